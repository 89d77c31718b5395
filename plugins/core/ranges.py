"""A node's solutions split by their number of items, and the cores of each range."""

from functools import cached_property

import numpy as np

from mmkp import WorkingNode
from mmkp.services.compact_lp import CompactModel, CompactSolution, count_range
from mmkp.services.core_search import CoreRun

#: The share of the mean that breaks ties. More weakens the bound that settles items.
_TIE_BREAK = 1 / 512
#: The share of the mean that is tried when that leaves more than `_LARGE_CORE` items undecided.
_FAR_BLEND, _LARGE_CORE = 1 / 2, 100
#: Items that tie in a range are ordered by this share of their reduced cost in the whole node.
_SECOND_KEY = 1e-4
#: With so many items more than a core takes, selecting before sorting saves time.
_SELECT_FIRST = 1000


class CardinalityRange:
    """The solutions whose number of items lies in one range.

    Args:
        compact: The problem.
        relaxed: The relaxation of this range.
        whole: The relaxation of the node.
    """

    def __init__(self, compact: CompactModel, relaxed: CompactSolution, whole: CompactSolution) -> None:
        self._compact, self.relaxed, self._whole = compact, relaxed, whole
        self.bound = relaxed.bound

    @cached_property
    def _guide(self) -> CompactSolution:
        # Tied reduced costs say nothing. A little of the mean picks the tied solution best on average.
        return self._compact.blend(self.relaxed, _TIE_BREAK) if self.relaxed.is_tied else self.relaxed

    @cached_property
    def _far_guide(self) -> CompactSolution:
        # More of the mean gives a weaker bound, but can settle far more items for a lower target.
        return self._compact.blend(self.relaxed, _FAR_BLEND) if self.relaxed.is_tied else self.relaxed

    def _around(self, target: float) -> tuple[CompactSolution, np.ndarray]:
        items = self._guide.undecided(target)
        if (
            len(items) > _LARGE_CORE
            and self.relaxed.is_tied
            and len(fewer := self._far_guide.undecided(target)) < len(items)
        ):
            return self._far_guide, fewer
        return self._guide, items

    def undecided(self, target: float) -> int:
        """The number of items that a search for `target` has to decide."""
        return len(self._around(target)[1]) if self.bound >= target else 0

    def run(self, target: float, most: int | None) -> CoreRun:
        """A search for `target` of the undecided items, or of the `most` that are cheapest to flip."""
        around, items = self._around(target) if most is None else (self._guide, self._guide.undecided(target))
        keys = np.abs(around.reduced[items]) + _SECOND_KEY * np.abs(self._whole.reduced[items])
        keys[(around.x[items] > 0) & (around.x[items] < 1)] = -1
        if most is not None and len(items) > _SELECT_FIRST + most:
            near = keys <= np.partition(keys, most)[most]
            items, keys = items[near], keys[near]
        return CoreRun(self._compact, around, items[np.argsort(keys, kind="stable")[:most]], target)


def ranges_of(
    node: WorkingNode, split: bool, compact: CompactModel | None = None, exact: bool = False
) -> list[CardinalityRange]:
    """The ranges of a node, the best bound first.

    Args:
        node: The node.
        split: Whether to take solutions with fewer and with more items than the relaxation's apart.
        compact: A presolved problem. The default is the solve's own.
        exact: Whether the two counts next to the relaxation's get ranges of their own. That takes two more
            relaxations, and saves about a sixth of the nodes.
    """
    compact = compact or CompactModel.of(node)
    fewest, most = count_range(node)
    whole = compact.relax(node.fixed, fewest, most, node.target)
    found = _split(node, compact, whole, exact) if split and whole.bound >= node.target else [whole]
    return sorted(
        (CardinalityRange(compact, relaxed, whole) for relaxed in found), key=lambda counts: -counts.bound
    )


def _split(
    node: WorkingNode, compact: CompactModel, whole: CompactSolution, exact: bool
) -> list[CompactSolution]:
    """Fewer and more items than the LP has, if one of the two has a clearly lower bound."""

    def relax(fewest: int, most: int) -> CompactSolution:
        return compact.relax(node.fixed, fewest, most, node.target)

    def refined(side: CompactSolution, edge: int, rest: tuple[int, int]) -> list[CompactSolution]:
        # With ties, a sliver of an item more or less buys much; an exact count takes that away.
        return (
            [relax(edge, edge), relax(*rest)]
            if side.bound >= node.target and (side.is_tied or exact)
            else [side]
        )

    count = whole.x.sum()
    if abs(count - round(count)) < 1e-6 or not whole.fewest < count < whole.most:
        return [whole]
    below, above = int(count), int(count) + 1
    fewer, more = relax(whole.fewest, below), relax(above, whole.most)
    if whole.bound - min(fewer.bound, more.bound) < node.model.step:
        return [whole]
    return refined(fewer, below, (whole.fewest, below - 1)) + refined(more, above, (above + 1, whole.most))
