"""The labels of pandas objects, without importing pandas."""

from typing import Any

from mmkp.errors import InputError


def is_frame(value: Any) -> bool:
    """Whether `value` is a pandas DataFrame."""
    return hasattr(value, "iloc") and hasattr(value, "columns") and value.ndim == 2


def is_series(value: Any) -> bool:
    """Whether `value` is a pandas Series."""
    return hasattr(value, "iloc") and getattr(value, "ndim", 0) == 1


def labels_of(value: Any) -> list[Any] | None:
    """The labels of the entries of `value` if it is a Series, or of its columns if it is a DataFrame."""
    if not hasattr(value, "iloc"):
        return None
    return list(value.columns) if is_frame(value) else list(value.index) if is_series(value) else None


def check_one_order(labelled: dict[str, list[Any] | None]) -> None:
    """Refuse arguments that will be matched by position, if their labels show that this would mix them up.

    Args:
        labelled: The labels of each argument, by what a message calls it. None stands for no labels.
    """
    if not any(labelled.values()):
        return
    orders: dict[frozenset[Any], tuple[str, list[Any]]] = {}
    for name, labels in labelled.items():
        if labels is not None:
            other, order = orders.setdefault(frozenset(labels), (name, labels))
            if list(labels) != list(order):
                raise InputError(
                    f"{other} and {name} have the same labels in different orders, but are matched by "
                    "position; put them in one order, as with reindex()"
                )
