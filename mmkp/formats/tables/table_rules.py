"""Reading the cells of a table's rules: further budgets, groups, links between items, and offsets."""

import re
from collections import defaultdict
from typing import Any

import mmkp.formats.tables.roles.headings as words
import mmkp.formats.tables.roles.rule_words as rules
from mmkp.errors import InputError
from mmkp.formats.draft import Draft, listing, percent_in_doubt, quoted
from mmkp.formats.tables.cells import PERCENT, TYPED, NumberReader, meant_as_number, readings, unit_of
from mmkp.formats.tables.roles.columns import Columns
from mmkp.formats.tables.roles.item_references import ItemReferences, comparable
from mmkp.formats.tables.roles.parts import Mention, Parts
from mmkp.formats.tables.roles.rule_columns import RuleColumns, cells_of
from mmkp.knapsack.constraint import Constraint, Terms
from mmkp.results.use import limits_in_words

#: The heading that the writer gives a constraint without a name.
_UNNAMED = re.compile(r"constraint [0-9]+")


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
    for column in sorted({*found.limits, *found.headed}):
        if limits := found.limits.get(column):
            reader.read_limited(column, limits)
        elif column in found.headed:
            reader.read_headed(
                column, found.headed[column], alone=len(found.headed) == 1 and not found.limits
            )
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
    for column in found.limits:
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

    def read_limited(self, column: int, limits: dict[str, Mention]) -> None:
        """A column with limits below it holds amounts, or else the names of groups."""
        cells, heading = self._mentions(column), self._columns.headings[column]
        stated = {kind: mention for kind, mention in limits.items() if mention[1] != rules.NO_LIMIT}
        has_amounts = any(meant_as_number(cell) for _, cell in cells) or not any(cell for _, cell in cells)
        numbers = self._numbers([*stated.values(), *(cells if has_amounts else ())], column)
        values = dict(zip(stated, numbers, strict=False))
        lower, upper = values.get(rules.AT_LEAST), values.get(rules.AT_MOST)
        if lower is not None and upper is not None and lower > upper:
            raise InputError(f"{stated[rules.AT_LEAST][0]}: at least {lower} is more than at most {upper}")
        if not has_amounts:
            self._add_groups(column, lower, upper)
            return
        name = None if _UNNAMED.fullmatch(heading) else words.unguarded(heading)
        self.rules["constraints"].append(Constraint(numbers[len(stated) :], lower, upper, name))
        empty = sum(not cell for _, cell in cells)
        zeros = f" (empty cells read as 0: {empty})" if empty else ""
        self._note(column, f"the chosen items' total is {limits_in_words(lower, upper)}{zeros}")

    def read_headed(self, column: int, rule: rules.HeadingRule, *, alone: bool) -> None:
        """A column whose heading states the rule. It may be `alone` in stating one."""
        if rule.kind == rules.GROUPS:
            lower = None if rule.limit == rules.AT_MOST else rule.count_of_items
            self._add_groups(column, lower, None if rule.limit == rules.AT_LEAST else rule.count_of_items)
        elif rule.kind in (rules.REQUIRES, rules.EXCLUDES):
            self._add_links(column, rule.kind, alone)
        else:
            self._add_fixed(column, rule.kind)

    def offsets(self, stated: dict[int, Mention]) -> list[float]:
        """The offset of each scenario."""
        for column, (place, cell) in stated.items():
            is_used = column in self._parts.reserved or column == self._columns.weight
            if is_used and column not in self._columns.scenarios and any(readings(cell).values()):
                raise InputError(
                    f"{place}: only a scenario can have an offset; take it off the limit instead"
                )
        offsets = self._numbers([stated.get(column, ("", "")) for column in self._columns.scenarios])
        self.notes.append(f"the scenarios' totals start from the offsets {listing(offsets)}")
        return offsets

    def _add_groups(self, column: int, lower: float | None, upper: float | None) -> None:
        members: dict[str, list[int]] = defaultdict(list)
        names: dict[str, str] = {}
        for item, (_, cell) in enumerate(self._mentions(column)):
            for label in filter(None, map(str.strip, cell.lstrip(TYPED).split(";"))):
                key = comparable(label).rstrip(".")
                if key not in rules.NO:
                    # Marks such as "x" make one group, which is named after the column.
                    is_mark = key in rules.YES and not key.isdecimal()
                    names.setdefault(
                        key, self._columns.headings[column] if is_mark else words.unguarded(label)
                    )
                    members[key].append(item)
        for key, items in members.items():
            self.rules["constraints"].append(Constraint(Terms(tuple(items)), lower, upper, names[key]))
        groups = listing([f"{quoted(names[key])} ({len(items)})" for key, items in members.items()])
        self._note(column, f"{limits_in_words(lower, upper)} of the items in each group: {groups or 'none'}")

    def _add_links(self, column: int, kind: str, alone: bool) -> None:
        references, cells = ItemReferences(self._parts, self._columns), self._mentions(column)
        said = [cell for _, cell in cells if cell]
        if alone and said and not self._parts.versioned and references.are_remarks(said):
            self.notes.append(f"{self._columns.labels[column]} ignored (text that names no item)")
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
            self.rules["constraints"] += [Constraint.at_most(1, pair) for pair in pairs]
        self._note(column, f"an item {kind} those that it names ({len(pairs)} in all)")

    def _add_fixed(self, column: int, kind: str) -> None:
        meanings = dict.fromkeys(rules.YES, "include" if kind == rules.MUST_BE_IN else "exclude")
        if kind == rules.MUST_BE_IN:
            meanings |= {"in": "include", "include": "include", "out": "exclude", "exclude": "exclude"}
        # Under "include", a "no" could keep an item out or leave it open.
        free = () if words.key(self._columns.headings[column]) == "include" else rules.NO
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

    def _refusal(self, place: str, column: int, problem: str) -> InputError:
        which = words.reference(self._columns.headings, column)
        return InputError(f"{place}: {problem}. If the column states no rule, give --ignore-columns {which}")
