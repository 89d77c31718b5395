// A depth-first search that shows a frame to have no whole solution, and writes down why.
#pragma once

#include "splits.hpp"

namespace mmkp {

enum Outcome { kRefuted, kInterrupted, kSolvable, kTooDeep };

// What the searches of a frame and of its shortened frames share.
struct Effort {
    double memory;
    Poll poll;
    Splitter splitter;
    int64_t leaves = 0;
    int depth = 0;
};

class Refutation {
public:
    Refutation(Frame &frame, Effort &effort)
        : frame_(frame),
          ledger_(frame.ledger),
          effort_(effort),
          relaxed_(frame, effort.memory, effort.poll) {}

    // The contradiction, which may take about so many `leaves`. Throws the `Outcome` if there is none.
    Ref refute(double leaves) {
        if (effort_.poll()) throw kInterrupted;
        if (effort_.depth > kDeepest) throw kTooDeep;
        double surplus = relaxed_.solve();
        for (bool afresh : {false, true}) {
            if (surplus >= Relaxed::kCutoff) break;
            if (afresh) surplus = relaxed_.solve(true);
            if (Ref found = close_by_relaxation()) return found;
        }
        if (Ref found = pin_and_shorten(leaves)) return found;
        if (auto split = effort_.splitter.choose(frame_, relaxed_, std::fmax(surplus, 0)))
            return divide(*split, leaves);
        return refute_whole_point(leaves);
    }

    // For each item, what moving it from the relaxation's point would cost, as a share of the surplus.
    std::vector<double> costs_of_moving() {
        relaxed_.solve();
        const Wide surplus = std::max<Wide>(frame_.surplus(relaxed_.multipliers(40), sum_), 0);
        std::vector<double> costs;
        for (Wide reduced : sum_) costs.push_back(std::abs(double(reduced)) / double(surplus + 1));
        return costs;
    }

private:
    // The stack of a thread has room for so many splits.
    static constexpr int kDeepest = 4000;
    // Shortening a row costs about so many leaves. It is not considered for fewer leaves than the second
    // number, unless the frame has more items than the third, which slow the relaxation down.
    static constexpr double kShortening = 0.4, kFewLeaves = 8, kWide = 200;

    Frame &frame_;
    Ledger &ledger_;
    Effort &effort_;
    Relaxed relaxed_;
    std::vector<Wide> sum_;

    // Short multipliers make a short file, so the fewest digits that will do are taken.
    Ref close_by_relaxation() {
        for (int bits = 1; bits < 62; bits += 1 + bits / 3)
            if (Multipliers multipliers = relaxed_.multipliers(bits); frame_.surplus(multipliers, sum_) < 0)
                return contradiction(frame_.facts_of(multipliers));
        return nullptr;
    }

    // From the rows `used`, whose left sides add up to `sum_`.
    Ref contradiction(Combination used) {
        frame_.cancel(sum_, used), ledger_.provide(used), ++effort_.leaves;
        Ref fact = ledger_.when_needed(nullptr);
        ledger_.state_contradiction(), ledger_.because(*fact, used);
        return fact;
    }

    Ref assumption(char sense, int64_t side, Terms terms) {
        return ledger_.when_needed([this, sense, side, terms = std::move(terms)](Fact &fact) {
            ledger_.state(sense, side, terms, frame_.names), ledger_.because(fact, "asm");
        });
    }

    Ref unite(Fact &first, Fact &first_case, Fact &second, Fact &second_case) {
        Ref fact = ledger_.when_needed(nullptr);
        ledger_.state_contradiction(), ledger_.by_cases(*fact, first, first_case, second, second_case);
        return fact;
    }

    Ref divide(Split split, double leaves) {
        const int64_t before = effort_.leaves;
        Ref cases[2], found[2];
        for (int turn : {0, 1}) {
            const bool is_lower = split.lower_first != bool(turn);
            const int64_t side = split.most + !is_lower;
            Limit &place = (is_lower ? frame_.upper : frame_.lower)[split.variable];
            cases[turn] = assumption(is_lower ? 'L' : 'G', side, frame_.terms_of(split.variable));
            Limit old = std::exchange(place, Limit{side, cases[turn]});
            ++effort_.depth;
            found[turn] = refute(turn ? double(effort_.leaves - before) / 2 : leaves * 0.6);
            --effort_.depth, place = std::move(old);
            // A contradiction that has not used its case holds for both.
            if (!cases[turn]->is_written()) return found[turn];
        }
        return unite(*found[0], *cases[0], *found[1], *cases[1]);
    }

    // Pin the items that cost more to move than the surplus allows, and go on without the fixed items, if the
    // shorter leaves will repay that. One split pins them all: they stay, or at least one of them moves.
    Ref pin_and_shorten(double leaves) {
        if (leaves < kFewLeaves && frame_.items < kWide) return nullptr;
        const Multipliers multipliers = nearly_best_multipliers();
        const Wide surplus = frame_.surplus(multipliers, sum_);
        if (surplus < 0) return contradiction(frame_.facts_of(multipliers));
        Terms pinned;
        int free = 0;
        for (int item = 0; item < frame_.items; ++item) {
            if (!frame_.is_free(item)) continue;
            if (std::max(sum_[item], -sum_[item]) > surplus)
                pinned.push_back({item, sum_[item] < 0 ? 1 : -1});
            else ++free;
        }
        const double saved = 1 - double(free) / frame_.items,
                     cost = kShortening * double(multipliers.size() + 2);
        if (!free || saved < 0.25 || (leaves * saved < cost && (frame_.items < kWide || saved < 0.75)))
            return nullptr;

        const int64_t now = frame_.extreme(pinned, -1);
        const Ref stay = assumption('L', now, pinned);
        Ref found = refute_shortened({pinned, stay}, leaves);
        if (!stay->is_written()) return found;
        const Ref move = assumption('G', now + 1, pinned);
        frame_.surplus(multipliers, sum_);
        for (auto [item, sign] : pinned) sum_[item] += sign * (surplus + 1);
        Combination used = frame_.facts_of(multipliers);
        used.emplace_back(move.get(), surplus + 1);
        return unite(*found, *stay, *contradiction(std::move(used)), *move);
    }

    Multipliers nearly_best_multipliers() {
        const double best = double(frame_.surplus(relaxed_.multipliers(46), sum_));
        for (int bits = 10;; bits += 6) {
            Multipliers multipliers = relaxed_.multipliers(bits);
            const double surplus = std::ldexp(double(frame_.surplus(multipliers, sum_)), 46 - bits);
            if (bits == 46 || surplus < 1.03 * best) return multipliers;
        }
    }

    Ref refute_shortened(const Pinning &pinning, double leaves) {
        std::vector<int64_t> ranges;
        for (auto [item, sign] : pinning.items) {
            ranges.push_back(frame_.upper[item].value - frame_.lower[item].value);
            (sign > 0 ? frame_.upper : frame_.lower)[item].value -= sign * ranges.back();
        }
        frame_.pinning = pinning;
        Frame shorter = frame_.shortened();
        Ref found = std::make_unique<Refutation>(shorter, effort_)->refute(leaves);
        frame_.pinning = {};
        for (size_t place = 0; place < ranges.size(); ++place) {
            const auto [item, sign] = pinning.items[place];
            (sign > 0 ? frame_.upper : frame_.lower)[item].value += sign * ranges[place];
        }
        return found;
    }

    // The relaxation's point is whole, or its rounding errors hide a contradiction. So the point is checked
    // exactly, and a row that it breaks is narrowed until that row alone is a contradiction.
    Ref refute_whole_point(double leaves) {
        auto nearest = [&](int item) {
            const int64_t value = std::llround(relaxed_.value(item));
            return std::clamp(value, frame_.lower[item].value, frame_.upper[item].value);
        };
        for (int variable = frame_.items; variable < int(frame_.names.size()); ++variable) {
            int64_t total = 0;
            Term largest{-1, 0};
            for (auto [item, value] : frame_.rows[variable - frame_.items]) {
                total += value * nearest(item);
                if (frame_.is_free(item) && std::abs(value) > largest.value)
                    largest = {item, std::abs(value)};
            }
            const int sign = (total < frame_.lower[variable].value) - (total > frame_.upper[variable].value);
            if (!sign) continue;
            if (Multipliers alone{{variable, sign}}; frame_.surplus(alone, sum_) < 0)
                return contradiction(frame_.facts_of(alone));
            const int item = largest.variable;
            return divide({item, std::min(nearest(item), frame_.upper[item].value - 1)}, leaves);
        }
        throw kSolvable;
    }
};

}  // namespace mmkp
