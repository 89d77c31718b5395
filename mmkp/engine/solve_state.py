"""What the parts of one solve share, and the checks on every solution that enters it."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mmkp.common.arrays import EPSILON, Bools, Floats, Indices, binary_rows, frozen
from mmkp.common.clock import Clock
from mmkp.common.sparse_column import SparseColumn
from mmkp.common.vectors import places_above
from mmkp.engine.master.column_pool import ColumnPool, Columns
from mmkp.engine.master.linking_rows import LinkingRows
from mmkp.engine.master.restricted import RestrictedMaster
from mmkp.engine.pricing.block_pricing import BlockPricing
from mmkp.engine.pricing.lagrangian import Lagrangian
from mmkp.engine.pricing.prices import Prices
from mmkp.engine.scoreboard import Scoreboard
from mmkp.engine.solution_checks import (
    are_solutions,
    as_columns,
    broken_lazy_rows,
    checked_columns,
    checked_solutions,
    is_solution,
    kept,
    solution_rows,
)
from mmkp.engine.tally import Tally
from mmkp.errors import InputError
from mmkp.loading.dispatch import Hooks
from mmkp.model.domains.domain import Domain
from mmkp.model.domains.room import Taken, own_cost_of, totals_of
from mmkp.model.general import Model
from mmkp.model.pricing import PricingRequest
from mmkp.old_paths import formerly
from mmkp.results.config import Config
from mmkp.views.node_state import NodeState
from mmkp.views.values import Incumbent


class SolveState(ABC):
    """The state of one solve. `Workspace` completes it with the algorithms that plugins may call back.

    Args:
        model: The problem.
        config: The settings.
        hooks: The plugins.
        clock: The solve's clock.
    """

    @formerly(budget="clock")
    def __init__(self, model: Model, config: Config, hooks: Hooks, clock: Clock) -> None:
        self.model, self.config, self.hooks, self.clock = model, config, hooks, clock
        self.scoreboard = Scoreboard(model, clock, config.gap_limit)
        self._first_column: Bools | None = None
        self.whole = Domain.of(model)
        self.memory_bytes = config.memory_limit * 2**20
        self.shared: dict[Any, Any] = {}
        #: What each block's pricer keeps between its calls.
        self.memos: dict[int, dict[Any, Any]] = defaultdict(dict)
        #: The model's lazy rows that have rejected a solution so far.
        self.lazy_rows = Domain(self.whole.fixed)
        #: Whether the solve has a checkpoint.
        self.is_resumable = False
        #: False if a limit or Ctrl-C cut the plugins' set-up off, so that the solve has no strategies.
        self.is_set_up = True
        #: The node being evaluated, and the best bound of the other open ones.
        self.current: NodeState | None = None
        self.others_bound = -math.inf
        self.iterations = self.core_nodes = 0
        self.pricing_seconds = 0.0
        self.tally = Tally()
        #: For a permutation, a random number for each position of a variable, a block or a row.
        self.order_keys: Floats | None = None
        #: The root's bound when its column generation ended.
        self.root_bound: float | None = None
        #: The latest solution of a relaxation at a node of the tree.
        self.last_fractional: Floats | None = None

    @cached_property
    def _linking(self) -> LinkingRows:
        return LinkingRows(self.model)

    @cached_property
    def pool(self) -> ColumnPool:
        """The columns. Like the master, it is built when it is first needed."""
        pool = ColumnPool(self.model, self._linking)
        if self._first_column is not None:
            pool.add(pool.measure(0, self._first_column), 0)
        return pool

    @property
    def columns_added(self) -> int:
        """How many columns the solve has had."""
        return self.pool.added if "pool" in vars(self) else int(self._first_column is not None)

    def _has_no_column(self) -> bool:
        return self._first_column is None and "pool" not in vars(self)

    def add_first_columns(self, plugin: str, block: int, solutions: Any) -> int:
        """Admit the `solutions` that `plugin` gave for `block`, and keep them. Returns how many were new."""
        model, rows = self.model, checked_solutions(plugin, self.model, block, solutions)
        # A lone solution is often all that an easy solve sees, and does not repay building the pool.
        if len(rows) == len(model.blocks) == 1 and model.is_binary and self._has_no_column():
            self._first_column = frozen(np.array(rows))
            self._keep(self._first_column[0], model.score(self._first_column[0]))
            return 1
        self.offer_best_of(columns := self.pool.measure(block, rows))
        return self.pool.add(columns, 0)

    @cached_property
    def lagrangian(self) -> Lagrangian:
        """The source of the bounds from pricing."""
        return Lagrangian(self.model, self.scoreboard, self._linking)

    @cached_property
    def master(self) -> RestrictedMaster:
        """The master. A solve that a finisher ends at the root never builds it."""
        return RestrictedMaster(self.model, self.pool, self.hooks, self.clock, self.order_keys)

    @cached_property
    def rng(self) -> "np.random.Generator":
        """The solve's seeded generator."""
        return np.random.default_rng(self.config.seed)

    @property
    def incumbent(self) -> Incumbent | None:
        """The best solution so far."""
        return self.scoreboard.best[0]

    @property
    def target(self) -> float:
        """The least score that would improve on the incumbent."""
        return self.scoreboard.target

    @property
    def prices_quickly(self) -> bool:
        """Whether quick answers are asked for before exact ones."""
        return "mmkp_price_quickly" in self.hooks

    @abstractmethod
    def generate_columns(self, node: NodeState, rounds: float) -> None:
        """Run Algorithm 1 on `node` with at most so many `rounds`, for a probe or a dive."""

    @abstractmethod
    def probe(self, parent: NodeState, child: NodeState, rounds: float, keep: bool) -> None:
        """The same for a `child` of `parent` that is only tried out. Without `keep` nothing of it stays."""

    def shuffled(self, positions: Indices) -> Indices:
        """The `positions` of variables, rows or blocks, in the order of the solve's permutation."""
        return positions if self.order_keys is None else positions[self.order_keys[positions].argsort()]

    @abstractmethod
    def price_once(self, node: NodeState, duals: Floats, keep: bool) -> None:
        """Price `node` at these `duals`, for a start plugin. With `keep`, the master gets the columns."""

    def strategies(self, kind: str) -> list[tuple[str, Any]]:
        """The label and the main hook of each strategy of this `kind`."""
        return self.hooks.of_kind(kind)

    def duals_of(self, node: NodeState) -> Floats:
        """The duals of `node`, with one entry for each of its rows."""
        if node.duals is None or len(node.duals) != self.model.rows + len(node.domain.rows):
            duals = self.model.first_duals() if node.duals is None else node.duals
            node.duals = self.lagrangian.admissible(duals, node.domain.rows)
        return node.duals

    def tighten(self, node: NodeState, bound: float) -> None:
        """Lower the bound of `node` to `bound`."""
        if math.isnan(bound):
            raise InputError("a bound cannot be NaN")
        if bound < node.bound:
            node.bound = bound
            if node is self.current:
                self.scoreboard.lower_bound_to(max(bound, self.others_bound))

    def offer(self, x: Bools | list[Taken]) -> bool:
        """Keep `x`, values or columns, if it beats the incumbent. Returns whether the data allow it.

        A lazy row can keep it out even so.
        """
        if isinstance(x, list):
            return self._offer_columns(x)
        if not self.model.is_binary:
            return self._offer_columns(as_columns(self.model, x))
        x = frozen(x.copy())
        for block, part in zip(self.model.blocks, self.model.slices, strict=True):
            if not is_solution(block, x[part]):
                return False
        return self._keep(x, self.model.score(x))

    def _offer_columns(self, columns: list[Taken]) -> bool:
        model = self.model
        x, counts = totals_of(model, columns)
        if not all(b.count[0] <= count <= b.count[1] for b, count in zip(model.blocks, counts, strict=True)):
            return False
        if model.is_binary:
            return self.offer(x.astype(np.bool_))
        if model.has_continuous_blocks and columns:
            columns = self.checked_columns(model.settled(columns))
            x, counts = totals_of(model, columns)
        for place, block in enumerate(model.blocks):
            own = [column.solution for column in columns if column.block == place]
            if own and not are_solutions(block, solution_rows(block, own)):
                return False
        return self._keep(frozen(x), model.score(x, counts, own_cost_of(columns)), columns)

    def _keep(self, x: Any, score: float | None, columns: Sequence[Taken] = ()) -> bool:
        is_better = score is not None and (self.incumbent is None or score > self.incumbent.score)
        if is_better and self.model.lazy_rows is not None:
            broken = broken_lazy_rows(self.model, x, columns or as_columns(self.model, x))
            self.lazy_rows, is_better = self.lazy_rows.with_rows(broken), not broken
        if score is not None and is_better:
            self.scoreboard.improve(x, score, tuple(columns))
            if "mmkp_on_incumbent" in self.hooks:
                self.hooks.call.mmkp_on_incumbent(self.scoreboard.incumbent)
        return score is not None

    def offer_checked(self, solution: Any) -> None:
        """Keep a plugin's `solution` if it beats the incumbent, and raise if it is infeasible."""
        if isinstance(solution, list | tuple) and all(map(_is_column, solution)):
            feasible = self.offer(self.checked_columns(solution))
        else:
            try:
                (x,) = (
                    binary_rows(solution, self.model.size) if self.model.is_binary else [np.asarray(solution)]
                )
                if x.shape != (self.model.size,):
                    raise ValueError(f"it must have length {self.model.size}, but the shape is {x.shape}")
            except ValueError as error:
                raise InputError(f"expected one solution: {error}") from None
            feasible = self.offer(x)
        if not feasible:
            raise InputError("the solution is infeasible")

    def checked_columns(self, columns: Any) -> list[Taken]:
        """A plugin's `columns`, triples of block, solution and times, with their form checked."""
        return checked_columns(self.model, columns)

    def admit(self, plugin: str, block: int, solutions: Any) -> Columns:
        """Check the `solutions` that `plugin` gave for `block`, and offer the best of them."""
        columns = self.pool.measure(block, checked_solutions(plugin, self.model, block, solutions))
        self.offer_best_of(columns)
        return columns

    def offer_best_of(self, columns: Columns) -> None:
        """Offer the best of `columns`. They are solutions of the whole model only if it is one copy."""
        blocks = self.model.blocks
        if len(blocks) == 1 and blocks[0].count[1] == 1 and len(columns.solutions):
            scores = self.model.scores_of(columns.objectives, columns.activities)
            # Where doubles could not settle a score, the exact check has to.
            scores = np.where(np.isnan(scores), math.inf, scores) if len(self.model.variables) > 1 else scores
            incumbent = self.scoreboard.best[0]
            if places_above(scores, -math.inf if incumbent is None else incumbent.score):
                x = columns.solutions[int(scores.argmax())]
                self.offer(x if self.model.is_binary else [Taken(0, kept(x), 1)])

    def known_solutions(self, node: NodeState, block: int) -> Bools:
        """The solutions of `block` in the pool that `node` allows."""
        return self.master.columns_of(node.domain, block)

    def row_totals(self, node: NodeState) -> Floats:
        """What the last pricing solution of `node` adds to each linking row."""
        totals, room = np.zeros(self.model.rows), node.domain.room
        if node.solution is None or node.last_relaxation is None:
            return totals
        for block, part in enumerate(self.model.slices):
            copies = 1 if room is None else room.best_count(block, node.last_relaxation.block_bounds[block])
            totals += copies * self._linking.activities(block, node.solution[None, part])[0]
        return totals if room is None else totals + room.activity

    def fixing_request(self, node: NodeState, block: int) -> PricingRequest | None:
        """The pricing problem of `block` at `node`, with the profit that a useful column needs."""
        relaxation, room = node.relaxation, node.domain.room
        if relaxation is None or not math.isfinite(bound := relaxation.offset + sum(relaxation.block_bounds)):
            return None
        share = relaxation.block_bounds[block]
        copies = 1 if room is None else room.best_count(block, share)
        # One copy gives up its best solution, or is used in addition.
        terms = [self.target, -bound, share / copies if copies else 0, -self.model.fixed_scores[block]]
        sizes = (*terms, relaxation.offset, *relaxation.block_bounds)
        least = math.fsum(terms) - (len(sizes) + 4) * EPSILON * math.fsum(map(abs, sizes))
        prices = Prices.of(self.model, block, relaxation, node.domain)
        return BlockPricing(self, block, prices, node.domain, 1).request(least)

    def price_freely(self, block: int, profits: Floats, k: int) -> Bools:
        """Up to `k` of the best solutions of `block` for `profits`, with no variable fixed."""
        if block not in range(len(self.model.blocks)) or len(profits) != self.model.blocks[block].size:
            raise InputError(f"there is no block {block!r} with {len(profits)} variables")
        prices = Prices(frozen(profits), self.model.sign)
        columns = BlockPricing(self, block, prices, self.whole, k).best().columns
        self.offer_best_of(columns)
        return columns.solutions


def _is_column(entry: Any) -> bool:
    """Whether `entry` looks like (block, solution, times), and not like a value or a row of values."""
    return (
        isinstance(entry, tuple)
        and len(entry) == 3
        and (isinstance(entry[1], SparseColumn) or np.ndim(entry[1]) == 1)
    )
