from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

BOUNDS_CHECKED: bool

def solve(
    profits: NDArray[np.float64],
    weights: NDArray[np.int64],
    capacity: int,
    k: int,
    fixed: NDArray[np.int8] | None,
    should_stop: Callable[[], bool],
    memory_bytes: float,
    thin_above: int = 0,
    useful: float = ...,
) -> tuple[NDArray[np.bool_], float, bool]: ...
