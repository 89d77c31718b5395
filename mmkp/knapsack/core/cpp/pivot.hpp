// One step of the dual simplex with bound flipping: chosen on one tableau, carried out into the same or
// another.
#include "tableau.hpp"

template <class T>
class Pivot {
    using S = Simd<T>;
    using Vec = typename S::Vec;
    using Int = typename S::Int;
    using Ints = typename S::Ints;
    using Table = Tableau<T>;
    static constexpr int kLanes = S::kLanes;

public:
    int lane = 0, column = 0;
    T ratio = 0;    // how far the duals move along the pivot row
    Buffer<T> row;  // the pivot row, signed so that positive entries help

    explicit Pivot(int columns) : row(columns + kLanes), keys_(columns + kLanes), flips_(columns + 1) {}

    // Bring the lane's variable to `goal`: its bound of 0 or 1, or a slack's new 0. False if z would fall
    // below `floor` on the way.
    bool choose(const Table &table, int leaving, T goal, T floor) {
        lane = leaving, to_upper_ = goal > 0 && table.basic[lane] >= 0, flipped_ = 0;
        shortfall_ = goal - table.value[lane];
        sign_ = std::copysign(T(1), shortfall_), shortfall_ *= sign_;
        objective_ = table.objective;
        const int count = table.columns, groups = S::chunks(count);
        const T *cells = table.row_cells(lane, groups);
        typename S::ArgMax best(count);
        for (int group = 0; group < groups; ++group) {
            Vec help;
#pragma GCC unroll 16
            for (int i = 0; i < kLanes; ++i) help[i] = cells[(group * kLanes + i) * kLanes];
            help = S::lane_ints() < count - group * kLanes ? help * sign_ : Vec{};
            Vec cost = S::max(S::at(table.cost, group), S::all(Table::kTiny));
            S::at(row, group) = help;
            S::at(keys_, group) =
                Vec(best.see(help > Table::kPivot ? help * S::rough_inverse(cost) : Vec{}, group));
        }
        for (Int key = S::greatest(best.best); (column = best.place_of(key)) >= 0;
             key = next_key(key, groups)) {
            T help = sign_ * cells[size_t(column) * kLanes], cost = std::max(table.cost[column], T(0));
            ratio = cost / help;
            if (objective_ - shortfall_ * ratio < floor) return false;
            if ((table.nonbasic[column] < 0) | (shortfall_ <= help + Table::kFeasible)) return true;
            flips_[flipped_++] = column;
            shortfall_ -= help, objective_ -= cost;
        }
        ratio = std::min(T(1e12), (2 * std::max(objective_ - floor, T(0)) + T(0.01)) / shortfall_);
        return false;
    }

    int flipped() const { return flipped_; }

    void apply(const Table &from, Table &to) const {
        const int count = to.columns = from.columns, chunks = from.chunks;
        const T inverse = 1 / row[column], *factors = row.span(0, count);
        for (int chunk = 0; chunk < chunks; ++chunk) {
            auto is_pivot = S::lane_numbers() == T(lane - chunk * kLanes);
            Vec entering = is_pivot ? S::all(inverse) : from.cell(chunk, column) * inverse;
            Vec change = is_pivot ? entering + sign_ : entering, value = S::at(from.value, chunk);
            for (int flip = 0; flip < flipped_; ++flip) value += from.cell(chunk, flips_[flip]);
            S::at(to.value, chunk) = (is_pivot ? Vec{} : value) + shortfall_ * entering;
            S::at(to.upper, chunk) =
                is_pivot ? S::all(from.nonbasic[column] < 0 ? Table::kHuge : 1) : S::at(from.upper, chunk);
            const Vec *old = from.chunk_cells(chunk);
            Vec *fresh = to.chunk_cells(chunk), even = S::all(Table::kTiny), odd = entering * entering;
            int j = 0;
            for (; j + 1 < count; j += 2) {
                Vec first = old[j] - factors[j] * change, second = old[j + 1] - factors[j + 1] * change;
                fresh[j] = first, fresh[j + 1] = second;
                even += first * first, odd += second * second;
            }
            if (j < count) fresh[j] = old[j] - factors[j] * change, even += fresh[j] * fresh[j];
            fresh[column] = entering;
            S::at(to.norm, chunk) = even + odd;
        }
        for (int group = 0; group < S::chunks(count); ++group)
            S::at(to.cost, group) = S::at(from.cost, group) - ratio * S::at(row, group);
        if (&from != &to) {
            S::copy_ints(from.basic, to.basic, chunks * kLanes);
            S::copy_ints(from.nonbasic, to.nonbasic, count);
        }
        to.cost[column] = ratio, to.objective = objective_ - shortfall_ * ratio;
        std::swap(to.basic[lane], to.nonbasic[column]);
        to.nonbasic[column] ^= int(to_upper_);
        for (int flip = 0; flip < flipped_; ++flip) to.complement(flips_[flip]);
    }

private:
    // A scan finds the next column fastest, but after so many flips a heap keeps the step from being
    // quadratic.
    static constexpr int kScannedFlips = 32;

    Int next_key(Int last, int groups) {
        if (flipped_ > kScannedFlips) return next_key_of_many(last, groups);
        typename S::ArgMax best(0);
        for (int group = 0; group < groups; ++group) {
            Ints keys = Ints(S::at(keys_, group));
            best.see_keys(keys < last ? keys : Ints{});
        }
        return S::greatest(best.best);
    }

    __attribute__((noinline)) Int next_key_of_many(Int last, int groups) {
        if (flipped_ == kScannedFlips + 1) {
            heap_.assign(1, 0);
            for (int group = 0; group < groups; ++group)
                for (int i = 0; i < kLanes; ++i)
                    if (Int key = Ints(S::at(keys_, group))[i]; key < last) heap_.push_back(key);
            std::make_heap(heap_.begin(), heap_.end());
        }
        std::pop_heap(heap_.begin(), heap_.end());
        Int key = heap_.back();
        heap_.pop_back();
        return key;
    }

    std::vector<Int> heap_;
    Buffer<T> keys_;
    Buffer<int> flips_;
    int flipped_ = 0;
    bool to_upper_ = false;
    T sign_ = 1, shortfall_ = 0, objective_ = 0;
};
