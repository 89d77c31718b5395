"""The nodes of the search tree, and the steps that Algorithm 2 takes on them."""

import math

from mmkp.common.status import Status
from mmkp.engine.solve_state import SolveState
from mmkp.engine.tree.blur import MOST_BLURRED_NODES, is_beyond_branching, is_blurred
from mmkp.engine.tree.branching import Decisions, dives, priority
from mmkp.engine.tree.node_bounding import bound_node, keeps_solution
from mmkp.engine.tree.open_nodes import OpenNodes
from mmkp.old_paths import formerly
from mmkp.results.result import NodeRecord
from mmkp.views.node import Child, Node
from mmkp.views.node_state import NodeState

#: Measured sizes of an open node without its arrays, and of a node's record, for the memory limit.
_NODE_BYTES, _RECORD_BYTES = 700, 300
#: What an inherited solution takes for each variable, and half of a parent's basis for each column.
_SOLUTION_BYTES, _BASIS_BYTES = 26, 5


class TreeState:
    """The search tree of one solve.

    Between any two statements, `work.current` and the `open_nodes` hold all that is left to search.

    Args:
        work: The solve.
        record: Whether to keep a record of every node.
    """

    @formerly(search="work")
    def __init__(self, work: SolveState, record: bool) -> None:
        self.work, self.open_nodes = work, OpenNodes()
        self.records: dict[int, NodeRecord] | None = {} if record else None
        self.created = 1
        self.branchings = 0
        #: The open nodes that hold their parent's solution.
        self._inherited = 0
        self._blurred = 0
        #: The nodes that were evaluated before the solve was resumed. The node limit does not count them.
        self.earlier_nodes = 0
        self.root = NodeState(0, work.whole, work.scoreboard.open_bound, None)
        self.open_nodes.push(self.root, ())

    waiting = property(lambda self: self.open_nodes, doc="The released name of `open_nodes`.")

    def must_stop(self) -> bool:
        """Whether a limit has been reached."""
        work = self.work
        if (
            work.scoreboard.nodes - self.earlier_nodes == work.config.node_limit
            and not work.scoreboard.closed()
        ):
            work.clock.stop(Status.NODE_LIMIT)
        node_bytes = _NODE_BYTES + work.model.size + 8 * work.model.rows
        node_bytes += 0 if work.model.is_binary else _BASIS_BYTES * work.pool.count
        extra_bytes = (
            _RECORD_BYTES * len(self.records or ()) + _SOLUTION_BYTES * work.model.size * self._inherited
        )
        if len(self.open_nodes) * node_bytes + extra_bytes > work.memory_bytes / 2:
            work.clock.stop(Status.MEMORY_LIMIT)
        if self._blurred > MOST_BLURRED_NODES and self.open_nodes.next_key()[:1] == (math.inf,):
            work.clock.stop(Status.IMPRECISE)
        return work.clock.should_stop()

    def take_next_node(self) -> NodeState:
        """Make the node that the order puts first the current one."""
        node = self.work.current = self.open_nodes.peek()
        self.open_nodes.pop()
        self._inherited -= node.solved
        self.work.others_bound = self.open_nodes.bound()
        return node

    def evaluate(self, node: NodeState) -> None:
        """Settle the node's outcome, which stays "open" only if the solve has to end first."""
        work = self.work
        if node.bound < work.target and node is not self.root:
            node.outcome = "pruned"
            work.tally.spared_nodes += node.is_refuted
        else:
            # A node that a checkpoint caught in the middle has been counted.
            if not node.number:
                work.scoreboard.nodes += 1
                node.number = work.scoreboard.nodes
            node.open()
            node.outcome = self._outcome(node, finished=bound_node(work, node))
            work.tally.note_end(node)
            if node.outcome != "open" and "mmkp_on_node" in work.hooks:
                work.hooks.call.mmkp_on_node(Node(work, node))
        self._record(node)

    def _outcome(self, node: NodeState, finished: bool) -> str:
        if node.bound >= self.work.target:
            if is_beyond_branching(self.work, node):
                self.work.clock.stop(Status.IMPRECISE)
            return "open" if self.work.clock.should_stop() else "branched"
        if finished:
            return "finished"
        return "infeasible" if node.bound == -math.inf or self.work.incumbent is None else "pruned"

    def add_children(self, node: NodeState, decisions: Decisions) -> None:
        """Open a child of `node` for each of the `decisions`."""
        work, view = self.work, Node(self.work, node)
        if node is self.root:
            work.tally.note_root(work.scoreboard.progress())
        self.branchings += 1
        work.tally.decided_by[node.decider] += 1
        comes_last = is_blurred(work, node)
        self._blurred += comes_last
        for rank, decision in enumerate(decisions):
            state, child = node.child(self.created, decision), Child(view, decision, rank)
            self.created += 1
            if keeps_solution(work, node, decision):
                state.inherit_solution(node)
                self._inherited += 1
            if comes_last:
                self.open_nodes.push(state, (math.inf, -node.number))
            else:
                self.open_nodes.push(state, priority(work, child), dive=dives(work, child))
            self._record(state)

    def _record(self, node: NodeState) -> None:
        if self.records is not None:
            known = node.outcome != "infeasible" and math.isfinite(node.bound)
            bound = self.work.model.bound_to_user(node.bound) if known else None
            decision = "" if node.path is None else str(node.decision)
            self.records[node.id] = NodeRecord(
                node.id, node.parent, node.depth, decision, bound, node.outcome
            )
