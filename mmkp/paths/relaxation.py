"""What an exact search leaves out at first, and takes back once its best paths exploit that."""

import math

import numpy as np
from numpy.typing import NDArray

from mmkp.paths.graph import Graph

#: What was learnt is kept for at least so many exact calls. More would slow searches, and fewer repeat them.
_MEMORY_CALLS = 10


class Relaxation:
    """Ng-routes and ignored resources. It only ever tightens, and serves all the calls of one solve.

    A label remembers a visit only while it stays among nodes that have the visited one as a *neighbour*.

    Args:
        graph: The graph.
        neighbours: How many of its nearest nodes each node starts with.
    """

    def __init__(self, graph: Graph, neighbours: int) -> None:
        self._bits = graph.bits
        self._nearest = _nearest(graph, neighbours)
        #: A set of bits for each node, and those among them that were needed lately.
        self.neighbours, self._recent = self._nearest.copy(), self._nearest.copy()
        self._calls, self._overrun_at = 0, -math.inf
        #: So many of the first resources are enough to keep paths finite.
        self.fewest_resources = graph.uses.shape[1] if graph.idle_cycle([0]) else 1

    def age(self) -> None:
        """Count an exact call. What the wild duals of earlier calls made necessary is forgotten in time."""
        self._calls += 1
        if not self._calls % _MEMORY_CALLS:
            self.neighbours, self._recent = self._recent, self._nearest.copy()

    @property
    def needs_resources(self) -> bool:
        """Whether a good path has lately run out of a resource that was ignored."""
        return self._calls - self._overrun_at < _MEMORY_CALLS

    def note_overrun(self) -> None:
        """Note that one has."""
        self._overrun_at = self._calls

    def forbid_cycles(self, nodes: list[int]) -> None:
        """Remember enough that no label visits these `nodes` in this order again."""
        last: dict[int, int] = {}
        for place, node in enumerate(nodes):
            if node in last and (bit := int(self._bits[node])) >= 0:
                for sets in (self.neighbours, self._recent):
                    sets[nodes[last[node] : place], bit // 64] |= np.uint64(1 << bit % 64)
            last[node] = place


def _nearest(graph: Graph, count: int) -> NDArray[np.uint64]:
    """For each node, those that lead to it with the least of the first resource."""
    sets = np.zeros((len(graph.bits), graph.memory_words), dtype=np.uint64)
    if count > graph.bits.max():
        return ~sets
    arcs = np.flatnonzero(graph.usable & (graph.bits[graph.tails] >= 0))
    arcs = arcs[ranks(graph.heads[arcs], graph.uses[arcs, 0]) < count]
    words, bits = np.divmod(graph.bits[graph.tails[arcs]].astype(np.uint64), np.uint64(64))
    np.bitwise_or.at(sets, (graph.heads[arcs], words), np.uint64(1) << bits)
    return sets


def ranks(groups: NDArray[np.integer], keys: NDArray[np.integer]) -> NDArray[np.intp]:
    """Each entry's place, by its key among the `keys`, in its group among the `groups`."""
    order = np.lexsort((keys, groups))
    places = np.empty(len(order), dtype=np.intp)
    places[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return places
