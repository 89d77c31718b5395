"""A linear constraint on the items, and the plain spellings of the common ones."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Bools, Indices, frozen
from mmkp.common.labels import is_series
from mmkp.common.text import unknown_name
from mmkp.errors import InputError

#: An item's name, or its position from 0.
Item = str | int


class Terms(NamedTuple):
    """Coefficients that wait for an `Instance` to look their items up.

    Attributes:
        added: The items whose coefficient is 1.
        subtracted: The items whose coefficient is -1.
    """

    added: tuple[Item, ...]
    subtracted: tuple[Item, ...] = ()


@dataclass(frozen=True, eq=False)
class Constraint:
    """The rule `lb <= A @ x <= ub`, where x has a 1 for each chosen item. Give it to an `Instance`.

    The class methods spell the common rules. They take items by name, or by position from 0.

    Args:
        A: A coefficient for each item, as a list, or as a dict or a pandas Series in which missing items
            count as 0. A table of constraints x items states several constraints at once.
        lb: The least total allowed, or one for each row of a table. A Series goes by the table's labels.
        ub: The greatest total allowed, likewise.
        name: What results and files call the constraint.
    """

    A: Any
    lb: Any = -math.inf
    ub: Any = math.inf
    name: str | None = None

    @classmethod
    def budget(cls, costs: Any, limit: float, *, name: str | None = None) -> "Constraint":
        """Another budget: the chosen items may cost at most `limit`.

        Args:
            costs: Each item's cost, as a list, a dict or a pandas Series.
            limit: The size of the budget.
            name: What results and files call it.
        """
        return cls(costs, ub=limit, name=name)

    @classmethod
    def at_most(cls, count: int, items: Iterable[Item], *, name: str | None = None) -> "Constraint":
        """At most `count` of the `items` are chosen. Results and files call the rule `name`."""
        return cls(Terms(listed(items)), ub=count, name=name)

    @classmethod
    def at_least(cls, count: int, items: Iterable[Item], *, name: str | None = None) -> "Constraint":
        """At least `count` of the `items` are chosen. Results and files call the rule `name`."""
        return cls(Terms(listed(items)), lb=count, name=name)

    @classmethod
    def exactly(cls, count: int, items: Iterable[Item], *, name: str | None = None) -> "Constraint":
        """Exactly `count` of the `items` are chosen. Results and files call the rule `name`."""
        return cls(Terms(listed(items)), count, count, name)

    @classmethod
    def quotas(
        cls, groups: Any, *, at_least: Any = None, at_most: Any = None, exactly: Any = None
    ) -> list["Constraint"]:
        """A constraint for each group on how many are chosen from it. It bears the group's name.

        Args:
            groups: Each item's group, as a list, or by item as a dict or a pandas Series. None is no group.
            at_least: A number for all groups, or a dict with one for some of them.
            at_most: Likewise.
            exactly: Likewise, in place of the other two.
        """
        if (exactly is None) == (at_least is None and at_most is None):
            raise InputError("quotas need at_least, at_most or both, or else exactly")
        members: dict[Any, list[Any]] = {}
        for item, group in groups.items() if hasattr(groups, "items") else enumerate(groups):
            if group is not None and group == group and group != "":  # A missing value differs from itself.
                members.setdefault(group, []).append(item)
        limits = [exactly, exactly] if exactly is not None else [at_least, at_most]
        limits = [
            dict(own.items()) if hasattr(own, "items") else dict.fromkeys(members, own) for own in limits
        ]
        for group in {*limits[0], *limits[1]} - members.keys():
            raise InputError(unknown_name("group", group, map(str, members)))
        as_items = Labels if is_series(groups) else tuple
        stated = (
            (group, as_items(items), *(own.get(group) for own in limits)) for group, items in members.items()
        )
        return [
            cls(Terms(items), low, high, str(group))
            for group, items, low, high in stated
            if (low, high) != (None, None)
        ]

    @classmethod
    def requires(cls, item: Item, needed: Item, *, name: str | None = None) -> "Constraint":
        """`item` may be chosen only if `needed` is too. Results and files call the rule `name`."""
        return cls(Terms((item,), (needed,)), ub=0, name=name)


class Nonzeros(NamedTuple):
    """A row of coefficients without its zeros.

    Attributes:
        items: The positions of the others, in order.
        values: Their coefficients.
        size: The number of items.
    """

    items: Indices
    values: NDArray[Any]
    size: int

    @classmethod
    def of(cls, row: NDArray[Any]) -> "Nonzeros":
        """Those of the dense `row`."""
        items = np.flatnonzero(row)
        return cls(items, row[items], len(row))


class CheckedConstraint(Constraint):
    """One row as an `Instance` keeps it. Its arguments are a `Constraint`'s, and `A` is built when read."""

    nonzeros: Nonzeros

    def __init__(self, A: Any, lb: Any = -math.inf, ub: Any = math.inf, name: str | None = None) -> None:
        nonzeros = A if isinstance(A, Nonzeros) else Nonzeros.of(np.asarray(A))
        vars(self).update(nonzeros=nonzeros, lb=lb, ub=ub, name=name)

    @property
    def A(self) -> NDArray[Any]:
        """A number for each item."""
        items, values, size = self.nonzeros
        row = np.zeros(size, dtype=values.dtype)
        row[items] = values
        return frozen(row)

    def terms(self, x: Bools) -> NDArray[Any]:
        """The coefficients of the items that `x` chooses, without zeros."""
        return self.nonzeros.values[x[self.nonzeros.items]]


class Labels(tuple[Any, ...]):
    """Items that were listed by a pandas object, whose whole numbers are labels rather than positions."""

    #: Whether they were the values of a Series, which may also be a mask.
    were_values = False


def listed(items: Any) -> tuple[Any, ...]:
    """`items` as a tuple. A lone name or position counts as a list of one, and None as an empty one."""
    if items is None:
        return ()
    # A dict such as {"a": False} must not pass for the list of its keys.
    is_lone = isinstance(items, str | bytes | Mapping) or not isinstance(items, Iterable)
    if is_lone or getattr(items, "ndim", 1) == 0:
        return (items,)
    if not hasattr(items, "to_frame"):
        return items if isinstance(items, Labels) else tuple(items)
    labels = Labels(items)
    labels.were_values = is_series(items)
    return labels
