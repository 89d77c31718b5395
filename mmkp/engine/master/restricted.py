"""The restricted master: which columns and rows it holds, and what its solution means."""

import math
from itertools import count
from time import perf_counter
from typing import Any

import numpy as np

from mmkp.common.arrays import Floats, Indices, frozen
from mmkp.common.clock import Clock
from mmkp.common.vectors import largest_magnitude, places_above, total, with_more_true
from mmkp.engine.master.column_pool import ColumnPool, Columns
from mmkp.engine.master.linear_program import OVERWHELMING, Centre, MasterLp, Scales
from mmkp.engine.master.loops import columns_in_use
from mmkp.errors import PluginError
from mmkp.loading.dispatch import Hooks, blaming
from mmkp.model.column_batch import Solutions
from mmkp.model.domains.domain import Domain
from mmkp.model.general import Model
from mmkp.old_paths import formerly
from mmkp.views.master import MasterProblem, MasterSolution, Rows
from mmkp.views.values import Mixture

#: Totals above this are measured from a centre. Less would lay the LP out anew more often.
_CENTRED_ABOVE = 1e4
#: The penalty's growth at each step, and its limit as a multiple of the largest cost. Beyond that limit an LP
#: solver could no longer tell the real costs apart.
_PENALTY_GROWTH, _GREATEST_PENALTY = 8, 1e7
#: In matrix entries. An interior-point solver could spend hours on all of a large instance's first columns.
_LARGEST_FIRST_MASTER = 100_000
#: Columns that outlast a clean-up of the pool: a base, and so many for each row that binds, of which there
#: are taken to be at least `_FEWEST_BINDING`. More save pricing and slow each master solve.
_KEPT_BASE, _KEPT_PER_ROW, _FEWEST_BINDING = 40, 4, 25
#: Up to so many columns that a node rules out do not count towards a clean-up.
_MOST_IDLE = 600
#: Shares below the first are the LP solver's noise, and those below the second an interior point's.
_LEAST_SHARE, _LEAST_SUPPORT = 1e-9, 1e-5
#: A scaled row that is missed by less than this is met. Less would chase the LP solver's tolerance.
_ROW_MISS = 1e-6
#: The master's value must rise by this share between two clean-ups.
_LEAST_RISE = 1e-9
#: Two masters may share a solver that is the user's own object, so they never share an epoch.
_FIRST_EPOCHS = count(0, 2**40)


class RestrictedMaster:
    """The master of one solve. It serves one node after another.

    Args:
        model: The model.
        pool: Its columns.
        hooks: The plugins, which solve the LP and select its rows.
        clock: The solve's clock.
        row_keys: Rows that enter together are sorted by these numbers, or else by their positions.
    """

    @formerly(budget="clock")
    def __init__(
        self, model: Model, pool: ColumnPool, hooks: Hooks, clock: Clock, row_keys: Floats | None = None
    ) -> None:
        self._row_key = None if row_keys is None else row_keys.item
        self._model, self.pool, self._hooks, self._clock = model, pool, hooks, clock
        self._scales = Scales(model)
        self._penalty = 2 * self._scales.largest_cost
        #: Whether the LP only looks for a proof that the current domain is empty.
        self._ignores_costs = False
        self._active = np.zeros(0, dtype=np.intp)
        self._is_active = np.zeros(model.rows, dtype=np.bool_)
        self._layout: MasterLp | None = None
        self._centre: Centre | None = None
        self._centred = max(model.row_magnitudes.max(initial=0), model.objective_magnitude) > _CENTRED_ABOVE
        self._domain: Domain | None = None
        self._compatible = np.zeros(0, dtype=np.bool_)
        self._value, self._value_at_cleanup = -math.inf, -math.inf
        self._epoch, self._support = next(_FIRST_EPOCHS), 0
        self._memo: Any = None
        self._duals = np.zeros(0)
        self._duals_belong_to: Domain | None = None
        #: During a dive, the master's clock and the columns ever added when it began.
        self._before_dive: tuple[int, int] | None = None
        self.solves, self.failures, self.seconds = 0, 0, 0.0

    def add(self, columns: Columns, domain: Domain | None) -> int:
        """Add `columns`, which respect `domain` if one is given; return how many were new."""
        new = self.pool.add(columns, self.solves + 1)
        if domain is not self._domain:
            self._domain = None
        elif new:
            self._compatible = with_more_true(self._compatible, new)
        return new

    def has_columns(self, domain: Domain) -> bool:
        """Whether every block that must be used has a column that respects `domain`."""
        if domain is not self._domain:
            self._domain, self._compatible = domain, self.pool.compatible(domain)
            self._value_at_cleanup = -math.inf
            if self._ignores_costs:
                self._ignores_costs, self._layout = False, None
        if len(self._model.blocks) == 1 and domain.room is None:
            return 1 in self._compatible.tobytes()
        blocks = self.pool.blocks[: self.pool.count][self._compatible]
        counts = np.bincount(blocks, minlength=len(self._model.blocks))
        return bool(counts.all() if domain.room is None else counts[domain.room.fewest > 0].all())

    def columns_of(self, domain: Domain, block: int) -> Solutions:
        """The columns of `block` that respect `domain`."""
        self.has_columns(domain)
        own = self._compatible & (self.pool.blocks[: self.pool.count] == block)
        return self.pool.unpack(np.flatnonzero(own), block)

    def raise_penalty(self) -> bool:
        """Make artificial variables dearer, and return whether that was possible.

        Past the LP solver's accuracy, a model with counts goes on without its costs. Its scores can be too
        many for a finite penalty to rule them all out, and its domain too large to enumerate.
        """
        if self._penalty <= _GREATEST_PENALTY * self._scales.largest_cost:
            self._penalty *= _PENALTY_GROWTH
        elif self._model.is_binary or self._ignores_costs:
            return False
        else:
            self._ignores_costs = True
        self._layout = None
        return True

    def solve(self, domain: Domain, hint: Floats, start: Any = None) -> Mixture | None:
        """The solution in `domain`, or None if no solver had one.

        Rows with a dual in `hint` are held. `start` is the `memo` of the solution to go on from.
        """
        began = perf_counter()
        try:
            if not self.has_columns(domain):
                return None
            if not self.solves:
                self._select_rows(np.zeros(self._model.rows))
            if len(self._active) < self._model.rows:
                self._activate(np.flatnonzero(hint[: self._model.rows]))
            self._note_dives(domain)
            self._drop_stale_columns(domain, hint)
            while True:
                mixture, violations = self._solve_once(domain, start)
                if violations is None or self._clock.should_stop() or not self._select_rows(violations):
                    return mixture
                start = None
        finally:
            self.seconds += perf_counter() - began

    def _solve_once(self, domain: Domain, start: Any) -> tuple[Mixture | None, Floats | None]:
        if domain.room is not None and self._centre is not None:
            self._centre = self._layout = None
        layout = self._layout
        if layout is None or (domain.rows and any(row.key not in layout.extra_places for row in domain.rows)):
            self._epoch += 1
            layout = self._lay_out(domain, self._centre or self._first_centre(domain))
        problem = layout.problem(
            domain, self._compatible, self._clock, None if start is self._memo else start
        )
        self.solves, self._memo = self.solves + 1, problem.memo
        answer = self._hooks.call.mmkp_solve_master(problem)
        solution = answer and _checked(answer.plugin, answer.value, problem)
        # A binary block's shares add up to 1, whatever the solver's accuracy.
        summed = len(self._model.blocks) if domain.room is None else 0
        mixed = solution and columns_in_use(
            solution.values[layout.first_column :],
            self._compatible,
            self.pool,
            summed,
            _LEAST_SHARE,
            self.solves,
        )
        if not solution or not mixed:
            self.failures += self._clock.reason is None
            return None, None
        places, shares = mixed
        self._support = len(places_above(shares, _LEAST_SUPPORT))
        room = domain.room
        self._value = layout.value(solution.values) + (0 if room is None else room.score)
        feasible = total(solution.values[layout.artificial]) < _ROW_MISS and not self._ignores_costs
        x = frozen(self.pool.mix(places, shares))
        duals = layout.duals(solution.duals, domain.rows)
        self._duals, self._duals_belong_to = duals, domain
        mixture = Mixture(self._value, x, duals, bool(feasible), self.pool.set_aside(places, shares))
        if room is not None:
            counts = np.bincount(self.pool.blocks[places], shares, len(self._model.blocks)).astype(np.float64)
            levels = layout.levels(solution.duals)
            mixture = mixture._replace(levels=levels, counts=counts, memo=problem.memo, shares=shares)
        drifted = (
            self._centred
            and room is None
            and largest_magnitude(solution.values[: layout.artificial.start]) > _CENTRED_ABOVE
        )
        if not drifted and len(self._active) == self._model.rows:
            return mixture, None
        centre = self._centre_at(places, shares, layout.y(solution.values))
        # A shift of a block's columns is only neutral while their shares add up to 1.
        if drifted:
            self._centre, self._layout = centre, None
        activity = centre.activities.sum(axis=0) + centre.y @ self._model.continuous.matrix
        if room is not None:
            activity += room.activity
        excess = np.maximum(self._model.row_lower - activity, activity - self._model.row_upper)
        return mixture, np.where((excess > _ROW_MISS * self._scales.rows) & ~self._is_active, excess, 0)

    def _lay_out(self, domain: Domain, centre: Centre) -> MasterLp:
        self._layout = MasterLp(
            self._model,
            self.pool,
            self._scales,
            centre,
            domain.rows,
            self._active,
            OVERWHELMING * self._scales.largest_cost if self._ignores_costs else self._penalty,
            self._epoch,
        )
        self._laid_out_for = domain
        return self._layout

    def _first_centre(self, domain: Domain) -> Centre:
        model, pool = self._model, self.pool
        if not (self._centred and model.rows_always_met and domain.room is None):
            return self._centre_at(np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros(len(model.variables)))
        scores = model.scores_of(pool.objectives[: pool.count], pool.activities.dense(np.arange(pool.count)))
        self._centre = self._centre_at(np.array([scores.argmax()]), np.ones(1), scores.max(keepdims=True))
        return self._centre

    def _centre_at(self, places: Indices, shares: Floats, y: Floats) -> Centre:
        by_block = (self.pool.blocks[places] == np.arange(len(self._model.blocks))[:, None]) * shares
        return Centre(
            by_block @ self.pool.activities.dense(places), by_block @ self.pool.objectives[places], y
        )

    def _select_rows(self, violations: Floats) -> bool:
        if self.solves and not violations.any():
            return False
        answer = self._hooks.call.mmkp_select_rows(Rows(frozen(self._is_active.copy()), frozen(violations)))
        if answer is None:
            return self._activate(np.arange(self._model.rows))
        with blaming(answer.plugin, "expected positions of rows"):
            rows = np.asarray(answer.value)
        if rows.size and (rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= self._model.rows):
            raise PluginError(answer.plugin, f"expected positions of rows, from 0 to {self._model.rows - 1}")
        return self._activate(rows.astype(np.intp).ravel())

    def _activate(self, rows: Indices) -> bool:
        new = rows[~self._is_active[rows]]
        if not len(new):
            return False
        self._active = np.concatenate([self._active, np.array(sorted(set(new.tolist()), key=self._row_key))])
        self._is_active[new] = True
        if self._layout is not None and self._model.rows_always_met:
            # Such rows bring no artificial columns, so the solver can keep its basis.
            self._lay_out(self._laid_out_for, self._layout.centre)
        else:
            self._layout = None
        return True

    def _note_dives(self, domain: Domain) -> None:
        """Sparse columns are dear to price again, so for the tree's no time passes while a dive lasts."""
        if domain.room and domain.room.taken and self._model.has_sparse_columns:
            self._before_dive = self._before_dive or (self.solves, self.pool.added)
        elif self._before_dive is not None:
            (then, added), self._before_dive, pool = self._before_dive, None, self.pool
            pool.used[(pool.serials < added) & (pool.used <= then)] += self.solves - then

    def _drop_stale_columns(self, domain: Domain, hint: Floats) -> None:
        pool = self.pool
        # Columns that the node's fixings rule out cost a solver little, and may serve the next node.
        idle = min(self._compatible.tobytes().count(0), _MOST_IDLE) if self._model.is_binary else 0
        if pool.count - idle <= 2 * (_KEPT_BASE + _KEPT_PER_ROW * min(len(self._active), _FEWEST_BINDING)):
            return
        rows = len(self._active) + len(self._model.blocks) + sum(not row.is_linear for row in domain.rows)
        spared = np.searchsorted(pool.serials[: pool.count], self._before_dive[1]) if self._before_dive else 0
        # Few of many scenarios bind, and it is those that call for columns.
        binding = min(rows, max(_FEWEST_BINDING, self._support)) if self._model.rows_always_met else rows
        kept = _KEPT_BASE + _KEPT_PER_ROW * binding
        # Dropping only after progress rules out cycles.
        due = (
            self._value > self._value_at_cleanup if self.solves else pool.count * rows > _LARGEST_FIRST_MASTER
        )
        if pool.count - spared - idle <= 2 * kept or not due:
            return
        self._value_at_cleanup = self._value + _LEAST_RISE * abs(self._value) if self.solves else -math.inf
        recent = 2 * pool.used[: pool.count] + self._compatible
        if not self._model.is_binary and self.solves:
            # Pricing for copies gives many columns that are never used, so age would keep the wrong ones.
            gains = pool.gains(domain, self._duals if self._duals_belong_to is domain else hint)
            recent = np.argsort(np.lexsort((gains, self._compatible, pool.used[: pool.count] >= self.solves)))
        keep = np.zeros(pool.count, dtype=np.bool_)
        keep[:spared] = keep[spared + np.argsort(recent[spared:], kind="stable")[-kept:]] = True
        for block in range(len(self._model.blocks)):
            own = self._compatible & (pool.blocks[: pool.count] == block)
            keep[np.where(own, recent, -1).argmax()] = True
        pool.keep(np.flatnonzero(keep))
        self._compatible, self._layout = self._compatible[keep], None


def _checked(plugin: str, answer: Any, problem: MasterProblem) -> MasterSolution | None:
    try:
        values, duals = answer
        values, duals = np.asarray(values, np.float64), np.asarray(duals, np.float64)
    except (TypeError, ValueError) as error:
        raise PluginError(plugin, f"expected MasterSolution(values, duals) or None: {error}") from None
    if values.shape != problem.costs.shape or duals.shape != problem.row_lower.shape:
        wanted = f"{len(problem.costs)} values and {len(problem.row_lower)} duals"
        raise PluginError(plugin, f"expected {wanted}, but the shapes are {values.shape} and {duals.shape}")
    return MasterSolution(values, duals) if math.isfinite(total(values) + total(duals)) else None
