"""Presolve for profits so large, or losses so great, that their size says nothing more."""

import dataclasses
import math

import numpy as np

from mmkp import CoreProblem, PresolveRequest
from mmkp.services.compact_lp import without_fixed_profits
from mmkp.services.requirements import OnKnapsacks

#: Taking one outlier away can show the next. Each round reads all the profits.
_MOST_ROUNDS = 4
#: The result is kept if the largest profit has shrunk by this factor. Less is not worth a new relaxation.
_WORTHWHILE = 4


class Outliers(OnKnapsacks):
    """Fix the items that one scenario decides alone, and clip profits that a scenario cannot need."""

    def mmkp_presolve(self, request: PresolveRequest) -> list[CoreProblem] | None:
        """What takes the place of the problem in `request`, or None to leave it."""
        problem, node = request
        ceiling = math.floor(node.bound) // problem.step * problem.step
        changed = problem
        for _round in range(_MOST_ROUNDS):
            before = without_fixed_profits(changed)
            changed = _one_round(before, int(node.target), ceiling)
            if changed is before:
                break
        changed = without_fixed_profits(changed)
        return [changed] if _WORTHWHILE * _largest(changed) < _largest(problem) else None


def _largest(problem: CoreProblem) -> int:
    return max(int(problem.profits.max()), -int(problem.profits.min()))


def _one_round(problem: CoreProblem, target: int, ceiling: int) -> CoreProblem:
    """Only scores from `target` to `ceiling` matter. Returns `problem` itself if there is nothing to do."""
    profits, offsets, fixed = problem.profits, problem.offsets.copy(), problem.fixed.copy()
    fixed[(problem.weights > problem.capacity) & (fixed < 0)] = 0
    for scenario, row in enumerate(problem.profits):
        gains = int(row[row > 0].sum())
        richest, poorest = int(offsets[scenario]) + gains, int(offsets[scenario] + row.sum()) - gains
        # Without this gain, or with this loss, the scenario cannot reach the target.
        decided = (np.abs(row) > max(richest - target, 0)) & (fixed < 0)
        fixed[decided] = row[decided] > 0
        # With a gain of `enough`, the scenario is past the ceiling whatever else is packed.
        enough = ceiling - poorest
        if row.max() > max(enough, 0):
            profits = profits.copy() if profits is problem.profits else profits
            profits[scenario] = np.minimum(row, max(enough, 0))
    if profits is problem.profits and (fixed == problem.fixed).all():
        return problem
    return dataclasses.replace(problem, profits=profits, offsets=offsets, fixed=fixed)
