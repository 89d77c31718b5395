"""The middle of a large table, which is parsed in bulk if it holds nothing but plain rows of one shape.

Such rows can only be items, so the roles are decided on the table's two ends.
"""

import re
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

import mmkp.formats.tables.roles.headings as words
from mmkp.formats.draft import Draft
from mmkp.formats.tables.body import decimal_mark, plain_table
from mmkp.formats.tables.cells import PERCENT, NumberReader, Row, readings
from mmkp.formats.tables.roles.columns import Columns
from mmkp.formats.tables.roles.doubts import are_probabilities
from mmkp.formats.tables.roles.header import are_serial
from mmkp.formats.tables.roles.rule_words import ROW_LABELS
from mmkp.formats.tables.scanning import scan, survey
from mmkp.knapsack.inputs.canonical import Numbers
from mmkp.knapsack.limits import check_size

#: Names that are compared with the labels in full must share this many first letters with one. With fewer,
#: "Project" would be checked against "probability" on every row.
_FIRST_LETTERS = 4
#: The rows above that show what the columns hold, and the characters that show the decimal mark.
_NEIGHBOURS, _MARK_SEARCH = 10, 5000


class NotPlain(Exception):
    """The middle of the table has to be split into rows like the rest."""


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

    def parse(self, ends: Sequence[Row]) -> None:
        """Parse the lines. Raises NotPlain if any could have a role that the table's `ends` do not show."""
        first = Row(self.number, self.text[: self.text.index("\n")], self.delimiter, self.width)
        inner = [row for row in ends if abs(row.number - self.number) < _NEIGHBOURS]
        cells = first.cells()
        self._numeric = [column for column, cell in enumerate(cells) if readings(cell)]
        texts = {c: [row.cell(c) for row in inner] for c in range(self.width) if c not in self._numeric}
        self._name = next((c for c, own in texts.items() if len(set(own)) == len(own)), None)
        # Names that repeat may be those of a long table, and an empty column may have a rule further down.
        if not self._numeric or not all(map(any, texts.values())) or (texts and self._name is None):
            raise NotPlain
        self._mark = "," if self.delimiter != "," and re.search(r"\d,\d", self.text[:_MARK_SEARCH]) else "."
        self._table, self._names, self._has_decimals = self._read(self._numeric, self._name)
        if self._name is not None:
            _check_names(self._names, [row.cell(self._name) for row in ends])
        elif are_serial([row.cell(0) for row in inner]) and (np.diff(self._table[0]) <= 0).any():
            raise NotPlain

    def among(self, ends: Sequence[Row]) -> list[Row]:
        """The rows `ends`, with these lines between them."""
        at, numbers = bisect_left(ends, self.number, key=lambda row: row.number), count(self.number)
        own = (
            Row(n, line.rstrip(self.delimiter), self.delimiter, self.width)
            for n, line in zip(numbers, self.lines, strict=False)
        )
        return [*ends[:at], *own, *ends[at:]]

    def suits(self, columns: Columns, reader: NumberReader) -> bool:
        """Whether the parsed numbers are what `reader` would make of these `columns`, and all are items."""
        if not {columns.weight, *columns.scenarios} <= set(self._numeric) or PERCENT in reader.units:
            return False
        weights, *profits = self._wanted(columns)
        weightless = (
            zip(*(own[weights == 0].tolist() for own in profits), strict=True) if weights.min() == 0 else ()
        )
        is_agreed = not self._has_decimals or decimal_mark(self.delimiter, reader) == self._mark
        return bool(is_agreed and weights.min() >= 0 and not any(map(are_probabilities, weightless)))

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
        if "_table" not in vars(self):
            self.parse(ends)
        if not self.suits(columns, reader):
            raise NotPlain
        check_size(len(ends) + self.count, len(columns.scenarios))
        at, inner = bisect_left(ends, self.number, key=lambda row: row.number), self._wanted(columns)
        draft.weights = self._joined(draft.weights[None], at, inner[:1])[0]
        draft.profits = self._joined(draft.profits, at, inner[1:])
        del self._table, inner
        if names is not None:
            own = (
                self._names
                if columns.name == self._name
                else list(map(str.strip, self._read([], columns.name)[1]))
            )
            own[:0] = names[:at]
            own += names[at:]
            names = own
        return _AllRows(ends, at, self), names

    def _wanted(self, columns: Columns) -> list[Numbers]:
        by_column = dict(zip(self._numeric, self._table, strict=True))
        return [by_column[column] for column in (columns.weight, *columns.scenarios)]

    def _joined(self, ends: Numbers, at: int, inner: list[Numbers]) -> Numbers:
        whole = np.empty(
            (len(ends), ends.shape[1] + self.count), np.float64 if self._has_decimals else ends.dtype
        )
        whole[:, :at], whole[:, at + self.count :] = ends[:, :at], ends[:, at:]
        for row, own in zip(whole, inner, strict=True):
            row[at : at + self.count] = own
        return whole

    def _read(self, wanted: list[int], name: int | None) -> tuple[Numbers, list[str], bool]:
        if scanned := scan(self.text, self.count, self.delimiter, self._mark, wanted, self.width, name):
            return scanned
        if self.text.count(self.delimiter) == (self.width - 1) * self.count:
            reader = NumberReader(self._mark)
            if found := plain_table(self.lines, self.delimiter, wanted, reader, self.width, name):
                return *found, found[0].dtype.kind == "f"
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
    labels = words.SUMMARY | words.CAPACITY | words.PROBABILITY | words.WEIGHT | ROW_LABELS.keys()
    # Five bits tell letters apart, whatever their case. A label may be shorter than the letters compared.
    starts_a_label = np.zeros((32,) * _FIRST_LETTERS, dtype=bool)
    for label in labels:
        starts_a_label[tuple(ord(letter) % 32 for letter in label.split()[0][:_FIRST_LETTERS])] = True
    is_marked = np.zeros(256, dtype=bool)
    is_marked[list(b"#*([<_")] = True
    suspects = starts_a_label[tuple(letters & 31)] | is_marked[letters[0]]
    if any(words.key(names[j].split(":")[0]) in labels for j in np.flatnonzero(suspects).tolist()):
        raise NotPlain
