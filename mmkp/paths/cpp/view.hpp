// The network as one direction sees it. Going backwards is going forwards on reversed arcs, where each
// resource is the negative of the most that may have been used so far.
#pragma once

#include <algorithm>
#include <vector>

#include "network.hpp"

namespace mmkp::paths {

struct Step {
    Number cost, use;  // The use is that of the first resource.
    int arc, to;
};

struct View {
    bool is_backward;
    int start, end;
    std::vector<Number> lower, upper;  // Nodes x resources.
    // The steps from each node lie from `firsts[node]` to `ends[node]`.
    std::vector<Step> steps;
    std::vector<int> firsts, ends;

    View(const Network &net, bool backward)
        : is_backward(backward),
          start(backward ? net.sink : net.source),
          end(backward ? net.source : net.sink),
          firsts(net.nodes + 1) {
        for (std::size_t cell = 0; cell < std::size_t(net.nodes) * net.resources; ++cell) {
            lower.push_back(backward ? -net.upper[cell] : net.lower[cell]);
            upper.push_back(backward ? -net.lower[cell] : net.upper[cell]);
        }
        const std::int32_t *from = backward ? net.heads : net.tails, *to = backward ? net.tails : net.heads;
        for (int arc = 0; arc < net.arcs; ++arc) firsts[from[arc] + 1] += net.costs[arc] < NEVER;
        for (int node = 0; node < net.nodes; ++node) firsts[node + 1] += firsts[node];
        steps.resize(firsts.back());
        ends = firsts;
        for (int arc = 0; arc < net.arcs; ++arc)
            if (net.costs[arc] < NEVER)
                steps[ends[from[arc]]++] = {net.costs[arc], net.uses[std::size_t(arc) * net.resources], arc,
                                            to[arc]};
    }

    // For a heuristic: use only each node's cheapest steps, and all that leave the start or reach the end.
    void thin(int count) {
        for (int node = 0; node + 1 < int(firsts.size()); ++node) {
            const auto first = steps.begin() + firsts[node], last = steps.begin() + firsts[node + 1];
            ends[node] = firsts[node + 1];
            if (node == start || last - first <= count) continue;
            const auto others = std::partition(first, last, [&](auto &step) { return step.to == end; });
            if (last - others <= count) continue;
            std::nth_element(others, others + count, last, [](auto &a, auto &b) { return a.cost < b.cost; });
            ends[node] = int(others - steps.begin()) + count;
        }
    }
};

}  // namespace mmkp::paths
