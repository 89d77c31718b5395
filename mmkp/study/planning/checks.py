"""Checks on the values that describe a study."""

import math
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from mmkp.common.text import unknown_name
from mmkp.errors import InputError

#: A study's plan is held in memory. A higher limit would let a mistyped range exhaust it.
MOST_RUNS = 1_000_000


def listed(name: str, value: Any) -> list[Any]:
    """`value` as a list; a single value becomes a list of one. Errors call it `name`."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, range):
        check_count(len(value))
    if isinstance(value, set | frozenset):
        raise InputError(f"{name} must be a list: a set has no order")
    values = list(value) if isinstance(value, list | tuple | range | Iterator) else [value]
    if not values:
        raise InputError(f"{name} is an empty list")
    return values


def table(name: str, value: Any, keys: Iterable[str] | None = None) -> dict[str, Any]:
    """A copy of the mapping `value`, whose keys must all be among `keys`. Errors call it `name`."""
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a table of names and values, not {value!r}")
    for key in value:
        if keys is not None and key not in keys:
            # TOML gives a key to the last table above it, which often surprises.
            hint = "In a file, a key for the whole study belongs above the first [table]"
            raise InputError(f"{name}: {unknown_name('key', key, keys)}. {hint}")
    return dict(value)


def positive(name: str, value: Any) -> float:
    """`value` as a finite float above 0. Errors call it `name`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number above 0, not {value!r}")
    return float(value)


def whole(name: str, value: Any) -> int:
    """`value` as a whole number of at least 1. Errors call it `name`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} must be a whole number of at least 1, not {value!r}")
    return int(value)


def check_count(runs: int) -> None:
    """Refuse a number of `runs` that is more than a study may have."""
    if runs > MOST_RUNS:
        raise InputError(f"this makes at least {runs:,} runs; a study may have {MOST_RUNS:,}")


def distinct(names: Iterable[str]) -> list[str]:
    """The `names`, with " (2)", " (3)" and so on after those that came before."""
    result: dict[str, None] = {}
    copies: dict[str, int] = {}
    for name in names:
        unique = name
        while unique in result:
            copies[name] = copies.get(name, 1) + 1
            unique = f"{name} ({copies[name]})"
        result[unique] = None
    return list(result)
