from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_Bits = NDArray[np.uint64]
_Integers = NDArray[np.int64]

def reachable(weights: _Integers, limit: int, should_stop: Callable[[], bool]) -> _Bits | None: ...
def greatest_totals(bits: _Bits, limits: _Integers) -> _Integers: ...
def meeting_point(left: _Bits, right: _Bits, total: int) -> int: ...
