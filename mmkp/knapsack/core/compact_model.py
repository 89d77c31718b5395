"""The compact model of a knapsack and its linear relaxation, for plugins."""

import dataclasses
import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mmkp.common.arrays import FREE, Bools, Fixings, Floats, Indices
from mmkp.knapsack.core._kernel import Relaxation, ShortSearch
from mmkp.knapsack.core.problem import core_problem, side_of
from mmkp.knapsack.model import KnapsackModel
from mmkp.results.config import Config
from mmkp.views.context import Context
from mmkp.views.core_problem import CoreProblem, Integers

#: A reduced cost below this many steps of profit is rounding noise, and says nothing about an item's side.
_NOISE = 1e-9
#: A reduced cost below this many steps counts as 0 when ties are counted.
_TIE = 1e-6
#: A basis accounts for about as many zeros as there are binding rows. Twice that and these many more are a
#: tie.
_SPARE_ZEROS = 8
#: A blend's shares are multiples of 2**-_BLEND_BITS over the number of scenarios. More bits allow a smaller
#: share of the mean, and only smaller profits.
_BLEND_BITS = 9
_DATA = ("profits", "offsets", "weights", "capacity", "side")


class CompactSolution:
    """The linear relaxation under fixings. `bound` is -inf if it is empty.

    A solution's score is at most `bound`, less `abs(reduced[j])` for each free item j on which it goes
    against the sign of `reduced[j]`. That holds despite rounding.

    Args:
        model: The problem that was relaxed.
        fixed: 0, 1 or -1 (free) for each item.
        fewest: The least number of items.
        most: The greatest number of items.
        answer: The bound, the solution, the reduced costs, the scenarios' duals and their totals.
    """

    def __init__(
        self,
        model: KnapsackModel | CoreProblem,
        fixed: Fixings,
        fewest: int,
        most: int,
        answer: tuple[float, Floats, Floats, Floats, Floats],
    ) -> None:
        self.problem = model if isinstance(model, CoreProblem) else core_problem(model)
        self.side = side_of(self.problem)
        self.fixed, self.fewest, self.most = fixed, fewest, most
        self.bound, self.x, self.reduced, self.duals, self.totals = answer

    def undecided(self, target: float) -> Indices:
        """The free items that reduced costs do not settle for solutions that reach the `target`."""
        spare = self.bound - target
        if spare < 0:
            return np.zeros(0, dtype=np.intp)
        reach = max(spare * (1 + 1e-12), _NOISE * self.problem.step)
        return (self._flip_costs <= reach).nonzero()[0]

    @cached_property
    def _flip_costs(self) -> Floats:
        return np.where(self.fixed == FREE, np.abs(self.reduced), np.inf)

    @cached_property
    def is_tied(self) -> bool:
        """Whether far more reduced costs are 0 than a basis accounts for."""
        zeros = np.count_nonzero(self._flip_costs < _TIE * self.problem.step)
        return bool(zeros > _SPARE_ZEROS + 2 * np.count_nonzero(self.duals) + self.side.count)

    @cached_property
    def rounded(self) -> Bools:
        """The side that each item's reduced cost prefers. Where that is only noise, the side of `x`."""
        noise = self._flip_costs <= _NOISE * self.problem.step
        return np.where(noise | (self.fixed != FREE), self.x > 0.5, self.reduced > 0)

    @cached_property
    def rounded_totals(self) -> Integers:
        """Each scenario's total under `rounded`."""
        return self.problem.profits @ self.rounded.astype(np.int64) + self.problem.offsets

    @cached_property
    def rounded_side_totals(self) -> Integers:
        """Each further constraint's total under `rounded`."""
        return self.side.totals(self.rounded)

    @cached_property
    def rounded_slack(self) -> int:
        """The capacity that `rounded` leaves, which is negative if it does not fit."""
        return self.problem.capacity - int(self.problem.weights @ self.rounded)


class Limits(NamedTuple):
    """A solve's `config` and `should_stop`. The solve itself would make a cycle that holds the instance."""

    config: Config
    should_stop: Callable[[], bool]


class CompactModel:
    """Get the solve's one with `CompactModel.of(context)`, so that plugins share its warm start.

    Args:
        model: The knapsack, or a problem that presolve has made of it.
        context: The solve.
    """

    def __init__(self, model: KnapsackModel | CoreProblem, context: Context | Limits) -> None:
        self.problem = problem = model if isinstance(model, CoreProblem) else core_problem(model)
        self._limits = Limits(context.config, context.should_stop)
        self.memory_bytes = context.config.memory_limit * 2**20 / 4
        # A constant that all scenarios share is kept out of the relaxation, where it would cost digits.
        self._shift = min(problem.offsets.tolist())
        offsets = problem.offsets - self._shift if self._shift else problem.offsets
        self._lp = Relaxation(
            problem.profits, problem.weights, problem.capacity, self.memory_bytes, offsets, side_of(problem)
        )
        self._has_fixings = 0 in (settled := problem.fixed.tobytes()) or 1 in settled
        #: False once a search has found single precision too rough for this instance.
        self.single_precision = True

    @classmethod
    def of(cls, context: Context) -> "CompactModel":
        """The compact model of the solve `context`, before any presolve."""
        if cls not in context.shared:
            assert isinstance(context.model, KnapsackModel)
            context.shared[cls] = cls(context.model, context)
        return context.shared[cls]

    @classmethod
    def relaxation_of(cls, problem: CoreProblem, context: Context) -> CompactSolution:
        """The relaxation of `problem`, warm-started if its data are still those of the solve `context`."""
        shared = cls.of(context)
        same = all(getattr(problem, name) is getattr(shared.problem, name) for name in _DATA)
        return (shared if same else cls(problem, context)).relax(problem.fixed, problem.fewest, problem.most)

    @property
    def side_duals(self) -> Floats:
        """The duals of the further constraints in the last relaxation, signed like those of a `Node`."""
        return -self._lp.side_duals

    def relax(self, fixed: Fixings, fewest: int, most: int, cutoff: float = -np.inf) -> CompactSolution:
        """Solve the relaxation.

        Args:
            fixed: 0, 1 or -1 (free) for each item. The problem's own fixings are added.
            fewest: The least number of items.
            most: The greatest number of items.
            cutoff: Once the bound is below this, the solve may end early.
        """
        problem, shift = self.problem, self._shift
        fewest, most = max(fewest, problem.fewest), min(most, problem.most)
        if self._has_fixings:
            if (fixed == 1 - problem.fixed).any():
                most = -1  # No set has so few items.
            fixed = np.maximum(fixed, problem.fixed)
        bound, x, reduced, duals, totals = self._lp.solve(
            fixed, fewest, most, cutoff - shift, self._limits.should_stop
        )
        if shift and bound > -math.inf:
            bound, totals = math.nextafter(bound + shift, math.inf), totals + shift
        return CompactSolution(problem, fixed, fewest, most, (bound, x, reduced, duals, totals))

    def short_search(self) -> tuple[ShortSearch, int] | None:
        """A search of the whole problem and the constant that its scores lack, or None if there are rules."""
        if self.problem.side.count or self._has_fixings:
            return None
        return ShortSearch(self._lp, self.problem.step), self._shift

    def blend(self, tied: CompactSolution, share: float) -> CompactSolution:
        """The relaxation `tied` with about this `share` of the mean in each scenario, which is no tighter.

        Returns `tied` itself if that would take too much memory, or numbers that are too large.
        """
        problem, profits, offsets = self.problem, self.problem.profits, self.problem.offsets
        scale = 2 ** (_BLEND_BITS + (len(profits) - 1).bit_length())
        if 32 * profits.size > self.memory_bytes:
            return tied
        if (
            scale * float(np.abs(profits).sum(axis=1).max()) > 2**60
            or scale * float(np.abs(offsets).max()) > 2**52
        ):
            return tied
        each = max(1, int(share * scale / len(profits)))
        own = scale - each * len(profits)
        blended = dataclasses.replace(
            problem,
            profits=own * profits + each * profits.sum(axis=0),
            offsets=own * offsets + each * offsets.sum(),
        )
        found = CompactModel(blended, self._limits).relax(tied.fixed, tied.fewest, tied.most)
        answer = (found.bound / scale, found.x, found.reduced / scale, found.duals, found.totals / scale)
        return CompactSolution(problem, tied.fixed, tied.fewest, tied.most, answer)
