"""Random compact models in blocks, against HiGHS on the whole model."""

import itertools
import math
import os
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from compact_models import assert_solves, highs_optimum, random_compact
from problems import BARE
from scipy.sparse import csr_array

import mmkp
from mmkp.decomposing import mip_pricer, mip_searches
from mmkp.decomposing._small_mip import SmallMip
from mmkp.testing import check_pricer

#: The variable MMKP_MODELS asks for a longer run.
COUNT = max(60, int(os.environ.get("MMKP_MODELS", 0)))


def outcomes(seeds, **settings):
    seen = Counter()
    for seed in seeds:
        mip, of_rows, sense, constant = random_compact(seed)
        if (expected := highs_optimum(mip, sense, constant)) == "unbounded":
            with pytest.raises(mmkp.InputError, match=r"the variable v\d+ .*unbounded"):
                mmkp.DecomposedModel(mip, of_rows, sense=sense)
            seen["unbounded"] += 1
            continue
        model = mmkp.DecomposedModel(mip, of_rows, sense=sense, constant=constant)
        assert_solves(mip, result := mmkp.solve(model, **settings), expected, constant)
        seen.update([result.status, *(type(block.pricer).__name__ for block in model.blocks)])
        seen["branched"] += result.stats.branchings > 0
        seen["shared"] += len(model.partition.origins) > len(mip.costs)
        seen["mixed copies"] += any(b.count[1] > 1 and b.continuous is not None for b in model.blocks)
        seen["variables"] += bool(model.variables)
    return +seen


def test_every_kind_of_variable_row_and_sense():
    kinds = "optimal infeasible unbounded branched shared variables MipPricer KnapsackPricer InUseKnapsack"
    assert outcomes(range(COUNT)).keys() == {*kinds.split(), "mixed copies"}


@pytest.mark.parametrize(
    "settings",
    [BARE, {"branching": "reliability", "heuristic": "diving"}, {"branching": "cardinality+random", "k": 1}],
    ids=["bare", "reliability", "random"],
)
def test_other_strategies(settings):
    assert outcomes(range(100, 100 + COUNT // 3), **settings)["branched"]


def test_variables_far_from_zero():
    for seed in (2, 6, 7, 74, 289):
        mip, of_rows, sense, _ = random_compact(seed)
        offsets = np.random.default_rng(seed).integers(-(10**6), 10**6, len(mip.costs)) * 1.0
        moved, constant = mip.shifted(offsets), mip.costs @ offsets
        result = mmkp.solve(mmkp.DecomposedModel(moved, of_rows, sense=sense, constant=constant))
        assert (result.status, result.value) == (
            "optimal",
            pytest.approx(highs_optimum(mip, sense), abs=1e-5),
        )


def test_highs_alone_as_the_pricer(monkeypatch):
    monkeypatch.setattr(mip_pricer, "_DENSE_ENTRIES", 0)
    monkeypatch.setattr(mip_pricer, "_QUICK_NODES", 1)
    assert outcomes(range(200, 200 + COUNT // 3))["MipPricer"]


def whole_program(seed, size=6):
    rng = np.random.default_rng(seed)
    matrix, upper = rng.integers(-5, 9, (3, size)) * 1.0, rng.integers(1, 4, size) * 1.0
    totals, names = matrix @ rng.integers(0, upper + 1), list(map(str, range(size)))
    limits = totals - [0, np.inf, 6], totals + np.array([2 * (seed % 2), 3, np.inf])
    return mmkp.Mip(names, 0 * upper, 0 * upper, upper, upper > 0, csr_array(matrix), *limits)


@pytest.mark.parametrize("steps", [3e7, 300, 0], ids=["dense", "both", "highs"])
def test_the_pricer_equals_enumeration(monkeypatch, steps):
    monkeypatch.setattr(mip_searches, "_DENSE_STEPS", steps)
    for mip in map(whole_program, range(4 if steps > 300 else 2)):
        check_pricer(mmkp.MipPricer(mip), 6, upper=mip.upper, trials=40)


def test_the_dense_search_prunes_by_bounds_and_by_infeasibility():
    """With fewer pivots than there are vectors, it can end only by pruning."""
    statuses = set()
    for seed in range(30):
        mip, rng = whole_program(seed, 8), np.random.default_rng(seed)
        if seed % 3 == 0:
            mip = replace(mip, row_lower=mip.row_lower + 0.5, row_upper=mip.row_upper - 0.25)
        matrix, costs = mip.matrix.toarray(), rng.normal(0, 9, 8)
        every = np.array(list(itertools.product(*(range(int(most) + 1) for most in mip.upper))))
        totals = every @ matrix.T
        allowed = every[((mip.row_lower <= totals) & (totals <= mip.row_upper)).all(axis=1)]
        lower, upper = np.clip([mip.row_lower, np.maximum(mip.row_lower, mip.row_upper)], -999, 999)
        kernel = SmallMip(matrix, lower, upper, mip.is_whole)
        found, least = kernel.search(costs, mip.lower, mip.upper, math.inf, 176 * len(every))
        best = (allowed @ costs).min(initial=math.inf)
        assert least <= best and least == pytest.approx(best)
        assert not found or found[-1] @ costs == pytest.approx(best)
        statuses.add(bool(found))
    assert statuses == {True, False}


def test_a_hard_block_ends_at_the_limit_with_a_valid_bound(ticking):
    """Equations with large coefficients leave a search nothing to prune by."""
    rng = np.random.default_rng(0)
    matrix, x = rng.integers(0, 100, (6, 50)) * 1.0, rng.integers(0, 2, 50)
    totals, ones = matrix @ x, np.ones(50)
    mip = mmkp.Mip(
        list(map(str, range(50))), ones, 0 * ones, ones, ones > 0, csr_array(matrix), totals, totals
    )
    result = mmkp.solve(mmkp.DecomposedModel(mip, np.array([0] * 5 + [-1]), sense="min"), time_limit=0.2)
    assert result.status == "time-limit" and result.bound <= x.sum()
