"""Algorithm 2 of the paper: the search tree."""

import math
from collections.abc import Generator

from mmkp.common.status import Status
from mmkp.engine.blur import MOST_BLURRED_NODES, is_blurred
from mmkp.engine.branching import Decisions, dives, priority, split
from mmkp.engine.column_generation import generate_columns
from mmkp.engine.column_steps import price_at_any
from mmkp.engine.first_columns import add_initial_columns
from mmkp.engine.node_bounding import bound_node, keeps_solution
from mmkp.engine.waiting_nodes import WaitingNodes
from mmkp.engine.workspace import Workspace
from mmkp.results.result import NodeRecord
from mmkp.views.node import Child, Node
from mmkp.views.node_state import NodeState

#: Measured sizes of a waiting node without its arrays, and of a node's record, for the memory limit.
_NODE_BYTES, _RECORD_BYTES = 700, 300
#: What an inherited solution takes for each variable.
_SOLUTION_BYTES = 26


class Tree:
    """The search tree of one solve.

    Between any two statements, `work.current` and the `waiting` nodes hold all that is left to search.

    Args:
        search: The solve.
        record: Whether to keep a record of every node.
    """

    def __init__(self, search: Workspace, record: bool) -> None:
        self.work, self.waiting = search, WaitingNodes()
        self.records: dict[int, NodeRecord] | None = {} if record else None
        self.created = 1
        self.branchings = 0
        #: The waiting nodes that hold their parent's solution.
        self._inherited = 0
        self._blurred = 0
        #: The nodes that were evaluated before the solve was resumed. The node limit does not count them.
        self.earlier_nodes = 0
        self.root = NodeState(0, search.whole, search.scoreboard.open_bound, None)
        self.waiting.push(self.root, ())
        search.algorithm_1, search.pricing_round = generate_columns, price_at_any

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
        while self.waiting and not self._must_stop():
            # Go down to the newest child or, if there is none, backtrack. That is the order `lifo`.
            node = self._take_next_node()
            # Solve the master with the node's variables fixed, using Algorithm 1, which updates the
            # incumbent.
            self._evaluate(node)
            if node.outcome == "open":
                return
            # If the bound is better than the incumbent:
            if node.outcome == "branched":
                # Choose a variable from the last subproblem. That is the rule `reduced-cost`.
                view = Node(work, node)
                decisions = (yield view) or split(work, node, view)
                # Branch: fix it to 1 now, and to 0 when backtracking.
                self._add_children(node, decisions)
            work.current = None
            work.scoreboard.lower_bound_to(self.waiting.bound())

    def _must_stop(self) -> bool:
        work = self.work
        if (
            work.scoreboard.nodes - self.earlier_nodes == work.config.node_limit
            and not work.scoreboard.closed()
        ):
            work.budget.stop(Status.NODE_LIMIT)
        node_bytes = _NODE_BYTES + work.model.size + 8 * work.model.rows
        extra_bytes = (
            _RECORD_BYTES * len(self.records or ()) + _SOLUTION_BYTES * work.model.size * self._inherited
        )
        if len(self.waiting) * node_bytes + extra_bytes > work.memory_bytes / 2:
            work.budget.stop(Status.MEMORY_LIMIT)
        if self._blurred > MOST_BLURRED_NODES and self.waiting.next_key()[:1] == (math.inf,):
            work.budget.stop(Status.IMPRECISE)
        return work.budget.should_stop()

    def _take_next_node(self) -> NodeState:
        node = self.work.current = self.waiting.peek()
        self.waiting.pop()
        self._inherited -= node.solved
        self.work.waiting_bound = self.waiting.bound()
        return node

    def _evaluate(self, node: NodeState) -> None:
        """Settle the node's outcome, which stays "open" only if the solve has to end first."""
        work = self.work
        if node.bound < work.target and node is not self.root:
            node.outcome = "pruned"
        else:
            # A node that a checkpoint caught in the middle has been counted.
            if not node.number:
                work.scoreboard.nodes += 1
                node.number = work.scoreboard.nodes
            node.open()
            node.outcome = self._outcome(node, finished=bound_node(work, node))
            if node.outcome != "open" and "mmkp_on_node" in work.hooks:
                work.hooks.call.mmkp_on_node(node=Node(work, node))
        self._record(node)

    def _outcome(self, node: NodeState, finished: bool) -> str:
        if node.bound >= self.work.target:
            return "open" if self.work.budget.should_stop() else "branched"
        if finished:
            return "finished"
        return "infeasible" if node.bound == -math.inf or self.work.incumbent is None else "pruned"

    def _add_children(self, node: NodeState, decisions: Decisions) -> None:
        work, view = self.work, Node(self.work, node)
        self.branchings += 1
        comes_last = is_blurred(work, node)
        self._blurred += comes_last
        for rank, decision in enumerate(decisions):
            state, child = node.child(self.created, decision), Child(view, decision, rank)
            self.created += 1
            if keeps_solution(work, node, decision):
                state.inherit_solution(node)
                self._inherited += 1
            if comes_last:
                self.waiting.push(state, (math.inf, -node.number))
            else:
                self.waiting.push(state, priority(work, child), dive=dives(work, child))
            self._record(state)

    def _record(self, node: NodeState) -> None:
        if self.records is not None:
            known = node.outcome != "infeasible" and math.isfinite(node.bound)
            bound = self.work.model.bound_to_user(node.bound) if known else None
            decision = "" if node.path is None else str(node.decision)
            self.records[node.id] = NodeRecord(
                node.id, node.parent, node.depth, decision, bound, node.outcome
            )
