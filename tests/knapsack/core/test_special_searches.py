"""The short search, sets of few items, meeting in the middle and the lattice splits, against brute force."""

import math
from itertools import combinations

import numpy as np
import pytest
from problems import knapsack, optimum, vectors
from scipy.optimize import LinearConstraint

import mmkp
from mmkp.knapsack.core import _kernel
from mmkp.knapsack.core.directions import thin_directions
from mmkp.knapsack.lattice import short_combinations
from mmkp_plugins.core import schedule
from mmkp_plugins.core import search as core_search
from mmkp_plugins.presolve.lattice import Lattice


def brute_force(instance, every=None):
    every = vectors(len(instance.weights)) if every is None else every
    allowed = (every @ instance.weights <= instance.capacity) & instance.side.allow(
        every @ instance.side.matrix.T
    )
    return (every[allowed] @ instance.profits.T + instance.offsets).min(axis=1).max()


def proved(instance, **settings):
    result = mmkp.solve(instance, **settings)
    assert result.status == "optimal" and instance.fits(result.x)
    return result


def tied(seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 200, 16)
    profits = np.vstack([weights + 20, weights + rng.integers(10, 60, (1 + seed % 2, 16))])
    offsets = rng.integers(-9, 9, len(profits)) + 10**9 * (seed % 3)
    return mmkp.Instance(profits, weights, int(weights.sum() * rng.uniform(0.3, 0.7)), offsets=offsets)


@pytest.mark.parametrize("rule", ["stiffest", "random", lambda node: int(node.free[-1])])
def test_the_short_search_proves_small_instances_without_a_schedule(rule, monkeypatch):
    monkeypatch.setattr(schedule.CoreSchedule, "of", None)
    for seed in range(12):
        for instance in (tied(seed), knapsack(seed, 13, 2 + 3 * seed)):
            result = proved(instance, core_branching=rule, init=lambda context: [])
            assert result.value == brute_force(instance)


def test_a_rule_sees_the_whole_point_in_the_short_search():
    instance, points = knapsack(1, 14, 5), []
    proved(instance, core_branching=lambda node: points.append(node.x))
    assert points and all(0 < x @ instance.weights <= 1.05 * instance.capacity for x in points)


def test_as_a_heuristic_the_short_search_closes_no_node():
    instance = mmkp.generate("uncorrelated", 16, 6, seed=1)
    result = mmkp.solve(instance, preset="tree", node_limit=1)
    assert (result.status, result.value) == ("node-limit", optimum(instance))


def few_fit(seed, items):
    rng = np.random.default_rng(seed)
    shape = (int(rng.integers(24, 40)), items)
    profits = [
        rng.integers(1, 1000, shape),
        rng.integers(-30, 60, shape),
        rng.integers(0, 3, shape),
        10**12 + rng.integers(0, 9, shape),
        rng.integers(0, 10**11, shape),
    ][seed % 5]
    rules = {"offsets": rng.integers(-20, 20, shape[0])} if seed % 3 else {}
    if seed % 4 == 0:
        rules["constraints"] = [LinearConstraint(rng.integers(-1, 3, items), -1, 4)]
    return mmkp.Instance(profits, rng.integers(50 + 30 * (seed % 2), 100, items), 290, **rules)


@pytest.fixture(scope="module")
def sets_of_five():
    sets = [chosen for size in range(6) for chosen in combinations(range(20), size)]
    every = np.zeros((len(sets), 20), dtype=np.int64)
    for row, chosen in zip(every, sets, strict=True):
        row[list(chosen)] = 1
    return every


def test_listing_few_items_equals_brute_force(sets_of_five):
    other_searches = 0
    for seed in range(30):
        instance, finisher = few_fit(seed, 20), f"core-search:brief={4000 * (seed // 15)}"
        listed, usual = (
            proved(instance, core_branching=r, finisher=finisher) for r in ("few-items", "stiffest")
        )
        assert listed.value == usual.value == brute_force(instance, sets_of_five)
        other_searches += listed.stats.core_nodes != usual.stats.core_nodes
    assert other_searches > 20


@pytest.mark.parametrize("vector_bytes", [16, 32, 64])
@pytest.mark.parametrize("threads", [1, 2])
def test_listing_few_items_loses_nothing_in_pauses_or_between_threads(vector_bytes, threads):
    rng = np.random.default_rng(threads)
    profits, weights = rng.integers(1, 1000, (30, 130)), rng.integers(80, 100, 130)
    expected = proved(mmkp.Instance(profits, weights, 470), core_branching="stiffest").value
    gains, base = np.column_stack([-weights, profits.T]), np.append(470, np.zeros(30, dtype=np.int64))
    kernel = _kernel.Search(np.ascontiguousarray(gains), base, 1, 31, 1)
    kernel.set_rules([("few-items", 0)], [(j, 1.0, 1, False) for j in range(130)], 0, None)
    values, endings = [0], []
    while "complete" not in endings:
        ending, *_ = kernel.run(
            values[-1] + 1,
            budget=1,
            memory_bytes=1e9,
            threads=threads,
            single_precision=True,
            should_stop=lambda: False,
            on_solution=lambda items: values.append(profits[:, items].sum(axis=1).min()),
            vector_bytes=vector_bytes,
        )
        endings.append(ending)
    assert values[-1] == expected and len(endings) > 3
    assert proved(mmkp.Instance(profits, weights, 470), threads=threads).value == expected


def nearly_exact(seed, items):
    """Large numbers whose rows nearly cancel, so that the relaxation prunes little. Every third has ties."""
    rng = np.random.default_rng(seed)
    scenarios, top = 2 + seed % 9, 10 ** (3 if seed % 3 == 0 else 6 + seed % 7)
    weights, swings = rng.integers(top // 2, top, items), rng.integers(-top, top, (scenarios, items))
    profits = weights + swings - swings.sum(axis=0) // scenarios + rng.integers(0, top // 200, items)
    rules = {"constraints": [LinearConstraint(rng.integers(-1, 3, items), -1, 7)]} if seed % 4 == 0 else {}
    return mmkp.Instance(profits, weights, int(weights.sum()) // 2, **rules)


def best_of_all_sets(instance):
    totals = np.zeros((1, 1 + len(instance.profits)), dtype=np.int64)
    for column in np.vstack([instance.weights, instance.profits]).T:
        totals = np.vstack([totals, totals + column])
    values = np.where(totals[:, 0] <= instance.capacity, totals[:, 1:].min(axis=1), -(2**62))
    ranked = (int(number) for number in np.argsort(-values))
    fitting = (n for n in ranked if instance.fits([n >> j & 1 for j in range(len(instance.weights))]))
    return values[next(fitting)]


def test_meeting_in_the_middle_equals_brute_force():
    fewer_nodes = 0
    for seed in range(36):
        instance = nearly_exact(seed, 19)
        met, usual = (
            proved(instance, core_branching=rule, finisher="core-search:cores=false,split=false")
            for rule in ("meet-in-the-middle", "stiffest")
        )
        assert met.value == usual.value == best_of_all_sets(instance)
        fewer_nodes += met.stats.core_nodes < 0.9 * usual.stats.core_nodes
    assert fewer_nodes > 5


@pytest.mark.parametrize("vector_bytes", [16, 32, 64])
@pytest.mark.parametrize(("seed", "threads"), [(4, 1), (2, 2), (21, 1), (15, 1), (43, 1), (40, 2)])
def test_meeting_in_the_middle_misses_none_of_the_best_sets(vector_bytes, seed, threads):
    instance, nodes = nearly_exact(seed, 28), {}
    gains = np.ascontiguousarray(np.column_stack([-instance.weights, instance.profits.T]))
    base, lists = np.append(instance.capacity, np.zeros(len(instance.profits), dtype=np.int64)), []
    for rule in ("stiffest", "meet-in-the-middle"):
        kernel, ending = _kernel.Search(gains, base, 1, len(base), 1), None
        kernel.set_rules([(rule, 0)], [], 0, None)
        kernel.list_best(200, 0)
        while ending != "complete":
            listed = kernel.listed()
            ending, count, _ = kernel.run(
                listed[-1][0] + 1 if len(listed) == 200 else 0,
                budget=3000,
                memory_bytes=1e9,
                threads=threads,
                single_precision=False,
                should_stop=lambda: False,
                on_solution=lambda items: None,
                vector_bytes=vector_bytes,
            )
            nodes[rule] = nodes.get(rule, 0) + count
        lists.append([value for value, _ in kernel.listed()])
    assert lists[0] == lists[1] and len(lists[0]) == 200
    assert threads > 1 or nodes["meet-in-the-middle"] < 0.9 * nodes["stiffest"]


def test_reduction_finds_a_planted_short_vector():
    rng = np.random.default_rng(0)
    numbers = rng.integers(10**7, 10**8, 12)
    numbers[-1] = numbers[0] + 2 * numbers[3] - numbers[5]
    combinations = short_combinations(np.column_stack([np.eye(12), numbers]))
    assert abs(combinations[0]).tolist() == [1, 0, 0, 2, 0, 1, 0, 0, 0, 0, 0, 1]
    assert abs(np.linalg.det(combinations)) == pytest.approx(1)


def test_a_thin_direction_is_found_only_where_there_is_one():
    rng = np.random.default_rng(0)
    times = rng.integers(1, 8, 400)
    near = times * rng.integers(900, 1100, (5, 1)) + rng.integers(0, 9, (5, 400))
    assert [direction.tolist() for direction in thin_directions(near)] == [times.tolist()]
    assert thin_directions(rng.integers(1, 1000, (5, 400))) == []


def near_a_lattice(seed):
    rng = np.random.default_rng(seed)
    rank, kind = 1 + seed % 2, seed % 3
    table = rng.integers(500, 1500, (4, rank)) @ rng.integers(rank == 1, 4, (rank, 15))
    table += rng.integers(0, 5, table.shape)
    if kind == 1:
        table[1:] = table[0] // 10 + rng.integers(0, 60, (3, 15))
    rules = {"offsets": rng.integers(-20, 20, 3), "include": [0]} if kind == 2 else {}
    return mmkp.Instance(table[1:], table[0], int(table[0].sum() * rng.uniform(0.3, 0.7)), **rules)


def test_lattice_splits_equal_brute_force(monkeypatch):
    for name, value in {"BRIEF_AT_MOST": math.inf, "EFFORT_BEFORE_PRESOLVE": 0, "EFFORT_PER_ITEM": 0}.items():
        monkeypatch.setattr(core_search, f"_{name}", value)
    kinds, every = [], vectors(15)

    class Watched(Lattice):
        def mmkp_presolve(self, request):
            parts = super().mmkp_presolve(request)
            for part in parts or ():
                if part.side.count > request.problem.side.count:
                    kinds.append("slice" if abs(part.profits).max() < 50 else "half")
            return parts

    for seed in range(60):
        instance = near_a_lattice(seed)
        fitting = every[
            (every @ instance.weights <= instance.capacity) & (every[:, 0] >= len(instance.include))
        ]
        scores = (fitting @ instance.profits.T + instance.offsets).min(axis=1)
        settings = {"presolve": Watched, "init": lambda context: [], "initial": fitting[scores.argsort()[-9]]}
        assert proved(instance, **settings).value == scores.max()
    assert min(kinds.count("slice"), kinds.count("half")) >= 5


def test_the_lattice_spares_near_multiples_most_nodes_under_either_name():
    rng = np.random.default_rng(1)
    table = rng.integers(1, 8, 100) * rng.integers(900, 1100, (5, 1)) + rng.integers(0, 9, (5, 100))
    instance = mmkp.Instance(table[1:], table[0], int(0.4321 * table[0].sum()))
    new, old, without = (
        proved(instance, presolve=name, finisher="core-search:brief=0").stats.core_nodes
        for name in ("lattice", "shared-profit", "none")
    )
    assert new == old < without / 5
