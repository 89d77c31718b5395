"""The methods that find and use structure, each on and off, against brute force and HiGHS."""

import dataclasses
import math

import numpy as np
import pytest
from problems import vectors
from scipy.optimize import LinearConstraint, milp

import mmkp
from mmkp.knapsack.generators.generate import FAMILIES
from mmkp_plugins.aids import separate_groups
from mmkp_plugins.core import search as core_search

PRESOLVES = ["outliers", "divisors", "lattice", "clusters"]
FINISHERS = ["subset-sum", "separate-groups"]
SETTINGS = {
    "all": {},
    "two threads": {"threads": 2},
    "none": {"presolve": "none", "finisher": "core-search"},
    **{f"only {name}": {"presolve": name, "finisher": "core-search"} for name in PRESOLVES},
    **{f"only {name}": {"finisher": name, "heuristic": "none"} for name in FINISHERS},
    **{f"without {name}": {"presolve": [p for p in PRESOLVES if p != name]} for name in PRESOLVES},
    **{f"without {name}": {"finisher": [*{*FINISHERS} - {name}, "core-search"]} for name in FINISHERS},
}
KINDS = 12


@pytest.fixture
def eager(monkeypatch):
    """Small instances are solved before any method's turn comes, unless the methods go first."""
    monkeypatch.setattr(core_search, "_BRIEF_AT_MOST", math.inf)
    monkeypatch.setattr(core_search, "_EFFORT_BEFORE_PRESOLVE", 0)
    monkeypatch.setattr(core_search, "_EFFORT_PER_ITEM", 0)
    monkeypatch.setattr(separate_groups, "_FIRST_TURN", 1)


def structured(seed, n):
    """An instance with some structure, or nearly, in a random order of items and scenarios."""
    rng = np.random.default_rng(seed)
    s, draw, kind = int(rng.integers(2, 7)), rng.integers, seed % KINDS
    weights, owners = draw(0, 30, n), draw(0, s, n) == np.arange(s)[:, None]
    profits = draw(1, 60, (s, n))
    if kind == 0:
        profits = owners * (weights if seed % 5 == 0 else profits - 5)
    elif kind == 1:
        profits = (profits - 8) * (owners | (rng.random((s, n)) < 0.15))
    elif kind == 2:
        profits = 20 * profits * owners + draw(-1, 3, (s, n))
    elif kind == 3:
        profits = draw(1, 60, (10, n)) * (draw(0, 2, n) == np.arange(10)[:, None] % 2)
    elif kind == 4:
        table = draw(1, 500, (s + 1, 3))[:, draw(0, 3, n)] + draw(0, 4, (s + 1, n))
        profits, weights = table[1:], table[0]
    elif kind == 5:
        profits, weights = profits + rng.choice([10**4, 9 * 10**12]), 10 + draw(0, 3, n)
    elif kind == 6:
        profits[0] *= 10**6
        profits[draw(0, s, 2), draw(0, n, 2)] = rng.choice([-(10**7), 10**9], 2)
    elif kind == 7:
        profits[:, draw(0, n)] = 10**12
    elif kind == 8:
        half = draw(0, 12, (2, n)) * np.array([[4], [7]])
        profits, weights = np.vstack([half, 101 - half]), np.ones(n, dtype=np.int64)
        profits[0, : seed % 5] += 1
    elif kind == 9:
        profits = profits * draw(2, 9, (s, 1))
    elif kind == 10:
        weights = draw(0, 10**5, n) * 3
        profits = (weights // 3 * 2 + (rng.random(n) < 0.2) * draw(-9, 9, n))[None]
    else:
        profits = (profits * owners * 10**9 + owners * draw(0, 9, (s, n))) * draw(1, 3, (s, 1))
        weights = weights * 10**10 + draw(0, 9, n)
    extras = {}
    if seed % 7 == 0 and kind not in (5, 7):
        extras = {"offsets": draw(-30, 30, len(profits)), "exclude": [0]}
    if seed % 11 == 0:
        extras["constraints"] = [LinearConstraint(draw(0, 2, n), ub=n // 4)]
    order = rng.permutation(n)
    profits, weights = profits[rng.permutation(len(profits))][:, order], weights[order]
    return mmkp.Instance(profits, weights, int(weights.sum() * rng.uniform(0.3, 0.7)), **extras)


def brute_force(instance):
    every = vectors(len(instance.weights))
    every = every[
        (every @ instance.weights <= instance.capacity) & instance.side.allow(every @ instance.side.matrix.T)
    ]
    return (every @ instance.profits.T + instance.offsets).min(axis=1).max()


def highs(instance):
    scenarios, items = instance.profits.shape
    matrix, lower, upper = instance.side
    rows = [
        LinearConstraint(np.append(instance.weights, 0), ub=instance.capacity),
        LinearConstraint(np.c_[-instance.profits, np.ones(scenarios)], ub=instance.offsets),
        *([LinearConstraint(np.c_[matrix, np.zeros(len(matrix))], lower, upper)] if len(matrix) else []),
    ]
    bounds = ([0] * items + [-np.inf], [1] * items + [np.inf])
    answer = milp(
        [0] * items + [-1], constraints=rows, integrality=1, bounds=bounds, options={"mip_rel_gap": 0}
    )
    assert answer.status == 0
    return round(-answer.fun)


def assert_optimal(instance, optimum, **settings):
    result = mmkp.solve(instance, **settings)
    assert (result.status, result.value, result.bound) == ("optimal", optimum, optimum)
    assert instance.fits(result.x)
    assert all(point.bound >= optimum for point in result.history)
    return result


@pytest.fixture(scope="module")
def small():
    return [(i, brute_force(i)) for i in (structured(seed, 9 + seed % 5) for seed in range(6 * KINDS))]


@pytest.mark.parametrize("name", SETTINGS)
def test_each_method_on_and_off_equals_brute_force(name, small, eager):
    for instance, optimum in small:
        assert_optimal(instance, optimum, **SETTINGS[name])


def test_all_methods_equal_brute_force_on_many_more(eager):
    for seed in range(100, 100 + 30 * KINDS):
        instance = structured(seed, 8 + seed % 7)
        assert_optimal(instance, brute_force(instance), init=lambda context: [])


@pytest.mark.parametrize("kind", [0, 1, 2, 3, 4, 8, 9])
def test_larger_instances_equal_highs(kind, eager):
    for seed in (kind, kind + KINDS):
        instance = structured(seed, 32)
        optimum = highs(instance)
        for name in ("all", "two threads"):
            assert_optimal(instance, optimum, **SETTINGS[name])


@pytest.mark.parametrize("family", FAMILIES[4:])
def test_the_further_families_equal_brute_force(family, eager):
    for seed in range(4):
        instance = mmkp.generate(family, 13, 2 + seed, seed=seed)
        for name in ("all", "none"):
            assert_optimal(instance, brute_force(instance), **SETTINGS[name])


def stalling(name):
    rng = np.random.default_rng(0)
    weights, items, draw = rng.integers(1, 101, 100), np.arange(100), rng.integers
    if name == "separate-groups":
        profits = weights * (items % 10 == items[:10, None])
    elif name == "clusters":
        profits, weights = (
            draw(100, 1000, (8, 20)).repeat(10, 1) + draw(0, 9, (8, 200)),
            1000 + draw(0, 31, 200),
        )
    elif name == "lattice":
        profits, weights = 9 * 10**12 + draw(0, 101, (5, 100)), np.ones(100)
    else:
        fours = 4 * draw(0, 26, 50)
        profits, weights = np.array([fours, 101 - fours]), np.ones(50)
    return mmkp.Instance(profits, weights, int(weights.sum()) // 2)


@pytest.mark.parametrize("name", ["separate-groups", "clusters", "lattice", "divisors"])
def test_a_method_proves_what_stalls_without_it(name):
    def status(off):
        finishers = [*(f for f in FINISHERS if f != off), "core-search:effort=200000"]
        presolves = [p for p in PRESOLVES if p != off]
        return mmkp.solve(stalling(name), finisher=finishers, presolve=presolves, node_limit=1).status

    assert (status(None), status(name)) == ("optimal", "node-limit")


def test_an_outlier_in_every_scenario_does_not_spoil_the_bound():
    rng = np.random.default_rng(0)
    profits, weights = rng.integers(-100, 101, (2, 3000)), rng.integers(1, 101, 3000)
    rest = mmkp.solve(mmkp.Instance(profits[:, 1:], weights[1:], weights.sum())).value
    profits[:, 0] = 10**12
    instance = mmkp.Instance(profits, weights, weights.sum())
    assert_optimal(instance, 10**12 + rest, finisher="core-search:effort=1000000", node_limit=1)


@pytest.mark.parametrize("off_the_line", [0, 5])
def test_all_totals_are_listed_when_no_set_fills_the_knapsack(off_the_line, eager):
    """Nearly all weights are multiples of 64, so the best total lies well below the capacity."""
    rng = np.random.default_rng(off_the_line)
    weights = np.append(64 * rng.integers(200, 2000, 57), [1, 2, 4])
    profits, capacity = weights.copy(), int(weights.sum()) // 128 * 64 + 50
    profits[:off_the_line] += rng.integers(-9, 9, off_the_line)
    table = np.zeros(capacity + 1, dtype=np.int64)
    for profit, weight in zip(profits, weights, strict=True):
        table[weight:] = np.maximum(table[weight:], table[:-weight] + profit)
    result = assert_optimal(mmkp.Instance(profits, weights, capacity), table[-1], finisher="subset-sum")
    assert result.stats.pricing_seconds == 0


def test_chains_of_doubling_weights_fill_the_knapsack():
    weights = np.concatenate(
        [first * 2 ** np.arange(13) for first in (15101, 15102, 15103, 15107, 15131, 15173)]
    )
    capacity = int(weights @ (np.random.default_rng(0).random(78) < 0.3))
    assert_optimal(mmkp.Instance(weights, weights, capacity), capacity, memory_limit=400)


def test_published_sharing_instances(data_dir):
    for line in (data_dir / "sharing" / "answers.csv").read_text().split()[1:]:
        name, optimum = line.split(",")
        assert_optimal(mmkp.read(data_dir / "sharing" / name), int(optimum))


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda problem: problem, "not iterable"),
        (lambda problem: [3], "list of mmkp.CoreProblem"),
        (lambda problem: [dataclasses.replace(problem, profits=problem.profits / 2)], "int64"),
        (lambda problem: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_wrong_presolve_is_a_plugin_error(answer, message, eager):
    with pytest.raises(mmkp.PluginError, match=f"presolve.*{message}"):
        mmkp.solve(mmkp.generate("unit", 20, 5), presolve=lambda request: answer(request.problem))
