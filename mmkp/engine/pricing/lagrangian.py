"""Bounds that hold for any duals, however inaccurate, and despite rounding.

Usually one margin covers all rounding, sized by the model's declared bounds. Where that margin would be felt,
each profit is rounded up by itself instead. The pricer's answer then carries only the error of the variables
that it really takes.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from mmkp.common.arrays import EPSILON, Floats, frozen
from mmkp.common.clock import Clock
from mmkp.common.vectors import clipped, dot
from mmkp.engine.master.linking_rows import SMALL_MATRIX as SMALL_MATRIX
from mmkp.engine.master.linking_rows import LinkingRows
from mmkp.engine.master.loops import limit_terms
from mmkp.engine.scoreboard import Scoreboard
from mmkp.model.column_rows import LARGEST_COEFFICIENT
from mmkp.model.domains.domain import Domain, ExtraRow
from mmkp.model.domains.reach import Reach
from mmkp.model.domains.room import Room
from mmkp.model.general import Model
from mmkp.model.magnitudes import EXACT_SUMS
from mmkp.views.values import Relaxation

#: Duals are cut off here, so that their products with the data cannot overflow.
_LARGEST_DUAL = 1e100
#: A margin above this share of the least difference of scores is worth the slower, sharper way.
_NOTICEABLE_MARGIN = 0.01
#: Counts and rescaled duals each repeat the roundings of a binary model's bound, at worst.
_MARGIN_WITH_COUNTS = 4


class _RoundedUp(Relaxation):
    """A relaxation whose profits hold their own margins. The blocks' bounds still need theirs."""

    __slots__ = ()


class Lagrangian:
    """The model with its linking rows moved into the objective.

    Args:
        model: The model.
        scoreboard: The solve's. Bounds need not hold for solutions that are worse than its incumbent.
        linking: The model's linking rows, if they are at hand.
    """

    def __init__(
        self, model: Model, scoreboard: Scoreboard | None = None, linking: LinkingRows | None = None
    ) -> None:
        self._model, self._scoreboard = model, scoreboard or Scoreboard(model, Clock(None), None)
        self.linking = linking or LinkingRows(model)
        #: Whether only the copies have costs, so that the pricing profits are proportional to the duals.
        self._counts_copies = not (
            model.is_binary or model.variables or model.objective.any() or model.has_own_costs
        )
        self._lowest = np.where(np.isfinite(model.row_upper), -_LARGEST_DUAL, 0)
        self._highest = np.where(np.isfinite(model.row_lower), _LARGEST_DUAL, 0)
        self._lower = np.where(np.isfinite(model.row_lower), model.row_lower, 0)
        self._upper = np.where(np.isfinite(model.row_upper), model.row_upper, 0)
        self._row_sizes = model.row_magnitudes + model.continuous.reach @ np.abs(model.continuous.matrix)
        self._variables = list(
            zip(
                model.continuous.objective.tolist(),
                model.continuous.matrix,
                model.continuous.lower.tolist(),
                model.continuous.upper.tolist(),
                strict=True,
            )
        )
        # A pricer that adds up profits in doubles can err once per variable.
        rough = [block.size for block in model.blocks if not getattr(block.pricer, "rounds_safely", False)]
        self._roundings = max(rough, default=0) + len(model.blocks) + len(model.variables) + 3
        self._roundings += model.has_own_costs

    def admissible(self, duals: Floats, rows: tuple[ExtraRow, ...]) -> Floats:
        """`duals` with an entry for each linking row and extra row in `rows`, signed to give a bound."""
        count = self._model.rows
        result = clipped(duals, self._lowest, self._highest)
        if rows:
            given = [*duals[count:].tolist(), *[0.0] * len(rows)]
            extra = [
                dual
                if math.isfinite(row.lower if dual > 0 else row.upper) and abs(dual) < _LARGEST_DUAL
                else 0.0
                for dual, row in zip(given, rows, strict=False)
            ]
            result = np.concatenate([result, extra])
        return frozen(self._model.repaired_duals(result))

    def relax(self, duals: Floats, domain: Domain) -> Relaxation:
        """Move the linking rows, and those of `domain`, into the objective. `duals` must be admissible."""
        model, room = self._model, domain.room
        linking = duals[: model.rows] if domain.rows else duals
        profits = self.linking.profits(linking)
        offset, magnitude, roundings = limit_terms(linking, self._lower, self._upper, self._row_sizes)
        magnitude += model.objective_magnitude
        for objective, coefficients, lower, upper in self._variables:
            gain = objective + dot(coefficients, linking)
            offset += gain * (upper if gain > 0 else lower)
        for dual, row in zip(duals[model.rows :].tolist(), domain.rows, strict=True) if domain.rows else ():
            if dual:
                limit = row.lower if dual > 0 else row.upper
                # Pricing adds the duals of the other rows to whole solutions.
                if row.is_linear:
                    profits += dual * row.coefficients
                offset -= dual * limit
                roundings += 1
                magnitude += abs(dual) * (row.magnitude(model, room) + abs(limit))
        # Whole numbers that are too long for doubles have been rounded once more.
        roundings += self._roundings + (magnitude > EXACT_SUMS)
        margin = roundings * EPSILON * magnitude
        if room is not None:
            offset += room.score + dot(linking, room.activity)
            margin *= _MARGIN_WITH_COUNTS
        if margin <= _NOTICEABLE_MARGIN * self._scoreboard.resolution():
            return Relaxation(duals, frozen(profits), offset + margin)
        if room is None and self._is_exact(duals, magnitude):
            return Relaxation(duals, frozen(profits), offset)
        return self._rounded_up(duals, profits, domain)

    def _rounded_up(self, duals: Floats, profits: Floats, domain: Domain) -> Relaxation:
        """No variable is negative, so profits that are too high give a bound, whatever the amounts taken."""
        model, room, error = self._model, domain.room, self._relative_error(duals)
        linking = duals[: model.rows]
        sizes = np.abs(model.objective) + self.linking.sizes(linking)
        terms = (-linking * np.where(linking > 0, self._lower, self._upper)).tolist()
        for dual, row in zip(duals[model.rows :].tolist(), domain.rows, strict=True):
            terms.append(-dual * (row.lower if dual > 0 else row.upper) if dual else 0.0)
            if row.is_linear:
                sizes += np.abs(dual * row.coefficients)
        if room is not None:
            terms += [room.score, *(linking * room.activity).tolist()]
        if model.variables:
            part, (_, ranges) = model.continuous, self._reach.between(*self._scoreboard.window())
            doubts = error * (np.abs(part.objective) + np.abs(part.matrix) @ np.abs(linking))
            terms += (
                ((part.objective + part.matrix @ linking) * ranges + doubts * abs(ranges)).max(0).tolist()
            )
        offset = math.fsum(terms) + error * math.fsum(map(abs, terms))
        return _RoundedUp(duals, frozen(profits + error * sizes), offset)

    def _relative_error(self, duals: Floats) -> float:
        """The most that a sum of products with `duals` is off, as a share of its terms' magnitudes."""
        return (int(np.count_nonzero(duals)) + self._roundings + 4) * EPSILON

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self._model)

    def solved(self, subproblem: Relaxation, bounds: list[float], domain: Domain) -> Relaxation:
        """`subproblem` of `domain` with the blocks' shares, given the `bounds` on one solution of each."""
        if (room := domain.room) is not None:
            gains = bounds + self._model.fixed_scores
            if isinstance(subproblem, _RoundedUp):
                gains, room = self._rounded_up_copies(subproblem.duals, gains, domain)
            bounds = [room.best_total(block, gain) for block, gain in enumerate(gains.tolist())]
        return Relaxation(subproblem.duals, subproblem.profits, subproblem.offset, tuple(bounds))

    def _rounded_up_copies(self, duals: Floats, gains: Floats, domain: Domain) -> tuple[Floats, Room]:
        """The `gains` of one copy with their margins, and no more copies than can beat the incumbent."""
        assert domain.room is not None
        model, room = self._model, domain.room
        sizes = np.abs(np.nan_to_num(gains, posinf=0, neginf=0)) + 2 * np.abs(model.fixed_scores)
        sizes += 2 * np.abs(model.own_scores).max(axis=0)
        for dual, row in zip(duals[model.rows :].tolist(), domain.rows, strict=True):
            if row.block is not None:
                sizes[row.block] += 2 * abs(dual)
            for block, _ in row.terms:
                sizes[block] += 2 * LARGEST_COEFFICIENT * abs(dual)
        useful, _ = self._reach.between(*self._scoreboard.window())
        most = np.minimum(room.most, np.maximum(useful, room.fewest))
        return gains + self._relative_error(duals) * sizes, replace(room, most=most)

    def rescaled(self, subproblem: Relaxation, bounds: list[float], domain: Domain) -> list[Relaxation]:
        """Farley's bound: the relaxations at those multiples of the duals at which a block breaks even.

        The arguments are those of `solved`. No pricing is needed, since its answer only scales.
        """
        if not self._counts_copies:
            return []
        pairs = zip(bounds, self._model.fixed_scores.tolist(), strict=True)
        factors = {-fixed / bound for bound, fixed in pairs if 0 < bound < math.inf and fixed < 0}
        relaxations = []
        for factor in sorted(factors):
            if factor * np.abs(subproblem.duals).max(initial=0) < _LARGEST_DUAL:
                scaled = self.relax(frozen(factor * subproblem.duals), domain)
                # A relaxation without a margin of its own needs bounds from profits that were rounded up.
                if isinstance(subproblem, _RoundedUp) or not isinstance(scaled, _RoundedUp):
                    relaxations.append(self.solved(scaled, [factor * bound for bound in bounds], domain))
        return relaxations

    def _is_exact(self, duals: Floats, magnitude: float) -> bool:
        """Whether all was computed in whole numbers, as when a single scenario has all the weight."""
        model = self._model
        return bool(
            model.step and model.rows_always_met and (duals == np.rint(duals)).all() and magnitude < 2.0**53
        )
