"""A request's profits as whole costs. They are rounded down, so the kernel's bounds hold as they are."""

import math
from typing import NamedTuple

import numpy as np

from mmkp.errors import InputError
from mmkp.model.column_rows import SubsetRow, parities_of
from mmkp.model.parities import Parities
from mmkp.model.pricing import PricingRequest
from mmkp.paths._labelling import NEVER
from mmkp.paths.graph import Graph, Numbers

#: The cost of a path stays below 2 to this power, which leaves the kernel room for its sums.
_PATH_BITS = 58
#: The most that any one arc's cost needs, since it came from a double.
_ARC_BITS = 52


class Costs(NamedTuple):
    """The first four fields are arguments of `Labelling`. A profit of 1 is a cost of minus `scale`."""

    arcs: Numbers
    parities: Parities
    penalties: Numbers
    limit: int
    scale: float

    @classmethod
    def of(cls, request: PricingRequest, graph: Graph, longest: int, slack: int = 0) -> "Costs":
        """Those of `request`, on a `graph` whose `longest` path is known.

        The limit is `slack` below what the threshold calls for.
        """
        rows, duals = zip(*request.rows, strict=True) if request.rows else ((), ())
        if not all(type(row) is SubsetRow for row in rows) or max(duals, default=0) > 0:
            raise InputError("of the rows on columns, a PathPricer honours only upper limits on a SubsetRow")
        allowed = graph.usable & (request.upper > 0)
        costs, limit = np.where(allowed, -request.profits, 0), -request.threshold
        # An arc that no useful path can afford must not cost the others their digits.
        costs = np.minimum(costs, 2 * (abs(limit) - longest * costs.min(initial=0)) or 1)
        largest = float(np.abs(costs).max()) - sum(duals) or 1.0
        bits = min(_ARC_BITS, _PATH_BITS - longest.bit_length())
        scale = math.ldexp(1, min(bits - math.frexp(largest)[1], 900))
        penalties = np.zeros(-(-len(rows) // 64) * 64, dtype=np.int64)
        penalties[: len(rows)] = np.floor(np.multiply(duals, -scale))
        whole = np.where(allowed, np.floor(costs * scale).astype(np.int64), NEVER)
        reach = 2.0 ** (_PATH_BITS + 1)
        below = math.floor(min(max(limit * scale, -reach), reach)) + 1 - slack
        return cls(whole, parities_of(rows, len(costs)), penalties, below, scale)

    def bound(self, least: int) -> float:
        """A bound on the profit, if the kernel found no path that costs less than `least`."""
        if least > 2**_PATH_BITS:
            return -math.inf
        return math.nextafter(-least / self.scale, math.inf)
