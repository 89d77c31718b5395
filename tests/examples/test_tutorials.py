"""Follow the manual's pages as a user would: save each file and run each command, in an empty folder."""

import ast
import os
import re
import shlex
import subprocess
import sys

import pytest
from problems import ROOT

STEP = re.compile(r"Save this as `(\S+)`:\n\n```python\n(.*?)```|```sh\n(.*?)```", re.DOTALL)
PROGRAMS = {"python": [sys.executable], "mmkp": [sys.executable, "-m", "mmkp"]}


def follow(page, folder):
    """What each command printed."""
    printed = {}
    for name, code, commands in STEP.findall((ROOT / "docs" / page).read_text(encoding="utf-8")):
        if name:
            (folder / name).write_text(code)
        for command in commands.splitlines():
            program, *arguments = shlex.split(command)
            done = subprocess.run(
                PROGRAMS[program] + arguments,
                cwd=folder,
                env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
                capture_output=True,
                text=True,
                timeout=120,
            )
            assert done.returncode == 0, command + done.stdout + done.stderr
            printed[command] = done.stdout
    return list(printed.values())


def test_branching_tutorial(tmp_path):
    compared, _, listing, solved, features, tested = follow("tutorial-branching.md", tmp_path)
    _, statuses, values, nodes = zip(*map(str.split, compared.splitlines()), strict=True)
    assert (set(statuses), len(set(values)), len(set(nodes))) == ({"optimal"}, 1, 3)
    assert "The heaviest fractional item." in listing
    assert re.search(rf"heaviest:pack_first=false.*optimal\nvalue +{values[0]}\n", solved, re.DOTALL)
    assert re.match(r"\d+ rows", features)
    assert "1 passed" in tested


def test_pricing_tutorial(tmp_path):
    hall, tested, jobs = follow("tutorial-pricing.md", tmp_path)
    assert "optimal" in hall
    assert "2 passed" in tested
    assert jobs.startswith("optimal 19\n")


@pytest.mark.parametrize("kind", ["master", "init", "branching", "order"])
def test_the_reference_lists_every_built_in_strategy_and_option(kind):
    from mmkp.loading.building import options_of
    from mmkp.loading.choices import format_value
    from mmkp.loading.discovery import BUILT_IN, Registry

    section = (ROOT / "docs" / "strategies.md").read_text(encoding="utf-8").split(f"(`{kind}`)")[1]
    rows = dict(re.findall(r"^\| `(\S+)` \|(.*)", section.split("\n## ")[0], re.MULTILINE))
    entries = [entry for entry in Registry().entries() if (entry.kind, entry.origin) == (kind, BUILT_IN)]
    assert set(rows) == {entry.name for entry in entries}
    for entry in entries:
        for name, option in options_of(entry.load()).items():
            assert f"`{name}={format_value(option.default)}`" in rows[entry.name]


def test_bin_packing_tutorial(tmp_path):
    packed, compared, tested = follow("tutorial-bin-packing.md", tmp_path)
    (status, value, rules), *bins = map(str.split, packed.splitlines())
    assert (status, int(value), rules) == ("optimal", len(bins), "ryan-foster+copy-count")
    _, statuses, values, nodes = zip(*map(str.split, compared.splitlines()), strict=True)
    assert (set(statuses), set(values)) == ({"optimal"}, {value})
    assert min(map(int, nodes)) > 1
    assert "1 passed" in tested


def test_decomposing_tutorial(tmp_path):
    usual, own = follow("tutorial-decomposing.md", tmp_path)
    assert usual.startswith("optimal ") and usual.splitlines()[0] == own.splitlines()[0]
    assert "a MIP solver prices 4 blocks" in usual and "Plans prices 4 blocks" in own


def test_the_readme_decomposes_a_model(capsys):
    text = (ROOT / "README.md").read_text("utf-8").split("## Decompose")[1]
    exec(code := re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    assert code.endswith(f"  # {capsys.readouterr().out}")


def test_routing_tutorial(tmp_path):
    routed, compared, tested = follow("tutorial-routing.md", tmp_path)
    head, *routes = routed.splitlines()
    assert sorted(stop for route in routes for stop in ast.literal_eval(route)[1:-1]) == list(range(1, 17))
    rules, statuses, values, nodes, _ = zip(*map(str.split, compared.splitlines()), strict=True)
    assert (len(set(rules)), set(statuses), len(set(values))) == (2, {"optimal"}, 4)
    assert head.split()[1] in values and max(map(int, nodes)) > 5
    assert "1 passed" in tested


@pytest.mark.parametrize("page", ["paths.md", "columns.md"])
def test_a_page_prints_what_its_comments_say(page, capsys):
    code = "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*  # (.*)", code, re.MULTILINE) != []


def test_the_page_on_core_branching(tmp_path):
    pytest.importorskip("numba")
    *_, in_python, compiled = follow("core-branching.md", tmp_path)
    _, values, nodes = zip(*map(str.split, (in_python + compiled).splitlines()), strict=True)
    assert len(values) == 3 and len(set(values)) == 1 and nodes[0] != nodes[1]


def test_the_page_on_driving(tmp_path):
    root, steps = (printed.split() for printed in follow("driving.md", tmp_path))
    assert root[0] == steps[0] == "optimal" and float(root[1]) > int(steps[1]) and int(steps[2]) > 1


def test_a_learned_rule_beats_the_papers_on_unseen_instances():
    command = [sys.executable, ROOT / "examples" / "learned_rule.py", "--train", "5", "--test", "8"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    nodes = {name: float(count) for name, count, _ in map(str.split, lines[2:])}
    assert nodes["learned"] < nodes["reduced-cost"]
