"""Branching rules that look at the node alone."""

from typing import Any

import numpy as np

from mmkp import Context, Fix, InputError, LinearBound, Node
from mmkp.services.requirements import FixesVariables
from mmkp.services.sums import Sums

#: Stands in for a weight of 0, so that such an item gets an extreme ratio and not a division by zero.
_LEAST_WEIGHT = 1e-9
#: A count this near a whole number is whole. Less would branch on the LP solver's noise.
_WHOLE_WITHIN = 1e-3


class ReducedCost(FixesVariables):
    """The paper's rule: the packed item that the last pricing problem valued least.

    Args:
        score: How an item is valued: "ratio" is priced profit per weight, and "profit" is priced profit.
        prefer: "packed", or "unpacked" to take the unpacked item that was valued most.
        among: "free" looks at all free variables, and "fractional" only at the master's fractional ones.
    """

    def __init__(self, score: str = "ratio", prefer: str = "packed", among: str = "free") -> None:
        for name, value, valid in (
            ("score", score, ("ratio", "profit")),
            ("prefer", prefer, ("packed", "unpacked")),
            ("among", among, ("free", "fractional")),
        ):
            if value not in valid:
                raise InputError(f"{name} is {valid[0]!r} or {valid[1]!r}, not {value!r}")
        self._per_weight = score == "ratio"
        self._prefers_packed = prefer == "packed"
        self._all_free = among == "free"

    def mmkp_branch(self, node: Node) -> int:
        """The position of the item to branch on at `node`."""
        items = node.free if self._all_free else node.candidates
        scores, packed = node.profits[items], node.solution[items]
        if self._per_weight:
            scores = scores / np.maximum(node.model.weights[items], _LEAST_WEIGHT)
        if packed.any() if self._prefers_packed else packed.all():
            return int(items[np.where(packed, scores, np.inf).argmin()])
        return int(items[np.where(packed, -np.inf, scores).argmax()])


def most_fractional(node: Node) -> int:
    """The variable nearest to one half in the master's solution.

    Args:
        node: The node to split.
    """
    candidates = node.candidates
    return int(candidates[np.abs(node.x[candidates] - 0.5).argmin()])


def cardinality(node: Node) -> LinearBound | None:
    """Split on the number of chosen items while it is fractional; decline otherwise.

    Args:
        node: The node to split.
    """
    ones = 1.0 - node.model.is_continuous
    count = (node.x * ones).sum()
    low, high = node.span(ones)
    if abs(count - round(count)) < _WHOLE_WITHIN or not low < count < high:
        return None
    return LinearBound(ones, at_least=int(count) + 1)


def random_candidate(node: Node) -> Fix:
    """A random fractional variable, and a random side first.

    Args:
        node: The node to split. Its seeded `rng` makes the choice.
    """
    return Fix(int(node.rng.choice(node.candidates)), int(node.rng.integers(2)))


class _OnSums:
    def mmkp_setup(self, context: Context) -> None:
        """Find out what `context.model` can be branched on."""
        self._sums = Sums(context.model)


class MostFractional(_OnSums):
    """The variable, or other sum over copies, whose fraction is nearest to one half."""

    def mmkp_branch(self, node: Node) -> Any:
        """The variable to branch on at `node` or, if blocks have copies, a decision that rounds a sum up."""
        if node.model.is_binary:
            return most_fractional(node)
        _, fractions, rounded_up = self._sums.candidates(node)
        return rounded_up(int(np.abs(fractions - 0.5).argmin())) if len(fractions) else None


def costliest(node: Node) -> int | None:
    """The variable whose rounding changes the objective most; it declines if no fractional one has a cost.

    Args:
        node: The node to split.
    """
    candidates = node.candidates
    x = node.x[candidates]
    distances = np.abs(x - np.rint(x))
    changes = np.where(distances > _WHOLE_WITHIN, distances * np.abs(node.model.objective[candidates]), 0)
    return int(candidates[changes.argmax()]) if changes.any() else None


class RandomCandidate(_OnSums):
    """A random fractional variable or other sum, and a random side first."""

    def mmkp_branch(self, node: Node) -> Any:
        """The decision for the first child of `node`."""
        if node.model.is_binary:
            return random_candidate(node)
        _, fractions, rounded_up = self._sums.candidates(node)
        up = rounded_up(int(node.rng.integers(len(fractions)))) if len(fractions) else None
        return up and (up if node.rng.integers(2) else up.opposite())
