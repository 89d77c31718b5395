"""Asking a block's pricer, and checking what it answers."""

import math
from time import perf_counter
from typing import Any, NamedTuple, Protocol

import numpy as np

from mmkp.common.arrays import Fixings, Floats, frozen
from mmkp.common.clock import Clock
from mmkp.common.loops import bounds_under, breaks_fixings, fixings_of
from mmkp.engine.master.column_pool import ColumnPool, Columns, allowed
from mmkp.engine.pricing.divided_pricing import Bounds, price_by_cells
from mmkp.engine.pricing.prices import Prices
from mmkp.engine.pricing.prices import bonuses_of as bonuses_of
from mmkp.engine.solution_checks import checked_solutions, no_solutions
from mmkp.errors import PluginError
from mmkp.loading.dispatch import Hooks
from mmkp.model.column_batch import Solutions, within
from mmkp.model.copy_decisions import PairDecision
from mmkp.model.domains.domain import Domain
from mmkp.model.general import Model
from mmkp.model.pricing import Priced, PricingRequest, honours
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
    #: What the bound would be if the pricer had missed nothing.
    estimate: float = math.inf


class _Solve(Protocol):
    model: Model
    config: Config
    hooks: Hooks
    clock: Clock
    memory_bytes: float
    pricing_seconds: float
    memos: dict[int, dict[Any, Any]]

    @property
    def pool(self) -> ColumnPool: ...


class BlockPricing:
    """One block's pricing problem at one node.

    Args:
        work: The solve.
        block: The block's position in the model.
        prices: What its solutions gain.
        domain: What the node allows.
        k: How many solutions are welcome.
        quickly: Whether good solutions will do, without a bound.
    """

    def __init__(
        self, work: _Solve, block: int, prices: Prices, domain: Domain, k: int, quickly: bool = False
    ) -> None:
        self._work, self._block, self._prices, self._domain = work, block, prices, domain
        self._k, self._quickly = k, quickly
        self._pricer = work.model.blocks[block].pricer
        self._decisions = domain.custom and domain.custom_of(block)
        self._pairs = self._decisions and self._take_out_pairs()
        self._plugin = ""
        #: The profits of the solutions in the pricer's last answer.
        self._last_profits: Floats
        self._threshold = -math.inf
        #: False once an answer has come without a bound.
        self._is_proved = True

    def solve(self, known: float = -math.inf) -> PricedBlock:
        """The solutions of use to the master. An allowed solution is `known` to have that profit."""
        bonuses = self._prices.bonuses
        bonus, has_classes = (
            (self._prices.greatest_bonus, any(c for c, _ in bonuses)) if bonuses else (0, False)
        )
        if not has_classes and not self._pairs:
            self._threshold = max(known, self._least_useful() - bonus)
        priced = self.best()
        if not has_classes:
            self._check_bound(priced.bound - bonus, known)
        return priced

    def best(self) -> PricedBlock:
        """The best solutions."""
        domain, prices, pairs = self._domain, self._prices, self._pairs
        part = self._work.model.slices[self._block]
        if prices.bonuses or pairs:
            stop = self._work.clock.should_stop
            found, bound = price_by_cells(
                self._within, domain.bounds(part), prices.requested, prices.bonuses, pairs, stop
            )
            solutions = found[np.argsort(-prices.gains(found), kind="stable")[: self._k]]
        elif domain.room is None:
            solutions, bound = self._ask(domain.fixed[part], None)
        else:
            solutions, bound = self._within(*domain.bounds(part))
        gains, estimate = prices.gains(solutions) if prices.bonuses or pairs else self._last_profits, bound
        if not self._is_proved:
            bound, estimate = math.inf, float(gains.max(initial=self._threshold + prices.greatest_bonus))
        elif bound == -math.inf:
            pool = self._work.pool
            own = np.flatnonzero(pool.compatible(domain) & (pool.blocks[: pool.count] == self._block))
            self._check_bound(bound, prices.requested(pool.unpack(own, self._block)).max(initial=bound))
        return PricedBlock(self._work.pool.measure(self._block, solutions), gains, bound, estimate)

    def request(self, least_gain: float) -> PricingRequest:
        """What the pricer would be asked, if only the solutions that have this `least_gain` mattered."""
        self._threshold = least_gain - self._prices.greatest_bonus
        return self._request(*_as_fixings(*self._domain.bounds(self._work.model.slices[self._block])))

    def best_like(self, x: Bounds) -> tuple[Solutions, float]:
        """The best solutions whose variables are `x`, and a bound on their profit."""
        return self._within(x, x)

    def _least_useful(self) -> float:
        """A block that may stay unused has no need of solutions that lose."""
        room, model = self._domain.room, self._work.model
        return -math.inf if room is None or room.fewest[self._block] else -model.fixed_scores[self._block]

    def _take_out_pairs(self) -> tuple[PairDecision, ...]:
        """The pairs that the pricer does not know, and so is not told of."""
        pairs = tuple(d for d in self._decisions if isinstance(d, PairDecision))
        if not pairs or all(honours(self._pricer, kind) for kind in set(map(type, pairs))):
            return ()
        self._decisions = tuple(d for d in self._decisions if not isinstance(d, PairDecision))
        return pairs

    def _within(self, lower: Bounds, upper: Bounds) -> tuple[Solutions, float]:
        if (lower > upper).any():
            self._last_profits = np.zeros(0)
            return no_solutions(self._work.model.blocks[self._block]), -math.inf
        return self._ask(*_as_fixings(lower, upper))

    def _request(self, fixed: Fixings, bounds: tuple[Bounds, Bounds] | None) -> PricingRequest:
        work, clock, (profits, sign, rows, _) = self._work, self._work.clock, self._prices
        return PricingRequest(
            self._block,
            self._pricer,
            profits,
            fixed,
            self._decisions,
            self._k,
            clock.should_stop,
            clock.seconds_left(),
            work.memory_bytes / 2,
            bounds,
            rows,
            sign,
            self._threshold,
            work.memos[self._block],
        )

    def _ask(self, fixed: Fixings, bounds: tuple[Bounds, Bounds] | None) -> tuple[Solutions, float]:
        work, request = self._work, self._request(fixed, bounds)
        began = perf_counter()
        hook = work.hooks.call.mmkp_price_quickly if self._quickly else work.hooks.call.mmkp_price
        answer = hook(request)
        work.pricing_seconds += perf_counter() - began
        name = type(self._pricer).__name__
        if answer is None and not self._quickly:
            raise PluginError(f"pricer {work.config.pricer!r}", f"{name} got no answer")
        self._plugin = f"{answer.plugin} ({name})" if answer else name
        is_guess = self._quickly and not (answer and isinstance(answer.value, Priced))
        if is_guess:
            given = answer.value if answer else no_solutions(work.model.blocks[self._block])
            bound, self._is_proved = math.inf, False
        else:
            try:
                given, bound = answer.value.solutions, float(answer.value.bound)
            except (AttributeError, TypeError, ValueError) as error:
                raise PluginError(self._plugin, f"expected mmkp.Priced(solutions, bound): {error}") from None
        solutions = checked_solutions(self._plugin, work.model, self._block, given)
        self._check_decisions(solutions, fixed, bounds)
        self._last_profits = self._prices.requested(solutions)
        best = max(self._last_profits.tolist(), default=-math.inf)
        self._check_bound(bound, best)
        return solutions, best if is_guess else max(bound, best)

    def _check_decisions(
        self, solutions: Solutions, fixed: Fixings, bounds: tuple[Bounds, Bounds] | None
    ) -> None:
        if isinstance(solutions, np.ndarray) and solutions.dtype == np.bool_:
            if breaks_fixings(solutions, fixed):
                raise PluginError(self._plugin, "it gave a column that breaks the node's fixings")
        elif not within(solutions, *(bounds or bounds_under(fixed, np.ones(len(fixed), np.int64)))).all():
            raise PluginError(self._plugin, "it gave a column outside request.lower and request.upper")
        if self._decisions and not allowed(self._decisions, solutions).all():
            broken = next(d for d in self._decisions if not allowed((d,), solutions).all())
            raise PluginError(self._plugin, f"it gave a column that breaks the decision {broken}")

    def _check_bound(self, bound: float, reached: float) -> None:
        if reached <= bound:
            return
        block, prices = self._work.model.blocks[self._block], self._prices
        others = [*block.own_costs, prices.greatest_bonus, *(dual for _, dual in prices.rows)]
        magnitude = float(np.abs(prices.profits) @ block.upper) + sum(map(abs, others))
        if not reached <= bound + (_BOUND_SLACK + self._work.model.pricing_tolerance) * magnitude:
            raise PluginError(
                self._plugin, f"its bound is {bound}, but an allowed solution has profit {reached}"
            )


def _as_fixings(lower: Bounds, upper: Bounds) -> tuple[Fixings, tuple[Bounds, Bounds]]:
    lower, upper = np.asarray(lower, dtype=np.int64), np.asarray(upper, dtype=np.int64)
    return frozen(fixings_of(lower, upper)), (frozen(lower), frozen(upper))
