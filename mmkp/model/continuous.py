"""A model's continuous variables, and their best values once the blocks' ones are chosen."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from mmkp.common.arrays import EPSILON, Floats, Indices
from mmkp.model.blocks import Variable

#: The LP solver's tolerance on scaled rows. It is the least that HiGHS accepts; more would blur the score.
_LP_TOLERANCE = 1e-10
#: How far its answer may miss a scaled row. Less would reject sound answers, and more accept unsound ones.
_ACCEPTED_MISS = 1e-9
#: linprog's status for an LP without a solution.
_INFEASIBLE = 2
#: A variable's narrowed bounds lie this factor beyond the rows' reach, so that rounding cannot make them
#: bind.
_BEYOND_REACH = 1.001


class ContinuousPart:
    """A model's continuous variables as arrays, with one entry for each.

    Args:
        variables: The variables.
        sign: 1 if the model maximises and -1 if it minimises.
        rows: The number of linking rows.
    """

    def __init__(self, variables: Sequence[Variable], sign: int, rows: int) -> None:
        #: Each variable's share of the score.
        self.objective = np.array([sign * v.cost for v in variables])
        #: Variables x linking rows.
        self.matrix = np.array([v.coefficients for v in variables]).reshape(len(variables), rows)
        self.lower = np.array([v.lower for v in variables])
        self.upper = np.array([v.upper for v in variables])
        #: The greatest magnitude that each variable can take.
        self.reach = np.array([max(-v.lower, v.upper) for v in variables])

    def narrow_single(self, row_lower: Floats, row_upper: Floats, row_magnitudes: Floats) -> None:
        """Pull a lone variable's bounds in to where its best value can lie. Generous ones swell margins.

        Args:
            row_lower: Each linking row's lower limit.
            row_upper: Each linking row's upper limit.
            row_magnitudes: The most that the blocks can add to each row, in magnitude.
        """
        (gain,), (lower,), (upper,), (coefficients,) = self.objective, self.lower, self.upper, self.matrix
        used = coefficients != 0
        limits = np.array([row_lower[used], row_upper[used]]) / coefficients[used]
        floors, caps = np.isfinite(np.sort(limits, axis=0)).any(axis=1)
        sizes = np.abs(limits) + row_magnitudes[used] / np.abs(coefficients[used])
        reach = float(np.ceil(_BEYOND_REACH * sizes[np.isfinite(sizes)].max(initial=0))) + 1
        if floors or gain >= 0:
            self.lower = np.array([max(lower, min(-reach, upper))])
        if caps or gain <= 0:
            self.upper = np.array([min(upper, max(reach, lower))])
        self.reach = np.maximum(np.abs(self.lower), np.abs(self.upper))


class _HasContinuous(Protocol):
    continuous: ContinuousPart
    row_lower: Floats
    row_upper: Floats

    @property
    def continuous_sizes(self) -> Floats: ...

    @property
    def row_tolerance(self) -> Floats: ...

    @property
    def has_whole_rows(self) -> bool: ...


class SingleVariable:
    """The best value of a model's only continuous variable, which needs no LP.

    Args:
        model: The model that it belongs to.
    """

    def __init__(self, model: _HasContinuous) -> None:
        part, tolerance = model.continuous, model.row_tolerance
        (self._gain,), (self._lower,), (self._upper,) = part.objective, part.lower, part.upper
        (coefficients,) = part.matrix
        self._unused = unused = np.flatnonzero(coefficients == 0)
        self._unused_limits = (model.row_lower - tolerance)[unused], (model.row_upper + tolerance)[unused]
        positive = coefficients > 0
        sides = []
        for first, second in ((model.row_lower, model.row_upper), (model.row_upper, model.row_lower)):
            limits = np.where(positive, first, second)
            rows = np.flatnonzero(np.isfinite(limits) & (coefficients != 0))
            sides.append((rows, limits[rows], coefficients[rows]))
        #: The rows that bound the variable from below and from above, with their limits and coefficients.
        self._floors, self._caps = sides
        #: Whether the best value is whole wherever the rows' totals are.
        numbers = np.concatenate([sides[0][1], sides[1][1], part.lower, part.upper])
        self.is_whole = bool(
            np.isin(coefficients, (-1, 0, 1)).all() and model.has_whole_rows and not (numbers % 1).any()
        )
        row_misses = tolerance[coefficients != 0] / np.abs(coefficients[coefficients != 0])
        rounding = 4 * EPSILON * float(model.continuous_sizes[0])
        is_exact = self.is_whole and not tolerance.any()
        self._miss = 0.0 if is_exact else 2 * float(row_misses.max(initial=0)) + rounding

    def best(self, activities: Floats) -> Floats:
        """Its share of the score for each row of `activities`, or -inf where the rows cannot be met."""
        least = self._ends(self._floors, activities).max(axis=1, initial=self._lower)
        most = self._ends(self._caps, activities).min(axis=1, initial=self._upper)
        met = least <= most + self._miss
        if len(self._unused):
            totals, (lower, upper) = activities[:, self._unused], self._unused_limits
            met &= ((lower <= totals) & (totals <= upper)).all(axis=1)
        return np.where(met, self._gain * (most if self._gain > 0 else least), -math.inf)

    @staticmethod
    def _ends(side: tuple[Indices, Floats, Floats], activities: Floats) -> Floats:
        rows, limits, coefficients = side
        return (limits - activities.take(rows, axis=1)) / coefficients


def best_continuous(model: _HasContinuous, lower: Floats, upper: Floats) -> float:
    """The continuous variables' greatest share of the score, or -inf if they cannot meet the rows.

    It is NaN if the LP solver fails to settle them.

    Args:
        model: The model that they belong to.
        lower: The least that they must add to each linking row.
        upper: The most that they may add to each linking row.
    """
    from scipy.optimize import linprog

    # The LP solver's tolerances are absolute, so variables, rows and objective are all brought near 1.
    sizes = np.where(model.continuous_sizes > 0, model.continuous_sizes, 1)
    rows, gains = (
        np.vstack([model.continuous.matrix.T, -model.continuous.matrix.T]) * sizes,
        model.continuous.objective * sizes,
    )
    limits, scales = np.concatenate([upper, -lower]), np.abs(rows).max(axis=1)
    if (limits < -np.tile(model.row_tolerance, 2))[scales == 0].any():
        return -math.inf
    used = np.isfinite(limits) & (scales > 0)
    rows, limits = rows[used] / scales[used, None], limits[used] / scales[used]
    answer = linprog(
        -gains / (np.abs(gains).max() or 1),
        A_ub=rows,
        b_ub=limits,
        bounds=np.c_[model.continuous.lower / sizes, model.continuous.upper / sizes],
        options={"primal_feasibility_tolerance": _LP_TOLERANCE, "dual_feasibility_tolerance": _LP_TOLERANCE},
    )
    if answer.status == _INFEASIBLE:
        return -math.inf
    if answer.status != 0 or (rows @ answer.x > limits + _ACCEPTED_MISS * (1 + np.abs(answer.x).sum())).any():
        return math.nan
    return float(gains @ answer.x)
