"""Finding the items, or the scenarios, that a caller means by names, labels or positions."""

import reprlib
from collections.abc import Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

from mmkp.errors import InputError
from mmkp.knapsack.constraint import Labels, listed
from mmkp.knapsack.inputs.labels import Names, split_labels


class Positions:
    """Finds items, or scenarios, by name or by position.

    Args:
        names: Their names, or None.
        count: How many there are.
        noun: What an error message calls one of them.
        labels: The labels that they came with, or None. Those that are numbers could pass for positions.
    """

    def __init__(
        self, names: Names | None, count: int, noun: str = "item", labels: Sequence[Any] | None = None
    ) -> None:
        self.count, self.names, self._noun, self._labels = count, names or (), noun, labels or ()

    @cached_property
    def _by_name(self) -> dict[Any, int | None]:
        return _places(self.names)

    @cached_property
    def _by_label(self) -> dict[Any, int | None]:
        return _places(self._labels)

    def of(self, key: Any) -> int:
        """The position that `key` stands for. Text is a name, and a whole number is a position."""
        if isinstance(key, str):
            if key not in self._by_name:
                raise InputError(f"no {self._noun} is named {str(key)!r}{self._suggestion(key)}")
            return self._only(self._by_name[key], key)
        if isinstance(key, bool) or not isinstance(key, Integral):
            raise InputError(f"{reprlib.repr(key)} is neither the name nor the position of one {self._noun}")
        if not 0 <= int(key) < self.count:
            hint = f"; for the {self._noun} of that name, write '{key}'" if str(key) in self._by_name else ""
            raise InputError(f"there is no position {key}: the {self.count} {self._noun}s count from 0{hint}")
        if (labelled := self._by_label.get(key, key)) != key:
            names = [repr(self.names[place]) for place in (labelled, int(key)) if place is not None]
            raise InputError(
                f"{key} could be the label of one {self._noun} or the position of another; "
                f"write the name as text: {' or '.join(names)}"
            )
        return int(key)

    def of_all(self, keys: Any) -> tuple[int, ...]:
        """The distinct positions that `keys` stand for, in order."""
        keys = listed(keys)
        if self._is_mask(keys):
            raise InputError(
                f"a 0 or 1 for each {self._noun} would be read as the positions 0 and 1; list the "
                f"{self._noun}s instead, as with mask.index[mask == 1] or numpy.flatnonzero(mask)"
            )
        return tuple(sorted(set(self._of_labels(keys) if isinstance(keys, Labels) else map(self.of, keys))))

    def labelled(self, values: Any) -> tuple[list[int], Any] | None:
        """The positions that the labels of `values` stand for, and its entries; None if it has no labels."""
        labels, entries = split_labels(values)
        if labels is None:
            return None
        # Labels of any type became the names, so a label such as 2027 is first tried as one.
        is_named = all(str(label) in self._by_name for label in labels)
        positions = self._of_labels([str(label) for label in labels] if is_named else labels)
        if len(set(positions)) < len(positions):
            raise InputError(f"one {self._noun} has several entries")
        return positions, entries

    def spread(self, values: Any) -> Any:
        """`values` with an entry for each position, if they come with labels; else as they are."""
        if (labelled := self.labelled(values)) is None:
            return values
        full: list[Any] = [0] * self.count
        for position, entry in zip(*labelled, strict=True):
            full[position] = entry
        return full

    def _of_labels(self, labels: Sequence[Any]) -> list[int]:
        if all(type(label) is not bool and label in self._by_label for label in labels):
            return [self._only(self._by_label[label], label) for label in labels]
        return list(map(self.of, labels))

    def _is_mask(self, keys: tuple[Any, ...]) -> bool:
        if not keys or not all(
            isinstance(key, Integral) and type(key) is not bool and key in (0, 1) for key in keys
        ):
            return False
        signs = len(keys) == self.count, len(set(keys)) < len(keys)
        return any(signs) if isinstance(keys, Labels) and keys.were_values else all(signs)

    def _only(self, position: int | None, key: Any) -> int:
        if position is None:
            raise InputError(f"several {self._noun}s are named {str(key)!r}; use a position, or rename them")
        return position

    def _suggestion(self, name: str) -> str:
        import difflib

        if not self.names:
            return f": the {self._noun}s have no names, so use positions from 0"
        nearest = difflib.get_close_matches(name, self.names, n=1)
        return f". Did you mean {nearest[0]!r}?" if nearest else ""


def _places(keys: Sequence[Any]) -> dict[Any, int | None]:
    """None stands for a key that several share."""
    found: dict[Any, int | None] = {}
    for position, key in enumerate(keys):
        found[key] = None if key in found else position
    return found
