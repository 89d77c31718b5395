"""The checks on every solution of a block that a plugin, a pricer or the user hands in."""

from collections.abc import Iterable, Sequence
from functools import cache
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import binary_rows, frozen
from mmkp.common.sparse_column import SparseColumn, hashable
from mmkp.errors import InputError, PluginError
from mmkp.loading.dispatch import blaming
from mmkp.model.blocks import Block
from mmkp.model.column_batch import ColumnBatch, Solutions, within
from mmkp.model.domains.decision_faults import fault_of_row
from mmkp.model.domains.extra_rows import ExtraRow, row_totals
from mmkp.model.domains.room import Taken
from mmkp.model.general import Model
from mmkp.results.records import ChosenColumn

#: The variables that a message lists. More would make it hard to read.
_SHOWN = 20
_OUT_OF_BOUNDS = "a solution holds a value below 0, or above its variable's upper bound"


def solution_rows(block: Block, solutions: Any) -> Solutions:
    """One or several solutions of `block` as read-only rows, of booleans where they fit; or a ValueError."""
    is_plain = block.is_binary and type(solutions) is np.ndarray and solutions.dtype == np.bool_
    if is_plain and solutions.shape[1:] == (block.size,):
        return frozen(solutions.view())
    if block.has_sparse_columns:
        return _as_batch(block, solutions)
    if isinstance(solutions, list | tuple) and solutions and isinstance(solutions[0], SparseColumn):
        raise ValueError("a SparseColumn needs a pricer that has the attribute sparse_columns = True")
    if not block.has_amounts:
        rows = binary_rows(solutions, block.size)
    else:
        given = np.asarray(solutions)
        if given.shape != (0,) and (given.ndim not in (1, 2) or given.shape[-1] != block.size):
            raise ValueError(
                f"a solution must be a vector of length {block.size}, but the shape is {given.shape}"
            )
        given = given.reshape(-1, block.size)
        whole = given if block.continuous is None else given[:, ~block.continuous]
        if given.dtype.kind not in "biu" and not (whole % 1 == 0).all():
            raise ValueError("a solution holds a value that is not a whole number")
        rows = given.astype(block.dtype, copy=False)
    if not block.is_binary and False in within(rows, np.zeros(block.size, np.int64), block.upper).tolist():
        raise ValueError(_OUT_OF_BOUNDS)
    return frozen(rows.view())


def _as_batch(block: Block, solutions: Any) -> ColumnBatch:
    if not isinstance(solutions, ColumnBatch):
        solutions = [solutions] if isinstance(solutions, SparseColumn) else list(solutions)
        if not all(isinstance(column, SparseColumn) for column in solutions):
            raise ValueError("the block's pricer has sparse_columns, so a solution must be a SparseColumn")
    try:
        batch = ColumnBatch.of(solutions, block.size)
    except (IndexError, OverflowError):
        raise ValueError(f"a column names a variable that is not among the block's {block.size}") from None
    if batch.lines.width != block.size:
        raise ValueError(f"the columns have {batch.lines.width} variables, and the block {block.size}")
    amounts, (least, greatest) = batch.lines.compressed(0)[2], block.own_costs
    if (amounts % 1).any():
        raise ValueError("a solution holds a value that is not a whole number")
    if (amounts < 0).any() or not within(batch, np.zeros(block.size), block.upper).all():
        raise ValueError(_OUT_OF_BOUNDS)
    for cost in batch.costs[(batch.costs < least) | (batch.costs > greatest)][:1]:
        raise ValueError(f"a column costs {cost:.15g}, outside the block's own_costs {block.own_costs}")
    for cost in batch.costs[batch.costs % 1 != 0][: type(least) is int]:
        raise ValueError(f"a column costs {cost}, so give the block's own_costs as floats, not as ints")
    return batch


def no_solutions(block: Block) -> Solutions:
    """An empty list of solutions of `block`, in the form of `solution_rows`."""
    return solution_rows(block, [] if block.has_sparse_columns else np.zeros((0, block.size), dtype=np.bool_))


def is_solution(block: Block, x: Any) -> bool:
    """Whether the pricer of `block` recognises `x`."""
    try:
        return bool(block.pricer.contains(x))
    except Exception:
        with blaming(f"pricer {type(block.pricer).__name__}", "contains() failed"):
            raise


def are_solutions(block: Block, rows: Solutions) -> bool:
    """The same for all of the `rows`."""
    pricer: Any = block.pricer
    if _can_check_at_once(pricer.__class__) and pricer.contains_all(rows):
        return True
    return all(is_solution(block, x) for x in rows)


def checked_solutions(plugin: str, model: Model, place: int, solutions: Any) -> Solutions:
    """The `solutions` that `plugin` gave for the block at `place` in `model`, as rows."""
    block = model.blocks[place]
    try:
        rows = solution_rows(block, solutions)
    except (TypeError, ValueError) as error:
        raise PluginError(plugin, str(error)) from None
    if not are_solutions(block, rows):
        x = next((x for x in rows if not is_solution(block, x)), rows[0])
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
            result.append(Taken(int(block), kept(x), int(times)))
    return result


def kept(x: Any) -> Any:
    """The solution `x` of a block, in a form that nobody else can change."""
    return x if isinstance(x, SparseColumn) else frozen(x.copy())


def as_columns(model: Model, x: NDArray[Any]) -> list[Taken]:
    """The values `x`, read as one solution of each block of `model`. Any further copies are idle."""
    columns = []
    for place, (block, part) in enumerate(zip(model.blocks, model.slices, strict=True)):
        used = int(x[part].any())
        if not block.has_sparse_columns:
            columns += [(place, x[part], used), (place, 0 * x[part], max(block.count[0] - used, 0))]
        elif used:
            raise InputError(f"block {place} has sparse columns, so a solution must be a list of columns")
    return checked_columns(model, columns)


def broken_lazy_rows(model: Model, x: NDArray[Any], columns: Sequence[Taken]) -> list[ExtraRow]:
    """The lazy rows of `model` that its solution `x`, which is made of these `columns`, breaks."""
    assert model.lazy_rows is not None
    with blaming("lazy_rows", "it failed"):
        given = list(model.lazy_rows(x, chosen_columns(columns)) or ())
    for fault in filter(None, (fault_of_row(row, model) for row in given)):
        raise PluginError("lazy_rows", fault)
    rows = list(map(ExtraRow.of, given))
    totals = row_totals(model, rows, columns).tolist()
    return [row for row, total in zip(rows, totals, strict=True) if not row.lower <= total <= row.upper]


def chosen_columns(columns: Iterable[Taken]) -> tuple[ChosenColumn, ...]:
    """`columns` as a result shows them: by block, and with equal ones joined."""
    joined: dict[Any, ChosenColumn] = {}
    for block, x, times in sorted(columns, key=lambda column: column.block):
        if isinstance(x, SparseColumn):
            key: Any = (block, x.variables, x.amounts, x.cost, hashable(x.payload))
        else:
            key = block, (x := tuple((x if x.dtype == np.float64 else x.astype(np.int64)).tolist()))
        joined[key] = ChosenColumn(block, x, times + (joined[key].times if key in joined else 0))
    return tuple(joined.values())


@cache
def _can_check_at_once(pricer_type: type) -> bool:
    """A subclass that overrides `contains` alone must not be judged by its parent's `contains_all`."""
    owner = next((c for c in pricer_type.__mro__ if "contains" in vars(c)), object)
    return "contains_all" in vars(owner)


def _shown(x: Any) -> str:
    if isinstance(x, SparseColumn):
        return f"{x!r:.300}"
    places = np.flatnonzero(x)
    values = 1 if x.dtype == np.bool_ else x[places[:_SHOWN]].tolist()
    return f"variables {places[:_SHOWN].tolist()}{' ...' if len(places) > _SHOWN else ''} at {values}"
