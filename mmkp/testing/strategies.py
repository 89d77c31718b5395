"""Whole solves with a strategy, against brute force."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mmkp.knapsack.instance import Instance
from mmkp.model.general import Model
from mmkp.results.config import AID_KINDS
from mmkp.results.result import Result
from mmkp.solver import solve
from mmkp.testing.enumeration import brute_force

#: The default problems. More would catch rarer faults and make every check slower.
_KNAPSACKS = 40
#: The rounding of an optimum that is not a whole number, relative to it.
_VALUE_SLACK = 1e-12
#: Nothing that would find the optimum in the strategy's place, and so hide its faults.
_BARE = {"preset": "tree", "k": 1, "time_limit": 30} | dict.fromkeys(AID_KINDS, "none")
#: A rule of the core search needs that search, which is then left to find the optimum in its proof.
_CORE_KINDS, _BARE_CORE = {"core_branching"}, {"finisher": "core-search:cores=false"}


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
