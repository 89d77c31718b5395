from dataclasses import replace

import numpy as np
import pytest

import mmkp
from mmkp import InputError, Instance, Status
from mmkp.knapsack.verifying.verify import verify

PROFITS, WEIGHTS = [[0.1, 0.2, 9], [0.4, 0.5, 0.1]], [0.1, 0.2, 0.3]
INSTANCE = Instance(PROFITS, WEIGHTS, 0.3, item_names=["A", "B", "C"], scenario_names=["boom", "flat"])


@pytest.fixture(scope="module")
def result():
    return mmkp.solve(INSTANCE)


def test_true_result_holds_and_the_proof_is_said_to_be_unchecked(result, tmp_path):
    assert (result.value, result.items) == (0.3, ("A", "B"))
    result.save(tmp_path / "result.json")
    for verdict in (verify(INSTANCE, result), verify(INSTANCE, tmp_path / "result.json")):
        assert verdict and not verdict.failed
        assert "the weight 0.3 is within the capacity 0.3" in verdict.passed
        assert "no solution is better than the bound" in verdict.unchecked[0]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"value": 0.4, "bound": 0.4}, "smallest scenario total is 0.3"),
        ({"value": 0.1 + 0.2}, "smallest scenario total is 0.3"),
        ({"value": None}, "states the value None"),
        ({"bound": 0.2}, "below 0.3"),
        ({"bound": 0.4}, "status is optimal"),
        ({"bound": None}, "no bound"),
        ({"x": np.array([1, 1, 1])}, "exceeds the capacity"),
        ({"x": np.array([1, 1])}, "0 or 1"),
        ({"x": np.array([2, 0, 0])}, "0 or 1"),
        ({"x": None}, "has no solution"),
        ({"items": ("A", "C")}, "items listed"),
        ({"scenarios": ("flat", "boom"), "worst_scenario": "flat"}, "scenarios listed"),
        ({"scenario_totals": (0.3, 1.0)}, "'flat' totals 0.9"),
        ({"scenario_totals": (0.3,)}, "1 scenario totals for 2"),
        ({"worst_scenario": "flat"}, "not the worst"),
        ({"weight": 0.2}, "states the weight"),
        ({"capacity": 0.4}, "capacity 0.4"),
        ({"fingerprint": "0" * 64}, "other data"),
        ({"status": Status.INFEASIBLE}, "empty set"),
        ({"sense": "min"}, "maximise"),
        ({"value": 0.4, "bound": 0.4, "tolerance": 1.0}, "smallest scenario total"),
    ],
)
def test_tampering_is_caught(result, change, expected):
    verdict = verify(INSTANCE, replace(result, **change))
    assert not verdict
    assert any(expected in failure for failure in verdict.failed)


def test_open_gap_is_fine_unless_called_optimal(result):
    assert verify(INSTANCE, replace(result, bound=0.4, status=Status.TIME_LIMIT))


def test_excess_in_the_last_decimal_place_is_caught(result):
    heavier = Instance(PROFITS, [0.1, 0.2000000000001, 0.3], 0.3)
    verdict = verify(heavier, replace(result, fingerprint=None, weight=None))
    assert verdict.failed == ["the weight 0.3000000000001 exceeds the capacity 0.3 by 1e-13"]


def test_does_not_rest_on_the_solvers_data(result):
    instance = Instance(PROFITS, WEIGHTS, 0.3)
    del vars(instance)["scaled"]
    assert verify(instance, result)


@pytest.mark.parametrize("seed", range(10))
def test_arbitrary_floats(seed):
    rng = np.random.default_rng(seed)
    weights = rng.random(8) * 10.0 ** (seed - 5)
    instance = Instance(rng.normal(1, size=(3, 8)) * 10.0 ** (5 - seed), weights, weights[:4].sum())
    result = mmkp.solve(instance)
    assert verify(instance, result).failed == []
    assert not verify(instance, replace(result, value=result.value * (1 + 1e-12)))


def test_wrong_arguments(result):
    with pytest.raises(InputError, match="Instance first"):
        verify(result, INSTANCE)
    with pytest.raises(InputError, match="needs a Result"):
        verify(INSTANCE, [0, 1])
