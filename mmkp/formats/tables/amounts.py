"""Reading all of a table's numbers in one style: one decimal mark, and units that go together."""

from mmkp.errors import InputError
from mmkp.formats.draft import Draft, percent_in_doubt, quoted
from mmkp.formats.options import Options
from mmkp.formats.tables.body import read_body, uncalculated
from mmkp.formats.tables.cells import PERCENT, NumberReader, is_empty, readings, unit_of
from mmkp.formats.tables.roles.columns import Columns, column_in_doubt, likely_role, numbers_in
from mmkp.formats.tables.roles.headings import reference
from mmkp.formats.tables.roles.parts import Mention, Parts


def read_amounts(parts: Parts, columns: Columns, options: Options) -> tuple[Draft, NumberReader]:
    """The numbers in the `columns` of a table's `parts` under `options`, and the reader of their style."""
    mentions = parts.capacities + _capacity_column(parts, columns)
    if options.capacity_given:
        # The file's capacity is only mentioned in a note, so it need not be beyond doubt.
        mentions = [m for m in mentions[:1] if len(set(readings(m[1]).values())) == 1 and len(m[1]) < 18]
    reader = NumberReader(options.decimal, options.percent)
    draft = _read(parts, columns, mentions, reader, options)
    if reader.mark is None and reader.doubts:
        mark, (_, example) = reader.settled_mark(parts.first.delimiter), next(iter(reader.doubts.values()))
        told = mark == "," or "," in reader.doubts
        if mark == ",":
            reader = NumberReader(mark, options.percent)
            draft = _read(parts, columns, mentions, reader, options)
        if told:
            draft.notes.append(
                f"{quoted(example)} was read as {readings(example)[mark]}, going by the other numbers"
            )
    elif "," in reader.evidence:
        draft.notes.append("commas in numbers were read as decimal commas")
    if reader.units:
        _check_scenario_units(parts, columns, options)
    if PERCENT in reader.units and options.percent is None:
        _check_percentages(parts, columns, [] if options.capacity_given else mentions, draft)
        draft.notes.append("percentages were read as fractions, 9% as 0.09; --percent points reads it as 9")
    return draft, reader


def _read(
    parts: Parts, columns: Columns, mentions: list[Mention], reader: NumberReader, options: Options
) -> Draft:
    weights, profits, empty = read_body(parts.body, columns, reader, options)
    draft = Draft(profits, weights, _capacity(mentions, reader))
    if mentions and not options.capacity_given:
        draft.notes.append(f"capacity {draft.capacity} from {mentions[0][0]}")
    if empty:
        draft.notes.append(f"empty profits read as 0: {empty}")
    return draft


def _capacity_column(parts: Parts, columns: Columns) -> list[Mention]:
    column = columns.capacity
    if column is None:
        return []
    first_rows = {row.cell(column): row.number for row in reversed(parts.body)}
    places = sorted((number, cell) for cell, number in first_rows.items() if not is_empty(cell))
    if len({tuple(readings(cell).values()) for _, cell in places}) > 1:
        doubt = "sounds like the capacity, but differs from row to row"
        role = likely_role(numbers_in(parts.body, column))
        role = "; ".join(filter(None, [role, "if it holds the weights, give --weight-column {}"]))
        raise column_in_doubt(columns.labels, column, doubt, columns.headings, role=f"I{role[1:]}")
    return [(f"row {number}, {columns.labels[column]}", cell) for number, cell in places[:1]]


def _capacity(mentions: list[Mention], reader: NumberReader) -> float | None:
    values = []
    for place, cell in mentions:
        values.append(reader.read(cell, place))
        if cell.startswith("="):
            raise InputError(f"{place}: {uncalculated(cell)}, or give --capacity")
        if values[-1] is None:
            raise InputError(
                f"{place}: the capacity {quoted(cell)} is not a number; correct it or give --capacity"
            )
        if values[-1] != values[0]:
            raise InputError(f"{mentions[0][0]} and {place} state different capacities; give --capacity")
    return values[0] if values else None


def _units(parts: Parts, columns: Columns, wanted: list[int]) -> dict[int, dict[str, Mention]]:
    """For each wanted column, the first cell in each unit. A zero is the same in all, and does not count."""
    found: dict[int, dict[str, Mention]] = {column: {} for column in wanted}
    for row in parts.body:
        for column, cell in enumerate(row.cells()):
            if (
                column in found
                and (unit := unit_of(cell)) not in found[column]
                and any(readings(cell).values())
            ):
                found[column][unit] = (f"row {row.number}, {columns.labels[column]}", cell)
    return found


def _check_scenario_units(parts: Parts, columns: Columns, options: Options) -> None:
    """Refuse a column with a unit of its own, such as a rate of return or a price among the scenarios."""
    if options.scenario_columns:
        return
    units = _units(parts, columns, columns.scenarios)
    plain = [column for column, found in units.items() if found.keys() == {""}]
    marked = [column for column, found in units.items() if found and "" not in found]
    if plain and marked:
        place, cell = next(iter(units[marked[0]].values()))
        # The smaller group is likelier to be the stray one, so its remedy comes first.
        groups = sorted([(plain, "without"), (marked, "with")], key=lambda group: len(group[0]))
        remedies = ", or ".join(
            f"those {word} one with --ignore-columns "
            + ",".join(reference(columns.headings, column) for column in group)
            for group, word in groups
        )
        raise InputError(
            f"{place} is {quoted(cell)}, but {columns.labels[plain[0]]} has no unit, so not all of these may "
            f"be scenarios. Leave out {remedies}, or list all the scenarios with --scenario-columns"
        )


def _check_percentages(parts: Parts, columns: Columns, mentions: list[Mention], draft: Draft) -> None:
    """Refuse percentages that are added to or compared with plain numbers, as 9% may then mean 0.09 or 9."""
    units = _units(parts, columns, [columns.weight, *columns.scenarios])
    weights = list(units.pop(columns.weight).values())
    profits = [mention for found in units.values() for mention in found.values()]
    for group in (weights + mentions, profits):
        kinds = {unit_of(cell) == PERCENT: f"{place} is {quoted(cell)}" for place, cell in reversed(group)}
        if len(kinds) > 1:
            raise percent_in_doubt(f"{kinds[True]}, but {kinds[False]}")
    draft.percent_weights = any(unit_of(cell) == PERCENT for _, cell in weights)
