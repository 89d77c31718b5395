"""Algorithm 1 of the paper: column generation at one node."""

import math

from mmkp.engine.rounds.column_steps import (
    add_attractive_columns,
    attempts_at_pricing,
    initialise,
    price_once,
    solve_master,
    solve_subproblem,
    update_best,
)
from mmkp.engine.rounds.stopping import StoppingRule, is_settled
from mmkp.engine.solve_state import SolveState
from mmkp.old_paths import formerly
from mmkp.views.node import Node
from mmkp.views.node_state import NodeState


@formerly(search="work")
def generate_columns(work: SolveState, node: NodeState, rounds: float = math.inf) -> None:
    """Lower the node's bound until the node is pruned or pricing has nothing more to offer.

    The comments quote the steps of the paper, in which K is the set of attractive solutions.

    Args:
        work: The solve.
        node: The node, whose bound, duals and master solution are updated.
        rounds: The most master solves that the node may have. It overrides a start plugin's limit.
    """
    # Initialise K with solutions that satisfy the knapsack constraint.
    stopping = StoppingRule(work, node, rounds, suggested=initialise(work, node, rounds))

    # While K is not empty:
    while stopping.allows_another_round():
        # Solve the restricted master problem.
        mixture = solve_master(work, node)
        if mixture is None or stopping.makes_pricing_needless(mixture):
            break

        # The paper prices at the master's duals alone. A plugin may have other attempts made first.
        for duals, quickly in attempts_at_pricing(work, node, mixture):
            # Define the subproblem from the dual values.
            subproblem = work.lagrangian.relax(duals, node.domain)
            # Solve the subproblem.
            priced = solve_subproblem(work, node, subproblem, mixture, quickly)
            # Update K with the attractive solutions, and add their columns to the master.
            added = add_attractive_columns(work, node, priced, mixture)
            # Update the best solution, and the bound.
            update_best(work, node, priced)
            if added or is_settled(work, node):
                break

        stopping.record(mixture, added)
        if node.id >= 0 and "mmkp_on_iteration" in work.hooks:
            work.hooks.call.mmkp_on_iteration(Node(work, node))

    # The paper's branching rule reads the last subproblem, so there has to be one.
    if node.profits is None and not node.only_estimates and not is_settled(work, node):
        price_once(work, node, work.duals_of(node))
