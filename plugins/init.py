"""The columns that the root starts with."""

from collections.abc import Iterator

import numpy as np

from mmkp import Context, InputError, KnapsackModel, KnapsackPricer, MaxMinModel, NotApplicable

Columns = Iterator[tuple[int, np.ndarray]]

#: Singletons handed over at a time, and their entries in all. More would save calls and cost memory.
_BATCH_COLUMNS = 64
_BATCH_CELLS = 2**17
#: The scenarios whose mean guides the greedy fill. More would give a fairer mean and a slower start.
_GREEDY_SCENARIOS = 32
#: How often the fill goes on past an item that does not fit. Each pass gains less and costs a scan.
_FILL_PASSES = 20
#: Stands in for a weight of 0, so that such an item comes first and nothing is divided by zero.
_LEAST_WEIGHT = 1e-9


class Singletons:
    """The paper's start: each variable alone, where that is a solution."""

    def mmkp_initial_columns(self, context: Context) -> Columns:
        """Each block of `context.model` with its solutions that hold one variable."""
        for place, block in enumerate(context.model.blocks):
            batch = max(1, min(_BATCH_COLUMNS, _BATCH_CELLS // max(1, block.size)))
            # Only its pricer knows the cost and the payload of a sparse column.
            for first in range(0, 0 if block.has_sparse_columns else block.size, batch):
                rows = np.eye(min(batch, block.size - first), block.size, first, dtype=np.bool_)
                if not block.is_binary:
                    rows = rows[block.upper[first : first + batch] > 0]
                if block.is_binary and type(block.pricer) is KnapsackPricer:
                    yield place, rows[block.pricer.weights[first : first + batch] <= block.pricer.capacity]
                else:
                    yield place, rows[[bool(block.pricer.contains(x)) for x in rows]]


class Greedy:
    """A knapsack filled by mean profit per weight; for other problems, one pricing call per block."""

    def mmkp_initial_columns(self, context: Context) -> Columns:
        """Each block of `context.model` with its greedy columns."""
        model = context.model
        profits = (
            model.profits[:_GREEDY_SCENARIOS].mean(axis=0)
            if isinstance(model, MaxMinModel)
            else model.objective
        )
        if isinstance(model, KnapsackModel):
            yield 0, _fill(profits, model.pricer)
        else:
            for block, part in enumerate(model.slices):
                yield block, context.price(profits[part], block)


def _fill(profits: np.ndarray, pricer: KnapsackPricer) -> np.ndarray:
    x = np.zeros(len(profits), dtype=np.bool_)
    waiting, room = np.argsort(-profits / np.maximum(pricer.weights, _LEAST_WEIGHT)), pricer.capacity
    waiting = waiting[profits[waiting] > 0]
    for _round in range(_FILL_PASSES):
        waiting = waiting[pricer.weights[waiting] <= room]
        if not len(waiting):
            break
        totals = np.cumsum(pricer.weights[waiting])
        count = np.searchsorted(totals, room, side="right")
        x[waiting[:count]] = True
        waiting, room = waiting[count:], room - totals[count - 1]
    return x


class ScenarioOptima:
    """Each scenario's own optimum."""

    def mmkp_setup(self, context: Context) -> None:
        """Decline unless `context.model` has scenarios."""
        if not isinstance(context.model, MaxMinModel):
            raise NotApplicable("the model has no scenarios")
        self._profits = context.model.profits

    def mmkp_initial_columns(self, context: Context) -> Columns:
        """The columns that `context.price` finds for each scenario's profits."""
        for profits in self._profits:
            yield 0, context.price(profits)


class RandomColumns:
    """The best solutions for random profits.

    Args:
        count: The number of random pricing problems for each block.
    """

    def __init__(self, count: int = 10) -> None:
        if count < 0:
            raise InputError("count cannot be negative")
        self._count = count

    def mmkp_initial_columns(self, context: Context) -> Columns:
        """The columns that `context.price` finds for profits drawn from `context.rng`."""
        model = context.model
        # Where everything costs, a pricer such as Dijkstra's may rely on that.
        costs_only = isinstance(model, MaxMinModel) and model.profits.max(initial=0) <= 0
        for _ in range(self._count):
            for place, block in enumerate(model.blocks):
                yield place, context.price(context.rng.random(block.size) - costs_only, place)
