"""Labelling on a graph with resources, and a separate check of paths. The C++ is in cpp/labelling.hpp."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp cimport bool as cpp_bool
from libcpp.vector cimport vector

from mmkp.common.asking cimport ask
from mmkp.paths._meter cimport Meter

import numpy as np


cdef extern from "cpp/labelling.hpp" namespace "mmkp::paths" nogil:
    const int64_t CPP_NEVER "mmkp::paths::NEVER"

    cdef cppclass Network:
        int nodes, arcs, resources, source, sink, memory_words, cut_words
        const int32_t *tails
        const int32_t *heads
        const int32_t *bits
        const int64_t *costs
        const int64_t *uses
        const int64_t *lower
        const int64_t *upper
        const int64_t *penalties
        const uint64_t *counting
        const uint64_t *remembering

    cdef cppclass Strictness:
        const uint64_t *neighbours
        int resources, width, buckets
        cpp_bool cuts, both_ends

    cdef cppclass Path:
        int64_t cost
        int node
        vector[int] arcs

    cdef cppclass CppLabelling "mmkp::paths::Labelling":
        Meter meter
        CppLabelling(const Network &, int64_t) except +
        void thin(int)
        void search(const Strictness &) except +
        vector[Path] best_paths(size_t) except +
        void complete() except +
        void mark_useful_arcs(unsigned char *) except +
        int64_t pruned()


NEVER = CPP_NEVER
#: What `first_faults` says of a proper path, of no path, and of a second visit. Resources count from 0.
PROPER, BROKEN, REVISITS = -1, -2, -3


class GivenUp(Exception):
    """The search was told to stop, or had used up its steps."""


@cython.final
@cython.auto_pickle(False)
cdef class Labelling:
    """The paths of `graph` that cost less than `limit`. `Network` in C++ says what each array is.

    Every method may raise `GivenUp` or `MemoryError`, after which the object is of no more use.
    """

    cdef CppLabelling *labelling
    cdef Network net
    cdef object arrays
    cdef list asking

    def __init__(
        self, graph, const int64_t[::1] costs, parities, const int64_t[::1] penalties, int64_t limit,
        should_stop, double memory_bytes, double most_steps,
    ):
        cdef const int32_t[::1] tails = graph.tails, heads = graph.heads, bits = graph.bits
        cdef const int64_t[:, ::1] uses = graph.uses, lower = graph.lower, upper = graph.upper
        cdef const uint64_t[:, ::1] counting = parities.counting, remembering = parities.remembering
        arcs = {tails.shape[0], costs.shape[0], counting.shape[0]}
        if len(arcs) > 1 or not costs.shape[0] or penalties.shape[0] != 64 * counting.shape[1]:
            raise ValueError("expected a cost for each arc, and a penalty for each bit of the subset rows")
        self.arrays, self.asking = (graph, costs, parities, penalties), [should_stop]
        cdef Network *net = &self.net
        net.nodes, net.arcs, net.resources = bits.shape[0], tails.shape[0], uses.shape[1]
        net.source, net.sink, net.memory_words = graph.source, graph.sink, graph.memory_words
        net.tails, net.heads, net.bits, net.costs = &tails[0], &heads[0], &bits[0], &costs[0]
        net.uses, net.lower, net.upper = &uses[0, 0], &lower[0, 0], &upper[0, 0]
        net.cut_words = counting.shape[1]
        if net.cut_words:
            net.counting, net.remembering, net.penalties = &counting[0, 0], &remembering[0, 0], &penalties[0]
        self.labelling = new CppLabelling(self.net, limit)
        cdef Meter *meter = &self.labelling.meter
        meter.should_stop, meter.context = ask, <void *> self.asking
        meter.most_bytes, meter.most_steps = memory_bytes, <int64_t> min(most_steps, 1e18)

    def __dealloc__(self):
        del self.labelling

    @property
    def steps(self):
        """The work so far. A step takes about 15 nanoseconds."""
        return self.labelling.meter.steps

    @property
    def pruned(self):
        """How many labels the completion bounds have ruled out."""
        return self.labelling.pruned()

    cdef object _reason(self):
        """Why the C++ threw: what `should_stop` raised, if anything."""
        return self.asking.pop() if len(self.asking) > 1 else GivenUp()

    def thin(self, int arcs):
        """Before a heuristic `search`: let each direction leave a node by only its cheapest `arcs`."""
        self.labelling.thin(arcs)

    def search(
        self, const uint64_t[:, ::1] neighbours, int resources, bint cuts, int width, int buckets,
        bint both_ends,
    ):
        """Label from both ends. The arguments are the fields of `Strictness` in C++."""
        if (neighbours.shape[0], neighbours.shape[1]) != (self.net.nodes, self.net.memory_words):
            raise ValueError("expected a set of neighbours for each node")
        if not (1 <= resources <= self.net.resources and width >= 0 and buckets >= 2):
            raise ValueError("the resources, the width or the buckets are out of range")
        cdef Strictness strictness
        strictness.neighbours = &neighbours[0, 0]
        strictness.resources, strictness.cuts = resources, cuts
        strictness.width, strictness.buckets, strictness.both_ends = width, buckets, both_ends
        try:
            with nogil:
                self.labelling.search(strictness)
        except RuntimeError:
            raise self._reason() from None

    def best_paths(self, size_t per_node):
        """After `search`: the paths' costs, the nodes where their halves met, their lengths and arcs."""
        cdef vector[Path] paths
        try:
            with nogil:
                paths = self.labelling.best_paths(per_node)
        except RuntimeError:
            raise self._reason() from None
        cdef size_t place, total = 0
        cdef int arc
        for place in range(paths.size()):
            total += paths[place].arcs.size()
        table, all_arcs = np.empty((3, paths.size()), dtype=np.int64), np.empty(total, dtype=np.intp)
        cdef int64_t[:, ::1] rows = table
        cdef Py_ssize_t[::1] arcs = all_arcs
        total = 0
        for place in range(paths.size()):
            rows[0, place], rows[1, place] = paths[place].cost, paths[place].node
            rows[2, place] = paths[place].arcs.size()
            for arc in paths[place].arcs:
                arcs[total] = arc
                total += 1
        return (*table, all_arcs)

    def complete(self):
        """After an exact `search`: work out completion bounds for the next, which must be as strict."""
        try:
            with nogil:
                self.labelling.complete()
        except RuntimeError:
            raise self._reason() from None

    def useful_arcs(self):
        """After `complete`: which arcs lie on a path below the limit."""
        result = np.zeros(self.net.arcs, dtype=np.bool_)
        cdef uint8_t[::1] useful = result
        try:
            with nogil:
                self.labelling.mark_useful_arcs(&useful[0])
        except RuntimeError:
            raise self._reason() from None
        return result


def first_faults(graph, const int32_t[::1] starts, const int32_t[::1] arcs):
    """For each list of `arcs` that `starts` delimits: PROPER, BROKEN, REVISITS or an overrun resource."""
    cdef const int32_t[::1] tails = graph.tails, heads = graph.heads, bits = graph.bits
    cdef const int64_t[:, ::1] uses = graph.uses, lower = graph.lower, upper = graph.upper
    cdef const uint8_t[::1] usable = graph.usable
    result = np.empty(starts.shape[0], dtype=np.int64)
    cdef int64_t[::1] faults = result
    cdef vector[Py_ssize_t] visitor = vector[Py_ssize_t](bits.shape[0], -1)
    cdef vector[int64_t] used = vector[int64_t](uses.shape[1])
    cdef Py_ssize_t path, entry, resource, node, arc, source = graph.source, sink = graph.sink
    cdef int64_t fault, proper = PROPER, broken = BROKEN, revisits = REVISITS
    for path in range(starts.shape[0]):
        node, fault = source, proper
        for resource in range(uses.shape[1]):
            used[resource] = lower[node, resource]
        for entry in range(starts[path], starts[path + 1] if path + 1 < starts.shape[0] else arcs.shape[0]):
            arc = arcs[entry]
            if not 0 <= arc < tails.shape[0] or tails[arc] != node or not usable[arc]:
                fault = broken
                break
            node = heads[arc]
            if bits[node] >= 0 and visitor[node] == path:
                fault = revisits
                break
            visitor[node] = path
            for resource in range(uses.shape[1]):
                used[resource] = max(used[resource] + uses[arc, resource], lower[node, resource])
                if used[resource] > upper[node, resource]:
                    fault = resource
            if fault != proper:
                break
        faults[path] = broken if fault == proper and node != sink else fault
    return result
