"""A local search for identical paths that together visit every stop."""

from contextlib import suppress
from itertools import pairwise

import numpy as np

from mmkp import Context, InputError, Node, NotApplicable, SparseColumn, WorkingNode
from mmkp.services.paths import ruin_and_recreate, stops_of

#: Its tables have an entry for each pair of nodes.
_MOST_NODES = 2000
#: The first temperature, in mean costs of an arc: from nothing, and from the master's solution.
_HEAT, _WARMTH = 1.0, 0.2


class RuinAndRecreate:
    """Remove strings of stops and put them back greedily, after Christiaens and Vanden Berghe (2020).

    It runs before the root's column generation, and later from the paths that the master favours.

    Args:
        rounds: The rounds of one run, for each stop.
        pause: The master solves between two runs. It grows by half after a run that found nothing better.
    """

    def __init__(self, rounds: int = 150, pause: float = 15) -> None:
        if not min(rounds, pause) >= 0:
            raise InputError("its options cannot be negative")
        self._rounds, self._pause = rounds, pause
        self._solves, self._next_run = 0, -1.0

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` that is not one block of paths with a row for each stop."""
        model = context.model
        (graph, *others), (stop_of, *_), count = stops_of(model)
        nodes = len(graph.bits)
        if others or not 0 < count == model.rows or nodes > _MOST_NODES or not model.blocks[0].count[1]:
            raise NotApplicable(
                f"it needs one block of at most {_MOST_NODES} nodes, and rows that ask for visits"
            )
        costs = -model.objective - model.fixed_scores[0] * (graph.tails == graph.source)
        # Of parallel arcs, the cheapest is written last.
        arcs = np.argsort(-np.where(graph.usable, costs, np.inf), kind="stable")
        self._arcs, distances = np.full((nodes, nodes), -1), np.full((nodes, nodes), np.inf)
        self._arcs[graph.tails[arcs], graph.heads[arcs]] = np.where(graph.usable[arcs], arcs, -1)
        distances[graph.tails[arcs], graph.heads[arcs]] = costs[arcs]
        np.fill_diagonal(distances, -np.inf)
        self._graph, self._is_stop, stops = graph, stop_of < count, np.flatnonzero(stop_of < count)
        nearest = stops[np.argsort(np.minimum(distances, distances.T)[:, stops], kind="stable")]
        allowed = (self._arcs >= 0) & (model.blocks[0].upper[self._arcs] > 0)
        self._tables = (
            np.where(allowed, costs[self._arcs], np.inf),
            graph.uses[self._arcs],
            nearest.astype(np.int32, order="C"),
            min(model.blocks[0].count[1], count),
        )

    def mmkp_on_node(self, node: Node) -> None:
        """Count the master solves of `node`."""
        self._solves += node.iterations

    def mmkp_find_solution(self, node: WorkingNode) -> None:
        """Offer the best solution of a run to `node`, if one is due."""
        solves = self._solves + node.iterations
        if self._next_run >= 0 and not (node.master_solved and solves >= self._next_run):
            return
        start, before, seed = self._favoured(node), node.target, int(node.rng.integers(2**63))
        effort = self._rounds * node.model.rows, _WARMTH if start else _HEAT
        paths = ruin_and_recreate(self._graph, *self._tables, start, *effort, seed, node.should_stop)
        heads, columns = node.model.blocks[0].pricer.heads, []  # type: ignore[attr-defined]
        for path in paths:
            arcs = [self._arcs[pair] for pair in pairwise(path)]
            columns.append((0, SparseColumn(arcs, payload=(path[0], *heads[arcs].tolist())), 1))
        # It knows neither a least number of paths, nor rows that ask for more than one visit.
        with suppress(InputError):
            node.offer(columns)
        self._pause *= 1 if node.target > before else 1.5
        self._next_run = solves + self._pause

    def _favoured(self, node: Node) -> list[list[int]]:
        """Disjoint paths among the master's columns, those with the greatest shares first."""
        paths, is_open = list[list[int]](), self._is_stop.copy()
        for column in sorted(node.columns, key=lambda column: -column.share):
            *stops, sink = self._graph.heads[list(column.solution.variables)].tolist()
            if len(paths) < self._tables[-1] and is_open[stops].all() and len(set(stops)) == len(stops):
                is_open[stops] = False
                paths.append([self._graph.source, *stops, sink])
        return paths
