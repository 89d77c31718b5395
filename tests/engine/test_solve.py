import numpy as np
import pytest
from problems import BARE, TREE, assert_solved, knapsack, optimum, packings
from scipy.optimize import linprog

import mmkp
from mmkp_plugins.master.on_highs import HighsMaster

DEGENERATE = {
    "one item": ([[3], [4]], [2], 2),
    "nothing fits": ([[3, 4], [4, 3]], [5, 6], 4),
    "everything fits": ([[3, 4, 1], [4, 3, 9]], [5, 6, 1], 100),
    "capacity zero": ([[3, 4, 1], [4, 3, 9]], [5, 0, 1], 0),
    "no weights": ([[3, -4, 1], [-1, 5, 2]], [0, 0, 0], 0),
    "no profits": ([[0, 0, 0], [0, 0, 0]], [1, 2, 3], 3),
    "only losses": ([[-1, -2, -3], [-3, -2, -1]], [1, 2, 3], 3),
    "one scenario": ([[6, 10, 12, 7]], [1, 2, 3, 2], 5),
    "equal scenarios": ([[6, 10, 12, 7]] * 3, [1, 2, 3, 2], 5),
    "equal items": ([[5] * 7, [6] * 7], [2] * 7, 7),
    "opposed scenarios": ([[5, -5, 3, -3, 1], [-5, 5, -3, 3, -1]], [1] * 5, 3),
    "an item for each scenario": (np.eye(5, dtype=int) * 10, [1] * 5, 4),
    "a common divisor": ([[10, 40, 30, 70], [60, 20, 50, 10]], [1, 2, 3, 2], 5),
}


@pytest.mark.parametrize("master", ["highs", "cvxpy"])
@pytest.mark.parametrize("settings", [TREE, {"preset": "paper"}], ids=["tree", "paper"])
class TestAgainstBruteForce:
    def test_random(self, master, settings):
        for seed in range(12):
            low, high = [(1, 100), (0, 4), (-50, 80), (10**9, 10**9 + 50)][seed % 4]
            instance = knapsack(seed, 9, 1 + seed % 6, low, high)
            assert_solved(instance, mmkp.solve(instance, master=master, **settings))

    def test_degenerate(self, master, settings):
        for data in DEGENERATE.values():
            instance = mmkp.Instance(*data)
            assert_solved(instance, mmkp.solve(instance, master=master, **settings))


@pytest.mark.parametrize("aid", ["stabilisation", "rows", "fixing"])
def test_each_aid_can_be_switched_off(aid):
    for seed in range(6):
        instance = knapsack(seed, 12, 25)
        result = mmkp.solve(instance, **TREE | {aid: "none"})
        assert getattr(result.config, aid) == "none"
        assert_solved(instance, result)


@pytest.mark.parametrize("master", ["highs", "cvxpy"])
def test_root_bound_is_the_master_over_all_columns(master):
    for seed in range(10):
        instance = knapsack(seed, 8, 2 + seed % 4, low=-20 * (seed % 2))
        totals = instance.profits @ packings(instance).T
        scenarios, columns = totals.shape
        full = linprog(
            np.r_[-1, np.zeros(columns)],
            A_ub=np.c_[np.ones(scenarios), -totals],
            b_ub=np.zeros(scenarios),
            A_eq=[np.r_[0, np.ones(columns)]],
            b_eq=[1],
            bounds=[(None, None)] + [(0, None)] * columns,
        )
        result = mmkp.solve(instance, preset="paper", master=master, node_limit=1)
        assert result.stats.root_bound == pytest.approx(-full.fun, rel=1e-6)


@pytest.mark.parametrize(("dual_noise", "value_noise"), [(1e-3, 0), (0.3, 0), (1e6, 0), (0.1, 0.5)])
def test_a_noisy_master_costs_only_time(dual_noise, value_noise):
    rng = np.random.default_rng(0)

    class Noisy(HighsMaster):
        def mmkp_solve_master(self, problem):
            values, duals = super().mmkp_solve_master(problem)
            values = values + rng.normal(0, value_noise, len(values))
            return mmkp.MasterSolution(values, duals + rng.normal(0, dual_noise, len(duals)))

    for seed in range(5):
        instance = knapsack(seed, 8)
        assert_solved(instance, mmkp.solve(instance, master=Noisy, **TREE))


@pytest.mark.parametrize("filling", [None, np.nan, np.inf, 0.0])
def test_a_failing_master_is_reported_and_costs_only_time(filling):
    def failing(problem):
        if filling is None:
            return None
        return np.full(len(problem.costs), filling), np.full(len(problem.row_lower), filling)

    instance = knapsack(1, 8)
    result = mmkp.solve(instance, master=failing, **BARE)
    assert_solved(instance, result)
    assert "the master gave no answer" in result.notes[0]


def test_the_next_master_answers_when_the_first_does_not():
    instance = knapsack(1)
    result = mmkp.solve(instance, master=[lambda problem: None, "highs"], **TREE)
    assert_solved(instance, result)
    assert result.notes == ()


def test_a_configuration_repeats_its_run():
    instance = knapsack(3, 16, 8)
    first = mmkp.solve(instance, branching="random", init="random:count=3", seed=5, record_tree=True, **TREE)
    again = mmkp.solve(instance, record_tree=True, **first.config.to_dict())
    other = mmkp.solve(instance, record_tree=True, **first.config.to_dict() | {"seed": 6})
    assert first.tree == again.tree != other.tree


def test_the_recorded_tree_is_whole_and_its_bounds_only_fall():
    result = mmkp.solve(knapsack(3, 14, 8), record_tree=True, **TREE)
    nodes = {node.id: node for node in result.tree}
    assert len(nodes) == 1 + 2 * result.stats.branchings > 3
    for node in result.tree[1:]:
        parent = nodes[node.parent]
        assert (parent.outcome, parent.depth + 1) == ("branched", node.depth)
        assert node.outcome != "open"
        assert node.bound is None or node.bound <= parent.bound


def test_a_rule_that_is_never_consulted_is_pointed_out():
    def finisher(node):
        node.offer(max(packings(instance), key=lambda x: (instance.profits @ x).min()))
        return node.incumbent.score

    instance = knapsack(3)
    result = mmkp.solve(instance, branching="strong", **TREE | {"finisher": finisher})
    assert result.value == optimum(instance)
    assert "'strong' was never consulted" in result.notes[0]
    assert "'tree'" in result.notes[0]


def test_observers_see_every_event():
    class Log:
        def __init__(self):
            self.iterations, self.nodes, self.values, self.results = 0, [], [], []

        def mmkp_on_iteration(self, node):
            self.iterations += 1

        def mmkp_on_node(self, node):
            self.nodes.append((node.number, node.depth == len(node.decisions)))

        def mmkp_on_incumbent(self, incumbent):
            self.values.append(incumbent.value)

        def mmkp_on_end(self, result):
            self.results.append(result)

    log = Log()
    result = mmkp.solve(knapsack(3, 14, 8), observers=[log], **TREE)
    assert log.nodes == [(number + 1, True) for number in range(result.stats.nodes)]
    assert 0 < log.iterations <= result.stats.iterations
    assert log.values == sorted(set(log.values))
    assert (log.values[-1], log.results) == (result.value, [result])


def test_a_node_shows_consistent_data_and_probes_give_valid_bounds():
    instance, seen = knapsack(3, 11, 8), []
    every = packings(instance)
    values = (every @ instance.profits.T).min(axis=1)

    def rule(node):
        assert np.allclose(node.relaxation.profits, node.duals @ instance.profits)
        assert node.target <= node.bound <= node.parent_bound
        assert set(node.candidates) <= set(node.free)
        inside = ~(every == 1 - node.fixed).any(axis=1)
        item = node.candidates[0]
        for value in (0, 1):
            best = max(values[inside & (every[:, item] == value)], default=-np.inf)
            assert best <= node.probe(mmkp.Fix(item, value)) <= node.bound
        arrays = (node.x, node.fixed, node.profits, node.solution, node.duals, node.model.profits)
        seen.append(any(array.flags.writeable for array in arrays))
        return item

    assert_solved(instance, mmkp.solve(instance, branching=rule, **BARE))
    assert set(seen) == {False}
