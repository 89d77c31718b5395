"""Presolve for items that are nearly equal."""

import dataclasses

import numpy as np

from mmkp import CoreProblem, PresolveRequest
from mmkp.services.compact_lp import CompactModel
from mmkp.services.requirements import OnKnapsacks

#: So many of the items that are cheapest to flip are compared with each other, at a cost that is its square.
_MOST_ITEMS = 600
#: So many scenarios are compared, the binding ones first.
_MOST_SCENARIOS = 24
#: A cluster's radius is at most this share of the usual distance between items.
_WIDEST = 0.25
#: The nearest item outside a cluster is so many radii away. Less would find clusters in any cloud of points.
_ISOLATION = 2.0
#: Clusters are used if they hold this share of the items. Fewer would not repay the rows that they take.
_LEAST_COVERED = 0.3
#: That share is judged by about so many items, which spares most instances the full comparison.
_PROBES = 32


class Clusters(OnKnapsacks):
    """Let the search branch on how many items are taken from each cluster of nearly equal ones."""

    def mmkp_presolve(self, request: PresolveRequest) -> list[CoreProblem] | None:
        """What takes the place of the problem in `request`, or None to leave it."""
        problem, node = request
        relaxed = CompactModel.relaxation_of(problem, node)
        items = relaxed.undecided(node.target)
        items = items[np.argsort(np.abs(relaxed.reduced[items]), kind="stable")[:_MOST_ITEMS]]
        if len(items) < 3:
            return None
        scenarios = np.lexsort((relaxed.totals, -relaxed.duals))[:_MOST_SCENARIOS]
        profits = problem.profits[np.ix_(scenarios, items)].astype(np.float64)
        rules = problem.side.part(np.arange(min(_MOST_SCENARIOS, problem.side.count)), items)
        uses = np.vstack([problem.weights[items], rules]).astype(np.float64)
        # Each row is measured against its own usual entry, so that a row of near constants adds no noise.
        points = np.vstack(
            [
                profits / (np.abs(profits).mean() or 1),
                uses / np.maximum(np.abs(uses).mean(axis=1), 1e-9)[:, None],
            ]
        )
        probed = _neighbours(points.T, slice(None, None, len(items) // _PROBES + 1))
        if (probed.sum(axis=1) > 1).mean() < _LEAST_COVERED:
            return None
        labels = _label_clusters(_neighbours(points.T, slice(None)))
        numbers = np.full(len(problem.weights), -1)
        numbers[items] = labels
        return [dataclasses.replace(problem, clusters=numbers)]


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
