"""The 0/1 instance that is solved in place of the user's: shuffled, or with its quantities in pieces."""

import re
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from mmkp.common.clock import Clock
from mmkp.errors import InputError
from mmkp.knapsack.constraint import CheckedConstraint, Nonzeros
from mmkp.knapsack.instance import Instance, changed
from mmkp.knapsack.model import KnapsackModel
from mmkp.results.config import OFF, Config
from mmkp.results.result import Result
from mmkp.results.root import Root
from mmkp.running.given_solution import initial_solution
from mmkp.running.selection import with_selection


class Restatement:
    """That instance, and the way back to the user's.

    Args:
        original: The user's instance.
        permutation: The number that selects an order, or 0.

    Attributes:
        instance: What is solved.
        pieces: How its items make up the user's, if those have quantities.
        known: Solutions of it that were found on the way.
    """

    def __init__(self, original: Instance, permutation: int) -> None:
        self.original = self._shuffled = original
        order: Any = np.random.default_rng(permutation).permutation if permutation else np.arange
        scenarios, self._items, rows = map(order, (*original.profits.shape, len(original.constraints)))
        #: The place in the shuffled instance of each of the user's items, scenarios and constraints.
        self._item_places, self._scenario_places, self._row_places = map(
            np.argsort, (self._items, scenarios, rows)
        )
        if permutation:
            self._shuffled = changed(
                original,
                profits=original.profits[np.ix_(scenarios, self._items)],
                weights=original.weights[self._items],
                quantities=None if original.quantities is None else original.quantities[self._items],
                item_names=_picked(original.item_names, self._items),
                scenario_names=_picked(original.scenario_names, scenarios),
                constraints=[self._moved(original.constraints[row]) for row in rows],
                offsets=original.offsets[scenarios],
                include=self._item_places[list(original.include)].tolist(),
                exclude=self._item_places[list(original.exclude)].tolist(),
            )
        self.instance, self.pieces = self._shuffled.binary, self._shuffled.pieces
        self.known: list[Any] = []
        self._least: Any = 0

    def narrow(self, config: Config, clock: Clock) -> None:
        """Leave out the counts that no optimum under `config` has, within the time of the `clock`."""
        # Regret needs each scenario's own optimum, and a preset without a finisher has no presolve.
        if config.finisher == OFF or config.objective == "regret":
            return
        from mmkp.running.window import window_of

        clock.limit_to(config.time_limit)
        if window := window_of(self._shuffled, config.objective == "min-max", clock):
            self._least, self._shuffled = window.least, window.instance
            self.instance, self.pieces = window.instance.binary, window.instance.pieces
            self.known = [self._chosen(window.known)]

    def _chosen(self, counts: Any) -> Any:
        return counts.astype(np.bool_) if self.pieces is None else self.pieces.chosen(counts)

    @classmethod
    def of(cls, problem: Any, settings: dict[str, Any]) -> "Restatement | None":
        """The one that `problem` needs under the `settings`, if any. The engine itself shuffles a model."""
        if not isinstance(problem, Instance):
            return None
        given = settings.get("permutation")
        permutation = max(0, int(given)) if given is not None and isinstance(given, Integral) else 0
        return cls(problem, permutation) if permutation or problem.pieces else None

    def _moved(self, row: CheckedConstraint) -> CheckedConstraint:
        items, values, size = row.nonzeros
        order = np.argsort(places := self._item_places[items])
        return CheckedConstraint(Nonzeros(places[order], values[order], size), row.lb, row.ub, row.name)

    def initial(self, given: Any) -> Any:
        """The first solution that the user has `given`, if any, for `instance`."""
        if given is None:
            return None
        if self.original.pieces is not None:
            counts = _counts(self.original, given)
            if not self.original.fits(counts):
                raise InputError("the initial solution is infeasible")
            counts = counts[self._items] - self._least
            most = 1 if self._shuffled.quantities is None else self._shuffled.quantities
            # Outside the window it is worse than a known one.
            return self._chosen(counts) if ((counts >= 0) & (counts <= most)).all() else None
        x = initial_solution(KnapsackModel(self.original), given)
        if isinstance(x, list):
            return [column._replace(solution=column.solution[self._items]) for column in x]
        return x[self._items]

    def restored(self, result: Result) -> Result:
        """The `result` for `instance`, in the user's terms."""
        fields: dict[str, Any] = {"fingerprint": self.original.fingerprint}
        if result.capacity is not None:
            fields["capacity"] = self.original.capacity
        if result.fractional_x is not None:
            fields["fractional_x"] = tuple(self._back(result.fractional_x).tolist())
        if result.tree is not None:
            fields["tree"] = tuple(node._replace(decision=self._text(node.decision)) for node in result.tree)
        if result.scenario_optima:
            fields["scenario_optima"] = _picked(result.scenario_optima, self._scenario_places)
        result = replace(result, **fields)
        return result if result.x is None else with_selection(result, self.original, self._back(result.x))

    def restored_root(self, root: Root) -> Root:
        """The same for the `root`'s master."""
        if root.x is None or root.duals is None:
            return root
        scenarios = len(self._scenario_places)
        rows = np.arange(len(root.duals))
        rows[: scenarios + len(self._row_places)] = [*self._scenario_places, *scenarios + self._row_places]
        columns = (column._replace(solution=self._back(column.solution)) for column in root.columns)
        return replace(root, x=self._back(root.x), duals=root.duals[rows], columns=tuple(columns))

    def _back(self, x: Any) -> Any:
        counts = np.asarray(x) if self.pieces is None else self.pieces.counts(x)
        return (counts + self._least if np.any(self._least) else counts)[self._item_places]

    def _text(self, decision: str) -> str:
        def named(match: re.Match[str]) -> str:
            if self.pieces is None:
                return f"x[{self._items[int(match[1])]}]"
            return f"x[{self._items[self.pieces.owners[int(match[1])]]}]×{self.pieces.sizes[int(match[1])]}"

        return re.sub(r"x\[(\d+)\]", named, decision)


def _counts(instance: Instance, given: Any) -> Any:
    """A result's counts, a count for each item, or a list of names, which may repeat."""
    if isinstance(given, str) or hasattr(given, "__fspath__"):
        given = Result.load(given)
    if isinstance(given, Result):
        if given.x is None:
            raise InputError("the initial result holds no solution")
        return given.x
    entries, names = list(given) if hasattr(given, "__iter__") else [given], instance.item_names or ()
    if all(isinstance(entry, str) and names.count(entry) == 1 for entry in entries):
        return np.array([entries.count(name) for name in names] or [0] * len(instance.weights))
    if len(entries) != len(instance.weights) or not all(isinstance(entry, Integral) for entry in entries):
        raise InputError("with quantities, initial takes a result, a count for each item, or a list of names")
    return np.array(entries, dtype=np.int64)


def _picked(values: Any, places: Any) -> Any:
    return None if values is None else tuple(values[place] for place in places)
