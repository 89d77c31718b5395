"""Presolve that splits a problem across the directions in which it is thin."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from mmkp import CoreProblem, PresolveRequest, WorkingNode
from mmkp.services.compact_lp import CompactModel, without_fixed_profits
from mmkp.services.core_search import thin_directions
from mmkp.services.requirements import OnKnapsacks

#: What the directions account for is taken out of a row once it is so many times the rest.
_DWARFS = 8
#: Exact values on each side of the relaxation's. The values beyond are left as one problem.
_SLICES_PER_SIDE = 4
#: The most parts. Each has a relaxation and searches of its own.
_MOST_PARTS = 16
#: A direction that takes nothing out must close this share of the gap. Less would repeat work on both sides.
_LEAST_CLOSED = 0.15
#: A divisor is looked for among so many items. Fewer would show divisors that are mere chance.
_FEWEST_FOR_DIVISOR = 12
#: The rows are fitted to about so many items.
_FITTED = 300
#: Of more items than this, only so many are looked at first. That spares most instances a copy of their rows.
_SCREENED = 1000
#: The kernel adds up in doubles, which is exact up to about here.
_LARGEST_SUM = 10**15


class Lattice(OnKnapsacks):
    """Split on whole sums that the rows nearly settle, which lattice reduction finds.

    Where such sums account for most of the profits, each part gets exact values for them, and keeps only the
    rest of the profits. So it is if all items share a large profit, or are near multiples of a few.
    """

    def mmkp_presolve(self, request: PresolveRequest) -> list[CoreProblem] | None:
        """What takes the place of the problem in `request`, or None to leave it."""
        problem, node = without_fixed_profits(request.problem), request.node
        free = problem.fixed < 0
        if not free.any():
            return None
        count = free.astype(np.int64)[None]
        least = problem.profits.min(axis=1, where=free, initial=np.iinfo(np.int64).max)[:, None]
        if _leaves_little(problem.profits, least, count) or _hides_a_divisor(problem, least):
            return _sliced(node, problem, count, least)
        directions = _directions(problem, np.flatnonzero(free))
        for place in range(len(directions)):
            if (shares := _shares(problem.profits, directions[: place + 1], free)) is not None:
                if (parts := _sliced(node, problem, directions[: place + 1], shares)) is not None:
                    return parts
                break
        parts = [problem]
        for direction in directions:
            if np.ptp(direction[free]) and 2 * len(parts) <= _MOST_PARTS:
                parts = [half for part in parts for half in _halves(node, part, direction)]
        return None if len(parts) == 1 and parts[0] is problem else parts


def _directions(problem: CoreProblem, items: np.ndarray) -> np.ndarray:
    """The thin directions of these `items`, as rows with an entry for every item of the `problem`."""

    def among(some: np.ndarray) -> list[np.ndarray]:
        return thin_directions(np.vstack([problem.weights[some], problem.profits[:63, some]]))

    is_likely = len(items) <= _SCREENED or among(items[:: len(items) // _SCREENED + 1])
    found = among(items) if is_likely else []
    directions = np.zeros((len(found), len(problem.weights)), dtype=np.int64)
    directions[:, items] = np.reshape(found, (-1, len(items)))
    return directions


def _shares(rows: np.ndarray, directions: np.ndarray, free: np.ndarray) -> np.ndarray | None:
    """Whole multiples of the `directions` that leave little of the `rows`, or None."""
    some = np.flatnonzero(free)[:: np.count_nonzero(free) // _FITTED | 1]
    fitted = np.linalg.lstsq(directions[:, some].T.astype(np.float64), rows[:, some].T)[0].T
    if not (np.abs(fitted) @ np.abs(directions).sum(axis=1)).max() < 4 * _LARGEST_SUM:
        return None
    shares = np.rint(fitted).astype(np.int64)
    return shares if _leaves_little(rows, shares, directions) else None


def _leaves_little(rows: np.ndarray, shares: np.ndarray, directions: np.ndarray) -> bool:
    some = np.flatnonzero(directions.any(axis=0))
    some = some[:: len(some) // _FITTED | 1]
    rest = rows[:, some]
    size = np.abs(rest).mean(axis=1).max()
    rest -= shares @ directions[:, some]
    return bool(_DWARFS * np.abs(rest, out=rest).mean(axis=1).max() < size / 2)


def _hides_a_divisor(problem: CoreProblem, least: np.ndarray) -> bool:
    """Whether some scenario's profits differ by multiples of a number that does not divide them."""
    sample = problem.profits[:, np.flatnonzero(problem.fixed < 0)[: 4 * _FEWEST_FOR_DIVISOR]]
    of_differences = np.gcd.reduce(sample - least, axis=1)
    return sample.shape[1] >= _FEWEST_FOR_DIVISOR and bool((least.T % np.maximum(of_differences, 1)).any())


def _sliced(
    node: WorkingNode, problem: CoreProblem, directions: np.ndarray, shares: np.ndarray
) -> list[CoreProblem] | None:
    """Parts with an exact sum in all `directions`, whose profits lose their `shares`.

    None if there would be too many. In a single direction, the far values stay together instead.
    """
    rest = problem.profits - shares @ directions
    if np.abs(rest, dtype=np.float64).sum(axis=1).max() > _LARGEST_SUM:
        return None
    exact: list[tuple[CoreProblem, list[int]]] = [(problem, [])]
    others: list[CoreProblem] = []
    for direction in directions:
        wider, exact = exact, []
        for part, sums in wider:
            for piece, total in _slices(node, part, direction):
                if total is not None:
                    exact.append((piece, [*sums, total]))
                elif len(directions) == 1:
                    others.append(piece)
                else:
                    return None
            if len(exact) > _MOST_PARTS or node.should_stop():
                return None
    reduced = (
        dataclasses.replace(part, profits=rest, offsets=part.offsets + shares @ sums) for part, sums in exact
    )
    return [*others, *reduced]


def _slices(
    node: WorkingNode, part: CoreProblem, direction: np.ndarray
) -> Iterator[tuple[CoreProblem, int | None]]:
    """The pieces of `part` that may reach the target, each with its sum if that is exact."""
    least, most = int(np.minimum(direction, 0).sum()), int(np.maximum(direction, 0).sum())
    middle = min(max(math.floor(direction @ CompactModel.relaxation_of(part, node).x), least), most)
    for first, last, step in ((middle, least, -1), (middle + 1, most, 1)):
        for total in range(first, last + step, step):
            beyond = _within(part, direction, *sorted((total, last)))
            if CompactModel.relaxation_of(beyond, node).bound < node.target:
                break
            if abs(total - first) == _SLICES_PER_SIDE:
                yield beyond, None
                break
            yield _within(part, direction, total, total), total


def _halves(node: WorkingNode, part: CoreProblem, direction: np.ndarray) -> list[CoreProblem]:
    """The two sides of the relaxation's sum, if that clearly lowers the bound. Otherwise `part` alone."""
    whole = CompactModel.relaxation_of(part, node)
    least, most = int(np.minimum(direction, 0).sum()), int(np.maximum(direction, 0).sum())
    below = math.floor(total := direction @ whole.x)
    if whole.bound < node.target or abs(total - round(total)) < 1e-6 or not least <= below < most:
        return [part]
    halves = _within(part, direction, least, below), _within(part, direction, below + 1, most)
    bounds = [CompactModel.relaxation_of(half, node).bound for half in halves]
    if whole.bound - max(bounds) < _LEAST_CLOSED * (whole.bound - node.target):
        return [part]
    return [half for half, bound in zip(halves, bounds, strict=True) if bound >= node.target]


def _within(problem: CoreProblem, direction: np.ndarray, least: int, most: int) -> CoreProblem:
    """`problem` with limits on its sum in the `direction`, which is 0 on the fixed items."""
    if not _is_count(problem, direction):
        return dataclasses.replace(problem, side=problem.side.with_row(direction, least, most))
    packed = int(np.count_nonzero(problem.fixed == 1))
    limits = max(problem.fewest, packed + least), min(problem.most, packed + most)
    return dataclasses.replace(problem, fewest=limits[0], most=limits[1])


def _is_count(problem: CoreProblem, direction: np.ndarray) -> bool:
    return np.array_equal(direction, problem.fixed < 0)
