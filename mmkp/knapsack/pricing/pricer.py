"""The compiled k-best knapsack, as a block's pricer and on its own."""

import math
from numbers import Integral, Real
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp._dp import solve as solve_knapsack
from mmkp.common.arrays import FREE, Bools, Fixings, Floats, frozen, numbers
from mmkp.common.clock import Clock
from mmkp.common.labels import check_one_order, labels_of
from mmkp.common.vectors import extremes, greatest_whole_total, largest_magnitude
from mmkp.errors import InputError
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.pricing.general_pricing import price_generally
from mmkp.model.pricing import Priced, PricingRequest

#: Past this many states the runners-up cost more than they help a master, and only the best stays exact.
_THIN_ABOVE = 2000
#: The largest answer of `kbest`, in bytes, however much memory is allowed.
_MOST_CELLS = 2 * 10**9
#: The bytes that a solution is reckoned to need beside its items. More would refuse a large k sooner.
_BYTES_PER_SOLUTION = 100
#: Sums and products of profits below this cannot overflow.
_LARGEST_PROFIT = 1e290
#: Up to this many items, values are correctly rounded; past it that would be slow.
_CAREFUL_ITEMS = 64
#: From this size on, a profit's rounding can be felt in whole scores.
_OUTLIER = 1e10
#: Up to so many entries are checked in one product, which needs a copy of eight times their size.
_CHECKED_AT_ONCE = 20_000


def _whole_weights(weights: Any, capacity: Any) -> tuple[NDArray[np.int64], int]:
    """Weights and capacity in a unit that makes them whole, as in an `Instance`."""
    array = numbers(weights, "weights", 1)
    plain = array.dtype == np.int64 and isinstance(capacity, Integral) and 0 <= int(capacity) < 2**62
    if plain and (ends := extremes(array))[0] >= 0 and ends[1] < 2**62 // (len(array) + 1):
        return array, int(capacity)
    scaled = Instance(np.zeros(len(array), dtype=np.int64), array, capacity).scaled
    return scaled.weights, scaled.capacity


def _without_outliers(profits: Floats, fixed: Fixings) -> Floats:
    """The program's rounding grows with all the profits, so cut those down that no best set can hold."""
    if largest_magnitude(profits) < _OUTLIER:
        return profits
    enough = float(np.abs(profits) @ ((fixed == 1) | ((fixed == FREE) & (profits > 0))))
    return np.where(fixed == 0, 0, np.maximum(profits, -2 * enough))


class KnapsackPricer:
    """The sets of items whose weights add up to at most the capacity.

    It packs as many copies of an item as the block's `upper` allows.

    Args:
        weights: Each item's weight, which is at least 0.
        capacity: The most that a set may weigh.
    """

    #: Its bounds allow for its own rounding.
    rounds_safely = True
    #: It respects `Together` and `Apart` by itself.
    takes_pairs = True
    #: The labels of the weights, if they were a Series. A model checks its own against them.
    weight_labels: list[Any] | None = None

    def __init__(self, weights: Any, capacity: Any) -> None:
        self.weights, self.capacity = _whole_weights(weights, capacity)
        if (labels := labels_of(weights)) is not None:
            self.weight_labels = labels

    def price(self, request: PricingRequest) -> Priced:
        """Up to `request.k` good sets, the best among them, from the compiled dynamic program."""
        if request.decisions or request.bounds is not None:
            return price_generally(self.weights, self.capacity, request)
        solutions, bound, _ = solve_knapsack(
            _without_outliers(request.profits, request.fixed),
            self.weights,
            self.capacity,
            request.k,
            request.fixed,
            request.should_stop,
            request.memory_bytes,
            _THIN_ABOVE,
            request.threshold,
        )
        return Priced(solutions, bound)

    def contains(self, x: Bools) -> bool:
        """Whether the items fit, with as many copies of each as `x` says."""
        if (x := np.asarray(x)).dtype == np.bool_:
            return greatest_whole_total(x, self.weights) <= self.capacity
        if self._could_overflow(x):
            return sum(map(mul, self.weights.tolist(), x.tolist())) <= self.capacity
        return int(self.weights @ x) <= self.capacity

    def contains_all(self, rows: Bools) -> bool:
        """Whether each of the `rows` fits. It spares a call of `contains` for each."""
        if rows.dtype == np.bool_:
            return greatest_whole_total(rows, self.weights) <= self.capacity
        if rows.size > _CHECKED_AT_ONCE or self._could_overflow(rows):
            return all(map(self.contains, rows))
        return max(rows.dot(self.weights).tolist(), default=0) <= self.capacity

    def _could_overflow(self, amounts: NDArray[Any]) -> bool:
        return int(amounts.max(initial=0)) * int(self.weights.sum()) >= 2**63


class KBest(tuple[Floats, NDArray[np.int8]]):
    """The pair (values, solutions), best first.

    Attributes:
        bound: No solution has a higher profit, even if the search was cut short.
        complete: False if the time limit cut the search short.
    """

    bound: float
    complete: bool


def kbest(
    profits: Any,
    weights: Any,
    capacity: float,
    k: int,
    *,
    fixed: Any = None,
    time_limit: float | None = None,
    memory_limit: float = 2048,
) -> KBest:
    """The k best distinct solutions of a 0-1 knapsack, or all of them if there are fewer.

    Args:
        profits: Each item's profit, of either sign.
        weights: Each item's weight, which is at least 0.
        capacity: The most that a solution may weigh.
        k: How many solutions are wanted.
        fixed: A dict from positions to 0 or 1, or a list with 0, 1 or -1 (free) for each item.
        time_limit: In seconds.
        memory_limit: In megabytes. At this limit the search goes on depth first, which is slower and as
            exact.
    """
    check_one_order({"profits": labels_of(profits), "weights": labels_of(weights), "fixed": labels_of(fixed)})
    gains = numbers(profits, "profits", 1).astype(np.float64, copy=False)
    whole, room = _whole_weights(weights, capacity)
    if len(gains) != len(whole):
        raise InputError(f"there are {len(gains)} profits and {len(whole)} weights")
    if isinstance(k, bool) or not isinstance(k, Integral) or k < 1:
        raise InputError(f"k must be a whole number of at least 1, not {k!r}")
    for name, limit in (("time_limit", time_limit or 0), ("memory_limit", memory_limit)):
        if not isinstance(limit, Real) or not float(limit) >= 0:
            raise InputError(f"{name} must be a number of at least 0, not {limit!r}")
    count = min(int(k), 2 ** min(len(gains), 62))
    if count * (len(gains) + _BYTES_PER_SOLUTION) > min(_MOST_CELLS, max(memory_limit, 1) * 2**20):
        raise InputError(f"{count} solutions of {len(gains)} items do not fit in memory; lower k")
    if not np.abs(gains).max(initial=0) < _LARGEST_PROFIT:
        raise InputError("profits must be below 1e290 in magnitude")
    clock = Clock(time_limit)
    rows, bound, complete = solve_knapsack(
        gains, whole, room, count, _fixings(fixed, len(gains)), clock.should_stop, memory_limit * 2**20
    )
    values = (
        np.einsum("ij,j->i", rows, gains)
        if len(gains) > _CAREFUL_ITEMS
        else np.array([math.fsum(gains[x]) for x in rows])
    )
    order = np.argsort(-values, kind="stable")
    result = KBest((values[order], rows[order].view(np.int8)))
    result.bound, result.complete = max(bound, values.max(initial=-math.inf)), complete
    return result


def _fixings(fixed: Any, size: int) -> NDArray[np.int8] | None:
    if fixed is None:
        return None
    if isinstance(fixed, dict):
        if not all(isinstance(place, Integral) and 0 <= int(place) < size for place in fixed):
            raise InputError(f"fixed must have positions from 0 to {size - 1} as its keys")
        fixed = [fixed.get(place, -1) for place in range(size)]
    values = numbers(fixed, "fixed", 1)
    if len(values) != size or not np.isin(values, (-1, 0, 1)).all():
        raise InputError(f"fixed must hold 0, 1 or -1 (free) for each of the {size} items")
    return frozen(values.astype(np.int8))
