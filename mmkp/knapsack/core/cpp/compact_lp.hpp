// The linear relaxation of the compact model, by a dual simplex with bound flipping and lazy scenario rows.
// The tableau only proposes duals: the bound comes from those and the original data.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <vector>

#include "poll.hpp"
#include "ratio_steps.hpp"

namespace mmkp {

class CompactLp {
public:
    // Every solution y has a value of at most `bound - sum |reduced[j]|`, over the free items where y goes
    // against the sign of `reduced`. Rounding is allowed for.
    double bound = 0;
    std::vector<double> x, reduced, duals, totals;
    std::vector<double> side_duals;  // of the side rows: what a unit more of the row's limit is worth
    double weight_dual = 0, count_dual = 0;

    CompactLp(const int64_t *profits, const int64_t *weights, int64_t capacity, int items, int scenarios,
              double memory)
        : x(items),
          reduced(items),
          duals(scenarios),
          totals(scenarios),
          profits_(profits),
          weights_(weights),
          n_(items),
          scenarios_(scenarios),
          lower_(items + 2 + scenarios, 0),
          upper_(lower_.size(), kInfinity),
          scale_(lower_.size(), 1),
          held_(scenarios),
          rounded_(items),
          rounded_totals_(scenarios),
          capacity_(capacity),
          most_rows_(size_t(std::clamp(memory / (8.0 * items + 8), 4.0, 1e6))) {
        upper_[n_] = double(capacity);
    }

    // Each scenario's total starts from its offset.
    void set_offsets(const int64_t *offsets) {
        for (int s = 0; s < scenarios_; ++s) lower_[n_ + 2 + s] = -double(rounded_totals_[s] = offsets[s]);
    }

    // Add the constraints lower <= matrix x <= upper, once and before the first solve. The matrix is given by
    // where each row's non-zeros start, their items and their values.
    void set_side_rows(const int64_t *starts, const int64_t *items, const int64_t *values,
                       const int64_t *lower, const int64_t *upper, int count) {
        side_starts_ = starts, side_items_ = items, side_values_ = values;
        side_duals.resize(count), held_.resize(scenarios_ + count), side_totals_.resize(count);
        spread_row_.resize(n_);
        lower_.insert(lower_.end(), lower, lower + count), upper_.insert(upper_.end(), upper, upper + count);
        scale_.resize(lower_.size(), 1);
    }

    int64_t capacity() const { return capacity_; }
    const int64_t *weights() const { return weights_; }
    int64_t weight(int item) const { return weights_[item]; }
    int64_t profit(int s, int item) const { return profits_[size_t(s) * n_ + item]; }
    // A scenario's total over the items that are 1 in `x`, with its offset.
    int64_t whole_total(int s) const { return rounded_totals_[s]; }
    int64_t total(int s, const std::vector<uint8_t> &point) const {
        return std::inner_product(point.begin(), point.end(), scenario(s), int64_t(-lower_[n_ + 2 + s]));
    }

    // The data with a 512th of the mean in each scenario, whose poorest total is no lower. Returns the power
    // of two by which they are too large, or 0 if they could overflow.
    double blend(std::vector<int64_t> &profits, std::vector<int64_t> &offsets) const {
        int64_t scale = 512;
        while (scale < 512 * int64_t(scenarios_)) scale *= 2;
        std::vector<int64_t> sums(n_ + 1);
        auto entry = [&](int s, int j) { return j < n_ ? profit(s, j) : int64_t(-lower_[n_ + 2 + s]); };
        for (int s = 0; s < scenarios_; ++s) {
            double size = 0;
            for (int j = 0; j <= n_; ++j) size += std::abs(double(entry(s, j)));
            if (size * double(scale) > 0x1p52) return 0;
            for (int j = 0; j <= n_; ++j) sums[j] += entry(s, j);
        }
        for (int s = 0; s < scenarios_; ++s)
            for (int j = 0; j <= n_; ++j)
                (j < n_ ? profits : offsets).push_back((scale - scenarios_) * entry(s, j) + sums[j]);
        return double(scale);
    }

    // `fixed` holds 0, 1 or -1 per item. The solve may end early once the bound is below `cutoff`.
    void solve(const int8_t *fixed, int fewest, int most, double cutoff, Poll should_stop) {
        if (!is_feasible(fixed, fewest, most)) {
            bound = -kInfinity;
            return;
        }
        for (int j = 0; j < n_; ++j) lower_[j] = fixed[j] == 1, upper_[j] = fixed[j] != 0;
        lower_[n_ + 1] = fewest, upper_[n_ + 1] = most;
        for (bool fresh = rows_.empty() || pivots_ > 5000;; fresh = true) {
            if (fresh) restart();
            place_nonbasic();
            bool finished = optimise(cutoff, should_stop);
            while (read_point(), finished && add_violated_rows()) finished = optimise(cutoff, should_stop);
            if (stuck_ && proves_empty(*stuck_)) {
                bound = -kInfinity;
                return;
            }
            certify(fixed, fewest, most);
            if (fresh || bound < cutoff || bound - objective_ < 1e-3 + 1e-9 * std::abs(bound)) return;
        }
    }

    // The rest serves a caller that does its own exact arithmetic, on items with any limits. It numbers the
    // items, then the scenarios and then the side rows. An item's limits must not be negative.
    void limit(int number, double least, double most) {
        const int variable = number < n_ ? number : number + 2;
        lower_[variable] = least, upper_[variable] = most;
    }

    void prepare(bool afresh) {
        lower_[n_ + 1] = -1, upper_[n_ + 1] = std::accumulate(upper_.begin(), upper_.begin() + n_, 1.0);
        if (afresh || rows_.empty() || pivots_ > 5000) restart();
    }

    // An estimate of z from above, after at most so many `pivots` for each set of rows.
    double reoptimise(double cutoff, size_t pivots, Poll should_stop) {
        place_nonbasic();
        bool finished = optimise(cutoff, should_stop, pivots);
        while (finished && (read_point(), add_violated_rows()))
            finished = optimise(cutoff, should_stop, pivots);
        if (!finished && pivots == SIZE_MAX) read_point();
        return stuck_ ? -kInfinity : objective_;
    }

    // Those of the rows behind that estimate: positive for a lower limit, and negative for an upper one.
    std::vector<std::pair<int, double>> multipliers() const {
        std::vector<std::pair<int, double>> found;
        const double sign = !stuck_ || stuck_->value < lower_[stuck_->variable] ? 1 : -1;
        if (stuck_ && stuck_->variable >= n_ + 2) found.emplace_back(stuck_->variable - 2, sign);
        for (int j = 0; j <= n_; ++j)
            if (nonbasic_[j] >= n_ + 2)
                found.emplace_back(nonbasic_[j] - 2, -sign * (stuck_ ? stuck_->cells : gain_)[j]);
        return found;
    }

private:
    static constexpr double kInfinity = std::numeric_limits<double>::infinity();
    // Variables: the items, the weight, the count, each scenario's profits less z, then the side rows.
    struct Row {
        int variable;
        double value;
        std::vector<double> cells;
    };
    const int64_t *profits_, *weights_;
    const int64_t *side_starts_ = nullptr, *side_items_ = nullptr, *side_values_ = nullptr;
    // The side row that was last asked for, with its zeros.
    mutable std::vector<int64_t> spread_row_;
    mutable int spread_ = -1;
    int n_, scenarios_;
    std::vector<double> lower_, upper_, scale_;
    std::vector<char> held_, rounded_;
    std::vector<int64_t> rounded_totals_;
    int64_t capacity_;
    size_t most_rows_, pivots_ = 0, work_ = 0;
    std::vector<Row> rows_;
    const Row *stuck_ = nullptr;  // a row that no column could bring within its bounds
    std::vector<double> side_totals_;
    // Per column: its variable, that variable's value, and the rate at which z grows with it.
    std::vector<int> nonbasic_;
    std::vector<double> position_, gain_;
    double objective_ = 0;
    std::vector<std::pair<double, int>> ranked_;
    std::vector<Step> steps_;

    // The side rows are numbered on from the scenarios.
    const int64_t *scenario(int s) const {
        if (s < scenarios_) return profits_ + size_t(s) * n_;
        if (spread_ != s - scenarios_) spread(s - scenarios_);
        return spread_row_.data();
    }
    void spread(int row) const {
        std::fill(spread_row_.begin(), spread_row_.end(), 0);
        for (int64_t at = side_starts_[row]; at < side_starts_[row + 1]; ++at)
            spread_row_[side_items_[at]] = side_values_[at];
        spread_ = row;
    }
    int first_side() const { return n_ + 2 + scenarios_; }
    bool is_scenario(int variable) const { return variable >= n_ + 2 && variable < first_side(); }
    double coefficient(int variable, int item) const {
        return variable == n_ ? weights_[item] : variable == n_ + 1 ? 1 : scenario(variable - n_ - 2)[item];
    }

    bool is_feasible(const int8_t *fixed, int fewest, int most) const {
        int64_t room = capacity_;
        std::vector<int64_t> light;
        for (int j = 0; j < n_; ++j) {
            if (fixed[j] == 1) room -= weights_[j], --fewest, --most;
            if (fixed[j] < 0 && fewest > 0) light.push_back(weights_[j]);
        }
        if (room < 0 || most < std::max(fewest, 0) || fewest > int(light.size())) return false;
        if (fewest <= 0) return true;
        std::nth_element(light.begin(), light.begin() + fewest - 1, light.end());
        return std::accumulate(light.begin(), light.begin() + fewest, int64_t(0)) <= room;
    }

    // Start from z = one scenario's total. That scenario's surplus is the last column.
    void restart() {
        int first = int(std::max_element(duals.begin(), duals.end()) - duals.begin());
        rows_.clear(), pivots_ = 0;
        std::fill(held_.begin(), held_.end(), 0);
        held_[first] = 1;
        nonbasic_.resize(n_ + 1), position_.assign(n_ + 1, 0);
        std::iota(nonbasic_.begin(), nonbasic_.end(), 0);
        nonbasic_[n_] = n_ + 2 + first;
        gain_.assign(scenario(first), scenario(first) + n_);
        gain_.push_back(-1);
        measure(nonbasic_[n_]);
        add_row(n_), add_row(n_ + 1);
    }

    void measure(int variable) {
        double largest = 1;
        for (int j = 0; j < n_; j += 1 + n_ / 256)
            largest = std::max(largest, std::abs(coefficient(variable, j)));
        scale_[variable] = largest;
    }

    void add_row(int variable) {
        Row row{variable, 0, std::vector<double>(n_ + 1)};
        double *cells = row.cells.data();
        for (int j = 0; j <= n_; ++j) cells[j] = nonbasic_[j] < n_ ? coefficient(variable, nonbasic_[j]) : 0;
        if (is_scenario(variable)) add_multiple(cells, -1, gain_.data());
        for (const Row &other : rows_)
            if (other.variable < n_)
                add_multiple(cells, coefficient(variable, other.variable), other.cells.data());
        row.value = dot(cells, position_.data());
        measure(variable);
        rows_.push_back(std::move(row));
    }

    void add_multiple(double *__restrict to, double factor, const double *__restrict from) const {
        for (size_t j = 0, end = n_; j <= end; ++j) to[j] += factor * from[j];
    }

    double dot(const double *a, const double *b) const {
        double sums[8] = {};
        size_t j = 0;
        for (; j + 7 <= size_t(n_); j += 8)
            for (size_t lane = 0; lane < 8; ++lane) sums[lane] += a[j + lane] * b[j + lane];
        for (; j <= size_t(n_); ++j) sums[0] += a[j] * b[j];
        return std::accumulate(sums, sums + 8, 0.0);
    }

    // Put each nonbasic variable at the bound that z prefers, which makes any basis dual feasible.
    void place_nonbasic() {
        for (int j = 0; j <= n_; ++j) {
            int variable = nonbasic_[j];
            bool indifferent = std::abs(gain_[j]) * scale_[variable] < 1e-9;
            bool up = indifferent ? position_[j] >= upper_[variable] : gain_[j] > 0;
            const double limits[] = {lower_[variable], upper_[variable]};
            position_[j] = limits[up & (limits[1] < kInfinity)];
        }
        for (Row &row : rows_) row.value = dot(row.cells.data(), position_.data());
        objective_ = dot(gain_.data(), position_.data());
    }

    bool optimise(double cutoff, Poll should_stop, size_t pivots = SIZE_MAX) {
        stuck_ = nullptr;
        for (size_t left = std::min(pivots, 200 + 20 * rows_.size()); left; --left) {
            if (objective_ < cutoff - 1e-3 - 1e-9 * std::abs(cutoff)) return false;
            work_ += rows_.size() * size_t(n_ + 1);
            if (work_ > (1u << 22) && (work_ = 0, should_stop())) return false;
            Row *leaving = nullptr;
            double worst = 0;
            for (Row &row : rows_) {
                double excess = std::max(lower_[row.variable] - row.value, row.value - upper_[row.variable]);
                if (excess <= 1e-9 * scale_[row.variable]) continue;
                double score = excess * excess / (dot(row.cells.data(), row.cells.data()) + 1e-30);
                if (score > worst) worst = score, leaving = &row;
            }
            if (!leaving) return true;
            if (!pivot(*leaving)) return stuck_ = leaving, false;
        }
        return false;
    }

    void move(int column, double change) {
        position_[column] += change;
        objective_ += change * gain_[column];
        for (Row &row : rows_) row.value += change * row.cells[column];
    }

    // The long-step ratio test: flip columns, cheapest first, until one can take up what is left.
    int entering_column(const Row &row, double sign, double shortfall) {
        // Half of the columns help, at random, so they are picked without a branch.
        static constexpr double kDirections[] = {1, -1};
        if (steps_.empty()) steps_.resize(n_ + 2);
        Step *const first = steps_.data(), *end = first;
        const double least = 1e-9 * scale_[row.variable];
        for (int j = 0; j <= n_; ++j) {
            const int variable = nonbasic_[j];
            const double direction = kDirections[position_[j] > lower_[variable]];
            const double help = sign * direction * row.cells[j], range = upper_[variable] - lower_[variable];
            const double floor = variable < n_ ? 1e-11 : 1e-11 / scale_[variable];
            const double cost = -direction * gain_[j];
            *end = {(cost > floor ? cost : floor) / help, help * range, j};
            end += (help * scale_[variable] > least) & (range > 0);
        }
        if (end == first) return -1;
        const Step *last = last_step(first, end, shortfall);
        for (const Step *step = first; step < last; ++step) {
            const int j = step->column;
            move(j, lower_[nonbasic_[j]] + upper_[nonbasic_[j]] - 2 * position_[j]);
        }
        return last->column;
    }

    bool pivot(Row &row) {
        double limit = std::clamp(row.value, lower_[row.variable], upper_[row.variable]);
        int column = entering_column(row, limit > row.value ? 1 : -1, std::abs(limit - row.value));
        if (column < 0) return false;
        double inverse = 1 / row.cells[column];
        move(column, (limit - row.value) * inverse);
        row.value = position_[column], position_[column] = limit;
        std::swap(row.variable, nonbasic_[column]);
        for (double &cell : row.cells) cell *= -inverse;
        row.cells[column] = inverse;
        auto substitute = [&](std::vector<double> &cells) {
            double factor = cells[column];
            cells[column] = 0;
            add_multiple(cells.data(), factor, row.cells.data());
        };
        substitute(gain_);
        for (Row &other : rows_)
            if (&other != &row) substitute(other.cells);
        ++pivots_;
        return true;
    }

    // Set x and every scenario's total, touching only the items that have changed.
    void read_point() {
        for (int j = 0; j <= n_; ++j)
            if (nonbasic_[j] < n_) x[nonbasic_[j]] = position_[j];
        for (const Row &row : rows_)
            if (row.variable < n_)
                x[row.variable] = std::fmin(std::fmax(row.value, lower_[row.variable]), upper_[row.variable]);
        std::vector<int> added, dropped, partial;
        for (int j = 0; j < n_; ++j) {
            char whole = x[j] == 1;
            if (whole != rounded_[j]) (whole ? added : dropped).push_back(j), rounded_[j] = whole;
            if (x[j] != whole) partial.push_back(j);
        }
        for (int s = 0; s < scenarios_; ++s) {
            const int64_t *profits = scenario(s);
            int64_t whole = rounded_totals_[s];
            for (int j : added) whole += profits[j];
            for (int j : dropped) whole -= profits[j];
            double total = double(rounded_totals_[s] = whole);
            for (int j : partial) total += x[j] * double(profits[j]);
            totals[s] = total;
        }
        for (size_t row = 0; row < side_totals_.size(); ++row) {
            const int64_t first = side_starts_[row], end = side_starts_[row + 1];
            int64_t whole = 0;
            for (int64_t at = first; at < end; ++at) whole += rounded_[side_items_[at]] * side_values_[at];
            double total = double(whole);
            for (int64_t at = first; at < end; ++at)
                if (!rounded_[side_items_[at]]) total += x[side_items_[at]] * double(side_values_[at]);
            side_totals_[row] = total;
        }
        work_ += size_t(scenarios_) * (added.size() + dropped.size() + partial.size());
    }

    bool add_violated_rows() {
        ranked_.clear();
        for (int s = 0; s < scenarios_; ++s)
            if (!held_[s] && totals[s] < objective_ - 1e-7 - 1e-13 * std::abs(objective_))
                ranked_.emplace_back(totals[s], s);
        for (int row = 0; row < int(side_totals_.size()); ++row) {
            const double total = side_totals_[row];
            const double excess =
                std::max(lower_[first_side() + row] - total, total - upper_[first_side() + row]);
            if (!held_[scenarios_ + row] && excess > 1e-7 + 1e-13 * std::abs(total))
                ranked_.emplace_back(-kInfinity, scenarios_ + row);
        }
        if (ranked_.empty()) return false;
        // Rows are dropped only early on, which rules out cycles.
        for (size_t i = rows_.size(); i-- && rows_.size() > 32 && pivots_ < 2000;) {
            int s = rows_[i].variable - n_ - 2;
            if (is_scenario(n_ + 2 + s) && rows_[i].value - lower_[n_ + 2 + s] > scale_[n_ + 2 + s])
                held_[s] = 0, rows_.erase(rows_.begin() + i);
        }
        if (rows_.size() >= most_rows_) return false;
        size_t count = std::min({ranked_.size(), 4 + rows_.size() / 4, most_rows_ - rows_.size()});
        std::partial_sort(ranked_.begin(), ranked_.begin() + count, ranked_.end());
        for (size_t i = 0; i < count; ++i) held_[ranked_[i].second] = 1, add_row(n_ + 2 + ranked_[i].second);
        return true;
    }

    void read_duals() {
        std::fill(duals.begin(), duals.end(), 0);
        std::fill(side_duals.begin(), side_duals.end(), 0);
        weight_dual = count_dual = 0;
        double sum = 0;
        for (int j = 0; j <= n_; ++j) {
            int variable = nonbasic_[j];
            if (variable < n_ || !(std::abs(gain_[j]) < 1e30)) continue;
            if (variable == n_) weight_dual = std::max(gain_[j], 0.0);
            else if (variable == n_ + 1) count_dual = gain_[j];
            else if (variable >= first_side()) side_duals[variable - first_side()] = gain_[j];
            else sum += duals[variable - n_ - 2] = std::max(-gain_[j], 0.0);
        }
        if (sum < 1e-3) sum += 1, duals[0] += 1;
        for (double &dual : duals) dual /= sum;
    }

    // Whether the combination of the constraints that the row suggests cannot be met within the bounds.
    bool proves_empty(const Row &row) const {
        std::vector<long double> combined(n_);
        long double least = 0, greatest = 0, size = 0;
        auto add_term = [&](long double factor, int variable) {
            const long double a = factor * lower_[variable], b = factor * upper_[variable];
            least += std::min(a, b), greatest += std::max(a, b), size += std::abs(a) + std::abs(b);
        };
        auto add_constraint = [&](long double factor, int variable) {
            if (variable < n_ || is_scenario(variable) || !std::isfinite(factor)) return;
            add_term(factor, variable);
            for (int j = 0; j < n_; ++j)
                combined[j] -= factor * coefficient(variable, j),
                    size += std::abs(factor * coefficient(variable, j));
        };
        add_constraint(1, row.variable);
        for (int j = 0; j <= n_; ++j) add_constraint(-row.cells[j], nonbasic_[j]);
        for (int j = 0; j < n_; ++j) add_term(combined[j], j);
        const long double margin =
            2 * (lower_.size() + 2) * std::numeric_limits<long double>::epsilon() * size;
        return least > margin || greatest < -margin;
    }

    void certify(const int8_t *fixed, int fewest, int most) {
        read_duals();
        std::vector<double> sizes(n_);
        int terms = 6;
        for (int j = 0; j < n_; ++j) {
            reduced[j] = -weight_dual * double(weights_[j]) - count_dual;
            sizes[j] = weight_dual * double(weights_[j]) + std::abs(count_dual);
        }
        long double sum = weight_dual * double(capacity_) + count_dual * (count_dual > 0 ? most : fewest);
        double size = weight_dual * double(capacity_) + std::abs(count_dual) * n_;
        for (int s = 0; s < int(held_.size()); ++s) {
            const double dual = s < scenarios_ ? duals[s] : -side_duals[s - scenarios_];
            if (dual == 0) continue;
            ++terms;
            const double limit = dual * (dual > 0 ? lower_[n_ + 2 + s] : upper_[n_ + 2 + s]);
            sum -= limit, size += std::abs(limit);
            const int64_t *row = scenario(s);
            for (int j = 0; j < n_; ++j) {
                double term = dual * double(row[j]);
                reduced[j] += term, sizes[j] += std::abs(term);
            }
        }
        for (int j = 0; j < n_; ++j) {
            // This is the positive part, exactly and without a branch.
            const double gain = (reduced[j] + std::abs(reduced[j])) / 2;
            sum += fixed[j] < 0 ? gain : fixed[j] * reduced[j];
            size += fixed[j] ? sizes[j] : 0.0;
        }
        // Half of the first term is for the products, half for duals that add up to 1 only nearly.
        double relative = terms * 0x1p-52 + n_ * double(std::numeric_limits<long double>::epsilon());
        bound = double(sum) + relative * size;
    }
};

}  // namespace mmkp
