// The choice of a node's branch: the built-in rules, and the calls of the user's.
#include "auditor.hpp"

// A split of a node. Its first child is the one where the item is chosen, or the sum is greater, if `first`.
struct Branch {
    int item = -1;  // -1 for a split on a sum
    bool first = false;
    int lane = -1;    // where the item, or the sum's lower slack, is basic
    int column = -1;  // where the item is, if it is not basic
    // For a sum: the lane of its upper slack, and by how much each child tightens the upper and the lower
    // row.
    int upper_lane = -1;
    Tightening tightenings[2] = {};
};

template <class T>
class Brancher {
    using S = Simd<T>;
    using Vec = typename S::Vec;
    using Table = Tableau<T>;
    // A value v counts as fractional from this v * (1 - v) on.
    static constexpr T kFractional = 4 * Table::kFeasible;
    // Added to v * (1 - v) in the stiffness. More looks at the row alone, less at the value alone.
    static constexpr T kSpreadFloor = T(0.3);
    // A sum's rounding errors add up, so it has to be further from whole than an item.
    static constexpr T kFractionalSum = T(0.01);

public:
    Brancher(Job &job, const Certificate<T> &proof, RuleMemory &memory)
        : job_(job), core_(job.core), proof_(proof), memory_(memory), kind_(first_kind(job.rules)) {
        for (const Rule &rule : job.rules) learns_ |= rule.kind == kPseudocost;
        if (learns_) memory.losses.resize(2 * core_.items + 2), memory.trials.resize(2 * core_.items + 2);
    }

    // False if no item is fractional. The certificate must hold the multipliers of this tableau.
    bool choose(const Table &table, const Buffer<double> &totals, const std::vector<int> &chosen, int depth,
                Branch &branch) {
        int lane = best_lane(table, [&](Vec spread, int chunk) {
            return (spread + kSpreadFloor) * S::rough_inverse(S::at(table.norm, chunk));
        });
        if (lane < 0) return false;
        branch = on_lane(table, lane);
        if (core_.sums && split_stiffer_sum(table, totals, branch)) return true;
        if (kind_ != kStiffest) ask_rules(table, chosen, depth, branch);
        return true;
    }

    bool learns() const { return learns_; }

    // Note that moving `item` by `distance`, to `value`, has lowered the bound by `loss`.
    void learn(int item, bool value, T distance, T loss) {
        if (!(loss >= 0 && loss < Table::kHuge)) return;
        for (int place : {2 * item + value, 2 * core_.items + value})
            memory_.losses[place] += float(loss / std::max(distance, T(0.01))), ++memory_.trials[place];
    }

    // How far the item that is basic in `lane` is chosen.
    static T share(const Table &table, int lane) {
        return table.basic[lane] & 1 ? 1 - table.value[lane] : table.value[lane];
    }

private:
    Job &job_;
    const Core core_;
    const Certificate<T> &proof_;
    RuleMemory &memory_;
    const int kind_;
    bool learns_ = false;
    NodeView view_;
    std::vector<int> slack_lanes_;

    static int first_kind(const std::vector<Rule> &rules) {
        for (const Rule &rule : rules)
            if (rule.kind != kFewItems && rule.kind != kMeeting) return rule.kind;
        return kStiffest;
    }

    static bool is_fractional(const Table &table, int lane) {
        return table.basic[lane] >= 0 && table.value[lane] * (1 - table.value[lane]) >= kFractional;
    }

    static Branch on_lane(const Table &table, int lane) {
        return Branch{table.basic[lane] >> 1, share(table, lane) > T(0.5), lane};
    }

    // The default rule scores by stiffness: it takes the fractional item that the other variables can move
    // least. That needs half the nodes of the product of the two one-pivot penalties.
    template <class Score>
    int best_lane(const Table &table, Score score) const {
        typename S::ArgMax best(proof_.width - 1);
        for (int chunk = 0; chunk < table.chunks; ++chunk) {
            Vec value = S::at(table.value, chunk);
            Vec spread = S::at(table.upper, chunk) < 2 ? value * (1 - value) : Vec{};
            best.see(spread >= kFractional ? score(spread, chunk) : Vec{}, chunk);
        }
        return best.place();
    }

    // Replace the branch by a split on a fractional sum, if one is stiffer than its item.
    bool split_stiffer_sum(const Table &table, const Buffer<double> &totals, Branch &branch) {
        const int first_row = core_.first_sum_row();
        slack_lanes_.assign(2 * core_.sums, -1);
        for (int lane = 0; lane < proof_.width; ++lane)
            if (unsigned place = -1 - table.basic[lane] - first_row; place < slack_lanes_.size())
                slack_lanes_[place] = lane;
        T value = table.value[branch.lane];
        double best = (value * (1 - value) + kSpreadFloor) / table.norm[branch.lane];
        for (int sum = 0; sum < core_.sums; ++sum) {
            const int lower = slack_lanes_[2 * sum], upper = slack_lanes_[2 * sum + 1],
                      row = first_row + 2 * sum;
            if (lower < 0 || upper < 0) continue;
            const double scale = proof_.scale[row], slack = table.value[lower] / scale,
                         whole = std::floor(slack);
            const double spread = (slack - whole) * (1 - slack + whole),
                         range = totals[row] + totals[row + 1];
            const double score = (spread + kSpreadFloor) * scale * scale / table.norm[lower];
            if (!(spread >= kFractionalSum && score > best && whole >= 0 && whole < range)) continue;
            best = score;
            branch = Branch{-1,    slack - whole > 0.5,
                            lower, -1,
                            upper, {{row + 1, int64_t(range - whole)}, {row, int64_t(whole + 1)}}};
        }
        return branch.item < 0;
    }

    // Ask in order. If all decline, the branch stays that of the default rule.
    void ask_rules(const Table &table, const std::vector<int> &chosen, int depth, Branch &branch) {
        bool shown = false;
        for (size_t place = 0; place < job_.rules.size(); ++place) {
            const Rule &rule = job_.rules[place];
            switch (rule.kind) {
                case kStiffest:
                    return;
                case kFewItems:
                case kMeeting:  // These close nodes by searches of their own, and have declined.
                    continue;
                case kMostFractional:
                    branch = on_lane(table, best_lane(table, [](Vec spread, int) { return spread; }));
                    return;
                case kPseudocost:
                    branch = by_pseudocosts(table, branch.lane);
                    return;
                case kRandom:
                    branch = at_random(table, branch.lane);
                    return;
            }
            if (!std::exchange(shown, true)) show(table, chosen, depth);
            if (!ask(rule, int(place))) return;
            if (view_.answer[0] == -1) continue;
            const int source = view_.sources[view_.answer[0]];
            if (source >= 0) branch = on_lane(table, source);
            else
                branch = Branch{table.nonbasic[-1 - source] >> 1, bool(table.nonbasic[-1 - source] & 1), -1,
                                -1 - source};
            if (view_.answer[1] >= 0)
                branch.first = bool(view_.answer[1]) != core_.labels[branch.item].packed;
            return;
        }
    }

    // Returns whether `view_.answer` is valid.
    bool ask(const Rule &rule, int place) {
        NodeView &view = view_;
        // A numba function that raises returns without a word, and leaves this impossible answer.
        view.answer[0] = kNoAnswer, view.answer[1] = -1;
        if (rule.kind == kReducedCost) return answer_as_the_paper(), true;
        if (rule.kind == kCompiled)
            rule.compiled(view.candidates, view.count, view.depth, view.items.data(), view.x.data(),
                          view.reduced_costs.data(), view.weights.data(), view.profits.data(), view.answer);
        else if (!rule.interpreted(rule.context, place, view)) return job_.end(kFailed), false;
        if (view.answer[0] >= -1 && view.answer[0] < view.count && view.answer[1] >= -1 &&
            view.answer[1] <= 1)
            return true;
        job_.reject(WrongAnswer{place, view.answer[0], view.answer[1], view.count});
        return false;
    }

    // The packed item with the least profit per weight or, if none is packed, the other with the most. The
    // rounded solution stands in for that of the pricing problem. Fractional items tie, so the first one
    // wins.
    void answer_as_the_paper() {
        constexpr double kTie = sizeof(T) == 4 ? 1e-3 : 1e-9;
        bool best_is_packed = false;
        double best = 0;
        for (int64_t place = 0; place < view_.count; ++place) {
            const bool packed = view_.x[place] > 0.5;
            const double key =
                (packed ? -1 : 1) * view_.profits[place] / std::max(view_.weights[place], 1e-9);
            bool better = place == 0 || packed > best_is_packed;
            if (!better && packed == best_is_packed) {
                bool ties = std::abs(key - best) <= kTie * std::abs(best);
                better = ties ? place < view_.candidates && view_.items[place] < view_.items[view_.answer[0]]
                              : key > best;
            }
            if (better) best = key, best_is_packed = packed, view_.answer[0] = place;
        }
        view_.answer[1] = 1;
    }

    Branch by_pseudocosts(const Table &table, int best_lane) const {
        auto mean = [&](int item, bool value) {
            int place = memory_.trials[2 * item + value] ? 2 * item + value : 2 * core_.items + value;
            return memory_.trials[place] ? memory_.losses[place] / memory_.trials[place] + 1e-9 : 1.0;
        };
        double best = 0;
        for (int lane = 0; lane < proof_.width; ++lane) {
            if (!is_fractional(table, lane)) continue;
            const int item = table.basic[lane] >> 1;
            const double score =
                table.value[lane] * (1 - table.value[lane]) * mean(item, false) * mean(item, true);
            if (score > best) best = score, best_lane = lane;
        }
        return on_lane(table, best_lane);
    }

    Branch at_random(const Table &table, int picked) {
        for (int lane = 0, seen = 0; lane < proof_.width; ++lane)
            if (is_fractional(table, lane) && memory_.next_random() % ++seen == 0) picked = lane;
        return Branch{table.basic[picked] >> 1, bool(memory_.next_random() & 1), picked};
    }

    void show(const Table &table, const std::vector<int> &chosen, int depth) {
        NodeView &view = view_;
        if (view.items.empty()) {
            for (auto *array : {&view.x, &view.reduced_costs, &view.weights, &view.profits})
                array->resize(core_.items);
            view.items.resize(core_.items), view.sources.resize(core_.items);
        }
        // The priced profit is the reduced cost without the side rows' share, for duals that add up to 1.
        double total = 1e-300;
        for (int lane = 0; lane < proof_.width; ++lane)
            total += proof_.is_scenario[lane] * proof_.multipliers[lane];
        const double to_profit = 1 / (total * proof_.scale[0]);
        priced_sides_.clear();
        for (int lane = 1; lane <= core_.side_rows; ++lane)
            if (proof_.multipliers[lane] > 0) priced_sides_.push_back(lane);
        int count = 0;
        auto add = [&](int item, int source, double chosen_share, double reduced) {
            const Label &label = core_.labels[item];
            double profit = reduced;
            for (int lane : priced_sides_)
                profit -= proof_.multipliers[lane] * proof_.gains[size_t(item) * proof_.width + lane];
            const double each = (label.packed ? -to_profit : to_profit) / label.copies;
            view.items[count] = label.item, view.sources[count] = source, view.weights[count] = label.weight;
            view.x[count] = label.packed ? 1 - chosen_share : chosen_share;
            view.reduced_costs[count] = reduced * each, view.profits[count++] = profit * each;
        };
        for (int lane = 0; lane < proof_.width; ++lane)
            if (is_fractional(table, lane)) add(table.basic[lane] >> 1, lane, share(table, lane), 0);
        view.candidates = count;
        for (int lane = 0; lane < proof_.width; ++lane)
            if (table.basic[lane] >= 0 && !is_fractional(table, lane))
                add(table.basic[lane] >> 1, lane, share(table, lane) > T(0.5), 0);
        for (int j = 0; j < table.columns; ++j)
            if (int literal = table.nonbasic[j]; literal >= 0)
                add(literal >> 1, -1 - j, literal & 1, (2 * (literal & 1) - 1) * table.cost[j] * total);
        view.count = count, view.depth = depth, view.chosen = &chosen;
    }

    std::vector<int> priced_sides_;
};
