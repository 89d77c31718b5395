"""Why a decision cannot split a node."""

import math
from types import FunctionType
from typing import Any

from mmkp.common.arrays import FREE
from mmkp.model.column_rows import ColumnRow
from mmkp.model.copy_decisions import CopyCount, PairDecision
from mmkp.model.decisions import Fix, LinearBound
from mmkp.model.domains.domain import Domain
from mmkp.model.general import Model
from mmkp.model.pricing import honours


def fault_of(decision: Any, domain: Domain, model: Model) -> str | None:
    """Why `decision` cannot split `domain`, which is a part of `model`; None if it can."""
    if isinstance(decision, Fix):
        return _fault_of_fix(decision, domain, model)
    if isinstance(decision, LinearBound):
        if len(decision.coefficients) != model.size:
            return f"it has {len(decision.coefficients)} coefficients for {model.size} variables"
        if model.has_continuous_blocks and decision.coefficients[model.is_continuous].any():
            return "it has a continuous variable, so its two sides would leave solutions out"
        return _fault_of_limits(decision, decision.lower, decision.upper, *domain.span(decision.coefficients))
    if isinstance(decision, ColumnRow):
        rows = (row for row in domain.rows if row.terms == decision.terms)
        low, high = next(((row.lower, row.upper) for row in rows), (-math.inf, math.inf))
        return fault_of_row(decision, model) or _fault_of_limits(
            decision, decision.lower, decision.upper, low, high
        )
    if not isinstance(decision, CopyCount) and not all(
        callable(getattr(decision, name, None)) for name in ("allows", "opposite")
    ):
        kinds = "a variable's position, a Fix, a LinearBound or an object with allows() and opposite()"
        return f"expected {kinds}, not {decision!r:.60}"
    if getattr(decision, "block", 0) not in range(len(model.blocks)):
        return f"there is no block {decision.block!r}"
    if isinstance(decision, CopyCount):
        return _fault_of_count(decision, domain, model)
    if isinstance(decision, PairDecision) and (fault := _fault_of_pair(decision, domain, model)):
        return fault
    block = getattr(decision, "block", 0)
    if not isinstance(decision, PairDecision) and (fault := _unhonoured(type(decision), model, block)):
        return fault
    try:
        return "it was already taken above this node" if decision in domain.custom else None
    except ValueError:
        return None  # Decisions that hold arrays cannot be compared.


def fault_of_row(row: Any, model: Model) -> str | None:
    """Why `row` cannot be a cut or a lazy row of `model`; None if it can."""
    if isinstance(row, LinearBound) and len(row.coefficients) == model.size:
        return None
    if not isinstance(row, ColumnRow):
        return f"a cut is a LinearBound on {model.size} variables or a ColumnRow, not {row!r:.60}"
    for block, function in row.terms:
        if block not in range(len(model.blocks)):
            return f"there is no block {block}"
        if fault := _unhonoured(type(function), model, block):
            return fault
    return None


def _unhonoured(kind: type, model: Model, block: int) -> str | None:
    pricer = model.blocks[block].pricer
    if honours(pricer, kind):
        return None
    name = "ColumnRow" if kind is FunctionType else kind.__name__
    return f"the pricer {type(pricer).__name__} of block {block} does not list {name} in its `honours`"


def _fault_of_fix(decision: Fix, domain: Domain, model: Model) -> str | None:
    variable = decision.variable
    if not 0 <= variable < model.size:
        return f"there is no variable {variable}; the model has {model.size}"
    if not (model.is_binary or model.is_fixable[variable]):
        place = next(place for place, part in enumerate(model.slices) if variable < part.stop)
        return f"variable {variable} cannot be fixed, as its block {place} is not binary; use a CopyCount"
    value = domain.fixed[variable]
    return None if value == FREE else f"variable {variable} is already fixed to {value}"


def _fault_of_limits(decision: Any, lower: float, upper: float, low: float, high: float) -> str | None:
    if low <= upper < high or low < lower <= high:
        return None
    return f"{decision} splits nothing: the expression is from {low:.0f} to {high:.0f} at this node"


def _fault_of_count(decision: CopyCount, domain: Domain, model: Model) -> str | None:
    block = model.blocks[decision.block]
    if block.is_binary:
        return f"block {decision.block} is binary, so branch on it with a Fix or a LinearBound"
    for variable, _, _ in decision.conditions:
        if not 0 <= variable < block.size:
            return f"there is no variable {variable}; block {decision.block} has {block.size}"
        if block.continuous is not None and block.continuous[variable]:
            return f"variable {variable} of block {decision.block} is continuous"
    limits = domain.count_limits(decision.block)
    low, high = limits.get(decision.conditions, (0, math.inf))
    return _fault_of_limits(decision, *decision.limits, max(low, 0), min(high, limits[()][1]))


def _fault_of_pair(decision: PairDecision, domain: Domain, model: Model) -> str | None:
    size, start = model.blocks[decision.block].size, model.slices[decision.block].start
    for variable in (decision.first, decision.second):
        if variable >= size:
            return f"there is no variable {variable}; block {decision.block} has {size}"
        if model.is_continuous[start + variable]:
            return f"variable {variable} of block {decision.block} is continuous"
        # Else one copy could hold the pair and another only one of the two, which neither child allows.
        if domain.room is not None and domain.room.totals[start + variable] > 1:
            return f"no row keeps variable {variable} of block {decision.block} from being taken twice"
    return None
