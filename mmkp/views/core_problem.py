"""A max-min knapsack as the core search takes it, and as presolve plugins rewrite it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Fixings, Indices
from mmkp.views.node import WorkingNode

Integers = NDArray[np.int64]


@dataclass(frozen=True, kw_only=True, eq=False)
class CoreProblem:
    """Maximise `min(profits @ x + offsets)`. The items are the model's, and all numbers are whole.

    Use `dataclasses.replace` to make a changed copy. The arrays are shared, so never write to them.

    Attributes:
        profits: Scenarios x items.
        offsets: A constant for each scenario.
        weights: One for each item.
        capacity: The most that the items may weigh.
        side: A triple of the matrix, the lower limits and the upper limits of further constraints.
        fixed: 0 or 1 for an item that is settled, and -1 for a free one.
        fewest: The least number of items in a solution.
        most: The greatest number of items in a solution.
        step: The score of every solution is a multiple of this.
        clusters: A number for each item, or -1. The search may branch on how many items with the same number
            are taken. It changes the speed only.
        rounds_targets: Whether the search looks for a divisor of each scenario's own, and rounds the target
            up to a total that the scenario can take. It changes the speed only.
    """

    profits: Integers
    offsets: Integers
    weights: Integers
    capacity: int
    side: Any
    fixed: Fixings
    fewest: int
    most: int
    step: int
    clusters: Indices | None = None
    rounds_targets: bool = False


class PresolveRequest(NamedTuple):
    """What a presolve plugin is given.

    Attributes:
        problem: The problem, as the plugins before this one have left it.
        node: The node that is being searched. Solutions below `node.target` are of no interest.
    """

    problem: CoreProblem
    node: WorkingNode
