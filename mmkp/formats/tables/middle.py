"""The quick way through a large table: its two ends are read with care, and the rest in bulk.

That is sound only if the rest is plain. On any sign that it is not, the caller reads every row with care.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

import mmkp.formats.tables.roles.headings as words
from mmkp.formats.draft import Draft
from mmkp.formats.tables.body import decimal_mark, plain_table
from mmkp.formats.tables.cells import PERCENT, NumberReader, Row
from mmkp.formats.tables.roles.columns import Columns
from mmkp.formats.tables.roles.doubts import are_probabilities
from mmkp.formats.tables.scanning import scan, survey
from mmkp.knapsack.inputs.canonical import Numbers
from mmkp.knapsack.limits import check_size

#: Names that are compared with the labels in full must share this many first letters with one. With fewer,
#: "Project" would be checked against "probability" on every row.
_FIRST_LETTERS = 4


class NotPlain(Exception):
    """The middle of the table holds something that needs a careful reading."""


class Middle:
    """Lines of a table without quotes.

    Args:
        number: The first one's row.
        text: All of them, each with its line end.
        count: How many there are.
        delimiter: What separates their cells.
        width: The cells of the first one.
    """

    def __init__(self, number: int, text: str, count: int, delimiter: str, width: int) -> None:
        self.number, self.text, self.count, self.delimiter, self.width = number, text, count, delimiter, width

    @cached_property
    def lines(self) -> list[str]:
        """Each line by itself."""
        return self.text.split("\n")[:-1]

    def insert(
        self, draft: Draft, ends: list[Row], names: list[str] | None, columns: Columns, reader: NumberReader
    ) -> tuple[Sequence[Row], list[str] | None]:
        """Add these lines' numbers to the `draft` of the table's `ends`. Returns all rows and all names.

        Args:
            draft: What was read from the ends.
            ends: The rows of items above and below these lines.
            names: Their names, if they have any.
            columns: The roles that the ends show.
            reader: The reader that learnt their style of numbers.
        """
        wanted = [columns.weight, *columns.scenarios]
        known = {
            *wanted,
            columns.name,
            *(column for column, why in columns.ignored.items() if why != "empty"),
        }
        if known - {None} != set(range(self.width)) or PERCENT in reader.units:
            raise NotPlain
        check_size(len(ends) + self.count, len(columns.scenarios))
        table, own_names = self._read(wanted, columns.name, reader)
        weightless = table[1:, table[0] == 0].T
        if any(map(are_probabilities, weightless.tolist())):
            raise NotPlain
        at = bisect_left(ends, self.number, key=lambda row: row.number)
        draft.weights = np.concatenate([draft.weights[:at], table[0], draft.weights[at:]])
        draft.profits = np.concatenate([draft.profits[:, :at], table[1:], draft.profits[:, at:]], axis=1)
        if names is not None:
            _check_names(own_names, names)
            own_names[:0] = names[:at]
            own_names += names[at:]
            names = own_names
        return _AllRows(ends, at, self), names

    def _read(self, wanted: list[int], name: int | None, reader: NumberReader) -> tuple[Numbers, list[str]]:
        mark = decimal_mark(self.delimiter, reader)
        mark = None if mark == self.delimiter else mark
        scanned = scan(self.text, self.count, self.delimiter, mark or "", wanted, self.width, name)
        if scanned is not None and scanned[0][0].min() >= 0:
            table, names, has_decimals = scanned
            return table if has_decimals else table.astype(np.int64), names
        if self.text.count(self.delimiter) == (self.width - 1) * self.count:
            found = plain_table(self.lines, self.delimiter, wanted, reader, self.width, name)
            if found is not None:
                return found
        raise NotPlain


class _AllRows(Sequence[Row]):
    """The ends with the middle between them, whose rows are made only when a message needs one."""

    def __init__(self, ends: list[Row], at: int, middle: Middle) -> None:
        self._ends, self._at, self._middle = ends, at, middle

    def __len__(self) -> int:
        return len(self._ends) + self._middle.count

    def __getitem__(self, position: Any) -> Any:
        middle, inner = self._middle, position - self._at
        if 0 <= inner < middle.count:
            return Row(middle.number + inner, middle.lines[inner], middle.delimiter, middle.width)
        return self._ends[position if inner < 0 else position - middle.count]


def _check_names(names: list[str], of_ends: list[str]) -> None:
    """Trim the names, and give up if one repeats or is a label such as "Total". Few need a close look."""
    try:
        hashes, letters, ragged = survey(names, _FIRST_LETTERS)
        if ragged.any():
            names[:] = map(str.strip, names)
            hashes, letters, _ = survey(names, _FIRST_LETTERS)
        hashes = np.sort(np.concatenate([hashes, survey(of_ends, 0)[0]]))
    except UnicodeError:
        raise NotPlain from None
    # A long table's items may repeat only far from its ends. A chance collision only costs time.
    if (hashes[1:] == hashes[:-1]).any():
        raise NotPlain
    labels = words.SUMMARY | words.CAPACITY | words.PROBABILITY | words.WEIGHT
    # Five bits tell letters apart, whatever their case. A label may be shorter than the letters compared.
    starts_a_label = np.zeros((32,) * _FIRST_LETTERS, dtype=bool)
    for label in labels:
        starts_a_label[tuple(ord(letter) % 32 for letter in label.split()[0][:_FIRST_LETTERS])] = True
    is_marked = np.zeros(256, dtype=bool)
    is_marked[list(b"#*([<_")] = True
    suspects = starts_a_label[tuple(letters & 31)] | is_marked[letters[0]]
    if any(words.key(names[j].split(":")[0]) in labels for j in np.flatnonzero(suspects).tolist()):
        raise NotPlain
