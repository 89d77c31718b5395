"""The weights and profits in a table's rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import mmkp.formats.tables.roles.headings as words
from mmkp.common.filters import warnings_as
from mmkp.errors import InputError
from mmkp.formats.draft import quoted
from mmkp.formats.options import Options
from mmkp.formats.tables.cells import ADDRESS, INNER_DELIMITER, TYPED, NumberReader, Row, is_empty, readings
from mmkp.formats.tables.roles.columns import Columns, likely_role, numbers_in
from mmkp.formats.tables.roles.record import Doubt
from mmkp.knapsack.inputs.canonical import EXACT_IN_DOUBLE, Numbers, row_blocks

#: Tables with fewer cells are read cell by cell; so are the first rows of larger ones, to learn their style.
BULK_CELLS = 2000
_REMEMBERED_CELLS = 200_000


def read_body(
    rows: Sequence[Row], columns: Columns, reader: NumberReader, options: Options
) -> tuple[Numbers, Numbers, int]:
    """The weights, the profits as scenarios x items, and the count of empty cells taken as 0.

    Args:
        rows: The rows of items.
        columns: The roles of their cells.
        reader: Reads a cell, and learns the table's style of numbers.
        options: The reading options.
    """
    wanted = [columns.weight, *columns.scenarios]
    if len(rows) * len(wanted) > BULK_CELLS:
        _cell_by_cell(rows[: 1 + BULK_CELLS // len(wanted)], columns, reader, options)
        found = plain_table([row.text for row in rows], rows[0].delimiter, wanted, reader)
        if found is not None and found[0][0].min() >= 0:
            return found[0][0].copy(), found[0][1:], 0
    return _cell_by_cell(rows, columns, reader, options)


def decimal_mark(delimiter: str, reader: NumberReader) -> str | None:
    """The mark of a table with this `delimiter`, unless the rows that `reader` has read leave it in doubt."""
    marks = {reader.mark} if reader.mark else reader.evidence or ({"."} if delimiter == "," else set())
    return next(iter(marks)) if len(marks) == 1 else None


def plain_table(
    lines: list[str],
    delimiter: str,
    wanted: list[int],
    reader: NumberReader,
    width: int | None = None,
    name: int | None = None,
) -> tuple[Numbers, list[str]] | None:
    """Columns and names as parsed by numpy, or None unless every cell is a plain number that leaves no doubt.

    Args:
        lines: The rows' text.
        delimiter: What separates their cells.
        wanted: The columns of numbers.
        reader: Knows the decimal mark from the rows that it has read.
        width: The least count of cells in a line, if that is to be checked.
        name: The column of names, if they are wanted.
    """
    mark = decimal_mark(delimiter, reader)
    # Asking numpy for the last column makes it refuse a line that is short.
    texts = [] if name is None else [name]
    if width is not None and width - 1 not in (*wanted, name):
        texts.append(width - 1)
    found = _loaded(lines, delimiter, wanted, texts, np.int64, np.int64)
    if found is not None or mark is None:
        return found
    if mark == ".":
        # Whole numbers are quicker to parse, and weights often are whole where profits are not.
        found = _loaded(lines, delimiter, wanted, texts, np.int64, np.float64)
        return found or _loaded(lines, delimiter, wanted, texts, np.float64, np.float64)
    # A point now groups thousands; turning it into a letter makes numpy refuse it.
    comma = INNER_DELIMITER if delimiter == "," else ","
    pointed = [line.replace(".", "p").replace(comma, ".") for line in lines]
    found = _loaded(pointed, delimiter, wanted, texts, np.float64, np.float64)
    if found is None or name is None:
        return found
    return found[0], [line.split(delimiter, name + 1)[name] for line in lines]


def _loaded(
    lines: list[str], delimiter: str, wanted: list[int], texts: list[int], weight_type: Any, dtype: Any
) -> tuple[Numbers, list[str]] | None:
    """The wanted columns, and the first of the columns of text."""
    table, names = np.empty((len(wanted), len(lines)), dtype=dtype), []
    numbers = [("weight", weight_type), ("profits", dtype, (len(wanted) - 1,))]
    record = np.dtype([*numbers, *((f"text{column}", object) for column in texts)])
    # Early versions of numpy 2 only warn when they cut 1.5 down to an integer.
    with warnings_as("error", message="loadtxt|Input line"):
        for block in row_blocks(table.T):
            part = lines[block]
            try:
                records = np.loadtxt(
                    part,
                    record,
                    comments=None,
                    delimiter=delimiter,
                    usecols=wanted + texts,
                    ndmin=1,
                    max_rows=len(part),
                )
            except (ValueError, Warning):
                return None
            if len(records) != len(part):
                return None
            table[0, block], table[1:, block] = records["weight"], records["profits"].T
            if texts:
                names += records[f"text{texts[0]}"].tolist()
    in_range = -EXACT_IN_DOUBLE < table.min() <= table.max() < EXACT_IN_DOUBLE
    return (table, names) if in_range else None


def _cell_by_cell(
    rows: Sequence[Row], columns: Columns, reader: NumberReader, options: Options
) -> tuple[Numbers, Numbers, int]:
    known: dict[str, float] = {}
    weights: list[float] = []
    profits = np.zeros((len(columns.scenarios), len(rows)), dtype=np.int64)
    labels = {column: columns.labels[column] for column in [columns.weight, *columns.scenarios]}
    empty = 0
    for j, row in enumerate(rows):
        cells = row.text.split(row.delimiter)
        cells += [""] * (len(columns.headings) - len(cells))
        values = []
        for column, label in labels.items():
            value = known.get(cells[column])
            if value is None:
                cell = cells[column].replace(INNER_DELIMITER, row.delimiter).strip()
                value = reader.read(cell, f"row {row.number}, {label}")
                if value is not None and len(known) < _REMEMBERED_CELLS:
                    known[cells[column]] = value
                elif value is None:
                    if not (options.empty and column != columns.weight and is_empty(cell)):
                        raise _not_a_number(row, cell, column, columns, numbers_in(rows, column))
                    value, empty = 0, empty + 1
            values.append(value)
        if values[0] < 0:
            raise InputError(
                f"row {row.number}, {labels[columns.weight]}: the weight {values[0]} is negative"
            )
        weights.append(values.pop(0))
        if profits.dtype == np.int64 and float in map(type, values):
            profits = profits.astype(np.float64)
        profits[:, j] = values
    return np.array(weights), profits, empty


def _not_a_number(row: Row, cell: str, column: int, columns: Columns, others: list[float]) -> InputError:
    place = f"row {row.number}, {columns.labels[column]}"
    if cell.startswith("="):
        return InputError(f"{place}: {uncalculated(cell)}")
    remedies = [f"leave out the row with --ignore-rows {row.number}"]
    if column != columns.weight:
        remedies.append(f"the column with --ignore-columns {words.reference(columns.headings, column)}")
    if is_empty(cell):
        problem = "the cell is empty" if not cell else f"the cell holds only {quoted(cell)}"
        if column != columns.weight:
            remedies.append("read such cells as 0 with --empty zero")
    else:
        problem = f"{quoted(cell.lstrip(TYPED))} is not a number"
    correction = f"Correct it, or {', or '.join(remedies)}"
    role = _as_limits(row, columns) if is_empty(cell) else ""
    is_sparse = is_empty(cell) and column != columns.weight and 2 * others.count(0) >= len(others)
    if is_sparse and not role and (likely := likely_role(others)):
        role = (
            f"So is much of the column. {likely.replace('{}', words.reference(columns.headings, column))}. "
        )
    return Doubt(f"{place}: {problem}. {role}{correction}", row.number)


def _as_limits(row: Row, columns: Columns) -> str:
    """Advice for a row that has a label and few numbers, as a row of limits has."""
    wanted = [columns.weight, *columns.scenarios]
    filled = [column for column in wanted if not is_empty(row.cell(column))]
    if readings(row.first()) or not filled or (columns.weight in filled and 2 * len(filled) > len(wanted)):
        return ""
    roles = {"upper limits": "at-most", "lower limits": "at-least", "where the totals start from": "offset"}
    if filled == [columns.weight]:
        roles = {"the capacity": "capacity", "a lower limit": "at-least"}
    advice = "; ".join(
        f"if it states {what}, give --row-role {row.number}={role}" for what, role in roles.items()
    )
    return f"So {quoted(row.first())} may be no item: {advice}. "


def uncalculated(cell: str) -> str:
    """What is wrong with the formula in `cell`, and the remedy."""
    formula, marked, address = cell.partition(ADDRESS)
    return (
        f"the formula {quoted(formula)}{f' in cell {address}' if marked else ''} has no stored value. "
        "Open the file in a spreadsheet, have it recalculate everything, and save it"
    )
