"""Sorting a table's rows into its parts: header, items, totals, capacities and remarks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import mmkp.formats.tables.roles.totals as totals
from mmkp.errors import InputError
from mmkp.formats.draft import listing, quoted
from mmkp.formats.options import Options
from mmkp.formats.tables.cells import TYPED, Row, is_empty, meant_as_number, readings
from mmkp.formats.tables.roles.header import capacity_cells, locate_header, shape
from mmkp.formats.tables.roles.limit_rows import LimitRow, find_limit_rows

#: Where a capacity stands, and its text.
Mention = tuple[str, str]
_OR_BUDGETS = "If they are several budgets, give the row an empty cell under each of the other headings"


@dataclass
class Parts:
    """A table's rows, by what they are.

    Args:
        first: The header, or in a table without one the first row of items.
        headings: One for each column; all are empty in a table without a header.
        body: The rows of items.
        totals: The rows that are labelled as totals.
        capacities: Each place that states a capacity.
        notes: What the user should be told about the sorting.
        limit_rows: The rows of budgets, other limits and offsets.
        reserved: The columns that are known to state rules.
        versioned: Whether the table says that mmkp wrote it, which settles what would be in doubt.
    """

    first: Row
    headings: list[str] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)
    totals: list[Row] = field(default_factory=list)
    capacities: list[Mention] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    limit_rows: list[LimitRow] = field(default_factory=list)
    reserved: set[int] = field(default_factory=set)
    versioned: bool = False


def sort_rows(rows: list[Row], options: Options) -> Parts:
    """The parts of the table in `rows`, as far as `options` do not say otherwise."""
    position, headed = locate_header(rows, options)
    parts, below = Parts(rows[position]), rows[position:]
    above = rows[:position]
    if headed:
        below = _take_headings(parts, below[1:])
        parts.limit_rows = find_limit_rows([*above, *below], parts.headings, options)
    if taken := {row.number for row in parts.limit_rows}:
        above, below = ([row for row in part if row.number not in taken] for part in (above, below))
    _sort_above(parts, above, options)
    _sort_below(parts, below, options)
    if not headed:
        parts.first = next(iter(parts.body), parts.first)
        parts.headings = [""] * parts.first.width
    _check_single_table(parts, options)
    _check_widths(parts)
    return parts


def is_remark(row: Row) -> bool:
    """Whether `row` is a comment, or one cell of text such as a title or a footnote."""
    first = row.first()
    if first.startswith("#") and not any(map(readings, row.cells())):
        return True
    alone = row.delimiter not in row.text.lstrip(row.delimiter + " ")
    # A row in another delimiter is a lone cell too, but has items' numbers in it.
    return (
        alone and not readings(first) and not re.search(r"\d\s*[,;|\t]\s*-?\d|(\s-?[\d.]+){2}$", first[:1000])
    )


def rows_text(numbers: Sequence[int]) -> str:
    """The rows with these `numbers`, for a note."""
    return f"row{'s' if len(numbers) > 1 else ''} {listing(numbers)}"


def too_wide(parts: Parts, row: Row) -> InputError:
    """The refusal of a `row` with more cells than the first of the table's `parts`."""
    first = f"{'the header in ' if any(parts.headings) else ''}row {parts.first.number}"
    return InputError(
        f"row {row.number} has {row.width} cells, but {first} has {parts.first.width}. "
        f"Give every column a heading, and put quotes around a name or number with {row.delimiter!r} in it"
    )


def _has_data(row: Row) -> bool:
    return any(map(meant_as_number, row.cells()))


def _take_headings(parts: Parts, below: list[Row]) -> list[Row]:
    """Read the headings, completed from a second header row if there is one. Returns the rows that remain."""
    headings = [cell.lstrip(TYPED) for cell in parts.first.cells()]
    second = below[0].cells() if len(below) > 1 and not _has_data(below[0]) else []
    if sum(map(bool, second)) > 1 and not below[0].first().startswith("#"):
        headings += [""] * (len(second) - len(headings))
        # A heading over several columns leaves blanks, which the row below fills. Otherwise that has units.
        spanned = [c for c, cell in enumerate(second) if cell and not headings[c]]
        for column in {*spanned, *(c - 1 for c in spanned if c and second[c - 1])}:
            headings[column] = second[column]
        parts.notes.append(f"row {below[0].number} has no numbers and was taken as part of the header")
        below = below[1:]
    parts.headings = headings + [""] * (parts.first.width - len(headings))
    return below


def _sort_above(parts: Parts, rows: list[Row], options: Options) -> None:
    skipped = []
    for row in rows:
        cells = capacity_cells(row)
        if cells and len(cells) > 1 and not options.capacity_given:
            raise InputError(
                f"row {row.number} has several numbers for the capacity; keep one, or give --capacity. "
                f"{_OR_BUDGETS}"
            )
        if cells and len(cells) == 1:
            parts.capacities.append((f"row {row.number}", cells[0]))
        else:
            skipped.append(row.number)
    if skipped:
        parts.notes.append(
            f"skipped above the {'header' if parts.headings else 'items'}: {rows_text(skipped)}"
        )


def _sort_below(parts: Parts, rows: list[Row], options: Options) -> None:
    remarks = []
    for row in rows:
        first = row.first()
        if row.number in options.item_rows or (first[:1].isdigit() and row.last()[-1:].isdigit()):
            parts.body.append(row)
        elif cells := capacity_cells(row):
            if len(cells) > 1:
                raise InputError(
                    f"row {row.number} ({quoted(first)}) has several numbers, "
                    "so it could be the capacity or an item. Keep only the capacity in it, "
                    f"or give --item-rows {row.number} or --ignore-rows {row.number}. {_OR_BUDGETS}"
                )
            parts.capacities.append((f"row {row.number}", cells[0]))
        elif totals.is_labelled_total(first):
            parts.totals.append(row)
        elif is_remark(row):
            remarks.append(row.number)
        else:
            parts.body.append(row)
    if remarks:
        parts.notes.append(f"left out for having text but no numbers: {rows_text(remarks)}")


def _check_single_table(parts: Parts, options: Options) -> None:
    """Refuse a second header among the items. Leaving out its rows one by one would never end."""
    body = parts.body
    usual = shape(body[0]) if body else []
    for position in range(1, len(body) - 1):
        row = body[position]
        repeated = row.text == parts.first.text and any(parts.headings)
        # Nearly every row is an item, and the first test tells most of them quickly.
        if not repeated and (row.last()[:1].isdigit() or _has_data(row)):
            continue
        cells = zip(row.cells(), usual, strict=False)
        if row.number in options.item_rows or all(is_empty(cell) for cell, number in cells if number):
            continue
        rest, alone = f"--ignore-rows {row.number}-{body[-1].number}", f"--ignore-rows {row.number}"
        if repeated:
            raise InputError(
                f"row {row.number} repeats the header. If the same table goes on, give {alone}; "
                f"if a second table starts there, leave it out with {rest}"
            )
        raise InputError(
            f"row {row.number} ({listing(list(map(quoted, row.cells())), 4)}) starts a second table. "
            f"Leave that out with {rest}; if the items go on below this row, give {alone}"
        )


def _check_widths(parts: Parts) -> None:
    """Refuse rows that go on past the headings; add blank headings if all that follows is remarks."""
    for row in parts.body:
        if row.width > len(parts.headings):
            cells = row.cells()
            # With a number among them, a delimiter too many may have pushed the cells to the right.
            if any(map(meant_as_number, cells[len(parts.headings) :])):
                raise too_wide(parts, row)
            parts.headings += [""] * (len(cells) - len(parts.headings))
