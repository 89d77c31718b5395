"""Families of instances beyond the literature's, each with a structure that users' data often have.

Each function takes `draw(low, high)`, which gives one uniform whole number for each item, and the number of
`scenarios`. It returns the profits and the weights. Changing a range would change every published instance.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Draw = Callable[[int, int], Integers]
Drawn = tuple[Integers, Integers]


def _table(draw: Draw, low: int, high: int, rows: int) -> Integers:
    return np.array([draw(low, high) for _ in range(rows)])


def _bell(draw: Draw) -> Integers:
    """A nearly normal number for each item, with mean 0 and a standard deviation of about 100."""
    return _table(draw, -86, 86, 4).sum(axis=0)


def _large(draw: Draw, scenarios: int) -> Drawn:
    return _table(draw, 1, 10**7, scenarios), draw(1, 10**7)


def _unit(draw: Draw, scenarios: int) -> Drawn:
    return _table(draw, 1, 100, scenarios), draw(1, 1)


def _votes(draw: Draw, scenarios: int) -> Drawn:
    return _table(draw, 0, 1, scenarios), draw(1, 100)


def _sharing(draw: Draw, scenarios: int) -> Drawn:
    profits = draw(1, 100)
    owners = np.arange(len(profits)) % scenarios
    return profits * (owners == np.arange(scenarios)[:, None]), draw(1, 100)


def _sparse(draw: Draw, scenarios: int) -> Drawn:
    return _table(draw, 1, 100, scenarios) * (_table(draw, 1, 10, scenarios) == 1), draw(1, 100)


def _opposed(draw: Draw, scenarios: int) -> Drawn:
    profits = _table(draw, 0, 1000, scenarios)
    profits[1::2] = 1000 - profits[: scenarios - 1 : 2]
    return profits, draw(1, 100)


def _clustered(draw: Draw, scenarios: int) -> Drawn:
    centres = _table(draw, 1, 1000, scenarios + 1)
    items = centres.shape[1]
    table = centres[:, np.arange(items) % max(1, math.isqrt(items) // 2)] + _table(draw, 0, 3, scenarios + 1)
    return table[1:], table[0]


def _returns(draw: Draw, scenarios: int) -> Drawn:
    """A stake times a return in hundredths of a per cent: a mean, three factors and the item's own noise."""
    stakes, means, loadings = (
        draw(10, 100),
        draw(200, 1000),
        np.array([draw(0, 10), draw(-5, 5), draw(-5, 5)]),
    )
    profits = np.zeros((scenarios, len(stakes)), dtype=np.int64)
    for row in profits if len(stakes) else ():
        factors = np.array([_bell(draw)[0] for _ in loadings])
        row[:] = stakes * (means + factors @ loadings // 2 + 8 * _bell(draw)) // 100
    return profits, stakes


FURTHER_FAMILIES: dict[str, Callable[[Draw, int], Drawn]] = {
    "large": _large,
    "unit": _unit,
    "votes": _votes,
    "sharing": _sharing,
    "sparse": _sparse,
    "opposed": _opposed,
    "clustered": _clustered,
    "returns": _returns,
}
