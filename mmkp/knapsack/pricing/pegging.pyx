"""What a relaxation says of a knapsack's items: those that all good solutions agree on, and roundings."""

from libc.math cimport INFINITY, fabs, fmax
from libc.stdint cimport int8_t, int64_t, uint8_t
from libcpp.algorithm cimport nth_element, sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from mmkp.common.spans cimport Span, new_bool_table, new_bools, require_size, wholes


# A set of items. A list of them runs from light to heavy, and from poor to rich.
cdef struct Packing:
    int64_t weight
    double profit

cdef struct Item:
    int64_t weight
    double profit
    Py_ssize_t place
    double distance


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
        hope += max(profits[j] - price * weights[j], 0) if fixed[j] < 0 else 0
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
            open_items.push_back(Item(weights[j], profits[j], j, fabs(reduced)))
    sort(open_items.begin(), open_items.end(), _is_clearer)
    if room >= 0:
        _peg_exactly(open_items, room, needed - packed, price, spare, most_states, fixed)


cdef bint _is_clearer(const Item &one, const Item &other) noexcept nogil:
    """Few packings go against a large reduced profit, so such items first keep the lists short for longer."""
    return one.distance > other.distance or (one.distance == other.distance and one.place < other.place)


cdef double _break_ratio(
    const double[::1] profits, const int64_t[::1] weights, const int8_t[::1] fixed, int64_t room
) except -1:
    """Any price of capacity gives a bound. The ratio of the first item that does not fit gives the best."""
    cdef vector[pair[double, int64_t]] ranked
    cdef Py_ssize_t j
    for j in range(profits.shape[0]):
        if fixed[j] < 0 and profits[j] > 0 and weights[j] > 0:
            ranked.push_back(pair[double, int64_t](-profits[j] / weights[j], weights[j]))
    cdef Py_ssize_t low = 0, high = ranked.size(), middle
    cdef int64_t weight
    while low < high:
        middle, weight = (low + high) // 2, 0
        nth_element(ranked.begin() + low, ranked.begin() + middle, ranked.begin() + high)
        for j in range(low, middle + 1):
            weight += ranked[j].second
        if weight <= room:
            low, room = middle + 1, room - weight
        else:
            high = middle
    return -ranked[low].first if low < <Py_ssize_t> ranked.size() else 0


cdef int _peg_exactly(
    const vector[Item] &items, int64_t room, double needed, double price, double spare,
    Py_ssize_t most_states, int8_t[::1] fixed,
) except -1:
    """For each item, join the best packings of the items before it with those of the items after it."""
    cdef size_t count = items.size(), j
    cdef vector[vector[Packing]] before = vector[vector[Packing]](count + 1)
    cdef vector[Packing] after, without, within
    cdef double hope = 0
    before[0].push_back(Packing(0, 0))
    for j in range(count - 1 if count else 0):
        hope += fmax(items[j].profit - price * items[j].weight, 0)
        _extend(before[j], before[j], items[j], room, price, hope - spare, before[j + 1])
        most_states -= before[j + 1].size() + 1
        if most_states < 0:
            return 0
    after.push_back(Packing(0, 0))
    for j in reversed(range(count)):
        _keep_completed(before[j], after, room - items[j].weight, needed - items[j].profit, within)
        _keep_completed(before[j], after, room, needed, without)
        if within.empty() or without.empty():
            fixed[items[j].place] = not within.empty()
        _extend(without, within, items[j], room, 0, -INFINITY, after)
        most_states -= after.size()
        if most_states < 0:
            break
    return 0


cdef int _extend(
    const vector[Packing] &without, const vector[Packing] &within, Item item, int64_t room, double price,
    double least, vector[Packing] &new,
) except -1:
    """The packings `without` the item, and those `within` with it added.

    Only those are kept that no other beats, and whose reduced profit is `least` or more.
    """
    cdef size_t plain = 0, added = 0, plains = without.size(), addeds = within.size()
    cdef double richest = -INFINITY
    cdef Packing packing
    cdef Packing heads[2]
    cdef size_t count = 0
    cdef bint is_added, is_richer
    new.resize(plains + addeds)
    # Which list is next, and what is kept, cannot be foreseen, so neither takes a branch.
    while plain < plains or added < addeds:
        heads[0] = heads[1] = Packing(room + 1, 0)
        if plain < plains:
            heads[0] = without[plain]
        if added < addeds:
            heads[1] = Packing(within[added].weight + item.weight, within[added].profit + item.profit)
        is_added = heads[1].weight < heads[0].weight
        packing = heads[is_added]
        if packing.weight > room:
            break
        added += is_added
        plain += 1 - is_added
        is_richer = packing.profit > richest
        richest = max(richest, packing.profit)
        new[count] = packing
        count += is_richer & (packing.profit - price * packing.weight >= least)
    new.resize(count)
    return 0


cdef int _keep_completed(
    const vector[Packing] &left, const vector[Packing] &right, int64_t room, double needed,
    vector[Packing] &kept,
) except -1:
    """Those packings of `right` that one of `left` brings to the `needed` profit, within the `room`."""
    cdef size_t j, fitting = left.size()
    kept.clear()
    for j in range(right.size()):
        while fitting and left[fitting - 1].weight + right[j].weight > room:
            fitting -= 1
        if fitting and left[fitting - 1].profit + right[j].profit >= needed:
            kept.push_back(right[j])
    return 0


def rounded_down(const double[::1] x, const int64_t[::1] weights, int64_t capacity, size_t most):
    """Rows that each take the items down to one level of the fractional solution `x`, as far as they fit.

    The first takes the whole items, and up to `most` follow.
    """
    cdef vector[double] levels = vector[double](1, -1)
    cdef Py_ssize_t n = x.shape[0], j, count = 0, row
    cdef int64_t weight
    require_size(weights.shape[0], n)
    for j in range(n):
        if 0 < x[j] < 1:
            levels.push_back(-x[j])
    sort(levels.begin(), levels.end())
    while count < <Py_ssize_t> min(levels.size(), most + 1):
        weight = 0
        for j in range(n):
            weight += weights[j] if x[j] >= -levels[count] else 0
        if weight > capacity:
            break
        count += 1
    cdef Span[uint8_t] rows = new_bool_table(count, n)
    for row in range(count):
        for j in range(n):
            rows[row * n + j] = x[j] >= -levels[row]
    return rows.array()


def greedy_fill(profits, weights, int64_t capacity):
    """The items by falling profit per weight, each taken if it gains and still fits.

    An item's profit is its sum over the rows of `profits`, which are whole.
    """
    cdef Span[int64_t] table = wholes(profits), sizes = wholes(weights)
    cdef Span[uint8_t] x = new_bools(sizes.size)
    cdef vector[double] gains = vector[double](sizes.size)
    cdef vector[pair[double, Py_ssize_t]] ranked
    cdef Py_ssize_t row, j, low = 0, high, middle
    cdef int64_t weight
    require_size(table.width, sizes.size)
    for row in range(table.rows):
        for j in range(sizes.size):
            gains[j] += table[row * sizes.size + j]
    ranked.reserve(sizes.size)
    for j in range(sizes.size):
        if gains[j] > 0:
            ranked.push_back(pair[double, Py_ssize_t](-gains[j] / (sizes[j] + 1e-9), j))
    # Only the few items that still fit after the first that does not need to be in order.
    high = ranked.size()
    while low < high:
        middle, weight = (low + high) // 2, 0
        nth_element(ranked.begin() + low, ranked.begin() + middle, ranked.begin() + high)
        for j in range(low, middle + 1):
            weight += sizes[ranked[j].second]
        if weight <= capacity:
            low, capacity = middle + 1, capacity - weight
        else:
            high = middle
    for j in range(<Py_ssize_t> ranked.size()):
        if j < low:
            x[ranked[j].second] = True
        elif sizes[ranked[j].second] <= capacity:
            ranked[high] = ranked[j]
            high += 1
    sort(ranked.begin() + low, ranked.begin() + high)
    for j in range(low, high):
        if sizes[ranked[j].second] <= capacity:
            x[ranked[j].second] = True
            capacity -= sizes[ranked[j].second]
    return x.array()
