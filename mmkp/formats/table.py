"""From the rows of a CSV file or a sheet to an instance, whichever way the table is laid out."""

from mmkp.errors import InputError
from mmkp.formats.draft import Draft
from mmkp.formats.options import Options, flag
from mmkp.formats.tables.cells import Row
from mmkp.formats.tables.layouts.long_keys import find_keys
from mmkp.formats.tables.layouts.transposed import MIRRORED, is_transposed, read_transposed
from mmkp.formats.tables.layouts.wide import read_wide
from mmkp.formats.tables.middle import Middle, NotPlain
from mmkp.formats.tables.roles.limit_rows import is_versioned
from mmkp.formats.tables.roles.parts import is_remark, sort_rows
from mmkp.formats.tables.roles.rule_columns import find_rule_columns

#: The options that only one layout has, and that so choose it.
_LAYOUT_OF = dict.fromkeys((*MIRRORED.values(), "item_columns"), "transposed") | {
    "scenario_name_column": "long"
}


def read_table(rows: list[Row], options: Options, middle: Middle | None = None) -> Draft:
    """The instance in a table.

    Args:
        rows: The rows that are not blank.
        options: The reading options.
        middle: Lines that are missing from `rows`. If they cannot be read in bulk, NotPlain is raised.
    """
    if not rows:
        raise InputError("the table is empty")
    versioned = is_versioned(rows[0])
    header = next((row for row in rows if not is_remark(row)), None) if versioned else None
    if header is not None:
        rows, options = rows[1:], options._replace(layout="wide", header=options.header or str(header.number))
    rows = _without_ignored(rows, options)
    layout = _stated_layout(options)
    if layout == "transposed" or (layout is None and is_transposed(rows, options)):
        if middle is not None:
            raise NotPlain
        return read_transposed(rows, options)
    parts = sort_rows(rows, options)
    parts.versioned = versioned
    keys = None if layout == "wide" else find_keys(parts, options)
    if keys is None:
        return read_wide(parts, options, middle)
    if middle is not None:
        raise NotPlain
    if find_rule_columns(parts, options)[0]:
        raise InputError(
            "the table has one row for each item and scenario, and such a table cannot state further budgets "
            "or rules. Give each scenario a column, or leave them out with --ignore-columns and --ignore-rows"
        )
    from mmkp.formats.tables.layouts.long import read_long

    return read_long(parts, keys, options)


def _without_ignored(rows: list[Row], options: Options) -> list[Row]:
    named = options.ignore_rows | options.item_rows
    if not named:
        return rows
    # A range may span blank rows.
    ends = {number for number in named if number - 1 not in named or number + 1 not in named}
    absent = ends - {row.number for row in rows}
    if absent:
        raise InputError(f"row {min(absent)}, which an option names, is blank or past the end")
    rows = [row for row in rows if row.number not in options.ignore_rows]
    if not rows:
        raise InputError("--ignore-rows leaves out the whole table")
    return rows


def _stated_layout(options: Options) -> str | None:
    layout = options.layout
    for name, own in _LAYOUT_OF.items():
        if getattr(options, name):
            if layout not in (None, own):
                raise InputError(f"{flag(name)} is for the {own} layout, not for the {layout} one")
            layout = own
    return layout
