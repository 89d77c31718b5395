"""Parts for strategies on models whose blocks are paths."""

from typing import NamedTuple

import numpy as np

from mmkp.common.arrays import Indices
from mmkp.errors import NotApplicable
from mmkp.model.general import Model
from mmkp.paths._ruin import ruin_and_recreate
from mmkp.paths.graph import Graph
from mmkp.paths.pricer import PathPricer

__all__ = ["Graph", "Stops", "ruin_and_recreate", "stops_of"]


class Stops(NamedTuple):
    """A *stop* is a linking row that asks for a visit to one node, in whichever block.

    Attributes:
        graphs: Each block's graph.
        of_nodes: For each block, the stop of each of its nodes. The number of stops stands for none.
        number: How many there are.
    """

    graphs: list[Graph]
    of_nodes: list[Indices]
    number: int


def stops_of(model: Model) -> Stops:
    """The stops of `model`. Raises `NotApplicable` unless all its blocks are paths."""
    graphs = [pricer.graph for block in model.blocks if isinstance(pricer := block.pricer, PathPricer)]
    if [len(graph.heads) for graph in graphs] != [block.size for block in model.blocks]:
        raise NotApplicable("it needs a PathPricer in every block")
    firsts = np.cumsum([0, *(len(graph.bits) for graph in graphs)])
    heads = np.concatenate([graph.heads + first for graph, first in zip(graphs, firsts, strict=False)])
    rows, variables, _ = model.entries()
    is_asked = (model.row_lower > model.row_tolerance) & ~model.continuous.matrix.any(axis=0)
    rows, nodes = np.divmod(np.unique((rows * firsts[-1] + heads[variables])[is_asked[rows]]), firsts[-1])
    ends = [first + end for g, first in zip(graphs, firsts, strict=False) for end in (g.source, g.sink)]
    stop_of, count = np.full(firsts[-1], -1), 0
    for own in np.split(nodes, np.flatnonzero(np.diff(rows)) + 1):
        has_one_in_each = len(own) == len(set(np.searchsorted(firsts, own, side="right")))
        if len(own) and has_one_in_each and (stop_of[own] < 0).all() and not np.isin(own, ends).any():
            stop_of[own], count = count, count + 1
    return Stops(graphs, np.split(np.where(stop_of < 0, count, stop_of), firsts[1:-1]), count)
