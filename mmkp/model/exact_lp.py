"""A small linear program with bounded variables, solved in fractions by the dual simplex method."""

from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: After so many pivots for each variable, Bland's rule takes over. It is slower, and cannot cycle.
_GREEDY_PIVOTS = 5

#: An array of Python's ints and fractions. A limit may also be an infinite float.
Exact = NDArray[np.object_]


def exact_maximum(gains: Exact, matrix: Exact, lower: Exact, upper: Exact) -> Any:
    """The greatest `gains @ y`, or None if no y is within the limits.

    Args:
        gains: One for each variable.
        matrix: Rows x variables.
        lower: The least value of each variable, which is finite, and then of each row.
        upper: The greatest values, likewise.
    """
    size = len(gains)
    nonbasic, basic = np.arange(size), np.arange(size, len(lower))
    # The objective is the last row. With each variable at its better bound, the basis is dual feasible.
    table = np.vstack([matrix, gains])
    position = np.where(gains > 0, upper[:size], lower[:size])
    for pivots in count():
        values = table @ position
        misses = np.maximum(lower[basic] - values[:-1], values[:-1] - upper[basic])
        broken = np.flatnonzero(misses > 0)
        if not len(broken):
            break
        row = broken[misses[broken].argmax() if pivots < _GREEDY_PIVOTS * size else basic[broken].argmin()]
        must_rise = values[row] < lower[basic[row]]
        raises_row = np.where(position == lower[nonbasic], table[row] > 0, table[row] < 0)
        helping = (table[row] != 0) & (raises_row == must_rise) & (lower[nonbasic] < upper[nonbasic])
        if not helping.any():
            return None
        column = min(
            np.flatnonzero(helping), key=lambda j: (abs(Fraction(table[-1, j]) / table[row, j]), nonbasic[j])
        )
        position[column] = (lower if must_rise else upper)[basic[row]]
        basic[row], nonbasic[column] = nonbasic[column], basic[row]
        _pivot(table, row, column)
    return values[-1]


def _pivot(table: Exact, row: Any, column: Any) -> None:
    inverse = 1 / Fraction(table[row, column])
    solved = table[row] * -inverse
    solved[column] = inverse
    for other in np.flatnonzero(table[:, column] != 0):
        factor, table[other, column] = table[other, column], 0
        table[other] += factor * solved
    table[row] = solved
