"""Rechecking a result from the instance's original numbers, in exact arithmetic.

Nothing here uses the solver or the scaled data that it works on.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from mmkp.common.files import StrPath
from mmkp.errors import InputError
from mmkp.knapsack.inputs.canonical import Numbers, exact
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.verifying.allowances import (
    agrees,
    float_tolerance,
    regret_rounding,
    shown,
    total_of,
    total_rounding,
    weight_allowance,
)
from mmkp.knapsack.verifying.constraints import broken_rules, check_rules
from mmkp.knapsack.verifying.verdict import Verdict
from mmkp.results.result import Result, Status

_AIMS = {
    "max-min": ("max", "maximise"),
    "regret": ("min", "minimise regret"),
    "min-max": ("min", "minimise cost"),
}


def verify(instance: Instance, result: Result | StrPath) -> Verdict:
    """Recheck a result's instance, feasibility and value in exact arithmetic, but not its proof.

    Args:
        instance: The instance that was solved.
        result: The result, or the path of a saved one.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"verify needs an Instance first and then a result, not {type(instance).__name__}")
    if not isinstance(result, Result):
        if not isinstance(result, str) and not hasattr(result, "__fspath__"):
            raise InputError(f"verify needs a Result or the path of one, not {type(result).__name__}")
        result = Result.load(result)
    verdict = Verdict()
    _check_identity(instance, result, verdict)
    if result.x is None:
        if result.value is not None or result.status == Status.OPTIMAL or result.items:
            verdict.failed.append("the result claims a value, items or optimality, but has no solution")
        verdict.unchecked.append("feasibility and value: the result has no solution")
        _check_bound(instance, result, None, Fraction(0), verdict)
    elif (found := _check_solution(instance, result, verdict)) is not None:
        _check_bound(instance, result, *found, verdict)
        _check_next_best(instance, result, verdict)
    return verdict


def _check_solution(instance: Instance, result: Result, verdict: Verdict) -> tuple[Fraction, Fraction] | None:
    """As `_check_value`, or None if `x` is no selection at all."""
    x: Any = result.x
    most = 1 if instance.quantities is None else instance.quantities
    if x.shape != instance.weights.shape or not ((x >= 0) & (x <= most) & (x % 1 == 0)).all():
        what = "a 0 or 1" if instance.quantities is None else "a count within the quantity"
        verdict.failed.append(f"the solution is not {what} for each of the {len(instance.weights)} items")
        return None
    x = x.astype(np.int64)
    _check_names(instance, result, np.flatnonzero(x).tolist(), verdict)
    _check_weight(instance, result, total_of(instance.weights, x), verdict)
    check_rules(instance, result, _as_chosen(instance, x), verdict)
    return _check_value(instance, result, x, verdict)


def _as_chosen(instance: Instance, x: Numbers) -> Numbers:
    return np.flatnonzero(x) if instance.quantities is None else x


def _check_next_best(instance: Instance, result: Result, verdict: Verdict) -> None:
    if not result.next_best:
        return
    for rank, one in enumerate(result.next_best, 2):
        fields = {name: getattr(one, name) for name in ("x", "value", "items", "scenario_totals", "weight")}
        regrets = (
            exact(best) - exact(total)
            for best, total in zip(result.scenario_optima, one.scenario_totals, strict=False)
        )
        alone = replace(
            result, **fields, worst_scenario=None, uses=(), scenario_regrets=tuple(map(float, regrets))
        )
        _check_solution(instance, alone, own := Verdict())
        verdict.failed += (f"selection {rank}: {sentence}" for sentence in own.failed)
    values = [one.value if result.sense == "max" else -one.value for one in result.solutions]
    verdict.record(
        len({one.x.tobytes() for one in result.solutions}) == len(values)
        and all(later <= earlier + result.tolerance for earlier, later in pairwise(values)),
        f"the {len(values)} selections differ from each other, and the better ones come first",
        "the selections repeat, or are not in the order of their values",
    )


def _check_identity(instance: Instance, result: Result, verdict: Verdict) -> None:
    if result.fingerprint is None:
        verdict.unchecked.append("that the result is for this instance: it has no fingerprint")
    else:
        verdict.record(
            result.fingerprint == instance.fingerprint,
            "the result is for this instance: the fingerprints match",
            "the result is for other data: the fingerprints differ",
        )
    if result.capacity is not None and result.capacity != instance.capacity:
        verdict.failed.append(f"the result is for the capacity {result.capacity}, not {instance.capacity}")
    sense, aim = _AIMS[result.config.objective]
    if result.sense != sense:
        verdict.failed.append(f"the result's sense is {result.sense!r}, but the problem is to {aim}")
    if result.status == Status.INFEASIBLE and _value_of_least_set(instance) is not None:
        least = "the set of included items" if instance.include else "the empty set"
        verdict.failed.append(f"the status is infeasible, but {least} meets every rule")
    elif result.status == Status.INFEASIBLE and result.x is not None:
        verdict.failed.append("the status is infeasible, but the result holds a solution")


def _is_regret(result: Result) -> bool:
    return result.config.objective == "regret"


def _totals(instance: Instance, x: Numbers) -> list[Fraction]:
    pairs = zip(instance.profits, instance.offsets.tolist(), strict=True)
    return [total_of(row, x) + exact(offset) for row, offset in pairs]


def _value_of_least_set(instance: Instance) -> Fraction | None:
    """The max-min value of choosing only the items that must be in; None if that breaks a rule."""
    x = np.bincount(np.array(instance.include, dtype=np.intp), minlength=len(instance.weights))
    is_too_much = total_of(instance.weights, x) > exact(instance.capacity)
    is_too_much |= instance.quantities is not None and bool((x > instance.quantities).any())
    return (
        None
        if is_too_much or any(broken_rules(instance, _as_chosen(instance, x), strictly=True))
        else min(_totals(instance, x))
    )


def _check_names(instance: Instance, result: Result, chosen: list[int], verdict: Verdict) -> None:
    names, listed = instance.item_names, list(result.items)
    if listed == chosen or (names is not None and listed == [names[j] for j in chosen]):
        verdict.passed.append(f"the {len(chosen)} items listed are those of the solution")
    elif names is None and len(listed) == len(chosen) and all(isinstance(item, str) for item in listed):
        verdict.unchecked.append("the items' names: the instance has none")
    else:
        verdict.failed.append("the items listed are not those at the solution's positions in the instance")
    stated, numbered = tuple(result.scenarios), tuple(range(len(instance.profits)))
    if stated and stated not in (numbered, instance.scenario_names):
        if instance.scenario_names is None and all(isinstance(name, str) for name in stated):
            verdict.unchecked.append("the scenarios' names: the instance has none")
        else:
            verdict.failed.append("the scenarios listed are not the instance's, in its order")


def _check_weight(instance: Instance, result: Result, weight: Fraction, verdict: Verdict) -> None:
    capacity = exact(instance.capacity)
    allowed = weight_allowance(instance.binary) if weight > capacity else 0
    excess = (
        f"the weight {shown(weight)} exceeds the capacity {instance.capacity} by {shown(weight - capacity)}"
    )
    if weight <= capacity:
        verdict.passed.append(f"the weight {shown(weight)} is within the capacity {instance.capacity}")
    else:
        within = (
            f"{excess}, within the {float(allowed):.2g} allowed for numbers that cannot be handled exactly"
        )
        verdict.record(weight - capacity <= allowed, within, excess)
    if result.weight is not None and not agrees(result.weight, weight):
        verdict.failed.append(f"the result states the weight {result.weight}, but it is {shown(weight)}")


def _check_value(
    instance: Instance, result: Result, x: Numbers, verdict: Verdict
) -> tuple[Fraction, Fraction]:
    """Returns the true value, and how far a total that was added up in doubles may be off."""
    totals, rounding = _totals(instance, x), total_rounding(instance.binary, int(np.count_nonzero(x)))
    outcomes, worst, noun = totals, min, ("smallest", "scenario total")
    if result.config.objective == "min-max":
        worst, noun = max, ("greatest", "scenario total")
    if _is_regret(result):
        rounding += max(map(regret_rounding, result.scenario_optima), default=0)
        outcomes, worst, noun = _check_regrets(result, totals, rounding, verdict), max, ("greatest", "regret")
    value = worst(outcomes)
    near = f" (up to {float(rounding):.2g} for adding floats)" if rounding else ""
    verdict.record(
        agrees(result.value, value, rounding),
        f"the value {result.value} is the {noun[0]} of the {len(totals)} {noun[1]}s{near}",
        f"the result states the value {result.value}, but the {' '.join(noun)} is {shown(value)}",
    )
    if result.scenario_totals:
        stated = result.scenario_totals
        wrong = [s for s, pair in enumerate(zip(stated, totals, strict=False)) if not agrees(*pair, rounding)]
        failure = f"the result has {len(stated)} scenario totals for {len(totals)} scenarios"
        if wrong:
            name = instance.scenario_names[wrong[0]] if instance.scenario_names else wrong[0]
            failure = f"scenario {name!r} totals {shown(totals[wrong[0]])}, not {stated[wrong[0]]}"
        verdict.record(
            not wrong and len(stated) == len(totals), "every scenario's total is as stated", failure
        )
    if result.worst_scenario is not None:
        labels = zip(
            result.scenarios or instance.scenario_names or range(len(totals)), outcomes, strict=False
        )
        if not any(
            label == result.worst_scenario and abs(outcome - value) <= 2 * rounding
            for label, outcome in labels
        ):
            verdict.failed.append(f"scenario {result.worst_scenario!r} is not the worst")
    return value, rounding


def _check_regrets(
    result: Result, totals: list[Fraction], rounding: Fraction, verdict: Verdict
) -> list[Fraction]:
    """Returns the regrets that follow from the true totals and the stated optima."""
    verdict.unchecked.append("that each scenario's stated optimum is its true one, on which the regrets rest")
    if not len(result.scenario_optima) == len(result.scenario_regrets) == len(totals):
        verdict.failed.append(f"the result lacks an optimum and a regret for each of {len(totals)} scenarios")
        return [Fraction(0)] * len(totals)
    regrets = [exact(optimum) - total for optimum, total in zip(result.scenario_optima, totals, strict=True)]
    if min(regrets) < -rounding:
        verdict.failed.append("a scenario's stated optimum is below the solution's own total")
    verdict.record(
        all(agrees(*pair, rounding) for pair in zip(result.scenario_regrets, regrets, strict=True)),
        "every regret is the scenario's stated optimum less its total",
        "a regret is not the scenario's stated optimum less its total",
    )
    return regrets


def _check_bound(
    instance: Instance, result: Result, value: Fraction | None, rounding: Fraction, verdict: Verdict
) -> None:
    """`value` is that of the solution, if there is one."""
    infeasible, regret = result.status == Status.INFEASIBLE, _is_regret(result)
    is_least = _AIMS[result.config.objective][0] == "min"
    claim = (
        "no solution exists"
        if infeasible
        else "no solution is better than the bound, on which optimality rests"
    )
    verdict.unchecked.append(f"that {claim}; for that, solve with --certificate and verify the certificate")
    if result.bound is None:
        if not infeasible:
            verdict.failed.append("the result has no bound")
        return
    sign, short, beyond = (-1, "above", "below") if is_least else (1, "below", "above")
    known = [
        number
        for number in (value, None if is_least else _value_of_least_set(instance))
        if number is not None
    ]
    if not known:
        return
    reached = max(known)
    if not (sign * result.bound >= sign * reached or agrees(result.bound, reached, rounding)):
        verdict.failed.append(f"the bound {result.bound} is {short} {shown(reached)}, which can be reached")
    elif result.status == Status.OPTIMAL and value is not None:
        # A regret is the difference of two totals.
        tolerance = (2 if regret else 1) * float_tolerance(instance.binary)
        near = " within the tolerance for arbitrary floats" if tolerance else ""
        verdict.record(
            agrees(result.bound, value, tolerance + rounding),
            f"the bound equals the value{near}, as the status optimal requires",
            f"the status is optimal, but the bound {result.bound} is {beyond} the value {shown(value)}",
        )
    else:
        verdict.passed.append(f"the bound {result.bound} is not {short} the value")
