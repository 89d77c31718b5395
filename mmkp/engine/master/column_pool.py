"""The columns that are kept from node to node."""

from collections.abc import Callable
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Bools, Floats, Indices, frozen
from mmkp.common.loops import meeting_fixings, mix, pack_new
from mmkp.engine.master.linking_rows import LinkingRows
from mmkp.loading.dispatch import allowed_by
from mmkp.model.copy_decisions import PairDecision
from mmkp.model.domains.domain import Domain, ExtraRow
from mmkp.model.general import Model
from mmkp.model.sparse_lines import SparseLines
from mmkp.results.root import Column

#: The columns that there is room for at first. More would spare a copy and slow a tiny solve.
_FIRST_ROOM = 64
#: A pool beyond the first number gets room for a column for each variable, within the second's bytes.
_MANY_COLUMNS, _EARLY_BYTES = 1024, 2**28
#: Variables that are unpacked at a time, over all columns. More would save calls and cost memory.
_CHUNK = 1 << 20
#: Measured bytes of a column's key and bookkeeping, and of a non-zero here and in the master together.
_COLUMN_BYTES, _ENTRY_BYTES = 200, 24


class Columns(NamedTuple):
    """Solutions of one block, with their share of the score and of each linking row."""

    block: int
    solutions: Bools
    objectives: Floats
    activities: Floats

    def take(self, which: Any) -> "Columns":
        """Those columns that the index `which` selects."""
        return Columns(self.block, self.solutions[which], self.objectives[which], self.activities[which])


class ColumnPool:
    """Distinct columns, with a bit for each binary digit of each variable. The arrays have spare room.

    Args:
        model: The model whose blocks the columns solve.
        linking: Its linking rows.
    """

    def __init__(self, model: Model, linking: LinkingRows) -> None:
        self._model, self._linking = model, linking
        #: For each block, the binary digits of its largest value. A column lists all first digits first.
        self._digits = [int(b.upper.max()).bit_length() if b.has_amounts else 1 for b in model.blocks]
        widths = [digits * block.size for digits, block in zip(self._digits, model.blocks, strict=True)]
        self._words = max(widths) // 64 + 1
        self._starts = np.array([0, *accumulate(widths)], dtype=np.intp)
        self._keys: dict[tuple[int, int], None] = {}
        self.count = 0
        #: Whether an interrupt has caught `keep` halfway, so that the arrays may be out of step.
        self.is_changing = False
        #: Every column ever added.
        self.added = 0
        self.bits = np.zeros((_FIRST_ROOM, self._words), dtype=np.uint64)
        self.blocks = np.zeros(_FIRST_ROOM, dtype=np.intp)
        self.objectives = np.zeros(_FIRST_ROOM)
        self.activities = SparseLines(model.rows)
        #: When each column was last of use, by the master's clock.
        self.used = np.zeros(_FIRST_ROOM, dtype=np.int64)

    @property
    def bytes(self) -> int:
        """About how much memory the columns take."""
        return self.count * (8 * self._words + _COLUMN_BYTES) + _ENTRY_BYTES * self.activities.nonzeros

    def measure(self, block: int, solutions: Bools) -> Columns:
        """The `solutions` of `block` as columns."""
        objectives = solutions.astype(np.float64) @ self._model.objective[self._model.slices[block]]
        if not self._model.is_binary:
            objectives += self._model.fixed_scores[block]
        return Columns(block, solutions, objectives, self._linking.activities(block, solutions))

    def add(self, columns: Columns, now: int) -> int:
        """Add those `columns` that are new, as last used `now`. Returns their number."""
        needed = self.count + len(columns.solutions)
        if needed > len(self.blocks):
            # Untouched room is free; a late copy is not.
            likely = min(self._model.size + _MANY_COLUMNS, _EARLY_BYTES // (8 * self._words + _COLUMN_BYTES))
            length = max(2 * needed, likely if needed > _MANY_COLUMNS else 0)
            self._rearrange(lambda array: grown(array, self.count, length))
        digits = columns.solutions
        if digits.dtype != np.bool_:
            digits = np.hstack([digits >> place & 1 for place in range(self._digits[columns.block])]) != 0
        new = pack_new(digits, self.bits, self.count, self._keys, columns.block)
        if not new:
            return 0
        objectives, activities = columns.objectives, columns.activities
        if len(new) < len(objectives):
            objectives, activities = objectives.take(new), activities.take(new, axis=0)
        span = slice(self.count, self.count + len(new))
        self.blocks[span], self.used[span], self.objectives[span] = columns.block, now, objectives
        self.activities.append(activities)
        self.count = span.stop
        self.added += len(new)
        return len(new)

    def keep(self, which: Indices) -> None:
        """Drop all but the columns at the places `which`."""
        self.is_changing, keys = True, list(self._keys)
        self._keys = dict.fromkeys(keys[place] for place in which.tolist())
        self._rearrange(lambda array: grown(array[which], len(which), 3 * len(which)))
        self.activities, self.count = self.activities.take(which), len(which)
        self.is_changing = False

    def _rearrange(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> None:
        for name in ("bits", "blocks", "objectives", "used"):
            setattr(self, name, change(getattr(self, name)))

    def unpack(self, which: Any, block: int) -> Bools:
        """The solutions of the columns `which`, which all belong to `block`."""
        return self._solutions(self.bits[which], block)

    def _solutions(self, bits: NDArray[np.uint64], block: int) -> NDArray[Any]:
        size, digits = self._model.blocks[block].size, self._digits[block]
        octets = bits.astype("<u8", copy=False).view(np.uint8)
        flat = np.unpackbits(octets, axis=-1, count=size * digits, bitorder="little")
        if digits == 1:
            return flat.view(np.bool_)
        values = flat[..., :size].astype(np.int64)
        for place in range(1, digits):
            values += flat[..., place * size : (place + 1) * size].astype(np.int64) << place
        return values

    def set_aside(self, places: Indices, shares: Floats) -> Callable[[], tuple[Column, ...]]:
        """A function that gives the columns at `places` with their `shares`, however the pool changes."""
        bits, blocks = self.bits.take(places, axis=0), self.blocks.take(places)

        def columns() -> tuple[Column, ...]:
            rows = {b: iter(frozen(self._solutions(bits[blocks == b], b))) for b in set(blocks.tolist())}
            pairs = zip(blocks.tolist(), shares.tolist(), strict=True)
            return tuple(Column(block, next(rows[block]), share) for block, share in pairs)

        return columns

    def compatible(self, domain: Domain) -> Bools:
        """Which columns respect the bounds of `domain`, and its decisions on single solutions."""
        blocks = self.blocks[: self.count]
        if domain.room is None:
            result = meeting_fixings(self.bits, blocks, domain.fixed, self._starts)
        else:
            result = self._within_bounds(domain) & (domain.room.most > 0)[blocks]
        for block in {getattr(decision, "block", 0) for decision in domain.custom}:
            for places in self._chunks(np.flatnonzero(result & (blocks == block)), block):
                result[places] = allowed(domain.custom_of(block), frozen(self.unpack(places, block)))
        return result

    def _within_bounds(self, domain: Domain) -> Bools:
        """Most columns fail on a digit that must be 0, which takes no unpacking."""
        digits, capped = [], []
        for block, part in enumerate(self._model.slices):
            lower, upper = domain.bounds(part)
            fixed = np.where(upper >> np.arange(self._digits[block])[:, None] == 0, 0, -1)
            fixed[0, lower == 1] = 1
            digits.append(fixed.ravel())
            if self._digits[block] > 1 or (lower > upper).any():
                capped.append((block, upper))
        blocks = self.blocks[: self.count]
        result = meeting_fixings(self.bits, blocks, np.concatenate(digits).astype(np.int8), self._starts)
        for block, upper in capped:
            for places in self._chunks(np.flatnonzero(result & (blocks == block)), block):
                result[places] = (self.unpack(places, block) <= upper).all(axis=1)
        return result

    def _chunks(self, places: Indices, block: int) -> list[Indices]:
        height = _CHUNK // (self._model.blocks[block].size + 1) + 1
        return [places[low : low + height] for low in range(0, len(places), height)]

    def totals(self, rows: tuple[ExtraRow, ...], which: Indices) -> Floats:
        """What each of the columns `which` adds to each of the `rows`."""
        result = np.zeros((len(which), len(rows)))
        for block in set(self.blocks[which].tolist()):
            for chunk in self._chunks(np.flatnonzero(self.blocks[which] == block), block):
                solutions = self.unpack(which[chunk], block)
                result[chunk] = np.transpose([row.entries(self._model, block, solutions) for row in rows])
        return result

    def mix(self, places: Indices, shares: Floats) -> Floats:
        """The point that these `shares` of the columns at `places` make."""
        digits = mix(self.bits, self.blocks, places, shares, self._starts)
        if self._model.is_binary:
            return np.minimum(digits, 1)
        parts = zip(np.split(digits, self._starts[1:-1]), self._digits, strict=True)
        return np.concatenate([2.0 ** np.arange(count) @ part.reshape(count, -1) for part, count in parts])


def allowed(decisions: tuple[Any, ...], solutions: NDArray[Any]) -> Bools:
    """Which rows of `solutions` all the `decisions` on their block allow."""
    result = np.ones(len(solutions), dtype=np.bool_)
    for decision in decisions:
        if isinstance(decision, PairDecision):
            result &= decision.allows(solutions)
        else:
            result[result] = allowed_by(decision, frozen(solutions[result]))
    return result


def grown(array: NDArray[Any], used: int, length: int) -> NDArray[Any]:
    """An array of this `length` that starts with the first `used` rows of `array`."""
    longer = np.zeros((max(length, _FIRST_ROOM), *array.shape[1:]), dtype=array.dtype)
    longer[:used] = array[:used]
    return longer
