"""Array types and conversions shared by the framework."""

from numbers import Integral
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mmkp.common.vectors import are_finite, largest_finite
from mmkp.errors import InputError

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Indices = NDArray[np.intp]
#: One entry per variable: 0, 1 or FREE.
Fixings = NDArray[np.int8]
FREE = -1
#: The greatest relative error of one rounding in doubles.
EPSILON = 2.0**-53

_Array = TypeVar("_Array", bound=np.ndarray)


def frozen(array: _Array) -> _Array:
    """`array` itself, made read-only."""
    array.setflags(write=False)
    return array


def all_free(size: int) -> Fixings:
    """The fixings that leave so many variables free."""
    fixed = np.empty(size, dtype=np.int8)
    fixed.fill(FREE)
    return fixed


def numbers(values: Any, what: str, dimensions: int, *, infinite: bool = False) -> NDArray[Any]:
    """A read-only int64 or float64 array. It is a copy, unless `values` is read-only already.

    Args:
        values: Anything that numpy can turn into an array of real numbers.
        what: How an error message names the values.
        dimensions: The number of dimensions that the array must have.
        infinite: Whether infinities are allowed. NaN never is.
    """
    is_ready = type(values) is np.ndarray and values.dtype == np.int64 and values.ndim == dimensions
    if is_ready and values.flags.c_contiguous and not values.flags.writeable:
        return values
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise ValueError(f"found {array.dtype.name}")
        whole = array.dtype.kind in "bi"
        array = array.astype(np.int64 if whole else np.float64, order="C", copy=array.flags.writeable)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be a regular array of real numbers: {error}") from error
    if array.ndim != dimensions:
        raise InputError(f"{what} must have {dimensions} dimension(s); its shape is {array.shape}")
    if not whole and not are_finite(array):
        bad = np.isnan(array) if infinite else ~np.isfinite(array)
        if 1 in bad.tobytes():
            place = np.argwhere(bad)[0].tolist()
            raise InputError(f"{what}{place or ''} is {array[tuple(place)]}")
    return frozen(array)


def binary_rows(solutions: Any, size: int) -> Bools:
    """`solutions`, one or several 0/1 vectors of length `size`, as rows of booleans; else a ValueError."""
    rows = np.asarray(solutions)
    if rows.shape == (0,) and size:
        return np.zeros((0, size), dtype=np.bool_)
    if rows.ndim not in (1, 2) or rows.shape[-1] != size:
        raise ValueError(f"a solution must be a 0/1 vector of length {size}, but the shape is {rows.shape}")
    if rows.dtype != np.bool_:
        ones = rows == 1
        if not (ones | (rows == 0)).all():
            raise ValueError("a solution holds a value other than 0 and 1")
        rows = ones
    return rows if rows.ndim == 2 else rows[None, :]


def unrounded(given: Any, rounded: Any) -> Any:
    """The numbers `given` as Python's own, if a whole one has lost digits in `rounded`; otherwise None."""
    if given is None or given is rounded or (isinstance(given, np.ndarray) and given.dtype.kind == "f"):
        return None
    rounded = np.asarray(rounded)
    if rounded.dtype != np.float64 or largest_finite(rounded) < 2.0**53:
        return None
    pairs = zip(np.array(given, dtype=object).flat, rounded.ravel().tolist(), strict=True)
    exact = [int(number) if isinstance(number, Integral) else double for number, double in pairs]
    return None if exact == rounded.ravel().tolist() else np.array(exact, dtype=object).reshape(rounded.shape)
