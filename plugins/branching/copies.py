"""Branching rules for identical blocks and whole-number variables."""

import numpy as np

from mmkp import Context, CopyCount, Fix, LinearBound, Node, NotApplicable, Together
from mmkp.services.general import WHOLE_WITHIN, Room, fractional_decision


class RyanFoster:
    """Ryan and Foster's rule: two variables go into the same copy of their block, or into different ones.

    It takes a heavy pair that the master has together about half of the time, and declines if there is none.
    """

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` in which no two variables of a block are each taken at most once."""
        model = context.model
        once = Room.of(model).totals == 1
        self._pairable = [np.flatnonzero(once[part]) for part in model.slices]
        if not model.is_binary and max(map(len, self._pairable)) < 2:
            raise NotApplicable(
                "it needs variables that are taken at most once over all copies of their block, as under a "
                "row with the upper limit 1; copy-count works on any model"
            )

    def mmkp_branch(self, node: Node) -> Together | None:
        """The pair to keep together in the first child of `node`."""
        best, choice, columns = 0.0, None, node.columns
        for block, pairable in enumerate(self._pairable):
            own = [column for column in columns if column.block == block]
            if not own:
                continue
            shares = np.array([column.share for column in own])
            solutions = np.array([column.solution for column in own])
            torn = pairable[solutions[shares < 1 - WHOLE_WITHIN][:, pairable].any(axis=0)]
            taken = solutions[:, torn].astype(np.float64)
            together = (taken.T * shares) @ taken
            # Each child must lose a column in use: one with both variables, and one with only one of them.
            alone = np.add.outer(together.diagonal(), together.diagonal()) - 2 * together
            balance = np.minimum(together, alone / 2)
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
    return fractional_decision(node.model, node)
