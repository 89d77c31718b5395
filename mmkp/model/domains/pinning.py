"""Closing a node whose master has a whole solution, though rounding keeps its bound above that solution's.

A score depends only on the *sums*: each variable's total over the copies, and each block's count. So instead
of enumerating columns, the search narrows the sums' ranges until they alone give an exact bound.
"""

import math
from typing import Any

import numpy as np

from mmkp.common.arrays import Floats
from mmkp.model.copy_decisions import CopyCount
from mmkp.model.decisions import Fix, LinearBound
from mmkp.model.domains.domain import Domain
from mmkp.model.exact import as_exact
from mmkp.model.general import Model
from mmkp.model.magnitudes import EXACT_SUMS


def exact_bound(model: Model, domain: Domain) -> float:
    """A bound on the scores in `domain`, a part of `model`, from the ranges of its sums."""
    lower, upper = _ranges(model, domain)
    if (lower > upper).any():
        return -math.inf
    if model.has_own_costs:
        return math.inf
    if model.variables:
        if (lower < upper)[_matter(model)].any():
            return math.inf
        sums = lower.astype(np.int64)
        score = model.score(sums[: model.size], sums[model.size :])
        return -math.inf if score is None else score
    costs = [*(b.exact("costs") for b in model.blocks), *([b.exact("fixed_cost")] for b in model.blocks)]
    gains = (1 if model.sense == "max" else -1) * np.concatenate([as_exact(part) for part in costs])
    bound = gains @ as_exact(np.where(gains > 0, upper, lower))
    return int(bound) if model.step else math.nextafter(float(bound), math.inf)


def pinning_decision(model: Model, domain: Domain, sums: Floats) -> Fix | LinearBound | CopyCount | None:
    """Halve the range that most keeps the `exact_bound` of `domain` above the `model`'s score at `sums`."""
    if model.has_own_costs:
        return None
    lower, upper = _ranges(model, domain)
    sums, gains = np.clip(np.rint(sums), lower, upper), _gains(model)
    if model.variables:
        ends, gains = np.where(upper - sums > sums - lower, upper, lower), _matter(model)
    else:
        ends = np.where(gains > 0, upper, lower)
    # Beyond this, a limit and its opposite could not both be held in doubles.
    stakes = np.abs(gains * (np.minimum(ends, EXACT_SUMS) - sums)) * (sums < EXACT_SUMS)
    if not stakes.any():
        return None
    place = int(stakes.argmax())
    here, end = int(sums[place]), int(min(ends[place], EXACT_SUMS))
    limit: dict[str, Any] = (
        {"at_least": (here + end + 1) // 2} if end > here else {"at_most": (here + end) // 2}
    )
    if place >= model.size:
        return CopyCount((), block=place - model.size, **limit)
    if next(b for b, part in zip(model.blocks, model.slices, strict=True) if place < part.stop).is_binary:
        return Fix(place, end)
    return LinearBound(np.arange(model.size) == place, **limit)


def _gains(model: Model) -> Floats:
    return np.concatenate([model.objective, model.fixed_scores])


def _matter(model: Model) -> Any:
    """Which sums a score depends on, where the rows take part in it through continuous variables."""
    return np.concatenate([np.ones(model.size, dtype=np.bool_), model.fixed_scores != 0])


def _ranges(model: Model, domain: Domain) -> tuple[Floats, Floats]:
    """The least and the greatest value of each sum."""
    room, ones = domain.room, np.ones(len(model.blocks))
    lower, upper = (domain.fixed == 1) * 1.0, np.where(domain.fixed == 0, 0, room.totals if room else 1.0)
    for row in domain.rows:
        if len(used := np.flatnonzero(row.coefficients)) == 1 and row.coefficients[used[0]] == 1:
            lower[used], upper[used] = np.maximum(lower[used], row.lower), np.minimum(upper[used], row.upper)
    counts = np.transpose([domain.count_limits(b)[()] for b in range(len(ones))]) if room else (ones, ones)
    return np.concatenate([lower, counts[0]]), np.concatenate([upper, counts[1]])
