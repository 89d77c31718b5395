"""An instance as the rows that a certificate is about. Its variables are the items in order and then z."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from mmkp.certificate.checking.rows import AT_LEAST, AT_MOST, Row, Terms
from mmkp.certificate.checking.words import Number, common_denominator
from mmkp.knapsack.instance import Instance


def number(value: float) -> Number:
    """The `value` exactly. A float stands for the shortest decimal that gives it."""
    if isinstance(value, int):
        return value
    exact = Fraction(repr(value))
    return exact.numerator if exact.denominator == 1 else exact


def terms_of(values: Any, items: Any = None) -> Terms:
    """The array of `values` as the coefficients of the `items`, or of all items."""
    places = range(len(values)) if items is None else items.tolist()
    return {item: number(value) for item, value in zip(places, values.tolist(), strict=True) if value}


def item_limits(instance: Instance) -> tuple[list[int], list[int]]:
    """The least and the greatest count of each item of the `instance`."""
    least = [0] * len(instance.weights)
    most = [1] * len(least) if instance.quantities is None else instance.quantities.tolist()
    for item in instance.include:
        least[item] = 1
    for item in instance.exclude:
        most[item] = 0
    return least, most


def bound_rows(instance: Instance) -> dict[str, Row]:
    """Those limits as rows, by name."""
    rows = {}
    for item, (least, most) in enumerate(zip(*item_limits(instance), strict=True)):
        rows[f"lo{item}"], rows[f"up{item}"] = Row(AT_LEAST, least, {item: 1}), Row(AT_MOST, most, {item: 1})
    return rows


def rule_rows(instance: Instance) -> dict[str, Row]:
    """The capacity of the `instance` and each finite limit of its constraints, by name."""
    rows = {"capacity": Row(AT_MOST, number(instance.capacity), terms_of(instance.weights))}
    for place, rule in enumerate(instance.constraints):
        terms = terms_of(rule.nonzeros.values, rule.nonzeros.items)
        for name, sense, limit in (("least", AT_LEAST, rule.lb), ("most", AT_MOST, rule.ub)):
            if math.isfinite(limit):
                rows[f"{name}{place}"] = Row(sense, number(limit), terms)
    return rows


def scenario_rows(instance: Instance, objective: str, optima: Sequence[Number] = ()) -> dict[str, Row]:
    """The rows that tie z to each scenario of the `instance` under the `objective`, by name.

    Regret needs the scenarios' own `optima`, without the offsets, which cancel out.
    """
    rows, z = {}, len(instance.weights)
    for place, (profits, offset) in enumerate(zip(instance.profits, instance.offsets.tolist(), strict=True)):
        if objective == "max-min":  # z <= profits x + offset
            rows[f"s{place}"] = Row(AT_MOST, number(offset), terms_of(-profits) | {z: 1})
        elif objective == "min-max":  # z >= profits x + offset
            rows[f"cost{place}"] = Row(AT_MOST, -number(offset), terms_of(profits) | {z: -1})
        else:  # z >= optimum - profits x
            rows[f"regret{place}"] = Row(AT_MOST, -optima[place], terms_of(-profits) | {z: -1})
    return rows


def whole_multiple(terms: Terms) -> tuple[Number, dict[int, int]]:
    """The least positive factor that makes the `terms` whole, and the terms times that factor."""
    common = common_denominator(terms.values())
    whole = {variable: value.numerator * common // value.denominator for variable, value in terms.items()}
    divisor = math.gcd(*whole.values()) or 1
    return Fraction(common, divisor), {variable: value // divisor for variable, value in whole.items()}
