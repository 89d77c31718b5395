"""A selection in the terms of the user's instance, and the items that it could take at no loss."""

from dataclasses import replace
from typing import Any

import numpy as np

from mmkp.common.arrays import Bools
from mmkp.common.vectors import whole_totals
from mmkp.knapsack.inputs.canonical import counted_sum, exact
from mmkp.knapsack.inputs.constraints import constraint_label, limits_of
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.model import KnapsackModel
from mmkp.knapsack.pieces import Pieces
from mmkp.results.result import Result
from mmkp.results.use import Use


def with_selection(result: Result, instance: Instance, x: Any) -> Result:
    """The `result` with `x` as its solution of the `instance`, and all that follows from that."""
    x, totals = np.asarray(x, dtype=np.int64), instance.totals(x)
    scenarios = tuple[Any, ...](instance.scenario_names or range(len(totals)))
    chosen, fields = np.flatnonzero(x).tolist(), dict[str, Any]()
    outcomes = totals
    if result.scenario_optima:
        optima = fields["scenario_optima"] = tuple(map(max, result.scenario_optima, totals))
        shortfalls = (exact(optimum) - exact(total) for optimum, total in zip(optima, totals, strict=True))
        kind = int if isinstance(result.value, int) else float
        outcomes = fields["scenario_regrets"] = tuple(
            kind(s) if s.denominator == 1 else float(s) for s in shortfalls
        )
    value, weight = (min if result.sense == "max" else max)(outcomes), instance.weight_of(x)
    uses = [Use(instance.weight_name or "weight", weight, None, instance.capacity)]
    for position, row in enumerate(instance.constraints):
        uses.append(
            Use(
                constraint_label(row, position, instance.item_names),
                counted_sum(row.nonzeros.values, x[row.nonzeros.items]),
                *limits_of(row),
            )
        )
    return replace(
        result,
        x=x,
        value=value,
        items=tuple(instance.item_names[j] for j in chosen) if instance.item_names else tuple(chosen),
        weight=weight,
        scenarios=scenarios,
        scenario_totals=totals,
        worst_scenario=scenarios[outcomes.index(value)],
        uses=() if instance.is_plain else tuple(uses),
        **fields,
    )


def topped_up(model: KnapsackModel, x: Bools, pieces: Pieces | None) -> Bools | None:
    """The solution `x` of the `model` with every item that fits, breaks no rule and only adds profit.

    None if there is no such item. With `pieces`, the items are taken unit by unit.
    """
    weights, side = model.pricer.weights, model.side
    room = model.pricer.capacity - whole_totals(weights[None], x)[0]
    if pieces is None:
        units = ((weights <= room) > x).nonzero()[0]
    else:
        units = pieces.starts[(weights[pieces.starts] <= room) & (pieces.counts(x) < pieces.most)]
    if not len(units):
        return None
    profits = model.instance.profits[:, units]
    is_gain = (profits >= 0).all(axis=0) & (profits > 0).any(axis=0)
    units = units[is_gain][np.argsort(-(profits.sum(axis=0) / (weights[units] + 1))[is_gain], kind="stable")]
    counts, totals = x.astype(np.int64) if pieces is None else pieces.counts(x), side.totals(x)
    rows, before = side.part(np.arange(side.count), units).T, -1
    # Taking one item can allow another, which needs it.
    while before != (before := int(counts.sum())):
        for unit, row in zip(units.tolist(), rows, strict=True):
            item, used = unit if pieces is None else pieces.owners[unit], row.nonzero()[0]
            slack = np.where(row[used] > 0, side.upper[used] - totals[used], totals[used] - side.lower[used])
            left = (1 if pieces is None else pieces.most[item]) - counts[item]
            more = (slack // np.abs(row[used])).min(
                initial=min(left, room // weights[unit]) if weights[unit] else left
            )
            counts[item] += more
            room, totals = room - more * weights[unit], totals + more * row
    fuller = counts.astype(np.bool_) if pieces is None else pieces.chosen(counts)
    # Rounded pieces are not exactly multiples of their unit.
    is_valid = model.pricer.contains(fuller) and model.score(fuller) is not None
    return fuller if is_valid and (fuller != x).any() else None
