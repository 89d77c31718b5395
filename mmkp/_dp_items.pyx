"""The order in which the expanding core takes its items, and the bounds that go with it.

Profits, weights and counts of states are relative to the break solution. Items come in order
of what flipping them loses against the break ratio, which prunes far more than the order of their
ratios does. They are sorted in batches, and those that cannot matter are dropped unsorted.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor, fmax, fmin, frexp, ldexp
from libc.stdint cimport int8_t, int64_t
from libcpp.algorithm cimport nth_element, reverse, sort
from libcpp.vector cimport vector


cdef extern from "<numeric>" namespace "std":
    int64_t gcd(int64_t, int64_t) noexcept nogil


# The linear relaxation with every profit lowered by `price`.
cdef struct Relaxed:
    double price
    double profit
    double count
    double ratio


cdef inline int64_t _rounded_up(double value) noexcept nogil:
    """`ceil`, without its call."""
    cdef int64_t cut = <int64_t> value
    return cut + (cut < value)


cdef size_t _fill(vector[Item] &items, size_t end, int64_t *room) noexcept nogil:
    """Move the highest keys of items[:end] that fit to the front, the break item next; return its place."""
    cdef size_t low = 0, high = end, middle, j
    cdef int64_t weight
    while low < high:
        middle = (low + high) // 2
        nth_element(items.begin() + low, items.begin() + middle, items.begin() + high)
        weight = 0
        for j in range(low, middle + 1):
            weight += items[j].weight
        if weight <= room[0]:
            room[0] -= weight
            low = middle + 1
        else:
            high = middle
    return low


cdef size_t _rank(vector[Item] &items, double price) noexcept nogil:
    """Key items by (profit - price) / weight and move the gainful ones to the front; return their number."""
    cdef size_t gainful = 0, j
    cdef Item item
    cdef double gain
    for j in range(items.size()):
        item = items[j]
        gain = item.profit - price
        if gain > 0:
            item.key = gain / item.weight if item.weight else INFINITY
            items[j] = items[gainful]
            items[gainful] = item
            gainful += 1
        else:
            items[j].key = gain / item.weight if item.weight else -INFINITY
    return gainful


cdef Relaxed _relax(vector[Item] &items, int64_t room, double price) noexcept nogil:
    cdef size_t gainful = _rank(items, price), packed = _fill(items, gainful, &room), j
    cdef Relaxed result = Relaxed(price, 0, packed, 0)
    cdef int64_t profit = 0
    cdef double share
    for j in range(packed):
        profit += items[j].profit
    result.profit = profit
    if packed < gainful:
        share = <double> room / items[packed].weight
        result.profit += share * items[packed].profit
        result.count += share
        result.ratio = items[packed].key
    return result


cdef Relaxed _best_price(vector[Item] &items, int64_t room, double count, double far) noexcept nogil:
    """The price, between 0 and `far`, at which the relaxation packs `count` items."""
    cdef Relaxed near = _relax(items, room, 0), beyond = _relax(items, room, far), trial = beyond
    cdef double price
    cdef int _round
    if (near.count - count) * (beyond.count - count) >= 0:
        return beyond
    for _round in range(40):
        # The bound is convex and piecewise linear in the price: try where its two tangents meet.
        price = (near.profit - beyond.profit) / (near.count - beyond.count)
        # Cancellation could put it on the wrong side of 0, where it would give no bound.
        price = fmin(fmax(price, fmin(near.price, beyond.price)), fmax(near.price, beyond.price))
        trial = _relax(items, room, price)
        if (trial.profit - near.profit) - price * (trial.count - near.count) <= 1e-14 * fabs(near.profit):
            break
        if (trial.count - count) * (near.count - count) > 0:
            near = trial
        else:
            beyond = trial
    return trial


@cython.final
cdef class CoreOrder:
    """Call `load` and `split`, then `extend` as the core grows."""

    cdef int load(
        self, const double[::1] profits, const int64_t[::1] weights, int64_t capacity, const int8_t[::1] fixed
    ) except -1:
        """Take the free items that fit, with profits on a 61-bit grid. Return 0 if nothing is feasible."""
        cdef Py_ssize_t n = profits.shape[0], j
        cdef bint has_fixed = fixed is not None
        cdef double magnitude = 0
        cdef int64_t profit_unit = 0, weight_unit = 0, bits = 0, scaled
        cdef int exponent
        for j in range(n):
            if has_fixed and fixed[j] == 1:
                capacity -= weights[j]
        if capacity < 0:
            return 0
        for j in range(n):
            if weights[j] <= capacity or (has_fixed and fixed[j] == 1):
                magnitude += fabs(profits[j])
        if not magnitude < 1e300:
            raise ValueError("profits must be finite and sum to under 1e300")
        frexp(magnitude, &exponent)
        self.scale, self.whole = ldexp(1, min(61 - exponent, 1000)), True
        with nogil:
            self.items.reserve(n)
            for j in range(n):
                if has_fixed and fixed[j] == 1:
                    self.fixed_profit += _rounded_up(profits[j] * self.scale)
                elif weights[j] <= capacity and not (has_fixed and fixed[j] == 0):
                    scaled = _rounded_up(profits[j] * self.scale)
                    self.items.push_back(Item(0, scaled, weights[j], j))
                    self.magnitude += fabs(scaled)
                    bits |= scaled
                    if weight_unit != 1:
                        weight_unit = gcd(weight_unit, weights[j])
                    self.whole = self.whole and self.scale >= 1 and profits[j] == floor(profits[j])
                    if self.whole and profit_unit != 1:
                        profit_unit = gcd(profit_unit, <int64_t> profits[j])
        self.capacity = capacity - capacity % weight_unit if weight_unit else 0
        self.unit = max(1, <int64_t> (profit_unit * self.scale) if self.whole else bits & -bits)
        return 1

    cdef int split(self) except -1 nogil:
        """Find the break solution and make step 0, which flips nothing."""
        cdef size_t gainful = _rank(self.items, 0), j
        cdef int64_t heaviest = 1
        self.slack = self.capacity
        self.packed = _fill(self.items, gainful, &self.slack)
        self.break_ratio = self.items[self.packed].key if self.packed < gainful else 0
        for j in range(self.items.size()):
            heaviest = max(heaviest, self.items[j].weight)
            self.items[j].key = -fabs(self.items[j].profit - self.break_ratio * self.items[j].weight)
        for j in range(self.packed):
            self.profit += self.items[j].profit
        self.heaviest = heaviest
        self.inside.pending.assign(self.items.begin(), self.items.begin() + self.packed)
        self.outside.pending.assign(self.items.begin() + self.packed, self.items.end())
        self.inside.sign, self.outside.sign = -1, 1
        self.inside.batch = self.outside.batch = 24
        self.count_bound = INFINITY
        self.steps.push_back(Step(0, 0, 0, -1, 0, 0, INFINITY))
        return 0

    cdef double bound(self) noexcept nogil:
        return fmin(self.slack * self.break_ratio, self.count_bound)

    cdef double _count_gain(self, const Item *item, int sign) noexcept nogil:
        return sign * (item.profit - self.weight_price * item.weight - self.count_price)

    cdef bint useless(self, const Item *item, int sign, double needed) noexcept nogil:
        """Whether no solution that flips the item is worth `needed`."""
        if sign * item.profit + (self.slack - sign * item.weight) * self.break_ratio < needed:
            return True
        return self.counted and self.count_bound + fmin(0, self._count_gain(item, sign)) < needed

    cdef int _refill(self, Side *side, double needed) except -1 nogil:
        """Leave the side's cheapest useful item, if there is one, at the back of `ready`."""
        cdef size_t kept = 0, taken, j
        while not side.ready.empty() and self.useless(&side.ready.back(), side.sign, needed):
            side.ready.pop_back()
        if not side.ready.empty() or side.pending.empty():
            return 0
        for j in range(side.pending.size()):
            side.pending[kept] = side.pending[j]
            kept += not self.useless(&side.pending[j], side.sign, needed)
        side.pending.resize(kept)
        taken = min(kept, side.batch)
        side.batch *= 3
        nth_element(side.pending.begin(), side.pending.begin() + taken, side.pending.end())
        side.ready.assign(side.pending.begin(), side.pending.begin() + taken)
        side.pending.erase(side.pending.begin(), side.pending.begin() + taken)
        sort(side.ready.begin(), side.ready.end())
        reverse(side.ready.begin(), side.ready.end())
        return 0

    cdef int extend(self, double needed) except -1 nogil:
        """Append the next step, from the two sides in turn. Return 0 if no item is left."""
        cdef Side *side = &self.outside if self.steps.size() % 2 else &self.inside
        cdef Item item
        self._refill(&self.inside, needed)
        self._refill(&self.outside, needed)
        if side.ready.empty():
            side = &self.inside if side == &self.outside else &self.outside
        if side.ready.empty():
            return 0
        item = side.ready.back()
        side.ready.pop_back()
        self._refill(side, needed)
        if self.counted:
            self.count_rest -= fmax(0, self._count_gain(&item, side.sign))
        self.steps.push_back(Step(
            side.sign * item.profit,
            side.sign * item.weight,
            side.sign,
            item.index,
            INFINITY if self.outside.ready.empty() else -self.outside.ready.back().key,
            INFINITY if self.inside.ready.empty() else -self.inside.ready.back().key,
            self.count_base + self.count_rest if self.counted else INFINITY,
        ))
        return 1

    cdef int price_count(self, double needed) except -1 nogil:
        """Add the cardinality bound if the relaxation packs more items than fit, or too few to be of use."""
        cdef vector[Item] scratch = self.items
        cdef size_t n = scratch.size(), j
        cdef int64_t room = self.capacity, richest = 0
        cdef double largest = 0, weight = 0, count = self.packed, far, gain, noise
        cdef long double rest = 0
        cdef Relaxed best
        cdef Side *side
        cdef int turn
        if self.break_ratio == 0:
            return 0
        for j in range(n):
            scratch[j].key = -scratch[j].weight
            largest = fmax(largest, scratch[j].profit)
            weight += scratch[j].weight
        if _fill(scratch, n, &room) == self.packed:
            far = largest
        else:
            for j in range(n):
                scratch[j].key = scratch[j].profit
            nth_element(scratch.begin(), scratch.begin() + self.packed, scratch.end())
            for j in range(self.packed):
                richest += max(scratch[j].profit, 0)
            if richest - self.profit >= needed:
                return 0
            count, far = count + 1, -1024 * largest
        best = _best_price(scratch, self.capacity, count, far)
        self.weight_price, self.count_price = best.ratio, best.price
        noise = 2.0 ** -48 * (self.magnitude + best.ratio * weight + fabs(best.price) * n)
        # `count_rest` loses up to one rounding error a step, so the margin grows with it.
        for j in range(n):
            rest += fmax(0, self._count_gain(&self.items[j], -1 if j < self.packed else 1))
        self.count_base = best.price * (count - self.packed) + noise + n * 2.0 ** -51 * <double> rest
        self.count_bound = best.ratio * self.slack + self.count_base + <double> rest
        for turn in range(2):
            side = &self.inside if turn else &self.outside
            for j in range(side.ready.size()):
                gain = self._count_gain(&side.ready[j], side.sign)
                self.count_rest += fmax(0, gain)
            for j in range(side.pending.size()):
                gain = self._count_gain(&side.pending[j], side.sign)
                self.count_rest += fmax(0, gain)
        self.counted = True
        return 0
