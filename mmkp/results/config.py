"""The full configuration of a solve, as plain values."""

import math
from dataclasses import asdict, dataclass
from numbers import Integral, Real
from typing import Any

from mmkp.common.text import unknown_name
from mmkp.errors import InputError

#: Strategy kinds that every solve needs.
REQUIRED_KINDS = ("master", "init", "branching", "order", "pricer", "core_branching")
#: Strategy kinds that can be switched off with "none".
AID_KINDS = ("start", "stabilisation", "rows", "cuts", "fixing", "heuristic", "presolve", "finisher")
KINDS = REQUIRED_KINDS + AID_KINDS
OFF = "none"
#: What each kind of strategy decides.
KIND_SUMMARIES = {
    "master": "the master's LP solver",
    "init": "the first columns",
    "branching": "the branching rule",
    "order": "the node order",
    "pricer": "the pricer",
    "start": "duals and columns to start each node with",
    "stabilisation": "dual stabilisation",
    "rows": "which scenario rows the master holds",
    "cuts": "cutting planes",
    "fixing": "variable fixing",
    "heuristic": "the primal heuristic",
    "core_branching": "the branching rule of the core search",
    "presolve": "rewrites of the problem for the core search",
    "finisher": "the node finisher",
}
OBJECTIVES = ("max-min", "regret", "min-max")
TIE_BREAKS = (OFF, "mean")

#: The least and the greatest value of each setting that is a whole number.
_WHOLE_RANGES = {"k": (1, 10_000), "threads": (1, 256), "seed": (0, 2**63), "node_limit": (0, 2**63)}
_WHOLE_RANGES |= {"permutation": (0, 2**63), "solutions": (1, 10_000)}
_REAL_SETTINGS = ("time_limit", "gap_limit", "memory_limit")


@dataclass(frozen=True, kw_only=True)
class Config:
    """What ran. Each strategy is given as `name` or `name:option=value,...`, several joined by `+`.

    `preset` names the preset. The fields from `master` to `finisher` hold the strategies of each kind, and
    "none" for an aid that is off. `threads` is for the core search, and `seed` for the random strategies.
    """

    preset: str
    master: str
    init: str
    branching: str
    order: str
    pricer: str
    start: str = OFF
    stabilisation: str = OFF
    rows: str = OFF
    cuts: str = OFF
    fixing: str = OFF
    heuristic: str = OFF
    finisher: str = OFF
    core_branching: str = "stiffest"
    presolve: str = OFF
    #: Solutions asked of each pricing call.
    k: int = 10
    #: Price to convergence even when the rounded bound is settled, and at the root even once it is pruned.
    converge: bool = False
    #: Seconds.
    time_limit: float | None = None
    node_limit: int | None = None
    #: Relative gap, as in `Result.gap`.
    gap_limit: float | None = None
    #: Megabytes of working memory, the instance not counted.
    memory_limit: float = 2048.0
    threads: int = 1
    seed: int = 0
    #: For an `Instance`: "max-min" makes the poorest scenario richest, "regret" the greatest regret least,
    #: and "min-max" takes the numbers for costs and makes the greatest total least.
    objective: str = "max-min"
    #: Shuffles the problem inside the solve, in a way that this number repeats. 0 keeps the given order.
    permutation: int = 0
    #: For an `Instance`: how many of the best different selections to find.
    solutions: int = 1
    #: For an `Instance`: with "mean", of selections with one value the one with the best mean comes first.
    tie_break: str = OFF

    def __post_init__(self) -> None:
        for name, (low, high) in _WHOLE_RANGES.items():
            value = getattr(self, name)
            if value is None and name == "node_limit":
                continue
            if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
                span = f"from {low} to {high}" if high < 2**63 else f"of at least {low}"
                raise InputError(f"{name} must be a whole number {span}, not {value!r}")
            object.__setattr__(self, name, int(value))
        for name in _REAL_SETTINGS:
            value = getattr(self, name)
            if name != "memory_limit" and (value is None or value == math.inf):
                object.__setattr__(self, name, None)
                continue
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise InputError(f"{name} must be a number of at least 0, not {value!r}")
            object.__setattr__(self, name, float(value))
        if self.objective not in OBJECTIVES:
            raise InputError(unknown_name("objective", self.objective, OBJECTIVES))
        if self.tie_break not in TIE_BREAKS:
            raise InputError(unknown_name("tie_break", self.tie_break, TIE_BREAKS))
        if self.is_ranking and self.gap_limit:
            raise InputError(
                "solutions and tie_break rest on proved optima, so they cannot go with a gap_limit"
            )
        if not isinstance(self.converge, bool):
            raise InputError(f"converge must be true or false, not {self.converge!r}")

    @property
    def is_ranking(self) -> bool:
        """Whether further solves follow the first, for ties or for the next best selections."""
        return self.solutions > 1 or self.tie_break != OFF

    def to_dict(self) -> dict[str, Any]:
        """The settings as JSON values; `mmkp.solve(instance, **settings)` accepts them."""
        return asdict(self)
