// A system of rows in whole variables, with the fact behind each of its limits, and exact sums of its rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ledger.hpp"

namespace mmkp {

// A lower limit's fact has the sense G, and an upper limit's L. A row's limit without a fact never binds.
struct Limit {
    int64_t value = 0;
    Ref fact;
};

// The fact that items stay at their limits: their sum is at most what it is now. Those at their upper limit
// count negatively.
struct Pinning {
    Terms items;
    Ref fact;
};

// Whole multipliers of rows. A positive one takes the row's lower limit, and a negative one its upper limit.
using Multipliers = std::vector<std::pair<int, Wide>>;

// Its variables are the items and then the rows' totals. For a row, the sum of its limit's magnitude and of
// each coefficient's magnitude times the item's upper limit must be below 2^60.
struct Frame {
    Ledger &ledger;
    int items = 0;
    int goals = 0;           // the first rows, whose least surplus the relaxation maximises
    std::vector<int> names;  // of the variables. An item's is its number in the certificate.
    std::vector<Limit> lower, upper;
    std::vector<Terms> rows;
    std::vector<int> splittable;  // the variables that a search may split on
    Pinning pinning;              // while a shortened frame is at work

    explicit Frame(Ledger &ledger) : ledger(ledger) {}

    bool is_free(int variable) const { return lower[variable].value < upper[variable].value; }
    Terms terms_of(int variable) const {
        return variable < items ? Terms{{variable, 1}} : rows[variable - items];
    }

    void add_item(int name, Limit least, Limit most) {
        splittable.push_back(items++), names.push_back(name);
        lower.push_back(std::move(least)), upper.push_back(std::move(most));
    }

    void add_row(int name, Terms terms, Limit least, Limit most, bool is_splittable) {
        if (!least.fact) least.value = std::min(extreme(terms, -1), most.fact ? most.value : 0) - 1;
        if (!most.fact) most.value = std::max(extreme(terms, 1), least.value) + 1;
        if (is_splittable) splittable.push_back(int(names.size()));
        names.push_back(name), rows.push_back(std::move(terms));
        lower.push_back(std::move(least)), upper.push_back(std::move(most));
    }

    // The greatest sum that the items' limits allow if `sign` is 1, and the least if it is -1.
    int64_t extreme(const Terms &terms, int sign) const {
        int64_t sum = 0;
        for (auto [item, value] : terms) sum += value * (sign * value > 0 ? upper : lower)[item].value;
        return sum;
    }

    // Add up the rows into `sum`, and return the most by which that can exceed its limit.
    Wide surplus(const Multipliers &multipliers, std::vector<Wide> &sum) const {
        sum.assign(items, 0);
        Wide total = 0;
        for (auto [variable, factor] : multipliers) {
            total -= factor * (factor > 0 ? lower : upper)[variable].value;
            for (auto [item, value] : rows[variable - items]) sum[item] += Wide(int64_t(factor)) * value;
        }
        for (int item = 0; item < items; ++item)
            total += sum[item] * (sum[item] > 0 ? upper : lower)[item].value;
        return total;
    }

    Combination facts_of(const Multipliers &multipliers) const {
        Combination used;
        for (auto [variable, factor] : multipliers)
            used.emplace_back((factor > 0 ? lower : upper)[variable].fact.get(), factor);
        return used;
    }

    // Add the limits of the items that cancel `sum`, the left side of a row of sense G, to the rows `used`.
    void cancel(std::vector<Wide> &sum, Combination &used) const {
        Wide most = 0;
        for (auto [item, sign] : pinning.items) most = std::max(most, sign * sum[item]);
        for (auto [item, sign] : pinning.items) sum[item] -= sign * most;
        if (most) used.emplace_back(pinning.fact.get(), -most);
        for (int item = 0; item < items; ++item)
            if (sum[item]) used.emplace_back((sum[item] > 0 ? upper : lower)[item].fact.get(), -sum[item]);
    }

    // The same system without its fixed items. It may be used while this one stays as it is.
    Frame shortened() const {
        Frame shorter(ledger);
        std::vector<int> places(items, -1);
        for (int item = 0; item < items; ++item)
            if (is_free(item))
                places[item] = shorter.items, shorter.add_item(names[item], lower[item], upper[item]);
        shorter.goals = goals;
        for (int variable = items; variable < int(names.size()); ++variable) {
            Terms terms;
            int64_t fixed = 0, divisor = 0;
            for (auto [item, value] : rows[variable - items]) {
                if (places[item] < 0) fixed += value * lower[item].value;
                else terms.push_back({places[item], value}), divisor = std::gcd(divisor, value);
            }
            // Rounding both limits of a row could make them cross.
            const bool splits = std::binary_search(splittable.begin(), splittable.end(), variable);
            if (splits || !divisor) divisor = 1;
            for (Term &term : terms) term.value /= divisor;
            Limit least = shortened(variable, 1, fixed, divisor),
                  most = shortened(variable, -1, fixed, divisor);
            const bool is_goal = variable < items + goals;
            const bool may_bind = (least.fact && least.value > shorter.extreme(terms, -1)) ||
                                  (most.fact && most.value < shorter.extreme(terms, 1));
            if (is_goal || may_bind || (splits && terms.size() > 1))
                shorter.add_row(names[variable], std::move(terms), std::move(least), std::move(most), splits);
        }
        return shorter;
    }

private:
    // A row's lower limit if `sign` is 1 and its upper one if it is -1, for the free items over the
    // `divisor`.
    Limit shortened(int variable, int sign, int64_t fixed, int64_t divisor) const {
        const Limit &limit = (sign > 0 ? lower : upper)[variable];
        if (!limit.fact) return {};
        const int64_t side = limit.value - fixed;
        const int64_t rounded = side / divisor + (sign * (side % divisor) > 0 ? sign : 0);
        const Terms &row = rows[variable - items];
        if (divisor == 1 &&
            std::all_of(row.begin(), row.end(), [&](Term term) { return is_free(term.variable); }))
            return limit;
        auto write = [=, &limit, &row](Fact &fact) {
            std::vector<Wide> sum(items);
            Terms kept;
            for (Term term : row) {
                if (is_free(term.variable)) kept.push_back(term);
                else sum[term.variable] = sign * term.value;
            }
            Combination used{{limit.fact.get(), sign}};
            cancel(sum, used);
            for (auto &part : used) part.second *= sign;
            ledger.provide(used);
            Fact undivided(ledger, nullptr);
            const char sense = sign > 0 ? 'G' : 'L';
            ledger.state(sense, side, kept, names), ledger.because(divisor > 1 ? undivided : fact, used);
            if (divisor == 1) return;
            for (Term &term : kept) term.value /= divisor;
            ledger.state(sense, rounded, kept, names), ledger.by_rounding(fact, undivided, divisor);
        };
        return {rounded, ledger.when_needed(write)};
    }
};

}  // namespace mmkp
