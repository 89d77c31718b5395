"""The two searches of a block's mixed-integer program. One solve keeps each from call to call."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import Floats
from mmkp.decomposing._small_mip import SmallMip
from mmkp.decomposing.mip import HIGHS_TOLERANCE, Mip, run, solution_of
from mmkp.model.pricing import PricingRequest

#: The steps of a dense search, of about a nanosecond each. After so many, HiGHS's cuts tend to pay.
_DENSE_STEPS = 3e7
#: After a dense search has run out, it pauses for a number of calls that doubles up to the first. In those it
#: only looks for solutions, with its steps divided by the second.
_LONGEST_PAUSE, _HASTE = 64, 4
#: For a block with up to so many non-zeros, the following parts of HiGHS cost more time than they save.
_FEW_NONZEROS = 2000
_SPARED_IF_FEW: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Task(NamedTuple):
    """Find the least `costs` within these bounds. Only the solutions below the `cutoff` matter."""

    costs: Floats
    lower: Floats
    upper: Floats
    cutoff: float


class Found(NamedTuple):
    """Solutions with the best first, a bound on the costs below the cutoff, and whether the search ended."""

    solutions: list[Floats]
    least: float
    is_settled: bool


class DenseSearch:
    """The compiled search of a small `mip`."""

    def __init__(self, mip: Mip) -> None:
        matrix = mip.matrix.toarray()
        # A limit that a row lacks is set beyond its reach.
        reach = 2 * np.abs(matrix) @ mip.upper + 1
        lower, upper = np.clip([mip.row_lower, mip.row_upper], -reach, reach)
        factors = mip.row_factors()
        self._kernel = SmallMip(matrix * factors[:, None], lower * factors, upper * factors, mip.is_whole)
        self._pause = self._last_pause = 0

    def search(self, task: Task, quickly: bool) -> Found | None:
        """The answer to `task`, or None if it is too hard. If wanted `quickly`, any solutions will do."""
        self._pause -= 1
        if self._pause >= 0 and not quickly:
            return None
        solutions, least = self._kernel.search(*task, _DENSE_STEPS / (1 if self._pause < 0 else _HASTE))
        if least > -math.inf:
            self._pause, self._last_pause = 0, self._last_pause // 2
            return Found(solutions[::-1], least, True)
        if self._pause < 0:
            self._pause, self._last_pause = self._last_pause, min(2 * self._last_pause + 1, _LONGEST_PAUSE)
        return Found(solutions[::-1], least, False) if quickly and solutions else None


class HighsSearch:
    """HiGHS on `mip`. The relaxation goes first, since it starts from its last basis and often suffices."""

    def __init__(self, mip: Mip) -> None:
        self._mip = mip

    @cached_property
    def _relaxed(self) -> Any:
        highs = self._mip.in_highs(relaxed=True)
        highs.setOptionValue("presolve", "off")
        return highs

    @cached_property
    def _whole(self) -> Any:
        highs = self._mip.in_highs()
        highs.setOptionValue("mip_improving_solution_save", True)
        # An older HiGHS lacks some of these parts, and refuses their options harmlessly.
        for name, value in _SPARED_IF_FEW.items() if self._mip.matrix.nnz <= _FEW_NONZEROS else ():
            highs.setOptionValue(name, value)
        return highs

    def search(self, task: Task, nodes: int, request: PricingRequest) -> Found:
        """The answer to `task` after at most so many `nodes`, within the limits of `request`."""
        status = _run(self._relaxed, task, request)
        least = {"Optimal": self._relaxed.getObjectiveValue(), "Infeasible": math.inf}.get(status, -math.inf)
        if least >= task.cutoff:
            return Found([], least, True)
        x = solution_of(self._relaxed)
        if (
            status == "Optimal"
            and np.abs(x - np.rint(x))[self._mip.is_whole].max(initial=0) < HIGHS_TOLERANCE
        ):
            return Found([x], least, True)
        if request.should_stop() or not self._mip.is_whole.any():
            return Found([], least, False)
        whole = self._whole
        whole.clearSolver()
        whole.setOptionValue("mip_max_nodes", nodes)
        whole.setOptionValue("objective_bound", task.cutoff)
        whole.cbMipInterrupt.subscribe(
            lambda event: setattr(event.data_in, "user_interrupt", request.should_stop())
        )
        try:
            status = _run(whole, task, request)
        finally:
            whole.cbMipInterrupt.clear()
        if status in ("Infeasible", "ObjectiveBound"):
            return Found([], math.inf, True)
        if status in ("Optimal", "SolutionLimit", "TimeLimit", "Interrupt"):
            least = max(least, whole.getInfo().mip_dual_bound)
        met = [np.array(saved.col_value) for saved in whole.getSavedMipSolutions()[-request.k :]]
        met[-1:] = [solution_of(whole)] if whole.getSolution().value_valid else []
        return Found([x for x in reversed(met) if x @ task.costs < task.cutoff], least, status == "Optimal")

    def completed(self, x: Floats, task: Task, request: PricingRequest) -> list[Floats]:
        """The best solution of `task` with the whole values of `x`, if there is one."""
        lower, upper = (np.where(self._mip.is_whole, np.rint(x), side) for side in (task.lower, task.upper))
        status = _run(self._relaxed, task._replace(lower=lower, upper=upper), request)
        return [solution_of(self._relaxed)] if status == "Optimal" else []


def _run(highs: Any, task: Task, request: PricingRequest) -> str:
    places = np.arange(len(task.costs), dtype=np.int32)
    highs.changeColsCost(len(places), places, task.costs)
    highs.changeColsBounds(len(places), places, task.lower, task.upper)
    highs.setOptionValue("time_limit", highs.getRunTime() + request.seconds_left)
    return run(highs)
