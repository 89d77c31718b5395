"""Recognising the blocks that the compiled knapsack can price."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import FREE, Floats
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
        if all(rows[:, self._in_use].tolist()):
            return self._knapsack.contains_all(rows)
        return not np.count_nonzero(rows) or all(map(self.contains, rows))

    def price(self, request: PricingRequest) -> Priced:
        """The best solutions in use, or the empty one where that is allowed and no worse."""
        is_free = request.fixed[self._in_use] == FREE
        may_be_empty = not np.count_nonzero(request.fixed == 1 if request.bounds is None else request.lower)
        empty = np.zeros((int(may_be_empty), len(self.weights)), dtype=np.bool_)
        if not request.fixed[self._in_use]:
            return Priced(empty, 0 if may_be_empty else -math.inf)
        if is_free:
            fixed, bounds = request.fixed.copy(), request.bounds
            fixed[self._in_use] = 1
            if bounds is not None:
                bounds = np.maximum(bounds[0], fixed == 1), bounds[1]
            request = replace(request, fixed=fixed, bounds=bounds)
        priced = self._knapsack.price(request)
        return Priced(empty, 0) if may_be_empty and priced.bound <= 0 else priced
