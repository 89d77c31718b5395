"""Ctrl-C reaches the solve, also where an LP solver takes the signal for itself."""

import _signal
import math
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from problems import TREE, example, knapsack
from routes import random_stops, routing

import mmkp

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="looks at Linux's signal handlers")

START = """
import os, signal, sys, threading, time, warnings
import mmkp
from mmkp.knapsack.generators.generate import generate

signal.signal(signal.SIGINT, signal.default_int_handler)
"""


def output(program, *arguments):
    """A process of its own keeps a stray signal from ending the test run."""
    command = [sys.executable, "-c", START + program, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_signal_inside_any_lp_solver_ends_the_solve():
    program = """
import ctypes

def handler():
    action = ctypes.create_string_buffer(256)
    ctypes.CDLL(None).sigaction(signal.SIGINT, None, action)
    return action.raw[:8]

def press_when_taken(ours):
    while handler() == ours:
        time.sleep(1e-5)
    os.kill(os.getpid(), signal.SIGINT)

hard = generate("strong", 200, 20, seed=1)
for solver in ("ECOS", "SCS", "OSQP"):
    settings = dict(preset="paper", master=f"cvxpy:solver={solver}")
    mmkp.solve(generate("weak", 4, 2), **settings)
    for _ in range(2):
        threading.Thread(target=press_when_taken, args=(handler(),), daemon=True).start()
        print("=" + mmkp.solve(hard, time_limit=100, **settings).status)
"""
    assert [word for word in output(program) if word.startswith("=")] == ["=interrupted"] * 6


def test_solves_in_several_threads_leave_the_handler_and_the_warning_filters_as_they_were():
    program = """
from concurrent.futures import ThreadPoolExecutor

def solve(seed):
    return mmkp.solve(generate("strong", 30, 8, seed=seed), preset="paper", node_limit=3)

solve(0)
before = list(warnings.filters)
with ThreadPoolExecutor(4) as threads:
    list(threads.map(solve, range(4)))
print(warnings.filters == before)
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print("heard")
"""
    assert output(program) == ["True", "heard"]


def test_an_interrupt_that_a_library_swallows_still_ends_the_solve():
    program = """
def careless(node):
    try:
        signal.raise_signal(signal.SIGINT)
    except BaseException:
        pass
    return int(node.candidates[0])

instance = generate("strong", 30, 8, seed=1)
print(mmkp.solve(instance, preset="paper", master="highs", branching=careless).status)
"""
    assert output(program) == ["interrupted"]


class Keyboard:
    """Presses Ctrl-C at the nth line that mmkp runs while it has the signal's handler."""

    def __init__(self, line):
        self.line, self.lines, self.best = line, 0, None

    def trace(self, frame, event, argument):
        if not frame.f_globals.get("__name__", "").startswith("mmkp") or self.lines > self.line:
            return None
        if event == "line" and _signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            self.lines += 1
            if self.lines == self.line:
                signal.raise_signal(signal.SIGINT)
        return self.trace

    def mmkp_on_incumbent(self, incumbent):
        self.best = incumbent.value

    def solve(self, problem, settings):
        handler, tracer = signal.signal(signal.SIGINT, signal.default_int_handler), sys.gettrace()
        sys.settrace(self.trace)
        try:
            return mmkp.solve(problem, observers=[self], **settings)
        except KeyboardInterrupt as error:
            raise AssertionError(f"Ctrl-C at line {self.line} cost the result") from error
        finally:
            sys.settrace(tracer)
            assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler


@pytest.mark.parametrize(
    ("problem", "settings"),
    [
        (knapsack(6, 14, 6), {}),
        (knapsack(6, 14, 6), {"objective": "regret"}),
        (knapsack(6, 14, 6), {"checkpoint": "saved", "initial": [0], "progress": True}),
        (knapsack(3, 10, 8), TREE | {"checkpoint": "saved"}),
        (example("bin_packing").packing_model([30, 35, 35, 40, 45, 50, 55, 60], 100), {}),
        (routing.routing_model(*random_stops(3)), {"checkpoint": "saved"}),
    ],
    ids=["fast", "regret", "saved", "saved tree", "copies", "routes"],
)
def test_ctrl_c_at_any_line_returns_the_best_solution_so_far(problem, settings, tmp_path, monkeypatch):
    """The variable MMKP_PRESSES asks for a longer run."""
    monkeypatch.chdir(tmp_path)
    for _ in range(2):  # The first solve imports what the others need.
        (tmp_path / "saved").unlink(missing_ok=True)
        whole = (counter := Keyboard(math.inf)).solve(problem, settings)
    sign, statuses = 1 if whole.sense == "max" else -1, set()
    for line in np.linspace(1, counter.lines, int(os.environ.get("MMKP_PRESSES", 25))).astype(int).tolist():
        (tmp_path / "saved").unlink(missing_ok=True)
        result = (keyboard := Keyboard(line)).solve(problem, settings)
        statuses.add(result.status)
        assert sign * result.bound >= sign * whole.value, line
        assert result.status == "interrupted" or (result.status, result.value) == ("optimal", whole.value), (
            line
        )
        assert keyboard.best is None or sign * result.value >= sign * keyboard.best, line
        assert "initial" not in settings or result.value > 0, line
        if "checkpoint" in settings:
            assert mmkp.solve(problem, **settings).value == whole.value, line
    assert statuses == {"interrupted", "optimal"}
