"""Whole sums of items from which a relaxation gains much by leaving them fractional.

A thin direction `a` lies nearly in the span of a knapsack's rows, so that the rows nearly settle `a @ x`.
Lattice reduction finds those on a sample of the items, without being told what structure to look for. The
count of a cluster of nearly equal items is another such sum.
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
#: A cluster's radius is at most this share of the usual distance between items.
_WIDEST = 0.25
#: The nearest item outside a cluster is so many radii away. Less would find clusters in any cloud of points.
_ISOLATION = 2.0
#: Clusters are used if they hold this share of the items. Fewer would not repay the rows that they take.
_LEAST_COVERED = 0.3
#: That share is judged by about so many items, which spares most instances the full comparison.
_PROBES = 32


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


def clusters_among(profits: Integers, uses: Integers) -> Integers | None:
    """A number for each item in a cluster and -1 for the others, or None if too few are in one.

    The items are the columns of the `profits` and of the `uses`, which hold the weights and other rules.
    """
    # Each row is measured against its own usual entry, so that a row of near constants adds no noise.
    usual_uses = np.maximum(np.abs(uses).mean(axis=1), 1e-9)[:, None]
    points = np.vstack([profits / (np.abs(profits).mean() or 1), uses / usual_uses]).T
    probed = _neighbours(points, slice(None, None, len(points) // _PROBES + 1))
    if (probed.sum(axis=1) > 1).mean() < _LEAST_COVERED:
        return None
    return _label_clusters(_neighbours(points, slice(None)))


def _neighbours(points: np.ndarray, which: slice) -> np.ndarray:
    """For each of some points, which points form a tight and isolated cluster around it, itself included."""
    centred = points - points.mean(axis=0)
    norms = (centred**2).sum(axis=1)
    distances = np.sqrt(np.maximum(norms[which, None] + norms - 2 * centred[which] @ centred.T, 0))
    # If all items are alike, their own size is the scale, and they are one cluster.
    usual = max(np.sqrt(2 * norms.mean()), 0.2 * np.sqrt((points**2).sum(axis=1).mean()))
    ranked = np.sort(distances, axis=1)
    beyond = np.c_[ranked[:, 1:], np.full(len(ranked), np.inf)]
    is_edge = (ranked <= _WIDEST * usual) & (beyond > _ISOLATION * ranked + 1e-6 * usual)
    radii = np.where(is_edge, ranked, 0).max(axis=1)
    return distances <= radii[:, None] + 1e-7 * usual


def _label_clusters(members: np.ndarray) -> np.ndarray:
    """A number for each point in a cluster, and -1 for the others. The largest clusters go first."""
    labels = np.full(len(members), -1)
    for leader in np.argsort(-members.sum(axis=1), kind="stable"):
        own = members[leader] & (labels < 0)
        if labels[leader] < 0 and np.count_nonzero(own) > 1:
            labels[own] = leader
    return labels
