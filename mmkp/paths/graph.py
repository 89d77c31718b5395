"""A graph with resources: what the user gives, checked and turned into whole numbers for the kernel."""

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Bools, Indices, frozen, numbers
from mmkp.errors import InputError, at

Numbers = NDArray[np.int64]

#: Decimals are rounded so that a resource's largest number keeps this many digits.
_DIGITS = 13
_LARGEST_NUMBER, _MOST_NODES = 10**17, 10**7
#: The kernel holds no more labels than this, so no path is longer.
_LONGEST_PATH = 2**30


class Resource(NamedTuple):
    """Something that a path uses up, such as time or room in a vehicle.

    A path starts with the source's `lower`. Each arc adds its use, and an amount that arrives below a node's
    `lower` is raised to that, as by waiting. The amount may never be above a node's `upper`.

    Attributes:
        uses: What each arc uses, or one number for all.
        lower: The start of each node's window, or one number for all.
        upper: The end of each node's window, or one number for all. It must be finite at the sink.
    """

    uses: Any
    lower: Any = 0
    upper: Any = math.inf


@dataclass(frozen=True, eq=False)
class Graph:
    """The kernel's arrays. A source that is also the sink has been split, and the sink is the last node."""

    tails: NDArray[np.int32]
    heads: NDArray[np.int32]
    #: False for the arcs that no path can take, such as those into the source and out of the sink.
    usable: Bools
    source: int
    sink: int
    #: For each node its place among those that may be visited once, or -1.
    bits: NDArray[np.int32]
    #: Arcs x resources, and twice nodes x resources.
    uses: Numbers
    lower: Numbers
    upper: Numbers

    @property
    def memory_words(self) -> int:
        """The 64-bit words that hold a set of visits."""
        return int(self.bits.max(initial=0)) // 64 + 1

    def counting(self, arcs: Indices, least: Numbers, most: Numbers) -> "Graph":
        """The graph with more resources, by which each of the `arcs` is used `least` to `most` times."""
        uses = (np.arange(len(self.tails))[:, None] == arcs).astype(np.int64)
        zeros = np.zeros((len(self.bits), len(arcs)), dtype=np.int64)
        # What is still needed of an arc starts at its least, falls with each use, and must end at 0.
        needed_from, needed_to = zeros.copy(), zeros + least
        needed_from[self.source], needed_to[self.sink] = least, 0
        return replace(
            self,
            uses=np.hstack([self.uses, uses, -uses]),
            lower=np.hstack([self.lower, zeros, needed_from]),
            upper=np.hstack([self.upper, zeros + most, needed_to]),
        )

    def idle_cycle(self, resources: Sequence[int]) -> list[int]:
        """The nodes of a cycle that uses none of the `resources` that never fall, or an empty list."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        uses = self.uses[:, list(resources)]
        idle = self.usable & ~uses[:, (uses[self.usable] >= 0).all(axis=0)].any(axis=1)
        tails, heads = self.tails[idle], self.heads[idle]
        matrix = csr_array((np.ones(len(tails)), (tails, heads)), shape=(len(self.bits),) * 2)
        _, components = connected_components(matrix, connection="strong")
        inner = components[tails] == components[heads]
        following = dict(zip(tails[inner].tolist(), heads[inner].tolist(), strict=True))
        walk: dict[int, int] = {}
        node = min(following, default=None)
        while node is not None and node not in walk:
            walk[node], node = len(walk), following[node]
        return [] if node is None else [*list(walk)[walk[node] :], node]

    def longest_path(self) -> int:
        """No path has more arcs, even if it visits nodes again."""
        rounds = 1
        for uses, lower, upper in zip(self.uses[self.usable].T, self.lower.T, self.upper.T, strict=True):
            if uses.any() and uses.min() >= 0:
                rounds += max(0, int(upper[self.sink] - lower[self.source])) // int(uses[uses > 0].min())
        return min(len(self.bits) * rounds, _LONGEST_PATH)


def checked_arcs(arcs: Any) -> Numbers:
    """The user's `arcs` as rows of a tail and a head."""
    listed = arcs if isinstance(arcs, np.ndarray) or not isinstance(arcs, Iterable) else list(arcs)
    if np.size(listed) == 0:
        raise InputError("a graph needs at least one arc")
    pairs = numbers(listed, "arcs", 2)
    if pairs.shape[1] != 2 or pairs.dtype != np.int64 or pairs.min() < 0 or pairs.max() >= _MOST_NODES:
        raise InputError(f"arcs takes pairs (tail, head) of whole numbers from 0 to below {_MOST_NODES}")
    return pairs


def graph_of(arcs: Numbers, resources: Sequence[Resource], source: int, sink: int, once: Any) -> Graph:
    """The graph that these arguments of `PathPricer` describe."""
    if not resources or not all(isinstance(resource, Resource) for resource in resources):
        raise InputError("resources takes a list of one or more mmkp.Resource")
    count = max(int(arcs.max()) + 1, *(np.size(side) for resource in resources for side in resource[1:]))
    for name, nodes in {"source": [source], "sink": [sink], "once": () if once is None else once}.items():
        for node in nodes:
            if isinstance(node, bool | np.bool_) or node not in range(count):
                raise InputError(f"{name} names {node!r}, but the nodes are numbered from 0 to {count - 1}")
    tails, heads = arcs.T.astype(np.int32, order="C")
    places = np.arange(count)
    if source == sink:
        heads[heads == sink], places, sink = count, np.append(places, sink), count
    is_once = np.isin(places, places if once is None else list(once)) & ~np.isin(
        places, places[[source, sink]]
    )
    parts = []
    for place, resource in enumerate(resources):
        with at(f"resource {place}"):
            parts.append(
                _in_whole_units(resource, len(arcs), count, int(places[sink]), never_falls=not place)
            )
    uses, lower, upper = (np.ascontiguousarray(np.transpose(part)) for part in zip(*parts, strict=True))
    bits = np.where(is_once, is_once.cumsum() - 1, -1).astype(np.int32)
    usable = (heads != source) & (tails != sink)
    graph = Graph(tails, heads, usable, int(source), int(sink), bits, uses, lower[places], upper[places])
    if cycle := graph.idle_cycle(range(len(resources))):
        raise InputError(
            f"the cycle {' -> '.join(map(str, cycle))} uses no resource, so a path could follow it for ever. "
            "Give one of its arcs a use, or add a resource that counts the arcs"
        )
    return _narrowed(graph)


def _narrowed(graph: Graph) -> Graph:
    """`graph` with the first resource's windows cut to what paths can reach, less the arcs left over."""
    tails, heads, uses = graph.tails[graph.usable], graph.heads[graph.usable], graph.uses[graph.usable, 0]
    lower, upper = graph.lower.copy(), graph.upper.copy()
    earliest = _earliest(graph.source, tails, heads, uses, lower[:, 0], upper[:, 0])
    latest = -_earliest(graph.sink, heads, tails, uses, -upper[:, 0], -lower[:, 0])
    is_reached = earliest <= latest
    lower[is_reached, 0], upper[is_reached, 0] = earliest[is_reached], latest[is_reached]
    fits = (lower[graph.tails] + graph.uses <= upper[graph.heads]).all(axis=1)
    usable = graph.usable & fits & is_reached[graph.tails] & is_reached[graph.heads]
    return replace(graph, usable=usable, lower=lower, upper=upper)


def _earliest(start: int, tails: Any, heads: Any, uses: Numbers, lower: Numbers, upper: Numbers) -> Numbers:
    """The least amount with which each node can be reached, by Dijkstra's method. SciPy's has no windows."""
    order = np.argsort(tails, kind="stable")
    firsts = np.searchsorted(tails[order], np.arange(len(lower) + 1)).tolist()
    steps = list(zip(heads[order].tolist(), uses[order].tolist(), strict=True))
    opens, closes, best = lower.tolist(), upper.tolist(), [2 * _LARGEST_NUMBER] * len(lower)
    best[start] = opens[start]
    queue = [(best[start], start)]
    while queue:
        time, node = heapq.heappop(queue)
        for head, use in steps[firsts[node] : firsts[node + 1]] if time == best[node] else ():
            arrival = time + use if time + use > opens[head] else opens[head]
            if arrival < best[head] and arrival <= closes[head]:
                best[head] = arrival
                heapq.heappush(queue, (arrival, head))
    return np.array(best, dtype=np.int64)


def _in_whole_units(resource: Resource, arcs: int, nodes: int, sink: int, never_falls: bool) -> list[Numbers]:
    """The uses and the two sides of the windows, all finite."""
    given = []
    for name, values, length in zip(Resource._fields, resource, (arcs, nodes, nodes), strict=True):
        array = numbers(np.atleast_1d(values), name, 1, infinite=name == "upper")
        if len(array) not in (1, length):
            raise InputError(
                f"{name} has {len(array)} entries for {length} {'arcs' if name == 'uses' else 'nodes'}"
            )
        given.append(np.broadcast_to(array, length))
    uses, lower, upper = given
    for node in np.flatnonzero(lower > upper)[:1]:
        raise InputError(f"the window of node {node} is empty: it runs from {lower[node]} to {upper[node]}")
    if not math.isfinite(upper[sink]):
        raise InputError("upper must be finite at the sink")
    if uses.min() >= 0:
        upper = np.minimum(upper, np.maximum(lower, upper[sink]))
    elif never_falls:
        raise InputError(f"arc {uses.argmin()} uses {uses.min()}, but only later resources may fall")
    elif not np.isfinite(upper).all():
        raise InputError("upper must be finite at every node, since some arc has a negative use")
    largest = max(np.abs(part).max() for part in (uses, lower, upper))
    if largest > _LARGEST_NUMBER:
        raise InputError(f"its numbers must be at most {_LARGEST_NUMBER:.0e} in magnitude")
    if not any((part % 1).any() for part in (uses, lower, upper)):
        return [frozen(part.astype(np.int64)) for part in (uses, lower, upper)]
    scale = 10.0 ** min(max(_DIGITS - math.ceil(math.log10(largest)), 0), 300)
    return [frozen(np.rint(part * scale).astype(np.int64)) for part in (uses, lower, upper)]
