import itertools

import numpy as np
import pytest
from problems import (
    BARE,
    TREE,
    assert_solved,
    assignment,
    assignment_optimum,
    example,
    knapsack,
    optimum,
    packings,
)

import mmkp
from mmkp.loading.discovery import BUILT_IN, Registry
from mmkp.testing import brute_force


def built_in(kind):
    return sorted(e.name for e in Registry().entries() if (e.kind, e.origin) == (kind, BUILT_IN))


RULES, ORDERS, INITS, MASTERS = map(built_in, ("branching", "order", "init", "master"))
RULES.remove("costliest")  # A knapsack's items have no costs, so it would always decline.
VARIANTS = ["reduced-cost:score=profit", "reduced-cost:prefer=unpacked", "reduced-cost:among=fractional"]


@pytest.mark.parametrize("master", MASTERS)
@pytest.mark.parametrize("branching", RULES)
def test_every_combination_equals_brute_force(branching, master):
    branched = 0
    for seed, (order, init) in enumerate(itertools.product(ORDERS, INITS)):
        instance = knapsack(seed, 9 if master == "highs" else 6, 5)
        result = mmkp.solve(instance, master=master, branching=branching, order=order, init=init, **TREE)
        assert_solved(instance, result)
        branched += result.stats.branchings > 0
    assert branched >= 10


def visits(instance, **settings):
    class Log(list):
        def mmkp_on_node(self, node):
            self.append((tuple(map(str, node.decisions)), node.parent_bound))

    log = Log()
    assert mmkp.solve(instance, observers=[log], **BARE | settings).value == optimum(instance)
    return log


@pytest.mark.parametrize(("kind", "names"), [("branching", RULES + VARIANTS), ("order", ORDERS)])
def test_different_strategies_give_different_trees(kind, names):
    instance = knapsack(3, 14, 8)
    trees = {tuple(path for path, _ in visits(instance, **{kind: name})) for name in names}
    assert len(trees) == len(names)


def test_orders_do_what_they_say():
    instance = knapsack(3, 14, 8)
    paths = [path for path, _ in visits(instance, order="lifo")]
    sides = [[decision.endswith("0") for decision in path] for path in paths]
    assert sides == sorted(sides)
    depths = [len(path) for path, _ in visits(instance, order="fifo")]
    assert depths == sorted(depths)
    by_bound = visits(instance, order="best-bound")
    assert [bound for _, bound in by_bound] == sorted((bound for _, bound in by_bound), reverse=True)
    assert visits(instance, order="plunging:depth=0") == by_bound


def test_the_papers_rule_takes_the_weakest_packed_item():
    expected = []

    def spy(node):
        packed = [j for j in node.free if node.solution[j]]
        ratio = (node.profits / instance.weights).__getitem__
        expected.append(f"x[{min(packed, key=ratio) if packed else max(node.free, key=ratio)}] = 1")

    instance = knapsack(3, 14, 8)
    result = mmkp.solve(instance, branching=[spy, "reduced-cost"], record_tree=True, **BARE)
    assert [node.decision for node in result.tree[1::2]] == expected != []


def test_cardinality_closes_a_gap_between_counts():
    instance = mmkp.Instance([[3] * 8 + [0], [0] * 8 + [12]], [2] * 8 + [9], 12)
    result = mmkp.solve(instance, branching="cardinality", record_tree=True, **BARE)
    assert_solved(instance, result)
    assert result.tree[1].decision.startswith("sum(x) >=")


def test_scenario_optima_are_among_the_first_columns():
    instance = knapsack(0, high=10**6)
    every = packings(instance)
    own = every[(every @ instance.profits.T).argmax(axis=0)]
    result = mmkp.solve(instance, init="scenario-optima", node_limit=0, **TREE)
    assert result.stats.columns == len(np.unique(own, axis=0))
    assert result.value == (own @ instance.profits.T).min(axis=1).max()


@pytest.mark.parametrize("solver", ["CLARABEL", "scipy", "HIGHS", "SCS", "OSQP"])
def test_cvxpy_with_other_solvers(solver):
    instance = knapsack(3, 7)
    result = mmkp.solve(instance, master=f"cvxpy:solver={solver}", time_limit=600, **TREE)
    assert_solved(instance, result)
    assert result.stats.root_bound == pytest.approx(mmkp.solve(instance, **TREE).stats.root_bound, abs=1)


def test_lazy_rows_keep_the_master_small():
    heights = []

    def spy(problem):
        heights.append(len(problem.row_lower))

    instance = knapsack(0, 8, 300)
    assert_solved(instance, mmkp.solve(instance, master=[spy, "highs"], **TREE))
    assert max(heights) < 100


def test_pegging_fixes_items_and_loses_no_better_solution():
    instance, fixings = knapsack(5, 14, 4), []
    every = packings(instance)
    values = (every @ instance.profits.T).min(axis=1)

    def spy(node):
        if not node.depth:
            fixings.append(node.fixed)
            assert not (every[values >= node.target] == 1 - node.fixed).any()

    assert_solved(instance, mmkp.solve(instance, branching=spy, **TREE))
    assert (fixings[0] >= 0).any()


GENERIC = [
    *({"branching": name} for name in RULES + VARIANTS),
    *({"order": name} for name in ORDERS),
    *({"init": name} for name in INITS if name != "scenario-optima"),
    *({"master": name} for name in MASTERS),
]


@pytest.fixture(scope="module")
def other_problems():
    data, paths = assignment(5), example("min_max_shortest_path")
    costs, _ = paths.street_grid(3, 6, seed=0)
    arcs = [(0, 1), (0, 2), (1, 2), (2, 1), (1, 3), (2, 4), (3, 4), (1, 4), (3, 5), (4, 5)]
    route = paths.path_model(costs[:, : len(arcs)], paths.PathPricer(arcs, 0, 5))
    jobs = example("generalized_assignment").assignment_model(*data)
    return [(jobs, assignment_optimum(*data)), (route, brute_force(route))]


@pytest.mark.parametrize("settings", GENERIC, ids=str)
def test_generic_strategies_work_on_other_problems(other_problems, settings):
    for model, expected in other_problems:
        result = mmkp.solve(model, **settings)
        assert (result.status, result.value) == ("optimal", expected)
        assert result.stats.branchings


@pytest.mark.parametrize(
    ("problem", "kind", "name"),
    [(0, "init", "scenario-optima"), (0, "rows", "lazy"), (1, "fixing", "pegging")],
)
def test_a_strategy_that_does_not_apply_says_so_before_the_start(other_problems, problem, kind, name):
    model, calls = other_problems[problem][0], []
    with pytest.raises(mmkp.NotApplicable, match=f"{kind} '{name}' does not apply"):
        mmkp.solve(model, pricer=[calls.append, "model"], **{kind: name})
    assert not calls
    assert getattr(mmkp.configure(model), kind) != name
