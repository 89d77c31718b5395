from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Bools, Floats, Indices
from mmkp.model.sparse_lines import SparseLines

class RunningTotals:
    def __init__(self, matrix: NDArray[np.int64]) -> None: ...
    def of(self, solutions: Bools) -> Floats: ...

def record_columns(
    pool: Any, block: int, now: int, new: list[int], objectives: Floats, activities: Floats
) -> None: ...
def append_to_lp(
    lp: SparseLines,
    costs: Floats,
    pool: Any,
    first: int,
    end: int,
    extra: Floats | None,
    centre: Any,
    active: Indices,
    units: Floats,
    cost_unit: float,
) -> None: ...
def upper_bounds(head: Floats, compatible: Bools) -> Floats: ...
def columns_in_use(
    values: Floats, compatible: Bools, pool: Any, blocks: int, least: float, now: int
) -> tuple[Indices, Floats] | None: ...
def spread_duals(
    row_duals: Floats, units: Floats, factor: float, places: Indices, first_linking: int, length: int
) -> Floats: ...
def limit_terms(duals: Floats, lower: Floats, upper: Floats, sizes: Floats) -> tuple[float, float, int]: ...
