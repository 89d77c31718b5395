from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Bools, Indices
from mmkp.model.parities import Parities

_Numbers = NDArray[np.int64]

NEVER: int
PROPER: int
BROKEN: int
REVISITS: int

class GivenUp(Exception): ...

class Labelling:
    steps: int
    pruned: int
    def __init__(
        self,
        graph: Any,
        costs: _Numbers,
        parities: Parities,
        penalties: _Numbers,
        limit: int,
        should_stop: Callable[[], bool],
        memory_bytes: float,
        most_steps: float,
    ) -> None: ...
    def thin(self, arcs: int) -> None: ...
    def search(
        self,
        neighbours: NDArray[np.uint64],
        resources: int,
        cuts: bool,
        width: int,
        buckets: int,
        both_ends: bool,
    ) -> None: ...
    def best_paths(self, per_node: int) -> tuple[_Numbers, _Numbers, _Numbers, Indices]: ...
    def complete(self) -> None: ...
    def useful_arcs(self) -> Bools: ...

def first_faults(graph: Any, starts: NDArray[np.int32], arcs: NDArray[np.int32]) -> _Numbers: ...
