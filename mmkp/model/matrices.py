"""A block's matrix, which is either a NumPy array or a sparse array of SciPy."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Bools, Floats, Indices, numbers
from mmkp.errors import InputError
from mmkp.model.magnitudes import row_magnitudes


class Entries(NamedTuple):
    """The non-zeros of a matrix, sorted by variable.

    Attributes:
        rows: Each entry's linking row.
        variables: Each entry's variable.
        values: Each entry's coefficient.
    """

    rows: Indices
    variables: Indices
    values: Floats


def is_sparse(matrix: Any) -> bool:
    """Whether `matrix` is one of SciPy's. Asking SciPy would make every solve import it."""
    return hasattr(matrix, "tocsc")


def checked_matrix(matrix: Any) -> Any:
    """The user's `matrix` with int64 or float64 entries. A sparse one stays sparse."""
    if not is_sparse(matrix):
        return numbers(matrix, "matrix", 2)
    from scipy.sparse import csc_array

    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(
            f"matrix must be a table of real numbers, not {matrix.dtype} in shape {matrix.shape}"
        )
    whole = matrix.dtype.kind in "bi" or (
        matrix.dtype.kind == "u" and matrix.tocsc().data.max(initial=0) < 2**63
    )
    result = csc_array(matrix.astype(np.int64 if whole else np.float64), copy=True)
    result.sum_duplicates()
    result.eliminate_zeros()
    rows, variables, values = entries_of(result)
    for bad in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError(f"matrix[{rows[bad]}, {variables[bad]}] is {values[bad]}")
    return result


def entries_of(matrix: Any) -> Entries:
    """The non-zeros of a checked `matrix`."""
    rows, variables, values = exact_entries_of(matrix)
    return Entries(rows, variables, values.astype(np.float64))


def exact_entries_of(matrix: Any) -> tuple[Indices, Indices, NDArray[Any]]:
    """The rows, the variables and the values of the non-zeros of `matrix`, in its own type of number."""
    if is_sparse(matrix):
        variables = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
        return matrix.indices.astype(np.intp), variables, matrix.data
    rows, variables = np.divmod(np.flatnonzero(matrix != 0), max(1, matrix.shape[1]))
    order = np.argsort(variables, kind="stable")
    rows, variables = rows[order], variables[order]
    return rows, variables, matrix[rows, variables]


def magnitudes_of(matrix: Any, most: Floats | None) -> Floats:
    """Each row's sum of magnitudes in `matrix`, if each variable can reach `most`, or 1 if that is None."""
    if most is None and not is_sparse(matrix):
        return row_magnitudes(matrix)
    rows, variables, values = entries_of(matrix)
    sizes = np.abs(values) * (1 if most is None else np.maximum(most, 1)[variables])
    return np.bincount(rows, sizes, matrix.shape[0]).astype(np.float64)


def whole_rows(matrix: Any) -> Bools:
    """Which rows of `matrix` hold whole numbers only."""
    if matrix.dtype == np.int64:
        return np.ones(matrix.shape[0], dtype=np.bool_)
    if not is_sparse(matrix):
        return np.asarray((matrix == np.rint(matrix)).all(axis=1))
    return np.bincount(matrix.indices[matrix.data != np.rint(matrix.data)], minlength=matrix.shape[0]) == 0
