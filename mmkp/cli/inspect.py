"""`mmkp inspect`: the role of each row and column of a table, and why, also if it is refused."""

import argparse

from mmkp.cli.reading import add_reading_arguments, reading_options
from mmkp.common.text import printable
from mmkp.errors import InputError
from mmkp.formats.reading import finish, read_draft
from mmkp.formats.tables.layouts.transposed import TRANSPOSED, turned_text
from mmkp.formats.tables.roles.record import Roles

#: The exit code for a table that cannot be solved as it is.
REFUSED = 2
#: A longer place does not push the other lines to the right.
_WIDEST_PLACE = 36


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments on `parser`."""
    parser.add_argument("file", metavar="TABLE", help="the table, or - for standard input")
    parser.add_argument("--objective", metavar="NAME", help="with min-max, read the table as one of costs")
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Print how the table that the parsed `args` name is read, and return the exit code."""
    options, roles = reading_options(args), None
    try:
        draft = read_draft(args.file, **options)
        roles = draft.roles
        instance = finish(draft, options["capacity"])
    except InputError as error:
        if (roles := roles or getattr(error, "roles", None)) is None:
            raise
        _print_roles(roles)
        print("\nThe table is refused.")
        for number, doubt in enumerate(roles.doubts or [error], 1):
            print(printable(f"doubt {number}: {doubt}"))
        return REFUSED
    if roles is not None:
        _print_roles(roles)
        print()
    for line in (*(f"note: {note}" for note in instance.notes), repr(instance)):
        print(printable(line))
    return 0


def _print_roles(roles: Roles) -> None:
    lines = [
        [printable(turned_text(cell) if roles.layout == TRANSPOSED else cell) for cell in line]
        for line in roles.listed()
    ]
    places, whats = (min(_WIDEST_PLACE, max((len(line[i]) for line in lines), default=0)) for i in (0, 1))
    print(f"layout: {roles.layout}")
    for place, what, why in lines:
        print(f"{place:<{places}}  {what:<{whats}}  {why}")
