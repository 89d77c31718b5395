// The revised simplex method with an explicit inverse, which is the quickest form for few rows.
//
// Variable i < rows is the total of row i, and the columns follow, so that `matrix v - totals = 0`. The dual
// method restores feasibility after bounds have changed, and the primal method takes up new columns.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "inverse.hpp"

namespace mmkp {

class DenseSimplex {
public:
    // For each variable. The caller sets the first three before a solve, and may suggest a basis.
    std::vector<double> costs, lower, upper, values;
    std::vector<char> is_basic;
    std::vector<double> duals;

    explicit DenseSimplex(int rows) : duals(rows), m_(rows), basic_(rows), column_(rows), row_(rows) {
        for (int row = 0; row < rows; ++row) {
            const int32_t position = row;
            const double entry = -1;
            add_column(&position, &entry, 1);
            is_basic[row] = true;
        }
    }

    void add_column(const int32_t *positions, const double *entries, size_t count) {
        positions_.insert(positions_.end(), positions, positions + count);
        entries_.insert(entries_.end(), entries, entries + count);
        starts_.push_back(entries_.size());
        for (auto *array : {&costs, &lower, &upper, &values, &reduced_, &rates_, &weights_, &shifted_})
            array->push_back(0);
        is_basic.push_back(false);
    }

    // To be called once `is_basic` has been changed. It need not describe a basis.
    void forget_inverse() { has_inverse_ = false; }

    // Whether the optimum was found. It gives up once `should_stop` says so, or when it does not get on.
    bool solve(bool (*should_stop)(void *), void *context) {
        should_stop_ = should_stop, context_ = context;
        pivots_left_ = 1000 + 60 * m_;
        const std::vector<double> true_lower = lower, true_upper = upper;
        for (int attempt = 0; attempt < kAttempts && pivots_left_ > 0; ++attempt) {
            if (!has_inverse_ || updates_ > kUpdates + 4 * m_) invert();
            is_widened_ = false, shifted_ = costs;
            place_nonbasic();
            const bool is_optimal = run_dual() && run_primal();
            if (is_widened_) lower = true_lower, upper = true_upper;
            if (is_optimal && is_accurate()) return true;
            if (!is_optimal || !is_widened_) forget_inverse();
        }
        return false;
    }

private:
    static constexpr double kInfinity = std::numeric_limits<double>::infinity();
    // Tolerances for bounds and reduced costs, and the least pivot.
    static constexpr double kFeasible = 1e-9, kOptimal = 1e-9, kPivot = 1e-8;
    // The size of the random shifts that resolve ties.
    static constexpr double kShift = 1e-5;
    static constexpr int kAttempts = 8, kUpdates = 100, kStalled = 20;

    const int m_;
    std::vector<size_t> starts_{0};
    std::vector<int32_t> positions_;
    std::vector<double> entries_;
    std::vector<int> basic_;    // the variable of each place in the basis
    std::vector<int> movable_;  // the nonbasic variables that are not fixed
    Inverse inverse_;
    std::vector<double> column_, row_, norms_, sizes_;
    std::vector<double> reduced_, rates_, weights_, shifted_;
    int updates_ = 0, pivots_left_ = 0;
    size_t work_ = 0;
    bool has_inverse_ = false, is_widened_ = false;
    uint64_t random_ = 1;
    bool (*should_stop_)(void *) = nullptr;
    void *context_ = nullptr;

    double random_shift() {
        random_ = random_ * 6364136223846793005u + 1442695040888963407u;
        return kShift * (1 + double(random_ >> 40) * 0x1p-24);
    }

    double product(const std::vector<double> &factors, int variable) const {
        double even = 0, odd = 0;
        size_t at = starts_[variable];
        for (const size_t end = starts_[variable + 1]; at + 1 < end; at += 2)
            even += factors[positions_[at]] * entries_[at],
                odd += factors[positions_[at + 1]] * entries_[at + 1];
        return even + odd + (at < starts_[variable + 1] ? factors[positions_[at]] * entries_[at] : 0);
    }

    void find_column(int variable) {
        const size_t first = starts_[variable];
        inverse_.times(positions_.data() + first, entries_.data() + first, starts_[variable + 1] - first,
                       column_.data());
    }

    void find_row(int place) {
        inverse_.row(place, row_.data());
        for (int j : movable_) rates_[j] = product(row_, j);
    }

    // Put the variable of `column_` at the place of `row_` in the basis.
    void exchange(int place, int entering) {
        inverse_.exchange(place, row_.data(), column_.data());
        is_basic[basic_[place]] = false, is_basic[entering] = true, basic_[place] = entering;
    }

    // From the basis of the totals, bring in as many of the variables that are marked as are independent.
    void invert() {
        const std::vector<char> is_wanted = is_basic;
        std::vector<int> wanted;
        for (int j = m_; j < int(is_basic.size()); ++j)
            if (std::exchange(is_basic[j], false)) wanted.push_back(j);
        // Short columns first keep the inverse sparse for longer.
        std::stable_sort(wanted.begin(), wanted.end(), [&](int a, int b) {
            return starts_[a + 1] - starts_[a] < starts_[b + 1] - starts_[b];
        });
        inverse_.reset(m_), has_inverse_ = true;
        for (int row = 0; row < m_; ++row) basic_[row] = row, is_basic[row] = true;
        for (int j : wanted) {
            find_column(j);
            int best = -1;
            double largest = 1e-7;
            for (int place = 0; place < m_; ++place)
                if (!is_wanted[basic_[place]] && std::abs(column_[place]) > largest)
                    best = place, largest = std::abs(column_[place]);
            if (best >= 0) inverse_.row(best, row_.data()), exchange(best, j);
        }
        updates_ = 0;
    }

    // Put each nonbasic variable at its nearer bound, and work out the basic ones.
    void place_nonbasic() {
        movable_.clear();
        for (int j = 0; j < int(values.size()); ++j) {
            if (is_basic[j]) continue;
            const double bound = upper[j] - values[j] < values[j] - lower[j] ? upper[j] : lower[j];
            values[j] = std::isfinite(bound) ? bound : 0;
            if (lower[j] < upper[j]) movable_.push_back(j);
        }
        for (int j : basic_) values[j] = 0;
        correct_values();
    }

    // A step of iterative refinement. Returns the greatest error that it found, as a share of its terms.
    double correct_values() {
        std::fill(row_.begin(), row_.end(), 0), sizes_.assign(m_, 1);
        for (int j = 0; j < int(values.size()); ++j)
            for (size_t at = starts_[j]; values[j] != 0 && at < starts_[j + 1]; ++at)
                row_[positions_[at]] += entries_[at] * values[j],
                    sizes_[positions_[at]] += std::abs(entries_[at] * values[j]);
        std::fill(column_.begin(), column_.end(), 0);
        double error = 0;
        for (int row = 0; row < m_; ++row) {
            if (row_[row] != 0) add_multiple(column_.data(), row_[row], inverse_.column(row), m_);
            error = std::max(error, std::abs(row_[row]) / sizes_[row]);
        }
        for (int place = 0; place < m_; ++place) values[basic_[place]] -= column_[place];
        return error;
    }

    // The same for the duals, from which the reduced costs follow.
    void correct_duals() {
        for (int place = 0; place < m_; ++place)
            column_[place] = shifted_[basic_[place]] - product(duals, basic_[place]);
        for (int row = 0; row < m_; ++row) {
            const double *cells = inverse_.column(row);
            double sums[4] = {};
            int place = 0;
            for (; place + 4 <= m_; place += 4)
                for (int lane = 0; lane < 4; ++lane)
                    sums[lane] += cells[place + lane] * column_[place + lane];
            for (; place < m_; ++place) sums[0] += cells[place] * column_[place];
            duals[row] = is_basic[row] ? -shifted_[row] : duals[row] + sums[0] + sums[1] + sums[2] + sums[3];
        }
        for (int j : movable_) reduced_[j] = shifted_[j] - product(duals, j);
    }

    void find_duals() {
        std::fill(duals.begin(), duals.end(), 0);
        correct_duals();
    }

    double excess(int j) const { return std::max(lower[j] - values[j], values[j] - upper[j]); }
    bool is_outside(int j, double tolerance) const {
        return excess(j) > tolerance * (1 + std::abs(values[j]));
    }
    bool can_move(int j, double direction) const {
        return direction > 0 ? values[j] < upper[j] : values[j] > lower[j];
    }

    bool is_accurate() {
        if (is_widened_) place_nonbasic();
        if (!(correct_values() < 1e-7)) return false;
        correct_duals();
        double largest = 1;
        for (double dual : duals) largest = std::max(largest, std::abs(dual));
        for (int j : movable_)
            if (!(std::abs(reduced_[j]) <= 100 * kOptimal + 1e-11 * largest) && can_move(j, reduced_[j]))
                return false;
        return std::none_of(basic_.begin(), basic_.end(),
                            [&](int j) { return is_outside(j, 50 * kFeasible); });
    }

    bool may_pivot() {
        if ((work_ += size_t(m_) * m_ + entries_.size()) > 1 << 23 && (work_ = 0, should_stop_(context_)))
            pivots_left_ = 0;
        return --pivots_left_ > 0 && updates_ < 4 * kUpdates + 8 * m_;
    }

    void move(int entering, double step) {
        values[entering] += step;
        for (int place = 0; place < m_; ++place) values[basic_[place]] -= step * column_[place];
    }

    // Needs `find_column` and `find_row`. False if the two disagree on the pivot.
    bool pivot(int place, int entering, double bound) {
        const int leaving = basic_[place];
        if (!(std::abs(rates_[entering] - column_[place]) <= 1e-6 * std::abs(column_[place]))) return false;
        const double ratio = reduced_[entering] / column_[place];
        for (int j : movable_) reduced_[j] -= ratio * rates_[j];
        reduced_[leaving] = -ratio, values[leaving] = bound;
        movable_.erase(std::find(movable_.begin(), movable_.end(), entering));
        if (lower[leaving] < upper[leaving]) movable_.push_back(leaving);
        exchange(place, entering);
        return ++updates_;
    }

    // Shifted costs make any basis dual feasible, and keep ties from stalling it.
    bool run_dual() {
        if (std::none_of(basic_.begin(), basic_.end(), [&](int j) { return is_outside(j, kFeasible); }))
            return true;
        find_duals();
        for (int j : movable_) {
            const double side = can_move(j, 1) - can_move(j, -1);
            const double wanted = -side * (std::max(-side * reduced_[j], 0.0) + random_shift());
            shifted_[j] += wanted - reduced_[j], reduced_[j] = wanted;
        }
        norms_.assign(m_, 0);
        for (int row = 0; row < m_; ++row) {
            const double *cells = inverse_.column(row);
            for (int place = 0; place < m_; ++place) norms_[place] += cells[place] * cells[place];
        }
        while (may_pivot()) {
            const int place = steepest_row();
            if (place < 0) return true;
            const int leaving = basic_[place];
            const double bound = std::clamp(values[leaving], lower[leaving], upper[leaving]);
            find_row(place);
            const int entering = cheapest_column(values[leaving] > bound ? 1 : -1);
            if (entering < 0) return false;
            find_column(entering);
            update_norms(place);
            move(entering, (values[leaving] - bound) / column_[place]);
            if (!pivot(place, entering, bound)) return false;
        }
        return false;
    }

    int steepest_row() const {
        int best = -1;
        double highest = 0;
        for (int place = 0; place < m_; ++place) {
            const double outside = excess(basic_[place]);
            if (outside * outside > highest * norms_[place] && is_outside(basic_[place], kFeasible))
                best = place, highest = outside * outside / norms_[place];
        }
        return best;
    }

    // Harris's test: of the columns whose ratios nearly tie, the one with the largest pivot.
    int cheapest_column(double sign) const {
        double reach = kInfinity, largest = 0;
        int best = -1;
        auto loss = [&](int j) { return std::max(sign * rates_[j] > 0 ? -reduced_[j] : reduced_[j], 0.0); };
        for (int j : movable_)
            if (std::abs(rates_[j]) > kPivot && can_move(j, sign * rates_[j]))
                reach = std::min(reach, (loss(j) + kOptimal) / std::abs(rates_[j]));
        for (int j : movable_)
            if (const double rate = std::abs(rates_[j]);
                rate > std::max(largest, kPivot) && loss(j) <= reach * rate && can_move(j, sign * rates_[j]))
                best = j, largest = rate;
        return best;
    }

    // Devex's estimate of the rows' lengths, from the exact length of the pivot's row.
    void update_norms(int place) {
        const double own = std::inner_product(row_.begin(), row_.end(), row_.begin(), 0.0);
        const double weight = own / (column_[place] * column_[place]);
        for (int i = 0; i < m_; ++i) norms_[i] = std::max(norms_[i], column_[i] * column_[i] * weight);
        norms_[place] = weight;
    }

    // With Devex weights. Once it stalls, the bounds that block it are moved out a little.
    bool run_primal() {
        shifted_ = costs;
        find_duals();
        for (int j : movable_) weights_[j] = 1;
        for (int stalled = 0; may_pivot();) {
            int entering = -1;
            double highest = 0;
            for (int j : movable_)
                if (const double gain = reduced_[j] * reduced_[j];
                    gain > highest * weights_[j] && gain > kOptimal * kOptimal && can_move(j, reduced_[j]))
                    entering = j, highest = gain / weights_[j];
            if (entering < 0) return true;
            if (stalled > kStalled) widen_bounds(), stalled = 0;
            const double direction = reduced_[entering] > 0 ? 1 : -1;
            find_column(entering);
            const int place = blocking_row(direction);
            const double own_bound = direction > 0 ? upper[entering] : lower[entering];
            const double step =
                place < 0 ? kInfinity : std::max(room(place, direction), 0.0) / std::abs(column_[place]);
            if (std::abs(own_bound - values[entering]) <= step) {
                if (!std::isfinite(own_bound)) return false;
                move(entering, own_bound - values[entering]), values[entering] = own_bound;
                continue;
            }
            stalled = step < kFeasible ? stalled + 1 : 0;
            const int leaving = basic_[place];
            move(entering, direction * step);
            find_row(place);
            const double weight = weights_[entering] / (column_[place] * column_[place]);
            for (int j : movable_) weights_[j] = std::max(weights_[j], rates_[j] * rates_[j] * weight);
            weights_[leaving] = std::max(weight, 1.0);
            if (weight > 1e12) std::fill(weights_.begin(), weights_.end(), 1);
            if (!pivot(place, entering, direction * column_[place] > 0 ? lower[leaving] : upper[leaving]))
                return false;
        }
        return false;
    }

    double room(int place, double direction) const {
        const int j = basic_[place];
        return direction * column_[place] > 0 ? values[j] - lower[j] : upper[j] - values[j];
    }

    // Harris's test again.
    int blocking_row(double direction) const {
        double reach = kInfinity, largest = kPivot;
        int best = -1;
        for (int place = 0; place < m_; ++place)
            if (const double rate = std::abs(column_[place]); rate > kPivot)
                reach = std::min(reach, std::max(room(place, direction) + kFeasible, 0.0) / rate);
        for (int place = 0; place < m_ && reach < kInfinity; ++place)
            if (const double rate = std::abs(column_[place]);
                rate > largest && room(place, direction) <= reach * rate)
                best = place, largest = rate;
        return best;
    }

    void widen_bounds() {
        is_widened_ = true;
        for (int j : basic_) {
            if (values[j] - lower[j] < kShift / 10) lower[j] -= random_shift();
            if (upper[j] - values[j] < kShift / 10) upper[j] += random_shift();
        }
    }
};

}  // namespace mmkp
