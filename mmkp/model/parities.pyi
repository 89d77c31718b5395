from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Floats, Indices

class Parities:
    counting: NDArray[np.uint64]
    remembering: NDArray[np.uint64]
    def __init__(self, counted: Sequence[Indices], memories: Sequence[Indices | None], size: int) -> None: ...
    def pairs(self, starts: NDArray[np.int32], positions: NDArray[np.int32], amounts: Floats) -> Floats: ...
