"""Situations in which branch-and-price and knapsack solvers are known to go wrong."""

import io
import subprocess
import sys
import time

import numpy as np
import pytest
from problems import BARE, TREE, ListPricer, assert_solved, knapsack, listed, optimum, packings

import mmkp

INSTANCE = knapsack(3, 10, 8)
PRESETS = ["fast", "tree", "paper"]


def test_the_deadline_passes_inside_pricing_or_set_up():
    class Slow(ListPricer):
        def price(self, request):
            assert request.seconds_left <= 0.05
            while not request.should_stop():
                time.sleep(0.005)
            return mmkp.Priced([], request.profits.clip(0).sum())

    class SlowToStart:
        def mmkp_setup(self, context):
            time.sleep(0.06)

    stuck = mmkp.solve(listed(INSTANCE, Slow), time_limit=0.05, **TREE)
    late = mmkp.solve(INSTANCE, observers=[SlowToStart], time_limit=0.05, **TREE)
    for result in (stuck, late):
        assert (result.status, result.stats.iterations) == ("time-limit", 0)
        assert result.bound >= optimum(INSTANCE)
        assert result.stats.seconds >= 0.05


def test_the_master_has_no_columns_at_the_start_or_after_branching():
    def against_the_master(node):
        return node.free[node.x[node.free].argmin()]

    for rule in (
        against_the_master,
        lambda node: None if node.depth else mmkp.LinearBound([1] * 10, at_least=10),
    ):
        for master in ("highs", "cvxpy"):
            result = mmkp.solve(INSTANCE, init=lambda context: [], branching=rule, master=master, **BARE)
            assert_solved(INSTANCE, result)


def test_pricing_returns_a_column_that_the_master_has():
    class Repeating(ListPricer):
        def price(self, request):
            known = request.fixed == 1
            return mmkp.Priced([known] * 3 if self.contains(known) else [], super().price(request).bound)

    instance = knapsack(3, 7)
    assert_solved(instance, mmkp.solve(listed(instance, Repeating), time_limit=600, **BARE))


def test_column_generation_stops_early():
    result = mmkp.solve(INSTANCE, **BARE | {"start": lambda node: mmkp.Start(rounds=1)})
    assert_solved(INSTANCE, result)
    assert result.stats.iterations <= result.stats.nodes


def test_a_starting_solution_is_used_and_logged():
    best, log = max(packings(INSTANCE), key=lambda x: (INSTANCE.profits @ x).min()), io.StringIO()
    assert mmkp.solve(INSTANCE, node_limit=0).value < optimum(INSTANCE)
    result = mmkp.solve(INSTANCE, initial=best, node_limit=0, progress=log)
    assert result.value == result.history[0].value == optimum(INSTANCE)
    assert f"given solution, of value {result.value}" in log.getvalue()
    assert "given solution" in str(result)


def test_misuse_and_oversized_input_raise():
    for misuse in (
        lambda: mmkp.solve("projects.csv"),
        lambda: mmkp.solve(INSTANCE, k=10**9),
        lambda: mmkp.solve(INSTANCE, threads=-1),
        lambda: mmkp.Instance([[1, 2]], [1, 2, 3], 4),
        lambda: mmkp.Instance([[1, np.nan]], [1, 2], 4),
        lambda: mmkp.kbest([1, 2], [1], 4, 1),
        lambda: mmkp.kbest([1, 2], [1, -1], 4, 1),
        lambda: mmkp.kbest(np.ones(100), np.ones(100), 50, 10**15),
        lambda: mmkp.generate("weak", items=10**12, scenarios=2),
    ):
        with pytest.raises(mmkp.InputError):
            misuse()


@pytest.mark.parametrize("preset", PRESETS)
def test_fifty_nearly_identical_items(preset):
    rng = np.random.default_rng(0)
    extras = rng.integers(0, 3, (2, 50))
    instance = mmkp.Instance(10**6 + extras, 10**6 + rng.integers(0, 3, 50), 25_500_000)
    # Any 25 items fit and no 26 do, so the reachable pairs of totals settle the optimum.
    reachable = {(0, 0, 0)}
    for first, second in extras.T.tolist():
        reachable |= {(count + 1, a + first, b + second) for count, a, b in reachable if count < 25}
    expected = max(count * 10**6 + min(a, b) for count, a, b in reachable)
    result = mmkp.solve(instance, preset=preset, time_limit=600, memory_limit=100)
    assert (result.status, result.value) == ("optimal", expected)


@pytest.mark.parametrize("preset", PRESETS)
def test_trivial_cases(preset):
    for profits, weights, capacity, expected in (
        ([[3, 4], [4, 3]], [0, 9], 5, 3),
        ([[3, 4], [4, 5]], [5, 5], 5, 4),
        ([[3, 4], [4, 3]], [1, 1], 5, 7),
        ([[3, 4], [4, 3]], [6, 7], 5, 0),
        (np.zeros((2, 0)), [], 5, 0),
    ):
        result = mmkp.solve(mmkp.Instance(profits, weights, capacity), preset=preset)
        assert (result.status, result.value, len(result.x)) == ("optimal", expected, len(weights))


@pytest.mark.parametrize("preset", PRESETS)
def test_huge_capacities_and_profit_totals(preset):
    rng = np.random.default_rng(0)
    instance = mmkp.Instance(
        rng.integers(10**12, 2 * 10**12, (3, 12)), rng.integers(10**8, 10**9, 12), 3 * 10**9
    )
    assert_solved(instance, mmkp.solve(instance, preset=preset, memory_limit=20))
    result = mmkp.solve(mmkp.Instance([[9 * 10**17] * 12], [1] * 12, 11), preset=preset)
    assert result.value == pytest.approx(99 * 10**17)


def test_an_exception_in_a_callback_is_not_swallowed():
    class Watcher:
        def mmkp_on_incumbent(self, incumbent):
            if incumbent.value == optimum(INSTANCE):
                raise KeyError("mine")

    for preset in PRESETS:
        with pytest.raises(mmkp.PluginError, match="Watcher") as caught:
            mmkp.solve(INSTANCE, preset=preset, observers=[Watcher()])
        assert caught.value.__cause__.args == ("mine",)


def test_solving_from_short_lived_threads():
    # In a process of its own, so that a deadlock fails this test alone.
    script = f"""
import threading, mmkp
instance = mmkp.Instance({INSTANCE.profits.tolist()}, {INSTANCE.weights.tolist()}, {INSTANCE.capacity})
values = []
def work(preset):
    values.append(mmkp.solve(instance, preset=preset, threads=2).value)
for _ in range(3):
    threads = [threading.Thread(target=work, args=[preset]) for preset in {PRESETS} * 2]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
print(*values)
"""
    done = subprocess.run([sys.executable, "-Pc", script], capture_output=True, text=True, timeout=120)
    assert (done.stdout.split(), done.stderr) == ([str(optimum(INSTANCE))] * 18, "")
