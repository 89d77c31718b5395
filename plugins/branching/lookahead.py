"""Branching rules that estimate, or compute, the children's bounds."""

import numpy as np

from mmkp import Context, Fix, InputError, Node
from mmkp.services.pseudocosts import LearnsPseudocosts, Pseudocosts, loss
from mmkp.services.requirements import FixesVariables

#: A child that loses nothing counts as losing this share of the greatest loss, so that its sibling still
#: matters. More would favour lopsided branchings.
_LEAST_LOSS = 1e-6
#: Keeps the scores above 0 when no child loses anything.
_TINY = 1e-30


class Reliability(FixesVariables, LearnsPseudocosts):
    """Pseudocosts, with probing for variables that have had fewer than `threshold` trials a side.

    Args:
        threshold: The trials on each side after which a variable's pseudocosts are trusted.
        candidates: The most variables that are probed at a node.
        rounds: The most master solves for each child of a probe.
    """

    def __init__(self, threshold: float = 2, candidates: int = 8, rounds: int = 5) -> None:
        if not min(threshold, candidates, rounds) >= 0:
            raise InputError("its options cannot be negative")
        self._threshold, self._candidates, self._rounds = threshold, candidates, rounds

    def mmkp_setup(self, context: Context) -> None:
        """Start with no pseudocosts for the variables of `context.model`, which must be binary."""
        super().mmkp_setup(context)
        self.pseudocosts = Pseudocosts(context.model.size)

    def mmkp_branch(self, node: Node) -> int:
        """The position of the variable to branch on at `node`."""
        variables = node.candidates
        losses = self.pseudocosts.predict(node, variables)
        ranking = np.argsort(-_product(losses), kind="stable")
        doubtful = ranking[self.pseudocosts.counts[:, variables[ranking]].min(axis=0) < self._threshold]
        for place in doubtful[: self._candidates]:
            if not node.should_stop():
                losses[:, place] = [self._probe(node, Fix(variables[place], value)) for value in (0, 1)]
        ranking = np.setdiff1d(ranking, doubtful[max(1, self._candidates) :], assume_unique=True)
        best = int(variables[ranking[_product(losses[:, ranking]).argmax()]])
        self.pseudocosts.expect(node, Fix(best, 0))
        self.pseudocosts.expect(node, Fix(best, 1))
        return best

    def _probe(self, node: Node, decision: Fix) -> float:
        found = loss(node, node.bound, node.probe(decision, self._rounds))
        self.pseudocosts.record(decision, node.x[decision.variable], found)
        return found


class Pseudocost(Reliability):
    """The variable whose past branchings lowered both children's bounds most."""

    def __init__(self) -> None:
        super().__init__(threshold=0)


class Strong(Reliability):
    """Probe both children of the most promising variables, and take the best.

    Args:
        candidates: The most variables that are probed at a node.
        rounds: The most master solves for each child of a probe.
    """

    def __init__(self, candidates: int = 8, rounds: int = 5) -> None:
        super().__init__(np.inf, candidates, rounds)


def _product(losses: np.ndarray) -> np.ndarray:
    return np.maximum(losses, _LEAST_LOSS * losses.max() + _TINY).prod(axis=0)
