// A node's binding rows, each multiplied by its dual and rounded up to small whole numbers.
//
// Rounding up makes this a relaxation: every solution leaves all of these slacks at least 0. From there on
// the arithmetic is exact. The slacks add up to the gap, less the cost of the items that are flipped away
// from the best point, so the cheapest flips matter most.
#include "branching.hpp"

struct SlackSpace {
    static constexpr int kMostRows = 16;
    using Point = std::array<int32_t, kMostRows>;

    struct Flip {
        int item;
        bool is_chosen;  // before the flip
        int32_t cost;
        Point change;
    };

    int size = 0;             // the number of rows
    std::vector<Flip> flips;  // the cheapest first

    // False if too many rows bind. The `proof` holds the node's multipliers.
    template <class T>
    bool set_up(const Core &core, const Certificate<T> &proof, const Buffer<double> &totals,
                const std::vector<int> &free, int64_t target) {
        size = 0;
        for (size_t lane = 0; lane < proof.rows.size(); ++lane) {
            if (!(proof.multipliers[lane] > 0)) continue;
            if (size == kMostRows) return false;
            rows_[size] = proof.rows[lane], totals_[size] = totals[lane];
            factors_[size++] = double(proof.multipliers[lane]) * proof.scale[lane];
        }
        double reach = 0;
        for (int i = 0; i < size; ++i) {
            double own = std::abs(totals_[i] - double(core.need(rows_[i], target)));
            for (int item : free) own += std::abs(double(core.gains_of(item)[rows_[i]]));
            reach += own * factors_[i];
        }
        if (size < 2 || !(reach > 1e-100)) return false;
        for (int i = 0; i < size; ++i) factors_[i] *= kReach / reach;
        list_flips(core, free);
        return true;
    }

    // The slacks with nothing flipped. A higher target can only lower them.
    Point start(const Core &core, int64_t target) const {
        Point slacks = chosen_;
        for (int i = 0; i < size; ++i)
            slacks[i] += rounded_up(
                std::max((totals_[i] - double(core.need(rows_[i], target))) * factors_[i], -2 * kReach));
        return slacks;
    }

    static int64_t sum(const Point &point) { return std::accumulate(point.begin(), point.end(), int64_t(0)); }

private:
    // All magnitudes add up to this, so that no sum of points overflows.
    static constexpr double kReach = 1 << 28;

    int rows_[kMostRows];
    double totals_[kMostRows], factors_[kMostRows];
    Point chosen_;

    // The margin is far above the error of one product of at most 2^29.
    static int32_t rounded_up(double value) { return value == 0 ? 0 : int32_t(std::ceil(value + 1e-3)); }

    void list_flips(const Core &core, const std::vector<int> &free) {
        flips.clear(), chosen_ = {};
        for (int item : free) {
            Point gains{};
            for (int i = 0; i < size; ++i)
                gains[i] = rounded_up(double(core.gains_of(item)[rows_[i]]) * factors_[i]);
            const bool is_chosen = sum(gains) > 0;
            for (int i = 0; i < size && is_chosen; ++i) chosen_[i] += gains[i], gains[i] = -gains[i];
            flips.push_back(Flip{item, is_chosen, int32_t(-sum(gains)), gains});
        }
        std::sort(flips.begin(), flips.end(), [](const Flip &a, const Flip &b) {
            return std::pair(a.cost, a.item) < std::pair(b.cost, b.item);
        });
    }
};
