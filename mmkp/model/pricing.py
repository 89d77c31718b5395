"""What a pricer is given and what it returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Fixings, Floats
from mmkp.common.sparse_column import SparseColumn
from mmkp.errors import InputError
from mmkp.model.column_rows import Coefficient, ColumnRow
from mmkp.model.copy_decisions import PairDecision


@dataclass(slots=True)
class PricingRequest:
    """Find the most profitable of one block's solutions x that respect the node's decisions.

    The profit is `profits @ x`. If the block has own costs or its pricer honours rows, it is `profit_of(x)`.

    Attributes:
        block: The block's position in the model.
        pricer: The block's own pricer.
        profits: A profit of either sign for each of the block's variables.
        fixed: 0 or 1 for a fixed variable, and -1 for a free one.
        decisions: The decisions of the user's own types that concern this block. `Together` and `Apart` are
            among them only if the pricer honours them.
        k: How many solutions are welcome. One is enough.
        should_stop: Returns True once the solve has to end. A long pricer asks often, then returns what it
            has and a valid bound.
        seconds_left: The time until the solve's limit.
        memory_bytes: The memory that the pricer may use.
        bounds: The pair that `lower` and `upper` show, or None where `fixed` says it all.
        rows: For each `ColumnRow` whose dual is not 0, its function and that dual.
        cost_sign: What a unit of a column's own cost adds to its profit: 1, or -1 if the model minimises.
        threshold: Solutions with no more profit than this are of no use, so it may be given as the bound.
            Where it is finite, any solutions above it will do, with any valid bound.
        memo: A place for what the pricer keeps between its calls. Each block of each solve has its own.
    """

    block: int
    pricer: "Pricer"
    profits: Floats
    fixed: Fixings
    decisions: tuple[Any, ...]
    k: int
    should_stop: Callable[[], bool]
    seconds_left: float
    memory_bytes: float
    bounds: tuple[NDArray[np.int64], NDArray[np.int64]] | None = None
    rows: tuple[tuple[Coefficient, float], ...] = ()
    cost_sign: int = -1
    threshold: float = -math.inf
    memo: dict[Any, Any] = field(default_factory=dict)

    def profit_of(self, column: SparseColumn) -> float:
        """The profit of `column`: that of its variables, of its own cost and of its part in the `rows`."""
        linear = float(self.profits[list(column.variables)] @ np.array(column.amounts))
        return linear + self.cost_sign * column.cost + sum(dual * row(column) for row, dual in self.rows)

    @property
    def lower(self) -> NDArray[np.int64]:
        """Each variable's least value. A pricer whose variables can exceed 1 must respect it."""
        return (self.fixed == 1).astype(np.int64) if self.bounds is None else self.bounds[0]

    @property
    def upper(self) -> NDArray[np.int64]:
        """Each variable's greatest value, likewise."""
        return (self.fixed != 0).astype(np.int64) if self.bounds is None else self.bounds[1]


class Priced(NamedTuple):
    """A pricer's answer. The proof of optimality rests on `bound`.

    Attributes:
        solutions: Vectors of whole numbers over the block's variables, or a list of `SparseColumn`s.
        bound: No allowed solution has a higher profit. -inf says that there is none; +inf claims nothing.
    """

    solutions: Any
    bound: float


class Pricer(Protocol):
    """The set of solutions of one block.

    A pricer with the attribute `sparse_columns = True` gives and checks `SparseColumn`s in place of vectors.
    Its attribute `honours` may list the types of the decisions, and of the rows' functions, that it respects.
    """

    def price(self, request: PricingRequest, /) -> Priced:
        """The most profitable solutions that `request` allows, and a bound on their profit."""

    def contains(self, x: Any, /) -> bool:
        """Whether `x` is a solution. Every column and every incumbent is checked with this."""


def honours(pricer: Any, kind: type) -> bool:
    """Whether `pricer` respects the decisions, or the functions of rows, that have the type `kind`."""
    listed = _listed(pricer)
    if issubclass(kind, PairDecision):
        return bool(getattr(pricer, "takes_pairs", False)) or issubclass(kind, listed or ())
    if _is_function(kind):
        return listed is not None and (ColumnRow in listed or issubclass(kind, listed))
    # A pricer that lists nothing is trusted with the user's own decisions, and its columns are checked.
    return listed is None or issubclass(kind, listed)


def takes_rows(pricer: Any) -> bool:
    """Whether `pricer` honours any kind of `ColumnRow`."""
    return any(kind is ColumnRow or _is_function(kind) for kind in _listed(pricer) or ())


def _is_function(kind: type) -> bool:
    return issubclass(kind, Callable) and not hasattr(kind, "opposite")  # type: ignore[arg-type]


def _listed(pricer: Any) -> tuple[type, ...] | None:
    listed = getattr(pricer, "honours", None)
    if listed is None or (callable(listed) and not isinstance(listed, type)):
        return None
    if not isinstance(listed, tuple | list | set | frozenset) or not all(isinstance(k, type) for k in listed):
        raise InputError(f"{type(pricer).__name__}.honours must be a tuple of types, not {listed!r:.60}")
    return tuple(listed)
