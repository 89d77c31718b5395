"""The compiled pricer for paths with resources."""

import hashlib
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from mmkp.common.arrays import Bools
from mmkp.common.sparse_column import SparseColumn
from mmkp.errors import InputError
from mmkp.model.column_batch import ColumnBatch
from mmkp.model.column_rows import SubsetRow
from mmkp.model.pricing import Priced, PricingRequest
from mmkp.paths._labelling import PROPER, GivenUp, first_faults
from mmkp.paths.graph import Numbers, Resource, checked_arcs, graph_of
from mmkp.paths.relaxation import Relaxation
from mmkp.paths.search import Search

#: About so many of the kernel's steps take a microsecond.
_STEPS_PER_EFFORT = 60
#: An exact search of up to so many steps is worth more than a heuristic's columns. After one that would take
#: more, a growing number of quick calls do not try it.
_EASY_STEPS, _LONGEST_PAUSE = 3_000_000, 16
#: The search for useless arcs may take so many times the steps of the last exact call, and the second number.
_FIXING_FACTOR, _FIXING_STEPS = 10, 2 * 10**7


class PathPricer:
    """The paths from a source to a sink that keep every resource within its windows.

    Its block has a variable for each arc. A column lists its arcs in order, and its payload is the tuple of
    its nodes. A path never returns to the source, and ends when it first reaches the sink.

    Args:
        arcs: Pairs (tail, head) of nodes, which are numbered from 0.
        resources: One or more `Resource`s. The first orders the search and may not fall, so it should be
            the one that limits paths most, such as time. Every cycle must use some resource.
        source: The node where paths start.
        sink: The node where they end. By default that is the source, as for a depot.
        once: The nodes that a path may visit at most once. By default that is all of them.
        neighbours: The size that the neighbourhoods of the ng-routes start with. They grow where needed, so
            every column is a proper path whatever this is.
        both_ends: False labels from the source alone. Like the next switch, it is meant for ablations.
        completion_bounds: False leaves them out of the exact search.

    Attributes:
        tails: Each arc's tail.
        heads: Each arc's head.
        graph: The data in whole units, as the kernel reads them.
    """

    sparse_columns = True
    honours = (SubsetRow,)
    #: Its bounds allow for its own rounding.
    rounds_safely = True

    def __init__(
        self,
        arcs: Any,
        resources: Sequence[Resource],
        *,
        source: int = 0,
        sink: int | None = None,
        once: Iterable[int] | None = None,
        neighbours: int = 8,
        both_ends: bool = True,
        completion_bounds: bool = True,
    ) -> None:
        if not isinstance(neighbours, int | np.integer) or neighbours < 0:
            raise InputError(f"neighbours must be a whole number of at least 0, not {neighbours!r}")
        pairs = checked_arcs(arcs)
        self.tails: Numbers = pairs[:, 0]
        self.heads: Numbers = pairs[:, 1]
        listed = [resources] if isinstance(resources, Resource) else list(resources)
        self.graph = graph_of(
            pairs, listed, source, source if sink is None else sink, None if once is None else list(once)
        )
        self._neighbours, self._both_ends, self._bounded = neighbours, both_ends, completion_bounds
        self._longest = self.graph.longest_path()

    @property
    def fingerprint(self) -> str:
        """A digest of the graph, which ties a checkpoint to it."""
        parts = (np.asarray(part, dtype="<i8") for part in vars(self.graph).values())
        return hashlib.sha256(b"".join(f"{p.shape}".encode() + p.tobytes() for p in parts)).hexdigest()

    def visits(self, nodes: Iterable[int]) -> Any:
        """A sparse matrix for a `Block`, with a row for each of the `nodes` that counts the arcs into it."""
        from scipy.sparse import csr_array

        rows, arcs = np.array(list(nodes), dtype=np.intp), np.arange(len(self.heads))
        if rows.min(initial=0) < 0:
            raise InputError(f"there is no node {rows.min()}")
        height = max(len(self.graph.bits), rows.max(initial=0) + 1)
        return csr_array((np.ones_like(arcs), (self.heads, arcs)), shape=(height, len(arcs)))[rows]

    def column(self, nodes: Sequence[int]) -> SparseColumn:
        """The column that visits these `nodes`, by the first of any parallel arcs."""
        arcs = []
        for tail, head in pairwise(nodes):
            if not (joins := (self.tails == tail) & (self.heads == head)).any():
                raise InputError(f"there is no arc from {tail} to {head}")
            arcs.append(int(joins.argmax()))
        return SparseColumn(arcs, payload=tuple(map(int, nodes)), size=len(self.tails))

    def price(self, request: PricingRequest) -> Priced:
        """Up to `request.k` paths above the threshold, and a bound unless the search was cut short."""
        try:
            return self._price(request, math.inf)
        except GivenUp:
            return Priced([], math.inf)

    def price_quickly(self, request: PricingRequest) -> Priced | ColumnBatch | None:
        """The same while that is easy, and otherwise good paths from heuristic labelling."""
        memo = request.memo
        memo["pause"] = memo.get("pause", 0) - 1
        if memo["pause"] < 0:
            try:
                return self._price(request, _EASY_STEPS)
            except (GivenUp, MemoryError):
                memo["pause"] = memo["last pause"] = min(2 * memo.get("last pause", 1), _LONGEST_PAUSE)
        try:
            return self._with_payloads(self._search(request).quickly())
        except GivenUp:
            return None

    def _price(self, request: PricingRequest, most_steps: float) -> Priced:
        search, memo = self._search(request), request.memo
        paths, bound = search.exactly(self._bounded, most_steps)
        memo["effort"], memo["pruned"] = (
            search.steps / _STEPS_PER_EFFORT,
            memo.get("pruned", 0) + search.pruned,
        )
        if search.steps <= _EASY_STEPS:
            memo["pause"], memo["last pause"] = 0, 1
        return Priced(self._with_payloads(paths), bound)

    def useless_variables(self, request: PricingRequest) -> Bools | None:
        """Which arcs lie on no path that reaches `request.threshold`; None if that is too hard to tell."""
        steps = _FIXING_FACTOR * _STEPS_PER_EFFORT * request.memo.get("effort", 0) + _FIXING_STEPS
        try:
            return ~self._search(request).useful_arcs(steps)
        except (GivenUp, MemoryError):
            return None

    def contains(self, column: SparseColumn) -> bool:
        """Whether `column` lists the arcs of a path, and has its nodes or nothing as the payload."""
        is_known = all(0 <= arc < len(self.tails) for arc in column.variables)
        return is_known and self.contains_all(ColumnBatch.of([column], len(self.tails)))

    def contains_all(self, batch: ColumnBatch) -> bool:
        """The same for each column of `batch`."""
        starts, arcs, amounts = batch.lines.compressed(0)
        if (
            (amounts != 1).any()
            or batch.costs.any()
            or (first_faults(self.graph, starts, arcs) != PROPER).any()
        ):
            return False
        pairs = zip(batch.payloads, self._nodes(batch), strict=True)
        return all(given is None or (type(given) is tuple and given == nodes) for given, nodes in pairs)

    def all_columns(self) -> Iterator[SparseColumn]:
        """Every path, by plain enumeration. It is for tests on small graphs."""
        graph = self.graph
        waiting: list[Any] = [((graph.source,), (), graph.lower[graph.source])]
        while waiting:
            nodes, arcs, used = waiting.pop()
            if nodes[-1] == graph.sink:
                yield SparseColumn(arcs, payload=(graph.source, *self.heads[list(arcs)].tolist()))
            for arc in np.flatnonzero(graph.usable & (graph.tails == nodes[-1])).tolist():
                head = int(graph.heads[arc])
                after = np.maximum(used + graph.uses[arc], graph.lower[head])
                if (after <= graph.upper[head]).all() and (graph.bits[head] < 0 or head not in nodes):
                    waiting.append(((*nodes, head), (*arcs, arc), after))

    def _search(self, request: PricingRequest) -> Search:
        if len(request.profits) != len(self.tails):
            raise InputError(f"the block has {len(request.profits)} variables for {len(self.tails)} arcs")
        if (relaxation := request.memo.get(self)) is None:
            relaxation = request.memo[self] = Relaxation(self.graph, self._neighbours)
        return Search(request, self.graph, relaxation, self._longest, self._both_ends)

    def _with_payloads(self, paths: ColumnBatch) -> ColumnBatch:
        return ColumnBatch(paths.lines, paths.costs, self._nodes(paths))

    def _nodes(self, paths: ColumnBatch) -> list[tuple[int, ...]]:
        starts, arcs, _ = paths.lines.compressed(0)
        heads, source = self.heads[arcs].tolist(), self.graph.source
        return [(source, *heads[first:end]) for first, end in pairwise([*starts.tolist(), len(heads)])]
