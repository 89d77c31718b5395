"""A mixed-integer program as arrays. It stands for a whole compact model, and for one block of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mmkp.common.arrays import Bools, Floats, Indices

if TYPE_CHECKING:
    from highspy import Highs

#: What HiGHS may miss a row, a bound or a whole number by. Less makes it slower and no more reliable.
HIGHS_TOLERANCE = 1e-7
#: HiGHS drops smaller coefficients than this, which is the least that it allows.
SMALLEST_COEFFICIENT = 1e-12


@dataclass(frozen=True, eq=False)
class Mip:
    """Variables within bounds, of which some are whole, and rows `row_lower <= matrix @ x <= row_upper`.

    Attributes:
        names: Each variable's name.
        costs: Each variable's coefficient in the objective.
        lower: Each variable's least value.
        upper: Each variable's greatest value.
        is_whole: Which variables must be whole.
        matrix: A sparse array of SciPy in the form CSR, as rows x variables.
        row_lower: Each row's lower limit, or -inf.
        row_upper: Each row's upper limit, or inf.
    """

    names: Sequence[str]
    costs: Floats
    lower: Floats
    upper: Floats
    is_whole: Bools
    matrix: Any
    row_lower: Floats
    row_upper: Floats

    def with_rows(self, rows: Indices | Bools) -> "Mip":
        """The program with only these `rows`."""
        return replace(
            self, matrix=self.matrix[rows], row_lower=self.row_lower[rows], row_upper=self.row_upper[rows]
        )

    def with_variables(self, places: Indices) -> "Mip":
        """The program with only the variables at these `places`."""
        names = [self.names[place] for place in places.tolist()]
        costs, lower, upper = self.costs[places], self.lower[places], self.upper[places]
        is_whole = self.is_whole[places]
        return Mip(
            names, costs, lower, upper, is_whole, self.matrix[:, places], self.row_lower, self.row_upper
        )

    def shifted(self, offsets: Floats) -> "Mip":
        """The program in the variables `x - offsets`."""
        moved = self.matrix @ offsets
        limits = {"row_lower": self.row_lower - moved, "row_upper": self.row_upper - moved}
        return replace(self, lower=self.lower - offsets, upper=self.upper - offsets, **limits)

    def upper_limits(self) -> tuple[Any, Floats]:
        """The rows in the form `matrix @ x <= limits`, as a matrix in the form COO and the limits."""
        from scipy.sparse import vstack

        limits = np.concatenate([self.row_upper, -self.row_lower])
        both = vstack([self.matrix, -self.matrix], format="csr")
        return both[np.isfinite(limits)].tocoo(), limits[np.isfinite(limits)]

    def row_of_entries(self) -> Indices:
        """The row of each non-zero of the matrix."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.matrix.indptr))

    def largest_coefficients(self) -> Floats:
        """The greatest magnitude in each row."""
        largest = np.zeros(len(self.row_lower))
        np.maximum.at(largest, self.row_of_entries(), np.abs(self.matrix.data))
        return largest

    def row_factors(self) -> Floats:
        """Powers of two that enlarge the rows of small numbers, which would hardly bind under a tolerance."""
        return np.ldexp(1.0, np.maximum(-np.frexp(self.largest_coefficients())[1], 0))

    def in_highs(self, relaxed: bool = False) -> "Highs":
        """A silent solver that minimises the costs, over the linear relaxation if `relaxed` is set."""
        from highspy import Highs

        highs, matrix, size = Highs(), self.matrix, len(self.costs)
        options = {
            "output_flag": False,
            "small_matrix_value": SMALLEST_COEFFICIENT,
            "large_matrix_value": 1e30,
        }
        options |= {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": HIGHS_TOLERANCE}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.addVars(size, self.lower, self.upper)
        highs.changeColsCost(size, np.arange(size), self.costs)
        factors = self.row_factors()
        limits, values = (self.row_lower * factors, self.row_upper * factors), factors[self.row_of_entries()]
        highs.addRows(
            len(factors), *limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, values * matrix.data
        )
        if not relaxed:
            highs.changeColsIntegrality(size, np.arange(size), self.is_whole.astype(np.uint8))
        return highs


def run(highs: "Highs") -> str:
    """Solve, and return the name of the status, such as "Optimal" or "Infeasible"."""
    highs.run()
    return str(highs.getModelStatus().name).removeprefix("k")


def solution_of(highs: "Highs") -> Floats:
    """The values of the variables in the last solution of `highs`."""
    return np.array(highs.getSolution().col_value, dtype=np.float64)
