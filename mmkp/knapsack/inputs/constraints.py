"""Turning the caller's constraints, offsets and lists of items into the form that an `Instance` keeps."""

import math
import reprlib
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from mmkp.common.arrays import frozen
from mmkp.common.labels import check_one_order, is_frame, is_series, labels_of
from mmkp.errors import InputError, at
from mmkp.knapsack.constraint import CheckedConstraint, Constraint, Nonzeros, Terms, listed
from mmkp.knapsack.inputs.canonical import Numbers, as_array, canonical, exact, scalar
from mmkp.knapsack.inputs.labels import Names
from mmkp.knapsack.inputs.positions import Positions
from mmkp.knapsack.limits import MAX_MAGNITUDE, check_constraints

#: A group's label lists this many of its items. More would identify it better and crowd the output.
_ITEMS_IN_A_LABEL = 4


def checked_offsets(offsets: Any, scenarios: Positions) -> Numbers:
    """The caller's `offsets` as a read-only array with a number for each of the `scenarios`."""
    if offsets is None:
        return frozen(np.zeros(scenarios.count, dtype=np.int64))
    with at("offsets"):
        offsets = scenarios.spread(offsets)
    array = np.atleast_1d(as_array(offsets, "offsets"))
    if array.shape != (scenarios.count,):
        raise InputError(
            f"offsets needs a number for each of {scenarios.count} scenarios; its shape is {array.shape}"
        )
    return frozen(canonical(array, "offsets"))


def checked_constraints(
    constraints: Any, items: Positions, quantities: Any = None
) -> tuple[CheckedConstraint, ...]:
    """The caller's `constraints` on the `items` and their `quantities`, as canonical rows."""
    # `Constraint.quotas` gives a list.
    constraints = [
        own for entry in listed(constraints) for own in (entry if _are_several(entry) else [entry])
    ]
    check_constraints(items.count, sum(map(_row_count, constraints)))
    rows: list[CheckedConstraint] = []
    for number, given in enumerate(constraints):
        name = getattr(given, "name", None)
        with at(f"constraints[{number}]" + ("" if name is None else f" ({name!r})")):
            if (
                not all(hasattr(given, attribute) for attribute in ("lb", "ub"))
                or _coefficients(given) is None
            ):
                raise InputError(
                    f"expected an mmkp.Constraint, or an object with A, lb and ub, not {reprlib.repr(given)}"
                )
            rows += _rows(given, None if name is None else str(name), items)
        terms = _coefficients(given)
        if quantities is not None and isinstance(terms, Terms) and terms.subtracted:
            rows[-1] = _for_any_count(rows[-1], quantities, items.names)
    return tuple(rows)


def _are_several(entry: Any) -> bool:
    return isinstance(entry, list) and all(isinstance(own, Constraint) for own in entry)


def _for_any_count(row: CheckedConstraint, quantities: Any, names: Names | None) -> CheckedConstraint:
    """One of the needed item allows all of the item that requires it."""
    if (pair := requirement_of(row)) is None or quantities[pair[0]] <= 1:
        return row
    items, values, size = row.nonzeros
    values = np.where(values > 0, 1, -quantities[pair[0]])
    return CheckedConstraint(Nonzeros(items, values, size), ub=0, name=constraint_label(row, 0, names))


def _coefficients(given: Any) -> Any:
    return given.nonzeros if isinstance(given, CheckedConstraint) else getattr(given, "A", None)


def _is_list_of_rows(coefficients: Any) -> bool:
    is_list = isinstance(coefficients, list | tuple) and not isinstance(coefficients, Terms | Nonzeros)
    return is_list and bool(coefficients) and hasattr(coefficients[0], "__len__")


def _row_count(given: Any) -> int:
    coefficients = _coefficients(given)
    if len(getattr(coefficients, "shape", ())) == 2:
        return int(coefficients.shape[0])
    return len(coefficients) if _is_list_of_rows(coefficients) else 1


def _rows(given: Any, name: str | None, items: Positions) -> Iterator[CheckedConstraint]:
    coefficients, count = _coefficients(given), _row_count(given)
    labels = _row_labels(coefficients)
    if labels is None:
        check_one_order({"lb": labels_of(given.lb), "ub": labels_of(given.ub)})
    lower, upper = _limits(given.lb, "lb", count, labels), _limits(given.ub, "ub", count, labels)
    for row, terms in enumerate(_each_row(coefficients, items)):
        place = f"[{row}]" if count > 1 else ""
        nonzeros = _checked_row(terms, f"A{place}", items)
        low, high = _limit(lower[row], "lb", -1, nonzeros), _limit(upper[row], "ub", 1, nonzeros)
        if math.isfinite(low) and math.isfinite(high) and exact(low) > exact(high):
            raise InputError(f"lb{place} is {low}, which is above ub{place}, {high}")
        label = name and name + place
        if label is None and is_frame(coefficients) and isinstance(coefficients.index[row], str):
            label = coefficients.index[row]
        yield CheckedConstraint(nonzeros, low, high, label or None)


def _each_row(coefficients: Any, items: Positions) -> Iterator[Any]:
    """Each row as `Nonzeros`, as labelled values, or as a number for each item."""
    if isinstance(coefficients, Terms):
        net = Counter(items.of_all(coefficients.added))
        net.subtract(items.of_all(coefficients.subtracted))
        yield Nonzeros(np.array(list(net), np.intp), np.array(list(net.values()), np.int64), items.count)
    elif hasattr(coefficients, "tocoo"):
        table = coefficients.reshape(-1, coefficients.shape[-1]).tocsr(copy=True)
        table.sum_duplicates()
        for start, end in pairwise(table.indptr.tolist()):
            yield Nonzeros(table.indices[start:end].astype(np.intp), table.data[start:end], table.shape[1])
    elif is_frame(coefficients):
        columns = {label: column.to_numpy() for label, column in coefficients.items()}
        if len(columns) < coefficients.shape[1]:
            raise InputError("A has several columns with one label")
        yield from ({label: columns[label][i] for label in columns} for i in range(len(coefficients)))
    elif _is_list_of_rows(coefficients):
        yield from coefficients
    elif getattr(coefficients, "ndim", 1) == 2 or hasattr(coefficients, "toarray"):
        dense = coefficients.toarray() if hasattr(coefficients, "toarray") else coefficients
        yield from np.atleast_2d(as_array(dense, "A"))
    else:
        yield coefficients


def _checked_row(terms: Any, what: str, items: Positions) -> Nonzeros:
    shape: tuple[int, ...]
    if isinstance(terms, Nonzeros):
        places, values, shape = terms.items, terms.values, (terms.size,)
    elif (labelled := items.labelled(terms)) is not None:
        places, values = np.array(labelled[0], dtype=np.intp), as_array(labelled[1], "A")
        shape = (items.count, *values.shape[1:])
    else:
        values = as_array(terms, "A")
        places, shape = np.arange(values.size), values.shape
    if shape != (items.count,):
        raise InputError(
            f"each row of A needs a number for each of {items.count} items; its shape is {shape}"
        )
    try:
        values = canonical(values, what)
    except InputError:
        # Only the dense row lets the message name the item.
        dense = np.zeros(items.count, dtype=values.dtype if values.dtype.kind in "fc" else object)
        dense[places] = values
        canonical(dense, what)
        raise
    kept = np.flatnonzero(values)
    kept = kept[np.argsort(places[kept], kind="stable")]
    return Nonzeros(frozen(places[kept]), frozen(values[kept]), items.count)


def _row_labels(coefficients: Any) -> list[Any] | None:
    if is_frame(coefficients):
        return list(coefficients.index)
    names = [getattr(row, "name", None) for row in coefficients] if _is_list_of_rows(coefficients) else [None]
    return None if None in names else names


def _limits(given: Any, what: str, count: int, labels: list[Any] | None) -> list[Any]:
    """One for each row. Labelled limits are matched with labelled rows."""
    if (
        labels is not None
        and (is_series(given) or isinstance(given, Mapping))
        and list(given.keys()) != labels
    ):
        by_label = dict(given.items())
        if len(by_label) == len(given) == count and by_label.keys() == set(labels):
            return [by_label[label] for label in labels]
        # Default numbers on one side are no labels, and say nothing against the order of the other.
        if not by_label.keys().isdisjoint(labels) or list(range(count)) not in (labels, list(by_label)):
            raise InputError(
                f"{what} is labelled {reprlib.repr(list(given.keys()))}, and the rows of A "
                f"{reprlib.repr(labels)}; give them the same labels, or pass a list to match by position"
            )
    values = (
        [None]
        if given is None
        else listed(given.values() if labels and isinstance(given, Mapping) else given)
    )
    if (isinstance(given, Mapping) and not labels) or len(values) not in (1, count):
        raise InputError(f"{what} must be one number, or a list with one for each of the {count} rows of A")
    return list(values) * count if len(values) == 1 else list(values)


def _limit(value: Any, what: str, side: int, row: Nonzeros) -> float:
    """A limit on this `side` of the `row`. One such as 1e20, which other solvers take for none, is none."""
    if value is None:
        return side * math.inf
    number: Any = value.item() if isinstance(value, np.generic) else value
    is_huge = isinstance(number, int | float) and side * number > MAX_MAGNITUDE
    if is_huge and side * number > 2 * float(np.abs(row.values).sum(dtype=np.float64)):
        return side * math.inf
    return scalar(value, what)


def limits_of(constraint: Constraint) -> tuple[float | None, float | None]:
    """The lower and upper limit of the checked `constraint`, with None for one that it does not have."""
    lower, upper = constraint.lb, constraint.ub
    return None if lower == -math.inf else lower, None if upper == math.inf else upper


def _nonzeros_of(constraint: Constraint) -> Nonzeros:
    return constraint.nonzeros if isinstance(constraint, CheckedConstraint) else Nonzeros.of(constraint.A)


def requirement_of(constraint: Constraint) -> tuple[int, int] | None:
    """The positions of an item and of the one it needs, if that is what the checked `constraint` says."""
    items, values, _ = _nonzeros_of(constraint)
    if (constraint.lb, constraint.ub) != (-math.inf, 0) or len(items) != 2 or set(values.tolist()) != {-1, 1}:
        return None
    return int(items[values.argmax()]), int(items[values.argmin()])


def group_of(constraint: Constraint) -> list[int] | None:
    """The positions of the items that the checked `constraint` counts, if counting is all that it does."""
    items, values, _ = _nonzeros_of(constraint)
    return items.tolist() if len(items) and (values == 1).all() else None


def item_label(position: int, item_names: Names | None) -> str:
    """What a message calls the item at `position`, given the `item_names`."""
    return item_names[position] if item_names else f"item {position}"


def constraint_label(constraint: Constraint, position: int, item_names: Names | None) -> str:
    """What a result calls a checked constraint: its name, or else a description.

    Args:
        constraint: The constraint.
        position: Its position among the instance's.
        item_names: The instance's names for its items.
    """
    if constraint.name is not None:
        return constraint.name
    if pair := requirement_of(constraint):
        return " requires ".join(item_label(j, item_names) for j in pair)
    if group := group_of(constraint):
        if len(group) == _nonzeros_of(constraint).size:
            return "all items"
        shown = ", ".join(item_label(j, item_names) for j in group[:_ITEMS_IN_A_LABEL])
        rest = len(group) - _ITEMS_IN_A_LABEL
        return f"{shown} and {rest} more" if rest > 0 else shown
    return f"constraint {position}"
