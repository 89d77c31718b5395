"""Finishers that take turns at a node, without knowing each other."""

from collections.abc import Callable

from mmkp.views.context import Context
from mmkp.views.node import WorkingNode

__all__ = ["Turns"]


class Turns:
    """The searches of one solve that can work in instalments. Get it with `Turns.of(context)`.

    Attributes:
        searches: A finisher adds its function here in `mmkp_setup`. The function gets a node and an effort,
            and searches until it has spent that much on the node in all. A unit is about a microsecond.
        has_primal_search: A finisher sets this if it looks for good solutions as well as for a proof.
        wants_solutions: A heuristic sets this, in its `mmkp_setup`, to have such a finisher do its work.
    """

    def __init__(self) -> None:
        self.searches: list[Callable[[WorkingNode, float], object]] = []
        self.has_primal_search = self.wants_solutions = False

    @classmethod
    def of(cls, context: Context) -> "Turns":
        """The turns of the solve `context`."""
        shared = context.shared
        if cls not in shared:
            shared[cls] = cls()
        return shared[cls]

    def give(self, node: WorkingNode, effort: float) -> None:
        """Let each of the `searches` go on at `node` until it has had this `effort`."""
        for search in self.searches:
            search(node, effort)
