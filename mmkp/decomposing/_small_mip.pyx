"""Branch-and-bound on a dense dual simplex, for programs so small that HiGHS spends its time on setting up.

Every variable and every row's total lies in a box, so a basis is dual feasible once each nonbasic value sits
at the bound that its reduced cost asks for. The tableau only steers: each bound is recomputed from the data.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor, rint
from libcpp.vector cimport vector

import numpy as np

#: A value this near to its bound or to a whole number is there, and a smaller pivot is noise.
cdef double _NEAR = 1e-9, _LEAST_PIVOT = 1e-9
#: The rounding of a recomputed bound, as a share of its terms.
cdef double _ROUNDING = 1e-14

cdef enum Outcome:
    SOLVED, CLOSED, FAILED

cdef struct Branching:
    Py_ssize_t variable
    # The variable's bounds before, and those of the child that is still to be searched.
    double lower, upper, next_lower, next_upper
    bint is_last


@cython.final
@cython.auto_pickle(False)
cdef class SmallMip:
    """The rows `row_lower <= matrix @ x <= row_upper`, with finite limits, and which of x are whole."""

    cdef const double[:, ::1] matrix
    cdef const unsigned char[::1] is_whole
    cdef const double[::1] costs
    cdef Py_ssize_t rows, size
    #: For the variables and then the rows' totals.
    cdef vector[double] lower, upper, values
    #: A row for each basic value, as a function of the nonbasic ones, and a last row for the objective.
    cdef vector[double] tableau
    cdef vector[Py_ssize_t] basic, nonbasic
    cdef vector[double] at_bounds, combined
    cdef double steps_left, least

    def __init__(self, matrix, row_lower, row_upper, is_whole):
        self.matrix, self.is_whole = matrix, is_whole
        self.rows, self.size = matrix.shape
        if not (len(row_lower) == len(row_upper) == self.rows and len(is_whole) == self.size > 0):
            raise ValueError("expected two limits for each row, and a mark for each variable")
        self.lower, self.upper = [0] * self.size + list(row_lower), [0] * self.size + list(row_upper)
        self.values.resize(self.size + self.rows)
        self.tableau.resize((self.rows + 1) * self.size)
        self.at_bounds.resize(self.size)
        self.combined.resize(self.size)
        self.basic.resize(self.rows)
        self.nonbasic.resize(self.size)

    def search(
        self, const double[::1] costs, const double[::1] lower, const double[::1] upper, double cutoff,
        double steps,
    ):
        """Ever cheaper solutions below `cutoff`, and a bound on the costs: -inf if the `steps` ran out."""
        if not costs.shape[0] == lower.shape[0] == upper.shape[0] == self.size:
            raise ValueError("expected a cost and two bounds for each variable")
        self._start(costs, lower, upper, steps)
        cdef vector[Branching] path
        cdef Py_ssize_t variable
        cdef Outcome outcome
        found = []
        while (outcome := self._solve(cutoff)) != FAILED:
            variable = self._most_fractional() if outcome == SOLVED else -1
            if variable >= 0:
                path.push_back(self._branch(variable))
                continue
            if outcome == SOLVED:
                found.append(np.array(<double[:self.size]> self.values.data()))
                cutoff = self._objective() - _NEAR * (1 + fabs(self._objective()))
                self.least = min(self.least, self._bound(self.rows, 1))
            if not self._backtrack(path):
                return found, self.least
        return found, -INFINITY

    cdef void _start(
        self, const double[::1] costs, const double[::1] lower, const double[::1] upper, double steps
    ) noexcept:
        cdef Py_ssize_t row, j
        self.costs, self.steps_left, self.least = costs, steps, INFINITY
        for j in range(self.size):
            self.lower[j], self.upper[j], self.nonbasic[j] = lower[j], upper[j], j
            self.tableau[self.rows * self.size + j] = costs[j]
        for row in range(self.rows):
            self.basic[row] = self.size + row
            for j in range(self.size):
                self.tableau[row * self.size + j] = self.matrix[row, j]

    cdef Branching _branch(self, Py_ssize_t variable) noexcept:
        """Go down to the child that is nearer to the variable's value."""
        cdef double below = floor(self.values[variable])
        cdef double lower = self.lower[variable], upper = self.upper[variable]
        if self.values[variable] - below < 0.5:
            self.upper[variable] = below
            return Branching(variable, lower, upper, below + 1, upper, False)
        self.lower[variable] = below + 1
        return Branching(variable, lower, upper, lower, below, False)

    cdef bint _backtrack(self, vector[Branching] &path) noexcept:
        cdef Branching *last
        while not path.empty():
            last = &path.back()
            if not last.is_last:
                self.lower[last.variable], self.upper[last.variable] = last.next_lower, last.next_upper
                last.is_last = True
                return True
            self.lower[last.variable], self.upper[last.variable] = last.lower, last.upper
            path.pop_back()
        return False

    cdef Py_ssize_t _most_fractional(self) noexcept:
        cdef Py_ssize_t j, best = -1
        cdef double most = _NEAR, distance
        for j in range(self.size):
            distance = fabs(self.values[j] - rint(self.values[j]))
            if self.is_whole[j] and distance > most and self.lower[j] < self.values[j] < self.upper[j]:
                best, most = j, distance
        return best

    cdef double _objective(self) noexcept:
        cdef double total = 0
        cdef Py_ssize_t j
        for j in range(self.size):
            total += self.costs[j] * self.values[j]
        return total

    cdef Outcome _solve(self, double cutoff) noexcept:
        """Pivot until the node's relaxation is solved, or is shown to hold nothing below `cutoff`."""
        cdef Py_ssize_t row, column, j, value
        cdef double *reduced = &self.tableau[self.rows * self.size]
        cdef double sign
        for j in range(self.size):
            value = self.nonbasic[j]
            self.values[value] = self.lower[value] if reduced[j] >= 0 else self.upper[value]
        while self.steps_left > 0:
            self.steps_left -= (self.rows + 8) * (self.size + 8)
            row = self._most_violated()
            if self._objective() >= cutoff:
                self.least = min(self.least, self._bound(self.rows, 1))
                return CLOSED
            if row < 0:
                return SOLVED
            value = self.basic[row]
            sign = 1 if self.values[value] < self.lower[value] else -1
            column = self._entering(row, sign)
            if column < 0:
                return CLOSED if self._bound(row, -sign) > 0 else FAILED
            self.values[value] = self.lower[value] if sign > 0 else self.upper[value]
            self._pivot(row, column)
        return FAILED

    cdef Py_ssize_t _most_violated(self) noexcept:
        """Work out the basic values, and return the row of the one furthest outside its box, or -1."""
        cdef Py_ssize_t row, j, value, worst = -1
        cdef double total, excess, most = 0
        for j in range(self.size):
            self.at_bounds[j] = self.values[self.nonbasic[j]]
        for row in range(self.rows):
            total, value = 0, self.basic[row]
            for j in range(self.size):
                total += self.tableau[row * self.size + j] * self.at_bounds[j]
            self.values[value] = total
            excess = max(self.lower[value] - total, total - self.upper[value])
            if excess > max(most, _NEAR + _ROUNDING * fabs(total)):
                worst, most = row, excess
        return worst

    cdef Py_ssize_t _entering(self, Py_ssize_t row, double sign) noexcept:
        """The column that moves the basic value of `row` in the direction `sign` at the least cost, or -1."""
        cdef Py_ssize_t j, value, best = -1
        cdef double rate, ratio, least = INFINITY
        for j in range(self.size):
            value, rate = self.nonbasic[j], sign * self.tableau[row * self.size + j]
            if self.values[value] == (self.upper[value] if rate > 0 else self.lower[value]):
                continue
            # The small term prefers large pivots among equal ratios.
            ratio = (fabs(self.tableau[self.rows * self.size + j]) + 1e-11) / max(fabs(rate), _LEAST_PIVOT)
            if fabs(rate) > _LEAST_PIVOT and ratio < least:
                best, least = j, ratio
        return best

    cdef void _pivot(self, Py_ssize_t row, Py_ssize_t column) noexcept:
        cdef double *own = &self.tableau[row * self.size]
        cdef double *other
        cdef double factor = -1 / own[column]
        cdef Py_ssize_t line, j
        own[column] = -1
        for j in range(self.size):
            own[j] *= factor
        for line in range(self.rows + 1):
            other = &self.tableau[line * self.size]
            if line != row and other[column] != 0:
                factor, other[column] = other[column], 0
                for j in range(self.size):
                    other[j] += factor * own[j]
        self.basic[row], self.nonbasic[column] = self.nonbasic[column], self.basic[row]

    cdef double _bound(self, Py_ssize_t line, double sign) noexcept:
        """What a `line` of the tableau proves: a bound for the last, or else above 0 an empty node."""
        cdef Py_ssize_t j
        cdef double total = 0, size = 0
        for j in range(self.size):
            self.combined[j] = self.costs[j] if line == self.rows else 0
        for j in range(self.size):
            self._relax(self.nonbasic[j], sign * self.tableau[line * self.size + j], &total, &size)
        if line < self.rows:
            self._relax(self.basic[line], -sign, &total, &size)
        for j in range(self.size):
            total += self.combined[j] * (self.lower[j] if self.combined[j] > 0 else self.upper[j])
            size += fabs(self.costs[j] * self.values[j]) if line == self.rows else 0
        return total - _ROUNDING * size

    cdef void _relax(self, Py_ssize_t value, double dual, double *total, double *size) noexcept:
        """If `value` is a row's total, move that row into the combined costs with this `dual`."""
        cdef Py_ssize_t j, row = value - self.size
        if row < 0 or dual == 0:
            return
        total[0] += dual * (self.lower[value] if dual > 0 else self.upper[value])
        for j in range(self.size):
            self.combined[j] -= dual * self.matrix[row, j]
            size[0] += fabs(dual * self.matrix[row, j]) * self.upper[j]
