"""Names and order of items and scenarios from pandas objects and dicts, without importing pandas."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.labels import is_frame, is_series
from mmkp.common.loops import are_all_text
from mmkp.errors import InputError

Names = tuple[str, ...]


class Unlabelled(NamedTuple):
    """Array-likes in one item order, and the labels they came with.

    Attributes:
        profits: The profits, without labels.
        weights: The weights, without labels.
        item_labels: The items' labels, or None if they had none.
        scenario_labels: The scenarios' labels, or None if they had none.
        notes: Sentences that say how a DataFrame was understood.
    """

    profits: Any
    weights: Any
    item_labels: list[Any] | None
    scenario_labels: list[Any] | None
    notes: tuple[str, ...]


def unlabel(profits: Any, weights: Any) -> Unlabelled:
    """Take the labels off `profits` and `weights`. Labelled profits are put in the weights' order."""
    if is_frame(weights):
        raise InputError("weights is a DataFrame; pass one of its columns")
    if is_frame(profits) and is_series(weights) and _holds_column(profits, weights):
        raise InputError(
            f"profits includes the column of weights, {weights.name!r}, which would count as a scenario; "
            f"pass profits.drop(columns={weights.name!r})"
        )
    items, weights = split_labels(weights)
    scenarios, notes = None, []
    if is_frame(profits):
        by_row = _items_are_rows(profits, items, weights)
        frame = profits.T if by_row else profits
        scenarios, labels = list(frame.index), list(frame.columns)
        items = labels if items is None else items
        # A frame of several dtypes would be cast to a common one, which changes float32 and large numbers.
        if len(set(profits.dtypes)) > 1:
            cells = np.array([list(column.to_numpy()) for _, column in profits.items()], dtype=object)
            cells = cells if by_row else cells.T
        else:
            cells = frame.to_numpy()
        profits = cells[:, _order(labels, items)]
        notes.append(f"the DataFrame's {'rows' if by_row else 'columns'} were taken as the items")
    elif is_series(profits):
        items, profits = _aligned([profits], items)
    elif isinstance(profits, Mapping):
        if profits and not any(hasattr(value, "__len__") for value in profits.values()):
            items, profits = _aligned([profits], items)
        else:
            scenarios = list(profits)
            items, profits = _aligned(profits.values(), items)
    elif isinstance(profits, list | tuple) and profits and any(map(_is_labelled, _rows_of(profits))):
        names = [getattr(row, "name", None) for row in profits]
        scenarios = None if any(name is None for name in names) else names
        items, profits = _aligned(profits, items)
    return Unlabelled(profits, weights, _meaningful(items), _meaningful(scenarios), tuple(notes))


def checked_names(names: Any, labels: list[Any] | None, count: int, what: str) -> Names | None:
    """Names as strings: those given, or else the labels that came with the numbers.

    Args:
        names: The names that the user gave, or None.
        labels: The labels that came with the numbers, or None.
        count: How many names are needed.
        what: How an error message calls the names.
    """
    own = None if labels is None else tuple(map(str, labels))
    if names is None:
        return own
    if isinstance(names, str | bytes | set | frozenset) or not isinstance(names, Iterable):
        raise InputError(f"{what} must be a list of names, not {type(names).__name__}")
    texts = tuple(names)
    if not are_all_text(texts):
        texts = tuple(map(str, texts))
    if len(texts) != count:
        raise InputError(f"{what} has {len(texts)} names where {count} are needed")
    if own is not None and texts != own and sorted(texts) == sorted(own):
        raise InputError(
            f"{what} lists the names that the numbers are labelled with, but in another order; "
            "leave it out or use one order"
        )
    return texts


def _holds_column(frame: Any, series: Any) -> bool:
    # A lone column that is both is a subset-sum problem.
    named = isinstance(series.name, str) and frame.shape[1] > 1
    return named and any(name == series.name and column.equals(series) for name, column in frame.items())


def _is_labelled(value: Any) -> bool:
    return is_series(value) or isinstance(value, Mapping)


def _rows_of(profits: Any) -> Any:
    return profits if hasattr(profits[0], "__len__") else ()


def split_labels(values: Any) -> tuple[list[Any] | None, Any]:
    """The labels of `values`, which only a Series or a dict has, and the values without them."""
    if is_series(values):
        return list(values.index), values.to_numpy()
    if isinstance(values, Mapping):
        return list(values), list(values.values())
    return None, values


def _meaningful(labels: list[Any] | None) -> list[Any] | None:
    """The labels, unless they are just pandas' default numbering."""
    if labels is None or all(type(label) is int and label == j for j, label in enumerate(labels)):
        return None
    return labels


def _aligned(rows: Iterable[Any], items: list[Any] | None) -> tuple[list[Any] | None, list[Any]]:
    aligned = []
    for row in rows:
        labels, values = split_labels(row)
        if labels is not None:
            items = labels if items is None else items
            order = _order(labels, items)
            values = values if isinstance(order, slice) else [values[j] for j in order]
        aligned.append(values)
    return items, aligned


def _order(labels: list[Any], items: list[Any]) -> slice | list[int]:
    """Where each of `items` stands in `labels`."""
    if labels == items:
        return slice(None)
    positions = {label: j for j, label in enumerate(labels)}
    wanted = set(items)
    for label in (*items, *labels):
        if label not in positions or label not in wanted:
            raise InputError(
                f"the item label {label!r} is not in both the weights and every scenario's profits; "
                "give them the same labels, or pass plain arrays to match by position"
            )
    if len(positions) < len(labels) or len(wanted) < len(items):
        raise InputError("profits and weights are in different orders, and repeated labels cannot be matched")
    return [positions[label] for label in items]


def _items_are_rows(frame: Any, items: list[Any] | None, weights: Any) -> bool:
    rows, columns = frame.shape
    count = len(weights) if hasattr(weights, "__len__") and getattr(weights, "shape", None) != () else None
    if count not in (rows, columns):
        raise InputError(f"profits has {rows} rows and {columns} columns; neither matches the weights")
    if rows != columns:
        return bool(rows == count)
    if items is not None:
        in_rows, in_columns = set(frame.index) == set(items), set(frame.columns) == set(items)
        if in_rows != in_columns:
            return in_rows
    if rows <= 1:
        return True
    raise InputError(
        "profits is a square DataFrame, so its items could be the rows or the columns. Pass weights as a "
        "Series labelled like the items, or profits as an array of scenarios x items"
    )
