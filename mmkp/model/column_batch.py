"""Several sparse columns of one block, in the form in which the engine handles them."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Bools, Floats, frozen
from mmkp.common.loops import rows_within
from mmkp.common.sparse_column import SparseColumn
from mmkp.common.vectors import chosen_totals
from mmkp.model.sparse_lines import SparseLines


class ColumnBatch:
    """A sequence of `SparseColumn`s that acts like the rows of an array.

    So `batch @ profits`, `batch[mask]` and `batch[:, j]` work as they do for a dense block's solutions.

    Args:
        lines: Each column's variables and amounts.
        costs: Each column's own cost. The default is 0.
        payloads: Each column's payload. The default is None.
    """

    __slots__ = ("costs", "lines", "payloads")

    def __init__(
        self, lines: SparseLines, costs: Floats | None = None, payloads: Sequence[Any] | None = None
    ) -> None:
        self.lines = lines
        self.costs = np.zeros(len(lines)) if costs is None else costs
        self.payloads = [None] * len(lines) if payloads is None else list(payloads)

    @classmethod
    def of(cls, solutions: Any, size: int) -> "ColumnBatch":
        """`solutions` over `size` variables: a batch, the rows of an array, or a list of such rows."""
        if isinstance(solutions, ColumnBatch):
            return solutions
        lines = SparseLines(size)
        if not len(solutions) or not isinstance(solutions[0], SparseColumn):
            lines.append(np.asarray(solutions, dtype=np.float64).reshape(len(solutions), size))
            return cls(lines)
        lines.append_entries(
            len(solutions),
            np.repeat(np.arange(len(solutions)), [len(column.variables) for column in solutions]),
            np.fromiter(chain.from_iterable(column.variables for column in solutions), np.intp),
            np.fromiter(chain.from_iterable(column.amounts for column in solutions), np.float64),
        )
        costs = np.array([column.cost for column in solutions], dtype=np.float64)
        return cls(lines, costs, [column.payload for column in solutions])

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[SparseColumn]:
        return map(self.__getitem__, range(len(self)))

    def __matmul__(self, factors: Floats) -> Floats:
        return self.lines.dot(np.ascontiguousarray(factors, dtype=np.float64))

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        return self.lines.dense(np.arange(len(self))).astype(dtype or np.float64, copy=False)

    def __getitem__(self, which: Any) -> Any:
        if isinstance(which, tuple):
            values = self.lines.at(np.atleast_1d(np.asarray(which[1], dtype=np.intp)))
            return values if np.ndim(which[1]) else values[:, 0]
        if isinstance(which, int | np.integer):
            place = range(len(self))[which]
            line = self.lines.line(place)
            return SparseColumn(*line, self.costs[place], self.payloads[place], self.lines.width)
        places = np.arange(len(self))[which].copy()
        payloads = list(map(self.payloads.__getitem__, places.tolist()))
        return ColumnBatch(self.lines.take(places), self.costs[places], payloads)


#: Solutions of one block: the rows of an array, or a batch if its pricer has `sparse_columns`.
Solutions = Any


def joined(parts: Sequence[Solutions]) -> Solutions:
    """The solutions of all the `parts`, which belong to one block."""
    if not isinstance(parts[0], ColumnBatch):
        return np.concatenate(parts)
    lines = SparseLines(parts[0].lines.width)
    for part in parts:
        lines.extend(part.lines, np.arange(len(part)))
    payloads = [payload for part in parts for payload in part.payloads]
    return ColumnBatch(lines, np.concatenate([part.costs for part in parts]), payloads)


def read_only(solutions: Solutions) -> Solutions:
    """`solutions` in a form that a plugin cannot change."""
    return solutions if isinstance(solutions, ColumnBatch) else frozen(solutions)


def within(solutions: Solutions, lower: NDArray[Any], upper: NDArray[Any]) -> Bools:
    """Which of the `solutions` have every variable between `lower` and `upper`."""
    if isinstance(solutions, ColumnBatch):
        return solutions.lines.within(lower.astype(np.float64), upper.astype(np.float64))
    if solutions.dtype == np.float64:
        return np.asarray(((lower <= solutions) & (solutions <= upper)).all(axis=1))
    return rows_within(*(np.asarray(part, dtype=np.int64) for part in (solutions, lower, upper)))


def own_totals(solutions: Solutions, profits: Floats, cost_sign: int) -> Floats:
    """`solutions @ profits`, plus any costs of their own times `cost_sign`."""
    if isinstance(solutions, ColumnBatch):
        return solutions @ profits + cost_sign * solutions.costs
    return chosen_totals(solutions, profits) if solutions.dtype == np.bool_ else solutions @ profits
