"""Random instances: the four families of the max-min knapsack literature, and further ones."""

import math
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.text import unknown_name
from mmkp.errors import InputError
from mmkp.knapsack.generators.families import FURTHER_FAMILIES
from mmkp.knapsack.inputs.canonical import exact, scalar
from mmkp.knapsack.instance import Instance, adopt
from mmkp.knapsack.limits import check_size

FAMILIES = ("uncorrelated", "weak", "strong", "deviation", *FURTHER_FAMILIES)
DEFAULT_DELTA = 0.3
#: A share is read as the nearest fraction with at most this denominator, so the float 1/3 means a third.
_LARGEST_DENOMINATOR = 10**9

Integers = NDArray[np.int64]


def generate(
    family: str, items: int, scenarios: int = 2, ratio: float = 0.5, seed: int = 0, delta: float | None = None
) -> Instance:
    """A random instance. The same arguments give the same instance on every platform and in every release.

    Args:
        family: "uncorrelated", "weak", "strong" or "deviation" from the literature; or "large", "unit",
            "votes", "sharing", "sparse", "opposed", "clustered" or "returns".
        items: The number of items.
        scenarios: The number of scenarios.
        ratio: The capacity's share of the total weight: of 500 for each item in the first three families,
            and of the actual total in the others.
        seed: Selects one of the instances with these parameters.
        delta: For "deviation" only: how far a scenario's profit may lie from the item's base profit, as a
            share of it. The default is 0.3.
    """
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(unknown_name("family", family, FAMILIES))
    items, scenarios, seed = (
        _whole("items", items, 0),
        _whole("scenarios", scenarios, 1),
        _whole("seed", seed, 0),
    )
    check_size(items, scenarios)
    share = _share("ratio", ratio)
    if delta is not None and family != "deviation":
        raise InputError(f'delta applies to the "deviation" family only, not to {family!r}')
    name = f"{family}-n{items}-s{scenarios}-r{float(share):g}"
    # numpy keeps the raw stream of a bit generator fixed between releases, but not its distributions.
    bits = np.random.PCG64([FAMILIES.index(family), items, scenarios, seed])

    def draw(low: Integers | int, high: Integers | int) -> Integers:
        span = np.asarray(high - low + 1, dtype=np.uint64)
        return low + (bits.random_raw(items) % span).astype(np.int64)

    if family in FURTHER_FAMILIES:
        profits, weights = FURTHER_FAMILIES[family](draw, scenarios)
        return adopt(profits, weights, math.floor(share * int(weights.sum())), name=f"{name}-seed{seed}")

    # These ranges define the families. Changing one would change every published instance.
    low: Integers | int
    high: Integers | int
    if family == "deviation":
        spread = _share("delta", DEFAULT_DELTA if delta is None else delta)
        name += f"-d{float(spread):g}"
        weights, base = draw(1, 100), draw(1, 100)
        reach = np.array([math.floor(spread * profit) for profit in range(101)])[base]
        low, high = np.maximum(1, base - reach), base + reach
        capacity = math.floor(share * int(weights.sum()))
    else:
        weights = draw(1, 1000)
        low, high = (1, 1000) if family == "uncorrelated" else (weights, weights + 200)
        capacity = math.floor(share * 500 * items)
    profits = np.empty((scenarios, items), dtype=np.int64)
    for scenario in range(scenarios):
        profits[scenario] = weights + 100 if family == "strong" and scenario == 0 else draw(low, high)
    return adopt(profits, weights, capacity, name=f"{name}-seed{seed}")


def _whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _share(name: str, value: Any) -> Fraction:
    number = scalar(value, name)
    if not 0 <= number <= 1:
        raise InputError(f"{name} must lie between 0 and 1, not {number}")
    return exact(number).limit_denominator(_LARGEST_DENOMINATOR)
