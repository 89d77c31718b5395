"""Reading the cells of a table's rules: further budgets, groups, links between items, and offsets."""

import math
import re
from contextlib import suppress
from typing import Any

import mmkp.formats.tables.roles.headings as words
import mmkp.formats.tables.roles.rule_words as rules
from mmkp.common.text import unknown_name
from mmkp.errors import InputError
from mmkp.formats.draft import Draft, listing, percent_in_doubt, quoted
from mmkp.formats.tables.cells import PERCENT, TYPED, NumberReader, meant_as_number, readings, unit_of
from mmkp.formats.tables.groups import groups_in
from mmkp.formats.tables.roles.columns import Columns
from mmkp.formats.tables.roles.item_references import ItemReferences, comparable
from mmkp.formats.tables.roles.parts import Mention, Parts
from mmkp.formats.tables.roles.record import ASKED, Doubt, Role
from mmkp.formats.tables.roles.rule_columns import RuleColumns, cells_of
from mmkp.knapsack.constraint import Constraint, Terms
from mmkp.results.use import limits_in_words

#: The heading that the writer gives a constraint without a name.
_UNNAMED = re.compile(r"constraint [0-9]+")
_Limits = tuple[float | None, float | None]
_Quotas = list[tuple[str, str, str]]


def add_rules(draft: Draft, found: RuleColumns, parts: Parts, columns: Columns, style: NumberReader) -> None:
    """Add the rules of a table to its `draft`, with a note that says how each column was understood.

    Args:
        draft: The weights and profits.
        found: The columns that state rules.
        parts: The table, whose body holds the items and no other row.
        columns: The roles of the other columns.
        style: The reader of the weights and profits, which knows the decimal mark.
    """
    reader = _RuleReader(parts, columns, _settled(found, parts, style))
    counted = [column for column, rule in found.headed.items() if rule.kind == rules.QUANTITY]
    if len(counted) > 1:
        which = " or ".join(words.reference(columns.headings, column) for column in counted)
        raise Doubt(
            f"several columns state quantities; leave all but one out with --ignore-columns {which}",
            columns=counted,
        )
    # What the other rules mean depends on the quantities.
    for column in [*counted, *sorted({*found.limits, *found.headed, *found.quotas} - {*counted})]:
        rule, quotas = found.headed.get(column), found.quotas.get(column, [])
        if found.limits.get(column) or (quotas and not (rule and rule.zero_is_group is None)):
            reader.read_limited(column, found.limits.get(column, {}), rule, quotas)
        elif rule is not None:
            is_alone = (
                len(found.headed) == 1
                and not found.limits
                and parts.roles.columns.get(column, ("", ""))[1] != ASKED
            )
            reader.read_headed(column, rule, quotas, alone=is_alone)
    for kind, number in found.count.items():
        limits = _limits(kind, number)
        reader.rules["constraints"].append(Constraint([1] * len(parts.body), *limits, f"items, {kind}"))
        reader.notes.append(f"rule from an option: {limits_in_words(*limits)} of all items")
    heading = columns.headings[columns.weight]
    draft.rules = reader.rules | {
        "weight_name": None if heading in ("", "weight") else words.unguarded(heading)
    }
    if found.offsets:
        draft.rules["offsets"] = reader.offsets(found.offsets)
    draft.notes += reader.notes


def notes_on_vague_groups(columns: Columns) -> list[str]:
    """A note for each of the `columns` that was ignored as text, but may have been meant as a rule."""
    return [
        f"{columns.labels[column]} limits nothing; for that, give it a heading such as 'at most one of'"
        for column, why in columns.ignored.items()
        if why == "text" and words.key(columns.headings[column]) in rules.VAGUE_GROUPS
    ]


def _settled(found: RuleColumns, parts: Parts, style: NumberReader) -> NumberReader:
    """A reader that has seen every number of the rules, so that 1,234 in them is beyond doubt."""
    reader = NumberReader(style.mark, style.percent)
    reader.evidence = set(style.evidence)
    mentions = [*found.offsets.values(), *(m for limits in found.limits.values() for m in limits.values())]
    for column in {*found.limits, *(c for c, rule in found.headed.items() if rule.kind == rules.QUANTITY)}:
        mentions += ((f"row {row.number}", row.cell(column)) for row in parts.body)
    for place, cell in mentions:
        # Each budget may be in a currency of its own.
        reader.currencies.clear()
        reader.read(cell, place)
    mark = reader.mark or (reader.settled_mark(parts.first.delimiter) if reader.doubts else None)
    return NumberReader(mark, style.percent)


class _RuleReader:
    def __init__(self, parts: Parts, columns: Columns, reader: NumberReader) -> None:
        self._parts, self._columns, self._reader = parts, columns, reader
        self.rules: dict[str, Any] = {"constraints": [], "include": [], "exclude": []}
        self.notes: list[str] = []

    def read_limited(
        self, column: int, limits: dict[str, Mention], rule: rules.HeadingRule | None, quotas: _Quotas
    ) -> None:
        """A column with limits below it holds amounts, or else the names of groups."""
        cells, heading = self._mentions(column), self._columns.headings[column]
        stated = {kind: mention for kind, mention in limits.items() if mention[1] != rules.NO_LIMIT}
        said = [cell for _, cell in cells if cell]
        has_names = any(not meant_as_number(cell) for cell in said) and not any(map(readings, said))
        has_amounts = rule.kind != rules.GROUPS if rule else not (quotas or has_names)
        numbers = self._numbers([*stated.values(), *(cells if has_amounts else ())], column)
        values = dict(zip(stated, numbers, strict=False))
        lower, upper = values.get(rules.AT_LEAST), values.get(rules.AT_MOST)
        if lower is not None and upper is not None and lower > upper:
            raise InputError(f"{stated[rules.AT_LEAST][0]}: at least {lower} is more than at most {upper}")
        if not has_amounts:
            self._add_groups(column, (lower, upper), rule and rule.zero_is_group, quotas)
            return
        name = None if _UNNAMED.fullmatch(heading) else words.unguarded(heading)
        self.rules["constraints"].append(Constraint(numbers[len(stated) :], lower, upper, name))
        empty = sum(not cell for _, cell in cells)
        zeros = f" (empty cells read as 0: {empty})" if empty else ""
        self._note(column, f"the chosen items' total is {limits_in_words(lower, upper)}{zeros}")

    def read_headed(self, column: int, rule: rules.HeadingRule, quotas: _Quotas, *, alone: bool) -> None:
        """A column whose heading states the rule. It may be `alone` in stating one."""
        if rule.kind == rules.GROUPS and rule[1:] == (rules.AT_MOST, 1, None) and self._names_rivals(column):
            self._add_links(column, rules.EXCLUDES, alone=False)
        elif rule.kind == rules.GROUPS:
            if rule[1:3] == (rules.AT_MOST, 1) and self._is_counted(cells_of(self._parts, column)):
                which = words.reference(self._columns.headings, column)
                problem = f"with quantities, a group counts units. If that is meant, give --at-most {which}=1"
                raise self._refusal(self._columns.labels[column], column, problem)
            self._add_groups(column, _limits(rule.limit, rule.count_of_items), rule.zero_is_group, quotas)
        elif rule.kind in (rules.REQUIRES, rules.EXCLUDES):
            self._add_links(column, rule.kind, alone)
        elif rule.kind == rules.QUANTITY:
            self._add_quantities(column)
        elif rule.kind == rules.AMOUNTS:
            raise self._refusal(
                self._columns.labels[column], column, "it has no limit; give it one with --at-most"
            )
        else:
            self._add_fixed(column, rule.kind)

    def offsets(self, stated: dict[int, Mention]) -> list[float]:
        """The offset of each scenario."""
        for column, (place, cell) in stated.items():
            if (
                column not in self._columns.scenarios
                and self._columns.ignored.get(column) != "not asked for"
                and any(readings(cell).values())
            ):
                raise InputError(
                    f"{place}: only a scenario can have an offset; take it off the limit instead"
                )
        offsets = self._numbers([stated.get(column, ("", "")) for column in self._columns.scenarios])
        self.notes.append(f"the scenarios' totals start from the offsets {listing(offsets)}")
        return offsets

    def _add_groups(self, column: int, limits: _Limits, zero_is_group: bool | None, quotas: _Quotas) -> None:
        label, which = self._columns.labels[column], words.reference(self._columns.headings, column)
        try:
            groups = groups_in(cells_of(self._parts, column), self._columns.headings[column], zero_is_group)
        except InputError as error:
            advice = f"--column-role {which}=groups for the first, or --column-role {which}=groups-but-0"
            raise Doubt(f"in {label}, {error}. Give {advice}", columns=[column]) from error
        own = {comparable(name): limits for name, _ in groups}
        for group, kind, number in quotas:
            if comparable(group) not in own:
                raise InputError(f"{label}: {unknown_name('group', group, [name for name, _ in groups])}")
            pairs = zip(_limits(kind, float(number)), own[comparable(group)], strict=True)
            lower, upper = (usual if asked is None else asked for asked, usual in pairs)
            own[comparable(group)] = lower, upper
        shown = []
        for name, items in groups:
            if (stated := own[comparable(name)]) != (None, None):
                self.rules["constraints"].append(Constraint(Terms(tuple(items)), *stated, name))
            shown.append(
                f"{quoted(name)} ({len(items)}{f', {limits_in_words(*stated)}' * (stated != limits)})"
            )
        self._note(
            column, f"{limits_in_words(*limits)} of the items in each group: {listing(shown) or 'none'}"
        )

    def _is_counted(self, cells: list[str]) -> bool:
        return any(
            cell and most > 1 for cell, most in zip(cells, self.rules.get("quantities", ()), strict=False)
        )

    def _rivalry(self, column: int, pair: tuple[int, int]) -> Constraint:
        quantities = self.rules.get("quantities")
        if quantities is None or max(quantities[item] for item in pair) <= 1:
            return Constraint.at_most(1, pair)
        single, counted = sorted(pair, key=quantities.__getitem__)
        if quantities[single] > 1 or quantities[counted] == math.inf:
            problem = "of two items that exclude each other, one needs the quantity 1 and both a finite one"
            raise self._refusal(self._mentions(column)[single][0], column, problem)
        return Constraint({single: quantities[counted], counted: 1}, ub=quantities[counted])

    def _names_rivals(self, column: int) -> bool:
        """Whether the cells name other items, where a group's name would be shared by its members."""
        cells = dict(enumerate(cells_of(self._parts, column)))
        said = {
            item: cell
            for item, cell in cells.items()
            if cell and comparable(cell) not in rules.NO | rules.MISSING
        }
        if all(map(readings, said.values())) and len(set(said.values())) < len(said):
            return False
        references, found = ItemReferences(self._parts, self._columns), 0
        for item, cell in said.items():
            with suppress(InputError):
                found += bool(references.items_in(cell, item, hint=False))
        is_own = any(references.is_name_of(cell, item) for item, cell in said.items())
        return 2 * found >= len(said) > 0 and not is_own

    def _add_quantities(self, column: int) -> None:
        mentions = self._mentions(column)
        is_unlimited = [comparable(cell) in rules.UNLIMITED for _, cell in mentions]
        numbers = self._numbers(
            [("", "0") if free else own for own, free in zip(mentions, is_unlimited, strict=True)], column
        )
        for (place, cell), number in zip(mentions, numbers, strict=True):
            if not cell or number < 0 or number % 1:
                raise self._refusal(
                    place, column, "a quantity must be a whole number of at least 0, or 'unlimited'"
                )
        self.rules["quantities"] = [
            math.inf if free else own for own, free in zip(numbers, is_unlimited, strict=True)
        ]
        self._note(column, "up to so many of each item may be chosen")

    def _add_links(self, column: int, kind: str, alone: bool) -> None:
        references, cells = ItemReferences(self._parts, self._columns), self._mentions(column)
        said = [cell for _, cell in cells if cell]
        if alone and said and not self._parts.versioned and references.are_remarks(said):
            self.notes.append(f"{self._columns.labels[column]} ignored (text that names no item)")
            self._parts.roles.columns[column] = Role("left out", "it holds text that names no item")
            return
        pairs = []
        for item, (place, cell) in enumerate(cells):
            try:
                pairs += [(item, other) for other in references.items_in(cell, item)]
            except InputError as error:
                raise self._refusal(place, column, str(error)) from error
        if kind == rules.REQUIRES:
            self.rules["constraints"] += [Constraint.requires(*pair) for pair in pairs]
        else:
            pairs = sorted({(min(pair), max(pair)) for pair in pairs})
            self.rules["constraints"] += [self._rivalry(column, pair) for pair in pairs]
        self._note(column, f"an item {kind} those that it names ({len(pairs)} in all)")

    def _add_fixed(self, column: int, kind: str) -> None:
        meanings = dict.fromkeys(rules.YES, "include" if kind == rules.MUST_BE_IN else "exclude")
        if kind == rules.MUST_BE_IN:
            meanings |= {"in": "include", "include": "include", "out": "exclude", "exclude": "exclude"}
        is_asked = self._parts.roles.columns.get(column, ("", ""))[1] == ASKED
        # Under "include", a "no" could keep an item out or leave it open.
        is_open = is_asked or words.key(self._columns.headings[column]) != "include"
        free = rules.NO | rules.MISSING if is_open else frozenset()
        marks = {comparable(cell).rstrip(".") for cell in cells_of(self._parts, column) if cell} - free
        for mark in marks - meanings.keys():
            if (is_asked and len(marks) == 1) or words.heading_rule(mark) == rules.HeadingRule(kind):
                meanings[mark] = meanings["yes"]
        counts = {"include": 0, "exclude": 0}
        for item, (place, cell) in enumerate(self._mentions(column)):
            said = comparable(cell).rstrip(".")
            if said in meanings:
                self.rules[meanings[said]].append(item)
                counts[meanings[said]] += 1
            elif said and said not in free:
                choices = '"in" or "out"' if kind == rules.MUST_BE_IN else '"yes"'
                problem = f"{quoted(said)} is not clear. Write {choices}, or nothing to leave the choice open"
                raise self._refusal(place, column, problem)
        self._note(column, f"{counts['include']} must be in, and {counts['exclude']} must be out")

    def _mentions(self, column: int) -> list[Mention]:
        label, cells = self._columns.labels[column], cells_of(self._parts, column)
        return [
            (f"row {row.number}, {label}", cell) for row, cell in zip(self._parts.body, cells, strict=True)
        ]

    def _numbers(self, mentions: list[Mention], column: int | None = None) -> list[float]:
        """Numbers that are added up or compared, and so must share their unit. An empty cell is 0."""
        reader = NumberReader(self._reader.mark, self._reader.percent)
        numbers = [reader.read(cell, place) if cell else 0 for place, cell in mentions]
        kinds = {}
        for (place, cell), number in zip(mentions, numbers, strict=True):
            if number is None:
                problem = f"{quoted(cell.lstrip(TYPED))} is not a number"
                raise (
                    InputError(f"{place}: {problem}")
                    if column is None
                    else self._refusal(place, column, problem)
                )
            if number:
                kinds[unit_of(cell) == PERCENT] = f"{place} is {quoted(cell)}"
        if len(kinds) > 1 and reader.percent is None:
            raise percent_in_doubt(f"{kinds[True]}, but {kinds[False]}")
        return [number for number in numbers if number is not None]

    def _note(self, column: int, rule: str) -> None:
        self.notes.append(f"rule from {self._columns.labels[column]}: {rule}")
        role = self._parts.roles.columns.get(column, Role("", ""))
        self._parts.roles.columns[column] = role._replace(why=f"{role.why}: {rule}")

    def _refusal(self, place: str, column: int, problem: str) -> InputError:
        which = words.reference(self._columns.headings, column)
        return Doubt(
            f"{place}: {problem}. If the column states no rule, give --ignore-columns {which}",
            columns=[column],
        )


def _limits(kind: str, number: float) -> _Limits:
    return None if kind == rules.AT_MOST else number, None if kind == rules.AT_LEAST else number
