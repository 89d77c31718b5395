"""Good duals and columns before the first master solve, from pricing alone."""

import math

import numpy as np

from mmkp import InputError, Model, WorkingNode
from mmkp.services.general import shortfalls
from mmkp.services.requirements import require_blocks_alone

#: The newest subgradient's share of the direction. More react faster and zigzag more.
_NEW_SHARE = 0.1
#: The step's growth after a better bound, and its decay after `_PATIENCE` rounds without one.
_GROWTH, _DECAY, _PATIENCE = 1.15, 0.6, 6
#: The first step, and the one at which the search ends, as shares of the typical dual.
_FIRST_STEP, _LAST_STEP = 0.1, 1e-4
#: The columns of so many final rounds go to the master. More spare it solves and make each one slower.
_KEPT_ROUNDS = 30


class Subgradient:
    """Improve the root's duals by subgradient steps, with the volume algorithm's averaged direction.

    Args:
        steps: The most rounds of pricing. More save master solves, of which each costs many such rounds.
    """

    def __init__(self, steps: int = 300) -> None:
        if steps < 0:
            raise InputError("steps cannot be negative")
        self._steps = steps

    mmkp_setup = staticmethod(require_blocks_alone)

    def mmkp_start(self, node: WorkingNode) -> None:
        """Lower the bound of `node`, if it is the root. The best duals and the last columns stay with it."""
        model = node.model
        if node.depth or not model.rows or node.price_at(_first_guess(model)) is None:
            return
        typical = float(np.abs(node.duals[: model.rows]).mean()) or 1.0
        direction = shortfalls(model, node.row_totals, node.duals)
        step, idle, left, best = _FIRST_STEP, 0, min(self._steps, 3 * model.rows), _bound(node)
        while left and direction.any() and node.bound >= node.target and not node.should_stop():
            left = min(left, _KEPT_ROUNDS) - 1 if step < _LAST_STEP else left - 1
            move = step * typical * direction / math.sqrt(np.mean(direction**2))
            relaxation = node.price_at(node.duals[: model.rows] + move, keep=left < _KEPT_ROUNDS)
            if relaxation is None:
                return
            direction += _NEW_SHARE * (shortfalls(model, node.row_totals, relaxation.duals) - direction)
            if _bound(node) < best:
                step, idle, best = step * _GROWTH, 0, _bound(node)
            elif (idle := idle + 1) == _PATIENCE:
                step, idle = step * _DECAY, 0


def _bound(node: WorkingNode) -> float:
    relaxation = node.relaxation
    return math.inf if relaxation is None else relaxation.offset + sum(relaxation.block_bounds)


def _first_guess(model: Model) -> np.ndarray:
    """For each row, the dual at which its cheapest variable breaks even, or else that variable's weight."""
    rows, variables, values = model.entries()
    costs = -model.objective if model.objective.any() else model.weights
    guess = np.full(model.rows, math.inf)
    np.minimum.at(guess, rows[values > 0], (costs[variables] / values)[values > 0])
    return np.where(np.isfinite(guess), guess, 0)
