"""Knapsacks with several copies of an item, and with pairs that stay together or apart."""

import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import mmkp
from mmkp.knapsack.pricing import bounded, general_pricing
from mmkp.testing import check_pricer


@pytest.mark.parametrize("cells", [1 << 19, 1 << 12, 16])
@pytest.mark.parametrize("scale", [1, 10**12 + 1])
def test_pricing_equals_brute_force(monkeypatch, cells, scale):
    monkeypatch.setattr(general_pricing, "_TABLE_CELLS", cells)
    for seed in range(3):
        rng = np.random.default_rng(seed)
        weights = scale * rng.integers(0, 30, 7) + rng.integers(0, 2, 7)
        pricer = mmkp.KnapsackPricer(weights, scale * int(rng.integers(20, 90)))
        check_pricer(pricer, 7, upper=[1, 1, 5, 1, 0, 3, 1] if seed else None, trials=80)


@pytest.mark.parametrize("capacity", [1000, 10**6])
def test_many_copies_equal_highs(capacity):
    rng = np.random.default_rng(0)
    weights, upper = rng.integers(1, 300, 30), rng.integers(0, 1000, 30)
    profits = weights + rng.integers(0, 30, 30) * 1.0
    pricer, free = mmkp.KnapsackPricer(weights, capacity), np.full(30, -1, dtype=np.int8)
    request = mmkp.PricingRequest(0, pricer, profits, free, (), 5, bool, math.inf, 1e9, (0 * upper, upper))
    solutions, bound = pricer.price(request)
    row = LinearConstraint(weights, ub=capacity)
    best = -milp(-profits, constraints=row, integrality=1, bounds=(0, upper), options={"mip_rel_gap": 0}).fun
    assert pricer.contains_all(solutions)
    assert [solutions[0] @ profits, bound] == pytest.approx([best, best], abs=1e-3)


def test_the_weight_of_many_copies_does_not_overflow():
    assert not mmkp.KnapsackPricer([2**40], 2**50).contains(np.array([2**24]))


def test_runners_up_beat_the_threshold_and_share_few_items():
    rng = np.random.default_rng(0)
    weights = np.append(rng.integers(500, 700, 30), rng.integers(50, 200, 30))
    profits, ones = weights * rng.uniform(0.9, 1.1, 60), np.ones(60, dtype=np.int64)
    rows, bound = bounded.solve(profits, weights, ones, 1000, np.zeros((0, 2), np.intp), 50, 10**6, bool, 990)
    assert bound == pytest.approx(mmkp.kbest(profits, weights, 1000, 1)[0][0])
    assert len(rows) > 10 and (rows @ profits).min() > 990 and rows[1:].sum(axis=0).max() <= 4
