"""The two ways to hold the pool's solutions: a bit for each variable, or the non-zeros alone."""

from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Bools, Floats, Indices, frozen
from mmkp.common.loops import meeting_fixings, mix, pack_new
from mmkp.common.sparse_column import hashable
from mmkp.model.column_batch import ColumnBatch, Solutions, within
from mmkp.model.domains.domain import Domain
from mmkp.model.general import Model
from mmkp.model.sparse_lines import SparseLines

#: The columns that there is room for at first. More would spare a copy and slow a tiny solve.
FIRST_ROOM = 64
#: A pool beyond the first number gets room for a column for each variable, within the second's bytes.
_MANY_COLUMNS, _EARLY_BYTES = 1024, 2**28
#: Variables that are unpacked at a time, over all columns. More would save calls and cost memory.
_CHUNK = 1 << 20
#: Bytes of a non-zero, which the column's key holds a second time.
_NONZERO_BYTES = 24


class _Store:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._keys: dict[Any, None] = {}

    def chunks(self, places: Indices, block: int) -> list[Indices]:
        """`places`, which belong to `block`, in portions that may be unpacked at once."""
        own = self._model.blocks[block]
        height = _CHUNK // (1 if own.has_sparse_columns else own.size + 1) + 1
        return [places[low : low + height] for low in range(0, len(places), height)]

    def _keep_keys(self, which: Indices) -> None:
        self._keys = dict.fromkeys(map(list(self._keys).__getitem__, which.tolist()))


class PackedStore(_Store):
    """The solutions of the blocks of a binary `model`, which may hold most of many variables."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._starts = np.array([*(part.start for part in model.slices), model.size], dtype=np.intp)
        self._bits = np.zeros((FIRST_ROOM, max(block.size for block in model.blocks) // 64 + 1), np.uint64)

    @property
    def bytes(self) -> int:
        """About how much memory the solutions take."""
        return len(self._keys) * self._bits[0].nbytes

    def add(self, block: int, solutions: Bools) -> list[int]:
        """Add those `solutions` of `block` that are new, and return their places in `solutions`."""
        count = len(self._keys)
        if (needed := count + len(solutions)) > len(self._bits):
            # Untouched room is free; a late copy is not.
            likely = min(self._model.size + _MANY_COLUMNS, _EARLY_BYTES // self._bits[0].nbytes)
            self._bits = grown(self._bits, count, max(2 * needed, likely if needed > _MANY_COLUMNS else 0))
        return pack_new(solutions, self._bits, count, self._keys, block)

    def keep(self, which: Indices) -> None:
        """Drop all but the solutions at the places `which`."""
        self._keep_keys(which)
        self._bits = grown(self._bits[which], len(which), 3 * len(which))

    def copy_of(self, which: Indices) -> "PackedStore":
        """A store from which the solutions at `which` can be unpacked later."""
        other = object.__new__(PackedStore)
        other._model, other._bits = self._model, self._bits.take(which, axis=0)
        return other

    def unpack(self, which: Indices, block: int) -> Bools:
        """The solutions at `which`, which belong to `block`, as rows."""
        octets = self._bits[which].astype("<u8", copy=False).view(np.uint8)
        size = self._model.blocks[block].size
        return frozen(np.unpackbits(octets, axis=-1, count=size, bitorder="little").view(np.bool_))

    batch = unpack

    def within(self, domain: Domain, blocks: Indices) -> Bools:
        """Which solutions, of these `blocks`, are within the bounds of `domain`."""
        if domain.room is None:
            return meeting_fixings(self._bits, blocks, domain.fixed, self._starts)
        lower, upper = domain.bounds(slice(None))
        fixed = np.where(upper == 0, 0, np.where(lower == 1, 1, -1)).astype(np.int8)
        is_possible = np.array([(lower[part] <= upper[part]).all() for part in self._model.slices])
        return meeting_fixings(self._bits, blocks, fixed, self._starts) & is_possible[blocks]

    def mix(self, blocks: Indices, places: Indices, shares: Floats) -> Floats:
        """The point that these `shares` of the solutions at `places` make. `blocks` has every one's block."""
        return mix(self._bits, blocks, places, shares, self._starts)


class SparseStore(_Store):
    """The solutions of the blocks of any other `model`. The methods are those of `PackedStore`."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._lines = SparseLines(max(block.size for block in model.blocks))
        self._costs: list[float] = []
        self._payloads: list[Any] = []

    @property
    def bytes(self) -> int:
        return _NONZERO_BYTES * self._lines.nonzeros

    def add(self, block: int, solutions: Solutions) -> list[int]:
        batch, new = ColumnBatch.of(solutions, self._model.blocks[block].size), []
        for place, (line, cost, payload) in enumerate(
            zip(batch.lines.keys(), batch.costs.tolist(), batch.payloads, strict=True)
        ):
            if (key := (block, line, cost, hashable(payload))) not in self._keys:
                self._keys[key] = None
                self._costs.append(cost)
                self._payloads.append(payload)
                new.append(place)
        self._lines.extend(batch.lines, np.array(new, dtype=np.intp))
        return new

    def keep(self, which: Indices) -> None:
        self._keep_keys(which)
        self._narrow(which)

    def copy_of(self, which: Indices) -> "SparseStore":
        other = copy(self)
        other._keys = {}  # noqa: SLF001
        other._narrow(which)  # noqa: SLF001
        return other

    def _narrow(self, which: Indices) -> None:
        self._lines, self._costs, self._payloads = self._lines.take(which), *self._beside(which)

    def _beside(self, which: Indices) -> tuple[list[float], list[Any]]:
        places = which.tolist()
        return list(map(self._costs.__getitem__, places)), list(map(self._payloads.__getitem__, places))

    def batch(self, which: Indices, block: int) -> ColumnBatch:
        costs, payloads = self._beside(which)
        return ColumnBatch(self._lines.take(which, self._model.blocks[block].size), np.array(costs), payloads)

    def unpack(self, which: Indices, block: int) -> Solutions:
        own = self._model.blocks[block]
        if own.has_sparse_columns:
            return self.batch(which, block)
        rows = self._lines.dense(which)[:, : own.size]
        return frozen(rows.astype(own.dtype))

    def within(self, domain: Domain, blocks: Indices) -> Bools:
        result = np.zeros(len(blocks), dtype=np.bool_)
        for block, part in enumerate(self._model.slices):
            own, (lower, upper) = np.flatnonzero(blocks == block), domain.bounds(part)
            result[own] = within(ColumnBatch(self._lines.take(own, len(lower))), lower, upper)
        return result

    def mix(self, blocks: Indices, places: Indices, shares: Floats) -> Floats:
        x, owners = np.zeros(self._model.size), blocks[places]
        for block in set(owners.tolist()):
            part, is_own = self._model.slices[block], owners == block
            own = self._lines.take(places[is_own], part.stop - part.start)
            x[part] = own.combine(shares[None, is_own], 0)[0]
        return x


def grown(array: NDArray[Any], used: int, length: int) -> NDArray[Any]:
    """An array of this `length` that starts with the first `used` rows of `array`."""
    longer = np.zeros((max(length, FIRST_ROOM), *array.shape[1:]), dtype=array.dtype)
    longer[:used] = array[:used]
    return longer
