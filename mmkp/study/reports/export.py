"""Tables as CSV, Markdown, LaTeX and plain text. In each, users' text stays text."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from typing import Any

from mmkp.common.text import printable
from mmkp.study.reports.data import Row
from mmkp.study.reports.latex import to_latex
from mmkp.study.reports.tables import Table

__all__ = ["to_csv", "to_latex", "to_markdown", "to_text"]


def to_csv(columns: Sequence[str], rows: Sequence[Row]) -> str:
    """The given `columns` of the `rows` as CSV, in which no cell can run as a formula."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(row[column]) for column in columns] for row in rows)
    text = stream.getvalue()
    # Excel needs the byte-order mark to see that a file is UTF-8.
    return text if text.isascii() else f"\ufeff{text}"


def _cell(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    # Spreadsheets run a cell that begins like a formula, and in some countries a semicolon begins a cell.
    return re.sub(r'(^|;)(?=[ "]*[=+\-@])', r"\1'", printable(value))


def to_markdown(table: Table) -> str:
    """`table` as Markdown, with its notes below."""
    header, *rows = _padded(table, _markdown_text)
    rule = ["-" * (len(cell) - 1) + "-:"[column >= table.text_columns] for column, cell in enumerate(header)]
    notes = "".join(f"\n{_markdown_text(note)}\n" for note in table.notes)
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows)) + notes


def _markdown_text(text: str) -> str:
    marked = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", printable(text))
    return marked.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def to_text(table: Table) -> str:
    """`table` in aligned columns, for a terminal."""
    rows = _padded(table, _terminal_text)
    return "\n".join([*("  ".join(row).rstrip() for row in rows), *map(_terminal_text, table.notes)])


def _terminal_text(text: str) -> str:
    # Not every terminal's encoding has these signs.
    return printable(text).replace("≥", ">=").replace("≤", "<=")


def _padded(table: Table, escape: Callable[[str], str]) -> list[list[str]]:
    rows = [[escape(cell) for cell in row] for row in (table.header, *table.shown_rows())]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    sides = "<" * table.text_columns + ">" * (len(widths) - table.text_columns)
    return [[f"{cell:{s}{w}}" for cell, s, w in zip(row, sides, widths, strict=True)] for row in rows]
