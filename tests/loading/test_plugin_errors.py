"""Whatever a plugin gets wrong, the error names it."""

import itertools
import traceback
from dataclasses import dataclass

import numpy as np
import pytest
from problems import BARE, ListPricer, Pair, assert_solved, knapsack, listed, pair_rule

import mmkp
from mmkp.hookspecs import COMMON_HOOKS, HOOKS_OF_KIND

INSTANCE = knapsack(3, 10, 8)
ONES = np.ones(10, dtype=int)


def fails(message, problem=INSTANCE, **settings):
    with pytest.raises(mmkp.PluginError, match=message) as caught:
        mmkp.solve(problem, time_limit=600, **BARE | settings)
    return caught.value


def fault_of(kind, function, message, **settings):
    def culprit(argument):
        return function(argument)

    error = fails(message, **settings | {kind: culprit})
    assert error.plugin.startswith(f"{kind} 'culprit'")
    return error


def divide(*arguments):
    return 1 / 0


@pytest.mark.parametrize("kind", HOOKS_OF_KIND)
def test_an_exception_keeps_its_traceback(kind):
    error = fault_of(kind, divide, "ZeroDivisionError")
    assert traceback.extract_tb(error.__cause__.__traceback__)[-1].name == "divide"


@pytest.mark.parametrize("hook", COMMON_HOOKS)
def test_an_exception_in_an_observer(hook):
    error = fails("observer 'Watcher'", observers=[type("Watcher", (), {hook: divide})()])
    assert isinstance(error.__cause__, ZeroDivisionError)


def test_an_exception_in_a_generator_or_a_constructor():
    fault_of("init", lambda context: (divide() for _ in "x"), "ZeroDivisionError")
    fails("branching 'Rule'.*ZeroDivisionError", branching=type("Rule", (), {"__init__": divide}))


def test_a_plugin_cannot_end_the_interpreter():
    def leave(node):
        raise SystemExit(0)

    fault_of("branching", leave, "SystemExit")


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        (["mmkp_brunch"], "Did you mean 'mmkp_branch'"),
        (["branch"], "must be a function or have the method mmkp_branch"),
        (["mmkp_branch", "mmkp_on_nod"], "Did you mean 'mmkp_on_node'"),
        (["mmkp_branch", "mmpk_on_node"], "Did you mean 'mmkp_on_node'"),
        (["mmkp_branch", "on_node"], "name it mmkp_on_node"),
        (["mmkp_branch", "mmkp_priority"], "unknown hook 'mmkp_priority'"),
    ],
)
def test_a_misspelt_hook(methods, message):
    assert (
        fails(message, branching=type("Rule", (), dict.fromkeys(methods, divide))).plugin
        == "branching 'Rule'"
    )


@pytest.mark.parametrize(
    ("kind", "function", "message"),
    [
        ("branching", lambda node: 0, "variable 0 is already fixed"),
        ("branching", lambda node: 10, "no variable 10"),
        ("branching", lambda node: -1, "no variable -1"),
        ("branching", lambda node: 1.0, "not 1.0"),
        ("branching", lambda node: False, "None declines"),
        ("branching", lambda node: node.candidates, "expected a variable's position"),
        ("branching", lambda node: mmkp.LinearBound(ONES, at_most=10), "splits nothing"),
        ("branching", lambda node: mmkp.LinearBound([1, 1], at_most=1), "2 coefficients"),
        ("branching", lambda node: node.probe(99), "cannot probe"),
        ("branching", lambda node: node.x.fill(0), "read-only"),
        ("branching", lambda node: setattr(node, "bound", 0), "AttributeError"),
        ("order", lambda child: "first", "a key is a number"),
        ("order", lambda child: np.nan, "a key is a number"),
        ("init", lambda context: [(0, ONES)], "infeasible column"),
        ("init", lambda context: [(0, [1, 0])], "length 10"),
        ("init", lambda context: [(0, ONES / 2)], "other than 0 and 1"),
        ("init", lambda context: [(1, ONES)], "no block 1"),
        ("init", lambda context: [ONES], "pairs"),
        ("master", lambda problem: 7, "expected MasterSolution"),
        ("master", lambda problem: ([1], [1]), "shapes"),
        ("pricer", lambda request: mmkp.Priced([ONES], np.inf), "infeasible column"),
        ("pricer", lambda request: [ONES], "expected mmkp.Priced"),
        ("start", lambda node: 3, "expected mmkp.Start"),
        ("start", lambda node: mmkp.Start(duals=[1]), "8 finite duals"),
        ("start", lambda node: mmkp.Start(columns=5), "malformed"),
        ("start", lambda node: mmkp.Start(rounds="few"), "malformed"),
        ("stabilisation", lambda node: node.duals * np.nan, "finite duals"),
        ("rows", lambda rows: [8], "positions of rows"),
        ("rows", lambda rows: [[1], [1, 2]], "positions of rows"),
        ("fixing", lambda node: [0], "each of the 10 variables"),
        ("fixing", lambda node: node.x > 0.99, "each of the 10 variables"),
        ("heuristic", lambda node: ONES, "infeasible"),
        ("heuristic", lambda node: node.offer([1]), "length 10"),
        ("finisher", lambda node: False, "a bound is a number"),
        ("finisher", lambda node: node.tighten(True), "a bound is a number"),
        ("finisher", lambda node: np.nan, "NaN"),
    ],
)
def test_a_bad_answer(kind, function, message):
    fault_of(kind, function, message)


def test_a_bad_answer_about_diving():
    methods = {"mmkp_priority": lambda self, child: 0, "mmkp_dive": lambda self, child: child.parent.x}
    fails("order 'Diver'.*True, False or None", order=type("Diver", (), methods))


def test_endless_initial_columns_do_not_hang():
    endless = lambda context: itertools.repeat((0, 0 * ONES))  # noqa: E731
    assert_solved(INSTANCE, mmkp.solve(INSTANCE, init=endless, time_limit=600, **BARE))


def test_a_fixing_keeps_its_true_opposite():
    class Lopsided(mmkp.Fix):
        def opposite(self):
            return self

    assert_solved(INSTANCE, mmkp.solve(INSTANCE, branching=lambda node: Lopsided(node.free[0], 0), **BARE))


class Verdict:
    """Says the same of every solution, and so does its opposite."""

    def __init__(self, verdict):
        self.verdict = verdict

    def allows(self, x):
        return self.verdict

    def opposite(self):
        return Verdict(self.verdict)


@pytest.mark.parametrize("order", ["lifo", "fifo"])
@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda node: Verdict(False), "nor its opposite allows"),
        (lambda node: Verdict(True), "excluded no known solution"),
        (lambda node: Pair(0, 1), "already taken"),
        (lambda node: Pair(0, 1, block=3), "no block 3"),
        (lambda node: Pair(0, 99), "IndexError"),
    ],
)
def test_a_bad_decision_of_the_users_own_type(rule, message, order):
    fault_of("branching", rule, message, problem=listed(INSTANCE), order=order)


def test_a_decision_may_hold_an_array():
    @dataclass(frozen=True)
    class Mask:
        places: np.ndarray
        hit: bool

        def allows(self, x):
            return x[self.places].any() == self.hit

        def opposite(self):
            return Mask(self.places, not self.hit)

    def rule(node):
        return Mask(np.arange(10) == node.candidates[0], True) if node.depth < 3 else None

    assert_solved(INSTANCE, mmkp.solve(listed(INSTANCE), branching=rule, **BARE))


def test_a_decision_that_the_pricer_does_not_know():
    fails("KnapsackPricer.*cannot respect the decision Pair", branching=pair_rule)


def replaced(request, **changes):
    return type(request)(**{name: getattr(request, name) for name in request.__slots__} | changes)


@pytest.mark.parametrize(
    ("price", "message"),
    [
        (lambda right, request: divide(), "ZeroDivisionError"),
        (lambda right, request: None, "no answer"),
        (lambda right, request: right(request)._replace(bound=0), "its bound is 0"),
        (lambda right, request: right(request)._replace(bound=np.nan), "its bound is nan"),
        (lambda right, request: mmkp.Priced([], -np.inf), "its bound is -inf"),
        (lambda right, request: right(replaced(request, fixed=-ONES)), "breaks the node's fixings"),
    ],
)
def test_a_wrong_pricer(price, message):
    class Mine(ListPricer):
        def price(self, request):
            return price(super().price, request)

    error = fails(message, listed(INSTANCE, Mine), init=lambda context: [(0, 0 * ONES)])
    assert "Mine" in str(error)


def test_a_pricer_that_ignores_decisions_or_fails_to_check():
    class Deaf(ListPricer):
        def price(self, request):
            return super().price(replaced(request, decisions=()))

    fails("Deaf.*breaks the decision", listed(INSTANCE, Deaf), branching=pair_rule)
    fails("Mute.*contains", listed(INSTANCE, type("Mute", (ListPricer,), {"contains": divide})))
