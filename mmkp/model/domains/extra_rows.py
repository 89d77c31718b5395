"""The rows that decisions and cuts add to the master of a node."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import Floats
from mmkp.model.column_batch import ColumnBatch, Solutions
from mmkp.model.column_rows import LARGEST_COEFFICIENT, Coefficient, ColumnRow, coefficients_of
from mmkp.model.copy_decisions import Condition, CopyCount, meeting
from mmkp.model.decisions import LinearBound
from mmkp.model.domains.room import Room
from mmkp.model.general import Model

#: The decisions that become rows.
ROW_TYPES = (LinearBound, CopyCount, ColumnRow)


class ExtraRow(NamedTuple):
    """All of a node's limits on one sum: a linear expression, a count of copies, or functions of columns.

    Attributes:
        coefficients: A linear expression's coefficients, one for each variable. The other sums have none.
        lower: The tightest lower limit, or -inf.
        upper: The tightest upper limit, or inf.
        key: By this, equal sums are recognised. For a `ColumnRow` it is the `terms`.
        block: For a count, the block whose copies are counted.
        conditions: What the solution of a copy must meet to be counted.
        is_cut: Whether it only tightens the bound, so that it may be dropped again.
    """

    coefficients: Floats
    lower: float
    upper: float
    key: Hashable
    block: int | None = None
    conditions: tuple[Condition, ...] = ()
    is_cut: bool = False

    @classmethod
    def of(cls, decision: LinearBound | CopyCount | ColumnRow) -> "ExtraRow":
        """The row that says `decision` alone."""
        if isinstance(decision, LinearBound):
            return cls(decision.coefficients, decision.lower, decision.upper, decision.coefficients.tobytes())
        if isinstance(decision, ColumnRow):
            return cls(np.zeros(0), decision.lower, decision.upper, decision.terms)
        key = repr((decision.block, decision.conditions)).encode()
        return cls(np.zeros(0), *decision.limits, key, decision.block, decision.conditions)

    @property
    def terms(self) -> tuple[tuple[int, Coefficient], ...]:
        """For a `ColumnRow`, its blocks with their functions."""
        return self.key if isinstance(self.key, tuple) else ()

    @property
    def is_linear(self) -> bool:
        """Whether its dual only changes the profits of variables."""
        return self.block is None and not isinstance(self.key, tuple)

    def entries(self, model: Model, block: int, solutions: Solutions) -> Floats:
        """What each of the `solutions` of the `block` of `model` adds to the row."""
        return row_entries(model, (self,), block, solutions)[:, 0]

    def magnitude(self, model: Model, room: Room | None) -> float:
        """The greatest sum of magnitudes in the row, for `model` with this `room`."""
        if self.block is not None:
            return float(model.blocks[self.block].count[1])
        if self.terms:
            return float(LARGEST_COEFFICIENT * sum(model.blocks[block].count[1] for block, _ in self.terms))
        sizes = np.abs(self.coefficients)
        return float(sizes.sum() if room is None else sizes @ np.maximum(model.totals_at_most(), 1))


def row_entries(model: Model, rows: Sequence[ExtraRow], block: int, solutions: Solutions) -> Floats:
    """What the `solutions` of the `block` of `model` add to the `rows`, as solutions x rows."""
    result, functions = np.zeros((len(solutions), len(rows))), {}
    for place, row in enumerate(rows):
        if row.is_linear:
            result[:, place] = solutions @ row.coefficients[model.slices[block]]
        elif row.block == block:
            result[:, place] = meeting(row.conditions, solutions)
        elif (function := dict(row.terms).get(block)) is not None:
            functions[place] = function
    if functions:
        batch = ColumnBatch.of(solutions, model.blocks[block].size)
        result[:, list(functions)] = coefficients_of(list(functions.values()), batch)
    return result


def row_totals(model: Model, rows: Sequence[ExtraRow], columns: Sequence[Any]) -> Floats:
    """What `columns` of `model`, triples of a block, a solution and its multiple, add to the `rows`."""
    totals: Floats = np.zeros(len(rows))
    for block in {column[0] for column in columns} if rows else ():
        _, solutions, times = zip(*(column for column in columns if column[0] == block), strict=True)
        batch = ColumnBatch.of(solutions, model.blocks[block].size)
        totals += np.array(times, dtype=np.float64) @ row_entries(model, rows, block, batch)
    return totals
