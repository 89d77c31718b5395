"""The plan of a proof: what is assumed, which lemmas come first, and how the claim follows."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mmkp.certificate.checking import statement
from mmkp.certificate.checking.rows import Row, Terms, total
from mmkp.certificate.checking.words import Number
from mmkp.certificate.writing import _prover
from mmkp.certificate.writing.directions import directions
from mmkp.certificate.writing.text import terms_text
from mmkp.certificate.writing.whole_rows import LARGEST_ROW, WholeTerms
from mmkp.errors import NotCertified
from mmkp.knapsack.constraint import Constraint
from mmkp.knapsack.instance import Instance

#: Gives the counts of an optimal solution of an instance, or None if it has none.
Solve = Callable[[Instance], list[int] | None]

_FAILURES = {
    _prover.INTERRUPTED: "the search was stopped",
    _prover.SOLVABLE: "the result is not optimal in exact arithmetic",
    _prover.TOO_DEEP: "the proof needs too many nested cases",
}


class _Added(NamedTuple):
    """The row `whole.terms >= side`, and the `number` that the prover has for it."""

    number: int
    whole: WholeTerms
    side: int


class Proof:
    """The derived rows of one certificate.

    Args:
        instance: What the proof is about.
        model: The certificate's rows, by name.
        prover: Takes the derived rows.
        solve: Finds the numbers that lemmas state. The lemmas are proved like all else.
    """

    def __init__(
        self, instance: Instance, model: dict[str, Row], prover: _prover.Prover, solve: Solve
    ) -> None:
        self._prover, self._solve = prover, solve
        self._limits, self._z = statement.item_limits(instance), len(instance.weights)
        self._weights = WholeTerms.of(model["capacity"].terms, self._limits, -1)
        self._rules: list[_Added] = []
        self._scenarios: list[tuple[int, Row, WholeTerms]] = []
        for index, row in list(enumerate(model.values()))[2 * self._z :]:
            if self._z in row.terms:
                losses = {item: value for item, value in row.terms.items() if item != self._z}
                self._scenarios.append((index, row, WholeTerms.of(losses, self._limits, -1)))
                continue
            whole = WholeTerms.of(row.terms, self._limits, row.sense)
            if (side := whole.side_for(row.side)) > whole.least:
                self._rules.append(self._add(whole, side, f"rnd 1 {index} {whole.factor}"))

    def show_infeasible(self) -> None:
        """End in a contradiction without assumptions."""
        for item, (least, most) in enumerate(zip(*self._limits, strict=True)):
            if least > most:
                self._prover.write(f"G 1 0 {{ lin 2 {2 * item} 1 {2 * item + 1} -1 }}")
                return
        self._refute(self._rules[:1], self._rules[1:])

    def show_own_optima(self) -> None:
        """For regret: derive that no scenario exceeds the optimum that its row states."""
        for _, row, gains in self._scenarios:
            self._show_at_most(gains, int(gains.factor * row.side), self._rules)

    def show_optimal(self, optimum: Number) -> None:
        """End in the row that says that z is no better than the `optimum`.

        Either some scenario's total is too poor for a better z, or none is, and that is refuted.
        """
        sign = self._scenarios[0][1].terms[self._z]
        goals = []
        for index, row, gains in self._scenarios:
            side = math.floor(gains.factor * (row.side - sign * optimum)) + 1
            if side > gains.least:
                goals.append((index, self._add(gains, side, "asm")))
        rows = [goal for _, goal in goals]
        last = self._refute(rows, self._rules + self._least_weights(rows))
        claim = f"{'L' if sign > 0 else 'G'} {optimum} OBJ"
        for index, goal in goals:
            if (enough := self._prover.index_of(goal.number)) >= 0:
                poor = self._assume_at_most(goal.whole, goal.side - 1)
                bound = self._prover.write(
                    f"{claim} {{ lin 2 {index} {sign} {poor} {-sign / goal.whole.factor} }}"
                )
                last = self._prover.write(f"{claim} {{ uns {bound} {poor} {last} {enough} }}")

    def _add(self, whole: WholeTerms, side: int, reason: str) -> _Added:
        return _Added(self._prover.add(whole.terms, side, reason), whole, side)

    def _assume_at_most(self, whole: WholeTerms, most: int) -> int:
        return self._prover.write(f"L {most} {terms_text(whole.terms)} {{ asm }}")

    def _refute(self, goals: Sequence[_Added], others: Sequence[_Added]) -> int:
        """The index of a contradiction that follows from the rows."""
        if not goals:
            raise NotCertified(_FAILURES[_prover.SOLVABLE])
        numbers = [[row.number for row in rows] for rows in (goals, others)]
        terms = [[row.whole.terms for row in rows] for rows in (goals, others)]
        found = directions(terms[0], terms[1], self._prover.costs_of_moving(numbers[0], numbers[1]))
        wholes = (WholeTerms.of(dict(direction), self._limits) for direction in found)
        sums = [self._add(whole, 0, "").number for whole in wholes if whole.size < LARGEST_ROW]
        outcome, index = self._prover.refute(numbers[0], numbers[1], sums)
        if outcome != _prover.REFUTED:
            raise NotCertified(_FAILURES[outcome])
        return index

    def _show_at_most(self, whole: WholeTerms, most: int, rows: Sequence[_Added]) -> int:
        """The index of the row `whole.terms <= most`, which follows from the `rows`."""
        more = self._add(whole, most + 1, "asm")
        refuted, lemma = self._refute([more], rows), f"L {most} {terms_text(whole.terms)}"
        if (assumed := self._prover.index_of(more.number)) < 0:
            return self._prover.write(f"{lemma} {{ lin 1 {refuted} 1 }}")
        within = self._assume_at_most(whole, most)
        return self._prover.write(f"{lemma} {{ uns {within} {within} {refuted} {assumed} }}")

    def _least_weights(self, goals: Sequence[_Added]) -> list[_Added]:
        """If the goals fall into groups that share no item, a lemma on the weight that each group needs.

        One search of all groups would multiply their trees, and the lemmas add them up.
        """
        owners = np.full(self._z, -1)
        for place, goal in enumerate(goals):
            items = list(goal.whole.terms)
            owners[np.isin(owners, owners[items]) & (owners >= 0)] = owners[items] = place
        groups: dict[int, list[_Added]] = {}
        for goal in goals:
            for item in list(goal.whole.terms)[:1]:
                groups.setdefault(int(owners[item]), []).append(goal)
        lemmas = []
        for owner, group in groups.items() if len(groups) > 1 else ():
            items = np.flatnonzero(owners == owner).tolist()
            savings: Terms = {
                item: self._weights.terms[item] for item in items if item in self._weights.terms
            }
            lightest = self._lightest(items, group)
            whole = WholeTerms.of(savings, self._limits)
            most = whole.least if lightest is None else int(total(dict(whole.terms), lightest))
            if most < whole.most:
                index = self._show_at_most(whole, most, group)
                lemmas.append(self._add(WholeTerms.of(savings, self._limits, -1), -most, f"lin 1 {index} -1"))
        return lemmas

    def _lightest(self, items: list[int], goals: Sequence[_Added]) -> Terms | None:
        """The counts of the `items` with the least weight that meet the `goals`, if any do."""
        least, most = ([limits[item] for item in items] for limits in self._limits)
        rows = [Constraint([goal.whole.terms.get(item, 0) for item in items], lb=goal.side) for goal in goals]
        savings = [self._weights.terms.get(item, 0) for item in items]
        included = np.flatnonzero(least).tolist()
        counts = self._solve(
            Instance([savings], [0] * len(items), 0, constraints=rows, quantities=most, include=included)
        )
        return None if counts is None else dict(zip(items, counts, strict=True))
