"""Algorithm 2 of the paper: the search tree."""

from collections.abc import Generator

from mmkp.engine.tree.branching import Decisions, split
from mmkp.engine.tree.first_columns import add_initial_columns
from mmkp.engine.tree.state import TreeState
from mmkp.engine.workspace import Workspace
from mmkp.views.node import Node


class Tree(TreeState):
    """The search of one solve."""

    work: Workspace

    def run(self) -> None:
        """Search until the optimum is proved or a limit strikes."""
        for _ in self.steps():
            pass

    def steps(self) -> Generator[Node, Decisions | None, None]:
        """The search, with a pause at each node that is to be branched. The comments quote the paper.

        A caller may send the decisions of the node's two children, in place of the branching rule's.
        """
        work = self.work
        # Initialisation: no variable is fixed.
        add_initial_columns(work)

        # While some branch has not been searched:
        while self.open_nodes and not self.must_stop():
            # Go down to the newest child or, if there is none, backtrack. That is the order `lifo`.
            node = self.take_next_node()
            # Solve the master with the node's variables fixed, using Algorithm 1, which updates the
            # incumbent.
            self.evaluate(node)
            if node.outcome == "open":
                return
            # If the bound is better than the incumbent:
            if node.outcome == "branched":
                # Choose a variable from the last subproblem. That is the rule `reduced-cost`.
                view = Node(work, node)
                decisions = (yield view) or split(work, node, view)
                # Branch: fix it to 1 now, and to 0 when backtracking.
                self.add_children(node, decisions)
            work.current = None
            work.scoreboard.lower_bound_to(self.open_nodes.bound())
