"""The integer form of an instance's constraints, and of its lists of items that are in or out.

As with the weights, decimals are exact, and other numbers are rounded so that no solution is lost.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mmkp.errors import InputError
from mmkp.knapsack.constraint import CheckedConstraint
from mmkp.knapsack.inputs.canonical import Numbers, exact
from mmkp.knapsack.limits import MAX_SUM
from mmkp.knapsack.scaling.integer_form import decimal_units, limit_in_units
from mmkp.knapsack.side_rows import Integers, SideRows

#: Rounded coefficients add up to at most this: nearly the finest grid, with room for their rounding.
_GRID = 0.99 * MAX_SUM
_EPSILON = Fraction(1, 2**52)


class _Row(NamedTuple):
    units: Integers
    #: None stands for no limit.
    lower: int | None
    upper: int | None
    #: The most by which a set that meets this row misses the real one, in the user's units.
    error: float = 0.0


def scale_rules(
    constraints: Sequence[CheckedConstraint], include: Sequence[int], exclude: Sequence[int], items: int
) -> tuple[SideRows, tuple[float, ...]]:
    """The side rows, and by how much a solution may miss each constraint because of rounding.

    Args:
        constraints: Checked constraints. Each gives one row, in order.
        include: The items that must be in. They give one more row, if there are any.
        exclude: The items that must be out. Likewise.
        items: The number of items.
    """
    rows = [_scaled(constraint, number) for number, constraint in enumerate(constraints)]
    errors = tuple(row.error for row in rows)
    places = [constraint.nonzeros.items for constraint in constraints]
    for positions, total in ((include, len(include)), (exclude, 0)):
        if positions:
            rows.append(_Row(np.ones(len(positions), dtype=np.int64), total, total))
            places.append(np.array(positions))
    if not rows:
        return SideRows.none(items), ()
    values, lower, upper = [], [], []
    for number, row in enumerate(rows):
        least, most = int(np.minimum(row.units, 0).sum()), int(np.maximum(row.units, 0).sum())
        low = least if row.lower is None else max(row.lower, least)
        high = most if row.upper is None else min(row.upper, most)
        # A row that no set can meet becomes 0 = 1, so that its limits are small and in order.
        kept = (row.units != 0) & (low <= high)
        places[number] = places[number][kept]
        values.append(row.units[kept])
        lower.append(low if low <= high else 1)
        upper.append(high if low <= high else 1)
    starts = np.cumsum([0, *map(len, values)])
    return SideRows.of_nonzeros(
        items, starts, np.concatenate(places), np.concatenate(values), lower, upper
    ), errors


def _scaled(constraint: CheckedConstraint, number: int) -> _Row:
    _, values, size = constraint.nonzeros
    whole = values.dtype == np.int64
    units = values if whole else np.empty(len(values), dtype=np.int64)
    places = 0 if whole else decimal_units(values, np.ones(len(values), dtype=np.bool_), units)
    if places is not None:
        factor = abs(int(np.gcd.reduce(units))) or 1
        if np.abs(units // factor).sum(dtype=np.float64) <= MAX_SUM:
            negated_lower, below = _upper_limit(-constraint.lb, places, factor, size)
            upper, above = _upper_limit(constraint.ub, places, factor, size)
            lower = None if negated_lower is None else -negated_lower
            return _Row(units // factor, lower, upper, max(below, above))
    if whole:
        named = f"constraint {number} (counting from 0)" if constraint.name is None else repr(constraint.name)
        raise InputError(
            f"the coefficients of {named} add up to {np.abs(values).sum(dtype=np.float64):.6g} in magnitude, "
            f"more than the limit of {MAX_SUM:.0e}; state them in a larger unit"
        )
    return _rounded(values, constraint.lb, constraint.ub)


def _upper_limit(limit: float, places: int, factor: int, items: int) -> tuple[int | None, float]:
    if limit == math.inf:
        return None, 0.0
    units, excess = limit_in_units(limit, places, abs(exact(limit)) * (items + 2) * _EPSILON)
    return units // factor, excess


def _rounded(values: Numbers, lower: float, upper: float) -> _Row:
    """Round to a power of two, and widen the limits by all that this, or a sum in doubles, can change."""
    magnitude = float(np.abs(values).sum())
    shift = math.floor(math.log2(_GRID) - math.log2(magnitude))
    step, count = Fraction(2) ** -shift, int(np.count_nonzero(values))
    slack = count * (step / 2 + Fraction(math.ulp(0.0))) + (count + 2) * _EPSILON * Fraction(magnitude)
    return _Row(
        np.rint(np.ldexp(values, shift)).astype(np.int64),
        None if lower == -math.inf else math.ceil((exact(lower) - slack) / step),
        None if upper == math.inf else math.floor((exact(upper) + slack) / step),
        math.nextafter(float(2 * slack), math.inf),
    )
