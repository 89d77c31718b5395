from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Bools, Floats

class DenseSimplex:
    rows: int
    columns: int
    basis: Bools
    def __init__(self, rows: int) -> None: ...
    def add_columns(
        self, starts: NDArray[np.int32], positions: NDArray[np.int32], values: Floats
    ) -> None: ...
    def maximise(
        self,
        costs: Floats,
        lower: Floats,
        upper: Floats,
        row_lower: Floats,
        row_upper: Floats,
        should_stop: Callable[[], bool],
    ) -> tuple[Floats, Floats] | None: ...
