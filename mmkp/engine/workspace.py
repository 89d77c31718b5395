"""One solve, as its plugins and its driver see it."""

from collections.abc import Callable

from mmkp.common.arrays import Floats
from mmkp.engine.column_generation import generate_columns
from mmkp.engine.rounds.column_steps import price_at_any
from mmkp.engine.solve_state import SolveState
from mmkp.views.node_state import NodeState


class Workspace(SolveState):
    """A solve's state together with Algorithm 1, which probes, dives and starts run from inside a hook."""

    #: Makes a second solve of the same model, with its own master, pricing and start plugins.
    make_twin: Callable[[], "Workspace"]
    _twin: "Workspace | None" = None
    #: The node whose columns the twin has.
    _twinned: tuple[int, int] | None = None

    def probe(self, parent: NodeState, child: NodeState, rounds: float, keep: bool) -> None:
        self.tally.probes += 1
        self.tally.kept_probes += keep
        generate_columns(self if keep else self._twin_at(parent), child, rounds)
        if child.bound < self.target:
            parent.refuted += (child.decision,)

    def _twin_at(self, node: NodeState) -> "Workspace":
        """The twin, with this solve's incumbent and the columns that `node` allows."""
        twin = self._twin = self._twin or self.make_twin()
        twin.scoreboard.best, twin.scoreboard.target = self.scoreboard.best, self.target
        if self._twinned != (node.id, self.pool.added):
            self._twinned, pool = (node.id, self.pool.added), self.pool
            allowed = pool.compatible(node.domain)
            for block in range(len(self.model.blocks)):
                solutions = pool.unpack((allowed & (pool.blocks[: pool.count] == block)).nonzero()[0], block)
                twin.master.add(twin.pool.measure(block, solutions), None)
        return twin

    def generate_columns(self, node: NodeState, rounds: float) -> None:
        generate_columns(self, node, rounds)

    def price_once(self, node: NodeState, duals: Floats, keep: bool) -> None:
        price_at_any(self, node, duals, keep)

    budget = property(lambda self: self.clock, doc="The released name of `clock`.")
