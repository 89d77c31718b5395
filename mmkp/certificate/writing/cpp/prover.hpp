// The rows that a proof may use, and the refutation of any set of them.
#pragma once

#include "refutation.hpp"

namespace mmkp {

class Prover {
public:
    Ledger ledger;

    // Row 2 j of the certificate is the lower limit of item j, and the next one is its upper limit.
    void begin(std::vector<int64_t> least, std::vector<int64_t> most, int64_t rows, double memory,
               Poll poll) {
        least_ = std::move(least), most_ = std::move(most), ledger.rows = rows, memory_ = memory,
        poll_ = poll;
        names_.resize(least_.size());
        std::iota(names_.begin(), names_.end(), 0);
    }

    // Add the row `terms >= side`, to be written with this `reason` if it is ever used.
    int add(const Terms &terms, int64_t side, const std::string &reason) {
        const int row = int(rows_.size());
        rows_.push_back(terms);
        sides_.push_back({side, ledger.when_needed([this, row, side, reason](Fact &fact) {
                              ledger.state('G', side, rows_[row], names_), ledger.because(fact, reason);
                              fact.slot = -1;
                          })});
        return row;
    }

    int64_t index_of(int row) const { return sides_[row].fact->index; }

    // `rows` begins with so many `goals`. The `directions` are rows whose sides are ignored.
    Outcome refute(const std::vector<int> &rows, int goals, const std::vector<int> &directions,
                   int64_t &index) {
        Effort effort{memory_, poll_};
        Frame frame = frame_of(rows, goals, directions);
        try {
            const Ref found = Refutation(frame, effort).refute(kUnknownLeaves);
            index = found->index;
            return kRefuted;
        } catch (Outcome outcome) {
            return outcome;
        }
    }

    // Of each item, as in a refutation. Those that are in none of the rows cost infinitely much.
    std::vector<double> costs_of_moving(const std::vector<int> &rows, int goals) {
        Effort effort{memory_, poll_};
        Frame frame = frame_of(rows, goals, {});
        std::vector<double> own = Refutation(frame, effort).costs_of_moving(), costs(least_.size(), HUGE_VAL);
        for (int item = 0; item < frame.items; ++item)
            if (frame.is_free(item)) costs[frame.names[item]] = own[item];
        return costs;
    }

private:
    // The first guess at the size of a tree.
    static constexpr double kUnknownLeaves = 300;

    std::vector<int64_t> least_, most_;
    std::vector<int> names_;
    std::vector<Terms> rows_;
    std::vector<Limit> sides_;
    double memory_ = 0;
    Poll poll_{};

    Frame frame_of(const std::vector<int> &rows, int goals, const std::vector<int> &directions) {
        Frame frame(ledger);
        const int items = int(least_.size());
        std::vector<int> places(items, -1);
        for (int row : rows)
            for (const Term &term : rows_[row]) places[term.variable] = 0;
        for (int item = 0; item < items; ++item) {
            if (places[item] < 0) continue;
            places[item] = frame.items;
            frame.add_item(item, {least_[item], ledger.at(2 * item)}, {most_[item], ledger.at(2 * item + 1)});
        }
        auto placed = [&](int row) {
            Terms terms;
            for (auto [item, value] : rows_[row])
                if (places[item] >= 0) terms.push_back({places[item], value});
            return terms;
        };
        frame.goals = goals;
        for (int row : rows) frame.add_row(items + row, placed(row), sides_[row], {}, false);
        for (int row : directions) frame.add_row(items + row, placed(row), {}, {}, true);
        return frame;
    }
};

}  // namespace mmkp
