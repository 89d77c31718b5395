"""Many subset rows at once, with a bit for each: whether its count is odd."""

cimport cython
from libc.stdint cimport int32_t, uint64_t

import numpy as np


cdef extern from *:
    int __builtin_ctzll(uint64_t) noexcept nogil


@cython.final
@cython.auto_pickle(False)
cdef class Parities:
    """For each of `size` variables, the rows that count it, and those whose memory holds it.

    `counted` and `memories` have an array of positions for each row. A memory of None holds every variable.
    """

    cdef readonly object counting, remembering
    cdef Py_ssize_t rows

    def __init__(self, counted, memories, Py_ssize_t size):
        self.rows = len(counted)
        self.counting, self.remembering = np.zeros((2, size, (self.rows + 63) // 64), dtype=np.uint64)
        cdef uint64_t[:, ::1] counting = self.counting, remembering = self.remembering
        for row in range(self.rows):
            _mark(counting, counted[row], row)
            _mark(remembering, np.arange(size) if memories[row] is None else memories[row], row)

    def pairs(self, const int32_t[::1] starts, const int32_t[::1] positions, const double[::1] amounts):
        """The coefficients, as columns x rows, of the columns that `SparseLines.compressed` describes."""
        cdef const uint64_t[:, ::1] counting = self.counting, remembering = self.remembering
        result = np.zeros((starts.shape[0], self.rows))
        cdef double[:, ::1] totals = result
        cdef Py_ssize_t column, word, entry, end, row
        cdef uint64_t odd, hits, bit
        cdef long long count
        for entry in range(positions.shape[0]):
            if not 0 <= positions[entry] < counting.shape[0]:
                raise IndexError(f"there is no variable {positions[entry]}")
        for column in range(starts.shape[0]):
            end = starts[column + 1] if column + 1 < starts.shape[0] else positions.shape[0]
            for word in range(counting.shape[1]):
                odd = 0
                for entry in range(starts[column], end):
                    odd &= remembering[positions[entry], word]
                    hits = counting[positions[entry], word]
                    while hits:
                        row = __builtin_ctzll(hits)
                        bit, hits = hits & -hits, hits & (hits - 1)
                        count = <long long> amounts[entry] + ((odd & bit) != 0)
                        totals[column, 64 * word + row] += count // 2
                        odd = odd | bit if count & 1 else odd & ~bit
        return result


cdef int _mark(uint64_t[:, ::1] masks, const Py_ssize_t[::1] variables, Py_ssize_t row) except -1:
    cdef Py_ssize_t place
    for place in range(variables.shape[0]):
        if not 0 <= variables[place] < masks.shape[0]:
            raise IndexError(f"there is no variable {variables[place]}")
        masks[variables[place], row >> 6] |= (<uint64_t> 1) << (row & 63)
    return 0
