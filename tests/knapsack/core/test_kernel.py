"""The kernels behind the compact LP and the core search."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

import mmkp
from mmkp.knapsack.core import _kernel


def never():
    return False


def lp_optimum(profits, weights, capacity, fixed, fewest, most):
    scenarios, items = profits.shape
    ones = np.ones(items)
    rows = np.block([[weights, 0], [ones, 0], [-ones, 0], [-profits, np.ones((scenarios, 1))]])
    limits = [capacity, most, -fewest, *[0] * scenarios]
    bounds = [(0, 1) if value < 0 else (value, value) for value in fixed] + [(None, None)]
    answer = linprog([0] * items + [-1], rows, limits, bounds=bounds)
    return -answer.fun if answer.status == 0 else -math.inf


@pytest.mark.parametrize("seed", range(12))
def test_the_relaxation_equals_highs_through_warm_starts(seed):
    rng = np.random.default_rng(seed)
    items, scenarios = rng.integers(1, 60), rng.choice([1, 3, 90])
    weights = rng.integers(0, 30, items)
    profits = [rng.integers(-20, 60, (scenarios, items)), weights + rng.integers(0, 2, (scenarios, items))][
        seed % 2
    ]
    capacity = int(weights.sum() // 2)
    relaxation = _kernel.Relaxation(profits, weights, capacity, 1e9)
    for _ in range(8):
        fixed = rng.choice(np.array([-1, -1, -1, -1, 0, 1], dtype=np.int8), items)
        fewest, most = sorted(rng.integers(0, items + 1, 2)) if rng.random() < 0.5 else (0, items)
        bound, x, reduced, duals, totals = relaxation.solve(fixed, fewest, most, -math.inf, never)
        assert bound == pytest.approx(lp_optimum(profits, weights, capacity, fixed, fewest, most), abs=1e-6)
        if bound == -math.inf:
            continue
        assert totals == pytest.approx(profits @ x)
        assert duals.sum() == pytest.approx(1)
        for item in np.flatnonzero(fixed < 0)[:2]:
            against = fixed.copy()
            against[item] = reduced[item] <= 0
            assert (
                lp_optimum(profits, weights, capacity, against, fewest, most)
                <= bound - abs(reduced[item]) + 1e-6
            )


def search(gains, base, tableau_rows, target, **options):
    """The ending, the best value found, and the nodes."""
    values = []

    def note(items):
        totals = base + gains[items].sum(axis=0)
        assert totals[0] >= 0
        values.append(totals[1:].min())

    usual = {
        "budget": 10**9,
        "memory_bytes": 1e9,
        "threads": 1,
        "single_precision": True,
        "should_stop": never,
    }
    ending, nodes, _ = _kernel.Search(gains, base, 1, tableau_rows, 1).run(
        target, on_solution=note, **usual | options
    )
    return ending, max(values, default=None), nodes


def random_core(rng, items, scenarios, kind):
    weights = rng.integers(0, 50, items)
    profits = [
        rng.integers(-10, 60, (items, scenarios)),
        rng.integers(0, 2, (items, scenarios)),
        weights[:, None] + rng.integers(0, 3, (items, scenarios)),
        10**9 + rng.integers(0, 4, (items, scenarios)),
    ][kind]
    return np.column_stack([-weights, profits]), np.array([weights.sum() // 2] + [0] * scenarios)


@pytest.mark.parametrize("vector_bytes", [16, 32, 64])
@pytest.mark.parametrize("single_precision", [True, False])
def test_every_instruction_set_and_precision_equals_brute_force(vector_bytes, single_precision):
    rng = np.random.default_rng(vector_bytes)
    options = {"vector_bytes": vector_bytes, "single_precision": single_precision}
    for trial in range(120):
        items, scenarios = rng.integers(1, 14), rng.choice([1, 2, 7, 40])
        gains, base = random_core(rng, items, scenarios, trial % 4)
        totals = base + ((np.arange(2**items)[:, None] >> np.arange(items)) & 1) @ gains
        best = totals[totals[:, 0] >= 0, 1:].min(axis=1).max()
        rows = rng.integers(2, scenarios + 2)
        for target, expected in ((best - 30, best), (best, best), (best + 1, None)):
            ending, value, _ = search(gains, base, rows, target, **options)
            # Single precision may give up on large numbers, but must never claim a wrong proof.
            assert (ending, value) == ("complete", expected) or (
                ending == "imprecise" and single_precision and trial % 4 == 3
            )


@pytest.fixture(scope="module")
def long_search():
    return random_core(np.random.default_rng(3), 120, 30, 0)


def test_threads_share_a_search_and_agree(long_search):
    alone = search(*long_search, 31, 0)
    assert alone[0] == "complete"
    assert alone[2] > 10_000, "too short for a second thread to start"
    assert search(*long_search, 31, 0) == alone
    for threads in (2, 5):
        assert search(*long_search, 31, 0, threads=threads)[:2] == alone[:2]
        assert search(*long_search, 31, alone[1], threads=threads)[:2] == alone[:2]


@pytest.mark.parametrize("threads", [1, 2])
def test_each_limit_ends_the_search(long_search, threads):
    assert search(*long_search, 31, 0, threads=threads, budget=10)[0] == "out of budget"
    assert search(*long_search, 31, 0, threads=threads, memory_bytes=1000)[0] == "out of memory"
    assert search(*long_search, 31, 0, threads=threads, should_stop=lambda: True)[0] == "stopped"
    with pytest.raises(ZeroDivisionError):
        search(*long_search, 31, 0, threads=threads, should_stop=lambda: 1 / 0)


def test_misuse_raises(long_search):
    gains, base = long_search
    with pytest.raises(ValueError, match="base total"):
        search(gains, base[:-1], 5, 0)
    with pytest.raises(ValueError, match="tableau"):
        search(gains, base, 99, 0)
    with pytest.raises(ValueError, match="one weight per item"):
        _kernel.Relaxation(gains, base[:3], 1, 1e9)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_paused_search_loses_nothing(long_search, threads):
    gains, base = long_search
    best = search(gains, base, 31, 0)[1]
    kernel, values, endings = _kernel.Search(gains, base, 1, 31, 1), [best - 4], []
    while "complete" not in endings:
        ending, _, _ = kernel.run(
            values[-1] + 1,
            budget=1,
            memory_bytes=1e9,
            threads=threads,
            single_precision=True,
            should_stop=never,
            on_solution=lambda items: values.append(gains[items, 1:].sum(axis=0).min()),
        )
        endings.append(ending)
    assert set(endings[:-1]) == {"out of budget"}
    assert values[-1] == best


def test_lending_tables_to_save_memory_loses_nothing(long_search):
    roomy = search(*long_search, 31, 0, vector_bytes=16)
    short = search(*long_search, 31, 0, vector_bytes=16, memory_bytes=1.5e6)
    assert short[:2] == roomy[:2]
    assert short[2] != roomy[2], "no table was lent"
    assert search(*long_search, 31, 0, memory_bytes=2.9e6, threads=2)[:2] == roomy[:2]


def test_a_tableau_that_is_just_full_is_not_read_past_its_end():
    """The checked and the sanitised builds catch the read."""
    profits = np.random.default_rng(3).integers(0, 1000, (17, 50))
    profits[1] = 1000 - profits[0]
    result = mmkp.solve(
        mmkp.Instance(profits, np.ones(50), 25), finisher="core-search:effort=300000", node_limit=1
    )
    assert result.value <= 12_500


def test_a_pivot_with_very_many_flips_takes_little_work():
    rng = np.random.default_rng(0)
    profits = rng.integers(-100, 101, (40_000, 2))
    gains, base, polls = (
        np.column_stack([-np.ones(40_000, dtype=np.int64), profits]),
        np.array([40_000, 0, 0]),
        [],
    )
    ending, _, nodes = search(gains, base, 3, 10**7, should_stop=lambda: polls.append(0))
    assert (ending, nodes) == ("complete", 1)
    assert len(polls) < 5


@pytest.mark.parametrize("threads", [1, 2])
def test_a_stopped_search_hands_over_its_open_branches(long_search, threads):
    gains, base = long_search
    best, values = search(gains, base, 31, 0)[1], []
    options = {"budget": 10**9, "memory_bytes": 1e9, "threads": threads, "single_precision": True}
    options["on_solution"] = lambda items: values.append(gains[items, 1:].sum(axis=0).min())
    first, second = (_kernel.Search(gains, base, 1, 31, 1) for _ in range(2))
    assert first.run(0, should_stop=lambda: True, **options)[0] == "stopped"
    second.resume_from(first.open_branches())
    assert second.run(max(values, default=-1) + 1, should_stop=never, **options)[0] == "complete"
    assert max(values) == best


@pytest.mark.parametrize("seed", range(10))
def test_the_relaxation_with_side_rows_and_offsets_equals_highs(seed):
    rng = np.random.default_rng(seed)
    profits, weights, offsets = (
        rng.integers(-20, 60, (4, 12)),
        rng.integers(0, 30, 12),
        rng.integers(-50, 50, 4),
    )
    matrix, lower = rng.integers(-3, 6, (3, 12)), rng.integers(0, 14, 3)
    upper, capacity = lower + rng.integers(0, 3, 3), int(weights.sum() // 2)
    relaxation = _kernel.Relaxation(profits, weights, capacity, 1e9, offsets, (matrix, lower, upper))
    rows = np.c_[np.vstack([weights, matrix, -matrix, -profits]), [0] * 7 + [1] * 4]
    for _ in range(12):
        fixed = rng.choice(np.array([-1, -1, -1, 0, 1], dtype=np.int8), 12)
        bounds = [(0, 1) if value < 0 else (value, value) for value in fixed] + [(None, None)]
        answer = linprog([0] * 12 + [-1], rows, [capacity, *upper, *-lower, *offsets], bounds=bounds)
        bound = relaxation.solve(fixed, 0, 12, -math.inf, never)[0]
        assert bound == pytest.approx(-answer.fun if answer.status == 0 else -math.inf, abs=1e-6)
