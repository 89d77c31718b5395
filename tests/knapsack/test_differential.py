"""Every preset, aid and thread count against brute force and HiGHS."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import mmkp
from mmkp.results.config import AID_KINDS

_AIDS = {kind: getattr(mmkp.configure(), kind) for kind in AID_KINDS}
SETTINGS = {
    "paper": {"preset": "paper"},
    "tree": {"preset": "tree"},
    "fast": {},
    "two threads": {"threads": 2},
    "no short search": {"finisher": "core-search:brief=0"},
    "a short search cut short": {"finisher": "core-search:brief=1"},
    "on HiGHS": {"preset": "tree", "master": "highs", "heuristic": "growing-cores:brief=0"},
    "on the dense simplex alone": {"preset": "tree", "master": "dense", "heuristic": "none"},
    "no split": {"heuristic": "growing-cores:split=false", "finisher": "core-search:split=false"},
    "targets alone": {"heuristic": "none", "finisher": "core-search:cores=false"},
    "handing back": {"heuristic": "none", "finisher": "core-search:effort=2", "branching": "cardinality"},
    "little memory": {"memory_limit": 0.5},
    **{f"fast without {kind}": {kind: "none"} for kind in AID_KINDS},
    **{f"tree without {kind}": {"preset": "tree", kind: "none"} for kind in AID_KINDS[:-1]},
    **{f"only {kind}": dict.fromkeys(AID_KINDS, "none") | {kind: name} for kind, name in _AIDS.items()},
}


def awkward_instance(seed, items):
    rng = np.random.default_rng(seed)
    shape = (rng.choice([1, 2, 3, 8, 20, 70]), items)
    weights = rng.integers(0, rng.choice([3, 30, 10**9]), items)
    profits = [
        rng.integers(-9, 50, shape),
        rng.integers(0, 3, shape),
        10**9 + rng.integers(0, 5, shape),
        rng.integers(0, 10**9, items) + rng.integers(0, 3, shape),
        weights + 2 + rng.integers(0, 2, shape),
        rng.integers(-3, 9, shape) * 100,
        rng.integers(0, 10**13, shape),
    ][seed % 7]
    return mmkp.Instance(profits, weights, int(weights.sum() * rng.uniform(0.2, 0.8)))


def brute_force(instance):
    items = len(instance.weights)
    xs = (np.arange(2**items)[:, None] >> np.arange(items)) & 1
    return (xs[xs @ instance.weights <= instance.capacity] @ instance.profits.T).min(axis=1).max()


def highs(instance):
    scenarios, items = instance.profits.shape
    rows = np.block([[instance.weights, 0], [-instance.profits, np.ones((scenarios, 1))]])
    answer = milp(
        [0] * items + [-1],
        constraints=LinearConstraint(rows, ub=[instance.capacity] + [0] * scenarios),
        integrality=1,
        bounds=(0, [1] * items + [np.inf]),
        options={"mip_rel_gap": 0},
    )
    assert answer.status == 0
    return round(-answer.fun)


@pytest.fixture(scope="module")
def small():
    return [
        (instance, brute_force(instance)) for instance in (awkward_instance(s, 7 + s % 5) for s in range(42))
    ]


@pytest.fixture(scope="module")
def larger():
    recipes = [
        ("deviation", 35, 30, 0.5, 1, 0.6),
        ("deviation", 60, 5, 0.25, 2, 0.9),
        ("uncorrelated", 40, 4, 0.5, 3),
    ]
    instances = [
        mmkp.generate(*recipe) for recipe in [*recipes, ("weak", 40, 2, 0.5, 4), ("strong", 22, 2, 0.5, 5)]
    ]
    return [(instance, highs(instance)) for instance in instances]


def assert_optimal(instance, optimum, **settings):
    result = mmkp.solve(instance, **settings)
    assert (result.status, result.value, result.bound) == ("optimal", optimum, optimum)
    assert instance.weights @ result.x <= instance.capacity
    assert (instance.profits @ result.x).min() == optimum
    assert all(point.bound >= optimum for point in result.history)
    return result


@pytest.mark.parametrize("name", SETTINGS)
def test_equals_brute_force_and_highs(name, small, larger):
    for instance, optimum in small + larger[: 2 if name == "paper" else None]:
        assert_optimal(instance, optimum, **SETTINGS[name])


def test_the_default_equals_brute_force_on_many_more():
    for seed in range(100, 800):
        instance = awkward_instance(seed, seed % 15)
        assert_optimal(instance, brute_force(instance))


@pytest.mark.parametrize("seed", range(4))
def test_tied_reduced_costs_equal_a_table(seed):
    """With one scenario twice, the optimum is a plain knapsack's. Most of the LP's reduced costs are 0."""
    weights = np.random.default_rng(seed).integers(1, 200, 300)
    capacity = int(weights.sum()) // (seed + 2)
    table = np.zeros(capacity + 1, dtype=np.int64)
    for weight in weights:
        table[weight:] = np.maximum(table[weight:], table[:-weight] + weight + 20)
    richer = weights + 20 + np.arange(300) % 7
    assert_optimal(mmkp.Instance([weights + 20, richer], weights, capacity), table[-1])


@pytest.fixture(scope="module")
def hard():
    instance = mmkp.generate("deviation", 500, 30, 0.25, 5, 0.9)
    return instance, mmkp.solve(instance)


def test_one_thread_repeats_exactly_and_two_agree(hard):
    instance, first = hard
    again = assert_optimal(instance, first.value)
    assert again.stats.core_nodes == first.stats.core_nodes > 20_000
    assert again.x.tolist() == first.x.tolist()
    assert_optimal(instance, first.value, threads=2)


def test_an_unfinished_node_is_branched_with_its_better_bound(hard):
    instance, best = hard
    plain = mmkp.solve(instance, preset="tree", node_limit=1)
    handed = mmkp.solve(instance, finisher=f"core-search:effort={best.stats.core_nodes // 10}", node_limit=1)
    assert (handed.status, handed.stats.branchings) == ("node-limit", 1)
    assert best.value <= handed.bound < plain.bound


@pytest.mark.parametrize("seed", range(5))
def test_many_copies_of_few_items_equal_highs(seed):
    rng = np.random.default_rng(seed)
    profits, weights, copies = rng.integers(50, 150, (5, 8)), rng.integers(60, 140, 8), rng.integers(3, 40, 8)
    capacity = int(weights @ copies) // 2
    rows = np.block([[weights, 0], [-profits, np.ones((5, 1))]])
    limits = LinearConstraint(rows, ub=[capacity] + [0] * 5)
    bounds = (0, [*copies, np.inf])
    answer = milp(
        [0] * 8 + [-1], constraints=limits, integrality=1, bounds=bounds, options={"mip_rel_gap": 0}
    )
    instance = mmkp.Instance(profits.repeat(copies, axis=1), weights.repeat(copies), capacity)
    assert_optimal(instance, round(-answer.fun), finisher="core-search:effort=1000000", node_limit=1)


@pytest.mark.parametrize(
    "recipe", [(10_000, 2, 0.75, 5), (5000, 2, 0.25, 20), (5000, 2, 0.25, 61), (4000, 2, 0.5, 251)]
)
def test_tied_parts_are_proved_within_a_small_budget(recipe):
    """Almost no room is left after the lightest items, or two item counts come close."""
    result = mmkp.solve(mmkp.generate("strong", *recipe), finisher="core-search:effort=300000", node_limit=1)
    assert result.status == "optimal"


def test_tied_parts_equal_the_master_alone():
    for seed in range(40):
        instance = mmkp.generate("strong", 400, 2, 0.25, seed)
        other = mmkp.solve(instance, preset="tree", heuristic="none", branching="cardinality", node_limit=30)
        assert other.value <= mmkp.solve(instance).value <= other.bound


def test_room_that_no_set_can_use_is_taken_off_the_capacity():
    rng = np.random.default_rng(1)
    weights = 10 * rng.integers(1, 200, 300)
    profits, capacity = weights + rng.integers(-1, 2, (3, 300)), int(weights.sum()) // 20 * 10
    optimum = mmkp.solve(mmkp.Instance(profits, weights // 10, capacity // 10)).value
    instance = mmkp.Instance(profits, weights, capacity + 9)
    result = assert_optimal(instance, optimum, finisher="core-search:effort=1000000", node_limit=1)
    assert result.capacity == capacity + 9
