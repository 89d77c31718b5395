"""Deciding which columns of a table state rules, and which of several budgets is the weights'."""

from dataclasses import dataclass, field

import mmkp.formats.tables.roles.headings as words
import mmkp.formats.tables.roles.rule_words as rules
from mmkp.common.text import unknown_name
from mmkp.errors import InputError
from mmkp.formats.draft import quoted
from mmkp.formats.options import LIMITS, Options, flag
from mmkp.formats.tables.cells import TYPED, is_empty, meant_as_number, readings
from mmkp.formats.tables.roles.columns import chosen_columns, column_labels, named_columns
from mmkp.formats.tables.roles.headings import heading_rule as heading_rule
from mmkp.formats.tables.roles.item_references import comparable
from mmkp.formats.tables.roles.parts import Mention, Parts
from mmkp.formats.tables.roles.record import ASKED, Doubt, Role

_ROLES = ("weight_column", "name_column", "scenario_columns", "ignore_columns")


@dataclass
class RuleColumns:
    """The rules that a table's headings and rows of limits announce. Columns count from 0.

    Attributes:
        limits: For each column with limits: where its AT_MOST and its AT_LEAST stand, and their text.
        headed: The columns whose heading states a rule.
        offsets: For each column with an offset: where that stands, and its text.
        quotas: For each column: the group, the kind and the number of each limit on a single group.
        count: The limits on the number of chosen items, by their kind.
    """

    limits: dict[int, dict[str, Mention]] = field(default_factory=dict)
    headed: dict[int, rules.HeadingRule] = field(default_factory=dict)
    offsets: dict[int, Mention] = field(default_factory=dict)
    quotas: dict[int, list[tuple[str, str, str]]] = field(default_factory=dict)
    count: dict[str, float] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.limits or self.headed or self.offsets or self.quotas or self.count)

    def stated_limits(self) -> dict[int | None, set[float]]:
        """The numbers of each column's limits, and under None those of the count."""
        found: dict[int | None, set[float]] = {None: set(self.count.values())} if self.count else {}
        for column, rule in self.headed.items():
            found[column] = {rule.count_of_items} if rule.kind in (rules.GROUPS, rules.EXCLUDES) else set()
        for column, limits in self.limits.items():
            found[column] = {number for _, cell in limits.values() for number in readings(cell).values()}
        return found


def cells_of(parts: Parts, column: int) -> list[str]:
    """The cells of the items of `parts` in this `column`, with "" for the empty ones."""
    return ["" if is_empty(cell := row.cell(column)) else cell for row in parts.body]


def find_rule_columns(parts: Parts, options: Options) -> tuple[RuleColumns, Options]:
    """The rules in a table's `parts`, and the `options` under which the rest of it is to be read.

    The rules' columns are reserved in `parts`, and the first budget is added to its capacities.
    """
    found, given = RuleColumns(), {role: chosen_columns(parts.headings, options, role) for role in _ROLES}
    for row in parts.limit_rows:
        for column in sorted(row.cells.keys() - given["ignore_columns"]):
            _add_limit(parts, found, column, row.kind, row.number, row.cells[column])
    asked = _add_asked(parts, found, options)
    if options.objective == "min-max":
        _take_costs_for_scenarios(parts, found, given["weight_column"])
    weight = given["weight_column"][0] if options.weight_column else _weights(parts, found, options)
    _place_lone_limits(parts, found, weight, given["ignore_columns"])
    for column, heading in enumerate(parts.headings):
        if column in asked or column == weight or any(column in columns for columns in given.values()):
            continue
        if column in found.limits:
            with parts.roles.going_on():
                found.headed |= (
                    {} if parts.versioned else _numbered_groups(parts, column, found.limits[column])
                )
        elif (rule := heading_rule(heading)) and (parts.versioned or _fits(rule, parts, column)):
            found.headed[column] = rule
    if (
        weight is not None
        and not options.weight_column
        and (weight in found.limits or parts.is_weight_guessed)
    ):
        options = options._replace(weight_column=f"{words.BY_POSITION}{weight + 1}")
        parts.roles.columns[weight] = Role("weights", "it has the first budget")
    if capacity := found.limits.get(-1 if weight is None else weight, {}).pop(rules.AT_MOST, None):
        parts.capacities.append(capacity)
    limited = sorted({*found.limits, *found.quotas} - {weight})
    if not (options.scenario_columns or parts.versioned):
        _check_no_scenario(parts, limited)
    for column in {*limited, *found.headed} - set(given["scenario_columns"]):
        why = ASKED if column in asked else "it has a limit" if column in limited else "its heading says so"
        what = found.headed[column].kind if column in found.headed else "limited"
        parts.roles.columns[column] = Role(f"rule: {what}", why)
    # Without names, the labels of the limits have a column to themselves.
    labels = {
        row.label_column
        for row in parts.limit_rows
        if parts.body and not any(cells_of(parts, row.label_column))
    }
    parts.reserved = {*limited, *found.headed, *labels}
    return found, options


def _add_limit(parts: Parts, found: RuleColumns, column: int, stated: str, row: int | str, cell: str) -> None:
    place = row if isinstance(row, str) else f"row {row}, {column_labels(parts.headings)[column]}"
    for kind in (rules.AT_MOST, rules.AT_LEAST) if stated == rules.EXACTLY else (stated,):
        own = found.offsets if kind == rules.OFFSET else found.limits.setdefault(column, {})
        first = own.setdefault(column if kind == rules.OFFSET else kind, (place, cell))  # type: ignore[arg-type]
        if isinstance(row, str):
            found.limits[column][kind] = place, cell  # An option replaces what the table says.
        elif first[0] != place:
            raise Doubt(
                f"{first[0]} and {place} both say {kind!r}; keep one, or give --ignore-rows {row}", row
            )


def _add_asked(parts: Parts, found: RuleColumns, options: Options) -> set[int]:
    """Add the roles and the limits that the options state. Returns the columns that got a role."""
    for name in LIMITS:
        for place, number in getattr(options, name):
            if place == rules.ALL_ITEMS and not words.matches(parts.headings, place):
                found.count[name.replace("_", " ")] = float(number)
                continue
            heading, _, group = (place, "", "") if place in parts.headings else place.partition(":")
            (column,), kind = named_columns(parts.headings, heading, name), name.replace("_", " ")
            if group:
                found.quotas.setdefault(column, []).append((group, kind, number))
            else:
                _add_limit(parts, found, column, kind, f"{flag(name)} {place}", TYPED + number)
    for place, role in options.column_role:
        if role not in rules.COLUMN_ROLES:
            raise InputError(unknown_name("role for a column", role, rules.COLUMN_ROLES))
        if role != "capacity":
            found.headed[named_columns(parts.headings, place, "column_role")[0]] = rules.COLUMN_ROLES[role]
    return set(found.headed)


def _take_costs_for_scenarios(parts: Parts, found: RuleColumns, weights: list[int]) -> None:
    """A column of costs without a limit is a scenario. The guard says that its heading is only a name."""
    limited = {*weights, *found.limits, *(c for _, limit in parts.lone_limits.values() for c in limit.cells)}
    costs = [c for c, heading in enumerate(parts.headings) if words.is_cost(heading) and c not in limited]
    has_other_weights = limited or any(words.weight_rank(h) and not words.is_cost(h) for h in parts.headings)
    for column in costs if has_other_weights else ():
        parts.headings[column] = words.guarded(parts.headings[column])


def _place_lone_limits(parts: Parts, found: RuleColumns, weight: int | None, ignored: list[int]) -> None:
    """A lone limit is the capacity if it stands next to its label or under the weights."""
    columns = {mention: next(iter(limit.cells)) for mention, (_, limit) in parts.lone_limits.items()}
    has_own = weight in columns.values() or rules.AT_MOST in found.limits.get(
        -1 if weight is None else weight, ()
    )
    for mention, (row, limit) in parts.lone_limits.items():
        column, number = columns[mention], row.number
        if weight is None or column in (weight, *ignored) or not any(parts.headings[column : column + 1]):
            continue
        is_in_table = number > parts.first.number and row.width == parts.first.width
        has_numbers = any(readings(other.cell(column)) for other in parts.body[:1])
        if (column < weight and not has_numbers) or (
            column == limit.label_column + 1 and not (has_own and is_in_table)
        ):
            continue
        if not has_own:
            raise Doubt(
                f"row {number} has its limit under {column_labels(parts.headings)[column]}, and not under "
                f"the weights. If it limits that column, give --row-role {number}=at-most; if it is the "
                f"capacity, give --row-role {number}=capacity",
                number,
            )
        parts.capacities.remove(mention)
        parts.roles.rows[number] = Role("at most, for each column", "the weights have a limit of their own")
        _add_limit(parts, found, column, rules.AT_MOST, number, mention[1])


def _numbered_groups(parts: Parts, column: int, limits: dict[str, Mention]) -> dict[int, rules.HeadingRule]:
    """The `column` as one of groups, if its numbers are their names and no amounts to add up."""
    cells, heading = [cell.lstrip(TYPED) for cell in cells_of(parts, column) if cell], parts.headings[column]
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells) or set(cells) <= {"0", "1"}:
        return {}
    rule = heading_rule(heading)
    if words.key(heading) in rules.VAGUE_GROUPS | rules.LABELS or (rule and rule.kind == rules.GROUPS):
        return {column: rules.HeadingRule(rules.GROUPS)}
    numbers, most = set(map(int, cells)) - {0}, readings(limits.get(rules.AT_MOST, ("", ""))[1]).get(".")
    if (
        numbers == set(range(1, max(numbers) + 1))
        and len(numbers) < len(cells)
        and most
        and most < max(numbers)
    ):
        which = words.reference(parts.headings, column)
        raise Doubt(
            f"{column_labels(parts.headings)[column]} has numbers above its own limit of {quoted(most)}, as "
            f"if they named groups. If they do, give --column-role {which}=groups; if they are to be added "
            f"up, give --column-role {which}=amounts",
            columns=[column],
        )
    return {}


def _fits(rule: rules.HeadingRule, parts: Parts, column: int) -> bool:
    """Whether the cells suit the heading's rule. A scenario may well be called "Exclusive" or "Required"."""
    cells = [cell.lstrip(TYPED) for cell in cells_of(parts, column)]
    if rule.kind == rules.QUANTITY:
        return any(map(readings, cells))
    if rule.kind in (rules.MUST_BE_IN, rules.MUST_BE_OUT):
        said, heading = (
            {comparable(cell).rstrip(".") for cell in cells if cell},
            words.key(parts.headings[column]),
        )
        if all(map(readings, said)):
            # A full column of zeros and ones under "include" may be an earlier answer.
            return said <= {"0", "1"} and (heading != "include" or not all(cells))
        is_echo = any(heading_rule(cell) == rule for cell in said)
        return (
            heading.startswith("must") or is_echo or not said.isdisjoint({*rules.YES, *rules.NO, "in", "out"})
        )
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
    # Groups that are numbered repeat, or count no further than the items do.
    numbers = [max(readings(cell).values()) for cell in cells]
    is_spelt_out = words.key(parts.headings[column]).startswith(
        (rules.AT_MOST, rules.AT_LEAST, rules.EXACTLY)
    )
    are_few = max(numbers, default=0) <= len(cells) or 2 * len(set(numbers)) <= len(cells)
    return all(number >= 0 and not number % 1 for number in numbers) and (is_spelt_out or are_few)


def _weights(parts: Parts, found: RuleColumns, options: Options) -> int | None:
    """The column of the first budget, if one is likely."""
    budgets = sorted(column for column, limits in found.limits.items() if rules.AT_MOST in limits)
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

    best = min(budgets, key=lambda column: (not could_be_weights(column), column not in ranks), default=None)
    if best not in ranks and (under := _under_lone_limit(parts)) is not None:
        best = under
    if best is None and options.objective == "min-max" and not (parts.capacities or options.capacity_given):
        # Any column will do as the weights when nothing limits them from above.
        return next((c for c in sorted(found.limits) if could_be_weights(c)), None)
    parts.is_weight_guessed = best is not None and best not in ranks
    return best


def _under_lone_limit(parts: Parts) -> int | None:
    """The column in which the one capacity stands, if some of its items fit that and not all."""
    if len(parts.lone_limits) != 1 or not parts.body:
        return None
    ((column, cell),) = next(iter(parts.lone_limits.values()))[1].cells.items()
    said = set(words.key("".join(parts.headings[column : column + 1])).split())
    amounts = [readings(own) for own in cells_of(parts, column)]
    # In a table that is wider than it is long, each item may have a column.
    is_upright = len(parts.body) >= len(parts.headings) or not said.isdisjoint(words.COST_LIKE)
    if not (said and all(amounts) and is_upright and said.isdisjoint(words.PROFIT | words.OUTLOOK)):
        return None
    weights, limit = [max(own.values()) for own in amounts], max(readings(cell).values(), default=-1)
    return column if 0 <= min(weights) <= limit < sum(weights) else None


def _check_no_scenario(parts: Parts, limited: list[int]) -> None:
    for column in limited:
        if not words.PROFIT.isdisjoint(words.key(parts.headings[column]).split()):
            raise Doubt(
                f"{column_labels(parts.headings)[column]} has a limit, but sounds like a scenario. List the "
                "scenarios with --scenario-columns: with this one if it is both, or without it if it is not",
                columns=[column],
            )
