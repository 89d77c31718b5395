"""The small records that a result is made of."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mmkp.common.sparse_column import payload_of


class Progress(NamedTuple):
    """The state of a solve at one moment, in the user's units.

    Attributes:
        seconds: The time since the solve began.
        nodes: The nodes evaluated so far.
        value: The best solution's value, or None before there is one.
        bound: The bound on the optimum.
    """

    seconds: float
    nodes: int
    value: float | None
    bound: float

    @property
    def gap(self) -> float:
        """The relative gap between value and bound."""
        return relative_gap(self.value, self.bound)


class Solution(NamedTuple):
    """One of a result's selections. The attributes without a comment are like those of a `Result`.

    Attributes:
        is_proved: Whether no selection that is not listed before it is better.
    """

    x: Any
    value: float
    items: tuple[str | int, ...]
    scenario_totals: tuple[float, ...]
    weight: float | None
    is_proved: bool

    @classmethod
    def of(cls, result: Any, is_proved: bool) -> "Solution":
        """The selection of a `result`, and whether it `is_proved`."""
        return cls(result.x, result.value, result.items, result.scenario_totals, result.weight, is_proved)


class ChosenColumn(NamedTuple):
    """A solution of one block that a result uses.

    Attributes:
        block: The position of the block in the model.
        solution: The value of each of the block's variables, or a `SparseColumn` if its pricer gives those.
        times: How many of the block's identical copies take this solution.
    """

    block: int
    solution: Any
    times: int

    @property
    def payload(self) -> Any:
        """What the pricer attached to the solution, or None."""
        return payload_of(self.solution)


class NodeRecord(NamedTuple):
    """One node of the search tree, in the user's units.

    Attributes:
        id: Nodes get their ids as they are created; the root's is 0.
        parent: The parent's id, or None for the root.
        depth: The number of decisions from the root to this node.
        decision: The last of those decisions, as text.
        bound: The node's bound, or None for an infeasible node.
        outcome: "branched", "pruned" (by its bound), "infeasible", "finished" (by the node finisher or with
            every variable fixed) or "open".
    """

    id: int
    parent: int | None
    depth: int
    decision: str
    bound: float | None
    outcome: str


@dataclass(frozen=True, kw_only=True)
class Stats:
    """Counts and wall-clock seconds. Pricing, master and other seconds add up to `seconds`.

    Attributes:
        nodes: The nodes of the branch-and-price tree that were evaluated.
        columns: The columns that were generated.
        iterations: The master solves.
        branchings: The nodes that were split.
        core_nodes: The nodes searched inside the node finisher and the primal heuristic.
        root_bound: The bound when column generation at the root ended, not rounded to a whole value.
        seconds: The time of the whole solve.
        pricing_seconds: The time spent in the pricers.
        master_seconds: The time spent on the master.
        other_seconds: The rest, which includes the core search and the scenarios' optima for regret.
        decided_by: The branchings of each rule by its name, with "fallback" for those that no rule decided.
        probes: The children that plugins tried out.
        kept_probes: Those of them whose columns and solutions stayed in the solve.
        fair_nodes: `nodes`, and those that the tree would have needed for what probes pruned or fixed.
        asked: The strategies that were asked at least once, as in "order 'lifo'". A result that an earlier
            version has saved lacks this and `fair_nodes`, which are then None.
        value_after_root: The best value, if any, at the first branching or at the end of a solve without one.
        bound_after_root: The bound at that moment, which unlike `root_bound` has gained from cuts and fixing.
    """

    nodes: int
    columns: int
    iterations: int
    branchings: int
    core_nodes: int
    root_bound: float | None
    seconds: float
    pricing_seconds: float
    master_seconds: float
    other_seconds: float
    decided_by: dict[str, int] = field(default_factory=dict, hash=False)
    probes: int = 0
    kept_probes: int = 0
    fair_nodes: int | None = None
    asked: tuple[str, ...] | None = None
    value_after_root: float | None = None
    bound_after_root: float | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle. Those of mmkp 0.1.0 have no `decided_by`."""
        vars(self).update({"decided_by": {}} | state)


def relative_gap(value: float | None, bound: float | None) -> float:
    """|`bound` - `value`| / max(|bound|, |value|): 0 when they are equal, infinite when one is missing."""
    if value is None or bound is None or math.isinf(bound):
        return math.inf
    return 0.0 if value == bound else abs(bound - value) / max(abs(bound), abs(value))
