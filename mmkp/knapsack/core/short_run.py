"""One short search of a node by the compiled kernel, which spares an easy knapsack all planning."""

import math
from typing import NamedTuple

from mmkp.knapsack.core.compact_model import CompactModel
from mmkp.knapsack.core.rules import CoreRules
from mmkp.views.node import WorkingNode


class Ending(NamedTuple):
    """How a short search has ended."""

    #: Whether it is proved that no solution of the node beats the incumbent.
    is_proved: bool = False
    #: The size of the last core that it searched, or 0 if there was no search.
    size: float = 0


def search_briefly(node: WorkingNode, counts: tuple[int, int], effort: float) -> Ending:
    """Search growing cores of `node`, and offer it the best solution found.

    Args:
        node: The node.
        counts: The fewest and the most items that it allows.
        effort: About so many nodes of the core search are spent, and a few times that on a last proof.
    """
    compact, rules = CompactModel.of(node), CoreRules.of(node)
    # No checkpoint holds this search, and under a user's rule it can take any time.
    if (node.is_resumable and not rules.are_built_in) or (found := compact.short_search()) is None:
        return Ending()
    search, constant = found
    rules.attach_to_whole(search, node)
    target = math.ceil(node.target) - constant
    with rules.blaming():
        best, is_proved, nodes, size = search.run(
            node.fixed, *counts, target, effort, compact.memory_bytes, node.should_stop
        )
    node.count(nodes)
    if best is not None:
        node.offer(best)
    return Ending(is_proved, size)
