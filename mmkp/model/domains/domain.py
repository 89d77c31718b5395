"""The part of the solution space that a node's decisions leave."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import FREE, Fixings, Floats, all_free, frozen
from mmkp.common.loops import bounds_under, span
from mmkp.model.copy_decisions import Condition
from mmkp.model.decisions import Fix
from mmkp.model.domains.extra_rows import ROW_TYPES, row_totals
from mmkp.model.domains.extra_rows import ExtraRow as ExtraRow
from mmkp.model.domains.room import Room, Taken
from mmkp.model.general import Model

_FREE_BYTE = np.int8(FREE).tobytes()


@dataclass(slots=True)
class Domain:
    """What the decisions above a node allow. Nodes share it, so it is never changed.

    Attributes:
        fixed: 0 or 1 for each fixed variable, and -1 for each free one.
        rows: The limits on linear expressions. A parent's rows come first, in the same order, so that its
            duals carry over.
        custom: The decisions that each solution of a block must meet: pairs, and the user's own types.
        room: The copies and amounts that are left. It is None for a binary model, except in a dive.
    """

    fixed: Fixings
    rows: tuple[ExtraRow, ...] = ()
    custom: tuple[Any, ...] = ()
    room: Room | None = None

    @classmethod
    def of(cls, model: Model) -> "Domain":
        """All of `model`."""
        free = frozen(all_free(model.size))
        return cls(free, room=None if model.is_binary else Room.of(model))

    @property
    def has_free_variables(self) -> bool:
        """Whether some variable is not fixed yet."""
        # A search of the bytes takes a tenth of the time of a comparison in numpy.
        return _FREE_BYTE in self.fixed.tobytes()

    def narrowed(self, decision: Any) -> "Domain":
        """The domain that is left once `decision` is taken as well."""
        if isinstance(decision, Fix):
            fixed = self.fixed.copy()
            fixed[decision.variable] = decision.value
            return Domain(frozen(fixed), self.rows, self.custom, self.room)
        if not isinstance(decision, ROW_TYPES):
            return replace(self, custom=(*self.custom, decision))
        return self.with_rows([ExtraRow.of(decision)])

    def with_rows(self, added: Iterable[ExtraRow]) -> "Domain":
        """This domain with the `added` rows. One whose left side it has already only tightens the limits."""
        rows = {row.key: row for row in self.rows}
        for new in added:
            old = rows.get(new.key, new)
            lower, upper = max(old.lower, new.lower), min(old.upper, new.upper)
            rows[new.key] = old._replace(lower=lower, upper=upper, is_cut=old.is_cut and new.is_cut)
        return replace(self, rows=tuple(rows.values()))

    def after(self, model: Model, columns: Sequence[Taken], upper: Any = None) -> "Domain":
        """What is left of `model` once `columns` are taken, and no variable of a copy may exceed `upper`."""
        pairs = zip(self.rows, row_totals(model, self.rows, columns).tolist(), strict=True)
        rows = [row._replace(lower=row.lower - used, upper=row.upper - used) for row, used in pairs]
        room = (self.room or Room.of(model)).after(model, columns, upper)
        return Domain(self.fixed, tuple(rows), self.custom, room)

    def bounds(self, part: slice) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The least and the greatest value of the variables in `part`, in one copy of their block."""
        fixed = self.fixed[part]
        greatest = np.ones(len(fixed), dtype=np.int64) if self.room is None else self.room.upper[part]
        bounds = bounds_under(fixed, greatest)
        return bounds[0], bounds[1]

    def count_limits(self, block: int) -> dict[tuple[Condition, ...], tuple[float, float]]:
        """The limits on the copies of `block` in each class of solutions that has some."""
        assert self.room is not None
        limits = {row.conditions: (row.lower, row.upper) for row in self.rows if row.block == block}
        low, high = limits.get((), (0, math.inf))
        return limits | {(): (max(low, self.room.fewest[block]), min(high, self.room.most[block]))}

    def custom_of(self, block: int) -> tuple[Any, ...]:
        """The decisions in `custom` that concern the block at position `block`."""
        return tuple(decision for decision in self.custom if getattr(decision, "block", 0) == block)

    def span(self, coefficients: Floats) -> tuple[float, float]:
        """The least and greatest value that fixings and rows leave to `coefficients @ x`."""
        terms = coefficients if self.room is None else coefficients * self.room.totals
        low, high = span(terms, self.fixed)
        key = coefficients.tobytes() if self.rows else None
        for row in self.rows:
            if row.key == key:
                low, high = max(low, row.lower), min(high, row.upper)
        return low, high
