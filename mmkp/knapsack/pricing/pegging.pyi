import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Bools, Fixings, Floats

def peg(
    profits: Floats,
    weights: NDArray[np.int64],
    capacity: int,
    fixed: Fixings,
    needed: float,
    magnitude: float,
    most_states: int,
) -> None: ...
def rounded_down(x: Floats, weights: NDArray[np.int64], capacity: int, most: int) -> Bools: ...
def greedy_fill(profits: NDArray[np.int64], weights: NDArray[np.int64], capacity: int) -> Bools: ...
