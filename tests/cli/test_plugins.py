from problems import ROOT

from mmkp.cli import main
from mmkp.loading.discovery import BUILT_IN, Registry
from mmkp.results.config import KINDS


def test_lists_each_strategy_with_hook_description_options_and_origin(capsys):
    assert main(["plugins"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines if "(hook mmkp_" in line] == list(KINDS)
    described = [line for line in lines if line.endswith(f"[{BUILT_IN}]")]
    assert len(described) == sum(entry.origin == BUILT_IN for entry in Registry().entries())
    assert [line for line in described if "BROKEN" in line or "no description" in line] == []
    assert "options: threshold=2, candidates=8, rounds=5, screened=0, keep=true" in map(str.strip, lines)


def test_includes_a_files_own(capsys):
    path = str(ROOT / "examples" / "branching_plugin.py")
    assert main(["plugins", "branching", "--plugin", path]) == 0
    printed = capsys.readouterr().out
    assert f"disagree on most. [{path}]" in printed
    assert "pack_first=true" in printed
    assert "lifo" not in printed


def test_a_missing_file(capsys):
    assert main(["plugins", "--plugin", "missing.py"]) == 2
    assert "missing.py" in capsys.readouterr().err
