"""A finisher for one scenario whose profits follow the weights, so that bounds prune nothing."""

import math
from collections.abc import Callable

import numpy as np

from mmkp import Context, KnapsackModel, PricingRequest, WorkingNode
from mmkp.services.kernels import greatest_totals, meeting_point, reachable
from mmkp.services.requirements import require_knapsack

#: The method is for instances in which this share of the items, at least, have one profit per weight.
_ON_THE_LINE = 0.5
#: Items in each half of a meet in the middle, for one try after the other. Each item doubles the time.
_HALVES = (10, 11, 12, 13, 14, 14, 15, 15, 16, 16)
#: With so few items, one meet in the middle tries every set.
_FEW_ITEMS = 42
#: The most packings of the other items that are listed, and the most word operations of the table of totals.
_MOST_PACKINGS, _MOST_WORDS = 200_000, 2 * 10**10
#: Measured bytes for each packing that is listed, in a list of all steps, while the longest is being made.
_BYTES_PER_PACKING = 40


class SubsetSum:
    """With one scenario whose profits follow the weights, meet in the middle, then list all totals."""

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` without a knapsack."""
        profits = require_knapsack(context).profits
        self._is_due = len(profits) == context.model.rows and all(
            row[:8].tobytes() == profits[0, :8].tobytes() and np.array_equal(row, profits[0])
            for row in profits[1:]
        )

    def mmkp_finish(self, node: WorkingNode) -> None:
        """Search the root `node`, if it is of this kind and the dynamic program does not end at once."""
        if not self._is_due or node.depth:
            return
        self._is_due, model = False, require_knapsack(node)
        profits, weights, capacity = (
            model.profits[0],
            model.pricer.weights,
            model.pricer.capacity,
        )
        useful = np.flatnonzero((profits > 0) & (weights > 0) & (weights <= capacity))
        if not len(useful):
            return
        middle = useful[
            np.argpartition(profits[useful] / weights[useful], len(useful) // 2)[len(useful) // 2]
        ]
        divisor = math.gcd(int(profits[middle]), int(weights[middle]))
        gain, unit = int(profits[middle]) // divisor, int(weights[middle]) // divisor
        on_line = (weights[useful] % unit == 0) & (profits[useful] % gain == 0)
        on_line &= weights[useful] // unit == profits[useful] // gain
        if on_line.mean() < _ON_THE_LINE:
            return
        line = useful[on_line][np.argsort(weights[useful[on_line]], kind="stable")]
        search = _Search(node, model, line, useful[~on_line])
        for method in (search.price_briefly, search.meet_in_the_middle, search.list_all_totals):
            if search.is_open():
                method()


class _Search:
    """`line` are the items with the common profit per weight, the lightest first, and `others` the rest."""

    def __init__(self, node: WorkingNode, model: KnapsackModel, line: np.ndarray, others: np.ndarray) -> None:
        self._node, self._pricer, self._line, self._others = node, model.pricer, line, others
        self._profits, self._weights, self._offset = (
            model.profits[0],
            model.pricer.weights,
            int(model.offsets.min()),
        )
        self._weightless = np.flatnonzero((self._weights == 0) & (self._profits > 0))
        self._memory = node.config.memory_limit * 2**20 / 4

    def is_open(self) -> bool:
        return self._node.bound >= self._node.target and not self._node.should_stop()

    def price_briefly(self) -> None:
        """Run the dynamic program until it first asks whether to stop, which is after a few milliseconds."""
        node, profits, pricer = self._node, self._profits.astype(np.float64), self._pricer
        request = PricingRequest(0, pricer, profits, node.fixed, (), 1, lambda: True, math.inf, self._memory)
        solutions, bound = pricer.price(request)
        node.offer(solutions[0])
        node.tighten(math.floor(bound) + self._offset)

    def meet_in_the_middle(self) -> None:
        """Pack a random few of the items exactly, and the rest so that they leave a middling room."""
        weights, line, everything = self._weights, self._line, np.concatenate([self._line, self._others])
        if (
            len(everything) <= _FEW_ITEMS
            and (best := self._best_pair(everything, self._pricer.capacity)) is not None
        ):
            self._offer(best, is_optimal=True)
            return
        # The tries are part of the method, and must not use up the random numbers of the user's plugins.
        rng = np.random.default_rng(self._node.config.seed)
        for half in _HALVES:
            if not self.is_open() or self._node.incumbent is None:
                return
            kept = self._others[self._node.incumbent.x[self._others]].tolist()
            shuffled = rng.permutation(line)
            core, rest = shuffled[: 2 * half], shuffled[2 * half :]
            room = self._pricer.capacity - int(weights[kept].sum())
            spare = min(int(weights[core].sum()) // 2, room)
            for item, weight in zip(rest.tolist(), weights[rest].tolist(), strict=True):
                if room - weight >= spare:
                    kept.append(item)
                    room -= weight
            if (best := self._best_pair(core, room)) is None:
                return
            self._offer([*kept, *best])

    def list_all_totals(self) -> None:
        """Join each good packing of the other items with the greatest total on the line that still fits."""
        unit = int(np.gcd.reduce(self._weights[self._line]))
        sizes, capacity = self._weights[self._line] // unit, self._pricer.capacity
        limit = min(capacity // unit, int(sizes.sum()))
        if limit / 4 > self._memory or len(sizes) * (limit // 64) > _MOST_WORDS:
            return
        packings = self._packings(self._others, capacity, _MOST_PACKINGS)
        bits = reachable(sizes, limit, self._node.should_stop) if packings.is_whole else None
        if bits is None:
            return
        totals = greatest_totals(bits, (capacity - packings.weights[::-1]) // unit)[::-1]
        del bits
        gain = int(np.gcd.reduce(self._profits[self._line]))
        best = int((packings.profits + gain * totals).argmax())
        places = self._making(sizes, int(totals[best]))
        if places is not None:
            self._offer([*packings.items(best), *self._line[places]], is_optimal=True)

    def _making(self, sizes: np.ndarray, total: int) -> np.ndarray | None:
        """The places of sizes that add up to the total. Halving takes two tables, not one for each item."""
        if len(sizes) == 1 or total == 0:
            return np.arange(1 if total else 0)
        halves = [sizes[start::2].copy() for start in (0, 1)]
        left, right = (reachable(half, total, self._node.should_stop) for half in halves)
        if left is None or right is None:
            return None
        share = meeting_point(left, right, total)
        del left, right
        evens, odds = self._making(halves[0], share), self._making(halves[1], total - share)
        return None if evens is None or odds is None else np.concatenate([2 * evens, 2 * odds + 1])

    def _packings(self, items: np.ndarray, room: int, most: float = math.inf) -> "_Packings":
        most = min(most, self._memory / _BYTES_PER_PACKING)
        return _Packings(self._weights, self._profits, items, room, most, self._node.should_stop)

    def _best_pair(self, items: np.ndarray, room: int) -> list[int] | None:
        """The best of the `items` that fit, or None if a limit is in the way."""
        left, right = (self._packings(items[start::2], room) for start in (0, 1))
        if not (left.is_whole and right.is_whole):
            return None
        partners = np.searchsorted(right.weights, room - left.weights, side="right") - 1
        best = int((left.profits + right.profits[partners]).argmax())
        return [*left.items(best), *right.items(int(partners[best]))]

    def _offer(self, items: list[int], is_optimal: bool = False) -> None:
        x = np.zeros(len(self._weights), dtype=np.bool_)
        x[items] = x[self._weightless] = True
        self._node.offer(x)
        if is_optimal:
            self._node.tighten(int(self._profits @ x) + self._offset)


class _Packings:
    """The sets of these items that fit and that no lighter one beats, from light to heavy."""

    def __init__(
        self,
        weights: np.ndarray,
        profits: np.ndarray,
        items: np.ndarray,
        room: int,
        most: float,
        should_stop: Callable[[], bool],
    ) -> None:
        self.weights, self.profits = np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64)
        self._steps: list[tuple[int, int, np.ndarray]] = []
        for item in items.tolist():
            size, fitting = (
                len(self.weights),
                np.searchsorted(self.weights, room - weights[item], side="right"),
            )
            heavier = np.concatenate([self.weights, self.weights[:fitting] + weights[item]])
            richer = np.concatenate([self.profits, self.profits[:fitting] + profits[item]])
            order = np.argsort(heavier, kind="stable")
            ranked = richer[order]
            order = order[np.append(True, ranked[1:] > np.maximum.accumulate(ranked)[:-1])]
            self.weights, self.profits = heavier[order], richer[order]
            self._steps.append((item, size, order))
            most -= len(order)
            if most < 0 or should_stop():
                break
        self.is_whole = len(self._steps) == len(items)

    def items(self, place: int) -> list[int]:
        taken = []
        for item, size, order in reversed(self._steps):
            place = int(order[place])
            if place >= size:
                taken.append(item)
                place -= size
        return taken
