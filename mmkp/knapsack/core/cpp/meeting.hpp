// Closes a node by meeting in the middle, which pays where few rows bind and the numbers are large.
//
// All sets of the cheapest flips are stored by the cell of a grid that their slacks fall into. Each set of
// the other flips within the gap then looks up the few cells in which a set could make all its slacks
// non-negative.
#include "meeting_plan.hpp"

// `Host` gives `start()`, the slacks for the latest target, and `has_new_target()`. Its `check(items)` tests
// a candidate against the original data, and `spend(work)` is false once the search must stop.
template <int Rows, class Host>
class Meeting {
    using S = Simd<float>;
    typedef uint32_t Words __attribute__((vector_size(MMKP_VECTOR_BYTES)));
    static constexpr int kLanes = S::kLanes, kParts = std::max(Rows / kLanes, 1),
                         kWidth = Rows / MeetingPlan::kNarrow;
    // So many cells are fetched from memory together.
    static constexpr int kBatch = 64;
    // A link is 1 + a set's bits, and this bit if another set follows it in the bucket.
    static constexpr uint32_t kFollowed = 1u << 31;
    // The search is given up once its lookups cost so many times what was planned.
    static constexpr double kMisjudged = 4;

    struct alignas(MMKP_VECTOR_BYTES) Point {
        S::Ints parts[kParts] = {};

        Point() = default;
        explicit Point(const SlackSpace::Point &from) { std::memcpy(parts, from.data(), sizeof parts); }
        int32_t operator[](int row) const { return parts[row / kLanes][row % kLanes]; }
        Point operator+(Point other) const {
            for (int part = 0; part < kParts; ++part) other.parts[part] += parts[part];
            return other;
        }
        bool has_negative() const {
            S::Ints signs = parts[0];
            for (int part = 1; part < kParts; ++part) signs |= parts[part];
            return S::negative(signs);
        }
    };
    struct Probe {
        Point slacks;
        uint32_t bucket, path;
    };
    struct Lookup {
        const Point &slacks, &to_border;
        int length;  // of its path
    };

public:
    Meeting(const SlackSpace &space, const MeetingPlan &plan, Host &host)
        : space_(space),
          plan_(plan),
          host_(host),
          low_bits_(plan.stored / 2),
          heads_(size_t(2) << plan.stored),
          next_(size_t(1) << plan.stored) {
        for (const SlackSpace::Flip &flip : space.flips)
            changes_.emplace_back(flip.change), costs_.push_back(flip.cost);
        RuleMemory numbers;
        SlackSpace::Point factors{};
        for (int row = 0; row < space.size; ++row)
            factors[row] = row == plan.free_row ? 0 : int32_t(numbers.next_random() | 1);
        factors_ = Point(factors), grid_rows_ = ((1u << space.size) - 1) ^ (1u << plan.free_row);
        aim();
    }

    // False if it was stopped or given up, and so has proved nothing.
    bool run() {
        store_sets();
        path_.resize(costs_.size() + 1);
        if (goes_on_) extend(Point(), 0, plan_.stored, 0);
        try_cells();
        return goes_on_;
    }

private:
    const SlackSpace &space_;
    const MeetingPlan &plan_;
    Host &host_;
    const int low_bits_;
    Buffer<uint32_t> heads_, next_;
    std::vector<Point> changes_, low_sums_, high_sums_;
    std::vector<int32_t> costs_;
    std::vector<int> path_, paths_;  // the flips of the second kind: now, and for the waiting probes
    Point factors_, start_;
    Probe probes_[kBatch];
    unsigned grid_rows_ = 0;
    int waiting_ = 0;
    int64_t gap_ = 0, lookups_ = 0;
    double work_ = 0;
    bool goes_on_ = true;

    void aim() {
        const SlackSpace::Point start = host_.start();
        start_ = Point(start), gap_ = std::max(SlackSpace::sum(start), int64_t(-1));
    }

    // Linear in the cell's coordinates, so that a neighbour's key is one addition away.
    uint32_t key_of(const Point &point) const {
        Words terms{};
        for (int part = 0; part < kParts; ++part)
            terms += Words(point.parts[part] >> plan_.shift) * Words(factors_.parts[part]);
        uint32_t key = 0;
        for (int lane = 0; lane < kLanes; ++lane) key += terms[lane];
        return key;
    }

    uint32_t bucket_of(uint32_t key) const { return (key ^ key >> 15) * 0x9E3779B1u >> (31 - plan_.stored); }

    // The sum of each set of these flips, and its cost.
    void list_sums(int first, int end, std::vector<Point> &sums, std::vector<int32_t> &costs) const {
        sums.assign(1, Point()), costs.assign(1, 0);
        for (int flip = first; flip < end; ++flip)
            for (size_t set = 0, count = sums.size(); set < count; ++set)
                sums.push_back(sums[set] + changes_[flip]), costs.push_back(costs[set] + costs_[flip]);
    }

    void store_sets() {
        std::vector<int32_t> low_costs, high_costs;
        list_sums(0, low_bits_, low_sums_, low_costs),
            list_sums(low_bits_, plan_.stored, high_sums_, high_costs);
        std::vector<uint32_t> buckets(low_sums_.size());
        for (uint32_t high = 0; high < high_sums_.size() && goes_on_; ++high) {
            for (uint32_t low = 0; low < buckets.size(); ++low)
                __builtin_prefetch(
                    &heads_[buckets[low] = bucket_of(key_of(high_sums_[high] + low_sums_[low]))]);
            for (uint32_t low = 0; low < buckets.size(); ++low) {
                if (high_costs[high] + low_costs[low] > gap_) continue;
                const uint32_t set = high << low_bits_ | low;
                uint32_t &head = heads_[buckets[low]];
                next_[set] = head, head = (set + 1) | (head ? kFollowed : 0);
            }
            goes_on_ = host_.spend(kWidth * int64_t(MeetingPlan::kStore) * buckets.size());
        }
    }

    // Look up the set on the path, which has this `sum` and `cost`, and each that adds flips from `first` on.
    void extend(const Point &sum, int32_t cost, int first, int length) {
        look_up(sum + start_, int32_t(gap_ - cost), length);
        for (int flip = first; flip < int(costs_.size()) && cost + costs_[flip] <= gap_ && goes_on_; ++flip) {
            path_[length] = flip;
            extend(sum + changes_[flip], cost + costs_[flip], flip + 1, length + 1);
        }
    }

    // A stored set must be at least -slacks in each row, and can exceed that by only the `room` in all.
    void look_up(const Point &slacks, int32_t room, int length) {
        ++lookups_;
        Point corner, to_border;
        unsigned near = 0;
        for (int part = 0; part < kParts; ++part) {
            corner.parts[part] = -slacks.parts[part];
            to_border.parts[part] = (1 << plan_.shift) - (corner.parts[part] & ((1 << plan_.shift) - 1));
            near |= S::negative(to_border.parts[part] - room - 1) << (part * kLanes);
        }
        probe_from(key_of(corner), near & grid_rows_, room, Lookup{slacks, to_border, length});
    }

    // Probe the cell, and those that are within the `room` along these `rows`.
    void probe_from(uint32_t key, unsigned rows, int32_t room, const Lookup &lookup) {
        Probe &probe = probes_[waiting_++];
        probe.slacks = lookup.slacks, probe.bucket = bucket_of(key), probe.path = uint32_t(paths_.size());
        __builtin_prefetch(&heads_[probe.bucket]);
        for (int step = 0; step < lookup.length; ++step) paths_.push_back(path_[step]);
        paths_.push_back(-1);
        if (waiting_ == kBatch) try_cells();
        while (rows) {
            const int row = __builtin_ctz(rows);
            rows &= rows - 1;
            uint32_t beside = key;
            for (int32_t left = room - lookup.to_border[row]; left >= 0 && goes_on_; left -= 1 << plan_.shift)
                probe_from(beside += uint32_t(factors_[row]), rows, left, lookup);
        }
    }

    void try_cells() {
        int64_t work = int64_t(MeetingPlan::kProbe) * waiting_;
        uint32_t links[kBatch];
        int places[kBatch], open = 0;
        for (int place = 0; place < waiting_; ++place)
            places[open] = place, links[open] = heads_[probes_[place].bucket], open += links[open] != 0;
        // Each round takes one more set from every bucket that has one, so that the loads overlap.
        while (open && goes_on_) {
            int kept = 0;
            for (int i = 0; i < open; ++i) {
                const uint32_t link = links[i], set = (link & ~kFollowed) - 1;
                const Probe &probe = probes_[places[i]];
                const Point own = low_sums_[set & ((1 << low_bits_) - 1)] + high_sums_[set >> low_bits_];
                if (!(probe.slacks + own).has_negative()) work_ += double(check(set, probe));
                places[kept] = places[i], links[kept] = next_[link & kFollowed ? set : 0], kept += link >> 31;
            }
            spend(std::exchange(work, 0) + int64_t(MeetingPlan::kTry) * open);
            open = kept;
        }
        spend(work);
        waiting_ = 0, paths_.clear();
        if (host_.has_new_target()) aim();
    }

    int64_t check(uint32_t set, const Probe &probe) {
        std::vector<bool> is_flipped(costs_.size());
        for (int flip = 0; flip < plan_.stored; ++flip) is_flipped[flip] = set >> flip & 1;
        for (size_t step = probe.path; paths_[step] >= 0; ++step) is_flipped[paths_[step]] = true;
        std::vector<int> chosen;
        for (size_t flip = 0; flip < costs_.size(); ++flip)
            if (is_flipped[flip] != space_.flips[flip].is_chosen) chosen.push_back(space_.flips[flip].item);
        return host_.check(chosen);
    }

    void spend(int64_t work) {
        work *= kWidth;
        const double allowed =
            plan_.work / 2 + kMisjudged * std::min(plan_.work_per_lookup * double(lookups_), plan_.work);
        goes_on_ &= host_.spend(work) && (work_ += double(work)) <= allowed;
    }
};

template <class Host>
bool meet(const SlackSpace &space, const MeetingPlan &plan, Host host) {
    if (space.size <= MeetingPlan::kNarrow)
        return Meeting<MeetingPlan::kNarrow, Host>(space, plan, host).run();
    return Meeting<SlackSpace::kMostRows, Host>(space, plan, host).run();
}
