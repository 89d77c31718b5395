"""Diving: take a column of the master for granted, generate columns for the rest, and repeat."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from mmkp import Column, Context, InputError, Model, Node, SavedState, SparseColumn, WorkingNode

#: A share this near below a whole number counts as that number.
_WHOLE_WITHIN = 1e-6
#: The master solves for a step of a quick dive. More would find better solutions, later.
_QUICK_ROUNDS = 20


class _Step(NamedTuple):
    """A point of a dive from which another way down is still to be tried."""

    node: WorkingNode
    #: The sum of the columns taken above it.
    x: np.ndarray
    #: The columns that were tried here or above, and are not taken again.
    tabu: frozenset[Hashable]
    level: int


class Diving:
    """Round the master's columns up one by one, and go back on a few of those choices.

    Args:
        discrepancies: How many of its first choices one way down may pass over.
        depth: The levels at the top of a dive where it may do so.
        effort: Below the root, dives get at most this many master solves for each of the tree's own.
        quickly: Whether each step gets only a few master solves, and no exact pricing where pricers have a
            quick method. With such a method, the first dive comes before the root's column generation.
        gap: No dive starts while the incumbent is within this share of the node's bound.
    """

    def __init__(
        self,
        discrepancies: int = 2,
        depth: int = 3,
        effort: float = 1.0,
        quickly: bool = False,
        gap: float = 0.0,
    ) -> None:
        if not min(discrepancies, depth, effort, gap) >= 0:
            raise InputError("its options cannot be negative")
        self._discrepancies, self._depth, self._effort = discrepancies, depth, effort
        self._quickly, self._gap = quickly, gap
        self._tree_solves = self._dive_solves = 0

    def mmkp_setup(self, context: Context) -> None:
        """Note which variables of `context.model` serve only to cover rows."""
        self._needs = _Needs(context.model)
        self._is_early = self._quickly and any(
            hasattr(b.pricer, "price_quickly") for b in context.model.blocks
        )

    def mmkp_save_state(self, context: Context) -> tuple[int, int]:
        """The master solves that the tree and the dives of the solve `context` have had."""
        return self._tree_solves, self._dive_solves

    def mmkp_restore_state(self, saved: SavedState) -> None:
        """Go on counting from the `saved` numbers."""
        self._tree_solves, self._dive_solves = saved.state

    def mmkp_on_node(self, node: Node) -> None:
        """Count the work on `node` in favour of later dives."""
        self._tree_solves += node.iterations

    def mmkp_find_solution(self, node: WorkingNode) -> None:
        """Dive from `node` if its master is solved and the dives have not had their share."""
        if node.incumbent is not None and node.bound - node.target < self._gap * abs(node.target):
            return
        if self._is_early and node.incumbent is None and not node.master_solved:
            self._is_early = False
            start = node.assume([], quickly=True)
            self._tree_solves += start.iterations
            self._dive(start, 0)
        elif node.master_solved and self._dive_solves <= self._effort * (self._tree_solves + node.iterations):
            self._dive(node, 0 if node.depth else self._discrepancies)

    def _dive(self, start: WorkingNode, discrepancies: int) -> None:
        steps = [_Step(start, np.zeros(start.model.size), frozenset(), 0)]
        while steps and not start.should_stop():
            node, x, tabu, level = step = steps.pop()
            if (
                node.master_value is None
                or (node.master_value if self._quickly else node.bound) < node.target
            ):
                continue
            columns = [column for column in node.columns if _key(column) not in tabu]
            taken = [(b, s, math.floor(share + _WHOLE_WITHIN)) for b, s, share in columns]
            taken = [column for column in taken if column[2]]
            useful = (c for c in sorted(columns, key=lambda column: -column.share) if np.any(c.solution))
            if not taken and (column := next(useful, None)):
                taken, level = [(column.block, column.solution, 1)], level + 1
                if level <= self._depth and len(tabu) < discrepancies:
                    steps.append(step._replace(tabu=tabu | {_key(column)}))
            if taken:
                x = x.copy()
                for block, solution, times in taken:
                    x[node.model.slices[block]] += times * np.asarray(solution)
                rest = node.assume(
                    taken,
                    self._needs.after(x),
                    converge=True,
                    quickly=self._quickly,
                    rounds=_QUICK_ROUNDS if self._quickly else None,
                )
                self._dive_solves += rest.iterations
                steps.append(_Step(rest, x, tabu, level))


def _key(column: Column) -> Hashable:
    x = column.solution
    return column.block, (x.variables, x.amounts) if isinstance(x, SparseColumn) else x.tobytes()


class _Needs:
    """How much is still needed of the variables that only cover rows. More would waste a copy's room."""

    def __init__(self, model: Model) -> None:
        self._model, self._entries = model, model.entries()
        rows, variables, values = self._entries
        covers = (values > 0) & np.isfinite(model.row_lower[rows]) & np.isinf(model.row_upper[rows])
        covers &= ~np.isin(rows, rows[values < 0]) & ~model.continuous.matrix[:, rows].any(axis=0)
        self._covering = np.zeros(model.size, dtype=np.bool_)
        self._covering[variables] = model.objective[variables] <= 0
        self._covering[variables[~covers]] = False

    def after(self, x: np.ndarray) -> np.ndarray | None:
        """The most that a further copy should take of each variable, once `x` is taken."""
        if not self._covering.any():
            return None
        rows, variables, values = self._entries
        lacking = self._model.row_lower - np.bincount(rows, values * x[variables], self._model.rows)
        needs = np.zeros(len(x))
        np.maximum.at(needs, variables, np.ceil(lacking[rows] / values))
        return np.where(self._covering, needs, math.inf)
