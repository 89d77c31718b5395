"""How near to the optimum a value must be proved before it is called optimal."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: The greatest tolerance, as a share of the value.
VALUE_SHARE = 1e-6
#: The greatest tolerance for a value so near to 0 that a share of it says nothing.
NEAR_ZERO = 1e-6


def allowed_tolerance(value: float, least: float, near_zero: float = NEAR_ZERO) -> float:
    """The greatest tolerance with which a value counts as optimal.

    Args:
        value: The value.
        least: The smallest magnitude, other than 0, among the numbers that values are made of.
        near_zero: The greatest tolerance that does not follow from the value.
    """
    return max(VALUE_SHARE * abs(value), min(near_zero, least / 2))


def least_magnitude(arrays: Iterable[NDArray[Any]]) -> float:
    """The smallest magnitude other than 0 in these `arrays`, or infinity if there is none."""
    sizes = (np.abs(array, dtype=np.float64) for array in arrays)
    return min((float(size.min(where=size > 0, initial=np.inf)) for size in sizes), default=np.inf)
