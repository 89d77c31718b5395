"""Identical blocks, whole-number variables and sparse matrices."""

import math
import pickle
import tracemalloc

import numpy as np
import pytest
from copies import BoundedListPricer, assert_optimal, counted_model, counted_optimum, partition_model, within
from problems import BARE, example, knapsack, optimum
from scipy.sparse import coo_array, csr_matrix, eye_array

import mmkp
from mmkp.testing import brute_force

SETTINGS = [
    {},
    BARE,
    {"start": "none", "heuristic": "restricted-mip:every=3", "order": "best-bound"},
    {"branching": "cardinality+copy-count", "order": "fifo", "k": 2},
    {"heuristic": "none", "branching": lambda node: None, "init": "greedy"},
]


@pytest.mark.parametrize("shape", [{}, {"floats": True}, {"continuous": True}], ids=str)
def test_counted_models_equal_an_explicit_master(shape):
    results = []
    for seed in range(25 if shape else 60):
        model = counted_model(seed, **shape)
        results.append(mmkp.solve(model, **SETTINGS[seed % 5]))
        assert_optimal(model, results[-1], counted_optimum(model))
    assert {result.status for result in results} == {"optimal", "infeasible"}
    assert sum(result.stats.branchings > 0 for result in results) > 3


def test_brute_force_agrees_with_the_explicit_master():
    models = [model for model in map(counted_model, range(40)) if len(model.blocks) == 1]
    assert len(models) > 5
    for model in models:
        assert brute_force(model) == pytest.approx(counted_optimum(model))


@pytest.mark.parametrize("branching", ["ryan-foster", "copy-count"])
def test_partitions_with_a_pricer_that_knows_no_decision(branching):
    results = []
    for seed in range(25):
        model = partition_model(seed)
        results.append(mmkp.solve(model, branching=branching, record_tree=True, **BARE))
        assert_optimal(model, results[-1], counted_optimum(model))
    assert {result.status for result in results} == {"optimal", "infeasible"}
    firsts = [result.tree[1].decision for result in results if result.stats.branchings]
    assert firsts
    assert all((" with " if branching == "ryan-foster" else "copies(") in first for first in firsts)


@pytest.mark.parametrize("settings", [{}, BARE, {"preset": "paper"}], ids=["default", "bare", "paper"])
def test_an_optimum_above_the_rounded_root_bound(settings):
    # Two triangles, of which a copy takes at most one edge. Half of each edge covers them with 3 copies.
    edges = [np.isin(range(6), pair) for pair in [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)]]
    pricer = BoundedListPricer([*edges, *np.eye(6)])
    block = mmkp.Block(np.zeros(6), np.eye(6), pricer, count=(0, 6), fixed_cost=1)
    model = mmkp.Model([block], 1, 1, sense="min")
    assert mmkp.solve_root(model).value == pytest.approx(3)
    assert_optimal(model, mmkp.solve(model, **settings), brute_force(model))
    assert brute_force(model) == 4


@pytest.mark.parametrize("noise", [None, 0.3])
def test_a_useless_master_costs_only_time(noise):
    rng = np.random.default_rng(0)

    def master(problem):
        if noise is None:
            return None
        return mmkp.MasterSolution(rng.random(len(problem.costs)), rng.normal(0, 3, len(problem.row_lower)))

    for seed in range(6 if noise is None else 2):
        rng = np.random.default_rng(seed)
        pricer = BoundedListPricer(rng.permutation(within([2, 1]))[:4])
        block = mmkp.Block(rng.integers(-5, 6, 2), [[2, 3]], pricer, upper=[2, 1], count=(1, 2), fixed_cost=1)
        model = mmkp.Model([block], 4 + seed % 3, 6, sense="min")
        assert_optimal(model, mmkp.solve(model, master=master, heuristic="none"), counted_optimum(model))


def test_a_result_lists_its_columns_and_starts_another_solve(tmp_path):
    model = example("cutting_stock").cutting_model([45, 36, 31, 14], [97, 610, 395, 211], 100)
    result = mmkp.solve(pickle.loads(pickle.dumps(model)))
    # The textbook's example (Chvátal 1983), whose LP needs 452.25 rolls.
    assert_optimal(model, result, 453)
    assert result.x.tolist() == [97, 610, 395, 211]
    result.save(tmp_path / "first.json")
    for initial in (tmp_path / "first.json", result.columns):
        assert mmkp.solve(model, initial=initial, node_limit=0).value == 453
    with pytest.raises(mmkp.InputError, match="infeasible"):
        mmkp.solve(model, initial=result.columns[1:])


@pytest.mark.parametrize("size", [1, 0.3])
def test_generous_counts_do_not_loosen_a_row(size):
    block = mmkp.Block([1], [[size]], mmkp.KnapsackPricer([1], 10**9), upper=10**9, count=(0, 10**9))
    model = mmkp.Model([block], 0, 100 * size, sense="max")
    assert (model.score(np.array([100]), [1]), model.score(np.array([101]), [1])) == (100, None)


def test_a_fixing_that_a_row_rules_out_is_infeasible():
    plain = mmkp.Block([1, 1], [[5, 0]], mmkp.KnapsackPricer([1, 1], 2))
    model = mmkp.Model([plain, block(matrix=[[2, 2]], upper=2, count=(0, 2))], 0, 3, sense="max")
    result = mmkp.solve(model, branching=lambda node: None if node.depth else 0, **BARE)
    assert_optimal(model, result, counted_optimum(model))
    assert result.stats.branchings


def test_memory_follows_the_non_zeros():
    size = 6000
    tracemalloc.start()
    block = mmkp.Block(np.ones(size), eye_array(size), mmkp.KnapsackPricer(np.ones(size), 5), count=2)
    result = mmkp.solve(mmkp.Model([block], 0, 1, sense="max"), init="greedy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (result.status, result.value) == ("optimal", 10)
    assert peak < 8 * size**2 / 10


def test_a_sparse_matrix_adds_up_repeated_entries():
    matrix = coo_array(([1, 2, 1], ([0, 0, 0], [0, 0, 1])), shape=(1, 2))
    block = mmkp.Block([5, 1], matrix, mmkp.KnapsackPricer([1, 1], 2))
    assert mmkp.solve(mmkp.Model([block], 0, 2, sense="max")).value == 1


@pytest.mark.parametrize("bounds", [(0, 10**4), (-1e30, 1e30), (0, 150)])
def test_a_max_min_with_a_variable_gives_whole_values(bounds):
    for seed in range(4):
        instance = knapsack(seed, 10, 4)
        pricer = mmkp.KnapsackPricer(instance.weights, instance.capacity)
        block, z = mmkp.Block(np.zeros(10), instance.profits, pricer), mmkp.Variable(1, [-1] * 4, *bounds)
        result = mmkp.solve(mmkp.Model([block], 0, math.inf, sense="max", variables=[z]))
        assert (type(result.value), result.tolerance) == (int, 0)
        assert result.value == result.bound == min(optimum(instance), bounds[1])


def block(**options):
    return mmkp.Block([1, 2], options.pop("matrix", [[1, 1]]), mmkp.KnapsackPricer([1, 1], 3), **options)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: block(count=(2, 1)), "count takes"),
        (lambda: block(count=(0, math.inf)), "count takes"),
        (lambda: block(count=1.5), "count takes"),
        (lambda: block(upper=[1, -1]), r"upper\[1\] is -1"),
        (lambda: block(upper=[1, 2, 3]), "its upper covers 3"),
        (lambda: block(fixed_cost=math.nan), "fixed_cost"),
        (lambda: block(matrix=csr_matrix([[1, math.inf]])), r"matrix\[0, 1\] is inf"),
        (lambda: mmkp.Together(1, 1), "two different positions"),
        (lambda: mmkp.CopyCount([(0, "=", 1)], at_most=1), "a condition is"),
        (lambda: mmkp.CopyCount([]), "one whole number"),
    ],
)
def test_bad_models_are_refused(build, message):
    with pytest.raises(mmkp.InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        (mmkp.Fix(0), "not binary"),
        (mmkp.Together(0, 1), "from being taken twice"),
        (mmkp.CopyCount([(5, ">=", 1)], at_most=1), "no variable 5"),
        (mmkp.CopyCount([], at_most=9), "splits nothing"),
    ],
)
def test_a_decision_that_could_lose_solutions_is_refused(decision, message):
    model = mmkp.Model([block(matrix=[[2, 2]], upper=2, count=(0, 2))], 0, 7, sense="max")
    with pytest.raises(mmkp.PluginError, match=message):
        mmkp.solve(model, branching=lambda node: decision, **BARE)


def test_a_pricer_that_ignores_its_bounds_is_named():
    class Careless(BoundedListPricer):
        def price(self, request):
            return mmkp.Priced(self.solutions, (self.solutions @ request.profits).max())

    careless = mmkp.Block([1], [[1]], Careless([[0], [3]]), upper=3, count=2)
    with pytest.raises(mmkp.PluginError, match=r"Careless.*request\.upper"):
        mmkp.solve(mmkp.Model([careless], 0, 2, sense="max"))
