"""Linear constraints on the items beside the capacity, in whole numbers."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Indices, frozen

Integers = NDArray[np.int64]


class SideRows:
    """The constraints `lower <= matrix @ x <= upper`. Each row's magnitudes add up to at most 1e15.

    It unpacks like the triple `(matrix, lower, upper)`, but holds only the non-zeros until `matrix` is read.

    Args:
        matrix: Constraints x items.
        lower: A finite limit for each row. A row without one has the least total that it can take.
        upper: Likewise, with the greatest total.

    Attributes:
        size: The number of items.
        starts: Where each row begins in `items` and `values`, and where the last one ends.
        items: The item of each non-zero.
        values: Its coefficient.
    """

    size: int
    starts: Integers
    items: Integers
    values: Integers
    lower: Integers
    upper: Integers

    def __new__(cls, matrix: Integers, lower: Integers, upper: Integers) -> "SideRows":
        # Pickles of the plain triple call this method alone.
        rows, items = np.nonzero(matrix)
        starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
        return cls.of_nonzeros(matrix.shape[1], starts, items, matrix[rows, items], lower, upper)

    @classmethod
    def of_nonzeros(cls, size: int, *arrays: Any) -> "SideRows":
        """The rows on `size` items with these `arrays`: starts, items, values, lower and upper."""
        rows = object.__new__(cls)
        rows.size = size
        rows.starts, rows.items, rows.values, rows.lower, rows.upper = (
            frozen(np.array(array, dtype=np.int64)) for array in arrays
        )
        return rows

    @classmethod
    @lru_cache(maxsize=1)
    def none(cls, items: int) -> "SideRows":
        """No constraint on this number of `items`."""
        return cls.of_nonzeros(items, [0], (), (), (), ())

    def __reduce__(self) -> tuple[Any, ...]:
        return self.of_nonzeros, (self.size, self.starts, self.items, self.values, self.lower, self.upper)

    def __iter__(self) -> Iterator[Integers]:
        return iter((self.matrix, self.lower, self.upper))

    def __getitem__(self, place: Any) -> Any:
        return tuple(self)[place]

    def __len__(self) -> int:
        return 3

    @property
    def count(self) -> int:
        """The number of rows."""
        return len(self.lower)

    @cached_property
    def matrix(self) -> Integers:
        """Constraints x items, with all the zeros."""
        return frozen(self.part(np.arange(self.count), np.arange(self.size)))

    @cached_property
    def rows(self) -> Indices:
        """The row of each non-zero."""
        return np.repeat(np.arange(self.count), np.diff(self.starts))

    def part(self, rows: Indices, items: Indices) -> Integers:
        """The dense matrix of some distinct `rows` and `items`."""
        row_places, item_places = np.full(self.count, -1), np.full(self.size, -1)
        row_places[rows], item_places[items] = np.arange(len(rows)), np.arange(len(items))
        down, across = row_places[self.rows], item_places[self.items]
        inside, result = (down >= 0) & (across >= 0), np.zeros((len(rows), len(items)), dtype=np.int64)
        result[down[inside], across[inside]] = self.values[inside]
        return result

    def with_row(self, coefficients: Integers, lower: int, upper: int) -> "SideRows":
        """These rows and one more, which has these `coefficients` and the limits `lower` and `upper`."""
        items = np.flatnonzero(coefficients)
        added: tuple[Any, ...] = len(self.items) + len(items), items, coefficients[items], lower, upper
        arrays = self.starts, self.items, self.values, self.lower, self.upper
        return self.of_nonzeros(self.size, *map(np.append, arrays, added))

    def sums(self, terms: Integers) -> Integers:
        """Each row's sum of the `terms`, which has an entry for each non-zero."""
        # Doubles hold such sums exactly.
        return np.bincount(self.rows, terms, self.count).astype(np.int64)

    def totals(self, x: NDArray[Any]) -> Integers:
        """`matrix @ x`, for `x` with entries from -1 to 1."""
        return self.sums(self.values * x[self.items])

    def swings(self, changes: NDArray[Any]) -> tuple[Integers, Integers]:
        """How far each row can fall and rise, if each item may change by its entry of `changes`, or stay."""
        terms = self.values * changes[self.items]
        return self.sums(np.minimum(terms, 0)), self.sums(np.maximum(terms, 0))

    def allow(self, totals: NDArray[Any]) -> Any:
        """Whether the rows' `totals` are within the limits. A table gets an answer for each line."""
        return ((self.lower <= totals) & (totals <= self.upper)).all(axis=-1)
