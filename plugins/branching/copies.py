"""Branching rules for identical blocks and whole-number variables."""

import numpy as np

from mmkp import Context, CopyCount, Fix, LinearBound, Node, NotApplicable, Together
from mmkp.services.general import WHOLE_WITHIN, fractional_decision
from mmkp.services.sums import Sums

#: Once a path has rounded one sum up so often, the child that rounds it down goes first.
_MOST_RISES = 4


class RyanFoster:
    """Ryan and Foster's rule: two variables go into the same copy of their block, or into different ones.

    It takes a heavy pair that the master has together about half of the time, and declines if there is none.
    """

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` in which no two variables of a block are each taken at most once."""
        self._sums = Sums(context.model)
        if not context.model.is_binary and max(map(len, self._sums.pairable)) < 2:
            raise NotApplicable(
                "it needs variables that are taken at most once over all copies of their block, as under a "
                "row with the upper limit 1; copy-count works on any model"
            )

    def mmkp_branch(self, node: Node) -> Together | None:
        """The pair to keep together in the first child of `node`."""
        best, choice = 0.0, None
        for block in range(len(node.model.blocks)):
            torn, together, apart = self._sums.togetherness(node, block)
            # Each child must lose a column in use: one with both variables, and one with only one of them.
            balance = np.minimum(together, apart)
            weights = 1 + np.abs(node.model.blocks[block].weights[torn].astype(np.float64))
            scores = np.where(balance > WHOLE_WITHIN, balance * np.add.outer(weights, weights), 0)
            if scores.max(initial=0) > best:
                first, second = sorted(np.unravel_index(scores.argmax(), scores.shape))
                best, choice = scores.max(), Together(int(torn[first]), int(torn[second]), block)
        return choice


def copy_count(node: Node) -> CopyCount | LinearBound | Fix | None:
    """Vanderbeck's rule: limit how many copies of a block take a solution within some bounds.

    It works on any model and with any pricer. A fractional count of a whole block, and then a fractional
    variable, go first.

    Args:
        node: The node to split.
    """
    decision = fractional_decision(node.model, node)
    if isinstance(decision, LinearBound) and _keeps_rising(node, decision):
        return decision.opposite()
    return decision


def _keeps_rising(node: Node, decision: LinearBound) -> bool:
    """Variables with wide ranges can rise together for ever at no cost, and a dive would follow them."""
    earlier = [one for one in node.decisions if isinstance(one, LinearBound) and np.isfinite(one.lower)]
    return sum(np.array_equal(one.coefficients, decision.coefficients) for one in earlier) >= _MOST_RISES
