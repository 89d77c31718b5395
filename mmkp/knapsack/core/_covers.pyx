"""The lightest items that meet the needs of several sparse scenarios. The C++ is in cpp/linked_cover.hpp."""

from libc.stdint cimport int64_t
from libcpp cimport bool as cpp_bool
from libcpp.vector cimport vector

from mmkp.common.asking cimport Poll, ask

import numpy as np


cdef extern from "cpp/linked_cover.hpp" namespace "mmkp" nogil:
    cdef cppclass Entry "mmkp::LinkedCover::Entry":
        int item
        int64_t profit
        double share, say

    cdef cppclass LinkedCover:
        vector[int64_t] weights, needs
        vector[vector[Entry]] rows
        vector[char] best
        cpp_bool solve(int64_t, int64_t, int64_t, Poll) except +
        int64_t work()


# A unit of effort is about a microsecond, as in the core search.
cdef double WORK_PER_UNIT = 200


def lightest_cover(
    const int64_t[:, :] profits, needs, weights, const double[:, :] shares, const double[:, :] says,
    int64_t limit, int64_t enough, double budget, should_stop,
):
    """Return (the best cover found or None, whether the search is complete, the budget spent).

    Covers heavier than `limit` are of no interest, and one of at most `enough` ends the search. `shares` and
    `says` are scenarios x items like `profits`. Each item's add up to its weight and to 1.
    """
    cdef Py_ssize_t rows = profits.shape[0], items = profits.shape[1], row, item
    if {(shares.shape[0], shares.shape[1]), (says.shape[0], says.shape[1]), (len(needs), len(weights))} != {
        (rows, items)
    }:
        raise ValueError("expected a need for each scenario, a weight for each item, and tables of one shape")
    cdef LinkedCover cover
    cdef Entry entry
    cover.weights, cover.needs = weights, needs
    cover.rows.resize(rows)
    for row in range(rows):
        for item in range(items):
            if profits[row, item]:
                entry.item, entry.profit = item, profits[row, item]
                entry.share, entry.say = shares[row, item], says[row, item]
                cover.rows[row].push_back(entry)
    asking = [should_stop]
    cdef Poll poll
    poll.ask, poll.context = ask, <void *> asking
    cdef int64_t most_work = <int64_t> min(budget * WORK_PER_UNIT, 1e18)
    cdef bint complete
    with nogil:
        complete = cover.solve(limit, enough, most_work, poll)
    if len(asking) > 1:
        raise asking[1]
    best = np.array(cover.best, dtype=np.bool_) if cover.best.size() else None
    return best, complete, cover.work() / WORK_PER_UNIT
