"""Starting duals and columns from the compact model's linear relaxation."""

from numbers import Real

import numpy as np

from mmkp import Context, InputError, Start, WorkingNode
from mmkp.services.compact_lp import CompactModel, count_range
from mmkp.services.kernels import rounded_down
from mmkp.services.requirements import require_knapsack

#: The most rounded solutions that a node starts with. More save master solves, and make each one dearer.
_MOST_LEVELS = 32


class CompactLpStart:
    """Start each node from the compact LP's bound, duals and rounded solutions.

    Args:
        rounds: Cuts each node below the root short after this many master solves. A branching rule then sees
            an unsolved master, so leave it out when you compare rules.
    """

    def __init__(self, rounds: int | None = None) -> None:
        if rounds is not None and (isinstance(rounds, bool) or not isinstance(rounds, Real) or rounds % 1):
            raise InputError(f"the option rounds takes a value of type int, not {rounds!r}")
        if rounds is not None and rounds < 0:
            raise InputError("rounds cannot be negative")
        self._rounds = rounds

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` without a knapsack."""
        self._pricer = require_knapsack(context).pricer

    def mmkp_start(self, node: WorkingNode) -> Start | None:
        """Tighten the bound of `node`, and give its duals and columns unless that prunes it."""
        if not node.model.size:
            return None
        cutoff = -np.inf if node.config.converge else node.target
        fewest, most = count_range(node)
        compact = CompactModel.of(node)
        relaxed = compact.relax(node.fixed, fewest, most, cutoff)
        node.tighten(relaxed.bound)
        if relaxed.bound < cutoff or relaxed.bound == -np.inf:
            return None
        columns = rounded_down(relaxed.x, self._pricer.weights, self._pricer.capacity, _MOST_LEVELS)
        duals = np.concatenate([relaxed.duals, compact.side_duals]) if relaxed.side.count else relaxed.duals
        return Start(duals, columns, self._rounds if node.depth else None)
