"""Numbers with a label, and sentences, that stand outside a table. Any of them might be a rule."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import mmkp.formats.tables.roles.headings as words
import mmkp.formats.tables.roles.rule_words as rules
from mmkp.formats.draft import Draft, quoted
from mmkp.formats.tables.cells import PERCENT, TYPED, Row, readings, unit_of
from mmkp.formats.tables.roles.header import HEADER_SEARCH_ROWS
from mmkp.formats.tables.roles.record import Doubt

#: Labels of numbers that describe a file.
_DESCRIBING = re.compile(
    r"\b(version|rev|revision|date|page|id|seed|year|horizon|rate|instance|optim\w+|best)\b"
)
#: So many rows of a key and a value, some with text for a value, are a description of the file.
_DESCRIPTION_ROWS = 3
WRITE_LINK = "If it is a rule, write the other item's name in a column headed 'requires' or 'excludes'"


class Stray(NamedTuple):
    """A `label`, the `cell` with its number, their `place`, the option to `ignore` them, and the `row`."""

    label: str
    cell: str
    place: str
    ignore: str
    row: int | None = None


def split_off_side(rows: list[Row]) -> tuple[list[Row], list[Stray]]:
    """The `rows` without a block of labelled numbers on one side of the table, and that block."""
    top = rows[:HEADER_SEARCH_ROWS]
    lengths = {row.text.count(row.delimiter) for row in top}
    if len(lengths) == 1 and not any(row.delimiter * 2 in row.text for row in top):
        return rows, []
    cells, width = [row.cells() for row in top], max(lengths) + 1
    columns = list(zip(*(own + [""] * (width - len(own)) for own in cells), strict=True))
    for side, has_gap, height in _sides(columns):
        found = _labelled_numbers(columns[side.start : side.stop], height)
        if found and (has_gap or all(words.is_capacity(label) for _, _, label, _ in found)):
            ignore = f"--ignore-columns {','.join(f'@{c + 1}' for c in side if any(columns[c]))}"
            strays = [
                Stray(label, cell, f"row {top[row].number}, column {side[column] + 1}", ignore)
                for row, column, label, cell in found
            ]
            kept = ([cell * (c not in side) for c, cell in enumerate(own)] for own in cells)
            cut = [
                Row.of(r.number, own, r.delimiter)._replace(width=r.width)
                for r, own in zip(top, kept, strict=True)
            ]
            return [row for row in cut if row.text] + rows[len(top) :], strays
    return rows, []


def _sides(columns: Sequence[Sequence[str]]) -> Iterator[tuple[range, bool, int]]:
    """Columns that may stand beside the table, whether an empty one parts them from it, and its height."""
    counts = {c: count for c, cells in enumerate(columns) if (count := sum(map(bool, cells)))}
    filled = list(counts)
    height = sum(sum(map(bool, row)) > 1 for row in zip(*columns[: min(filled, default=0) + 2], strict=True))
    for before, start in pairwise(filled):
        has_gap = start > before + 1
        if has_gap and 2 * max(counts[c] for c in filled if c < start) <= counts[start]:
            yield range(start), True, counts[start]
        elif before > filled[0] and (has_gap or 2 * counts[start] <= len(columns[0])):
            yield range(start, len(columns)), has_gap, height


def _labelled_numbers(columns: Sequence[Sequence[str]], height: int) -> list[tuple[int, int, str, str]]:
    """The row, column, label and text of each number, or none if these may be columns of the table."""
    found: list[tuple[int, int, str, str]] = []
    for column, cells in enumerate(columns):
        numbers = [row for row, cell in enumerate(cells) if readings(cell)]
        first = next(filter(None, cells), "")
        is_headed = bool(first) and not readings(first)
        if is_headed and numbers and (len(numbers) >= height - 2 or words.heading_rule(first)):
            return []
        found += [(row, column, *pair) for row, cell in enumerate(cells) if (pair := _inline(cell))]
        for row in numbers:
            left, above = columns[column - 1][row] if column else "", cells[row - 1] if row else ""
            # A number below a heading in the first row belongs to a column with empty cells.
            label = next((cell for cell in (left, above * (row > 1)) if cell and not readings(cell)), None)
            if label is None:
                return []
            found.append((row, column, label, cells[row]))
    used = {column - step for _, column, _, _ in found for step in (0, 1)}
    return found if all(column in used or not any(cells) for column, cells in enumerate(columns)) else []


def _inline(cell: str) -> tuple[str, str] | None:
    match = re.fullmatch(r"(\D[^:=]*)[:=](.+)", cell[:200])
    return (match[1].strip(), match[2].strip()) if match and readings(match[2].strip()) else None


def strays_in(rows: Sequence[Row]) -> Iterator[Stray]:
    """The labelled numbers in `rows` that are otherwise left out, and the sentences that state a limit."""
    filled = [[cell for cell in row.cells() if cell] for row in rows]
    pairs = [cells for cells in filled if len(cells) == 2]
    describes = len(pairs) >= _DESCRIPTION_ROWS and not all(readings(value) for _, value in pairs)
    for row, (label, *rest) in zip(rows, filled, strict=True):
        label, cell = _inline(label) or (label, next(filter(readings, rest), ""))
        is_labelled = (
            cell and not readings(label) and (not describes or rules.mentions_limit(words.key(label)))
        )
        is_rule = rules.stated_limit(label) is not None or rules.STATED_LINK.search(label.casefold())
        if not label.startswith("#") and (is_labelled or is_rule):
            yield Stray(label, cell, f"row {row.number}", f"--ignore-rows {row.number}", row.number)


class Known(NamedTuple):
    """What a table states within itself, and a stray cell may only repeat.

    Attributes:
        headings: Its headings.
        draft: Its items and scenarios.
        capacities: Its capacity, and the caller's.
        limits: For each column with a rule, the numbers of its limits. None stands for all items.
    """

    headings: list[str]
    draft: Draft
    capacities: set[float]
    limits: dict[int | None, set[float]]


def check_stray(stray: Stray, known: Known) -> None:
    """Refuse a `stray` number or sentence that may state a rule beyond what is `known`."""
    remedy = _for_number(stray, known) if stray.cell else _for_sentence(stray.label, known)
    if remedy:
        shown = quoted(f"{stray.label} {stray.cell.lstrip(TYPED)}".strip())
        message = f"{stray.place}: {shown} stands outside the table and has no role. {remedy}"
        raise Doubt(f"{message}; to leave it out, give {stray.ignore}", stray.row)


def _for_number(stray: Stray, known: Known) -> str:
    said, values = words.key(stray.label), set(readings(stray.cell).values())
    column = words.limited_column(stray.label, known.headings)
    if column is not None and not words.weight_rank(known.headings[column]):
        which = words.reference(known.headings, column)
        return "" if values & known.limits.get(column, set()) else _as_limit(which, max(values))
    if values & known.capacities.union(*known.limits.values()) or words.is_probability(stray.label):
        return ""
    describes = said in words.SUMMARY or _DESCRIBING.search(said) or unit_of(stray.cell) == PERCENT
    if (describes or _cannot_limit(values, known)) and not rules.mentions_limit(said):
        return ""
    if not known.capacities:
        return f"If it is the capacity, give --capacity {max(values)}"
    return _as_limit(rules.ALL_ITEMS if max(values) < len(known.draft.weights) else "COLUMN", max(values))


def _cannot_limit(values: set[float], known: Known) -> bool:
    """Whether a number is a year, a count or a sum of the table's own, or more than any of its sums."""
    profits, weight = known.draft.profits, known.draft.weights.sum(dtype=float)
    if not known.capacities:
        return not values.isdisjoint(profits.shape)
    most = max(weight, profits.shape[1], abs(profits).sum(axis=1, dtype=float).max(initial=0))
    is_beyond = min(values) > most and not known.limits
    return is_beyond or any(value in words.YEARS or value in (weight, *profits.shape) for value in values)


def _for_sentence(sentence: str, known: Known) -> str:
    number = rules.stated_limit(sentence)
    if number is not None and number not in known.capacities.union(*known.limits.values()):
        is_count = number < len(known.draft.weights) and not rules.ONE_OF_EACH.search(sentence.casefold())
        return "" if number in words.YEARS else _as_limit(rules.ALL_ITEMS if is_count else "COLUMN", number)
    text = f" {words.key(sentence)} "
    named = [name for name in known.draft.item_names or () if f" {words.key(name)} " in text]
    return WRITE_LINK if len(named) > 1 and not known.limits else ""


def _as_limit(place: str, number: float) -> str:
    what = "the number of items" if place == rules.ALL_ITEMS else "a column"
    return f"If it limits {what}, give --at-most {place}={number} or --at-least {place}={number}"
