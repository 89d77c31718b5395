"""What a master solver is given and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import Bools, Floats, Indices
from mmkp.common.loops import compressed
from mmkp.model.sparse_lines import SparseLines


@dataclass(frozen=True)
class MasterProblem:
    """Maximise `costs @ v` with `row_lower <= matrix @ v <= row_upper` and `lower <= v <= upper`.

    It is feasible and bounded, and has been shifted and scaled. The arrays are only valid during the call.
    The dense `matrix` is built when it is first read, so a solver for large models reads `sparse_columns`.
    """

    costs: Floats
    matrix: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    #: While this stays the same, rows and columns are only appended and only bounds change.
    epoch: int
    should_stop: Callable[[], bool]
    seconds_left: float
    #: A number for each row and each column that stays the same from epoch to epoch, so that a solver can
    #: carry its basis over. A binary model has none.
    row_keys: Indices | None = None
    column_keys: Indices | None = None
    #: A place for what the solver wants to keep of this solve, such as its basis.
    memo: dict[Any, Any] = field(default_factory=dict)
    #: The `memo` of an earlier solve, if that is a better start than the last one: the parent node's.
    start: dict[Any, Any] | None = None

    def __post_init__(self) -> None:
        if isinstance(vars(self)["matrix"], SparseLines):
            vars(self)["_columns"] = vars(self).pop("matrix")

    def __getattr__(self, name: str) -> Any:
        if name != "matrix" or "_columns" not in vars(self):
            raise AttributeError(f"'MasterProblem' object has no attribute {name!r}")
        return vars(self).setdefault(name, self._columns.dense(np.arange(len(self.costs))).T)

    def __getstate__(self) -> dict[str, Any]:
        state = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return state | {"memo": {}, "start": None}

    def sparse_columns(self, first: int = 0) -> tuple[Any, Any, Floats]:
        """The columns of `matrix` from `first` on: where each starts, and its non-zeros' rows and values."""
        if "_columns" in vars(self):
            return self._columns.compressed(first)
        return compressed(np.asarray(self.matrix, dtype=np.float64)[:, first:].T)


class MasterSolution(NamedTuple):
    """An answer to a `MasterProblem`. Inaccuracy costs time, never the optimum."""

    #: One per column.
    values: Floats
    #: One per row: the objective's rate of change with the row's bound.
    duals: Floats


class Rows(NamedTuple):
    """The linking rows, as the row selection sees them."""

    #: Which rows the master holds.
    active: Bools
    #: By how much the master's solution breaks each of the others; all 0 before its first solve.
    violations: Floats
