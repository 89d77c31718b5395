"""Which target the core search tries next.

The logarithm of a search's cost grows about like the square root of its target's distance from the
relaxation's bound, as does that of the number of sets of flips within it. That root is the target's *depth*.
Near targets keep the bound moving, but only the last one, just above the incumbent, completes the proof.
Costs are in the core search's units of effort.
"""

import math
from typing import Any

from mmkp import WorkingNode
from mmkp.services.core_search import Workers

#: Each target is meant to cost this many times the one before. More repeats less work, but moves the bound
#: less often and risks a target far below the optimum.
_GROWTH = 2.5
#: Targets are spaced so that each costs at least this, which is well worth its preparation.
_WORTHWHILE = 1200
#: The first target lies this share of the gap below the bound, as there is no rate of growth to go by yet.
_FIRST_LEAP = 1 / 3
#: A target is at most this many times as deep as the one before, however cheap that was.
_LONGEST_LEAP = 1.8
#: The rate is measured between searches whose costs differ by this factor, as close ones show mostly noise.
_BASELINE = 3.0
#: The last target is taken once it should cost no more than this many times all that was spent so far. More
#: saves the targets on the way, but the bound stands still for longer, and a poor incumbent costs more.
_LAST_LEAP = 12.0
#: A single search that costs no more than this says too little about the cost of the last target.
_TELLING = 400
#: A leap is given up once it costs this many times what was expected, and as much again as all before it,
#: within two limits. Giving up earlier wastes more searches that were about to end.
_MISJUDGED, _LEAST_PATIENCE, _MOST_PATIENCE = 12.0, 30_000, 500_000
#: Units of effort in a second on a fast machine. A last target that cannot end in time is not taken.
_MOST_UNITS_A_SECOND = 5e6


class Targets:
    """The targets that were refuted at one node, and what they suggest.

    Args:
        top: The bound of the node's relaxation.
        step: Scores are multiples of this.
    """

    def __init__(self, top: float, step: int) -> None:
        self._top, self._step = top, step
        #: The depth and the cost of each refuted target.
        self._refuted: list[tuple[float, float]] = []
        self._too_far: float | None = None
        self._expected = 0.0

    def saved(self) -> tuple[Any, ...]:
        """What has been learnt, as a checkpoint holds it."""
        return self._top, self._refuted, self._too_far, self._expected

    def restore(self, saved: tuple[Any, ...]) -> None:
        """Go on from what was `saved`."""
        self._top, self._refuted, self._too_far, self._expected = saved

    def note_refuted(self, target: float, cost: float) -> None:
        """No solution reaches `target`, and finding that out had this `cost`."""
        self._refuted.append((self._depth(target), cost))
        # Halving the rest of the way would repeat nearly the same search many times.
        if self._too_far is not None and self._cost_of(self._too_far) <= _GROWTH * cost:
            self._too_far = None

    def note_given_up(self, target: float) -> None:
        """Until `target` is within a usual step, no leap goes more than half of the way there."""
        self._too_far = target

    def is_misjudged(self, cost: float, target: float | None = None) -> bool:
        """Whether the current search should be given up, now that it has had this `cost`.

        Better solutions may have raised its `target`, which a new search would reach at less cost.
        """
        expected = self._expected
        if target is not None and self._refuted:
            expected = min(expected, self._cost_of(target))
        patience = min(_MOST_PATIENCE, _LEAST_PATIENCE + sum(spent for _, spent in self._refuted))
        return cost > patience + _MISJUDGED * expected

    def next(self, node: WorkingNode, highest: float, spent: float) -> float:
        """The next target for `node`, at most `highest`. All searches together have `spent` so much."""
        if not self._refuted:
            leap = (highest - node.target) * _FIRST_LEAP
        elif self._is_within_reach(node, spent):
            leap = highest - node.target
        else:
            depth, cost = self._refuted[-1]
            deeper = min(
                depth + math.log(max(_GROWTH, _WORTHWHILE / cost)) / self._rate(), _LONGEST_LEAP * depth
            )
            leap = deeper**2 - self._depth(highest) ** 2 + self._step / 2
        if self._too_far is not None:
            leap = min(leap, (highest - self._too_far) / 2)
        target = max(highest - math.floor(max(leap, 0)) // self._step * self._step, node.target)
        self._expected = self._cost_of(target) if self._refuted else 0.0
        return target

    def _is_within_reach(self, node: WorkingNode, spent: float) -> bool:
        """Whether the last target should be taken now."""
        if len(self._refuted) == 1 and self._refuted[0][1] <= _TELLING:
            return False
        return self._cost_of(node.target) <= min(_LAST_LEAP * spent + _WORTHWHILE, _affordable(node) - spent)

    def _depth(self, target: float) -> float:
        return math.sqrt(max(self._top - target, 0) + self._step / 4)

    def _rate(self) -> float:
        """The growth of the cost's logarithm for each unit of depth. At depth 0 a search costs about 1."""
        deep, dearer = self._refuted[-1]
        earlier = (
            point for point in reversed(self._refuted) if _BASELINE * point[1] <= dearer and point[0] < deep
        )
        shallow, cheaper = next(earlier, (0.0, min(1.0, dearer / _BASELINE)))
        return math.log(dearer / cheaper) / (deep - shallow)

    def _cost_of(self, target: float) -> float:
        depth, cost = self._refuted[-1]
        return cost * math.exp(min(self._rate() * (self._depth(target) - depth), 100))


def _affordable(node: WorkingNode) -> float:
    """It follows from the settings and not from the clock, so that runs repeat exactly."""
    limit = node.config.time_limit
    if limit is None or node.is_resumable or Workers in node.shared:
        return math.inf
    return limit * node.config.threads * _MOST_UNITS_A_SECOND
