"""Which totals a set of weights can make, one bit for each total."""

from libc.stdint cimport int64_t, uint64_t

import numpy as np


def reachable(const int64_t[::1] weights, int64_t limit, should_stop):
    """Bit t of the result says whether some of the `weights` add up to t, for t up to `limit`.

    Returns None if `should_stop()` has said so. It is quickest with the lightest weights first.
    """
    if limit < 0 or (weights.shape[0] and np.min(weights) < 0):
        raise ValueError("the weights and the limit cannot be negative")
    result = np.zeros(limit // 64 + 1, dtype=np.uint64)
    cdef uint64_t[::1] view = result
    cdef uint64_t *bits = &view[0]
    cdef int64_t reach = 0, words, word, work = 0
    cdef int shift
    cdef Py_ssize_t j
    bits[0] = 1
    for j in range(weights.shape[0]):
        if weights[j] > limit:
            continue
        reach, words, shift = min(limit, reach + weights[j]), weights[j] // 64, weights[j] % 64
        with nogil:
            for word in range(reach // 64, words, -1):
                bits[word] |= bits[word - words] << shift | bits[word - words - 1] >> 1 >> (63 - shift)
            bits[words] |= bits[0] << shift
        work += reach // 64 + 1
        if work > 1 << 21:
            work = 0
            if should_stop():
                return None
    bits[limit // 64] &= ~(<uint64_t> 0) >> (63 - limit % 64)
    return result


def greatest_totals(const uint64_t[::1] bits, const int64_t[::1] limits):
    """For each of the rising `limits`, which are at least 0, the greatest total in `bits` within it."""
    result = np.zeros(limits.shape[0], dtype=np.int64)
    cdef int64_t[::1] totals = result
    cdef int64_t below = -1, total, found = 0
    cdef Py_ssize_t j
    for j in range(limits.shape[0]):
        total = min(limits[j], 64 * bits.shape[0] - 1)
        while total > below and not bits[total // 64] >> total % 64 & 1:
            total -= 1 if bits[total // 64] else total % 64 + 1
        found, below = total if total > below else found, limits[j]
        totals[j] = found
    return result


def meeting_point(const uint64_t[::1] left, const uint64_t[::1] right, int64_t total):
    """A total in `left` whose complement to `total` is in `right`, or -1 if there is none."""
    cdef int64_t word, own
    if total < 0 or total // 64 >= min(left.shape[0], right.shape[0]):
        raise ValueError("the total is outside the tables")
    for word in range(total // 64 + 1):
        for own in range(64 * word, min(64 * word + 64, total + 1) if left[word] else 0):
            if left[word] >> own % 64 & right[(total - own) // 64] >> (total - own) % 64 & 1:
                return own
    return -1
