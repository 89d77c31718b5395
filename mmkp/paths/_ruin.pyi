from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Floats

def ruin_and_recreate(
    graph: Any,
    costs: Floats,
    uses: NDArray[np.int64],
    nearest: NDArray[np.int32],
    most_paths: int,
    start: list[list[int]],
    rounds: int,
    heat: float,
    seed: int,
    should_stop: Callable[[], bool],
) -> list[list[int]]: ...
