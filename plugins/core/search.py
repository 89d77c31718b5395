"""The compiled core search, as a primal heuristic and as a node finisher."""

import math
from typing import Any

from mmkp import Context, InputError, SavedState, WorkingNode
from mmkp.old_paths import formerly
from mmkp.services.compact_lp import count_range
from mmkp.services.core_search import search_briefly
from mmkp.services.requirements import require_knapsack
from mmkp.services.turns import Turns
from mmkp_plugins.core.schedule import CoreSchedule

#: With so few binding scenarios the master's bound can be far better than the LP's: it gets an early turn.
_FEW_BINDING = 2
#: The length of the core search's turn before that. A longer one spares more solves the master altogether.
_EFFORT_BEFORE_PRICING = 100_000
#: Presolve reads all the data several times, so it waits until a search has cost this much, and this much
#: more for each item. Most solves end sooner.
_EFFORT_BEFORE_PRESOLVE, _EFFORT_PER_ITEM = 3000, 3
#: It does not wait for a search of more items than this, whose first node alone costs more.
_CORE_BEFORE_PRESOLVE = 20_000
#: The heuristic's effort beside a finisher. It buys a first solution, and leaves the rest to the targets.
_FIRST_STEP = 100
#: A short search spends at most so many times its effort, most of it on its last proof.
_BRIEF_AT_MOST = 3


class _OnCores:
    def __init__(self, effort: int, split: bool, brief: int) -> None:
        if effort < 0:
            raise InputError("effort cannot be negative")
        self._effort, self._split = effort, split
        self._first_try = self._brief = brief if split and effort >= _BRIEF_AT_MOST * brief else 0

    def _is_closed_briefly(self, node: WorkingNode, effort: float = math.inf) -> bool:
        """Make the one short search. If it does not close `node`, the schedule goes on from its last core."""
        effort, self._brief = min(self._brief, effort), 0
        if effort <= 0:
            return False
        is_proved, size = search_briefly(node, count_range(node), effort)
        if size and not is_proved:
            CoreSchedule.of(node, self._split).take_over(size, effort)
        return is_proved

    def mmkp_setup(self, context: Context) -> None:
        model, self._brief = require_knapsack(context), self._first_try
        # With one scenario, a single pricing call is the whole solve.
        self._idle = model.size == 0 or model.rows == 1


class CoreSearch(_OnCores):
    """Finish a node by a compiled search of its core, within an `effort` of about so many nodes.

    Args:
        effort: When it runs out, the node goes to the branching rule with the bound that was reached. The
            default would last for decades.
        split: Takes solutions with more and with fewer items than the LP's apart, where that helps.
        cores: Gives the heuristic `growing-cores`, if the solve has it, turns between the steps of the proof.
        brief: The effort of a first try in one compiled call, which spares an easy knapsack all planning.
    """

    @formerly(budget="effort")
    def __init__(
        self, effort: int = 10**15, split: bool = True, cores: bool = True, brief: int = 4000
    ) -> None:
        super().__init__(effort, split, brief)
        self.grows_cores = self._allows_cores = cores

    @classmethod
    def of(cls, context: Context) -> "CoreSearch | None":
        """The core search of the solve `context`, if it has one."""
        return context.shared.get(cls)

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` without a knapsack."""
        super().mmkp_setup(context)
        context.shared[CoreSearch], turns = self, Turns.of(context)
        turns.searches.append(self.take_turn)
        self.grows_cores = self._allows_cores and turns.wants_solutions
        turns.has_primal_search |= self.grows_cores
        # The short search is made of growing cores too.
        self._brief *= self.grows_cores

    def mmkp_save_state(self, context: Context) -> dict[str, Any] | None:
        """The open work at the node that the solve `context` is searching."""
        return CoreSchedule.latest(context)

    def mmkp_restore_state(self, saved: SavedState) -> None:
        """Go on with the `saved` work."""
        self._brief = 0
        CoreSchedule.expect(saved.context, saved.state)

    def mmkp_finish(self, node: WorkingNode) -> float | None:
        """Search `node`, and return the bound that was reached."""
        if self._idle or node.bound < node.target:
            return None
        if self._is_closed_briefly(node):
            return node.target - node.model.step
        early = CoreSchedule.of(node, self._split).binding <= _FEW_BINDING and node.relaxation is None
        return self.take_turn(node, _EFFORT_BEFORE_PRICING if early else self._effort)

    @formerly(budget="effort")
    def take_turn(self, node: WorkingNode, effort: float) -> float:
        """Search `node` until it has had this `effort` in all, and return the bound that was reached."""
        if self._is_closed_briefly(node, effort):
            node.tighten(bound := node.target - node.model.step)
            return bound
        if node.bound < node.target:
            return node.bound
        schedule, effort = CoreSchedule.of(node, self._split), min(effort, self._effort)
        first = _EFFORT_BEFORE_PRESOLVE + _EFFORT_PER_ITEM * min(node.model.size, _CORE_BEFORE_PRESOLVE)
        if effort > first:
            schedule.advance(node, first, cores=self.grows_cores, targets=True, largest=_CORE_BEFORE_PRESOLVE)
            schedule.refine(node)
        schedule.advance(node, effort, cores=self.grows_cores, targets=True)
        return schedule.bound


class GrowingCores(_OnCores):
    """At the root, search ever larger cores around the compact LP's solution.

    Args:
        effort: About so many nodes of the core search are spent.
        split: Takes solutions with more and with fewer items than the LP's apart, where that helps.
        brief: The effort of a first try in one compiled call. If that finds the optimum, no more is spent.
    """

    @formerly(budget="effort")
    def __init__(self, effort: int = 20_000, split: bool = True, brief: int = 4000) -> None:
        super().__init__(effort, split, brief)

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` without a knapsack."""
        super().mmkp_setup(context)
        Turns.of(context).wants_solutions = self._effort > 0

    def mmkp_find_solution(self, node: WorkingNode) -> None:
        """Offer `node` the solutions that are found, unless a finisher is about to look for them itself."""
        turns = Turns.of(node)
        if node.depth == 0 and not self._idle and not turns.has_primal_search:
            effort = min(self._effort, _FIRST_STEP) if turns.searches else self._effort
            # A heuristic proves nothing, so the node stays open even then.
            self._idle = not turns.searches and self._is_closed_briefly(node)
            if not self._idle:
                CoreSchedule.of(node, self._split).advance(node, effort, cores=True, targets=False)
