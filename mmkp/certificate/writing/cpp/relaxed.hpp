// A frame's linear relaxation. It only proposes multipliers and splits, so its errors cannot enter a proof.
#pragma once

#include "frame.hpp"
#include "mmkp/knapsack/core/cpp/compact_lp.hpp"

namespace mmkp {

class Relaxed {
public:
    // A least surplus below this is worth an attempt at a contradiction.
    static constexpr double kCutoff = -1e-7;

    Relaxed(const Frame &frame, double memory, Poll poll)
        : frame_(frame),
          poll_(poll),
          goals_(size_t(frame.goals + 1) * frame.items + 1),
          lp_(goals_.data(), &goals_[size_t(frame.goals) * frame.items], 0, frame.items, frame.goals,
              memory / 4),
          trial_(lp_) {
        for (int row = 0; row < int(frame.rows.size()); ++row) {
            for (auto [item, value] : frame.rows[row]) {
                if (row < frame.goals) goals_[size_t(row) * frame.items + item] = value;
                else side_items_.push_back(item), side_values_.push_back(value);
            }
            if (row >= frame.goals) side_starts_.push_back(int64_t(side_items_.size()));
        }
        std::vector<int64_t> numbers(frame.rows.size());
        lp_.set_side_rows(side_starts_.data(), side_items_.data(), side_values_.data(), numbers.data(),
                          numbers.data(), int(frame.rows.size()) - frame.goals);
        for (int row = 0; row < frame.goals; ++row) numbers[row] = -frame.lower[frame.items + row].value;
        lp_.set_offsets(numbers.data());
    }
    Relaxed(const Relaxed &) = delete;

    // The greatest least surplus of the goals within the frame's present limits. Below 0 it may be too high.
    double solve(bool afresh = false) {
        for (int variable = 0; variable < int(frame_.names.size()); ++variable)
            if (variable < frame_.items || variable >= frame_.items + frame_.goals)
                lp_.limit(variable, double(frame_.lower[variable].value),
                          double(frame_.upper[variable].value));
        lp_.prepare(afresh);
        return lp_.reoptimise(kCutoff, SIZE_MAX, poll_);
    }

    // An estimate of the same with other limits for one variable.
    double attempt(int variable, int64_t least, int64_t most, size_t pivots) {
        trial_ = lp_;
        trial_.limit(variable, double(least), double(most));
        return trial_.reoptimise(kCutoff, pivots, poll_);
    }

    double value(int variable) const {
        if (variable < frame_.items) return lp_.x[variable];
        double total = 0;
        for (auto [item, value] : frame_.rows[variable - frame_.items]) total += double(value) * lp_.x[item];
        return total;
    }

    // The multipliers with so many binary digits at most. Their magnitudes add up to less than 2^62.
    Multipliers multipliers(int bits) const {
        std::vector<std::pair<int, double>> found = lp_.multipliers();
        double largest = 0;
        for (auto &[variable, factor] : found) {
            if (!(factor > 0 ? frame_.lower : frame_.upper)[variable].fact || !std::isfinite(factor))
                factor = 0;
            largest = std::max(largest, std::abs(factor));
        }
        const double most = std::min(std::ldexp(1.0, bits) - 1, 0x1p61 / double(found.size() + 1));
        Multipliers whole;
        for (auto [variable, factor] : found)
            if (int64_t rounded = factor ? std::llround(factor / largest * most) : 0)
                whole.emplace_back(variable, rounded);
        return whole;
    }

private:
    const Frame &frame_;
    Poll poll_;
    std::vector<int64_t> goals_;  // with a last row of zeros, which stands in for the weights
    std::vector<int64_t> side_starts_{0}, side_items_, side_values_;
    CompactLp lp_, trial_;
};

}  // namespace mmkp
