"""The pegging test."""

import math

import numpy as np

from mmkp import Context, InputError, KnapsackPricer, Node, NotApplicable
from mmkp.services.kernels import peg


class Pegging:
    """Fix each item whose other value would take the node's bound below the target.

    Args:
        states: The pricing problem's linear relaxation is tried first, and then a dynamic program with at
            most so many states. More fix items in larger problems, at about 10 ns each. 0 skips that test.
    """

    def __init__(self, states: int = 100_000) -> None:
        if not 0 <= states < 2**31:
            raise InputError(f"states must be at least 0 and below 2**31, not {states}")
        self._states = states

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` in which some block is no knapsack."""
        pricers = [block.pricer for block in context.model.blocks]
        self._pricers = [pricer for pricer in pricers if isinstance(pricer, KnapsackPricer)]
        if len(self._pricers) < len(pricers):
            raise NotApplicable("it needs a knapsack in every block")
        if not context.model.is_binary:
            raise NotApplicable("it needs a binary model")

    def mmkp_fix(self, node: Node) -> np.ndarray | None:
        """The fixings of `node` with the new ones, or None if there is no new one."""
        relaxation, fixed = node.relaxation, node.fixed.copy()
        if relaxation is None or not math.isfinite(sum(relaxation.block_bounds)):
            return None
        bounds = relaxation.block_bounds
        spare = relaxation.offset + sum(bounds) - node.target
        magnitude = abs(relaxation.offset) + abs(node.target) + sum(map(abs, bounds))
        for pricer, part, bound in zip(self._pricers, node.model.slices, bounds, strict=True):
            profits = relaxation.profits[part]
            peg(profits, pricer.weights, pricer.capacity, fixed[part], bound - spare, magnitude, self._states)
        return None if fixed.tobytes() == node.fixed.tobytes() else fixed
