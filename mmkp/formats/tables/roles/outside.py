"""Numbers with a label that stand beside or above a table. Any of them might be a limit."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import mmkp.formats.tables.roles.headings as words
import mmkp.formats.tables.roles.rule_words as rules
from mmkp.formats.draft import quoted
from mmkp.formats.options import row_ranges
from mmkp.formats.tables.cells import TYPED, Row, readings
from mmkp.formats.tables.roles.header import HEADER_SEARCH_ROWS
from mmkp.formats.tables.roles.record import Doubt

#: Labels of numbers that describe a file.
_DESCRIBING = frozenset(("version", "revision", "date", "page", "id", "seed", "year", "rate", "instance"))
#: So many rows of a key and a value, some with text for a value, are a description of the file.
_DESCRIPTION_ROWS = 3


class Stray(NamedTuple):
    """A `label`, the `cell` with its number, their `place`, the option to `ignore` them, and the `row`."""

    label: str
    cell: str
    place: str
    ignore: str
    row: int | None = None


def split_off_side(rows: list[Row]) -> tuple[list[Row], list[Stray]]:
    """The `rows` without a block of labelled numbers to the right of the table, and that block."""
    top = rows[:HEADER_SEARCH_ROWS]
    lengths = {row.text.count(row.delimiter) for row in top}
    if len(lengths) == 1 and not any(row.delimiter * 2 in row.text for row in top):
        return rows, []
    cells, width = [row.cells() for row in top], max(lengths) + 1
    columns = list(zip(*(own + [""] * (width - len(own)) for own in cells), strict=True))
    filled = [column for column, own in enumerate(columns) if any(own)]
    height = sum(sum(map(bool, own[: filled[0] + 2])) > 1 for own in cells) if filled else 0
    for before, start in pairwise(filled[1:]):
        has_gap = start > before + 1
        if 2 * sum(map(bool, columns[start])) > len(top) and not has_gap:
            continue
        found = _labelled_numbers(columns[start:], height)
        if found and (has_gap or all(words.is_capacity(label) for _, _, label, _ in found)):
            ignore = f"--ignore-columns {','.join(f'@{c + 1}' for c in filled if c >= start)}"
            places = (f"row {top[row].number}, column {start + column + 1}" for row, column, _, _ in found)
            cut = [
                Row.of(r.number, own[:start], r.delimiter)._replace(width=r.width)
                for r, own in zip(top, cells, strict=True)
            ]
            strays = [Stray(*pair[2:], place, ignore) for pair, place in zip(found, places, strict=True)]
            return [row for row in cut if row.text] + rows[len(top) :], strays
    return rows, []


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
        if not label.startswith("#") and (is_labelled or rules.STATED_LIMIT.search(label.casefold())):
            yield Stray(
                label, cell, f"row {row.number}", f"--ignore-rows {row_ranges([row.number])}", row.number
            )


def check_stray(stray: Stray, harmless: set[float], has_capacity: bool) -> None:
    """Refuse a `stray` number that may be a limit.

    Args:
        stray: The number, or a sentence without a cell.
        harmless: The numbers that are known to mean something else, such as that of the items.
        has_capacity: Whether the table has its capacity from elsewhere.
    """
    said, values = words.key(stray.label), set(readings(stray.cell).values())
    is_year = any(value in words.YEARS for value in values) and has_capacity
    describes = is_year or said in words.SUMMARY or not _DESCRIBING.isdisjoint(said.split())
    if (
        values & harmless
        or words.is_probability(stray.label)
        or (describes and not rules.mentions_limit(said))
    ):
        return
    shown = quoted(f"{stray.label} {stray.cell.lstrip(TYPED)}".strip())
    if values and not has_capacity:
        remedy = f"If it is the capacity, give --capacity {max(values)}"
    else:
        number = max(values) if values else "N"
        remedy = f"If it is a limit, give --at-most COLUMN={number} or --at-least COLUMN={number} as well"
    message = f"{stray.place}: {shown} stands outside the table and has no role. {remedy}"
    raise Doubt(f"{message}; to leave it out, give {stray.ignore}", stray.row)
