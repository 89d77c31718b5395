"""The part of the solution space that a node's decisions leave."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import FREE, Fixings, Floats, frozen
from mmkp.common.loops import span
from mmkp.model.copy_decisions import Condition, CopyCount, meeting
from mmkp.model.decisions import Fix, LinearBound
from mmkp.model.domains.room import Room, Taken
from mmkp.model.general import Model


class ExtraRow(NamedTuple):
    """All of a node's `LinearBound`s on one expression, or all its `CopyCount`s of one class of solutions.

    Attributes:
        coefficients: The expression's coefficients, one for each variable. A count has none.
        lower: The tightest lower limit, or -inf.
        upper: The tightest upper limit, or inf.
        key: The coefficients as bytes, by which equal expressions are recognised.
        block: The block whose copies are counted, or None for an expression.
        conditions: What the solution of a copy must meet to be counted.
    """

    coefficients: Floats
    lower: float
    upper: float
    key: bytes
    block: int | None = None
    conditions: tuple[Condition, ...] = ()

    @classmethod
    def of(cls, decision: LinearBound | CopyCount) -> "ExtraRow":
        """The row that says `decision` alone."""
        if isinstance(decision, LinearBound):
            return cls(decision.coefficients, decision.lower, decision.upper, decision.coefficients.tobytes())
        key = repr((decision.block, decision.conditions)).encode()
        return cls(np.zeros(0), *decision.limits, key, decision.block, decision.conditions)

    def entries(self, model: Model, block: int, solutions: NDArray[Any]) -> Floats:
        """What each of the `solutions` of the `block` of `model` adds to the row."""
        if self.block is None:
            return solutions @ self.coefficients[model.slices[block]]
        if block != self.block:
            return np.zeros(len(solutions))
        return meeting(self.conditions, solutions).astype(np.float64)

    def magnitude(self, model: Model, room: Room | None) -> float:
        """The greatest sum of magnitudes in the row, for `model` with this `room`."""
        if self.block is not None:
            return float(model.blocks[self.block].count[1])
        sizes = np.abs(self.coefficients)
        return float(sizes.sum() if room is None else sizes @ np.maximum(model.totals_at_most(), 1))


@dataclass(frozen=True, slots=True)
class Domain:
    """What the decisions above a node allow.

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
        free = frozen(np.full(model.size, FREE, dtype=np.int8))
        return cls(free, room=None if model.is_binary else Room.of(model))

    @property
    def has_free_variables(self) -> bool:
        """Whether some variable is not fixed yet."""
        # A search of the bytes takes a tenth of the time of a comparison in numpy.
        return np.int8(FREE).tobytes() in self.fixed.tobytes()

    def narrowed(self, decision: Any) -> "Domain":
        """The domain that is left once `decision` is taken as well."""
        if isinstance(decision, Fix):
            fixed = self.fixed.copy()
            fixed[decision.variable] = decision.value
            return Domain(frozen(fixed), self.rows, self.custom, self.room)
        if not isinstance(decision, LinearBound | CopyCount):
            return replace(self, custom=(*self.custom, decision))
        new = ExtraRow.of(decision)
        rows = {row.key: row for row in self.rows}
        old = rows.get(new.key, new)
        rows[new.key] = old._replace(lower=max(old.lower, new.lower), upper=min(old.upper, new.upper))
        return replace(self, rows=tuple(rows.values()))

    def after(self, model: Model, columns: Sequence[Taken], upper: Any = None) -> "Domain":
        """What is left of `model` once `columns` are taken, and no variable of a copy may exceed `upper`."""
        rows = []
        for row in self.rows:
            used = sum(times * float(row.entries(model, block, x[None])[0]) for block, x, times in columns)
            rows.append(row._replace(lower=row.lower - used, upper=row.upper - used))
        room = (self.room or Room.of(model)).after(model, columns, upper)
        return Domain(self.fixed, tuple(rows), self.custom, room)

    def bounds(self, part: slice) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The least and the greatest value of the variables in `part`, in one copy of their block."""
        fixed = self.fixed[part]
        upper = 1 if self.room is None else self.room.upper[part]
        return (fixed == 1).astype(np.int64), np.where(fixed == 0, 0, upper)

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
        low, high = span(np.ascontiguousarray(terms, dtype=np.float64), self.fixed)
        key = coefficients.tobytes() if self.rows else None
        for row in self.rows:
            if row.key == key:
                low, high = max(low, row.lower), min(high, row.upper)
        return low, high
