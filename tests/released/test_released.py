"""What programs and pickles for the two releases numbered 0.1.0 rely on. Those made the stored files."""

import json
import pickle
import subprocess
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import pytest

import mmkp
from mmkp.common.identity import ObjectDigest
from mmkp.study import Study

HERE = Path(__file__).parent
NAMES = {
    f"{file.stem} {path}": names.split()
    for file in sorted(HERE.glob("names-*.txt"))
    for path, _, names in (line.partition(":") for line in file.read_text().splitlines())
}


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((HERE / "objects-0.1.0.pickle").read_bytes())


@pytest.mark.parametrize("path", NAMES)
def test_a_released_module_has_its_names(path):
    module = import_module(path.split()[1])
    assert [name for name in NAMES[path] if not hasattr(module, name)] == []


def test_old_paths_give_the_same_objects_in_every_way_of_importing():
    program = """
import mmkp
assert mmkp.config.Config is mmkp.Config and mmkp.knapsack.formats.read is mmkp.read
import mmkp.knapsack.formats.table, mmkp.formats.table
assert mmkp.knapsack.formats.table is mmkp.formats.table
assert mmkp.formats.table.__spec__.name == "mmkp.formats.table"
from mmkp import node
from mmkp.model import *
assert (node.Start, Block, Model) == (mmkp.Start, mmkp.Block, mmkp.Model)
assert mmkp.knapsack.generate.generate is mmkp.generate and mmkp.knapsack.scaling.Scaled
from mmkp_plugins import core_ladders, core, branching
assert core_ladders is core.schedule and core_ladders.Ladders is core.schedule.CoreSchedule
assert branching.ReducedCost is branching.simple.ReducedCost
assert not hasattr(mmkp, "nothing") and not hasattr(mmkp.model, "nothing")
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("knapsack", 10), ("max_min", 10), ("min_max", -10), ("assignment", 9), ("variable", 10)],
)
def test_pickled_models_solve_and_pickled_results_save(stored, name, optimum):
    result = stored["results"][name]
    assert result.value == mmkp.Result.from_dict(result.to_dict()).value == optimum
    assert "optimal" in str(result)
    for preset in ("fast", "paper"):
        assert mmkp.solve(stored["models"][name], preset=preset).value == pytest.approx(optimum)


def test_other_pickles(stored):
    assert mmkp.solve(stored["instance"]).items == ("a", "b", "d")
    assert [str(decision.opposite()) for decision in stored["decisions"]] == ["x[2] = 1", "a.x >= 2"]
    assert str(stored["error"]) == "rule: failed"


def test_abbreviated_flags_keep_their_meaning(capsys):
    from mmkp.cli import main

    table = str(Path(__file__).parents[2] / "examples" / "projects.csv")
    assert (
        main(
            [
                "solve",
                table,
                "--pre=tree",
                "--co",
                "--tr",
                "/dev/null",
                "--we",
                "weight",
                "--dec",
                "point",
                "-q",
            ]
        )
        == 0
    )
    assert "preset tree, converge True" in capsys.readouterr().out


def test_pickles_of_the_later_release():
    stored = pickle.loads((HERE / "objects-0.1.0-later.pickle").read_bytes())
    for name, optimum in {"instance": 12, "knapsack": 12, "rolls": 3}.items():
        result = stored["results"][name]
        assert result.value == mmkp.Result.from_dict(result.to_dict()).value == optimum
        for preset in ("fast", "tree"):
            assert mmkp.solve(stored["problems"][name], preset=preset).value == optimum
    instance = stored["problems"]["instance"]
    assert mmkp.verify(instance, stored["results"]["instance"]).passed == stored["verdict"].passed
    assert stored["decisions"][0].opposite() == mmkp.Apart(0, 1)
    again = mmkp.Instance(
        instance.profits, [3, 2, 2, 1], 4, item_names=["a", "b", "c", "d"], constraints=[stored["constraint"]]
    )
    assert mmkp.solve(again).value == 8  # Without the constraint, b and c would give 9.


def test_a_pricer_that_uses_moved_code_keeps_the_digest_that_its_checkpoints_hold():
    used = [mmkp.KnapsackPricer([45, 31], 100), mmkp.kbest, mmkp.generate, mmkp.Priced, mmkp.Together]
    assert ObjectDigest(used).text == "579b6f0f956378fcc82821fe5cebce1e49dde01ec2e84bd85049d631d4a88cc7"


def test_the_option_budget_is_the_option_effort():
    instance = mmkp.generate("deviation", 300, 20, seed=2, delta=0.9)
    old, new, whole = (
        mmkp.solve(instance, finisher=f"core-search{option}", node_limit=1).stats.core_nodes
        for option in (":budget=50", ":effort=50", "")
    )
    assert old == new < whole
    with pytest.raises(mmkp.InputError, match="budget"):
        mmkp.solve(instance, finisher="core-search:budget=1,effort=2")


def test_what_is_stored_records_the_version(tmp_path):
    instance = mmkp.generate("weak", 10)
    result = mmkp.solve(instance, checkpoint=tmp_path / "saved")
    Study([instance]).run(tmp_path / "study")
    header = json.loads((tmp_path / "saved").read_bytes().split(b"\n")[2])
    plan = json.loads((tmp_path / "study" / "plan.json").read_text())
    assert {found["mmkp_version"] for found in (result.to_dict(), header, plan)} == {mmkp.__version__}
    assert version("mmkp") == mmkp.__version__
