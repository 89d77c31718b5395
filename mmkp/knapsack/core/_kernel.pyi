from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.knapsack.side_rows import SideRows

ENDINGS: tuple[str, ...]
RULE_KINDS: tuple[str, ...]

class WrongAnswerError(Exception): ...

_Integers = NDArray[np.int64]
_Branch = tuple[list[int], list[int], list[tuple[int, int]], int]
_Floats = NDArray[np.float64]

class Relaxation:
    def __init__(
        self,
        profits: NDArray[np.int64],
        weights: NDArray[np.int64],
        capacity: int,
        memory_bytes: float,
        offsets: _Integers | None = None,
        side: SideRows | tuple[Any, Any, Any] | None = None,
    ) -> None: ...
    @property
    def side_duals(self) -> _Floats: ...
    def solve(
        self, fixed: NDArray[np.int8], fewest: int, most: int, cutoff: float, should_stop: Callable[[], bool]
    ) -> tuple[float, _Floats, _Floats, _Floats, _Floats]: ...

class ShortSearch:
    def __init__(self, relaxation: Relaxation, step: int) -> None: ...
    def set_rules(
        self, rules: list[tuple[str, int]], seed: int, ask_rule: Callable[..., Any] | None
    ) -> None: ...
    def run(
        self,
        fixed: NDArray[np.int8],
        fewest: int,
        most: int,
        target: int,
        effort: float,
        memory_bytes: float,
        should_stop: Callable[[], bool],
    ) -> tuple[NDArray[np.bool_] | None, bool, int, float]: ...

class Search:
    def __init__(
        self,
        gains: NDArray[np.int64],
        base: NDArray[np.int64],
        side_rows: int,
        tableau_rows: int,
        step: int,
        sums: int = 0,
        divisors: _Integers | None = None,
    ) -> None: ...
    def set_rules(
        self,
        rules: Sequence[tuple[str, int]],
        labels: Sequence[tuple[int, float, float, bool]],
        seed: int,
        ask_rule: Callable[[int, int, int, bytes, bytes], tuple[int, int] | None] | None,
    ) -> None: ...
    def list_best(self, wanted: int, most_ties: int) -> None: ...
    def listed(self) -> list[tuple[int, list[int]]]: ...
    def open_branches(self) -> list[_Branch] | None: ...
    def resume_from(self, branches: Sequence[_Branch]) -> None: ...
    def run(
        self,
        target: int,
        *,
        budget: float,
        memory_bytes: float,
        threads: int,
        single_precision: bool,
        should_stop: Callable[[], bool],
        on_solution: Callable[[list[int]], None],
        vector_bytes: int = 64,
    ) -> tuple[str, int, float]: ...

UNLABELLED: frozenset[str]
