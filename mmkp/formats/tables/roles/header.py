"""Finding a table's header: by the heading of the weights, and by being unlike the rows around it."""

import re
from collections.abc import Sequence

import mmkp.formats.tables.roles.headings as words
from mmkp.errors import InputError
from mmkp.formats.draft import listing, quoted
from mmkp.formats.options import NO_HEADER, Options, row_ranges
from mmkp.formats.tables.cells import Row, is_empty, meant_as_number, readings

#: The header must be among this many rows that are not blank. More would allow longer preambles, and cost
#: time on every file, since the search runs once for each possible delimiter.
HEADER_SEARCH_ROWS = 50
#: A row's shape is judged by this many cells, which keeps tables of thousands of columns quick.
_CELLS_JUDGED = 50
#: Rows of units and remarks may stand between the header and the first weight, up to this many.
_ROWS_TO_FIRST_WEIGHT = 5


def shape(row: Row) -> list[bool]:
    """For each of the first cells of `row`, whether it holds a number."""
    return [bool(readings(cell)) for cell in row.cells(_CELLS_JUDGED)]


def capacity_cells(row: Row) -> list[str] | None:
    """The numbers in a `row` such as `capacity,500` or `# Budget: 500`; None for any other row."""
    # The label may also follow the number, as it does when the names are in the last column.
    for cell in (row.first(), row.last()):
        label, *inline = re.split("[:=]", cell, maxsplit=1)
        if not cell[:1].isdigit() and words.is_capacity(label) and not words.is_guarded(cell):
            found = [text.strip() for text in inline + row.cells() if meant_as_number(text.strip())]
            if cell == row.first() or (len(found) == 1 and sum(map(bool, row.cells())) == 2):
                return found
    return None


def find_header(rows: Sequence[Row], options: Options) -> tuple[int, int]:
    """The position among `rows` of the header with the weights' heading, which `options` may name.

    It comes with how sure that is: 3 with numbers right below, down to 0 for none found.
    """
    best, width = (0, 0), 0
    for position, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        # A remark such as "description,Low cost projects" gives way to a wider row with the plain word.
        replacing = best[1] == 3
        if row.number in options.ignore_rows or (replacing and row.width <= width):
            continue
        cells = row.cells()
        candidates = (
            _weight_candidates(row, cells, options.weight_column) if sum(map(bool, cells)) > 1 else []
        )
        if not candidates or _is_like_the_rest(rows, position, candidates):
            continue
        following = rows[position + 1 : position + 1 + _ROWS_TO_FIRST_WEIGHT]
        below = [row.cells() for row in following if row.number not in options.ignore_rows]
        for column in candidates:
            numbers = [column < len(cells) and bool(readings(cells[column])) for cells in below]
            exact = options.weight_column is not None or words.weight_rank(cells[column]) == 3
            quality = 3 if any(numbers[:1]) else 2 if any(numbers) else int(exact)
            if exact and quality == 3:
                return position, quality
            if quality > best[1]:
                best, width = (position, quality), row.width
        # Below a row of numbers, a heading-like word is an item's name or starts another table.
        if best[1] > 1 and (width > 2 if best[1] == 3 else sum(shape(row)) > 1):
            break
    return best


def _weight_candidates(row: Row, cells: list[str], wanted: str | None) -> list[int]:
    if wanted is None:
        return [column for column, cell in enumerate(cells) if words.weight_rank(cell)]
    position = words.position(wanted, len(cells))
    if position is None:
        return words.matches(cells, wanted)
    # Any text can head a column that is given by position, but a number there is an item's weight.
    is_item = meant_as_number(cells[position]) or (is_empty(cells[position]) and any(shape(row)))
    return [] if is_item or capacity_cells(row) else [position]


def _is_like_the_rest(rows: Sequence[Row], position: int, columns: list[int]) -> bool:
    """Whether a row with a weight's heading in these columns is only one of several rows of its kind."""
    row, own = rows[position], shape(rows[position])
    if not any(own):
        return False
    neighbours = rows[position + 1 : position + 3] or rows[max(position - 1, 0) : position]
    if neighbours and all(shape(other) == own for other in neighbours):
        return True
    # A long table may give the weights as rows such as `Pump,cost,40`.
    return any(
        other.cell(column) == row.cell(column) and other.text != row.text and shape(other) == own
        for other in rows[:HEADER_SEARCH_ROWS]
        for column in columns
    )


def locate_header(rows: Sequence[Row], options: Options) -> tuple[int, bool]:
    """Where the table starts among `rows`, and whether with a header. `options` may say so."""
    if options.header not in (None, NO_HEADER):
        for position, row in enumerate(rows):
            if str(row.number) == options.header:
                return position, True
        raise InputError(f"row {options.header}, which --header names, is blank, left out or past the end")
    first = first_with_numbers(rows)
    if options.header == NO_HEADER:
        return first or 0, False
    position, quality = find_header(rows, options)
    if quality:
        _check_nothing_lost_above(rows, position)
        return position, True
    if first is None:
        raise no_weight_heading(max(rows[:10], key=lambda row: len(row.cells()), default=None), options)
    if first and sum(map(bool, rows[first - 1].cells())) > 1 and not capacity_cells(rows[first - 1]):
        return first - 1, True
    if options.weight_column is not None and _could_be_headings(rows[first], rows[first + 1 : first + 2]):
        number = rows[first].number
        raise InputError(
            f"row {number} could be the header or an item. "
            f"Give --header {number} for the first or --header {NO_HEADER} for the second"
        )
    # Budgets may be headed by their years alone.
    has_budgets = any(len(capacity_cells(row) or ()) > 1 for row in rows[-_ROWS_TO_FIRST_WEIGHT:])
    return first, has_budgets and _could_be_headings(rows[first], rows[first + 1 : first + 2])


def first_with_numbers(rows: Sequence[Row]) -> int | None:
    """The position of the first of `rows` that holds a number other than the capacity."""
    for position, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        if any(shape(row)) and len(capacity_cells(row) or ()) != 1:
            return position
    return None


def are_serial(cells: Sequence[str]) -> bool:
    """Whether the numbers among `cells` run as headings do: 1, 2, 3 or 0, 1 or 2030, 2040."""
    numbers = [next(iter(found.values())) for found in map(readings, cells) if found]
    if len(numbers) < 2 or numbers != sorted(set(numbers)):
        return False
    by_one = numbers == [numbers[0] + step for step in range(len(numbers))]
    return (by_one and (len(numbers) > 2 or numbers[0] == 0)) or all(
        number in words.YEARS for number in numbers
    )


def _could_be_headings(row: Row, below: Sequence[Row]) -> bool:
    """Whether a first row that has a number where the weight stands is still unlike an item."""
    cells = row.cells(_CELLS_JUDGED)
    if are_serial(cells) or words.key(row.first()) in words.NAME | words.SCENARIO:
        return True
    return any(
        (is_number and cell and not meant_as_number(cell))
        for other in below
        for cell, is_number in zip(cells, shape(other), strict=False)
    )


def _check_nothing_lost_above(rows: Sequence[Row], position: int) -> None:
    """Refuse a header with items above it, as sorting a sheet leaves them, which would pass for titles."""
    items = [cells for cells in map(shape, rows[position + 1 : position + 3]) if sum(cells) > 1]
    width = len(shape(rows[position]))
    lost = []
    for row in rows[:position]:
        cells = shape(row)
        fits = cells in items if items else sum(cells) > 1 and len(cells) == width
        if fits and capacity_cells(row) is None:
            lost.append(row.number)
    if lost:
        raise InputError(
            f"row {lost[0]} looks like an item, but stands above the header in row {rows[position].number}. "
            f"Move the header to the top, or leave out what is above it with --ignore-rows {row_ranges(lost)}"
        )


def no_weight_heading(row: Row | None, options: Options) -> InputError:
    """The refusal of a table whose first `row` shows no weights, under any heading that `options` give."""
    seen = "" if row is None else f" (row {row.number} has {listing(list(map(quoted, row.cells())))})"
    wanted = '"weight" or "cost"' if options.weight_column is None else quoted(options.weight_column)
    return InputError(
        f"found no header row with a column {wanted}{seen}. Say where the weights are, by heading or by "
        "position from 1: with --weight-column if each item has a row, or --weight-row if each has a column"
    )
