// Ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe (2020): remove strings of
// stops that lie close together, and put each stop back where it costs least.
#pragma once

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>
#include <vector>

#include "network.hpp"

namespace mmkp::paths {

// Paths that together visit each of the stops once. The tables are nodes x nodes.
struct Fleet {
    int nodes, resources, source, sink, most_paths;
    const double *costs;          // Infinite where there is no arc. Arcs from the source hold a path's own.
    const Number *uses;           // With a last axis for the resources.
    const Number *lower, *upper;  // Nodes x resources.
    const std::int32_t *nearest;  // For each node all the stops, the nearest first: nodes x stops.
    int stops;
};

class RuinAndRecreate {
public:
    using Paths = std::vector<std::vector<int>>;

    Meter meter;
    Paths best;  // Empty until some solution has visited every stop.

    RuinAndRecreate(const Fleet &fleet, std::uint64_t seed)
        : fleet_(fleet), random_(seed), routes_(fleet.most_paths), route_of_(fleet.nodes, -1) {
        for (Route &route : routes_) route.nodes = {fleet.source, fleet.sink};
    }

    // Go on from the `start`, disjoint paths that may leave stops out. `heat` is in mean costs of an arc.
    void run(const Paths &start, Number rounds, double heat) {
        for (std::size_t place = 0; place < start.size(); ++place) routes_[place].nodes = start[place];
        for (int place = 0; place < fleet_.most_paths; ++place)
            if (!refresh(place)) clear(place);
        for (int place = 0; place < fleet_.stops; ++place)
            if (route_of_[fleet_.nearest[place]] < 0) absent_.push_back(fleet_.nearest[place]);
        recreate();
        double cost = total_cost(), best_cost = INFINITY;
        for (Number round = 0; round <= rounds; ++round) {
            if (absent_.empty() && cost < best_cost) {
                best_cost = cost;
                best.clear();
                for (const Route &route : routes_)
                    if (route.is_used()) best.push_back(route.nodes);
            }
            const double temperature = heat * std::pow(LAST_HEAT / heat, double(round) / (rounds + 1));
            const double allowed =
                cost - temperature * std::abs(cost) / fleet_.stops * std::log(1 - uniform());
            const std::vector<int> were_absent = absent_;
            saved_.clear();
            const bool is_sound = ruin();
            if (is_sound) recreate();
            const double next = total_cost();
            const bool is_fuller = absent_.size() < were_absent.size();
            if (is_sound && (is_fuller || (absent_.size() == were_absent.size() && next <= allowed))) {
                cost = next;
                continue;
            }
            absent_ = were_absent;
            for (int stop : absent_) route_of_[stop] = -1;
            for (auto &[place, nodes] : saved_) {
                routes_[place].nodes.swap(nodes);
                refresh(place);
            }
        }
    }

private:
    static constexpr double LAST_HEAT = 0.02, MEAN_REMOVED = 12, LONGEST_STRING = 20;
    // So rarely is a place overlooked, which keeps the greedy choice from repeating itself.
    static constexpr unsigned BLINK = 64;

    struct Route {
        std::vector<int> nodes;
        // Places x resources: the least that has been used there, and the most that may have been.
        std::vector<Number> earliest, latest;
        double cost = 0;
        bool is_used() const { return nodes.size() > 2; }
    };

    double uniform() { return double(random_() >> 11) * 0x1p-53; }
    int below(std::size_t count) { return int(random_() % count); }
    std::size_t cell(int from, int to) const { return std::size_t(from) * fleet_.nodes + to; }
    double cost(int from, int to) const { return fleet_.costs[cell(from, to)]; }
    Number use(int from, int to, int r) const { return fleet_.uses[cell(from, to) * fleet_.resources + r]; }
    Number lower(int node, int r) const { return fleet_.lower[std::size_t(node) * fleet_.resources + r]; }
    Number upper(int node, int r) const { return fleet_.upper[std::size_t(node) * fleet_.resources + r]; }

    double total_cost() const {
        double total = 0;
        for (const Route &route : routes_) total += route.cost;
        return total;
    }

    // Bring all that follows from a route's nodes up to date, and return whether it is a path or unused.
    bool refresh(int place) {
        Route &route = routes_[place];
        const std::vector<int> &nodes = route.nodes;
        const int count = int(nodes.size()), width = fleet_.resources;
        route.earliest.resize(count * width);
        route.latest.resize(count * width);
        route.cost = 0;
        for (int at = 1; at < count && route.is_used(); ++at) {
            route.cost += cost(nodes[at - 1], nodes[at]);
            route_of_[nodes[at]] = place;
        }
        bool fits = route.cost < INFINITY;
        for (int r = 0; r < width; ++r) {
            Number used = route.earliest[r] = lower(nodes[0], r);
            Number allowed = route.latest[(count - 1) * width + r] = upper(nodes[count - 1], r);
            for (int at = 1, back = count - 2; at < count && fits && route.is_used(); ++at, --back) {
                used = std::max(used + use(nodes[at - 1], nodes[at], r), lower(nodes[at], r));
                allowed = std::min(allowed - use(nodes[back], nodes[back + 1], r), upper(nodes[back], r));
                route.earliest[at * width + r] = used;
                route.latest[back * width + r] = allowed;
                fits = used <= upper(nodes[at], r) && allowed >= lower(nodes[back], r);
            }
        }
        return fits;
    }

    void clear(int place) {
        for (int node : routes_[place].nodes) route_of_[node] = -1;
        routes_[place].nodes = {fleet_.source, fleet_.sink};
        refresh(place);
    }

    // Returns whether the route is changed for the first time in this round.
    bool save(int place) {
        for (const auto &entry : saved_)
            if (entry.first == place) return false;
        saved_.emplace_back(place, routes_[place].nodes);
        return true;
    }

    // Returns false if what is left of some route is no path, as when a short cut has no arc.
    bool ruin() {
        const double used =
            std::count_if(routes_.begin(), routes_.end(), [](auto &r) { return r.is_used(); });
        const double longest = std::min(LONGEST_STRING, fleet_.stops / std::max(used, 1.0));
        const std::size_t strings = 1 + std::size_t(uniform() * (4 * MEAN_REMOVED / (1 + longest) - 1));
        const std::int32_t *near =
            &fleet_.nearest[std::size_t(fleet_.nearest[below(fleet_.stops)]) * fleet_.stops];
        for (int rank = 0; rank < fleet_.stops && saved_.size() < strings; ++rank) {
            const int place = route_of_[near[rank]];
            if (place < 0 || !save(place)) continue;
            std::vector<int> &nodes = routes_[place].nodes;
            const int stops = int(nodes.size()) - 2;
            const int removed = 1 + int(uniform() * std::min(double(stops), longest));
            // Half of the strings keep a stretch in their middle.
            const int kept = removed > 1 && removed < stops && below(2) ? 1 + below(stops - removed) : 0;
            const int at = int(std::find(nodes.begin(), nodes.end(), near[rank]) - nodes.begin());
            const int lowest = std::max(1, at - removed - kept + 1),
                      highest = std::min(at, stops - removed - kept + 1);
            const int first = lowest + below(highest - lowest + 1),
                      front = kept ? 1 + below(removed - 1) : removed;
            remove(nodes, first + front + kept, removed - front);
            remove(nodes, first, front);
            if (!refresh(place)) return false;
        }
        return true;
    }

    void remove(std::vector<int> &nodes, int first, int count) {
        for (int at = first; at < first + count; ++at) {
            absent_.push_back(nodes[at]);
            route_of_[nodes[at]] = -1;
        }
        nodes.erase(nodes.begin() + first, nodes.begin() + first + count);
    }

    void recreate() {
        std::vector<int> waiting;
        waiting.swap(absent_);
        for (std::size_t left = waiting.size(); left > 1; --left)
            std::swap(waiting[left - 1], waiting[below(left)]);
        const int order = below(6);
        auto key = [&](int stop) {
            if (order < 2) return order ? cost(fleet_.source, stop) : -cost(fleet_.source, stop);
            return double(order == 2 ? upper(stop, 0) - lower(stop, 0) : lower(stop, 0));
        };
        if (order < 4)
            std::stable_sort(waiting.begin(), waiting.end(), [&](int a, int b) { return key(a) < key(b); });
        for (int stop : waiting)
            if (!insert(stop)) absent_.push_back(stop);
    }

    bool insert(int stop) {
        meter.count(fleet_.stops + fleet_.most_paths);
        double least = INFINITY;
        int best_place = -1, best_at = 0;
        bool has_tried_unused = false;
        for (int place = 0; place < fleet_.most_paths; ++place) {
            const Route &route = routes_[place];
            if (!route.is_used() && std::exchange(has_tried_unused, true)) continue;
            for (int at = 1; at < int(route.nodes.size()); ++at) {
                if (route.earliest[(at - 1) * fleet_.resources] > upper(stop, 0)) break;
                const int from = route.nodes[at - 1], to = route.nodes[at];
                const double more =
                    cost(from, stop) + cost(stop, to) - (route.is_used() ? cost(from, to) : 0);
                if (!(more < least) || !fits(route, at, stop) || random_() % BLINK == 0) continue;
                least = more;
                best_place = place;
                best_at = at;
            }
        }
        if (best_place < 0) return false;
        save(best_place);
        routes_[best_place].nodes.insert(routes_[best_place].nodes.begin() + best_at, stop);
        return refresh(best_place);
    }

    bool fits(const Route &route, int at, int stop) const {
        for (int r = 0, width = fleet_.resources; r < width; ++r) {
            const Number before = route.earliest[(at - 1) * width + r] + use(route.nodes[at - 1], stop, r);
            const Number used = std::max(before, lower(stop, r));
            if (used > upper(stop, r) || used + use(stop, route.nodes[at], r) > route.latest[at * width + r])
                return false;
        }
        return true;
    }

    const Fleet fleet_;
    std::mt19937_64 random_;
    std::vector<Route> routes_;
    std::vector<int> route_of_, absent_;
    // The routes that this round has changed, as they were.
    std::vector<std::pair<int, std::vector<int>>> saved_;
};

}  // namespace mmkp::paths
