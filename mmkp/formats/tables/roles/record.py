"""The role that each row, column and stray cell of a table was given, and the doubts that remain."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from mmkp.errors import InputError
from mmkp.formats.draft import quoted
from mmkp.formats.options import row_ranges

ASKED = "an option says so"


class Role(NamedTuple):
    """`what` a part of a table is, and `why`."""

    what: str
    why: str


class Doubt(InputError):
    """A refusal with this `message`, for which a `row` by number or some `columns` from 0 are the cause."""

    def __init__(self, message: str, row: int | None = None, columns: Sequence[int] = ()) -> None:
        super().__init__(message)
        self.row, self.columns = row, columns


@dataclass
class Roles:
    """What is known of a table so far. A cell has the role of its row if that is no item, else its column's.

    Attributes:
        layout: How the table is laid out, in words.
        headings: The columns' headings.
        rows: The roles of the rows that are no items, by number.
        items: The numbers of the other rows.
        columns: The roles of the columns, by position from 0.
        outside: The roles of what stands outside the table, by place.
        doubts: Each reason to refuse the table, in the order of finding.
    """

    layout: str = "one row for each item"
    headings: list[str] = field(default_factory=list)
    rows: dict[int, Role] = field(default_factory=dict)
    items: list[Sequence[int]] = field(default_factory=list)
    columns: dict[int, Role] = field(default_factory=dict)
    outside: dict[str, Role] = field(default_factory=dict)
    doubts: list[InputError] = field(default_factory=list)

    @contextmanager
    def going_on(self) -> Iterator[None]:
        """Keep a doubt that this block raises for later, so that the rest still gets its roles."""
        try:
            yield
        except Doubt as doubt:
            self.add(doubt)

    def add(self, doubt: InputError) -> None:
        """Keep the `doubt`. Of two about the same column, the one that explains more columns stays."""
        own = set(getattr(doubt, "columns", ()))
        for place, other in enumerate(self.doubts):
            if own and (theirs := set(getattr(other, "columns", ()))) and (theirs < own or own <= theirs):
                self.doubts[place] = doubt if theirs < own else other
                return
        self.doubts.append(doubt)

    def refuse_if_in_doubt(self) -> None:
        """Raise the first doubt, if there is one."""
        if self.doubts:
            raise self.doubts[0]

    def listed(self) -> list[tuple[str, str, str]]:
        """The place, the role and the reason of everything, the rows first."""
        rows, columns = dict(self.rows), dict(self.columns)
        for number, doubt in reversed(list(enumerate(self.doubts, 1))):
            role = Role("in doubt", f"see doubt {number}")
            if isinstance(doubt, Doubt):
                rows |= {doubt.row: role} if doubt.row else {}
                columns |= dict.fromkeys(doubt.columns, role)
        item = Role("items", "they have no other role")
        numbers: dict[Role, list[int]] = {}
        for number, role in sorted(({n: item for some in self.items for n in some} | rows).items()):
            numbers.setdefault(role, []).append(number)
        found = [(f"row{'s' * (len(own) > 1)} {row_ranges(own)}", *role) for role, own in numbers.items()]
        for column, heading in enumerate(self.headings):
            if heading or column in columns:
                place = f"column {column + 1} {quoted(heading) if heading else ''}".rstrip()
                found.append((place, *columns.get(column, Role("not decided", "reading stopped before it"))))
        return found + [(place, *role) for place, role in self.outside.items()]
