"""The columns that are kept from node to node."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import Bools, Floats, Indices
from mmkp.common.vectors import largest_magnitude
from mmkp.engine.master.linking_rows import LinkingRows
from mmkp.engine.master.loops import record_columns
from mmkp.engine.master.stores import FIRST_ROOM, PackedStore, SparseStore
from mmkp.engine.master.stores import grown as grown
from mmkp.loading.dispatch import allowed_by
from mmkp.model.column_batch import Solutions, own_totals, read_only
from mmkp.model.copy_decisions import PairDecision
from mmkp.model.domains.domain import Domain
from mmkp.model.domains.extra_rows import ExtraRow, row_entries
from mmkp.model.general import Model
from mmkp.model.sparse_lines import SparseLines
from mmkp.results.root import Column

#: Measured bytes of a column's key and bookkeeping, and of a non-zero here and in the master together.
_COLUMN_BYTES, _ENTRY_BYTES = 200, 24


class Columns(NamedTuple):
    """Solutions of one block, with their share of the score and of each linking row."""

    block: int
    solutions: Solutions
    objectives: Floats
    activities: Floats

    def take(self, which: Any) -> "Columns":
        """Those columns that the index `which` selects."""
        if isinstance(which, list) and isinstance(self.solutions, np.ndarray):
            return Columns(self.block, *(part.take(which, axis=0) for part in self[1:]))
        return Columns(self.block, self.solutions[which], self.objectives[which], self.activities[which])


class ColumnPool:
    """Distinct columns. The arrays have spare room.

    Args:
        model: The model whose blocks the columns solve.
        linking: Its linking rows.
    """

    def __init__(self, model: Model, linking: LinkingRows) -> None:
        self._model, self._linking = model, linking
        self._store = PackedStore(model) if model.is_binary else SparseStore(model)
        self._has_costs = model.has_own_costs or largest_magnitude(model.objective) > 0
        self.count = 0
        #: Whether an interrupt has caught `keep` halfway, so that the arrays may be out of step.
        self.is_changing = False
        #: Every column ever added.
        self.added = 0
        #: Each column's block, its number among all those ever added, and when it was last of use.
        self.blocks, self.serials, self.used = np.zeros((3, FIRST_ROOM), dtype=np.intp)
        self.objectives = np.zeros(FIRST_ROOM)
        self.activities = SparseLines(model.rows)

    @property
    def bytes(self) -> int:
        """About how much memory the columns take."""
        return self._store.bytes + self.count * _COLUMN_BYTES + _ENTRY_BYTES * self.activities.nonzeros

    def measure(self, block: int, solutions: Solutions) -> Columns:
        """The `solutions` of `block` as columns."""
        model = self._model
        if self._has_costs:
            objectives = own_totals(solutions, model.objective[model.slices[block]], model.sign)
        else:
            objectives = np.zeros(len(solutions))
        if not model.is_binary:
            objectives += model.fixed_scores[block]
        return Columns(block, solutions, objectives, self._linking.activities(block, solutions))

    def add(self, columns: Columns, now: int) -> int:
        """Add those `columns` that are new, as used `now` by the master's clock. Returns their number."""
        if (needed := self.count + len(columns.solutions)) > len(self.blocks):
            self._rearrange(lambda array: grown(array, self.count, 2 * needed))
        new = self._store.add(columns.block, columns.solutions)
        record_columns(self, columns.block, now, new, columns.objectives, columns.activities)
        return len(new)

    def keep(self, which: Indices) -> None:
        """Drop all but the columns at the places `which`."""
        self.is_changing = True
        self._store.keep(which)
        self._rearrange(lambda array: grown(array[which], len(which), 3 * len(which)))
        self.activities, self.count = self.activities.take(which), len(which)
        self.is_changing = False

    def _rearrange(self, change: Callable[[np.ndarray], np.ndarray]) -> None:
        for name in ("blocks", "serials", "objectives", "used"):
            setattr(self, name, change(getattr(self, name)))

    def unpack(self, which: Indices, block: int) -> Solutions:
        """The solutions of the columns `which`, which all belong to `block`, in the form of its pricer."""
        return self._store.unpack(which, block)

    def set_aside(self, places: Indices, shares: Floats) -> Callable[[], tuple[Column, ...]]:
        """A function that gives the columns at `places` with their `shares`, however the pool changes."""
        store, blocks = self._store.copy_of(places), self.blocks.take(places)

        def columns() -> tuple[Column, ...]:
            rows = {b: iter(store.unpack(np.flatnonzero(blocks == b), b)) for b in set(blocks.tolist())}
            pairs = zip(blocks.tolist(), shares.tolist(), strict=True)
            return tuple(Column(block, next(rows[block]), share) for block, share in pairs)

        return columns

    def compatible(self, domain: Domain) -> Bools:
        """Which columns respect the bounds of `domain`, and its decisions on single solutions."""
        blocks = self.blocks[: self.count]
        result = self._store.within(domain, blocks)
        if domain.room is not None:
            result &= (domain.room.most > 0)[blocks]
        for block in domain.custom and {getattr(decision, "block", 0) for decision in domain.custom}:
            decisions = domain.custom_of(block)
            # Pairs read the columns as they are stored, and the user's own decisions get them in full.
            are_pairs = all(isinstance(decision, PairDecision) for decision in decisions)
            read = self._store.batch if are_pairs else self._store.unpack
            for places in self._store.chunks(np.flatnonzero(result & (blocks == block)), block):
                result[places] = allowed(decisions, read(places, block))
        return result

    def totals(self, rows: tuple[ExtraRow, ...], which: Indices) -> Floats:
        """What each of the columns `which` adds to each of the `rows`."""
        result = np.zeros((len(which), len(rows)))
        for block in set(self.blocks[which].tolist()):
            for chunk in self._store.chunks(np.flatnonzero(self.blocks[which] == block), block):
                result[chunk] = row_entries(self._model, rows, block, self._store.batch(which[chunk], block))
        return result

    def gains(self, domain: Domain, duals: Floats) -> Floats:
        """Each column's reduced cost in `domain` at these `duals`, counted from the best of its block."""
        linking, blocks = self._model.rows, self.blocks[: self.count]
        gains = self.objectives[: self.count] + self.activities.dot(np.ascontiguousarray(duals[:linking]))
        gains += self.totals(domain.rows, np.arange(self.count)) @ duals[linking:]
        best = np.full(len(self._model.blocks), -np.inf)
        np.maximum.at(best, blocks, gains)
        return np.asarray(gains - best[blocks])

    def mix(self, places: Indices, shares: Floats) -> Floats:
        """The point that these `shares` of the columns at `places` make."""
        return self._store.mix(self.blocks, places, shares)


def allowed(decisions: tuple[Any, ...], solutions: Solutions) -> Bools:
    """Which rows of `solutions` all the `decisions` on their block allow."""
    result = np.ones(len(solutions), dtype=np.bool_)
    for decision in decisions:
        if isinstance(decision, PairDecision):
            result &= decision.allows(solutions)
        else:
            result[result] = allowed_by(decision, read_only(solutions[result]))
    return result
