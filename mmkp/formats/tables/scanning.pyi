import numpy as np
from numpy.typing import NDArray

def scan(
    text: str, lines: int, delimiter: str, mark: str, wanted: list[int], width: int, name: int | None
) -> tuple[NDArray[np.float64], list[str], bool] | None: ...
def survey(
    names: list[str], letters: int
) -> tuple[NDArray[np.uint64], NDArray[np.uint8], NDArray[np.bool_]]: ...
def holds_any(text: str, stems: tuple[str, ...]) -> bool: ...
