"""Knapsacks that share their items: each item goes into at most one of them, or into exactly one.

A *row* is an item, and its variables are the knapsacks that it can go into. With a price on each row the
knapsacks fall apart, and their optima bound the whole. Subgradient steps set the prices, so no LP is solved.
The search follows Posta, Ferland and Michelon (2012): it asks for one target score at a time, which lets the
bound rule out most variables.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int8_t, int64_t, uint8_t
from libcpp.vector cimport vector

import numpy as np


cdef enum:
    FREE = -1
    POLL_EVERY = 1 << 21  # table cells between two looks at the clock: a millisecond or so
    ROOT_STEPS = 3000  # more subgradient steps at the root give every node a better start
    NODE_STEPS = 15  # more at a node prune earlier, and are wasted on the nodes that survive anyway
    ROOT_PATIENCE = 15  # fruitless steps after which the root aims lower; more are slower and surer

# The newest subgradient's share of the direction. More react faster and zigzag more.
cdef double NEW_SHARE = 0.3
# A node's steps aim this far below the target. More prune hopeless nodes sooner, and unsettle the others.
cdef double OVERSHOOT = 0.5
# Rows on which the steps agreed count as this doubtful, so that their stakes still rank them.
cdef double LEAST_DOUBT = 0.01
# The root's steps end once they aim for less than this gain, in units of the score.
cdef double LEAST_AIM = 0.01


# What a node of the search inherits.
cdef struct State:
    vector[int8_t] fixed
    vector[double] prices


@cython.final
@cython.auto_pickle(False)
cdef class LinkedKnapsacks:
    """Maximise the gains of the variables taken.

    Args:
        gains: A whole number for each variable, with sums that are exact in doubles.
        weights: Each variable's weight in its knapsack.
        rows: Each variable's row. No row has two variables in one knapsack.
        starts: The position of each knapsack's first variable, and then the number of variables.
        capacities: One for each knapsack.
        required: For each row, whether one of its variables must be taken.
        should_stop: Called every few milliseconds. True ends the search.
    """

    cdef const double[::1] gains
    cdef const int64_t[::1] weights, capacities
    cdef const Py_ssize_t[::1] rows, starts
    cdef const uint8_t[::1] required
    cdef object should_stop
    cdef vector[vector[Py_ssize_t]] members
    cdef State root
    cdef vector[State] stack
    # The node at hand: its open rows, each knapsack's free variables and room, and what is fixed to 1.
    cdef vector[Py_ssize_t] open_rows, items, taken
    cdef vector[vector[Py_ssize_t]] free
    cdef vector[int64_t] rooms
    cdef double fixed_gain
    cdef vector[double] before, after, profits, loss_out, loss_in, usage, mean
    cdef vector[int8_t] best
    cdef double target
    cdef int64_t next_poll
    cdef bint stopped
    cdef readonly int64_t nodes, work
    cdef readonly double score

    def __init__(self, gains, weights, rows, starts, capacities, required, should_stop):
        if not len(gains) == len(weights) == len(rows) == starts[len(capacities)]:
            raise ValueError("expected a gain, a weight and a row for each variable")
        self.gains, self.weights, self.rows, self.starts = gains, weights, rows, starts
        self.capacities, self.required, self.should_stop = capacities, required, should_stop
        self.members.resize(len(required))
        cdef Py_ssize_t v
        for v in range(len(gains)):
            self.members.at(self.rows[v]).push_back(v)
        self.free.resize(len(capacities))
        self.rooms.resize(len(capacities))
        self.usage.resize(len(required))
        self.loss_out = self.loss_in = self.mean = vector[double](len(gains))
        self.score = -INFINITY

    def solution(self):
        """The best solution so far, whose gain is `score`."""
        return np.array(self.best) == 1

    def peg(self, fixed, prices, double target):
        """`fixed`, and what the rows' `prices` show that all solutions reaching `target` agree on."""
        cdef State state = self.start(fixed, target)
        cdef Py_ssize_t row
        for row in range(min(len(prices), self.required.shape[0])):
            state.prices[row] = prices[row] if self.required[row] else max(prices[row], 0)
        while self.propagate(state) and self.fix(state) > 0 and not self.stopped:
            pass
        return np.array(state.fixed, dtype=np.int8)

    def relax(self, fixed, double target):
        """Make `fixed` the root of later searches. Returns a bound on its solutions that reach `target`."""
        self.root = self.start(fixed, target)
        if not self.propagate(self.root):
            return -INFINITY
        cdef double first, second, spread = 1
        cdef Py_ssize_t row, v
        for row in self.open_rows:
            first = second = -INFINITY if self.required[row] else 0
            for v in self.members[row]:
                if self.root.fixed[v] == FREE:
                    first, second = max(first, self.gains[v]), max(second, min(first, self.gains[v]))
            self.root.prices[row] = second
            spread += first - second
        return self.descend(self.root, ROOT_STEPS, spread / 4)

    def begin(self, open_nodes=None):
        """Make the next search start at the root, or go on with `open_nodes` of an earlier one."""
        self.stack.clear()
        if open_nodes is None:
            self.stack.push_back(self.root)
        for fixed, prices in open_nodes or ():
            if (len(fixed), len(prices)) != (self.gains.shape[0], self.required.shape[0]):
                raise ValueError("expected one fixing for each variable, and one price for each row")
            self.stack.push_back(State(fixed.tolist(), prices.tolist()))

    def open_nodes(self):
        """The fixings and the prices of each node that the search has yet to close."""
        return [(np.array(state.fixed, dtype=np.int8), np.array(state.prices)) for state in self.stack]

    def search(self, double target, double budget):
        """Find the best solution that reaches `target`. False is a pause: `budget` or the time ran out."""
        cdef int64_t began = self.work
        self.target, self.stopped = max(target, self.score + 1), False
        while not (self.stack.empty() or self.stopped or self.work - began > budget):
            self.explore()
        return self.stack.empty()

    cdef State start(self, fixed, double target) except *:
        if len(fixed) != self.gains.shape[0]:
            raise ValueError("expected one fixing for each variable")
        self.target, self.stopped = max(target, self.score + 1), False
        return State(fixed.tolist(), vector[double](self.members.size()))

    cdef int explore(self) except -1:
        """Search the node on top of the stack, and put what is left of it in its place."""
        cdef State state = self.stack.back()
        cdef Py_ssize_t v
        cdef bint is_open = self.propagate(state)
        if is_open:
            self.nodes += 1
            is_open = self.descend(state, NODE_STEPS, 0) >= self.target and not self.open_rows.empty()
        is_open = is_open and self.fix(state) >= 0 and self.propagate(state)
        self.stack.pop_back()
        if is_open:
            v = self.branching_variable(state)
            self.stack.push_back(state)
            if v >= 0:
                self.stack.back().fixed[v], state.fixed[v] = 0, 1
                self.stack.push_back(state)
        return 0

    cdef int propagate(self, State &state) except -1:
        """Draw the consequences of the fixings, and make `state` the node at hand. 0 means infeasible."""
        cdef Py_ssize_t block, row, v, last = 0, ones, choices
        cdef bint again = True
        while again:
            again, self.fixed_gain = False, 0
            for block in range(self.capacities.shape[0]):
                self.rooms[block] = self.capacities[block]
                for v in range(self.starts[block], self.starts[block + 1]):
                    if state.fixed[v] == 1:
                        self.rooms[block] -= self.weights[v]
                        self.fixed_gain += self.gains[v]
                if self.rooms[block] < 0:
                    return 0
                for v in range(self.starts[block], self.starts[block + 1]):
                    if state.fixed[v] == FREE and self.weights[v] > self.rooms[block]:
                        state.fixed[v] = 0
            self.open_rows.clear()
            for row in range(self.required.shape[0]):
                ones = choices = 0
                for v in self.members[row]:
                    ones += state.fixed[v] == 1
                    if state.fixed[v] == FREE:
                        choices, last = choices + 1, v
                if ones > 1 or (self.required[row] and ones + choices == 0):
                    return 0
                if ones:
                    for v in self.members[row]:
                        state.fixed[v] = state.fixed[v] == 1
                elif choices == 1 and self.required[row]:
                    state.fixed[last], again = 1, True
                elif choices:
                    self.open_rows.push_back(row)
        for block in range(self.capacities.shape[0]):
            self.free[block].clear()
            for v in range(self.starts[block], self.starts[block + 1]):
                if state.fixed[v] == FREE:
                    self.free[block].push_back(v)
        self.work += 4 * self.gains.shape[0]
        return 1

    cdef double descend(self, State &state, int steps, double aim) except? -1:
        """Move the prices to lower the bound, and return it. `aim` is the first step's hope at the root."""
        cdef vector[double] prices = state.prices, direction = vector[double](prices.size())
        cdef double best = INFINITY, bound, norm, slope, length
        cdef Py_ssize_t row, v, block
        cdef int idle = 0
        cdef bint at_root = aim > 0
        for block in range(self.capacities.shape[0]):
            for v in self.free[block]:
                self.mean[v] = 0
        for _ in range(steps):
            bound = self.evaluate(prices, False)
            self.keep_if_feasible(state)
            for v in self.taken:
                self.mean[v] += 1.0 / steps
            idle = 0 if bound < best else idle + 1
            if bound < best:
                best, state.prices = bound, prices
            if at_root and idle == ROOT_PATIENCE:
                aim, idle, prices = aim / 2, 0, state.prices
            if best < self.target or self.stopped or (at_root and aim < LEAST_AIM):
                break
            norm = 0
            for row in self.open_rows:
                slope = self.usage[row] - 1
                if slope < 0 and prices[row] <= 0 and not self.required[row]:
                    slope = 0
                direction[row] = slope + (1 - NEW_SHARE) * direction[row]
                norm += direction[row] * direction[row]
            if norm == 0:
                break
            if not at_root:
                aim = best - self.target + OVERSHOOT
            length = (bound - best + aim) / max(norm, 1)
            for row in self.open_rows:
                prices[row] += length * direction[row]
                if not self.required[row]:
                    prices[row] = max(prices[row], 0)
        return best

    cdef void keep_if_feasible(self, const State &state) noexcept:
        """The knapsacks' optima may happen to agree on every row."""
        cdef Py_ssize_t row, v
        cdef double score = self.fixed_gain
        for row in self.open_rows:
            if self.usage[row] > 1 or self.usage[row] < self.required[row]:
                return
        for v in self.taken:
            score += self.gains[v]
        if score > self.score:
            self.score, self.best, self.target = score, state.fixed, max(self.target, score + 1)
            for v in self.taken:
                self.best[v] = 1

    cdef double evaluate(self, const vector[double] &prices, bint with_losses) except? -1:
        """The bound at `prices`, with a margin for rounding. It sets `taken` and each row's `usage`."""
        cdef Py_ssize_t block, row, v, terms = 8
        cdef double bound = self.fixed_gain, magnitude = fabs(self.fixed_gain), profit
        cdef int64_t excess
        self.taken.clear()
        for row in self.open_rows:
            bound, magnitude, self.usage[row] = bound + prices[row], magnitude + fabs(prices[row]), 0
        for block in range(self.capacities.shape[0]):
            self.items.clear()
            self.profits.clear()
            excess = -self.rooms[block]
            for v in self.free[block]:
                profit = self.gains[v] - prices[self.rows[v]]
                magnitude += fabs(profit)
                if profit > 0:
                    self.items.push_back(v)
                    self.profits.push_back(profit)
                    excess, bound = excess + self.weights[v], bound + profit
            terms += 4 * self.free[block].size()
            if with_losses:
                bound -= self.find_losses(block, prices, excess)
            else:
                bound -= self.pack(excess)
        self.work += terms
        if self.work >= self.next_poll:
            self.next_poll = self.work + POLL_EVERY
            self.stopped = self.stopped or self.should_stop()
        return bound + terms * 2.0 ** -51 * magnitude

    cdef int tabulate(self, vector[double] &table, Py_ssize_t width, bint backwards) except -1:
        """Line i holds the least profit lost by shedding each weight from the first (or last) i items."""
        cdef Py_ssize_t count = self.items.size(), line, i, shed, weight
        cdef double profit
        cdef double *old
        cdef double *new
        if table.size() < <size_t> ((count + 1) * width):
            table.resize((count + 1) * width)
        for shed in range(width):
            table[shed] = INFINITY if shed else 0
        for line in range(count):
            i = count - 1 - line if backwards else line
            old, new = &table[line * width], &table[(line + 1) * width]
            weight, profit = min(self.weights[self.items[i]], width), self.profits[i]
            for shed in range(weight):
                new[shed] = min(old[shed], profit)
            for shed in range(weight, width):
                new[shed] = min(old[shed], old[shed - weight] + profit)
        self.work += count * width
        return 0

    cdef double pack(self, int64_t excess) except? -1:
        """Take the profitable `items` but the cheapest that shed `excess`, and return the profit lost."""
        cdef Py_ssize_t count = self.items.size(), width = excess + 1, i, v
        cdef double lost = 0
        if excess > 0:
            self.tabulate(self.before, width, False)
            lost = self.before[count * width + excess]
        for i in reversed(range(count)):
            v = self.items[i]
            if excess > 0 and self.before[(i + 1) * width + excess] < self.before[i * width + excess]:
                excess -= self.weights[v]
            else:
                self.taken.push_back(v)
                self.usage[self.rows[v]] += 1
        return lost

    cdef double find_losses(self, Py_ssize_t block, const vector[double] &prices, int64_t excess) except? -1:
        """As `pack`, but note what the knapsack loses if each free variable is forced out, or in."""
        cdef Py_ssize_t count = self.items.size(), width = 1, i, v
        for v in self.free[block]:
            width = max(width, excess + self.weights[v] + 1)
        self.tabulate(self.before, width, False)
        self.tabulate(self.after, width, True)
        cdef const double *whole = &self.before[count * width]
        cdef const double *left
        cdef const double *right
        cdef double lost = whole[max(excess, 0)], making_room
        for v in self.free[block]:
            self.loss_out[v] = 0
            making_room = whole[max(excess + self.weights[v], 0)] - lost
            self.loss_in[v] = prices[self.rows[v]] - self.gains[v] + making_room
        for i in range(count):
            v, left, right = self.items[i], &self.before[i * width], &self.after[(count - 1 - i) * width]
            self.loss_in[v] = _least_joint(left, right, excess) - lost
            self.loss_out[v] = self.profits[i] + _least_joint(left, right, excess - self.weights[v]) - lost
        return lost

    cdef int fix(self, State &state) except -2:
        """Fix what the bound allows, and return the number of fixings, or -1 if the node is hopeless.

        A variable that is taken also forces the others of its row out, and all those losses add up.
        """
        cdef double spare = self.evaluate(state.prices, True) - self.target, all_out
        cdef Py_ssize_t row, v, last = 0, choices
        cdef int changes = 0
        for row in self.open_rows:
            all_out, choices = 0, 0
            for v in self.members[row]:
                all_out += self.loss_out[v] if state.fixed[v] == FREE else 0
            for v in self.members[row]:
                if state.fixed[v] == FREE:
                    self.loss_in[v] += all_out - self.loss_out[v]
                    if self.loss_in[v] > spare:
                        state.fixed[v], changes = 0, changes + 1
                    else:
                        choices, last = choices + 1, v
            if self.required[row] or all_out + state.prices[row] > spare:
                if choices == 0:
                    return -1
                if choices == 1:
                    state.fixed[last], changes = 1, changes + 1
        return changes

    cdef Py_ssize_t branching_variable(self, const State &state) noexcept:
        """The variable that the steps took most often, in a row with much doubt and much at stake."""
        cdef Py_ssize_t row, v, leader, choice = -1
        cdef double best = -INFINITY, rank, doubt
        for row in self.open_rows:
            leader = -1
            for v in self.members[row]:
                if state.fixed[v] == FREE and (leader < 0 or self.mean[v] > self.mean[leader]):
                    leader = v
            doubt = min(self.mean[leader], 1 - self.mean[leader]) + LEAST_DOUBT
            rank = doubt * fabs(self.gains[leader] - state.prices[row])
            if rank > best:
                best, choice = rank, leader
        return choice


cdef inline double _least_joint(const double *left, const double *right, int64_t shed) noexcept:
    cdef double least = INFINITY if shed > 0 else 0
    cdef int64_t part
    for part in range(shed + 1):
        least = min(least, left[part] + right[shed - part])
    return least
