"""Loops over small tables, where numpy's cost for each call would outweigh the work.

A column of the master is stored as one bit for each variable of its block. `starts[b]` is the position of
block b's first variable, and `starts` ends with the number of variables.
"""

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

import numpy as np


cdef extern from *:
    int __builtin_ctzll(uint64_t) noexcept nogil


def pack_new(const uint8_t[:, :] solutions, uint64_t[:, ::1] bits, Py_ssize_t count, dict seen, block):
    """Write the solutions that are not in `seen` to `bits` from row `count` on; return their positions.

    `seen` gains a key for each of them, made of `block` and a hash.
    """
    cdef Py_ssize_t row, j, word, size = solutions.shape[1]
    cdef uint64_t mixed, value
    if count + solutions.shape[0] > bits.shape[0] or size > 64 * bits.shape[1]:
        raise ValueError("there is no room for the solutions")
    new = []
    for row in range(solutions.shape[0]):
        mixed = 0
        for word in range(bits.shape[1]):
            value = 0
            for j in range(64 * word, min(size, 64 * word + 64)):
                value |= (<uint64_t> (solutions[row, j] != 0)) << (j & 63)
            bits[count, word] = value
            mixed = _scramble(mixed ^ value)
        # A clash of hashes would only lose a column, and bounds do not depend on the columns.
        key = (block, mixed)
        if key not in seen:
            seen[key] = None
            new.append(row)
            count += 1
    return new


cdef inline uint64_t _scramble(uint64_t value) noexcept nogil:
    value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9ULL + 1
    value = (value ^ (value >> 27)) * 0x94D049BB133111EBULL
    return value ^ (value >> 31)


def meeting_fixings(
    const uint64_t[:, ::1] bits, const Py_ssize_t[::1] blocks, const int8_t[::1] fixed,
    const Py_ssize_t[::1] starts,
):
    """For each column in `bits`, of the given `blocks`, whether it agrees with `fixed`."""
    cdef Py_ssize_t words = bits.shape[1], block, j, place, column, word
    cdef vector[uint64_t] care = vector[uint64_t](words * starts.shape[0]), ones = care
    cdef uint64_t clash
    for block in range(starts.shape[0] - 1):
        for j in range(starts[block + 1] - starts[block]):
            place = block * words + (j >> 6)
            care[place] |= (<uint64_t> (fixed[starts[block] + j] >= 0)) << (j & 63)
            ones[place] |= (<uint64_t> (fixed[starts[block] + j] == 1)) << (j & 63)
    result = np.empty(blocks.shape[0], dtype=np.uint8)
    cdef uint8_t[::1] met = result
    for column in range(blocks.shape[0]):
        clash, place = 0, blocks[column] * words
        for word in range(words):
            clash |= (bits[column, word] & care[place + word]) ^ ones[place + word]
        met[column] = clash == 0
    return result.view(np.bool_)


def mix(
    const uint64_t[:, ::1] bits, const Py_ssize_t[::1] blocks, const Py_ssize_t[::1] places,
    const double[::1] shares, const Py_ssize_t[::1] starts,
):
    """The sum of the columns at `places` in `bits`, each times its share."""
    result = np.zeros(starts[starts.shape[0] - 1])
    cdef double[::1] x = result
    cdef Py_ssize_t used, word, first
    cdef uint64_t left
    for used in range(places.shape[0]):
        first = starts[blocks[places[used]]]
        for word in range(bits.shape[1]):
            left = bits[places[used], word]
            while left:
                x[first + 64 * word + __builtin_ctzll(left)] += shares[used]
                left &= left - 1
    return result


def breaks_fixings(const uint8_t[:, :] solutions, const int8_t[::1] fixed):
    """Whether any of the `solutions` goes against `fixed`."""
    cdef Py_ssize_t row, j
    cdef bint broken = False
    if solutions.shape[1] != fixed.shape[0]:
        raise ValueError("expected one fixing for each variable")
    for row in range(solutions.shape[0]):
        for j in range(fixed.shape[0]):
            broken |= solutions[row, j] == 1 - fixed[j]
    return broken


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


def span(const double[::1] coefficients, const int8_t[::1] fixed):
    """The least and the greatest value that `fixed` leaves to `coefficients @ x`."""
    cdef double low = 0, high = 0
    cdef Py_ssize_t j
    if coefficients.shape[0] != fixed.shape[0]:
        raise ValueError(f"there are {coefficients.shape[0]} coefficients for {fixed.shape[0]} variables")
    for j in range(fixed.shape[0]):
        if fixed[j] == 1 or (fixed[j] < 0 and coefficients[j] < 0):
            low += coefficients[j]
        if fixed[j] == 1 or (fixed[j] < 0 and coefficients[j] > 0):
            high += coefficients[j]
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
