"""The aids that work on a node beside column generation: heuristics, fixings and finishers."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from mmkp.common.arrays import FREE, Fixings
from mmkp.common.loops import first_conflict, joined_fixings
from mmkp.engine.pricing.block_pricing import BlockPricing
from mmkp.engine.pricing.prices import Prices
from mmkp.engine.solve_state import SolveState
from mmkp.errors import PluginError
from mmkp.loading.dispatch import Answer, blaming
from mmkp.model.domains.copy_classes import next_in_enumeration
from mmkp.model.domains.domain import Domain
from mmkp.model.domains.room import Taken, totals_of
from mmkp.views.answers import as_bound
from mmkp.views.node import Node, WorkingNode
from mmkp.views.node_state import NodeState


def run_aids(work: SolveState, node: NodeState) -> bool:
    """Run the aids of the solve `work` on `node`, and return whether they have searched it to the end."""
    if not is_live(work, node):
        return False
    hooks, view = work.hooks, WorkingNode(work, node)
    if "mmkp_find_solution" in hooks:
        ask_heuristics(work, view, "mmkp_find_solution")
    if "mmkp_fix" in hooks and node.relaxation is not None and is_live(work, node):
        shown = node.domain.fixed
        for answer in hooks.call.mmkp_fix(Node(work, node)):
            _fix(work, node, answer, shown)
    if not is_live(work, node):
        return False
    if (node.relaxation is not None or node.depth) and _offer_last_solution(work, node):
        _close(work, node)
    elif "mmkp_finish" in hooks:
        for answer in hooks.call.mmkp_finish(view):
            with blaming(answer.plugin, "mmkp_finish must return a bound or None"):
                work.tighten(node, as_bound(answer.value))
    return node.bound < work.target


def ask_heuristics(work: SolveState, view: WorkingNode, hook: str) -> None:
    """Offer the solve `work` the solutions that this `hook` finds for the node in `view`."""
    for answer in getattr(work.hooks.call, hook)(view):
        with blaming(answer.plugin, f"{hook} returned a bad answer"):
            work.offer_checked(answer.value)


def is_live(work: SolveState, node: NodeState) -> bool:
    """Whether `node` may still hold a better solution, and the solve `work` may go on."""
    return node.bound >= work.scoreboard.target and not work.clock.should_stop()


def _offer_last_solution(work: SolveState, node: NodeState) -> bool:
    """If the decisions of `node` leave at most one solution, offer it and return True."""
    if work.model.is_binary:
        if node.domain.has_free_variables:
            return False
        work.offer(node.domain.fixed == 1)
        return True
    left = next_in_enumeration(work.model, node.domain)
    if not isinstance(left, list):
        return left is None
    if work.model.has_continuous_blocks:
        return False
    if not any(work.model.blocks[column.block].has_sparse_columns for column in left):
        work.offer(work.checked_columns(left))
        return True
    return _offer_cheapest(work, node, left)


def _offer_cheapest(work: SolveState, node: NodeState, left: list[Taken]) -> bool:
    """Sparse columns with the variables of those that are `left` can still differ in cost and in payload."""
    model, columns, own_score = work.model, [], Fraction()
    for block, x, times in left:
        if model.blocks[block].has_sparse_columns:
            prices = Prices(np.zeros(len(x)), model.sign)
            found, bound = BlockPricing(work, block, prices, node.domain, 1).best_like(x)
            if not len(found):
                return bound == -math.inf
            bound = min(bound, float(model.own_scores[1, block]))
            x = found[prices.gains(found).argmax()]
            own_score += times * Fraction(math.floor(bound) if model.step else bound)
        columns.append(Taken(block, x, times))
    work.offer(work.checked_columns(columns))
    score = model.score(*totals_of(model, columns), model.sign * own_score)
    return score is None or score < work.target


def _close(work: SolveState, node: NodeState) -> None:
    """Note that no solution of `node` reaches the target."""
    work.tighten(node, math.nextafter(work.target, -math.inf))


def _fix(work: SolveState, node: NodeState, answer: Answer, shown: Fixings) -> None:
    """Take over the fixings in `answer`, which a plugin made from those that it was `shown`."""
    old = node.domain.fixed
    with blaming(answer.plugin, "mmkp_fix returned no array"):
        new = np.asarray(answer.value)
        # A mask of booleans would fix every variable, which is never what was meant.
        valid = new.shape == old.shape and new.dtype.kind in "if"
        valid = valid and _are_fixings(new)
    if not valid:
        raise PluginError(answer.plugin, f"expected 0, 1 or -1 for each of the {len(old)} variables")
    if (flipped := first_conflict(new, shown)) >= 0:
        raise PluginError(answer.plugin, f"variable {flipped} is already fixed the other way")
    if old is not shown and first_conflict(new, old) >= 0:
        # Two plugins have each ruled out one value of a variable.
        _close(work, node)
    fixed = joined_fixings(old, new)
    if not work.model.is_binary and ((fixed == 1) & ~work.model.is_fixable).any():
        raise PluginError(answer.plugin, "a variable of a block that is not binary can only be fixed to 0")
    if node.refuted:
        work.tally.note_fixings(node, fixed)
    node.domain = Domain(fixed, node.domain.rows, node.domain.custom, node.domain.room)


def _are_fixings(values: Any) -> bool:
    if values.dtype == np.int8:
        return not values.tobytes().translate(None, b"\x00\x01\xff")
    return bool(((values == 0) | (values == 1) | (values == FREE)).all())
