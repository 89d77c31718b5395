"""Asking the solve's presolve strategies, one after the other."""

import dataclasses

import numpy as np

from mmkp.common.arrays import FREE, frozen
from mmkp.errors import PluginError
from mmkp.knapsack.core.problem import side_of
from mmkp.knapsack.side_rows import SideRows
from mmkp.loading.dispatch import blaming
from mmkp.views.core_problem import CoreProblem, PresolveRequest
from mmkp.views.node import WorkingNode


def presolve(node: WorkingNode, whole: CoreProblem) -> list[CoreProblem] | None:
    """The problems that take the place of `whole` at this `node`, or None if no strategy has changed it."""
    if not node.strategies("presolve") or (node.fixed == 1 - whole.fixed).any():
        return None
    problems, changed = [dataclasses.replace(whole, fixed=frozen(np.maximum(node.fixed, whole.fixed)))], False
    for label, hook in node.strategies("presolve"):
        rewritten: list[CoreProblem] = []
        for problem in problems:
            with blaming(label, "mmkp_presolve raised"):
                answer = None if node.should_stop() else hook(PresolveRequest(problem, node))
                parts = [problem] if answer is None else list(answer)
            changed |= answer is not None
            rewritten += [_checked(label, part, len(whole.weights)) for part in parts]
        problems = rewritten
    return problems if changed else None


def without_fixed_profits(problem: CoreProblem) -> CoreProblem:
    """The same `problem` with the profits of its fixed items moved into the offsets."""
    fixed = problem.fixed != FREE
    if not problem.profits[:, fixed].any():
        return problem
    offsets = problem.offsets + problem.profits[:, problem.fixed == 1].sum(axis=1)
    return dataclasses.replace(problem, profits=problem.profits * ~fixed, offsets=offsets)


def _checked(label: str, problem: object, items: int) -> CoreProblem:
    if not isinstance(problem, CoreProblem):
        raise PluginError(
            label, f"expected None or a list of mmkp.CoreProblem, not a {type(problem).__name__}"
        )
    scenarios = max(1, np.size(problem.offsets))
    wanted = {
        "profits": (problem.profits, np.int64, (scenarios, items)),
        "offsets": (problem.offsets, np.int64, (scenarios,)),
        "weights": (problem.weights, np.int64, (items,)),
        "fixed": (problem.fixed, np.int8, (items,)),
    }
    if not isinstance(problem.side, SideRows):
        wanted["side matrix"] = (problem.side[0], np.int64, (len(problem.side[0]), items))
    for name, (array, dtype, shape) in wanted.items():
        if not (isinstance(array, np.ndarray) and (array.dtype, array.shape) == (dtype, shape)):
            raise PluginError(label, f"the {name} must be an {dtype.__name__} array of shape {shape}")
    return dataclasses.replace(problem, profits=np.ascontiguousarray(problem.profits), side=side_of(problem))
