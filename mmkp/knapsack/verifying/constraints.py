"""Rechecking a solution against an instance's constraints, and its items that must be in or out."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mmkp.knapsack.constraint import CheckedConstraint
from mmkp.knapsack.inputs.canonical import Numbers, exact
from mmkp.knapsack.inputs.constraints import constraint_label, item_label, limits_of
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.verifying.allowances import agrees, constraint_allowance, shown, total_of
from mmkp.knapsack.verifying.verdict import Verdict
from mmkp.results.result import Result
from mmkp.results.use import Use, limits_in_words


def check_rules(instance: Instance, result: Result, chosen: Numbers, verdict: Verdict) -> None:
    """Add to `verdict` whether the items `chosen` meet the rules of `instance`, as `result` states."""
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
        chosen: The positions of the set's items or, if the instance has quantities, the count of each.
        strictly: Whether to allow nothing for numbers that cannot be handled exactly.
    """
    x = _as_counts(instance, chosen)
    taken, names = set(np.flatnonzero(x).tolist()), instance.item_names
    yield from (f"{item_label(j, names)} must be in, but is out" for j in instance.include if j not in taken)
    yield from (f"{item_label(j, names)} must be out, but is in" for j in instance.exclude if j in taken)
    for position, constraint in enumerate(instance.constraints):
        total, limits = _total(constraint, x), limits_of(constraint)
        for limit, sign in zip(limits, (-1, 1), strict=True):
            excess = 0 if limit is None else sign * (total - exact(limit))
            if (
                limit is not None
                and excess > 0
                and (
                    strictly or excess > constraint_allowance(instance.binary.constraints[position].A, limit)
                )
            ):
                label = constraint_label(constraint, position, names)
                yield f"{label!r} totals {shown(total)}, not {limits_in_words(*limits)}"


def _uses_are_true(instance: Instance, uses: tuple[Use, ...], chosen: Numbers) -> bool:
    x = _as_counts(instance, chosen)
    true = [(_total(row, x), limits_of(row)) for row in instance.constraints]
    true.append((total_of(instance.weights, x), (None, instance.capacity)))
    # Converting a file may reorder its constraints, so both lists are sorted alike.
    true.sort(key=lambda pair: (str(pair[1]), pair[0]))
    stated = sorted(uses, key=lambda use: (str((use.lower, use.upper)), use.total))
    return len(stated) == len(true) and all(
        (use.lower, use.upper) == limits and agrees(use.total, total)
        for use, (total, limits) in zip(stated, true, strict=True)
    )


def _total(row: CheckedConstraint, counts: Numbers) -> Fraction:
    return total_of(row.nonzeros.values, counts[row.nonzeros.items])


def _as_counts(instance: Instance, chosen: Numbers) -> Numbers:
    return chosen if instance.quantities is not None else np.bincount(chosen, minlength=len(instance.weights))
