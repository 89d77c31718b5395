"""The knapsack with several copies of each item, and with pairs of items that exclude each other.

A table holds the best profit of each tail of the items in each room, without the conflicts. It guides and
prunes a depth-first search, which goes straight to the optimum unless a conflict is in the way. Where a full
table would be too large, it counts in coarser units of weight, and is still a bound.
"""

cimport cython
from libc.math cimport INFINITY, log2
from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

import numpy as np


cdef enum:
    POLL_EVERY = 1 << 16  # steps between two looks at the clock: well under a millisecond
    STEPS_PER_RUNNER_UP = 2000  # more find better further solutions under conflicts, and take longer
    MOST_USES = 3  # runners-up that may share an item; more are better one by one, and worse together


cdef struct Item:
    double profit
    int64_t weight
    int64_t copies
    Py_ssize_t place


@cython.final
cdef class _Search:
    cdef vector[Item] items
    cdef vector[vector[Py_ssize_t]] rivals
    cdef double[::1] table
    cdef vector[int64_t] amounts, best_amounts, rooms, blocked
    cdef vector[double] profits
    cdef Py_ssize_t count, width
    cdef int64_t unit, capacity
    # Solutions that gain no more than `noise` over `best` are not looked for.
    cdef double best, noise
    cdef object should_stop

    cdef void fill_table(self) noexcept:
        cdef Py_ssize_t i, room, size
        cdef int64_t left, batch, weight
        cdef double gain
        cdef double *row
        cdef double *source
        for i in reversed(range(self.count)):
            row, source = &self.table[i * self.width], &self.table[(i + 1) * self.width]
            left, batch, weight = self.items[i].copies, 1, self.items[i].weight // self.unit
            size, gain = weight, self.items[i].profit
            for room in range(size):
                row[room] = source[room]
            for room in range(size, self.width):
                row[room] = max(source[room], source[room - size] + gain)
            left -= 1
            # Batches of 1, 2, 4 ... copies and a remainder add up to any amount.
            while left > 0:
                batch = min(2 * batch, left)
                size, gain = batch * weight, batch * self.items[i].profit
                for room in reversed(range(size, self.width)):
                    row[room] = max(row[room], row[room - size] + gain)
                left -= batch

    cdef inline double hope(self, Py_ssize_t first, int64_t room) noexcept:
        """A bound on the profit of the items from `first` on."""
        return self.table[first * self.width + (room if self.unit == 1 else room // self.unit)]

    cdef inline void mark_rivals(self, Py_ssize_t i, int change) noexcept:
        cdef size_t j
        for j in range(self.rivals[i].size()):
            self.blocked[self.rivals[i][j]] += change

    cdef int search(self, Py_ssize_t lead, double wanted, int64_t most_steps) except -1:
        """Raise `best` among the solutions whose first item is `lead`. Returns 0 if it was cut short.

        It passes over all that cannot beat `wanted`, and is cut short after `most_steps`, or never for -1.
        """
        cdef Py_ssize_t i = lead
        cdef int64_t steps = 0, room, amount
        cdef double profit, floor = max(self.best, wanted) + self.noise
        cdef bint descending = True, complete = True
        self.rooms[i], self.profits[i] = self.capacity, 0
        while i >= lead:
            if i == self.count:
                if self.profits[i] > self.best:
                    self.best, self.best_amounts = self.profits[i], self.amounts
                    floor = max(floor, self.best + self.noise)
                i, descending = i - 1, False
                continue
            if descending:
                amount = 0 if self.blocked[i] else self.items[i].copies
                if amount * self.items[i].weight > self.rooms[i]:
                    amount = self.rooms[i] // self.items[i].weight
            else:
                amount = self.amounts[i] - 1
                if amount >= 0:
                    self.mark_rivals(i, -1)
            steps += 1
            if steps == most_steps or (steps % POLL_EVERY == 0 and self.should_stop()):
                floor, complete = INFINITY, False
            while complete and amount >= (i == lead):
                room = self.rooms[i] - amount * self.items[i].weight
                profit = self.profits[i] + amount * self.items[i].profit
                if profit + self.hope(i + 1, room) > floor:
                    break
                # Of an item that weighs nothing, all or none is best.
                amount = amount - 1 if self.items[i].weight else min(amount - 1, 0)
            descending = complete and amount >= (i == lead)
            self.amounts[i] = amount if descending else 0
            if not descending:
                i -= 1
                continue
            if amount:
                self.mark_rivals(i, 1)
            i += 1
            self.rooms[i], self.profits[i] = room, profit
        return complete

    cdef double promise(self, Py_ssize_t lead) noexcept:
        """A bound on the solutions whose first item is `lead`."""
        cdef Item item = self.items[lead]
        cdef double best = -INFINITY
        cdef int64_t amount
        if item.weight == 0:
            return item.copies * item.profit + self.hope(lead + 1, self.capacity)
        for amount in range(1, item.copies + 1):
            best = max(best, amount * item.profit + self.hope(lead + 1, self.capacity - amount * item.weight))
        return best

    cdef int best_led_by(self, Py_ssize_t lead, double least, int64_t most_steps) except -1:
        """The best solution above `least` whose first item is `lead`. The table's own is tried first."""
        cdef double promise = self.promise(lead)
        self.best = least
        if self.unit == 1:
            self.search(lead, promise - 3 * self.noise, 4 * self.count + 4)
        if self.best >= promise - 2 * self.noise:
            return True
        return self.search(lead, -INFINITY, most_steps)


def solve(
    const double[::1] profits, const int64_t[::1] weights, const int64_t[::1] upper, int64_t capacity,
    const Py_ssize_t[:, ::1] conflicts, Py_ssize_t k, Py_ssize_t most_cells, should_stop,
    double useful=0, new_table=np.empty,
):
    """Return up to k solutions, the best one first, and a bound on the profit of any solution.

    The further solutions differ in their heaviest item and share few others. A master needs columns that
    fit together, and the best ones all hold the same few items.

    Args:
        profits: One for each item.
        weights: One for each item, at least 0.
        upper: The copies of each item.
        capacity: The most that the items may weigh, from 0 to below 2**62.
        conflicts: Rows of two items, of which at most one may be taken.
        k: How many solutions are welcome.
        most_cells: The size that the table should keep to.
        should_stop: Called often. True ends the search with a weaker bound.
        useful: No further solution has a profit of only this much.
        new_table: Gives an array of at least so many doubles, which is overwritten.
    """
    cdef Py_ssize_t n = profits.shape[0], i, j, lead
    if weights.shape[0] != n or upper.shape[0] != n or conflicts.shape[1] != 2 or capacity < 0 or k < 1:
        raise ValueError("expected a profit, a weight and a bound for each item, and conflicts in pairs")
    cdef _Search search = _prepared(profits, weights, upper, capacity, conflicts, most_cells, new_table)
    search.should_stop = should_stop
    cdef vector[pair[double, Py_ssize_t]] leads
    for i in range(search.count):
        leads.push_back(pair[double, Py_ssize_t](-search.promise(i), i))
    sort(leads.begin(), leads.end())

    solutions = np.zeros((min(k, search.count + 1), n), dtype=np.int64)
    cdef int64_t[:, ::1] rows = solutions
    cdef double best = 0, bound = 0
    cdef Py_ssize_t winner = -1, found = 1
    for i in range(search.count):
        if -leads[i].first <= best + search.noise:
            break
        complete = search.best_led_by(leads[i].second, best, -1)
        if search.best > best:
            best, winner = search.best, leads[i].second
            for j in range(search.count):
                rows[0, search.items[j].place] = search.best_amounts[j]
        if not complete:
            bound = -leads[i].first
            break
    cdef vector[int64_t] used = vector[int64_t](search.count)
    useful = max(useful, 0)
    for i in range(search.count):
        lead = leads[i].second
        if found == rows.shape[0] or -leads[i].first <= useful:
            break
        if lead != winner:
            search.blocked[lead] = 0
            search.best_led_by(lead, useful, STEPS_PER_RUNNER_UP + 4 * search.count)
            if search.best > useful:
                for j in range(search.count):
                    rows[found, search.items[j].place] = search.best_amounts[j]
                    used[j] += search.best_amounts[j] > 0
                found += 1
            for j in range(search.count):
                search.blocked[j] = used[j] >= MOST_USES * search.items[j].copies
    return solutions[:found], max(best, bound) + 4 * search.noise


cdef _Search _prepared(
    const double[::1] profits, const int64_t[::1] weights, const int64_t[::1] upper, int64_t capacity,
    const Py_ssize_t[:, ::1] conflicts, Py_ssize_t most_cells, new_table,
):
    """A search over the items that can gain something, heaviest first, with its table filled."""
    cdef _Search search = _Search()
    cdef vector[pair[int64_t, Py_ssize_t]] order
    cdef Py_ssize_t n = profits.shape[0], i, j, first, second
    cdef int64_t copies
    cdef double total = 0, batches = 0
    for j in range(n):
        if profits[j] > 0 and upper[j] > 0 and 0 <= weights[j] <= capacity:
            order.push_back(pair[int64_t, Py_ssize_t](-weights[j], j))
    sort(order.begin(), order.end())
    cdef vector[Py_ssize_t] rank = vector[Py_ssize_t](n, -1)
    search.count = order.size()
    for i in range(search.count):
        j = order[i].second
        copies = min(upper[j], capacity // weights[j]) if weights[j] else upper[j]
        search.items.push_back(Item(profits[j], weights[j], copies, j))
        rank[j] = i
        batches += log2(copies) + 2
        total += <double> copies * weights[j]
    search.rivals.resize(search.count)
    for i in range(conflicts.shape[0]):
        if not (0 <= conflicts[i, 0] < n and 0 <= conflicts[i, 1] < n):
            raise IndexError("a conflict names an item that does not exist")
        first, second = rank[conflicts[i, 0]], rank[conflicts[i, 1]]
        if first >= 0 and second >= 0:
            search.rivals[min(first, second)].push_back(max(first, second))
    # Room beyond the weight of all the items only makes the table wider.
    search.capacity = <int64_t> (1.001 * total) if 1.002 * total < capacity else capacity
    search.unit = search.capacity // max(2, most_cells // (search.count + 1)) + 1
    search.width = search.capacity // search.unit + 1
    search.table = new_table((search.count + 1) * search.width)
    search.table[search.count * search.width : (search.count + 1) * search.width] = 0
    search.fill_table()
    search.amounts.resize(search.count)
    search.blocked.resize(search.count)
    search.rooms.resize(search.count + 1)
    search.profits.resize(search.count + 1)
    # All terms are positive, so no sum exceeds the table's corner. Each batch adds two roundings.
    search.noise = (2 * batches + 8) * 2.0 ** -53 * search.hope(0, search.capacity)
    return search
