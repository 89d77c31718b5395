"""The search of one job, in this process or, once it has proved long, by the workers of a cluster."""

from functools import partial
from typing import Any

from mmkp.knapsack.core._kernel import Search
from mmkp.knapsack.core.compact_model import CompactModel
from mmkp.knapsack.core.job import FEW_NODES, Branch, CoreJob, branches_of, resume
from mmkp.knapsack.core.rules import CoreRules
from mmkp.knapsack.core.sharing import SharedSearch
from mmkp.knapsack.core.workers import Assignment, Workers
from mmkp.old_paths import formerly
from mmkp.views.node import WorkingNode

#: A search is shared once it has had this effort, and until then looks for workers so often. Less sends away
#: searches that end sooner than their messages, and more leaves the workers idle for longer.
BEFORE_SHARING = 30_000
_STATES = {"complete": "complete", "out of budget": "open", "stopped": "open", "imprecise": "open"}


class JobRun:
    """A search that can be saved between any two statements, and then repeats at most its last turn.

    Args:
        compact: The problem, which remembers whether single precision suits it.
        job: What to search.
        target: The least score that is of interest.
        branches: What is left of the job, or None for all of it.

    Attributes:
        state: "open", "complete", or "failed" for lack of memory.
    """

    def __init__(
        self, compact: CompactModel, job: CoreJob, target: float, branches: list[Branch] | None = None
    ) -> None:
        self._compact, self._job, self.target = compact, job, target
        #: As of the last pause whose solutions have all been offered. Only lasting solves keep them current.
        self._branches = branches
        self._suits_single_precision = job.suits_single_precision()
        self.state = "open"
        self._spent = self._least_effort = 0.0
        self._kernel: Search | None = None
        self._shared: SharedSearch | None = None

    def saved(self) -> dict[str, Any]:
        """The job and what is left of it, as a checkpoint holds them."""
        branches = self._branches if self._shared is None else self._shared.open_branches()
        return {"job": self._job.saved(), "target": self.target, "branches": branches}

    @classmethod
    def restored(cls, compact: CompactModel, saved: dict[str, Any]) -> "JobRun":
        """The search of `compact` that was `saved`."""
        branches = None if saved["branches"] is None else list(map(Branch._make, saved["branches"]))
        return cls(compact, CoreJob.restored(saved["job"]), saved["target"], branches)

    @formerly(budget="effort")
    def advance(self, node: WorkingNode, effort: float) -> float:
        """Go on within `effort`, and offer `node` what is found. Returns the effort that was spent."""
        self.target = max(self.target, node.target)
        workers = node.shared.get(Workers)
        if workers is not None and CoreRules.of(node).are_built_in:
            self._follow(workers, node)
            if self._shared is not None:
                return self._search_on_workers(self._shared, node, effort)
            effort = min(effort, BEFORE_SHARING)
        return self._search_here(node, effort)

    def _follow(self, workers: Workers, node: WorkingNode) -> None:
        """Hand the search over if there are workers, and take it back if they have all gone."""
        if self._shared is None:
            if self._spent >= BEFORE_SHARING and self._branches and workers.slots():
                rules = CoreRules.of(node).setup(node, self._job.rounded, self._job.rows.bundles)
                assignment = Assignment(self._job, rules, self._compact.memory_bytes)
                self._shared, self._kernel = SharedSearch(workers, assignment, self._branches), None
        elif not workers.slots():
            self._branches = self._shared.open_branches()
            self._shared.close()
            self._shared = None

    def _search_on_workers(self, shared: SharedSearch, node: WorkingNode, effort: float) -> float:
        single_precision = self._compact.single_precision and self._suits_single_precision
        ending, spent = shared.advance(node, self.target, effort, single_precision)
        self._compact.single_precision &= ending != "imprecise"
        self.state = _STATES.get(ending, "failed")
        return spent

    def _search_here(self, node: WorkingNode, effort: float) -> float:
        compact = self._compact
        kernel = self._kernel = self._kernel or self._make_kernel(node)
        with CoreRules.of(node).blaming():
            ending, nodes, spent = kernel.run(
                int(self.target),
                budget=max(effort, self._least_effort),
                memory_bytes=compact.memory_bytes,
                threads=node.config.threads,
                single_precision=compact.single_precision and self._suits_single_precision,
                should_stop=node.should_stop,
                on_solution=partial(self._offer, node),
            )
        node.count(nodes)
        self._spent += spent
        if ending == "out of budget" and nodes < FEW_NODES and effort >= BEFORE_SHARING:
            self._least_effort = 2 * spent
        self.state = _STATES.get(ending, "failed")
        if ending == "imprecise":
            compact.single_precision, self._kernel = False, None
        elif self.state == "open" and (node.is_resumable or Workers in node.shared):
            self._branches = branches_of(kernel)
        return spent

    def _offer(self, node: WorkingNode, flipped: list[int]) -> None:
        node.offer(self._job.solution(flipped))

    def _make_kernel(self, node: WorkingNode) -> Search:
        kernel = self._job.kernel()
        CoreRules.of(node).attach(kernel, node, self._job.rounded, self._job.rows.bundles)
        if self._branches is not None:
            resume(kernel, self._branches)
        return kernel
