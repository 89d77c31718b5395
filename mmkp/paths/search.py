"""The searches that answer one pricing request: quick ones, the exact one, and the one for useless arcs."""

import math
from typing import NamedTuple

import numpy as np

from mmkp.common.arrays import Bools, Indices
from mmkp.model.column_batch import ColumnBatch, within
from mmkp.model.pricing import PricingRequest
from mmkp.model.sparse_lines import SparseLines
from mmkp.paths._labelling import PROPER, REVISITS, Labelling, first_faults
from mmkp.paths.costs import Costs
from mmkp.paths.graph import Graph, Numbers
from mmkp.paths.relaxation import Relaxation, ranks

#: The buckets of an exact search. More prune more sharply, and take longer to walk through.
_BUCKETS = 128
#: The paths that are traced for each node at which two halves meet.
_PER_NODE = 4
#: The improper paths that tighten the relaxation at a time. More save searches, and make each one harder.
_LESSONS = 20
#: For each quick round: the cheapest arcs that a node keeps, the labels in a bucket, and the buckets.
_QUICK_ROUNDS = ((30, 1, 64), (100, 4, 64), (100, 24, 64))
#: The share of the wanted columns that ends the first quick round. Wider rounds settle for less.
_ENOUGH = 0.2
#: An exact search is tightened until it has so many proper paths. With fewer, the master needs more rounds.
_WANTED = 5


class _Paths(NamedTuple):
    """What a search found, the cheapest first."""

    costs: Numbers
    #: The node at which each one's halves met.
    meetings: Numbers
    batch: ColumnBatch
    faults: Numbers
    #: Whether each is a solution that the request allows.
    are_allowed: Bools

    def varied(self, count: int) -> ColumnBatch:
        """Up to `count` allowed paths. The best of all tend to differ little, so each node gives its best."""
        allowed = np.flatnonzero(self.are_allowed)
        order = np.argsort(ranks(self.meetings[allowed], self.costs[allowed]), kind="stable")
        chosen: ColumnBatch = self.batch[allowed[order[:count]]]
        return chosen


class Search:
    """One call of the pricer. Its methods raise `GivenUp` or `MemoryError` at the request's limits.

    Args:
        request: The pricing problem.
        graph: The graph.
        relaxation: What the solve has learnt so far.
        longest: The most arcs of any path.
        both_ends: As for `PathPricer`.
    """

    def __init__(
        self, request: PricingRequest, graph: Graph, relaxation: Relaxation, longest: int, both_ends: bool
    ) -> None:
        self._request, self._whole, self._relaxation = request, graph, relaxation
        self._longest, self._both_ends = longest, both_ends
        #: The arcs whose bounds take resources of their own.
        self._counted = np.flatnonzero(request.lower)
        #: The work so far, and the labels that completion bounds have ruled out.
        self.steps = self.pruned = 0

    def quickly(self) -> ColumnBatch:
        """Some paths above the threshold, from the first heuristic that finds enough of them."""
        request, graph = self._request, self._graph()
        found, labelling = ColumnBatch(SparseLines(len(graph.tails))), self._labelling(graph, self._costs())
        for arcs, width, buckets in _QUICK_ROUNDS:
            labelling.thin(arcs)
            compared = self._relaxation.neighbours * np.uint64(width > 1)
            labelling.search(compared, 1, True, width, buckets, self._both_ends)
            found = max(self._paths(graph, labelling).varied(request.k), found, key=len)
            if len(found) >= _ENOUGH * request.k / width:
                break
        return found

    def exactly(self, bounded: bool, most_steps: float = math.inf) -> tuple[ColumnBatch, float]:
        """Paths above the threshold if there are any, and a bound. `bounded` turns completion bounds on."""
        request, costs, graph = self._request, self._costs(), self._graph()
        labelling, resources = self._labelling(graph, costs, most_steps), self._relaxation.fewest_resources
        self._relaxation.age()
        if bounded and request.rows:
            # Subset rows make labels hard to compare, so a search without them provides the bounds.
            self._search(labelling, resources, cuts=False)
            labelling.complete()
        while True:
            if self._relaxation.needs_resources:
                resources = graph.uses.shape[1]
            self._search(labelling, resources)
            paths = self._paths(graph, labelling)
            # Without a threshold, only the best path will do.
            wanted = paths.are_allowed if math.isfinite(request.threshold) else paths.are_allowed[:1]
            if wanted.sum() >= min(_WANTED, len(wanted)):
                self._count(labelling)
                return paths.varied(request.k), costs.bound(int(paths.costs.min(initial=costs.limit)))
            if self._learn_from(paths, graph):
                self._count(labelling)
                graph = self._graph()
                labelling, resources = self._labelling(graph, costs, most_steps), graph.uses.shape[1]
                continue
            if bounded:
                labelling.complete()

    def useful_arcs(self, most_steps: float) -> Bools:
        """Which arcs lie on a path of the relaxation that reaches the threshold, within `most_steps`."""
        graph, fewest = self._graph(), self._relaxation.fewest_resources
        labelling = self._labelling(graph, Costs.of(self._request, graph, self._longest), most_steps)
        for resources, cuts in dict.fromkeys(
            [(fewest, False), (graph.uses.shape[1], bool(self._request.rows))]
        ):
            self._search(labelling, resources, cuts)
            labelling.complete()
        return labelling.useful_arcs()

    def _search(self, labelling: Labelling, resources: int, cuts: bool = True) -> None:
        labelling.search(self._relaxation.neighbours, resources, cuts, 0, _BUCKETS, self._both_ends)

    def _costs(self) -> Costs:
        # Rounding must not make the paths at the threshold look better than it.
        slack = 2 * len(self._whole.bits) + len(self._request.rows)
        return Costs.of(self._request, self._whole, self._longest, slack)

    def _graph(self) -> Graph:
        request, counted = self._request, self._counted
        if not len(counted):
            return self._whole
        return self._whole.counting(counted, request.lower[counted], request.upper[counted])

    def _labelling(self, graph: Graph, costs: Costs, most_steps: float = math.inf) -> Labelling:
        return Labelling(graph, *costs[:4], self._request.should_stop, self._request.memory_bytes, most_steps)

    def _count(self, labelling: Labelling) -> None:
        self.steps += labelling.steps
        self.pruned += labelling.pruned

    def _paths(self, graph: Graph, labelling: Labelling) -> _Paths:
        request = self._request
        costs, meetings, lengths, arcs = labelling.best_paths(
            max(_PER_NODE, request.k // len(graph.bits) + 1)
        )
        lines = SparseLines(len(graph.tails))
        lines.append_entries(len(costs), np.repeat(np.arange(len(costs)), lengths), arcs, np.ones(len(arcs)))
        batch, faults = ColumnBatch(lines), first_faults(graph, *lines.compressed(0)[:2])
        are_allowed = (faults == PROPER) & within(batch, request.lower, request.upper)
        return _Paths(costs, meetings, batch, faults, are_allowed)

    def _learn_from(self, paths: _Paths, graph: Graph) -> bool:
        """Rule out the best of the `paths` that are not allowed. Returns whether more arcs are counted."""
        before = len(self._counted)
        for place in np.flatnonzero(~paths.are_allowed)[:_LESSONS].tolist():
            arcs: Indices = np.array(paths.batch.lines.line(place)[0])
            if paths.faults[place] == REVISITS:
                self._relaxation.forbid_cycles(graph.heads[arcs].tolist())
            elif paths.faults[place] != PROPER:
                self._relaxation.note_overrun()
            else:
                too_often = np.bincount(arcs, minlength=len(graph.tails)) > self._request.upper
                self._counted = np.union1d(self._counted, np.flatnonzero(too_often))
        return len(self._counted) > before
