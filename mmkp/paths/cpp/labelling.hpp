// Labelling from both ends. Each search can leave completion bounds for a stricter one.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "side.hpp"

namespace mmkp::paths {

struct Path {
    Number cost;
    int node;  // Where its two halves met.
    std::vector<int> arcs;
};

class Labelling {
public:
    Meter meter;

    // Only paths that cost less than `limit` matter.
    Labelling(const Network &net, Number limit)
        : net_(net),
          limit_(limit),
          views_{View(net, false), View(net, true)},
          first_(net.lower[std::size_t(net.source) * net.resources]),
          last_(net.upper[std::size_t(net.sink) * net.resources]),
          has_path_(!views_[0].steps.empty()) {}

    void thin(int steps_per_node) {
        for (View &view : views_) view.thin(steps_per_node);
    }

    // Let the two directions advance in turn, each as far as its share of the work takes it, until they meet.
    void search(const Strictness &strictness) {
        if (!has_path_) return;
        for (int side = 0; side < 2; ++side) {
            retire(side);
            const Buckets buckets(side ? -last_ : first_, side ? -first_ : last_, strictness.buckets);
            sides_[side] = std::make_unique<Side>(net_, views_[side], strictness, buckets, meter);
            sides_[side]->prune_by(completions_[1 - side], limit_);
            sides_[side]->start();
        }
        while (sides_[0]->frontier() + sides_[1]->frontier() <= 0)
            sides_[strictness.both_ends && sides_[1]->steps() < sides_[0]->steps()]->settle_next_bucket();
    }

    // After `search`: the cheapest paths whose halves meet at each node, up to so many, the cheapest first.
    std::vector<Path> best_paths(std::size_t per_node) {
        std::vector<Path> paths;
        if (!has_path_) return paths;
        Side &forward = *sides_[0];
        const Completions halves = sides_[1]->completions();
        std::vector<Number> label(forward.stride());
        for (int node = 0; node < net_.nodes; ++node) {
            std::vector<Meeting> best;
            Number limit = limit_;
            for (int bucket = 0; bucket < halves.buckets.count; ++bucket) {
                meter.count(forward.waiting(node, bucket).size());
                for (const Candidate &candidate : forward.waiting(node, bucket)) {
                    const Step &step = forward.step_of(candidate);
                    const Number *from = forward.label(candidate.parent);
                    if (candidate.cost + halves.at(node, forward.time_after(from[1], step)) >= limit)
                        continue;
                    forward.build(from, step, candidate.cost, label.data());
                    const auto [cost, other] = best_partner(label.data(), node, limit, false);
                    if (other < 0) continue;
                    const Meeting found{cost, candidate.parent, step.arc, other};
                    best.insert(std::upper_bound(best.begin(), best.end(), found), found);
                    if (best.size() > per_node) best.pop_back();
                    if (best.size() == per_node) limit = best.back().cost;
                }
            }
            for (const Meeting &meeting : best) paths.push_back({meeting.cost, node, arcs_of(meeting)});
        }
        std::stable_sort(paths.begin(), paths.end(), [](auto &a, auto &b) { return a.cost < b.cost; });
        return paths;
    }

    // After an exact `search`: take each direction to its end, where the other's half bounds it.
    void complete() {
        if (!has_path_) return;
        const Completions halves[2] = {sides_[0]->completions(), sides_[1]->completions()};
        for (int side = 0; side < 2; ++side) {
            sides_[side]->prune_by(halves[1 - side], limit_);
            while (!sides_[side]->is_done()) sides_[side]->settle_next_bucket();
        }
        for (int side = 0; side < 2; ++side) {
            completions_[side] = sides_[side]->completions();
            sides_[side]->prune_by(completions_[1 - side], limit_);
        }
    }

    // After `complete`: set `useful[arc]` for each arc of some path below the limit.
    void mark_useful_arcs(unsigned char *useful) {
        if (!has_path_) return;
        const Side &forward = *sides_[0];
        std::vector<Number> label(forward.stride());
        for (int node = 0; node < net_.nodes; ++node)
            for (int place = views_[0].firsts[node]; place < views_[0].ends[node]; ++place) {
                const Step &step = views_[0].steps[place];
                for (const Run &run : forward.runs(node))
                    for (int index = run.first; index < run.end && !useful[step.arc]; ++index) {
                        meter.count(1);
                        const Number *from = forward.label(index), time = forward.time_after(from[1], step);
                        if (forward.is_late(time, step.to)) continue;
                        if (from[0] + step.cost + completions_[1].at(step.to, time) >= limit_) continue;
                        const Number cost = forward.cost_after(from, step);
                        if (cost == NEVER) continue;
                        forward.build(from, step, cost, label.data());
                        useful[step.arc] = best_partner(label.data(), step.to, limit_, true).second >= 0;
                    }
            }
    }

    // The labels that completion bounds have ruled out so far.
    Number pruned() const { return pruned_ + (sides_[1] ? sides_[0]->pruned() + sides_[1]->pruned() : 0); }

private:
    struct Meeting {
        Number cost;
        int forward, arc, backward;
        bool operator<(const Meeting &other) const { return cost < other.cost; }
    };

    void retire(int side) {
        if (sides_[side]) pruned_ += sides_[side]->pruned();
        sides_[side].reset();
    }

    // The cost and the index of the backward label that completes `label` best, or at all if `any` will do.
    std::pair<Number, int> best_partner(const Number *label, int node, Number limit, bool any) {
        const Side &backward = *sides_[1];
        int partner = -1;
        Number tried = 0;
        const std::vector<Run> &runs = backward.runs(node);
        for (auto run = runs.rbegin(); run != runs.rend() && label[0] + run->least_cost < limit; ++run) {
            ++tried;
            if (label[1] + run->earliest > 0) continue;
            for (int index = run->first; index < run->end; ++index, ++tried) {
                const Number *other = backward.label(index);
                if (label[0] + other[0] >= limit) break;
                const Number cost = backward.joined_cost(label, other, node);
                if (cost >= limit) continue;
                limit = cost;
                partner = index;
                if (any) break;
            }
            if (any && partner >= 0) break;
        }
        meter.count(tried);
        return {limit, partner};
    }

    std::vector<int> arcs_of(const Meeting &meeting) const {
        std::vector<int> arcs{meeting.arc};
        sides_[0]->trace(meeting.forward, arcs);
        std::reverse(arcs.begin(), arcs.end());
        sides_[1]->trace(meeting.backward, arcs);
        return arcs;
    }

    const Network net_;
    const Number limit_;
    View views_[2];
    const Number first_, last_;
    const bool has_path_;
    Number pruned_ = 0;
    Completions completions_[2];
    std::unique_ptr<Side> sides_[2];
};

}  // namespace mmkp::paths
