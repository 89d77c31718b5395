"""Numbers that would cost the others their digits."""

import numpy as np
import pytest
from problems import knapsack, optimum

import mmkp


@pytest.mark.parametrize(
    ("gains", "loss"), [((19.99, 20.01), -1e14), ((19, 21), -(10**18)), ((1 / 3, 119 / 3), -1e17)]
)
def test_a_loss_that_forbids_an_item_costs_no_digits(gains, loss):
    instance = mmkp.Instance([[*gains, loss]], [1, 1, 1], 2)
    result = mmkp.solve(instance)
    assert (result.status, result.value, result.indices, result.notes) == ("optimal", 40, [0, 1], ())
    assert result.tolerance < 1e-9
    assert instance.totals([0, 0, 1]) == (loss,)
    assert mmkp.verify(instance, result).holds


@pytest.mark.parametrize("objective", ["max-min", "regret"])
def test_forbidding_by_a_loss_equals_leaving_the_item_out(objective):
    for seed in range(10):
        plain = knapsack(seed, 9, 3)
        profits = plain.profits / 100
        profits[seed % 3, 0] = -1e15
        # For regret the item still counts towards the other scenarios' optima, so it has no profit there.
        profits[np.arange(3) != seed % 3, 0] = 0
        forbidden = mmkp.solve(mmkp.Instance(profits, plain.weights, plain.capacity), objective=objective)
        left_out = mmkp.solve(
            mmkp.Instance(profits[:, 1:], plain.weights[1:], plain.capacity), objective=objective
        )
        assert (forbidden.value, forbidden.tolerance) == (left_out.value, 0)


def test_a_loss_that_may_be_forced_is_not_cut():
    result = mmkp.solve(mmkp.Instance([[19.99, 20.01, -1e14]], [1, 1, 1], 2, include=[2]))
    assert result.value == pytest.approx(-1e14, abs=result.tolerance + 21)
    assert result.bound < -9e13


def test_a_tolerance_that_is_not_small_is_stated():
    result = mmkp.solve(mmkp.Instance([[19.99, 20.01, 0], [1e14, 1e14, 0.01]], [1, 1, 1], 2))
    assert result.value <= 40 <= result.bound
    assert result.status == "imprecise" and "is not small beside the value" in result.notes[0]


def test_decimals_beside_a_forbidding_loss_add_up_exactly():
    for offsets, value in ((None, 0.3), ([0.4], 0.7)):
        result = mmkp.solve(mmkp.Instance([[0.1, 0.2, -1e14]], [1, 1, 1], 2, offsets=offsets))
        assert (result.status, result.value, result.bound, result.tolerance) == ("optimal", value, value, 0)


def test_a_value_of_zero_from_ordinary_floats_is_optimal():
    losses = -1e6 * np.random.default_rng(0).random((3, 50))
    result = mmkp.solve(mmkp.Instance(losses, np.ones(50), 9))
    assert (result.status, result.value, result.notes) == ("optimal", 0, ())


@pytest.mark.parametrize("unit", [1 / 3, 1 / 7, np.pi, 1 / 1.07, 1e-12 / 3])
def test_multiples_of_any_unit_are_solved_as_whole_numbers(unit):
    whole = knapsack(1, 12, 4, low=-20)
    instance = mmkp.Instance(whole.profits * unit, whole.weights, whole.capacity)
    result = mmkp.solve(instance)
    assert np.abs(instance.scaled.profits).max() < 100
    assert result.value == pytest.approx(optimum(whole) * unit, rel=1e-14)
    assert result.value <= result.bound <= result.value + result.tolerance


def test_opposed_thirds_are_proved():
    shares = np.random.default_rng(0).integers(0, 21, 100)
    instance = mmkp.Instance(np.array([shares, 21 - shares]) / 3, np.ones(100), 51)
    result = mmkp.solve(instance, finisher="core-search:effort=100000", node_limit=1)
    assert (result.status, result.value) == ("optimal", pytest.approx(535 / 3))
