"""Two ways to keep profits exact, or nearly so, that would otherwise be rounded onto a coarse grid."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from mmkp.knapsack.inputs.canonical import Numbers, row_blocks

#: The largest profit may be so many common units. More would let any few floats pass for multiples of one.
_MOST_UNITS = 10**7
#: A profit counts as a multiple within this share of the largest, which allows for a few operations in
#: doubles.
_NEARLY = 2.0**-49


def without_prohibitive_losses(profits: Numbers, offsets: Numbers | None) -> Numbers | None:
    """`profits` with each loss cut to a size that still rules its item out, or None if there is no such loss.

    A set with that item stays worse than the empty set, by total and by regret, whatever the `offsets`. So
    the empty set must be a solution.
    """
    gains = max(
        float(np.maximum(profits[block], 0).sum(axis=1, dtype=np.float64).max())
        for block in row_blocks(profits)
    )
    reach = gains + (0 if offsets is None else 2 * float(np.abs(offsets).max()))
    # A power of ten is as exact as the data, whether those are whole numbers or decimals.
    worst = -(10 ** math.ceil(math.log10(4 * reach))) if reach else -1
    return np.maximum(profits, worst) if float(profits.min(initial=0)) < worst else None


def common_unit(profits: Numbers, fitting: NDArray[np.bool_]) -> float | None:
    """A number of which the `profits` of the `fitting` items are nearly multiples, as thirds are."""
    largest = max(float(np.abs(profits[block] * fitting).max(initial=0)) for block in row_blocks(profits))
    units = 1
    if largest < 1e-290:
        return None
    for block in row_blocks(profits):
        shares = (profits[block] * fitting / largest).ravel()
        while len(shares := shares[np.abs(shares * units - np.rint(shares * units)) > _NEARLY * units]):
            finer = math.lcm(units, Fraction(float(shares[0])).limit_denominator(_MOST_UNITS).denominator)
            if not units < finer <= _MOST_UNITS:
                return None
            units = finer
    return largest / units
