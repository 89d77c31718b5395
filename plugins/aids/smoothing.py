"""Dual smoothing."""

import numpy as np

from mmkp import InputError, Node
from mmkp.services.general import shortfalls
from mmkp.services.requirements import require_blocks_alone

#: The self-adjusting weight's first value and its highest. Nearer to 1, each round would gain too little.
_FIRST_WEIGHT, _HIGHEST_WEIGHT = 0.5, 0.99
#: It falls by this much, or rises by this share of its distance from 1. More would react faster, and to
#: noise.
_ADJUSTMENT = 0.1


class Smoothing:
    """Price between the master's duals and the best so far, which get the share `weight`.

    Args:
        weight: The share of the best duals, from 0 to below 1.
        after: A node's first master solves, up to this number, are priced plainly. Most nodes of a tree need
            no more, and smoothing would only add pricing calls to them.
    """

    def __init__(self, weight: float = 0.8, after: int = 3) -> None:
        if not 0 <= weight < 1:
            raise InputError(f"weight must be at least 0 and below 1, not {weight}")
        self._weight, self._after = weight, after

    def mmkp_stabilise(self, node: Node) -> np.ndarray | None:
        """The duals at which to price `node` next, or None for the master's own."""
        # Each fruitless call doubles the step towards the master's duals.
        weight = 1 - (1 - self._weight) * 2**node.mispricings
        if weight <= 0 or node.iterations <= self._after or node.centre is None or node.master_duals is None:
            return None
        return weight * node.centre + (1 - weight) * node.master_duals


class SelfAdjusting:
    """Smoothing whose weight follows the subgradient, after Pessoa, Sadykov, Uchoa and Vanderbeck (2018).

    If the bound still improves towards the master's duals at the point that was priced, the weight falls.
    Otherwise it rises.
    """

    def __init__(self) -> None:
        self._weight = _FIRST_WEIGHT
        #: The duals of the last first attempt, and their way to the master's.
        self._last: tuple[np.ndarray, np.ndarray] | None = None

    mmkp_setup = staticmethod(require_blocks_alone)

    def mmkp_stabilise(self, node: Node) -> np.ndarray | None:
        """The duals at which to price `node` next, or None for the master's own."""
        if node.centre is None or node.master_duals is None:
            return None
        if self._last is not None and (node.iterations > 1 or node.mispricings):
            priced, onward = self._last
            if shortfalls(node.model, node.row_totals, priced) @ onward > 0:
                self._weight = max(0.0, self._weight - _ADJUSTMENT)
            else:
                self._weight = min(_HIGHEST_WEIGHT, self._weight + _ADJUSTMENT * (1 - self._weight))
        # Each fruitless call doubles the step towards the master's duals.
        weight, rows = max(0, 1 - (1 - self._weight) * 2**node.mispricings), node.model.rows
        duals = weight * node.centre + (1 - weight) * node.master_duals
        self._last = None if node.mispricings else (duals[:rows], (node.master_duals - node.centre)[:rows])
        return duals if weight else None
