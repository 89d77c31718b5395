"""Node orders. The lowest key is taken next."""

import numpy as np

from mmkp import Child, Context, Fix, InputError, NotApplicable
from mmkp.services.pseudocosts import LearnsPseudocosts, Pseudocosts


def lifo(child: Child) -> float:
    """The paper's order: depth first, the rule's own decision before its opposite.

    Args:
        child: The new node whose key is wanted.
    """
    return -child.parent.number


def fifo(child: Child) -> float:
    """Breadth first.

    Args:
        child: The new node whose key is wanted.
    """
    return child.parent.number


def best_bound(child: Child) -> tuple[float, float]:
    """The highest bound; of equal ones, the deepest.

    Args:
        child: The new node whose key is wanted.
    """
    return -child.parent.bound, -child.parent.depth


class BestEstimate(LearnsPseudocosts):
    """The highest estimate, from pseudocosts, of the best solution below the node."""

    def mmkp_setup(self, context: Context) -> None:
        """Start with no pseudocosts for the variables of `context.model`, which must be binary."""
        if not context.model.is_binary:
            raise NotApplicable("its estimates come from fixing variables, which needs a binary model")
        self.pseudocosts = Pseudocosts(context.model.size)

    def mmkp_priority(self, child: Child) -> tuple[float, float]:
        """The key of `child`: the highest estimate first, and of equal ones the deepest."""
        parent, decision = child.parent, child.decision
        estimate = parent.bound - self.pseudocosts.predict(parent, parent.candidates).min(axis=0).sum()
        if isinstance(decision, Fix):
            self.pseudocosts.expect(parent, decision)
            own = self.pseudocosts.predict(parent, np.array([decision.variable]))[:, 0]
            estimate -= own[decision.value] - own.min()
        return -estimate, -parent.depth


class Plunging:
    """Best bound, then a dive of up to `depth` levels from each node so chosen.

    Args:
        depth: The longest dive. Longer ones find solutions sooner and tighten the bound later.
    """

    def __init__(self, depth: int = 50) -> None:
        if depth < 0:
            raise InputError("depth cannot be negative")
        self._depth, self._levels, self._last_parent = depth, 0, -1

    def mmkp_priority(self, child: Child) -> tuple[float, float]:
        """The key of `child` under the best-bound order."""
        return best_bound(child)

    def mmkp_dive(self, child: Child) -> bool:
        """Whether `child` is taken at once: it is a first child, and the dive is not yet too long."""
        if child.rank:
            return False
        self._levels = self._levels + 1 if child.parent.parent == self._last_parent else 1
        diving = self._levels <= self._depth
        self._last_parent = child.parent.id if diving else -1
        return diving
