"""Linear rows in exact numbers, and the rules by which one row follows from others."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from mmkp.certificate.checking.words import Flaw, Number, shown

AT_MOST, EQUAL, AT_LEAST = -1, 0, 1
Terms = dict[int, Number]


class Row(NamedTuple):
    """A `sense`, a right `side`, and `terms` that give each variable's coefficient, none of them 0."""

    sense: int
    side: Number
    terms: Terms


def holds(sense: int, left: Number, right: Number) -> bool:
    """Whether `left` relates to `right` as the `sense` says."""
    return left == right or sense * (left - right) > 0


def total(terms: Terms, point: Terms) -> Number:
    """The value of the `terms` at a `point`, whose other variables are 0."""
    return sum(value * point.get(variable, 0) for variable, value in terms.items())


def is_contradiction(row: Row) -> bool:
    """Whether the `row` is false whatever the variables are, as 0 >= 1 is."""
    return not row.terms and not holds(row.sense, 0, row.side)


def implies(known: Row, stated: Row) -> bool:
    """Whether `known` is a contradiction, or has the left side of `stated` and is at least as tight."""
    if is_contradiction(known):
        return True
    same_way = known.sense in (EQUAL, stated.sense)
    return same_way and known.terms == stated.terms and holds(stated.sense, known.side, stated.side)


def combined(parts: Iterable[tuple[Row, Number]]) -> Row:
    """The sum of rows times their multipliers, which must turn all inequalities the same way."""
    sense, terms = EQUAL, Terms()
    side: Number = 0
    for row, factor in parts:
        own_sense = row.sense if factor > 0 else -row.sense
        if own_sense * sense < 0:
            raise Flaw("the multipliers' signs mix >= with <=")
        sense, side = sense or own_sense, side + factor * row.side
        for variable, value in row.terms.items():
            terms[variable] = terms.get(variable, 0) + factor * value
    return Row(sense, side, {variable: value for variable, value in terms.items() if value})


def is_whole(terms: Terms, whole_variables: set[int]) -> bool:
    """Whether the `terms` always add up to a whole number."""
    return terms.keys() <= whole_variables and all(value.denominator == 1 for value in terms.values())


def rounded(row: Row, whole_variables: set[int]) -> Row:
    """The `row` with its right side rounded inwards."""
    if row.sense == EQUAL or not is_whole(row.terms, whole_variables):
        raise Flaw("only an inequality with whole coefficients on whole variables can be rounded")
    return row._replace(side=math.ceil(row.side) if row.sense == AT_LEAST else math.floor(row.side))


def cover_all_cases(first: Row, second: Row, whole_variables: set[int]) -> bool:
    """Whether the rows are `v x <= t` and `v x >= t + 1`, in either order, where `v x` and `t` are whole."""
    low, high = (first, second) if first.sense == AT_MOST else (second, first)
    return (
        (low.sense, high.sense) == (AT_MOST, AT_LEAST)
        and low.terms == high.terms
        and is_whole(low.terms, whole_variables)
        and low.side.denominator == 1
        and high.side == low.side + 1
    )


def difference(known: Row, stated: Row) -> str:
    """Why `known` does not imply `stated`, for a message."""
    for variable in sorted(known.terms.keys() | stated.terms.keys()):
        ours, theirs = known.terms.get(variable, 0), stated.terms.get(variable, 0)
        if ours != theirs:
            return f"variable {variable} has the coefficient {shown(ours)}, not {shown(theirs)}"
    found, wanted = (f"{('=', '>=', '<=')[row.sense]} {shown(row.side)}" for row in (known, stated))
    return f"the left side is {found}, not {wanted}"
