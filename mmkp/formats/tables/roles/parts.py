"""Sorting a table's rows into its parts: header, items, totals, capacities and remarks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import mmkp.formats.tables.roles.headings as words
import mmkp.formats.tables.roles.totals as totals
from mmkp.errors import InputError
from mmkp.formats.draft import listing, quoted
from mmkp.formats.options import Options
from mmkp.formats.tables.cells import TYPED, Row, is_empty, meant_as_number, readings
from mmkp.formats.tables.roles.header import HEADER_SEARCH_ROWS, capacity_cells, locate_header, shape
from mmkp.formats.tables.roles.limit_rows import (
    LimitRow,
    find_limit_rows,
    given_labels,
    is_one_number,
    joined_number,
    limits_in,
)
from mmkp.formats.tables.roles.outside import Stray, strays_in
from mmkp.formats.tables.roles.record import ASKED, Doubt, Role, Roles

#: Where a capacity stands, and its text.
Mention = tuple[str, str]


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
        is_as_written: Whether it begins as mmkp writes a table, so that odd numbers in it are likely meant.
        is_weight_guessed: Whether the weights were chosen by their limit alone.
        lone_limits: The rows of those capacities that stand under some column.
        strays: The labelled numbers outside the table that have no role.
        remarks: The text of its titles and footnotes.
        roles: What each row and column was taken for.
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
    is_as_written: bool = False
    is_weight_guessed: bool = False
    lone_limits: dict[Mention, tuple[Row, LimitRow]] = field(default_factory=dict)
    strays: list[Stray] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    roles: Roles = field(default_factory=Roles)


def sort_rows(rows: list[Row], options: Options, roles: Roles | None = None) -> Parts:
    """The parts of the table in `rows`, under `options`. Doubts are left in the `roles`, or else raised."""
    position, headed = locate_header(rows, options)
    parts, below = Parts(rows[position], roles=roles or Roles()), rows[position:]
    above = rows[:position]
    if headed:
        why = ASKED if options.header else "its text heads the numbers below"
        parts.roles.rows[parts.first.number] = Role("header", why)
        below = _take_headings(parts, below[1:])
        parts.roles.headings = parts.headings
        parts.limit_rows = find_limit_rows([*above, *below], parts.headings, options)
        start = [above[0].cell(0), *parts.headings[:2]] if len(above) == 1 and above[0].width == 2 else []
        parts.is_as_written = start[:2] == ["capacity", "weight"] or start == ["capacity", "item", "weight"]
    given = given_labels(options)
    for found in parts.limit_rows:
        why = ASKED if found.number in given else "its label says so"
        parts.roles.rows[found.number] = Role(f"{found.kind}, for each column", why)
    _sort_rest(parts, [row for row in (*above, *below) if row.number not in parts.roles.rows], options)
    if not headed:
        parts.first = next(iter(parts.body), parts.first)
        parts.headings = parts.roles.headings = [""] * parts.first.width
    parts.roles.items.append([row.number for row in parts.body])
    with parts.roles.going_on():
        _check_single_table(parts, options)
        _check_widths(parts)
    if roles is None:
        parts.roles.refuse_if_in_doubt()
    return parts


def add_strays(parts: Parts, strays: Sequence[Stray]) -> None:
    """Give the `parts` these `strays`, which stand outside its rows."""
    for stray in strays:
        if words.is_capacity(stray.label):
            parts.capacities.append((stray.place, stray.cell))
            parts.roles.outside[stray.place] = Role("capacity", "its label says so")
        else:
            parts.strays.append(stray)
            parts.roles.outside.setdefault(stray.place, Role("no role", "it stands outside the table"))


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
    return Doubt(
        f"row {row.number} has {row.width} cells, but {first} has {parts.first.width}. "
        f"Give every column a heading, and put quotes around a name or number with {row.delimiter!r} in it",
        row.number,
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
        parts.roles.rows[below[0].number] = Role("header", "it follows the header and has no numbers")
        parts.remarks += second
        below = below[1:]
    parts.headings = headings + [""] * (parts.first.width - len(headings))
    return below


def _sort_rest(parts: Parts, rows: list[Row], options: Options) -> None:
    given, skipped, remarks = given_labels(options), list[Row](), list[Row]()
    named = _named_limits(parts, rows, options)
    for row in rows:
        first, is_above = row.first(), row.number < parts.first.number
        is_plain = row.number in options.item_rows or (first[:1].isdigit() and row.last()[-1:].isdigit())
        if named and row in named:
            continue
        if row.number in given or (cells := not is_plain and capacity_cells(row)):
            cells = list(filter(meant_as_number, row.cells())) if row.number in given else cells or []
            with parts.roles.going_on():
                _take_capacity(parts, row, cells, options)
        elif is_above:
            skipped.append(row)
        elif not is_plain and totals.is_labelled_total(first):
            parts.totals.append(row)
        else:
            (remarks if not is_plain and is_remark(row) else parts.body).append(row)
    above = f"skipped above the {'header' if parts.headings else 'items'}"
    left_out = {
        above: skipped,
        "left out for having text but no numbers": remarks,
        "not read as a limit": named,
    }
    for why, own in left_out.items():
        parts.notes += [f"{why}: {rows_text([row.number for row in own])}"] if own else []
        parts.roles.rows |= {row.number: Role("remark", why) for row in own}
        parts.remarks += [row.text for row in own]
        parts.strays += strays_in(own)


def _named_limits(parts: Parts, rows: list[Row], options: Options) -> list[Row]:
    """The rows such as `max staff,12`, which name a column and need not stand under it."""
    ends = dict.fromkeys((*rows[:HEADER_SEARCH_ROWS], *rows[-HEADER_SEARCH_ROWS:]))
    settled = options.item_rows.union(given_labels(options))
    pairs = [row for row in ends if row.number not in settled and _is_pair(row)]
    columns = {row: words.limited_column(row.first(), parts.headings) for row in pairs}
    named = [r for r, c in columns.items() if c is not None and not words.weight_rank(parts.headings[c])]
    # "Budget (hours)" is the capacity if there is no other.
    has_other = any(capacity_cells(row) for row in pairs if row not in named)
    return [row for row in named if has_other or not capacity_cells(row)]


def _is_pair(row: Row) -> bool:
    filled = list(filter(None, row.cells(HEADER_SEARCH_ROWS)))
    return len(filled) == 2 and bool(readings(filled[1]))


def _take_capacity(parts: Parts, row: Row, cells: list[str], options: Options) -> None:
    number, is_given, joined = row.number, row.number in given_labels(options), joined_number(row)
    parts.roles.rows[number] = Role("capacity", ASKED if is_given else "its label says so")
    if joined and (is_given or is_one_number(row, options)):
        cells = [joined]
    if len(cells) == 1:
        parts.capacities.append((f"row {number}", cells[0]))
        if not is_given and (found := limits_in(row)) and len(found.cells) == 1:
            parts.lone_limits[parts.capacities[-1]] = row, found
    elif is_given or not (number < parts.first.number and options.capacity_given):
        whole = (
            f"If they are the one number {joined[1:]}, give --row-role {number}=capacity. " if joined else ""
        )
        raise Doubt(
            f"row {number} has {'several numbers' if cells else 'no number'} beside {quoted(row.first())}. "
            f"{whole}If each limits the column that it stands in, give --row-role {number}=at-most. "
            f"Otherwise give --item-rows {number} or --ignore-rows {number}, or keep one number or give "
            "--capacity",
            number,
        )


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
            raise Doubt(
                f"row {row.number} repeats the header. If the same table goes on, give {alone}; "
                f"if a second table starts there, leave it out with {rest}",
                row.number,
            )
        raise Doubt(
            f"row {row.number} ({listing(list(map(quoted, row.cells())), 4)}) starts a second table. "
            f"Leave that out with {rest}; if the items go on below this row, give {alone}",
            row.number,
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
