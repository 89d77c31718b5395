"""What plugins see of a node of the search tree.

Everything here is a maximisation, in the model's units: `model.to_user(score)` converts.
"""

import math
from dataclasses import fields
from numbers import Integral
from typing import Any, NamedTuple, NoReturn

import numpy as np

from mmkp.common.arrays import FREE, Bools, Fixings, Floats, Indices, frozen, numbers
from mmkp.errors import InputError
from mmkp.model.decisions import Fix, LinearBound
from mmkp.model.domains.copy_classes import rounded_up
from mmkp.model.domains.decision_faults import fault_of
from mmkp.model.pricing import PricingRequest
from mmkp.results.root import Column
from mmkp.views.answers import as_bound
from mmkp.views.context import Context
from mmkp.views.engine_access import EngineAccess
from mmkp.views.node_state import NodeState
from mmkp.views.snapshot import NodeSnapshot
from mmkp.views.values import Relaxation

#: Wide enough for interior-point masters.
FRACTIONAL = 1e-5


class Node(Context):
    """A read-only view of a node of the tree. It is valid during the hook call that it is given to.

    Args:
        work: The running solve.
        state: The engine's record of the node.
    """

    __slots__ = ("_state", "_work")
    _work: EngineAccess

    def __init__(self, work: Any = None, state: Any = None, *, search: Any = None) -> None:
        # `search` is the released name of `work`. The usual decorator would cost each node several calls.
        self._engine = self._work = work or search
        self._state: NodeState = state

    @property
    def id(self) -> int:
        """Nodes get their ids as they are created; the root's is 0."""
        return self._state.id

    @property
    def parent(self) -> int | None:
        """The parent's id."""
        return self._state.parent

    @property
    def number(self) -> int:
        """The node's place in the order of evaluation, from 1."""
        return self._state.number

    @property
    def depth(self) -> int:
        """The number of decisions from the root to this node."""
        return self._state.depth

    @property
    def decision(self) -> Any:
        """The decision that made this node; None at the root."""
        return self._state.decision

    @property
    def decisions(self) -> tuple[Any, ...]:
        """The decisions from the root to this node."""
        found, path = [], self._state.path
        while path is not None:
            path, last = path
            found.append(last)
        return tuple(reversed(found))

    @property
    def fixed(self) -> Fixings:
        """For each variable 0 or 1, or -1 if it is free."""
        return self._state.domain.fixed

    @property
    def free(self) -> Indices:
        """The positions of the free variables, in the order of `shuffled`."""
        return self._work.shuffled((self._state.domain.fixed == FREE).nonzero()[0])

    @property
    def candidates(self) -> Indices:
        """The free whole variables that are fractional in `x`; all of them if none is."""
        free = self.free
        if self.model.has_continuous_blocks:
            free = free[~self.model.is_continuous[free]]
        x = self.x[free] if self.model.is_binary else self.x[free] % 1
        fractional = free[np.abs(x - 0.5) < 0.5 - FRACTIONAL]
        return fractional if len(fractional) else free

    @property
    def x(self) -> Floats:
        """The master's solution; the last pricing solution if the master has none."""
        mixture = self._state.mixture
        return frozen(self.solution.astype(np.float64)) if mixture is None else mixture.x

    @property
    def counts(self) -> Floats:
        """How many copies of each block the master's solution uses."""
        mixture = self._state.mixture
        if mixture is None or mixture.counts is None:
            return np.array([block.count[0] for block in self.model.blocks], dtype=np.float64)
        return mixture.counts.copy()

    @property
    def profits(self) -> Floats:
        """The profits of the last pricing problem; `model.objective` before the first."""
        return self.model.objective if self._state.profits is None else self._state.profits

    @property
    def solution(self) -> Bools:
        """The best solution of the last pricing problem; the variables fixed to 1 before the first."""
        return frozen(self.fixed == 1) if self._state.solution is None else self._state.solution

    @property
    def row_totals(self) -> Floats:
        """What `solution` adds to each linking row. Its distance from the rows' limits is a subgradient."""
        return self._work.row_totals(self._state)

    @property
    def duals(self) -> Floats:
        """The duals of `relaxation`, whose profits are `objective + duals @ rows`.

        While the node is being worked on, they are those with the best bound so far. Once it is to be
        branched with its master solved, they are the master's.
        """
        relaxation = self._state.shown_relaxation
        evaluated = relaxation is not None and self._state.outcome != "open"
        return relaxation.duals if relaxation and evaluated else self._work.duals_of(self._state)

    @property
    def centre(self) -> Floats | None:
        """The duals to stabilise around: the best so far, as exact or quick pricing has shown them."""
        return None if self._state.centre is None else self._state.centre.duals

    @property
    def columns(self) -> tuple[Column, ...]:
        """The columns that the master's solution `x` is made of, each with its block and its share."""
        return () if self._state.mixture is None else self._state.mixture.columns()

    @property
    def master_solved(self) -> bool:
        """Whether more pricing could not change the rounded bound. False if the node was cut short."""
        return self._state.solved

    @property
    def master_duals(self) -> Floats | None:
        """The duals of the last master solve, in the same form."""
        return None if self._state.mixture is None else self._state.mixture.duals

    @property
    def master_value(self) -> float | None:
        """The restricted master's value. It is no bound."""
        return None if self._state.mixture is None else self._state.mixture.value

    @property
    def relaxation(self) -> Relaxation | None:
        """The Lagrangian relaxation at `duals`, once the node has been priced."""
        return self._state.shown_relaxation

    @property
    def bound(self) -> float:
        """No solution of this node that reaches `target` has a higher score. Not rounded."""
        return self._state.bound

    @property
    def parent_bound(self) -> float:
        """The bound that the node inherited."""
        return self._state.parent_bound

    @property
    def iterations(self) -> int:
        """Rounds of column generation at this node so far."""
        return self._state.iterations

    @property
    def mispricings(self) -> int:
        """Pricing calls since the last master solve that gave it no new column."""
        return self._state.mispricings

    @property
    def outcome(self) -> str:
        """As in `NodeRecord.outcome`; "open" while the node is being worked on."""
        return self._state.outcome

    def known_solutions(self, block: int = 0) -> Bools:
        """The solutions of `block` that the master knows and this node allows, as rows."""
        if block not in range(len(self.model.blocks)):
            raise InputError(f"there is no block {block!r}")
        return self._work.known_solutions(self._state, block)

    def span(self, coefficients: Any) -> tuple[float, float]:
        """The least and greatest value that the node's decisions leave to `coefficients @ x`."""
        return self._state.domain.span(np.asarray(coefficients, dtype=np.float64))

    def probe(self, decision: Any, rounds: int | None = None, *, keep: bool = True) -> float:
        """The bound of the child that `decision` would make, after at most `rounds` master solves.

        With `keep`, a probe is real work of the solve. Its columns stay in the pool, its solutions can become
        the incumbent, and the master solver keeps its basis, so the rest of the search can take another
        course. Without it, the rest of the search is exactly as it would have been.
        """
        child = self._child(decision)
        self._work.probe(self._state, child, math.inf if rounds is None else rounds, keep)
        return child.bound

    def estimate(self, decision: Any, rounds: int = 1, *, keep: bool = True) -> float:
        """The master's value in the child that `decision` would make, after at most `rounds` solves.

        It is no bound, and far cheaper than `probe` where exact pricing is dear: a single round prices
        nothing, and further ones use only a pricer's quick method if it has one. `keep` is as for `probe`.
        """
        child = self._child(decision)
        child.only_estimates = True
        self._work.probe(self._state, child, max(1, rounds), keep)
        return child.bound if child.mixture is None else min(child.bound, child.mixture.value)

    def _child(self, decision: Any) -> NodeState:
        if isinstance(decision, Integral):
            is_known = 0 <= int(decision) < self.model.size
            decision = (is_known and self.rounded_up(int(decision))) or Fix(int(decision))
        if fault := fault_of(decision, self._state.domain, self.model):
            raise InputError(f"cannot probe {decision}: {fault}")
        child = self._state.child(-1, decision)
        child.open()
        return child

    def is_split_by(self, decision: Any) -> bool:
        """Whether a rule may answer with `decision` here."""
        return fault_of(decision, self._state.domain, self.model) is None

    def rounded_up(self, variable: int) -> Fix | LinearBound | None:
        """The decision that the position `variable` stands for as a rule's answer.

        A binary variable of a single copy is fixed to 1. Any other has its sum over the copies raised to
        the next whole number, which takes a fractional sum.
        """
        return rounded_up(self.model, self, variable)

    def fixing_request(self, block: int = 0) -> PricingRequest | None:
        """The pricing problem of `block` at the node's best duals, or None before the node has a bound.

        No solution that reaches `target` has a column whose profit is below the request's `threshold`.
        """
        return self._work.fixing_request(self._state, block)

    def snapshot(self) -> NodeSnapshot:
        """A copy of what the node shows now, which stays valid and can be pickled."""
        return NodeSnapshot(**{field.name: getattr(self, field.name) for field in fields(NodeSnapshot)})

    def __reduce__(self) -> NoReturn:
        raise TypeError("a node is a view of a running solve; pickle or copy node.snapshot() instead")


class WorkingNode(Node):
    """The view of the plugins that work on a node: start, primal heuristic and finisher."""

    __slots__ = ()

    def offer(self, x: Any) -> None:
        """Propose a solution of the whole model. It is checked, and kept if it beats the incumbent.

        Args:
            x: The variables' values, or a list of `ChosenColumn`s. Blocks with several copies need the list.
        """
        self._work.offer_checked(x)

    def price_at(self, duals: Any, keep: bool = True) -> Relaxation | None:
        """Price every block without solving the master. `bound`, `solution` and the incumbent follow.

        Args:
            duals: One for each linking row. Any with a sign that gives no bound count as 0.
            keep: Whether the solutions become columns of the master.

        Returns:
            The relaxation at those duals, or None if some block has no solution.
        """
        given = numbers(duals, "duals", 1).astype(np.float64, copy=False)
        if len(given) != self.model.rows:
            raise InputError(f"there are {len(given)} duals for {self.model.rows} linking rows")
        self._work.price_once(self._state, given, keep)
        return None if self.bound == -math.inf else self._state.last_relaxation

    def assume(
        self,
        columns: Any,
        upper: Any = None,
        converge: bool = False,
        quickly: bool = False,
        rounds: int | None = None,
    ) -> "WorkingNode":
        """Take some columns for granted, and generate columns for what is left. This is one step of a dive.

        Whole solutions that turn up are offered, with the columns taken. The tree is not changed.

        Args:
            columns: Triples of a block, one of its solutions and a number of copies, such as `ChosenColumn`s.
            upper: For each variable, the most that any further copy may take of it.
            converge: Whether pricing goes on when it can no longer change the rounded bound.
            quickly: Whether a pricer that has a quick method is spared exact calls.
            rounds: The most master solves.

        Returns:
            A view of the rest, whose `x` and `columns` leave out what was taken. Its `bound` includes it.
        """
        state = self._state
        if upper is not None and len(upper := numbers(upper, "upper", 1, infinite=True)) != self.model.size:
            raise InputError(f"upper has {len(upper)} entries for {self.model.size} variables")
        domain = state.domain.after(self.model, self._work.checked_columns(columns), upper)
        assert domain.room is not None
        bound = state.bound if domain.room.most.min() >= 0 else -math.inf
        rest = NodeState(-1, domain, bound, state.duals, state.id, state.bound, state.depth + 1, state.path)
        rest.converges, rest.only_estimates, rest.master_memo = converge, quickly, state.master_memo
        self._work.generate_columns(rest, math.inf if rounds is None else rounds)
        return WorkingNode(self._work, rest)

    def tighten(self, bound: float) -> None:
        """Declare that no solution of this node that reaches `target` has a score above `bound`."""
        self._work.tighten(self._state, as_bound(bound))

    def count(self, nodes: int) -> None:
        """Add `nodes` to `stats.core_nodes`."""
        self._work.core_nodes += int(nodes)

    def report_fractional(self, x: Any) -> None:
        """Make `x`, the solution of a relaxation, the `fractional_x` of a solve that ends early."""
        point = numbers(x, "x", 1)
        if len(point) != self.model.size:
            raise InputError(f"x has {len(point)} entries for {self.model.size} variables")
        self._work.last_fractional = point.astype(np.float64, copy=False)


class Child(NamedTuple):
    """A new node, as the node order sees it."""

    parent: Node
    decision: Any
    #: 0 for the branching rule's decision, 1 for its opposite.
    rank: int
