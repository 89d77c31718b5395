"""One solve, as its plugins and its driver see it."""

from mmkp.common.arrays import Floats
from mmkp.engine.column_generation import generate_columns
from mmkp.engine.rounds.column_steps import price_at_any
from mmkp.engine.solve_state import SolveState
from mmkp.views.node_state import NodeState


class Workspace(SolveState):
    """A solve's state together with Algorithm 1, which probes, dives and starts run from inside a hook."""

    def generate_columns(self, node: NodeState, rounds: float) -> None:
        generate_columns(self, node, rounds)

    def price_once(self, node: NodeState, duals: Floats, keep: bool) -> None:
        price_at_any(self, node, duals, keep)

    budget = property(lambda self: self.clock, doc="The released name of `clock`.")
