"""What comes out of a reader, and the small helpers that all readers share."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mmkp.common.text import unknown_name
from mmkp.errors import InputError

_PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
#: No number is longer. The limit keeps parsing quick.
LONGEST_NUMBER = 400


class OwnColumns(NamedTuple):
    """A table's columns, from which an answer can be written in the user's own layout.

    Attributes:
        headings: One for each column.
        name: The column of names, if there is one.
        weight: That of the weights.
        scenarios: Those of the profits.
        rows: The items' rows, if they have any further column.
    """

    headings: list[str]
    name: int | None
    weight: int
    scenarios: list[int]
    rows: Sequence[Any]


@dataclass
class Draft:
    """An instance as found in a file, not yet checked.

    Args:
        profits: Scenarios x items, or flat for one scenario.
        weights: One for each item.
        capacity: The file's own, if it has one.
        item_names: The items' names, if the file has them.
        scenario_names: The scenarios' names, if the file has them.
        name: The instance's name.
        notes: How the file was understood.
        versioned: The file was written by mmkp, so that a missing name is meant.
        percent_weights: The weights are percentages that were read as fractions unasked.
        rules: Constraints, offsets and the like, as arguments of `Instance`.
        roles: For a table, the `Roles` of its rows and columns.
        table: For a table with a row or a column for each item, its own columns.
    """

    profits: Any
    weights: Any
    capacity: Any = None
    item_names: Sequence[Any] | None = None
    scenario_names: Sequence[Any] | None = None
    name: str | None = None
    notes: list[str] = field(default_factory=list)
    versioned: bool = False
    percent_weights: bool = False
    rules: dict[str, Any] = field(default_factory=dict)
    roles: Any = None
    table: "OwnColumns | None" = None


class MissingCapacity(InputError):
    """Neither the file nor the caller gave a capacity."""

    #: All else that was read, since a pipe cannot be read again.
    draft: Draft | None = None


def percent_in_doubt(why: str) -> InputError:
    """The refusal of percentages beside plain numbers. `why` says which they are."""
    return InputError(
        f"{why}. Give --percent points to read 9% as 9, or --percent fraction to read it as 0.09"
    )


def known_format(format: Any, valid: tuple[str, ...]) -> str:
    """The name of the `format` in lower case, which must be among the `valid` ones."""
    if str(format).lower() not in valid:
        raise InputError(unknown_name("format", format, valid))
    return str(format).lower()


def path_text(path: Any) -> str:
    """The `path` as a string, if it is a path at all."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
        raise InputError(f"expected the path of a file, not {type(path).__name__} {str(path)[:60]!r}")
    return os.fsdecode(path)


def plain_number(text: str) -> int | float | None:
    """The number, if the `text` is one as programs write them: no grouping, and a decimal point."""
    if len(text) > LONGEST_NUMBER or not _PLAIN_NUMBER.fullmatch(text):
        return None
    digits, _, fraction = text.partition(".")
    if digits.lstrip("+-").isdigit() and not fraction.strip("0"):
        return int(digits)
    return float(text)


def quoted(text: object) -> str:
    """The user's `text` for a message: in quotes, escaped and of bounded length."""
    text = str(text)
    return repr(text if len(text) <= 50 else text[:47] + "...")


def listing(entries: Sequence[object], most: int = 8) -> str:
    """The first `entries`, at `most` so many, and the count of the rest."""
    rest = f" and {len(entries) - most} more" if len(entries) > most else ""
    return ", ".join(map(str, entries[:most])) + rest
