// The range of the first resource in equal parts, and completion bounds over them.
#pragma once

#include <algorithm>
#include <vector>

#include "network.hpp"

namespace mmkp::paths {

struct Buckets {
    Number origin = 0;
    int shift = 0, count = 1;

    Buckets() = default;
    Buckets(Number first, Number last, int wanted) : origin(first) {
        while (((last - first) >> shift) >= wanted) ++shift;
        count = int((last - first) >> shift) + 1;
    }

    int of(Number time) const { return int((time - origin) >> shift); }
    Number start(int bucket) const { return origin + (Number(bucket) << shift); }
};

// For each node and bucket, the least cost of one direction's labels up to that bucket. It bounds the cost
// of completing a label of the other direction. Without a table it bounds nothing.
struct Completions {
    Buckets buckets;
    std::vector<Number> least;

    // `time` is in the other direction's terms, and within the node's window.
    Number at(int node, Number time) const {
        return least.empty() ? -NEVER : least[std::size_t(node) * buckets.count + buckets.of(-time)];
    }
};

}  // namespace mmkp::paths
