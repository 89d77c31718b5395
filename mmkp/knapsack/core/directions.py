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
#: The slack that a row is taken to have, as a share of its mean entry. Less finds directions with larger
#: entries, and more that are mere chance.
_SLACK = 0.02
#: The mean distance of a direction's entries from whole numbers is at most this. By chance it is 0.25.
_FARTHEST = 0.1
#: At least this share of its entries are not 0, or it only stands for a few large items.
_LEAST_SUPPORT = 0.1
#: So many items and rows decide what the span is.
_MOST_ITEMS, _MOST_ROWS = 300, 64


def thin_directions(rows: Integers) -> list[Integers]:
    """Independent directions for the items whose numbers are the columns of `rows`, the thinnest first."""
    rows, items = rows[:_MOST_ROWS], rows.shape[1]
    if not (dimensions := min(_MOST_DIMENSIONS, len(rows), items // 6)):
        return []
    scaled = rows / np.maximum(np.abs(rows).mean(axis=1, keepdims=True), 1)
    some = scaled[:, :: items // _MOST_ITEMS | 1]
    points = np.linalg.eigh(some @ some.T)[1][:, -dimensions:].T @ scaled
    sample = points[:, np.linspace(0, items - 1, min(4 * dimensions + 16, items)).astype(np.intp)]
    left, strengths, span = np.linalg.svd(sample, full_matrices=False)
    # A vector's length in this basis is its width over the unit cube, cut down by the rows' slacks.
    basis = np.eye(sample.shape[1]) - span.T * (1 - _SLACK / np.hypot(_SLACK, strengths)) @ span
    candidates = short_combinations(basis)
    thinnest = candidates[np.argsort(np.linalg.norm(candidates @ basis, axis=1), kind="stable")[:dimensions]]
    factors = thinnest @ span.T * (strengths / (strengths**2 + _SLACK**2)) @ left.T
    found: list[Integers] = []
    for values in filter(_is_nearly_whole, factors @ points):
        direction = np.rint(values).astype(np.int64)
        if np.linalg.matrix_rank(np.array([*found, direction])) > len(found):
            found.append(direction if direction.sum() > 0 else -direction)
    return found


def _is_nearly_whole(values: Floats) -> bool:
    whole = np.rint(values)
    distances = np.abs(values - whole)[whole != 0]
    return bool(
        len(distances) > _LEAST_SUPPORT * len(values)
        and distances.mean() < _FARTHEST
        and abs(whole).max() < 1e4
    )
