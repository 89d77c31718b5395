// The labels of one direction. They are settled bucket by bucket, so a label meets its rivals only once.
#pragma once

#include <algorithm>
#include <vector>

#include "buckets.hpp"
#include "network.hpp"
#include "rivals.hpp"
#include "view.hpp"

namespace mmkp::paths {

// A label that is not built yet: the label `parent` after the view's step at the place `step`.
struct Candidate {
    Number cost;
    int parent, step;
    bool operator<(const Candidate &other) const { return cost < other.cost; }
};

// Labels of one node and bucket, which lie together in order of cost.
struct Run {
    int first, end;
    Number earliest;    // The least of their first resources.
    Number least_cost;  // The least cost in this run and the node's earlier ones.
};

// A label is a row of numbers: its cost, its resources, its memory of visits, and its odd subset rows.
class Side {
public:
    Side(const Network &net, const View &view, const Strictness &strictness, Buckets buckets, Meter &meter)
        : net_(net),
          view_(view),
          strictness_(strictness),
          buckets_(buckets),
          meter_(meter),
          resources_(strictness.width ? net.resources : strictness.resources),
          memory_at_(1 + resources_),
          cuts_at_(memory_at_ + net.memory_words),
          stride_(cuts_at_ + (strictness.cuts ? net.cut_words : 0)),
          runs_(net.nodes),
          rivals_(net.nodes),
          allowed_(net.memory_words) {
        take(double(net.nodes) * buckets.count * (sizeof(waiting_[0]) + 3 * sizeof(Number)));
        waiting_.resize(std::size_t(net.nodes) * buckets.count);
        ceilings_.resize(waiting_.size(), NEVER);
        note_closed_nodes();
    }
    Side(const Side &) = delete;
    ~Side() { meter_.bytes -= bytes_; }

    // Labels are dropped unless they can be completed, as far as `completions` tell, for less than `limit`.
    void prune_by(const Completions &completions, Number limit) {
        completions_ = &completions;
        limit_ = limit;
    }

    void start() {
        Number *label = new_label();
        std::fill_n(label, stride_, 0);
        std::copy_n(window(view_.lower, view_.start), resources_, label + 1);
        origins_.push_back({-1, -1});
        runs_[view_.start].push_back({0, 1, label[1], 0});
        extend(view_.start, runs_[view_.start].back());
    }

    // Every label whose first resource is below this has been settled.
    Number frontier() const { return buckets_.start(next_bucket_); }
    bool is_done() const { return next_bucket_ == buckets_.count; }
    Number steps() const { return steps_; }
    Number pruned() const { return pruned_; }
    int stride() const { return stride_; }

    void settle_next_bucket() {
        // A short arc can lead back into the same bucket.
        for (bool found = true; found;) {
            found = false;
            for (int node = 0; node < net_.nodes; ++node) {
                if (node == view_.end || waiting(node, next_bucket_).empty()) continue;
                found = true;
                if (settle(node)) extend(node, runs_[node].back());
            }
            count(net_.nodes / 8);
        }
        ++next_bucket_;
    }

    Completions completions() const {
        Completions table{buckets_, std::vector<Number>(waiting_.size(), NEVER)};
        for (int node = 0; node < net_.nodes; ++node) {
            Number *least = &table.least[std::size_t(node) * buckets_.count];
            for (const Run &run : runs_[node]) least[buckets_.of(run.earliest)] = run.least_cost;
            for (int bucket = 1; bucket < buckets_.count; ++bucket)
                least[bucket] = std::min(least[bucket], least[bucket - 1]);
        }
        return table;
    }

    std::vector<Candidate> &waiting(int node, int bucket) {
        return waiting_[std::size_t(node) * buckets_.count + bucket];
    }
    const std::vector<Run> &runs(int node) const { return runs_[node]; }
    const Number *label(int index) const { return &labels_[std::size_t(index) * stride_]; }
    const Step &step_of(const Candidate &candidate) const { return view_.steps[candidate.step]; }

    // The arcs of a label, from its own node back to the start.
    void trace(int index, std::vector<int> &arcs) const {
        for (; origins_[index].parent >= 0; index = origins_[index].parent)
            arcs.push_back(origins_[index].arc);
    }

    // The cost of `from` after `step`, or NEVER if the step is not allowed. The first resource is not
    // checked.
    Number cost_after(const Number *from, const Step &step) const {
        const int bit = net_.bits[step.to];
        if (bit >= 0 && Word(from[memory_at_ + bit / 64]) >> bit % 64 & 1) return NEVER;
        const Number *uses = &net_.uses[std::size_t(step.arc) * net_.resources];
        const Number *upper = window(view_.upper, step.to);
        for (int resource = 1; resource < resources_; ++resource)
            if (from[1 + resource] + uses[resource] > upper[resource]) return NEVER;
        Number cost = from[0] + step.cost;
        for (int word = 0; word < stride_ - cuts_at_; ++word) {
            const std::size_t cell = std::size_t(step.arc) * net_.cut_words + word;
            const Word kept = view_.is_backward ? ~Word(0) : net_.remembering[cell];
            cost += penalty(word, Word(from[cuts_at_ + word]) & kept & net_.counting[cell]);
        }
        return cost;
    }

    Number time_after(Number time, const Step &step) const {
        return std::max(time + step.use, *window(view_.lower, step.to));
    }
    bool is_late(Number time, int node) const { return time > *window(view_.upper, node); }

    void build(const Number *from, const Step &step, Number cost, Number *label) const {
        label[0] = cost;
        const Number *uses = &net_.uses[std::size_t(step.arc) * net_.resources];
        const Number *lower = window(view_.lower, step.to);
        for (int resource = 0; resource < resources_; ++resource)
            label[1 + resource] = std::max(from[1 + resource] + uses[resource], lower[resource]);
        for (int word = 0; word < net_.memory_words; ++word)
            label[memory_at_ + word] =
                from[memory_at_ + word] & (strictness_.width ? -1 : Number(neighbours(step.to)[word]));
        if (const int bit = net_.bits[step.to]; bit >= 0)
            label[memory_at_ + bit / 64] |= Number(Word(1) << bit % 64);
        for (int word = 0; word < stride_ - cuts_at_; ++word)
            label[cuts_at_ + word] = odd_after(from, step, word);
    }

    // The cost of the path made of two labels at `node`, one of each direction, or NEVER if there is none.
    Number joined_cost(const Number *one, const Number *other, int node) const {
        for (int resource = 1; resource <= resources_; ++resource)
            if (one[resource] + other[resource] > 0) return NEVER;
        const int bit = net_.bits[node];
        for (int word = 0; word < net_.memory_words; ++word) {
            const Word own = bit >= 0 && bit / 64 == word ? Word(1) << bit % 64 : 0;
            if (Word(one[memory_at_ + word] & other[memory_at_ + word]) & ~own) return NEVER;
        }
        Number cost = one[0] + other[0];
        for (int word = cuts_at_; word < stride_; ++word)
            cost += penalty(word - cuts_at_, one[word] & other[word]);
        return cost;
    }

private:
    struct Origin {
        int parent, arc;
    };

    const Number *window(const std::vector<Number> &side, int node) const {
        return &side[std::size_t(node) * net_.resources];
    }
    const Word *neighbours(int node) const {
        return strictness_.neighbours + std::size_t(node) * net_.memory_words;
    }

    Number penalty(int word, Word rows) const {
        Number total = 0;
        for (; rows; rows &= rows - 1) total += net_.penalties[64 * word + __builtin_ctzll(rows)];
        return total;
    }

    void count(Number steps) {
        steps_ += steps;
        meter_.count(steps);
    }

    void take(double bytes) {
        bytes_ += bytes;
        meter_.take(bytes);
    }

    // A visit to a node whose window has passed no longer sets a label back.
    void note_closed_nodes() {
        closed_.resize(std::size_t(buckets_.count) * net_.memory_words);
        for (int node = 0; node < net_.nodes; ++node) {
            const int bit = net_.bits[node];
            for (int bucket = buckets_.count - 1; bit >= 0 && bucket >= 0; --bucket) {
                if (!is_late(buckets_.start(bucket), node)) break;
                closed_[std::size_t(bucket) * net_.memory_words + bit / 64] |= Word(1) << bit % 64;
            }
        }
    }

    // Room for the next label. It counts once it has an origin.
    Number *new_label() {
        const std::size_t used = origins_.size() * stride_;
        if (used + stride_ > labels_.size()) {
            const std::size_t more = origins_.size() / 2 + 256;
            // While a vector grows, both of its copies exist.
            take(2.0 * more * (stride_ * sizeof(Number) + sizeof(Origin) + Rivals::BYTES));
            if (origins_.size() + more > std::size_t(1) << 30) throw std::bad_alloc();
            labels_.reserve(used + more * stride_);
            labels_.resize(used + more * stride_);
        }
        return &labels_[used];
    }

    // Turn the node's candidates in the current bucket into a run. Returns whether any survived.
    bool settle(int node) {
        std::vector<Candidate> candidates = std::move(waiting(node, next_bucket_));
        waiting(node, next_bucket_).clear();
        std::sort(candidates.begin(), candidates.end());
        count(4 * candidates.size());
        std::vector<Run> &runs = runs_[node];
        const int first = int(origins_.size());
        runs.push_back({first, first, NEVER, runs.empty() ? NEVER : runs.back().least_cost});
        Run &run = runs.back();
        last_winner_ = -1;
        rivals_[node].rewind();
        for (const Candidate &candidate : candidates) {
            Number *label = new_label();
            const Step &step = step_of(candidate);
            build(this->label(candidate.parent), step, candidate.cost, label);
            if (is_hopeless(label[0], node, label[1]) || is_dominated(label, node)) continue;
            rivals_[node].add(label[0], signature(label, node, nullptr), int(origins_.size()));
            origins_.push_back({candidate.parent, step.arc});
            run.earliest = std::min(run.earliest, label[1]);
            run.least_cost = std::min(run.least_cost, label[0]);
            if (++run.end - first == strictness_.width) break;
        }
        take(-double(candidates.capacity() * sizeof(Candidate)));
        if (run.end > first) return true;
        runs.pop_back();
        return false;
    }

    bool is_hopeless(Number cost, int node, Number time) {
        const bool hopeless = cost + completions_->at(node, time) >= limit_;
        pruned_ += hopeless;
        return hopeless;
    }

    bool is_dominated(const Number *label, int node) {
        const Word *closed = closed_.data() + std::size_t(next_bucket_) * net_.memory_words;
        for (int word = 0; word < net_.memory_words; ++word)
            allowed_[word] = Word(label[memory_at_ + word]) | closed[word] | ~neighbours(node)[word];
        if (last_winner_ >= 0 && dominates(this->label(last_winner_), label)) return true;
        Number work = 0;
        auto wins = [&](int index) { return dominates(this->label(last_winner_ = index), label); };
        const bool found = rivals_[node].any(label[0], signature(label, node, closed), wins, work);
        count(work);
        return found;
    }

    // The remembered visits, and any `closed` nodes, folded into few bits. Others grade the second resource.
    Signature signature(const Number *label, int node, const Word *closed) const {
        constexpr int GRADES = 8;
        Word visits = 0;
        for (int word = 0; word < net_.memory_words; ++word)
            visits |= (Word(label[memory_at_ + word]) | (closed ? closed[word] : 0)) & neighbours(node)[word];
        const Signature folded = Signature(visits | visits >> 32);
        if (strictness_.resources == 1) return folded;
        const Number lowest = window(view_.lower, node)[1], range = window(view_.upper, node)[1] - lowest;
        const int grade = int(GRADES * double(label[2] - lowest) / (double(range) + 1));
        return folded << GRADES | (folded >> (32 - GRADES)) << GRADES | ((Signature(1) << grade) - 1);
    }

    bool dominates(const Number *rival, const Number *label) const {
        Word faults = 0;
        for (int word = 0; word < net_.memory_words; ++word)
            faults |= Word(rival[memory_at_ + word]) & ~allowed_[word];
        for (int resource = 1; resource <= strictness_.resources; ++resource)
            faults |= rival[resource] > label[resource];
        if (faults) return false;
        Number lead = label[0] - rival[0];
        if (strictness_.width == 1) return lead >= 0;
        // Where only the rival's count is odd, it may have to pay sooner.
        for (int word = cuts_at_; word < stride_; ++word)
            for (Word odd = rival[word] & ~label[word]; odd; odd &= odd - 1)
                if ((lead -= net_.penalties[64 * (word - cuts_at_) + __builtin_ctzll(odd)]) < 0) return false;
        return lead >= 0;
    }

    void extend(int node, const Run &run) {
        Number tried = view_.ends[node] - view_.firsts[node];
        for (int place = view_.firsts[node]; place < view_.ends[node]; ++place) {
            const Step &step = view_.steps[place];
            const Number soonest = time_after(run.earliest, step);
            if (is_late(soonest, step.to)) continue;
            Number *ceilings = &ceilings_[std::size_t(step.to) * buckets_.count];
            const Number dearest =
                std::min(limit_ - completions_->at(step.to, soonest), ceilings[buckets_.of(soonest)]) -
                step.cost;
            const Number *from = label(run.first);
            int index = run.first;
            for (; index < run.end && from[0] < dearest; ++index, from += stride_) {
                const Number time = time_after(from[1], step);
                if (is_late(time, step.to)) continue;
                const int bucket = buckets_.of(time);
                std::vector<Candidate> &rivals = waiting(step.to, bucket);
                if (is_full(rivals) && from[0] + step.cost >= rivals.front().cost) continue;
                const Number cost = cost_after(from, step);
                if (cost >= ceilings[bucket] || is_hopeless(cost, step.to, time)) continue;
                push(rivals, {cost, index, place});
                const Number ceiling = ceiling_from(from, step, cost);
                for (int later = bucket + 1; later < buckets_.count && ceiling < ceilings[later]; ++later)
                    ceilings[later] = ceiling;
            }
            tried += 2 * (index - run.first);
        }
        count(tried);
    }

    // A label that remembers no other visit dominates every later one that costs this much, or more.
    Number ceiling_from(const Number *from, const Step &step, Number cost) const {
        if (strictness_.resources > 1 || step.to == view_.end) return NEVER;
        for (int word = 0; word < net_.memory_words; ++word)
            if (from[memory_at_ + word] & neighbours(step.to)[word]) return NEVER;
        for (int word = 0; word < stride_ - cuts_at_ && strictness_.width != 1; ++word)
            cost += penalty(word, odd_after(from, step, word));
        return cost;
    }

    Word odd_after(const Number *from, const Step &step, int word) const {
        const std::size_t cell = std::size_t(step.arc) * net_.cut_words + word;
        const Word odd = from[cuts_at_ + word], counted = net_.counting[cell], kept = net_.remembering[cell];
        return view_.is_backward ? (odd ^ counted) & kept : (odd & kept) ^ counted;
    }

    // A heuristic keeps a bucket's best candidates in a heap. It takes spares, since some will be dominated.
    bool is_full(const std::vector<Candidate> &candidates) const {
        return int(candidates.size()) == 2 * strictness_.width - 1;
    }

    void push(std::vector<Candidate> &candidates, Candidate candidate) {
        if (is_full(candidates)) {
            if (!(candidate < candidates.front())) return;
            std::pop_heap(candidates.begin(), candidates.end());
            candidates.pop_back();
        }
        if (candidates.size() == candidates.capacity()) {
            const std::size_t more = candidates.size() / 2 + 8;
            take(double(more * sizeof(Candidate)));
            candidates.reserve(candidates.size() + more);
        }
        candidates.push_back(candidate);
        if (strictness_.width) std::push_heap(candidates.begin(), candidates.end());
    }

    const Network &net_;
    const View &view_;
    const Strictness strictness_;
    const Buckets buckets_;
    Meter &meter_;
    const int resources_, memory_at_, cuts_at_, stride_;
    const Completions *completions_ = nullptr;
    Number limit_ = 0, steps_ = 0, pruned_ = 0;
    double bytes_ = 0;
    int next_bucket_ = 0, last_winner_ = -1;
    std::vector<Number> labels_;
    std::vector<Origin> origins_;
    std::vector<std::vector<Run>> runs_;
    std::vector<Rivals> rivals_;
    std::vector<std::vector<Candidate>> waiting_;
    // Nodes x buckets: a candidate that costs this much is dominated by an earlier one.
    std::vector<Number> ceilings_;
    // Buckets x memory_words, and the visits that a rival of the label under test may remember.
    std::vector<Word> closed_, allowed_;
};

}  // namespace mmkp::paths
