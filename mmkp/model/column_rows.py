"""Rows whose coefficients need not be linear in the variables."""

import itertools
import math
import zlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np

from mmkp.common.arrays import Floats, Indices, frozen
from mmkp.common.sparse_column import SparseColumn
from mmkp.errors import InputError, PluginError
from mmkp.model.column_batch import ColumnBatch
from mmkp.model.parities import Parities

#: The greatest magnitude of a coefficient. The bounds' margin for rounding grows with it.
LARGEST_COEFFICIENT = 1000

Coefficient = Callable[[SparseColumn], int]


@dataclass(frozen=True, init=False)
class ColumnRow:
    """The coefficients of the chosen columns add up to at most, or at least, a whole number.

    It serves as a cut, as a lazy row or as a branching decision. The pricer of each of its blocks must list
    `ColumnRow`, or the type of the function, in its `honours`. It finds the function in `request.rows`.

    Args:
        coefficient: A function from a `SparseColumn` of block 0 to a whole number from -1000 to 1000, or a
            dict from the positions of blocks to such functions. The columns of other blocks count as 0.
        at_most: The upper limit. Give either this or `at_least`.
        at_least: The lower limit.
    """

    #: Pairs of a block's position and its function.
    terms: tuple[tuple[int, Coefficient], ...]
    lower: float
    upper: float

    def __init__(
        self,
        coefficient: Coefficient | Mapping[int, Coefficient],
        *,
        at_most: int | None = None,
        at_least: int | None = None,
    ) -> None:
        terms = coefficient if isinstance(coefficient, Mapping) else {0: coefficient}
        for block, function in terms.items():
            if not (isinstance(block, Integral) and callable(function) and isinstance(function, Hashable)):
                raise InputError(f"ColumnRow takes a hashable function for a block, not {function!r:.60}")
        limits = [limit for limit in (at_most, at_least) if limit is not None]
        if len(limits) != 1 or not isinstance(limits[0], Integral) or abs(limits[0]) > 10**15:
            raise InputError("ColumnRow needs one whole number, as at_most or as at_least")
        object.__setattr__(self, "terms", tuple((int(block), terms[block]) for block in sorted(terms)))
        object.__setattr__(self, "lower", -math.inf if at_least is None else float(at_least))
        object.__setattr__(self, "upper", math.inf if at_most is None else float(at_most))

    def opposite(self) -> "ColumnRow":
        """The other side: "at most b" becomes "at least b + 1", and the reverse."""
        if math.isfinite(self.upper):
            return ColumnRow(dict(self.terms), at_least=int(self.upper) + 1)
        return ColumnRow(dict(self.terms), at_most=int(self.lower) - 1)

    def __str__(self) -> str:
        names = ", ".join(dict.fromkeys(name_of(function) for _, function in self.terms))
        limit = f"<= {self.upper:.0f}" if math.isfinite(self.upper) else f">= {self.lower:.0f}"
        return f"sum({names}) {limit}"


class SubsetRow:
    """The coefficient in a subset-row cut: half of how often a column uses some variables, rounded down.

    With a limited memory, the column's variables are read in order, and the count starts again at each one
    that is not in the memory. That weakens the cut, and makes pricing much easier.

    Args:
        counted: The positions in the block of the variables that are counted.
        memory: The variables that carry an odd count on. By default all do.
    """

    def __init__(self, counted: Iterable[int], memory: Iterable[int] | None = None) -> None:
        self.counted = _positions(counted)
        self.memory = None if memory is None else _positions(memory)
        self._key = self.counted.tobytes(), None if self.memory is None else self.memory.tobytes()
        self._hash = zlib.crc32(self._key[1] or b"", zlib.crc32(self._key[0]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SubsetRow) and self._key == other._key

    def __hash__(self) -> int:
        return self._hash

    def __call__(self, column: SparseColumn) -> int:
        """The coefficient of `column`."""
        counted, total, odd = set(self.counted.tolist()), 0, 0
        for variable, amount in zip(column.variables, column.amounts, strict=True):
            if self.memory is not None and variable not in self.memory:
                odd = 0
            if variable in counted:
                pairs, odd = divmod(odd + int(amount), 2)
                total += pairs
        return total


def _positions(variables: Iterable[int]) -> Indices:
    given = np.asarray(variables if isinstance(variables, np.ndarray) else list(variables))
    if given.size and (given.ndim != 1 or given.dtype.kind not in "iu" or given.min() < 0):
        raise InputError("SubsetRow takes lists of variables' positions")
    return frozen(np.unique(given).astype(np.intp))


@lru_cache(maxsize=4)
def parities_of(rows: tuple[SubsetRow, ...], size: int) -> Parities:
    """The compiled form of some subset `rows` over `size` variables."""
    return Parities([row.counted for row in rows], [row.memory for row in rows], size)


def coefficients_of(functions: Sequence[Coefficient], batch: ColumnBatch) -> Floats:
    """What each of the `functions` gives for each column of `batch`, as columns x functions."""
    compiled = tuple(function for function in functions if type(function) is SubsetRow)
    pairs = parities_of(compiled, batch.lines.width).pairs(*batch.lines.compressed(0))
    if len(compiled) == len(functions):
        result = pairs
    else:
        result, columns, known = np.zeros((len(batch), len(functions))), list(batch), iter(pairs.T)
        for place, function in enumerate(functions):
            result[:, place] = next(known) if type(function) is SubsetRow else _called(function, columns)
    if result.size and not -LARGEST_COEFFICIENT <= result.min() <= result.max() <= LARGEST_COEFFICIENT:
        function = functions[np.abs(result).max(axis=0).argmax()]
        raise PluginError(
            f"row {name_of(function)}", f"a coefficient is beyond {LARGEST_COEFFICIENT} in size"
        )
    return result


def _called(function: Coefficient, columns: list[SparseColumn]) -> list[float]:
    try:
        values = [float(function(column)) for column in columns]
    except MemoryError:
        raise
    except Exception as error:
        raise PluginError(f"row {name_of(function)}", f"it raised {type(error).__name__}: {error}") from error
    for value in itertools.filterfalse(float.is_integer, values):
        raise PluginError(f"row {name_of(function)}", f"a coefficient must be whole, not {value}")
    return values


def name_of(function: Any) -> str:
    """What messages call a row's `function`."""
    return str(getattr(function, "__name__", type(function).__name__))
