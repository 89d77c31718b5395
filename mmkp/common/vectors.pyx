"""The few operations of numpy that every solve and every node needs. They spare its cost for each call."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint8_t

from mmkp.common.spans cimport (
    Span, bools, doubles, new_bools, new_double_table, new_doubles, require_size, wholes,
)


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


def largest_finite(vector):
    """The same, of the entries that are finite."""
    cdef Span[double] values = doubles(vector)
    cdef double result = 0
    cdef Py_ssize_t j
    for j in range(values.size):
        if result < fabs(values[j]) < INFINITY:
            result = fabs(values[j])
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


def place_of_greatest(vector):
    """`vector.argmax()`, or 0 if it is empty."""
    cdef Span[double] values = doubles(vector)
    cdef Py_ssize_t j, best = 0
    for j in range(values.size):
        if values[j] > values[best]:
            best = j
    return best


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
    cdef Py_ssize_t row, j, lane, whole = rows.width // 8 * 8
    cdef double sums[8]
    require_size(values.size, rows.width)
    for row in range(rows.rows):
        # Separate sums let the compiler add several at once.
        sums[:] = [0, 0, 0, 0, 0, 0, 0, 0]
        for j in range(0, whole, 8):
            for lane in range(8):
                sums[lane] += values[j + lane] * <int> (rows[row * rows.width + j + lane] != 0)
        for j in range(whole, rows.width):
            result[row] += values[j] * <int> (rows[row * rows.width + j] != 0)
        for lane in range(8):
            result[row] += sums[lane]
    return result.array()


def greatest_whole_total(solutions, vector):
    """`(solutions @ vector).max(initial=0)`, for booleans and whole numbers whose sums cannot overflow."""
    cdef Span[uint8_t] rows = bools(solutions)
    cdef Span[int64_t] values = wholes(vector)
    cdef Py_ssize_t row
    cdef int64_t greatest = 0
    require_size(values.size, rows.width)
    for row in range(rows.rows):
        greatest = max(greatest, _whole_total(values.data, rows.data + row * rows.width, rows.width))
    return greatest


def with_more_true(marks, Py_ssize_t count):
    """The booleans `marks`, followed by `count` that are true."""
    cdef Span[uint8_t] old = bools(marks), result = new_bools(old.size + count)
    cdef Py_ssize_t j
    for j in range(result.size):
        result[j] = j >= old.size or old[j]
    return result.array()


def extremes(array):
    """The least and the greatest of the whole numbers in `array`, 0 included."""
    cdef Span[int64_t] values = wholes(array)
    cdef int64_t least = 0, greatest = 0
    cdef Py_ssize_t j
    for j in range(values.size):
        least, greatest = min(least, values[j]), max(greatest, values[j])
    return least, greatest


def are_finite(array):
    """`isfinite(array).all()`."""
    cdef Span[double] values = doubles(array)
    cdef Py_ssize_t j
    for j in range(values.size):
        if not fabs(values[j]) < INFINITY:
            return False
    return True


def whole_row_sums(table):
    """For a `table` of whole numbers, two rows in doubles: each row's sum of gains, and of losses."""
    cdef Span[int64_t] values = wholes(table)
    cdef Span[double] sums = new_double_table(2, values.rows)
    cdef Py_ssize_t row, j
    cdef double gains, losses
    for row in range(values.rows):
        gains = losses = 0
        for j in range(row * values.width, (row + 1) * values.width):
            gains += max(values[j], 0)
            losses -= min(values[j], 0)
        sums[row], sums[values.rows + row] = gains, losses
    return sums.array()


def whole_totals(table, x):
    """`table @ x` as a list, for booleans `x` and whole numbers whose sums cannot overflow."""
    cdef Span[int64_t] rows = wholes(table)
    cdef Span[uint8_t] chosen = bools(x)
    cdef Py_ssize_t row
    require_size(chosen.size, rows.width)
    return [_whole_total(rows.data + row * rows.width, chosen.data, rows.width) for row in range(rows.rows)]


cdef inline int64_t _whole_total(const int64_t *values, const uint8_t *chosen, Py_ssize_t size) noexcept:
    cdef int64_t result = 0
    cdef Py_ssize_t j
    for j in range(size):
        result += values[j] & -<int64_t> (chosen[j] != 0)
    return result


def mean_support(table):
    """The mean of `sum(abs(column))**2 / sum(column**2)` over the columns that are not 0, or else 1."""
    cdef Span[double] values = doubles(table)
    cdef double supports = 0, size, squares
    cdef Py_ssize_t row, j, count = 0
    for j in range(values.width):
        size = squares = 0
        for row in range(values.rows):
            size += fabs(values[row * values.width + j])
            squares += values[row * values.width + j] * values[row * values.width + j]
        if squares:
            supports, count = supports + size * size / squares, count + 1
    return supports / count if count else 1.0
