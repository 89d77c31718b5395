"""Columns with their own cost and payload, rows on columns, and lazy rows."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pytest
from copies import BoundedListPricer, assert_optimal, counted_model, counted_optimum, partition_model
from problems import BARE, vectors
from scipy.optimize import Bounds, LinearConstraint, milp

import mmkp
from mmkp.testing import brute_force, check_pricer, check_strategy


class Listed:
    """Picks from a list of sparse columns, and honours any row."""

    sparse_columns = True
    honours = (mmkp.ColumnRow,)

    def __init__(self, columns, size):
        self.columns = [mmkp.SparseColumn(c.variables, c.amounts, c.cost, c.payload, size) for c in columns]

    def all_columns(self):
        return self.columns

    def contains(self, column):
        return column in self.columns

    def profit(self, request, column):
        return request.profit_of(column)

    def price(self, request):
        allowed = [c for c in self.columns if ((request.lower <= c) & (request.upper >= c)).all()]
        profits = [self.profit(request, column) for column in allowed]
        best = np.argsort(profits)[::-1][: request.k]
        return mmkp.Priced([allowed[place] for place in best], max(profits, default=-math.inf))


def listed_model(seed, pricer=Listed, items=7):
    """Sets of items, some of them twice at different costs. Every third model has decimal costs."""
    rng = np.random.default_rng(seed)
    sets = [rng.permutation(items)[: rng.integers(1, 4)].tolist() for _ in range(10 + seed % 14)]
    kind = float if seed % 3 == 2 else int
    columns = [
        mmkp.SparseColumn(jobs, cost=kind(rng.uniform(-5, 30)), payload=f"set {place}")
        for place, jobs in enumerate([*sets, *sets[:4]])
    ]
    block = mmkp.Block(
        rng.integers(0, 4, items),
        np.eye(items),
        pricer(columns, items),
        count=(seed % 2, 3 + seed % 3),
        fixed_cost=seed % 4,
        own_costs=(kind(-5), kind(30)),
    )
    return mmkp.Model([block], 1, 1 + (seed % 5 == 0), sense="max" if seed % 4 == 3 else "min")


def listed_optimum(model):
    """By HiGHS, with a whole number for each column."""
    (block,) = model.blocks
    uses = np.array([[*column, 1] for column in block.pricer.columns]).T
    costs = [*block.costs, block.fixed_cost] @ uses + [column.cost for column in block.pricer.columns]
    rows = LinearConstraint(uses, [*model.row_lower, block.count[0]], [*model.row_upper, block.count[1]])
    options = {"mip_rel_gap": 0, "presolve": False}
    answer = milp(-model.sign * costs, constraints=rows, integrality=1, bounds=Bounds(0, 9), options=options)
    return -model.sign * answer.fun if answer.status == 0 else None


def solved(seeds=range(30), **settings):
    results = []
    for model in map(listed_model, seeds):
        results.append(result := mmkp.solve(model, **settings))
        assert_optimal(model, result, listed_optimum(model))
        assert all(model.blocks[0].pricer.contains(column.solution) for column in result.columns)
        assert all(column.payload.startswith("set ") for column in result.columns)
    return results


@pytest.mark.parametrize("settings", [{}, BARE, {"preset": "paper"}], ids=["default", "bare", "paper"])
def test_own_costs_equal_an_explicit_master(settings):
    results = solved(range(12 if settings.get("preset") == "paper" else 30), **settings)
    assert {result.status for result in results} == {"optimal", "infeasible"}
    assert {type(result.value) for result in results} == {int, float, type(None)}


def test_brute_force_agrees_with_the_explicit_master():
    for model in map(listed_model, range(1, 7)):
        assert brute_force(model) == pytest.approx(listed_optimum(model))


@dataclass(frozen=True)
class Named:
    payload: str

    def __call__(self, column):
        return column.payload == self.payload


def on_payloads(node):
    column = max(node.columns, key=lambda column: min(column.share % 1, -column.share % 1))
    if abs(column.share - round(column.share)) > 1e-5:
        return mmkp.ColumnRow(Named(column.payload), at_least=math.ceil(column.share))
    return None


def test_a_row_on_columns_as_a_decision():
    results = solved(branching=on_payloads, record_tree=True, **BARE)
    assert sum("sum(Named)" in node.decision for result in results for node in result.tree) > 20


@dataclass(frozen=True)
class Halved:
    items: tuple

    def __call__(self, column):
        return sum(column[item] for item in self.items) // 2


def test_a_row_on_columns_as_a_cut():
    def odd_sets(node):
        sets = itertools.combinations(range(node.model.rows), 3)
        return [mmkp.ColumnRow(Halved(s), at_most=int(node.model.row_upper[0]) * 3 // 2) for s in sets]

    plain, cut = (solved(**BARE | {"cuts": cuts}) for cuts in ("none", odd_sets))
    assert sum(r.stats.branchings for r in cut) < sum(r.stats.branchings for r in plain)


def test_a_row_that_the_pricer_does_not_honour_is_refused():
    class Deaf(Listed):
        honours = ()

    model = next(
        m for m in (listed_model(s, Deaf) for s in range(30)) if mmkp.solve(m, **BARE).stats.branchings
    )
    with pytest.raises(mmkp.PluginError, match=r"Deaf.*honours"):
        mmkp.solve(model, branching=on_payloads, **BARE)
    with pytest.raises(mmkp.PluginError, match=r"Deaf.*honours"):
        mmkp.solve(model, **BARE | {"cuts": lambda node: [mmkp.ColumnRow(Halved((0, 1, 2)), at_most=1)]})
    with pytest.raises(mmkp.NotApplicable, match=r"subset-rows.*honours"):
        mmkp.solve(model, cuts="subset-rows")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda column: 0.5, "must be whole"),
        (lambda column: 10**6, "beyond 1000"),
        (lambda c: 1 / 0, "ZeroDiv"),
    ],
)
def test_a_bad_coefficient_names_its_row(function, message):
    with pytest.raises(mmkp.PluginError, match=f"row <lambda>.*{message}"):
        solved(**BARE | {"cuts": lambda node: [mmkp.ColumnRow(function, at_most=0)]})


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (mmkp.SparseColumn([0], cost=31), "outside the block's own_costs"),
        (mmkp.SparseColumn([0], cost=0.5), "own_costs as floats"),
        (mmkp.SparseColumn([7]), "not among the block's 7"),
        (mmkp.SparseColumn([-1]), "not among the block's 7"),
        (mmkp.SparseColumn([0, 0]), "above its variable's upper bound"),
        (mmkp.SparseColumn([0], payload="unknown"), "infeasible column"),
        (np.zeros(7), "must be a SparseColumn"),
    ],
)
def test_every_column_is_checked(column, message):
    class Wrong(Listed):
        def price(self, request):
            return mmkp.Priced([column], math.inf)

    with pytest.raises(mmkp.PluginError, match=message):
        mmkp.solve(listed_model(0, Wrong))


class IgnoresRows(Listed):
    def profit(self, request, column):
        return request.profits @ column - column.cost


class IgnoresCosts(Listed):
    def profit(self, request, column):
        return request.profit_of(column) + column.cost


class TrustsCosts(Listed):
    def contains(self, column):
        return any(column.variables == known.variables for known in self.columns)


class FixesTooMuch(Listed):
    def useless_variables(self, request):
        return request.profits < 0


@pytest.mark.parametrize("faulty", [IgnoresRows, IgnoresCosts, TrustsCosts, FixesTooMuch])
def test_the_check_of_pricers_finds_each_new_kind_of_fault(faulty):
    options = {"rows": [Halved((0, 1, 2)), Named("set 3")], "own_costs": (-5, 30), "trials": 60}
    check_pricer(listed_model(0).blocks[0].pricer, 7, **options)
    with pytest.raises(AssertionError, match=faulty.__name__):
        check_pricer(listed_model(0, faulty).blocks[0].pricer, 7, **options)


def test_the_check_of_strategies_finds_a_wrong_cut():
    def too_deep(node):
        return [mmkp.ColumnRow(Named(node.columns[0].payload), at_most=0)]

    with pytest.raises(AssertionError, match="optimum"):
        check_strategy(problems=map(listed_model, range(1, 30)), cuts=too_deep)


@pytest.mark.parametrize("settings", [{}, BARE, {"preset": "paper"}], ids=["default", "bare", "paper"])
def test_lazy_rows_in_a_binary_model(settings):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        profits, weights, clashes = *rng.integers(1, 30, (2, 9)), rng.random((6, 9)) < 0.3
        every = vectors(9)
        best = (every[(every @ weights <= 70) & ((every @ clashes.T) <= 1).all(axis=1)] @ profits).max()
        rows = [mmkp.LinearBound(clash, at_most=1) for clash in clashes]
        block = mmkp.Block(profits, np.ones((1, 9)), mmkp.KnapsackPricer(weights, 70))
        model = mmkp.Model([block], 0, 9, sense="max", lazy_rows=lambda x, columns, rows=rows: rows)
        result = mmkp.solve(model, **settings)
        assert (result.status, result.value, brute_force(model)) == ("optimal", best, best)
        assert (clashes @ result.x.astype(int)).max() <= 1


def test_lazy_rows_on_columns():
    rejected = []

    def no_even_set(x, columns):
        even = [column.payload for column in columns if int(column.payload[4:]) % 4 == 0]
        rejected.extend(even)
        return [mmkp.ColumnRow(Named(payload), at_most=0) for payload in even]

    for seed in range(20):
        model, reference = listed_model(seed), listed_model(seed)
        del reference.blocks[0].pricer.columns[::4]
        lazy = mmkp.Model(model.blocks, 1, model.row_upper, sense=model.sense, lazy_rows=no_even_set)
        assert_optimal(lazy, mmkp.solve(lazy), listed_optimum(reference))
    assert len(rejected) > 10


def test_lazy_rows_that_are_no_rows_are_refused():
    block = mmkp.Block([1], [[1]], BoundedListPricer([[0], [1]]))
    with pytest.raises(mmkp.PluginError, match="lazy_rows"):
        mmkp.solve(mmkp.Model([block], 0, 1, sense="max", lazy_rows=lambda x, columns: [mmkp.Fix(0)]))


@pytest.mark.parametrize("rule", ["most-fractional", "pseudocost", "strong", "reliability", "random"])
def test_rules_on_the_sums_of_identical_blocks(rule):
    results = []
    for model in [*map(counted_model, range(20)), *map(partition_model, range(12))]:
        results.append(mmkp.solve(model, branching=rule, **BARE))
        assert_optimal(model, results[-1], counted_optimum(model))
    assert sum(result.stats.branchings for result in results) > 5
