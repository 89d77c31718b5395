"""Presolve for scenarios whose totals can take only some values."""

import dataclasses
from itertools import product

import numpy as np

from mmkp import CoreProblem, PresolveRequest
from mmkp.services.requirements import OnKnapsacks

#: So many items may break the divisors. The problem is split on each, which doubles it.
_MOST_EXCEPTIONS = 3
#: A divisor is looked for among so many items. Fewer would show divisors that are mere chance.
_SAMPLE = 12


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
