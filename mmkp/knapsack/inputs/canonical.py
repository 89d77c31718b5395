"""Turning the caller's numbers into one canonical form: int64 if all are whole, else float64.

A float stands for its shortest decimal form, so 0.1 is one tenth.
"""

import math
import reprlib
from collections.abc import Iterable, Iterator
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.vectors import extremes
from mmkp.errors import InputError
from mmkp.knapsack.limits import MAX_MAGNITUDE

#: An int64 or a float64 array.
Numbers = NDArray[Any]

#: Doubles hold every whole number up to here.
EXACT_IN_DOUBLE = 2**53
#: Entries that are handled at a time. More would save calls and cost memory.
_BLOCK_CELLS = 1 << 17
#: Doubles within the limits span fewer decimal places than this, so their sums are exact.
_SUM_DIGITS = 400


def row_blocks(array: Numbers) -> Iterator[slice]:
    """Slices of the first axis of `array` that keep temporary arrays small."""
    step = max(1, _BLOCK_CELLS // max(1, math.prod(array.shape[1:])))
    return (slice(start, start + step) for start in range(0, len(array), step))


def exact(number: float) -> Fraction:
    """The value that `number`, a Python int or float, stands for."""
    return Fraction(number) if isinstance(number, int) else Fraction(Decimal(repr(number)))


def counted_sum(values: Numbers, counts: Any, start: float = 0) -> float:
    """The sum of `start` and the `values`, each taken as often as the `counts` say, rounded once."""
    used = np.flatnonzero(counts)
    terms = zip(values[used].tolist(), counts[used].tolist(), strict=True)
    if values.dtype.kind == "i" and isinstance(start, int):
        return start + sum(value * count for value, count in terms)
    return float(exact(start) + sum(exact(value) * count for value, count in terms))


def decimal_sum(numbers: Iterable[float]) -> Decimal:
    """The exact sum of the values that `numbers`, Python ints and floats, stand for."""
    with localcontext(Context(prec=_SUM_DIGITS)):
        return sum(map(Decimal, map(repr, numbers)), Decimal(0))


def exact_sum(values: Numbers) -> float:
    """The sum of the decimal forms of `values`: an int, or the nearest float."""
    if values.dtype == np.int64:
        may_overflow = len(values) and max(map(abs, extremes(values))) * len(values) >= 2**63
        return sum(values.tolist()) if may_overflow else int(np.add.reduce(values))
    return float(decimal_sum(values.tolist()))


def as_array(values: Any, what: str) -> NDArray[Any]:
    """`values` as an array of any dtype, not copied if it is one already. Errors call it `what`."""
    if hasattr(values, "mask") and isinstance(values, np.ma.MaskedArray) and values.mask.any():
        raise InputError(f"{what} has masked (missing) entries")
    if hasattr(values, "toarray"):
        raise InputError(f"{what} is a sparse matrix; pass {what}.toarray()")
    try:
        array = np.asarray(values)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{what} is not a regular array of numbers{_ragged_row(values)}") from error
    if isinstance(values, list | tuple) and array.size and _conversion_lost_something(values, array):
        return np.array(_plain_rows(values), dtype=object)
    return array


def _conversion_lost_something(values: Any, array: NDArray[Any]) -> bool:
    """Whether numpy, to give all entries one dtype, may have changed some."""
    if array.dtype != np.float64:
        return array.dtype.kind in "US"
    if (np.abs(array) >= EXACT_IN_DOUBLE).any():
        return True
    rows = values if array.ndim == 2 else [values]
    return any(
        row.dtype in (np.float16, np.float32)
        if hasattr(row, "dtype")
        else not {np.float16, np.float32}.isdisjoint(map(type, row))
        for row in rows
    )


def _plain_rows(values: Any) -> list[Any]:
    return [list(np.asarray(row)) if getattr(row, "ndim", 0) else row for row in values]


def _ragged_row(values: Any) -> str:
    if isinstance(values, list | tuple):
        lengths = [len(row) if isinstance(row, list | tuple) or np.ndim(row) else 1 for row in values]
        for position, length in enumerate(lengths):
            if length != lengths[0]:
                return f": row 0 has {lengths[0]} entries and row {position} has {length}"
    return ""


def canonical(array: NDArray[Any], what: str, *, copy: bool = True) -> Numbers:
    """A checked, C-contiguous int64 or float64 array of the same numbers.

    Args:
        array: The caller's numbers.
        what: How an error message names them.
        copy: False allows `array` to be reused and overwritten.
    """
    if array.size == 0:
        return np.zeros(array.shape, dtype=np.int64)
    if array.dtype.kind in "OUS":
        return _from_objects(array, what)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must hold real numbers, not {array.dtype}")
    is_plain = array.dtype == np.int64 and array.flags.c_contiguous
    least, greatest = extremes(array) if is_plain else (array.min().item(), array.max().item())
    if not -MAX_MAGNITUDE <= least <= greatest <= MAX_MAGNITUDE:
        for block in row_blocks(array):
            _check_block(array, block, what)
    if array.dtype.kind != "f":
        return array.astype(np.int64, order="C", copy=copy)
    floats = array.astype(np.float64, order="C", copy=copy or not array.flags.writeable)
    whole = True
    for block in row_blocks(floats):
        if array.dtype.itemsize < 8:
            floats[block] = _widen(array[block])
        floats[block] += 0.0  # -0.0 becomes 0.0
        whole = whole and bool((np.rint(floats[block]) == floats[block]).all())
    return _whole_in_place(floats) if whole else floats


def _check_block(array: NDArray[Any], block: slice, what: str) -> None:
    part = array[block].astype(np.longdouble)
    for index in np.argwhere(~(np.abs(part) <= MAX_MAGNITUDE))[:1].tolist():
        index[0] += block.start
        scalar(array[tuple(index)], f"{what}{index}")


def _widen(narrow: NDArray[Any]) -> NDArray[np.float64]:
    """The doubles nearest to the shortest decimal forms of float32 or float16 numbers."""
    wide = narrow.astype(np.float64)
    magnitude = np.abs(wide)
    # In this range the powers of ten below are exact. Going through text is many times slower.
    pending = (magnitude > 1e-12) & (magnitude < 2 ** np.finfo(narrow.dtype).nmant)
    rest = ~pending & (magnitude > 0)
    wide[rest] = narrow[rest].astype(str).astype(np.float64)
    for places in range(22):
        if not pending.any():
            break
        rounded = np.rint(wide * float(10**places)) / float(10**places)
        found = pending & (rounded.astype(narrow.dtype) == narrow)
        wide[found] = rounded[found]
        pending &= ~found
    return wide


def _whole_in_place(floats: NDArray[np.float64]) -> NDArray[np.int64]:
    integers = floats.view(np.int64)
    for block in row_blocks(floats):
        part = floats[block]
        converted = part.astype(np.int64)
        large = np.abs(part) > EXACT_IN_DOUBLE
        converted[large] = [int(exact(number)) for number in part[large].tolist()]
        integers[block] = converted
    return integers


def _from_objects(array: NDArray[Any], what: str) -> Numbers:
    numbers = []
    for position, value in enumerate(array.flat):
        try:
            numbers.append(scalar(value, what))
        except InputError:
            index = [int(axis) for axis in np.unravel_index(position, array.shape)]
            scalar(value, f"{what}{index}")
            raise
    whole = all(type(number) is int for number in numbers)
    return np.array(numbers, dtype=np.int64 if whole else np.float64).reshape(array.shape)


def scalar(value: Any, what: str) -> int | float:
    """`value` as one checked number: an int if it is whole, else a float. Errors call it `what`."""
    if type(value) is int and abs(value) <= MAX_MAGNITUDE:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.float16 | np.float32):
        value = float(str(value))
    elif isinstance(value, np.generic) and value.dtype.kind in "iufUS":
        value = value.item()
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real | Decimal):
        raise InputError(f"{what} is {reprlib.repr(value)}, which is not a number")
    number: Any = value
    if number.is_nan() if isinstance(number, Decimal) else number != number:
        raise InputError(f"{what} is NaN (a missing value)")
    if not -MAX_MAGNITUDE <= number <= MAX_MAGNITUDE:
        shown = "infinite" if number in (math.inf, -math.inf) else "too large"
        raise InputError(f"{what} is {shown}: numbers are limited to a magnitude of {MAX_MAGNITUDE:.0e}")
    if isinstance(number, Integral | Decimal | Fraction) and number == int(number):
        return int(number)
    number = float(number)
    return int(exact(number)) if number.is_integer() else number
