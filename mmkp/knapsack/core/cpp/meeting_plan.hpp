// How to meet in the middle at a node, and when. A poor plan costs time and nothing else.
#include "slack_space.hpp"

struct MeetingPlan {
    static constexpr int kMostStored = 22;
    // In the search's units of work: making the table, storing a set, looking into a cell, and trying a set.
    static constexpr double kSetUp = 30'000, kStore = 12, kProbe = 20, kTry = 12;

    static constexpr int kNarrow = 8;  // more rows than this take twice the work

    int stored = 0;    // every set of so many of the cheapest flips is stored
    int shift = 0;     // the side of a cell is 2 to this power
    int free_row = 0;  // the row that the grid leaves out, since the others nearly determine it
    double work = std::numeric_limits<double>::infinity(), work_per_lookup = 0;

    // The quickest plan whose table fits the `memory`, for a node whose slacks add up to `gap`.
    MeetingPlan(const SlackSpace &space, int64_t gap, double memory) {
        const int count = int(space.flips.size());
        Counts counts{1}, best{};
        double least = work;
        for (int first = count - 1; first >= 0; --first) {
            if (first < kMostStored && kBytesPerSet * (2 << first) <= memory) {
                const double own =
                    kStore * (2 << first) + 2 * kProbe * std::accumulate(counts.begin(), counts.end(), 0.0);
                if (own < least) least = own, stored = first + 1, best = counts;
            }
            add_flip(counts, space.flips[first].cost * (kBins - 1.0) / double(gap + 1));
        }
        if (least < 1e12) choose_grid(space, double(gap + 1), best);
        if (space.size > kNarrow) work *= 2, work_per_lookup *= 2;
    }

private:
    static constexpr double kBytesPerSet = 12;
    static constexpr int kBins = 48, kRows = SlackSpace::kMostRows;
    using Counts = std::array<double, kBins>;  // of the sets of flips, by their cost
    using Matrix = std::array<std::array<double, kRows>, kRows>;

    // A cost between two bins is shared out between them.
    static void add_flip(Counts &counts, double cost) {
        if (cost >= kBins) return;
        const int whole = int(cost);
        const Counts before = counts;
        for (int bin = whole; bin < kBins; ++bin) counts[bin] += before[bin - whole] * (whole + 1 - cost);
        for (int bin = whole + 1; bin < kBins; ++bin) counts[bin] += before[bin - whole - 1] * (cost - whole);
    }

    // Small cells hold few sets, and large ones spare looking into their neighbours.
    void choose_grid(const SlackSpace &space, double gap, const Counts &lookups) {
        Matrix spread{};
        for (int place = 0; place < stored; ++place)
            for (int i = 0; i < space.size; ++i)
                for (int j = 0; j <= i; ++j)
                    spread[i][j] += double(space.flips[place].change[i]) * space.flips[place].change[j] / 4;
        for (int i = 0; i < space.size; ++i)
            free_row = spread[i][i] > spread[free_row][free_row] ? i : free_row;
        const double count = std::accumulate(lookups.begin(), lookups.end(), 0.0);
        double room = 0;
        for (int bin = 0; bin < kBins; ++bin) room += lookups[bin] / count * gap * (1 - (bin - 0.5) / kBins);
        const int widest = std::clamp(std::ilogb(spread[free_row][free_row] + 1) / 2 + 2, 0, 29);
        for (int power = widest; power >= 0; --power) {
            const double side = std::ldexp(1.0, power);
            const double sets = (1 << stored) * share_in_a_cell(spread, space.size, side) + 0.5;
            const double own = cells_touched(space.size - 1, room / side) * (kProbe + kTry * sets);
            const double total = kSetUp + kStore * (1 << stored) + count * own;
            if (total > work) break;
            work = total, work_per_lookup = own, shift = power;
        }
    }

    // For a normal distribution with this `spread`, and a point that is drawn like the sets.
    double share_in_a_cell(Matrix spread, int size, double side) const {
        constexpr double kFourPi = 12.57;
        double volume = 1;
        for (int i = 0; i < size; ++i) {
            if (i == free_row) continue;
            const double pivot = std::max(spread[i][i], 0.0) + side * side / kFourPi;
            volume *= kFourPi * pivot / (side * side);
            for (int j = i + 1; j < size; ++j)
                for (int k = i + 1; k <= j; ++k) spread[j][k] -= spread[j][i] * spread[k][i] / pivot;
        }
        return 1 / std::sqrt(volume);
    }

    // By a simplex with this `edge` in cells. Edges vary about like waiting times, which cancels a factorial.
    static double cells_touched(int dimensions, double edge) {
        double term = 1, cells = 1;
        for (int crossed = 1; crossed <= dimensions; ++crossed)
            cells += term *= edge * (dimensions - crossed + 1) / crossed / std::sqrt(double(crossed));
        return cells;
    }
};

// Whether meeting in the middle is likely to close a node sooner than the search below it, which is under
// way.
class MeetingOutlook {
public:
    // The work between two looks for such a node.
    static constexpr int64_t kReviewEvery = 1 << 18;

    MeetingOutlook() = default;
    MeetingOutlook(int64_t spent, bool is_possible) : began_(spent), work_(is_possible ? 0 : HUGE_VAL) {}

    void note(const MeetingPlan &plan, int rows) {
        work_ = plan.work, leap_ = std::max(kLeap / (1 << std::max(rows - kFewRows, 0)), 2.0);
    }
    void give_up() { work_ = HUGE_VAL; }

    // The thread has `spent` so much by now, and so many levels from the node down are `undecided`.
    bool is_due(int64_t spent, int undecided, double distrust, int64_t budget) const {
        if (work_ > std::min(double(budget) * double(budget) / kShortTurn, kLongest)) return false;
        const double below = double(spent - began_);
        if (below < kReviewEvery / 2 || work_ * distrust > below * leap_) return false;
        return work_ * distrust <= kShare * below * std::pow(kGrowthByLevel, undecided);
    }

private:
    // A meeting must take at most this share of the subtree's expected work, which is that so far, times a
    // factor for each undecided level.
    static constexpr double kShare = 0.7, kGrowthByLevel = 1.5;
    // Nor may it take more than so many times the work so far. Each row beyond a few halves that, since the
    // relaxation then prunes what a meeting has to list.
    static constexpr double kLeap = 128;
    static constexpr int kFewRows = 6;
    // A meeting is not paused, so a longer one would delay checkpoints. This is about a second.
    static constexpr double kLongest = 1 << 30;
    // It may overrun a turn's `budget` as many times as that is longer than this. Short turns go before
    // presolve, which may make the search needless.
    static constexpr double kShortTurn = 2e6;

    int64_t began_ = 0;
    double work_ = 0, leap_ = 1;
};
