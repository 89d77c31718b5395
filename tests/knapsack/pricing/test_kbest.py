import math
import os
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mmkp
from mmkp import _dp


@pytest.mark.skipif(os.environ.get("MMKP_CHECKED") != "1", reason="only for a build with MMKP_CHECKED=1")
def test_the_checked_build_is_the_one_under_test():
    assert _dp.BOUNDS_CHECKED


def subsets(n):
    return (np.arange(2**n)[:, None] >> np.arange(n)) & 1


def best_values(profits, weights, capacity, k, fixed):
    xs = subsets(len(weights))
    xs = xs[(xs @ weights <= capacity) & ((fixed < 0) | (xs == fixed)).all(axis=1)]
    return np.sort(xs @ profits)[::-1][:k]


def check(profits, weights, capacity, k, fixed, **options):
    answer = mmkp.kbest(profits, weights, capacity, k, fixed=fixed, **options)
    values, solutions = answer
    expected = best_values(profits, weights, capacity, k, fixed)
    close = 1e-13 * np.abs(profits).sum()
    assert values == pytest.approx(expected, abs=close, rel=0)
    assert solutions @ profits == pytest.approx(values, abs=close, rel=0)
    assert (solutions @ weights <= capacity).all()
    assert ((fixed < 0) | (solutions == fixed)).all()
    assert len({x.tobytes() for x in solutions}) == len(expected)
    assert answer.complete
    assert answer.bound == (pytest.approx(expected[0], abs=close, rel=0) if len(expected) else -math.inf)


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(
    items=st.lists(
        st.tuples(
            st.one_of(
                st.integers(-3, 4), st.floats(-50, 50, allow_subnormal=False).map(lambda p: round(p, 9))
            ),
            st.one_of(st.integers(0, 3), st.integers(0, 40)),
            st.sampled_from([-1, -1, -1, -1, 0, 1]),
        ),
        max_size=10,
    ),
    capacity=st.integers(0, 80),
    k=st.one_of(st.integers(1, 12), st.just(2000)),
)
def test_equals_brute_force(items, capacity, k):
    profits, weights, fixed = np.array(items, dtype=float).reshape(-1, 3).T
    check(profits, weights.astype(int), capacity, k, fixed.astype(int))


@pytest.mark.parametrize("memory_limit", [2048, 0])
@pytest.mark.parametrize("kind", range(6))
def test_correlated_profits_equal_brute_force(kind, memory_limit):
    rng = np.random.default_rng(kind)
    for _ in range(60):
        n = rng.integers(8, 15)
        weights = rng.integers(1, rng.choice([10, 1000, 10**10]), n)
        offset = weights.max() // 10 + 1
        profits = [
            weights + offset,
            weights - offset,
            weights,
            weights + offset + rng.random(n),
            weights * 0.1,
            rng.normal(size=n),
        ][kind].astype(float)
        capacity, k = int(weights.sum() * rng.random()), int(rng.choice([1, 3, 20]))
        check(profits, weights, capacity, k, np.full(n, -1), memory_limit=memory_limit)


def table_of_k_best(profits, weights, capacity, k):
    """The textbook table, with the k best profits for each capacity."""
    table = np.full((capacity + 1, k), -np.inf)
    table[:, 0] = 0
    for profit, weight in zip(profits, weights, strict=True):
        both = np.hstack([table[weight:], table[: capacity + 1 - weight] + profit])
        table[weight:] = -np.sort(-both, axis=1)[:, :k]
    return table[capacity]


@pytest.mark.parametrize("offset", [10, -10, 0, None])
def test_large_enough_for_the_cardinality_bound(offset):
    rng = np.random.default_rng(5)
    for _ in range(6):
        weights = rng.integers(12, 100, 120)
        profits = (
            weights + (rng.integers(-9, 20, 120) if offset is None else offset) + rng.integers(0, 2, 120) / 8
        )
        capacity = int(rng.integers(200, 2500))
        expected = table_of_k_best(profits, weights, capacity, 6)
        values, solutions = mmkp.kbest(profits, weights, capacity, 6)
        assert values.tolist() == expected.tolist()
        assert len({x.tobytes() for x in solutions}) == 6
        thin, bound, _ = _dp.solve(profits, weights, capacity, 6, None, lambda: False, 1e9, 5)
        assert thin[0] @ profits == expected[0] == bound


def test_the_bound_holds_in_exact_arithmetic():
    rng = np.random.default_rng(1)
    for _ in range(100):
        profits, weights = rng.random(8) * 10.0 ** rng.integers(-12, 12, 8), rng.integers(1, 9, 8)
        exact = max(sum(map(Fraction, profits[x == 1])) for x in subsets(8) if x @ weights <= 15)
        assert _dp.solve(profits, weights, 15, 1, None, lambda: False, 1e9)[1] >= exact


def hard_knapsack():
    """Subset sum with even weights but one, and a planted solution that fills the capacity."""
    rng = np.random.default_rng(2)
    weights = 2 * rng.integers(10**11, 10**12, 70)
    weights[0] += 1
    return weights.astype(float), weights, int(weights[::2].sum())


@pytest.mark.parametrize("memory_limit", [2048, 1])
def test_a_deadline_leaves_solutions_and_a_valid_bound(memory_limit):
    profits, weights, capacity = hard_knapsack()
    answer = mmkp.kbest(profits, weights, capacity, 3, time_limit=0.02, memory_limit=memory_limit)
    assert not answer.complete
    assert answer[0][0] < capacity <= answer.bound < 1.01 * capacity
    assert (answer[1] @ weights <= capacity).all()


def test_an_exception_while_polling_reaches_the_caller():
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        _dp.solve(*hard_knapsack(), 1, None, interrupt, 1e9)


def test_decimal_weights_are_exact_and_fixings_may_be_a_dict():
    values, solutions = mmkp.kbest([1, 1, 5], [0.1, 0.2, 0.3], 0.3, 2, fixed={2: 0})
    assert values.tolist() == [2, 1]
    assert solutions[0].tolist() == [1, 1, 0]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1, math.nan], [1, 1], 1, 1), {}, r"profits\[1\] is nan"),
        (([1, 2], [1, -1], 1, 1), {}, "negative"),
        (([1, 2], [1, 1], -1, 1), {}, "negative"),
        (([1, 2], [1], 1, 1), {}, "2 profits and 1 weights"),
        (([[1, 2]], [1, 1], 1, 1), {}, "dimension"),
        (([1, 2], [1, 1], 1, 0), {}, "k must"),
        (([1] * 99, [1] * 99, 50, 10**12), {}, "lower k"),
        (([1e308, 1e308], [1, 1], 2, 1), {}, "magnitude"),
        (([1, 2], [1, 1], 1, 1), {"fixed": [0, 2]}, "fixed must"),
        (([1, 2], [1, 1], 1, 1), {"fixed": {2: 1}}, "positions"),
        (([1, 2], [1, 1], 1, 1), {"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(mmkp.InputError, match=message):
        mmkp.kbest(*arguments, **options)


def test_a_threshold_costs_only_runners_up_below_it():
    fewer = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        profits, weights = rng.normal(3, 2, 14), rng.integers(1, 30, 14)
        values, _ = mmkp.kbest(profits, weights, 90, 10)
        for useful in (values[2] - 1e-9, values[0] + 5):
            rows, bound, _ = _dp.solve(profits, weights, 90, 10, None, bool, 1e9, 0, useful)
            kept = max(1, np.count_nonzero(values > useful))
            assert (rows @ profits)[:kept] == pytest.approx(values[:kept])
            assert bound == pytest.approx(values[0])
            fewer += not np.isclose(rows[-1] @ profits, values[-1])
    assert fewer > 20
