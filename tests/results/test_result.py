import json
from pathlib import Path

import numpy as np
import pytest
from problems import ROOT, TREE, assignment, example, knapsack
from routes import routed, routing
from scipy.optimize import LinearConstraint

import mmkp

STORED = Path(__file__).parent / "samples" / "result-version-1.json"
NAMED = mmkp.Instance(
    [[6, 1, 4, 3], [1, 7, 4, 3]], [2, 2, 3, 1], 5, item_names=list("abcd"), scenario_names=["dry", "wet"]
)


def test_a_result_describes_its_solution():
    result = mmkp.solve(NAMED)
    assert (result.items, result.indices, result.weight) == (("a", "b", "d"), [0, 1, 3], 5)
    assert (result.scenario_totals, result.worst_scenario, result.gap) == ((10, 11), "dry", 0)
    assert "3 of 4: a, b, d" in str(result)
    stats = result.stats
    assert stats.pricing_seconds + stats.master_seconds <= stats.seconds


def test_save_and_load(tmp_path):
    model = example("generalized_assignment").assignment_model
    for result in (
        mmkp.solve(knapsack(3, 14, 8), node_limit=5, record_tree=True, **TREE),
        mmkp.solve(model(*assignment(0, room=0.1)), record_tree=True),
        mmkp.solve(model(*assignment(0)), node_limit=0),
    ):
        result.save(tmp_path / "result.json")
        loaded = mmkp.Result.load(tmp_path / "result.json")
        assert np.array_equal(loaded.x, result.x)
        assert vars(loaded) | {"x": None} == vars(result) | {"x": None}
        assert str(loaded) == str(result)


def test_a_stored_version_1_result_still_loads_and_starts_a_solve():
    stored = mmkp.Result.load(STORED)
    assert (stored.status, stored.value, stored.x.tolist()) == ("optimal", 10, [1, 1, 0, 1])
    assert (stored.config.branching, stored.fingerprint) == ("reduced-cost", NAMED.fingerprint)
    assert mmkp.solve(NAMED, initial=STORED, node_limit=0).value == 10


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "other"}, "not a saved mmkp result"),
        ({"version": 2}, "version 2"),
        ({"indices": [0, 4]}, "positions from 0 to 3"),
        ({"value": "10"}, "where a number belongs"),
        ({"status": "fine"}, "damaged"),
        ({"stats": {}}, "damaged"),
    ],
)
def test_a_damaged_result_is_refused(change, message):
    with pytest.raises(mmkp.InputError, match=message):
        mmkp.Result.from_dict(json.loads(STORED.read_text()) | change)


@pytest.mark.parametrize("initial", [["b", "c"], [1, 2], [0, 1, 1, 0], np.array([0, 1, 1, 0]), {2, 1}])
def test_forms_of_a_starting_solution(initial):
    result = mmkp.solve(NAMED, initial=initial, init=lambda context: [], node_limit=0)
    assert (result.items, result.value) == (("b", "c"), 5)


def test_a_starting_result_follows_names_through_a_reordering():
    turned = mmkp.Instance(NAMED.profits[:, ::-1], NAMED.weights[::-1], 5, item_names=list("dcba"))
    result = mmkp.solve(turned, initial=mmkp.solve(NAMED), init=lambda context: [], node_limit=0)
    assert result.items == ("d", "b", "a")


@pytest.mark.parametrize(
    ("initial", "message"),
    [(list("abc"), "infeasible"), (["e"], "'e'"), ([4], "from 0 to 3"), (3, "list of items"), ("no", "read")],
)
def test_a_bad_starting_solution(initial, message):
    with pytest.raises(mmkp.InputError, match=message):
        mmkp.solve(NAMED, initial=initial)


def test_version_2_is_written_only_when_needed_and_its_sample_still_loads():
    plain = mmkp.solve(NAMED).to_dict()
    assert plain["version"] == 1
    assert plain["config"].keys() == json.loads(STORED.read_text())["config"].keys()
    ruled = mmkp.Instance(NAMED.profits, NAMED.weights, 5, constraints=[LinearConstraint([1, 1, 0, 0], ub=1)])
    for result in (
        mmkp.solve(NAMED, objective="regret"),
        mmkp.solve(ruled),
        mmkp.solve(mmkp.Instance([1], [2], 1, include=[0])),
    ):
        data = json.loads(json.dumps(result.to_dict()))
        assert data["version"] == 2
        assert vars(mmkp.Result.from_dict(data)) | {"x": None} == vars(result) | {"x": None}
    stored = mmkp.Result.load(STORED.with_name("result-version-2.json"))
    assert (stored.value, stored.scenario_optima, stored.uses[1]) == (
        4,
        (10, 11),
        ("item 0, item 1", 0, None, 1),
    )
    assert mmkp.verify(ruled, stored)


def test_a_stored_version_3_result_keeps_its_named_values():
    stored = mmkp.Result.load(STORED.with_name("result-version-3-values.json"))
    model = mmkp.read_decomposed(*(ROOT / "examples" / f"workshops.{kind}" for kind in ("lp", "dec")))
    assert list(stored.values) == list(model.compact.names) and stored.x.tolist() == list(
        stored.values.values()
    )
    assert mmkp.solve(model, initial=stored, time_limit=0).value == stored.value == 785


def test_a_stored_version_3_result_keeps_its_routes():
    stored, (data, expected) = mmkp.Result.load(STORED.with_name("result-version-3.json")), routed(5, 12)
    assert stored.to_dict()["version"] == 3
    assert stored.value == routing.check([column.payload for column in stored.columns], *data) == expected
    assert mmkp.solve(routing.routing_model(*data), initial=stored, time_limit=0).value == expected
