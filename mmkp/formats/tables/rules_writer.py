"""The columns and rows in which a written table holds an instance's rules."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import mmkp.formats.tables.roles.rule_words as words
from mmkp.formats.tables.roles.headings import guarded
from mmkp.formats.tables.roles.item_references import comparable
from mmkp.knapsack.constraint import Constraint
from mmkp.knapsack.inputs.canonical import Numbers
from mmkp.knapsack.inputs.constraints import limits_of, requirement_of
from mmkp.knapsack.instance import Instance

#: Spells a number.
_Spelling = Callable[[float], str]


class TableLayout(NamedTuple):
    """All of a table but its items' names, weights and profits.

    Attributes:
        first_row: The row above the headings.
        headings: One for each column.
        rule_cells: For each column after the scenarios, what gives its cell from the item's position.
        last_rows: The rows below the items.
    """

    first_row: list[str]
    headings: list[str]
    rule_cells: list[Callable[[int], str]]
    last_rows: list[list[str]]


def layout_with_rules(instance: Instance, scenarios: list[str], number: _Spelling) -> TableLayout:
    """The layout of versions 2 and 3. It has no row "capacity", so that a reader of version 1 refuses it.

    Args:
        instance: An instance that is not plain.
        scenarios: The scenarios' headings.
        number: Spells a number.
    """
    requires, summed = _split(instance)
    headings = ["item", _heading(instance.weight_name, "weight"), *scenarios]
    headings += [_heading(row.name, f"constraint {position}") for position, row in summed.items()]
    cells: list[Callable[[int], str]] = [partial(_coefficient, row.A, number) for row in summed.values()]
    marked = {
        words.REQUIRES: {item: "; ".join(needed) for item, needed in requires.items()},
        "must be in": dict.fromkeys(instance.include, "yes"),
        "must be out": dict.fromkeys(instance.exclude, "yes"),
    }
    if instance.quantities is not None:
        marked[words.QUANTITY] = dict(enumerate(map(str, instance.quantities.tolist())))
    for heading, marks in marked.items():
        if marks:
            headings.append(heading)
            cells.append(defaultdict(str, marks).__getitem__)
    limits, blank = list(map(limits_of, summed.values())), [""] * len(scenarios)
    upper = [
        words.NO_LIMIT if (low, high) == (None, None) else "" if high is None else number(high)
        for low, high in limits
    ]
    rows = [[words.AT_MOST, number(instance.capacity), *[words.ANY] * len(scenarios), *upper]]
    if any(low is not None for low, _ in limits):
        rows.append([words.AT_LEAST, "", *blank, *("" if low is None else number(low) for low, _ in limits)])
    if instance.offsets.any():
        rows.append([words.OFFSET, "", *map(number, instance.offsets.tolist())])
    rows = [row + [""] * (len(headings) - len(row)) for row in rows]
    version = words.VERSION if instance.quantities is None else words.LATEST_VERSION
    return TableLayout([f"{words.VERSION_LINE} {version}"], headings, cells, rows)


def _split(instance: Instance) -> tuple[dict[int, list[str]], dict[int, Constraint]]:
    """The names that each item requires, and by position the constraints that need a column of their own."""
    names = [guarded(name) for name in instance.item_names or ()]
    distinct = set(map(comparable, names)) - {""}
    can_refer = bool(names) and len(distinct) == len(names) and not any(";" in name for name in names)
    can_refer = can_refer and instance.quantities is None
    requires, summed = defaultdict(list), dict[int, Constraint]()
    for position, constraint in enumerate(instance.constraints):
        if can_refer and constraint.name is None and (pair := requirement_of(constraint)):
            requires[pair[0]].append(names[pair[1]])
        else:
            summed[position] = constraint
    return requires, summed


def _heading(name: str | None, default: str) -> str:
    if name is None or not name.strip():
        return default
    # Its limit shows what the column is, so only a name that could be a formula needs the guard.
    return name if name[0].isalnum() else guarded(name)


def _coefficient(coefficients: Numbers, number: _Spelling, item: int) -> str:
    return number(coefficients[item].item())
