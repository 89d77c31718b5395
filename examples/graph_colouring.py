"""Graph colouring by branch-and-price: give neighbours different colours, and use as few as possible.

    python graph_colouring.py FILE [--time-limit SECONDS]

FILE is in the DIMACS format: a line `p edge VERTICES EDGES`, a line `e U V` for each edge, and comments that
start with `c`. The last line printed is the number of colours, or "none".
"""

import math
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy.sparse import eye_array

import mmkp

sys.path.append(str(Path(__file__).parent))  # For when another program loads this file.
from script_tools import numbered_lines, solve_file

#: Sets of vertices, and a bound on the profit of any independent set.
Found = tuple[list[list[int]], float]


class IndependentSets:
    """The sets of vertices that can share a colour."""

    #: It respects the decisions of `ryan-foster` by itself, which is quicker than leaving them to mmkp.
    takes_pairs = True

    def __init__(self, adjacent: np.ndarray) -> None:
        self.adjacent = adjacent

    def contains(self, x: np.ndarray) -> bool:
        return not self.adjacent[x][:, x].any()

    def price_quickly(self, request: mmkp.PricingRequest) -> np.ndarray:
        return self._priced(request, greedy_sets).solutions

    def price(self, request: mmkp.PricingRequest) -> mmkp.Priced:
        return self._priced(request, heaviest_sets)

    def _priced(self, request: mmkp.PricingRequest, search: Callable) -> mmkp.Priced:
        # Vertices that stay together become one group, and those that stay apart become neighbours.
        adjacent, group = self.adjacent.copy(), np.arange(len(self.adjacent))
        for pair in request.decisions:
            if isinstance(pair, mmkp.Together):
                group[group == group[pair.first]] = group[pair.second]
            else:
                adjacent[pair.first, pair.second] = adjacent[pair.second, pair.first] = True
        members = (group == np.unique(group)[:, None]).astype(float)
        adjacent, profits = members @ adjacent @ members.T > 0, members @ request.profits
        forced = members @ request.lower > 0
        banned = (members @ (request.upper == 0) > 0) | adjacent.diagonal() | adjacent[forced].any(axis=0)
        if (forced & banned).any():
            return mmkp.Priced([], -math.inf)
        free = np.flatnonzero(~forced & ~banned & (profits > 0))
        free = free[np.argsort(profits[free])]
        rows = np.packbits(adjacent[free][:, free], axis=1, bitorder="little")
        sets, bound = search([int.from_bytes(row, "little") for row in rows], profits[free].tolist(), request)
        chosen = np.tile(forced, (len(sets), 1))
        for row, vertices in zip(chosen, sets, strict=True):
            row[free[vertices]] = True
        return mmkp.Priced(chosen @ members, bound + profits[forced].sum())


# In both searches the vertices run from poor to rich, and an integer's bits stand for a set of them.
def greedy_sets(neighbours: list[int], profits: list[float], request: mmkp.PricingRequest) -> Found:
    """From each of the k richest vertices, keep adding the richest that fits."""
    sets = []
    for vertex in range(len(profits))[-request.k :]:
        sets.append([])
        candidates = (1 << len(profits)) - 1
        while candidates:
            sets[-1].append(vertex)
            candidates &= ~(neighbours[vertex] | 1 << vertex)
            vertex = candidates.bit_length() - 1
    return sets, math.inf


def heaviest_sets(neighbours: list[int], profits: list[float], request: mmkp.PricingRequest) -> Found:
    """Ever better independent sets, by branch-and-bound."""
    found, best = [[]], 0.0
    waiting = [(math.inf, 0.0, [], (1 << len(profits)) - 1)]
    while waiting and not request.should_stop():
        bound, profit, chosen, candidates = waiting.pop()
        if bound <= best:
            continue
        if profit > best:
            best = profit
            found.append(chosen)
        # A set holds at most one vertex of a clique. So cover the candidates' profits with cliques: a child
        # takes one vertex, and may add those that were covered before it.
        bound, covered, left = profit, 0, profits.copy()
        while candidates:
            clique, rest = [], candidates
            while rest:
                clique.append((rest & -rest).bit_length() - 1)
                rest &= neighbours[clique[-1]]
            share = min(left[vertex] for vertex in clique)
            bound += share
            for vertex in clique:
                left[vertex] -= share
                if left[vertex] <= 0:
                    if bound > best:
                        child = (
                            bound,
                            profit + profits[vertex],
                            [*chosen, vertex],
                            covered & ~neighbours[vertex],
                        )
                        waiting.append(child)
                    candidates, covered = candidates ^ 1 << vertex, covered | 1 << vertex
    return found, max([best, *(bound for bound, *_ in waiting)])


def colouring_model(adjacent: np.ndarray) -> mmkp.Model:
    """Identical colours that cost 1 each, and a row for each vertex: exactly one colour has it."""
    size = len(adjacent)
    colours = mmkp.Block(
        np.zeros(size), eye_array(size), IndependentSets(adjacent), count=(0, size), fixed_cost=1
    )
    return mmkp.Model([colours], row_lower=1, row_upper=1, sense="min")


def read(path: str | Path) -> np.ndarray:
    """Which vertices are neighbours."""
    size, announced, edges = 0, 0, []
    for line, words in numbered_lines(path):
        numbers = [int(word) for word in words[-2:] if word.isdecimal()]
        if (
            not size
            and words[:1] == ["p"]
            and len(words) == 4
            and len(numbers) == 2
            and 0 < numbers[0] <= 10**4
        ):
            size, announced = numbers
        elif words[:1] == ["e"] and len(words) == 3 and len({n for n in numbers if 0 < n <= size}) == 2:
            edges.append(numbers)
        elif not words[0].startswith("c"):
            wanted = (
                f"`e U V` with two of the vertices 1 to {size}"
                if size
                else "`p edge N M` with N from 1 to 10000"
            )
            raise ValueError(f"line {line}: expected {wanted}, not {' '.join(words)!r:.40}")
    if not size or announced != len(edges):
        raise ValueError(
            f"it announces {announced} edges, but has {len(edges)}" if size else "it has no `p` line"
        )
    adjacent = np.zeros((size, size), dtype=bool)
    for first, second in edges:
        adjacent[first - 1, second - 1] = adjacent[second - 1, first - 1] = True
    return adjacent


def describe(result: mmkp.Result, adjacent: np.ndarray) -> Iterator[str]:
    for colour, column in enumerate(result.columns, 1):
        yield f"colour {colour}: vertices {' '.join(map(str, np.flatnonzero(column.solution) + 1))}"


def main() -> int:
    return solve_file("Colour a graph with the fewest colours.", read, colouring_model, describe)


if __name__ == "__main__":
    sys.exit(main())
