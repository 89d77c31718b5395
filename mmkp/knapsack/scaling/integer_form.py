"""The integer form of an instance, which is all that the solver sees.

Decimals are multiplied by a power of ten, which is exact. Other numbers are rounded onto a grid whose step
is a unit that they share or else a power of two, in such a way that bounds stay valid for the original data.
"""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import frozen
from mmkp.common.vectors import extremes, whole_row_sums
from mmkp.errors import InputError
from mmkp.knapsack.inputs.canonical import Numbers, exact, row_blocks
from mmkp.knapsack.limits import MAX_SUM
from mmkp.knapsack.scaling.rescue import common_unit, without_prohibitive_losses

Integers = NDArray[np.int64]

#: Rounded profits of the largest scenario add up to between half of this and this. A finer grid would be
#: more accurate, but one unit would then drown in the rounding of the bounds.
_PROFIT_GRID = 1e12
#: Rounded weights add up to at most this: nearly the finest grid, with room for the error of their sum.
_WEIGHT_GRID = 0.99 * MAX_SUM
_EPSILON = 2.0**-52
_ONE = Fraction(1)
#: Every decimal of up to this many digits survives the trip through a double.
_DIGITS = 15
#: The largest power of ten that a double holds exactly.
_MOST_PLACES = 22


@dataclass(frozen=True, eq=False, repr=False)
class Scaled:
    """Integer data. Each scenario's sum of |profit|, and the sum of the weights, is at most 1e15.

    An item that cannot fit has weight `capacity + 1`, and its profits may have been set to 0.

    Attributes:
        profits: The profits in scaled units, as scenarios x items.
        weights: The weights in scaled units.
        capacity: The capacity in the unit of `weights`.
        unit: One scaled unit of profit, in the user's units.
        whole: Whether the user's profits and offsets are whole numbers.
        profit_error: The most that rounding the profits changes any total, in the user's units.
        weight_error: The most by which a set that fits here exceeds the real capacity, in the user's units.
        offsets: Each scenario's constant in scaled units, or None if all are 0. It counts in the sum above.
        has_cut_losses: Whether losses that only forbid their items were cut down. Totals with those are off.
    """

    profits: Integers
    weights: Integers
    capacity: int
    unit: Fraction
    whole: bool
    profit_error: float
    weight_error: float
    offsets: Integers | None = None
    has_cut_losses: bool = False

    def to_user(self, value: float) -> float:
        """A scaled profit in the user's units: an int for whole data and an int `value`, else a float."""
        if type(value) is int and self.unit is _ONE and self.whole:
            return value
        if isinstance(value, int | np.integer):
            numerator = int(value) * self.unit.numerator
            return numerator if self.whole else numerator / self.unit.denominator
        if self.unit == 1 or not math.isfinite(value):
            return float(value)
        return float(Fraction(float(value)) * self.unit)

    def bound_to_user(self, value: float) -> float:
        """The scaled upper bound `value` in the user's units, widened to hold for the original data."""
        if not self.profit_error:
            return self.to_user(value)
        widened = self.to_user(value) + self.profit_error
        return math.nextafter(widened, math.inf) if math.isfinite(widened) else widened


def scale(
    profits: Numbers,
    weights: Numbers,
    capacity: float,
    offsets: Numbers | None = None,
    empty_is_solution: bool = True,
) -> Scaled:
    """The integer form of an instance.

    Args:
        profits: Scenarios x items. Like the other numbers, they have been checked.
        weights: One for each item.
        capacity: The most that the items may weigh.
        offsets: Each scenario's constant, if there are any.
        empty_is_solution: Whether the constraints allow the empty set. If so, a loss that merely forbids its
            item is cut down where the numbers would otherwise be too large.
    """
    try:
        return _scale(profits, weights, capacity, offsets)
    except InputError:
        if empty_is_solution and (rescued := scale_with_cut_losses(profits, weights, capacity, offsets)):
            return rescued
        raise


def scale_with_cut_losses(
    profits: Numbers, weights: Numbers, capacity: float, offsets: Numbers | None
) -> Scaled | None:
    """Like `scale`, with the losses cut down that merely forbid their items. None if there are none."""
    cut = without_prohibitive_losses(profits, offsets)
    return None if cut is None else replace(_scale(cut, weights, capacity, offsets), has_cut_losses=True)


def _scale(profits: Numbers, weights: Numbers, capacity: float, offsets: Numbers | None) -> Scaled:
    if _need_no_scaling(profits, weights, capacity, offsets):
        room = min(int(capacity), int(whole_row_sums(weights)[0, 0]))
        return Scaled(frozen(profits), frozen(weights.view()), room, _ONE, True, 0.0, 0.0)
    scaled_weights, scaled_capacity, weight_error = _scale_weights(weights, capacity)
    fitting, scaled_offsets = scaled_weights <= scaled_capacity, None
    if offsets is None or not offsets.any():
        scaled_profits, unit, profit_error = _scale_profits(profits, fitting)
    else:
        # The offsets need the profits' unit, so they are scaled as one more item.
        profits = np.column_stack([profits, offsets])
        units, unit, profit_error = _scale_profits(profits, np.append(fitting, True))
        scaled_profits, scaled_offsets = units[:, :-1].copy(), frozen(units[:, -1].copy())
    scaled_weights.setflags(write=False)
    scaled_profits.setflags(write=False)
    whole = profits.dtype == np.int64
    return Scaled(
        scaled_profits,
        scaled_weights,
        scaled_capacity,
        unit,
        whole,
        profit_error,
        weight_error,
        scaled_offsets,
    )


def _need_no_scaling(profits: Numbers, weights: Numbers, capacity: float, offsets: Numbers | None) -> bool:
    if not (profits.dtype == weights.dtype == np.int64 and type(capacity) is int):
        return False
    if offsets is not None and any(offsets.tolist()):
        return False
    return extremes(weights)[1] <= min(capacity, MAX_SUM // (len(weights) + 1)) and _sums_fit(profits)


def _scale_profits(profits: Numbers, fitting: NDArray[np.bool_]) -> tuple[Integers, Fraction, float]:
    whole = profits.dtype == np.int64
    if whole and _sums_fit(profits):
        return profits, Fraction(1), 0.0
    units = np.empty(profits.shape, dtype=np.int64)
    if whole:
        np.multiply(profits, fitting, out=units)
    places = 0 if whole else decimal_units(profits, fitting, units)
    if places is not None:
        factor = 1 if _sums_fit(units) else _divide_by_common_factor(units)
        if _sums_fit(units):
            return units, Fraction(factor, 10**places), 0.0
    if whole:
        sums = _absolute_sums(profits, fitting)
        raise InputError(
            f"the profits of scenario {int(sums.argmax())} (counting from 0) add up to {sums.max():.6g} in "
            f"magnitude, more than the limit of {MAX_SUM:.0e}; state them in a larger unit"
        )
    return _round_profits(profits, fitting, units)


def _round_profits(
    profits: Numbers, fitting: NDArray[np.bool_], units: Integers
) -> tuple[Integers, Fraction, float]:
    largest = float(_absolute_sums(profits, fitting).max())
    shift = math.floor(math.log2(_PROFIT_GRID) - math.log2(largest))
    unit = common_unit(profits, fitting)
    residual = 0.0
    for block in row_blocks(profits):
        kept = profits[block] * fitting
        on_grid = kept / unit if unit else np.ldexp(kept, shift)
        units[block] = rounded = np.rint(on_grid)
        residual = max(residual, float(np.abs(on_grid - rounded).sum(axis=1).max()))
    # The rest covers the division, the gap between a double and its decimal form, and adding up in doubles.
    count = int(fitting.sum()) + 2
    error = count * (_EPSILON * largest + math.ulp(0.0))
    if unit:
        return units, Fraction(unit), residual * unit + error
    return units, Fraction(2) ** -shift, math.ldexp(residual, -shift) + error


def _scale_weights(weights: Numbers, capacity: float) -> tuple[Integers, int, float]:
    # How far a capacity that was computed in doubles, as a sum of weights, can lie below the true sum.
    slack = exact(capacity) * Fraction((len(weights) + 2) * _EPSILON)
    whole = weights.dtype == np.int64
    fitting = weights <= (math.ceil(capacity) if whole else float(exact(capacity) + slack))
    units = weights * fitting if whole else np.empty(len(weights), dtype=np.int64)
    places = 0 if whole else decimal_units(weights, fitting, units)
    if places is not None:
        room, excess = limit_in_units(capacity, places, slack)
        clipped, limit = _clip(units, fitting, room)
        if not _sums_fit(clipped[None]):
            fitting &= units <= room
            units *= fitting
            factor = _divide_by_common_factor(units)
            clipped, limit = _clip(units, fitting, room // factor)
        if _sums_fit(clipped[None]):
            return clipped, limit, excess
    if whole:
        raise InputError(
            f"the weights add up to {weights.sum(dtype=np.float64):.6g}, more than the limit of "
            f"{MAX_SUM:.0e}; state them and the capacity in a larger unit"
        )
    return _round_weights(weights, fitting, exact(capacity), slack)


def limit_in_units(limit: float, places: int, slack: Fraction) -> tuple[int, float]:
    """An upper limit rounded down; or up, with the excess, if it is a rounding error short of a whole unit.

    Args:
        limit: The limit, in the user's units.
        places: The decimal place that is the new unit.
        slack: The greatest rounding error of a limit that was computed in doubles.
    """
    room = exact(limit) * 10**places
    short = math.ceil(room) - room
    if 0 < short <= min(slack * 10**places, Fraction(1, 2)):
        computed = len(Decimal(repr(limit)).as_tuple().digits) >= _DIGITS
        if computed:
            return math.ceil(room), math.nextafter(float(short / 10**places), math.inf)
    return math.floor(room), 0.0


def _round_weights(
    weights: Numbers, fitting: NDArray[np.bool_], capacity: Fraction, slack: Fraction
) -> tuple[Integers, int, float]:
    """Round the weights down, so that every set that fits still does."""
    kept = weights * fitting
    # Below 1e-308, a double's distance from its decimal form stops shrinking with the number.
    least = len(weights) * Fraction(math.ulp(0.0))
    room = min(capacity + slack + least, 2 * Fraction(float(kept.sum())))
    total = float(kept.sum()) + float(room) * int((~fitting).sum())
    shift = math.floor(math.log2(_WEIGHT_GRID) - math.log2(total))
    units = np.floor(np.ldexp(kept, shift)).astype(np.int64)
    step = Fraction(2) ** -shift
    clipped, limit = _clip(units, fitting, math.floor(room / step))
    error = int(fitting.sum()) * step + 2 * min(slack, room * Fraction((len(weights) + 2) * _EPSILON))
    return clipped, limit, math.nextafter(float(error + 2 * least), math.inf)


def _clip(units: Integers, fitting: NDArray[np.bool_], capacity: int) -> tuple[Integers, int]:
    """The capacity cut to the total weight, and the weights that cannot fit set just above it."""
    capacity = min(capacity, 2**62)
    fitting = fitting & (units <= capacity)
    kept = units * fitting
    if kept.sum(dtype=np.float64) < 2**62:
        capacity = min(capacity, int(kept.sum()))
    return np.where(fitting, units, capacity + 1), capacity


def decimal_units(values: Numbers, wanted: NDArray[np.bool_], units: Integers) -> int | None:
    """The fewest decimal places that make the wanted columns whole, or None if that takes over 15 digits.

    Args:
        values: A row or a table of floats.
        wanted: Which columns count.
        units: Is filled with those whole numbers, and with 0 in the other columns.
    """
    if values.ndim == 1:
        values, units = values[None], units[None]
    largest = max((float(np.abs(values[b] * wanted).max(initial=0)) for b in row_blocks(values)), default=0.0)
    places = min(_MOST_PLACES, max(0, _DIGITS - 1 - Decimal(repr(largest)).adjusted()))
    if largest > MAX_SUM:
        return None
    power = float(10**places)
    common = 0
    for block in row_blocks(values):
        part = values[block] * wanted
        rounded = np.rint(part * power)
        if not (rounded / power == part).all():
            return None
        units[block] = rounded
        common = math.gcd(common, int(np.gcd.reduce(units[block], axis=None)))
    spare = next(zeros for zeros in range(places, -1, -1) if common % 10**zeros == 0)
    if common:
        units //= 10**spare
    return places - spare


def _divide_by_common_factor(units: Integers) -> int:
    factor = abs(int(np.gcd.reduce(units, axis=None))) or 1
    units //= factor
    return factor


def _absolute_sums(values: Numbers, wanted: NDArray[np.bool_] | bool = True) -> NDArray[np.float64]:
    """Each row's sum of magnitudes. For whole numbers it is exact up to 2**53, well past the limit."""
    parts = [np.abs(values[block] * wanted).sum(axis=1, dtype=np.float64) for block in row_blocks(values)]
    return np.concatenate(parts)


def _sums_fit(units: Integers) -> bool:
    least, greatest = extremes(units)
    return max(-least, greatest) * units.shape[1] <= MAX_SUM or bool(_absolute_sums(units).max() <= MAX_SUM)
