"""For rechecking a result: exact sums, and the documented room for numbers that cannot be handled exactly.

All of it is worked out from the instance's original numbers, and none from the solver's scaled ones.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from mmkp.knapsack.inputs.canonical import Numbers, decimal_sum, exact
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.limits import MAX_SUM

_EPSILON = Fraction(1, 2**52)
#: Items this near the capacity count as fitting. It errs towards too many, which only widens a tolerance.
_NEARLY_FITS = 1 + 1e-8
#: Rounding moves each profit by at most one part in this many of the largest scenario's sum.
_PROFIT_GRID = 10**12
#: A float with so many digits is taken to come from a computation in doubles.
_COMPUTED_DIGITS = 15


def sum_of(values: Numbers) -> Fraction:
    """The exact sum of the numbers that `values` stand for."""
    numbers = values.tolist()
    return Fraction(sum(numbers) if values.dtype == np.int64 else decimal_sum(numbers))


def total_of(values: Numbers, counts: Numbers) -> Fraction:
    """The exact sum of the `values`, each taken as often as its entry of `counts` says."""
    more = np.flatnonzero(counts > 1)
    terms = zip(values[more].tolist(), counts[more].tolist(), strict=True)
    return sum_of(values[counts == 1]) + sum(exact(value) * count for value, count in terms)


def agrees(stated: Any, true: Fraction, rounding: Fraction = Fraction(0)) -> bool:
    """Whether a `stated` number is the `true` one, the double nearest to it, or within `rounding` of it."""
    if isinstance(stated, int | np.integer):
        return abs(int(stated) - true) <= rounding
    if stated is None or not np.isfinite(stated):
        return False
    return bool(stated == float(true)) or abs(exact(float(stated)) - true) <= rounding


def shown(number: Fraction) -> str:
    """`number` for a message."""
    return str(number.numerator if number.denominator == 1 else float(number))


def weight_allowance(instance: Instance) -> Fraction:
    """How far a solution may exceed the capacity of `instance`: 0 for whole numbers and decimals."""
    capacity, count = exact(instance.capacity), len(instance.weights)
    slack = (count + 2) * _EPSILON * capacity
    if instance.weights.dtype != np.int64:
        fitting = instance.weights[instance.weights <= float(capacity + slack)]
        total = sum_of(fitting) + (count - len(fitting)) * min(capacity + slack, 2 * sum_of(fitting))
        if _is_long(fitting, total):
            return 2 * slack + 3 * count * (total / MAX_SUM + Fraction(math.ulp(0.0)))
    return slack if _was_computed(instance.capacity) else Fraction(0)


def constraint_allowance(coefficients: Numbers, limit: float) -> Fraction:
    """The most by which a sum of `coefficients` may miss its `limit`: 0 for whole numbers and decimals."""
    count, total = len(coefficients) + 2, sum_of(np.abs(coefficients))
    if _is_long(coefficients, total):
        return 2 * count * (total * _EPSILON + total / MAX_SUM * 2 + Fraction(math.ulp(0.0)))
    return count * _EPSILON * abs(exact(limit)) if _was_computed(limit) else Fraction(0)


def total_rounding(instance: Instance, chosen: int) -> Fraction:
    """How far a total of `instance` may be off, if so many `chosen` items were added up in doubles."""
    return (chosen + 2) * _EPSILON * _profit_scale(instance)


def regret_rounding(optimum: float) -> Fraction:
    """How far a regret may be off because the scenario's `optimum` has too many digits for a double."""
    return _EPSILON * abs(exact(optimum)) if _was_computed(optimum) else Fraction(0)


def float_tolerance(instance: Instance) -> Fraction:
    """How far an optimal max-min value of `instance` may lie from its bound."""
    # Each profit is rounded in the value and again in the bound.
    return 3 * (len(instance.weights) + 2) * _profit_scale(instance) / _PROFIT_GRID


def _was_computed(number: float) -> bool:
    return isinstance(number, float) and len(Decimal(repr(number)).as_tuple().digits) >= _COMPUTED_DIGITS


def _is_long(values: Numbers, total: Fraction) -> bool:
    """Whether `total`, counted in the last decimal place of the values, may be past exact handling."""
    if values.dtype == np.int64:
        return False
    # Doubles hold these powers exactly, and tell all decimals of up to 15 digits apart.
    for power in (10**places for places in range(23)):
        if total * power + values.size >= MAX_SUM:
            break
        if (np.rint(values * float(power)) / float(power) == values).all():
            return False
    return True


def _profit_scale(instance: Instance) -> Fraction:
    """The largest scenario's sum of magnitudes if profits or offsets are arbitrary floats, else 0."""
    if instance.profits.dtype == instance.offsets.dtype == np.int64:
        return Fraction(0)
    fitting = instance.weights <= float(instance.capacity) * _NEARLY_FITS

    def terms(scenario: int) -> Numbers:
        return np.append(instance.profits[scenario][fitting], instance.offsets[scenario])

    scenarios = range(len(instance.profits))
    largest = Fraction(max(float(np.abs(terms(scenario)).sum()) for scenario in scenarios))
    return largest if any(_is_long(terms(scenario), largest) for scenario in scenarios) else Fraction(0)
