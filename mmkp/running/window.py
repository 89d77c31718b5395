"""Narrowing large quantities to the few counts that an optimal solution can have.

The pieces of a quantity of millions differ too much in size for a search. But the counts that beat a good
solution lie close to the linear relaxation's, however large the quantities are.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import EPSILON, Floats
from mmkp.common.clock import Clock
from mmkp.engine.branch_and_bound import Tree
from mmkp.knapsack.constraint import CheckedConstraint
from mmkp.knapsack.costs import CostModel
from mmkp.knapsack.inputs.canonical import counted_sum
from mmkp.knapsack.instance import Instance, changed
from mmkp.knapsack.side_rows import Integers
from mmkp.running.preparation import prepare

#: Smaller quantities are searched as they are, and so are instances with more numbers than this.
_LARGE_QUANTITY, _MOST_CELLS = 500, 10**6
#: A good solution is looked for so far from the relaxation's, in one short search.
_NEAR, _SHORT_SEARCH = 7, {"finisher": "core-search:effort=30000", "node_limit": 1}
#: So many of the widest ranges are narrowed by two linear programs each.
_MOST_NARROWED = 100


class Window(NamedTuple):
    """The `least` count of each item, the `instance` of what may be added, and a `known` solution of that."""

    least: Integers
    instance: Instance
    known: Integers


def window_of(instance: Instance, is_costs: bool, clock: Clock) -> Window | None:
    """The window that holds every optimal solution of the `instance`, or None if it is not worth finding.

    `is_costs` says that the objective is min-max. The work ends early if the `clock` says so.
    """
    pieces, scaled = instance.pieces, instance.scaled
    is_rounded = scaled.profit_error or scaled.weight_error or any(instance.constraint_tolerances)
    cells = len(instance.weights) * (len(instance.profits) + len(instance.constraints))
    if pieces is None or pieces.most.max() < _LARGE_QUANTITY or cells > _MOST_CELLS or is_rounded:
        return None
    relaxation = _Relaxation(instance, -1 if is_costs else 1, clock)
    centre = relaxation.best_point()
    known = None if centre is None else _good_solution(instance, is_costs, *relaxation.near(centre), clock)
    if known is None:
        return None
    least, most = relaxation.ranges_as_good_as(known)
    return Window(least, _between(instance, least, most), known - least)


def _between(instance: Instance, least: Integers, most: Integers) -> Instance:
    """The instance whose counts are those above `least`, up to `most`."""

    def less(limit: float, values: Any, counts: Integers) -> float:
        return counted_sum(-values, counts, limit) if math.isfinite(limit) else limit

    def shifted(row: CheckedConstraint) -> CheckedConstraint:
        lower, upper = (less(own, row.nonzeros.values, least[row.nonzeros.items]) for own in (row.lb, row.ub))
        return CheckedConstraint(row.nonzeros, lower, upper, row.name)

    rows = list(map(shifted, instance.constraints))
    offsets = [
        counted_sum(row, least, start)
        for row, start in zip(instance.profits, instance.offsets.tolist(), strict=True)
    ]
    rules = {
        "constraints": rows,
        "offsets": offsets,
        "include": [j for j in instance.include if not least[j]],
    }
    return changed(
        instance, capacity=less(instance.capacity, instance.weights, least), quantities=most - least, **rules
    )


def _good_solution(instance: Instance, is_costs: bool, least: Integers, most: Integers, clock: Clock) -> Any:
    if instance.weight_of(least) > instance.capacity:
        return None
    near = _between(instance, least, most)
    settings = _SHORT_SEARCH | {"time_limit": clock.seconds_left()}
    work = prepare(CostModel(near.binary) if is_costs else near.binary, (), (), settings, Clock(None))
    work.clock.run(Tree(work, record=False).run)
    if work.clock.reason not in (None, "node-limit"):
        clock.stop(work.clock.reason)
    if (best := work.scoreboard.incumbent) is None:
        return None
    counts = least + (best.x if near.pieces is None else near.pieces.counts(best.x))
    return counts if instance.fits(counts) else None


class _Relaxation:
    """The rows `matrix @ counts <= limits` in whole numbers. The scenarios come first, and bound z."""

    def __init__(self, instance: Instance, sign: int, clock: Clock) -> None:
        assert instance.pieces is not None and instance.quantities is not None
        units, scaled, side, self._clock = instance.pieces.starts, instance.scaled, instance.side, clock
        rows = np.arange(len(instance.constraints))
        rules, self._scenarios = side.part(rows, units), len(scaled.profits)
        offsets = np.zeros(self._scenarios, np.int64) if scaled.offsets is None else scaled.offsets
        self._matrix = np.vstack([-sign * scaled.profits[:, units], scaled.weights[units], rules, -rules])
        self._limits = np.concatenate(
            [sign * offsets, [scaled.capacity], side.upper[rows], -side.lower[rows]]
        )
        self._least, self._most = (
            np.zeros(len(units), np.int64),
            np.minimum(instance.pieces.most, instance.quantities),
        )
        self._least[list(instance.include)], self._most[list(instance.exclude)] = 1, 0

    def best_point(self) -> Floats | None:
        """The counts of the relaxation's optimum, roughly."""
        has_z = np.arange(len(self._limits)) < self._scenarios
        highs = _program(
            np.column_stack([self._matrix, has_z]),
            self._limits,
            [*self._least, -math.inf],
            [*self._most, math.inf],
        )
        solution = self._maximised(highs, len(self._least), 1)
        self._duals = None if solution is None else np.array(solution.row_dual)
        return None if solution is None else np.array(solution.col_value[:-1])

    def near(self, centre: Floats) -> tuple[Integers, Integers]:
        whole = np.rint(centre).astype(np.int64)
        least, most = (np.clip(whole + side * _NEAR, self._least, self._most) for side in (-1, 1))
        return least, most

    def ranges_as_good_as(self, known: Integers) -> tuple[Integers, Integers]:
        """Bounds on the counts of every solution that is no worse than the `known` one."""
        # Counted from there, all numbers are small.
        spare = self._limits - self._matrix @ known
        spare[: self._scenarios] -= spare[: self._scenarios].min()
        low, high = (self._least - known).astype(float), (self._most - known).astype(float)
        _narrow(self._matrix, spare, self._duals, low, high)
        free = np.flatnonzero(low < high)
        matrix, own_low, own_high = self._matrix[:, free], low[free], high[free]
        highs = _program(matrix, spare, own_low, own_high)
        for place in np.argsort(own_low - own_high, kind="stable")[:_MOST_NARROWED].tolist():
            for side in (1, -1) if own_high[place] - own_low[place] > 2 * _NEAR else ():
                if (solution := self._maximised(highs, place, side)) is not None:
                    _narrow(matrix, spare, np.array(solution.row_dual), own_low, own_high)
        low[free], high[free] = own_low, own_high
        return known + low.astype(np.int64), known + high.astype(np.int64)

    def _maximised(self, highs: Any, column: int, side: int) -> Any:
        if self._clock.should_stop():
            return None
        highs.setOptionValue("time_limit", highs.getRunTime() + self._clock.seconds_left())
        highs.changeColCost(column, -side)
        highs.run()
        solution, is_solved = highs.getSolution(), highs.getModelStatus().name == "kOptimal"
        highs.changeColCost(column, 0)
        return solution if is_solved else None


def _narrow(matrix: Integers, limits: Integers, duals: Any, low: Floats, high: Floats) -> None:
    """Narrow the ranges by one sum of the rows. That holds whatever the duals are, and despite rounding."""
    multipliers = np.maximum(-duals, 0)
    row, reach = multipliers @ matrix, np.maximum(-low, high)
    size = multipliers @ (np.abs(limits) + np.abs(matrix) @ reach)
    least = np.minimum(row * low, row * high)
    room = multipliers @ limits - least.sum() + 4 * sum(matrix.shape) * EPSILON * size
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        steps = np.floor(room / np.abs(row) * (1 + 4 * EPSILON))
    high[row > 0], low[row < 0] = (
        np.minimum(high, low + steps)[row > 0],
        np.maximum(low, high - steps)[row < 0],
    )


def _program(matrix: Any, limits: Integers, lower: Any, upper: Any) -> Any:
    import highspy

    highs, (rows, columns) = highspy.Highs(), matrix.shape
    highs.setOptionValue("output_flag", False)
    highs.addVars(columns, np.array(lower, float), np.array(upper, float))
    starts, places = (
        np.arange(rows, dtype=np.int32) * columns,
        np.tile(np.arange(columns, dtype=np.int32), rows),
    )
    values = matrix.astype(float).ravel()
    highs.addRows(rows, np.full(rows, -math.inf), limits.astype(float), len(values), starts, places, values)
    return highs
