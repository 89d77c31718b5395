"""Solving a knapsack with its items, scenarios and constraints in another order."""

import re
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from mmkp.knapsack.constraint import CheckedConstraint, Nonzeros
from mmkp.knapsack.instance import Instance, adopt
from mmkp.knapsack.model import KnapsackModel
from mmkp.results.result import Result
from mmkp.results.root import Root
from mmkp.running.given_solution import initial_solution


class Shuffle:
    """An instance in another order, and the way back to the user's.

    Args:
        original: The user's instance.
        permutation: The number that selects the order.

    Attributes:
        instance: The same instance in that order.
    """

    def __init__(self, original: Instance, permutation: int) -> None:
        self.original, rng = original, np.random.default_rng(permutation)
        scenarios, items, rows = map(rng.permutation, (*original.profits.shape, len(original.constraints)))
        self._items = items
        #: The place in `instance` of each of the user's items, scenarios and constraints.
        self._item_places, self._scenario_places, self._row_places = map(np.argsort, (items, scenarios, rows))
        rules = {
            "constraints": [self._moved(original.constraints[row]) for row in rows],
            "offsets": original.offsets[scenarios],
            "include": self._item_places[list(original.include)].tolist(),
            "exclude": self._item_places[list(original.exclude)].tolist(),
            "weight_name": original.weight_name,
        }
        numbers = original.profits[np.ix_(scenarios, items)], original.weights[items], original.capacity
        names = _picked(original.item_names, items), _picked(original.scenario_names, scenarios)
        self.instance = adopt(*numbers, *names, original.name, original.notes, rules)

    @classmethod
    def of(cls, problem: Any, settings: dict[str, Any]) -> "Shuffle | None":
        """The shuffle that the `settings` ask for, if `problem` is an instance. The engine mixes a model."""
        permutation = settings.get("permutation")
        is_asked = permutation is not None and isinstance(permutation, Integral) and int(permutation) > 0
        return cls(problem, int(permutation or 0)) if is_asked and isinstance(problem, Instance) else None

    def _moved(self, row: CheckedConstraint) -> CheckedConstraint:
        items, values, size = row.nonzeros
        order = np.argsort(places := self._item_places[items])
        return CheckedConstraint(Nonzeros(places[order], values[order], size), row.lb, row.ub, row.name)

    def initial(self, given: Any) -> Any:
        """The first solution that the user has `given`, if any, in the order of `instance`."""
        if given is None:
            return None
        x = initial_solution(KnapsackModel(self.original), given)
        if isinstance(x, list):
            return [column._replace(solution=column.solution[self._items]) for column in x]
        return x[self._items]

    def restored(self, result: Result) -> Result:
        """The `result` for `instance`, in the user's order."""
        fields: dict[str, Any] = {"fingerprint": self.original.fingerprint}
        if result.fractional_x is not None:
            fields["fractional_x"] = _picked(result.fractional_x, self._item_places)
        if result.tree is not None:
            fields["tree"] = tuple(node._replace(decision=self._text(node.decision)) for node in result.tree)
        if result.x is not None:
            x = fields["x"] = result.x[self._item_places]
            own = KnapsackModel(self.original).result_fields(x.astype(np.bool_), 0)
            fields |= {name: own[name] for name in own.keys() - {"value", "tolerance"}}
        if result.scenario_regrets:
            for name in ("scenario_optima", "scenario_regrets"):
                fields[name] = _picked(getattr(result, name), self._scenario_places)
            fields["worst_scenario"] = fields["scenarios"][fields["scenario_regrets"].index(result.value)]
        return replace(result, **fields)

    def restored_root(self, root: Root) -> Root:
        """The same for the `root`'s master."""
        if root.x is None or root.duals is None:
            return root
        scenarios = len(self._scenario_places)
        rows = np.arange(len(root.duals))
        rows[: scenarios + len(self._row_places)] = [*self._scenario_places, *scenarios + self._row_places]
        columns = (column._replace(solution=column.solution[self._item_places]) for column in root.columns)
        return replace(root, x=root.x[self._item_places], duals=root.duals[rows], columns=tuple(columns))

    def _text(self, decision: str) -> str:
        return re.sub(r"(?<=x\[)\d+(?=\])", lambda place: str(self._items[int(place[0])]), decision)


def _picked(values: Any, places: Any) -> Any:
    return None if values is None else tuple(values[place] for place in places)
