"""Finding a few rules that, taken together, leave an instance without a solution."""

from contextlib import suppress
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.status import Status
from mmkp.knapsack.inputs.constraints import constraint_label, item_label, limits_of, requirement_of
from mmkp.knapsack.instance import Instance
from mmkp.results.config import Config
from mmkp.results.use import limits_in_words
from mmkp.running.auxiliary import solve_auxiliary

#: The seconds that the search may take. More would explain harder cases and keep the user waiting.
_PATIENCE = 1.0


class _Rule(NamedTuple):
    #: The argument of `Instance` that states it.
    argument: str
    #: The position of the constraint or the item.
    position: int = 0


def find_clash(instance: Instance, config: Config, seconds: float) -> tuple[str, ...]:
    """A sentence for each of some rules that are proved to clash; none if that was not cheap to find.

    Ever smaller runs of rules are dropped, for as long as the rest still have no solution. If that comes to
    its end, each rule that is left is needed for the clash.

    Args:
        instance: An instance that is proved to have no solution.
        config: The settings of the user's solve.
        seconds: The time that is left of it.
    """
    deadline = perf_counter() + min(seconds, _PATIENCE)
    everything = [
        _Rule("capacity"),
        *(_Rule("constraints", position) for position in range(len(instance.constraints))),
        *(
            _Rule(argument, item)
            for argument in ("include", "exclude")
            for item in getattr(instance, argument)
        ),
    ]
    kept, length, finished = everything, len(everything), False
    with suppress(TimeoutError, KeyboardInterrupt):
        while length > 1:
            length, start = (length + 1) // 2, 0
            while start < len(kept):
                rest = kept[:start] + kept[start + length :]
                if rest and _has_no_solution(_relaxed(instance, rest), config, deadline):
                    kept = rest
                else:
                    start += length
        finished = True
    return tuple(_sentence(instance, rule) for rule in kept) if finished or kept is not everything else ()


def _relaxed(instance: Instance, rules: list[_Rule]) -> Instance:
    """The instance with only these rules, and without profits, so that any solution ends a solve."""
    positions: dict[str, Any] = {"capacity": [], "constraints": [], "include": [], "exclude": []}
    for rule in rules:
        positions[rule.argument].append(rule.position)
    zeros = np.zeros(len(instance.weights), dtype=np.int64)
    weights, capacity = (instance.weights, instance.capacity) if positions.pop("capacity") else (zeros, 0)
    positions["constraints"] = [instance.constraints[position] for position in positions["constraints"]]
    return Instance(zeros, weights, capacity, quantities=instance.quantities, **positions).binary


def _has_no_solution(instance: Instance, config: Config, deadline: float) -> bool:
    work = solve_auxiliary(instance, config, deadline - perf_counter())
    if work.clock.reason == Status.INTERRUPTED:
        raise KeyboardInterrupt
    if perf_counter() > deadline or (work.incumbent is None and not work.scoreboard.closed()):
        raise TimeoutError
    return work.incumbent is None


def _sentence(instance: Instance, rule: _Rule) -> str:
    if rule.argument == "capacity":
        return f"{instance.weight_name or 'weight'}: {limits_in_words(None, instance.capacity)}"
    if rule.argument != "constraints":
        side = "in" if rule.argument == "include" else "out"
        return f"{item_label(rule.position, instance.item_names)} must be {side}"
    constraint = instance.constraints[rule.position]
    label = constraint_label(constraint, rule.position, instance.item_names)
    return label if requirement_of(constraint) else f"{label}: {limits_in_words(*limits_of(constraint))}"
