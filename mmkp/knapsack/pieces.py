"""Quantities as 0/1 items: up to q of an item are pieces of 1, 2, 4, ... units, and a rest."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import Bools, Indices, frozen
from mmkp.errors import InputError, at
from mmkp.knapsack.constraint import CheckedConstraint, Nonzeros
from mmkp.knapsack.inputs.canonical import EXACT_IN_DOUBLE, Numbers, as_array, exact
from mmkp.knapsack.inputs.positions import Positions
from mmkp.knapsack.limits import MAX_MAGNITUDE, MAX_SUM, check_size
from mmkp.knapsack.side_rows import Integers

_MOST_DECIMALS = 15


def checked_quantities(given: Any, items: Positions, weights: Numbers, capacity: float) -> Integers | None:
    """The `given` quantities of the `items`, or None if all are 1.

    An infinite one becomes as many as fit, by the `weights` and the `capacity`.
    """
    if given is None:
        return None
    with at("quantities"):
        labelled = items.labelled(given) if isinstance(given, Mapping) or hasattr(given, "to_frame") else None
        values = np.ones(items.count, dtype=object)
        array = as_array(given if labelled is None else labelled[1], "quantities")
        if labelled is None and array.shape not in ((), values.shape):
            raise InputError(f"one is needed for each of {items.count} items; their shape is {array.shape}")
        values[slice(None) if labelled is None else labelled[0]] = array.tolist()
        for item, count in enumerate(values):
            if count == math.inf and weights[item] > 0:
                values[item] = min(exact(capacity) // exact(weights[item].item()), MAX_SUM)
            elif (
                isinstance(count, bool)
                or not isinstance(count, int | float)
                or not 0 <= count <= MAX_SUM
                or count % 1
            ):
                why = (
                    "only an item with a weight can be unlimited"
                    if count == math.inf
                    else "it must be a whole number from 0 to 1e15"
                )
                raise InputError(f"that of item {item} is {count!r}; {why}")
    return None if (values == 1).all() else frozen(values.astype(np.int64))


class Pieces(NamedTuple):
    """The pieces of all items, item by item. Each item has one at least, and its first is one unit.

    Attributes:
        most: For each item, its quantity or, if that is less, as many as fit. It is at least 1.
        starts: Where each item's pieces begin.
        owners: The item of each piece.
        sizes: Its number of units.
    """

    most: Integers
    starts: Indices
    owners: Indices
    sizes: Integers

    @classmethod
    def of(cls, quantities: Integers, weights: Numbers, capacity: float) -> "Pieces":
        """The pieces for these `quantities` of items with these `weights`, within the `capacity`."""
        most = quantities.copy()
        for item in np.flatnonzero(
            (quantities > 1) & (quantities * weights.astype(float) > capacity)
        ).tolist():
            most[item] = min(most[item], exact(capacity) // exact(weights[item].item()))
        most = np.maximum(most, 1)
        lengths = np.frexp(most)[1].astype(np.intp)
        starts, owners = np.cumsum(lengths) - lengths, np.repeat(np.arange(len(most)), lengths)
        powers = 1 << (np.arange(len(owners)) - starts[owners])
        return cls(most, starts, owners, np.minimum(powers, most[owners] - (powers - 1)))

    def counts(self, x: Any) -> Any:
        """How many of each item the pieces `x` make. `x` may be fractional."""
        return np.add.reduceat(self.sizes * np.asarray(x), self.starts)

    def chosen(self, counts: Integers) -> Bools:
        """The pieces that make up these `counts`. An item's last piece is taken only if it is needed."""
        last = np.append(self.starts[1:], len(self.owners)) - 1
        needs_last = counts > self.most - self.sizes[last]
        rest = counts - needs_last * self.sizes[last]
        x = (rest[self.owners] & self.sizes).astype(np.bool_)
        x[last] = needs_last
        return x

    def of_item(self, item: int) -> Indices:
        """The positions of the pieces of one `item`."""
        return self.starts[item] + np.arange(int(self.most[item]).bit_length())

    def unique_way(self, item: int) -> CheckedConstraint:
        """The constraint that leaves each count of the `item` only the pieces that `chosen` gives it."""
        own = self.of_item(item)
        sizes = self.sizes[own].copy()
        sizes[-1] -= sizes[:-1].sum() + 1
        return CheckedConstraint(Nonzeros(own, sizes, len(self.owners)), lb=0)

    def arguments(self, whole: Any) -> tuple[tuple[Any, ...], dict[str, Any]]:
        """The numbers and names, and the rules, of the 0/1 instance that the `Instance` `whole` comes to."""
        check_size(len(self.owners), len(whole.profits))
        names = whole.item_names and [
            whole.item_names[item] + f" ×{size}" * (size > 1)
            for item, size in zip(self.owners.tolist(), self.sizes.tolist(), strict=True)
        ]
        profits, weights = (
            _times(own[..., self.owners], self.sizes) for own in (whole.profits, whole.weights)
        )
        rows = [self._spread(row.nonzeros, row.lb, row.ub, row.name) for row in whole.constraints]
        for item in whole.include:
            if self.most[item] > 1:
                own = self.of_item(item)
                rows.append(CheckedConstraint(Nonzeros(own, np.ones_like(own), len(self.owners)), lb=1))
        is_out = whole.quantities == 0
        is_out[list(whole.exclude)] = True
        rules = {
            "constraints": rows,
            "offsets": whole.offsets,
            "include": [int(self.starts[item]) for item in whole.include if self.most[item] == 1],
            "exclude": np.flatnonzero(is_out[self.owners]).tolist(),
        }
        return (profits, weights, whole.capacity, names, whole.scenario_names, whole.name, ()), rules

    def _spread(self, row: Nonzeros, *limits_and_name: Any) -> CheckedConstraint:
        own = np.flatnonzero(np.isin(self.owners, row.items))
        values = _times(row.values[np.searchsorted(row.items, self.owners[own])], self.sizes[own])
        return CheckedConstraint(Nonzeros(own, values, len(self.owners)), *limits_and_name)


def _times(values: Numbers, sizes: Integers) -> Numbers:
    """The products, of which those of decimals are decimals too: three times 0.1 is 0.3."""
    largest = float(np.abs(values * sizes.astype(float)).max(initial=0))
    if largest > MAX_MAGNITUDE:
        raise InputError(f"a quantity times its item's number is {largest:.3g}, above the limit of 1e18")
    for power in (10.0**places for places in range(_MOST_DECIMALS + 1) if values.dtype.kind == "f"):
        digits = np.rint(values * power)
        if largest * power < EXACT_IN_DOUBLE and (digits / power == values).all():
            return digits * sizes / power
    return values * sizes
