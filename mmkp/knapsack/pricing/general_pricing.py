"""Pricing a knapsack whose items have several copies, or are tied together or apart by branching."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp._dp import solve as solve_binary
from mmkp.common.arrays import EPSILON, Floats
from mmkp.errors import InputError
from mmkp.knapsack.pricing.bounded import solve as solve_bounded
from mmkp.model.copy_decisions import Apart, Together
from mmkp.model.pricing import Priced, PricingRequest

#: The cells of the table that guides the search. More prune better where capacities are large, and take
#: about a nanosecond each.
_TABLE_CELLS = 1 << 19
#: A master's time grows with the cube of the items, so an exact table may have that cube times this. A coarse
#: one gives poor runners-up where all good solutions fill the knapsack.
_CELLS_PER_CUBE = 1 / 8
#: A coarser table loses up to a unit for each item packed. Past this share of the capacity it is of little
#: use, and the expanding core does better.
_MOST_BLUR = 0.01
#: As for the binary knapsack: past so many states only the best solution stays exact.
_THIN_ABOVE = 2000
#: A margin above this share of the bound is worth making smaller.
_NOTICEABLE = 1e-11

Wholes = NDArray[np.int64]


def price_generally(weights: Wholes, capacity: int, request: PricingRequest) -> Priced:
    """The answer to `request` for a knapsack with these `weights` and this `capacity`."""
    for decision in request.decisions:
        if not isinstance(decision, Together | Apart):
            raise InputError(f"a knapsack pricer cannot respect the decision {decision}")
    if request.decisions:
        return _price_groups(weights, capacity, request)
    no_conflicts = np.zeros((0, 2), dtype=np.intp)
    return _price(request.profits, weights, request.lower, request.upper, capacity, no_conflicts, request)


def _price_groups(weights: Wholes, capacity: int, request: PricingRequest) -> Priced:
    """Items that stay together become one, which stands at the place of the group's first."""
    size, group = len(weights), np.arange(len(weights))
    for pair in request.decisions:
        if isinstance(pair, Together):
            low, high = sorted((group[pair.first], group[pair.second]))
            group[group == high] = low
    apart = [(pair.first, pair.second) for pair in request.decisions if isinstance(pair, Apart)]
    conflicts = group[np.array(apart, dtype=np.intp).reshape(-1, 2)]
    lower, joint_weights = np.zeros((2, size), dtype=np.int64)
    upper = np.where(group == np.arange(size), request.upper, 0)
    np.add.at(joint_weights, group, weights)
    np.maximum.at(lower, group, request.lower)
    np.minimum.at(upper, group, request.upper)
    for first, second in (conflicts.T, conflicts.T[::-1]):
        upper[second[(first == second) | (lower[first] > 0)]] = 0
    profits = np.bincount(group, request.profits, size).astype(np.float64)
    solutions, bound = _price(profits, joint_weights, lower, upper, capacity, conflicts, request)
    rounding = len(request.decisions) * EPSILON * float(np.abs(request.profits) @ request.upper)
    if rounding > _NOTICEABLE * abs(bound):
        # Generous bounds have swollen it. No item is taken more often than it fits.
        most = np.where(weights > 0, capacity // np.maximum(weights, 1), request.upper)
        rounding = (
            len(request.decisions)
            * EPSILON
            * float(np.abs(request.profits) @ np.minimum(request.upper, most))
        )
    return Priced(solutions[:, group], bound + rounding)


def _price(
    profits: Floats,
    weights: Wholes,
    lower: Wholes,
    upper: Wholes,
    capacity: int,
    conflicts: NDArray[np.intp],
    request: PricingRequest,
) -> Priced:
    """Pack what `lower` asks for, and fill the rest."""
    packed = np.flatnonzero(lower)
    room = capacity - sum(int(weights[j]) * int(lower[j]) for j in packed)
    if room < 0 or (lower > upper).any():
        return Priced(np.zeros((0, len(weights)), dtype=np.int64), -math.inf)
    spare = np.where(weights > 0, np.minimum(upper - lower, room // np.maximum(weights, 1)), upper - lower)
    cells = _table_cells(profits, weights, spare, room, request)
    if cells or len(conflicts):
        useful = request.threshold - float(profits[packed] @ lower[packed])
        limits = request.k, cells or _TABLE_CELLS, request.should_stop, useful, partial(_table, request.memo)
        solutions, bound = solve_bounded(profits, weights, spare, room, conflicts, *limits)
    else:
        solutions, bound = _price_in_batches(profits, weights, spare, room, request)
    terms = profits[packed] * lower[packed]
    rounding = (len(packed) + 2) * EPSILON * (float(np.abs(terms).sum()) + abs(bound))
    return Priced(solutions + lower, bound + float(terms.sum()) + rounding)


def _table(memo: dict[Any, Any], cells: int) -> Floats:
    """A large table is kept, since fresh memory would take several times as long as filling it."""
    if cells <= 2 * _TABLE_CELLS:
        return np.empty(cells)
    if len(memo.get(_table, ())) < cells:
        memo.pop(_table, None)
        memo[_table] = np.empty(cells)
    return memo[_table]


def _table_cells(profits: Floats, weights: Wholes, spare: Wholes, room: int, request: PricingRequest) -> int:
    """The size of the table, or 0 if none is of use."""
    useful = (profits > 0) & (spare > 0)
    lines = int(np.count_nonzero(useful)) + 1
    affordable = max(_TABLE_CELLS, min(_CELLS_PER_CUBE * len(profits) ** 3, request.memory_bytes / 32))
    if (exact := lines * (room + 2)) <= affordable:
        return exact
    most_packed = min(int(spare[useful].sum()), room // max(1, int(weights[useful].min(initial=room))))
    return _TABLE_CELLS if most_packed <= _MOST_BLUR * (_TABLE_CELLS // lines) else 0


def _price_in_batches(
    profits: Floats, weights: Wholes, spare: Wholes, room: int, request: PricingRequest
) -> tuple[Any, float]:
    """A 0-1 knapsack of batches of 1, 2, 4 ... copies and a remainder, which add up to any amount."""
    powers = 1 << np.arange(int(spare.max(initial=0)).bit_length())
    table = np.clip(np.where(profits > 0, spare, 0)[:, None] - (powers - 1), 0, powers)
    items, _ = np.nonzero(table)
    sizes = table[table > 0]
    if (sizes * weights[items]).sum(dtype=np.float64) >= 2.0**62:
        raise InputError("the weights of all the copies that fit must add up to less than 2**62")
    limits = request.should_stop, request.memory_bytes, _THIN_ABOVE
    chosen, bound, _ = solve_binary(
        sizes * profits[items], sizes * weights[items], room, request.k, None, *limits
    )
    solutions = np.zeros((len(chosen), len(weights)), dtype=np.int64)
    np.add.at(solutions.T, items, (chosen * sizes).T)
    return solutions, bound * (1 + 2 * EPSILON)
