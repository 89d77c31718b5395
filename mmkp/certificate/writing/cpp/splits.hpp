// The choice of a split. A step costs more to write and to check than to find, so candidates are tried out.
#pragma once

#include <array>
#include <optional>
#include <unordered_map>

#include "relaxed.hpp"

namespace mmkp {

// The cases `variable <= most` and `variable >= most + 1`.
struct Split {
    int variable;
    int64_t most;
    bool lower_first = true;
};

class Splitter {
public:
    // A split on a variable that the relaxation leaves fractional, if there is one.
    std::optional<Split> choose(const Frame &frame, Relaxed &relaxed, double surplus) {
        std::vector<Candidate> candidates;
        for (int variable : frame.splittable) {
            if (!frame.is_free(variable)) continue;
            const double value = relaxed.value(variable), part = value - std::floor(value);
            const bool inside =
                value > double(frame.lower[variable].value) && value < double(frame.upper[variable].value);
            if (!inside || part < kWhole || part > 1 - kWhole) continue;
            const auto known = rates_.find(frame.names[variable]);
            const double promise = known == rates_.end() ? HUGE_VAL : known->second[0] * known->second[1];
            candidates.push_back({{variable, int64_t(std::floor(value))}, part, promise * part * (1 - part)});
        }
        // Among those never tried, sums of items come first.
        std::sort(candidates.begin(), candidates.end(), [](const Candidate &a, const Candidate &b) {
            return std::pair(a.promise, a.split.variable) > std::pair(b.promise, b.split.variable);
        });
        std::optional<Split> best;
        double best_score = 0;
        int patience = kPatience;
        for (Candidate &candidate : candidates) {
            const std::array<double, 2> losses = try_out(frame, relaxed, surplus, candidate);
            const double least = 1e-4 * surplus + 1e-9, score = (losses[0] + least) * (losses[1] + least);
            candidate.split.lower_first = losses[0] < losses[1];
            if (!best || score > best_score) best = candidate.split, best_score = score, patience = kPatience;
            if (!--patience || std::min(losses[0], losses[1]) > surplus) break;
        }
        return best;
    }

private:
    static constexpr double kWhole = 1e-6;
    // The trials end after so many that find nothing better, and each after so many pivots.
    static constexpr int kPatience = 4, kPivots = 4;

    struct Candidate {
        Split split;
        double part, promise;
    };
    // By a variable's name: what a unit down and a unit up have lately cost.
    std::unordered_map<int, std::array<double, 2>> rates_;

    std::array<double, 2> try_out(const Frame &frame, Relaxed &relaxed, double surplus,
                                  const Candidate &candidate) {
        const auto [variable, most, lower_first] = candidate.split;
        std::array<double, 2> losses{
            surplus - relaxed.attempt(variable, frame.lower[variable].value, most, kPivots),
            surplus - relaxed.attempt(variable, most + 1, frame.upper[variable].value, kPivots)};
        auto [rates, is_new] = rates_.try_emplace(frame.names[variable]);
        for (int side : {0, 1}) {
            // Every case that is closed counts alike.
            losses[side] =
                losses[side] > surplus - Relaxed::kCutoff ? 1.2 * surplus + 1e-6 : std::fmax(losses[side], 0);
            const double rate = losses[side] / (side ? 1 - candidate.part : candidate.part);
            rates->second[side] += (rate - rates->second[side]) * (is_new ? 1 : 0.2);
        }
        return losses;
    }
};

}  // namespace mmkp
