"""Branching decisions: immutable values, each with an opposite."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Protocol

import numpy as np

from mmkp.common.arrays import Bools, Floats, frozen, numbers
from mmkp.errors import InputError

#: Below this sum of magnitudes, a row's value and its limit plus 1 are exact in doubles.
_LARGEST_ROW = 1e15


class Decision(Protocol):
    """A node's children get a decision and its opposite, which together must allow every solution.

    A type of your own also needs `allows(x)`, for a solution x of block `block` (0 if it has no such
    attribute), and a pricer that respects it.
    """

    def opposite(self) -> "Decision":
        """The decision that allows every solution that this one forbids."""


@dataclass(frozen=True, slots=True)
class Fix:
    """The decision that `x[variable] = value`.

    Attributes:
        variable: The variable's position in the model.
        value: 0 or 1.
    """

    variable: int
    value: int = 1

    def __post_init__(self) -> None:
        if type(self.variable) is type(self.value) is int and 0 <= self.value <= 1:
            return
        if not isinstance(self.variable, Integral) or self.value not in (0, 1):
            raise InputError(
                f"Fix takes a variable's position and 0 or 1, not {self.variable!r}, {self.value!r}"
            )
        object.__setattr__(self, "variable", int(self.variable))
        object.__setattr__(self, "value", int(self.value))

    def opposite(self) -> "Fix":
        """The same variable, fixed to the other value."""
        return Fix(self.variable, 1 - self.value)

    def __str__(self) -> str:
        return f"x[{self.variable}] = {self.value}"


@dataclass(frozen=True, init=False, eq=False)
class LinearBound:
    """`coefficients @ x` is at most, or at least, a whole number. It becomes a row of the master.

    Args:
        coefficients: Whole numbers, one for each variable of the model.
        at_most: The upper limit. Give either this or `at_least`.
        at_least: The lower limit.
    """

    #: Whole numbers, one per variable.
    coefficients: Floats
    lower: float
    upper: float

    def __init__(self, coefficients: Any, *, at_most: int | None = None, at_least: int | None = None) -> None:
        row = numbers(coefficients, "coefficients", 1).astype(np.float64, copy=False)
        if (row != np.rint(row)).any() or np.abs(row).sum() > _LARGEST_ROW:
            raise InputError("LinearBound needs whole coefficients whose magnitudes add up to at most 1e15")
        limit = at_least if at_most is None else at_most
        if (
            limit is None
            or None not in (at_most, at_least)
            or not math.isfinite(limit)
            or limit != int(limit)
        ):
            raise InputError("LinearBound needs one whole number, as at_most or as at_least")
        object.__setattr__(self, "coefficients", frozen(row))
        object.__setattr__(self, "lower", -math.inf if at_least is None else float(limit))
        object.__setattr__(self, "upper", math.inf if at_most is None else float(limit))

    def opposite(self) -> "LinearBound":
        """The other side: "at most b" becomes "at least b + 1", and the reverse."""
        if math.isfinite(self.upper):
            return LinearBound(self.coefficients, at_least=int(self.upper) + 1)
        return LinearBound(self.coefficients, at_most=int(self.lower) - 1)

    def allows(self, x: Bools) -> bool:
        """Whether the 0/1 vector `x`, over all of the model's variables, is within the limit."""
        return bool(self.lower <= self.coefficients @ x <= self.upper)

    def __str__(self) -> str:
        expression = "sum(x)" if (self.coefficients == 1).all() else "a.x"
        limit = f"<= {self.upper:.0f}" if math.isfinite(self.upper) else f">= {self.lower:.0f}"
        return f"{expression} {limit}"
