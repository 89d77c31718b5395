import dataclasses

import numpy as np
import pytest
from problems import (
    ListPricer,
    Pair,
    general_model,
    general_optimum,
    knapsack,
    listed,
    optimum,
    packings,
)

import mmkp
from mmkp.testing import brute_force, check_pricer, check_strategy

INSTANCE = knapsack(0, 7)


def test_brute_force():
    assert brute_force(INSTANCE) == optimum(INSTANCE)
    assert brute_force(mmkp.Instance([[0.1, 0.2, 0.25]], [0.1, 0.2, 0.3], 0.3)) == 0.3
    for seed in range(15):
        assert brute_force(general_model(seed)) == general_optimum(general_model(seed))
    with pytest.raises(mmkp.InputError, match="at most 20"):
        brute_force(knapsack(0, 40))


def test_right_ones_pass():
    check_strategy(branching=lambda node: node.candidates[-1])
    check_strategy(problems=map(general_model, range(15)), order="fifo")
    check_pricer(mmkp.KnapsackPricer(INSTANCE.weights, INSTANCE.capacity), 7)
    check_pricer(ListPricer(packings(INSTANCE)), 7, decisions=[Pair(0, 1), Pair(2, 5)])


@pytest.mark.parametrize(
    "settings",
    [
        {"fixing": lambda node: np.where((node.fixed < 0) & (node.x > 0.999), 1, node.fixed)},
        {"finisher": lambda node: node.bound - 3},
        {"pricer": lambda request: greedy(request)},
    ],
    ids=["fixes by the master", "shaves the bound", "prices greedily"],
)
def test_a_wrong_strategy_is_caught(settings):
    with pytest.raises((AssertionError, mmkp.PluginError), match=r"optimum|its bound is"):
        check_strategy(**settings)


def greedy(request):
    x = request.fixed == 1
    if not request.pricer.contains(x):
        return mmkp.Priced([], -np.inf)
    for item in np.argsort(-request.profits):
        if request.fixed[item] < 0 < request.profits[item]:
            x[item] = True
            x[item] = request.pricer.contains(x)
    return mmkp.Priced([x], request.profits @ x)


def test_a_check_that_shows_nothing_fails():
    with pytest.raises(AssertionError, match="never consulted"):
        check_strategy(problems=[listed(knapsack(0, 5, 1))], branching="strong")
    with pytest.raises(AssertionError, match="no problem"):
        check_strategy(problems=[], init="greedy")


def pricer_with(price):
    class Mine(ListPricer):
        def price(self, request):
            return price(super().price, request)

    return Mine(packings(INSTANCE))


@pytest.mark.parametrize(
    ("price", "message"),
    [
        (lambda right, request: greedy(request), "its bound is|a decision"),
        (lambda right, request: right(dataclasses.replace(request, fixed=np.full(7, -1))), "breaks a fixing"),
        (lambda right, request: right(dataclasses.replace(request, decisions=())), "a decision"),
        (lambda right, request: mmkp.Priced([np.ones(7)], np.inf), "infeasible"),
        (lambda right, request: mmkp.Priced([[1]], np.inf), "length 7"),
        (lambda right, request: right(request)._replace(bound=np.nan), "its bound is nan"),
        (lambda right, request: mmkp.Priced([], 0) if request.should_stop() else right(request), "is True"),
    ],
)
def test_a_wrong_pricer_is_caught(price, message):
    with pytest.raises(AssertionError, match=message):
        check_pricer(pricer_with(price), 7, decisions=[Pair(0, 1)])


def test_a_weak_pricer_passes_only_as_inexact_and_still_solves():
    weak = pricer_with(lambda right, request: greedy(request)._replace(bound=request.profits.clip(0).sum()))
    check_pricer(weak, 7, exact=False)
    with pytest.raises(AssertionError, match="the optimum is"):
        check_pricer(weak, 7)
    check_strategy(problems=[mmkp.max_min(INSTANCE.profits, weak)])


def test_regret_and_core_rules_can_be_checked():
    instance = mmkp.Instance([[10, 0, 6], [0, 20, 11]], [1, 1, 1], 1)
    assert (brute_force(instance), brute_force(instance, "regret")) == (6, 9)
    asked = []
    check_strategy(objective="regret", core_branching=asked.append)
    assert asked


@pytest.mark.parametrize("upper", [None, 10**6])
def test_a_large_block_gets_random_checks(upper):
    weights = np.random.default_rng(0).integers(1, 30, 60)

    class Timid(mmkp.KnapsackPricer):
        def price(self, request):
            return mmkp.KnapsackPricer(self.weights, self.capacity - 10).price(request)

    class Bold(mmkp.KnapsackPricer):
        def price(self, request):
            return mmkp.KnapsackPricer(self.weights, self.capacity + 10).price(request)

    check_pricer(mmkp.KnapsackPricer(weights, 200), 60, trials=60, upper=upper)
    for wrong, message in ((Timid, "but a solution has profit"), (Bold, "is infeasible")):
        with pytest.raises(AssertionError, match=message):
            check_pricer(wrong(weights, 200), 60, upper=upper)
