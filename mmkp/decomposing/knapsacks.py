"""Recognising the blocks that the compiled knapsack can price."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import Floats
from mmkp.decomposing.bounds import with_rows_as_bounds
from mmkp.decomposing.mip import Mip
from mmkp.knapsack.pricing.pricer import KnapsackPricer
from mmkp.model.pricing import Priced, PricingRequest


class Knapsack(NamedTuple):
    """A block that is a knapsack, or else empty if its binary variable at `in_use` is 0."""

    weights: Floats
    capacity: float
    upper: Floats
    in_use: int | None


def as_knapsack(block: Mip) -> Knapsack | None:
    """The knapsack that has the same solutions as `block`, if there is one."""
    if not block.is_whole.all() or block.lower.any():
        return None
    matrix, limits = block.upper_limits()
    switches = np.unique(matrix.col[matrix.data < 0]).tolist()
    if len(switches) > 1 or limits.min(initial=0) < 0:
        return None
    in_use, matrix = switches[0] if switches else None, matrix.tocsr()
    if in_use is not None:
        is_other = np.arange(len(block.costs)) != in_use
        entries = matrix.tocoo()
        is_barred = np.isin(np.arange(len(is_other)), entries.col[entries.data > limits[entries.row]])
        if block.upper[in_use] != 1 or (is_other & ~is_barred & (block.upper > 0)).any():
            return None
        limits = limits - matrix @ ~is_other
        matrix.data[matrix.indices == in_use] = 0
        matrix.eliminate_zeros()
        if limits.min() < 0:
            return None
    rows = replace(block, matrix=matrix, row_lower=np.full(len(limits), -np.inf), row_upper=limits)
    upper = with_rows_as_bounds(rows, np.diff(matrix.indptr) == 1).upper
    binding = np.flatnonzero((matrix @ upper > limits) & (np.diff(matrix.indptr) > 1))
    if len(binding) > 1:
        return None
    return Knapsack(matrix[binding].sum(axis=0), float(limits[binding].sum()), upper, in_use)


class InUseKnapsack:
    """A knapsack that holds nothing unless its binary variable at `in_use` is 1.

    Args:
        knapsack: The pricer, in which that variable weighs nothing.
        in_use: The variable's position.
    """

    rounds_safely = takes_pairs = True

    def __init__(self, knapsack: KnapsackPricer, in_use: int) -> None:
        self._knapsack, self._in_use, self.weights = knapsack, in_use, knapsack.weights

    @property
    def fingerprint(self) -> str:
        """The data, which tie a checkpoint to it."""
        return f"{self._in_use} {self._knapsack.capacity} {self.weights.tolist()}"

    def contains(self, x: Any) -> bool:
        """Whether `x` fits, and is in use or empty."""
        return bool(x[self._in_use] or not x.any()) and self._knapsack.contains(x)

    def contains_all(self, rows: Any) -> bool:
        """The same for all of the `rows`."""
        return not rows[rows[:, self._in_use] == 0].any() and self._knapsack.contains_all(rows)

    def price(self, request: PricingRequest) -> Priced:
        """The best solutions in use, and the empty one where that is allowed and no worse."""
        solutions, bound = np.zeros((0, len(self.weights)), dtype=np.bool_), -np.inf
        if request.fixed[self._in_use]:
            fixed, bounds = request.fixed.copy(), request.bounds
            fixed[self._in_use] = 1
            if bounds is not None:
                bounds = np.maximum(bounds[0], fixed == 1), bounds[1]
            solutions, bound = self._knapsack.price(replace(request, fixed=fixed, bounds=bounds))
        is_best = not len(solutions) or (solutions @ request.profits).min() <= 0
        if is_best and not request.lower.any():
            return Priced(np.vstack([solutions, np.zeros(len(self.weights), solutions.dtype)]), max(bound, 0))
        return Priced(solutions, bound)
