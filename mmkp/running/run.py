"""What surrounds the search of one solve: the first solution, the progress line, Ctrl-C and the result."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TextIO

import numpy as np

from mmkp.common.arrays import Bools
from mmkp.common.status import Status
from mmkp.engine.branch_and_bound import Tree
from mmkp.engine.summary import summarise
from mmkp.engine.tree.node_aids import ask_heuristics
from mmkp.engine.workspace import Workspace
from mmkp.errors import InputError
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.model import KnapsackModel
from mmkp.knapsack.regret import RegretModel
from mmkp.loading.presets import DEFAULT_PRESET, displaced_finisher
from mmkp.model.general import Model
from mmkp.results.config import OFF
from mmkp.results.result import Result
from mmkp.running.given_solution import initial_solution
from mmkp.running.objective import limit_on_optima
from mmkp.running.progress_display import ProgressDisplay
from mmkp.running.restating import Restatement
from mmkp.running.selection import topped_up
from mmkp.views.node import WorkingNode


class Run:
    """One solve. Call `start` and have the clock `run` the `tree` while `working`, then call `finish`.

    Args:
        work: The prepared solve.
        settings: The settings as the user gave them.
        initial: The user's first solution, or None.
        progress: Whether, or where, to print the progress.
        record_tree: Whether to keep a record of every node.
        restated: If another instance is solved in place of the user's, the way back.
    """

    def __init__(
        self,
        work: Workspace,
        settings: dict[str, Any],
        initial: Any,
        progress: bool | TextIO,
        record_tree: bool,
        restated: Restatement | None = None,
    ) -> None:
        self._restated = restated
        self.work, self.tree = work, Tree(work, record_tree)
        #: Remarks for the result.
        self.notes: list[str] = []
        self._settings, self._initial = settings, initial
        self._display = ProgressDisplay(work, progress) if progress else None

    @contextmanager
    def working(self) -> Iterator[None]:
        """Inside this block, Ctrl-C and a lack of memory end the solve with a result."""
        try:
            with self.work.clock.catching_interrupts():
                yield
        except BaseException:
            self._close_display()
            raise

    def say(self, remark: str) -> None:
        """Show the `remark` with the progress, and keep it for the result."""
        self.notes.append(remark)
        if self._display:
            self._display.say(remark)

    def start(self) -> None:
        """Offer the user's solution, the empty one, and any that are known already."""
        work = self.work
        # The result needs it, and a large instance's should take its time before the limit, not after.
        _ = work.model.fingerprint
        for remark in work.model.remarks():
            self.say(remark)
        if self._initial is not None:
            if not work.offer(initial_solution(work.model, self._initial)) or work.lazy_rows.rows:
                raise InputError("the initial solution is infeasible")
            self.say(f"started from the given solution, of value {work.scoreboard.progress().value}")
        work.offer(np.zeros(work.model.size, dtype=np.bool_))
        for x in self._restated.known if self._restated else ():
            work.offer(x)
        if isinstance(work.model, RegretModel):
            for x in work.model.optima.solutions:
                work.offer(x)
                # Each costs a pass over all the profits.
                if not work.clock.seconds_left():
                    break

    def finish(self, explain: bool = True) -> Result:
        """The result, which the plugins have been told of. With `explain`, it names rules that clash."""
        if "mmkp_find_last_solution" in self.work.hooks and not self.work.scoreboard.closed():
            with self.working():
                ask_heuristics(self.work, WorkingNode(self.work, self.tree.root), "mmkp_find_last_solution")
        self._close_display()
        clash, fuller = _clash(self.work, self._restated) if explain else (), self._topped_up()
        result = summarise(self.tree, (*self.notes, *_remarks(self.tree, self._settings)))
        if fuller is not None:
            result = replace(result, x=fuller[0].astype(np.int64), **self.work.model.result_fields(*fuller))
        if clash:
            result = replace(result, clash=clash)
        if result.status == Status.OPTIMAL and (limit := limit_on_optima(self.work.model)):
            result = replace(result, status=limit)
        result = _with_tolerance_judged(result, self.work.model)
        if self._restated is not None:
            result = self._restated.restored(result)
        if "mmkp_on_end" in self.work.hooks:
            self.work.hooks.call.mmkp_on_end(result)
        return result

    def _topped_up(self) -> tuple[Bools, float] | None:
        """A knapsack's solution with the items that cost it nothing, and its score, if there are such."""
        work, best = self.work, self.work.scoreboard.incumbent
        if best is None or not isinstance(work.model, KnapsackModel):
            return None
        x = topped_up(work.model, best.x, self._restated.pieces if self._restated else None)
        if x is not None and work.model.score(x) == best.score:
            return x, best.score
        # The other presets are for measuring a method, so their values stay what the method found.
        if x is not None and work.config.preset == DEFAULT_PRESET:
            work.offer(x)
        return None

    def _close_display(self) -> None:
        if self._display:
            self._display.close()


def _clash(work: Workspace, restated: Restatement | None) -> tuple[str, ...]:
    if isinstance(work.model, KnapsackModel) and work.incumbent is None and work.scoreboard.closed():
        from mmkp.running.clash import find_clash

        instance = work.model.instance if restated is None else restated.original
        return find_clash(instance, work.config, work.clock.seconds_left())
    return ()


def _rounding_remarks(instance: Instance) -> Iterator[str]:
    if excess := instance.weight_tolerance:
        yield f"the weights had to be rounded, so the items may exceed the capacity by {excess:.1e}"
    if excess := max(instance.constraint_tolerances, default=0):
        yield f"a constraint's numbers had to be rounded, so the items may miss its limit by {excess:.1e}"


def _with_tolerance_judged(result: Result, model: Model) -> Result:
    """`result`, which is not called optimal unless its tolerance is small."""
    value, tolerance = result.value, result.tolerance
    if result.status == Status.IMPRECISE:
        note = "many solutions are so nearly equal that bounds in doubles cannot tell them apart"
        return replace(result, notes=(*result.notes, note))
    if value is None or not tolerance or tolerance <= model.allowed_tolerance(value):
        return result
    note = (
        f"the numbers had to be rounded, and the tolerance of {tolerance:.2g} is not small beside the "
        f"value: a solution may be better than {value} by that much. Numbers of very different sizes "
        "or with over 15 digits cause this"
    )
    status = Status.IMPRECISE if result.status == Status.OPTIMAL else result.status
    return replace(result, status=status, notes=(*result.notes, note))


def _remarks(tree: Tree, settings: dict[str, Any]) -> list[str]:
    work, remarks = tree.work, []
    chosen = [kind for kind in ("branching", "order") if settings.get(kind) is not None]
    if chosen and not tree.branchings:
        names = " and ".join(f"{kind} {getattr(work.config, kind)!r}" for kind in chosen)
        finisher = work.config.finisher != OFF
        why = "preset 'tree' leaves all branching to the rule" if finisher else "the solve ended at the root"
        remarks.append(f"{names} {'were' if len(chosen) > 1 else 'was'} never consulted; {why}")
    given = [name for name, value in settings.items() if value is not None]
    if chosen and (displaced := displaced_finisher(work.config.preset, work.model, given)):
        remarks.append(
            f"naming a rule or an order has switched the finisher {displaced!r} off, since that would "
            "leave it nothing to decide; to compare them, use the preset 'tree' for all runs"
        )
    if settings.get("core_branching") is not None and not work.core_nodes:
        remarks.append(
            f"core_branching {work.config.core_branching!r} was never consulted; no core was searched"
        )
    if isinstance(work.model, KnapsackModel):
        remarks += _rounding_remarks(work.model.instance)
    if work.model.pricing_tolerance:
        remarks.append("a pricer's bounds hold only within its solver's tolerances, and so does this proof")
    if limit_on_optima(work.model):
        remarks.append(
            "not every scenario's optimum was proved, so optima, regrets and value are upper bounds"
        )
    if "master" in vars(work) and work.master.failures:
        remarks.append(f"the master gave no answer {work.master.failures} times; bounds were not affected")
    return remarks
