"""From the rows of a CSV file or a sheet to an instance, whichever way the table is laid out.

Every row and column gets a role, by its words or by an option. Tests on the content then either bear the
roles out or refuse the table.
"""

import mmkp.formats.tables.roles.headings as words
from mmkp.errors import InputError
from mmkp.formats.draft import Draft
from mmkp.formats.options import Options, flag, row_ranges
from mmkp.formats.tables.cells import Row
from mmkp.formats.tables.layouts.long_keys import find_keys
from mmkp.formats.tables.layouts.transposed import MIRRORED, TRANSPOSED, is_transposed, read_transposed
from mmkp.formats.tables.layouts.wide import read_wide
from mmkp.formats.tables.middle import Middle
from mmkp.formats.tables.roles.limit_rows import is_versioned
from mmkp.formats.tables.roles.outside import split_off_side
from mmkp.formats.tables.roles.parts import add_strays, is_remark, sort_rows
from mmkp.formats.tables.roles.record import ASKED, Role, Roles
from mmkp.formats.tables.roles.rule_columns import find_rule_columns
from mmkp.formats.tables.roles.rule_words import LATEST_VERSION, QUANTITY

#: The options that only one layout has, and that so choose it.
_LAYOUT_OF = dict.fromkeys((*MIRRORED.values(), "item_columns"), "transposed") | {
    "scenario_name_column": "long"
}


def read_table(rows: list[Row], options: Options, middle: Middle | None = None) -> Draft:
    """The instance in a table.

    Args:
        rows: The rows that are not blank.
        options: The reading options.
        middle: Plain lines that are missing from `rows`.

    The draft, or else the error, has the table's `roles`.
    """
    roles = Roles()
    try:
        draft = _read(rows, options, middle, roles)
    except InputError as error:
        # A later fault may only follow from an earlier doubt.
        roles.doubts = roles.doubts or [error]
        vars(roles.doubts[0])["roles"] = roles
        raise roles.doubts[0] from None
    draft.roles = roles
    return draft


def _read(rows: list[Row], options: Options, middle: Middle | None, roles: Roles) -> Draft:
    if not rows:
        raise InputError("the table is empty")
    versioned = is_versioned(rows[0])
    header = next((row for row in rows if not is_remark(row)), None) if versioned else None
    if header is not None:
        if rows[0].first().endswith(str(LATEST_VERSION)) and QUANTITY not in map(words.key, header.cells()):
            raise InputError(
                f"the table's version is '{LATEST_VERSION}', but its column {QUANTITY!r} is missing"
            )
        roles.rows[rows[0].number] = Role("version", "mmkp has written it")
        rows, options = rows[1:], options._replace(layout="wide", header=options.header or str(header.number))
    rows, beside = split_off_side(_without_ignored(rows, options))
    beside = [stray for stray in beside if stray.ignore.split()[1] not in ",".join(options.ignore_columns)]
    layout = _stated_layout(options)
    is_turned = layout == "transposed" or (layout is None and is_transposed(rows, options))
    if options.ignore_rows:
        roles.outside[f"{'columns' if is_turned else 'rows'} {row_ranges(options.ignore_rows)}"] = Role(
            "left out", ASKED
        )
    if is_turned:
        roles.layout = TRANSPOSED
        return read_transposed(middle.among(rows) if middle else rows, options, beside, roles)
    parts = sort_rows(rows, options, roles)
    parts.versioned = versioned
    add_strays(parts, beside)
    roles.items += [range(middle.number, middle.number + middle.count)] if middle else []
    if middle and (layout == "long" or not words.SCENARIO.isdisjoint(map(words.key, parts.headings))):
        parts.body, middle = middle.among(parts.body), None
    keys = None if layout == "wide" else find_keys(parts, options)
    if keys is None:
        return read_wide(parts, options, middle)
    roles.layout = "one row for each item and scenario"
    parts.body = middle.among(parts.body) if middle else parts.body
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
