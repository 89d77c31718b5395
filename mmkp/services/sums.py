"""What a rule can branch on, whether or not blocks have copies: sums that are whole in every solution."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import FREE, Floats, Indices
from mmkp.model.copy_decisions import CopyCount, Together
from mmkp.model.decisions import Fix
from mmkp.model.domains.copy_classes import WHOLE_WITHIN, count_matters
from mmkp.model.domains.room import Room
from mmkp.model.general import Model
from mmkp.views.node import Node

__all__ = ["Candidates", "Sums"]

#: Pairs of variables are too many for a place each in a table, so they share so many.
_PAIR_SLOTS = 2**14


class Candidates(NamedTuple):
    """Sums that are fractional in a master's solution.

    Attributes:
        slots: A number below `Sums.slots` for each, which is the same at every node. A variable's is its
            position.
        fractions: How far each is above the whole number below it.
        rounded_up: Gives the decision that rounds up the candidate at a place, or None if it cannot be.
    """

    slots: Indices
    fractions: Floats
    rounded_up: Callable[[int], Any]


class Sums:
    """The variables and the numbers of copies in use or, while those are all whole, pairs of variables.

    Args:
        model: The model.

    Attributes:
        slots: The size of a table with a place for each sum.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self.slots = model.size if model.is_binary else model.size + len(model.blocks) + _PAIR_SLOTS
        once = np.ones(model.size, dtype=np.bool_) if model.is_binary else Room.of(model).totals == 1
        once &= ~model.is_continuous
        #: For each block, the variables that are taken at most once over all its copies.
        self.pairable = [np.flatnonzero(once[part]) for part in model.slices]

    def candidates(self, node: Node) -> Candidates:
        """Those of `node`. A binary model always has some, and any other none if all its sums are whole."""
        model = self._model
        if model.is_binary:
            variables = node.candidates
            return Candidates(variables, node.x[variables], lambda place: Fix(int(variables[place])))
        values = np.append(node.x, node.counts)
        is_open = np.append(
            (node.fixed == FREE) & ~model.is_continuous,
            [count_matters(model) and b.count[0] < b.count[1] for b in model.blocks],
        )
        slots = node.shuffled(np.flatnonzero(is_open & (np.abs(values - np.rint(values)) > WHOLE_WITHIN)))

        def rounded_up(place: int) -> Any:
            slot = int(slots[place])
            if slot < model.size:
                return node.rounded_up(slot)
            decision = CopyCount((), at_least=math.ceil(values[slot]), block=slot - model.size)
            return decision if node.is_split_by(decision) else None

        return Candidates(slots, values[slots] % 1, rounded_up) if len(slots) else self._pairs(node)

    def togetherness(self, node: Node, block: int) -> tuple[Indices, Floats, Floats]:
        """The pairable variables of `block` in fractional columns at `node`, and two tables over their pairs.

        The first holds the share of the columns with both, and the second half that of those with only one.
        """
        own, pairable = [column for column in node.columns if column.block == block], self.pairable[block]
        shares = np.array([column.share for column in own])
        solutions = np.array([np.asarray(column.solution)[pairable] for column in own], dtype=np.float64)
        solutions = solutions.reshape(len(own), len(pairable))
        torn = solutions[shares < 1 - WHOLE_WITHIN].any(axis=0)
        together = (solutions[:, torn].T * shares) @ solutions[:, torn]
        return pairable[torn], together, np.add.outer(together.diagonal(), together.diagonal()) / 2 - together

    def _pairs(self, node: Node) -> Candidates:
        model, found = self._model, []
        for block in range(len(model.blocks)):
            variables, together, apart = self.togetherness(node, block)
            # Each child must lose a column in use.
            places = np.nonzero(np.triu(np.minimum(together, apart) > WHOLE_WITHIN))
            fractions = together[places] / (together + apart)[places] if len(places[0]) else np.zeros(0)
            found.append((variables[places[0]], variables[places[1]], 0 * places[0] + block, fractions))
        firsts, seconds, blocks, fractions = map(np.concatenate, zip(*found, strict=True))
        slots = self.slots - 1 - (firsts * 7919 + seconds + 104729 * blocks) % _PAIR_SLOTS
        return Candidates(
            slots, fractions, lambda place: Together(firsts[place], seconds[place], blocks[place])
        )
