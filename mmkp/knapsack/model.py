"""A knapsack instance as a model for the framework."""

import math
from functools import cached_property
from itertools import chain
from operator import add
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Bools, Floats, Indices, frozen
from mmkp.common.tolerance import NEAR_ZERO, allowed_tolerance, least_magnitude
from mmkp.common.vectors import extremes, largest_magnitude, row_minima, whole_row_sums, whole_totals
from mmkp.errors import InputError
from mmkp.knapsack.inputs.canonical import exact_sum
from mmkp.knapsack.inputs.constraints import constraint_label, limits_of
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.pricing.pricer import KnapsackPricer
from mmkp.knapsack.side_rows import Integers, SideRows
from mmkp.model.magnitudes import common_step
from mmkp.model.maxmin import MaxMinModel
from mmkp.results.use import Use

#: The greatest tolerance for a value of exactly 0, as when nothing is worth taking or nothing is regretted.
_AT_ZERO = 0.01
#: Constraints stay dense up to so many entries, and while a non-zero would cost as much as so many of them.
_DENSE_CELLS, _SPARSE_COST = 1 << 20, 8


class KnapsackModel(MaxMinModel):
    """An `Instance` as the max-min model that the framework solves.

    Its `profits`, `offsets`, `side` and `pricer.weights` are whole numbers: the instance's own, scaled where
    need be. The score of x is `min(profits @ x + offsets)`. The pricer knows the capacity alone. The linking
    rows are the scenarios, and then the rows of `side`.

    Args:
        instance: The knapsack instance.
    """

    def __init__(self, instance: Instance) -> None:
        self._build(instance, instance.searched.offsets, "max")

    def _build(self, instance: Instance, offsets: Integers | None, sense: str) -> None:
        if instance.pieces is not None:
            raise InputError(
                "a KnapsackModel has 0/1 items; for an instance with quantities, give its `binary`"
            )
        self.instance = instance
        profits, weights, capacity = (
            instance.searched.profits,
            instance.searched.weights,
            instance.searched.capacity,
        )
        # Room that no set can use would still loosen every linear bound.
        fitting = weights if extremes(weights)[1] <= capacity else weights[weights <= capacity]
        self.pricer = KnapsackPricer(weights, capacity - capacity % common_step([fitting], 0))
        #: A constant that each scenario's total starts from.
        self.offsets = frozen(np.zeros(len(profits), dtype=np.int64)) if offsets is None else offsets
        #: Further constraints on the items.
        self.side = instance.side
        self._is_plain = offsets is None and not self.side.count
        names = (instance.item_names, instance.scenario_names, instance.name)
        super().__init__(profits, self.pricer, sense, *names)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle. A model from mmkp 0.1.0 has no further constraints and no offsets."""
        super().__setstate__(state)
        if "side" not in state:
            self.offsets, self.side = np.zeros(self.rows, dtype=np.int64), SideRows.none(self.size)
            self._is_plain = True

    def _as_profits(self, table: Integers, sense: str) -> Integers:
        return table

    def _linking_rows(self) -> tuple[Any, Any, Any]:
        if self._is_plain:
            return super()._linking_rows()
        side = self.side
        # A limit that every set meets is left out, so that the row's dual keeps one sign.
        least, greatest = side.swings(np.ones(side.size, dtype=np.int64))
        lowest = np.where(side.lower > least, side.lower, -math.inf)
        highest = np.where(side.upper < greatest, side.upper, math.inf)
        return (
            _stacked(self.profits, side),
            np.concatenate([-self.offsets, lowest]),
            np.concatenate([np.full(len(self.offsets), math.inf), highest]),
        )

    @cached_property
    def step(self) -> int:
        """Every score is a multiple of this."""
        return common_step(chain([self.offsets], self.profits), 0)

    @cached_property
    def sums_are_exact(self) -> bool:
        """True, because an instance's integer form keeps its sums small enough."""
        return True

    @cached_property
    def bounding_matrices(self) -> list[Any]:
        """The matrix as it is, since presolve sees to outliers."""
        return [self.blocks[0].matrix]

    def allowed_tolerance(self, value: float) -> float:
        """The greatest tolerance with which `value`, in the instance's units, is called optimal."""
        least = least_magnitude(chain(self.instance.profits, [self.instance.offsets]))
        return allowed_tolerance(value, least, NEAR_ZERO if value else _AT_ZERO)

    @cached_property
    def objective_magnitude(self) -> float:
        """The greatest sum of magnitudes in a scenario, with its offset."""
        if self._is_plain:
            return largest_magnitude(self.row_magnitudes)
        return float((self.row_magnitudes[: len(self.offsets)] + np.abs(self.offsets)).max())

    @property
    def rows_always_met(self) -> bool:
        """Whether there are only the scenarios' rows, which z meets by sinking to the poorest total."""
        return not self.side.count

    def score_range(self) -> tuple[float, float]:
        """A lower and an upper bound on every score, from the profits and offsets alone."""
        if self._is_plain:
            gains, _ = whole_row_sums(self.profits[int(self.row_magnitudes.argmin())])
            return -self.objective_magnitude, float(gains[0])
        gains, losses = whole_row_sums(self.profits)
        return float((self.offsets - losses).min()), float((self.offsets + gains).min())

    def score(self, x: NDArray[Any], counts: Any = None, own_cost: Any = 0) -> float | None:
        """The poorest total of the items `x`, or None if they break a rule.

        The `counts` and the `own_cost` do not matter here.
        """
        if x.dtype != np.bool_:
            return super().score(x, counts, own_cost)
        if self.side.count and not self.side.allow(self.side.totals(x)):
            return None
        return float(min(map(add, whole_totals(self.profits, x), self.offsets.tolist())))

    def scores_of(self, objectives: Floats, activities: Floats) -> Floats:
        """The poorest total in each row of `activities`, or -inf if it breaks a rule. `objectives` are 0."""
        if self._is_plain:
            return row_minima(activities)
        scenarios = len(self.offsets)
        poorest = (activities[:, :scenarios] + self.offsets).min(axis=1)
        return np.where(self.side.allow(activities[:, scenarios:]), poorest, -math.inf)

    def _poorest_first(self) -> Indices:
        if self._is_plain:
            return super()._poorest_first()
        # The guess is that half of the items are chosen.
        return np.argsort(self.profits.sum(axis=1) / 2 + self.offsets, kind="stable")

    def to_user(self, score: float) -> float:
        """`score`, which is in scaled units, in the units of the instance's profits."""
        return self.instance.searched.to_user(int(score) if float(score).is_integer() else float(score))

    @property
    def fingerprint(self) -> str:
        """The instance's fingerprint."""
        return self.instance.fingerprint

    def bound_to_user(self, bound: float) -> float:
        """`bound` in the instance's units, widened by whatever rounding its profits needed."""
        return self.instance.searched.bound_to_user(int(bound) if float(bound).is_integer() else float(bound))

    def scenario_totals(self, x: Bools) -> tuple[float, ...]:
        """Each scenario's total under the solution `x`, from the instance's own numbers."""
        return self.instance.totals(x)

    def result_fields(self, x: Bools, score: float) -> dict[str, Any]:
        """The fields of a result that depend on the solution `x` and its `score`, with each budget's use."""
        instance = self.instance
        weight = instance.weight_of(x)
        extra: dict[str, Any] = {
            "weight": weight,
            "capacity": instance.capacity,
            "tolerance": 2 * instance.searched.profit_error,
        }
        if not instance.is_plain:
            uses = [Use(instance.weight_name or "weight", weight, None, instance.capacity)]
            for position, row in enumerate(instance.constraints):
                label = constraint_label(row, position, instance.item_names)
                uses.append(Use(label, exact_sum(row.terms(x)), *limits_of(row)))
            extra["uses"] = tuple(uses)
        return super().result_fields(x, score) | extra


def _stacked(profits: Integers, side: SideRows) -> Any:
    """The `profits` above the `side` rows, as a sparse matrix if those are large and mostly zeros."""
    if not side.count:
        return profits
    if side.count * side.size <= max(_DENSE_CELLS, _SPARSE_COST * (profits.size + len(side.values))):
        return frozen(np.vstack([profits, side.part(np.arange(side.count), np.arange(side.size))]))
    from scipy import sparse

    below = sparse.csr_array((side.values, side.items, side.starts), (side.count, side.size))
    return sparse.vstack([sparse.csr_array(profits), below], format="csc")
