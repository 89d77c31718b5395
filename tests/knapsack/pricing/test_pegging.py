import numpy as np
import pytest
from problems import vectors

from mmkp.knapsack.pricing.pegging import peg


@pytest.mark.parametrize("states", [0, 20, 10**6])
def test_pegging_fixes_only_what_all_good_solutions_agree_on(states):
    rng, every = np.random.default_rng(0), vectors(9)
    for trial in range(400):
        weights = rng.integers(0, 20, 9)
        profits = rng.integers(-5, 20, 9) * (1.0, 0.1, 1e9 / 7)[trial % 3]
        fixed = rng.choice([-1, 0, 1], 9, p=[0.8, 0.1, 0.1]).astype(np.int8)
        capacity = int(weights @ (fixed == 1) + rng.integers(0, 60))
        allowed = every[(every @ weights <= capacity) & ~(every == 1 - fixed).any(axis=1)]
        needed = np.sort(allowed @ profits)[-rng.integers(1, min(len(allowed), 6) + 1)]
        good = allowed[allowed @ profits >= needed - 1e-14 * np.abs(profits).sum()]
        agreed = np.where(good.min(axis=0) == good.max(axis=0), good[0], -1)
        peg(profits, weights, capacity, fixed, needed, abs(needed), states)
        assert ((fixed == agreed) | ((fixed == -1) & (states < 10**6))).all()
