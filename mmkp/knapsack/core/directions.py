"""Whole directions that lie nearly in the span of a knapsack's rows.

If `a` is one, the rows nearly settle `a @ x`, and a relaxation gains much from leaving it fractional. Lattice
reduction finds them on a sample of the items, without being told what structure to look for.
"""

import numpy as np

from mmkp.common.arrays import Floats
from mmkp.knapsack.lattice import short_combinations
from mmkp.views.core_problem import Integers

#: The dimensions of the span that are kept. The sample needs four items for each, and sixteen more.
_MOST_DIMENSIONS = 8
#: A direction's length counts this much beside its distance from the span. Less finds directions with larger
#: entries, and more that are mere chance.
_LENGTH_WEIGHT = 0.004
#: The mean distance of a direction's entries from whole numbers is at most this. By chance it is 0.25.
_FARTHEST = 0.1
#: At least this share of its entries are not 0, or it only stands for a few large items.
_LEAST_SUPPORT = 0.1
#: So many items and rows decide what the span is.
_MOST_ITEMS, _MOST_ROWS = 300, 64


def thin_directions(rows: Integers) -> list[Integers]:
    """Independent directions for the items whose numbers are the columns of `rows`, the thinnest first."""
    rows = rows[:_MOST_ROWS]
    scaled = rows / np.maximum(np.abs(rows).mean(axis=1, keepdims=True), 1)
    some = scaled[:, :: rows.shape[1] // _MOST_ITEMS | 1]
    strengths, axes = np.linalg.eigh(some @ some.T)
    kept = np.flatnonzero(strengths > 1e-13 * strengths[-1])[-min(_MOST_DIMENSIONS, rows.shape[1] // 6) :]
    if rows.shape[1] < 6 or not len(kept):
        return []
    points = (axes[:, kept] / np.sqrt(strengths[kept])).T @ scaled
    size = min(4 * len(kept) + 16, rows.shape[1])
    sample = points[:, np.linspace(0, rows.shape[1] - 1, size).astype(np.intp)]
    span = np.linalg.qr(sample.T)[0]
    basis = np.eye(size) - (1 - _LENGTH_WEIGHT) * span @ span.T
    candidates = short_combinations(basis)
    thinnest = np.argsort(np.linalg.norm(candidates @ basis, axis=1), kind="stable")[: len(kept)]
    factors = np.linalg.lstsq(sample.T, candidates[thinnest].T)[0].T
    return [np.rint(values).astype(np.int64) for values in factors @ points if _is_nearly_whole(values)]


def _is_nearly_whole(values: Floats) -> bool:
    whole = np.rint(values)
    distances = np.abs(values - whole)[whole != 0]
    return bool(
        len(distances) > _LEAST_SUPPORT * len(values) and distances.mean() < _FARTHEST and abs(whole).max() < 1e4
    )
