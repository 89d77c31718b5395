"""The usual table: one row for each item, and one column for each scenario."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import mmkp.formats.tables.roles.doubts as doubts
import mmkp.formats.tables.roles.headings as words
import mmkp.formats.tables.roles.totals as totals
from mmkp.formats.draft import Draft, OwnColumns, listing, quoted
from mmkp.formats.options import LIMITS, Options
from mmkp.formats.tables.amounts import read_amounts
from mmkp.formats.tables.cells import TYPED, Row, readings
from mmkp.formats.tables.middle import Middle
from mmkp.formats.tables.roles.columns import Columns, choose_columns, column_in_doubt, likely_role
from mmkp.formats.tables.roles.header import no_weight_heading
from mmkp.formats.tables.roles.outside import Known, check_stray
from mmkp.formats.tables.roles.parts import Parts, rows_text, too_wide
from mmkp.formats.tables.roles.record import Role
from mmkp.formats.tables.roles.rule_columns import find_rule_columns, heading_rule
from mmkp.formats.tables.roles.text_doubts import check_text_columns
from mmkp.formats.tables.table_rules import add_rules, notes_on_vague_groups
from mmkp.knapsack.limits import check_size

_AS_WEIGHTS = "If the capacity limits it, give --weight-column {}"


def read_wide(parts: Parts, options: Options, middle: Middle | None = None) -> Draft:
    """The instance in a table's `parts` under `options`, with the `middle` that a large table has besides."""
    is_ruled = parts.limit_rows or options.column_role or any(getattr(options, name) for name in LIMITS)
    has_weights = any(map(words.weight_rank, parts.headings)) or options.weight_column
    if middle and (
        is_ruled or len(parts.lone_limits) > 1 or any(map(heading_rule, parts.headings)) or not has_weights
    ):
        parts.body, middle = middle.among(parts.body), None
    rules, chosen = find_rule_columns(parts, options)
    columns = checked_columns(parts, chosen)
    names = _sort_by_name(parts, columns, options)
    on_labels = check_text_columns(parts, columns)
    draft, reader = read_amounts(parts, columns, options)
    body: Sequence[Row] = parts.body
    if middle is not None and middle.suits(columns, reader):
        body, names = middle.insert(draft, parts.body, names, columns, reader)
    elif middle is not None:
        parts.body, middle = middle.among(parts.body), None
        names, body = _sort_by_name(parts, columns, options), parts.body
        draft, reader = read_amounts(parts, columns, options)
    draft.notes[:0] = [columns.note(), *parts.notes]
    # One look at all the names together is many times quicker than a look at each.
    joined = "\n".join(names or ())
    suspects = totals.names_with_total(names or (), joined)
    if totals.last_row_is_total(body, names, draft.weights, draft.profits, options.item_rows, suspects):
        parts.totals.append(body[len(body) - 1])
        draft.weights, draft.profits, names = draft.weights[:-1], draft.profits[:, :-1], names and names[:-1]
    parts.roles.rows |= {row.number: Role("totals", "it sums up the items") for row in parts.totals}
    _test_content(parts, columns, body, draft, options)
    if names is not None:
        all_named = all(names)
        is_plain = all_named and joined.isascii() and words.GUARD not in joined
        draft.item_names = names if is_plain else _item_names(body, names)
        # The middle of a large table is read only if no name repeats.
        draft.notes += _repeat_notes(draft.item_names) if middle is None else []
        draft.notes += _odd_name_notes(body, names, suspects, "#" in joined or not all_named)
    check_strays(parts, draft, options, rules.stated_limits())
    if any(columns.headings):
        draft.scenario_names = _scenario_names(columns, draft)
    draft.notes += on_labels or notes_on_vague_groups(columns)
    if rules:
        parts.body = parts.body[: len(draft.weights)]
        add_rules(draft, rules, parts, columns, reader)
    has_more = len(columns.headings) > len({columns.name, columns.weight, *columns.scenarios} - {None})
    headings = list(map(words.unguarded, columns.headings))
    draft.table = OwnColumns(
        headings, columns.name, columns.weight, columns.scenarios, body if has_more else ()
    )
    return draft


def _test_content(
    parts: Parts, columns: Columns, body: Sequence[Row], draft: Draft, options: Options
) -> None:
    """Refuse a table whose numbers speak against the roles that its words gave them."""
    weights, profits, going_on = draft.weights, draft.profits, parts.roles.going_on
    with going_on():
        draft.notes += totals.check_labelled_totals(parts.totals, columns, weights, profits, options.percent)
    if not options.scenario_columns:
        with going_on():
            _check_guessed_weights(parts, columns, draft, options)
            doubts.check_decision_columns(columns, weights, profits)
            totals.check_derived_columns(columns, profits)
    if not (parts.versioned or parts.is_as_written):
        with going_on():
            doubts.check_end_rows(body, weights, profits, options.item_rows)
        headings = [columns.headings[column] for column in columns.scenarios]
        unlike = () if options.scenario_columns else doubts.unlike_scenarios(headings, weights, profits)
        for group, why in unlike:
            first, *rest = (columns.scenarios[s] for s in group)
            role = "" if rest else likely_role(profits[group[0], :99].tolist())
            role = _AS_WEIGHTS if parts.is_weight_guessed else role
            parts.roles.add(column_in_doubt(columns.labels, first, why, columns.headings, rest, role))


def check_strays(parts: Parts, draft: Draft, options: Options, limits: dict[int | None, set[float]]) -> None:
    """Refuse the `parts` for any doubt, or a stray that `draft`, `options` and `limits` do not explain."""
    given: Any = options.capacity if isinstance(options.capacity, Hashable) else 0
    known = Known(parts.headings, draft, {own for own in (given, draft.capacity) if own is not None}, limits)
    for stray in parts.strays:
        with parts.roles.going_on():
            check_stray(stray, known)
    parts.roles.refuse_if_in_doubt()


def _check_guessed_weights(parts: Parts, columns: Columns, draft: Draft, options: Options) -> None:
    """Where no heading says which the weights are, another column may have the better claim."""
    holds_all = isinstance(options.capacity, int | float) and options.capacity >= draft.weights.sum() > 0
    for column in columns.scenarios if parts.is_weight_guessed else ():
        if not words.COST_LIKE.isdisjoint(words.key(columns.headings[column]).split()) or holds_all:
            why = f"may hold the weights, where {columns.labels[columns.weight]} only has a limit"
            raise column_in_doubt(columns.labels, column, why, columns.headings, role=_AS_WEIGHTS)


def checked_columns(parts: Parts, options: Options) -> Columns:
    """The roles of the columns of a table's `parts` under `options`, if all its rows keep to them."""
    wanted = options.weight_column
    if not (
        any(map(words.weight_rank, parts.headings))
        if wanted is None
        else words.matches(parts.headings, wanted)
    ):
        raise no_weight_heading(parts.first, options)
    check_size(len(parts.body), 1)
    columns = choose_columns(parts.headings, parts.body, options, parts.reserved, parts.roles)
    check_size(len(parts.body), len(columns.scenarios))
    # A delimiter too many slides a row's last number into a column that is not read.
    last = max(columns.weight, *columns.scenarios)
    widths = Counter(row.width for row in parts.body)
    usual = max([parts.first.width, *(width for width, _ in widths.most_common(1))])
    for row in parts.body:
        if row.width > usual and readings(row.cell(last + 1)):
            raise too_wide(parts, row)
    return columns


def _sort_by_name(parts: Parts, columns: Columns, options: Options) -> list[str] | None:
    """The items' names. Rows that prove to be totals or probabilities, now that the roles are known, go."""
    rows, names = [], []
    for row in parts.body:
        name = "" if columns.name is None else row.cell(columns.name).lstrip(TYPED)
        is_item = row.number in options.item_rows
        if not is_item and columns.name and totals.is_labelled_total(name):
            parts.totals.append(row)
        elif not is_item and doubts.holds_probabilities(row, columns):
            parts.roles.rows[row.number] = Role("left out", "it holds the scenarios' probabilities")
            parts.notes.append(
                f"row {row.number} holds the scenarios' probabilities and was left out, "
                "since the worst case does not depend on them"
            )
        else:
            rows.append(row)
            names.append(name)
    parts.body = rows
    return None if columns.name is None else names


def _scenario_names(columns: Columns, draft: Draft) -> list[str]:
    headings = [columns.headings[column] for column in columns.scenarios]
    names = list(map(words.unguarded, headings))
    # The writer guards such a scenario whatever its name is.
    for s in doubts.decision_like(draft.profits):
        if not words.is_guarded(headings[s]):
            names[s] = names[s].removeprefix(words.GUARD)
    return names


def _item_names(body: Sequence[Row], cells: list[str]) -> list[str]:
    return [words.unguarded(cell) if cell else f"row {body[j].number}" for j, cell in enumerate(cells)]


def _repeat_notes(names: Sequence[str]) -> list[str]:
    repeated = [quoted(name) for name, count in Counter(names).items() if count > 1]
    note = f"names that stand on several rows, each taken as an item of its own: {listing(repeated)}"
    return [note] if repeated else []


def _odd_name_notes(
    body: Sequence[Row], cells: list[str], suspects: list[int], look_at_all: bool
) -> list[str]:
    odd = {j for j in suspects if j < len(cells)}
    if look_at_all:
        odd.update(
            j for j, cell in enumerate(cells) if not cell or (cell[0] == "#" and not cell[1:2].isdigit())
        )
    rows = rows_text([body[j].number for j in sorted(odd)])
    return [f"taken as items despite their names (--ignore-rows leaves rows out): {rows}"] if odd else []
