"""Asking the branching rule and the node order, and checking what they answer."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from mmkp.engine.solution_checks import is_solution
from mmkp.engine.solve_state import SolveState
from mmkp.engine.tally import FALLBACK
from mmkp.engine.tree.blur import is_blurred, towards_exact_bound
from mmkp.errors import PluginError
from mmkp.loading.dispatch import Answer, blaming, name_in
from mmkp.model.column_rows import ColumnRow
from mmkp.model.copy_decisions import Apart, CopyCount, Together
from mmkp.model.decisions import Fix, LinearBound
from mmkp.model.domains.copy_classes import fractional_decision, next_in_enumeration
from mmkp.model.domains.decision_faults import fault_of
from mmkp.old_paths import formerly
from mmkp.views.node import Child, Node
from mmkp.views.node_state import NodeState

#: So many decisions in a row that exclude nothing are taken for a rule that will never end.
_MOST_IDLE_LEVELS = 8

#: Those of a node's first and second child.
Decisions = tuple[Any, Any]


@formerly(search="work")
def split(work: SolveState, node: NodeState, view: Node) -> Decisions:
    """Ask the branching rule of the solve `work` how to split `node`, which it sees as `view`."""
    node.decider = FALLBACK
    if is_blurred(work, node) and (first := towards_exact_bound(work, node)):
        return first, first.opposite()
    answer = work.hooks.call.mmkp_branch(view)
    if answer is not None and not work.model.is_binary and _is_position(answer.value, work.model.size):
        first = view.rounded_up(answer.value)
        answer = None if first is None else answer._replace(value=first)
    if answer is None:
        first = _most_fractional(view) if work.model.is_binary else _complete_decision(work, node, view)
        return first, first.opposite()
    node.decider = name_in(answer.plugin)
    return checked_split(work, node, answer)


def _is_position(value: Any, size: int) -> bool:
    return isinstance(value, Integral) and type(value) is not bool and 0 <= int(value) < size


def _most_fractional(view: Node) -> Fix:
    candidates = view.candidates
    return Fix(int(candidates[np.abs(view.x[candidates] - 0.5).argmin()]))


def _complete_decision(work: SolveState, node: NodeState, view: Node) -> Any:
    """For a model that is not binary, a decision that makes progress whatever the master's state."""
    decision: Any = None if node.mixture is None else fractional_decision(work.model, view)
    decision = decision or towards_exact_bound(work, node)
    if decision is None or fault_of(decision, node.domain, work.model):
        decision = next_in_enumeration(work.model, node.domain)
    if isinstance(decision, list):
        raise PluginError(
            f"branching {work.config.branching!r}",
            f"node {node.id} has columns that differ only in cost or payload, and no rule tells them apart",
        )
    return decision


def checked_split(work: SolveState, node: NodeState, answer: Answer) -> Decisions:
    """The decision in `answer` and its opposite, if they can split `node` of the solve `work`."""
    if type(answer.value) is bool:
        raise PluginError(answer.plugin, f"it returned {answer.value}; None declines")
    decision = Fix(int(answer.value)) if isinstance(answer.value, int | Integral) else answer.value
    with blaming(answer.plugin, "its decision failed"):
        fault = fault_of(decision, node.domain, work.model)
        if not fault and isinstance(decision, Fix):
            node.idle_levels = 0
            return decision, Fix.opposite(decision)
        # These are known to lose no solution.
        if not fault and type(decision) in (CopyCount, Together, Apart, ColumnRow):
            return decision, decision.opposite()
        if not fault and work.model.is_binary and node.depth > 4 * work.model.size + 100:
            fault = f"its decisions reached depth {node.depth} without settling {work.model.size} variables"
        if not fault and isinstance(decision, LinearBound):
            return decision, LinearBound.opposite(decision)
        if not fault:
            opposite = decision.opposite()
            fault = _fault_of_pair(work, node, decision, opposite)
    if fault:
        raise PluginError(answer.plugin, f"impossible decision at node {node.id}: {fault}")
    return decision, opposite


def _fault_of_pair(work: SolveState, node: NodeState, decision: Any, opposite: Any) -> str | None:
    """Try a user's own decisions on the node's known columns: none may be lost, and some must be cut off."""
    block = getattr(decision, "block", 0)
    if (
        isinstance(opposite, Fix | LinearBound | CopyCount | ColumnRow)
        or getattr(opposite, "block", 0) != block
    ):
        return "its opposite must be a decision of your own type on the same block"
    if fault := fault_of(opposite, node.domain, work.model):
        return f"its opposite: {fault}"
    known = list(work.master.columns_of(node.domain, block))
    if node.solution is not None and not work.model.blocks[block].has_sparse_columns:
        last = node.solution[work.model.slices[block]]
        # Where a pricer gave a bound alone, the node's solution is a mere stand-in.
        is_real = is_solution(work.model.blocks[block], last)
        if is_real and all(d.allows(last) for d in node.domain.custom_of(block)):
            known.append(last)
    allowed = [(bool(decision.allows(x)), bool(opposite.allows(x))) for x in known]
    if (False, False) in allowed:
        lost = np.flatnonzero(np.asarray(known[allowed.index((False, False))])).tolist()
        return f"neither {decision} nor its opposite allows the solution with variables {lost[:20]} at 1"
    node.idle_levels = node.idle_levels + 1 if all(map(all, allowed)) else 0
    if node.idle_levels > _MOST_IDLE_LEVELS:
        return f"{node.idle_levels} decisions in a row have excluded no known solution on either side"
    return None


def priority(work: SolveState, child: Child) -> tuple[float, ...]:
    """The key that the node order of the solve `work` gives to `child`."""
    answer = work.hooks.call.mmkp_priority(child)
    if answer is None:
        return ()
    key = answer.value if isinstance(answer.value, tuple) else (answer.value,)
    if not all((type(part) in (int, float) or isinstance(part, Real)) and part == part for part in key):
        raise PluginError(answer.plugin, f"a key is a number or a tuple of numbers, not {answer.value!r}")
    return key


def dives(work: SolveState, child: Child) -> bool:
    """Whether the node order of the solve `work` wants `child` next, whatever its key."""
    answer = work.hooks.call.mmkp_dive(child) if "mmkp_dive" in work.hooks else None
    if answer is not None and not isinstance(answer.value, bool | np.bool_):
        raise PluginError(answer.plugin, f"mmkp_dive must return True, False or None, not {answer.value!r}")
    return answer is not None and bool(answer.value)
