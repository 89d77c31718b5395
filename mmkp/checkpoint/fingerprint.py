"""The digest that ties a checkpoint to a problem. It must never change."""

import hashlib
from typing import Any

import numpy as np

from mmkp.common.identity import ObjectDigest
from mmkp.errors import InputError
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.pricing.pricer import KnapsackPricer
from mmkp.model.general import Model


def fingerprint_of(problem: Instance | Model) -> str:
    """The digest of all that decides which solutions `problem` has, and what they are worth."""
    if problem.fingerprint is not None:
        return problem.fingerprint
    assert isinstance(problem, Model)
    parts: list[Any] = [problem.row_lower, problem.row_upper]
    entries = problem.entries()
    order = np.lexsort((entries.variables, entries.rows))
    parts += [part[order] for part in entries]
    for block in problem.blocks:
        parts += [block.costs, block.upper, [*block.count, block.fixed_cost]]
        parts += [block.own_costs] if any(block.own_costs) else []
        parts += [] if block.continuous is None else [block.continuous]
    for variable in problem.variables:
        parts += [variable.coefficients, [variable.cost, variable.lower, variable.upper]]
    digest = hashlib.sha256(f"{problem.sense} {len(problem.blocks)} {len(problem.variables)}".encode())
    for part in parts:
        # Adding 0 makes -0.0 into 0.0.
        digest.update(f" {len(part)} ".encode() + (np.asarray(part, np.float64) + 0).astype("<f8").tobytes())
    for place, block in enumerate(problem.blocks):
        digest.update(ascii(_of_code(block.pricer, f"the pricer of block {place}")).encode())
    if problem.lazy_rows is not None:
        digest.update(ascii(_of_code(problem.lazy_rows, "the function lazy_rows")).encode())
    return f"model {digest.hexdigest()}"


def _of_code(pricer: Any, what: str) -> str:
    """A pricer holds data of its own, such as a graph, that the model's arrays do not show."""
    if type(pricer) is KnapsackPricer:
        return f"{pricer.capacity} {pricer.weights.tolist()}"
    if isinstance(own := getattr(pricer, "fingerprint", None), str):
        return own
    try:
        return ObjectDigest(pricer).text
    except Exception as error:
        raise InputError(
            f"a checkpoint cannot be tied to {what} ({error}). Give it an attribute `fingerprint`: "
            "a text that differs whenever its solutions do"
        ) from error
