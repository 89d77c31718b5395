"""Loops over small tables, where numpy's cost for each call would outweigh the work.

A column of the master is stored as one bit for each variable of its block. `starts[b]` is the position of
block b's first variable, and `starts` ends with the number of variables.
"""

from libc.math cimport fabs
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from mmkp.common.spans cimport (
    Span, bools, doubles, fixings, new_bools, new_doubles, new_fixings, require_size, wholes, words,
)

import numpy as np


cdef extern from *:
    int __builtin_ctzll(uint64_t) noexcept nogil


def pack_new(solutions, bits, Py_ssize_t count, dict seen, block):
    """Write the solutions that are not in `seen` to `bits` from row `count` on; return their positions.

    `seen` gains a key for each of them, made of `block` and a hash.
    """
    cdef Span[uint8_t] rows = bools(solutions)
    cdef Span[uint64_t] table = words(bits)
    cdef Py_ssize_t row, word
    cdef uint64_t mixed, value
    cdef uint64_t start = _scramble(<Py_ssize_t> block)
    if count + rows.rows > table.rows or rows.width > 64 * table.width:
        raise ValueError("there is no room for the solutions")
    new = []
    for row in range(rows.rows):
        mixed = start
        for word in range(table.width):
            value = _packed(rows.data + row * rows.width, 64 * word, min(rows.width, 64 * word + 64))
            table[count * table.width + word] = value
            mixed = _scramble(mixed ^ value)
        # A clash of hashes would only lose a column, and bounds do not depend on the columns.
        key = mixed
        if key not in seen:
            seen[key] = None
            new.append(row)
            count += 1
    return new


cdef inline uint64_t _packed(const uint8_t *values, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    """Up to 64 booleans as bits. A multiplication gathers eight at a time."""
    cdef uint64_t bits = 0, eight
    cdef Py_ssize_t j = first, k
    while j + 8 <= end:
        eight = 0
        for k in range(8):
            eight |= (<uint64_t> values[j + k]) << (8 * k)
        eight = (((eight & 0x7F7F7F7F7F7F7F7FULL) + 0x7F7F7F7F7F7F7F7FULL) | eight) & 0x8080808080808080ULL
        bits |= ((eight >> 7) * 0x0102040810204080ULL >> 56) << (j - first)
        j += 8
    for k in range(j, end):
        bits |= (<uint64_t> (values[k] != 0)) << (k - first)
    return bits


cdef inline uint64_t _scramble(uint64_t value) noexcept nogil:
    value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9ULL + 1
    value = (value ^ (value >> 27)) * 0x94D049BB133111EBULL
    return value ^ (value >> 31)


def meeting_fixings(bits, blocks, fixed, starts):
    """For each column in `bits`, of the given `blocks`, whether it agrees with `fixed`."""
    cdef Span[uint64_t] table = words(bits)
    cdef Span[int64_t] owners = wholes(blocks), first = wholes(starts)
    cdef Span[int8_t] values = fixings(fixed)
    cdef Py_ssize_t block, j, place, column, word
    cdef vector[uint64_t] care = vector[uint64_t](table.width * first.size), ones = care
    cdef uint64_t clash
    require_size(values.size, first[first.size - 1])
    for block in range(first.size - 1):
        for j in range(first[block + 1] - first[block]):
            place = block * table.width + (j >> 6)
            care[place] |= (<uint64_t> (values[first[block] + j] >= 0)) << (j & 63)
            ones[place] |= (<uint64_t> (values[first[block] + j] == 1)) << (j & 63)
    cdef Span[uint8_t] met = new_bools(owners.size)
    for column in range(owners.size):
        clash, place = 0, owners[column] * table.width
        for word in range(table.width):
            clash |= (table[column * table.width + word] & care[place + word]) ^ ones[place + word]
        met[column] = clash == 0
    return met.array()


def mix(bits, blocks, places, shares, starts):
    """The sum of the columns at `places` in `bits`, each times its share, and cut off at 1."""
    cdef Span[uint64_t] table = words(bits)
    cdef Span[int64_t] owners = wholes(blocks), columns = wholes(places), first = wholes(starts)
    cdef Span[double] amounts = doubles(shares), x = new_doubles(first[first.size - 1])
    cdef Py_ssize_t used, word, j
    cdef uint64_t left
    require_size(amounts.size, columns.size)
    for used in range(columns.size):
        for word in range(table.width):
            left = table[columns[used] * table.width + word]
            while left:
                j = first[owners[columns[used]]] + 64 * word + __builtin_ctzll(left)
                x[j] = min(x[j] + amounts[used], 1)
                left &= left - 1
    return x.array()


def breaks_fixings(solutions, fixed):
    """Whether any of the `solutions` goes against `fixed`."""
    cdef Span[uint8_t] rows = bools(solutions)
    cdef Span[int8_t] values = fixings(fixed)
    cdef Py_ssize_t row, j
    cdef uint8_t broken = 0
    require_size(rows.width, values.size)
    for row in range(rows.rows):
        for j in range(values.size):
            broken |= <int8_t> (rows[row * rows.width + j] == 0) == values[j]
    return broken != 0


def misses_fixings(x, fixed, double tolerance):
    """Whether the point `x` is further from a fixing than the `tolerance`."""
    cdef Span[double] point = doubles(x)
    cdef Span[int8_t] values = fixings(fixed)
    cdef Py_ssize_t j
    require_size(point.size, values.size)
    for j in range(values.size):
        if values[j] >= 0 and fabs(point[j] - values[j]) > tolerance:
            return True
    return False


def first_conflict(one, other):
    """The first variable that two sets of fixings fix in opposite ways, or -1."""
    cdef Span[int8_t] left = fixings(one), right = fixings(other)
    cdef Py_ssize_t j
    require_size(left.size, right.size)
    for j in range(left.size):
        if left[j] + right[j] == 1:
            return j
    return -1


def joined_fixings(old, new):
    """The `old` fixings, and the `new` ones where those leave a variable free. It is read-only."""
    cdef Span[int8_t] first = fixings(old), second = fixings(new), joined = new_fixings(first.size)
    cdef Py_ssize_t j
    require_size(second.size, first.size)
    for j in range(first.size):
        joined[j] = second[j] if first[j] < 0 else first[j]
    return joined.frozen()


def rows_within(const int64_t[:, :] rows, const int64_t[:] lower, const int64_t[:] upper):
    """Which of the `rows` lie between `lower` and `upper` at every position."""
    cdef Py_ssize_t row, j
    if not rows.shape[1] == lower.shape[0] == upper.shape[0]:
        raise ValueError("expected two bounds for each variable")
    result = np.empty(rows.shape[0], dtype=np.bool_)
    cdef uint8_t[::1] fits = result
    for row in range(rows.shape[0]):
        fits[row] = True
        for j in range(rows.shape[1]):
            fits[row] &= lower[j] <= rows[row, j] <= upper[j]
    return result


def bounds_under(const int8_t[::1] fixed, const int64_t[::1] greatest):
    """Two rows, with the least and the most that `fixed` leaves to variables from 0 to `greatest`."""
    cdef Py_ssize_t j
    if fixed.shape[0] != greatest.shape[0]:
        raise ValueError("expected one fixing for each variable")
    result = np.empty((2, fixed.shape[0]), dtype=np.int64)
    cdef int64_t[:, ::1] bounds = result
    for j in range(fixed.shape[0]):
        bounds[0, j], bounds[1, j] = fixed[j] == 1, greatest[j] if fixed[j] else 0
    return result


def fixings_of(const int64_t[:] lower, const int64_t[:] upper):
    """The fixings that these bounds imply."""
    cdef Py_ssize_t j
    if lower.shape[0] != upper.shape[0]:
        raise ValueError("expected two bounds for each variable")
    result = np.empty(lower.shape[0], dtype=np.int8)
    cdef int8_t[::1] fixed = result
    for j in range(lower.shape[0]):
        fixed[j] = upper[j] if lower[j] == upper[j] <= 1 else -1
    return result


def span(coefficients, fixed):
    """The least and the greatest value that `fixed` leaves to `coefficients @ x`."""
    cdef Span[double] terms = doubles(coefficients)
    cdef Span[int8_t] values = fixings(fixed)
    cdef double low = 0, high = 0
    cdef Py_ssize_t j
    if terms.size != values.size:
        raise ValueError(f"there are {terms.size} coefficients for {values.size} variables")
    for j in range(values.size):
        low += (min(terms[j], 0) if values[j] < 0 else terms[j] * values[j])
        high += (max(terms[j], 0) if values[j] < 0 else terms[j] * values[j])
    return low, high


def compressed(const double[:, :] lines):
    """The rows of `lines` as (starts, positions, values) of their non-zeros, as LP solvers take them."""
    cdef Py_ssize_t row, j, count = 0
    for row in range(lines.shape[0]):
        for j in range(lines.shape[1]):
            count += lines[row, j] != 0
    result = np.empty(lines.shape[0], dtype=np.int32), np.empty(count, dtype=np.int32), np.empty(count)
    cdef int32_t[::1] starts = result[0], positions = result[1]
    cdef double[::1] values = result[2]
    count = 0
    for row in range(lines.shape[0]):
        starts[row] = count
        for j in range(lines.shape[1]):
            if lines[row, j] != 0:
                positions[count], values[count] = j, lines[row, j]
                count += 1
    return result


def are_all_text(tuple values):
    """Whether each of the `values` is exactly a `str`."""
    for value in values:
        if type(value) is not str:
            return False
    return True
