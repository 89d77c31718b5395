"""Long tables: one row for each item and scenario."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from itertools import product

import numpy as np

import mmkp.formats.tables.roles.doubts as doubts
import mmkp.formats.tables.roles.headings as words
from mmkp.errors import InputError
from mmkp.formats.draft import Draft, listing, quoted
from mmkp.formats.options import Options, row_ranges
from mmkp.formats.tables.amounts import read_amounts
from mmkp.formats.tables.cells import Row, readings
from mmkp.formats.tables.layouts.long_keys import OR_WIDE, Keys, labels_in, weight_column
from mmkp.formats.tables.layouts.wide import check_strays, checked_columns
from mmkp.formats.tables.roles.parts import Parts
from mmkp.formats.tables.roles.record import Role
from mmkp.formats.tables.roles.totals import is_labelled_total, mentions_total
from mmkp.knapsack.limits import check_size


def read_long(parts: Parts, keys: Keys, options: Options) -> Draft:
    """The instance in the `parts` of a long table with these `keys`, read under `options`."""
    _refuse_rows(parts.totals, options, "holds totals")
    items, scenarios = (labels_in(parts.body, column) for column in keys)
    for row, item, scenario in zip(parts.body[:1], items, scenarios, strict=False):
        if not (item and scenario):
            raise InputError(f"row {row.number} must name an item and a scenario. {OR_WIDE}")
    weight = weight_column(parts, options)
    if weight is None:
        items, scenarios = _move_weights_to_a_column(parts, keys, items, scenarios)
    else:
        _fill_weights(parts, weight, items)
    name, scenario = (f"{words.BY_POSITION}{column + 1}" for column in keys)
    options = options._replace(name_column=name, ignore_columns=(*options.ignore_columns, scenario))
    parts.roles.columns[keys.scenario] = Role("scenarios' names", "its labels cross with the items' names")
    columns = checked_columns(parts, options)
    parts.roles.refuse_if_in_doubt()
    if len(columns.scenarios) > 1:
        which = " or ".join(columns.labels[column] for column in columns.scenarios[:5])
        raise InputError(
            f"the table has one row for each item and scenario, and the profits could be in {which}; "
            f"name their column with --scenario-columns. {OR_WIDE}"
        )
    draft, _ = read_amounts(parts, columns, options)
    _pivot(draft, parts.body, items, scenarios, options)
    _check_labels(draft, parts.body, items, scenarios, options)
    check_strays(parts, draft, options, {})
    weights = "the rows labelled as such" if weight is None else columns.labels[columns.weight]
    names = listing(list(map(quoted, draft.scenario_names or ())), 12)
    draft.notes[:0] = [
        f"each row was read as one item in one scenario: names from {columns.labels[keys.item]}; weights "
        f"from {weights}; profits from {columns.labels[columns.scenarios[0]]}; scenarios from "
        f"{columns.labels[keys.scenario]}, namely {names}",
        *parts.notes,
    ]
    return draft


def _with_cell(row: Row, column: int, cell: str) -> Row:
    cells = row.cells()
    cells += [""] * (column + 1 - len(cells))
    cells[column] = cell
    return Row.of(row.number, cells, row.delimiter)


def _fill_weights(parts: Parts, column: int, items: list[str]) -> None:
    """Copy each item's weight to those of its rows that leave it out."""
    stated = {item: cell for item, row in zip(items, parts.body, strict=True) if (cell := row.cell(column))}
    parts.body = [
        row if row.cell(column) else _with_cell(row, column, stated.get(item, ""))
        for item, row in zip(items, parts.body, strict=True)
    ]


def _move_weights_to_a_column(
    parts: Parts, keys: Keys, items: list[str], scenarios: list[str]
) -> tuple[list[str], list[str]]:
    """Rewrite rows such as `Pump,cost,40` as a column. Returns the labels of the rows that remain."""
    labels = [label for label in dict.fromkeys(scenarios) if words.weight_rank(label) == 3]
    if len(labels) != 1:
        raise InputError(
            "the table has one row for each item and scenario, but no weights were found. "
            "Name their column with --weight-column, or give each item one row labelled weight"
        )
    stated: dict[str, str] = {}
    rest = []
    for row, item, scenario in zip(parts.body, items, scenarios, strict=True):
        if scenario != labels[0]:
            rest.append((row, item, scenario))
            continue
        cells = [cell for column, cell in enumerate(row.cells()) if column not in keys and readings(cell)]
        if len(cells) != 1 or item in stated:
            raise InputError(f"row {row.number} should hold one number, the only weight of {quoted(item)}")
        stated[item] = cells[0]
    for item in set(items) - (stated.keys() & {item for _, item, _ in rest}):
        raise InputError(f"{quoted(item)} needs both a row labelled {quoted(labels[0])} and its profits")
    parts.body = [_with_cell(row, len(parts.headings), stated[item]) for row, item, _ in rest]
    parts.headings.append(labels[0])
    return [item for _, item, _ in rest], [scenario for _, _, scenario in rest]


def _pivot(draft: Draft, body: list[Row], items: list[str], scenarios: list[str], options: Options) -> None:
    """Rearrange the draft, which has an entry for each row, into scenarios x items."""
    item_at = {item: j for j, item in enumerate(dict.fromkeys(items))}
    scenario_at = {scenario: s for s, scenario in enumerate(dict.fromkeys(scenarios))}
    check_size(len(item_at), len(scenario_at))
    #: For each scenario and item that has one, the position of its row.
    source: dict[tuple[int, int], int] = {}
    first: dict[str, int] = {}
    for position, (item, scenario) in enumerate(zip(items, scenarios, strict=True)):
        number, place = body[position].number, (scenario_at[scenario], item_at[item])
        if source.setdefault(place, position) != position:
            raise InputError(
                f"rows {body[source[place]].number} and {number} both give {quoted(item)} in "
                f"{quoted(scenario)}. Leave one out, as with --ignore-rows {number}. {OR_WIDE}"
            )
        if draft.weights[first.setdefault(item, position)] != draft.weights[position]:
            raise InputError(
                f"rows {body[first[item]].number} and {number} give {quoted(item)} different weights, "
                f"but an item weighs the same in every scenario. Correct one of them. {OR_WIDE}; "
                "if the rows of each name are alternatives, give --at-most COLUMN=1 for the names"
            )
    shape = len(scenario_at), len(item_at)
    if missing := shape[0] * shape[1] - len(source):
        _check_spellings(item_at)
        _check_spellings(scenario_at)
    if missing and not options.empty:
        pairs = product(scenario_at, item_at)
        scenario, item = next((s, j) for s, j in pairs if (scenario_at[s], item_at[j]) not in source)
        raise InputError(
            f"no row gives the profit of {quoted(item)} in {quoted(scenario)}. "
            f"Add one or correct the names, or read missing profits as 0 with --empty zero. {OR_WIDE}"
        )
    if missing:
        draft.notes.append(f"missing profits read as 0: {missing}")
    profits = np.zeros(shape, dtype=draft.profits.dtype)
    profits[tuple(np.array(list(source), dtype=np.intp).reshape(-1, 2).T)] = draft.profits[0]
    draft.profits = profits
    draft.weights = draft.weights[list(first.values())]
    draft.item_names = list(map(words.unguarded, item_at))
    draft.scenario_names = list(map(words.unguarded, scenario_at))


def _check_spellings(labels: Iterable[str]) -> None:
    """Refuse "boom" beside "Boom". Reading the profits that each lacks as 0 would be the wrong remedy."""
    seen: dict[str, str] = {}
    for label in labels:
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().rstrip(".").split())
        if seen.setdefault(plain, label) != label:
            raise InputError(
                f"{quoted(seen[plain])} and {quoted(label)} seem to be one name; spell them alike"
            )


def _check_labels(
    draft: Draft, body: list[Row], items: list[str], scenarios: list[str], options: Options
) -> None:
    """Refuse the items and scenarios that would be doubted as rows and columns of a wide table."""
    choices = doubts.decision_like(draft.profits)
    unlike = doubts.unlike_scenarios(list(dict.fromkeys(scenarios)), draft.weights, draft.profits)
    reasons = {s: why for group, why in unlike for s in group}
    for s, (scenario, rows) in enumerate(_grouped(body, scenarios).items()):
        key = "" if words.is_guarded(scenario) else words.key(scenario)
        if key in words.NOT_PROFIT | words.TOTAL | words.CAPACITY or words.weight_rank(scenario) == 3:
            _refuse_rows(rows, options, f"has {quoted(scenario)}, which does not sound like a scenario")
        if s in choices and not doubts.is_called_scenario(scenario):
            _refuse_rows(rows, options, f"has {quoted(scenario)}, which holds only numbers from 0 to 1")
        if s in reasons or words.heading_rule(scenario):
            _refuse_rows(
                rows, options, f"has {quoted(scenario)}, which {reasons.get(s, 'sounds like a rule')}"
            )
    for j, (item, rows) in enumerate(_grouped(body, items).items()):
        weight = draft.weights[j]
        if is_labelled_total(item) or (mentions_total(item) and np.isclose(2 * weight, draft.weights.sum())):
            _refuse_rows(rows, options, "holds totals")
        if not weight and doubts.are_probabilities(draft.profits[:, j].tolist()):
            _refuse_rows(
                rows, options, f"has {quoted(item)}, which adds up like the scenarios' probabilities"
            )


def _grouped(body: list[Row], labels: list[str]) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row, label in zip(body, labels, strict=True):
        groups[label].append(row)
    return groups


def _refuse_rows(rows: list[Row], options: Options, why: str) -> None:
    numbers = [row.number for row in rows if row.number not in options.item_rows]
    if numbers:
        raise InputError(
            f"row {numbers[0]} {why}. Leave such rows out with --ignore-rows {row_ranges(numbers)}, "
            f"or keep them with --item-rows {row_ranges(numbers)}"
        )
