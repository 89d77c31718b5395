"""Asking a block's pricer, and checking what it answers."""

import math
from collections.abc import Sequence
from time import perf_counter
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import FREE, Fixings, Floats, frozen
from mmkp.common.clock import Clock
from mmkp.common.loops import breaks_fixings
from mmkp.engine.master.column_pool import ColumnPool, Columns, allowed
from mmkp.engine.pricing.divided_pricing import Bonus, Bounds, gains_of, price_by_cells
from mmkp.engine.solution_checks import checked_solutions
from mmkp.errors import PluginError
from mmkp.loading.dispatch import Hooks
from mmkp.model.copy_decisions import PairDecision
from mmkp.model.domains.domain import Domain
from mmkp.model.general import Model
from mmkp.model.pricing import PricingRequest
from mmkp.results.config import Config

#: A pricer's bound may fall short of a known solution by this share of the profits. More would forgive real
#: errors, and less would blame rounding.
_BOUND_SLACK = 1e-9


class PricedBlock(NamedTuple):
    """One block's share of a solved subproblem."""

    columns: Columns
    #: The columns' profits in the subproblem.
    profits: Floats
    #: No solution of the block has a higher profit. It is -inf if the block has no solution.
    bound: float


class _Solve(Protocol):
    model: Model
    config: Config
    hooks: Hooks
    clock: Clock
    pool: ColumnPool
    memory_bytes: float
    pricing_seconds: float


def bonuses_of(block: int, domain: Domain, duals: Floats) -> list[Bonus]:
    """What the counts of `domain` add to some solutions of `block`, at these `duals` of all rows."""
    pairs = zip(domain.rows, duals[len(duals) - len(domain.rows) :].tolist(), strict=True)
    return [Bonus(row.conditions, dual) for row, dual in pairs if dual and row.block == block]


class BlockPricing:
    """One block's pricing problem at one node.

    Args:
        work: The solve.
        block: The block's position in the model.
        profits: The profits of the block's variables.
        domain: What the node allows.
        k: How many solutions are welcome.
        quickly: Whether to ask for good solutions only, without a bound.
    """

    def __init__(
        self, work: _Solve, block: int, profits: Floats, domain: Domain, k: int, quickly: bool = False
    ) -> None:
        self._work, self._block, self._profits, self._domain = work, block, profits, domain
        self._k, self._quickly = k, quickly
        self._pricer = work.model.blocks[block].pricer
        self._decisions = domain.custom and domain.custom_of(block)
        self._plugin = ""

    def solve(self, bonuses: Sequence[Bonus] = (), known: Floats | None = None) -> PricedBlock:
        """The best solutions, where some also gain `bonuses`. `known` is a mix of allowed solutions."""
        domain, part, pairs = self._domain, self._work.model.slices[self._block], self._take_out_pairs()
        if bonuses or pairs:
            stop = self._work.clock.should_stop
            found, bound = price_by_cells(
                self._within, domain.bounds(part), self._profits, bonuses, pairs, stop
            )
            solutions = found[np.argsort(-gains_of(found, self._profits, bonuses), kind="stable")[: self._k]]
        elif domain.room is None:
            solutions, bound = self._ask(domain.fixed[part], None)
        else:
            solutions, bound = self._within(*domain.bounds(part))
        gains = gains_of(solutions, self._profits, bonuses)
        if self._quickly:
            bound = math.inf
        elif bound == -math.inf:
            pool = self._work.pool
            own = np.flatnonzero(pool.compatible(domain) & (pool.blocks[: pool.count] == self._block))
            self._check_bound(
                bound, float((pool.unpack(own, self._block) @ self._profits).max(initial=bound))
            )
        if known is not None:
            self._check_bound(bound, float(known @ self._profits))
        return PricedBlock(self._work.pool.measure(self._block, solutions), gains, bound)

    def _take_out_pairs(self) -> tuple[PairDecision, ...]:
        """The pairs that the pricer does not know, and so is not told of."""
        if not self._decisions or getattr(self._pricer, "takes_pairs", False):
            return ()
        pairs = tuple(d for d in self._decisions if isinstance(d, PairDecision))
        self._decisions = tuple(d for d in self._decisions if not isinstance(d, PairDecision))
        return pairs

    def _within(self, lower: Bounds, upper: Bounds) -> tuple[NDArray[Any], float]:
        if (lower > upper).any():
            return checked_solutions("", self._work.model, self._block, np.zeros((0, len(lower)))), -math.inf
        fixed = np.where((lower == upper) & (upper <= 1), upper, FREE).astype(np.int8)
        return self._ask(frozen(fixed), (frozen(lower), frozen(upper)))

    def _ask(self, fixed: Fixings, bounds: tuple[Bounds, Bounds] | None) -> tuple[NDArray[Any], float]:
        work, clock = self._work, self._work.clock
        limits = clock.should_stop, clock.seconds_left(), work.memory_bytes / 2
        request = PricingRequest(
            self._block, self._pricer, self._profits, fixed, self._decisions, self._k, *limits, bounds
        )
        began = perf_counter()
        hook = work.hooks.call.mmkp_price_quickly if self._quickly else work.hooks.call.mmkp_price
        answer = hook(request=request)
        work.pricing_seconds += perf_counter() - began
        name = type(self._pricer).__name__
        if answer is None and not self._quickly:
            raise PluginError(f"pricer {work.config.pricer!r}", f"{name} got no answer")
        self._plugin = f"{answer.plugin} ({name})" if answer else name
        if self._quickly:
            given, bound = answer.value if answer else np.zeros((0, len(fixed))), -math.inf
        else:
            try:
                given, bound = answer.value.solutions, float(answer.value.bound)
            except (AttributeError, TypeError, ValueError) as error:
                raise PluginError(self._plugin, f"expected mmkp.Priced(solutions, bound): {error}") from None
        solutions = checked_solutions(self._plugin, work.model, self._block, given)
        self._check_decisions(solutions, request)
        best = max((solutions @ self._profits).tolist(), default=-math.inf)
        if not self._quickly:
            self._check_bound(bound, best)
        return solutions, max(bound, best)

    def _check_decisions(self, solutions: NDArray[Any], request: PricingRequest) -> None:
        if solutions.dtype == np.bool_:
            if breaks_fixings(solutions, request.fixed):
                raise PluginError(self._plugin, "it gave a column that breaks the node's fixings")
        elif ((solutions < request.lower) | (solutions > request.upper)).any():
            raise PluginError(self._plugin, "it gave a column outside request.lower and request.upper")
        if request.decisions and not allowed(request.decisions, solutions).all():
            broken = next(d for d in request.decisions if not allowed((d,), solutions).all())
            raise PluginError(self._plugin, f"it gave a column that breaks the decision {broken}")

    def _check_bound(self, bound: float, reached: float) -> None:
        if reached <= bound:
            return
        upper = self._work.model.blocks[self._block].upper
        if not reached <= bound + _BOUND_SLACK * float(np.abs(self._profits) @ upper):
            raise PluginError(
                self._plugin, f"its bound is {bound}, but an allowed solution has profit {reached}"
            )
