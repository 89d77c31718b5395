from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

def solve(
    profits: NDArray[np.float64],
    weights: NDArray[np.int64],
    upper: NDArray[np.int64],
    capacity: int,
    conflicts: NDArray[np.intp],
    k: int,
    most_cells: int,
    should_stop: Callable[[], bool],
    useful: float = 0,
    new_table: Callable[[int], NDArray[np.float64]] = ...,
) -> tuple[NDArray[np.int64], float]: ...
