// One thread's search of a core from which only a few items can be packed. It lists the sets item by item.
//
// With r items to go, they must make up each row's deficit. Any weights of the rows give a bound, from the r
// best weighted items. Gilbert's method for the nearest point of a polytope finds weights in a few steps,
// each far cheaper than a pivot.
#include "dfs.hpp"

class FewItems {
    using S = Simd<float>;
    using Vec = S::Vec;
    static constexpr int kLanes = S::kLanes, kMostItems = 6, kMostRows = 256, kScenariosPerItem = 4;
    static constexpr float kOut = -1e30f;
    // Steps for a first node, for a new child, and after an item has been ruled out.
    static constexpr int kFirstSteps = 40, kChildSteps = 4, kLaterSteps = 1;
    // Weights aim so many standard deviations beyond the deficits, so that they say something once those are
    // met.
    static constexpr float kAim = 0.5f;
    // The rows that limit the number of items weigh so much more.
    static constexpr double kLimitWeight = 3;

    // Vectors of items that are weighted together, which hides the latency of an addition.
    static constexpr int kTogether = 4;

    struct Weighting {
        int count = 0, rows[kMostRows];
        float weights[kMostRows];
    };
    // The node with so many items to go. Its items are those of `table` that `penalties` leave in.
    struct Level {
        Buffer<float> table;  // rows x width
        size_t width = 0;
        Buffer<float> penalties, deficits, point;
        std::vector<int> items;
        int taken = -1;  // the item that is packed in the child below
        bool is_ours = true;
    };

public:
    static bool suits(const Job &job) {
        const Core &core = job.core;
        const double bytes = 4.0 * (kMostItems + 2) * core.rows * core.items * job.threads;
        if (core.rows > kMostRows || core.items >= 1 << 15 || bytes > job.memory) return false;
        for (int item = 0; item < core.items; ++item)
            if (core.labels[item].copies != 1) return false;
        std::vector<int> all(core.items);
        std::iota(all.begin(), all.end(), 0);
        const int most = counts(core, all, unpacked_totals(core, Task{all, {}, {}, 0})).second;
        // With fewer scenarios the relaxation is nearly whole, and its exact bounds pay.
        return most <= kMostItems && core.rows - core.side_rows >= kScenariosPerItem * most;
    }

    FewItems(Job &job, int thread)
        : job_(job),
          core_(job.core),
          thread_(thread),
          width_(int(width_for(core_.items))),
          padded_(S::chunks(core_.rows) * kLanes),
          by_item_(size_t(core_.items) * padded_),
          keys_(width_),
          largest_(padded_),
          means_(core_.rows),
          scales_(core_.rows) {
        for (Level &level : levels_) {
            level.table.reset(size_t(core_.rows) * width_), level.penalties.reset(width_);
            level.deficits.reset(padded_), level.point.reset(padded_);
        }
    }
    ~FewItems() { job_.nodes += nodes_, job_.work += work_; }

    void run(const Task &task) {
        task_ = &task, totals_ = unpacked_totals(core_, task);
        std::tie(fewest_, most_) = counts(core_, task.free, totals_);
        ++nodes_;
        if (most_ < fewest_) return;
        for (Level &level : levels_) level.taken = -1;
        check(most_);
        if (!most_) return;
        lay_out(levels_[most_]);
        aim(most_);
        search(most_, kFirstSteps);
        hand_over();
    }

private:
    Job &job_;
    const Core core_;
    const int thread_, width_, padded_;
    Level levels_[kMostItems + 1];
    Buffer<float> by_item_, keys_, largest_;
    std::vector<double> means_, scales_;
    std::vector<int64_t> totals_;  // with none of the task's free items packed
    std::vector<int> kept_;
    std::vector<Task> given_;
    const Task *task_ = nullptr;
    int fewest_ = 0, most_ = 0;
    int best_ = 0;  // the place of the last step's best item
    int64_t target_ = 0, nodes_ = 0, work_ = 0;

    static size_t width_for(size_t items) { return (items / (kTogether * kLanes) + 1) * kTogether * kLanes; }

    // What packing the item adds to the row.
    static int64_t gain(const Core &core, int item, int row) {
        return core.labels[item].packed ? -core.gains_of(item)[row] : core.gains_of(item)[row];
    }

    static std::vector<int64_t> unpacked_totals(const Core &core, const Task &task) {
        std::vector<int64_t> totals(core.base, core.base + core.rows);
        for (int row = 0; row < core.rows; ++row) {
            for (int item : task.chosen) totals[row] += core.gains_of(item)[row];
            for (int item : task.free) totals[row] += core.labels[item].packed ? core.gains_of(item)[row] : 0;
        }
        for (auto [row, amount] : task.tightened) totals[row] -= amount;
        return totals;
    }

    // The fewest and the most of the `items` that the side rows allow, each row taken by itself.
    static std::pair<int, int> counts(const Core &core, const std::vector<int> &items,
                                      const std::vector<int64_t> &totals) {
        int fewest = 0, most = int(items.size());
        std::vector<int64_t> gains(items.size());
        for (int row = 0; row < core.side_rows; ++row) {
            for (size_t place = 0; place < items.size(); ++place)
                gains[place] = gain(core, items[place], row);
            std::sort(gains.begin(), gains.end(), std::greater<>());
            int first = int(items.size()) + 1, last = -1;
            int64_t total = totals[row];
            for (int count = 0; count <= int(items.size()); ++count) {
                if (total >= 0) first = std::min(first, count), last = count;
                if (count < int(items.size())) total += gains[count];
            }
            fewest = std::max(fewest, first), most = std::min(most, last);
        }
        return {fewest, most};
    }

    // Each row is measured in its standard deviations and, if the count is known, from its mean.
    void lay_out(Level &root) {
        root.items = task_->free, root.width = width_for(root.items.size());
        const double count = double(root.items.size());
        for (int row = 0; row < core_.rows; ++row) {
            double mean = 0, squares = 0;
            for (int item : root.items) mean += double(gain(core_, item, row)) / count;
            for (int item : root.items) squares += std::pow(double(gain(core_, item, row)) - mean, 2) / count;
            means_[row] = fewest_ == most_ ? std::round(mean) : 0;
            scales_[row] = (row < core_.side_rows ? kLimitWeight : 1) / std::max(std::sqrt(squares), 1.0);
            largest_[row] = 0;
            for (size_t place = 0; place < root.items.size(); ++place) {
                const float entry =
                    float((double(gain(core_, root.items[place], row)) - means_[row]) * scales_[row]);
                root.table[row * root.width + place] = by_item_[size_t(root.items[place]) * padded_ + row] =
                    entry;
                largest_[row] = std::max(largest_[row], std::abs(entry));
            }
            root.point[row] = float((mean - means_[row]) * scales_[row] * most_);
        }
        let_all_in(root);
        spend(int64_t(count) * core_.rows * 4);
    }

    void let_all_in(Level &level) const {
        const int count = int(level.items.size());
        std::fill_n(level.penalties.span(0, count), count, 0.0f);
        const size_t padding = level.width - count;
        std::fill_n(level.penalties.span(count, padding), padding, kOut);
    }

    // Work out the deficits for the latest target, from the top down to the node with so many items `left`.
    void aim(int left) {
        target_ = job_.target.load(std::memory_order_relaxed);
        for (int row = 0; row < padded_; ++row) {
            const bool is_real = row < core_.rows;
            int64_t deficit = is_real ? core_.need(row, target_) - totals_[row] : 0;
            for (int r = most_; r >= left; --r) {
                levels_[r].deficits[row] =
                    is_real ? float((double(deficit) - r * means_[row]) * scales_[row]) : kOut;
                if (is_real && r > left) deficit -= gain(core_, levels_[r].taken, row);
            }
        }
    }

    // One step for the `node` with `r` items to go, whose items are those of `from`. False if it is pruned.
    bool step(const Level &from, Level &node, int r) {
        const int chunks = padded_ / kLanes;
        Vec worst = S::all(kOut), needs{}, sizes{}, weights[kMostRows / kLanes];
        for (int chunk = 0; chunk < chunks; ++chunk)
            worst = S::max(worst, weights[chunk] = S::at(node.deficits, chunk) - S::at(node.point, chunk));
        const Vec lift = S::max(kAim - highest(worst), Vec{});
        Weighting weighting;
        for (int chunk = 0; chunk < chunks; ++chunk) {
            const Vec deficits = S::at(node.deficits, chunk), lifted = weights[chunk] + lift;
            const Vec own = weights[chunk] = (lifted > 1e-6f) & (lifted < 1e12f) ? lifted : Vec{};
            needs += own * deficits;
            sizes += own * (S::abs(deficits) + float(2 * most_) * S::at(largest_, chunk));
            for (unsigned lanes = S::at_least(own, S::all(1e-6f)); lanes; lanes &= lanes - 1) {
                const int lane = __builtin_ctz(lanes);
                weighting.rows[weighting.count] = chunk * kLanes + lane;
                weighting.weights[weighting.count++] = own[lane];
            }
        }
        const float needed = S::sum(needs), size = S::sum(sizes);
        const int groups = S::chunks(int(from.items.size()));
        const int places = (1 << (32 - __builtin_clz((groups + kTogether) * kLanes))) - 1;
        spend((groups + 2) * (weighting.count + 2 * r) / 2 + 4 * padded_);
        Vec best[kMostItems];
        rank(from, node, r, weighting, places, best);

        int top[kMostItems], packed = 0;
        float total = 0, weakest = -kOut;
        for (int k = 0; k < r; ++k) {
            const Vec key = highest(best[0]);
            const auto is_taken = best[0] == key;
            for (int q = 0; q + 1 < r - k; ++q) best[q] = is_taken ? best[q + 1] : best[q];
            if (!k) best_ = key[0] > kOut / 2 ? S::Ints(key)[0] & places : -1;
            const bool is_packed = key[0] > 0 || k < fewest_ - (most_ - r);
            if (is_packed) top[packed++] = S::Ints(key)[0] & places, total += key[0];
            weakest = std::min(weakest, is_packed ? key[0] : 0.0f);
        }
        // The margin is for the places in the keys' last bits, and for all roundings.
        const float surplus = total - needed + size * float(places + core_.rows + 32) * 0x1p-23f + 1e-30f;
        if (surplus < 0 || best_ < 0) return false;
        for (int group = 0; group < groups; ++group)
            S::at(node.penalties, group) = S::at(keys_, group) < weakest - surplus ? S::all(kOut) : Vec{};

        // Move the point towards the best set, as far as that lessens its shortfalls.
        Vec way[kMostRows / kLanes], along{}, squares{};
        for (int chunk = 0; chunk < chunks; ++chunk) {
            way[chunk] = -S::at(node.point, chunk);
            for (int k = 0; k < packed; ++k)
                way[chunk] += S::at(by_item_, size_t(from.items[top[k]]) * chunks + chunk);
            along += weights[chunk] * way[chunk],
                squares += weights[chunk] > 0 ? way[chunk] * way[chunk] : Vec{};
        }
        const float length = std::clamp(S::sum(along) / (S::sum(squares) + 1e-9f), 0.02f, 1.0f);
        for (int chunk = 0; chunk < chunks; ++chunk) S::at(node.point, chunk) += length * way[chunk];
        return true;
    }

    // Give each item its weighted sum as a key, with its place in the last bits. Each lane keeps its r best.
    void rank(const Level &from, const Level &node, int r, const Weighting &weighting, int places,
              Vec *best) {
        std::fill_n(best, r, S::all(kOut));
        for (size_t group = 0; group * kLanes < from.items.size(); group += kTogether) {
            Vec sums[kTogether];
            for (size_t i = 0; i < kTogether; ++i) sums[i] = S::at(node.penalties, group + i);
            for (int a = 0; a < weighting.count; ++a) {
                const Vec *entries =
                    S::span(from.table, weighting.rows[a] * from.width / kLanes + group, kTogether);
                for (size_t i = 0; i < kTogether; ++i) sums[i] += weighting.weights[a] * entries[i];
            }
            for (size_t i = 0; i < kTogether; ++i)
                S::at(keys_, group + i) = sums[i] =
                    Vec((S::Ints(sums[i]) & ~places) | (S::lane_ints() + int(group + i) * kLanes));
            for (int k = 0; k < r; ++k)
                for (Vec &key : sums) {
                    const Vec lower = S::min(key, best[k]);
                    best[k] = S::max(key, best[k]), key = lower;
                }
        }
    }

    template <size_t Distance = kLanes / 2>
    static Vec highest(Vec keys) {
        if constexpr (Distance == 0) return keys;
        else return highest<Distance / 2>(S::max(keys, S::swapped<Distance>(keys, S::EachLane{})));
    }

    // Pack the best item in a child, then rule it out, until the node with `r` items to go is pruned.
    void search(int r, int steps) {
        Level &node = levels_[r], &child = levels_[r - 1];
        node.is_ours = true;
        for (int round = 1; node.is_ours; ++round, steps = kLaterSteps + 2 * (r > 4)) {
            node.taken = -1;
            if (job_.ending.load(std::memory_order_relaxed) != kComplete && round > 1) return give_away(r);
            if (job_.target.load(std::memory_order_relaxed) != target_) aim(r);
            while (steps--)
                if (!step(node, node, r)) return;
            node.penalties[best_] = kOut, node.taken = node.items[best_], ++nodes_;
            if (job_.hungry.load(std::memory_order_relaxed) > 0) share(r);
            if (most_ - r + 1 >= fewest_) check(r - 1);
            if (r > 1 && opens(node, child, r - 1)) search(r - 1, 1);
            if (round % 8 == 0 && 10 * alive(node) + 160 < 7 * int(node.items.size())) gather(node, node);
        }
    }

    bool opens(const Level &parent, Level &child, int r) {
        for (int chunk = 0; chunk < padded_ / kLanes; ++chunk) {
            const Vec own = S::at(by_item_, size_t(parent.taken) * (padded_ / kLanes) + chunk);
            S::at(child.deficits, chunk) = S::at(parent.deficits, chunk) - own;
            S::at(child.point, chunk) = S::at(parent.point, chunk) * (float(r) / float(r + 1));
        }
        child.penalties.copy(parent.penalties, parent.width);
        for (int steps = kChildSteps; steps--;)
            if (!step(parent, child, r)) return false;
        gather(parent, child);
        return true;
    }

    static int alive(const Level &level) {
        const float *penalties = level.penalties.span(0, level.items.size());
        return int(std::count(penalties, penalties + level.items.size(), 0.0f));
    }

    // Give `to` a table of its own, with those items of `from` that its penalties leave in.
    void gather(const Level &from, Level &to) {
        kept_.resize(from.items.size());
        size_t count = 0;
        for (size_t place = 0; place < from.items.size(); ++place)
            kept_[count] = int(place), count += to.penalties[place] == 0;
        const size_t width = width_for(count);
        for (size_t row = 0; row < size_t(core_.rows); ++row) {
            const float *source = from.table.span(row * from.width, from.width);
            float *entries = to.table.span(row * width, width);
            for (size_t place = 0; place < count; ++place) entries[place] = source[kept_[place]];
        }
        to.width = width;
        for (size_t place = 0; place < count; ++place) kept_[place] = from.items[kept_[place]];
        to.items.assign(kept_.begin(), kept_.begin() + count);
        let_all_in(to);
        spend(int64_t(count) * core_.rows);
    }

    // The flips that pack the items taken above the node with `left` to go, and of the `free` ones no other.
    std::vector<int> flips(int left, const std::vector<int> &free) const {
        std::vector<char> state(core_.items);
        for (int item : free) state[item] = 2;
        for (int r = most_; r > left; --r) state[levels_[r].taken] = 1;
        std::vector<int> chosen = task_->chosen;
        for (int item : task_->free)
            if (state[item] != 2 && state[item] != core_.labels[item].packed) chosen.push_back(item);
        return chosen;
    }

    // Propose the items taken above the node with `left` to go, if in whole numbers they are a solution.
    void check(int left) {
        const int64_t target = job_.target.load(std::memory_order_relaxed);
        int64_t value = std::numeric_limits<int64_t>::max();
        for (int row = 0; row < core_.rows; ++row) {
            int64_t total = totals_[row];
            for (int r = most_; r > left; --r) total += gain(core_, levels_[r].taken, row);
            if (total < (row < core_.side_rows ? 0 : target)) return;
            if (row >= core_.side_rows) value = std::min(value, total);
        }
        job_.propose(flips(left, {}), value);
    }

    void give_away(int r) {
        Level &node = levels_[r];
        std::vector<int> free;
        for (size_t place = 0; place < node.items.size(); ++place)
            if (node.penalties[place] == 0) free.push_back(node.items[place]);
        node.is_ours = false;
        given_.push_back(Task{free, flips(r, free), task_->tightened, task_->depth + most_ - r});
    }

    // Give away what is left of the node nearest the root, down to that with `left` items to go.
    void share(int left) {
        for (int r = most_; r >= left && r > 2; --r)
            if (levels_[r].is_ours) return give_away(r), hand_over();
    }

    // The deepest last, so that the search goes on in the same order.
    void hand_over() {
        for (; !given_.empty(); given_.pop_back()) job_.give(std::move(given_.back()));
    }

    void spend(int64_t work) {
        if ((work_ += work) < 1 << 20) return;
        job_.report(nodes_, work_, thread_ == 0);
        work_ = nodes_ = 0;
    }
};

inline void work_on_few_items(Job &job, int thread) {
    FewItems search(job, thread);
    for (Task task; job.take(task, thread == 0); job.finish_task()) search.run(task);
}
