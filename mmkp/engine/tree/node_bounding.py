"""The work on one node: Algorithm 1 between turns of the aids, until all that a rule sees of it agrees."""

from typing import Any

from mmkp.common.loops import breaks_fixings, misses_fixings
from mmkp.engine.column_generation import generate_columns
from mmkp.engine.rounds.column_steps import price_once
from mmkp.engine.solve_state import SolveState
from mmkp.engine.tree.blur import tighten_exactly
from mmkp.engine.tree.cutting import add_rows, broken_rows
from mmkp.engine.tree.node_aids import is_live, run_aids
from mmkp.model.decisions import Fix
from mmkp.views.node_state import NodeState

#: A fixing that the master's solution misses by less than this is met. It is the LP solvers' accuracy.
_MET = 1e-7


def bound_node(work: SolveState, node: NodeState) -> bool:
    """Bound `node` of the solve `work`, and return whether the aids have searched it to the end."""
    # Under `converge` the root's bound is the master's, so no aid may close the root before that is known.
    finished = not (work.config.converge and node.depth == 0) and run_aids(work, node)
    if not finished and not work.clock.should_stop() and (not node.solved or _breaks_fixings(node)):
        generate_columns(work, node)
    if node.depth == 0:
        work.root_bound = node.bound
    while not finished:
        rows = broken_rows(work, node) if node.solved and is_live(work, node) else []
        domain = node.domain
        finished = run_aids(work, node)
        if not (node.solved and is_live(work, node)):
            break
        if rows:
            add_rows(work, node, rows)
        elif node.domain is domain or not _breaks_fixings(node):
            break
        generate_columns(work, node)
    if node.solved and is_live(work, node) and not _was_priced_at_master(node):
        assert node.mixture is not None
        price_once(work, node, node.mixture.duals)
    if is_live(work, node):
        tighten_exactly(work, node)
    return finished


def keeps_solution(work: SolveState, parent: NodeState, decision: Any) -> bool:
    """Whether the child that `decision` makes of `parent` has the same solved master, in the solve `work`."""
    # Under `converge` every node is priced for itself, as in the paper.
    if work.config.converge or not parent.solved or parent.mixture is None or not isinstance(decision, Fix):
        return False
    return bool(abs(parent.mixture.x[decision.variable] - decision.value) <= _MET)


def _breaks_fixings(node: NodeState) -> bool:
    assert node.mixture is not None
    return misses_fixings(node.mixture.x, node.domain.fixed, _MET)


def _was_priced_at_master(node: NodeState) -> bool:
    """Whether the last subproblem had the master's duals, and its solution meets today's fixings."""
    assert node.mixture is not None and node.last_relaxation is not None and node.solution is not None
    if node.last_relaxation.duals is not node.mixture.duals:
        return False
    return not breaks_fixings(node.solution, node.domain.fixed)
