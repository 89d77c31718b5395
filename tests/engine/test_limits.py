import io
import re
import signal

import pytest
from problems import BARE, TREE, assignment, assignment_optimum, example, knapsack, optimum

import mmkp
from mmkp.running import progress_display as progress

INSTANCE = knapsack(3, 16, 10)
OPTIMUM = optimum(INSTANCE)


def assert_stopped(result, status):
    assert result.status == status
    assert result.value <= OPTIMUM <= result.bound
    assert (INSTANCE.profits @ result.x).min() == result.value
    assert INSTANCE.weights @ result.x <= INSTANCE.capacity


@pytest.mark.parametrize("settings", [TREE, TREE | {"branching": "strong"}, {"preset": "paper"}])
def test_time_limit_at_any_step(ticking, settings):
    for steps in [*range(0, 30, 2), 50, 80, 130]:
        assert_stopped(mmkp.solve(INSTANCE, time_limit=steps / 1000, **settings), "time-limit")


@pytest.mark.parametrize("order", ["lifo", "best-bound", "plunging"])
def test_node_limit(order):
    needed = mmkp.solve(INSTANCE, order=order, **TREE).stats.nodes
    for limit in (0, 1, 2, 7, needed - 1):
        result = mmkp.solve(INSTANCE, node_limit=limit, order=order, **TREE)
        assert_stopped(result, "node-limit")
        assert result.stats.nodes == limit
    assert mmkp.solve(INSTANCE, node_limit=needed, order=order, **TREE).status == "optimal"


def test_gap_limit():
    for limit in (0.5, 0.05, 0.02):
        result = mmkp.solve(INSTANCE, gap_limit=limit, order="best-bound", **TREE)
        assert_stopped(result, "gap-limit")
        assert 0 < result.gap <= limit
    assert mmkp.solve(INSTANCE, gap_limit=0, **TREE).status == "optimal"


def test_memory_limit():
    result = mmkp.solve(INSTANCE, memory_limit=0.005, order="fifo", **BARE)
    assert_stopped(result, "memory-limit")
    assert result.stats.nodes > 1


def test_running_out_of_memory():
    def rule(node):
        if node.number > 3:
            raise MemoryError

    assert_stopped(mmkp.solve(INSTANCE, branching=rule, **TREE), "memory-limit")


@pytest.mark.parametrize("hook", ["mmkp_on_iteration", "mmkp_on_node", "mmkp_on_incumbent"])
@pytest.mark.parametrize("after", [1, 3])
def test_ctrl_c(hook, after):
    calls = []

    def press(self, event):
        calls.append(event)
        if len(calls) == after:
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = mmkp.solve(INSTANCE, observers=[type("Keyboard", (), {hook: press})()], **TREE)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert_stopped(result, "interrupted")
    assert len(calls) == after


def test_a_limit_before_any_solution_is_not_infeasibility():
    data = assignment(0)
    result = mmkp.solve(example("generalized_assignment").assignment_model(*data), node_limit=0, **TREE)
    assert (result.status, result.value, result.x, result.gap) == ("node-limit", None, None, float("inf"))
    assert result.bound <= assignment_optimum(*data)


def test_the_library_is_quiet(capfd):
    for master in ("highs", "cvxpy"):
        mmkp.solve(knapsack(1), master=master, **TREE)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("terminal", [False, True])
def test_progress(ticking, monkeypatch, terminal):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_LOG_CHANGES_EVERY", 0.1)
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    result = mmkp.solve(INSTANCE, progress=stream, **BARE)
    text = stream.getvalue()
    lines = re.findall(r"\ds  nodes (\d+)  incumbent (\d+)  bound (\d+)  gap [\d.]+%", text)
    assert len(lines) > 2
    assert all(int(value) <= OPTIMUM <= int(bound) for _, value, bound in lines)
    assert lines[-1] == (str(result.stats.nodes), str(OPTIMUM), str(OPTIMUM))
    assert (text.count("\n"), text.count("\r")) == ((1, len(lines)) if terminal else (len(lines), 0))


def test_the_first_master_stays_small_with_many_scenarios():
    sizes = []

    def master(problem):
        sizes.append(problem.matrix.shape[1])

    instance = mmkp.generate("deviation", 2000, 200, seed=1)
    result = mmkp.solve(instance, preset="paper", master=[master, "highs"], node_limit=1, gap_limit=0.01)
    assert result.stats.columns > 2000
    assert 0 < max(sizes) < 500
