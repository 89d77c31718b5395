"""Check a strategy or a pricer against brute force. Each check raises AssertionError with the case."""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import FREE, Floats, frozen
from mmkp.common.text import unknown_name
from mmkp.engine.solution_checks import solution_rows
from mmkp.errors import InputError
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.model import KnapsackModel
from mmkp.model.blocks import Block
from mmkp.model.copy_decisions import Apart, Together
from mmkp.model.general import Model
from mmkp.model.pricing import Pricer, PricingRequest
from mmkp.results.config import AID_KINDS, OBJECTIVES
from mmkp.results.result import Result
from mmkp.running.objective import wants_regret
from mmkp.solver import solve

__all__ = ["brute_force", "check_pricer", "check_strategy"]

#: Each variable more doubles the time and memory of brute force.
_MOST_VARIABLES = 20
#: In a larger block, so many variables may fall and so many may rise, and so many neighbours are tried.
_BOX_SIDE, _NEIGHBOURS = 4, 50
#: The default problems. More would catch rarer faults and make every check slower.
_KNAPSACKS = 40
#: A pricer's rounding, relative to its profits. More would forgive real errors, and less would blame doubles.
_PRICING_SLACK = 1e-9
#: The same for an optimum that is not a whole number.
_VALUE_SLACK = 1e-12
#: Nothing that would find the optimum in the strategy's place, and so hide its faults.
_BARE = {"preset": "tree", "k": 1, "time_limit": 30} | dict.fromkeys(AID_KINDS, "none")
#: A rule of the core search needs that search, which is then left to find the optimum in its proof.
_CORE_KINDS, _BARE_CORE = {"core_branching"}, {"finisher": "core-search:cores=false"}


def brute_force(problem: Instance | Model, objective: str = "max-min") -> float | None:
    """The optimum, by trying every solution; None if there is none.

    Args:
        problem: An instance or a model with at most 2**20 vectors within the bounds of each block, as for 20
            binary variables, and at most 2**20 combinations of the blocks' solutions.
        objective: For an instance, "max-min" or "regret".
    """
    if objective not in OBJECTIVES:
        raise InputError(unknown_name("objective", objective, OBJECTIVES))
    if wants_regret(problem, {"objective": objective}):
        assert isinstance(problem, Instance)
        return _least_regret(problem)
    model = KnapsackModel(problem) if isinstance(problem, Instance) else problem
    choices = [_choices(block) for block in model.blocks]
    if math.prod(map(len, choices)) > 2**_MOST_VARIABLES:
        raise InputError(f"brute force tries at most 2**{_MOST_VARIABLES} combinations of the blocks")
    combinations = (zip(*chosen, strict=True) for chosen in product(*choices))
    scores = (
        model.score(np.concatenate(parts)) if model.is_binary else model.score(np.concatenate(parts), counts)
        for parts, counts in combinations
    )
    best = max((score for score in scores if score is not None), default=None)
    return None if best is None else model.to_user(best)


def _least_regret(instance: Instance) -> float | None:
    model = KnapsackModel(instance)
    totals = np.array([model.profits @ x for x in _solutions(model.blocks[0]) if instance.fits(x)])
    return model.to_user(int((totals.max(axis=0) - totals).max(axis=1).min())) if len(totals) else None


def check_strategy(*, problems: Iterable[Instance | Model] | None = None, **settings: Any) -> None:
    """Solve small problems with a strategy, and compare each answer with brute force.

    The optimum must be proved, and every bound on the way must be valid. The aids are off unless a `preset`,
    or an aid itself, is given.

    Args:
        problems: The instances or models to solve. The default is forty seeded knapsacks.
        **settings: Settings of `solve`, such as `branching=my_rule`.

    Raises:
        AssertionError: An answer was wrong, or the strategy was never consulted.
    """
    count = branchings = core_nodes = 0
    bare = _BARE | (_BARE_CORE if settings.keys() & _CORE_KINDS else {})
    for count, problem in enumerate(_knapsacks() if problems is None else problems, 1):
        result = solve(problem, **(settings if "preset" in settings else bare | settings))
        if fault := _fault_of_result(result, brute_force(problem, result.config.objective)):
            raise AssertionError(f"problem {count}: {fault}\n{_shown(problem)}")
        branchings += result.stats.branchings
        core_nodes += result.stats.core_nodes
    if not count:
        raise AssertionError("there was no problem to solve")
    if not branchings and settings.keys() & {"branching", "order"}:
        raise AssertionError("no problem needed branching, so the strategy was never consulted")
    if not core_nodes and settings.keys() & _CORE_KINDS:
        raise AssertionError("no problem needed a core search, so the strategy was never consulted")


def check_pricer(
    pricer: Pricer,
    size: int,
    *,
    decisions: Iterable[Any] = (),
    exact: bool = True,
    trials: int = 300,
    upper: Any = None,
) -> None:
    """Price seeded profits of either sign under random bounds and random subsets of `decisions`.

    The reference is every vector within the bounds that `pricer.contains`. Columns must be allowed and the
    bound valid. Unless `exact` is False or the pricer is told to stop, both must also reach the optimum.
    Where a block has more than 2**20 vectors, most trials fix all but a few variables as in a known solution,
    and enumerate the rest. The others compare with the solutions known so far and their neighbours.
    A pricer with `takes_pairs` also gets random `Together`s and `Apart`s, and the columns of a method
    `price_quickly` must be allowed too.

    Args:
        pricer: The pricer to check.
        size: The number of variables in its block.
        decisions: Decisions of your own types that the pricer should respect. Their opposites are tried too.
        exact: False for a heuristic pricer, whose columns and bound need only be valid.
        trials: The number of pricing problems.
        upper: The variables' greatest values, as for `Block`. By default they are binary.

    Raises:
        AssertionError: An answer was wrong. The message holds the pricing problem.
    """
    block = Block(np.zeros(size), np.zeros((0, size)), pricer, upper=upper)
    own, rng = tuple(decisions), np.random.default_rng(0)
    is_small = math.prod((block.upper + 1).tolist()) <= 2**_MOST_VARIABLES
    known = _solutions(block) if is_small else _recognised(block, np.zeros((1, size), dtype=np.int64))
    for trial in range(trials):
        profits = rng.integers(-4, 5, size) * 1.0 if trial % 2 else rng.normal(0, 100, size)
        profits = (profits, np.abs(profits), -np.abs(profits))[trial % 3]
        narrowed = rng.random(size) < rng.choice([0, 0.2, 0.6])
        ends = np.sort(rng.integers(0, block.upper + 1, (1 + block.has_amounts, size)), axis=0)
        least, most = np.where(narrowed, ends[0], 0), np.where(narrowed, ends[-1], block.upper)
        is_complete = is_small
        reference = known
        if not is_small and len(known) and trial % 4 != 3:
            least, most = _small_box(block, known[rng.integers(len(known))], rng)
            reference, is_complete = _recognised(block, least + _vectors_within(most - least)), True
        elif not is_small:
            # Random bounds on many variables would hardly ever leave a solution.
            least, most = np.zeros_like(least), block.upper
        taken = tuple(rng.choice([d, d.opposite()]) for d in own if rng.random() < 0.4)
        if getattr(pricer, "takes_pairs", False):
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
        )
        fault, columns = _judge_pricing(request, block, reference, is_complete, exact and not stopped, rng)
        if not is_small:
            known = np.concatenate([known, columns])
        if fault:
            bounds = f"lower={least.tolist()}\nupper={most.tolist()}"
            shown = bounds if block.has_amounts else f"fixed={request.fixed.tolist()}"
            case = f"profits={profits.tolist()}\n{shown}\ndecisions={taken}"
            raise AssertionError(f"{type(pricer).__name__}: {fault}\n{case}\nshould_stop() is {stopped}")


def _random_pairs(variables: NDArray[Any], rng: "np.random.Generator") -> tuple[Together | Apart, ...]:
    count = rng.choice([0, 0, 1, 2, 4]) if len(variables) > 1 else 0
    kinds = (Together, Apart)
    return tuple(kinds[rng.integers(2)](*rng.choice(variables, 2, replace=False)) for _ in range(count))


def _solutions(block: Block) -> NDArray[Any]:
    """Every solution of one copy of `block`."""
    if math.prod((block.upper + 1).tolist()) > 2**_MOST_VARIABLES:
        raise InputError(
            f"brute force takes blocks of at most {_MOST_VARIABLES} variables, and fewer if they are not "
            f"binary; these {block.size} are too many"
        )
    return _recognised(block, _vectors_within(block.upper))


def _vectors_within(upper: NDArray[Any]) -> NDArray[Any]:
    ranges = upper + 1
    return np.arange(math.prod(ranges.tolist()))[:, None] // (np.cumprod(ranges) // ranges) % ranges


def _recognised(block: Block, vectors: NDArray[Any]) -> NDArray[Any]:
    rows = solution_rows(block, vectors)
    return rows[np.array([block.pricer.contains(x) for x in rows], dtype=np.bool_)]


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
    return _recognised(block, vectors)


def _choices(block: Block) -> list[tuple[NDArray[Any], int]]:
    """Each sum of solutions that the copies of `block` can make, with the number of copies."""
    solutions = _solutions(block)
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


def _judge_pricing(
    request: PricingRequest,
    block: Block,
    reference: NDArray[Any],
    is_complete: bool,
    exact: bool,
    rng: "np.random.Generator",
) -> tuple[str | None, NDArray[Any]]:
    """What is wrong with the answer, and its columns. A complete `reference` holds every solution."""
    solutions, bound = request.pricer.price(request)
    quick = getattr(request.pricer, "price_quickly", lambda request: None)(request)
    try:
        columns = solution_rows(block, solutions)
        guesses = columns[:0] if quick is None else solution_rows(block, quick)
    except ValueError as error:
        return str(error), reference[:0]
    for x in (*columns, *guesses):
        if not len(_allowed(request, _recognised(block, x))):
            return (
                f"the column {x.astype(int).tolist()} is infeasible, or breaks a fixing or a decision",
                columns,
            )
    if not is_complete:
        near = [_neighbours(block, x, request.profits, rng) for x in columns]
        reference = np.concatenate([reference, columns, guesses, *near])
    allowed = _allowed(request, reference)
    best, found = (float((rows @ request.profits).max(initial=-math.inf)) for rows in (allowed, columns))
    slack = _PRICING_SLACK * (1 + np.abs(request.profits) @ allowed.max(axis=0, initial=1))
    if not bound >= best - slack:
        return f"its bound is {bound}, but a solution has profit {best}", columns
    if exact and (found < best - slack or bound > best + slack):
        what = "the optimum is" if is_complete else "the best known solution has"
        return f"{what} {best}, but its best column has {found} and its bound is {bound}", columns
    return None, columns


def _allowed(request: PricingRequest, rows: NDArray[Any]) -> NDArray[Any]:
    rows = rows[((request.lower <= rows) & (rows <= request.upper)).all(axis=1)]
    for decision in request.decisions:
        rows = rows[np.array([decision.allows(x) for x in rows], dtype=np.bool_)]
    return rows


def _fault_of_result(result: Result, optimum: float | None) -> str | None:
    if result.status != ("infeasible" if optimum is None else "optimal"):
        return f"the status is {result.status}, and the optimum is {optimum}"
    if optimum is None or result.value is None:
        return None
    slack = result.tolerance + (0 if isinstance(optimum, int) else _VALUE_SLACK * abs(optimum))
    if abs(result.value - optimum) > slack:
        return f"{result.value} was called optimal, but the optimum is {optimum}"
    sign = 1 if result.sense == "max" else -1
    for point in result.history:
        if sign * (point.bound - optimum) < -slack:
            return f"the bound {point.bound} at node {point.nodes} excludes the optimum {optimum}"
    return None


def _knapsacks() -> Iterator[Instance]:
    """Scenarios that disagree, so that the root leaves a gap; then ties, zeros and losses."""
    rng = np.random.default_rng(0)
    for number in range(_KNAPSACKS):
        items, scenarios = int(rng.integers(7, 11)), int(rng.integers(2, 7))
        low, high = ((1, 100), (1, 100), (0, 6), (-30, 70))[number % 4]
        weights = rng.integers(0 if number % 5 == 4 else 1, 20, items)
        yield Instance(rng.integers(low, high, (scenarios, items)), weights, int(weights.sum()) // 2)


def _shown(problem: Instance | Model) -> str:
    if isinstance(problem, Model):
        return problem.name or ""
    return f"mmkp.Instance({problem.profits.tolist()}, {problem.weights.tolist()}, {problem.capacity})"
