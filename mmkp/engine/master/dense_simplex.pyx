"""A simplex method for linear programs with few rows. The C++ is in cpp/."""

cimport cython
from libc.stdint cimport int32_t, uint8_t
from libcpp cimport bool as cpp_bool
from libcpp.vector cimport vector

from mmkp.common.asking cimport ask
from mmkp.common.spans cimport Span, bools, doubles, new_bools, new_doubles, require_size, short_wholes


cdef extern from "cpp/dense_simplex.hpp" nogil:
    cdef cppclass Method "mmkp::DenseSimplex":
        vector[double] costs, lower, upper, values, duals
        vector[char] is_basic
        Method(int) except +
        void add_column(const int32_t *, const double *, size_t) except +
        void forget_inverse()
        cpp_bool solve(cpp_bool (*)(void *) noexcept nogil, void *) except +


@cython.final
@cython.auto_pickle(False)
cdef class DenseSimplex:
    """A linear program with so many `rows`. It starts without a column, and keeps its basis."""

    cdef Method *method
    cdef readonly Py_ssize_t rows, columns

    def __cinit__(self, int rows):
        self.method, self.rows = new Method(rows), rows

    def __dealloc__(self):
        del self.method

    def add_columns(self, starts, positions, values):
        """Append the columns whose non-zeros begin at `starts`, and have these `positions` and `values`."""
        cdef Span[int32_t] first = short_wholes(starts), places = short_wholes(positions)
        cdef Span[double] entries = doubles(values)
        cdef Py_ssize_t j, end
        require_size(entries.size, places.size)
        for j in range(places.size):
            if not 0 <= places[j] < self.rows:
                raise IndexError(f"there is no row {places[j]}")
        for j in range(first.size):
            end = first[j + 1] if j + 1 < first.size else entries.size
            if not 0 <= first[j] <= end <= entries.size:
                raise ValueError("the columns' starts must rise, within the non-zeros")
            self.method.add_column(places.data + first[j], entries.data + first[j], end - first[j])
            self.columns += 1

    @property
    def basis(self):
        """For each row and then each column, whether it is basic. Any marks may be given as a start."""
        cdef Span[uint8_t] marks = new_bools(self.rows + self.columns)
        cdef Py_ssize_t j
        for j in range(marks.size):
            marks[j] = self.method.is_basic[j]
        return marks.array()

    @basis.setter
    def basis(self, given):
        cdef Span[uint8_t] marks = bools(given)
        cdef Py_ssize_t j
        require_size(marks.size, self.rows + self.columns)
        for j in range(marks.size):
            if self.method.is_basic[j] != (marks[j] != 0):
                self.method.is_basic[j] = marks[j] != 0
                self.method.forget_inverse()

    def maximise(self, costs, lower, upper, row_lower, row_upper, should_stop):
        """The optimal values and the rows' duals, or None if it failed or `should_stop()` ended it."""
        _write(self.method.costs, self.rows, self.columns, doubles(costs))
        _write(self.method.lower, self.rows, self.columns, doubles(lower))
        _write(self.method.upper, self.rows, self.columns, doubles(upper))
        _write(self.method.lower, 0, self.rows, doubles(row_lower))
        _write(self.method.upper, 0, self.rows, doubles(row_upper))
        cdef size_t j
        for j in range(self.method.lower.size()):
            if not self.method.lower[j] <= self.method.upper[j]:
                return None
        asking = [should_stop]
        cdef bint is_solved = self.method.solve(ask, <void *> asking)
        if len(asking) > 1:
            raise asking[1]
        if not is_solved:
            return None
        return _read(self.method.values, self.rows, self.columns), _read(self.method.duals, 0, self.rows)


cdef int _write(vector[double] &to, Py_ssize_t first, Py_ssize_t count, Span[double] values) except -1:
    cdef Py_ssize_t j
    require_size(values.size, count)
    for j in range(count):
        to[first + j] = values[j]
    return 0


cdef _read(vector[double] &source, Py_ssize_t first, Py_ssize_t count):
    cdef Span[double] values = new_doubles(count)
    cdef Py_ssize_t j
    for j in range(count):
        values[j] = source[first + j]
    return values.array()
