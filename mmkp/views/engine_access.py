"""All that the views ask of the engine. It is stated here so that they need not import it."""

from typing import Any, Protocol

import numpy as np

from mmkp.common.arrays import Bools, Floats, Indices
from mmkp.common.clock import Clock
from mmkp.model.domains.room import Taken
from mmkp.model.general import Model
from mmkp.model.pricing import PricingRequest
from mmkp.results.config import Config
from mmkp.views.node_state import NodeState
from mmkp.views.values import Incumbent


class EngineAccess(Protocol):
    """One running solve. `mmkp.engine.workspace.Workspace` is the implementation."""

    model: Model
    config: Config
    clock: Clock
    shared: dict[Any, Any]
    memos: dict[int, dict[Any, Any]]
    core_nodes: int
    is_resumable: bool
    last_fractional: Floats | None

    @property
    def rng(self) -> "np.random.Generator":
        """The solve's seeded generator."""

    @property
    def incumbent(self) -> Incumbent | None:
        """The best solution so far."""

    @property
    def target(self) -> float:
        """The least score that would improve on the incumbent."""

    def generate_columns(self, node: NodeState, rounds: float) -> None:
        """Run Algorithm 1 on `node`, with at most so many `rounds` of master solves."""

    def probe(self, parent: NodeState, child: NodeState, rounds: float, keep: bool) -> None:
        """The same for a `child` that is no node of the tree. Without `keep` the solve stays as it was."""

    def shuffled(self, positions: Indices) -> Indices:
        """The `positions` of variables, rows or blocks, in the order of the solve's permutation."""

    def price_once(self, node: NodeState, duals: Floats, keep: bool) -> None:
        """Price `node` at these `duals`. With `keep`, the master gets the columns."""

    def strategies(self, kind: str) -> list[tuple[str, Any]]:
        """The label and the main hook of each strategy of this `kind`."""

    def duals_of(self, node: NodeState) -> Floats:
        """The duals of `node`, with one entry for each of its rows."""

    def tighten(self, node: NodeState, bound: float) -> None:
        """Lower the bound of `node` to `bound`."""

    def offer_checked(self, solution: Any) -> None:
        """Keep a plugin's `solution` if it beats the incumbent, and raise if it is infeasible."""

    def checked_columns(self, columns: Any) -> list[Taken]:
        """A plugin's triples of block, solution and times, with their form checked."""

    def known_solutions(self, node: NodeState, block: int) -> Bools:
        """The solutions of `block` in the pool that `node` allows."""

    def row_totals(self, node: NodeState) -> Floats:
        """What the last pricing solution of `node` adds to each linking row."""

    def fixing_request(self, node: NodeState, block: int) -> PricingRequest | None:
        """The pricing problem of `block` at `node`, with the profit that a useful column needs."""

    def price_freely(self, block: int, profits: Floats, k: int) -> Bools:
        """Up to `k` of the best solutions of `block` for `profits`, with no variable fixed."""
