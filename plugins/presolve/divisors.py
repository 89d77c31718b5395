"""Presolve for scenarios whose totals can take only some values."""

import dataclasses
from itertools import product

import numpy as np

from mmkp import CoreProblem, PresolveRequest
from mmkp.services.compact_lp import CompactModel, without_fixed_profits
from mmkp.services.requirements import OnKnapsacks

#: So many items may break the divisors. The problem is split on each, which doubles it.
_MOST_EXCEPTIONS = 3
#: A divisor is looked for among so many items. Fewer would show divisors that are mere chance.
_SAMPLE = 12
#: A shared profit is taken out once it is so many times the spread around it. Below that it costs no digits.
_DWARFS = 8
#: Exact counts on each side of the relaxation's. The counts beyond are left as one problem.
_COUNTS_PER_SIDE = 4
#: The kernel adds up profits in doubles, which is exact up to about here.
_LARGEST_SUM = 10**15


class Divisors(OnKnapsacks):
    """Round each scenario's target up to a total that its own divisor allows, though a few items break it."""

    def mmkp_presolve(self, request: PresolveRequest) -> list[CoreProblem] | None:
        """What takes the place of the problem in `request`, or None to leave it."""
        problem = request.problem
        free = np.flatnonzero(problem.fixed < 0)
        found = [_exceptions(row[free], problem.step) for row in _rows_with_a_divisor(problem, free)]
        exceptions: set[int] = set()
        usable = sorted((places for places in found if places is not None), key=len)
        for places in usable:
            if len(joined := exceptions | set(free[places].tolist())) <= _MOST_EXCEPTIONS:
                exceptions = joined
        if not usable:
            return None
        parts = []
        for values in product((0, 1), repeat=len(exceptions)):
            fixed = problem.fixed.copy()
            fixed[sorted(exceptions)] = values
            parts.append(dataclasses.replace(problem, fixed=fixed, rounds_targets=True))
        return parts


class SharedProfit(OnKnapsacks):
    """Split on the number of items, and take out the profit that all items share once that is fixed."""

    def mmkp_presolve(self, request: PresolveRequest) -> list[CoreProblem] | None:
        """What takes the place of the problem in `request`, or None to leave it."""
        problem, node = without_fixed_profits(request.problem), request.node
        free = problem.fixed < 0
        if not free.any():
            return None
        least = problem.profits.min(axis=1, where=free, initial=np.iinfo(np.int64).max)
        greatest = problem.profits.max(axis=1, where=free, initial=np.iinfo(np.int64).min)
        spread = int((greatest - least).max())
        dwarfed = _DWARFS * spread < max(np.abs(least).max(), np.abs(greatest).max())
        if not (dwarfed or _hides_a_divisor(problem, least)) or spread * len(free) > _LARGEST_SUM:
            return None

        def with_count(fewest: int, most: int) -> CoreProblem:
            return dataclasses.replace(problem, fewest=fewest, most=most)

        compact = CompactModel(problem, node)
        middle = round(float(compact.relax(problem.fixed, problem.fewest, problem.most).x.sum()))
        middle = min(max(middle, problem.fewest), problem.most)
        low, high = (
            max(middle - _COUNTS_PER_SIDE, problem.fewest),
            min(middle + _COUNTS_PER_SIDE, problem.most),
        )
        profits, packed = (problem.profits - least[:, None]) * free, int(np.count_nonzero(problem.fixed == 1))
        parts = [with_count(problem.fewest, low - 1), with_count(high + 1, problem.most)]
        for count in range(max(low, packed), min(high, packed + int(free.sum())) + 1):
            offsets = problem.offsets + (count - packed) * least
            parts.append(dataclasses.replace(with_count(count, count), profits=profits, offsets=offsets))
        return [part for part in parts if part.fewest <= part.most]


def _hides_a_divisor(problem: CoreProblem, least: np.ndarray) -> bool:
    """Whether some scenario's profits differ by multiples of a number that does not divide them."""
    sample = problem.profits[:, np.flatnonzero(problem.fixed < 0)[: 4 * _SAMPLE]]
    of_differences = np.gcd.reduce(sample - least[:, None], axis=1)
    return sample.shape[1] >= _SAMPLE and bool((least % np.maximum(of_differences, 1)).any())


def _rows_with_a_divisor(problem: CoreProblem, free: np.ndarray) -> list[np.ndarray]:
    """The scenarios that show one in some sample. There are more samples than exceptions to spoil them."""
    size = min(_SAMPLE, len(free) // (_MOST_EXCEPTIONS + 1))
    if size < 2:
        return []
    samples = problem.profits[:, free[: size * (_MOST_EXCEPTIONS + 1)]].reshape(
        len(problem.profits), -1, size
    )
    shown = np.gcd.reduce(samples - samples[:, :, :1], axis=2).max(axis=1) > problem.step
    return [problem.profits[scenario] for scenario in np.flatnonzero(shown)]


def _exceptions(profits: np.ndarray, step: int) -> np.ndarray | None:
    """The few places that keep the others from differing by multiples of a divisor, or None."""
    found = []
    for block in np.array_split(profits, _MOST_EXCEPTIONS + 1):
        divisor = int(np.gcd.reduce(block - block[0]))
        if divisor > step:
            places = np.flatnonzero((profits - block[0]) % divisor)
            found += [places] if len(places) <= _MOST_EXCEPTIONS else []
    return min(found, key=len, default=None)
