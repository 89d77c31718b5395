"""A pricer alone, against all the solutions of its block."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import FREE, Floats, frozen
from mmkp.common.sparse_column import SparseColumn
from mmkp.engine.pricing.prices import Prices
from mmkp.engine.solution_checks import no_solutions, solution_rows
from mmkp.model.blocks import Block
from mmkp.model.column_batch import Solutions, joined, within
from mmkp.model.column_rows import Coefficient, SubsetRow
from mmkp.model.copy_decisions import Apart, Together
from mmkp.model.pricing import Priced, Pricer, PricingRequest, honours
from mmkp.testing.enumeration import all_solutions, can_list, recognised, vectors_within

#: In a larger block, so many variables may fall and so many may rise, and so many neighbours are tried.
_BOX_SIDE, _NEIGHBOURS = 4, 50
#: A pricer's rounding, relative to its profits. More would forgive real errors, and less would blame doubles.
_PRICING_SLACK = 1e-9


def check_pricer(
    pricer: Pricer,
    size: int,
    *,
    decisions: Iterable[Any] = (),
    exact: bool = True,
    trials: int = 300,
    upper: Any = None,
    rows: Iterable[Coefficient] = (),
    own_costs: tuple[float, float] | None = None,
) -> None:
    """Price seeded profits of either sign under random bounds and random subsets of `decisions` and `rows`.

    The reference is every vector within the bounds that `pricer.contains`. Columns must be allowed and the
    bound valid. Unless `exact` is False or the pricer is told to stop, both must also reach the optimum.
    Where a block has more than 2**20 vectors, most trials fix all but a few variables as in a known solution,
    and enumerate the rest. The others compare with the solutions known so far and their neighbours.

    For sparse columns the reference is what the pricer's method `all_columns()` lists or, if it has none,
    the columns known so far. Its `contains` must reject a column whose cost is wrong.

    A pricer that honours them also gets random `Together`s, `Apart`s and `SubsetRow`s. Its methods
    `price_quickly` and `useless_variables` are checked too, if it has them.

    Args:
        pricer: The pricer to check.
        size: The number of variables in its block.
        decisions: Decisions of your own types that the pricer should respect. Their opposites are tried too.
        exact: False for a heuristic pricer, whose columns and bound need only be valid.
        trials: The number of pricing problems.
        upper: The variables' greatest values, as for `Block`. By default they are binary.
        rows: Functions of `ColumnRow`s that the pricer should respect, with duals of either sign.
        own_costs: As for `Block`. Then the pricer is tried with `request.cost_sign` at -1, for minimising.

    Raises:
        AssertionError: An answer was wrong. The message holds the pricing problem.
    """
    block = Block(np.zeros(size), np.zeros((0, size)), pricer, upper=upper, own_costs=own_costs)
    own, functions, rng, memo = tuple(decisions), tuple(rows), np.random.default_rng(0), dict[Any, Any]()
    is_small, is_dense = can_list(block), not block.has_sparse_columns
    known = all_solutions(block) if is_small else no_solutions(block)
    if is_dense and not is_small:
        known = recognised(block, np.zeros((1, size), dtype=np.int64))
    for trial in range(trials):
        profits = rng.integers(-4, 5, size) * 1.0 if trial % 2 else rng.normal(0, 100, size)
        profits = (profits, np.abs(profits), -np.abs(profits))[trial % 3]
        narrowed = rng.random(size) < rng.choice([0, 0.2, 0.6])
        ends = np.sort(rng.integers(0, block.upper + 1, (1 + block.has_amounts, size)), axis=0)
        least, most = np.where(narrowed, ends[0], 0), np.where(narrowed, ends[-1], block.upper)
        reference, is_complete = known, is_small
        if not is_dense and trial % 8:
            # Random bounds would hardly ever leave a sparse solution, so these leave a known one.
            centre = np.asarray(known[rng.integers(len(known))] if len(known) else 0 * least, np.int64)
            least, most = np.minimum(least, centre), np.maximum(most, centre)
            profits *= 1 + rng.random() * np.abs(block.own_costs).max() / 100
        elif is_dense and not is_small and len(known) and trial % 4 != 3:
            least, most = _small_box(block, known[rng.integers(len(known))], rng)
            reference, is_complete = recognised(block, least + vectors_within(most - least)), True
        elif not is_small:
            least, most = np.zeros_like(least), block.upper
        taken = tuple(rng.choice([d, d.opposite()]) for d in own if rng.random() < 0.4)
        if honours(pricer, Together) and honours(pricer, Apart):
            taken += _random_pairs(np.flatnonzero(block.upper == 1), rng)
        stopped = trial % 10 == 9
        request = PricingRequest(
            block=0,
            pricer=pricer,
            profits=frozen(profits.astype(np.float64)),
            fixed=frozen(np.where((least == most) & (most <= 1), most, FREE).astype(np.int8)),
            decisions=taken,
            k=int(rng.integers(1, 6)),
            should_stop=stopped.__bool__,
            seconds_left=0.0 if stopped else math.inf,
            memory_bytes=2.0**30,
            bounds=None if block.is_binary and trial % 4 else (frozen(least), frozen(most)),
            rows=_random_rows(block, functions, float(np.abs(profits).max(initial=1)), rng),
            memo=memo,
        )
        if not is_dense and trial % 5 < 2 and len(reached := _profits(request, _allowed(request, reference))):
            request = replace(
                request, threshold=float(rng.choice(np.sort(reached)[-4:])) + rng.integers(-1, 2)
            )
        fault, columns = _judge_pricing(request, block, reference, is_complete, exact and not stopped, rng)
        if not is_small:
            known = joined([known, columns])
        if fault:
            raise AssertionError(f"{type(pricer).__name__}: {fault}\n{_shown(request, block)}")


def _shown(request: PricingRequest, block: Block) -> str:
    bounds = f"lower={request.lower.tolist()}\nupper={request.upper.tolist()}"
    lines = [
        f"profits={request.profits.tolist()}",
        bounds if block.has_amounts else f"fixed={request.fixed.tolist()}",
        f"decisions={request.decisions}",
        *([f"rows={request.rows}"] if request.rows else []),
        *([f"threshold={request.threshold}"] if request.threshold > -math.inf else []),
    ]
    return "\n".join([*lines, f"should_stop() is {request.should_stop()}"])


def _random_pairs(variables: NDArray[Any], rng: "np.random.Generator") -> tuple[Together | Apart, ...]:
    count = rng.choice([0, 0, 1, 2, 4]) if len(variables) > 1 else 0
    kinds = (Together, Apart)
    return tuple(kinds[rng.integers(2)](*rng.choice(variables, 2, replace=False)) for _ in range(count))


def _random_rows(
    block: Block, functions: tuple[Coefficient, ...], scale: float, rng: "np.random.Generator"
) -> tuple[tuple[Coefficient, float], ...]:
    rows = [(function, rng.normal(0, scale)) for function in functions if rng.random() < 0.4]
    for _ in range(rng.choice([0, 1, 4, 70]) if honours(block.pricer, SubsetRow) else 0):
        counted, memory = (np.flatnonzero(rng.random(block.size) < share) for share in (0.4, 0.7))
        dual = -scale * rng.random() / (1 + len(rows))
        rows.append(
            (SubsetRow(counted, memory if block.has_sparse_columns and len(rows) % 3 else None), dual)
        )
    return tuple(rows)


def _small_box(block: Block, centre: NDArray[Any], rng: "np.random.Generator") -> tuple[Any, Any]:
    """Bounds that leave a few of the variables that `centre` uses, and a few others, one step of room."""
    least, most = centre.astype(np.int64), centre.astype(np.int64)
    least[rng.permutation(np.flatnonzero(centre))[:_BOX_SIDE]] -= 1
    most[rng.permutation(np.flatnonzero(centre < block.upper))[:_BOX_SIDE]] += 1
    return least, most


def _neighbours(block: Block, x: NDArray[Any], profits: Floats, rng: "np.random.Generator") -> NDArray[Any]:
    """Solutions with a step more of a profitable variable, a step less of one in use, or both."""
    vectors, each = np.tile(x.astype(np.int64), (_NEIGHBOURS, 1)), np.arange(_NEIGHBOURS)
    for places, step in ((np.flatnonzero((x < block.upper) & (profits > 0)), 1), (np.flatnonzero(x), -1)):
        if len(places):
            vectors[each, rng.choice(places, _NEIGHBOURS)] += step * (rng.random(_NEIGHBOURS) < 0.7)
    return recognised(block, vectors)


def _judge_pricing(
    request: PricingRequest,
    block: Block,
    reference: Solutions,
    is_complete: bool,
    exact: bool,
    rng: "np.random.Generator",
) -> tuple[str | None, Solutions]:
    """What is wrong with the answers, and the columns. A complete `reference` holds every solution."""
    solutions, bound = request.pricer.price(request)
    quick = getattr(request.pricer, "price_quickly", lambda request: None)(request)
    guessed, quick_bound = quick if isinstance(quick, Priced) else (quick, math.inf)
    try:
        columns = solution_rows(block, solutions)
        guesses = no_solutions(block) if guessed is None else solution_rows(block, guessed)
    except ValueError as error:
        return str(error), no_solutions(block)
    for x in (*columns, *guesses):
        if fault := _fault_of_column(request, block, x):
            return fault, columns
    if not is_complete:
        near = (
            [] if block.has_sparse_columns else [_neighbours(block, x, request.profits, rng) for x in columns]
        )
        reference = joined([reference, columns, guesses, *near])
    allowed = _allowed(request, reference)
    best, found = (float(_profits(request, rows).max(initial=-math.inf)) for rows in (allowed, columns))
    others = sum(map(abs, [*block.own_costs, *(dual for _, dual in request.rows)]))
    slack = _PRICING_SLACK * (
        1 + np.abs(request.profits) @ np.asarray(allowed).max(axis=0, initial=1) + others
    )
    for claimed in (bound, quick_bound):
        if not claimed >= best - slack:
            return f"its bound is {claimed}, but a solution has profit {best}", columns
    threshold = request.threshold
    if threshold > -math.inf:
        is_enough = found > threshold - slack or bound <= threshold + slack
    else:
        is_enough = found >= best - slack and bound <= best + slack
    if exact and not is_enough:
        what = "the optimum is" if is_complete else "the best known solution has"
        return f"{what} {best}, but its best column has {found} and its bound is {bound}", columns
    return _fault_of_fixing(request, allowed[_profits(request, allowed) >= threshold + slack]), columns


def _fault_of_column(request: PricingRequest, block: Block, x: Any) -> str | None:
    shown = x if isinstance(x, SparseColumn) else x.astype(int).tolist()
    if not len(_allowed(request, recognised(block, x))):
        return f"the column {shown} is infeasible, or breaks a fixing or a decision"
    if isinstance(x, SparseColumn) and any(block.own_costs):
        cheaper = SparseColumn(x.variables, x.amounts, x.cost - max(1, abs(x.cost) // 100), x.payload, x.size)
        if block.pricer.contains(cheaper):
            return f"contains() does not check costs: it accepts {shown} at the cost {cheaper.cost} too"
    return None


def _fault_of_fixing(request: PricingRequest, useful: Solutions) -> str | None:
    method = getattr(request.pricer, "useless_variables", None)
    if method is None or request.threshold == -math.inf or (useless := method(request)) is None:
        return None
    for variable in np.flatnonzero(useless & np.asarray(useful).any(axis=0))[:1]:
        return f"it calls variable {variable} useless, but a solution that reaches the threshold uses it"
    return None


def _profits(request: PricingRequest, solutions: Solutions) -> Floats:
    return Prices(request.profits, request.cost_sign, request.rows).requested(solutions)


def _allowed(request: PricingRequest, rows: Solutions) -> Solutions:
    rows = rows[within(rows, request.lower, request.upper)]
    for decision in request.decisions:
        rows = rows[np.array([decision.allows(x) for x in rows], dtype=np.bool_)]
    return rows
