"""Presolve for items that are nearly equal."""

import dataclasses

import numpy as np

from mmkp import CoreProblem, PresolveRequest
from mmkp.services.compact_lp import CompactModel
from mmkp.services.core_search import clusters_among
from mmkp.services.requirements import OnKnapsacks

#: So many of the items that are cheapest to flip are compared with each other, at a cost that is its square.
_MOST_ITEMS = 600
#: So many scenarios are compared, the binding ones first.
_MOST_SCENARIOS = 24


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
        profits = problem.profits[np.ix_(scenarios, items)]
        rules = problem.side.part(np.arange(min(_MOST_SCENARIOS, problem.side.count)), items)
        uses = np.vstack([problem.weights[items], rules])
        if (labels := clusters_among(profits, uses)) is None:
            return None
        numbers = np.full(len(problem.weights), -1)
        numbers[items] = labels
        return [dataclasses.replace(problem, clusters=numbers)]
