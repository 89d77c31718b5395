"""The framework's own record of a node. Plugins see it through `mmkp.Node`."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from mmkp.common.arrays import Bools, Floats
from mmkp.model.domains.domain import Domain
from mmkp.views.values import Mixture, Relaxation


class Centre(NamedTuple):
    """The best duals of a node so far, with their bound or, after quick pricing, an estimate of it."""

    duals: Floats
    bound: float


@dataclass(slots=True, eq=False)
class NodeState:
    """What the engine knows of a node. The fields without a comment are those of `mmkp.Node`."""

    id: int
    #: The parent's until the node is opened, so that open siblings share it.
    domain: Domain
    bound: float
    #: The duals with the best bound at this node, or those it starts from.
    duals: Floats | None
    parent: int | None = None
    parent_bound: float = math.inf
    depth: int = 0
    #: The decisions from the root on, as nested pairs (earlier, last).
    path: tuple[Any, Any] | None = None
    number: int = 0
    outcome: str = "open"
    #: How many of the latest decisions excluded no known solution.
    idle_levels: int = 0

    relaxation: Relaxation | None = None
    relaxation_bound: float = math.inf
    profits: Floats | None = None
    solution: Bools | None = None
    mixture: Mixture | None = None
    iterations: int = 0
    mispricings: int = 0
    #: The last subproblem, which need not be the one with the best bound.
    last_relaxation: Relaxation | None = None
    #: Whether column generation ran to its end, and `mixture` is the result.
    solved: bool = False
    #: Whether pricing goes on when it can no longer change the rounded bound, whatever the settings say.
    converges: bool = False
    #: Whether quick pricing is all that it gets, where there is any, because no bound is needed.
    only_estimates: bool = False
    centre: Centre | None = None
    #: The `memo` of the last master solve here, or at the parent.
    master_memo: dict[Any, Any] | None = None
    #: Cuts are dropped again once the master's value is below this.
    value_at_last_drop: float = math.inf
    #: The name of the rule that has split it.
    decider: str = "caller"
    #: The decisions whose children probes have shown to be of no use.
    refuted: tuple[Any, ...] = ()
    #: Whether its own decision is among those of its parent.
    is_refuted: bool = False

    @property
    def shown_relaxation(self) -> Relaxation | None:
        """The relaxation at the solved master's duals if there is one, else that with the best bound."""
        last, mixture = self.last_relaxation, self.mixture
        at_master = self.solved and last is not None and mixture is not None and last.duals is mixture.duals
        return last if at_master and self.outcome != "open" else self.relaxation

    @property
    def is_assumed(self) -> bool:
        """Whether this is no node of the tree, but what a dive has left of one."""
        return self.domain.room is not None and bool(self.domain.room.taken)

    @property
    def decision(self) -> Any:
        """The decision that made this node."""
        return None if self.path is None else self.path[1]

    def child(self, id: int, decision: Any) -> "NodeState":
        """The open node with this `id` that `decision` makes."""
        return NodeState(
            id,
            self.domain,
            self.bound,
            self.duals,
            self.id,
            self.bound,
            self.depth + 1,
            (self.path, decision),
            idle_levels=self.idle_levels,
            master_memo=self.master_memo,
            is_refuted=bool(self.refuted) and str(decision) in map(str, self.refuted),
        )

    def inherit_solution(self, parent: "NodeState") -> None:
        """Take over the solved master of `parent`, which this node's decision leaves feasible."""
        self.mixture, self.solved, self.centre = parent.mixture, True, parent.centre
        self.relaxation, self.relaxation_bound = parent.relaxation, parent.relaxation_bound
        self.last_relaxation, self.profits, self.solution = (
            parent.last_relaxation,
            parent.profits,
            parent.solution,
        )

    def open(self) -> None:
        """Apply the node's own decision to the domain that it has shared with its parent so far."""
        # A node from a checkpoint may have been opened before. Only a custom decision would then be repeated.
        if self.path is not None and not (self.domain.custom and self.domain.custom[-1] is self.decision):
            self.domain = self.domain.narrowed(self.decision)
