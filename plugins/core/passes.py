"""One search of all of a node's ranges for one target."""

from typing import Any, NamedTuple

from mmkp import WorkingNode
from mmkp.old_paths import formerly
from mmkp.services.compact_lp import CompactModel
from mmkp.services.core_search import JobRun
from mmkp_plugins.core.ranges import CardinalityRange

#: Once a pass has cost this much, all its ranges are made into jobs, which a checkpoint can hold. Less
#: prepares more jobs that a better solution makes needless, and more is repeated after a stop.
_WORTH_SAVING = 20_000


class _Begun(NamedTuple):
    bound: float
    run: JobRun


class TargetPass:
    """One search of every range that can reach the target.

    Args:
        ranges: The ranges, the best bound first.
        target: The least score that is of interest.
        size: How many of the items that are cheapest to flip are searched, or None for all.
    """

    @formerly(parts="ranges")
    def __init__(self, ranges: list[CardinalityRange], target: float, size: int | None = None) -> None:
        self._left: list[CardinalityRange | _Begun] = list(ranges)
        self.target, self._size = target, size
        self.cost, self.failed = 0.0, False
        self._is_long = False

    @property
    def complete(self) -> bool:
        """Whether no range is left that could reach the target."""
        return not self._left or self._left[0].bound < self.target

    @formerly(budget="effort")
    def advance(self, node: WorkingNode, effort: float) -> float:
        """Search `node` within `effort`, and return the cost, which is never 0."""
        cost, self.target = 1.0, max(self.target, node.target)
        if not self._is_long and self.cost >= _WORTH_SAVING:
            self._is_long = True
            self._begin_all(node)
        if not self.complete and (run := self._begin(node, 0)) is not None:
            cost += run.advance(node, effort if self._is_long else min(effort, _WORTH_SAVING))
            self.failed, self.target = run.state == "failed", max(self.target, node.target)
            if run.state == "complete":
                del self._left[0]
        self.cost += cost
        return cost

    def _begin(self, node: WorkingNode, place: int) -> JobRun | None:
        """The search of the range at this place. A range that needs none is dropped."""
        counts = self._left[place]
        if isinstance(counts, _Begun):
            return counts.run
        search = counts.run(self.target, self._size)
        # A relaxation that was cut short would leave the job far more items than it needs.
        if node.should_stop():
            return None
        run = search.prepare(node)
        if run is not None:
            self._left[place] = _Begun(counts.bound, run)
        elif search.state == "complete":
            del self._left[place]
        else:
            self.failed = True
        return run

    def _begin_all(self, node: WorkingNode) -> None:
        self._left = [counts for counts in self._left if counts.bound >= self.target]
        waiting = [place for place, counts in enumerate(self._left) if isinstance(counts, CardinalityRange)]
        needed = sum(
            p.run(self.target, self._size).bytes for p in self._left if isinstance(p, CardinalityRange)
        )
        if needed <= CompactModel.of(node).memory_bytes:
            for place in reversed(waiting):
                self._begin(node, place)

    def saved(self) -> dict[str, Any] | None:
        """What is left to search, or None if some of it is not a job yet and the pass must start again."""
        left = [counts for counts in self._left if counts.bound >= self.target]
        runs = [(counts.bound, counts.run.saved()) for counts in left if isinstance(counts, _Begun)]
        return {"target": self.target, "cost": self.cost, "runs": runs} if len(runs) == len(left) else None

    @classmethod
    def restored(cls, node: WorkingNode, saved: dict[str, Any] | None) -> "TargetPass | None":
        """The pass of `node` that was `saved`, if any."""
        if saved is None:
            return None
        restored, compact = cls([], saved["target"]), CompactModel.of(node)
        restored._left = [_Begun(bound, JobRun.restored(compact, run)) for bound, run in saved["runs"]]
        restored.cost = saved["cost"]
        return restored
