"""A problem written in cvxpy.

Its canonical form does not say which rows came from which constraint. So the objective with the linking
constraints, and then the other constraints, are made canonical apart and joined by their variables.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import Floats, Indices
from mmkp.decomposing.blocks import ChoosePricer
from mmkp.decomposing.mip import Mip
from mmkp.decomposing.model import DecomposedModel
from mmkp.decomposing.partition import blocks_by_shared_variables
from mmkp.errors import InputError

#: The attributes of a variable that bounds and whole numbers express.
_KNOWN_ATTRIBUTES = ("boolean", "integer", "nonneg", "nonpos", "pos", "neg", "bounds")


class _Canonical(NamedTuple):
    """A program that minimises, the `constant` of its objective, and the `places` of its variables."""

    mip: Mip
    constant: float
    places: Indices


class CvxpyModel(DecomposedModel):
    """The model of a problem in cvxpy. A solve leaves its solution in the variables' `value`."""

    cvxpy_variables: Sequence[Any] = ()

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process has no variables to fill in, and need not import cvxpy."""
        return vars(self) | {"cvxpy_variables": ()}

    def final_fields(self, columns: Sequence[Any] | None) -> dict[str, Any]:
        """The fields of the result whose solution has these `columns`. The variables get their values too."""
        fields, first = super().final_fields(columns), 0
        for variable in self.cvxpy_variables:
            own = None if columns is None else fields["x"][first : first + variable.size].astype(np.float64)
            variable.save_value(None if own is None else own.reshape(variable.shape))
            first += variable.size
        return fields


def from_cvxpy(problem: Any, linking: Any, *, pricers: ChoosePricer | None = None) -> DecomposedModel:
    """A model for branch-and-price from a linear `problem` of cvxpy. Solving it sets the variables' `value`.

    Args:
        problem: A `cvxpy.Problem`. It may use piecewise linear atoms, such as `min` and `abs`.
        linking: Those of its constraints that link the blocks. The others fall into blocks by the variables
            that they share.
        pricers: A function that gets each distinct block as a `Mip`, and returns its pricer, or None for the
            usual one. The block's variables are the pricer's, and have been shifted to start at 0 or above.
    """
    import cvxpy

    if not isinstance(problem, cvxpy.Problem):
        raise InputError(f"expected a cvxpy.Problem, not {type(problem).__name__}")
    is_linking = _marked(problem.constraints, linking)
    _check_linear(problem)
    variables = problem.variables()
    if not variables:
        raise InputError("the problem has no variable")
    # Other attributes would be turned into rows or into other variables, in ways that differ by version.
    plain = {
        id(v): cvxpy.Variable(v.shape, boolean=v.attributes["boolean"], integer=v.attributes["integer"])
        for v in variables
    }
    constraints = [_rewritten(constraint, plain) for constraint in problem.constraints]
    sign = -1 if isinstance(problem.objective, cvxpy.Maximize) else 1
    objective, size = sign * _rewritten(problem.objective.expr, plain), sum(v.size for v in variables)
    parts: list[_Canonical] = []
    for links in (True, False):
        own = [constraint for constraint, mark in zip(constraints, is_linking, strict=True) if mark == links]
        parts.append(_canonical(objective if links else 0, own, list(plain.values()), size))
        size = max(size, int(parts[-1].places.max()) + 1)
    mip = _joined(variables, parts, size, sign)
    of_rows = blocks_by_shared_variables(mip, np.arange(len(mip.row_lower)) < len(parts[0].mip.row_lower))
    sense, constant = "min" if sign == 1 else "max", sign * parts[0].constant
    model = CvxpyModel(mip, of_rows, sense=sense, constant=constant, pricers=pricers)
    model.cvxpy_variables = variables
    return model


def _marked(constraints: list[Any], linking: Any) -> list[bool]:
    """Which of the `constraints` are among the `linking` ones, which may be one or be in nested lists."""
    known, wanted = set(map(id, constraints)), set()
    for place, constraint in enumerate(_flattened(linking)):
        if id(constraint) not in known:
            raise InputError(
                f"linking[{place}], {constraint!s:.80}, is not in the problem's constraints. Pass the very "
                "objects that the problem was given, since a constraint that is written again is another one"
            )
        wanted.add(id(constraint))
    return [id(constraint) in wanted for constraint in constraints]


def _flattened(given: Any) -> Iterator[Any]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        for part in given:
            yield from _flattened(part)
    else:
        yield given


def _check_linear(problem: Any) -> None:
    from cvxpy.constraints import Equality, Inequality, NonNeg, Zero

    for parameter in problem.parameters():
        if parameter.value is None:
            raise InputError(f"the parameter {parameter.name()} has no value")
    parts = {"the objective": problem.objective}
    parts |= {f"constraint {place}": constraint for place, constraint in enumerate(problem.constraints)}
    for what, part in parts.items():
        is_plain = part is problem.objective or isinstance(part, Equality | Inequality | NonNeg | Zero)
        if not (is_plain and part.is_dcp() and all(side.is_pwl() and side.is_real() for side in part.args)):
            raise InputError(f"the problem is not linear: {what} is {part!s:.200}")


def _rewritten(node: Any, plain: dict[int, Any]) -> Any:
    """`node` over the `plain` variables. A `cumsum` becomes a product, for cvxpy would give it variables."""
    import cvxpy

    if not node.args:
        return node.tree_copy(plain)
    arguments = [_rewritten(argument, plain) for argument in node.args]
    if not (isinstance(node, cvxpy.cumsum) and 1 <= node.ndim == arguments[0].ndim <= 2):
        return node.copy(arguments)
    if node.ndim == 2 and node.axis in (1, -1):
        return arguments[0] @ np.tri(node.shape[1]).T
    return np.tri(node.shape[0]) @ arguments[0]


def _canonical(objective: Any, constraints: list[Any], variables: list[Any], size: int) -> _Canonical:
    """The canonical form. The `variables` come first in `places`, and cvxpy's own from `size` on."""
    import cvxpy
    from scipy.sparse import csr_array, vstack

    # This term keeps every variable in the problem.
    whole = cvxpy.Problem(cvxpy.Minimize(objective + sum(0 * cvxpy.sum(v) for v in variables)), constraints)
    try:
        data, _, _ = whole.get_problem_data(cvxpy.SCIPY, ignore_dpp=True)
    except (cvxpy.SolverError, ValueError) as error:
        raise InputError(f"the problem is not linear, or has a number that is not finite: {error}") from error
    program, count = data["param_prob"], len(data["c"])
    places, first = np.full(count, -1), 0
    for variable in variables:
        start = program.var_id_to_col[variable.id]
        # cvxpy lists a matrix column by column.
        places[start : start + variable.size] = first + np.arange(variable.size).reshape(
            variable.shape
        ).ravel("F")
        first += variable.size
    places[places < 0] = size + np.arange(count - first)
    equal, at_most = (csr_array((0, count)) if data[key] is None else csr_array(data[key]) for key in "AG")
    levels, limits = (np.zeros(0) if data[key] is None else data[key] for key in "bh")
    row_lower, row_upper = np.append(levels, np.full(len(limits), -np.inf)), np.append(levels, limits)
    lower, upper = (
        np.full(count, end) if data.get(key) is None else np.array(data[key], dtype=np.float64)
        for key, end in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    is_boolean, is_integer = (np.isin(range(count), data[key]) for key in ("bool_vars_idx", "int_vars_idx"))
    lower[is_boolean], upper[is_boolean] = 0, 1
    matrix = vstack([equal, at_most], format="csr")
    mip = Mip((), data["c"], lower, upper, is_boolean | is_integer, matrix, row_lower, row_upper)
    return _Canonical(mip, float(program.apply_parameters()[1]), places)


def _joined(variables: list[Any], parts: list[_Canonical], size: int, sign: int) -> Mip:
    from scipy.sparse import csr_array, vstack

    lower, upper, is_whole = np.zeros(size), np.zeros(size), np.zeros(size, dtype=np.bool_)
    matrices, names = [], list(_names(variables))
    for own, _, places in parts:
        lower[places], upper[places], is_whole[places] = own.lower, own.upper, own.is_whole
        arrays = own.matrix.data, places[own.matrix.indices], own.matrix.indptr
        matrices.append(csr_array(arrays, shape=(len(own.row_lower), size)))
    given, declared = slice(len(names)), np.hstack(list(map(_declared_bounds, variables)))
    lower[given], upper[given] = np.maximum(lower[given], declared[0]), np.minimum(upper[given], declared[1])
    matrix = vstack(matrices, format="csr")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    costs = np.bincount(parts[0].places, sign * parts[0].mip.costs, size).astype(np.float64)
    row_lower, row_upper = np.hstack([[part.mip.row_lower, part.mip.row_upper] for part in parts])
    if not np.isfinite(np.append(costs, matrix.data)).all() or np.isnan([row_lower, row_upper]).any():
        raise InputError("the problem has a coefficient that is not a finite number")
    return Mip(
        names + [""] * (size - len(names)), costs, lower, upper, is_whole, matrix, row_lower, row_upper
    )


def _names(variables: list[Any]) -> Iterator[str]:
    seen = Counter[str]()
    for variable in variables:
        seen[name := variable.name()] += 1
        name += f"#{seen[name]}" if seen[name] > 1 else ""
        yield from (f"{name}[{','.join(map(str, at))}]" if at else name for at in np.ndindex(variable.shape))


def _declared_bounds(variable: Any) -> Floats:
    """Two rows: the least and the greatest value that its attributes leave to each entry of `variable`."""
    given = {
        name: value for name, value in variable.attributes.items() if value is not None and value is not False
    }
    for name in given.keys() - _KNOWN_ATTRIBUTES:
        raise InputError(
            f"the variable {variable.name()} is declared {name}; state that by linear constraints"
        )
    lower, upper = np.full(variable.shape, -np.inf), np.full(variable.shape, np.inf)
    for side, bound in zip((lower, upper), given.get("bounds", ()), strict=False):
        side[...] = side if bound is None else getattr(bound, "value", bound)
    lower = np.maximum(lower, 0 if given.keys() & {"nonneg", "pos"} else -np.inf)
    upper = np.minimum(upper, 0 if given.keys() & {"nonpos", "neg"} else np.inf)
    return np.array([lower.ravel(), upper.ravel()])
