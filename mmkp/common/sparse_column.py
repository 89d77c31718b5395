"""A block's solution, given by what it uses."""

import math
import operator
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.errors import InputError


@dataclass(frozen=True, init=False, slots=True)
class SparseColumn:
    """A solution of a block whose pricer has the attribute `sparse_columns = True`.

    `column[j]` is the value of variable j. `numpy.asarray(column)` is the whole vector, for any column that
    mmkp hands out.

    Args:
        variables: The positions in the block of the variables that it uses. Their order is kept, and a
            variable that is listed twice is used twice.
        amounts: How much of each. The default is 1.
        cost: What it adds to the objective, beyond its variables' costs. See `own_costs` of `Block`.
        payload: Anything else that belongs to it, such as the stops of a route. Do not change it afterwards.
        size: The number of variables in the block. mmkp fills it in.
    """

    variables: tuple[int, ...]
    amounts: tuple[float, ...]
    cost: float
    payload: Any
    size: int | None = field(compare=False, repr=False)

    def __init__(
        self,
        variables: Iterable[int],
        amounts: Iterable[float] | None = None,
        cost: float = 0,
        payload: Any = None,
        size: int | None = None,
    ) -> None:
        try:
            used = tuple(map(operator.index, variables))
            values = (1,) * len(used) if amounts is None else tuple(map(_plain, amounts))
            own = _plain(cost)
        except (TypeError, ValueError) as error:
            raise InputError(f"a SparseColumn takes positions, amounts and a cost: {error}") from None
        if len(values) != len(used):
            raise InputError(f"a SparseColumn has {len(used)} variables and {len(values)} amounts")
        for name, value in zip(self.__slots__, (used, values, own, payload, size), strict=True):
            object.__setattr__(self, name, value)

    def __getitem__(self, variable: int) -> float:
        return sum(amount for j, amount in zip(self.variables, self.amounts, strict=True) if j == variable)

    def __iter__(self) -> Any:
        return iter(np.asarray(self).tolist())

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        if self.size is None:
            raise InputError("a SparseColumn without a size cannot become a vector")
        totals = np.bincount(np.array(self.variables, dtype=np.intp), self.amounts, self.size)
        return totals.astype(dtype or (np.int64 if set(map(type, self.amounts)) <= {int} else np.float64))


def _plain(number: Any) -> float:
    if type(number) is int:
        return number
    if not isinstance(number, Real | np.bool_) or not math.isfinite(number):
        raise ValueError(f"{number!r} is not a finite number")
    return int(number) if number == int(number) else float(number)  # type: ignore[arg-type]


def payload_of(solution: Any) -> Any:
    """The payload of a block's `solution`. A vector has none."""
    return solution.payload if isinstance(solution, SparseColumn) else None


def hashable(payload: Any) -> Hashable:
    """`payload`, or a text that stands for it."""
    try:
        hash(payload)
    except TypeError:
        return repr(payload.tolist() if isinstance(payload, np.ndarray) else payload)
    return payload
