"""Studies of general models from files, with their own presets, and what makes their runs stale."""

import functools
import importlib
import shutil
import subprocess
from pathlib import Path

import pytest
from routes import least_distance, random_stops, routing
from study.support import needs_a_tree

import mmkp
from mmkp.cli import main
from mmkp.loading import discovery
from mmkp.study import Study

EXAMPLES = Path(__file__).parents[3] / "examples"
READER = """
import json
import mmkp

def read(path, scale=1):
    profits = json.loads(path.read_text())
    return mmkp.max_min([[scale * p for p in row] for row in profits], mmkp.KnapsackPricer([1, 1, 1], 2))
"""
MODEL = "Maximize\n 3 a + 2 b + 4 c + d\nSubject To\n one: a + b <= 1\n two: c + d <= 1\n both: a + c <= 1\n"
MODEL += "Binaries\n a b c d\nEnd\n"
BLOCKS = "NBLOCKS\n2\nBLOCK 1\none\nBLOCK 2\ntwo\nMASTERCONSS\nboth\n"


def study_of(folder, files, head=""):
    texts = {"mine.py": READER, "a.in": "[[5, 1, 3], [1, 6, 2]]", "m.lp": MODEL, "m.dec": BLOCKS}
    texts["one.py"] = READER + "model = read(__import__('pathlib').Path(__file__).with_name('a.in'))"
    for name, text in (texts | {"study.toml": f"files = {files}\n{head}"}).items():
        (folder / name).write_text(text)
    return Study.load(folder / "study.toml")


def test_every_kind_of_file_runs_and_a_failing_reader_is_named(tmp_path, capsys):
    own = '{ path = "*.in", reader = "mine.py:read", scale = 2 }, { path = "a.in", reader = "torn.py:read" }'
    study = study_of(tmp_path, f'[{own}, "one.py", "*.dec", {{ path = "m.lp", dec = "m.dec" }}]')
    (tmp_path / "b.in").write_text("[[1, 2")
    (tmp_path / "torn.py").write_text("def read(:")
    assert main(["study", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out"), "--quiet"]) == 1
    said = capsys.readouterr().out
    assert (
        "'mine.py:read' failed on b.in: JSONDecodeError" in said and "'torn.py:read' failed on a.in" in said
    )
    rows = mmkp.study.report(tmp_path / "out").rows
    assert [(row["file"], row["value"]) for row in rows] == [
        ("a.in", 12),
        ("one.py", 6),
        ("m.dec", 6),
        ("m.lp", 6),
    ]
    assert "failed on b.in" in (tmp_path / "out" / "report.html").read_text()
    assert study.dry_run(tmp_path / "out").missing == 0
    (tmp_path / "mine.py").write_text(READER + "# Edited.")
    assert study.dry_run(tmp_path / "out").missing == 1


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ('[{ path = "a.in", reader = "mine.py" }]', "FILE.py:FUNCTION"),
        ('[{ path = "a.in", reader = "mine.py:raed" }]', "mine.py: unknown function 'raed'"),
        ('[{ path = "a.in", reader = "gone.py:read" }]', "cannot read .*gone.py"),
        ('[{ path = "m.lp", reader = "mine.py:read" }]', "no instance could be read; .* failed on m.lp"),
        ('["mine.py"]', 'reader = "mine.py:FUNCTION"'),
        ('[{ path = "m.lp", capacity = 3 }]', "`capacity` is for knapsack instances"),
    ],
)
def test_mistakes_in_an_entry(tmp_path, files, message):
    with pytest.raises(mmkp.InputError, match=message):
        study_of(tmp_path, files).dry_run()


def test_ablations_and_ids_go_by_the_model_at_hand():
    model = routing.routing_model(*random_stops(1))
    assert "no cuts" in Study([model], ablate=True).dry_run().configurations
    assert "no cuts" not in Study([needs_a_tree(1)], ablate=True).dry_run().configurations
    runs, _ = Study([model], ablate=["cuts"])._plan()
    names = [{name for _, name, _ in run.job.sources} for run in runs]
    assert "capacity" in names[0] - names[1] and "growing-cores" not in names[0]
    assert runs[0].id != runs[1].id


def test_routes_start_from_their_optimum(tmp_path):
    stops, vehicles, capacity = data = random_stops(2, 7, vehicles=7)
    lines = ["name", f"{vehicles} {capacity}", *(" ".join(map(str, (n, *s))) for n, s in enumerate(stops))]
    (tmp_path / "stops.txt").write_text("\n".join(lines))
    files = [{"path": tmp_path / "stops.txt", "reader": f"{EXAMPLES}/vehicle_routing.py:read_model"}]
    study = Study(files=files, initial="optimum", permutations=2, heuristic="none", node_limit=0)
    assert [row["value"] for row in study.run(tmp_path / "out").rows] == [least_distance(*data)] * 2


NUMBA = """
import numba
from mmkp.knapsack.core.compiled_rule import NUMBA_SIGNATURE

@numba.cfunc(NUMBA_SIGNATURE)
def rule(count, depth, open, items, x, costs, weights, scores, answer):
    answer[0] = items[CHOICE]
"""
CTYPES = """
import ctypes
from mmkp.knapsack.core.compiled_rule import CTYPES_RULE

rule = CTYPES_RULE(("rule", ctypes.CDLL(__file__.replace(".py", ".lib"))))
"""


@pytest.mark.parametrize("kind", ["numba", "ctypes"])
def test_editing_a_compiled_core_rule_in_a_package_changes_the_ids(tmp_path, monkeypatch, kind):
    def write(choice):
        (tmp_path / f"by_{kind}.py").write_text(
            NUMBA.replace("CHOICE", choice) if kind == "numba" else CTYPES
        )
        if kind == "ctypes":
            source = f"void rule(long n, long d, long o, long *items) {{ items[0] = {choice}; }}"
            command = ["cc", "-shared", "-x", "c", "-", "-o", tmp_path / "by_ctypes.lib"]
            subprocess.run(command, input=source, text=True, check=True)
        importlib.invalidate_caches()
        return Study([needs_a_tree(1)], preset="fast", core_branching="mine")._plan()[1]["runs"]

    if not (importlib.util.find_spec("numba") if kind == "numba" else shutil.which("cc")):
        pytest.skip("it cannot be compiled here")
    (info := tmp_path / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[mmkp.core_branching]\nmine = by_{kind}:rule\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(discovery, "_installed", functools.cache(discovery._installed.__wrapped__))
    assert write("0") == write("0") != write("1")
