"""A core's data in the form that the compiled search takes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Indices
from mmkp.knapsack.core.compact_model import CompactSolution
from mmkp.knapsack.model import KnapsackModel
from mmkp.views.core_problem import CoreProblem

Integers = NDArray[np.int64]
#: Rows come free of charge up to a whole vector.
_LANES = 16
#: The most clusters whose counts are branched on. Each takes two rows, which slow every node down.
_MOST_SUMS = 48
#: Multipliers that turn a row into a key. The sums wrap around.
_HASH = 1_000_003 ** np.arange(1, 9)


class Bundles:
    """Sets of equal items that are flipped together. `bundles[b]` gives the items of one.

    Args:
        members: The items of all bundles, one bundle after the other.
        starts: Where each bundle begins in `members`, and where the last one ends.
    """

    def __init__(self, members: Indices, starts: Indices) -> None:
        self.members, self.starts = members, starts

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, bundle: int) -> Indices:
        return self.members[self.starts[bundle] : self.starts[bundle + 1]]

    def items_of(self, bundles: list[int]) -> Indices:
        """The items of all these `bundles`."""
        if len(self) == len(self.members):
            return self.members[bundles]
        wanted = np.zeros(len(self), dtype=np.bool_)
        wanted[bundles] = True
        return self.members[wanted.repeat(np.diff(self.starts))]


class CoreRows(NamedTuple):
    """The arguments of the kernel's search, which is free to flip the items of a core.

    Attributes:
        gains: Bundles x rows: what flipping each bundle of items adds to each row.
        base: Each row's total without flips.
        side_rows: The number of rows whose total must not be negative. They come first.
        tableau_rows: The side rows and the scenarios that matter most, which come next.
        bundles: The items in each bundle.
        sums: The last side rows are so many pairs, which bound a cluster's count from below and above.
        divisors: Of each row's gains, or None if no scenario has one of its own.
    """

    gains: Integers
    base: Integers
    side_rows: int
    tableau_rows: int
    bundles: Bundles
    sums: int = 0
    divisors: Integers | None = None


def core_rows(
    model: KnapsackModel | CoreProblem, around: CompactSolution, core: Indices, bundle: bool = True
) -> CoreRows:
    """The rows for the items `core` of `model`, with all others as in its relaxation `around`, rounded.

    With `bundle`, equal items are flipped together, which loses solutions but no value.
    """
    problem, rounded = around.problem, around.rounded
    signs = np.where(rounded[core], -1, 1)
    sums = _sum_rows(problem, core, signs)
    side = _side_rows(around, core, signs) + sums
    profits = problem.profits.take(core, axis=1)
    order, relevant = _by_relevance(profits, around)
    gains = np.empty((len(core), len(side) + len(order)), dtype=np.int64)
    for place, (row, _) in enumerate(side):
        gains[:, place] = row
    gains[:, len(side) :] = profits[order].T
    gains *= signs[:, None]
    base = np.concatenate([[total for _, total in side], around.rounded_totals[order]])
    tableau_rows = min(len(base), -(-(len(side) + relevant) // _LANES) * _LANES)
    divisors = None
    if problem.rounds_targets:
        divisors = np.maximum(np.gcd.reduce(gains, axis=0), 1)
        base[: len(side)] -= base[: len(side)] % divisors[: len(side)]
        divisors = divisors if divisors[len(side) :].max() > problem.step else None
    gains, bundles = _bundled(gains, core) if bundle else (gains, Bundles(core, np.arange(len(core) + 1)))
    return CoreRows(gains, base, len(side), tableau_rows, bundles, len(sums) // 2, divisors)


def _side_rows(around: CompactSolution, core: Indices, signs: Integers) -> list[tuple[Integers, int]]:
    """The capacity, and each other limit that flips can break, as (coefficients, what is to spare)."""
    problem = around.problem
    count, packed, ones = np.count_nonzero(around.rounded), np.count_nonzero(signs < 0), np.ones_like(core)
    side = [(-problem.weights[core], around.rounded_slack)]
    if count - packed < around.fewest:
        side.append((ones, int(count) - around.fewest))
    if count - packed + len(core) > around.most:
        side.append((-ones, around.most - int(count)))
    if (rules := around.side).count:
        totals, changes = around.rounded_side_totals, np.zeros(rules.size, dtype=np.int64)
        changes[core] = signs
        falls, rises = rules.swings(changes)
        for sign, spare, loss in ((1, totals - rules.lower, -falls), (-1, rules.upper - totals, rises)):
            breakable = np.flatnonzero(spare < loss)
            side += zip(sign * rules.part(breakable, core), spare[breakable].tolist(), strict=True)
    return side


def _sum_rows(problem: CoreProblem, core: Indices, signs: Integers) -> list[tuple[Integers, int]]:
    """For each large cluster, two rows that say that from none to all of its items are taken."""
    if problem.clusters is None:
        return []
    clusters = problem.clusters[core]
    sizes = np.bincount(clusters[clusters >= 0])
    rows = []
    for cluster in np.argsort(-sizes, kind="stable")[: min(_MOST_SUMS, np.count_nonzero(sizes > 1))]:
        members = (clusters == cluster).astype(np.int64)
        packed = int(members @ (signs < 0))
        rows += [(members, packed), (-members, int(sizes[cluster]) - packed)]
    return rows


def _by_relevance(profits: Integers, around: CompactSolution) -> tuple[Indices, int]:
    """The scenarios in order, and how many could bind after flips of a few of the cheapest items."""
    if len(profits) < _LANES:
        return np.argsort(-around.duals, kind="stable"), len(profits)
    cheapest = profits[:, : _LANES + 2 * np.count_nonzero(around.duals)]
    sway = np.linalg.norm(cheapest - around.duals @ cheapest, axis=1) / 2 + 1e-9
    lead = (around.totals - around.totals.min()) / sway
    return np.lexsort((lead, -around.duals)), int(np.count_nonzero((lead < 1) | (around.duals > 0)))


def _bundled(gains: Integers, core: Indices) -> tuple[Integers, Bundles]:
    """Pack identical items by 1, 2, 4, ..., so that the search does not try them one for the other."""
    keys = np.sort(gains[:, :8] @ _HASH[: gains.shape[1]])
    if not (keys[2:] == keys[:-2]).any():
        return gains, Bundles(core, np.arange(len(core) + 1))
    # Equal rows get one key and so become neighbours. A clash of keys only keeps some from being bundled.
    keys = gains @ np.cumprod(np.full(gains.shape[1], _HASH[0]))
    _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts[kinds], kind="stable")
    ranked, places = gains[order], np.arange(len(core))
    is_new = np.append(True, (ranked[1:] != ranked[:-1]).any(axis=1))
    copy_number = places - np.maximum.accumulate(places * is_new) + 1
    starts = np.append(np.flatnonzero(copy_number & (copy_number - 1) == 0), len(core))
    return ranked[starts[:-1]] * np.diff(starts)[:, None], Bundles(core[order], starts)
