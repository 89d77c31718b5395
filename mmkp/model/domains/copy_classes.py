"""Complete branching for identical blocks and whole-number columns, after Vanderbeck (2011).

A *class* is the set of a block's solutions that meet some conditions, and a branching limits how many copies
take a solution of one class. The classes of a node nest, like those of a decision tree, so that pricing needs
at most one call for each leaf.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import FREE, Fixings, Floats
from mmkp.model.copy_decisions import Condition, CopyCount
from mmkp.model.decisions import Fix, LinearBound
from mmkp.model.domains.domain import Domain
from mmkp.model.domains.room import Taken
from mmkp.model.general import Model

#: A count this near a whole number is whole. Less would branch on the LP solver's noise.
WHOLE_WITHIN = 1e-5

Conditions = tuple[Condition, ...]


class _Mix(NamedTuple):
    """The columns of one block that a master's solution uses, and the earlier decisions on their counts."""

    block: int
    copies: tuple[int, int]
    solutions: NDArray[Any]
    shares: Floats
    earlier: list[CopyCount]

    def rounded_up(self, conditions: Conditions, shares: Floats) -> CopyCount | None:
        """The decision that rounds up the class with these `conditions` and `shares`, if there is one."""
        count = float(shares.sum())
        ranges: list[tuple[float, float]] = [(0 if conditions else self.copies[0], self.copies[1])]
        ranges += [d.limits for d in self.earlier if d.conditions == conditions]
        ranges += [(0, d.limits[1]) for d in self.earlier if not d.conditions]
        # A master that is inaccurate, or leans on artificial variables, can break the limits that it has.
        if _distance(count) <= WHOLE_WITHIN or not all(low < count < high for low, high in ranges):
            return None
        return CopyCount(conditions, at_least=math.ceil(count), block=self.block)


class _SolvedNode(Protocol):
    @property
    def columns(self) -> Sequence[tuple[int, NDArray[Any], float]]: ...

    @property
    def decisions(self) -> tuple[Any, ...]: ...

    @property
    def x(self) -> Floats: ...

    @property
    def fixed(self) -> Fixings: ...

    def span(self, coefficients: Any) -> tuple[float, float]: ...


def fractional_decision(model: Model, node: _SolvedNode) -> Fix | LinearBound | CopyCount | None:
    """A decision that cuts off the master's solution at `node` of `model`; None if that is whole.

    The coarsest kind of decision comes first, since it moves the bound most: on the copies in use of a block,
    on a variable's sum over the copies, and last on the copies in a class.
    """
    columns, decisions, mixes = node.columns, node.decisions, []
    for place, block in enumerate(model.blocks):
        if not block.is_binary and (own := [column for column in columns if column[0] == place]):
            solutions, shares = np.array([np.asarray(c[1]) for c in own]), np.array([c[2] for c in own])
            solutions = solutions if block.continuous is None else solutions * ~block.continuous
            earlier = [d for d in decisions if isinstance(d, CopyCount) and d.block == place]
            mixes.append(_Mix(place, block.count, solutions, shares, earlier))
    if count_matters(model):
        for mix in mixes:
            if decision := mix.rounded_up((), mix.shares):
                return decision
    return _on_variable(model, node) or next(filter(None, map(_on_class, mixes)), None)


def count_matters(model: Model) -> bool:
    """Whether to branch on the copies in use. If `model` pays only for them, rounding does as much."""
    return bool(len(model.blocks) > 1 or model.objective.any() or model.variables or model.has_own_costs)


def _on_variable(model: Model, node: _SolvedNode) -> Fix | LinearBound | None:
    """Round up the variable that is nearest to that."""
    x = node.x
    fractional = np.flatnonzero((_distance(x) > WHOLE_WITHIN) & (node.fixed == FREE) & ~model.is_continuous)
    for variable in fractional[np.argsort(-(x[fractional] % 1), kind="stable")].tolist():
        if decision := rounded_up(model, node, variable):
            return decision
    return None


def rounded_up(model: Model, node: _SolvedNode, variable: int) -> Fix | LinearBound | None:
    """The decision that raises `variable` of `model` from its value at `node` to the next whole number."""
    if model.is_fixable[variable]:
        return Fix(variable)
    unit, value = (np.arange(model.size) == variable).astype(np.float64), node.x[variable]
    low, high = node.span(unit)
    is_open = _distance(value) > WHOLE_WITHIN and low < value < high and not model.is_continuous[variable]
    return LinearBound(unit, at_least=math.ceil(value)) if is_open else None


def _on_class(mix: _Mix) -> CopyCount | None:
    """A class with a fractional count, among those of the earlier decisions or within one of them."""
    solutions, shares = mix.solutions, mix.shares
    splits, last_resort = _splits(decision.conditions for decision in mix.earlier), None
    classes: deque[tuple[Conditions, Any]] = deque([((), np.arange(len(shares)))])
    while classes:
        conditions, members = classes.popleft()
        if not (_distance(shares[members]) > WHOLE_WITHIN).any():
            continue
        if decision := mix.rounded_up(conditions, shares[members]):
            # A class of all that lacks something is nearly the whole block, and a limit on it guides nothing.
            if conditions and conditions[-1][1] == ">=":
                return decision
            last_resort = last_resort or decision
        if split := splits.get(conditions) or _best_split(solutions[members], shares[members]):
            variable, value = split
            reached = solutions[members, variable] >= value
            classes.append(((*conditions, (variable, ">=", value)), members[reached]))
            classes.append(((*conditions, (variable, "<", value)), members[~reached]))
    return last_resort


def next_in_enumeration(model: Model, domain: Domain) -> Fix | CopyCount | list[Taken] | None:
    """A decision that narrows `domain`, a part of `model`, whatever the master says.

    Once there is none, the answer is the one choice of columns that is left, or None if there is no choice.
    Continuous variables are 0 in those columns.
    """
    columns = []
    for place, (block, part) in enumerate(zip(model.blocks, model.slices, strict=True)):
        for variable in np.flatnonzero((domain.fixed[part] == FREE) & model.is_fixable[part])[:1]:
            return Fix(part.start + int(variable))
        if block.is_binary:
            columns.append(Taken(place, domain.fixed[part] == 1, 1))
            continue
        lower, upper = domain.bounds(part)
        found = _enumerated(place, lower, upper * ~model.is_continuous[part], domain.count_limits(place))
        if not isinstance(found, list):
            return found
        columns += found
    return columns


def _enumerated(
    block: int, lower: NDArray[Any], upper: NDArray[Any], limits: Mapping[Conditions, tuple[float, float]]
) -> CopyCount | list[Taken] | None:
    splits, columns = _splits(limits), []
    classes: list[tuple[Conditions, Any, Any, float, float]] = [((), lower, upper, *limits[()])]
    while classes:
        conditions, lower, upper, fewest, most = classes.pop()
        if (lower > upper).any():
            most = min(most, 0)
        if fewest != most:
            middle = int(fewest + most + 1) // 2
            return None if fewest > most else CopyCount(conditions, at_least=middle, block=block)
        if not most:
            continue
        if (lower == upper).all():
            columns.append(Taken(block, lower, int(most)))
            continue
        first = int((lower < upper).argmax())
        variable, value = splits.get(conditions, (first, int(lower[first] + upper[first] + 1) // 2))
        above, below = (*conditions, (variable, ">=", value)), (*conditions, (variable, "<", value))
        raised, lowered = lower.copy(), upper.copy()
        raised[variable], lowered[variable] = max(lower[variable], value), min(upper[variable], value - 1)
        (low, high), (other_low, other_high) = limits.get(above, (0, most)), limits.get(below, (0, most))
        low, high = max(low, most - other_high, 0), min(high, most - other_low, most)
        # The upper class comes first. Once its count is settled, so is the other's.
        classes += [(below, lower, lowered, most - low, most - low), (above, raised, upper, low, high)]
    return columns


def _splits(classes: Iterable[Conditions]) -> dict[Conditions, tuple[int, int]]:
    """For each class that `classes` have divided, the variable and the value that divide it."""
    splits: dict[Conditions, tuple[int, int]] = {}
    for conditions in classes:
        for length, (variable, _, value) in enumerate(conditions):
            splits.setdefault(conditions[:length], (variable, value))
    return splits


def _best_split(solutions: NDArray[Any], shares: Floats) -> tuple[int, int] | None:
    """The division whose upper class has the most fractional count, or else the fewest copies."""
    fractional = solutions[_distance(shares) > WHOLE_WITHIN]
    best, choice = (-1.0, 0.0), None
    for value in np.unique(fractional[fractional > 0]).tolist():
        reached = fractional >= value
        counts = shares @ (solutions >= value)
        distances = np.where(_distance(counts) > WHOLE_WITHIN, _distance(counts), 0)
        divides = reached.any(axis=0) & ~(solutions >= value).all(axis=0)
        for variable in np.flatnonzero(divides).tolist():
            if (rank := (distances[variable], -counts[variable])) > best:
                best, choice = rank, (variable, int(value))
    return choice


def _distance(counts: Any) -> Any:
    return np.abs(counts - np.rint(counts))
