"""The checks on every solution of a block that a plugin, a pricer or the user hands in."""

from functools import cache
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import binary_rows, frozen
from mmkp.errors import InputError, PluginError
from mmkp.loading.dispatch import blaming
from mmkp.model.blocks import Block
from mmkp.model.domains.room import Taken
from mmkp.model.general import Model

#: The variables that a message lists. More would make it hard to read.
_SHOWN = 20


def solution_rows(block: Block, solutions: Any) -> NDArray[Any]:
    """One or several vectors over `block` as read-only rows, of booleans where they fit; or a ValueError."""
    if not block.has_amounts:
        rows = binary_rows(solutions, block.size)
    else:
        given = np.asarray(solutions)
        if given.shape != (0,) and (given.ndim not in (1, 2) or given.shape[-1] != block.size):
            raise ValueError(
                f"a solution must be a vector of length {block.size}, but the shape is {given.shape}"
            )
        if given.dtype.kind not in "biu" and not (given % 1 == 0).all():
            raise ValueError("a solution holds a value that is not a whole number")
        rows = given.reshape(-1, block.size).astype(np.int64, copy=False)
    if not block.is_binary and ((rows < 0) | (rows > block.upper)).any():
        raise ValueError("a solution holds a value below 0, or above its variable's upper bound")
    return frozen(rows.view())


def is_solution(block: Block, x: NDArray[Any]) -> bool:
    """Whether the pricer of `block` recognises `x`."""
    try:
        return bool(block.pricer.contains(x))
    except Exception:
        with blaming(f"pricer {type(block.pricer).__name__}", "contains() failed"):
            raise


def checked_solutions(plugin: str, model: Model, place: int, solutions: Any) -> NDArray[Any]:
    """The `solutions` that `plugin` gave for the block at `place` in `model`, as rows."""
    block = model.blocks[place]
    try:
        rows = solution_rows(block, solutions)
    except (TypeError, ValueError) as error:
        raise PluginError(plugin, str(error)) from None
    pricer: Any = block.pricer
    if not (_can_check_at_once(pricer.__class__) and pricer.contains_all(rows)):
        for x in rows:
            if not is_solution(block, x):
                raise PluginError(plugin, f"it gave an infeasible column for block {place}: {_shown(x)}")
    return rows


def checked_columns(model: Model, columns: Any) -> list[Taken]:
    """`columns`, triples of a block of `model`, a vector and a number of copies, with their form checked."""
    result = []
    for column in columns:
        try:
            block, solution, times = column
            if block not in range(len(model.blocks)) or not isinstance(times, Integral) or int(times) < 0:
                raise ValueError(f"there cannot be {times!r} copies of block {block!r}")
            (x,) = solution_rows(model.blocks[block], solution)
        except (TypeError, ValueError) as error:
            raise InputError(f"expected columns (block, solution, times): {error}") from None
        if times:
            result.append(Taken(int(block), frozen(x.copy()), int(times)))
    return result


def as_columns(model: Model, x: NDArray[Any]) -> list[Taken]:
    """The values `x`, read as one solution of each block of `model`. Any further copies are idle."""
    columns = []
    for place, (block, part) in enumerate(zip(model.blocks, model.slices, strict=True)):
        used = int(x[part].any())
        columns += [(place, x[part], used), (place, 0 * x[part], max(block.count[0] - used, 0))]
    return checked_columns(model, columns)


@cache
def _can_check_at_once(pricer_type: type) -> bool:
    """A subclass that overrides `contains` alone must not be judged by its parent's `contains_all`."""
    owner = next((c for c in pricer_type.__mro__ if "contains" in vars(c)), object)
    return "contains_all" in vars(owner)


def _shown(x: NDArray[Any]) -> str:
    places = np.flatnonzero(x)
    values = 1 if x.dtype == np.bool_ else x[places[:_SHOWN]].tolist()
    return f"variables {places[:_SHOWN].tolist()}{' ...' if len(places) > _SHOWN else ''} at {values}"
