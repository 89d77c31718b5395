"""Columns of text that have no role, but whose cells look as if they stated a rule."""

import re
from collections import Counter
from itertools import islice

import mmkp.formats.tables.roles.headings as words
import mmkp.formats.tables.roles.rule_words as rules
from mmkp.errors import InputError
from mmkp.formats.draft import quoted
from mmkp.formats.tables.cells import is_empty
from mmkp.formats.tables.roles.columns import Columns
from mmkp.formats.tables.roles.item_references import ItemReferences, comparable
from mmkp.formats.tables.roles.outside import WRITE_LINK
from mmkp.formats.tables.roles.parts import Parts
from mmkp.formats.tables.roles.record import Doubt
from mmkp.formats.tables.roles.rule_columns import cells_of

#: So many filled cells show whether a column names items, and so many names whether they are groups.
_LOOKED_UP, _NAMES_JUDGED = 20, 200
#: So many different remarks are read for rules.
_CELLS_READ = 2000


def check_text_columns(parts: Parts, columns: Columns) -> list[str]:
    """Doubt those `columns` of a table's `parts`. Returns a note on the ones that are only labels."""
    texts = [column for column, why in columns.ignored.items() if why == "text"]
    labels = []
    for column in [*texts, *(() if columns.name is None or columns.is_name_given else [columns.name])]:
        rows = parts.body[: _NAMES_JUDGED if column == columns.name else None]
        counts: Counter[str] = Counter()
        for cell, count in Counter(row.cell(column) for row in rows).items():
            if not is_empty(cell) and (said := comparable(cell).rstrip(".")) not in rules.MISSING:
                counts[said] += count
        repeats = 0 < len(counts) <= counts.total() * 2 / 3
        with parts.roles.going_on():
            if column != columns.name:
                _check_links(parts, columns, column, counts)
                _check_phrases(parts, columns, column, counts)
            _check_marks(parts, columns, column, counts, counts.total() < len(rows))
            labels += [column] * (repeats and column != columns.name)
    if not labels:
        return []
    which = words.reference(columns.headings, labels[0])
    listed = " and ".join(columns.labels[column] for column in labels)
    return [
        f"{listed} limit{'s' * (len(labels) == 1)} nothing; a quota for each group is given as --at-most "
        f"{which}=1"
    ]


def _refusal(columns: Columns, column: int, doubt: str, remedies: dict[str, str], first: str = "") -> Doubt:
    which = words.reference(columns.headings, column)
    remedies = remedies | {
        "it states no rule": f"--{'name-column' if column == columns.name else 'ignore-columns'} {{}}"
    }
    advice = "; ".join(f"if {case}, give {option.format(which)}" for case, option in remedies.items())
    return Doubt(f"{columns.labels[column]} {doubt}, but has no role. {first}I{advice[1:]}", columns=[column])


def _check_links(parts: Parts, columns: Columns, column: int, counts: Counter[str]) -> None:
    # Looking names up takes a large table long, so first some word must occur in another column.
    first_words = [re.split(r"\W", cell)[0] for cell in islice(counts, _LOOKED_UP)]
    others = "\n".join(row.text.replace(row.cell(column), "", 1) for row in parts.body).casefold()
    if not any(word in others or not word.isascii() for word in first_words):
        return
    cells, references = (
        [comparable(cell).rstrip(".") for cell in cells_of(parts, column)],
        ItemReferences(parts, columns),
    )
    filled = [item for item, cell in enumerate(cells) if cell in counts and cell not in rules.NO][:_LOOKED_UP]
    named: dict[int, list[int]] = {}
    for item in filled:
        try:
            named[item] = references.items_in(cells[item], item, hint=False)
        except InputError:
            continue
    if 2 * len(named) > len(filled):
        remedies = {
            "an item needs those that it names": "--column-role {}=requires",
            "it cannot be chosen with them": "--column-role {}=excludes",
        }
        is_mutual = all(item in named.get(other, ()) for item, others in named.items() for other in others)
        raise _refusal(
            columns, column, "names other items", dict(sorted(remedies.items(), reverse=is_mutual))
        )


def _check_phrases(parts: Parts, columns: Columns, column: int, counts: Counter[str]) -> None:
    """Refuse a cell such as "mandatory" or "needs Pump", even among remarks."""
    for cell in islice(counts, _CELLS_READ):
        rule = words.heading_rule(cell)
        if rule and rule.kind in (rules.MUST_BE_IN, rules.MUST_BE_OUT) and counts[cell] < len(parts.body):
            role = "must-be-in" if rule.kind == rules.MUST_BE_IN else "must-be-out"
            raise _refusal(
                columns, column, f"says {quoted(cell)}", {"that is a rule": f"--column-role {{}}={role}"}
            )
    tails = {
        cell: cell[m.end() :] for cell in islice(counts, _CELLS_READ) if (m := rules.STATED_LINK.search(cell))
    }
    references = ItemReferences(parts, columns) if tails else None
    for cell, tail in tails.items():
        if references and references.is_named_first(tail):
            raise _refusal(columns, column, f"says {quoted(cell)}", {}, f"{WRITE_LINK}. ")


def _check_marks(parts: Parts, columns: Columns, column: int, counts: Counter[str], is_sparse: bool) -> None:
    said = words.key(columns.headings[column])
    if not counts or said in rules.REMARKS:
        return
    has_one_word = len(counts) == 1 and is_sparse and " " not in next(iter(counts))
    is_label = said in rules.LABELS
    if (
        (counts.keys() <= rules.YES | rules.NO | {"in", "out"} or has_one_word)
        and not is_label
        and column != columns.name
    ):
        remedies = {
            "the marked items must be chosen": "--column-role {}=must-be-in",
            "they must not": "--column-role {}=must-be-out",
            "at most one of them may be": "--at-most {}=1",
        }
        raise _refusal(columns, column, "marks some of the items", remedies)
    remarks = (words.key(text) for text in parts.remarks)
    is_announced = any(
        f" {said}" in f" {text}" and rules.ONE_OF_EACH.search(text) for text in remarks if said
    )
    # "Budget holder" and "available from" are labels.
    is_rule_like = (
        rules.mentions_limit(re.sub("budget|available", "", said))
        or said in rules.VAGUE_GROUPS - rules.LABELS
    )
    # Groups have short names such as "north" or "site A", and each has several members. Remarks differ.
    are_groups = min(counts.values()) > 1 and all(re.fullmatch(r"\S+( \w{1,2})?", cell) for cell in counts)
    if max(counts.values()) > 1 and (
        is_announced or is_rule_like or (is_sparse and are_groups and not is_label)
    ):
        remedies = {
            "at most one of each group may be chosen": "--at-most {}=1",
            "exactly one must": "--exactly {}=1",
        }
        raise _refusal(columns, column, "puts the items into groups", remedies)
