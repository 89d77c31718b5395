"""Deciding what each column of a table is."""

import re
from collections import Counter
from collections.abc import Sequence, Set
from typing import NamedTuple

import mmkp.formats.tables.roles.headings as words
from mmkp.errors import InputError
from mmkp.formats.draft import listing, quoted
from mmkp.formats.options import Options, flag
from mmkp.formats.tables.cells import TYPED, Row, is_empty, meant_as_number, readings
from mmkp.formats.tables.roles.record import ASKED, Doubt, Role, Roles

#: A column is judged by this many rows before all are looked at; more would slow wide tables.
_SAMPLE_ROWS = 20


class Columns(NamedTuple):
    """The roles of a table's columns, as positions from 0.

    Args:
        headings: The columns' headings, all empty in a table without a header.
        labels: How messages refer to each column.
        weight: The column of weights.
        scenarios: The columns of profits.
        name: The column of item names, if there is one.
        capacity: The column that states the capacity, if there is one.
        ignored: The columns that are left out, with the reason for each.
        is_name_given: Whether an option has chosen the column of names.
    """

    headings: list[str]
    labels: list[str]
    weight: int
    scenarios: list[int]
    name: int | None
    capacity: int | None
    ignored: dict[int, str]
    is_name_given: bool = False

    def note(self) -> str:
        """The roles in words."""
        parts = [] if self.name is None else [f"names from {self.labels[self.name]}"]
        parts.append(f"weights from {self.labels[self.weight]}")
        count = len(self.scenarios)
        scenarios = listing(
            [quoted(self.headings[c]) if self.headings[c] else self.labels[c] for c in self.scenarios], 12
        )
        parts.append(f"{count} scenario{'' if count == 1 else 's'} from {scenarios}")
        parts += [
            f"{self.labels[column]} ignored ({why})" for column, why in sorted(self.ignored.items())[:20]
        ]
        return "; ".join(parts)


def column_labels(headings: list[str]) -> list[str]:
    """How messages refer to each of the columns with these `headings`."""
    counts = Counter(headings)
    return [
        f"column {quoted(heading) if heading and counts[heading] == 1 else position}"
        for position, heading in enumerate(headings, 1)
    ]


def chosen_columns(headings: list[str], options: Options, option: str) -> list[int]:
    """The columns with these `headings` that one `option` of the `options` names."""
    return named_columns(headings, getattr(options, option) or (), option)


def named_columns(headings: list[str], given: str | Sequence[str], option: str) -> list[int]:
    """The columns with these `headings` that were `given` to an `option`."""
    several = not isinstance(given, str)
    columns = []
    for entry in [given] if isinstance(given, str) else given:
        whole = not several or entry.strip().casefold() in map(str.casefold, headings)
        for wanted in [entry] if whole else entry.split(","):
            found = words.matches(headings, wanted)
            if len(found) != 1:
                shown = listing([quoted(heading) for heading in headings], 20)
                raise InputError(
                    f"{flag(option)} {quoted(wanted)} matches {len(found) or 'none'} of the columns {shown}; "
                    "give a heading or a position from 1"
                )
            at_position = words.position(wanted, len(headings))
            if option == "weight_column" and at_position is not None and [at_position] != found:
                raise InputError(
                    f"the weights' column, {wanted}, could be a position or a heading. Give {flag(option)} "
                    f"{words.BY_POSITION}{at_position + 1} for the first or {flag(option)} "
                    f"{words.BY_POSITION}{found[0] + 1} for the second"
                )
            columns += found
    return list(dict.fromkeys(columns))


class _Chooser:
    """Gives out the roles. Each step takes its columns from those that are still free."""

    def __init__(
        self, headings: list[str], body: Sequence[Row], options: Options, reserved: Set[int], roles: Roles
    ) -> None:
        self.roles = roles
        self.headings, self.labels, self.body = headings, column_labels(headings), body
        self.headed = any(headings)
        self.sample = [row.cells() for row in body[:_SAMPLE_ROWS]]
        self.keys = [None if words.is_guarded(heading) else words.key(heading) for heading in headings]
        names = ("weight_column", "name_column", "scenario_columns", "ignore_columns")
        self.given = {name: chosen_columns(headings, options, name) for name in names}
        self.free = dict.fromkeys(range(len(headings)))
        for columns in self.given.values():
            for column in columns:
                if column not in self.free:
                    raise InputError(f"the options give {self.labels[column]} two roles")
                del self.free[column]
        self.free = {column: None for column in self.free if column not in reserved}
        self.ignored = dict.fromkeys(self.given["ignore_columns"], "as asked")
        self.contents = self._survey()

    def sampled(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for cells in self.sample]

    def _survey(self) -> dict[int, Counter[str]]:
        """The cells of each column whose first rows don't show that it holds numbers, in one pass."""
        found: dict[int, Counter[str]] = {}
        for column in self.free:
            cells = self.sampled(column)
            if not any(map(readings, cells)) and 2 * sum(map(meant_as_number, cells)) <= len(cells):
                found[column] = Counter()
        width = max(found, default=-1) + 1
        for row in self.body if found else ():
            cells = row.cells(width)
            for column, counts in found.items():
                if column >= len(cells):
                    break
                counts[cells[column]] += 1
        for counts in found.values():
            del counts[""]
        return found

    def is_numeric(self, column: int) -> bool:
        if column not in self.contents:
            return True
        # One "n/a" or "3 years" doesn't make numbers of a column of remarks.
        filled = {cell: count for cell, count in self.contents[column].items() if not is_empty(cell)}
        likely = [cell for cell in filled if meant_as_number(cell)]
        return any(map(readings, likely)) or 2 * sum(map(filled.__getitem__, likely)) > sum(filled.values())

    def take(self, candidates: Sequence[int]) -> int | None:
        if not candidates:
            return None
        self.free.pop(candidates[0], None)
        return candidates[0]

    def weight(self) -> int:
        found = self.given["weight_column"]
        if not found:
            ranks = {column: words.weight_rank(self.headings[column]) for column in self.free}
            found = [column for column, rank in ranks.items() if rank]
            found = [column for column in found if self.is_numeric(column)] or found
            best = max(map(ranks.__getitem__, found), default=0)
            found = [column for column in found if ranks[column] == best]
        if len(found) != 1:
            which = " or ".join(self.labels[column] for column in found[:5]) or "no column that is left"
            raise Doubt(
                f"the weights could be in {which}; name their column with --weight-column", columns=found
            )
        self.take(found)
        return found[0]

    def name(self) -> int | None:
        if self.given["name_column"]:
            return self.given["name_column"][0]

        def mostly_text(column: int) -> bool:
            cells = self.sampled(column)
            return 2 * sum(not is_empty(cell) and not meant_as_number(cell) for cell in cells) > len(
                self.sample
            )

        free = [column for column in self.free if self.keys[column] is not None]
        named = [column for column in free if self.keys[column] in words.NAME]
        if len(named) == 1 and mostly_text(named[0]):
            return self.take(named)
        # Text in some cells of a later column is more likely a fault in a scenario than a list of names.
        text = [c for c in free if mostly_text(c) and (c == 0 or not self.is_numeric(c))]
        text = [column for column in text if not words.PROFIT.intersection(str(self.keys[column]).split())]
        numbering = [c for c in free if self.is_numbering(c) and self.contents.get(c, True)]
        return self.take([*filter(text.__contains__, named), *named, *text, *numbering])

    def is_numbering(self, column: int) -> bool:
        heading = self.headings[column]
        if self.keys[column] is None or not (self.headed and words.is_identifier(heading)):
            return False
        if column and words.is_loose_identifier(heading) and self.is_numeric(column):
            numbers = _whole_numbers(self.sampled(column))
            return len(numbers) > 2 and numbers == sorted(set(numbers)) and numbers[0] <= 1
        return bool(heading or column == 0)

    def scenarios(self, weight: int) -> list[int]:
        if self.given["scenario_columns"]:
            self.ignored |= {column: "not asked for" for column in self.free if self.headings[column]}
            return self.given["scenario_columns"]
        scenarios = []
        for column in self.free:
            heading = self.headings[column]
            if self.is_numeric(column) if self.body else heading:
                if self.is_numbering(column) or self.keys[column] in words.NAME:
                    self.ignored[column] = "an identifier"
                else:
                    scenarios.append(column)
            elif not all(map(is_empty, self.contents[column])):
                self.ignored[column] = "text"
            elif (heading or not self.headed) and self.contents[column]:
                scenarios.append(column)  # Dashes, which accounting formats show for 0.
            elif heading:
                self.ignored[column] = "empty"
        for column in scenarios:
            with self.roles.going_on():
                self._check_scenario(column, leading=column < weight, alone=len(scenarios) == 1)
        return scenarios

    def _check_scenario(self, column: int, *, leading: bool, alone: bool) -> None:
        heading, key = self.headings[column], self.keys[column]
        if key is None:
            return
        if words.is_ratio(heading):
            doubt = "sounds like a ratio, not like a scenario"
        elif words.PROFIT.intersection(key.split()) or re.fullmatch(r"[ps] ?\d+", key):
            return
        elif not heading and self.headed:
            row = next(row for row in self.body if row.cell(column))
            doubt = f"has no heading, yet row {row.number} has {quoted(row.cell(column).lstrip(TYPED))} in it"
        elif words.weight_rank(heading):
            doubt = "sounds like a second column of weights, not like a scenario"
        elif heading and words.is_identifier(heading):
            doubt = "could be an identifier or a scenario"
        elif key in words.NOT_PROFIT or key in words.CAPACITY:
            doubt = "holds numbers, but its heading does not sound like a scenario"
        elif not alone and _counts_up(_whole_numbers(self.sampled(column)), leading):
            doubt = "counts up, like an identifier"
        else:
            return
        role = likely_role(numbers_in(self.body, column))
        raise column_in_doubt(self.labels, column, doubt, self.headings, role=role)


def column_in_doubt(
    labels: list[str],
    column: int,
    doubt: str,
    headings: Sequence[str] = (),
    computed: Sequence[int] = (),
    role: str = "",
) -> InputError:
    """The refusal of a column that may be no scenario.

    Args:
        labels: How messages refer to each column.
        column: The doubtful one, from 0.
        doubt: What speaks against it.
        headings: All headings, so that the advice names no position that is also a heading.
        computed: Columns that were computed from it, and should go with it.
        role: Advice on what else it may be, with {} for the column.
    """
    which = ",".join(words.reference(list(headings), each) for each in (column, *computed))
    what = "it, and what goes with it," if computed else "it"
    other = role and role.replace("{}", which.partition(",")[0]) + ". "
    return Doubt(
        f"{labels[column]} {doubt}. {other}Leave {what} out with --ignore-columns {which}, "
        "or list all the scenarios with --scenario-columns",
        columns=(column, *computed),
    )


def likely_role(numbers: Sequence[float]) -> str:
    """Advice for `column_in_doubt` on a column with these `numbers`."""
    if not numbers or min(numbers) < 0 or any(number % 1 for number in numbers):
        return ""
    if max(numbers) <= 1:
        return "If a 1 marks an item that must be chosen, give --column-role {}=must-be-in"
    links = "if it numbers the items that each needs, give --column-role {}=requires; " * (0 in numbers)
    return (
        "If it says how many of each item there are, give --column-role {}=quantity; if it numbers groups of "
        f"alternatives, give --column-role {{}}=groups; {links}if its total has a limit, give --at-most "
        f"{{}}=LIMIT"
    )


def numbers_in(body: Sequence[Row], column: int) -> list[float]:
    """The numbers in the first rows of the `body` in this `column`, with 0 for any other cell."""
    return [max(readings(row.cell(column)).values(), default=0) for row in body[:_SAMPLE_ROWS]]


def _whole_numbers(cells: list[str]) -> list[int]:
    """The cells' numbers, or none unless all are plain digits."""
    return list(map(int, cells)) if all(cell.isdecimal() and len(cell) < 20 for cell in cells) else []


def _counts_up(numbers: list[int], leading: bool) -> bool:
    """Left of the weights, where identifiers usually stand, it takes less to raise the doubt."""
    if len(numbers) < 3 or numbers != sorted(set(numbers)):
        return False
    by_one, many = numbers[-1] - numbers[0] == len(numbers) - 1, len(numbers) > 5
    return by_one or many if leading else by_one and many


def choose_columns(
    headings: list[str],
    body: Sequence[Row],
    options: Options,
    reserved: Set[int] = frozenset(),
    roles: Roles | None = None,
) -> Columns:
    """Decide the roles of all but the `reserved` columns, from the `options`, `headings` and `body`.

    They are entered in the `roles`, with any doubt about a scenario. Without those, a doubt is raised.
    """
    chooser = _Chooser(headings, body, options, reserved, record := roles or Roles())

    def enter(columns: Sequence[int | None], what: str, why: str) -> None:
        for column in filter(lambda column: column is not None, columns):
            is_given = any(column in given for given in chooser.given.values())
            record.columns.setdefault(column or 0, Role(what, ASKED if is_given else why))

    enter([weight := chooser.weight()], "weights", "its heading says so")
    stated = [
        named_columns(headings, place, "column_role")[0]
        for place, role in options.column_role
        if role == "capacity"
    ]
    capacity = chooser.take(
        stated or [column for column in chooser.free if chooser.keys[column] in words.CAPACITY]
    )
    enter([capacity], "capacity", ASKED if stated else "its heading says so")
    enter([name := chooser.name()], "names", "of all columns, it looks most like names")
    enter(scenarios := chooser.scenarios(weight), "scenario", "it holds numbers and has no other role")
    for column, why in chooser.ignored.items():
        enter([column], "left out", "it holds text that states no rule" if why == "text" else f"it is {why}")
    if not scenarios:
        raise InputError(
            f"no column of profits was found among {listing([quoted(heading) for heading in headings])}; "
            "each scenario needs a column of numbers (--scenario-columns names them)"
        )
    if roles is None:
        record.refuse_if_in_doubt()
    return Columns(
        headings,
        chooser.labels,
        weight,
        scenarios,
        name,
        capacity,
        chooser.ignored,
        bool(options.name_column),
    )
