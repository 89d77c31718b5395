"""The order in which a node's cores are searched.

Two series of searches take turns. Growing cores find good solutions. Falling targets prove bounds: a target
near the bound leaves few items undecided, and each one that proves out of reach lowers the bound.
Costs are in the core search's units of effort.
"""

import math
from typing import Any

import numpy as np

from mmkp import Context, WorkingNode
from mmkp.old_paths import formerly
from mmkp.services.compact_lp import CompactModel
from mmkp.services.core_search import presolve
from mmkp_plugins.core.passes import TargetPass
from mmkp_plugins.core.ranges import CardinalityRange, ranges_of
from mmkp_plugins.core.targets import Targets

#: The first core has this many items beyond the number of binding scenarios. A larger one finds a better
#: first solution, and costs an easy instance more than its whole proof.
_FIRST_CORE = 14
#: Each core is so many times the size of the one before. Larger steps repeat less work, but the cost of a
#: core grows so fast that they overshoot. Cheap cores can afford the larger step.
_CORE_GROWTH, _CHEAP_CORE_GROWTH = 1.15, 1.4
#: The cost of growing cores for each unit spent on targets. More finds solutions sooner and proofs later.
_CORE_SHARE = 1.0
#: The same during the last target's search, which finds any better solution itself, though more slowly.
_LAST_CORE_SHARE = 0.07
#: A core with more than this share of the undecided items costs nearly as much as the proof, and proves
#: nothing.
_LARGEST_CORE_SHARE = 0.7
#: A search that costs less than this costs less than its preparation.
_CHEAP = 300
#: Cores go first until they have had this much, since even a rough incumbent settles many items.
_CORES_HEAD_START = _CHEAP / 3
#: A turn is at least this long. Shorter turns switch series more promptly, and spend more time in Python.
_SHORTEST_TURN = 10 * _CHEAP
#: A turn is at most this long for each thread, which is about a second. A checkpoint that is written during a
#: turn holds the state before it.
_LONGEST_TURN = 1_000_000
#: Walking down through n undecided items costs about n * n times this, even if nothing is found on the way.
_WALK_COST = 1 / 20
#: The key in `context.shared` of a schedule from a checkpoint, which waits there for its node.
_SAVED = (__name__, "saved")


class CoreSchedule:
    """The state of both series at one node.

    Args:
        node: The node.
        split: Whether to take solutions with fewer and with more items than the relaxation's apart.
    """

    def __init__(self, node: WorkingNode, split: bool) -> None:
        self.id, self.splits = node.id, split
        self._step = node.model.step
        #: No solution that reaches the node's target has a higher score.
        self.bound = math.inf
        self._spent_before = 0.0
        self._is_refined = False
        self._start(node, ranges_of(node, split))
        self.binding = int(np.count_nonzero(self._ranges[0].relaxed.duals))
        if self.bound >= node.target:
            node.report_fractional(self._ranges[0].relaxed.x)

    def _start(self, node: WorkingNode, ranges: list[CardinalityRange]) -> None:
        self._ranges = sorted(ranges, key=lambda counts: -counts.bound)
        top = self._ranges[0].bound if ranges else -math.inf
        self.bound, self._targets = min(self.bound, top), Targets(top, self._step)
        binding = np.count_nonzero(self._ranges[0].relaxed.duals) if ranges else 0
        self._size = float(_FIRST_CORE + binding)
        self._core: TargetPass | None = None
        self._proof: TargetPass | None = None
        self._on_cores = self._on_targets = 0.0

    @classmethod
    def of(cls, node: WorkingNode, split: bool) -> "CoreSchedule":
        """The schedule of `node` with this `split`, as far as it has come."""
        schedule = node.shared.get(cls)
        if schedule is None or (schedule.id, schedule.splits) != (node.id, split):
            schedule, saved = cls(node, split), node.shared.get(_SAVED)
            if saved is not None and (saved["node"], saved["split"]) == (node.id, split):
                schedule._restore(node, saved)
            node.shared[cls] = schedule
            node.shared.pop(_SAVED, None)
        return schedule

    @classmethod
    def latest(cls, context: Context) -> dict[str, Any] | None:
        """The latest schedule of the solve `context`, as a checkpoint holds it."""
        schedule = context.shared.get(cls)
        return context.shared.get(_SAVED) if schedule is None else schedule.saved()

    @staticmethod
    def expect(context: Context, saved: dict[str, Any]) -> None:
        """Have the solve `context` go on with the schedule that was `saved`, once it reaches its node."""
        context.shared[_SAVED] = saved

    def saved(self) -> dict[str, Any]:
        """The schedule, as a checkpoint holds it."""
        return {
            "node": self.id,
            "split": self.splits,
            "bound": self.bound,
            "refined": self._is_refined,
            "size": self._size,
            "spent": (self._spent_before, self._on_cores, self._on_targets),
            "targets": self._targets.saved(),
            "sweeps": [one and one.saved() for one in (self._core, self._proof)],
        }

    def _restore(self, node: WorkingNode, saved: dict[str, Any]) -> None:
        """The ranges are made anew, and may differ. The passes under way do not depend on them."""
        if saved["refined"]:
            self.refine(node)
        self.bound, self._size = min(self.bound, saved["bound"]), saved["size"]
        self._is_refined = saved["refined"]
        self._spent_before, self._on_cores, self._on_targets = saved["spent"]
        self._targets.restore(saved["targets"])
        self._core, self._proof = (TargetPass.restored(node, one) for one in saved["sweeps"])

    def take_over(self, size: float, effort: float) -> None:
        """Go on from another search, which has spent this `effort` on cores of up to this `size`."""
        self._size, self._spent_before = (
            max(self._size, size / _CHEAP_CORE_GROWTH),
            self._spent_before + effort,
        )

    def refine(self, node: WorkingNode) -> None:
        """Once, when `node` has proved not to be easy: presolve it, and give it ranges with exact counts."""
        if self._is_refined or min(node.bound, self.bound) < node.target:
            return
        self._is_refined = True
        whole = CompactModel.of(node)
        problems = presolve(node, whole.problem)
        if problems is None and len(self._ranges) != 2:
            return
        compacts = [whole] if problems is None else [CompactModel(problem, node) for problem in problems]
        self._spent_before += self._on_cores + self._on_targets
        self._start(
            node, [counts for one in compacts for counts in ranges_of(node, self.splits, one, exact=True)]
        )

    @formerly(budget="effort")
    def advance(
        self, node: WorkingNode, effort: float, *, cores: bool, targets: bool, largest: float = math.inf
    ) -> None:
        """Search until the node is closed or has had its effort.

        Args:
            node: The node.
            effort: For all calls together.
            cores: Whether to search growing cores for solutions.
            targets: Whether to search falling targets for bounds.
            largest: Ends the call when even the highest target leaves more items than this undecided.
        """
        if targets:
            node.tighten(self.bound)
        while min(node.bound, self.bound) >= node.target and not node.should_stop():
            spent = self._on_cores + self._on_targets
            turn = min(effort - spent - self._spent_before, _SHORTEST_TURN + spent / 2)
            turn = min(turn, _LONGEST_TURN * node.config.threads)
            if turn <= 0:
                return
            if cores and self._cores_are_due(node, targets):
                self._grow(node, turn)
            elif (node.model.size > largest and self._undecided(self._highest(node)) > largest) or not (
                targets and self._lower_target(node, turn)
            ):
                return

    climb = advance  # Its released name.

    def _cores_are_due(self, node: WorkingNode, targets: bool) -> bool:
        if not self._on_cores:
            return True
        if self._size > (_LARGEST_CORE_SHARE if targets else 1) * self._undecided(node.target):
            return False
        if not targets or self._on_cores <= _CORES_HEAD_START:
            return True
        # Even the highest target's search has to walk down through its undecided items.
        walk = self._undecided(self._highest(node)) ** 2 * _WALK_COST
        last = (self._proof.target if self._proof else self._highest(node)) <= node.target
        return self._on_cores <= max(walk, (_LAST_CORE_SHARE if last else _CORE_SHARE) * self._on_targets)

    def _grow(self, node: WorkingNode, turn: float) -> None:
        core = self._core = self._core or TargetPass(self._ranges, node.target, int(self._size))
        self._on_cores += core.advance(node, turn)
        if core.complete or core.failed:
            self._core = None
            self._size = self._size * (_CORE_GROWTH if core.cost > _CHEAP else _CHEAP_CORE_GROWTH) + 1

    def _lower_target(self, node: WorkingNode, turn: float) -> bool:
        """Work on the next target. False if there is no way on."""
        if self._proof is None:
            target = self._targets.next(node, self._highest(node), self._on_cores + self._on_targets)
            self._proof = TargetPass(self._ranges, target)
        proof = self._proof
        self._on_targets += proof.advance(node, turn)
        if proof.complete:
            self._targets.note_refuted(proof.target, proof.cost)
            self.bound = min(self.bound, proof.target - self._step)
            self._proof = None
            node.tighten(self.bound)
            return True
        leaps = proof.target < self._highest(node)
        if leaps and (proof.failed or self._targets.is_misjudged(proof.cost, proof.target)):
            self._targets.note_given_up(proof.target)
            self._proof = None
        return leaps or not proof.failed

    def _highest(self, node: WorkingNode) -> float:
        return self._floor(min(self.bound, node.bound))

    def _floor(self, score: float) -> float:
        return math.floor(score) // self._step * self._step

    def _undecided(self, target: float) -> int:
        return max(counts.undecided(target) for counts in self._ranges)
