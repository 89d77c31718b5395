"""Rechecking a solution against an instance's constraints, and its items that must be in or out."""

from collections.abc import Iterator

import numpy as np

from mmkp.common.arrays import Bools
from mmkp.knapsack.inputs.canonical import Numbers, exact
from mmkp.knapsack.inputs.constraints import constraint_label, item_label, limits_of
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.verifying.allowances import agrees, constraint_allowance, shown, sum_of
from mmkp.knapsack.verifying.verdict import Verdict
from mmkp.results.result import Result
from mmkp.results.use import Use, limits_in_words


def check_rules(instance: Instance, result: Result, chosen: Numbers, verdict: Verdict) -> None:
    """Add to `verdict` whether the positions `chosen` meet the rules of `instance`, as `result` states."""
    broken = list(broken_rules(instance, chosen, strictly=False))
    verdict.failed += broken
    if not broken and (instance.constraints or instance.include or instance.exclude):
        rounded = any(broken_rules(instance, chosen, strictly=True))
        near = ", within what is allowed for numbers that cannot be handled exactly" if rounded else ""
        counts = ", ".join(
            f"{kind}: {len(getattr(instance, kind))}" for kind in ("constraints", "include", "exclude")
        )
        verdict.passed.append(f"every rule is met ({counts}){near}")
    if result.uses:
        verdict.record(
            _uses_are_true(instance, result.uses, chosen),
            "the use of every budget and constraint is as stated",
            "the stated uses of the budgets and constraints are not those of the solution",
        )


def broken_rules(instance: Instance, chosen: Numbers, *, strictly: bool) -> Iterator[str]:
    """A sentence for each rule that a set breaks, the capacity aside.

    Args:
        instance: The instance.
        chosen: The positions of the set's items.
        strictly: Whether to allow nothing for numbers that cannot be handled exactly.
    """
    taken, names = set(chosen.tolist()), instance.item_names
    yield from (f"{item_label(j, names)} must be in, but is out" for j in instance.include if j not in taken)
    yield from (f"{item_label(j, names)} must be out, but is in" for j in instance.exclude if j in taken)
    x = _as_vector(instance, chosen)
    for position, constraint in enumerate(instance.constraints):
        total, limits = sum_of(constraint.terms(x)), limits_of(constraint)
        for limit, sign in zip(limits, (-1, 1), strict=True):
            excess = 0 if limit is None else sign * (total - exact(limit))
            if (
                limit is not None
                and excess > 0
                and (strictly or excess > constraint_allowance(constraint.A, limit))
            ):
                label = constraint_label(constraint, position, names)
                yield f"{label!r} totals {shown(total)}, not {limits_in_words(*limits)}"


def _uses_are_true(instance: Instance, uses: tuple[Use, ...], chosen: Numbers) -> bool:
    x = _as_vector(instance, chosen)
    true = [(sum_of(row.terms(x)), limits_of(row)) for row in instance.constraints]
    true.append((sum_of(instance.weights[chosen]), (None, instance.capacity)))
    # Converting a file may reorder its constraints, so both lists are sorted alike.
    true.sort(key=lambda pair: (str(pair[1]), pair[0]))
    stated = sorted(uses, key=lambda use: (str((use.lower, use.upper)), use.total))
    return len(stated) == len(true) and all(
        (use.lower, use.upper) == limits and agrees(use.total, total)
        for use, (total, limits) in zip(stated, true, strict=True)
    )


def _as_vector(instance: Instance, chosen: Numbers) -> Bools:
    return np.bincount(chosen, minlength=len(instance.weights)) > 0
