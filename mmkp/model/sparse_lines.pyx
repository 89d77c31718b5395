"""A table that stores only its non-zeros and grows by whole lines.

SciPy's matrices cannot grow, cost tens of microseconds a call, and take long to import.
"""

cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from mmkp.common.spans cimport Span, doubles, new_doubles, new_short_wholes

import numpy as np


@cython.final
@cython.auto_pickle(False)
cdef class SparseLines:
    """Lines of `width` numbers each. It starts without a line.

    A line keeps its entries in the order given. Entries at the same position add up.
    """

    def __cinit__(self, Py_ssize_t width):
        self.width = width
        self.starts.push_back(0)

    def __len__(self):
        return self.starts.size() - 1

    @property
    def nonzeros(self):
        """The number of stored entries."""
        return self.values.size()

    cdef int _check(self, Py_ssize_t line) except -1:
        if not 0 <= line < <Py_ssize_t> self.starts.size() - 1:
            raise IndexError(f"there is no line {line}")
        return 0

    def append(self, lines):
        """Add the rows of the dense table `lines`."""
        cdef Span[double] table = doubles(lines)
        cdef Py_ssize_t line
        if table.width != self.width:
            raise ValueError(f"a line has {self.width} entries, not {table.width}")
        for line in range(table.rows):
            self.append_line(table.data + line * table.width)

    cdef int append_line(self, const double *line) except -1:
        cdef Py_ssize_t j
        for j in range(self.width):
            if line[j] != 0:
                self.positions.push_back(j)
                self.values.push_back(line[j])
        self.starts.push_back(self.values.size())
        return 0

    def append_entries(
        self, Py_ssize_t count, const Py_ssize_t[::1] lines, const Py_ssize_t[::1] positions,
        const double[::1] values,
    ):
        """Add `count` lines, given the `lines`, `positions` and `values` of their entries, sorted by line."""
        cdef Py_ssize_t line, entry = 0
        if not lines.shape[0] == positions.shape[0] == values.shape[0]:
            raise ValueError("expected a line, a position and a value for each entry")
        for line in range(count):
            while entry < lines.shape[0] and lines[entry] == line:
                if not 0 <= positions[entry] < self.width:
                    raise IndexError(f"there is no position {positions[entry]}")
                self.positions.push_back(positions[entry])
                self.values.push_back(values[entry])
                entry += 1
            self.starts.push_back(self.values.size())

    def dense(self, const Py_ssize_t[::1] which):
        """The lines at the places `which`, as the rows of an array."""
        result = np.zeros((which.shape[0], self.width))
        cdef double[:, ::1] table = result
        cdef Py_ssize_t row, entry
        for row in range(which.shape[0]):
            self._check(which[row])
            for entry in range(self.starts[which[row]], self.starts[which[row] + 1]):
                table[row, self.positions[entry]] += self.values[entry]
        return result

    def take(self, const Py_ssize_t[::1] which, width=None):
        """A new table with the lines at the places `which`, and another `width` if one is given."""
        cdef SparseLines taken = SparseLines(self.width if width is None else width)
        taken.extend(self, which)
        return taken

    def extend(self, SparseLines other not None, const Py_ssize_t[::1] which):
        """Add the lines of `other` at the places `which`."""
        cdef Py_ssize_t row, entry
        for row in range(which.shape[0]):
            other._check(which[row])
            for entry in range(other.starts[which[row]], other.starts[which[row] + 1]):
                if other.positions[entry] >= self.width:
                    raise IndexError(f"there is no position {other.positions[entry]}")
        for row in range(which.shape[0]):
            for entry in range(other.starts[which[row]], other.starts[which[row] + 1]):
                self.positions.push_back(other.positions[entry])
                self.values.push_back(other.values[entry])
            self.starts.push_back(self.values.size())

    def line(self, Py_ssize_t line):
        """The positions and the values of one line, as two tuples. Whole values are ints."""
        self._check(line)
        positions, values = [], []
        cdef Py_ssize_t entry
        for entry in range(self.starts[line], self.starts[line + 1]):
            value = self.values[entry]
            positions.append(self.positions[entry])
            values.append(int(value) if value.is_integer() else value)
        return tuple(positions), tuple(values)

    def keys(self):
        """For each line, bytes that differ if its entries or their order do."""
        cdef Py_ssize_t line, first, count
        keys = []
        for line in range(len(self)):
            first, count = self.starts[line], self.starts[line + 1] - self.starts[line]
            positions = (<char *> (self.positions.data() + first))[:count * sizeof(int32_t)] if count else b""
            values = (<char *> (self.values.data() + first))[: count * sizeof(double)] if count else b""
            keys.append(positions + values)
        return keys

    def within(self, const double[::1] lower, const double[::1] upper):
        """Which lines lie between `lower` and `upper` at every position."""
        if not lower.shape[0] == upper.shape[0] == self.width:
            raise ValueError(f"expected {self.width} bounds on each side")
        result = np.zeros(len(self), dtype=np.bool_)
        cdef unsigned char[::1] fits = result
        cdef vector[double] totals = vector[double](self.width)
        cdef Py_ssize_t line, entry, j, broken, broken_by_zeros = 0
        for j in range(self.width):
            broken_by_zeros += not lower[j] <= 0 <= upper[j]
        for line in range(fits.shape[0]):
            for entry in range(self.starts[line], self.starts[line + 1]):
                totals[self.positions[entry]] += self.values[entry]
            broken = broken_by_zeros
            for entry in range(self.starts[line], self.starts[line + 1]):
                j = self.positions[entry]
                broken += (not lower[j] <= totals[j] <= upper[j]) - (not lower[j] <= 0 <= upper[j])
                totals[j] = 0
            fits[line] = not broken
        return result

    def at(self, const Py_ssize_t[::1] positions):
        """The columns of the table at these `positions`, as an array of lines x positions."""
        result = np.zeros((len(self), positions.shape[0]))
        cdef double[:, ::1] table = result
        cdef Py_ssize_t line, entry, place
        for line in range(table.shape[0]):
            for entry in range(self.starts[line], self.starts[line + 1]):
                for place in range(positions.shape[0]):
                    if positions[place] == self.positions[entry]:
                        table[line, place] += self.values[entry]
        return result

    def times(self, SparseLines other not None, Py_ssize_t first):
        """The dense product with the lines of `other` from `first` on."""
        result = np.zeros((len(self), other.width))
        cdef double[:, ::1] totals = result
        cdef Py_ssize_t line, entry, inner, j
        if self.width:
            other._check(first)
            other._check(first + self.width - 1)
        for line in range(totals.shape[0]):
            for entry in range(self.starts[line], self.starts[line + 1]):
                j = first + self.positions[entry]
                for inner in range(other.starts[j], other.starts[j + 1]):
                    totals[line, other.positions[inner]] += self.values[entry] * other.values[inner]
        return result

    def dot(self, const double[::1] factors):
        """Each line's product with `factors`."""
        if factors.shape[0] != self.width:
            raise ValueError(f"expected {self.width} factors")
        cdef Span[double] totals = new_doubles(len(self))
        cdef Py_ssize_t line, entry
        for line in range(totals.size):
            for entry in range(self.starts[line], self.starts[line + 1]):
                totals[line] += self.values[entry] * factors[self.positions[entry]]
        return totals.array()

    def combine(self, const double[:, :] amounts, Py_ssize_t first):
        """For each row of `amounts`, the sum of the lines from `first` on, each times its amount."""
        result = np.zeros((amounts.shape[0], self.width))
        cdef double[:, ::1] totals = result
        cdef Py_ssize_t row, j, entry
        if amounts.shape[1]:
            self._check(first)
            self._check(first + amounts.shape[1] - 1)
        for row in range(amounts.shape[0]):
            for j in range(amounts.shape[1]):
                if amounts[row, j] != 0:
                    for entry in range(self.starts[first + j], self.starts[first + j + 1]):
                        totals[row, self.positions[entry]] += amounts[row, j] * self.values[entry]
        return result

    def compressed(self, Py_ssize_t first):
        """The lines from `first` on as (starts, positions, values) of their non-zeros."""
        cdef Py_ssize_t count = len(self) - first, line, entry
        if first < 0 or count < 0:
            raise IndexError(f"there is no line {first}")
        cdef Py_ssize_t skipped = self.starts[first], size = self.values.size() - skipped
        cdef Span[int32_t] starts = new_short_wholes(count), positions = new_short_wholes(size)
        cdef Span[double] values = new_doubles(size)
        for line in range(count):
            starts[line] = self.starts[first + line] - skipped
        for entry in range(size):
            positions[entry], values[entry] = self.positions[skipped + entry], self.values[skipped + entry]
        return starts.array(), positions.array(), values.array()
