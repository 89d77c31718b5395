// A whole search without a return to Python, for the many knapsacks whose proof costs less than planning it.
// It searches ever larger cores around the relaxation, until one holds every item that is undecided.
#pragma once

#include <tuple>

#include "search.hpp"

namespace mmkp {

class ShortSearch {
public:
    std::vector<uint8_t> best;  // empty until a solution reaches the target
    int64_t nodes = 0;
    double size = 0;  // of the last core

    // The relaxation must have no side rows. The `job` has the target, the step, the rules and the limits.
    ShortSearch(CompactLp &lp, Job &job)
        : lp_(lp), job_(job), target_(job.target), step_(job.core.step), budget_(job.budget) {}

    // The items that are packed once those `chosen` in the current core are flipped.
    std::vector<int> packed_with(const std::vector<int> &chosen) const {
        std::vector<uint8_t> point = flipped(chosen);
        std::vector<int> items;
        for (int j = 0; j < int(point.size()); ++j)
            if (point[j]) items.push_back(j);
        return items;
    }

    // Whether it is proved that no solution, other than `best`, reaches the target.
    bool run(const int8_t *fixed, int fewest, int most) {
        find_ranges(fixed, fewest, most);
        const double first_size = kFirstCore + ranges_[0].binding;
        for (size = first_size;; size = size * kGrowth + 1) {
            bool is_proved = true;
            for (Range &range : ranges_) {
                if (range.is_closed || range.bound < double(target_)) continue;
                if (range.is_tied && size == first_size) break_ties(range, fixed);
                if (range.bound < double(target_)) continue;
                const size_t open = undecided(range);
                const size_t count = size > kLargestShare * double(open) ? open : size_t(size);
                // The last search is worth more, since giving it up would waste it.
                if (count == open && !std::exchange(is_last_, true)) budget_ *= kLastBudget;
                if (!search(range, count)) return false;
                is_proved &= range.is_closed;
            }
            if (is_proved) return true;
        }
    }

private:
    // The first core has so many items beyond the binding scenarios, and each is this much larger than the
    // last.
    static constexpr double kFirstCore = 10, kGrowth = 1.5;
    // A core with more than this share of the undecided items costs nearly as much as the proof.
    static constexpr double kLargestShare = 0.3;
    static constexpr int kLastBudget = 3;
    // Ties within a range are ordered by this share of the reduced costs in the whole node.
    static constexpr double kSecondKey = 1e-4;
    static constexpr int kSideRows = 3, kLanes = 16;

    struct Flip {
        double key, cost;
        int item;
        bool operator<(const Flip &other) const {
            return std::pair(key, item) < std::pair(other.key, other.item);
        }
    };
    // The solutions within a range of item counts, around the whole items of their relaxation.
    struct Range {
        int fewest, most;
        double bound;
        double ceiling;  // the bound that the flips' costs count from
        int binding = 0;
        bool is_closed = false, is_tied = false;
        std::vector<uint8_t> point{};
        std::vector<Flip> flips{};
        std::vector<int> scenarios{};   // the most relevant first
        std::vector<int64_t> totals{};  // of the side rows and those scenarios
    };

    CompactLp &lp_;
    Job &job_;
    int64_t target_;
    const int64_t step_;
    int64_t budget_;
    bool is_last_ = false;
    const Range *current_ = nullptr;
    std::vector<Label> labels_;
    std::vector<Range> ranges_;
    std::vector<double> whole_reduced_;

    // Fewer and more items than the relaxation has are taken apart, if one side has a clearly lower bound.
    void find_ranges(const int8_t *fixed, int fewest, int most) {
        Range whole = relax(lp_, 1, fixed, fewest, most);
        const double count = std::accumulate(lp_.x.begin(), lp_.x.end(), 0.0);
        const int below = int(count), above = below + 1;
        if (whole.bound >= double(target_) && std::abs(count - std::round(count)) > 1e-6) {
            Range fewer = relax(lp_, 1, fixed, fewest, below), more = relax(lp_, 1, fixed, above, most);
            if (whole.bound - std::min(fewer.bound, more.bound) >= double(step_)) {
                add_side(std::move(fewer), fixed, below, fewest, below - 1);
                add_side(std::move(more), fixed, above, above + 1, most);
            }
        }
        if (ranges_.empty()) ranges_.push_back(std::move(whole));
        std::stable_sort(ranges_.begin(), ranges_.end(), [](auto &a, auto &b) { return a.bound > b.bound; });
    }

    // With ties, a sliver of an item more or less buys much. An exact count takes that away.
    void add_side(Range side, const int8_t *fixed, int edge, int fewest_beyond, int most_beyond) {
        if (!side.is_tied) return ranges_.push_back(std::move(side));
        ranges_.push_back(relax(lp_, 1, fixed, edge, edge));
        ranges_.push_back(relax(lp_, 1, fixed, fewest_beyond, most_beyond));
    }

    // The range by the relaxation `lp`, whose profits are `scale` times too large.
    Range relax(CompactLp &lp, double scale, const int8_t *fixed, int fewest, int most) {
        lp.solve(fixed, fewest, most, double(target_) * scale, job_.should_stop);
        Range range{fewest, most, lp.bound / scale, lp.bound / scale};
        if (range.bound < double(target_)) return range;
        if (whole_reduced_.empty()) whole_reduced_ = lp.reduced;
        int64_t weight = 0, count = 0, zeros = 0;
        range.point.resize(lp.x.size()), range.flips.reserve(lp.x.size());
        for (int j = 0; j < int(lp.x.size()); ++j) {
            const bool is_packed = range.point[j] = lp.x[j] == 1;
            weight += is_packed * lp_.weight(j), count += is_packed;
            if (fixed[j] >= 0) continue;
            // Only a flip against the sign of its reduced cost is known to lose.
            const double loss = (2 * int(is_packed) - 1) * lp.reduced[j] / scale;
            const double cost = (loss + std::abs(loss)) / 2;
            const bool is_fractional = lp.x[j] != is_packed;
            range.flips.push_back(
                {is_fractional ? -1 : cost + kSecondKey * std::abs(whole_reduced_[j]), cost, j});
            zeros += cost < 1e-6 * double(step_);
        }
        range.scenarios.resize(lp.duals.size());
        std::iota(range.scenarios.begin(), range.scenarios.end(), 0);
        auto rank = [&](int s) { return std::tuple(-lp.duals[s], lp.totals[s], s); };
        std::sort(range.scenarios.begin(), range.scenarios.end(),
                  [&](int a, int b) { return rank(a) < rank(b); });
        range.totals = {lp_.capacity() - weight, count - fewest, most - count};
        for (int s : range.scenarios) {
            range.totals.push_back(&lp == &lp_ ? lp_.whole_total(s) : lp_.total(s, range.point));
            range.binding += lp.duals[s] > 0;
        }
        range.is_tied = zeros > 8 + 2 * range.binding;
        return range;
    }

    // Tied reduced costs say nothing. A little of the mean picks the tied solution that is best on average.
    void break_ties(Range &range, const int8_t *fixed) {
        std::vector<int64_t> profits, offsets;
        const double scale =
            32.0 * double(lp_.x.size() * lp_.duals.size()) < job_.memory ? lp_.blend(profits, offsets) : 0;
        if (!scale) return;
        CompactLp blended(profits.data(), lp_.weights(), lp_.capacity(), int(lp_.x.size()),
                          int(offsets.size()), job_.memory);
        blended.set_offsets(offsets.data());
        const double bound = range.bound;
        range = relax(blended, scale, fixed, range.fewest, range.most);
        range.bound = std::min(range.bound, bound);
    }

    // The most that a flip may cost.
    double reach(const Range &range) const { return (range.ceiling - double(target_)) * (1 + 1e-12); }

    // Drop the flips that cannot reach the target, and count the others.
    size_t undecided(Range &range) const {
        auto is_decided = [&](const Flip &flip) { return flip.cost > reach(range); };
        range.flips.erase(std::remove_if(range.flips.begin(), range.flips.end(), is_decided),
                          range.flips.end());
        return range.flips.size();
    }

    // Search the `count` cheapest flips, which may close the range. False if that did not come to its end.
    bool search(Range &range, size_t count) {
        const int rows = int(range.totals.size());
        budget_ -= int64_t(count) * rows * 16 + int64_t(range.flips.size());
        if (budget_ <= 0 || 32.0 * double(count) * rows > job_.memory) return false;
        std::partial_sort(range.flips.begin(), range.flips.begin() + count, range.flips.end());
        // The kernel wants an item, and one that changes nothing does no harm.
        std::vector<int64_t> gains(std::max(count, size_t(1)) * rows);
        int64_t largest = 0;
        current_ = &range, labels_.clear();
        for (size_t place = 0; place < count; ++place) {
            const int item = range.flips[place].item, sign = range.point[item] ? -1 : 1;
            labels_.push_back({item, double(lp_.weight(item)), 1, sign < 0});
            int64_t *own = gains.data() + place * rows;
            *own++ = -sign * lp_.weight(item), *own++ = sign, *own++ = -sign;
            for (int s : range.scenarios)
                largest = std::max(largest, std::abs(*own++ = sign * lp_.profit(s, item)));
        }
        if (!count) labels_.push_back({0, 1, 1, false});
        const int held = std::min(rows, (kSideRows + 2 * range.binding + 4 + kLanes) / kLanes * kLanes);
        job_.core =
            Core{gains.data(), range.totals.data(), int(labels_.size()), rows, kSideRows, held, step_};
        job_.core.labels = labels_.data(), job_.budget = budget_, job_.forget_rules_memory();
        run_job(job_, largest / 20000 <= step_, 64);
        budget_ -= job_.work, nodes += job_.nodes;
        if (std::vector<int> chosen; job_.take_news(chosen))
            best = count ? flipped(chosen) : range.point, target_ = job_.target;
        range.is_closed = range.bound < double(target_) ||
                          std::all_of(range.flips.begin() + count, range.flips.end(),
                                      [&](const Flip &flip) { return flip.cost > reach(range); });
        return job_.ending == kComplete;
    }

    std::vector<uint8_t> flipped(const std::vector<int> &chosen) const {
        std::vector<uint8_t> point = current_->point;
        for (int place : chosen) point[labels_[place].item] ^= 1;
        return point;
    }
};

}  // namespace mmkp
