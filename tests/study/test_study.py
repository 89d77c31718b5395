from pathlib import Path

import pytest
from study.support import csv_rows, needs_a_tree, outcomes, stored, write_study

from mmkp import InputError
from mmkp.cli import main
from mmkp.formats import write
from mmkp.knapsack.generators.generate import generate
from mmkp.results.config import AID_KINDS
from mmkp.solver import configure, solve
from mmkp.study import Study

EXAMPLES = sorted((Path(__file__).parents[2] / "examples" / "studies").glob("*.toml"))
RULE = """
import mmkp

@mmkp.strategy("branching", "mine")
def mine(node):
    return int(node.candidates[{}])
"""


def test_runs_equal_plain_solves_and_only_new_cells_run(tmp_path):
    out, head = tmp_path / "out", "seeds = [3, 4]"
    grid = '[grid]\nbranching = ["reduced-cost", "random"]\n'
    assert main(["study", str(write_study(tmp_path, head, grid)), "--out", str(out), "--jobs", "2"]) == 0
    expected = [
        solve(needs_a_tree(instance), preset="tree", branching=rule, seed=seed)
        for instance in (1, 2)
        for seed in (3, 4)
        for rule in ("reduced-cost", "random")
    ]
    assert outcomes(csv_rows(out)) == [(r.status, r.value, r.stats.nodes) for r in expected]

    before = stored(out)
    larger = Study.load(write_study(tmp_path, head, grid + 'order = ["best-bound", "lifo"]'))
    assert larger.dry_run(out).missing == 8
    assert len(larger.run(out).rows) == len(stored(out)) == 16
    assert before.items() < stored(out).items()

    (out / "runs" / next(iter(before))).write_text('{"format": "mmkp-run", "vers')
    assert larger.dry_run(out).missing == 1
    assert Study.load(write_study(tmp_path, f"{head}\nk = 3", grid)).dry_run(out).missing == 8


def test_an_edited_plugin_runs_again_and_nothing_else_does(tmp_path):
    grid = '[grid]\nbranching = ["reduced-cost", "mine"]'
    study = Study.load(write_study(tmp_path, 'plugins = ["rule.py"]', grid))
    for position, missing in ((0, 4), (-1, 2)):
        (tmp_path / "rule.py").write_text(RULE.format(position))
        assert study.dry_run(tmp_path / "out").missing == missing
        rows = study.run(tmp_path / "out").rows
        settings = {"preset": "tree", "branching": lambda node, at=position: int(node.candidates[at])}
        expected = [solve(needs_a_tree(seed), **settings) for seed in (1, 2)]
        assert [row["nodes"] for row in rows[1::2]] == [result.stats.nodes for result in expected]


def test_instances_are_known_by_content(tmp_path):
    write(generate("weak", 10, seed=1), tmp_path / "a.csv")
    Study(files=tmp_path / "*.csv").run(tmp_path / "out")
    assert Study({"other name": generate("weak", 10, seed=1)}).dry_run(tmp_path / "out").missing == 0
    assert Study(files={"path": tmp_path / "a.csv", "capacity": 900}).dry_run(tmp_path / "out").missing == 1


def test_named_list_and_ablation_cross_with_the_grid():
    instances = [generate("weak", 5)]
    aids = [kind for kind in AID_KINDS if getattr(configure(preset="tree"), kind) != "none"]
    assert Study(instances, ablate=True).dry_run().configurations == ("tree", *(f"no {aid}" for aid in aids))
    study = Study(
        instances, ablate=["fixing"], configurations={"old": {"preset": "paper"}}, grid={"k": [1, 5]}
    )
    names = [f"{name}, k={k}" for name in ("tree", "no fixing", "old") for k in (1, 5)]
    assert list(study.dry_run().configurations) == names


def test_dry_run_counts_and_writes_nothing(tmp_path, capsys):
    file = write_study(tmp_path, "time_limit = 600\nseeds = [0, 1, 2]", "[grid]\nk = [1, 2]")
    assert main(["study", str(file), "--out", str(tmp_path / "out"), "--jobs", "2", "--dry-run"]) == 0
    printed = capsys.readouterr().out
    assert "= 12 runs, 12 to do" in printed and "at most 3600 s" in printed
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.name)
def test_examples_are_sound(file):
    assert len(Study.load(file).dry_run().configurations) > 1


@pytest.mark.parametrize(
    ("head", "tail", "message"),
    [
        ("time_limit = ", "", "line 1"),
        ("timelimit = 3", "", "Did you mean 'time_limit'"),
        ("time_limit = -1", "[grid]\nk = [1]", "toml: time_limit must be"),
        ("version = 2", "", "version 2"),
        ('instances = ["a"]', "", "come from `files`"),
        ('files = ["nothing/*.json"]', "", "no file matches 'nothing/*.json'"),
        ("files = [3]", "", "must be a path"),
        ('plugins = ["absent.py"]', "", "absent.py"),
        ("seeds = [1, 1]", "", "twice"),
        ("seeds = [[1]]", "", "whole numbers"),
        ("grace = 0", "", "above 0"),
        ("grid = 3", "", "must be a table"),
        ('baseline = "x"', "", "no configuration is named 'x'"),
        ("baseline = {k = 3}", "[grid]\nk = [1, 2]", "no configuration has"),
        ('ablate = true\npreset = "paper"', "", "no aid"),
        ('ablate = ["fixng"]', "", "Did you mean 'fixing'"),
        ("k = 3", "[grid]\nk = [1, 2]", "both"),
        ("", "[grid]\nk = [1]\nseeds = 3", "belongs above"),
        ("", "[[generate]]\nitems = 3", "generate 1: `family` is missing"),
        ("", '[[generate]]\nfamily = "weak"\nitems = [5, -1]', "generate 1: items"),
        ("", '[grid]\nbranching = ["reduced-cost", "most-fractionl"]', "Did you mean 'most-fractional'"),
        ("", '[grid]\nbrnching = ["random"]', "Did you mean 'branching'"),
        ("", "[grid]\nk = []", "empty"),
        ("", "[grid]\nk = [1, 1]", "twice"),
        ("", "[configurations.a]\nk = 0", "configuration 'a': k must be"),
    ],
)
def test_a_mistake_is_reported_before_anything_runs(tmp_path, capsys, head, tail, message):
    assert main(["study", str(write_study(tmp_path, head, tail)), "--out", str(tmp_path / "out")]) == 2
    error = capsys.readouterr().err
    assert message in error and "study.toml" in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("runs.csv", "mine", "no study"),
        ("plan.json", '{"mine": 1}', "not a study's plan"),
        ("plan.json", '{"format": "mmkp-study", "version": 2}', "version 2"),
    ],
)
def test_other_files_are_not_overwritten(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        Study([generate("weak", 5)]).run(tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, content)]


def test_encodings_of_the_study_file(tmp_path):
    file = write_study(tmp_path, tail='[configurations."é"]')
    text = file.read_text(encoding="utf-8").replace("\n", "\r\n")
    for encoding in ("utf-8-sig", "utf-16"):
        file.write_bytes(text.encode(encoding))
        assert Study.load(file).dry_run().configurations == ("é",)
    file.write_bytes(text.encode("cp1252"))
    with pytest.raises(InputError, match="line 3 is not UTF-8"):
        Study.load(file)
