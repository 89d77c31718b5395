"""The dealing of branches, with workers that answer in any order and lose tasks."""

import itertools

import numpy as np
import pytest
from problems import knapsack, optimum

import mmkp
from mmkp.knapsack.core.job import CoreJob
from mmkp.knapsack.core.workers import Report, Workers, carry_out

HARD = ("deviation", 500, 25, 0.25, 2, 0.9)


class Unreliable(Workers):
    """An observer that hands itself to the solve as its cluster. Every third task is lost."""

    def __init__(self, slots=(3,), stop_after=None):
        self._slots, self._rng, self._stop_after = (
            itertools.cycle(slots),
            np.random.default_rng(0),
            stop_after,
        )
        self.tasks = self.searches = 0

    def mmkp_setup(self, context):
        context.shared[Workers], self._context = self, context

    def slots(self):
        return next(self._slots)

    def open(self, assignment):
        self.searches += 1
        return Channel(self, assignment)

    def answer(self, assignment, waiting):
        number, task = waiting.pop(self._rng.integers(len(waiting)))
        self.tasks += 1
        if self._stop_after and self.tasks % self._stop_after == 0:
            self._context.stop()
        if self.tasks % 3 == 0:
            return number, None
        if self.tasks % 50 == 1:
            return number, Report(task.branches, None, "imprecise", 0, 0, 0)
        return number, carry_out(assignment, task._replace(seconds=0))


class Channel:
    def __init__(self, workers, assignment):
        self._workers, self._assignment, self._waiting = workers, assignment, []

    def submit(self, number, task):
        self._waiting.append((number, task))

    def reports(self):
        return [self._workers.answer(self._assignment, self._waiting)]

    def close(self):
        self._waiting.clear()


@pytest.fixture(autouse=True)
def share_at_once(monkeypatch):
    monkeypatch.setattr("mmkp.knapsack.core.job_run.BEFORE_SHARING", 1)
    monkeypatch.setattr("mmkp_plugins.core.passes._WORTH_SAVING", 1)


@pytest.mark.parametrize("rule", ["stiffest", "reduced-cost", "pseudocost", "random"])
@pytest.mark.parametrize("slots", [(1,), (40,), (2,) * 30 + (0, 0, 0)])
def test_the_optimum_is_the_plain_solves(rule, slots):
    instance, workers = mmkp.generate("deviation", 500, 25, 0.25, 6, 0.9), Unreliable(slots)
    result = mmkp.solve(instance, observers=[workers], core_branching=rule)
    assert (result.status, result.value) == ("optimal", mmkp.solve(instance).value)
    assert workers.tasks > 10


def test_workers_find_the_solutions_themselves():
    for seed in (2, 6, 8):
        instance, workers = mmkp.generate("deviation", 500, 25, 0.25, seed, 0.9), Unreliable()
        result = mmkp.solve(
            instance, observers=[workers], finisher="core-search:cores=false", heuristic="none"
        )
        assert (result.status, result.value) == ("optimal", mmkp.solve(instance).value)
        assert workers.searches


def test_a_checkpoint_holds_the_tasks_that_are_out(tmp_path):
    instance, workers = mmkp.generate(*HARD), Unreliable(stop_after=20)
    best = mmkp.solve(instance).value
    for part in range(200):  # noqa: B007
        result = mmkp.solve(instance, observers=[workers], checkpoint=tmp_path / "saved")
        assert result.value <= best <= result.bound
        if result.status != "stopped":
            break
    assert part > 2 and (result.status, result.value) == ("optimal", best)


def test_a_users_rule_stays_in_this_process():
    workers = Unreliable()
    result = mmkp.solve(knapsack(1, 14), observers=[workers], core_branching=lambda node: None)
    assert result.value == optimum(knapsack(1, 14)) and not workers.searches


def test_spans_grow_until_a_task_gets_anywhere():
    class Slow(Unreliable):
        """A worker needs three seconds before its first branching."""

        def answer(self, assignment, waiting):
            number, task = waiting.pop()
            self.tasks += 1
            assert self.tasks < 2000, "the spans do not grow"
            if task.seconds < 3:
                return number, Report(task.branches, None, "stopped", 1, 1, task.seconds)
            return number, carry_out(assignment, task)

    instance, workers = mmkp.generate(*HARD), Slow()
    assert mmkp.solve(instance, observers=[workers]).value == mmkp.solve(instance).value
    assert workers.tasks


def test_turns_grow_until_the_search_gets_anywhere(monkeypatch):
    class Slow:
        """A kernel that needs more than the longest turn before its first branching."""

        def __init__(self, kernel):
            self._kernel, self._turns = kernel, 0

        def run(self, target, *, budget, **options):
            self._turns += 1
            assert self._turns < 100, "the turns do not grow"
            if budget < 3_000_000:
                return "out of budget", 1, budget
            return self._kernel.run(target, budget=budget, **options)

    instance = knapsack(6, 14, 6)
    make = CoreJob.kernel
    monkeypatch.setattr(CoreJob, "kernel", lambda job: Slow(make(job)))
    settings = {"finisher": "core-search:cores=false", "heuristic": "none", "core_branching": "stiffest"}
    assert mmkp.solve(instance, **settings).value == optimum(instance)
