"""Costs as a max-min model: the dearest scenario is the poorest one of the negated numbers."""

import math
from collections.abc import Iterator

from mmkp.common.arrays import Bools
from mmkp.knapsack.instance import Instance, changed
from mmkp.knapsack.model import KnapsackModel


class CostModel(KnapsackModel):
    """The score is the negative of the greatest total.

    Args:
        costs: The instance, whose profits are costs. `instance` holds it negated.
    """

    def __init__(self, costs: Instance) -> None:
        self._costs, negated = costs, changed(costs, profits=0 - costs.profits, offsets=0 - costs.offsets)
        self._build(negated, negated.searched.offsets, "min")

    @property
    def fingerprint(self) -> str:
        """The fingerprint of the user's instance."""
        return self._costs.fingerprint

    def to_user(self, score: float) -> float:
        """The cost that `score` stands for."""
        return 0 - super().to_user(score)

    def bound_to_user(self, bound: float) -> float:
        """The least cost that `bound` leaves possible."""
        return math.inf if bound == -math.inf else 0 - super().bound_to_user(bound)

    def scenario_totals(self, x: Bools) -> tuple[float, ...]:
        """Each scenario's cost under the solution `x`."""
        return tuple(0 - total for total in self.instance.totals(x))

    def remarks(self) -> Iterator[str]:
        """Say so if nothing keeps the solve from choosing nothing."""
        if self.profits.max(initial=0) <= 0 and self.side.allow(0 * self.side.lower):
            yield "no lower limit is stated and no cost is negative, so the cheapest choice is nothing"
