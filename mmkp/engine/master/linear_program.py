"""The restricted master as a well-conditioned linear program.

Columns: continuous variables, artificial ones, then the pool. Rows: one per block, the node's
extra rows, then the linking rows in use. Totals are measured from a centre near the solution,
since totals of 1e7 that differ by units would cost an LP solver most of its digits.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import Bools, Floats, Indices
from mmkp.common.clock import Clock
from mmkp.common.vectors import dot
from mmkp.engine.master.column_pool import ColumnPool, grown
from mmkp.engine.master.loops import append_to_lp, spread_duals, upper_bounds
from mmkp.model.domains.domain import Domain, ExtraRow
from mmkp.model.general import Model
from mmkp.model.magnitudes import row_magnitudes
from mmkp.model.sparse_lines import SparseLines
from mmkp.old_paths import formerly
from mmkp.views.master import MasterProblem

#: The size that entries are brought to. Much larger or smaller ones would defeat absolute tolerances.
_TYPICAL_ENTRY = 256.0
#: No entry is larger: HiGHS falters at 1e12 and rejects 1e15. Less would drown an outlier's neighbours
#: sooner.
_LARGEST_ENTRY = 2.0**30
#: A limit that no column can reach is moved in to this. LP solvers take those from 1e20 for infinite.
_LARGEST_LIMIT = 1e18
#: A penalty of so many times the largest cost outweighs any score.
OVERWHELMING = 2.0**120
#: Entries of new columns that are held densely at a time. More would save calls and cost memory.
_CHUNK = 1 << 18


class Centre(NamedTuple):
    """The point from which totals are measured. It is 0 for the blocks of a model that has counts."""

    #: Blocks x linking rows.
    activities: Floats
    objectives: Floats
    y: Floats


class Scales:
    """Powers of two that bring each row, each continuous variable and the objective near a usual size.

    Args:
        model: The model whose master is to be scaled.
    """

    def __init__(self, model: Model) -> None:
        first, largest = model.bounding_matrices[0], model.row_magnitudes
        if first is not model.blocks[0].matrix:
            largest = sum(map(row_magnitudes, model.bounding_matrices), np.zeros(model.rows))
        typical = largest / max(1, model.size)
        if not model.is_binary:
            rows, _, values = model.entries()
            entries = np.maximum(np.bincount(rows, minlength=model.rows), 1)
            # A column is one copy, and seldom takes as much as generous bounds allow.
            largest = np.bincount(rows, np.abs(values), model.rows).astype(np.float64)
            typical = largest / entries
        if model.rows_always_met:
            typical = np.full(model.rows, np.sort(typical)[model.rows // 2])
        # In a sparse binary model, the mean over all variables understates the entries.
        sparsity = len(model.blocks) * model.rows if model.is_binary else 1
        self.rows = _scale(typical * np.where(typical < 1, sparsity, 1))
        self.rows = np.maximum(self.rows, _scale_of_outliers(largest))
        reach = (np.abs(model.continuous.matrix) / self.rows).max(axis=1, initial=0)
        self.y = 1 / _power_of_two(np.where(reach > 0, reach, 1))
        continuous = model.continuous.objective * self.y * _TYPICAL_ENTRY
        costs = np.concatenate([model.objective, model.fixed_scores, continuous])
        if model.has_own_costs:
            costs = np.append(costs, model.own_scores)
        self.largest_cost = float(np.abs(costs).max(initial=0)) or 1.0
        self.objective = float(_scale(np.array(self.largest_cost)))


def _power_of_two(values: Floats) -> Floats:
    return np.ldexp(1.0, np.frexp(values)[1] - 1)


def _scale_of_outliers(magnitudes: Floats) -> Floats:
    """The least scale that keeps rows of these `magnitudes` acceptable to an LP solver."""
    return np.where(magnitudes > _LARGEST_ENTRY, 2 * _power_of_two(magnitudes / _LARGEST_ENTRY), 0)


def _scale(typical: Floats) -> Floats:
    usual = (typical == 0) | ((typical >= 1 / _TYPICAL_ENTRY) & (typical <= 2 * _TYPICAL_ENTRY))
    return np.where(usual, 1.0, _power_of_two(np.where(usual, 1.0, typical / _TYPICAL_ENTRY)))


class MasterLp:
    """One layout of the master, to which columns are only appended.

    Args:
        model: The model.
        pool: Its columns.
        scales: The units of the rows, the continuous variables and the objective.
        centre: The point from which totals are measured.
        extra: The extra rows that there is a place for.
        active: The linking rows that are held.
        penalty: The cost of a unit of an artificial variable.
        epoch: As in `MasterProblem`.
    """

    def __init__(
        self,
        model: Model,
        pool: ColumnPool,
        scales: Scales,
        centre: Centre,
        extra: tuple[ExtraRow, ...],
        active: Indices,
        penalty: float,
        epoch: int,
    ) -> None:
        self._model, self._pool, self._scales, self.centre = model, pool, scales, centre
        self.extra, self._active, self.epoch = extra, active, epoch
        blocks, ys = len(model.blocks), len(model.variables)
        self.extra_places = {row.key: blocks + place for place, row in enumerate(extra)}
        self.first_linking = blocks + len(extra)
        magnitudes = np.array([np.abs(row.coefficients).sum() for row in extra])
        #: The unit of each row of the LP.
        self._units = np.concatenate(
            [
                np.ones(blocks),
                np.maximum(_scale_of_outliers(magnitudes), 1) if extra else [],
                scales.rows[active],
            ]
        )
        scale = self._units[self.first_linking :]
        shift = (centre.activities.sum(axis=0) + centre.y @ model.continuous.matrix)[active]
        ones, free = np.ones(blocks), np.full(len(extra), math.inf)
        lower = np.minimum((model.row_lower[active] - shift) / scale, _LARGEST_LIMIT)
        upper = np.maximum((model.row_upper[active] - shift) / scale, -_LARGEST_LIMIT)
        self._row_lower, self._row_upper = (
            np.concatenate([ones, -free, lower]),
            np.concatenate([ones, free, upper]),
        )
        rows = len(self._row_lower)
        helped = np.arange(blocks, self.first_linking if model.rows_always_met else rows)
        self.artificial = slice(ys, ys + 2 * len(helped))
        self.first_column = self.artificial.stop
        self._columns = SparseLines(rows)
        continuous = np.zeros((ys, rows))
        continuous[:, self.first_linking :] = model.continuous.matrix[:, active] * scales.y[:, None] / scale
        self._columns.append(continuous)
        for sign in (1.0, -1.0) if len(helped) else ():
            self._columns.append_entries(len(helped), helped - blocks, helped, np.full(len(helped), sign))
        self._costs, self._lower = np.zeros((2, 2 * self.first_column + pool.count))
        #: The unit of the objective. Beside an overwhelming penalty the real costs vanish, as in a first
        #: phase.
        self._unit = (
            penalty / _TYPICAL_ENTRY if penalty >= OVERWHELMING * scales.largest_cost else scales.objective
        )
        self._costs[:ys] = model.continuous.objective * scales.y / self._unit
        self._costs[self.artificial] = -penalty / self._unit
        self._head_upper = np.full(self.first_column, math.inf)
        if model.rows_always_met:
            self._lower[:ys] = -math.inf
        else:
            self._lower[:ys] = (model.continuous.lower - centre.y) / scales.y
            self._head_upper[:ys] = (model.continuous.upper - centre.y) / scales.y
        if not model.is_binary:
            hashed = np.array([blocks + model.rows + hash(row.key) % 2**60 for row in extra], dtype=np.intp)
            self._row_keys = np.concatenate([np.arange(blocks), hashed, blocks + active])
            helping = 2 * self._row_keys[helped] + ys
            self._head_keys = ~np.concatenate([np.arange(ys), helping, helping + 1])
        self._constant = float(centre.objectives.sum() + centre.y @ model.continuous.objective)

    @formerly(budget="clock")
    def problem(self, domain: Domain, compatible: Bools, clock: Clock, start: Any = None) -> MasterProblem:
        """The LP for `domain`, which allows the `compatible` columns, solved from `start` within `clock`."""
        self._append_columns()
        blocks, count = len(self._model.blocks), len(self._columns)
        row_lower, row_upper = self._row_lower.copy(), self._row_upper.copy()
        for row in domain.rows:
            place = self.extra_places[row.key]
            row_lower[place], row_upper[place] = (
                row.lower / self._units[place],
                row.upper / self._units[place],
            )
        if (room := domain.room) is not None:
            row_lower[:blocks], row_upper[:blocks] = room.fewest, room.most
            used = room.activity[self._active] / self._units[self.first_linking :]
            row_lower[self.first_linking :] -= used
            row_upper[self.first_linking :] -= used
        upper = upper_bounds(self._head_upper, compatible)
        row_keys, column_keys = (None, None) if self._model.is_binary else self._keys()
        return MasterProblem(
            self._costs[:count],
            self._columns,  # type: ignore[arg-type]
            row_lower,
            row_upper,
            self._lower[:count],
            upper,
            self.epoch,
            clock.should_stop,
            clock.seconds_left(),
            row_keys,
            column_keys,
            start=start,
        )

    def _keys(self) -> tuple[Indices, Indices]:
        return self._row_keys, np.concatenate([self._head_keys, self._pool.serials[: self._pool.count]])

    def _append_columns(self) -> None:
        pool, count = self._pool, len(self._columns)
        if (needed := self.first_column + pool.count) > len(self._costs):
            self._costs, self._lower = (grown(a, count, 2 * needed) for a in (self._costs, self._lower))
        height = _CHUNK // self._columns.width + 1
        layout = self.centre, self._active, self._units, self._unit
        for first in range(count - self.first_column, pool.count, height):
            end = min(first + height, pool.count)
            extra = pool.totals(self.extra, np.arange(first, end)) if self.extra else None
            append_to_lp(self._columns, self._costs, pool, first, end, extra, *layout)

    def value(self, values: Floats) -> float:
        """The score of the LP's solution `values`."""
        return self._constant + self._unit * dot(self._costs[: len(values)], values)

    def y(self, values: Floats) -> Floats:
        """The continuous variables in the LP's solution `values`."""
        return self.centre.y + self._scales.y * values[: self.artificial.start]

    def duals(self, row_duals: Floats, rows: tuple[ExtraRow, ...]) -> Floats:
        """The LP's `row_duals` as a `Relaxation` wants them, at a node with the extra `rows`."""
        count, factor = self._model.rows + len(rows), -self._unit
        duals = spread_duals(row_duals, self._units, factor, self._active, self.first_linking, count)
        if rows:
            places = [self.extra_places[row.key] for row in rows]
            duals[self._model.rows :] = row_duals[places] / self._units[places] * factor
        return duals

    def levels(self, row_duals: Floats) -> Floats:
        """What a column of each block must gain to improve an LP with these `row_duals`, and no centre."""
        return row_duals[: len(self._model.blocks)] * self._unit
