"""The k best solutions of a 0-1 knapsack with real profits, by an expanding-core dynamic program.

Profits are rounded up onto a 61-bit grid, so sums and dominance are exact and every bound holds for
the real profits. A state is a set of flips of the break solution. It is dropped once k others are
no heavier and no poorer, or once its bound cannot beat the k-th best solution.
"""

cimport cython
from libc.math cimport INFINITY, ceil, fmax, fmin, ldexp, nextafter
from libc.stdint cimport INT64_MIN, int8_t, int64_t, uint8_t
from libc.string cimport memcpy
from libcpp.algorithm cimport copy, pop_heap, push_heap, sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from mmkp._dp_items cimport CoreOrder, Item, Step
from mmkp.common.spans cimport Span, new_bool_table

import numpy as np


cdef extern from *:
    """
    #ifndef MMKP_CHECKED
    #define MMKP_CHECKED 0
    #endif
    """
    bint MMKP_CHECKED

BOUNDS_CHECKED = MMKP_CHECKED

cdef enum:
    POLL_EVERY = 1 << 18  # states between two looks at the clock: a few milliseconds
    BYTES_PER_STATE = 144  # the list, its successor of twice the size, and their share of the trail
    MOST_PAIRED = 64  # for a greater k, telling paired solutions from later ones costs too much
    BYTES_PER_FLIP = 64  # a live flip, the garbage tolerated beside it, and the collector's table


cdef struct State:
    int64_t slack
    int64_t profit
    int flip
    int count


# One link of a state's list of flips.
cdef struct Flip:
    int previous
    int item


# States that wait to be taken further from step `position`.
cdef struct Shelf:
    vector[State] states
    size_t position
    double bound


@cython.final
cdef class _Search:
    cdef CoreOrder order
    cdef object should_stop
    cdef size_t k, rank, thin_above, state_limit, flip_limit, collect_at, work, next_poll
    cdef bint stopped, paired
    # A solution is of interest only if it beats the k-th best by `grain`; bounds err by at most `noise`.
    cdef int64_t grain
    cdef double noise, needed, bound
    cdef vector[State] states, merged
    cdef vector[Flip] trail
    cdef vector[Shelf] shelves
    cdef vector[int64_t] richest
    # A heap of (-profit, flip), so that the poorest solution is on top.
    cdef vector[pair[int64_t, int]] best
    cdef vector[vector[int]] solutions
    cdef int64_t best_profit
    # Runners-up that are poorer than this are of no interest.
    cdef double useful

    cdef int _poll(self) except -1 nogil:
        self.next_poll = self.work + POLL_EVERY
        with gil:
            self.stopped = self.should_stop()
        return self.stopped

    cdef int _record(self, int64_t profit, int flip) except -1 nogil:
        cdef size_t j
        cdef Flip other
        for j in range(self.best.size() if self.paired else 0):
            other = self.trail[self.best[j].second]
            if other.item == self.trail[flip].item and other.previous == self.trail[flip].previous:
                return 0
        self.best.push_back(pair[int64_t, int](-profit, flip))
        push_heap(self.best.begin(), self.best.end())
        if self.best.size() > self.k:
            pop_heap(self.best.begin(), self.best.end())
            self.best.pop_back()
        self.best_profit = max(self.best_profit, profit)
        self._set_needed()
        return 0

    cdef void _set_needed(self) noexcept nogil:
        cdef double to_be_best = (self.best_profit + self.grain) - self.noise
        if self.best.size() == self.k:
            self.needed = (self.grain - self.best[0].first) - self.noise
        self.needed = to_be_best if self.rank == 1 else fmax(self.needed, fmin(self.useful, to_be_best))

    cdef int _merge(self, Step step) except -1 nogil:
        """Replace the states, lightest first, by those worth keeping with and without the step's flip."""
        cdef size_t size = self.states.size(), plain = 0, flipped = 0, rank = self.rank, low = 0, place
        cdef int64_t floor_profit = INT64_MIN
        cdef double bound, gain, highest = -INFINITY, ratio = self.order.break_ratio
        cdef double add_slope = fmax(0, ratio - step.add_loss / self.order.heaviest)
        cdef double drop_slope = ratio + step.drop_loss / self.order.heaviest
        cdef double weight_price = self.order.weight_price, count_price = self.order.count_price
        cdef bint is_new, is_solution
        cdef State state
        cdef State heads[2]
        cdef size_t _turn
        self.merged.clear()
        self.merged.reserve(2 * size + 1)
        # The `rank` highest profits so far, rising, in a window that slides along this buffer.
        self.richest.resize(2 * rank + 64)
        for place in range(rank):
            self.richest[place] = INT64_MIN
        # Which list is next cannot be foreseen, so it is chosen without a branch, and both need a spare end.
        self.states.push_back(State(0, 0, 0, 0))
        for _turn in range(2 * size):
            self.work += 1
            if self.work >= self.next_poll and self._poll():
                self.states.pop_back()
                return 0
            heads[0], heads[1] = self.states[plain], self.states[flipped]
            heads[1].slack -= step.weight
            heads[1].profit += step.profit
            heads[1].count += step.count
            is_new = (flipped < size) & (
                (plain == size) | (heads[1].slack > heads[0].slack) | (
                    (heads[1].slack == heads[0].slack)
                    & (heads[1].profit > heads[0].profit)
                )
            )
            state = heads[is_new]
            flipped += is_new
            plain += 1 - is_new
            if state.profit <= floor_profit:
                continue
            # The state itself is recorded below, so its bound may assume one more flip.
            if state.slack >= 0:
                gain = max(min(ratio * state.slack - step.add_loss, add_slope * state.slack), -step.drop_loss)
            else:
                gain = min(ratio * state.slack - step.drop_loss, drop_slope * state.slack)
            gain = min(gain, weight_price * state.slack - count_price * state.count + step.rest)
            bound = state.profit + gain
            is_solution = is_new and state.slack >= 0 and (
                self.best.size() < self.k or state.profit > -self.best[0].first
            )
            if bound < self.needed and not is_solution:
                continue
            if low + rank == self.richest.size():
                copy(self.richest.begin() + low, self.richest.end(), self.richest.begin())
                low = 0
            place = low + rank
            while self.richest[place - 1] > state.profit:
                self.richest[place] = self.richest[place - 1]
                place -= 1
            self.richest[place] = state.profit
            self.work += (low + rank - place) // 8
            low += 1
            floor_profit = self.richest[low]
            if is_new:
                self.trail.push_back(Flip(state.flip, step.index))
                state.flip = self.trail.size() - 1
            if is_solution:
                self._record(state.profit, state.flip)
            if bound >= self.needed and bound > -INFINITY:
                self.merged.push_back(state)
                highest = max(highest, bound)
        self.states.swap(self.merged)
        self.bound = highest
        return 0

    cdef int _pair(self, const vector[Item] &items, int sign) except -1 nogil:
        """Try each item that the core has not reached on the states it fits best, to raise the threshold."""
        cdef size_t j, low, span, place
        cdef int64_t profit, weight
        self.paired = True
        for j in range(items.size()):
            if self.order.useless(&items[j], sign, self.needed):
                continue
            low, span, weight = 0, self.states.size(), sign * items[j].weight
            while span > 1:
                low += span // 2 if self.states[low + span // 2].slack >= weight else 0
                span -= span // 2
            for place in range(low + 1 - min(low + 1, self.rank), low + 1):
                profit = self.states[place].profit + sign * items[j].profit
                if profit > -self.best[0].first and self.states[place].slack >= weight:
                    self.trail.push_back(Flip(self.states[place].flip, items[j].index))
                    self._record(profit, self.trail.size() - 1)
            self.work += 16
            if self.work >= self.next_poll and self._poll():
                break
        return 0

    cdef int _read_solutions(self) except -1 nogil:
        cdef vector[pair[int64_t, int]] ranked = self.best
        cdef size_t place
        cdef int flip
        sort(ranked.begin(), ranked.end())
        self.solutions.clear()
        self.solutions.resize(ranked.size())
        for place in range(ranked.size()):
            flip = ranked[place].second
            while flip:
                self.solutions[place].push_back(self.trail[flip].item)
                flip = self.trail[flip].previous
        return 0

    cdef int _visit(self, vector[State] &states, vector[int] &moved, bint renumber) except -1 nogil:
        cdef size_t j
        for j in range(states.size()):
            if renumber:
                states[j].flip = moved[states[j].flip]
            else:
                moved[states[j].flip] = 1
        self.work += states.size()
        return self.work >= self.next_poll and self._poll()

    cdef int _visit_all(self, vector[int] &moved, bint renumber) except -1 nogil:
        cdef size_t j
        for j in range(self.shelves.size()):
            if self._visit(self.shelves[j].states, moved, renumber):
                return 1
        return self._visit(self.states, moved, renumber)

    cdef int _collect(self) except -1 nogil:
        """Drop the flips that no state leads to. A stop leaves the trail unusable but `solutions` right."""
        cdef size_t size = self.trail.size(), live = 1, j
        cdef vector[int] moved
        self._read_solutions()
        moved.reserve(size)
        while moved.size() < size:
            moved.resize(min(size, moved.size() + 16 * POLL_EVERY))
            if moved.size() < size and self._poll():
                return 1
        for j in range(self.best.size()):
            moved[self.best[j].second] = 1
        if self._visit_all(moved, False):
            return 1
        for j in range(size - 1, 0, -1):
            moved[self.trail[j].previous] |= moved[j]
            if j % (16 * POLL_EVERY) == 0 and self._poll():
                return 1
        moved[0] = 0
        for j in range(1, size):
            if moved[j]:
                self.trail[live] = Flip(moved[self.trail[j].previous], self.trail[j].item)
                moved[j] = live
                live += 1
            if j % (16 * POLL_EVERY) == 0 and self._poll():
                return 1
        self.trail.resize(live)
        self.collect_at = 3 * live + 65536
        for j in range(self.best.size()):
            self.best[j].second = moved[self.best[j].second]
        return self._visit_all(moved, True)

    cdef int _shelve(self, size_t position) except -1 nogil:
        """Put the states aside, to go on depth first with a few at a time: slower, but as exact."""
        cdef size_t items = self.order.items.size()
        if self.shelves.empty():
            self.state_limit = max(<size_t> 2, min(<size_t> 8192, self.state_limit // (items + 1)))
            self.flip_limit = <size_t> -1
            self.merged.clear()
            self.merged.shrink_to_fit()
        self.shelves.resize(self.shelves.size() + 1)
        self.shelves.back().states.swap(self.states)
        self.shelves.back().position = position
        self.shelves.back().bound = self.bound
        return 0

    cdef size_t _unshelve(self) except? 0 nogil:
        cdef Shelf *shelf = &self.shelves.back()
        cdef size_t left = shelf.states.size() - min(shelf.states.size(), self.state_limit // 2)
        cdef size_t position = shelf.position
        self.states.assign(shelf.states.begin() + left, shelf.states.end())
        self.bound = shelf.bound
        shelf.states.resize(left)
        if left == 0:
            self.shelves.pop_back()
        return position

    cdef int run(self) except -1 nogil:
        cdef size_t position = 1, pair_at = 256, count_at = 8 * self.order.items.size() + 512
        cdef size_t longest_trail = min(<size_t> 4e8, 3 * self.flip_limit + 2 * self.state_limit)
        self.trail.reserve(1024)
        self.states.reserve(256)
        self.merged.reserve(256)
        self.trail.push_back(Flip(0, -1))
        self.states.push_back(State(self.order.slack, 0, 0, 0))
        self.needed, self.bound = -INFINITY, INFINITY
        self.collect_at, self.next_poll = 65536, POLL_EVERY
        self._record(0, 0)
        while not self.stopped and self.order.bound() >= self.needed:
            if self.states.empty():
                if self.shelves.empty():
                    break
                position = self._unshelve()
            if position == self.order.steps.size() and not self.order.extend(self.needed):
                self.states.clear()
                continue
            self._merge(self.order.steps[position])
            position += 1
            if self.stopped:
                break
            if self.states.size() > pair_at and self.k <= MOST_PAIRED:
                self._pair(self.order.outside.ready, 1)
                self._pair(self.order.inside.ready, -1)
                self._pair(self.order.outside.pending, 1)
                self._pair(self.order.inside.pending, -1)
                pair_at = 3 * self.states.size() // 2
            if self.work > count_at and not self.order.counted:
                self.order.price_count(self.needed)
                count_at *= 4
            if self.thin_above and self.states.size() > self.thin_above:
                self.rank = 1
                self._set_needed()
            # Copying a trail of gigabytes as it grows would outlast a deadline; untouched room is free.
            if self.trail.size() > 16 * POLL_EVERY:
                self.trail.reserve(longest_trail)
            if self.trail.size() > self.collect_at and self._collect():
                return 0
            if self.states.size() > self.state_limit or self.collect_at // 3 > self.flip_limit:
                self._shelve(position)
        return self._read_solutions()

    cdef int64_t final_bound(self, bint exact) noexcept nogil:
        cdef int64_t proven = self.best_profit + (0 if exact else self.grain)
        cdef double open_bound = self.bound
        cdef size_t j
        if not self.stopped:
            return proven
        for j in range(self.shelves.size()):
            open_bound = fmax(open_bound, self.shelves[j].bound)
        open_bound = fmax(fmin(open_bound, self.order.bound()), 0)
        return max(proven, <int64_t> ceil(open_bound + self.noise))


def solve(
    const double[::1] profits,
    const int64_t[::1] weights,
    int64_t capacity,
    size_t k,
    const int8_t[::1] fixed,
    should_stop,
    double memory_bytes,
    size_t thin_above=0,
    double useful=-INFINITY,
):
    """Return (solutions, bound, complete): up to k rows, best first, and a bound on any solution's profit.

    `fixed` holds 0, 1 or -1 (free) per item. Weights are at least 0 and sum to under 2**62.
    `should_stop()` is called every few milliseconds; True ends the search with `complete` False.
    With `thin_above`, once there are that many states only the first solution is sure to be the best.
    Runners-up with a profit below `useful` may be missed.
    """
    cdef Py_ssize_t n = profits.shape[0]
    if k < 1 or weights.shape[0] != n or (fixed is not None and fixed.shape[0] != n):
        raise ValueError("k must be at least 1, and profits, weights and fixings of one length")
    cdef CoreOrder order = CoreOrder()
    if not order.load(profits, weights, capacity, fixed):
        return np.zeros((0, n), dtype=np.bool_), -INFINITY, True
    cdef _Search search = _Search()
    search.order, search.should_stop = order, should_stop
    search.k, search.rank, search.thin_above = k, k, thin_above
    search.state_limit = <size_t> fmax(2, fmin(memory_bytes / BYTES_PER_STATE, 1e8))
    search.flip_limit = <size_t> fmax(65536, fmin(memory_bytes / BYTES_PER_FLIP, 4e8))
    search.noise = ldexp(order.magnitude, -49)
    # Without a common unit above the noise, ties could never be pruned: allow 7e-15 of the total.
    cdef bint exact = order.whole or order.unit > 4 * search.noise
    search.grain = order.unit if exact else <int64_t> (4 * search.noise) + 1
    with nogil:
        order.split()
    search.useful = useful * order.scale - (order.fixed_profit + order.profit)
    with nogil:
        search.run()
    cdef int64_t scaled = order.fixed_profit + order.profit + search.final_bound(exact)
    cdef double bound = scaled
    if <int64_t> bound < scaled:
        bound = nextafter(bound, INFINITY)
    return _as_rows(search, fixed, n), bound / order.scale, not search.stopped


cdef _as_rows(_Search search, const int8_t[::1] fixed, Py_ssize_t n):
    cdef Span[uint8_t] rows = new_bool_table(search.solutions.size(), n)
    cdef Py_ssize_t row, j
    cdef int item
    if fixed is not None:
        for j in range(n):
            rows[j] = fixed[j] == 1
    for j in range(<Py_ssize_t> search.order.packed):
        rows[search.order.items[j].index] = 1
    for row in range(1, rows.rows):
        memcpy(rows.data + row * n, rows.data, n)
    for row in range(rows.rows):
        for item in search.solutions[row]:
            rows[row * n + item] ^= 1
    return rows.array()
