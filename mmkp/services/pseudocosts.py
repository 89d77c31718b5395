"""What past branchings on each variable cost."""

from typing import Any

import numpy as np

from mmkp.model.copy_decisions import CopyCount, Together
from mmkp.model.decisions import Fix
from mmkp.views.context import Context, SavedState
from mmkp.views.node import Node

__all__ = ["LearnsPseudocosts", "Pseudocosts", "loss"]

#: A smaller change counts as this much. Less would let one nearly whole variable swamp the mean.
_LEAST_CHANGE = 0.01
#: An infeasible child loses this multiple of the node's gap. More favours variables that cut off a side.
_INFEASIBLE_GAPS = 2


class Pseudocosts:
    """The mean loss of bound per unit of change, for fixing each variable to 0 and to 1.

    Args:
        size: The number of variables, or the `slots` of a `Sums`.
    """

    def __init__(self, size: int) -> None:
        self.counts = np.zeros((2, size))
        self._sums = np.zeros((2, size))
        self._awaited: dict[tuple[int | None, Fix], float] = {}
        #: For each node that was split on another sum than a binary variable, that sum's slot.
        self._slots: dict[int | None, int] = {}

    def saved(self) -> tuple[Any, ...]:
        """What has been learnt, as a checkpoint holds it."""
        return self.counts, self._sums, self._awaited, *([self._slots] if self._slots else [])

    def restore(self, saved: tuple[Any, ...]) -> None:
        """Go on from what was `saved`."""
        self.counts, self._sums, self._awaited, *slots = saved
        self._slots = slots[0] if slots else {}

    def record(self, decision: Fix, fraction: float, loss: float) -> None:
        """Learn that `decision`, on a variable whose value was `fraction`, lowered the bound by `loss`."""
        self._sums[decision.value, decision.variable] += loss / max(
            abs(decision.value - fraction), _LEAST_CHANGE
        )
        self.counts[decision.value, decision.variable] += 1

    def expect(self, parent: Node, decision: Fix) -> None:
        """Note the child that `decision` makes of `parent`, to learn from it in `observe`."""
        self._awaited[parent.id, decision] = float(parent.x[decision.variable])

    def expect_children(self, parent: Node, slot: int, fraction: float) -> None:
        """Note that `parent` is split on the sum with this `slot` and `fraction`, to learn from that."""
        self._awaited |= {(parent.id, Fix(slot, side)): fraction for side in (0, 1)}
        if not parent.model.is_binary:
            self._slots[parent.id] = slot

    def observe(self, node: Node) -> None:
        """Learn from the bound of `node`, if it is a child that was expected."""
        decision = node.decision
        if not isinstance(decision, Fix) and node.parent in self._slots:
            decision = Fix(self._slots[node.parent], int(_rounds_up(decision)))
        if isinstance(decision, Fix) and (node.parent, decision) in self._awaited:
            fraction = self._awaited.pop((node.parent, decision))
            self.record(decision, fraction, loss(node, node.parent_bound, node.bound))

    def predict(self, node: Node, variables: np.ndarray) -> np.ndarray:
        """The expected loss at 0 (first row) and at 1. An untried variable counts as average.

        Args:
            node: The node whose fractional solution would be changed.
            variables: The positions of the variables, one for each column of the answer.
        """
        return self.losses(variables, node.x[variables])

    def losses(self, slots: np.ndarray, fractions: np.ndarray) -> np.ndarray:
        """The same for the sums with these `slots` and `fractions`."""
        total = self.counts.sum(axis=1, keepdims=True)
        average = np.where(total > 0, self._sums.sum(axis=1, keepdims=True) / np.maximum(total, 1), 1)
        counts = self.counts[:, slots]
        rates = np.where(counts > 0, self._sums[:, slots] / np.maximum(counts, 1), average)
        return rates * [fractions, 1 - fractions]


def _rounds_up(decision: Any) -> bool:
    limits = decision.limits if isinstance(decision, CopyCount) else (getattr(decision, "lower", -np.inf),)
    return isinstance(decision, Together) or limits[0] > -np.inf


class LearnsPseudocosts:
    """The base of a strategy whose `pseudocosts` learn from each node, and outlive a checkpoint."""

    pseudocosts: Pseudocosts

    def mmkp_save_state(self, context: Context) -> tuple[Any, ...]:
        """The pseudocosts of the solve `context`."""
        return self.pseudocosts.saved()

    def mmkp_restore_state(self, saved: SavedState) -> None:
        """Go on with the `saved` pseudocosts."""
        self.pseudocosts.restore(saved.state)

    def mmkp_on_node(self, node: Node) -> None:
        """Learn what the decision that led to `node` cost."""
        self.pseudocosts.observe(node)


def loss(node: Node, before: float, after: float) -> float:
    """The fall of a bound. An infeasible child counts like one that is pruned with room to spare.

    Args:
        node: The node whose `target` says what is pruned.
        before: The parent's bound.
        after: The child's bound, or -inf if it is infeasible.
    """
    return (
        before - after
        if after > -np.inf
        else _INFEASIBLE_GAPS * max(before - node.target, 0) + node.model.step
    )
