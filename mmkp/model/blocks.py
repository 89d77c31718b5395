"""The parts of a model: its blocks, and the continuous variables outside them."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Bools, Floats, frozen, numbers, unrounded
from mmkp.common.labels import check_one_order, is_frame, labels_of
from mmkp.common.vectors import largest_magnitude
from mmkp.errors import InputError
from mmkp.model.matrices import checked_matrix, is_sparse
from mmkp.model.pricing import Pricer, takes_rows

#: The greatest count and the greatest upper bound. Their product must fit in 64 bits.
_LARGEST_AMOUNT = 10**9
#: Doubles hold whole costs up to this exactly.
_LARGEST_OWN_COST = 10**15


class Block:
    """A group of variables whose allowed combinations only its pricer knows.

    Args:
        costs: Each variable's coefficient in the objective.
        matrix: The variables' coefficients in the linking rows, as rows x variables. It may be a sparse
            matrix of SciPy.
        pricer: The `Pricer` that finds and recognises the block's solutions.
        weights: The numbers by which the reduced-cost rule divides the variables' profits. The default is the
            pricer's `weights` if it has them, and else 1.
        names: A name for each variable, which results then list in place of positions.
        upper: Each variable's greatest value in one solution, or one number for all. The variables are whole
            numbers from 0 to this, so by default they are binary.
        count: How many identical copies of the block each choose a solution: a number, or a pair of the
            fewest and the most. The model's variables are the sums over the copies.
        fixed_cost: What each copy adds to the objective, whatever its solution.
        own_costs: The least and the greatest `cost` that a `SparseColumn` of the block can carry. Two ints
            promise that all such costs are whole, which lets bounds be rounded.
        continuous: For each variable, whether it need not be whole. Solutions that agree in the whole
            variables must be free to mix, as they are under linear constraints.
    """

    # The class holds the defaults, which also serve the blocks that mmkp 0.1.0 pickled.
    count: tuple[int, int] = (1, 1)
    fixed_cost = 0.0
    #: Whether some variable can exceed 1, so that solutions are arrays of integers and not of booleans.
    has_amounts = False
    #: Whether this is a single copy, in which all is linear in variables that range from 0 to 1.
    is_binary = True
    #: Whether its solutions are `SparseColumn`s, and not vectors.
    has_sparse_columns = False
    own_costs: tuple[float, float] = (0, 0)
    #: Which variables are continuous, or None if all are whole. Solutions are then arrays of floats.
    continuous: Bools | None = None
    #: The labels of the linking rows, if the matrix was a DataFrame.
    row_labels: list[Any] | None = None
    _upper: NDArray[np.int64] | None = None
    #: By the attribute's name, the numbers that were given, where doubles do not hold them.
    _unrounded: Mapping[str, Any] = MappingProxyType({})

    def __init__(
        self,
        costs: Any,
        matrix: Any,
        pricer: Pricer,
        *,
        weights: Any = None,
        names: Iterable[Any] | None = None,
        upper: Any = None,
        count: int | tuple[int, int] | None = None,
        fixed_cost: float | None = None,
        own_costs: tuple[float, float] | None = None,
        continuous: Any = None,
    ) -> None:
        self.costs: Floats = frozen(numbers(costs, "costs", 1).astype(np.float64))
        self.matrix: Any = checked_matrix(matrix)
        self.pricer = pricer
        self.size = len(self.costs)
        labelled = {"costs": costs, "matrix": matrix, "weights": weights, "upper": upper}
        labels = {name: labels_of(values) for name, values in labelled.items() if values is not None}
        check_one_order(labels | {"the pricer": getattr(pricer, "weight_labels", None)})
        if is_frame(matrix):
            self.row_labels = list(matrix.index)
        weights = getattr(pricer, "weights", None) if weights is None else weights
        self.weights = np.ones(self.size) if weights is None else numbers(weights, "weights", 1)
        self.names = None if names is None else tuple(map(str, names))
        lengths = {"matrix": self.matrix.shape[1], "weights": len(self.weights)}
        lengths["names"] = self.size if self.names is None else len(self.names)
        for what, length in lengths.items():
            if length != self.size:
                raise InputError(f"the block has {self.size} variables, but its {what} covers {length}")
        for method in ("price", "contains"):
            if not callable(getattr(pricer, method, None)):
                raise InputError(f"the pricer {type(pricer).__name__} has no method {method}()")
        if continuous is not None and (marks := _checked_marks(continuous, self.size, pricer)).any():
            self.continuous, self.has_amounts, self.is_binary = marks, True, False
        if upper is not None:
            self._upper = _checked_upper(upper, self.size, self.continuous)
            self.has_amounts |= bool((self.upper > 1).any())
        if count is not None:
            self.count = _checked_count(count)
        if fixed_cost is not None:
            self.fixed_cost = float(numbers(fixed_cost, "fixed_cost", 0))
        if getattr(pricer, "sparse_columns", False):
            self.has_sparse_columns = True
        if own_costs is not None:
            self.own_costs = _checked_own_costs(own_costs, self.has_sparse_columns)
        has_copies = self.count != (1, 1) or self.fixed_cost
        is_linear = not self.has_sparse_columns and not takes_rows(pricer)
        if has_copies or not is_linear or (upper is not None and (self.upper != 1).any()):
            self.is_binary = False
        given = {"costs": costs, "fixed_cost": fixed_cost} | ({} if is_sparse(matrix) else {"matrix": matrix})
        exact = {name: unrounded(values, getattr(self, name)) for name, values in given.items()}
        if exact := {name: values[()] for name, values in exact.items() if values is not None}:
            self._unrounded = exact

    def exact(self, name: str) -> Any:
        """The attribute of this `name`, "costs", "matrix" or "fixed_cost", with all of its digits."""
        return self._unrounded.get(name, getattr(self, name))

    @property
    def dtype(self) -> type:
        """The type of the entries of its solutions."""
        return np.float64 if self.continuous is not None else np.int64 if self.has_amounts else np.bool_

    @property
    def upper(self) -> NDArray[np.int64]:
        """Each variable's greatest value in one solution."""
        return frozen(np.ones(self.size, dtype=np.int64)) if self._upper is None else self._upper


def _checked_marks(continuous: Any, size: int, pricer: Pricer) -> Bools:
    marks = np.array(continuous)
    if marks.dtype != np.bool_ or marks.shape != (size,):
        raise InputError(f"continuous takes True or False for each of the block's {size} variables")
    if marks.any() and (getattr(pricer, "sparse_columns", False) or takes_rows(pricer)):
        raise InputError(
            "columns with continuous variables get mixed, so they cannot be sparse or honour rows"
        )
    return frozen(marks)


def _checked_upper(upper: Any, size: int, continuous: Bools | None) -> NDArray[np.int64]:
    bounds = numbers(np.atleast_1d(upper), "upper", 1)
    if len(bounds) not in (1, size):
        raise InputError(f"the block has {size} variables, but its upper covers {len(bounds)}")
    if continuous is not None:
        bounds = np.where(continuous, np.ceil(bounds), bounds)
    for place in np.flatnonzero((bounds < 0) | (bounds > _LARGEST_AMOUNT) | (bounds % 1 != 0))[:1]:
        raise InputError(f"upper[{place}] is {bounds[place]}, not a whole number from 0 to {_LARGEST_AMOUNT}")
    return frozen(np.zeros(size, dtype=np.int64) + bounds.astype(np.int64))


def _checked_count(count: Any) -> tuple[int, int]:
    ends: Any = tuple(count) if isinstance(count, tuple | list | np.ndarray) else (count, count)
    whole = len(ends) == 2 and all(isinstance(end, Real) and float(end).is_integer() for end in ends)
    if not whole or not 0 <= ends[0] <= ends[1] <= _LARGEST_AMOUNT:
        raise InputError(
            f"count takes a whole number from 0 to {_LARGEST_AMOUNT}, or a pair (fewest, most) of them, "
            f"not {count!r}"
        )
    return int(ends[0]), int(ends[1])


def _checked_own_costs(limits: Any, has_sparse_columns: bool) -> tuple[float, float]:
    if not has_sparse_columns:
        raise InputError("own_costs needs a pricer that has the attribute sparse_columns = True")
    ends = numbers(limits, "own_costs", 1).tolist()
    if len(ends) != 2 or not -_LARGEST_OWN_COST <= ends[0] <= ends[1] <= _LARGEST_OWN_COST:
        raise InputError(f"own_costs takes a pair (least, greatest) below 1e15 in magnitude, not {limits!r}")
    kind = int if all(isinstance(end, Integral) for end in limits) else float
    return kind(ends[0]), kind(ends[1])


class Variable:
    """A continuous variable with finite bounds.

    Args:
        cost: Its coefficient in the objective.
        coefficients: Its coefficient in each linking row.
        lower: Its least value.
        upper: Its greatest value.
    """

    #: The labels of the linking rows, if the coefficients were a Series.
    row_labels: list[Any] | None = None
    _unrounded: NDArray[Any] | None = None

    def __init__(self, cost: float, coefficients: Any, lower: float, upper: float) -> None:
        self.coefficients: Floats = frozen(numbers(coefficients, "coefficients", 1).astype(np.float64))
        if (labels := labels_of(coefficients)) is not None:
            self.row_labels = labels
        self.cost = _number(cost, "a variable's cost")
        self.lower = _number(lower, "a variable's lower bound")
        self.upper = _number(upper, "a variable's upper bound")
        if self.lower > self.upper:
            raise InputError(f"a variable's lower bound {lower} is above its upper bound {upper}")
        if max(abs(self.cost), -self.lower, self.upper, largest_magnitude(self.coefficients)) >= 2.0**53:
            self._unrounded = unrounded([cost, lower, upper, *coefficients], self.exact_numbers)

    @property
    def exact_numbers(self) -> NDArray[Any]:
        """Its cost, its two bounds and its coefficients, with all of their digits."""
        if self._unrounded is not None:
            return self._unrounded
        return np.concatenate([[self.cost, self.lower, self.upper], self.coefficients])


def _number(value: Any, what: str) -> float:
    return float(value if type(value) in (int, float) and abs(value) < 1e300 else numbers(value, what, 0))
