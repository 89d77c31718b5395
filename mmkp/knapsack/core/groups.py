"""Groups of scenarios that share no item, and the lightest items that bring one group to a target."""

import math
from typing import NamedTuple

import numpy as np

from mmkp._dp import solve as solve_knapsack
from mmkp.common.arrays import Bools, Floats, Indices
from mmkp.common.vectors import mean_support
from mmkp.knapsack.core._covers import lightest_cover
from mmkp.knapsack.core._kernel import Search
from mmkp.old_paths import formerly
from mmkp.views.core_problem import Integers
from mmkp.views.node import WorkingNode

#: Sharing out weights pays while an item serves about so many scenarios at the most, and at most
#: `_SPARSE_SHARE` of its group. Other groups go to the simplex-based search.
SPARSE_SCENARIOS = 4.0
_SPARSE_SHARE = 0.6
#: The search that shares out weights calls itself once for each item, on a stack of limited size.
_MOST_LINKED_ITEMS = 3000
#: A scenario with a dual of 0 still gets this share of the mean dual as its say on an item.
_LEAST_SAY = 0.05
#: In units of effort: a call of the knapsack solver, and the work between two of its polls.
_KNAPSACK_CALL, _KNAPSACK_POLL = 30, 2000


class Cover(NamedTuple):
    """The outcome of a search of one group.

    Attributes:
        taken: Which of the group's items are taken, or None if no cover within the limit was found.
        complete: Whether that is certain: the cover is the lightest or light enough, or there is none.
        spent: The effort that it took.
    """

    taken: Bools | None
    complete: bool
    spent: float


class Group(NamedTuple):
    """Scenarios and the items that serve them, and no others.

    Attributes:
        items: The items' positions in the model.
        profits: Scenarios x items.
        needs: What each scenario lacks without these items.
        weights: One for each item.
        prices: What a unit of each scenario's profit is worth in weight. Any that are at least 0 will do.
    """

    items: Indices
    profits: Integers
    needs: Integers
    weights: Integers
    prices: Floats

    def least_weight(self) -> int:
        """A bound on the weight of any cover, from the prices."""
        worth = self.prices @ self.needs + np.minimum(self.weights - self.prices @ self.profits, 0).sum()
        size = self.prices @ (np.abs(self.needs) + np.abs(self.profits).sum(axis=1)) + self.weights.sum()
        return max(0, math.ceil(worth - 2.0**-50 * (self.profits.size + 8) * size))

    @formerly(budget="effort")
    def cover(self, node: WorkingNode, limit: int, enough: int, effort: float) -> Cover:
        """Find the lightest items that meet all needs.

        Args:
            node: The node that is being searched.
            limit: Heavier covers are of no interest.
            enough: A cover of this weight need not be improved.
            effort: The most work to spend.
        """
        if len(self.needs) == 1:
            return self._cover_one(node, limit, effort)
        sparse = scenarios_served(self.profits) <= min(
            SPARSE_SCENARIOS, max(_SPARSE_SHARE * len(self.needs), 1.5)
        )
        if sparse and len(self.items) <= _MOST_LINKED_ITEMS:
            return self._cover_sparse(node, limit, enough, effort)
        return self._cover_dense(node, limit, effort)

    def _cover_one(self, node: WorkingNode, limit: int, effort: float) -> Cover:
        """The items that are left out are a knapsack: as heavy as can be, within the profit to spare."""
        profits, polls = np.maximum(self.profits[0], 0), 0

        def should_stop() -> bool:
            nonlocal polls
            polls += 1
            return polls * _KNAPSACK_POLL > effort or node.should_stop()

        spare = int(profits.sum() - self.needs[0])
        memory = node.config.memory_limit * 2**20 / 4
        left_out, _, complete = solve_knapsack(
            self.weights.astype(np.float64), profits, spare, 1, None, should_stop, memory
        )
        taken = ~left_out[0] & (profits > 0) if len(left_out) else None
        fits = taken is not None and self.weights @ taken <= limit
        return Cover(taken if fits else None, complete, _KNAPSACK_CALL + polls * _KNAPSACK_POLL)

    def _cover_sparse(self, node: WorkingNode, limit: int, enough: int, effort: float) -> Cover:
        prices = self.prices[:, None]
        says = np.abs(self.profits) * (prices + _LEAST_SAY * (prices.mean() or 1))
        says /= says.sum(axis=0)
        shares = prices * self.profits + says * (self.weights - self.prices @ self.profits)
        data = (self.profits, self.needs, self.weights, shares, says)
        return Cover(*lightest_cover(*data, limit, enough, effort, node.should_stop))

    def _cover_dense(self, node: WorkingNode, limit: int, effort: float) -> Cover:
        """To the core search the needs are side rows, and the negated weight is the only scenario."""
        gains = np.ascontiguousarray(np.vstack([self.profits, -self.weights]).T)
        rows = len(self.needs)
        found: list[list[int]] = []
        ending, nodes, spent = Search(gains, np.append(-self.needs, 0), rows, rows + 1, 1).run(
            -limit,
            budget=effort,
            memory_bytes=node.config.memory_limit * 2**20 / 4,
            threads=node.config.threads,
            single_precision=False,
            should_stop=node.should_stop,
            on_solution=found.append,
        )
        node.count(nodes)
        taken = (
            np.bincount(np.array(found[-1], dtype=np.intp), minlength=len(self.items)) > 0 if found else None
        )
        return Cover(taken, ending == "complete", spent)


def scenarios_served(profits: np.ndarray) -> float:
    """How many scenarios an item serves on average, where a small profit beside a large one counts little."""
    return mean_support(profits)


def separate(profits: Integers) -> list[tuple[Indices, Indices]]:
    """The scenarios and the items of each group in `profits`. An item that serves no scenario is in none."""
    serves = profits != 0
    owners = (
        np.where(serves.any(axis=0), serves.argmax(axis=0), -1)
        if len(serves)
        else np.full(profits.shape[1], -1)
    )
    leaders = np.arange(len(profits))
    linking = np.flatnonzero(serves.sum(axis=0) > 1)
    for scenario, row in enumerate(serves[:, linking]):
        if row.any():
            is_joined = np.zeros(len(leaders), dtype=np.bool_)
            is_joined[leaders[owners[linking[row]]]] = is_joined[leaders[scenario]] = True
            leaders[is_joined[leaders]] = leaders[scenario]
    of_items = np.append(leaders, -1)[owners]
    # `np.unique` would import `numpy.ma`, which takes longer than most solves.
    distinct = sorted(set(leaders.tolist()))
    return [(np.flatnonzero(leaders == one), np.flatnonzero(of_items == one)) for one in distinct]
