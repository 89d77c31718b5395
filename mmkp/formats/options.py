"""The options that settle how a file is read."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from mmkp.common.text import unknown_name
from mmkp.errors import InputError
from mmkp.formats.draft import plain_number
from mmkp.knapsack.limits import MAX_ITEMS

NO_HEADER = "none"
Pairs = tuple[tuple[str, str], ...]
_CHOICES: dict[str, dict[str, str | None]] = {
    "decimal": {"point": ".", "comma": ",", ".": ".", ",": ","},
    "empty": {"zero": "zero", "0": "zero", "error": None},
    "layout": {name: name for name in ("wide", "transposed", "long")},
    "percent": {name: name for name in ("fraction", "points")},
}
_ROW_NUMBERS = ("ignore_rows", "item_rows")
#: The options whose entries are pairs, and an example of one.
_PAIRS = {"column_role": "5=quantity", "row_role": "7=at-least"}
_PAIRS |= dict.fromkeys(LIMITS := ("at_most", "at_least", "exactly"), "category=2")
#: A range is spelt out in memory, so its end is bounded; this leaves room for a long table's extra rows.
_LAST_ROW = 4 * MAX_ITEMS


class Options(NamedTuple):
    """The reading options. Columns are headings or positions from 1; rows are numbered from 1.

    Args:
        weight_column: The column of weights.
        name_column: The column of item names.
        scenario_columns: The columns of profits; no others are used.
        ignore_columns: Columns to leave out.
        ignore_rows: Rows to leave out.
        item_rows: Rows that are items, whatever they look like.
        decimal: The decimal mark, "." or ",".
        empty: "zero" to read an empty profit as 0.
        sheet: A workbook's sheet.
        encoding: The text encoding.
        capacity_given: The caller's capacity overrides the file's, so doubts about the latter don't matter.
        layout: "wide", "transposed" or "long".
        header: The number of the header's row, or "none".
        percent: "fraction" to read 9% as 0.09, or "points" to read it as 9.
        scenario_name_column: In a long table, the column that names each row's scenario.
        weight_row: In a transposed table, the row of weights.
        name_row: In a transposed table, the row of item names.
        scenario_rows: In a transposed table, the rows of profits.
        item_columns: In a transposed table, columns that are items, whatever they look like.
        column_role: Pairs of a column and its role.
        row_role: Pairs of a row and its role.
        at_most: Pairs of a column, or COLUMN:GROUP, and a limit on its total or on each of its groups.
        at_least: Likewise.
        exactly: Likewise.
        objective: With "min-max", columns of costs are scenarios, and a capacity may be missing.
        capacity: The caller's capacity, if there is one.
    """

    weight_column: str | None = None
    name_column: str | None = None
    scenario_columns: tuple[str, ...] = ()
    ignore_columns: tuple[str, ...] = ()
    ignore_rows: frozenset[int] = frozenset()
    item_rows: frozenset[int] = frozenset()
    decimal: str | None = None
    empty: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    capacity_given: bool = False
    layout: str | None = None
    header: str | None = None
    percent: str | None = None
    scenario_name_column: str | None = None
    weight_row: str | None = None
    name_row: str | None = None
    scenario_rows: tuple[str, ...] = ()
    item_columns: tuple[str, ...] = ()
    column_role: Pairs = ()
    row_role: Pairs = ()
    at_most: Pairs = ()
    at_least: Pairs = ()
    exactly: Pairs = ()
    objective: str | None = None
    capacity: Any = None

    @classmethod
    def checked(cls, given: dict[str, Any], *, capacity_given: bool) -> "Options":
        """The options from the keywords `given` by a caller, who may also have a `capacity_given`."""
        for name in given:
            if name not in (*OPTION_NAMES, "objective"):
                raise InputError(unknown_name("reading option", name, OPTION_NAMES))
        values = {name: _checked(name, value) for name, value in given.items() if value is not None}
        return cls(**values, capacity_given=capacity_given)

    def for_tables(self) -> list[str]:
        """The names of the options in use that only a table can take."""
        return [name for name in OPTION_NAMES if getattr(self, name) and name != "encoding"]

    def check_use(self, format: str) -> None:
        """Refuse an option that would have no effect on a file of this `format`."""
        unused = [] if format in ("csv", "tsv", "xlsx") else self.for_tables()
        if self.sheet and format != "xlsx":
            unused.append("sheet")
        if self.encoding and format in ("xlsx", "npz"):
            unused.append("encoding")
        if unused:
            raise InputError(f"{flag(unused[0])} does not apply to a file in the {format} format")


OPTION_NAMES = tuple(name for name in Options._fields if not name.startswith(("capacity", "objective")))


def flag(option: str) -> str:
    """The command line's spelling of an `option`."""
    return "--" + option.replace("_", "-")


def row_ranges(numbers: Iterable[int]) -> str:
    """The rows with these `numbers`, as an option takes them: 3,7-12."""
    rows = set(numbers)
    firsts = sorted(number for number in rows if number - 1 not in rows)
    lasts = sorted(number for number in rows if number + 1 not in rows)
    return ",".join(f"{a}" if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))


def _checked(name: str, value: Any) -> Any:
    several = isinstance(value, Iterable) and not isinstance(value, str)
    texts = tuple(map(str, value if several else [value]))
    if name in _PAIRS:
        return _pairs(name, [f"{k}={v}" for k, v in value.items()] if isinstance(value, Mapping) else texts)
    if name in _ROW_NUMBERS:
        return _row_numbers(name, texts)
    if name in _CHOICES:
        if str(value) not in _CHOICES[name]:
            raise InputError(unknown_name(f"value for {flag(name)}", value, _CHOICES[name]))
        return _CHOICES[name][str(value)]
    if name == "header" and not re.fullmatch(rf"{NO_HEADER}|[1-9][0-9]{{0,8}}", str(value)):
        raise InputError(f"--header takes the number of a row, from 1, or {NO_HEADER}; not {str(value)!r}")
    return texts if name.endswith(("_columns", "_rows")) else str(value)


def _pairs(name: str, texts: Iterable[str]) -> Pairs:
    pairs = tuple(
        (place.strip(), value.strip()) for place, _, value in (text.rpartition("=") for text in texts)
    )
    for place, value in pairs:
        if not place or (name in LIMITS and plain_number(value) is None):
            raise InputError(
                f"{flag(name)} takes a pair such as {_PAIRS[name]}, not {f'{place}={value}'.lstrip('=')!r}"
            )
    return pairs


def _row_numbers(name: str, texts: tuple[str, ...]) -> frozenset[int]:
    numbers: set[int] = set()
    for part in (part.strip() for text in texts for part in text.split(",")):
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= _LAST_ROW:
            raise InputError(f"{flag(name)} takes row numbers from 1, such as 7,12-15; not {part!r}")
        numbers.update(range(first, last + 1))
    return frozenset(numbers)
