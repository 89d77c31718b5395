"""How large the unknowns can be in a solution that matters, however generous their declared bounds are."""

import math

import numpy as np

from mmkp.common.arrays import EPSILON, Floats
from mmkp.model.general import Model
from mmkp.model.matrices import Entries

#: Passes over the rows. More would follow longer chains of rows that bound one another.
_PASSES = 3


class Reach:
    """A range for each variable's sum over the copies, each block's count, and each continuous variable.

    A copy that takes nothing, gains nothing and is not required can be dropped, so solutions with such copies
    are left out of account.

    Args:
        model: The model.
    """

    def __init__(self, model: Model) -> None:
        self._model, continuous = model, model.continuous
        self._counts = slice(model.size, model.size + len(model.blocks))
        self._fewest, most = np.array([block.count for block in model.blocks], dtype=np.float64).T
        self._gains = np.concatenate([model.objective, model.fixed_scores, continuous.objective])
        #: The least and the most that the columns' own costs add to a score.
        self._own = np.zeros(2)
        if model.has_own_costs:
            self._own = (
                model.own_totals().sum(axis=1) + np.array([-1, 1]) * np.abs(model.own_totals()).sum() / 1e9
            )
        #: Two rows, with the least and the greatest value of each unknown.
        self._ranges = np.hstack(
            [
                [np.zeros(model.size), model.totals_at_most()],
                [self._fewest, most],
                [continuous.lower, continuous.upper],
            ]
        )
        if not model.is_binary or len(model.variables) > 1:
            self._narrow_by_rows()

    @property
    def totals(self) -> Floats:
        """Each variable's greatest sum over the copies."""
        return self._ranges[1, : self._model.size]

    @property
    def most_copies(self) -> Floats:
        """For each block, the most copies that can be of use."""
        return self._ranges[1, self._counts]

    def least_score(self) -> float:
        """A lower bound on the score of every solution."""
        terms = np.append((self._gains * self._ranges).min(axis=0), self._own[0])
        return float(terms.sum() - (len(terms) + 4) * EPSILON * np.abs(terms).sum())

    def between(self, floor: float, ceiling: float) -> tuple[Floats, Floats]:
        """For the solutions with a score from `floor` to `ceiling`: most copies, and continuous ranges."""
        ranges, used = self._ranges.copy(), np.flatnonzero(self._gains)
        objective = Entries(np.zeros(len(used), dtype=np.intp), used, self._gains[used])
        _narrow(ranges, objective, float(floor) - self._own[1:], float(ceiling) - self._own[:1])
        self._drop_idle_copies(ranges)
        return ranges[1, self._counts], ranges[:, self._counts.stop :]

    def _narrow_by_rows(self) -> None:
        model = self._model
        variables, rows = np.nonzero(model.continuous.matrix)
        continuous = rows, variables + self._counts.stop, model.continuous.matrix[variables, rows]
        entries = Entries._make(map(np.concatenate, zip(model.entries(), continuous, strict=True)))
        limits = model.row_lower - model.row_tolerance, model.row_upper + model.row_tolerance
        for _pass in range(_PASSES):
            before = self._ranges.copy()
            _narrow(self._ranges, entries, *limits)
            if (np.diff(self._ranges, axis=0) >= np.diff(before, axis=0) / 2).all():
                break
        self._drop_idle_copies(self._ranges)

    def _drop_idle_copies(self, ranges: Floats) -> None:
        # The spare copy keeps this limit from binding in the master, whose duals so stay as they are.
        busy = np.array([math.ceil(ranges[1, part].sum()) + 1.0 for part in self._model.slices])
        model = self._model
        may_matter = (model.fixed_scores + model.own_scores[1] > 0) | (model.lazy_rows is not None)
        may_matter |= [block.continuous is not None for block in model.blocks]
        useful = np.where(may_matter, math.inf, np.maximum(busy, self._fewest))
        ranges[1, self._counts] = np.minimum(ranges[1, self._counts], useful)


def _narrow(ranges: Floats, entries: Entries, row_lower: Floats, row_upper: Floats) -> None:
    """No unknown can move further than the room that its row has when all the others are at their best."""
    rows, unknowns, values = entries
    count = len(row_lower)
    for signed, limits in ((values, row_upper), (-values, -row_lower)):
        best = np.where(signed > 0, ranges[0, unknowns], ranges[1, unknowns])
        sizes = np.bincount(rows, np.abs(signed * best), count) + np.abs(limits)
        margins = 2 * (np.bincount(rows, minlength=count) + 4) * EPSILON * sizes
        room = np.maximum(limits - np.bincount(rows, signed * best, count), 0) + margins
        with np.errstate(over="ignore"):
            ends = best + room[rows] / signed
        np.minimum.at(ranges[1], unknowns[signed > 0], ends[signed > 0])
        np.maximum.at(ranges[0], unknowns[signed < 0], ends[signed < 0])
    # Rows that cannot be met together may have crossed a range. Any range will do then.
    np.maximum(ranges[0], ranges[1], out=ranges[1])
