"""A heuristic for paths that together visit every stop. The C++ is in cpp/ruin.hpp."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from mmkp.common.asking cimport ask
from mmkp.paths._meter cimport Meter


cdef extern from "cpp/ruin.hpp" namespace "mmkp::paths" nogil:
    cdef cppclass Fleet:
        int nodes, resources, source, sink, most_paths, stops
        const double *costs
        const int64_t *uses
        const int64_t *lower
        const int64_t *upper
        const int32_t *nearest

    cdef cppclass RuinAndRecreate:
        Meter meter
        vector[vector[int]] best
        RuinAndRecreate(const Fleet &, uint64_t) except +
        void run(const vector[vector[int]] &, int64_t, double) except +


def ruin_and_recreate(
    graph, const double[:, ::1] costs, const int64_t[:, :, ::1] uses, const int32_t[:, ::1] nearest,
    int most_paths, vector[vector[int]] start, int64_t rounds, double heat, uint64_t seed, should_stop,
):
    """The nodes of the best paths found, or an empty list. `Fleet` and `run` in C++ explain the arguments."""
    cdef const int64_t[:, ::1] lower = graph.lower, upper = graph.upper
    cdef Fleet fleet
    fleet.nodes, fleet.resources, fleet.stops = lower.shape[0], lower.shape[1], nearest.shape[1]
    sides = {costs.shape[0], costs.shape[1], uses.shape[0], uses.shape[1], nearest.shape[0], fleet.nodes}
    if len(sides) > 1 or uses.shape[2] != fleet.resources or not fleet.stops or start.size() > most_paths:
        raise ValueError("the tables do not fit the graph, or there are too many paths")
    fleet.source, fleet.sink, fleet.most_paths = graph.source, graph.sink, most_paths
    fleet.costs, fleet.uses, fleet.nearest = &costs[0, 0], &uses[0, 0, 0], &nearest[0, 0]
    fleet.lower, fleet.upper = &lower[0, 0], &upper[0, 0]
    asking = [should_stop]
    cdef RuinAndRecreate *search = new RuinAndRecreate(fleet, seed)
    search.meter.should_stop, search.meter.context = ask, <void *> asking
    try:
        try:
            with nogil:
                search.run(start, rounds, heat)
        except RuntimeError:
            if len(asking) > 1:
                raise asking[1] from None
        return search.best
    finally:
        del search
