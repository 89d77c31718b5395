"""From a knapsack model to the problem that the core search takes."""

import numpy as np

from mmkp.common.arrays import Fixings, all_free, frozen
from mmkp.knapsack.model import KnapsackModel
from mmkp.knapsack.side_rows import SideRows
from mmkp.views.core_problem import CoreProblem


def core_problem(model: KnapsackModel) -> CoreProblem:
    """The whole of `model`, with the items fixed that one of its constraints settles alone."""
    return CoreProblem(
        profits=model.profits,
        offsets=model.offsets,
        weights=model.pricer.weights,
        capacity=model.pricer.capacity,
        side=model.side,
        fixed=frozen(_forced_by(model.side)),
        fewest=0,
        most=model.size,
        step=model.step,
    )


def _forced_by(side: SideRows) -> Fixings:
    """If two rows disagree on an item, either value will do: the other row then cannot be met."""
    fixed = all_free(side.size)
    if side.count:
        least, greatest = side.swings(np.ones(side.size, dtype=np.int64))
        # How far each row can move from its greatest, and from its least, total.
        for room, sign in ((greatest - side.lower, 1), (side.upper - least, -1)):
            forced = np.abs(side.values) > np.maximum(room, 0)[side.rows]
            fixed[side.items[forced]] = sign * side.values[forced] > 0
    return fixed


def side_of(problem: CoreProblem) -> SideRows:
    """The further constraints of `problem`, which a plugin may have given as a plain triple."""
    return problem.side if isinstance(problem.side, SideRows) else SideRows(*problem.side)
