"""The few operations of numpy that every node needs. On short vectors these take a tenth of its time."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint8_t

from mmkp.common.spans cimport Span, bools, doubles, new_bools, new_doubles, require_size, wholes


def total(vector):
    """`vector.sum()`."""
    cdef Span[double] values = doubles(vector)
    cdef double result = 0
    cdef Py_ssize_t j
    for j in range(values.size):
        result += values[j]
    return result


def largest_magnitude(vector):
    """`abs(vector).max(initial=0)`."""
    cdef Span[double] values = doubles(vector)
    cdef double result = 0
    cdef Py_ssize_t j
    for j in range(values.size):
        result = max(result, fabs(values[j]))
    return result


def dot(one, other):
    """`one @ other`."""
    cdef Span[double] left = doubles(one), right = doubles(other)
    cdef double result = 0
    cdef Py_ssize_t j
    require_size(right.size, left.size)
    for j in range(left.size):
        result += left[j] * right[j]
    return result


def divided(vector, double divisor):
    """`vector / divisor`."""
    cdef Span[double] values = doubles(vector), result = new_doubles(values.size)
    cdef Py_ssize_t j
    for j in range(values.size):
        result[j] = values[j] / divisor
    return result.array()


def clipped(vector, lowest, highest):
    """The first `len(lowest)` entries of `vector`, each brought between its two limits."""
    cdef Span[double] values = doubles(vector), low = doubles(lowest), high = doubles(highest)
    cdef Span[double] result = new_doubles(low.size)
    cdef Py_ssize_t j
    require_size(min(values.size, high.size), low.size)
    for j in range(low.size):
        result[j] = min(max(values[j], low[j]), high[j])
    return result.array()


def places_above(vector, double level):
    """The positions at which `vector` exceeds `level`, as a list."""
    cdef Span[double] values = doubles(vector)
    cdef Py_ssize_t j
    return [j for j in range(values.size) if values[j] > level]


def row_minima(table):
    """`table.min(axis=1)`."""
    cdef Span[double] values = doubles(table), result = new_doubles(values.rows)
    cdef Py_ssize_t row, j
    cdef double least
    for row in range(values.rows):
        least = INFINITY
        for j in range(values.width):
            least = min(least, values[row * values.width + j])
        result[row] = least
    return result.array()


def plus_rows(vector, factors, table):
    """`vector + factors @ table`. Only the rows with a factor are read."""
    cdef Span[double] start = doubles(vector), amounts = doubles(factors), rows = doubles(table)
    cdef Span[double] result = new_doubles(start.size)
    cdef Py_ssize_t row, j
    cdef double amount
    require_size(rows.size, amounts.size * start.size)
    for row in range(amounts.size):
        amount = amounts[row]
        for j in range(start.size if amount else 0):
            result[j] += amount * rows[row * start.size + j]
    for j in range(start.size):
        result[j] += start[j]
    return result.array()


def chosen_totals(solutions, vector):
    """`solutions @ vector`, for rows of booleans."""
    cdef Span[uint8_t] rows = bools(solutions)
    cdef Span[double] values = doubles(vector), result = new_doubles(rows.rows)
    cdef Py_ssize_t row, j, first
    cdef double even, odd
    require_size(values.size, rows.width)
    for row in range(rows.rows):
        even, odd, first = 0, 0, row * rows.width
        for j in range(0, rows.width - 1, 2):
            even += values[j] * (rows[first + j] != 0)
            odd += values[j + 1] * (rows[first + j + 1] != 0)
        if rows.width % 2:
            even += values[rows.width - 1] * (rows[first + rows.width - 1] != 0)
        result[row] = even + odd
    return result.array()


def greatest_whole_total(solutions, vector):
    """`(solutions @ vector).max(initial=0)`, for booleans and whole numbers whose sums cannot overflow."""
    cdef Span[uint8_t] rows = bools(solutions)
    cdef Span[int64_t] values = wholes(vector)
    cdef Py_ssize_t row, j
    cdef int64_t greatest = 0, own
    require_size(values.size, rows.width)
    for row in range(rows.rows):
        own = 0
        for j in range(rows.width):
            own += values[j] & -<int64_t> (rows[row * rows.width + j] != 0)
        greatest = max(greatest, own)
    return greatest


def with_more_true(marks, Py_ssize_t count):
    """The booleans `marks`, followed by `count` that are true."""
    cdef Span[uint8_t] old = bools(marks), result = new_bools(old.size + count)
    cdef Py_ssize_t j
    for j in range(result.size):
        result[j] = j >= old.size or old[j]
    return result.array()
