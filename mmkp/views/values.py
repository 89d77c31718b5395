"""The plain values that the engine computes and plugins read."""

from collections.abc import Callable
from typing import Any, NamedTuple

from mmkp.common.arrays import Bools, Floats
from mmkp.results.root import Column


class Incumbent(NamedTuple):
    """The best solution so far."""

    #: Booleans for a binary model. Otherwise whole numbers, summed over each block's copies.
    x: Bools
    score: float
    #: The objective in the user's sense and units.
    value: float


class Relaxation(NamedTuple):
    """Every solution x of the node has a score of at most `offset + profits @ x`, if the model is binary.

    In any model, no solution has a score above `offset + sum(block_bounds)`.
    """

    #: One per linking row, then one per row that the node's decisions and cuts have added.
    duals: Floats
    #: `model.objective + duals @ rows`.
    profits: Floats
    offset: float
    #: For each block, its pricer's bound on its share of `profits @ x`, over all its copies.
    block_bounds: tuple[float, ...] = ()


class Mixture(NamedTuple):
    """A solution of the restricted master."""

    value: float
    x: Floats
    duals: Floats
    #: False while artificial variables are in use.
    feasible: bool
    #: Gives the columns in use. They are unpacked only for those who ask.
    columns: Callable[[], tuple[Column, ...]] = tuple
    #: Where blocks have counts: what a column of each must gain at `duals` to improve the master.
    levels: Floats | None = None
    #: Likewise, how many copies of each block are in use.
    counts: Floats | None = None
    #: Likewise, what the solver kept of this solve.
    memo: dict[Any, Any] | None = None
    #: Likewise, the shares of the `columns`.
    shares: Floats | None = None
