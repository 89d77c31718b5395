"""The time limit holds for plugins that never ask. None of these solves could end in any other way."""

import math
import sys
import time
import types
from concurrent.futures import ThreadPoolExecutor

import pytest
from problems import TREE, ListPricer, knapsack, listed, optimum

import mmkp
from mmkp.common import alarm

INSTANCE = knapsack(3, 10, 8)


@pytest.fixture(autouse=True)
def with_alarm(no_alarm, monkeypatch):
    monkeypatch.setattr(alarm, "is_enabled", True)


def forever(*arguments):
    while True:
        try:  # noqa: SIM105
            math.factorial(100)
        except Exception:
            pass


class EndlessSetUp:
    mmkp_setup = mmkp_branch = forever


class EndlessPricer(ListPricer):
    price = forever


@pytest.mark.parametrize(
    ("problem", "settings"),
    [
        (INSTANCE, {"branching": EndlessSetUp}),
        (INSTANCE, {"heuristic": forever}),
        (listed(INSTANCE, EndlessPricer), {}),
    ],
)
def test_code_that_never_returns_is_cut_off(problem, settings):
    with ThreadPoolExecutor() as pool:
        elsewhere = pool.submit(mmkp.solve, problem, time_limit=0.01, **TREE | settings)
        for result in (mmkp.solve(problem, time_limit=0.01, **TREE | settings), elsewhere.result()):
            assert result.status == "time-limit"
            assert result.value <= optimum(INSTANCE) <= result.bound


def test_a_set_up_that_is_cut_off_leaves_the_checkpoint_alone(tmp_path):
    path = tmp_path / "saved"
    first = mmkp.solve(INSTANCE, checkpoint=path, node_limit=3, **TREE)
    content = path.read_bytes()
    second = mmkp.solve(INSTANCE, checkpoint=path, time_limit=0, **TREE | {"branching": EndlessSetUp})
    assert (second.status, second.value, second.bound) == ("time-limit", first.value, first.bound)
    assert path.read_bytes() == content


@pytest.mark.parametrize("place", ["import", "observer"])
def test_imports_and_observers_are_left_to_finish(tmp_path, monkeypatch, place):
    # The alarm is due from the first line on, and the last waits until the watcher has had two more looks.
    work = "bell.arm(0)\nwhile len(looks) < 3:\n    time.sleep(0.01)\nfinished.append(True)\n"
    shared = types.SimpleNamespace(bell=alarm.Alarm(lambda: False), looks=[], finished=[], time=time)
    may_ring = alarm._may_ring
    monkeypatch.setattr(alarm, "_may_ring", lambda bell: shared.looks.append(1) or may_ring(bell))
    monkeypatch.setitem(sys.modules, "shared_with_the_test", shared)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "slow_library.py").write_text(f"from shared_with_the_test import *\n{work}")

    def mmkp_on_node():
        exec(work, vars(shared))

    with pytest.raises(alarm.Overdue):
        __import__("slow_library") if place == "import" else mmkp_on_node()
        forever()
    sys.modules.pop("slow_library", None)
    assert shared.finished
