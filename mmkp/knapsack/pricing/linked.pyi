from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

class LinkedKnapsacks:
    nodes: int
    work: int
    score: float
    def __init__(
        self,
        gains: NDArray[np.float64],
        weights: NDArray[np.int64],
        rows: NDArray[np.intp],
        starts: NDArray[np.intp],
        capacities: NDArray[np.int64],
        required: NDArray[np.uint8],
        should_stop: Callable[[], bool],
    ) -> None: ...
    def solution(self) -> NDArray[np.bool_]: ...
    def peg(
        self, fixed: NDArray[np.int8], prices: NDArray[np.float64], target: float
    ) -> NDArray[np.int8]: ...
    def relax(self, fixed: NDArray[np.int8], target: float) -> float: ...
    def begin(self, open_nodes: list[tuple[NDArray[np.int8], NDArray[np.float64]]] | None = None) -> None: ...
    def open_nodes(self) -> list[tuple[NDArray[np.int8], NDArray[np.float64]]]: ...
    def search(self, target: float, budget: float) -> bool: ...
