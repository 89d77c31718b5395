"""The pegging test: which items do all good enough solutions of a knapsack agree on?"""

from libc.math cimport INFINITY, fabs, fmax
from libc.stdint cimport int8_t, int64_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector


# A set of items. A list of them runs from light to heavy, and from poor to rich.
cdef struct Packing:
    int64_t weight
    double profit

cdef struct Item:
    int64_t weight
    double profit
    Py_ssize_t place


def peg(
    const double[::1] profits, const int64_t[::1] weights, int64_t capacity, int8_t[::1] fixed, double needed,
    double magnitude, Py_ssize_t most_states,
):
    """Fix, in place, what every solution with a profit of at least `needed` agrees on.

    The linear relaxation settles most items. The rest are tested exactly, if that takes few enough states.

    Args:
        profits: One for each item.
        weights: One for each item.
        capacity: The most that the items may weigh.
        fixed: 0, 1 or -1 (free) for each item.
        needed: The least profit that is of interest.
        magnitude: The size of the numbers that `needed` was computed from, for the rounding margin.
        most_states: The exact test is given up once its lists hold so many states.
    """
    cdef Py_ssize_t n = profits.shape[0], j
    if weights.shape[0] != n or fixed.shape[0] != n:
        raise ValueError("expected one profit, one weight and one fixing for each item")
    cdef int64_t room = capacity
    cdef double packed = 0, total_weight = 0, hope = 0, price, reduced, spare
    cdef vector[Item] open_items
    for j in range(n):
        magnitude += fabs(profits[j])
        total_weight += weights[j] if fixed[j] < 0 else 0
        if fixed[j] == 1:
            room -= weights[j]
            packed += profits[j]
    if room < 0:
        return
    price = _break_ratio(profits, weights, fixed, room)
    needed -= (2 * n + 8) * 2.0 ** -52 * (magnitude + price * (room + total_weight))
    for j in range(n):
        hope += fmax(profits[j] - price * weights[j], 0) if fixed[j] < 0 else 0
    spare = packed + price * room + hope - needed
    capacity = room
    for j in range(n):
        if fixed[j] >= 0:
            continue
        reduced = profits[j] - price * weights[j]
        if fabs(reduced) > spare:
            fixed[j] = reduced > 0
            room -= weights[j] * fixed[j]
            packed += profits[j] * fixed[j]
        elif weights[j] > capacity:
            fixed[j] = 0
        else:
            open_items.push_back(Item(weights[j], profits[j], j))
    if room >= 0:
        _peg_exactly(open_items, room, needed - packed, price, spare, most_states, fixed)


cdef double _break_ratio(
    const double[::1] profits, const int64_t[::1] weights, const int8_t[::1] fixed, int64_t room
) except -1:
    """Any price of capacity gives a bound. The ratio of the first item that does not fit gives the best."""
    cdef vector[pair[double, int64_t]] ranked
    cdef Py_ssize_t j
    for j in range(profits.shape[0]):
        if fixed[j] < 0 and profits[j] > 0 and weights[j] > 0:
            ranked.push_back(pair[double, int64_t](-profits[j] / weights[j], weights[j]))
    sort(ranked.begin(), ranked.end())
    for j in range(<Py_ssize_t> ranked.size()):
        room -= ranked[j].second
        if room < 0:
            return -ranked[j].first
    return 0


cdef int _peg_exactly(
    const vector[Item] &items, int64_t room, double needed, double price, double spare,
    Py_ssize_t most_states, int8_t[::1] fixed,
) except -1:
    """For each item, join the best packings of the items before it with those of the items after it."""
    cdef size_t count = items.size(), j
    cdef vector[vector[Packing]] before = vector[vector[Packing]](count + 1)
    cdef vector[Packing] after, longer
    cdef double hope = 0
    cdef Item item
    before[0].push_back(Packing(0, 0))
    for j in range(count):
        hope += fmax(items[j].profit - price * items[j].weight, 0)
        _extend(before[j], items[j], room, price, hope - spare, before[j + 1])
        most_states -= before[j + 1].size() + 1
        if most_states < 0:
            return 0
    after.push_back(Packing(0, 0))
    hope = 0
    for j in reversed(range(count)):
        item = items[j]
        if _best_pair(before[j], after, room - item.weight) + item.profit < needed:
            fixed[item.place] = 0
        elif _best_pair(before[j], after, room) < needed:
            fixed[item.place] = 1
        hope += fmax(item.profit - price * item.weight, 0)
        _extend(after, item, room, price, hope - spare, longer)
        after.swap(longer)
        most_states -= after.size()
        if most_states < 0:
            break
    return 0


cdef int _extend(
    const vector[Packing] &old, Item item, int64_t room, double price, double least, vector[Packing] &new
) except -1:
    """The packings with and without the item that no other beats, and whose reduced profit is `least`."""
    cdef size_t plain = 0, added = 0, size = old.size()
    cdef double richest = -INFINITY
    cdef Packing packing
    new.clear()
    while plain < size or added < size:
        if added == size or (plain < size and old[plain].weight <= old[added].weight + item.weight):
            packing = old[plain]
            plain += 1
        else:
            packing = Packing(old[added].weight + item.weight, old[added].profit + item.profit)
            added += 1
        if packing.weight > room:
            break
        if packing.profit > richest:
            richest = packing.profit
            if packing.profit - price * packing.weight >= least:
                new.push_back(packing)
    return 0


cdef double _best_pair(const vector[Packing] &left, const vector[Packing] &right, int64_t room) noexcept:
    cdef size_t j, fitting = right.size()
    cdef double best = -INFINITY
    for j in range(left.size()):
        while fitting and left[j].weight + right[fitting - 1].weight > room:
            fitting -= 1
        if fitting:
            best = max(best, left[j].profit + right[fitting - 1].profit)
    return best
