"""Every solution of a small problem."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.text import unknown_name
from mmkp.engine.solution_checks import broken_lazy_rows, solution_rows
from mmkp.errors import InputError
from mmkp.knapsack.costs import CostModel
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.model import KnapsackModel
from mmkp.model.blocks import Block
from mmkp.model.column_batch import ColumnBatch, Solutions, within
from mmkp.model.domains.room import Room, Taken, own_cost_of, totals_of
from mmkp.model.general import Model
from mmkp.results.config import OBJECTIVES
from mmkp.running.objective import wants_regret

#: Each variable more doubles the time and memory of brute force.
_MOST_VARIABLES = 20


def brute_force(problem: Instance | Model, objective: str = "max-min") -> float | None:
    """The optimum, by trying every solution; None if there is none.

    Args:
        problem: An instance or a model with at most 2**20 vectors within the bounds of each block, as for 20
            binary variables, and at most 2**20 combinations of the blocks' solutions. A pricer of sparse
            columns must list them all in a method `all_columns()`.
        objective: For an instance, "max-min", "regret" or "min-max".
    """
    if objective not in OBJECTIVES:
        raise InputError(unknown_name("objective", objective, OBJECTIVES))
    problem = problem.binary if isinstance(problem, Instance) else problem
    if wants_regret(problem, {"objective": objective}):
        assert isinstance(problem, Instance)
        return _least_regret(problem)
    model = (
        (CostModel if objective == "min-max" else KnapsackModel)(problem)
        if isinstance(problem, Instance)
        else problem
    )
    has_sums_alone = model.lazy_rows is None and not model.has_sparse_columns
    best = _best_by_sums(model) if has_sums_alone else _best_by_columns(model)
    return None if best is None else model.to_user(best)


def _best_by_sums(model: Model) -> float | None:
    choices = [_choices(block) for block in model.blocks]
    if math.prod(map(len, choices)) > 2**_MOST_VARIABLES:
        raise InputError(f"brute force tries at most 2**{_MOST_VARIABLES} combinations of the blocks")
    combinations = (zip(*chosen, strict=True) for chosen in product(*choices))
    scores = (
        model.score(np.concatenate(parts)) if model.is_binary else model.score(np.concatenate(parts), counts)
        for parts, counts in combinations
    )
    return max((score for score in scores if score is not None), default=None)


def _least_regret(instance: Instance) -> float | None:
    model = KnapsackModel(instance)
    totals = np.array([model.profits @ x for x in all_solutions(model.blocks[0]) if instance.fits(x)])
    return model.to_user(int((totals.max(axis=0) - totals).max(axis=1).min())) if len(totals) else None


def can_list(block: Block) -> bool:
    """Whether `all_solutions` works on `block`."""
    if block.has_sparse_columns:
        return hasattr(block.pricer, "all_columns")
    return math.prod((block.upper + 1).tolist()) <= 2**_MOST_VARIABLES


def all_solutions(block: Block) -> Solutions:
    """Every solution of one copy of `block`."""
    if block.continuous is not None:
        raise InputError("brute force cannot list the solutions of a block with continuous variables")
    if not can_list(block):
        raise InputError(
            "brute force needs a pricer of sparse columns to have the method all_columns()"
            if block.has_sparse_columns
            else f"brute force takes blocks of at most {_MOST_VARIABLES} variables, and fewer if they are "
            f"not binary; these {block.size} are too many"
        )
    if not block.has_sparse_columns:
        return recognised(block, vectors_within(block.upper))
    columns = ColumnBatch.of(list(block.pricer.all_columns()), block.size)  # type: ignore[attr-defined]
    return solution_rows(block, columns[within(columns, np.zeros(block.size), block.upper)])


def vectors_within(upper: NDArray[Any]) -> NDArray[Any]:
    """All the vectors of whole numbers from 0 to `upper`."""
    ranges = upper + 1
    return np.arange(math.prod(ranges.tolist()))[:, None] // (np.cumprod(ranges) // ranges) % ranges


def recognised(block: Block, solutions: Any) -> Solutions:
    """Those of the `solutions` that the pricer of `block` contains."""
    rows = solution_rows(block, solutions)
    return rows[np.array([block.pricer.contains(x) for x in rows], dtype=np.bool_)]


def _choices(block: Block) -> list[tuple[NDArray[Any], int]]:
    """Each sum of solutions that the copies of `block` can make, with the number of copies."""
    solutions = all_solutions(block)
    if block.is_binary:
        return [(x, 1) for x in solutions]
    choices: list[tuple[NDArray[Any], int]] = []
    sums = np.zeros((1, block.size), dtype=np.int64)
    for count in range(block.count[1] + 1):
        if count:
            if len(sums) * len(solutions) + len(choices) > 2**_MOST_VARIABLES:
                raise InputError(f"brute force tries at most 2**{_MOST_VARIABLES} combinations of the copies")
            sums = np.unique((sums[:, None] + solutions).reshape(-1, block.size), axis=0)
        if count >= block.count[0]:
            choices += [(x, count) for x in sums]
    return choices


def _best_by_columns(model: Model) -> float | None:
    """The best score, where a solution is more than its sums."""
    best = None
    for number, columns in enumerate(_lists_of_columns(model)):
        if number > 2**_MOST_VARIABLES:
            raise InputError(f"brute force tries at most 2**{_MOST_VARIABLES} combinations of the columns")
        x, counts = totals_of(model, columns)
        if any(count < block.count[0] for count, block in zip(counts, model.blocks, strict=True)):
            continue
        score = model.score(x, counts, own_cost_of(columns))
        is_better = score is not None and (best is None or score > best)
        if is_better and not (model.lazy_rows and broken_lazy_rows(model, x, columns)):
            best = score
    return best


def _lists_of_columns(model: Model) -> Iterator[list[Taken]]:
    """Each choice of columns that has not too many copies, and overfills no row that can only grow."""
    listed = [Taken(place, x, 1) for place, block in enumerate(model.blocks) for x in all_solutions(block)]
    blocks = np.array([column.block for column in listed], dtype=np.intp)
    rows = np.unique(Room.of(model).capping.rows)
    uses = np.array([(model.blocks[b].matrix @ np.asarray(x, np.float64))[rows] for b, x, _ in listed])
    uses = np.hstack([uses.reshape(len(listed), len(rows)), np.eye(len(model.blocks))[blocks]])
    limits = np.append((model.row_upper + model.row_tolerance)[rows], [b.count[1] for b in model.blocks])
    waiting = [(list[Taken](), np.arange(len(listed)), limits)]
    while waiting:
        columns, candidates, room = waiting.pop()
        yield columns
        fitting = candidates[(uses[candidates] <= room).all(axis=1)]
        waiting += [([*columns, listed[j]], fitting[n:], room - uses[j]) for n, j in enumerate(fitting)]
