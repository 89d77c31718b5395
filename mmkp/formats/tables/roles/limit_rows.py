"""The rows of a table that hold budgets, other limits or offsets, each under its own column."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import mmkp.formats.tables.roles.headings as words
from mmkp.errors import InputError
from mmkp.formats.draft import quoted
from mmkp.formats.options import Options
from mmkp.formats.tables.cells import Row, is_empty, meant_as_number, readings
from mmkp.formats.tables.roles.header import shape
from mmkp.formats.tables.roles.rule_words import (
    ANY,
    AT_MOST,
    OFFSET,
    ROW_LABELS,
    VERSION,
    VERSION_LINE,
    rule_of,
)

#: So many other rows show which columns hold numbers. More would rarely change the answer.
_SAMPLE_ROWS = 5


class LimitRow(NamedTuple):
    """A row such as `budget,500,300` or `at least,,,2`.

    Attributes:
        label: The words of its label.
        number: The row's number.
        label_column: Where its label stands.
        cells: Its numbers, as text, by column.
        worded: The columns in which it has other text.
    """

    label: str
    number: int
    label_column: int
    cells: dict[int, str]
    worded: set[int]

    @property
    def kind(self) -> str:
        """AT_MOST, AT_LEAST, EXACTLY or OFFSET."""
        return ROW_LABELS.get(self.label, AT_MOST)


def is_versioned(first: Row) -> bool:
    """Whether the `first` row says that mmkp wrote the table with its rules. Refuses a later version."""
    match = re.fullmatch(rf"{VERSION_LINE} (\S+)", " ".join(filter(None, first.cells())))
    if match and match[1] != str(VERSION):
        raise InputError(
            f"the table's version is {quoted(match[1])}; this mmkp reads up to version {VERSION}"
        )
    return bool(match)


def find_limit_rows(rows: Sequence[Row], headings: list[str], options: Options) -> list[LimitRow]:
    """Those of the `rows` that are limits or offsets of the columns with these `headings`, under `options`.

    Such a row has a label and leaves some column of numbers empty. That tells it from an item of that name.
    """
    labelled = [
        found
        for row in rows
        if row.number not in options.item_rows
        and (found := _labelled(row))
        and (options.scenario_columns or not _may_be_one_number(row, headings))
    ]
    # A lone capacity may stand anywhere, and is the weights' own. Only several show by their places.
    lone = [found for found in labelled if found.label in words.CAPACITY and len(found.cells) == 1]
    if len({cell for found in lone for cell in found.cells.values()}) < 2 or len(
        {(*found.cells,) for found in lone}
    ) < len(lone):
        labelled = [found for found in labelled if found not in lone]
    if not labelled:
        return []
    numbers = {found.number for found in labelled}
    others = (row for row in reversed(rows) if row.number not in numbers and sum(shape(row)) > 1)
    sample = list(islice(others, _SAMPLE_ROWS))
    amounts = {c for c, heading in enumerate(headings) if _holds_amounts(c, heading, sample)}
    limit_rows = [
        found
        for found in labelled
        if amounts - {found.label_column, *found.cells}
        and amounts.isdisjoint(found.worded)
        # Under amounts, "max" may as well be the greatest of them.
        and (found.label not in words.SUMMARY or amounts.isdisjoint(found.cells))
    ]
    for found in limit_rows:
        if max(found.cells) >= len(headings) or not all(headings[column] for column in found.cells):
            raise InputError(
                f"row {found.number} has several numbers or a limit, and one stands under no heading. Put "
                f"each under the column that it belongs to, or give --ignore-rows {found.number}"
            )
    # An item that is called "Baseline" has a weight, and only lacks a profit.
    weights = {column for column, heading in enumerate(headings) if words.weight_rank(heading)}
    return [found for found in limit_rows if found.kind != OFFSET or weights.isdisjoint(found.cells)]


def _labelled(row: Row) -> LimitRow | None:
    # Nearly every row is an item, which this first test tells quickly.
    label = next((cell for cell in (row.first(), row.last()) if cell[:1].isalpha()), "")
    key = words.key(label)
    if key not in ROW_LABELS and key not in words.CAPACITY:
        return None
    label_column = row.cells().index(label)
    filled = {
        c: cell
        for c, cell in enumerate(row.cells())
        if c != label_column and cell != ANY and not is_empty(cell)
    }
    cells = {column: cell for column, cell in filled.items() if meant_as_number(cell)}
    return LimitRow(key, row.number, label_column, cells, filled.keys() - cells.keys()) if cells else None


def _may_be_one_number(row: Row, headings: list[str]) -> bool:
    """Whether a row such as `budget,1,500` may be one capacity, typed with a comma and without quotes."""
    if words.key(row.first()) not in words.CAPACITY:
        return False
    if not re.fullmatch(r"[^,]+,\s*\D?(\d{1,3}(,\d{3})+(\.\d+)?|[\d.]+,\d{1,2})", row.text):
        return False
    # No number of its own starts with a 0 and goes on, as in `budget,150,000`.
    if re.search(r",0\d", row.text):
        return True
    if row.width == len(headings):
        return False
    further = headings[2 : len(row.cells())]
    return not further or not all(map(_sounds_like_a_budget, further))


def _sounds_like_a_budget(heading: str) -> bool:
    said = words.key(heading).split()
    # "Year 2" may have a budget, where "good year" is a scenario.
    is_period = "year" in said and any(map(str.isdigit, heading))
    return bool(words.weight_rank(heading)) or is_period or not words.CAPACITY.isdisjoint(said)


def _holds_amounts(column: int, heading: str, sample: Sequence[Row]) -> bool:
    if not heading.startswith(words.GUARD) and (words.is_identifier(heading) or rule_of(words.key(heading))):
        return False
    return 2 * sum(bool(readings(row.cell(column))) for row in sample) >= len(sample)
