"""Branching rules that estimate, or compute, the children's bounds."""

from typing import Any

import numpy as np

from mmkp import Context, Fix, InputError, Node
from mmkp.services.pseudocosts import LearnsPseudocosts, Pseudocosts, loss
from mmkp.services.sums import Candidates, Sums

#: A child that loses nothing counts as losing this share of the greatest loss, so that its sibling still
#: matters. More would favour lopsided branchings.
_LEAST_LOSS = 1e-6
#: Keeps the scores above 0 when no child loses anything.
_TINY = 1e-30


class Reliability(LearnsPseudocosts):
    """Pseudocosts, with probing for the sums that have had fewer than `threshold` trials a side.

    Args:
        threshold: The trials on each side after which a sum's pseudocosts are trusted.
        candidates: The most sums that are probed at a node.
        rounds: The most master solves for each child of a probe.
        screened: If this is above `candidates`, so many are first tried with one master solve and no pricing,
            and the best of those are probed.
        keep: Whether the probes' columns and solutions stay in the solve. That saves time, but also changes
            the tree in ways that owe nothing to the rule's choices.
    """

    def __init__(
        self, threshold: float = 2, candidates: int = 8, rounds: int = 5, screened: int = 0, keep: bool = True
    ) -> None:
        self._keep = keep
        if not min(threshold, candidates, rounds, screened) >= 0:
            raise InputError("its options cannot be negative")
        self._threshold, self._candidates, self._rounds = threshold, candidates, rounds
        self._screened = screened if screened > candidates else 0

    def mmkp_setup(self, context: Context) -> None:
        """Start with no pseudocosts for the sums of `context.model`."""
        self._sums = Sums(context.model)
        self.pseudocosts = Pseudocosts(self._sums.slots)

    def mmkp_branch(self, node: Node) -> Any:
        """The variable to branch on at `node` or, if blocks have copies, a decision that rounds a sum up."""
        slots, fractions, rounded_up = found = self._sums.candidates(node)
        if not len(slots):
            return None
        losses = self.pseudocosts.losses(slots, fractions)
        ranking = np.argsort(-_product(losses), kind="stable")
        doubtful = ranking[self.pseudocosts.counts[:, slots[ranking]].min(axis=0) < self._threshold]
        if len(first := doubtful[: self._screened]) > self._candidates:
            rough = np.transpose([self._screen(node, rounded_up(place)) for place in first])
            doubtful[: len(first)] = first[np.argsort(-_product(rough), kind="stable")]
        for place in doubtful[: self._candidates]:
            if not node.should_stop():
                losses[:, place] = self._probe(node, found, place)
        ranking = np.setdiff1d(ranking, doubtful[max(1, self._candidates) :], assume_unique=True)
        best = int(ranking[_product(losses[:, ranking]).argmax()])
        if (decision := rounded_up(best)) is not None:
            self.pseudocosts.expect_children(node, int(slots[best]), float(fractions[best]))
        return decision.variable if isinstance(decision, Fix) else decision

    def _screen(self, node: Node, up: Any) -> list[float]:
        if up is None or node.should_stop():
            return [0, 0]
        return [_estimated_loss(node, decision, 1, self._keep) for decision in (up.opposite(), up)]

    def _probe(self, node: Node, found: Candidates, place: int) -> list[float]:
        if (up := found.rounded_up(place)) is None:
            return [0, 0]
        losses = []
        for side, decision in enumerate((up.opposite(), up)):
            if node.model.is_binary:
                losses.append(loss(node, node.bound, node.probe(decision, self._rounds, keep=self._keep)))
            else:
                # With many copies, a few rounds are far from enough for a bound that tells anything.
                losses.append(_estimated_loss(node, decision, self._rounds, self._keep))
            self.pseudocosts.record(Fix(found.slots[place], side), found.fractions[place], losses[-1])
        return losses


class Pseudocost(Reliability):
    """The sum whose past branchings lowered both children's bounds most."""

    def __init__(self) -> None:
        super().__init__(threshold=0)


class Strong(Reliability):
    """Probe both children of the most promising sums, and take the best.

    Args:
        candidates: The most sums that are probed at a node.
        rounds: The most master solves for each child of a probe.
        screened: As for `reliability`.
        keep: Likewise.
    """

    def __init__(self, candidates: int = 8, rounds: int = 5, screened: int = 0, keep: bool = True) -> None:
        super().__init__(np.inf, candidates, rounds, screened, keep)


def _estimated_loss(node: Node, decision: Any, rounds: int, keep: bool) -> float:
    """A master that lacks columns can look arbitrarily bad, so no child counts as worse than infeasible."""
    before = node.bound if node.master_value is None else min(node.bound, node.master_value)
    estimated = loss(node, before, node.estimate(decision, rounds, keep=keep))
    return max(0, min(estimated, loss(node, before, -np.inf)))


def _product(losses: np.ndarray) -> np.ndarray:
    return np.maximum(losses, _LEAST_LOSS * losses.max() + _TINY).prod(axis=0)
