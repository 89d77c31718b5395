"""Writing an instance as a table with one row per item."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import BinaryIO

from mmkp.formats.tables.cells import readings
from mmkp.formats.tables.roles.doubts import decision_like, is_called_scenario
from mmkp.formats.tables.roles.headings import GUARD, guarded
from mmkp.formats.tables.rules_writer import TableLayout, layout_with_rules
from mmkp.knapsack.inputs.canonical import row_blocks
from mmkp.knapsack.instance import Instance


def write_csv(instance: Instance, stream: BinaryIO) -> None:
    """Write the `instance` to `stream`, with commas between the cells."""
    _write_table(instance, stream, ",")


def write_tsv(instance: Instance, stream: BinaryIO) -> None:
    """Write the `instance` to `stream`, with tabs between the cells."""
    _write_table(instance, stream, "\t")


def _write_table(instance: Instance, stream: BinaryIO, delimiter: str) -> None:
    names = instance.item_names
    scenarios = instance.scenario_names or [f"scenario {s}" for s in range(len(instance.profits))]
    titles = list(map(guarded, scenarios))
    # Unguarded, a scenario of zeros and ones would be doubted as a column of choices.
    for s in decision_like(instance.profits):
        if titles[s] == scenarios[s] and (titles[s].startswith(GUARD) or not is_called_scenario(titles[s])):
            titles[s] = GUARD + titles[s]

    def number(value: float) -> str:
        # Outside comma-separated files, 1.234 could be a German 1234.
        text = repr(value)
        return text + "0" if delimiter != "," and text[-4:-3] == "." and "e" not in text else text

    name_cells: Iterator[str] | None
    # Without a column of names, numbers as headings would read as the weights of a transposed table.
    if instance.is_plain and not (names is None and all(map(readings, titles))):
        headings = [*(() if names is None else ["item"]), "weight", *titles]
        layout = TableLayout(["capacity", number(instance.capacity)], headings, [], [])
        name_cells = None if names is None else map(guarded, names)
    else:
        layout = layout_with_rules(instance, titles, number)
        name_cells = map(guarded, names) if names else repeat("")

    def line(cells: Iterable[str]) -> str:
        return delimiter.join(map(_cell, cells))

    # Without a byte-order mark Excel reads UTF-8 as the local code page.
    mark = "" if all(map(str.isascii, (*layout.headings, *(names or ())))) else "\ufeff"
    lines = [mark + line(layout.first_row), line(layout.headings)]
    by_item = instance.profits.T
    form = repr if by_item.dtype.kind == "i" else number
    for block in row_blocks(by_item):
        rows = zip(instance.weights[block].tolist(), by_item[block].tolist(), strict=True)
        for j, (weight, profits) in enumerate(rows, block.start):
            name = [] if name_cells is None else [_cell(next(name_cells))]
            rules = [_cell(cell_of(j)) for cell_of in layout.rule_cells]
            lines.append(delimiter.join([*name, number(weight), *map(form, profits), *rules]))
        _flush(lines, stream)
    _flush([*lines, *map(line, layout.last_rows)], stream)


def _flush(lines: list[str], stream: BinaryIO) -> None:
    stream.write("".join(f"{line}\n" for line in lines).encode("utf-8", "backslashreplace"))
    lines.clear()


def _cell(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if any(char in text for char in ',;|\t"\r\n') else text
