"""Parts for separators."""

from mmkp.views.node import Node

__all__ = ["TailingOff"]

#: Without an incumbent, the gap is taken to be this share of the bound.
_USUAL_GAP = 0.01


class TailingOff:
    """Tells a separator when further rounds of cuts at a node are not worth their time.

    Args:
        progress: The share of the node's gap that a round should close.
        patience: How many rounds at a node may fall short of that.
    """

    def __init__(self, progress: float, patience: int) -> None:
        self._progress, self._patience = progress, patience
        self._node, self._value, self._failures = -1, 0.0, 0

    def has_set_in(self, node: Node) -> bool:
        """Whether to stop at `node`. Call it once in each round."""
        value = node.bound if node.master_value is None else node.master_value
        gap = _USUAL_GAP * abs(value)
        if node.incumbent is not None:
            gap = min(gap, value - node.target)
        if node.id != self._node:
            self._node, self._failures = node.id, 0
        elif self._value - value <= self._progress * gap:
            self._failures += 1
        self._value = value
        return self._failures > self._patience
