from typing import final

from mmkp.common.arrays import Bools, Floats

@final
class SmallMip:
    def __init__(self, matrix: Floats, row_lower: Floats, row_upper: Floats, is_whole: Bools) -> None: ...
    def search(
        self, costs: Floats, lower: Floats, upper: Floats, cutoff: float, steps: float
    ) -> tuple[list[Floats], float]: ...
