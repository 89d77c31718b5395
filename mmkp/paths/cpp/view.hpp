// The network as one direction sees it. Going backwards is going forwards on reversed arcs, where each
// resource is the negative of the most that may have been used so far.
#pragma once

#include <algorithm>
#include <functional>
#include <queue>
#include <utility>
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
    std::vector<std::vector<Step>> steps;

    View(const Network &net, bool backward)
        : is_backward(backward),
          start(backward ? net.sink : net.source),
          end(backward ? net.source : net.sink),
          steps(net.nodes) {
        for (std::size_t cell = 0; cell < std::size_t(net.nodes) * net.resources; ++cell) {
            lower.push_back(backward ? -net.upper[cell] : net.lower[cell]);
            upper.push_back(backward ? -net.lower[cell] : net.upper[cell]);
        }
        for (int arc = 0; arc < net.arcs; ++arc) {
            if (net.costs[arc] >= NEVER) continue;
            const int from = backward ? net.heads[arc] : net.tails[arc];
            const int to = backward ? net.tails[arc] : net.heads[arc];
            steps[from].push_back({net.costs[arc], net.uses[std::size_t(arc) * net.resources], arc, to});
        }
    }

    // The least amount of the first resource with which each node can be reached, by Dijkstra's method.
    std::vector<Number> earliest(std::size_t resources) const {
        using Entry = std::pair<Number, int>;
        std::vector<Number> best(steps.size(), NEVER);
        std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
        queue.push({best[start] = lower[start * resources], start});
        while (!queue.empty()) {
            const auto [time, node] = queue.top();
            queue.pop();
            if (time > best[node]) continue;
            for (const Step &step : steps[node]) {
                const Number next = std::max(time + step.use, lower[step.to * resources]);
                if (next < best[step.to] && next <= upper[step.to * resources])
                    queue.push({best[step.to] = next, step.to});
            }
        }
        return best;
    }

    // Narrow the first resource's windows to what both directions can reach, and drop what no longer fits.
    void narrow(const std::vector<Number> &own, const std::vector<Number> &opposite, std::size_t resources) {
        for (std::size_t node = 0; node < steps.size(); ++node) {
            lower[node * resources] = own[node];
            upper[node * resources] = -opposite[node];
        }
        for (std::size_t node = 0; node < steps.size(); ++node) {
            auto is_late = [&](const Step &step) {
                return std::max(own[node] + step.use, own[step.to]) > -opposite[step.to];
            };
            steps[node].erase(std::remove_if(steps[node].begin(), steps[node].end(), is_late),
                              steps[node].end());
        }
    }

    // For a heuristic: keep each node's cheapest steps, and all that leave the start or reach the end.
    void thin(std::size_t count) {
        for (int node = 0; node < int(steps.size()); ++node) {
            std::vector<Step> &own = steps[node];
            if (node == start || own.size() <= count) continue;
            auto first = std::partition(own.begin(), own.end(), [&](auto &step) { return step.to == end; });
            if (std::size_t(own.end() - first) <= count) continue;
            std::nth_element(first, first + count, own.end(), [](auto &a, auto &b) { return a.cost < b.cost; });
            own.erase(first + count, own.end());
        }
    }
};

}  // namespace mmkp::paths
