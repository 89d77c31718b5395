"""The data of a max-min knapsack problem."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.labels import check_one_order, labels_of
from mmkp.common.vectors import extremes, whole_totals
from mmkp.errors import InputError, at
from mmkp.knapsack.constraint import CheckedConstraint, Item
from mmkp.knapsack.fingerprint import fingerprint_of
from mmkp.knapsack.inputs.canonical import Numbers, as_array, canonical, counted_sum, exact_sum, scalar
from mmkp.knapsack.inputs.constraints import checked_constraints, checked_offsets
from mmkp.knapsack.inputs.labels import Names, checked_names, unlabel
from mmkp.knapsack.inputs.positions import Positions
from mmkp.knapsack.limits import check_size
from mmkp.knapsack.pieces import Pieces, checked_quantities
from mmkp.knapsack.scaling.integer_form import Scaled, scale, scale_with_cut_losses
from mmkp.knapsack.scaling.side_scaling import scale_rules
from mmkp.knapsack.side_rows import Integers, SideRows

#: Up to this many arbitrary floats, totals are correctly rounded; past it that would be slow.
_CAREFUL_SUMS = 100_000
#: The arguments, and attributes, that a plain instance does without.
RULE_ARGUMENTS = ("constraints", "offsets", "include", "exclude", "weight_name", "quantities")

#: No rule of a kind. All empty tuples are this one.
_NONE = ()


class Instance:
    """Items with a weight, and a profit in each scenario; a capacity; and any further rules. Immutable.

    Lists, arrays, dicts and pandas objects are accepted, and their labels become the names. A float stands
    for its shortest decimal form, so 0.1 is one tenth.

    Args:
        profits: A table of scenarios x items, or a flat list for one scenario. Profits may be negative.
        weights: Each item's weight, which is at least 0.
        capacity: The most that the chosen items may weigh.
        quantities: Up to how many of each item may be chosen, as a list, one number for all, or a dict in
            which missing items have 1. `math.inf` allows as many as fit. A solution then holds counts.
        constraints: Further budgets and rules. Each is a `Constraint`, a `scipy.optimize.LinearConstraint`,
            or anything else with the attributes `A`, `lb` and `ub`.
        offsets: A constant for each scenario, which its total starts from.
        include: The items that must be chosen, by name or by position from 0.
        exclude: The items that must not be chosen, likewise.
        weight_name: What results call the weights beside the further budgets, such as "cost 2027".
            An instance without further rules does not keep it.
        item_names: A name for each item, which results then list in place of positions.
        scenario_names: A name for each scenario.
        name: A name for results to carry.
    """

    #: Scenarios x items. Like `weights`, read-only, and int64 if all are whole, else float64.
    profits: Numbers
    weights: Numbers
    capacity: float
    #: One for each row that was given, with an array `A` that has a number for each item.
    constraints: tuple[CheckedConstraint, ...]
    #: One for each scenario. They are 0 unless they were given.
    offsets: Numbers
    #: Positions from 0, in order.
    include: tuple[int, ...]
    exclude: tuple[int, ...]
    weight_name: str | None
    item_names: Names | None
    scenario_names: Names | None
    name: str | None
    #: How the file or DataFrame was understood.
    notes: tuple[str, ...]
    #: The integer form, which gives the totals of every set to within `tolerance`.
    scaled: Scaled
    #: The integer form of `constraints`, then a row for `include` and one for `exclude` unless they are
    #: empty.
    side: SideRows
    #: How far a solution may miss each constraint. 0 unless its numbers had to be rounded.
    constraint_tolerances: tuple[float, ...]
    #: One for each item, or None if each can be chosen once.
    quantities: Integers | None = None
    #: With quantities, how the items of `binary` make up this instance's.
    pieces: Pieces | None = None
    #: For an instance that was read from a table, that table's own columns. A pickle loses them.
    table: Any = None

    def __init__(
        self,
        profits: Any,
        weights: Any,
        capacity: Any,
        *,
        quantities: Any = None,
        constraints: Iterable[Any] = (),
        offsets: Any = None,
        include: Iterable[Item] = (),
        exclude: Iterable[Item] = (),
        weight_name: str | None = None,
        item_names: Iterable[Any] | None = None,
        scenario_names: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        found = self._fill(profits, weights, capacity, item_names, scenario_names, name, (), copy=True)
        self._add_rules(*found, constraints, offsets, include, exclude, weight_name, quantities)

    def _fill(
        self,
        profits: Any,
        weights: Any,
        capacity: Any,
        item_names: Iterable[Any] | None,
        scenario_names: Iterable[Any] | None,
        name: str | None,
        notes: Iterable[str],
        *,
        copy: bool,
    ) -> tuple[Positions, Positions]:
        """Take the numbers and the names, and return what finds the items and the scenarios."""
        plain = unlabel(profits, weights)
        profits, weights = as_array(plain.profits, "profits"), as_array(plain.weights, "weights")
        scenarios, items = _checked_shape(profits, weights)
        capacity = scalar(capacity, "capacity")
        if capacity < 0:
            raise InputError(f"capacity is {capacity}; it cannot be negative")
        labelled_names = list(item_names) if hasattr(item_names, "to_frame") else None  # type: ignore[arg-type]
        item_names = checked_names(item_names, plain.item_labels, items, "item_names")
        scenario_names = checked_names(scenario_names, plain.scenario_labels, scenarios, "scenario_names")
        weights = canonical(weights, "weights", copy=copy)
        if (extremes(weights)[0] if weights.dtype == np.int64 else weights.min()) < 0:
            j = int(np.argmax(weights < 0))
            named = f" (item {item_names[j]!r})" if item_names else ""
            raise InputError(f"weights[{j}]{named} is {weights[j]}; weights cannot be negative")
        profits = canonical(profits, "profits", copy=copy).reshape(scenarios, items)
        profits.setflags(write=False)
        weights.setflags(write=False)
        vars(self).update(
            profits=profits,
            weights=weights,
            capacity=capacity,
            item_names=item_names,
            scenario_names=scenario_names,
            name=None if name is None else str(name),
            notes=(*notes, *plain.notes),
        )
        return (
            Positions(item_names, items, "item", plain.item_labels or labelled_names),
            Positions(scenario_names, scenarios, "scenario", plain.scenario_labels),
        )

    def _add_rules(
        self,
        items: Positions,
        scenarios: Positions,
        constraints: Any = (),
        offsets: Any = None,
        include: Any = (),
        exclude: Any = (),
        weight_name: str | None = None,
        quantities: Any = None,
    ) -> None:
        quantities = checked_quantities(quantities, items, self.weights, self.capacity)
        constraints = (
            constraints if constraints is _NONE else checked_constraints(constraints, items, quantities)
        )
        offsets = checked_offsets(offsets, scenarios)
        if include is not _NONE or exclude is not _NONE:
            with at("include"):
                include = items.of_all(include)
            with at("exclude"):
                exclude = items.of_all(exclude)
        vars(self).update(constraints=constraints, offsets=offsets, include=include, exclude=exclude)
        if quantities is None:
            side, tolerances = scale_rules(constraints, include, exclude, items.count)
            is_solution = not side.count or bool(side.allow(0 * side.lower))
            scaled = scale(self.profits, self.weights, self.capacity, offsets, empty_is_solution=is_solution)
        else:
            vars(self).update(
                quantities=quantities, pieces=(pieces := Pieces.of(quantities, self.weights, self.capacity))
            )
            numbers, rules = pieces.arguments(self)
            with at("with all of each item that fit"):
                binary = vars(self)["_binary"] = adopt(*numbers, rules=rules)  # type: ignore[misc]
            scaled, side, tolerances = (
                binary.scaled,
                binary.side,
                binary.constraint_tolerances[: len(constraints)],
            )
        vars(self).update(scaled=scaled, side=side, constraint_tolerances=tolerances)
        vars(self)["weight_name"] = None if weight_name is None or self.is_plain else str(weight_name)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"an Instance cannot be changed; build a new one to set {name}")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Instance cannot be changed")

    def __reduce__(self) -> tuple[Any, ...]:
        names = (self.item_names, self.scenario_names, self.name)
        arguments = (self.profits, self.weights, self.capacity, *names, self.notes)
        if self.is_plain:
            return adopt, arguments
        rules = {name: value for name in RULE_ARGUMENTS if (value := getattr(self, name)) is not None}
        return adopt, (*arguments, rules)

    def __repr__(self) -> str:
        scenarios, items = self.profits.shape
        name = "" if self.name is None else f"{self.name!r}, "
        counts = {what: len(getattr(self, what)) for what in ("constraints", "include", "exclude")}
        rules = "".join(f", {what}={count}" for what, count in counts.items() if count)
        rules += "" if self.quantities is None else ", with quantities"
        return f"Instance({name}items={items}, scenarios={scenarios}, capacity={self.capacity}{rules})"

    @property
    def is_plain(self) -> bool:
        """Whether the capacity is the only rule, every quantity is 1, and every offset is 0."""
        return not (
            self.constraints or self.include or self.exclude or self.pieces or any(self.offsets.tolist())
        )

    @property
    def binary(self) -> "Instance":
        """The instance itself or, if it has quantities, the same problem with 0/1 `pieces` for items."""
        return vars(self).get("_binary", self)

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the numbers, in hex. Names, file formats and the constraints' order don't count."""
        return fingerprint_of(self)

    @cached_property
    def searched(self) -> Scaled:
        """The integer form that the solver works on. It has the same optimal sets as `scaled`.

        It differs only where a loss that merely forbids its item would cost the other profits their digits.
        """
        if self.pieces is not None:
            return self.binary.searched
        if not self.scaled.profit_error or not self.side.allow(0 * self.side.lower):
            return self.scaled
        return scale_with_cut_losses(self.profits, self.weights, self.capacity, self.offsets) or self.scaled

    @property
    def tolerance(self) -> float:
        """How far the solver's optimum may lie below the true one. 0 unless profits had to be rounded."""
        return 2 * self.scaled.profit_error

    @property
    def weight_tolerance(self) -> float:
        """How far a solution may exceed the capacity. 0 unless weights or capacity had to be rounded."""
        return self.scaled.weight_error

    def totals(self, x: Any) -> tuple[float, ...]:
        """Each scenario's total profit under `x`, which has a count for each item, with its offset."""
        if self.pieces is not None:
            rows = zip(self.profits, self.offsets.tolist(), strict=True)
            return tuple(counted_sum(row, self._counts(x), offset) for row, offset in rows)
        chosen, scaled = self._chosen(x), self.scaled
        if scaled.offsets is not None:
            return self._totals_with_offsets(chosen, scaled.offsets)
        if scaled.profits is self.profits:
            return tuple(whole_totals(self.profits, chosen))
        if self._is_scaled_exactly(chosen):
            return tuple(map(scaled.to_user, (scaled.profits @ chosen).tolist()))
        indices = np.flatnonzero(chosen)
        if not self.searched.profit_error:
            return tuple(exact_sum(row[indices]) for row in self.profits)
        if len(indices) * len(self.profits) <= _CAREFUL_SUMS:
            return tuple(map(math.fsum, self.profits[:, indices].tolist()))
        return tuple(float(row[indices].sum()) for row in self.profits)

    def _totals_with_offsets(
        self, chosen: NDArray[np.bool_], offsets: NDArray[np.int64]
    ) -> tuple[float, ...]:
        scaled = self.scaled
        if self._is_scaled_exactly(chosen):
            return tuple(map(scaled.to_user, (scaled.profits @ chosen + offsets).tolist()))
        indices = np.flatnonzero(chosen)
        terms = (
            np.append(row[indices], offset) for row, offset in zip(self.profits, self.offsets, strict=True)
        )
        return tuple(
            math.fsum(row.tolist()) if self.searched.profit_error else exact_sum(row) for row in terms
        )

    def weight_of(self, x: Any) -> float:
        """The total weight under `x`, which has a count for each item."""
        if self.pieces is not None:
            return counted_sum(self.weights, self._counts(x))
        return exact_sum(self.weights.compress(self._chosen(x)))

    def fits(self, x: Any) -> bool:
        """Whether the solver accepts the counts `x` under every rule: exact, up to the tolerances."""
        if self.pieces is not None:
            counts = self._counts(x)
            return bool((counts <= self.pieces.most).all()) and self.binary.fits(self.pieces.chosen(counts))
        chosen = self._chosen(x)
        within_capacity = int(self.scaled.weights @ chosen) <= self.scaled.capacity
        return within_capacity and bool(self.side.allow(self.side.totals(chosen)))

    def _is_scaled_exactly(self, chosen: NDArray[np.bool_]) -> bool:
        scaled = self.scaled
        all_fit = (scaled.weights * chosen).max(initial=0) <= scaled.capacity
        return bool(all_fit and not scaled.profit_error and not scaled.has_cut_losses)

    def _vector(self, x: Any) -> NDArray[Any]:
        if self.item_names and (labels := labels_of(x)):
            check_one_order({"the items": list(self.item_names), "x": list(map(str, labels))})
        return as_array(x, "x")

    def _counts(self, x: Any) -> Integers:
        vector = self._vector(x)
        if (
            vector.shape != self.weights.shape
            or vector.dtype.kind not in "biuf"
            or ((vector < 0) | (vector % 1 != 0)).any()
        ):
            raise InputError(f"x must hold a count for each of the {len(self.weights)} items")
        return vector.astype(np.int64, copy=False)

    def _chosen(self, x: Any) -> NDArray[np.bool_]:
        if type(x) is np.ndarray and x.dtype == np.bool_ and x.shape == self.weights.shape:
            return x
        vector = self._vector(x)
        if vector.shape != self.weights.shape or not (
            vector.dtype == np.bool_ or ((vector == 0) | (vector == 1)).all()
        ):
            raise InputError(f"x must hold a 0 or a 1 for each of the {len(self.weights)} items")
        return vector.astype(np.bool_, copy=False)


def changed(instance: Instance, **arguments: Any) -> Instance:
    """The `instance` with other values for some `arguments` of `Instance`. Arrays are taken over."""
    names = ("profits", "weights", "capacity", "item_names", "scenario_names", "name", "notes")
    rules = {name: arguments.get(name, getattr(instance, name)) for name in RULE_ARGUMENTS}
    return adopt(**{name: arguments.get(name, getattr(instance, name)) for name in names}, rules=rules)


def adopt(
    profits: Any,
    weights: Any,
    capacity: Any,
    item_names: Iterable[Any] | None = None,
    scenario_names: Iterable[Any] | None = None,
    name: str | None = None,
    notes: Iterable[str] = (),
    rules: Mapping[str, Any] | None = None,
    table: Any = None,
) -> Instance:
    """An instance that takes over the arrays instead of copying them. Pickles refer to this function.

    Args:
        profits: As for `Instance`. The array may be overwritten, and becomes read-only.
        weights: Likewise.
        capacity: As for `Instance`.
        item_names: As for `Instance`.
        scenario_names: As for `Instance`.
        name: As for `Instance`.
        notes: Sentences that say how a file was understood.
        rules: Those arguments of `Instance` that `RULE_ARGUMENTS` lists.
        table: The columns of the table that it was read from.
    """
    instance = Instance.__new__(Instance)
    found = instance._fill(profits, weights, capacity, item_names, scenario_names, name, notes, copy=False)
    instance._add_rules(*found, **(rules or {}))
    vars(instance)["table"] = table
    return instance


def lone_scenario(instance: Instance, scenario: int) -> Instance:
    """`instance` with all its rules but only one `scenario`, in scaled units and with no offset."""
    profits = instance.searched.profits[scenario : scenario + 1]
    scaled = replace(
        instance.searched, profits=profits, unit=Fraction(1), whole=True, profit_error=0.0, offsets=None
    )
    lone = Instance.__new__(Instance)
    vars(lone).update(vars(instance), profits=profits, scaled=scaled, searched=scaled, scenario_names=None)
    vars(lone).update(offsets=np.zeros(1, dtype=np.int64))
    vars(lone).pop("fingerprint", None)
    return lone


def _checked_shape(profits: NDArray[Any], weights: NDArray[Any]) -> tuple[int, int]:
    if weights.ndim != 1:
        raise InputError(
            f"weights must be a flat list with one number per item; its shape is {weights.shape}"
        )
    if profits.ndim not in (1, 2):
        raise InputError(f"profits must be a table of scenarios x items; its shape is {profits.shape}")
    scenarios, items = profits.shape if profits.ndim == 2 else (1, len(profits))
    if items != len(weights):
        hint = (
            "; transpose it to scenarios x items" if profits.ndim == 2 and scenarios == len(weights) else ""
        )
        raise InputError(
            f"profits has {items} items per scenario, but there are {len(weights)} weights{hint}"
        )
    if scenarios == 0:
        raise InputError("profits has no scenario; at least one is needed")
    check_size(items, scenarios)
    return scenarios, items
