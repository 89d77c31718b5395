"""The solution that a user gives a solve to start from."""

import os
from numbers import Integral
from typing import Any

import numpy as np

from mmkp.common.arrays import Bools
from mmkp.engine.solution_checks import checked_columns
from mmkp.errors import InputError
from mmkp.model.domains.room import Taken
from mmkp.model.general import Model
from mmkp.results.result import Result


def initial_solution(model: Model, initial: Any) -> Bools | list[Taken]:
    """The solution of `model` that `initial` stands for.

    That is a result, a result's file, a 0/1 array, a list of names or of positions from 0, or a list of
    `ChosenColumn`s.
    """
    if isinstance(initial, str | os.PathLike):
        initial = Result.load(initial)
    if isinstance(initial, Result):
        if initial.x is None:
            raise InputError("the initial result holds no solution")
        if not model.is_binary or initial.values:
            return checked_columns(model, initial.columns)
        named = any(block.names for block in model.blocks) and all(
            type(item) is str for item in initial.items
        )
        if not named and len(initial.x) != model.size:
            raise InputError(f"the initial result has {len(initial.x)} items, and this problem {model.size}")
        # Names outlast a reordering of the items.
        initial = initial.items if named and len(set(model.variable_labels())) == model.size else initial.x
    try:
        items = list(initial)
    except TypeError:
        raise InputError(f"initial takes a result or a list of items, not {initial!r}") from None
    if items and all(isinstance(item, tuple) for item in items):
        return checked_columns(model, items)
    if not model.is_binary:
        raise InputError("a model that is not binary starts from a result or from a list of ChosenColumns")
    vector = len(items) == model.size and all(not isinstance(item, str) and item in (0, 1) for item in items)
    # A list such as [0, 1] reads as positions unless repeats or its type rule that out.
    if vector and (
        isinstance(initial, np.ndarray) or len(items) > len(set(items)) or bool in map(type, items)
    ):
        return np.array(items, dtype=np.bool_)
    places: dict[Any, int] = {}
    for place, label in enumerate(model.variable_labels()):
        places[label] = -1 if label in places else place
    x = np.zeros(model.size, dtype=np.bool_)
    for item in items:
        place = (
            int(item) if isinstance(item, Integral) else places.get(item, -1) if isinstance(item, str) else -1
        )
        if not 0 <= place < model.size:
            raise InputError(
                f"the initial solution lists {item!r}, which is neither the name of one item nor a position "
                f"from 0 to {model.size - 1}"
            )
        x[place] = True
    return x
