"""Nodes that only rounding keeps open. They are closed in exact arithmetic, or else searched last."""

import math
from typing import Any

import numpy as np

from mmkp.engine.solve_state import SolveState
from mmkp.model.domains.copy_classes import WHOLE_WITHIN, next_in_enumeration
from mmkp.model.domains.pinning import exact_bound, pinning_decision
from mmkp.views.node_state import NodeState

#: Bounds are blurred by about this share of their terms, which is how far a master counts as converged.
_BLUR = 1e-11
#: The solve ends as "imprecise" once it has split so many blurred nodes, and has no other left. More would
#: prove a few more optima, by enumeration.
MOST_BLURRED_NODES = 10_000


def is_blurred(work: SolveState, node: NodeState) -> bool:
    """Whether the bound of `node` is above the target of `work` by no more than rounding may have added."""
    if work.model.sums_are_exact:
        return False
    terms = (node.relaxation.offset, *node.relaxation.block_bounds) if node.relaxation else (node.bound,)
    blur = _BLUR * sum(map(abs, terms))
    return max(node.bound - work.target, work.scoreboard.resolution()) <= blur < math.inf


def is_beyond_branching(work: SolveState, node: NodeState) -> bool:
    """Whether `node` of the solve `work` leaves a choice only in the blocks' continuous variables."""
    model = work.model
    return model.has_continuous_blocks and isinstance(next_in_enumeration(model, node.domain), list)


def tighten_exactly(work: SolveState, node: NodeState) -> None:
    """Give `node` of the solve `work` its exact bound, if its master has no fraction to branch on."""
    if _whole_sums(work, node) is not None:
        work.tighten(node, exact_bound(work.model, node.domain))


def towards_exact_bound(work: SolveState, node: NodeState) -> Any:
    """A decision that brings the exact bound of `node` nearer to its master's value in `work`, or None."""
    sums = _whole_sums(work, node)
    return None if sums is None else pinning_decision(work.model, node.domain, sums)


def _whole_sums(work: SolveState, node: NodeState) -> Any:
    model, mixture = work.model, node.mixture
    if mixture is None or (model.is_binary and model.variables) or model.has_continuous_blocks:
        return None
    sums = np.concatenate(
        [mixture.x, np.ones(len(model.blocks)) if mixture.counts is None else mixture.counts]
    )
    if not mixture.feasible:
        # With continuous variables, the exact bound also tells whether the rows can be met.
        return sums if model.variables else None
    return sums if np.abs(sums - np.rint(sums)).max() <= WHOLE_WITHIN else None
