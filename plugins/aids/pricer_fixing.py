"""Reduced-cost fixing for any pricer that can tell which of its variables are of no use."""

import math
from typing import Any

import numpy as np

from mmkp import Context, InputError, Node, NotApplicable, PluginError


class PricerFixing:
    """Fix to 0 what a pricer's method `useless_variables` names, such as the arcs that no good route takes.

    Args:
        shrinkage: At one node, it is asked again once the gap has fallen to this share of what it was.
    """

    def __init__(self, shrinkage: float = 0.8) -> None:
        if not 0 <= shrinkage <= 1:
            raise InputError(f"shrinkage must be from 0 to 1, not {shrinkage}")
        self._shrinkage = shrinkage
        self._last_node, self._last_gap = -1, math.inf

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` in which no pricer has the method."""
        self._methods: dict[int, Any] = {
            place: method
            for place, block in enumerate(context.model.blocks)
            if (method := getattr(block.pricer, "useless_variables", None))
        }
        if not self._methods:
            raise NotApplicable("it needs a pricer with the method useless_variables")

    def mmkp_fix(self, node: Node) -> np.ndarray | None:
        """The fixings of `node` with the new ones, or None if there is no new one."""
        gap = node.bound - node.target
        if node.incumbent is None or (node.id == self._last_node and gap >= self._shrinkage * self._last_gap):
            return None
        self._last_node, self._last_gap, fixed = node.id, gap, node.fixed.copy()
        for block, method in self._methods.items():
            request = node.fixing_request(block)
            if request is None or (useless := method(request)) is None:
                continue
            if np.asarray(useless).dtype != np.bool_ or np.shape(useless) != request.fixed.shape:
                name = f"pricer {type(request.pricer).__name__}"
                raise PluginError(name, "useless_variables() must return None or a bool for each variable")
            own = fixed[node.model.slices[block]]
            own[np.asarray(useless) & (own == -1)] = 0
        return None if fixed.tobytes() == node.fixed.tobytes() else fixed
