"""Pricing under decisions that a pricer knows nothing of, by calling it with tighter and tighter bounds.

That covers the duals of `CopyCount`s, which reward or punish a whole class of solutions, and pairs that must
stay together or apart. A *cell* is the part of a block's solutions that lies within some bounds. The search
takes the most promising cell, and divides it unless its best solution keeps all that the cell promised.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Floats
from mmkp.engine.master.column_pool import allowed
from mmkp.model.column_batch import Solutions, joined
from mmkp.model.copy_decisions import Condition, PairDecision, meeting

Bounds = NDArray[np.int64]
#: A profit for each variable, or a function that gives the profits of solutions.
Profits = Floats | Callable[[Solutions], Floats]


class Bonus(NamedTuple):
    """What a solution gains, beyond its variables' profits, if it meets all the conditions."""

    conditions: tuple[Condition, ...]
    amount: float


class _Cell(NamedTuple):
    lower: Bounds
    upper: Bounds
    #: The bonuses that all its solutions get, and the others with the conditions that are still open.
    certain: float
    open: list[Bonus]
    #: A bound on the variables' profit, and the best solution for those if it is known.
    bound: float
    best: NDArray[Any] | None

    @property
    def promise(self) -> float:
        return self.bound + self.certain + sum(bonus.amount for bonus in self.open if bonus.amount > 0)


def gains_of(solutions: Solutions, profits: Profits, bonuses: Sequence[Bonus]) -> Floats:
    """What each of the `solutions` gains from `profits` and `bonuses`."""
    gains = profits(solutions) if callable(profits) else solutions @ profits
    for conditions, amount in bonuses:
        gains += amount * meeting(conditions, solutions)
    return gains


def price_by_cells(
    ask: Callable[[Bounds, Bounds], tuple[Solutions, float]],
    bounds: tuple[Bounds, Bounds],
    profits: Profits,
    bonuses: Sequence[Bonus],
    pairs: tuple[PairDecision, ...],
    should_stop: Callable[[], bool],
) -> tuple[Solutions, float]:
    """The solutions found that respect the pairs, and a bound on the gain of any such solution.

    Args:
        ask: Prices the block within a lower and an upper bound, and returns solutions and a bound.
        bounds: The least and the greatest value of each variable.
        profits: What the pricer maximises.
        bonuses: The further gains of some classes of solutions.
        pairs: The decisions that the pricer does not respect by itself.
        should_stop: Whether the search has to end with the bound that it has.
    """
    found: list[Solutions] = []
    best, closed, order = -math.inf, -math.inf, count()
    whole = _narrowed(_Cell(*bounds, 0.0, list(bonuses), math.inf, None), *bounds)
    waiting = [(-math.inf, next(order), whole)]
    while waiting and not (found and (-waiting[0][0] <= best or should_stop())):
        cell = heapq.heappop(waiting)[2]
        if cell.best is None:
            solutions, bound = ask(cell.lower, cell.upper)
            found.append(solutions[allowed(pairs, solutions)])
            best = float(gains_of(found[-1], profits, bonuses).max(initial=best))
            own = gains_of(solutions, profits, ())
            leader = np.asarray(solutions[own.argmax()]) if len(own) else None
            cell = cell._replace(bound=min(bound, cell.bound), best=leader)
        if any(_rules_out(pair, cell) for pair in pairs):
            continue
        split = _split(cell, pairs) if cell.promise > best else None
        if split is None:
            closed = max(closed, cell.promise)
            continue
        variable, value = split
        raised, lowered = cell.lower.copy(), cell.upper.copy()
        raised[variable], lowered[variable] = value, value - 1
        for part in (_narrowed(cell, raised, cell.upper), _narrowed(cell, cell.lower, lowered)):
            if not any(_rules_out(pair, part) for pair in pairs if variable in (pair.first, pair.second)):
                heapq.heappush(waiting, (-part.promise, -next(order), part))
    return joined(found), max(closed, best, -waiting[0][0] if waiting else -math.inf)


def _rules_out(pair: PairDecision, cell: _Cell) -> bool:
    settled = all(cell.lower[j] == cell.upper[j] for j in (pair.first, pair.second))
    return settled and not pair.allows(cell.lower)


def _split(cell: _Cell, pairs: tuple[PairDecision, ...]) -> tuple[int, int] | None:
    """A variable and a value that divide `cell` where its best solution falls short, if it does."""
    if cell.best is None:
        return None
    broken = [pair for pair in pairs if not pair.allows(cell.best)]
    for pair in broken:
        for variable in (pair.first, pair.second):
            if cell.lower[variable] < cell.upper[variable]:
                return variable, 1
    for conditions, amount in cell.open:
        if all((cell.best[j] >= value) == (sign == ">=") for j, sign, value in conditions) != (amount > 0):
            return conditions[0][0], conditions[0][2]
    return None


def _narrowed(cell: _Cell, lower: Bounds, upper: Bounds) -> _Cell:
    """The part of `cell` between `lower` and `upper`."""
    certain, still_open = cell.certain, []
    least, most = lower.tolist(), upper.tolist()
    for conditions, amount in cell.open:
        if any(most[j] < value if sign == ">=" else least[j] >= value for j, sign, value in conditions):
            continue
        if undecided := tuple(c for c in conditions if least[c[0]] < c[2] <= most[c[0]]):
            still_open.append(Bonus(undecided, amount))
        else:
            certain += amount
    inside = cell.best is not None and bool(((lower <= cell.best) & (cell.best <= upper)).all())
    return _Cell(lower, upper, certain, still_open, cell.bound, cell.best if inside else None)
