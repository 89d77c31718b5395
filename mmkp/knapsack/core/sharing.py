"""Deals the open branches of one search out to workers.

A task gets some branches and a span of time, and gives back what it has not closed, split into smaller
branches. So work keeps being split for as long as the search lasts, without a message to a running task.
"""

import math
from itertools import chain, count
from operator import attrgetter

from mmkp.knapsack.core.job import FEW_NODES, Branch
from mmkp.knapsack.core.workers import Assignment, Report, Task, Workers
from mmkp.old_paths import formerly
from mmkp.views.node import WorkingNode

#: Tasks that are out for each slot. The second waits at the worker, and hides the time of the messages.
_TASKS_PER_SLOT = 2
#: A search uses at most so many slots, plus this many times the root of its tasks' seconds so far.
#: Each slot costs a few messages at the start and at the end, which would outweigh a short search's gain.
_FIRST_SLOTS, _SLOTS_PER_ROOT_SECOND = 4, 4
#: Shares of the pile that are held back for each slot, for the workers that finish early.
_RESERVE_PER_SLOT = 0.5
#: A task's span while branches are scarce, in seconds. Shorter ones split sooner, and cost more messages.
_SHORTEST_SPAN = 0.05
#: Otherwise the span is this share of the search's age, which bounds the share that is lost at its end.
_SPAN_PER_AGE = 0.4
#: Tasks that close all their branches show that the end is near. One a slot cuts the age to this share.
_AGE_AT_THE_END = 0.2
#: The longest span, which is what a lost worker or a stop can cost.
_LONGEST_SPAN = 1.0
#: No span is shorter than this for each slot, because one scheduler passes only a few hundred tasks a second.
_SPAN_PER_SLOT = 0.006


class SharedSearch:
    """One search on a cluster. A branch stays open until the report on it has been taken in.

    Args:
        workers: The cluster.
        assignment: What is searched.
        branches: What is left of it.
    """

    def __init__(self, workers: Workers, assignment: Assignment, branches: list[Branch]) -> None:
        self._workers, self._job, self._channel = workers, assignment.job, workers.open(assignment)
        self._pile = list(branches)
        self._out: dict[int, list[Branch]] = {}
        self._numbers = count()
        #: The seconds that the tasks have taken in all, and for each slot.
        self._seconds = self._age = 0.0
        self._least_span = 0.0
        #: Whether the latest task closed its branches in less time than its messages took.
        self._are_crumbs_left = False

    def open_branches(self) -> list[Branch]:
        """All that is not known to be closed, with the deepest last."""
        return sorted(chain(self._pile, *self._out.values()), key=attrgetter("depth"))

    def close(self) -> None:
        """Call off the tasks that are out."""
        self._channel.close()

    @formerly(budget="effort")
    def advance(
        self, node: WorkingNode, target: float, effort: float, single_precision: bool
    ) -> tuple[str, float]:
        """Keep the workers busy until they have spent `effort`. Tasks stay out between two calls.

        Args:
            node: It is offered the solutions.
            target: The least score that is of interest, unless the node's own is higher.
            effort: In the core search's units.
            single_precision: Whether the workers should use it.

        Returns:
            An ending like the kernel's, and the effort that was spent.
        """
        spent, trouble = 0.0, None
        while self._pile or self._out:
            if trouble is not None:
                return trouble, spent
            if not (slots := self._workers.slots()) or node.should_stop():
                return "stopped", spent
            slots = min(slots, _FIRST_SLOTS + int(_SLOTS_PER_ROOT_SECOND * math.sqrt(self._seconds)))
            self._deal(slots, int(max(target, node.target)), single_precision)
            if spent >= effort:
                return "out of budget", spent
            for number, report in self._channel.reports():
                self._take_in(node, number, report)
                if report is not None:
                    spent += report.spent
                    self._learn_from(report, slots)
                    trouble = trouble if report.ending in ("complete", "stopped") else report.ending
        return "complete", spent

    def _learn_from(self, report: Report, slots: int) -> None:
        self._seconds += report.seconds
        self._age += report.seconds / slots
        if not report.branches:
            self._age *= _AGE_AT_THE_END ** (1 / slots)
        elif report.ending == "stopped" and report.nodes < FEW_NODES and report.flipped is None:
            self._least_span = max(self._least_span, 2 * report.seconds)
        self._are_crumbs_left = not report.branches and report.seconds < _SHORTEST_SPAN / 2

    def _deal(self, slots: int, target: int, single_precision: bool) -> None:
        """Every share gets large and small branches alike, as far as their depths tell."""
        missing, reserve = _TASKS_PER_SLOT * slots - len(self._out), round(_RESERVE_PER_SLOT * slots)
        if missing <= 0:
            return
        # Holding back crumbs would only spend a message on each.
        reserve = 0 if self._are_crumbs_left else reserve
        self._pile.sort(key=attrgetter("depth"))
        span = min(_SHORTEST_SPAN + _SPAN_PER_AGE * self._age, _LONGEST_SPAN)
        if len(self._pile) < missing + reserve:
            span = _SHORTEST_SPAN
        span = max(span, self._least_span, _SPAN_PER_SLOT * slots)
        for shares in range(missing + reserve, reserve, -1):
            if not self._pile:
                return
            number = next(self._numbers)
            branches = self._out[number] = self._pile[::shares]
            del self._pile[::shares]
            self._channel.submit(number, Task(branches, target, span, single_precision))

    def _take_in(self, node: WorkingNode, number: int, report: Report | None) -> None:
        """In this order nothing is lost, wherever an interrupt strikes."""
        if report is not None:
            if report.flipped is not None:
                node.offer(self._job.solution(report.flipped))
            node.count(report.nodes)
        self._pile += self._out[number] if report is None else report.branches
        del self._out[number]
