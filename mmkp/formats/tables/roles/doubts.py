"""Rows and columns whose numbers show that they are not what their place in the table suggests."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

import mmkp.formats.tables.roles.headings as words
from mmkp.formats.tables.cells import Row, is_empty, readings
from mmkp.formats.tables.roles.columns import Columns, column_in_doubt, likely_role
from mmkp.formats.tables.roles.rule_words import STOCK, mentions_limit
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
#: So many cells show the columns' sizes and kinds, and fewer than so many items show nothing.
_SAMPLE, _FEWEST = 2000, 4
#: Scenarios of one plan seldom differ in size by the first factor, or by the second if one is a small count.
_UNLIKE, _UNLIKE_IF_COUNTED = 20, 3
_LARGEST_COUNT = 12
#: A small column that follows a large one this closely is the same thing in a bad year.
_FOLLOWS = 0.7
#: More scenarios than this are not searched for sums among them.
_MOST_COMPARED = 60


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
    suspects = decision_like(profits)
    headings = [columns.headings[column] for column in columns.scenarios]
    if suspects and np.abs(profits).max() < _CLEARLY_AN_AMOUNT and _is_a_series(headings):
        return
    for s in suspects:
        column = columns.scenarios[s]
        heading = columns.headings[column]
        if is_called_scenario(heading) or words.key(heading) in words.OUTLOOK or heading.isdecimal():
            continue
        applied = [columns.scenarios[t] for t in _applied(profits[s], weights, profits) if t != s]
        doubt = "holds only numbers from 0 to 1, like a column of choices and unlike the other scenarios"
        raise column_in_doubt(
            columns.labels,
            column,
            doubt,
            columns.headings,
            applied,
            likely_role(profits[s, :_SAMPLE].tolist()),
        )


def _is_a_series(headings: list[str]) -> bool:
    """Whether the headings run like "dry year, wet year", like "a, b, c" or like "north, south"."""
    said = [words.key(own).split() or [""] for own in headings]
    if len(said) < 3:
        return False
    letters = sorted(ord(own[0]) for own in said if len(own) == len(own[0]) == 1)
    are_letters = len(letters) == len(said) and letters[-1] - letters[0] == len(said) - 1
    are_regions = all(own[0] in words.REGIONS for own in said)
    return are_letters or are_regions or bool(set(said[0]).intersection(*said[1:]) - {""})


def _applied(choices: Numbers, weights: Numbers, profits: Numbers) -> list[int]:
    """The scenarios that are another column multiplied by the choices."""
    sources = [weights, *profits]
    zeroed = np.flatnonzero(~profits[:, choices == 0].any(axis=1)).tolist() if 0 in choices else []
    return [
        s
        for s in zeroed
        if any(t != s + 1 and np.allclose(profits[s], source * choices) for t, source in enumerate(sources))
    ]


def unlike_scenarios(
    headings: Sequence[str], weights: Numbers, profits: Numbers
) -> Iterator[tuple[list[int], str]]:
    """Groups of scenarios that seem to be something else, each with the reason.

    Args:
        headings: The scenarios' headings. One that plainly names a scenario is taken at its word.
        weights: The items' weights.
        profits: Scenarios x items.
    """
    is_sure = np.array([_names_a_scenario(heading) for heading in headings])
    if len(weights) < _FEWEST or len(headings) < 2:
        return
    some = max(_SAMPLE // len(headings), 50)
    weights, profits = weights[:some].astype(float), profits[:, :some].astype(float)
    low, high, is_whole = profits.min(axis=1), profits.max(axis=1), (profits == profits.round()).all(axis=1)
    if len(headings) <= _MOST_COMPARED:
        # A year may head a scenario, or that year's share of the cost.
        is_named = is_sure & ~np.char.isdecimal(headings)
        yield from (found for found in _computed(weights, profits) if not is_named[found[0]].all())
    is_stock = [bool(STOCK.fullmatch(words.key(own))) and not own.startswith(words.GUARD) for own in headings]
    for s in np.flatnonzero(is_stock & is_whole & (low >= 0) & ~is_sure).tolist():
        if len(headings) > 2 or is_sure.any():
            yield [s], "sounds like a count of units"
    is_constant = (low == high) & (high != 0)
    # Beside a scenario that hardly varies, one that does not is no surprise.
    is_constant &= not (~is_constant & (high - low <= 1)).any()
    kinds = {
        "is the same in every row": is_constant,
        "holds years": is_whole & (low >= 1990) & (high <= 2100),
        "ranks the items": (np.sort(profits) == np.arange(1, len(weights) + 1)).all(axis=1),
    }
    for kind, is_so in kinds.items():
        if is_so.any() and not (is_so & is_sure).any() and (high[~is_so] > 2 * len(weights)).any():
            yield np.flatnonzero(is_so).tolist(), f"{kind}, unlike the other scenarios"
    sizes = np.abs(profits).sum(axis=1) / np.maximum(1, np.count_nonzero(profits, axis=1))
    order = [s for s in np.argsort(sizes).tolist() if sizes[s]]
    is_count = is_whole & (low >= 0) & (high <= _LARGEST_COUNT)
    for place in range(1, len(order)):
        if (factor := sizes[order[place]] / sizes[order[place - 1]]) < _UNLIKE_IF_COUNTED:
            continue
        small, large = order[:place], order[place:]
        groups = sorted((small, large), key=len) if factor >= _UNLIKE else []
        are_counts = len(weights) > _FEWEST and is_count[small].all() and not is_count[large].any()
        if factor < _UNLIKE and are_counts:
            groups = [[s for s in small if not _follows(profits[s], profits[large[0]])]]
        for group in [group for group in groups if group and not is_sure[group].any()][:1]:
            size = "larger" if group is large else "smaller"
            yield (
                sorted(group),
                f"has numbers about {factor:.0f} times {size} than those of the other scenarios",
            )


def _names_a_scenario(heading: str) -> bool:
    said = set(words.key(heading).split())
    is_plain = not said or said <= words.OUTLOOK or heading.isdecimal() or not said.isdisjoint(words.PROFIT)
    return is_plain or is_called_scenario(heading)


def _follows(one: Numbers, other: Numbers) -> bool:
    return bool(np.ptp(one) and np.ptp(other) and np.corrcoef(one, other)[0, 1] >= _FOLLOWS)


def _computed(weights: Numbers, profits: Numbers) -> Iterator[tuple[list[int], str]]:
    for first in range(len(profits) if weights.all() else 0):
        count = 1 + int(np.isclose(profits[first:].cumsum(axis=0), weights).all(axis=1).argmax())
        if 1 < count < len(profits) and profits[first].any():
            yield list(range(first, first + count)), "and those after it add up to the weights in every row"
        if np.isclose(profits[:first] - weights, profits[first]).all(axis=1).any():
            yield [first], "is another column less the weights in every row"


def check_end_rows(rows: Sequence[Row], weights: Numbers, profits: Numbers, items: frozenset[int]) -> None:
    """Refuse a first or last of the `rows` that nobody would choose, unless it is one of the `items`.

    Without `weights` and with only losses for `profits`, it may be where the totals start from. With a
    limit's label and no profits, it may be that limit.
    """
    for j in (0, len(weights) - 1) if len(weights) >= _FEWEST else ():
        if (number := rows[j].number) in items or profits[:, j].max() > 0 or readings(rows[j].first()):
            continue
        if not weights[j] and profits[:, j].any():
            advice = f"If the totals start from its numbers, give --row-role {number}=offset. "
            raise row_in_doubt(rows[j], "has no weight and only losses", advice)
        if not profits[:, j].any() and mentions_limit(words.key(rows[j].first())):
            advice = f"If it limits the column that its number stands in, give --row-role {number}=at-most. "
            raise row_in_doubt(rows[j], "has no profits, and a label like a limit's", advice)
