"""A fixing and a finisher for knapsacks that share their items, as in generalised assignment."""

import math
from typing import Any

import numpy as np

from mmkp import Context, InputError, KnapsackPricer, Node, NotApplicable, SavedState, WorkingNode
from mmkp.services.kernels import LinkedKnapsacks

#: The most rows. The search may go one level down for each, and keeps every level's fixings and prices.
_MOST_ROWS = 5000
#: The most cells of one knapsack's table, at worst. Beyond it a subgradient step costs as much as a master.
_MOST_CELLS = 2 * 10**7
#: A target that takes less than this factor more work than the one before doubles the way to the next.
_SLOW_GROWTH = 2
#: Once a target has taken so many cells, lower ones get a share of the work, to have a solution early.
_PATIENT_CELLS, _SOLUTION_SHARE = 10**8, 0.15
#: Those lie this many times as far below the first bound as the targets refuted so far.
_SOLUTION_REACH = 3
#: The cells between two pauses, which take about a second. A checkpoint holds the state at the last one.
_TURN = 10**9
_TOO_LARGE = "the knapsacks are too large for its tables"


def _linked(context: Context) -> LinkedKnapsacks:
    """The kernel for `context.model`. A variable in no row gets one of its own."""
    model = context.model
    pricers = [block.pricer for block in model.blocks if type(block.pricer) is KnapsackPricer]
    if len(pricers) < len(model.blocks) or not model.is_binary or model.variables or not model.sums_are_exact:
        raise NotApplicable(
            "it needs a binary model of knapsacks, with whole costs that doubles can add up and no Variable"
        )
    if model.lazy_rows is not None:
        raise NotApplicable("it would not see the lazy rows")
    cells = max(len(p.weights) * int(p.weights[p.weights <= p.capacity].sum()) for p in pricers)
    if model.rows > _MOST_ROWS or cells > min(_MOST_CELLS, context.config.memory_limit * 2**15):
        raise NotApplicable(_TOO_LARGE)
    rows, variables, values = model.entries()
    starts = np.array([*(part.start for part in model.slices), model.size])
    pairs = rows * len(pricers) + np.searchsorted(starts, variables, side="right") - 1
    choices = (values == 1).all() and (model.row_upper == 1).all() and (model.row_lower <= 1).all()
    if not choices or len(np.unique(variables)) < len(variables) or len(np.unique(pairs)) < len(pairs):
        raise NotApplicable("each row must take at most one variable, from different blocks and no other row")
    own = np.full(model.size, -1)
    own[variables] = rows
    lone = np.flatnonzero(own < 0)
    own[lone] = model.rows + np.arange(len(lone))
    if model.rows + len(lone) > _MOST_ROWS:
        raise NotApplicable(_TOO_LARGE)
    weights = np.concatenate([pricer.weights for pricer in pricers])
    capacities = np.array([pricer.capacity for pricer in pricers], dtype=np.int64)
    required = np.concatenate([model.row_lower > 0, np.zeros(len(lone))]).astype(np.uint8)
    gains = model.objective / model.step
    return LinkedKnapsacks(gains, weights, own, starts, capacities, required, context.should_stop)


class LinkedPegging:
    """Pegging across blocks: a variable that is taken forces its row's others out, and the losses add up."""

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` whose model is not made of knapsacks that share their items."""
        self._kernel = _linked(context)

    def mmkp_fix(self, node: Node) -> np.ndarray | None:
        """The fixings of `node` with the new ones, or None if there is no new one."""
        model = node.model
        fixed = self._kernel.peg(node.fixed, -node.duals[: model.rows] / model.step, node.target / model.step)
        return None if fixed.tobytes() == node.fixed.tobytes() else fixed


class LinkedSearch:
    """Finish the root by a compiled search that prices at every node and solves no master.

    Args:
        above: Models with at most so many variables are left to the tree, which needs milliseconds for them.
    """

    def __init__(self, above: int = 30) -> None:
        if above < 0:
            raise InputError("above cannot be negative")
        self._above = above

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` whose model is not made of knapsacks that share their items."""
        self._kernel = _linked(context)
        #: The target that is being refuted, and its open nodes at the last pause.
        self._paused: tuple[float, Any] | None = None

    def mmkp_save_state(self, context: Context) -> tuple[float, Any] | None:
        """The search that the solve `context` has under way."""
        return self._paused

    def mmkp_restore_state(self, saved: SavedState) -> None:
        """Go on with the `saved` search."""
        self._paused = saved.state

    def mmkp_finish(self, node: WorkingNode) -> None:
        """Lower the bound of `node`, if it is the root, by refuting one target after another."""
        if node.depth or node.model.size <= self._above:
            return
        kernel, step = self._kernel, node.model.step
        bound = kernel.relax(node.fixed, node.target / step)
        self._report(node, bound)
        stride, last_work, reach = 1, 0, _SOLUTION_REACH
        while node.bound >= node.target and not node.should_stop():
            target, open_nodes = self._paused or (math.floor(node.bound / step) + 1 - stride, None)
            target, before = max(target, node.target / step), kernel.work
            self._refute(node, target, open_nodes)
            work = kernel.work - before
            stride, last_work = 2 * stride if work < _SLOW_GROWTH * last_work else stride, work
            if work > _PATIENT_CELLS and node.bound >= node.target and not node.should_stop():
                lower = math.floor(bound - reach * (bound - target + 1))
                kernel.begin()
                self._search(node, max(lower, node.target / step), _SOLUTION_SHARE * work)
                reach = _SOLUTION_REACH if node.incumbent else 2 * reach

    def _refute(self, node: WorkingNode, target: float, open_nodes: Any) -> None:
        self._kernel.begin(open_nodes)
        while not self._search(node, target, _TURN):
            self._paused = target, self._kernel.open_nodes()
            if node.should_stop():
                return
        self._paused = None

    def _search(self, node: WorkingNode, target: float, effort: float) -> bool:
        before = self._kernel.nodes
        complete = self._kernel.search(target, effort)
        node.count(self._kernel.nodes - before)
        self._report(node, target - 1 if complete else math.inf)
        return complete

    def _report(self, node: WorkingNode, bound: float) -> None:
        """Hand over the kernel's solution, and `bound`, which holds for all that are better than it."""
        score, step = self._kernel.score, node.model.step
        if score * step >= node.target:
            node.offer(self._kernel.solution())
        node.tighten(max(bound, score) * step)
