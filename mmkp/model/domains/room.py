"""How many copies of each block, and how much of each variable, are still to be had."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import EPSILON, Floats, frozen
from mmkp.common.sparse_column import SparseColumn
from mmkp.model.domains.reach import Reach
from mmkp.model.general import Model
from mmkp.model.matrices import Entries

#: A declared bound this many times what the rows allow is only a stand-in for none, and is replaced. Any
#: other is kept, so that the master is the one that the user stated.
_GENEROUS = 100


class Taken(NamedTuple):
    """A solution of the block at position `block`, and how many of its copies take it."""

    block: int
    solution: Any
    times: int


@dataclass(frozen=True, slots=True, eq=False)
class Room:
    """What a model with copies or whole-number variables leaves open, after any columns that a dive took.

    Attributes:
        fewest: For each block, how many more copies must be used.
        most: For each block, how many more copies may be used.
        upper: Each variable's greatest value in one copy.
        totals: Each variable's greatest sum over those copies, as far as single rows show it.
        activity: What the columns taken add to each linking row.
        capping: The entries of the rows that limit their variables, because nothing in them is negative.
        score: What the columns taken add to the score.
        taken: Those columns.
    """

    fewest: Floats
    most: Floats
    upper: NDArray[np.int64]
    totals: Floats
    activity: Floats
    capping: Entries
    score: float = 0.0
    taken: tuple[Taken, ...] = ()

    @classmethod
    def of(cls, model: Model) -> "Room":
        """All the room that `model` has."""
        entries = model.entries()
        caps = np.isfinite(model.row_upper) & ~model.continuous.matrix.any(axis=0)
        caps[entries.rows[entries.values < 0]] = False
        fewest = np.array([block.count[0] for block in model.blocks], dtype=np.float64)
        reach, declared = Reach(model), model.totals_at_most()
        totals = np.where(_GENEROUS * (reach.totals + 1) < declared, _rounded(model, reach.totals), declared)
        upper = np.concatenate([block.upper for block in model.blocks])
        capping = Entries._make(part[caps[entries.rows]] for part in entries)
        return cls(fewest, reach.most_copies, upper, totals, np.zeros(model.rows), capping).capped(model)

    def after(self, model: Model, columns: Iterable[Taken], upper: Any = None) -> "Room":
        """The room in `model` once `columns` are taken, and no variable of a copy may exceed `upper`."""
        taken = tuple(columns)
        x, counts = totals_of(model, taken)
        used, own = {column.block for column in taken}, model.sign * own_cost_of(taken)
        activity = sum((model.blocks[b].matrix @ x[model.slices[b]].astype(np.float64) for b in used), 0.0)
        return replace(
            self,
            fewest=np.maximum(self.fewest - counts, 0),
            most=self.most - counts,
            upper=self.upper
            if upper is None
            else np.clip(_rounded(model, upper), 0, self.upper).astype(np.int64),
            activity=self.activity + activity,
            score=self.score + float(model.objective @ x + model.fixed_scores @ counts + own),
            taken=self.taken + taken,
        ).capped(model)

    def capped(self, model: Model) -> "Room":
        """This room with no more of any variable than each row of `model` can still hold."""
        rows, variables, values = self.capping
        spare = np.maximum(model.row_upper + model.row_tolerance - self.activity, 0)
        totals = self.totals.copy()
        np.minimum.at(totals, variables, spare[rows] / values * (1 + 4 * EPSILON))
        totals = _rounded(model, totals)
        return replace(self, upper=frozen(np.minimum(self.upper, totals).astype(np.int64)), totals=totals)

    def best_count(self, block: int, gain: float) -> float:
        """How many copies of `block` are best if each gains `gain`."""
        return float(self.most[block] if gain > 0 else self.fewest[block])

    def best_total(self, block: int, gain: float) -> float:
        """The most that the copies of `block` can gain, if none gains more than `gain`."""
        count = self.best_count(block, gain)
        return count * gain if count else 0.0


def _rounded(model: Model, limits: Floats) -> Floats:
    """Whole numbers that hold the variables of `model` wherever these upper `limits` do."""
    return np.where(model.is_continuous, np.ceil(limits), np.floor(limits))


def totals_of(model: Model, columns: Iterable[Taken]) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """The sum that `columns` give each variable of `model`, and the copies that they use of each block."""
    kind: Any = np.float64 if model.has_continuous_blocks else np.int64
    x, counts = np.zeros(model.size, dtype=kind), np.zeros(len(model.blocks), dtype=np.int64)
    for block, solution, times in columns:
        x[model.slices[block]] += times * np.asarray(solution, dtype=kind)
        counts[block] += times
    return x, counts


def own_cost_of(columns: Iterable[Taken]) -> Any:
    """The exact sum of the own costs of `columns`."""
    costs = ((x.cost, times) for _, x, times in columns if isinstance(x, SparseColumn))
    return sum(times * (cost if type(cost) is int else Fraction(cost)) for cost, times in costs)
