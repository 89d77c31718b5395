"""The compact model's linear relaxation and the core search. The C++ is in cpp/."""

cimport cython
from libc.stdint cimport int8_t, int64_t, uint8_t, uint64_t, uintptr_t
from libc.string cimport memcpy
from libcpp cimport bool as cpp_bool
from libcpp.atomic cimport atomic
from libcpp.memory cimport unique_ptr
from libcpp.utility cimport pair
from libcpp.set cimport set as cpp_set
from libcpp.vector cimport vector

from mmkp.common.asking cimport Poll
from mmkp.common.spans cimport Span, new_bools, new_doubles

import numpy as np

from mmkp.knapsack.side_rows import SideRows


cdef extern from "cpp/short_search.hpp" namespace "mmkp" nogil:
    cdef cppclass CompactLp:
        double bound
        vector[double] x, reduced, duals, totals, side_duals
        CompactLp(const int64_t *, const int64_t *, int64_t, int, int, double) except +
        void set_offsets(const int64_t *)
        void set_side_rows(const int64_t *, const int64_t *, const int64_t *, const int64_t *,
                           const int64_t *, int) except +
        void solve(const int8_t *, int, int, double, Poll) except +

    ctypedef void (*CompiledRule)(
        int64_t, int64_t, int64_t, int64_t *, double *, double *, double *, double *, int64_t *
    ) noexcept nogil

    cdef cppclass NodeView:
        int64_t candidates, count, depth
        int64_t answer[2]
        vector[int64_t] items
        vector[double] x, reduced_costs, weights, profits
        const vector[int] *chosen

    cdef cppclass Rule:
        int kind
        CompiledRule compiled
        cpp_bool (*interpreted)(void *, int, NodeView &) noexcept nogil
        void *context

    cdef struct Label:
        int64_t item
        double weight
        double copies
        cpp_bool packed

    cdef cppclass WrongAnswer:
        int rule
        int64_t position, side, count

    const int64_t kNoAnswer

    cdef cppclass Task:
        vector[int] free, chosen
        vector[pair[int, int64_t]] tightened
        int depth

    cdef cppclass Core:
        const int64_t *gains
        const int64_t *base
        const int64_t *divisors
        const Label *labels
        int items, rows, side_rows, tableau_rows, sums
        int64_t step

    cdef cppclass Job:
        Core core
        int64_t budget
        double memory
        int threads
        Poll should_stop
        atomic[int64_t] target, nodes, work
        atomic[int] ending
        vector[Rule] rules
        uint64_t seed
        size_t wanted, most_ties
        cpp_set[pair[int64_t, vector[int]]] listed
        WrongAnswer wrong_answer
        cpp_bool take_news(vector[int] &) except +
        cpp_bool is_paused()
        const vector[Task] &open_tasks()
        void resume_from(vector[Task]) except +

    cdef cppclass Short "mmkp::ShortSearch":
        vector[uint8_t] best
        int64_t nodes
        double size
        Short(CompactLp &, Job &)
        vector[int] packed_with(const vector[int] &) except +
        cpp_bool run(const int8_t *, int, int) except +

    void run_job(Job &, cpp_bool, int) except +


# A unit of effort is a typical node's work: about a microsecond, but the same in every run.
cdef double WORK_PER_UNIT = 700

ENDINGS = ("complete", "out of budget", "stopped", "out of memory", "imprecise", "failed")
RULE_KINDS = (
    "stiffest", "reduced-cost", "most-fractional", "pseudocost", "random", "few-items", "meet-in-the-middle",
    "compiled", "interpreted",
)
#: These rules do without the labels of the items.
UNLABELLED = frozenset(("stiffest", "meet-in-the-middle"))


class WrongAnswerError(Exception):
    """A compiled rule broke its contract. The arguments are its place in the list, and what was wrong."""


@cython.final
cdef class _Caller:
    """Calls Python from a kernel, and holds an exception back until the kernel has returned."""

    cdef object should_stop, on_solution, ask_rule, error
    cdef Job *job
    cdef Short *short_search

    cdef Poll poll(self) noexcept:
        cdef Poll poll
        poll.ask, poll.context = _ask, <void *> self
        return poll

    cdef int deliver(self) except -1:
        cdef vector[int] chosen
        if self.job != NULL and self.job.take_news(chosen):
            self.on_solution(chosen)
        return 0

    cdef int finish(self) except -1:
        # After Ctrl-C the solve still returns a result, so it should have the last solution.
        if self.error is None or isinstance(self.error, KeyboardInterrupt):
            self.deliver()
        if self.error is not None:
            raise self.error
        return 0

    cdef int ask(self, int rule, NodeView &view) except -1:
        cdef size_t count = view.count
        # One block of memory and no call of numpy: most rules read little of it.
        shown = b"".join([
            (<char *> view.items.data())[: 8 * count],
            (<char *> view.x.data())[: 8 * count],
            (<char *> view.reduced_costs.data())[: 8 * count],
            (<char *> view.profits.data())[: 8 * count],
        ])
        cdef vector[int] flipped = view.chosen[0]
        if self.short_search != NULL:
            flipped = self.short_search.packed_with(flipped)
        chosen = (<const char *> flipped.const_data())[: sizeof(int) * flipped.size()]
        answer = self.ask_rule(rule, view.candidates, view.depth, shown, chosen)
        if answer is None:
            view.answer[0] = -1
            return 0
        cdef int64_t item = answer[0]
        cdef size_t place
        # An item that is not free gets a position past the end, which the kernel rejects.
        view.answer[0], view.answer[1] = count + item, answer[1]
        for place in range(count):
            if view.items[place] == item:
                view.answer[0] = place
                break
        return 0


cdef cpp_bool _ask_rule(void *context, int rule, NodeView &view) noexcept nogil:
    with gil:
        try:
            (<_Caller> context).ask(rule, view)
            return True
        except BaseException as error:
            (<_Caller> context).error = error
            return False


cdef cpp_bool _ask(void *context) noexcept nogil:
    with gil:
        try:
            # In this order a pending Ctrl-C meets `should_stop`, which turns it into a plain stop.
            stop = (<_Caller> context).error is not None or (<_Caller> context).should_stop()
            (<_Caller> context).deliver()
            return stop
        except BaseException as error:
            (<_Caller> context).error = error
            return True


cdef _array(vector[double] &values):
    cdef Span[double] array = new_doubles(values.size())
    if values.size():
        memcpy(array.data, values.data(), values.size() * sizeof(double))
    return array.array()


@cython.final
cdef class Relaxation:
    """The linear relaxation of one instance, warm-started from solve to solve."""

    cdef CompactLp *lp
    cdef const int64_t[:, ::1] profits
    cdef const int64_t[::1] weights
    cdef const int64_t[::1] side_starts, side_items, side_values

    def __cinit__(self, const int64_t[:, ::1] profits not None, const int64_t[::1] weights not None,
                  int64_t capacity, double memory_bytes, const int64_t[::1] offsets=None, side=None):
        if profits.shape[0] < 1 or profits.shape[1] < 1 or profits.shape[1] != weights.shape[0]:
            raise ValueError("expected at least one scenario and one item, and one weight per item")
        self.profits, self.weights = profits, weights
        self.lp = new CompactLp(
            &profits[0, 0], &weights[0], capacity, profits.shape[1], profits.shape[0], memory_bytes
        )
        if offsets is not None:
            if offsets.shape[0] != profits.shape[0]:
                raise ValueError("expected one offset per scenario")
            self.lp.set_offsets(&offsets[0])
        if side is not None:
            self._set_side_rows(side if isinstance(side, SideRows) else SideRows(*side))

    cdef _set_side_rows(self, side):
        cdef const int64_t[::1] lower = side.lower, upper = side.upper
        if not len(lower) == len(upper) == len(side.starts) - 1 or side.size != self.weights.shape[0]:
            raise ValueError("expected side rows with one entry per item, and two limits for each")
        if len(lower):
            self.side_starts = side.starts
            # The spare entry gives rows without a non-zero something to point to.
            self.side_items, self.side_values = np.append(side.items, 0), np.append(side.values, 0)
            self.lp.set_side_rows(
                &self.side_starts[0], &self.side_items[0], &self.side_values[0],
                &lower[0], &upper[0], len(lower),
            )

    @property
    def side_duals(self):
        """What a unit more of each side row's limit was worth in the last solve."""
        return _array(self.lp.side_duals)

    def __dealloc__(self):
        del self.lp

    def solve(self, const int8_t[::1] fixed not None, int fewest, int most, double cutoff, should_stop):
        """Return (bound, x, reduced costs, scenario duals, scenario totals) for `fewest` to `most` items."""
        if fixed.shape[0] != self.weights.shape[0]:
            raise ValueError("expected one fixing per item")
        cdef _Caller caller = _Caller()
        caller.should_stop = should_stop
        cdef Poll poll = caller.poll()
        with nogil:
            self.lp.solve(&fixed[0], fewest, most, cutoff, poll)
        caller.finish()
        return (
            self.lp.bound,
            _array(self.lp.x),
            _array(self.lp.reduced),
            _array(self.lp.duals),
            _array(self.lp.totals),
        )


cdef class _ByRules:
    """A job, and the rules that it branches by."""

    cdef Job job
    cdef object ask_rule

    cdef _take_rules(self, rules, uint64_t seed, ask_rule):
        self.job.seed, self.ask_rule = seed, ask_rule
        self.job.rules.resize(len(rules))
        for place, (kind, address) in enumerate(rules):
            self.job.rules[place].kind = RULE_KINDS.index(kind)
            self.job.rules[place].compiled = <CompiledRule> <uintptr_t> address
            self.job.rules[place].interpreted = _ask_rule

    cdef _Caller _begin(self, int64_t target, double effort, double memory_bytes, should_stop):
        cdef _Caller caller = _Caller()
        caller.should_stop, caller.ask_rule = should_stop, self.ask_rule
        self.job.budget = <int64_t> min(effort * WORK_PER_UNIT, 1e18)
        self.job.memory, self.job.should_stop, self.job.wrong_answer.rule = memory_bytes, caller.poll(), -1
        self.job.target.store(target)
        for place in range(self.job.rules.size()):
            self.job.rules[place].context = <void *> caller
        return caller

    cdef _end(self, _Caller caller):
        caller.finish()
        cdef WrongAnswer wrong = self.job.wrong_answer
        if wrong.rule < 0:
            return
        if wrong.position == kNoAnswer:
            problem = "it raised an exception, or returned without setting answer[0]"
        elif -1 <= wrong.position < wrong.count:
            problem = f"answer[1] is the first value, 0 or 1, or else -1; it was {wrong.side}"
        elif RULE_KINDS[self.job.rules[wrong.rule].kind] == "interpreted":
            problem = f"item {wrong.position - wrong.count} is not free at this node"
        else:
            problem = f"answer[0] is a position below {wrong.count}, or else -1; it was {wrong.position}"
        raise WrongAnswerError(wrong.rule, problem)


@cython.final
cdef class ShortSearch(_ByRules):
    """Searches growing cores of a `relaxation` without side rows, whose scores are multiples of `step`."""

    cdef Relaxation relaxation

    def __cinit__(self, Relaxation relaxation not None, int64_t step):
        if relaxation.lp.side_duals.size() or step < 1:
            raise ValueError("expected no side row, and a positive step")
        self.relaxation, self.job.core.step = relaxation, step

    def set_rules(self, rules, uint64_t seed, ask_rule):
        """As for a `Search`, but an interpreted rule is told all the packed items as the chosen ones."""
        self._take_rules(rules, seed, ask_rule)

    def run(self, const int8_t[::1] fixed not None, int fewest, int most, int64_t target, double effort,
            double memory_bytes, should_stop):
        """Search once for the best solution that reaches the `target`, within a small `effort`.

        Returns that solution or None, whether it is proved that there is no better one, the nodes, and the
        size of the last core.
        """
        if fixed.shape[0] != self.relaxation.weights.shape[0]:
            raise ValueError("expected one fixing per item")
        cdef _Caller caller = self._begin(target, effort, memory_bytes, should_stop)
        cdef unique_ptr[Short] owner
        owner.reset(new Short(self.relaxation.lp[0], self.job))
        cdef Short *search = owner.get()
        cdef bint is_proved
        caller.short_search = search
        with nogil:
            is_proved = search.run(&fixed[0], fewest, most)
        self._end(caller)
        if search.best.empty():
            return None, is_proved, search.nodes, search.size
        cdef Span[uint8_t] best = new_bools(search.best.size())
        memcpy(best.data, search.best.data(), search.best.size())
        return best.array(), is_proved, search.nodes, search.size


@cython.final
cdef class Search(_ByRules):
    """Finds the items (rows of `gains`) whose totals, added to `base`, have the best poorest scenario.

    The first `side_rows` totals must not be negative; the others are scenarios. The last side rows are `sums`
    pairs with opposite gains, which the search may branch on. `divisors` has one for each row's gains.
    """

    cdef const int64_t[:, ::1] gains
    cdef const int64_t[::1] base, divisors
    cdef vector[Label] labels

    def __cinit__(self, const int64_t[:, ::1] gains not None, const int64_t[::1] base not None, int side_rows,
                  int tableau_rows, int64_t step, int sums=0, const int64_t[::1] divisors=None):
        if gains.shape[0] < 1 or gains.shape[1] != base.shape[0] or step < 1:
            raise ValueError("expected at least one item, one base total per row and a positive step")
        if not 0 < side_rows < tableau_rows <= base.shape[0]:
            raise ValueError("the tableau needs a side row and a scenario")
        self.gains, self.base = gains, base
        self.job.core.gains, self.job.core.base, self.job.core.step = &gains[0, 0], &base[0], step
        self.job.core.items, self.job.core.rows = gains.shape[0], gains.shape[1]
        self.job.core.side_rows, self.job.core.tableau_rows = side_rows, tableau_rows
        if not 0 <= 2 * sums < side_rows:
            raise ValueError("the sums' rows must follow another side row")
        self.job.core.sums = sums
        if divisors is not None:
            if divisors.shape[0] != base.shape[0] or np.min(divisors) < 1:
                raise ValueError("expected a positive divisor for each row")
            self.divisors, self.job.core.divisors = divisors, &divisors[0]

    def set_rules(self, rules, labels, uint64_t seed, ask_rule):
        """Branch by `rules`, each a pair of one of RULE_KINDS and, for a compiled one, its address.

        `labels` has (item, weight, copies, packed) for each row of `gains`. An interpreted rule is asked by
        `ask_rule(place in rules, candidates, depth, shown, chosen)`, and gives None or (item, side or -1).
        `shown` holds the free items, their values, reduced costs and profits, as 8-byte numbers.
        """
        needs_labels = any(kind not in UNLABELLED for kind, _ in rules)
        if not rules or len(labels) not in (self.gains.shape[0], self.gains.shape[0] * needs_labels):
            raise ValueError("expected a rule, and one label per item")
        self.labels.clear()
        for item, weight, copies, packed in labels:
            self.labels.push_back(Label(item, weight, copies, packed))
        self.job.core.labels = self.labels.data()
        self._take_rules(rules, seed, ask_rule)

    def list_best(self, size_t wanted, size_t most_ties):
        """Make the search keep the `wanted` best solutions, and fail at more than `most_ties` equal ones."""
        self.job.wanted, self.job.most_ties = wanted, most_ties

    def listed(self):
        """The value and the items of each solution that was kept, the best first."""
        return [(-entry.first, entry.second) for entry in self.job.listed]

    def open_branches(self):
        """(free items, chosen items, tightened rows, depth) of each open branch; None unless paused."""
        if not self.job.is_paused():
            return None
        cdef vector[Task] tasks = self.job.open_tasks()
        return [(task.free, task.chosen, task.tightened, task.depth) for task in tasks]

    def resume_from(self, branches):
        """Make the next run search these branches alone, which are in the form of `open_branches`."""
        cdef vector[Task] tasks = vector[Task](len(branches))
        first_sum = self.job.core.side_rows - 2 * self.job.core.sums
        for place, (free, chosen, tightened, depth) in enumerate(branches):
            items = {*free, *chosen}
            if len(items) < len(free) + len(chosen) or not all(0 <= j < self.job.core.items for j in items):
                raise ValueError("a branch must hold distinct items of the core")
            if not all(first_sum <= row < self.job.core.side_rows for row, _ in tightened):
                raise ValueError("a branch may tighten only the rows of sums")
            tasks[place].free, tasks[place].chosen = free, chosen
            tasks[place].tightened, tasks[place].depth = tightened, depth
        self.job.resume_from(tasks)

    def run(self, int64_t target, *, double budget, double memory_bytes, int threads, bint single_precision,
            should_stop, on_solution, int vector_bytes=64):
        """Pass each better solution that reaches the target to `on_solution(items)`.

        Returns (one of ENDINGS, nodes, budget spent). After "out of budget" or "stopped" the next run goes
        on, and its target must be no lower; after any other ending it starts again.
        """
        cdef _Caller caller = self._begin(target, budget, memory_bytes, should_stop)
        caller.on_solution, caller.job, self.job.threads = on_solution, &self.job, threads
        with nogil:
            run_job(self.job, single_precision, vector_bytes)
        self._end(caller)
        return ENDINGS[self.job.ending.load()], self.job.nodes.load(), self.job.work.load() / WORK_PER_UNIT
