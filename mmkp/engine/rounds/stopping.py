"""When column generation at a node ends."""

import math

from mmkp.engine.solve_state import SolveState
from mmkp.views.node_state import NodeState
from mmkp.views.values import Mixture

#: A bound counts as equal to the master's value within this share of it, plus `_CONVERGED_STEPS` of a profit
#: unit. Less would chase the LP solver's noise; more would leave bounds weaker than they could be.
_CONVERGED_SHARE, _CONVERGED_STEPS = 1e-11, 1e-9
#: A change of the bound or of the master's value by less than this share is no progress.
_LEAST_PROGRESS = 1e-12
#: Rounds without progress that are tolerated: a base, and two for each row up to `_MOST_PATIENT_ROWS`.
#: Degenerate masters need many such rounds, and a master with wild duals wastes them all.
_PATIENCE, _MOST_PATIENT_ROWS = 50, 500
#: The master's value restarts with each penalty while artificial variables are in use, so such a round
#: uses up only this much patience.
_INFEASIBLE_ROUND = 0.1


def is_settled(work: SolveState, node: NodeState) -> bool:
    """Whether `node` needs no more pricing, because it is pruned or the solve `work` has to end."""
    runs_on = work.config.converge and node.depth == 0 and node.bound > -math.inf
    return (node.bound < work.scoreboard.target and not runs_on) or work.clock.should_stop()


class StoppingRule:
    """The paper stops when no column is attractive. This also stops when more would be of no use.

    Args:
        work: The solve.
        node: The node whose columns are being generated.
        rounds: The most master solves that the node may have.
        suggested: A start plugin's limit on them. It counts only if `rounds` is infinite, and its last
            master solve is not followed by pricing.
    """

    def __init__(self, work: SolveState, node: NodeState, rounds: float, suggested: float) -> None:
        self._work, self._node = work, node
        self._unpriced_round = (
            suggested if rounds == math.inf else rounds if node.only_estimates else math.inf
        )
        self._rounds = min(rounds, self._unpriced_round)
        self._exhausted = False
        self._patience = _PATIENCE + 2 * min(work.model.rows, _MOST_PATIENT_ROWS)
        self._best_bound, self._best_value, self._last_move = math.inf, -math.inf, 0.0

    def allows_another_round(self) -> bool:
        """Whether the master should be solved again."""
        node = self._node
        return not self._exhausted and node.iterations < self._rounds and not is_settled(self._work, node)

    def makes_pricing_needless(self, mixture: Mixture) -> bool:
        """Whether pricing at the master's solution `mixture` cannot help, or has long stopped helping."""
        node = self._node
        node.solved = self._has_converged(mixture)
        if node.solved:
            self._prefer_priced_duals(mixture)
        return node.solved or node.iterations == self._unpriced_round or self._has_stalled(mixture)

    def record(self, mixture: Mixture, added: bool) -> None:
        """Note whether pricing at the master's solution `mixture` `added` a column."""
        self._node.solved = not added and mixture.feasible and not is_settled(self._work, self._node)
        # A master that leans on artificial variables may still find columns once those are dearer.
        work, node = self._work, self._node
        self._exhausted = not added and (
            mixture.feasible
            or node.only_estimates
            or is_settled(work, node)
            or not work.master.raise_penalty()
        )

    def _has_converged(self, mixture: Mixture) -> bool:
        """Whether more pricing cannot lower the bound, or not to the next possible score."""
        work, node = self._work, self._node
        if not mixture.feasible or node.relaxation is None:
            return False
        to_the_end = work.config.converge or node.converges
        bound = node.relaxation_bound if to_the_end else work.scoreboard.rounded(node.bound)
        return self._equals_master(bound, mixture)

    def _equals_master(self, bound: float, mixture: Mixture) -> bool:
        margin = _CONVERGED_SHARE * abs(mixture.value) + _CONVERGED_STEPS * self._work.model.step
        return bound <= mixture.value + margin

    def _prefer_priced_duals(self, mixture: Mixture) -> None:
        """Duals whose bound is the master's value are optimal for it too, and need no further pricing."""
        last = self._node.last_relaxation
        if last is not None and self._equals_master(last.offset + sum(last.block_bounds), mixture):
            self._node.mixture = Mixture(mixture.value, mixture.x, last.duals, *mixture[3:])

    def _has_stalled(self, mixture: Mixture) -> bool:
        node, bound, value = self._node, self._node.relaxation_bound, mixture.value
        if bound < self._best_bound or value > self._best_value or not mixture.feasible:
            self._best_bound = min(self._best_bound, bound - _LEAST_PROGRESS * abs(bound))
            self._best_value = max(self._best_value, value + _LEAST_PROGRESS * abs(value))
            self._last_move = node.iterations if mixture.feasible else self._last_move + 1 - _INFEASIBLE_ROUND
        return node.iterations - self._last_move > self._patience
