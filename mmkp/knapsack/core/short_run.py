"""One short search of a node by the compiled kernel, which spares an easy knapsack all planning."""

import math

from mmkp.knapsack.core.compact_model import CompactModel
from mmkp.knapsack.core.rules import CoreRules
from mmkp.views.node import WorkingNode


def search_briefly(node: WorkingNode, counts: tuple[int, int], effort: float) -> bool:
    """Offer `node` the best solution found, and return whether it is proved that there is no better one.

    Args:
        node: The node.
        counts: The fewest and the most items that it allows.
        effort: About so many nodes of the core search are spent, and a few times that on a last proof.
    """
    compact = CompactModel.of(node)
    if (found := compact.short_search()) is None:
        return False
    search, constant = found
    rules = CoreRules.of(node)
    rules.attach_to_whole(search, node)
    target = math.ceil(node.target) - constant
    with rules.blaming():
        best, is_proved, nodes = search.run(
            node.fixed, *counts, target, effort, compact.memory_bytes, node.should_stop
        )
    node.count(nodes)
    if best is not None:
        node.offer(best)
    return is_proved
