"""The pricer for any block that is a mixed-integer program."""

import hashlib
import math
from typing import Any

import numpy as np

from mmkp.common.arrays import Floats
from mmkp.decomposing.mip import HIGHS_TOLERANCE, Mip
from mmkp.decomposing.mip_searches import DenseSearch, Found, HighsSearch, Task
from mmkp.errors import InputError
from mmkp.model.magnitudes import ROW_TOLERANCE
from mmkp.model.pricing import Priced, PricingRequest

#: The largest profit is brought to 2 to this power, which makes absolute tolerances small beside it.
_PROFIT_BITS = 12
#: What is added to a bound, as a share of the largest profit and the bound. It covers HiGHS's usual errors.
_MARGIN = 2e-10
#: A row with continuous variables may be missed by this much, which leaves room for mixing solutions.
_MISS = 10 * HIGHS_TOLERANCE
#: The nodes that HiGHS gets in a quick call. More would prove more bounds, in rounds that only need columns.
_QUICK_NODES, _ALL_NODES = 20, 2**31 - 1
#: Up to so many rows times variables, a block is held densely and the dense search is tried first.
_DENSE_ENTRIES = 20_000


class MipPricer:
    """The solutions of a mixed-integer program. Its bounds are as good as HiGHS's tolerances.

    Args:
        mip: The program, whose bounds are finite and not negative. Its costs are not used.
    """

    #: By about this share of the profits, its bounds may be too low.
    bound_tolerance = 10 * HIGHS_TOLERANCE

    def __init__(self, mip: Mip) -> None:
        if not (np.isfinite(mip.upper).all() and mip.lower.min(initial=0) >= 0):
            raise InputError("a MipPricer needs finite bounds that are not negative")
        self.mip, self._is_small = mip, math.prod(mip.matrix.shape) <= _DENSE_ENTRIES
        self._matrix, sizes = mip.matrix.toarray() if self._is_small else mip.matrix, abs(mip.matrix)
        has_continuous = sizes @ ~mip.is_whole > 0
        has_decimals = np.bincount(mip.row_of_entries(), mip.matrix.data % 1, len(has_continuous)) > 0
        limits = np.abs(np.nan_to_num([mip.row_lower, mip.row_upper], posinf=0, neginf=0)).min(axis=0)
        misses = _MISS * has_continuous * np.minimum(mip.largest_coefficients(), 1)
        misses += (
            ROW_TOLERANCE * (has_continuous | has_decimals) * (limits + sizes @ np.minimum(mip.upper, 1e3))
        )
        self._least = np.append(mip.lower - _MISS * ~mip.is_whole, mip.row_lower - misses)
        self._most = np.append(mip.upper + _MISS * ~mip.is_whole, mip.row_upper + misses)

    @property
    def fingerprint(self) -> str:
        """A digest of the program, which ties a checkpoint to it."""
        mip, matrix = self.mip, self.mip.matrix.sorted_indices()
        parts = mip.lower, mip.upper, mip.is_whole, mip.row_lower, mip.row_upper
        data = np.concatenate([*parts, matrix.indptr, matrix.indices, matrix.data]) + 0
        return hashlib.sha256(data.astype("<f8").tobytes()).hexdigest()

    def contains(self, x: Any) -> bool:
        """Whether `x` meets the program. Only rows with continuous variables have a tolerance to speak of."""
        return self.contains_all(np.asarray(x)[None])

    def contains_all(self, rows: Any) -> bool:
        """The same for all of the `rows`."""
        values = np.concatenate([rows, rows @ self._matrix.T], axis=1)
        return not np.count_nonzero((values < self._least) | (values > self._most))

    def price(self, request: PricingRequest) -> Priced:
        """The improving solutions that a search meets on its way to the best, and its bound."""
        return self._price(request, _ALL_NODES)[0]

    def price_quickly(self, request: PricingRequest) -> Any:
        """The same if a short search settles it, and otherwise the solutions so far."""
        priced, is_settled = self._price(request, _QUICK_NODES)
        return priced if is_settled else priced.solutions

    def _price(self, request: PricingRequest, nodes: int) -> tuple[Priced, bool]:
        lower, upper = np.maximum(request.lower, self.mip.lower), np.minimum(request.upper, self.mip.upper)
        if np.count_nonzero(lower > upper):
            return Priced([], -math.inf), True
        # An exact round follows a quick one at the same duals, if any one block was not settled.
        key = request.profits.tobytes(), lower.tobytes(), upper.tobytes(), request.threshold
        if (last := request.memo.get((self, "last"))) and last[0] == key:
            return last[1], True
        largest = max(map(abs, request.profits.tolist()))
        scale = math.ldexp(1, min(_PROFIT_BITS - math.frexp(largest)[1], 900))
        cutoff = -scale * (request.threshold + _MARGIN * largest / 2)
        solutions, least, is_settled = self._search(
            request, Task(-scale * request.profits, lower, upper, cutoff), nodes
        )
        bound = max(-min(least, cutoff) / scale, *(float(x @ request.profits) for x in solutions), -math.inf)
        priced = Priced(solutions, bound + _MARGIN * (largest + abs(bound)) if bound > -math.inf else bound)
        request.memo[self, "last"] = (key, priced) if is_settled else None
        return priced, is_settled

    def _search(self, request: PricingRequest, task: Task, nodes: int) -> Found:
        if self not in request.memo:
            request.memo[self] = DenseSearch(self.mip) if self._is_small else None, HighsSearch(self.mip)
        dense, highs = request.memo[self]
        if dense and (found := dense.search(task, quickly=nodes < _ALL_NODES)):
            solutions = self._cleaned(found.solutions[: request.k], task)
            if len(solutions) == len(found.solutions[: request.k]):
                return found._replace(solutions=solutions)
        found = highs.search(task, nodes, request)
        solutions = []
        for x in found.solutions:
            # A large coefficient on a nearly whole number calls for new continuous values.
            solutions += self._cleaned([x], task) or self._cleaned(highs.completed(x, task, request), task)
        return found._replace(solutions=solutions)

    def _cleaned(self, solutions: list[Floats], task: Task) -> list[Floats]:
        """The `solutions` without the solver's noise, or none unless all are solutions then."""
        if not solutions:
            return []
        rows = np.where(self.mip.is_whole, np.rint(solutions), solutions)
        rows = np.minimum(np.maximum(rows, task.lower), task.upper) + 0
        return list(rows) if self.contains_all(rows) else []
