"""The pricer for any block that is a mixed-integer program."""

import hashlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mmkp.common.arrays import Floats
from mmkp.decomposing.mip import HIGHS_TOLERANCE, Mip, run, solution_of
from mmkp.errors import InputError
from mmkp.model.magnitudes import ROW_TOLERANCE
from mmkp.model.pricing import Priced, PricingRequest

#: The largest profit is brought to 2 to this power, which makes HiGHS's absolute tolerances small beside it.
_PROFIT_BITS = 12
#: What is added to a bound, as a share of the largest profit and the bound. It covers HiGHS's usual errors.
_MARGIN = 2e-10
#: A row with continuous variables may be missed by this much, which leaves room for mixing solutions.
_MISS = 10 * HIGHS_TOLERANCE
#: The nodes of a quick call. More would prove more bounds, in rounds that only need columns.
_QUICK_NODES, _ALL_NODES = 20, 2**31 - 1
#: For a block with up to so many non-zeros, the following parts of HiGHS cost more time than they save.
_SMALL_BLOCK = 2000
_SPARED_IF_SMALL: dict[str, Any] = {
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class MipPricer:
    """The solutions of a mixed-integer program, found by HiGHS. Its bounds are as good as HiGHS's tolerances.

    Args:
        mip: The program, whose bounds are finite and not negative. Its costs are not used.
    """

    #: By about this share of the profits, its bounds may be too low.
    bound_tolerance = 10 * HIGHS_TOLERANCE

    def __init__(self, mip: Mip) -> None:
        if not (np.isfinite(mip.upper).all() and mip.lower.min(initial=0) >= 0):
            raise InputError("a MipPricer needs finite bounds that are not negative")
        self.mip, self._sizes = mip, abs(mip.matrix)
        has_continuous = self._sizes @ ~mip.is_whole > 0
        has_decimals = np.bincount(mip.row_of_entries(), mip.matrix.data % 1, len(has_continuous)) > 0
        #: A row may be missed by the first, plus the second's share of its terms.
        self._misses = _MISS * has_continuous * np.minimum(mip.largest_coefficients(), 1)
        self._shares = np.where(has_continuous, 1e3, has_decimals) * ROW_TOLERANCE

    @property
    def fingerprint(self) -> str:
        """A digest of the program, which ties a checkpoint to it."""
        mip, matrix = self.mip, self.mip.matrix.sorted_indices()
        parts = mip.lower, mip.upper, mip.is_whole, mip.row_lower, mip.row_upper
        data = np.concatenate([*parts, matrix.indptr, matrix.indices, matrix.data]) + 0
        return hashlib.sha256(data.astype("<f8").tobytes()).hexdigest()

    def contains(self, x: Any) -> bool:
        """Whether `x` meets the program. Only rows with continuous variables have a tolerance to speak of."""
        mip, values = self.mip, np.asarray(x, dtype=np.float64)
        totals, slack = mip.matrix @ values, self._misses + self._shares * (self._sizes @ values)
        is_met = (mip.row_lower - slack <= totals) & (totals <= mip.row_upper + slack)
        is_within = np.abs(np.clip(values, mip.lower, mip.upper) - values) <= _MISS * ~mip.is_whole
        return bool(is_met.all() and is_within.all())

    def price(self, request: PricingRequest) -> Priced:
        """The improving solutions that HiGHS meets on its way to the best, and its bound."""
        return self._solver(request).solve(request, _ALL_NODES)[0]

    def price_quickly(self, request: PricingRequest) -> Any:
        """The same if a few nodes settle it, and otherwise the solutions so far."""
        priced, is_settled = self._solver(request).solve(request, _QUICK_NODES)
        return priced if is_settled else priced.solutions

    def _solver(self, request: PricingRequest) -> "_Solver":
        if self not in request.memo:
            request.memo[self] = _Solver(self.mip, self.contains)
        solver: _Solver = request.memo[self]
        return solver


class _Solver:
    """The program and its relaxation in HiGHS, which one solve keeps from call to call."""

    def __init__(self, mip: Mip, contains: Callable[[Floats], bool]) -> None:
        self._mip, self._contains, self._places = mip, contains, np.arange(len(mip.costs), dtype=np.int32)
        self._relaxed, self._whole = mip.in_highs(relaxed=True), mip.in_highs()
        self._relaxed.setOptionValue("presolve", "off")
        self._whole.setOptionValue("mip_improving_solution_save", True)
        # An older HiGHS lacks some of these parts, and refuses their options harmlessly.
        for name, value in _SPARED_IF_SMALL.items() if mip.matrix.nnz <= _SMALL_BLOCK else ():
            self._whole.setOptionValue(name, value)
        #: The last request that was settled, and its answer.
        self._last: tuple[Any, Priced | None] = None, None

    def solve(self, request: PricingRequest, nodes: int) -> tuple[Priced, bool]:
        """The answer to `request` after at most so many `nodes`, and whether that settles it."""
        lower, upper = np.maximum(request.lower, self._mip.lower), np.minimum(request.upper, self._mip.upper)
        key = request.profits.tobytes(), lower.tobytes(), upper.tobytes(), request.threshold
        if (lower > upper).any():
            return Priced([], -math.inf), True
        if key == self._last[0] and self._last[1] is not None:
            return self._last[1], True
        largest = float(np.abs(request.profits).max(initial=0))
        scale = math.ldexp(1, min(_PROFIT_BITS - math.frexp(largest)[1], 900))
        costs, cutoff = -scale * request.profits, -scale * request.threshold
        found, least, is_settled = self._search(request, costs, lower, upper, cutoff, nodes)
        bound = max(-least / scale, request.threshold, *(float(x @ request.profits) for x in found))
        priced = Priced(
            found[: request.k], bound + _MARGIN * (largest + abs(bound)) if bound > -math.inf else bound
        )
        self._last = key, priced if is_settled else None
        return priced, is_settled

    def _search(
        self, request: PricingRequest, costs: Floats, lower: Floats, upper: Floats, cutoff: float, nodes: int
    ) -> tuple[list[Floats], float, bool]:
        """Solutions below the `cutoff`, the best first, a bound on the `costs`, and whether it ended."""
        relaxed, whole = self._relaxed, self._whole
        status = self._run(relaxed, request, costs, lower, upper)
        least = {"Optimal": relaxed.getObjectiveValue(), "Infeasible": math.inf}.get(status, -math.inf)
        if least >= cutoff - HIGHS_TOLERANCE:
            return [], least, True
        if status == "Optimal" and (x := self._clean(solution_of(relaxed), lower, upper)) is not None:
            return [x], least, True
        if request.should_stop() or not self._mip.is_whole.any():
            return [], least, False
        whole.clearSolver()
        whole.setOptionValue("mip_max_nodes", nodes)
        whole.setOptionValue("objective_bound", cutoff)
        status = self._run(whole, request, costs, lower, upper)
        met = [np.array(saved.col_value) for saved in whole.getSavedMipSolutions()[-request.k :]]
        met += [solution_of(whole)] if whole.getSolution().value_valid and not met else []
        found = [self._repaired(x, request, costs, lower, upper) for x in reversed(met) if x @ costs < cutoff]
        if status in ("Infeasible", "ObjectiveBound"):
            least = math.inf
        elif status in ("Optimal", "SolutionLimit", "TimeLimit", "Interrupt"):
            least = max(least, whole.getInfo().mip_dual_bound)
        return [x for x in found if x is not None], least, status == "Optimal" or least == math.inf

    def _run(self, highs: Any, request: PricingRequest, costs: Floats, lower: Floats, upper: Floats) -> str:
        highs.changeColsCost(len(costs), self._places, costs)
        highs.changeColsBounds(len(costs), self._places, lower, upper)
        highs.setOptionValue("time_limit", highs.getRunTime() + request.seconds_left)
        if highs is self._relaxed:
            return run(highs)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(request.should_stop()))
        try:
            return run(highs)
        finally:
            highs.cbMipInterrupt.clear()

    def _clean(self, x: Floats, lower: Floats, upper: Floats) -> Floats | None:
        """`x` without the solver's noise, or None if it is no solution then."""
        is_whole, rounded = self._mip.is_whole, np.rint(x)
        if np.abs(x - rounded)[is_whole].max(initial=0) > HIGHS_TOLERANCE:
            return None
        x = np.clip(np.where(is_whole, rounded, x), lower, upper) + 0
        return x if self._contains(x) else None

    def _repaired(
        self, x: Floats, request: PricingRequest, costs: Floats, lower: Floats, upper: Floats
    ) -> Floats | None:
        """The same, but a large coefficient on a nearly whole number calls for new continuous values."""
        if (clean := self._clean(x, lower, upper)) is not None or self._mip.is_whole.all():
            return clean
        fixed = (np.where(self._mip.is_whole, np.rint(x), side) for side in (lower, upper))
        if self._run(self._relaxed, request, costs, *fixed) != "Optimal":
            return None
        return self._clean(solution_of(self._relaxed), lower, upper)
