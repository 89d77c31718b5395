"""The solved master of the root, and the columns that a master's solution is made of."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from mmkp.common.arrays import Floats
from mmkp.common.sparse_column import payload_of
from mmkp.common.status import Status


class Column(NamedTuple):
    """A column that a solution of the master uses.

    Attributes:
        block: The position of its block in the model.
        solution: A vector over the block's variables, or a `SparseColumn` if its pricer gives those.
        share: How much of it is used.
    """

    block: int
    solution: Any
    share: float

    @property
    def payload(self) -> Any:
        """What the pricer attached to the solution, or None."""
        return payload_of(self.solution)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Root:
    """The master's linear program at the root, as `mmkp.solve_root` returns it.

    Attributes:
        status: "optimal" if the master was solved to the end, "infeasible" if it has no solution, and
            otherwise the limit that struck. In that case the other fields show the last restricted master.
        value: The master's objective, in the user's sense and units. It is None without a solution.
        bound: A bound on the problem's optimum that holds despite rounding, whatever the status.
        x: The fractional solution, with one entry for each variable.
        duals: One for each linking row, such that the pricing profits are `model.objective + duals @ rows`.
            For a max-min problem they are the scenarios' weights, which add up to 1.
        columns: The columns that `x` is made of.
        iterations: The number of master solves.
    """

    status: Status
    value: float | None = None
    bound: float | None = None
    x: Floats | None = None
    duals: Floats | None = None
    columns: tuple[Column, ...] = ()
    iterations: int = 0

    def __repr__(self) -> str:
        return f"Root(status={self.status!r}, value={self.value}, columns={len(self.columns)})"
