"""What plugins see of a solve as a whole.

Everything here is a maximisation, in the model's units: `model.to_user(score)` converts.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import Bools, Indices, numbers
from mmkp.common.status import Status
from mmkp.model.general import Model
from mmkp.old_paths import formerly
from mmkp.results.config import Config
from mmkp.views.engine_access import EngineAccess
from mmkp.views.values import Incumbent


class Context:
    """A view of one solve.

    Args:
        work: The running solve.
    """

    __slots__ = ("_engine",)

    @formerly(search="work")
    def __init__(self, work: EngineAccess) -> None:
        self._engine = work

    @property
    def model(self) -> Model:
        """The problem, as blocks and linking rows."""
        return self._engine.model

    @property
    def config(self) -> Config:
        """The settings of the solve."""
        return self._engine.config

    @property
    def rng(self) -> "np.random.Generator":
        """Seeded with the solve's `seed`."""
        return self._engine.rng

    @property
    def shared(self) -> dict[Any, Any]:
        """A place for plugins that work together."""
        return self._engine.shared

    @property
    def incumbent(self) -> Incumbent | None:
        """The best solution so far."""
        return self._engine.incumbent

    @property
    def target(self) -> float:
        """The least score that would improve on the incumbent. A node with a lower bound is pruned."""
        return self._engine.target

    @property
    def should_stop(self) -> Callable[[], bool]:
        """`should_stop()` is True once the solve has to end. Long-running plugins ask often."""
        return self._engine.clock.should_stop

    @property
    def seconds_left(self) -> float:
        """The time until the solve's limit, or infinity, for a solver that cannot ask `should_stop`."""
        return self._engine.clock.seconds_left()

    @property
    def is_resumable(self) -> bool:
        """Whether the solve has a checkpoint, so that it may go on after its limits."""
        return self._engine.is_resumable

    def shuffled(self, positions: Indices) -> Indices:
        """The `positions` as they are or, under a `permutation` of a general model, in that one's order.

        A strategy that breaks ties by order passes its variables through this, so that they get mixed too.
        """
        return self._engine.shuffled(positions)

    def memo(self, block: int = 0) -> dict[Any, Any]:
        """What the pricer of `block` keeps between its calls: its requests' `memo`."""
        return self._engine.memos[block]

    def strategies(self, kind: str) -> list[tuple[str, Any]]:
        """The solve's strategies of this `kind`, as pairs of a label for errors and the hook itself.

        A finisher uses it to ask the kinds that the engine does not: "core_branching" and "presolve".
        """
        return self._engine.strategies(kind)

    def stop(self) -> None:
        """End the solve soon after this hook returns, with its best solution and a valid bound.

        The result has the status "stopped", unless the proof is complete by then.
        """
        self._engine.clock.stop(Status.STOPPED)

    def price(self, profits: Any, block: int = 0, k: int = 1) -> Bools:
        """Up to `k` of the best solutions of `block` for `profits`, as rows, with no variable fixed."""
        return self._engine.price_freely(block, numbers(profits, "profits", 1).astype(np.float64), k)


class SavedState(NamedTuple):
    """What a plugin is given when a solve resumes from a checkpoint.

    Attributes:
        state: What its `mmkp_save_state` returned.
        context: The solve.
    """

    state: Any
    context: Context
