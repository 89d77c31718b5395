"""What a branching rule sees under `tree`, and the root's master on its own."""

import math
import pickle

import numpy as np
import pytest
from problems import assert_solved, assignment, example, knapsack, optimum, packings
from scipy.optimize import linprog

import mmkp

PRESETS = ("paper", "tree", "fast")


def enumerated_master(instance, fixed=None):
    """The value of the master with every column that meets the fixings."""
    every = packings(instance)
    if fixed is not None:
        every = every[~(every == 1 - fixed).any(axis=1)]
    totals = instance.profits @ every.T
    answer = linprog(
        np.append(np.zeros(len(every)), -1),
        A_ub=np.c_[-totals, np.ones(len(totals))],
        b_ub=np.zeros(len(totals)),
        A_eq=[np.append(np.ones(len(every)), 0)],
        b_eq=[1],
        bounds=[(0, None)] * len(every) + [(None, None)],
    )
    return -answer.fun


class Inspector:
    """A rule that checks the node and then declines."""

    def __init__(self, instance):
        self.instance, self.seen = instance, 0

    def mmkp_branch(self, node):
        profits, fixed = self.instance.profits, node.fixed >= 0
        assert node.master_solved
        assert math.floor(node.bound) <= node.master_value + 1e-6
        assert node.x[fixed] == pytest.approx(node.fixed[fixed], abs=1e-6)
        assert (node.solution[fixed] == node.fixed[fixed]).all()
        assert (profits @ node.x).min() == pytest.approx(node.master_value)
        assert node.duals == pytest.approx(node.master_duals)
        assert node.profits == pytest.approx(node.duals @ profits)
        assert node.profits @ node.x == pytest.approx(node.master_value)
        assert sum(share * solution for _, solution, share in node.columns) == pytest.approx(node.x)
        assert (np.abs(node.x[node.candidates] - 0.5) < 0.5).all()
        if len(node.x) <= 13:
            assert math.floor(enumerated_master(self.instance, node.fixed) + 1e-6) <= node.master_value + 1e-6
        self.seen += 1


@pytest.mark.parametrize("rule", ["reduced-cost", "most-fractional", "strong:candidates=2"])
def test_every_branching_sees_a_solved_master(rule):
    instances = [knapsack(seed, 13, 6) for seed in range(5)] + [
        mmkp.generate("uncorrelated", 40, 5, seed=1),
        mmkp.generate("weak", 30, 3, seed=2),
        mmkp.generate("deviation", 100, 40, seed=3),
    ]
    seen = 0
    for place, instance in enumerate(instances):
        inspector = Inspector(instance)
        aids = {"heuristic": "none"} if place % 2 else {}
        result = mmkp.solve(instance, preset="tree", branching=[inspector, rule], **aids)
        assert (result.value, inspector.seen) == (mmkp.solve(instance).value, result.stats.branchings)
        seen += inspector.seen
    assert seen > 30


def test_cutting_nodes_short_has_to_be_asked_for():
    seen = []
    rule = [lambda node: seen.append((node.depth, node.iterations, node.master_solved)), "reduced-cost"]
    instance = mmkp.generate("uncorrelated", 40, 5, seed=1)
    mmkp.solve(instance, preset="tree", start="compact-lp:rounds=1", fixing="none", branching=rule)
    assert {rounds for depth, rounds, _ in seen if depth} <= {0, 1}
    assert not all(solved for *_, solved in seen)


@pytest.mark.parametrize("start", ["compact-lp", "compact-lp:rounds=1"])
def test_a_probe_has_as_many_rounds_as_it_asks_for(start):
    instance = mmkp.generate("uncorrelated", 60, 10, seed=2)

    def probe(rounds):
        search = mmkp.SteppedSolve(instance, start=start, heuristic="none", fixing="none", k=1)
        bound = search.node.probe(search.node.candidates[0], rounds)
        return bound, search.stop().stats.iterations

    (bounds, solves) = zip(*map(probe, (0, 1, 3, 100)), strict=True)
    assert [count - solves[0] for count in solves[:3]] == [0, 1, 3]
    assert solves[3] > solves[2]
    assert bounds[0] >= bounds[1] >= bounds[2] > bounds[3]


@pytest.mark.parametrize("preset", PRESETS)
def test_the_root_is_the_enumerated_master(preset):
    for seed in range(8):
        instance = knapsack(seed, 11, 1 + 3 * seed, low=-20 * (seed % 2))
        value = enumerated_master(instance)
        result = mmkp.solve(instance, preset=preset, converge=True)
        assert result.stats.root_bound == pytest.approx(value, rel=1e-6)
        assert_solved(instance, result)

        root = mmkp.solve_root(instance, preset=preset)
        assert (root.status, root.value, root.bound) == ("optimal", *[pytest.approx(value, rel=1e-6)] * 2)
        assert (instance.profits @ root.x).min() == pytest.approx(value, rel=1e-6)
        assert (packings(instance) @ (root.duals @ instance.profits)).max() == pytest.approx(value, rel=1e-6)
        assert sum(column.share * column.solution for column in root.columns) == pytest.approx(root.x)


def test_the_core_search_does_not_hide_the_root_bound():
    instance = mmkp.generate("uncorrelated", 60, 5, seed=21)
    assert mmkp.solve(instance, converge=True).stats.root_bound == pytest.approx(22373.585, abs=1e-3)


def test_the_root_is_in_the_users_units_and_sense():
    instance = knapsack(1)
    tenths = mmkp.Instance(instance.profits / 10, instance.weights, instance.capacity)
    assert mmkp.solve_root(tenths).value == pytest.approx(enumerated_master(instance) / 10)

    costs, weights, capacities = assignment(0)
    model = example("generalized_assignment").assignment_model
    root = mmkp.solve_root(model(costs, weights, capacities))
    assert root.value == pytest.approx(costs.ravel() @ root.x)
    assert root.x.reshape(costs.shape).sum(axis=0) == pytest.approx(1)
    assert mmkp.solve_root(model(costs, weights, 0 * capacities)).status == "infeasible"
    assert mmkp.solve_root(instance, time_limit=0).status == "time-limit"


@pytest.mark.parametrize(
    "settings", [{"preset": "tree", "node_limit": 3}, {"finisher": "core-search:effort=9", "node_limit": 1}]
)
def test_a_solve_that_ends_early_shows_its_last_fractional_solution(settings, tmp_path):
    instance = mmkp.generate("uncorrelated", 60, 10, seed=2)
    result = mmkp.solve(instance, **settings)
    x = np.array(result.fractional_x)
    assert (np.abs(x - 0.5) < 0.49).any()
    assert instance.weights @ x <= instance.capacity + 1e-6
    assert (instance.profits @ x).min() > result.value
    result.save(tmp_path / "result.json")
    assert mmkp.Result.load(tmp_path / "result.json").fractional_x == result.fractional_x
    assert mmkp.solve(instance).fractional_x is None


def test_a_hook_can_stop_the_solve():
    instance = knapsack(3, 16, 10)
    rule = [lambda node: node.stop() if node.depth == 2 else None, "reduced-cost"]
    result = mmkp.solve(instance, preset="tree", heuristic="none", branching=rule)
    assert (result.status, result.stats.branchings) == ("stopped", 3)
    assert result.value <= optimum(instance) <= result.bound


def test_a_snapshot_outlives_its_node_and_can_be_pickled():
    search = mmkp.SteppedSolve(knapsack(3, 16, 10), heuristic="none")
    node = search.branch()
    snapshot, x, decisions = node.snapshot(), node.x.tolist(), node.decisions
    with pytest.raises(TypeError, match="snapshot"):
        pickle.dumps(node)
    while search.branch():
        pass
    copy = pickle.loads(pickle.dumps(snapshot))
    assert (copy.x.tolist(), copy.decisions, copy.depth) == (x, decisions, 1)
    assert sum(column.share for column in copy.columns) == pytest.approx(1)


def test_a_stepped_solve_is_the_solve_with_that_rule():
    instance = knapsack(3, 16, 10)
    search = mmkp.SteppedSolve(instance, record_tree=True)
    with pytest.raises(mmkp.InputError, match="no variable 99"):
        search.branch(99)
    while search.node is not None:
        search.branch(search.node.candidates[-1])
    whole = mmkp.solve(instance, preset="tree", record_tree=True, branching=lambda node: node.candidates[-1])
    assert_solved(instance, search.result)
    assert search.result.tree == whole.tree
    assert "chosen by the caller" in search.result.notes[0]
    with pytest.raises(mmkp.InputError, match="has ended"):
        search.branch(0)


def test_a_stepped_solve_can_be_stopped_or_reach_a_limit():
    instance = knapsack(3, 16, 10)
    stopped, limited = mmkp.SteppedSolve(instance).stop(), mmkp.SteppedSolve(instance, node_limit=2)
    while limited.branch():
        pass
    assert (stopped.status, limited.result.status) == ("stopped", "node-limit")
    assert stopped.value <= optimum(instance) <= min(stopped.bound, limited.result.bound)
