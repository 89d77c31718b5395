"""The words by which a table states its rules."""

import re
from typing import NamedTuple

AT_MOST, AT_LEAST, EXACTLY, OFFSET = "at most", "at least", "exactly", "offset"
REQUIRES, EXCLUDES, MUST_BE_IN, MUST_BE_OUT, GROUPS = "requires", "excludes", "must", "must not", "groups"
#: The first line of a table with rules that mmkp wrote. Its number follows.
VERSION_LINE, VERSION = "# mmkp table version", 2
#: In a row of limits, for a constraint that has none.
NO_LIMIT = "inf"
#: In a row of limits, under a scenario. A reader of version 1 could be told to take an empty cell as 0.
ANY = "any"


def _meanings(spellings: dict[str, str]) -> dict[str, str]:
    return {phrase.strip(): meaning for meaning, text in spellings.items() for phrase in text.split(",")}


#: The labels of rows that are no items, beside the words for the capacity.
ROW_LABELS = _meanings(
    {
        AT_MOST: "at most, budgets, limits, capacities, available, upper limit, upper bound, "
        "no more than, max, maximum",
        AT_LEAST: "at least, lower limit, lower bound, no less than, min, minimum",
        EXACTLY: "exactly, equal to",
        OFFSET: "offset, offsets, constant, baseline",
    }
)
_HEADINGS = _meanings(
    {
        REQUIRES: "requires, needs, depends on, dependency, dependencies, prerequisite, "
        "prerequisites, only with",
        EXCLUDES: "excludes, conflicts with, conflicts, not with, incompatible with, exclusive with, "
        "mutually exclusive with",
        MUST_BE_IN: "must, must be, must be in, must have, must do, must include, "
        "mandatory, required, include",
        MUST_BE_OUT: "must not, must be out, must exclude, exclude, excluded, forbidden",
        GROUPS: "exclusive, exclusive group, mutually exclusive, mutually exclusive group, exclusion group",
    }
)
#: Headings over groups that do not say what limit the groups have.
VAGUE_GROUPS = frozenset(("group", "groups", "one of", "either", "alternative", "alternatives", "choose one"))
YES = frozenset(("yes", "y", "true", "x", "1", "✓", "✔", "ja", "oui", "si", "sí", "sim"))
NO = frozenset(("no", "n", "false", "0", "none", "n/a", "nein", "non", "não", "optional"))
_COUNTS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_GROUP_LIMIT = re.compile(
    rf"({AT_MOST}|{AT_LEAST}|{EXACTLY}) ([0-9]{{1,9}}|{'|'.join(_COUNTS)})( (of|per|from|in)\b.*)?"
)


class HeadingRule(NamedTuple):
    """What a column's heading says.

    Attributes:
        kind: REQUIRES, EXCLUDES, MUST_BE_IN, MUST_BE_OUT or GROUPS.
        limit: For groups: AT_MOST, AT_LEAST or EXACTLY.
        count_of_items: For groups: how many of each group's items that limit is.
    """

    kind: str
    limit: str = AT_MOST
    count_of_items: int = 1


def rule_of(key: str) -> HeadingRule | None:
    """The rule that a heading with this `key` states, if it states one."""
    if match := _GROUP_LIMIT.fullmatch(key):
        return HeadingRule(
            GROUPS, match[1], _COUNTS.index(match[2]) if match[2] in _COUNTS else int(match[2])
        )
    return HeadingRule(_HEADINGS[key]) if key in _HEADINGS else None
