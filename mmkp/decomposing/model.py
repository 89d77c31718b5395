"""The `Model` that a compact model becomes, which gives its results in the compact model's terms."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mmkp.common.arrays import Floats, Indices
from mmkp.decomposing.blocks import ChoosePricer, offsets_of, placed_blocks
from mmkp.decomposing.bounds import with_finite_bounds, with_rows_as_bounds
from mmkp.decomposing.mip import Mip, run, solution_of
from mmkp.decomposing.partition import LINKING, partitioned
from mmkp.errors import InputError, MmkpError
from mmkp.model.blocks import Variable
from mmkp.model.general import Model

#: A continuous value this near to a whole number, as a share of it or of 1, is the LP solver's noise.
_NOISE = 1e-11
#: The tolerances with which a solution is completed. The second admits all that the model's own checks do.
_TOLERANCES = (1e-9, 1e-5)


class DecomposedModel(Model):
    """A compact model with its rows in blocks. `from_cvxpy` and `read_decomposed` return one.

    Args:
        compact: The compact model.
        of_rows: For each of its rows the number of its block, or -1 for a linking row.
        sense: "max" or "min".
        constant: The constant of the objective.
        pricers: A function that gets each distinct block as a `Mip`, and returns a pricer or None.
        name: A name for results to carry.

    Attributes:
        compact: The compact model, with finite bounds.
        partition: The same with each row's and each variable's block.
        compact_bound: The optimum of the compact model's linear relaxation, or None if it has none.
    """

    is_decomposed = True

    def __init__(
        self,
        compact: Mip,
        of_rows: Indices,
        *,
        sense: str,
        constant: float = 0,
        pricers: ChoosePricer | None = None,
        name: str | None = None,
    ) -> None:
        if pricers is not None and not callable(pricers):
            raise InputError(f"pricers takes a function from a block to its pricer, not {pricers!r:.60}")
        self._to_least = -1 if sense == "max" else 1
        relaxation = replace(compact, costs=self._to_least * compact.costs).in_highs(relaxed=True)
        is_solved = run(relaxation) == "Optimal"
        self.compact_bound = self._to_least * relaxation.getObjectiveValue() + constant if is_solved else None
        self.compact, of_rows = self._prepared(compact, of_rows)
        self.partition = partitioned(self.compact, of_rows)
        self._offsets = offsets_of(self.partition)
        moved = self.partition._replace(mip=self.partition.mip.shifted(self._offsets))
        self._placed = list(placed_blocks(moved, pricers))
        linking = moved.mip.with_rows(moved.of_rows == LINKING)
        loose = linking.with_variables(np.flatnonzero((moved.of_variables == LINKING) & ~linking.is_whole))
        variables = map(Variable, loose.costs, loose.matrix.T.toarray(), loose.lower, loose.upper)
        self._constant = _plain(math.fsum([constant, *(linking.costs * self._offsets)]))
        self._given_constant = constant
        blocks = [placed.block for placed in self._placed]
        super().__init__(
            blocks, linking.row_lower, linking.row_upper, sense=sense, variables=variables, name=name
        )

    def _prepared(self, mip: Mip, of_rows: Indices) -> tuple[Mip, Indices]:
        """`mip` with finite bounds, and without the rows of blocks that are bounds themselves."""
        lengths = np.diff(mip.matrix.indptr)
        of_rows = np.where(lengths == 0, LINKING, of_rows)
        if (of_rows == LINKING).all():
            raise InputError("there is no block: every row is a linking row")
        is_bound = (of_rows != LINKING) & (lengths == 1)
        mip = with_rows_as_bounds(mip, is_bound)
        if (is_bound | (of_rows == LINKING)).all():
            is_bound[:] = False
        mip, of_rows = mip.with_rows(~is_bound), of_rows[~is_bound]
        if (mip.lower > mip.upper).any() or (mip.row_lower > mip.row_upper).any():
            mip, of_rows = _plainly_infeasible(mip), np.append(of_rows, LINKING)
        bounded = with_finite_bounds(replace(mip, costs=self._to_least * mip.costs), of_rows == LINKING)
        return replace(bounded, costs=mip.costs), of_rows

    def to_user(self, score: float) -> float:
        """`score` in the compact model's sense, with its constant."""
        return super().to_user(score) + self._constant

    def score_tolerance(self, score: float) -> float:
        """As for any model, but relative to the value with its constant."""
        return super().score_tolerance(score + self.sign * self._constant)

    def remarks(self) -> Iterator[str]:
        """What the decomposition consists of."""
        placed = [part for part in self._placed if part.kind]
        copies = sum(len(part.places) for part in placed)
        joined = f" ({len(placed)} distinct)" if copies > len(placed) else ""
        yield f"found {_counted(copies, 'block')}{joined} and {_counted(self.rows, 'linking row')}"
        rows = np.diff(self.partition.mip.matrix[self.partition.of_rows != LINKING].tocsc().indptr)
        if copies == 1 and rows.max() > 1 and (name := self.compact.names[rows.argmax()]):
            yield f"to get several blocks, try the rows of {name} as linking rows; it is in the most rows"
        if shared := len(self.partition.origins) - len(self.compact.costs):
            yield f"{shared} of the linking rows tie the copies of variables that several blocks share"
        if loose := int((self.partition.of_variables == LINKING).sum()):
            yield f"{_counted(loose, 'variable')} in no block"
        for kind, count in Counter(part.kind for part in placed).items():
            yield f"{kind} prices {_counted(count, 'block')}"

    def remarks_on_root(self, bound: float) -> Iterator[str]:
        """The root's `bound` beside that of the compact model's relaxation."""
        if self.compact_bound is not None:
            yield f"the root's bound is {bound:.9g}, and the compact LP's {self.compact_bound:.9g}"

    def settled(self, columns: list[Any]) -> list[Any]:
        """`columns` with the best continuous values for their whole ones."""
        x = self._completed(self._values_of(columns))
        if x is None:
            return columns
        moved, used = x[self.partition.origins] - self._offsets, _copies_used(columns)
        return [
            (place, np.clip(moved[places], 0, placed.block.upper), 1)
            for place, placed in enumerate(self._placed)
            for places in placed.places[: used[place] if len(placed.in_use) else None]
        ]

    def final_fields(self, columns: Sequence[Any] | None) -> dict[str, Any]:
        """The fields of a result in the compact model's terms, if its solution has these `columns`."""
        if columns is None:
            return {"fractional_x": None}
        mip, x = self.compact, self._values_of(columns)
        fields: dict[str, Any] = {}
        if self.variables and (completed := self._completed(x)) is not None:
            x = completed
        if not mip.is_whole.all():
            x = np.where(np.abs(x - np.rint(x)) <= _NOISE * np.maximum(np.abs(x), 1), np.rint(x), x) + 0
            fields["value"] = _plain(math.fsum([self._given_constant, *(mip.costs * x)]))
        _recheck(mip, x)
        values = {name: _plain(value) for name, value in zip(mip.names, x.tolist(), strict=True) if name}
        items = tuple(name for name, value in values.items() if value)
        return fields | {
            "x": np.array(list(values.values())),
            "values": values,
            "items": items,
            "fractional_x": None,
        }

    def _values_of(self, columns: Sequence[Any]) -> Floats:
        """The compact model's variables, if the copies of each block take these `columns` in turn."""
        x, used = self._offsets.copy(), Counter[int]()
        for block, solution, times in columns:
            copies = slice(used[block], used[block] + times)
            x[self._placed[block].places[copies]] += np.asarray(solution, dtype=np.float64)
            x[self._placed[block].in_use[copies]] += 1
            used[block] += times
        return x[: len(self.compact.costs)]

    def _completed(self, x: Floats) -> Floats | None:
        """`x` with the best continuous values for its whole ones, or None if the LP solver finds none."""
        mip = self.compact
        lower, upper = (np.where(mip.is_whole, x, side) for side in (mip.lower, mip.upper))
        costs = mip.costs * self._to_least / (np.abs(mip.costs[~mip.is_whole]).max(initial=0) or 1)
        highs = replace(mip, costs=costs * ~mip.is_whole, lower=lower, upper=upper).in_highs(relaxed=True)
        highs.setOptionValue("dual_feasibility_tolerance", _TOLERANCES[0])
        for tolerance in _TOLERANCES:
            highs.setOptionValue("primal_feasibility_tolerance", tolerance)
            if run(highs) == "Optimal":
                return np.clip(solution_of(highs), lower, upper)
            highs.clearSolver()
        return None


def _recheck(mip: Mip, x: Floats) -> None:
    """The engine has checked the blocks' columns. This guards the way back to the compact model."""
    totals = np.append(x, mip.matrix @ x)
    misses = np.maximum(
        np.append(mip.lower, mip.row_lower) - totals, totals - np.append(mip.upper, mip.row_upper)
    )
    sizes = np.append(np.abs(x), abs(mip.matrix) @ np.maximum(np.abs(x), 1))
    if (misses > _TOLERANCES[-1] * (1 + sizes)).any():
        raise MmkpError(
            f"the solution misses the compact model by {misses.max():.3g}, which is a fault in mmkp"
        )


def _plainly_infeasible(mip: Mip) -> Mip:
    """`mip`, whose bounds or limits cross, with sound ones and a further row that nothing can meet."""
    from scipy.sparse import csr_array, vstack

    matrix = vstack([mip.matrix, csr_array((1, len(mip.costs)))], format="csr")
    row_lower, row_upper = np.append(np.minimum(mip.row_lower, mip.row_upper), 1), np.append(mip.row_upper, 1)
    lower = np.minimum(mip.lower, mip.upper)
    return replace(mip, lower=lower, matrix=matrix, row_lower=row_lower, row_upper=row_upper)


def _copies_used(columns: Sequence[Any]) -> Counter[int]:
    used = Counter[int]()
    for block, _, times in columns:
        used[block] += times
    return used


def _plain(number: float) -> float:
    return int(number) if float(number).is_integer() and abs(number) <= 2**53 else float(number)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
