"""Rows and columns whose numbers show that they are not what their place in the table suggests."""

import re
from collections.abc import Sequence

import numpy as np

import mmkp.formats.tables.roles.headings as words
from mmkp.formats.tables.cells import Row, is_empty, readings
from mmkp.formats.tables.roles.columns import Columns, column_in_doubt
from mmkp.formats.tables.roles.totals import row_in_doubt
from mmkp.knapsack.inputs.canonical import Numbers

#: Probabilities are often rounded to two places, so each may be off by this. More would flag real items.
_ROUNDING = 0.005
#: Over many scenarios those errors mostly cancel, and their sum stays below this.
_MOST_ROUNDING = 0.05
#: Beside profits this large, a column of fractions is more likely shares or chances than a scenario.
_CLEARLY_AN_AMOUNT = 10
#: How far from 0 or 1 a spreadsheet's solver may leave a choice.
_SOLVER_NOISE = 1e-6


def are_probabilities(values: Sequence[float]) -> bool:
    """Whether the `values`, one for each scenario, add up to 1 or to 100 as probabilities do."""
    if sum(value > 0 for value in values) < 2 or min(values) < 0:
        return False
    slack = min(_ROUNDING * len(values), _MOST_ROUNDING) + 1e-9
    in_percent = abs(sum(values) - 100) < 0.5 and max(values) < 100
    return in_percent or (abs(sum(values) - 1) <= slack and max(values) < 1)


def holds_probabilities(row: Row, columns: Columns) -> bool:
    """Whether `row` gives the probabilities of the scenario `columns`. Refuses a row that is in doubt."""
    weight = row.cell(columns.weight)
    weightless = is_empty(weight) or 0 in readings(weight).values()
    name = "" if columns.name is None else row.cell(columns.name)
    labelled = words.is_probability(name) or words.is_probability(row.first())
    if not (weightless or labelled or words.key(name) in words.WEIGHT):
        return False
    cells = row.cells()
    stated = [readings(cells[column]) for column in columns.scenarios if column < len(cells)]
    adds_up = any(are_probabilities([found.get(mark, 0) for found in stated]) for mark in ".,")
    if adds_up and not (labelled and weightless):
        raise row_in_doubt(row, "adds up like the probabilities of the scenarios")
    if labelled and weightless and not adds_up and words.key(name or row.first()) in words.PROBABILITY:
        raise row_in_doubt(row, "is labelled like probabilities, but does not add up to 1")
    return adds_up


def decision_like(profits: Numbers) -> list[int]:
    """The scenarios in `profits` that lie between 0 and 1 among amounts, as a sheet's answer column does."""
    if profits.shape[1] < 2:
        return []
    low, high = profits.min(axis=1), profits.max(axis=1)
    small = np.flatnonzero((low >= -_SOLVER_NOISE) & (high <= 1 + _SOLVER_NOISE)).tolist()
    if max(high.max(), -low.min()) >= _CLEARLY_AN_AMOUNT:
        return small
    binary = [s for s in small if np.abs(profits[s] - np.rint(profits[s])).max() <= _SOLVER_NOISE]
    return binary if len(binary) < len(profits) else []


def is_called_scenario(heading: str) -> bool:
    """Whether the `heading` leaves no doubt that it is a scenario's, whatever the numbers below it."""
    return heading.startswith(words.GUARD) or bool(re.fullmatch(r"scenario .+|[ps] ?\d+", words.key(heading)))


def check_decision_columns(columns: Columns, weights: Numbers, profits: Numbers) -> None:
    """Refuse any of the `columns` that marks choices, with those that apply it to `weights` or `profits`."""
    for s in decision_like(profits):
        column = columns.scenarios[s]
        if is_called_scenario(columns.headings[column]):
            continue
        applied = [columns.scenarios[t] for t in _applied(profits[s], weights, profits) if t != s]
        doubt = "holds only numbers from 0 to 1, like a column of choices and unlike the other scenarios"
        raise column_in_doubt(columns.labels, column, doubt, columns.headings, applied)


def _applied(choices: Numbers, weights: Numbers, profits: Numbers) -> list[int]:
    """The scenarios that are another column multiplied by the choices."""
    sources = [weights, *profits]
    zeroed = np.flatnonzero(~profits[:, choices == 0].any(axis=1)).tolist() if 0 in choices else []
    return [
        s
        for s in zeroed
        if any(t != s + 1 and np.allclose(profits[s], source * choices) for t, source in enumerate(sources))
    ]
