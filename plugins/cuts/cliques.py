"""Clique cuts: of variables that exclude each other in pairs, at most one can be taken."""

import numpy as np

from mmkp import Context, InputError, LinearBound, Model, Node, NotApplicable

#: A cut must be broken by this much. Less would add rows that barely move the bound.
_LEAST_VIOLATION = 0.05
#: Variables with a smaller value in the master's solution start no clique.
_LEAST_VALUE = 1e-3


class Cliques:
    """Join the pairs of variables that no linking row has room for into larger sets.

    Args:
        rounds: The most rounds of cuts at the root.
        batch: The most cuts in a round. More save master solves and make each one larger.
    """

    def __init__(self, rounds: int = 30, batch: int = 20) -> None:
        if min(rounds, batch) < 0:
            raise InputError("its options cannot be negative")
        self._rounds, self._batch = rounds, batch

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` in which no variable is excluded by two different rows."""
        if not context.model.is_binary or context.model.rows_always_met:
            raise NotApplicable("it needs a binary model with linking rows that can be broken")
        sets, self._members = _exclusive_sets(context.model)
        #: Where each set begins in `_members`.
        self._starts = np.searchsorted(sets, np.arange(2 * context.model.rows + 1))
        counts = np.bincount(self._members, minlength=context.model.size)
        if counts.max(initial=0) < 2:
            raise NotApplicable("the linking rows exclude no pairs of variables that could be joined")
        #: The sets of one variable after the other, and where each variable's begin.
        self._sets, self._firsts = (
            sets[np.argsort(self._members, kind="stable")],
            np.append(0, counts.cumsum()),
        )

    def mmkp_separate(self, node: Node) -> list[LinearBound] | None:
        """The most violated cliques that a greedy search finds at `node`, if that is the root."""
        if node.depth or not self._rounds:
            return None
        self._rounds -= 1
        x, found = node.x, {}
        for seed in np.flatnonzero((x > _LEAST_VALUE) & (x < 1 - _LEAST_VALUE)).tolist():
            if self._firsts[seed] < self._firsts[seed + 1] and not node.should_stop():
                clique = self._grown(seed, x)
                found[tuple(sorted(clique))] = x[clique].sum()
        broken = [clique for clique, total in found.items() if total > 1 + _LEAST_VIOLATION]
        return [
            LinearBound(np.bincount(clique, minlength=len(x)), at_most=1)
            for clique in sorted(broken, key=lambda clique: -found[clique])[: self._batch]
        ]

    def _grown(self, seed: int, x: np.ndarray) -> list[int]:
        """Add the largest variable that excludes all members, until there is none."""
        clique, candidates = [seed], self._rivals(seed)
        while len(candidates):
            clique.append(int(candidates[x[candidates].argmax()]))
            candidates = np.intersect1d(candidates, self._rivals(clique[-1]), assume_unique=True)
        return clique

    def _rivals(self, variable: int) -> np.ndarray:
        own = self._sets[self._firsts[variable] : self._firsts[variable + 1]].tolist()
        members = np.unique(
            np.concatenate([self._members[self._starts[s] : self._starts[s + 1]] for s in own])
        )
        return members[members != variable]


def _exclusive_sets(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """For each side of each row, its largest variables, as far as no two of them fit together.

    Returns:
        The set of each member, in order, and its variable. The rows' upper sides come first.
    """
    is_plain = np.count_nonzero(model.continuous.matrix, axis=0) == 0
    if not is_plain.any():
        return np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp)
    rows, variables, values = model.entries()
    negated = np.bincount(rows, np.maximum(values, 0), model.rows)
    # Rows of other than whole numbers get a margin for their tolerance, and for the rounding here.
    rooms = np.concatenate(
        [model.row_upper - np.bincount(rows, np.minimum(values, 0), model.rows), negated - model.row_lower]
    ) + 2 * np.tile(model.row_tolerance, 2)
    sides, sizes = np.where(values > 0, rows, rows + model.rows), np.abs(values)
    order = np.flatnonzero(is_plain[rows])
    order = order[np.lexsort((-sizes[order], sides[order]))]
    sides, sizes = sides[order], sizes[order]
    clashes = (sides[:-1] == sides[1:]) & (sizes[:-1] + sizes[1:] > rooms[sides[1:]])
    members = np.flatnonzero(np.append(clashes, False) | np.append(False, clashes))
    return sides[members], variables[order[members]]
