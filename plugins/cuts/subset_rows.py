"""Subset-row cuts: of three rows that can each be met once, only one column can take two."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from mmkp import Column, ColumnRow, Context, InputError, Node, NotApplicable, SparseColumn, SubsetRow
from mmkp.services.general import WHOLE_WITHIN, honours
from mmkp.services.separation import TailingOff

#: A cut must be broken by this much. Less would slow pricing for cuts that barely move the bound.
_LEAST_VIOLATION = 0.05
#: The cuts of one round that may share a row. More would spend the round on one corner of the solution.
_PER_ROW = 4
_MEMORIES = ("variables", "rows", "all")

Triple = tuple[int, int, int]


class SubsetRows:
    """The cuts of Jepsen, Petersen, Spoorendonk and Pisinger, with the limited memory of Pecin and others.

    Args:
        memory: What a cut remembers between two of its rows: the "variables" that the master's columns use
            there, all the variables of the "rows" that they meet there, or "all". More memory makes a cut
            stronger and pricing harder.
        batch: The most cuts in a round.
        effort: No more are added once an exact pricing call reports this `effort` in its memo, which is
            about microseconds.
        progress: A node gets no more once a few rounds have each closed less than this share of its gap.
    """

    def __init__(
        self,
        memory: str = "rows",
        batch: int = 50,
        effort: float = 300_000,
        progress: float = 0.03,
    ) -> None:
        if memory not in _MEMORIES:
            raise InputError(f"memory is one of {', '.join(_MEMORIES)}, not {memory!r}")
        if not min(batch, effort, progress) >= 0:
            raise InputError("its options cannot be negative")
        self._memory, self._batch, self._effort = memory, batch, effort
        self._tailing_off = TailingOff(progress, patience=1)
        #: For each cut so far and each block, the variables that it remembers.
        self._remembered: dict[tuple[Triple, int], set[int]] = defaultdict(set)

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` whose pricers do not honour the cuts, or whose rows allow none."""
        model = context.model
        self._blocks = [place for place, block in enumerate(model.blocks) if honours(block.pricer, SubsetRow)]
        if not self._blocks:
            raise NotApplicable("no pricer lists mmkp.SubsetRow in its `honours`")
        rows, variables, values = model.entries()
        is_packing = (model.row_upper + model.row_tolerance < 2) & ~model.continuous.matrix.any(axis=0)
        is_packing[rows[values < 0]] = False
        used = is_packing[rows] & (values >= 1)
        self._rows, self._variables = rows[used], variables[used]
        if len(np.unique(self._rows)) < 3:
            raise NotApplicable("it needs three linking rows that can each be met only once")
        self._starts = np.searchsorted(self._variables, np.arange(model.size + 1))

    def mmkp_separate(self, node: Node) -> list[ColumnRow] | None:
        """The most violated cuts at `node`."""
        is_too_hard = any(node.memo(block).get("effort", 0) > self._effort for block in self._blocks)
        if self._tailing_off.has_set_in(node) or is_too_hard:
            return None
        columns = [c for c in node.columns if c.block in self._blocks and c.share < 1 - WHOLE_WITHIN]
        walks = [self._walk(node, column) for column in columns]
        meets = np.zeros((len(columns), node.model.rows), dtype=np.bool_)
        for place, walk in enumerate(walks):
            meets[place, [row for _, rows in walk for row in rows]] = True
        cuts, uses = list[ColumnRow](), Counter[int]()
        for triple in _violated(meets, np.array([column.share for column in columns]), node):
            if len(cuts) == self._batch:
                break
            if max(map(uses.__getitem__, triple)) < _PER_ROW:
                uses.update(triple)
                for place in np.flatnonzero(meets[:, triple].sum(axis=1) > 1).tolist():
                    self._remembered[triple, columns[place].block].update(_between(walks[place], triple))
                cuts.append(ColumnRow({b: self._row(node, triple, b) for b in self._blocks}, at_most=1))
        return cuts

    def _walk(self, node: Node, column: Column) -> list[tuple[int, list[int]]]:
        """The variables of `column` in order, by their positions in the model, each with its rows."""
        x, first = column.solution, node.model.slices[column.block].start
        own = x.variables if isinstance(x, SparseColumn) else np.flatnonzero(x).tolist()
        starts = self._starts[first:]
        return [(first + j, self._rows[starts[j] : starts[j + 1]].tolist()) for j in own]

    def _row(self, node: Node, triple: Triple, block: int) -> SubsetRow:
        part = node.model.slices[block]
        remembered = np.array(list(self._remembered[triple, block]), dtype=np.intp)

        def in_rows(rows: list[int]) -> np.ndarray:
            is_wanted = np.zeros(node.model.rows, dtype=np.bool_)
            is_wanted[rows] = True
            variables = self._variables[is_wanted[self._rows]]
            return variables[(part.start <= variables) & (variables < part.stop)]

        counted = in_rows(list(triple))
        if self._memory == "all":
            return SubsetRow(counted - part.start)
        if self._memory == "rows":
            met = [row for j in remembered for row in self._rows[self._starts[j] : self._starts[j + 1]]]
            remembered = np.append(remembered, in_rows(met))
        return SubsetRow(counted - part.start, remembered - part.start)


def _between(walk: list[tuple[int, list[int]]], triple: Triple) -> list[int]:
    """The variables that a cut must remember for the first two of its rows on this `walk` to count."""
    first, second, *_ = [place for place, (_, rows) in enumerate(walk) for row in rows if row in triple]
    return [variable for variable, _ in walk[first + 1 : second + 1]]


def _violated(meets: np.ndarray, shares: np.ndarray, node: Node) -> Iterator[Triple]:
    """The triples of rows of which columns with a total share above 1 meet two, the worst first."""
    triples, totals = [np.zeros((0, 3), dtype=np.intp)], [np.zeros(0)]
    for first in np.flatnonzero(meets.any(axis=0)).tolist():
        if node.should_stop():
            break
        # Each two rows of a violated triple share a column.
        has_first = meets[:, first]
        others = first + 1 + np.flatnonzero(meets[has_first, first + 1 :].any(axis=0))
        among = meets[:, others].astype(np.float64)
        with_first = (shares * has_first) @ among
        total = (
            np.add.outer(with_first, with_first) + (among.T * np.where(has_first, -shares, shares)) @ among
        )
        second, third = np.nonzero(np.triu(total > 1 + _LEAST_VIOLATION, 1))
        triples.append(np.transpose([0 * second + first, others[second], others[third]]))
        totals.append(total[second, third])
    worst = np.argsort(-np.concatenate(totals).round(6), kind="stable")
    return map(tuple, np.concatenate(triples)[worst].tolist())
