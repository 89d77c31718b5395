"""Telling rows of totals from items, and columns of totals from scenarios."""

from collections.abc import Sequence

import numpy as np

import mmkp.formats.tables.roles.headings as words
from mmkp.errors import InputError
from mmkp.formats.draft import quoted
from mmkp.formats.tables.cells import PERCENT, Row, readings, unit_of
from mmkp.formats.tables.roles.columns import Columns, column_in_doubt
from mmkp.formats.tables.roles.record import Doubt
from mmkp.formats.tables.roles.rule_words import ROW_LABELS
from mmkp.formats.tables.scanning import holds_any
from mmkp.knapsack.inputs.canonical import Numbers

#: Every word for a total contains one of these, which are quick to search for.
_STEMS = ("tota", "sum", "som", "gesamt")


def is_labelled_total(label: str) -> bool:
    """Whether the `label` is a word such as "Total" or "Average" and no more."""
    return not words.is_guarded(label) and words.key(label) in words.SUMMARY


def mentions_total(label: str) -> bool:
    """Whether the `label` has a word such as "total" in it."""
    lowered = label.casefold()
    if not any(word in lowered for word in _STEMS) or words.is_guarded(label):
        return False
    return not words.TOTAL.isdisjoint(words.key(label).split())


def names_with_total(names: Sequence[str], joined: str) -> list[int]:
    """The positions of the `names` that mention a total. `joined` is all of them, for a quick first look."""
    if joined.isascii() and not holds_any(joined, _STEMS):
        return []
    lowered = joined.casefold()
    if not any(stem in lowered for stem in _STEMS):
        return []
    return [j for j, name in enumerate(names) if mentions_total(name)]


def check_labelled_totals(
    rows: Sequence[Row], columns: Columns, weights: Numbers, profits: Numbers, percent: str | None = None
) -> list[str]:
    """Notes for rows labelled as totals, which were left out. Refuses one whose numbers are not the sums.

    Args:
        rows: The rows with such a label.
        columns: The roles of their cells.
        weights: The items' weights.
        profits: The items' profits, as scenarios x items.
        percent: "points" if 9% was read as 9.
    """
    if not rows:
        return []
    sums = _sums(weights, profits)
    for row in rows:
        cells = row.cells()
        for column, total in zip([columns.weight, *columns.scenarios], sums.tolist(), strict=True):
            stated = list(readings(cells[column]).values()) if column < len(cells) else []
            if stated and unit_of(cells[column]) == PERCENT and percent != "points":
                total *= 100
            if stated and not any(abs(value) < 1e300 and _close(value, total) for value in stated):
                why = f"its {stated[0]} in {columns.labels[column]} is not the items' sum, {total:.15g}"
                kind = ROW_LABELS.get(words.key(row.first()), "").replace(" ", "-")
                role = f"If it states limits, give --row-role {row.number}={kind}. " if kind else ""
                raise row_in_doubt(row, f"is labelled like a summary, but {why}", role)
    return [f"row {row.number} holds the totals and was left out" for row in rows]


def last_row_is_total(
    rows: Sequence[Row],
    names: Sequence[str] | None,
    weights: Numbers,
    profits: Numbers,
    items: frozenset[int],
    suspects: Sequence[int] | None = None,
) -> bool:
    """Whether the last row is the totals without saying so plainly. Refuses a row that is in doubt.

    Args:
        rows: The rows that were read as items.
        names: Their names, if they have any.
        weights: Their weights.
        profits: Their profits, as scenarios x items.
        items: The numbers of the rows that the user has declared to be items.
        suspects: The result of `names_with_total`, if the caller has it already.
    """
    if suspects is None:
        suspects = names_with_total(names, "\n".join(names)) if names else []
    mentions = [j for j in suspects if rows[j].number not in items]
    last = len(rows) - 1
    if (
        last >= 2
        and rows[last].number not in items
        and _close(weights[last], weights[:last].sum(dtype=float))
    ):
        stated = np.append(weights[last], profits[:, last])
        if stated.any() and _close(stated, _sums(weights[:last], profits[:, :last])):
            nameless = names is not None and not names[last] and all(names[:last])
            if mentions == [last] or (nameless and not mentions):
                return True
            # Among three small numbers, 1 + 2 = 3 is a coincidence that happens.
            if last > 2 or names is None:
                raise row_in_doubt(rows[last], "is the sum of the rows above in every column")
    for j in filter(None, mentions):
        sums = np.cumsum(np.vstack([weights[j - 1 :: -1], profits[0, j - 1 :: -1]]), axis=1, dtype=float)
        by_weight, by_profit = np.isclose(sums, [[weights[j]], [profits[0, j]]], rtol=1e-3)
        # "Dim sum" may weigh what the dishes before it do.
        if (by_weight & (by_profit | mentions_total(words.key(names[j] if names else "").split()[0]))).any():
            raise row_in_doubt(rows[j], "looks like a subtotal of the rows above")
    is_sum_so_far = (2 * weights == np.cumsum(weights)) & (weights > 0)
    for j in (3 + np.flatnonzero(is_sum_so_far[3:last])).tolist():
        if (
            rows[j].number not in items
            and len(profits) > 1
            and _close(profits[:, j], profits[:, :j].sum(axis=1))
        ):
            raise row_in_doubt(rows[j], "is the sum of the rows above in every column")
    return False


def check_derived_columns(columns: Columns, profits: Numbers) -> None:
    """Refuse any of the `columns`, such as "Worst case", whose `profits` were computed from the others."""
    headings = [columns.headings[column] for column in columns.scenarios]
    suspects = [
        s
        for s, heading in enumerate(headings)
        if not words.is_guarded(heading) and not words.DERIVED.isdisjoint(words.key(heading).split())
    ]
    # Whatever its heading, a last column may have been computed. Among few or small numbers that can be
    # chance.
    if (
        not suspects
        and profits.shape[1] > 4
        and len(set(profits[-1, :20].tolist())) > 4
        and len(headings) < 50
    ):
        suspects = [len(headings) - 1] * (
            not words.is_guarded(headings[-1]) and "scenario" not in headings[-1]
        )
    if not suspects or len(headings) - len(suspects) < 2:
        return
    others = np.delete(profits, suspects, axis=0)
    for what, values in (("smallest", others.min(axis=0)), ("sum", others.sum(axis=0, dtype=np.float64))):
        for s in suspects:
            # A copy of another scenario does no harm.
            if _close(profits[s], values) and not (others == profits[s]).all(axis=1).any():
                doubt = f"is the {what} of the other scenarios in every row"
                raise column_in_doubt(columns.labels, columns.scenarios[s], doubt, columns.headings)


def _sums(weights: Numbers, profits: Numbers) -> Numbers:
    return np.append(weights.sum(dtype=np.float64), profits.sum(axis=1, dtype=np.float64))


def _close(stated: Numbers | float, sums: Numbers | float) -> bool:
    return bool(np.allclose(stated, sums, rtol=1e-9, atol=1e-12))


def row_in_doubt(row: Row, why: str, role: str = "") -> InputError:
    """The refusal of a `row` that may be no item. `why` says what speaks against it, and `role` advises."""
    return Doubt(
        f"row {row.number} ({quoted(row.first())}) {why}. {role}Leave it out with --ignore-rows "
        f"{row.number}, or keep it as an item with --item-rows {row.number}",
        row.number,
    )
