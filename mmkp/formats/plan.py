"""The answer as a workbook: the user's own table with what is chosen, and a summary."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from mmkp.common.files import StrPath, atomic_write
from mmkp.errors import InputError
from mmkp.formats.tables.cells import TYPED, readings, unit_of
from mmkp.knapsack.instance import Instance
from mmkp.results.result import Result
from mmkp.results.use import Use

#: Excel's limits.
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT, _LARGEST_EXACT = 2**20, 2**14, 32767, 10**15
#: What XML cannot hold.
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
#: In characters. A column is as wide as its first cells, within these limits.
_NARROWEST, _WIDEST, _MEASURED = 8, 50, 200


def write_plan(instance: Instance, result: Result, path: StrPath) -> None:
    """Write a result as an `.xlsx` workbook, atomically.

    Args:
        instance: What was solved. If it was read from a table, the workbook has that table's columns.
        result: Its result.
        path: The file, which is replaced if it exists.
    """
    from openpyxl import Workbook

    if not isinstance(instance, Instance) or not isinstance(result, Result):
        raise InputError("write_plan needs an Instance, its Result and a path")
    if result.fingerprint != instance.fingerprint:
        raise InputError("the result is for other data: the fingerprints differ")
    check_plan_size(instance, result.config.solutions)
    book = Workbook(write_only=True)
    solutions = result.solutions
    ranks = ["chosen", *(f"chosen in no. {rank}" for rank in range(2, len(solutions) + 1))]
    columns = [*zip(ranks, (one.x.tolist() for one in solutions), strict=False), *_own_columns(instance)]
    rows = [[heading for heading, _ in columns], *zip(*(cells for _, cells in columns), strict=True)]
    chosen = {1 + item for item in result.indices}
    _add_sheet(book, "Plan", rows, {0}, chosen).auto_filter.ref = f"A1:{_letter(len(columns))}{len(rows)}"
    summary, headings = list[Any](), set[int]()
    for block in _summary(instance, result):
        headings.add(len(summary))
        summary += [*block, []]
    _add_sheet(book, "Summary", summary, headings, set())
    with atomic_write(path) as stream:
        book.save(stream)


def check_plan_size(instance: Instance, solutions: int) -> None:
    """Refuse an `instance` that, with so many `solutions`, no sheet can hold."""
    scenarios, items = instance.profits.shape
    own = len(instance.table.headings) if instance.table else scenarios + len(instance.constraints) + 3
    if items >= _MOST_ROWS or own + solutions > _MOST_COLUMNS:
        raise InputError(
            f"a sheet holds {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns; save this result as JSON"
        )


def _own_columns(instance: Instance) -> Iterator[tuple[str, list[Any]]]:
    names, table = list(instance.item_names or range(len(instance.weights))), instance.table
    scenarios = instance.scenario_names or [f"scenario {s}" for s in range(len(instance.profits))]
    if table is None or table.name is None:
        yield "item", names
    if table is None:
        yield instance.weight_name or "weight", instance.weights.tolist()
        yield from [] if instance.quantities is None else [("quantity", instance.quantities.tolist())]
        yield from zip(scenarios, instance.profits.tolist(), strict=True)
        yield from ((row.name, row.A.tolist()) for row in instance.constraints if row.name)
        return
    known: dict[int | None, Any] = {table.name: names, table.weight: instance.weights.tolist()}
    known |= dict(zip(table.scenarios, instance.profits.tolist(), strict=True))
    cells = [table.rows[item].cells() for item in range(len(names))] if table.rows else []
    for column, heading in enumerate(table.headings):
        own = known.get(column) or [_value(row[column]) if column < len(row) else None for row in cells]
        if any(cell is not None for cell in own):
            yield heading, own


def _value(cell: str) -> Any:
    """A number where the cell is plainly one. "007" and "1,234" stay as they were written."""
    found = set(readings(cell).values())
    is_plain = (
        len(found) == 1 and not unit_of(cell) and re.fullmatch(rf"{TYPED}.*|-?(0|[1-9]\d*)([.,]\d+)?", cell)
    )
    return found.pop() if is_plain else cell or None


def _summary(instance: Instance, result: Result) -> Iterator[list[list[Any]]]:
    what = {"max-min": "least total", "min-max": "greatest total", "regret": "greatest regret"}[
        result.config.objective
    ]
    outcome = {
        "status": str(result.status),
        what: result.value,
        "bound": result.bound,
        "worst scenario": result.worst_scenario,
    }
    yield [["Outcome"], *([label, value] for label, value in outcome.items() if value is not None)]
    if result.x is not None:
        numbers = {
            "Total": result.scenario_totals,
            "Optimum": result.scenario_optima,
            "Regret": result.scenario_regrets,
        }
        stated = {heading: own for heading, own in numbers.items() if own}
        yield [["Scenario", *stated], *map(list, zip(result.scenarios, *stated.values(), strict=True))]
        heading = instance.table.headings[instance.table.weight] if instance.table else "weight"
        uses = result.uses or [Use(heading or "weight", result.weight or 0, None, result.capacity)]
        yield [["Budget or rule", "Used", "At least", "At most"], *map(list, uses)]
    if result.next_best:
        ranked = (
            [rank, one.value, "yes" if one.is_proved else "no", one.weight, *one.scenario_totals]
            for rank, one in enumerate(result.solutions, 1)
        )
        yield [["Selection", what.capitalize(), "Proved", "Weight", *map(str, result.scenarios)], *ranked]
    for heading, lines in (("Rules that clash", result.clash), ("Notes", (*result.notes, *instance.notes))):
        if lines:
            yield [[heading], *([line] for line in lines)]


def _add_sheet(book: Any, title: str, rows: list[Any], headings: set[int], marked: set[int]) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font, PatternFill

    sheet, bold, green = book.create_sheet(title), Font(bold=True), PatternFill("solid", fgColor="E2EFDA")
    sheet.freeze_panes = "A2" if headings == {0} else None
    for column in range(max(map(len, rows[:_MEASURED]))):
        lengths = (len(str(row[column] or "")) + 3 for row in rows[:_MEASURED] if len(row) > max(column, 1))
        sheet.column_dimensions[_letter(column + 1)].width = min(_WIDEST, max(_NARROWEST, *lengths, 0))

    def cells(number: int, values: Iterable[Any]) -> Iterator[Any]:
        for value in values:
            is_text = isinstance(value, str) or (isinstance(value, int) and abs(value) >= _LARGEST_EXACT)
            cell = WriteOnlyCell(
                sheet, _FORBIDDEN.sub("\ufffd", str(value))[:_LONGEST_TEXT] if is_text else value
            )
            if is_text:
                # The prefix keeps it text when it is edited, too.
                cell.data_type, cell.quotePrefix = "s", True
            if number in headings:
                cell.font = bold
            if number in marked:
                cell.fill = green
            yield cell

    for number, row in enumerate(rows):
        sheet.append(list(cells(number, row)))
    return sheet


def _letter(column: int) -> str:
    from openpyxl.utils import get_column_letter

    return str(get_column_letter(column))
