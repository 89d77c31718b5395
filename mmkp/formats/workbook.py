"""The rows of an .xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from operator import is_not
from typing import Any

from mmkp.common.filters import warnings_as
from mmkp.common.text import unknown_name
from mmkp.errors import InputError, at
from mmkp.formats.draft import Draft, listing, quoted
from mmkp.formats.options import Options
from mmkp.formats.table import read_table
from mmkp.formats.tables.cells import ADDRESS, TYPED, Row
from mmkp.formats.tables.roles.header import HEADER_SEARCH_ROWS, find_header, first_with_numbers
from mmkp.formats.tables.roles.headings import weight_rank
from mmkp.knapsack.limits import MAX_FILE_BYTES

#: Excel's own limit. A sheet can claim more in a few bytes.
_MOST_ROWS = 2**20
#: Enough of a formula to know it again, and short enough to leave room for its address.
_FORMULA_SHOWN = 200
#: The empty cells within its rows that a sheet may have: so many, and so many more for each that is filled.
_MOST_GAPS, _GAPS_PER_CELL = 10**7, 1000


def read(data: bytes, options: Options) -> Draft:
    """The instance in the workbook whose bytes are `data`, read under `options`."""
    try:
        # openpyxl warns about styles and extensions that it drops, which don't affect values.
        with warnings_as("ignore", module="openpyxl"):
            sheets = _sheets(data, options.sheet)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl raise many kinds on a damaged file
        raise InputError(f"this is not a valid .xlsx workbook: {error}") from error
    filled = [title for title, rows in sheets.items() if rows]
    if not filled:
        raise InputError("the workbook is empty" if options.sheet is None else "the sheet is empty")
    with_numbers = [title for title in filled if first_with_numbers(sheets[title]) is not None]
    title = max(filled, key=lambda title: (_promise(sheets[title], options), title in with_numbers))
    others = [other for other in with_numbers if other != title]
    with at(f"sheet {quoted(title)}{' (--sheet picks another)' if len(filled) > 1 else ''}"):
        draft = read_table(sheets[title], options)
    rest = f", not {listing([quoted(other) for other in others])}; --sheet picks another" if others else ""
    draft.notes.insert(0, f"sheet {quoted(title)} was read{rest}")
    return draft


def _promise(rows: list[Row], options: Options) -> int:
    """2 for a sheet with weights below their heading, 1 for one that only has the word, else 0."""
    quality = min(2, find_header(rows, options)[1])
    return quality or any(weight_rank(row.first()) == 3 for row in rows[:HEADER_SEARCH_ROWS])


def _sheets(data: bytes, wanted: str | None) -> dict[str, list[Row]]:
    """The rows of the wanted sheet, or of every visible one."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {MAX_FILE_BYTES:,} bytes")
        # Programs that cannot calculate ask for it so. openpyxl reports the request even where it is absent.
        stale = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", archive.read("xl/workbook.xml")))
    with (
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as values,
        closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas,
    ):
        titles = [sheet.title for sheet in values.worksheets]
        if wanted is None:
            chosen = [title for title in titles if values[title].sheet_state == "visible"]
        else:
            by_position = {str(position): title for position, title in enumerate(titles, 1)}
            by_name = by_position | {title.casefold(): title for title in titles}
            if wanted.casefold() not in by_name:
                raise InputError(unknown_name("sheet", wanted, titles))
            chosen = [by_name[wanted.casefold()]]
        return {title: _rows(values[title], formulas[title], stale) for title in chosen}


def _rows(values: Any, formulas: Any, stale: bool) -> list[Row]:
    """A sheet's rows. A formula that was never calculated stays a formula, and cannot pass for 0 or empty."""
    table: dict[int, dict[int, str]] = {}
    suspects = {}
    for number, cells in _records(values):
        table[number] = {cell.column: _text(cell.value) for cell in cells if cell.value not in (None, "")}
        if columns := {cell.column for cell in cells if _may_be_placeholder(cell, stale)}:
            suspects[number] = columns
    for number, cells in _records(formulas) if suspects else ():
        for cell in cells:
            if cell.data_type == "f" and cell.column in suspects.get(number, ()):
                formula = " ".join(str(getattr(cell.value, "text", cell.value)).split())
                table[number][cell.column] = (
                    f"={formula.removeprefix('=')[:_FORMULA_SHOWN]}{ADDRESS}{cell.coordinate}"
                )
    _check_spread(table, values.title)
    rows = (
        Row.of(number, [cells.get(column, "") for column in range(1, max(cells) + 1)], "\t")
        for number, cells in table.items()
        if cells
    )
    return [row for row in rows if row.text.strip()]


def _check_spread(table: dict[int, dict[int, str]], title: str) -> None:
    """Refuse a sheet whose few cells lie so far apart that the gaps between them would fill the memory."""
    from openpyxl.utils import get_column_letter

    ends = {number: max(cells) for number, cells in table.items() if cells}
    if sum(ends.values()) > _MOST_GAPS + _GAPS_PER_CELL * sum(map(len, table.values())):
        number = max(ends, key=ends.__getitem__)
        raise InputError(
            f"sheet {quoted(title)} has cells far to the right of the others, such as "
            f"{get_column_letter(ends[number])}{number}; delete them, or move them next to the table"
        )


def _may_be_placeholder(cell: Any, stale: bool) -> bool:
    """Whether the value is what openpyxl or XlsxWriter stores for a formula: nothing, or 0."""
    if cell.value is None:
        # A formula that a spreadsheet has calculated to "" has the type of text.
        return stale or cell.data_type != "str"
    return stale and cell.value == 0


def _records(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    from openpyxl.cell.read_only import EMPTY_CELL

    is_stored = partial(is_not, EMPTY_CELL)
    # The size that a sheet declares is often wrong, and openpyxl would cut or pad the rows to it.
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > _MOST_ROWS:
            raise InputError(f"sheet {quoted(sheet.title)} has more than {_MOST_ROWS:,} rows")
        # A row is padded up to its last cell, which may hold nothing but a format.
        if stored := tuple(filter(is_stored, cells)):
            yield number, stored


def _text(value: Any) -> str:
    if isinstance(value, float):
        # Spreadsheets work to 15 digits: they show 0.1+0.2 as 0.3, and mean it.
        return TYPED + f"{value:.15g}"
    return "" if value is None else str(value)
