"""Finding the items that a cell such as "Warehouse; Online shop" names."""

import re
import unicodedata
from collections import defaultdict

import mmkp.formats.tables.roles.headings as words
from mmkp.errors import InputError
from mmkp.formats.draft import quoted
from mmkp.formats.tables.cells import TYPED
from mmkp.formats.tables.roles.columns import Columns
from mmkp.formats.tables.roles.parts import Parts
from mmkp.formats.tables.roles.rule_words import MISSING, NO

#: What may separate the names in one cell, the surest first. "Or" is missing, since it means something else.
_SEPARATORS = (";", r"[;,\n]", r"[;,\n&+]|\sand\s")


def comparable(name: str) -> str:
    """The cell `name` without what users do not mean to matter: case, runs of spaces, and the end of 1.0."""
    text = unicodedata.normalize("NFKC", words.unguarded(name.strip().lstrip(TYPED)))
    if text.endswith((".0", ",0")) and text[:-2].isdecimal():
        return text[:-2]
    return " ".join(text.casefold().split())


class ItemReferences:
    """Looks items up by name, or else by an identifier in another column.

    Args:
        parts: The table.
        columns: The roles of its columns.
    """

    def __init__(self, parts: Parts, columns: Columns) -> None:
        identifiers = [column for column in columns.ignored if words.is_identifier(columns.headings[column])]
        self._items: dict[str, list[int]] = {}
        self._spellings: dict[str, str] = {}
        for column in [*identifiers, *(() if columns.name is None else [columns.name])]:
            own = defaultdict(list)
            for item, row in enumerate(parts.body):
                own[comparable(row.cell(column))].append(item)
                self._spellings[comparable(row.cell(column))] = row.cell(column).lstrip(TYPED)
            self._items |= own
        self._items.pop("", None)

    def items_in(self, cell: str, own: int, *, hint: bool = True) -> list[int]:
        """The positions of the items that `cell`, on the row of the item `own`, names. Errors may `hint`."""
        if comparable(cell) in NO | MISSING and comparable(cell) not in self._items:
            return []
        found = []
        for name in self._split(cell):
            items = self._items.get(comparable(name), [])
            if not items:
                nearest = hint and self._nearest(name)
                guess = f" (did you mean {quoted(nearest)}?)" if nearest else ""
                raise InputError(f"no item is named {quoted(name)}{guess}")
            if len(items) > 1:
                raise InputError(f"several items are named {quoted(name)}")
            if items == [own]:
                raise InputError("the item names itself")
            found += items
        return found

    def is_name_of(self, cell: str, item: int) -> bool:
        """Whether `cell` is the name of the `item`."""
        return item in self._items.get(comparable(cell), ())

    def is_named_first(self, text: str) -> bool:
        """Whether the `text` begins with an item's name."""
        own = re.sub(r"[.,;:!]( |$)", " ", comparable(text)).split()[:10]
        return any(" ".join(own[:end]) in self._items for end in range(1, len(own) + 1))

    def resembles_item(self, cell: str) -> bool:
        """Whether `cell` names an item, perhaps misspelt or among other words."""
        text = f" {comparable(cell)} "
        return any(f" {name} " in text for name in self._items) or any(map(self._nearest, self._split(cell)))

    def are_remarks(self, cells: list[str]) -> bool:
        """Whether the `cells` are free text: none lists an item, and fewer than half mention one."""
        parts = (name for cell in cells for name in self._split(cell))
        if any(comparable(name) in self._items or self._is_misspelt(name) for name in parts):
            return False
        return 2 * sum(map(self.resembles_item, cells)) < len(cells)

    def _is_misspelt(self, name: str) -> bool:
        nearest = self._nearest(name)
        return nearest is not None and len(nearest.split()) >= len(name.split())

    def _split(self, cell: str) -> list[str]:
        """The fewest parts that are all names; failing that, the most."""
        names = [cell.lstrip(TYPED)] if cell else []
        for separator in _SEPARATORS:
            if all(comparable(name) in self._items for name in names):
                break
            names = list(filter(None, map(str.strip, re.split(separator, cell.lstrip(TYPED)))))
        return names

    def _nearest(self, name: str) -> str | None:
        import difflib

        nearest = difflib.get_close_matches(comparable(name), self._items, n=1)
        return self._spellings[nearest[0]] if nearest else None
