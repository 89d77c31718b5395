"""A solution's score in exact arithmetic, for models whose numbers are too much for doubles."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Floats
from mmkp.model.blocks import Block, Variable
from mmkp.model.exact_lp import Exact, exact_maximum
from mmkp.model.magnitudes import ROW_TOLERANCE
from mmkp.model.matrices import exact_entries_of


def _exact(number: Any) -> Any:
    if isinstance(number, int) or math.isinf(number):
        return number
    return int(number) if number.is_integer() else Fraction(number)


def as_exact(numbers: Any) -> Exact:
    """An array of the ints and fractions that these `numbers` equal. Infinities stay as they are."""
    return np.asarray(np.frompyfunc(_exact, 1, 1)(np.asarray(numbers, dtype=object)), dtype=object)


class ExactScores:
    """Judges solutions by the numbers as the user gave them.

    Args:
        blocks: The model's blocks.
        variables: Its continuous variables.
        limits: Two rows, with each linking row's lower and its upper limit.
        row_tolerance: The most by which each row may be missed.
        sign: 1 if the model maximises and -1 if it minimises.
    """

    def __init__(
        self,
        blocks: Sequence[Block],
        variables: Sequence[Variable],
        limits: NDArray[Any],
        row_tolerance: Floats,
        sign: int,
    ) -> None:
        self._blocks, self._row_tolerance, self._sign = blocks, row_tolerance, sign
        self._limits = as_exact(limits)
        rounded = np.nan_to_num(limits.astype(np.float64), posinf=0, neginf=0)
        self._fractional_limits = _fractional_sizes(rounded).max(axis=0)
        #: A row for each continuous variable: its cost, its two bounds, and its coefficients.
        table = as_exact([v.exact_numbers for v in variables]).reshape(len(variables), 3 + limits.shape[1])
        self._gains, self._lower, self._upper = sign * table[:, 0], table[:, 1], table[:, 2]
        self._matrix = table[:, 3:].T
        self._has_variable = (self._matrix != 0).any(axis=1)

    def score(self, parts: Sequence[NDArray[Any]], counts: Any) -> Any:
        """The score as an int or a fraction, or None if the linking rows cannot be met.

        Args:
            parts: The values of each block's variables, summed over its copies.
            counts: How many copies of each block are used, or None to leave their fixed costs out.
        """
        totals, misses = self._row_totals(parts)
        continuous = self._best_continuous(*(self._limits - totals))
        if continuous is None and misses.any():
            lower, upper = self._limits - totals
            continuous = self._best_continuous(lower - as_exact(misses), upper + as_exact(misses))
        if continuous is None:
            return None
        cost = 0
        for place, (block, x) in enumerate(zip(self._blocks, parts, strict=True)):
            used = np.flatnonzero(x)
            cost += as_exact(block.exact("costs")[used]) @ x[used].astype(np.int64).astype(object)
            cost += 0 if counts is None else _exact(block.exact("fixed_cost")) * int(counts[place])
        return self._sign * cost + continuous

    def _row_totals(self, parts: Sequence[NDArray[Any]]) -> tuple[Exact, Floats]:
        """Each row's total, and by how much it may be missed. Whole numbers leave no doubt."""
        count = len(self._row_tolerance)
        wholes, fractions, sizes = np.zeros(count, dtype=object), np.zeros(count), self._fractional_limits
        for block, x in zip(self._blocks, parts, strict=True):
            used = np.flatnonzero(x)
            rows, places, values = exact_entries_of(block.exact("matrix")[:, used])
            amounts, rounded = x[used][places].astype(np.int64), values.astype(np.float64)
            # A double's whole part and its rest are both exact, and only the rest is added up in doubles.
            np.add.at(wholes, rows, np.frompyfunc(int, 1, 1)(values) * amounts.astype(object))
            fractions += np.bincount(rows, np.modf(rounded)[0] * amounts, count)
            sizes = sizes + np.bincount(rows, _fractional_sizes(rounded) * amounts, count)
        return wholes + as_exact(fractions), np.minimum(ROW_TOLERANCE * sizes, self._row_tolerance)

    def _best_continuous(self, lower: Exact, upper: Exact) -> Any:
        """The continuous variables' best share of the score, if they must add so much to each row."""
        if ((lower > 0) | (upper < 0))[~self._has_variable].any():
            return None
        if not len(self._gains):
            return 0
        rows = self._has_variable
        limits = np.concatenate([self._lower, lower[rows]]), np.concatenate([self._upper, upper[rows]])
        return exact_maximum(self._gains, self._matrix[rows], *limits)


def _fractional_sizes(numbers: Floats) -> Floats:
    return np.where(numbers == np.rint(numbers), 0, np.abs(numbers))
