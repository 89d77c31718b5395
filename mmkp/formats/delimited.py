"""Splitting CSV and TSV text into rows, whatever the delimiter."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from mmkp.errors import InputError
from mmkp.formats.draft import Draft
from mmkp.formats.options import Options
from mmkp.formats.table import read_table
from mmkp.formats.tables.cells import Row, readings
from mmkp.formats.tables.middle import Middle, NotPlain
from mmkp.formats.tables.roles.header import HEADER_SEARCH_ROWS, capacity_cells, find_header, shape
from mmkp.formats.tables.roles.limit_rows import given_labels

_DELIMITERS = "\t;,| "
#: So many lines at each end of a large table are read with care. They must take in the header, the totals
#: and the footnotes; more would only cost time.
_END_LINES = 60
#: What is left in a cell when a row was split at the wrong character.
_UNSPLIT = re.compile(r"[;|\t]|,$|,\s*-?\d|\d\s+-?\d")
#: This many cells of a row are searched for it, which keeps tables of thousands of columns quick.
_CELLS_SCORED = 20


def read(text: str, options: Options) -> Draft:
    """The instance in the table that is `text`, read under `options`."""
    first = next(_lines(text))
    declared = re.fullmatch(r'(?i)"?sep=(.)"?[,;\s]*', first)
    if declared and declared[1] in _DELIMITERS + ":":
        delimiter, text = declared[1], text[len(first) :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _score(text, candidate, options))
    head, middle, tail = _three_parts(text, delimiter)
    if middle is not None and not _names_inner_rows(options, middle):
        try:
            ends = [*_rows(head, delimiter), *_rows(tail, delimiter, middle.number + middle.count)]
            middle.parse(ends)
        except (NotPlain, InputError):
            middle = None
        else:
            return read_table(ends, options, middle)
    return read_table(list(_rows(text.split("\n"), delimiter)), options)


def _lines(text: str) -> Iterator[str]:
    """As `text.split`, for those who need only the first few."""
    start = 0
    while (end := text.find("\n", start)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def _three_parts(text: str, delimiter: str) -> tuple[list[str], Middle | None, list[str]]:
    """The lines at both ends of a large table, and what lies between them if it has no quotes."""
    count = text.count("\n") + 1
    if count < 3 * _END_LINES or delimiter == " ":
        return [], None, []
    *head, first_inner = islice(_lines(text), _END_LINES + 1)
    start, end = sum(map(len, head)) + len(head), len(text)
    for _ in range(_END_LINES):
        end = text.rfind("\n", 0, end)
    # A quoted line end above would shift the numbers of the rows.
    if text.find('"', start, end) >= 0 or any(line.count('"') % 2 for line in head):
        return [], None, []
    width = first_inner.count(delimiter) + 1
    middle = Middle(_END_LINES + 1, text[start : end + 1], count - 2 * _END_LINES, delimiter, width)
    return head, middle, text[end + 1 :].split("\n")


def _names_inner_rows(options: Options, middle: Middle) -> bool:
    inner = range(middle.number, middle.number + middle.count)
    named = {*options.ignore_rows, *options.item_rows, *given_labels(options)}
    return any(number in inner for number in named) or (
        (options.header or "").isdecimal() and int(options.header or 0) >= inner.start
    )


def _score(text: str, delimiter: str, options: Options) -> tuple[int, ...]:
    """How well the start of the file splits: into a header above numbers, or else into clean numbers."""
    rows: list[Row] = []
    if not any(delimiter in line for line in islice(filter(None, _lines(text)), HEADER_SEARCH_ROWS)):
        return (0,)
    with suppress(InputError):
        rows.extend(islice(_rows(_lines(text), delimiter), HEADER_SEARCH_ROWS))
    position, quality = find_header(rows, options)
    split = [row for row in rows if row.width > 1]
    data = [row for row in split if any(shape(row)) and not capacity_cells(row)]
    # Spaces are in every other table too, so they lose a tie, and must split all the rows alike.
    usual = delimiter != " "
    widths = {row.width for row in data if row.number > rows[position].number}
    if quality > 1 and (usual or widths == {rows[position].width}):
        return quality, usual, len(split)
    if not usual and any("\t" in line for line in islice(_lines(text), HEADER_SEARCH_ROWS)):
        return (0,)
    cells = (cell for row in rows for cell in row.cells(_CELLS_SCORED))
    unsplit = sum(
        bool(_UNSPLIT.search(cell)) and (cell.endswith(",") or not readings(cell)) for cell in cells
    )
    header_alone = usual and quality and not data
    has_no_items = header_alone and position == len(rows) - 1
    return 1, bool(data or has_no_items), header_alone, -unsplit, usual, quality, len(split)


def _rows(lines: Iterable[str], delimiter: str, first: int = 1) -> Iterator[Row]:
    """The rows that are not blank, numbered as a spreadsheet would."""
    remaining = iter(lines)
    for number, line in enumerate(remaining, first):
        if delimiter == " ":
            line = " ".join(line.split())
        last_quote = line.rfind('"')
        if last_quote < 0:
            row = Row(number, line.rstrip(delimiter + " "), delimiter, line.count(delimiter) + 1)
        elif line[0] == '"' and line.count('"') == 2 and line.startswith(delimiter, last_quote + 1):
            # Only the name is quoted, as R writes it. The numbers need not be split.
            name, rest = Row.of(number, [line[1:last_quote]], delimiter), line[last_quote + 1 :]
            row = Row(number, name.text + rest.rstrip(delimiter + " "), delimiter, rest.count(delimiter) + 1)
        else:
            row = Row.of(number, _quoted_cells(line, remaining, delimiter, number), delimiter)
        # Rules such as ----- count as blank.
        if row.text.lstrip(delimiter + " \t\xa0-=_:+"):
            yield row


def _quoted_cells(line: str, remaining: Iterator[str], delimiter: str, number: int) -> list[str]:
    """The cells of a row with quotes, which may take further lines."""
    taken: list[str] = []

    def source() -> Iterator[str]:
        for text in chain([line], remaining):
            taken.append(text)
            yield text + "\n"
        raise InputError(f"row {number} opens a quote that is never closed")

    try:
        cells = next(csv.reader(source(), delimiter=delimiter, skipinitialspace=True))
        if len(taken) > 1:
            # A stray quote would swallow the rows up to the next one; then that one is followed by text.
            whole = [text.rstrip(" ") + "\n" for text in taken]
            next(csv.reader(whole, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise InputError(f"row {number} has a quote that is not closed properly ({error})") from error
    return cells
