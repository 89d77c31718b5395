"""A greedy packing, for a solve that ends before it has found a better one."""

from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from mmkp import Block, Context, InputError, KnapsackPricer, NotApplicable, WorkingNode

#: The most entries in all the columns of a packing, which are dense.
_PACKING_CELLS = 3 * 10**7


class FirstFit:
    """First fit decreasing, so that even a solve that is stopped at once has a good packing.

    Args:
        at_start: Whether the search starts with it too. Otherwise it only serves a solve that ends early.
    """

    def __init__(self, at_start: bool = False) -> None:
        self._is_due = at_start

    def mmkp_setup(self, context: Context) -> None:
        """Decline unless `context.model` asks for amounts of items from the copies of one knapsack."""
        model = context.model
        if (
            len(model.blocks) > 1
            or model.blocks[0].count[1] < 2
            or type(model.blocks[0].pricer) is not KnapsackPricer
        ):
            raise NotApplicable("it needs a single block that has copies and a KnapsackPricer")

    def mmkp_find_solution(self, node: WorkingNode) -> None:
        """Offer the packing to the first `node`, if the search is to start with it."""
        if self._is_due:
            self._is_due = False
            self.mmkp_find_last_solution(node)

    def mmkp_find_last_solution(self, root: WorkingNode) -> None:
        """Offer the packing to the `root`, if it meets the rows."""
        model, (block,) = root.model, root.model.blocks
        rows, variables, values = model.entries()
        needs = np.zeros(model.size)
        np.maximum.at(needs, variables[values > 0], np.ceil(model.row_lower[rows] / values)[values > 0])
        if not 0 < needs.max(initial=0) < 2**62:
            return
        columns: list[tuple[int, np.ndarray, int]] = []
        for amounts, times in _first_fit(block, needs.astype(np.int64)):
            if len(columns) * model.size > _PACKING_CELLS:
                return
            pattern = np.zeros(model.size, dtype=np.int64)
            pattern[list(amounts)] = list(amounts.values())
            columns.append((0, pattern, times))
        idle = max(block.count[0] - sum(times for _, _, times in columns), 0)
        with suppress(InputError):
            root.offer([*columns, (0, np.zeros(model.size, dtype=np.int64), idle)])


def _first_fit(block: Block, needs: np.ndarray) -> Iterator[tuple[dict[int, int], int]]:
    """Fill each copy with the heaviest items that fit, and repeat that filling while the items last."""
    assert isinstance(block.pricer, KnapsackPricer)
    weights, upper, left = block.pricer.weights.tolist(), block.upper.tolist(), needs.tolist()
    waiting = sorted(np.flatnonzero((needs > 0) & (block.upper > 0)).tolist(), key=weights.__getitem__)
    while waiting:
        room, end, amounts = block.pricer.capacity, len(waiting), {}
        while (end := bisect_right(waiting, room, hi=end, key=weights.__getitem__) - 1) >= 0:
            item = waiting[end]
            amounts[item] = min(
                left[item], upper[item], room // weights[item] if weights[item] else left[item]
            )
            room -= amounts[item] * weights[item]
        if not amounts:
            return
        times = min(left[item] // amount for item, amount in amounts.items())
        for item, amount in amounts.items():
            left[item] -= times * amount
            if not left[item]:
                waiting.remove(item)
        yield amounts, times
