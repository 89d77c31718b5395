"""The compact model of a knapsack, and its linear relaxation."""

from functools import lru_cache

import numpy as np

from mmkp.common.arrays import Floats
from mmkp.knapsack.core.compact_model import CompactModel, CompactSolution
from mmkp.knapsack.core.presolve import without_fixed_profits
from mmkp.views.node import WorkingNode

__all__ = ["CompactModel", "CompactSolution", "count_range", "without_fixed_profits"]


def count_range(node: WorkingNode) -> tuple[int, int]:
    """The fewest and the most items that the decisions of `node` allow."""
    low, high = node.span(_ones(node.model.size))
    return int(low), int(high)


@lru_cache(maxsize=1)
def _ones(size: int) -> Floats:
    return np.ones(size)
