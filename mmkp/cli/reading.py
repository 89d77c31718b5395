"""The options of every command that reads an instance."""

import argparse
from typing import Any

from mmkp.common.files import StrPath
from mmkp.errors import InputError
from mmkp.formats import READ_FORMATS, read
from mmkp.formats.draft import plain_number
from mmkp.formats.options import OPTION_NAMES
from mmkp.knapsack.instance import Instance


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options to `parser`, but not the file itself."""
    add = parser.add_argument_group("reading the instance").add_argument
    add("--capacity", metavar="C", help="the capacity; replaces the one in the file")
    add("--format", metavar="NAME", help=f"{', '.join(READ_FORMATS)} (default: recognised by content)")
    add("--instance", metavar="NAME", help="one of several in the file, by name or by position from 1")
    add("--encoding", metavar="NAME", help="text encoding, such as cp1250 (default: detected)")
    about = "A column is a heading or a position from 1; @3 is always a position. Rows are like 7,12-15."
    add = parser.add_argument_group("tables", about).add_argument
    add(
        "--layout",
        metavar="{wide,transposed,long}",
        help="a row for each item, for each scenario, or for each item and scenario (default: recognised)",
    )
    add("--header", metavar="{N,none}", help="the row of headings (default: recognised)")
    add("--weight-column", metavar="COLUMN", help="the column of weights")
    add("--name-column", metavar="COLUMN", help="the column of item names")
    add(
        "--scenario-columns",
        metavar="A,B",
        action="append",
        help="the columns of profits; no others are used",
    )
    add("--ignore-columns", metavar="A,B", action="append", help="columns to leave out")
    add("--ignore-rows", metavar="N,M", action="append", help="rows to leave out, counted from 1")
    add(
        "--item-rows", metavar="N,M", action="append", help="rows that are items though they look like totals"
    )
    roles = "quantity, groups, groups-but-0, amounts, requires, excludes, must-be-in, must-be-out or capacity"
    add("--column-role", metavar="COLUMN=ROLE", action="append", help=roles)
    add(
        "--row-role", metavar="N=ROLE", action="append", help="capacity, at-most, at-least, exactly or offset"
    )
    limit = "limit the column's total, or the number chosen from each of its groups, from one, or from 'all'"
    add("--at-most", metavar="COLUMN[:GROUP]=N", action="append", help=limit)
    add("--at-least", metavar="COLUMN[:GROUP]=N", action="append", help="the same from below")
    add("--exactly", metavar="COLUMN[:GROUP]=N", action="append", help="the same from both sides")
    add("--decimal", metavar="{point,comma}", help="the decimal mark, which settles what 1,234 means")
    add("--percent", metavar="{fraction,points}", help="whether 9%% is 0.09 (the default) or 9")
    add("--empty", metavar="{error,zero}", help="what an empty profit is (default: error)")
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or by position from 1")
    add("--scenario-name-column", metavar="COLUMN", help="in a long table, the column of scenario names")
    add = parser.add_argument_group("transposed tables", "A row is a label or a number from 1.").add_argument
    add("--weight-row", metavar="ROW", help="the row of weights")
    add("--name-row", metavar="ROW", help="the row of item names")
    add("--scenario-rows", metavar="A,B", action="append", help="the rows of profits; no others are used")
    add(
        "--item-columns",
        metavar="A,B",
        action="append",
        help="columns that are items, whatever they look like",
    )


def read_instance(path: StrPath, args: argparse.Namespace) -> Instance:
    """Read `path` as the `args` from `add_reading_arguments` say."""
    return read(path, **reading_options(args))


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `read` that these `args` stand for."""
    capacity = args.capacity
    if isinstance(capacity, str):
        capacity = plain_number(capacity.strip())
        if capacity is None:
            raise InputError(f"--capacity takes a plain number such as 1500 or 12.5, not {args.capacity!r}")
    options = {name: getattr(args, name, None) for name in (*OPTION_NAMES, "objective")}
    return options | {"capacity": capacity, "format": args.format, "instance": args.instance}
