"""Telling a long table by its two columns of labels, which repeat and cross."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

import mmkp.formats.tables.roles.headings as words
from mmkp.errors import InputError
from mmkp.formats.options import LIMITS, Options
from mmkp.formats.tables.cells import TYPED, Row, meant_as_number
from mmkp.formats.tables.roles.columns import chosen_columns
from mmkp.formats.tables.roles.parts import Parts
from mmkp.formats.tables.roles.rule_columns import heading_rule

#: Only tables up to this wide are examined unasked, since every pair of columns is tried.
_MOST_COLUMNS = 12
#: This share of the rows must differ in item or scenario. Below 1, a repeated row is reported as a fault and
#: does not turn the table into a wide one; much lower, and any two columns of categories would pass.
_DISTINCT_SHARE = 0.75
#: With fewer rows for each item than this, the table is a wide one in which a few names repeat.
_ROWS_PER_ITEM = 1.3
OR_WIDE = "If each row is an item of its own, give --layout wide"


class Keys(NamedTuple):
    """The positions from 0 of the columns that name each row's `item` and `scenario`."""

    item: int
    scenario: int


def find_keys(parts: Parts, options: Options) -> Keys | None:
    """The two columns whose labels cross in a table's `parts`, if it is long by them or by `options`."""
    asked = options.layout == "long" or options.scenario_name_column is not None
    given = [
        chosen_columns(parts.headings, options, name) for name in ("name_column", "scenario_name_column")
    ]
    if all(given):
        if given[0] == given[1]:
            raise InputError("--name-column and --scenario-name-column name the same column")
        return Keys(given[0][0], given[1][0])
    if not asked and (
        len(parts.headings) > _MOST_COLUMNS or any(getattr(options, n) for n in (*LIMITS, "column_role"))
    ):
        return None
    taken = {
        column
        for name in ("weight_column", "scenario_columns", "ignore_columns")
        for column in chosen_columns(parts.headings, options, name)
    }
    taken.update(column for row in parts.limit_rows for column in row.cells)
    taken.update(column for column, heading in enumerate(parts.headings) if heading_rule(heading))
    free = [c for c, heading in enumerate(parts.headings) if c not in taken and not words.is_guarded(heading)]
    labels = {c: labels_in(parts.body, c) for c in free if not words.weight_rank(parts.headings[c])}
    survey = _Survey(parts, {column: cells for column, cells in labels.items() if all(cells)}, options)
    scores = {
        keys: survey.score(keys, asked)
        for keys in map(Keys._make, permutations(survey.labels, 2))
        if given[0] in ([], [keys.item]) and given[1] in ([], [keys.scenario])
    }
    best = [keys for keys, score in scores.items() if score and score == max(scores.values())]
    if not best and not asked:
        return None
    if (
        not asked
        and not any(scores[best[0]][:2])
        and all(map(survey.holds_labels, best[0]))
        and len(best) > 1
    ):
        group, name = (words.reference(parts.headings, c) for c in sorted(best[0], key=survey.changes))
        raise InputError(
            "two columns of labels cross, but rows of one name have different weights. If the rows are "
            f"alternatives in groups, give --name-column {name} --exactly {group}=1, or "
            f"--name-column {name} --at-most {group}=1. {OR_WIDE}. If they "
            "are items in scenarios, correct the weights and give --name-column and --scenario-name-column"
        )
    if len(best) != 1 or not (asked or all(map(survey.holds_labels, best[0]))):
        item, scenario = (words.reference(parts.headings, c) for c in best[0]) if best else ("COLUMN",) * 2
        raise InputError(
            "the table may have one row for each item and scenario. If so, name the columns of the items and "
            f"of the scenarios, as in --name-column {item} --scenario-name-column {scenario}. {OR_WIDE}"
        )
    return best[0]


class _Survey:
    """Judges pairs of columns as the keys of a long table."""

    def __init__(self, parts: Parts, labels: dict[int, list[str]], options: Options) -> None:
        self.labels, self.rows = labels, len(parts.body)
        self.keys = [words.key(heading) for heading in parts.headings]
        self.distinct = {column: set(cells) for column, cells in labels.items()}
        self.text = {c for c, cells in self.distinct.items() if not all(map(meant_as_number, cells))}
        self.named = {
            c
            for c in labels
            if self.keys[c] in words.NAME or (self.keys[c] and words.is_identifier(parts.headings[c]))
        }
        weight = weight_column(parts, options)
        self.weights = None if weight is None else [row.cell(weight) for row in parts.body]

    def holds_labels(self, column: int) -> bool:
        """Whether the `column` cannot be one of profits."""
        return column in self.text | self.named or self.keys[column] in words.SCENARIO

    def changes(self, column: int) -> int:
        """How often the label in the `column` changes from one row to the next."""
        return sum(one != other for one, other in pairwise(self.labels[column]))

    def score(self, keys: Keys, asked: bool) -> tuple[bool, ...]:
        """Empty unless the `keys` fit or were `asked` for; else the larger, the more speaks for them."""
        items, scenarios = (len(self.distinct[column]) for column in keys)
        called = self.keys[keys.scenario] in words.SCENARIO
        if self.weights is None:
            weights_agree = any(words.weight_rank(label) == 3 for label in self.distinct[keys.scenario])
        else:
            pairs = zip(self.labels[keys.item], self.weights, strict=True)
            weights_agree = len({pair for pair in pairs if pair[1]}) <= items
        if not self.rows or not (asked or self._cross(keys, called, weights_agree)):
            return ()
        named = self.keys[keys.item] not in words.SCENARIO and keys.item in self.named
        return called, weights_agree, items * scenarios == self.rows, named, *map(self.holds_labels, keys)

    def _cross(self, keys: Keys, called: bool, weights_agree: bool) -> bool:
        items, scenarios = (len(self.distinct[column]) for column in keys)
        if len(self.keys) < (3 if self.weights is None else 4):
            return False
        if called and self.holds_labels(keys.item):
            # Numbers under such a heading are profits, unless they or the items repeat.
            return items < self.rows or (scenarios == 1 < self.rows and keys.scenario not in self.text)
        # A column of names that seldom repeat makes each row an item.
        names = [c for c in self.labels if self.keys[c] in words.NAME] + sorted(self.text)[:1]
        if any(len(self.distinct[column]) > self.rows / _ROWS_PER_ITEM for column in names):
            return False
        if not (1 < items <= self.rows / _ROWS_PER_ITEM and 1 < scenarios < self.rows):
            return False
        pairs = len(set(zip(self.labels[keys.item], self.labels[keys.scenario], strict=True)))
        distinct, dense = pairs >= _DISTINCT_SHARE * self.rows, pairs >= _DISTINCT_SHARE * items * scenarios
        if all(map(self.holds_labels, keys)):
            return distinct and (weights_agree or dense)
        if self.holds_labels(keys.item):
            return weights_agree and dense and pairs == self.rows
        # Two columns of numbers can cross by chance in four rows.
        return weights_agree and pairs == self.rows == items * scenarios > 4


def labels_in(body: Sequence[Row], column: int) -> list[str]:
    """The cells of the `body` in a `column`. An empty one continues the one above, as under merged cells."""
    labels: list[str] = []
    for row in body:
        label = row.cell(column).lstrip(TYPED)
        labels.append(unicodedata.normalize("NFC", label) or (labels[-1] if labels else ""))
    return labels


def weight_column(parts: Parts, options: Options) -> int | None:
    """The column of weights among a table's `parts`, by `options` or by heading, if there is one."""
    given = chosen_columns(parts.headings, options, "weight_column")
    ranks = list(map(words.weight_rank, parts.headings))
    return given[0] if given else ranks.index(max(ranks)) if any(ranks) else None
