"""Least regret as a max-min model: each scenario's total is counted from that scenario's own optimum."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mmkp.common.arrays import EPSILON, Bools, frozen
from mmkp.common.status import Status
from mmkp.knapsack.inputs.canonical import row_blocks
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.model import KnapsackModel
from mmkp.knapsack.side_rows import Integers


@dataclass
class ScenarioOptima:
    """What is known of each scenario's own optimum, in scaled units and without the offsets.

    Attributes:
        reached: A total that some solution has, or -inf.
        upper: A total that no solution exceeds.
        solutions: A few solutions, to start from.
        limit: The limit that kept some optimum from being proved, or None.
        infeasible: Whether the instance was found to have no solution.
        core_nodes: The nodes that the core search has spent on all this.
    """

    reached: list[float]
    upper: Integers
    solutions: list[Bools] = field(default_factory=list)
    limit: Status | None = None
    infeasible: bool = False
    core_nodes: int = 0

    @classmethod
    def at_a_glance(cls, instance: Instance) -> "ScenarioOptima":
        """What is known of `instance` before any search: no total exceeds the sum of the gains."""
        profits, fitting = instance.searched.profits, instance.searched.weights <= instance.searched.capacity
        gains = [np.maximum(profits[block], 0) @ fitting for block in row_blocks(profits)]
        return cls([-math.inf] * len(profits), np.concatenate(gains))

    def tighten_by_pricing_weight(self, instance: Instance) -> None:
        """Lower the bounds without a search, by charging the items of `instance` for their weight.

        At any price, no total exceeds the capacity's worth plus the gains that are left. One price serves all
        scenarios: the profit per weight at which the capacity runs out, by their mean profits.
        """
        profits, weights, capacity = (
            instance.searched.profits,
            instance.searched.weights,
            instance.searched.capacity,
        )
        ratios = profits.mean(axis=0) / np.maximum(weights, 1)
        order = np.argsort(-ratios)
        left_out = order[np.cumsum(weights[order]) > capacity]
        price = max(float(ratios[left_out[0]]), 0.0) if len(left_out) else 0.0
        charges = price * weights
        for block in row_blocks(profits):
            gains = profits[block] - charges
            bounds = price * capacity + np.maximum(gains, 0, out=gains).sum(axis=1)
            # Each difference errs by a share of itself and of its charge, and the sum by a share of itself.
            margins = 4 * EPSILON * ((len(weights) + 4) * bounds + charges.sum())
            self.upper[block] = np.minimum(self.upper[block], np.floor(bounds + margins))

    @property
    def doubt(self) -> float:
        """The most by which `upper` may overstate an optimum. It is 0 once all are proved."""
        return float((self.upper - np.array(self.reached)).max())


class RegretModel(KnapsackModel):
    """The score is the negative of the greatest regret.

    Regret is measured from the optima's upper bounds. So while some optimum is unproved, values are still
    never too low, and bounds are lowered by the doubt.

    Args:
        instance: The knapsack instance. Its offsets cancel out of every regret.
        optima: What is known of the scenarios' optima.
    """

    def __init__(self, instance: Instance, optima: ScenarioOptima) -> None:
        self.optima, self._doubt = optima, optima.doubt
        self._build(instance, frozen(-optima.upper), "min")

    def score_range(self) -> tuple[float, float]:
        """A lower and an upper bound on every score. No regret is negative."""
        low, high = super().score_range()
        return low, min(high, 0.0)

    def to_user(self, score: float) -> float:
        """The regret that `score` stands for, in the units of the instance's profits."""
        return super().to_user(-score)

    def bound_to_user(self, bound: float) -> float:
        """The least regret that `bound` leaves possible, whatever the unproved optima and the rounding."""
        if bound == -math.inf:
            return math.inf
        regret = self.to_user(min(bound + self._doubt, 0))
        # A regret is the difference of two totals, and rounding may have moved both.
        error = 2 * self.instance.searched.profit_error
        return max(0.0, math.nextafter(regret - error, -math.inf)) if error else regret

    def result_fields(self, x: Bools, score: float) -> dict[str, Any]:
        """The fields of a result that depend on the solution `x` and its `score`, with optima and regrets."""
        fields, scaled = super().result_fields(x, score), self.instance.searched
        upper = self.optima.upper if scaled.offsets is None else self.optima.upper + scaled.offsets
        optima = tuple(map(scaled.to_user, upper.tolist()))
        regrets = tuple(map(scaled.to_user, (self.optima.upper - self.profits @ x).tolist()))
        if scaled.profit_error:
            # The totals come from the user's own numbers, so they may lie a hair above the rounded optima.
            totals = fields["scenario_totals"]
            optima = tuple(map(max, optima, totals))
            regrets = tuple(optimum - total for optimum, total in zip(optima, totals, strict=True))
        return fields | {
            "value": max(regrets),
            "worst_scenario": self.scenarios[regrets.index(max(regrets))],
            "scenario_optima": optima,
            "scenario_regrets": regrets,
            "tolerance": 4 * scaled.profit_error,
        }
