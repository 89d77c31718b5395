"""How large a matrix's numbers are, and whether their sums are exact."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Floats
from mmkp.common.vectors import whole_row_sums

#: Sums of whole numbers below this are exact in doubles.
EXACT_SUMS = 2.0**52
#: By this share of its magnitude, a row that is not whole may be missed. Less would reject solutions over the
#: rounding of a sum.
ROW_TOLERANCE = 1e-12
#: Entries that are converted at a time. More would save calls and cost memory.
_CHUNK = 1 << 16
#: A row's first entries usually show that the divisor is 1. More would spare the full pass more often.
_FIRST_ENTRIES = 16


def row_magnitudes(matrix: NDArray[Any]) -> Floats:
    """The sum of magnitudes in each row of `matrix`, without a temporary of its size."""
    if matrix.dtype == np.int64 and matrix.flags.c_contiguous:
        return np.add(*whole_row_sums(matrix))
    height = max(1, _CHUNK // max(1, matrix.shape[1]))
    chunks = (matrix[start : start + height] for start in range(0, len(matrix), height))
    return np.concatenate([np.zeros(0), *(np.abs(chunk, dtype=np.float64).sum(axis=1) for chunk in chunks)])


def common_step(rows: Iterable[NDArray[Any]], magnitude: float) -> int:
    """The greatest common divisor of the entries, or 0 unless they are whole.

    Args:
        rows: The rows of a matrix. If one has the type int64, all must be whole.
        magnitude: The greatest sum of magnitudes in a row.
    """
    step = 0
    for row in rows:
        whole = row.dtype == np.int64
        if not whole and not is_whole(row):
            return 0
        first = row[:_FIRST_ENTRIES].tolist()
        step = math.gcd(step, *(first if whole else map(int, first)))
        if step != 1 and len(row) > _FIRST_ENTRIES:
            if magnitude > EXACT_SUMS or row.dtype == object:
                step = math.gcd(step, *map(int, row.tolist()))
            else:
                step = math.gcd(step, int(np.gcd.reduce(row.astype(np.int64, copy=False))))
        if whole and step == 1:
            break
    return step or 1


def is_whole(numbers: NDArray[Any]) -> bool:
    """Whether all the `numbers` are whole or infinite."""
    rounded = numbers.astype(np.float64, copy=False)
    return bool((rounded == np.rint(rounded)).all())
