"""The rows of a table that hold budgets, other limits or offsets, each under its own column."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import mmkp.formats.tables.roles.headings as words
from mmkp.common.text import unknown_name
from mmkp.errors import InputError
from mmkp.formats.draft import quoted
from mmkp.formats.options import Options
from mmkp.formats.tables.cells import TYPED, Row, is_empty, meant_as_number, readings
from mmkp.formats.tables.roles.header import shape
from mmkp.formats.tables.roles.record import Doubt
from mmkp.formats.tables.roles.rule_words import (
    ANY,
    AT_MOST,
    LATEST_VERSION,
    OFFSET,
    ROW_LABELS,
    ROW_ROLES,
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
    if match and match[1] not in (str(VERSION), str(LATEST_VERSION)):
        raise InputError(
            f"the table's version is {quoted(match[1])}; this mmkp reads up to version {LATEST_VERSION}"
        )
    return bool(match)


def given_labels(options: Options) -> dict[int, str]:
    """For each row to which the `options` give a role, the label that this stands for."""
    for row, role in options.row_role:
        if role not in ROW_ROLES:
            raise InputError(unknown_name("role for a row", role, ROW_ROLES))
        if not (row.isdecimal() and len(row) < 10):
            raise InputError(f"--row-role takes the number of a row, not {quoted(row)}")
    return {int(row): ROW_ROLES[role] for row, role in options.row_role}


def find_limit_rows(rows: Sequence[Row], headings: list[str], options: Options) -> list[LimitRow]:
    """Those of the `rows` that are limits or offsets of the columns with these `headings`, under `options`.

    Such a row has a label and leaves some column of numbers empty. That tells it from an item of that name.
    """
    given = given_labels(options)
    labelled = {
        found.number: (row, found)
        for row in rows
        if row.number not in options.item_rows and (found := limits_in(row, given.get(row.number)))
    }
    others = (row for row in reversed(rows) if row.number not in labelled and sum(shape(row)) > 1)
    sample = list(islice(others, _SAMPLE_ROWS)) if labelled else []
    amounts = {c for c, heading in enumerate(headings) if _holds_amounts(c, heading, sample)}
    weights = {column for column, heading in enumerate(headings) if words.weight_rank(heading)}
    # A lone capacity may stand anywhere, and is the weights' own. Only several show by their places.
    lone = [own for _, own in labelled.values() if own.label in words.CAPACITY and len(own.cells) == 1]
    values, columns = {(*own.cells.values(),) for own in lone}, {(*own.cells,) for own in lone}
    lone = [] if len(values) > 1 and len(columns) == len(lone) else lone
    limit_rows = []
    for row, found in labelled.values():
        if found.kind == OFFSET:
            # An item that is called "Baseline" has a weight.
            cells = {
                c: cell for c, cell in found.cells.items() if c not in weights or any(readings(cell).values())
            }
            found = found._replace(cells=cells)
        fits = (
            amounts - {found.label_column, *found.cells}
            and amounts.isdisjoint(found.worded)
            # Under amounts, "max" may as well be the greatest of them.
            and (found.label not in words.SUMMARY or amounts.isdisjoint(found.cells))
            and (found.kind != OFFSET or weights.isdisjoint(found.cells))
            and found not in lone
            and not _may_be_one_number(row, headings, sample, options)
        )
        if given[row.number] != "capacity" if row.number in given else fits:
            limit_rows.append(found)
    for found in limit_rows:
        if not all(column < len(headings) and headings[column] for column in found.cells):
            raise Doubt(
                f"row {found.number} has several numbers or a limit, and one stands under no heading. Put "
                f"each under the column that it belongs to, or give --ignore-rows {found.number}",
                found.number,
            )
    return limit_rows


def limits_in(row: Row, given: str | None = None) -> LimitRow | None:
    """The `row` as one of limits, if it has numbers and such a label, or has been `given` one."""
    # Nearly every row is an item, which this first test tells quickly.
    label = next((cell for cell in (row.first(), row.last()) if cell[:1].isalpha()), "")
    if (key := given or words.limit_label(label)) is None:
        return None
    label_column = row.cells().index(label) if label else -1
    filled = {
        c: cell
        for c, cell in enumerate(row.cells())
        if c != label_column and cell != ANY and not is_empty(cell)
    }
    cells = {column: cell for column, cell in filled.items() if meant_as_number(cell)}
    return LimitRow(key, row.number, label_column, cells, filled.keys() - cells.keys()) if cells else None


def joined_number(row: Row) -> str | None:
    """The one number that a `row` such as `budget,1,500` holds if its commas only lack quotes."""
    match = re.fullmatch(r"[^,]+,\s*\D?(?:(\d{1,3}(?:,\d{3})+(?:\.\d+)?)|([\d.]+,\d{1,2}))", row.text)
    if match is None:
        return None
    return TYPED + (match[1].replace(",", "") if match[1] else match[2].replace(".", "").replace(",", "."))


def is_one_number(row: Row, options: Options) -> bool:
    """Whether `row` surely holds its `joined_number`, by itself or by the capacity in `options`."""
    joined = joined_number(row)
    # No number of its own starts with a 0 and goes on, as in `budget,150,000`.
    return bool(joined and (re.search(r",0\d", row.text) or readings(joined)["."] == options.capacity))


def _may_be_one_number(row: Row, headings: list[str], sample: Sequence[Row], options: Options) -> bool:
    if not words.is_capacity(row.first()) or joined_number(row) is None:
        return False
    first = max(readings(row.cell(1)).values(), default=0)
    fits_nothing = all(first < min(readings(other.cell(1)).values(), default=0) for other in sample)
    if is_one_number(row, options) or (sample and fits_nothing):
        return True
    further = headings[2 : len(row.cells())]
    is_placed = row.width == len(headings) or (further and all(map(_sounds_like_a_budget, further)))
    return not (options.scenario_columns or is_placed)


def _sounds_like_a_budget(heading: str) -> bool:
    said = words.key(heading).split()
    # "Year 2" may have a budget, where "good year" is a scenario.
    is_period = "year" in said and any(map(str.isdigit, heading))
    return bool(words.weight_rank(heading)) or is_period or not words.CAPACITY.isdisjoint(said)


def _holds_amounts(column: int, heading: str, sample: Sequence[Row]) -> bool:
    if not heading.startswith(words.GUARD) and (words.is_identifier(heading) or rule_of(words.key(heading))):
        return False
    return 2 * sum(bool(readings(row.cell(column))) for row in sample) >= len(sample)
