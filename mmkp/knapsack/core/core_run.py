"""One search of a core by the compiled kernel."""

from mmkp.common.arrays import Indices
from mmkp.knapsack.core.compact_model import CompactModel, CompactSolution
from mmkp.knapsack.core.job import CoreJob
from mmkp.knapsack.core.job_run import JobRun
from mmkp.knapsack.core.rows import core_rows
from mmkp.old_paths import formerly
from mmkp.views.node import WorkingNode

#: What the kernel and its input take for each item and row.
_BYTES_PER_CELL = 32


class CoreRun:
    """A search of the solutions that reach a target and equal `around.rounded` outside the core.

    Args:
        compact: The problem.
        around: A solution of its relaxation.
        core: The items that may be flipped.
        target: The least score that is of interest.

    Attributes:
        state: "open", "complete", or "failed" for lack of memory.
    """

    def __init__(self, compact: CompactModel, around: CompactSolution, core: Indices, target: float) -> None:
        self._compact, self._around, self._core = compact, around, core
        self.target = target
        self.state = "open"
        self._run: JobRun | None = None

    @property
    def bytes(self) -> int:
        """About how much memory the search takes."""
        rows = len(self._around.duals) + 2 * self._around.side.count + 3
        return _BYTES_PER_CELL * len(self._core) * rows

    def prepare(self, node: WorkingNode) -> JobRun | None:
        """The search as a job of its own, or None if `state` is settled without one. `node` gets any find."""
        around = self._around
        if not len(self._core):
            if around.rounded_slack >= 0 and around.side.allow(around.rounded_side_totals):
                node.offer(around.rounded)
            self.state = "complete"
        elif self.bytes > self._compact.memory_bytes:
            self.state = "failed"
        elif self._run is None:
            rows, target = core_rows(around.problem, around, self._core), max(self.target, node.target)
            gap = int(min(max(around.bound - target, 0), 2**53))
            self._run = JobRun(self._compact, CoreJob(rows, around.rounded, around.problem.step, gap), target)
        return self._run

    @formerly(budget="effort")
    def advance(self, node: WorkingNode, effort: float) -> float:
        """Go on within `effort`, and offer `node` what is found. Returns the effort that was spent."""
        run = self.prepare(node)
        if run is None:
            return 0
        run.target = max(run.target, self.target)
        spent = run.advance(node, effort)
        self.state, self.target = run.state, run.target
        return spent
