"""The columns that the root starts with."""

from collections.abc import Iterator

import numpy as np

from mmkp import Context, InputError, KnapsackModel, KnapsackPricer, MaxMinModel, NotApplicable
from mmkp.services.kernels import greedy_fill

Columns = Iterator[tuple[int, np.ndarray]]

#: Singletons handed over at a time, and their entries in all. More would save calls and cost memory.
_BATCH_COLUMNS = 64
_BATCH_CELLS = 2**17
#: The scenarios whose mean guides the greedy fill. More would give a fairer mean and a slower start.
_GREEDY_SCENARIOS = 32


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
        if isinstance(model, KnapsackModel):
            yield (
                0,
                greedy_fill(model.profits[:_GREEDY_SCENARIOS], model.pricer.weights, model.pricer.capacity),
            )
            return
        profits = model.objective
        if isinstance(model, MaxMinModel):
            profits = model.profits[:_GREEDY_SCENARIOS].mean(axis=0)
        for block, part in enumerate(model.slices):
            yield block, context.price(profits[part], block)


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
