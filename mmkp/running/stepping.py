"""A solve that its caller drives, one branching at a time."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from mmkp.common.clock import Clock
from mmkp.common.files import StrPath
from mmkp.common.status import Status
from mmkp.engine.tree.branching import Decisions, checked_split
from mmkp.errors import InputError, PluginError
from mmkp.knapsack.instance import Instance
from mmkp.loading.dispatch import Answer
from mmkp.model.general import Model
from mmkp.results.result import Result
from mmkp.running.objective import prepare_for_objective, refuse_ranking
from mmkp.running.restating import Restatement
from mmkp.running.run import Run
from mmkp.views.node import Node


class SteppedSolve:
    """A solve that pauses at each node that is to be branched. Creating it runs up to the first such node.

    The clock keeps running between steps, as it does while a branching rule thinks.

    Args:
        problem: A knapsack instance or a general model.
        plugins: Python files with named strategies.
        observers: Objects with hooks such as `mmkp_on_node`.
        initial: A solution to start from, as for `solve`.
        record_tree: Whether to keep every node in `result.tree`.
        **settings: As for `solve`, but the default preset is "tree", which leaves all branching to you.

    Attributes:
        node: The node that waits for a decision, or None once the solve has ended.
        result: The result, or None until the solve has ended.
    """

    def __init__(
        self,
        problem: Instance | Model,
        *,
        plugins: Iterable[StrPath] = (),
        observers: Iterable[Any] = (),
        initial: Any = None,
        record_tree: bool = False,
        **settings: Any,
    ) -> None:
        settings["preset"] = settings.get("preset") or "tree"
        self._own_branchings = 0
        self.node: Node | None = None
        self.result: Result | None = None
        refuse_ranking(settings, "a SteppedSolve")
        if restated := Restatement.of(problem, settings):
            problem, initial = restated.instance, restated.initial(initial)
        with (clock := Clock(None)).listening():
            work = prepare_for_objective(problem, plugins, observers, settings, initial, clock=clock)
            self._run = Run(work, settings, initial, False, record_tree, restated)
            self._steps = self._run.tree.steps()
            with self._run.working():
                self._run.start()
            self._advance(None)

    def branch(self, decision: Any = None) -> Node | None:
        """Branch `node`, and run on to the next node that needs a decision.

        Args:
            decision: What a branching rule would return. None asks the configured rule. An impossible
                decision raises `InputError` and changes nothing, so you can try another.

        Returns:
            The new `node`, which is None if the solve has ended.
        """
        state = self._run.work.current
        if self.node is None or state is None:
            raise InputError("the solve has ended, so there is no node to branch")
        decisions = None
        if decision is not None:
            try:
                decisions = checked_split(self._run.work, state, Answer("branch", decision))
            except PluginError as error:
                raise InputError(error.problem) from error
            self._own_branchings += 1
        self._advance(decisions)
        return self.node

    def stop(self) -> Result:
        """End the solve if it is still running, and return its result."""
        if self.result is None:
            with self._run.work.clock.listening():
                self._run.work.clock.stop(Status.STOPPED)
                self._steps.close()
                self._finish()
        assert self.result is not None
        return self.result

    def _advance(self, decisions: Decisions | None) -> None:
        def to_next_node() -> None:
            with suppress(StopIteration):
                self.node = self._steps.send(decisions)

        self.node, clock = None, self._run.work.clock
        with clock.listening():
            clock.run(to_next_node)
            if self.node is None:
                self._finish()

    def _finish(self) -> None:
        if self._own_branchings:
            self._run.notes.append(
                f"{self._own_branchings} branchings were chosen by the caller, not by the rule"
            )
        self.node, self.result = None, self._run.finish()
