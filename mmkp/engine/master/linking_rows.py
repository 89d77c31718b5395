"""Products with the matrix of the linking rows, in whichever form makes them quickest."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Floats
from mmkp.common.vectors import largest_magnitude, plus_rows
from mmkp.engine.master.loops import RunningTotals
from mmkp.model.column_batch import ColumnBatch, Solutions
from mmkp.model.general import Model
from mmkp.model.magnitudes import EXACT_SUMS
from mmkp.model.matrices import Entries, is_sparse
from mmkp.model.sparse_lines import SparseLines

#: Matrices up to this size are kept as doubles too, which makes products quick.
SMALL_MATRIX = 1 << 19
#: A dense matrix is used by its non-zeros if it has more entries than the first number, and at most the share
#: of non-zeros that the second gives. Beyond either, the dense products of BLAS are quicker.
_SPARSE_ABOVE, _SPARSE_SHARE = 1 << 13, 0.1


class LinkingRows:
    """The blocks' matrices, side by side.

    Args:
        model: The model that they belong to.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._by_variable: SparseLines | None = None
        if _is_mostly_zeros(model):
            rows, variables, values = model.entries()
            self._by_variable = SparseLines(model.rows)
            self._by_variable.append_entries(model.size, variables, rows, values)
            return
        self._is_small = model.rows * model.size <= SMALL_MATRIX

    @cached_property
    def _running(self) -> list[RunningTotals | None]:
        """For each block whose totals are exact in doubles, and quicker to find in whole numbers."""
        model = self._model
        are_exact = largest_magnitude(model.row_magnitudes) <= EXACT_SUMS
        return [
            RunningTotals(matrix) if are_exact and block.is_binary and matrix.dtype == np.int64 else None
            for block, matrix in zip(model.blocks, model.bounding_matrices, strict=True)
        ]

    @cached_property
    def _matrices(self) -> list[NDArray[Any]]:
        return [
            matrix if running and matrix.size > SMALL_MATRIX else matrix.astype(np.float64, copy=False)
            for matrix, running in zip(self._model.bounding_matrices, self._running, strict=True)
        ]

    @cached_property
    def _whole(self) -> Floats:
        return np.ascontiguousarray(np.hstack(self._matrices))

    def profits(self, duals: Floats) -> Floats:
        """The model's objective plus `priced(duals)`."""
        if self._by_variable is None and self._is_small:
            return plus_rows(self._model.objective, duals, self._whole)
        return self._model.objective + self.priced(duals)

    def priced(self, duals: Floats) -> Floats:
        """`duals @ matrix`, with one entry for each variable."""
        if self._by_variable is not None:
            return self._by_variable.dot(np.ascontiguousarray(duals))
        total = np.zeros(self._model.size)
        for matrix, part in zip(self._matrices, self._model.slices, strict=True):
            if matrix.dtype == np.float64 and 4 * np.count_nonzero(duals) > len(duals):
                total[part] = duals @ matrix
                continue
            for row in np.flatnonzero(duals):
                total[part] += duals[row] * matrix[row]
        return total

    def sizes(self, duals: Floats) -> Floats:
        """For each variable, the sum of the magnitudes of the terms in `priced(duals)`."""
        if self._by_variable is not None:
            rows, variables, values = self._entries
            return np.bincount(variables, np.abs(duals[rows] * values), self._model.size).astype(np.float64)
        used = np.flatnonzero(duals)
        return np.concatenate([np.abs(duals[used]) @ np.abs(matrix[used]) for matrix in self._matrices])

    @cached_property
    def _entries(self) -> Entries:
        return self._model.entries()

    def activities(self, block: int, solutions: Solutions) -> Floats:
        """What each of the `solutions` of `block` adds to each row."""
        if isinstance(solutions, ColumnBatch):
            assert self._by_variable is not None
            return solutions.lines.times(self._by_variable, self._model.slices[block].start)
        if self._by_variable is not None:
            return self._by_variable.combine(solutions.astype(np.float64), self._model.slices[block].start)
        if (running := self._running[block]) is not None:
            return running.of(solutions)
        return np.asarray(solutions.astype(np.float64) @ self._matrices[block].T)


def _is_mostly_zeros(model: Model) -> bool:
    if any(is_sparse(block.matrix) or block.has_sparse_columns for block in model.blocks):
        return True
    cells = model.rows * model.size
    if cells <= _SPARSE_ABOVE or model.rows_always_met:
        return False
    return sum(np.count_nonzero(block.matrix) for block in model.blocks) <= _SPARSE_SHARE * cells
