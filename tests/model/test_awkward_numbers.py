"""General models against exact brute force. The variable MMKP_MODELS asks for a longer run."""

import os
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from awkward_models import awkward_case
from problems import BARE, knapsack

import mmkp
from mmkp.common.clock import Clock
from mmkp.engine.tree import blur

MODELS, BATCH = int(os.environ.get("MMKP_MODELS", 400)), 100
SETTINGS = (
    {},
    {},
    {"preset": "tree"},
    {"heuristic": "none", "init": "singletons"},
    {"order": "best-bound", "k": 1},
    {"preset": "paper", "master": "highs"},
    {"start": "none", "stabilisation": "none", "order": "lifo"},
)


def assert_sound(case, result):
    """No value is better than the optimum, and no bound is worse."""
    sign = 1 if case.model.sense == "max" else -1
    if case.optimum is None:
        assert result.value is None and result.status != "optimal"
        return
    assert result.status != "infeasible"
    # A value that is not whole has to be rounded to a double.
    rounding = 0 if case.model.step else abs(Fraction(case.optimum)) / 2**52 + result.tolerance / 1000
    assert result.value is None or sign * (Fraction(result.value) - case.optimum) <= rounding
    assert all(sign * (Fraction(point.bound) - case.optimum) >= -rounding for point in result.history)


def assert_finished(case, result):
    assert_sound(case, result)
    if case.optimum is None:
        assert result.status == "infeasible"
    elif result.status == "node-limit":
        assert not case.model.sums_are_exact
    elif result.status == "imprecise":
        # Only a fraction beside a number with more digits than a double is excused.
        assert not case.model.step and abs(case.optimum) > 2**51
    else:
        assert result.status == "optimal"
        error = abs(Fraction(result.value) - case.optimum)
        assert error == 0 if case.model.step else error <= result.tolerance
        assert result.tolerance < 1 if case.is_whole else result.tolerance <= 1e-6 * max(abs(result.value), 1)


class Stopper:
    """Stops a solve at its nth look at the clock, and sees whether it had cuts."""

    def __init__(self, monkeypatch):
        self.looks_left, self.had_cuts, ask = 0, False, Clock.should_stop

        def should_stop(budget):
            self.looks_left -= 1
            if self.looks_left == 0:
                budget.stop(mmkp.Status.STOPPED)
            return ask(budget)

        monkeypatch.setattr(Clock, "should_stop", should_stop)

    def mmkp_on_iteration(self, node):
        self.had_cuts |= not node.depth and len(node.duals) > node.model.rows


@pytest.mark.parametrize("first", range(0, MODELS, BATCH))
def test_status_and_value_equal_brute_force(first, tmp_path, monkeypatch):
    stopper, seen = Stopper(monkeypatch), Counter()
    for seed in range(first, first + BATCH):
        case, settings = awkward_case(seed), SETTINGS[seed % len(SETTINGS)] | {"node_limit": 1000}
        try:
            if seed % 3 == 0:
                settings["checkpoint"] = tmp_path / str(seed)
                stopper.looks_left = int(np.random.default_rng(seed).geometric(0.05))
                stopped = mmkp.solve(case.model, observers=[stopper], **settings)
                assert_sound(case, stopped)
                seen["resumed"] += stopped.status == "stopped"
            stopper.looks_left = 0
            result = mmkp.solve(case.model, observers=[stopper], **settings)
            if result.status == "node-limit" and (case.model.sums_are_exact or case.optimum is None):
                # Rows that are nearly parallel can take some enumeration, but these solves have to end.
                result = mmkp.solve(case.model, **settings | {"node_limit": 100_000})
            assert_finished(case, result)
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
        seen.update({result.status: 1, "inexact sums": not case.model.sums_are_exact})
    print(dict(seen))
    assert seen["node-limit"] <= 2
    assert seen["resumed"] and seen["inexact sums"]
    assert stopper.had_cuts or first, "the first batch is known to need cuts"


K = mmkp.KnapsackPricer


def proved(problem, **settings):
    result = mmkp.solve(problem, **settings)
    assert (result.status, result.bound, result.tolerance, result.notes) == ("optimal", result.value, 0, ())
    return result.value


def test_a_generous_count_costs_no_accuracy():
    block = mmkp.Block([8, 2], np.eye(2), K([2, 7], 17), upper=10**6, count=(0, 10**9), fixed_cost=8)
    assert proved(mmkp.Model([block], [4, 3], [4, 3], sense="min"), node_limit=1) == 54


def test_a_generous_model_without_a_solution_is_refuted_at_its_root():
    block = mmkp.Block([8, 2], np.eye(2), K([2, 70], 17), upper=10**6, count=(0, 10**9), fixed_cost=8)
    assert mmkp.solve(mmkp.Model([block], [4, 3], np.inf, sense="min"), node_limit=1).status == "infeasible"


@pytest.mark.parametrize(("times", "rolls"), [(100_000, 45_225_000), (300_000, 135_675_000)])
def test_large_demands(times, rolls):
    demands, pricer = times * np.array([97, 610, 395, 211]), K([45, 36, 31, 14], 100)
    block = mmkp.Block(np.zeros(4), np.eye(4), pricer, upper=demands, count=(0, demands.sum()), fixed_cost=1)
    assert proved(mmkp.Model([block], demands, demands, sense="min"), node_limit=1) == rolls


def test_a_huge_loss_hides_no_solution():
    assert proved(mmkp.max_min([[-1e16, 5, 4, 3], [4, 1, 5, 3], [3, 4, 1, 5]], K([2, 3, 3, 2], 6))) == 6


@pytest.mark.parametrize("sign", [-1, 1])
def test_outliers_leave_the_bounds_useful(sign):
    rng = np.random.default_rng(0)
    profits, weights = rng.integers(1, 100, (4, 30)), rng.integers(1, 100, 30)
    tame, wild = profits.copy(), profits.copy()
    tame[[0, 1], [0, 5]], wild[[0, 1], [0, 5]] = sign * 10**5, sign * 10**16
    best = mmkp.solve(mmkp.Instance(tame, weights, weights.sum() // 2)).value
    assert proved(mmkp.max_min(wild, K(weights, weights.sum() // 2)), node_limit=500) == best


def test_fixings_that_disagree_prune_the_node():
    big = 10**10
    first = mmkp.Block([big + 1] * 3, np.eye(3), K([1, 6, 9], 11))
    second = mmkp.Block([big + 4, big + 3, big + 3], np.eye(3), K([2, 7, 1], 6))
    model = mmkp.Model([first, second], 1, 1, sense="max")
    assert proved(model) == 3 * big + 8


def test_a_plugin_still_may_not_undo_a_fixing():
    def undoing(node):
        return np.where(node.fixed >= 0, 1 - node.fixed, -1)

    with pytest.raises(mmkp.PluginError, match="already fixed the other way"):
        mmkp.solve(knapsack(3, 16, 8), **BARE | {"fixing": undoing})


def test_whole_rows_and_limits_are_met_to_the_unit():
    big = 10**17
    block = mmkp.Block([5, 3], [[big + 1, big]], K([1, 1], 1))
    assert proved(mmkp.Model([block], -np.inf, big, sense="max")) == 3
    assert proved(mmkp.Model([block], [-np.inf], [big + 1], sense="max")) == 5


def test_an_outlier_does_not_loosen_its_row():
    block = mmkp.Block([0, 5, 3], [[1e16, 0.5, 0.4]], K([1, 1, 1], 3))
    assert mmkp.solve(mmkp.Model([block], -np.inf, 0.6, sense="max")).value == 5


def test_near_ties_that_cannot_be_enumerated_are_not_called_optimal(monkeypatch):
    monkeypatch.setattr("mmkp.engine.tree.state.MOST_BLURRED_NODES", 50)
    costs = [10**17 + small for small in range(30)]
    result = mmkp.solve(mmkp.max_min([costs], K([1] * 30, 10)))
    assert result.status == "imprecise" and "cannot tell them apart" in result.notes[-1]
    assert result.value <= sum(costs[-10:]) <= result.bound
    assert mmkp.Result.from_dict(result.to_dict()).value == result.value


def test_the_exact_bound_closes_nodes_that_doubles_cannot(monkeypatch):
    closed, bound = [], blur.exact_bound

    def spy(model, domain):
        closed.append(bound(model, domain))
        return closed[-1]

    monkeypatch.setattr(blur, "exact_bound", spy)
    block = mmkp.Block([10**17 + 3, 1], np.eye(2), K([2, 7], 17), upper=10**6, count=(0, 10**9), fixed_cost=1)
    best = 4 * (10**17 + 3) + 3 + 2
    assert proved(mmkp.Model([block], [4, 3], [4, 3], sense="min")) == best
    assert -best in closed
