"""Tables with one column for each item. They are turned and read, and the messages turned back."""

import re
from collections.abc import Sequence

import mmkp.formats.tables.roles.headings as words
from mmkp.errors import InputError
from mmkp.formats.draft import Draft, quoted
from mmkp.formats.options import Options, flag
from mmkp.formats.tables.cells import Row, readings
from mmkp.formats.tables.layouts.wide import read_wide
from mmkp.formats.tables.roles.columns import chosen_columns, named_columns
from mmkp.formats.tables.roles.header import (
    HEADER_SEARCH_ROWS,
    are_serial,
    capacity_cells,
    find_header,
    first_with_numbers,
    shape,
)
from mmkp.formats.tables.roles.limit_rows import find_limit_rows
from mmkp.formats.tables.roles.outside import Stray, strays_in
from mmkp.formats.tables.roles.parts import add_strays, is_remark, rows_text, sort_rows
from mmkp.formats.tables.roles.record import Role, Roles

#: Each option that gives a column its role, and what a transposed table has in its place.
MIRRORED = {"weight_column": "weight_row", "name_column": "name_row", "scenario_columns": "scenario_rows"}
TRANSPOSED = "one column for each item"
#: The user's own text, which `quoted` has put in quotes, or a word to be turned.
_QUOTE_OR_WORD = re.compile(r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|\b(row|column)(?=s?\b)""")


def is_transposed(rows: list[Row], options: Options) -> bool:
    """Whether the weights stand in one of the `rows`, unless `options` settle it. Refuses if in doubt."""
    position, quality = find_header(rows, options)
    if options.weight_column or options.header:
        if options.weight_column and quality < 2 and not options.weight_column.isdecimal():
            _check_not_a_row(rows, options.weight_column)
        return False
    header = rows[position].cells() if quality > 1 else []
    ranks = list(map(words.weight_rank, header))
    across = max(ranks, default=0)
    if across and _is_row_of_weights(rows, position):
        return True
    # Only a table with a column for each budget has a row of limits.
    ends = rows[position + 1 :][-HEADER_SEARCH_ROWS:]
    if across and find_limit_rows(ends, header, options):
        return False
    column = ranks.index(across) if across else None
    # Weights come first or last among the numbers. Elsewhere, the word may be part of an item's name.
    amid = column is not None and _is_amid_numbers(header, rows[position + 1], column)
    corner = words.key(rows[position].first()) if header else ""
    if across == 3 and corner in words.NAME and not amid:
        return False
    below = rows[position + 1 if header else 0 :]
    data = [row for row in below if any(shape(row)) and not capacity_cells(row)]
    down, row = _likeliest_row(data)
    if row is None or across == 3 > down:
        labelled = corner in words.SCENARIO and all(shape(data[0])[1:]) if data else False
        if 0 < across < 3 and (amid or labelled):
            raise _either_way(rows, None, header, column)
        return False
    at_an_end = row in (data[0], data[-1])
    if down == 3 > across and (at_an_end or rows.index(data[0])):
        return True
    if across and not amid and not at_an_end:
        return False
    raise _either_way(rows, row, header, column)


def _check_not_a_row(rows: list[Row], wanted: str) -> None:
    labels = [row.first() for row in rows if sum(shape(row)) > 1]
    if any(words.key(label) == words.key(wanted) != "" for label in labels[:HEADER_SEARCH_ROWS]):
        raise InputError(
            f"{quoted(wanted)} labels a row, not a column. If each item has a column, name the weights with "
            "--weight-row and not with --weight-column"
        )


def _is_amid_numbers(header: list[str], row: Row, column: int) -> bool:
    amounts = [
        other
        for other, (heading, cell) in enumerate(zip(header, row.cells(), strict=False))
        if readings(cell) and not words.is_identifier(heading) and words.key(heading) not in words.SCENARIO
    ]
    return bool(amounts) and amounts[0] < column < amounts[-1]


def _likeliest_row(data: list[Row]) -> tuple[int, Row | None]:
    """The row whose label is most like the weights', after its rank; None if there is no such row."""
    labels = [row.first() for row in data]
    ranks = [0 if label[:1].isdigit() else words.weight_rank(label) for label in labels]
    best = max(ranks, default=0)
    # A label that repeats is an item's or a scenario's in a long table.
    if not best or len(data) < 2 or labels.count(labels[ranks.index(best)]) > 1:
        return 0, None
    return best, data[ranks.index(best)]


def _either_way(rows: list[Row], row: Row | None, header: list[str], column: int | None) -> InputError:
    by_row, by_column = "their row with --weight-row", "their column with --weight-column"
    if row is not None:
        taken = any(other.first() == str(row.number) for other in rows)
        by_row = f"--weight-row {words.BY_POSITION if taken else ''}{row.number} for {quoted(row.first())}"
    if column is not None:
        by_column = f"--weight-column {words.reference(header, column)} for {quoted(header[column])}"
    return InputError(
        "the weights could be in a row or in a column. "
        f"If each item has a column, give {by_row}; if each has a row, give {by_column}"
    )


def _is_row_of_weights(rows: list[Row], position: int) -> bool:
    """Whether the seeming header is `cost,40,60` below the items' names, and above numbered scenarios."""
    cells, own = rows[position].cells(), shape(rows[position])
    if not position or not any(own) or sum(own) < sum(map(bool, cells[: len(own)])) - 1 or are_serial(cells):
        return False
    names = rows[position - 1].cells()
    return len(names) == len(cells) and all(name for name, number in zip(names, own, strict=False) if number)


def read_transposed(
    rows: list[Row], options: Options, beside: Sequence[Stray] = (), roles: Roles | None = None
) -> Draft:
    """The instance in `rows` that hold one scenario each, under `options` and with the numbers `beside` them.

    The `roles` get those of the turned table.
    """
    roles = roles or Roles()
    for name, instead in (*MIRRORED.items(), ("item_rows", "item_columns")):
        if getattr(options, name):
            raise InputError(
                f"this table has a column for each item, so give {flag(instead)}, not {flag(name)}"
            )
    strays, remarks, grid = list(beside), list[Row](), list[Row]()
    for row in rows:
        cells = capacity_cells(row) or []
        if len(cells) == 1:
            strays.append(Stray("capacity", cells[0], f"row {row.number}", ""))
        else:
            (remarks if is_remark(row) else grid).append(row)
    if not grid:
        raise InputError("the table has no rows of numbers")
    roles.outside |= {f"column {row.number}": Role("remark", "it has no numbers") for row in remarks}
    strays = [
        one._replace(place=turned_text(one.place), ignore=turned_text(one.ignore), row=None)
        for one in (*strays, *strays_in(remarks))
    ]
    turned_options = _turned_options(grid, options)
    turned = [row for row in _turned_rows(grid) if row.number not in turned_options.ignore_rows]
    try:
        parts = sort_rows(turned, turned_options, roles)
        parts.remarks += [row.text for row in remarks]
        add_strays(parts, strays)
        draft = read_wide(parts, turned_options)
    except InputError as error:
        roles.doubts = roles.doubts or [error]
        for doubt in roles.doubts:
            doubt.args = (f"read with a column for each item: {turned_text(str(doubt))}",)
        raise roles.doubts[0] from None
    draft.notes = ["each column was read as an item", *map(turned_text, draft.notes)]
    if remarks:
        draft.notes.append(
            f"left out for having text but no numbers: {rows_text([row.number for row in remarks])}"
        )
    return draft


def _turned_rows(grid: list[Row]) -> list[Row]:
    """The columns as rows. Blank cells stand for the rows that are left out, so that every number is kept."""
    cells = {row.number: row.cells() for row in grid}
    by_number = [cells.get(number, []) for number in range(1, grid[-1].number + 1)]
    turned = (
        Row.of(column + 1, [row[column] if column < len(row) else "" for row in by_number], grid[0].delimiter)
        for column in range(max(map(len, by_number)))
    )
    return [row for row in turned if row.text]


def _turned_options(grid: list[Row], options: Options) -> Options:
    names = _row_of_names(grid)
    headings = (names or grid[0]).cells()
    headings += [""] * (max(row.width for row in grid) - len(headings))
    roles = {name: getattr(options, mirrored) for name, mirrored in MIRRORED.items()}
    if names is not None and not options.name_row:
        roles["name_column"] = f"{words.BY_POSITION}{names.number}"
    ignored, items = (
        frozenset(column + 1 for column in chosen_columns(headings, options, name))
        for name in ("ignore_columns", "item_columns")
    )
    roles["row_role"] = tuple(
        (str(named_columns(headings, place, "column_role")[0] + 1), role)
        for place, role in options.column_role
    )
    roles["column_role"] = options.row_role
    return options._replace(**roles, ignore_columns=(), ignore_rows=ignored, item_rows=items)


def _row_of_names(grid: Sequence[Row]) -> Row | None:
    """The row of text above the numbers, or a first row of numbers whose label shows that they are names."""
    first = first_with_numbers(grid) or 0
    label = words.key(grid[first].cell(0))
    if label in words.SCENARIO or (not label and grid[-1].cell(0) and not shape(grid[-1])[0]):
        return grid[first]
    full = [row for row in reversed(grid[:first]) if len(row.cells()) >= len(grid[first].cells())]
    # Names differ from each other, as groups and marks do not.
    return max(
        full, key=lambda row: (not words.heading_rule(row.cell(0)), len(set(row.cells()))), default=None
    )


def turned_text(text: str) -> str:
    """The `text` about a turned table, with rows and columns as they stand in the file."""
    other = {"row": "column", "column": "row"}
    return _QUOTE_OR_WORD.sub(lambda match: other.get(match[1], match[0]), text)
