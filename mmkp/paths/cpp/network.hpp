// One pricing problem on a graph, and how strictly a search treats it. Costs are whole, so all is exact.
#pragma once

#include <cstdint>
#include <limits>
#include <new>
#include <stdexcept>

namespace mmkp::paths {

using Word = std::uint64_t;
using Number = std::int64_t;

// Above every cost and resource, and small enough for sums of three.
constexpr Number NEVER = std::numeric_limits<Number>::max() / 4;

// A path leaves the source, which no arc enters, and ends at the sink, which no arc leaves. The first
// resource's windows lie within the source's start and the sink's end, at every node of an arc in use.
struct Network {
    int nodes, arcs, resources, source, sink;
    const std::int32_t *tails, *heads;
    const Number *costs;          // NEVER for an arc that may not be used.
    const Number *uses;           // Arcs x resources. The first resource never falls, and orders the labels.
    const Number *lower, *upper;  // Nodes x resources.
    const std::int32_t *bits;     // For each node its bit in a memory, or -1 if it may be visited again.
    int memory_words;
    // Arcs x cut_words: the subset rows that count an arc, and those that remember across it.
    const Word *counting, *remembering;
    const Number *penalties;
    int cut_words;
};

struct Strictness {
    const Word *neighbours;  // Nodes x memory_words: the visits that a label at a node still remembers.
    int resources;           // So many of the first resources tell labels apart. Others are ignored.
    bool cuts;               // Whether the subset rows are charged.
    // Above 0 the search is a heuristic. It keeps so many labels in a bucket, and builds only proper paths.
    int width;
    int buckets;  // About so many buckets divide the range of the first resource.
    bool both_ends;
};

// Counts the steps of a search, and ends it by an exception at any of its limits.
struct Meter {
    bool (*should_stop)(void *) = nullptr;
    void *context = nullptr;
    double most_bytes = 0, bytes = 0;
    Number most_steps = NEVER, steps = 0, next_poll = 0;

    void count(Number more) {
        constexpr Number STEPS_BETWEEN_POLLS = 200000;
        steps += more;
        if (steps < next_poll) return;
        next_poll = steps + STEPS_BETWEEN_POLLS;
        if (steps > most_steps || should_stop(context)) throw std::runtime_error("given up");
    }

    void take(double more_bytes) {
        bytes += more_bytes;
        if (bytes > most_bytes) throw std::bad_alloc();
    }
};

}  // namespace mmkp::paths
