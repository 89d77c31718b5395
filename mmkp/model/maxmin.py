"""Max-min and min-max models: one block, a row per scenario, and the variable z."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import EPSILON, Bools, Floats, Indices, frozen, numbers, unrounded
from mmkp.common.labels import check_one_order, labels_of
from mmkp.common.vectors import divided, largest_magnitude, row_minima, total
from mmkp.errors import InputError
from mmkp.model.blocks import Block, Variable
from mmkp.model.general import Model
from mmkp.model.magnitudes import EXACT_SUMS, common_step, row_magnitudes
from mmkp.model.matrices import magnitudes_of
from mmkp.model.pricing import Pricer

#: The first duals are spread over this many of the poorest scenarios. More make the first master larger.
_FIRST_SCENARIOS = 8
#: The bounds of z, as a multiple of the greatest total. Wider ones would only add rounding error.
_Z_REACH = 1.001
#: A scenario has outliers if its profits add up to so many times the median of a sample of this size.
_OUTLIER, _SAMPLE = 2.0**36, 10_000
#: Such a loss is cut down to so many times an ordinary total. Less would loosen bounds, and more drown them.
_PROHIBITIVE = 64
#: Duals that add up to less are replaced, because scaling them up would magnify the LP solver's noise.
_LEAST_DUAL_SUM = 1e-9


class MaxMinModel(Model):
    """Maximise z with `matrix[s] @ x - z >= 0` for every scenario s. Costs are stored negated.

    Build one with `max_min` or `min_max`.

    Args:
        table: The profits or costs, as scenarios x variables.
        pricer: The `Pricer` that knows the solutions.
        sense: "max" for profits and "min" for costs.
        names: The variables' names, or None.
        scenario_names: The scenarios' names, or None.
        name: A name for results to carry, or None.
    """

    def __init__(
        self,
        table: Any,
        pricer: Pricer,
        sense: str,
        names: Iterable[Any] | None,
        scenario_names: Iterable[Any] | None,
        name: str | None,
    ) -> None:
        matrix = numbers(table, "profits" if sense == "max" else "costs", 2)
        scenarios, size = matrix.shape
        check_one_order({"the table": labels_of(table), "the pricer": getattr(pricer, "weight_labels", None)})
        labels = range(scenarios) if scenario_names is None else map(str, scenario_names)
        self.scenarios: tuple[str | int, ...] = tuple(labels)
        if not 0 < scenarios == len(self.scenarios):
            raise InputError(
                f"there are {scenarios} scenarios and {len(self.scenarios)} names; one or more are needed"
            )
        self.row_magnitudes = row_magnitudes(matrix)
        exact = None
        if largest_magnitude(self.row_magnitudes) > EXACT_SUMS:
            # Sums of integers could overflow, so only the block keeps those.
            exact, matrix = unrounded(table, matrix.astype(np.float64)), frozen(matrix.astype(np.float64))
        #: Scenarios x variables.
        self.profits = self._as_profits(matrix, sense)
        rows, lower, upper = self._linking_rows()
        in_scenarios = np.array([-1.0] * rows.shape[0])
        if rows.shape[0] > scenarios:
            in_scenarios[scenarios:] = 0
            self.row_magnitudes = np.concatenate([self.row_magnitudes, magnitudes_of(rows[scenarios:], None)])
        # Wide enough never to bind, so that the scenarios' duals add up to 1.
        reach = _Z_REACH * self.objective_magnitude + 1
        z = Variable(1 if sense == "max" else -1, in_scenarios, -reach, reach)
        given = rows if exact is None else self._as_profits(exact, sense)
        block = Block(np.zeros(size), given, pricer, names=names)
        super().__init__([block], lower, upper, sense=sense, variables=[z], name=name)

    def _as_profits(self, table: NDArray[Any], sense: str) -> NDArray[Any]:
        return table if sense == "max" else frozen(-table)

    def _linking_rows(self) -> tuple[Any, Any, Any]:
        """The rows and their limits. A subclass may add rows after the scenarios'."""
        return self.profits, 0, math.inf

    @cached_property
    def step(self) -> int:
        """Every score is a multiple of this; 0 if scores need not be whole."""
        return common_step(self.blocks[0].exact("matrix"), self.objective_magnitude)

    @cached_property
    def objective_magnitude(self) -> float:
        """The greatest sum of magnitudes in a scenario."""
        return largest_magnitude(self.row_magnitudes)

    @cached_property
    def bounding_matrices(self) -> list[Any]:
        """The profits, with any cut down that are so far out that an LP solver would not see the others."""
        profits = self.profits
        # The odd stride keeps a pattern in the table from hiding in the sample.
        sample = np.sort(np.abs(profits.ravel()[:: profits.size // _SAMPLE | 1]))
        usual = float(sample[-(np.count_nonzero(sample) + 1) // 2]) if sample.any() else math.inf
        if self.objective_magnitude <= _OUTLIER * usual:
            return [self.blocks[0].matrix]
        # Any loss may be cut, though it should still rule its variable out. A gain may be cut to what lifts
        # its scenario above the poorest one for certain.
        ceiling = self.score_range()[1]
        profits = np.maximum(profits, -_PROHIBITIVE * max(self.size * usual, ceiling))
        enough = 2 * (ceiling - np.minimum(profits, 0).sum(axis=1, keepdims=True))
        return [np.minimum(profits, enough)]

    def score_range(self) -> tuple[float, float]:
        """A lower and an upper bound on every score, from the profits alone."""
        margin = 0.0 if self.sums_are_exact else (self.size + 4) * EPSILON * self.objective_magnitude
        row = self.profits[np.argmin(self.row_magnitudes)]
        return -self.objective_magnitude - margin, float(np.maximum(row, 0).sum()) + margin

    def scores_of(self, objectives: Floats, activities: Floats) -> Floats:
        """The poorest scenario's total in each row of `activities`. `objectives` are all 0 here."""
        return row_minima(activities)

    def repaired_duals(self, duals: Floats) -> Floats:
        """`duals`, scaled so that the scenarios' add up to 1 and z drops out of the bound."""
        if (in_all := total(duals[: len(self.scenarios)])) > _LEAST_DUAL_SUM:
            return divided(duals, in_all)
        return np.concatenate([self.first_duals(), np.zeros(len(duals) - self.rows)])

    def first_duals(self) -> Floats:
        """Equal shares for the few scenarios that look worst."""
        poorest = self._poorest_first()[:_FIRST_SCENARIOS]
        duals = np.zeros(self.rows)
        duals[poorest] = 1 / len(poorest)
        return duals

    def _poorest_first(self) -> Indices:
        return np.argsort(self.row_magnitudes, kind="stable")[:: 1 if self.sense == "max" else -1]

    @property
    def rows_always_met(self) -> bool:
        """True, because z can sink to the poorest scenario's total."""
        return True

    def scenario_totals(self, x: Bools) -> tuple[float, ...]:
        """Each scenario's total under the solution `x`, in the user's sense and units."""
        if self.sums_are_exact:
            return tuple(map(self.to_user, (self.profits @ x.astype(self.profits.dtype)).tolist()))
        rows = (row[np.flatnonzero(x)].tolist() for row in self.blocks[0].exact("matrix"))
        return tuple(self.to_user(sum(map(int, row)) if self.step else math.fsum(row)) for row in rows)

    def result_fields(self, x: Bools, score: float) -> dict[str, Any]:
        """The fields of a result that depend on the solution `x` and its `score`, with the scenarios'."""
        totals = self.scenario_totals(x)
        worst = min(totals) if self.sense == "max" else max(totals)
        return super().result_fields(x, score) | {
            "value": worst,
            "scenarios": self.scenarios,
            "scenario_totals": totals,
            "worst_scenario": self.scenarios[totals.index(worst)],
        }


def max_min(
    profits: Any,
    pricer: Pricer,
    *,
    names: Iterable[Any] | None = None,
    scenario_names: Iterable[Any] | None = None,
    name: str | None = None,
) -> MaxMinModel:
    """The problem of finding the pricer's solution whose poorest scenario is richest.

    Args:
        profits: A table of scenarios x variables.
        pricer: The `Pricer` that knows the solutions.
        names: A name for each variable.
        scenario_names: A name for each scenario.
        name: A name for results to carry.
    """
    return MaxMinModel(profits, pricer, "max", names, scenario_names, name)


def min_max(
    costs: Any,
    pricer: Pricer,
    *,
    names: Iterable[Any] | None = None,
    scenario_names: Iterable[Any] | None = None,
    name: str | None = None,
) -> MaxMinModel:
    """The problem of finding the pricer's solution whose dearest scenario is cheapest.

    Args:
        costs: A table of scenarios x variables.
        pricer: The `Pricer` that knows the solutions. It gets negated costs as its profits.
        names: A name for each variable.
        scenario_names: A name for each scenario.
        name: A name for results to carry.
    """
    return MaxMinModel(costs, pricer, "min", names, scenario_names, name)
