"""A finisher for scenarios that live on separate items, or nearly so."""

import math

import numpy as np

from mmkp import Context, CoreProblem, InputError, SavedState, WorkingNode
from mmkp.old_paths import formerly
from mmkp.services.compact_lp import CompactModel, CompactSolution
from mmkp.services.core_search import SPARSE_SCENARIOS, Group, scenarios_served, separate
from mmkp.services.requirements import require_knapsack
from mmkp.services.turns import Turns

#: The structure is judged by so many items, spread over all.
_SAMPLE = 24
#: The method is tried if an item serves at most this share of the scenarios. Dense data serve over 0.7.
_SERVED_SHARE = 0.6
#: The first turn of this method and of the core search, and the factor by which turns grow. A search that is
#: cut short starts again, so a small factor repeats more work, and a large one lets the wrong method run
#: longer.
_FIRST_TURN, _TURN_GROWTH = 2000, 3
#: With more profits than this, the compact LP alone takes longer than solving groups that are fully separate.
_LARGE = 50_000
#: The effort that the other finishers get first.
_BEFORE_GROUPS = 600
#: What preparing one group for one target costs, in units of effort.
_GROUP_COST = 30


class SeparateGroups:
    """Bring each group of scenarios to a target with its least weight, and search for the best target.

    Args:
        effort: The most work to spend, in the core search's units. The two take turns until then.
    """

    @formerly(budget="effort")
    def __init__(self, effort: int = 30_000_000) -> None:
        if effort < 0:
            raise InputError("effort cannot be negative")
        self._effort = effort

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` without a knapsack, and see whether its scenarios are sparse."""
        profits = require_knapsack(context).profits
        # The odd stride keeps a pattern that repeats with the scenarios from hiding in the sample.
        sample = profits[:, :: profits.shape[1] // _SAMPLE | 1]
        self._served = scenarios_served(sample) if len(profits) > 1 else math.inf
        self._is_due = self._served <= _SERVED_SHARE * len(profits) and profits.size > 0
        self._turn, self._spent = _FIRST_TURN, 0.0

    def mmkp_save_state(self, context: Context) -> tuple[int, float] | None:
        """The length of the next turn, and the effort that the solve `context` has spent here."""
        return (self._turn, self._spent) if self._spent else None

    def mmkp_restore_state(self, saved: SavedState) -> None:
        """Go on with the `saved` turn, from its beginning."""
        self._turn, self._spent = saved.state

    def mmkp_finish(self, node: WorkingNode) -> None:
        """Search the root `node`, in turns with the other finishers."""
        if not self._is_due or node.depth:
            return
        self._is_due = False
        problem = CompactModel.of(node).problem
        if _has_open_constraints(problem):
            return
        if problem.profits.size <= _LARGE:
            # Finding the groups takes longer than an easy proof.
            Turns.of(node).give(node, _BEFORE_GROUPS)
        if node.bound < node.target:
            return
        search = _TargetSearch(node, problem)
        if self._served > SPARSE_SCENARIOS and len(search.whole_groups) == 1:
            return
        if search.is_separate and problem.profits.size > _LARGE:
            self._spent += search.advance(self._effort - self._spent)
        while search.is_open() and self._spent < self._effort:
            Turns.of(node).give(node, self._turn)
            self._spent += search.advance(min(self._turn, self._effort - self._spent))
            self._turn *= 1 if node.should_stop() else _TURN_GROWTH


def _has_open_constraints(problem: CoreProblem) -> bool:
    """Whether some further constraint can still be broken, after the items that it forces are fixed."""
    side = problem.side
    settled, (least, greatest) = side.totals(problem.fixed == 1), side.swings(problem.fixed < 0)
    return not (side.allow(settled + least) and side.allow(settled + greatest))


class _TargetSearch:
    """Bisects between the incumbent and the bound. A target is reached if the groups' covers fit together."""

    def __init__(self, node: WorkingNode, problem: CoreProblem) -> None:
        self._node, self._problem = node, problem
        self._free = np.flatnonzero(problem.fixed < 0)
        self.whole_groups = separate(problem.profits[:, self._free])
        self.is_separate = len(self.whole_groups) == len(problem.profits)
        self._relaxed: CompactSolution | None = None
        self._prices = np.zeros(len(problem.profits))
        #: How far below the bound the next target lies, as a share of the gap.
        self._depth = 0.5
        self._spent = 0.0

    def is_open(self) -> bool:
        return self._node.bound >= self._node.target and not self._node.should_stop()

    def advance(self, effort: float) -> float:
        """Try targets until the effort is spent, and return what was spent."""
        node, step, before = self._node, self._problem.step, self._spent
        if self._relaxed is None and not self.is_separate and self.is_open():
            self._relax()
        while self.is_open() and self._spent - before < effort:
            highest = math.floor(node.bound) // step * step
            target = highest - int(self._depth * (highest - node.target + step)) // step * step
            if self._settle(target, before + effort):
                self._depth = min(0.5, 2 * self._depth)
            else:
                self._depth /= 2
                break
        return max(self._spent - before, 1.0)

    def _relax(self) -> None:
        """The compact LP settles most items, and its duals give the first shares of the others' weights."""
        problem = self._problem
        relaxed = self._relaxed = CompactModel.of(self._node).relax(problem.fixed, 0, len(problem.weights))
        self._node.tighten(relaxed.bound)
        heaviest = problem.weights.argmax()
        cost = relaxed.duals @ problem.profits[:, heaviest] - relaxed.reduced[heaviest]
        if cost > 1e-9:
            self._prices = relaxed.duals * problem.weights[heaviest] / cost

    def _settle(self, target: int, until: float) -> bool:
        """Offer a solution that reaches the target, or lower the bound below it. False if cut short."""
        node, problem = self._node, self._problem
        x, groups = self._groups(target)
        floors = [group.least_weight() if len(group.needs) > 1 else 0 for group in groups]
        room = problem.capacity - int(problem.weights @ x) - sum(floors)
        for group, floor in zip(groups, floors, strict=True):
            limit = room + floor
            if limit < 0 or (np.maximum(group.profits, 0).sum(axis=1) < group.needs).any():
                room = -1
                break
            enough = limit if group is groups[-1] else floor
            taken, complete, spent = group.cover(node, limit, enough, until - self._spent)
            self._spent += spent
            if not complete:
                return False
            if taken is None:
                room = -1
                break
            x[group.items[taken]] = True
            room = limit - int(group.weights @ taken)
        if room >= 0:
            node.offer(x)
        else:
            node.tighten(target - problem.step)
        return True

    def _groups(self, target: int) -> tuple[np.ndarray, list[Group]]:
        """The settled items that are packed, and the groups that still lack something, the smallest first."""
        problem, relaxed = self._problem, self._relaxed
        if relaxed is None:
            x, items, found = problem.fixed == 1, self._free, self.whole_groups
            needs = target - problem.offsets - problem.profits[:, x].sum(axis=1)
            scenarios = np.arange(len(needs))
        else:
            x, items = relaxed.rounded.copy(), relaxed.undecided(target)
            profits = problem.profits[:, items]
            needs = target - relaxed.rounded_totals + profits @ x[items]
            x[items] = False
            scenarios = np.flatnonzero(needs > np.minimum(profits, 0).sum(axis=1))
            found = separate(profits[scenarios])
        groups = []
        for rows, columns in sorted(found, key=lambda group: len(group[0])):
            own, served = items[columns], scenarios[rows]
            if needs[served].max() > 0:
                profits = problem.profits[np.ix_(served, own)]
                groups.append(Group(own, profits, needs[served], problem.weights[own], self._prices[served]))
        self._spent += len(found) * _GROUP_COST
        return x, groups
