"""The words by which a table states its rules."""

import re
from typing import NamedTuple

AT_MOST, AT_LEAST, EXACTLY, OFFSET = "at most", "at least", "exactly", "offset"
REQUIRES, EXCLUDES, MUST_BE_IN, MUST_BE_OUT, GROUPS = "requires", "excludes", "must", "must not", "groups"
QUANTITY, AMOUNTS = "quantity", "amounts"
#: The first line of a table with rules that mmkp wrote. Its number follows.
VERSION_LINE, VERSION = "# mmkp table version", 2
#: The version of a table with quantities.
LATEST_VERSION = 3
#: In a row of limits, for a constraint that has none.
NO_LIMIT = "inf"
#: In place of a column, in an option that limits the number of chosen items.
ALL_ITEMS = "all"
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
        MUST_BE_IN: "must, must be, must be in, must be chosen, must have, must do, must include, "
        "mandatory, required, include",
        MUST_BE_OUT: "must not, must be out, must exclude, exclude, excluded, forbidden",
        GROUPS: "exclusive, exclusive group, mutually exclusive, mutually exclusive group, exclusion group",
        QUANTITY: "quantity, quantities, qty, max quantity, maximum quantity, max qty, available, in stock, "
        "quantity available, available quantity, units available, max units, copies, up to",
    }
)
#: Headings over groups that do not say what limit the groups have.
VAGUE_GROUPS = frozenset(("group", "groups", "one of", "either", "alternative", "alternatives", "choose one"))
#: Headings over text that is known to limit nothing.
LABELS = frozenset(("group", "groups", "category", "type", "kind", "class", "region", "department", "owner"))
REMARKS = frozenset(("note", "notes", "comment", "comments", "remark", "remarks", "description"))
MISSING = frozenset(("na", "n/a", "#n/a", "n.a", "nan", "null", "nil", "none", "(none)", "not applicable"))
#: Among groups, these may be one more, or stand for none.
PERHAPS_NO_GROUP = frozenset(("?", "no group", "independent", "standalone", "free"))
#: Headings over numbers that are likelier to count units than to be a scenario's.
STOCK = re.compile(r"stock|units|supply|inventory|on hand|how many|(.+ )?(qty|quantity|available)( .+)?")
UNLIMITED = frozenset((NO_LIMIT, "unlimited", "any", "∞"))
YES = frozenset(("yes", "y", "true", "x", "1", "✓", "✔", "ja", "oui", "si", "sí", "sim"))
NO = frozenset(("no", "n", "false", "0", "none", "n/a", "nein", "non", "não", "optional"))
_COUNTS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
#: The words that say which way a limit points, each as in "limit (min)" or "minimum budget".
DIRECTIONS = _meanings(
    {AT_MOST: "max, maximum, upper, most", AT_LEAST: "min, minimum, lower, least", EXACTLY: "exact, exactly"}
)
_LIMITING = {*DIRECTIONS, "limit", "budget", "cap", "one", "only", "either", "exclusive", "available"}
_LIMITING |= {"exclusivity", "xor", "alternative"}
_COUNT = rf"([0-9]+|{'|'.join(_COUNTS)})\b(?! ?(?:%|year|month|scenario|time|or more))"
_STATED_LIMIT = re.compile(
    rf"\b(?:at most|at least|exactly|no more than|max|maximum|minimum|up to|only|limit|choose|pick|select)"
    rf"[.:]?(?: of)? {_COUNT}|\b{_COUNT}(?: \w+)? at (?:most|least)\b"
)
#: The words by which a sentence ties one item to another.
STATED_LINK = re.compile(
    r"\b(?:requires?|needs?|depends on|excludes?|(?:only|not|together|conflicts|incompatible) with)\b"
    r"(?: the\b)?"
)
ONE_OF_EACH = re.compile(r"\b(each|per|every|one|same)\b")
_GROUP_LIMIT = re.compile(
    rf"({AT_MOST}|{AT_LEAST}|{EXACTLY}) ([0-9]{{1,9}}|{'|'.join(_COUNTS)})( (of|per|from|in)\b.*)?"
)


class HeadingRule(NamedTuple):
    """What a column's heading says.

    Attributes:
        kind: REQUIRES, EXCLUDES, MUST_BE_IN, MUST_BE_OUT, GROUPS, QUANTITY or AMOUNTS.
        limit: For groups: AT_MOST, AT_LEAST or EXACTLY.
        count_of_items: For groups: how many of each group's items that limit is.
        zero_is_group: For groups: whether 0 is one of them, if an option says so.
    """

    kind: str
    limit: str = AT_MOST
    count_of_items: int = 1
    zero_is_group: bool | None = None


#: What each role that an option can give a column stands for. A capacity is no rule.
COLUMN_ROLES = {kind: HeadingRule(kind) for kind in (QUANTITY, AMOUNTS, REQUIRES, EXCLUDES, "capacity")}
COLUMN_ROLES |= {"must-be-in": HeadingRule(MUST_BE_IN), "must-be-out": HeadingRule(MUST_BE_OUT)}
COLUMN_ROLES |= {
    "groups": HeadingRule(GROUPS, zero_is_group=True),
    "groups-but-0": HeadingRule(GROUPS, zero_is_group=False),
}
#: The label that each role of a row stands for.
ROW_ROLES = {label.replace(" ", "-"): label for label in (AT_MOST, AT_LEAST, EXACTLY, OFFSET, "capacity")}


def mentions_limit(key: str) -> bool:
    """Whether a heading or a label with this `key` has a word of limits in it."""
    return not _LIMITING.isdisjoint(key.split())


def stated_limit(sentence: str) -> int | None:
    """The number in a `sentence` such as "Choose at most three", if it is one of that kind."""
    match = _STATED_LIMIT.search(sentence[:1000].casefold())
    return match and _number(match[1] or match[2])


def _number(count: str) -> int:
    return _COUNTS.index(count) if count in _COUNTS else int(count)


def rule_of(key: str) -> HeadingRule | None:
    """The rule that a heading with this `key` states, if it states one."""
    if match := _GROUP_LIMIT.fullmatch(key):
        return HeadingRule(GROUPS, match[1], _number(match[2]))
    return HeadingRule(_HEADINGS[key]) if key in _HEADINGS else None
