"""Deciding which columns of a table state rules, and which of several budgets is the weights'."""

from dataclasses import dataclass, field

import mmkp.formats.tables.roles.headings as words
import mmkp.formats.tables.roles.rule_words as rules
from mmkp.errors import InputError
from mmkp.formats.options import Options
from mmkp.formats.tables.cells import TYPED, is_empty, meant_as_number, readings
from mmkp.formats.tables.roles.columns import chosen_columns, column_labels
from mmkp.formats.tables.roles.item_references import comparable
from mmkp.formats.tables.roles.parts import Mention, Parts

_ROLES = ("weight_column", "name_column", "scenario_columns", "ignore_columns")


@dataclass
class RuleColumns:
    """The rules that a table's headings and rows of limits announce. Columns count from 0.

    Attributes:
        limits: For each column with limits: where its AT_MOST and its AT_LEAST stand, and their text.
        headed: The columns whose heading states a rule.
        offsets: For each column with an offset: where that stands, and its text.
    """

    limits: dict[int, dict[str, Mention]] = field(default_factory=dict)
    headed: dict[int, rules.HeadingRule] = field(default_factory=dict)
    offsets: dict[int, Mention] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.limits or self.headed or self.offsets)


def heading_rule(heading: str) -> rules.HeadingRule | None:
    """The rule that a column with this `heading` may state."""
    return None if heading.startswith(words.GUARD) else rules.rule_of(words.key(heading))


def cells_of(parts: Parts, column: int) -> list[str]:
    """The cells of the items of `parts` in this `column`, with "" for the empty ones."""
    return ["" if is_empty(cell := row.cell(column)) else cell for row in parts.body]


def find_rule_columns(parts: Parts, options: Options) -> tuple[RuleColumns, Options]:
    """The rules in a table's `parts`, and the `options` under which the rest of it is to be read.

    The rules' columns are reserved in `parts`, and the first budget is added to its capacities.
    """
    announced = {c: rule for c, heading in enumerate(parts.headings) if (rule := heading_rule(heading))}
    found = RuleColumns()
    if not announced and not parts.limit_rows:
        return found, options
    given = {role: chosen_columns(parts.headings, options, role) for role in _ROLES}
    _gather_limits(parts, found, given["ignore_columns"])
    for column, rule in announced.items():
        is_free = column not in found.limits and not any(column in columns for columns in given.values())
        if is_free and (parts.versioned or _fits(rule, parts, column)):
            found.headed[column] = rule
    weight = (
        next(iter(given["weight_column"]), None) if options.weight_column else _weights(parts, found, options)
    )
    if weight is not None and weight in found.limits:
        options = options._replace(weight_column=f"{words.BY_POSITION}{weight + 1}")
        if capacity := found.limits[weight].pop(rules.AT_MOST, None):
            parts.capacities.append(capacity)
    limited = [column for column in found.limits if column != weight]
    if not (options.scenario_columns or parts.versioned):
        _check_no_scenario(parts, limited)
    # Without names, the labels of the limits have a column to themselves.
    labels = {
        row.label_column
        for row in parts.limit_rows
        if parts.body and not any(cells_of(parts, row.label_column))
    }
    parts.reserved = {*limited, *found.headed, *labels}
    return found, options


def _gather_limits(parts: Parts, found: RuleColumns, ignored: list[int]) -> None:
    labels = column_labels(parts.headings)
    for row in parts.limit_rows:
        for column in sorted(row.cells.keys() - ignored):
            mention = (f"row {row.number}, {labels[column]}", row.cells[column])
            for kind in (rules.AT_MOST, rules.AT_LEAST) if row.kind == rules.EXACTLY else (row.kind,):
                if kind == rules.OFFSET:
                    first = found.offsets.setdefault(column, mention)
                else:
                    first = found.limits.setdefault(column, {}).setdefault(kind, mention)
                if first is not mention:
                    raise InputError(
                        f"{first[0]} and {mention[0]} both say {kind!r}; "
                        f"keep one, or give --ignore-rows {row.number}"
                    )
    found.limits = dict(sorted(found.limits.items()))


def _fits(rule: rules.HeadingRule, parts: Parts, column: int) -> bool:
    """Whether the cells suit the heading's rule. A scenario may well be called "Exclusive" or "Required"."""
    cells = [cell.lstrip(TYPED) for cell in cells_of(parts, column)]
    if rule.kind in (rules.MUST_BE_IN, rules.MUST_BE_OUT):
        said = {comparable(cell).rstrip(".") for cell in cells if cell}
        is_plain_spoken = words.key(parts.headings[column]).startswith("must")
        if all(map(readings, said)):
            # A full column of zeros and ones may be an earlier answer, and is refused later for that reason.
            return said <= {"0", "1"} and (is_plain_spoken or not all(cells))
        return is_plain_spoken or not said.isdisjoint({*rules.YES, *rules.NO, "in", "out"})
    if not all(map(readings, cells)):
        return True
    if rule.kind in (rules.REQUIRES, rules.EXCLUDES):
        # Numbers name items only where those are numbered, and not every item can need another.
        numbered = (c for c, heading in enumerate(parts.headings) if not c or words.is_identifier(heading))
        is_named = any(
            set(cells) <= {"0", *(cell.lstrip(TYPED) for cell in cells_of(parts, c))}
            for c in numbered
            if c != column
        )
        return is_named and ("0" in cells or rule.kind == rules.EXCLUDES)
    # Groups that are numbered count no further than the items do.
    return all(cell.isdecimal() and len(cell) < 10 and int(cell) <= len(cells) for cell in cells)


def _weights(parts: Parts, found: RuleColumns, options: Options) -> int | None:
    """The column of the first budget. None leaves the choice to the headings."""
    budgets = [column for column, limits in found.limits.items() if rules.AT_MOST in limits]
    if parts.versioned:
        return next(iter(budgets), None)
    ranks = {
        column: rank for column, heading in enumerate(parts.headings) if (rank := words.weight_rank(heading))
    }
    unlimited = [column for column in ranks if column not in budgets]
    if unlimited and (parts.capacities or options.capacity_given or not ranks.keys() & budgets):
        return max(unlimited, key=ranks.__getitem__)

    def could_be_weights(column: int) -> bool:
        return all(
            meant_as_number(cell) and min(readings(cell).values(), default=0) >= 0
            for cell in cells_of(parts, column)
        )

    return min(budgets, key=lambda column: (not could_be_weights(column), column not in ranks), default=None)


def _check_no_scenario(parts: Parts, limited: list[int]) -> None:
    for column in limited:
        if not words.PROFIT.isdisjoint(words.key(parts.headings[column]).split()):
            raise InputError(
                f"{column_labels(parts.headings)[column]} has a limit, but sounds like a scenario. List the "
                "scenarios with --scenario-columns: with this one if it is both, or without it if it is not"
            )
