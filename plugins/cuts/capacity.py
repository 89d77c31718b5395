"""Rounded capacity cuts: a set of stops must be entered as often as it takes paths to carry its demand."""

import numpy as np

from mmkp import Context, InputError, LinearBound, Node, NotApplicable
from mmkp.services.paths import stops_of
from mmkp.services.separation import TailingOff

#: A cut must be broken by this much. Less would add rows that barely move the bound.
_LEAST_VIOLATION = 0.05
#: The search takes time by the cube of the number of stops.
_MOST_STOPS = 1000


class RoundedCapacity:
    """For blocks of paths, where a *stop* is a node that a linking row asks to be visited.

    A stop's demand for a resource is the least that an arc into it uses.

    Args:
        batch: The most cuts in a round.
        progress: A node gets no more once a few rounds have each closed less than this share of its gap.
    """

    def __init__(self, batch: int = 20, progress: float = 0.02) -> None:
        if not min(batch, progress) >= 0:
            raise InputError("its options cannot be negative")
        self._batch, self._tailing_off = batch, TailingOff(progress, patience=2)

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` that is not about paths through stops."""
        graphs, of_nodes, self._count = stops_of(context.model)
        if not 1 < self._count <= _MOST_STOPS:
            raise NotApplicable(
                f"it needs from 2 to {_MOST_STOPS} rows that each ask for a visit to one node"
            )
        # All other nodes count as one more stop, which no set holds.
        usable = np.concatenate([graph.usable for graph in graphs])
        self._tails = np.concatenate([stops[g.tails] for g, stops in zip(graphs, of_nodes, strict=True)])
        heads = np.concatenate([stops[g.heads] for g, stops in zip(graphs, of_nodes, strict=True)])
        self._heads = np.where(usable, heads, self._count)
        self._resources = []
        for resource in range(min(graph.uses.shape[1] for graph in graphs)):
            uses = np.concatenate([graph.uses[:, resource] for graph in graphs])
            room = max(int(g.upper[g.sink, resource] - g.lower[g.source, resource]) for g in graphs)
            demands = np.full(self._count + 1, max(room, 0))
            np.minimum.at(demands, self._heads, uses)
            if uses[usable].min(initial=0) >= 0 and 0 < room < sum(demands[:-1].tolist()) < 2**62:
                self._resources.append((demands[:-1], room))

    def mmkp_separate(self, node: Node) -> list[LinearBound] | None:
        """The most violated cuts that a greedy search finds at `node`."""
        if not self._resources or self._tailing_off.has_set_in(node):
            return None
        size = self._count + 1
        flows = np.bincount(self._tails * size + self._heads, node.x, size**2).reshape(size, size)
        np.fill_diagonal(flows, 0)
        found = {}
        for members, violation, needed in self._grown_sets(flows, node):
            found[members.tobytes()] = (-round(violation, 6), int(members.sum()), needed, members)
        best = sorted(found.values(), key=lambda entry: entry[:2])[: self._batch]
        return [
            LinearBound(members[self._heads] & ~members[self._tails], at_least=needed)
            for *_, needed, members in best
        ]

    def _grown_sets(self, flows: np.ndarray, node: Node) -> list[tuple[np.ndarray, float, int]]:
        """Grow a set from each stop, by the stop with the most flow to it. Returns each one's worst set."""
        count, each = self._count, np.arange(self._count)
        both_ways, entering = (flows + flows.T)[:count, :count], flows.sum(axis=0)[:count]
        joined_at = np.where(np.eye(count, count + 1), 0, count)
        links, inflow, newest = both_ways.copy(), entering.copy(), each
        loads = [demands.copy() for demands, _ in self._resources]
        worst, steps, needs = np.full(count, _LEAST_VIOLATION), np.zeros(count, int), np.zeros(count, int)
        for step in range(1, count):
            if node.should_stop():
                break
            links[each, newest] = -np.inf
            newest = links.argmax(axis=1)
            joined_at[each, newest] = step
            inflow += entering[newest] - links[each, newest]
            links += both_ways[newest]
            for load, (demands, room) in zip(loads, self._resources, strict=True):
                load += demands[newest]
                needed = -(-load // room)
                is_worse = needed - inflow > worst + 1e-6
                worst[is_worse] = (needed - inflow)[is_worse]
                steps[is_worse], needs[is_worse] = step, needed[is_worse]
        return [(joined_at[s] <= steps[s], float(worst[s]), int(needs[s])) for s in np.flatnonzero(steps)]
