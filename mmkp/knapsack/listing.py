"""The best few solutions of a knapsack whose optimum is known, in one search that keeps them all."""

import math
from typing import Any

import numpy as np

from mmkp.common.arrays import Bools, all_free
from mmkp.knapsack.core.compact_model import CompactModel, CompactSolution, Limits
from mmkp.knapsack.core.job import CoreJob
from mmkp.knapsack.core.rows import core_rows
from mmkp.knapsack.model import KnapsackModel

#: With more solutions than this that tie with the last, another solve breaks the tie sooner.
_MOST_TIES = 2000
#: If too few solutions reach a target, the next one lies so many times as far below the optimum.
_WIDENING = 2
#: What the kernel and its input take for each item and row.
_BYTES_PER_CELL = 32


class Listing:
    """The search. It has no presolve, so it gives up after some effort.

    Args:
        model: The knapsack.
        limits: Its `config` says how many solutions are wanted, and whether ties are to be broken.
        effort: About so many nodes are spent at most.

    Attributes:
        found: The score of each solution that was found, by the bytes of the solution.
        nodes: The nodes that were searched.
    """

    def __init__(self, model: KnapsackModel, limits: Limits, effort: float) -> None:
        self._model, self._limits, self._effort = model, limits, effort
        self._compact = CompactModel(model, limits)
        self._wanted, self._ties = limits.config.solutions, _MOST_TIES * (limits.config.tie_break == "mean")
        self.found: dict[bytes, int] = {}
        self.nodes = 0

    def run(self, optimum: int) -> bool:
        """Search below this `optimum`. Returns whether the best solutions are now among those `found`."""
        ranges, step, lowest = self._ranges(), self._model.step, self._model.score_range()[0]
        below = 0 if self._wanted == 1 else step * math.ceil(max(1, (ranges[0].bound - optimum) / step / 5))
        while all(self._search(around, optimum - below) for around in ranges):
            if len(self.found) >= self._wanted or optimum - below <= lowest:
                return True
            below *= _WIDENING
        return False

    def best(self) -> list[Bools]:
        """As many of those found as are wanted, by their score and then by their mean."""
        solutions = [np.frombuffer(x, dtype=np.bool_) for x in self.found]
        sums = self._model.profits.sum(axis=0, dtype=object if self._model.rows > 9000 else np.int64)
        return sorted(solutions, key=lambda x: (-self.found[x.tobytes()], -sums[x].sum()))[: self._wanted]

    def _ranges(self) -> list[CompactSolution]:
        """The relaxations with fewer and with more items than the whole one has, the better first."""
        free, size = all_free(self._model.size), self._model.size
        count = math.floor(self._compact.relax(free, 0, size).x.sum())
        ranges = [self._compact.relax(free, *counts) for counts in ((0, count), (count + 1, size))]
        return sorted(ranges, key=lambda around: -around.bound)

    def _search(self, around: CompactSolution, target: int) -> bool:
        if len(self.found) >= self._wanted:
            last = sorted(self.found.values())[-self._wanted]
            target = max(target, last if self._ties else last + self._model.step)
        if around.bound < target:
            return True
        if not len(core := around.undecided(target)):
            self._keep(around.rounded, target)
            return True
        if _BYTES_PER_CELL * len(core) * 2 * self._model.rows > self._compact.memory_bytes:
            return False
        core = core[np.argsort(np.abs(around.reduced[core]), kind="stable")]
        gap = int(min(around.bound - target, 2**53))
        job = CoreJob(
            core_rows(self._model, around, core, bundle=False), around.rounded, self._model.step, gap
        )
        ending = self._run(job, target, job.suits_single_precision())
        return (self._run(job, target, False) if ending == "imprecise" else ending) == "complete"

    def _run(self, job: CoreJob, target: int, single_precision: bool) -> str:
        kernel = job.kernel()
        kernel.list_best(self._wanted, self._ties)
        limits: dict[str, Any] = {
            "memory_bytes": self._compact.memory_bytes,
            "threads": self._limits.config.threads,
        }
        ending, nodes, spent = kernel.run(
            target,
            budget=max(self._effort, 0),
            single_precision=single_precision,
            should_stop=self._limits.should_stop,
            on_solution=lambda flipped: None,
            **limits,
        )
        self.nodes, self._effort = self.nodes + nodes, self._effort - spent
        for _, flipped in kernel.listed():
            self._keep(job.solution(flipped), target)
        return ending

    def _keep(self, x: Bools, target: int) -> None:
        score = self._model.score(x) if self._model.pricer.contains(x) else None
        if score is not None and score >= target:
            self.found[x.tobytes()] = int(score)
