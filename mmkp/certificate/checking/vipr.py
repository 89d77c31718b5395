"""A VIPR certificate: its model, its solutions, and the check of every step of its proof."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from mmkp.certificate.checking import rows
from mmkp.certificate.checking.rows import AT_LEAST, AT_MOST, EQUAL, Row, Terms
from mmkp.certificate.checking.words import Flaw, Number, Words, common_denominator, shown

_SENSES = {b"L": AT_MOST, b"E": EQUAL, b"G": AT_LEAST}
#: The assumption that a solution is no worse than the best one listed. The last row may keep it.
_NO_WORSE = -1


class Written(NamedTuple):
    """A `row` of the model, with its `name` and the `line` on which it ends."""

    row: Row
    name: bytes
    line: int


class _Known(NamedTuple):
    row: Row
    assumptions: frozenset[int]
    #: One over the row's common denominator, if that is not 1.
    unit: Number


class Certificate:
    """The model at the beginning of the `words`. `check_solutions` and then `steps` go through the rest.

    Attributes:
        names: Of the variables.
        whole: The variables that take whole values.
        objective: Its coefficients.
        better: `AT_LEAST` if the objective is maximised, and `AT_MOST` if it is minimised.
        model: The rows.
        solutions: Points that meet the model.
        optimum: What the proof claims, or None for infeasibility.
        derived: How many steps have held so far.
        most_held: The most derived rows that were in memory at one time.
    """

    def __init__(self, words: Words) -> None:
        self._words, self.objective = words, Terms()
        words.word(b"VER"), words.word(b"1.0", b"1.1"), words.word(b"VAR")
        self.names = [words.word() for _ in range(words.count("a count"))]
        size = len(self.names)
        words.word(b"INT")
        self.whole = {words.count("a variable", size - 1) for _ in range(words.count("a count", size))}
        words.word(b"OBJ")
        self.better = AT_LEAST if words.word(b"max", b"min") == b"max" else AT_MOST
        self.objective = words.pairs("a variable", size)
        words.word(b"CON")
        count = words.count("a count")
        words.count("a count", count)
        self.model = [Written(*self._named_row(), words.line) for _ in range(count)]
        self.solutions: list[Terms] = []
        self.optimum: Number | None = None
        self.derived = self.most_held = 0
        self._known = {index: _known(one.row, frozenset()) for index, one in enumerate(self.model)}
        #: The latest row that bounds a variable everywhere, by that variable and the sense.
        self._bounds: dict[tuple[int, int], _Known] = {}
        for known in self._known.values():
            self._note_bound(known)

    def _named_row(self) -> tuple[Row, bytes]:
        words = self._words
        name, sense, side = words.word(), _SENSES[words.word(*_SENSES)], words.number()
        if words.peek() == b"OBJ":
            words.word()
            return Row(sense, side, self.objective), name
        return Row(sense, side, words.pairs("a variable", len(self.names))), name

    def check_solutions(self) -> None:
        """Read the claim and the solutions. All must meet the model, and the best must have the optimum."""
        words = self._words
        words.word(b"RTP")
        if words.word(b"range", b"infeas") == b"range":
            self.optimum = words.number()
            if words.number() != self.optimum:
                raise Flaw("the certificate claims a range of values, and not an optimum")
        words.word(b"SOL")
        for _ in range(words.count("a count")):
            name, point = shown(words.word()), words.pairs("a variable", len(self.names))
            if any(value.denominator != 1 for variable, value in point.items() if variable in self.whole):
                raise Flaw(f"the solution {name} is not whole")
            for row, row_name, _ in self.model:
                if not rows.holds(row.sense, rows.total(row.terms, point), row.side):
                    raise Flaw(f"the solution {name} breaks the row {shown(row_name)}")
            self.solutions.append(point)
        values = [rows.total(self.objective, point) for point in self.solutions]
        best = (max if self.better == AT_LEAST else min)(values, default=None)
        if best != self.optimum:
            raise Flaw(
                "no solution is listed" if best is None else f"the best solution has the value {shown(best)}"
            )

    def steps(self) -> Iterator[Row]:
        """Check each step, and that the last one is the claim. Yields the rows that need no assumption."""
        words, expiring, last = self._words, defaultdict[int, list[int]](list), None
        words.word(b"DER")
        for index in range(len(self.model), len(self.model) + words.count("a count")):
            stated, name = self._named_row()
            try:
                words.word(b"{")
                last = self._known[index] = _known(stated, self._check_reason(stated, index))
                words.word(b"}")
                if words.peek() == b"-1":
                    words.word()
                else:
                    expiring[max(words.count("a row"), index)].append(index)
            except Flaw as flaw:
                raise Flaw(f"in the row {shown(name)}, {flaw}") from None
            self.derived, self.most_held = (
                self.derived + 1,
                max(self.most_held, len(self._known) - len(self.model)),
            )
            for old in expiring.pop(index, ()):
                del self._known[old]
            # SCIP marks the bounds on which its later steps may rely.
            line = words.line
            if not words.at_end() and (words.peek(), words.line) == (b"global", line):
                words.word()
                self._note_bound(last)
            if not last.assumptions:
                yield stated
        if not words.at_end():
            raise Flaw("the file goes on after the last row")
        if last is None or last.assumptions - {_NO_WORSE}:
            raise Flaw("the proof is empty" if last is None else "the last row still rests on an assumption")
        claim = (
            Row(AT_LEAST, 1, {}) if self.optimum is None else Row(-self.better, self.optimum, self.objective)
        )
        if not rows.implies(last.row, claim):
            raise Flaw(f"the last row is not the claim: {rows.difference(last.row, claim)}")

    def _check_reason(self, stated: Row, index: int) -> frozenset[int]:
        """Raise unless the reason gives the row `stated`. Returns the assumptions on which it then rests."""
        kind = self._words.word(b"asm", b"lin", b"rnd", b"uns", b"sol")
        if kind == b"asm":
            return frozenset([index])
        if kind == b"uns":
            return self._check_cases(stated, index)
        if kind == b"sol":
            if self.optimum is None:
                raise Flaw("there is no solution to cite")
            step = self.better if rows.is_whole(self.objective, self.whole) else 0
            _require(Row(self.better, self.optimum + step, self.objective), stated)
            return frozenset([_NO_WORSE])
        if is_weak := self._words.peek() == b"weak":
            for word in (b"weak", b"{", b"0", b"}"):
                self._words.word(word)
        parts = [(self._cite(row), factor) for row, factor in self._words.pairs("a row", index).items()]
        if is_weak:
            parts += self._bounds_between(_sum_of(parts), stated)
        result = _sum_of(parts)
        _require(rows.rounded(result, self.whole) if kind == b"rnd" else result, stated)
        return frozenset().union(*[known.assumptions for known, _ in parts if known.assumptions])

    def _check_cases(self, stated: Row, index: int) -> frozenset[int]:
        cited = [self._words.count("a row", index - 1) for _ in range(4)]
        first, first_case, second, second_case = map(self._cite, cited)
        if not rows.cover_all_cases(first_case.row, second_case.row, self.whole):
            raise Flaw(f"the rows {cited[1]} and {cited[3]} do not cover all cases")
        _require(first.row, stated)
        _require(second.row, stated)
        return (first.assumptions - {cited[1]}) | (second.assumptions - {cited[3]})

    def _note_bound(self, known: _Known) -> None:
        if len(known.row.terms) == 1:
            ((variable, value),) = known.row.terms.items()
            self._bounds[variable, known.row.sense if value > 0 else -known.row.sense] = known

    def _bounds_between(self, result: Row, stated: Row) -> Iterator[tuple[_Known, Number]]:
        """The multiples of bounds that turn the left side of `result` into that of `stated`.

        SCIP leaves them out of a step that it calls weak.
        """
        for variable in result.terms.keys() | stated.terms.keys():
            lacking = stated.terms.get(variable, 0) - result.terms.get(variable, 0)
            bound = self._bounds.get((variable, stated.sense if lacking > 0 else -stated.sense))
            if lacking and bound is not None:
                yield bound, Fraction(lacking, bound.row.terms[variable])

    def _cite(self, index: int) -> _Known:
        if index not in self._known:
            raise Flaw(f"the row {index} is used after its last use")
        return self._known[index]


def _known(row: Row, assumptions: frozenset[int]) -> _Known:
    common = common_denominator([row.side, *row.terms.values()])
    return _Known(row, assumptions, 1 if common == 1 else Fraction(1, common))


def _sum_of(parts: list[tuple[_Known, Number]]) -> Row:
    common_denominator([known.unit for known, _ in parts])
    return rows.combined([(known.row, factor) for known, factor in parts])


def _require(known: Row, stated: Row) -> None:
    if not rows.implies(known, stated):
        raise Flaw(f"the reason gives another row: {rows.difference(known, stated)}")
