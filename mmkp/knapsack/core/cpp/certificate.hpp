// Proofs from the original data. For any multipliers y >= 0 of the rows, a solution needs
//     y . (totals of the chosen items - what each row must reach) + sum over free items of max(0, y . gains)
//     >= 0.
// The search prunes and fixes on this alone, with rounding errors added, and never on the tableau.
#include "simd.hpp"

template <class T>
class Certificate {
    using S = Simd<T>;
    using Vec = typename S::Vec;
    static constexpr int kLanes = S::kLanes;

public:
    const std::vector<int> rows;  // the core's row in each lane; the first is a scenario
    const int chunks, width;
    // Per lane: a power of two that brings its gains near 1; the same for all scenarios.
    Buffer<double> scale, is_scenario;
    Buffer<double> needs;  // the total that each lane's row must reach
    Buffer<T> gains;       // items x lanes, scaled. One more item, of zeros, pads the last vector.
    Buffer<T> multipliers;
    // After `surplus`: y . gains of each item that it was given, and the most by which those can be off.
    Buffer<T> reduced;
    T error = 0;

    Certificate(const Core &core, std::vector<int> lanes)
        : rows(std::move(lanes)),
          chunks(S::chunks(int(rows.size()))),
          width(chunks * kLanes),
          scale(width),
          is_scenario(width),
          needs(width),
          gains(size_t(core.items + 1) * width),
          multipliers(width),
          reduced(core.items + 2 * width + 2 * kLanes),
          largest_(width),
          exact_gains_(size_t(core.items) * width),
          items_(core.items) {
        std::vector<double> largest(rows.size(), 1);
        double largest_profit = 1;
        for (int item = 0; item < core.items; ++item)
            for (size_t lane = 0; lane < rows.size(); ++lane)
                largest[lane] = std::max(largest[lane], std::abs(double(core.gains_of(item)[rows[lane]])));
        for (size_t lane = 0; lane < rows.size(); ++lane)
            if ((is_scenario[lane] = rows[lane] >= core.side_rows))
                largest_profit = std::max(largest_profit, largest[lane]);
        for (size_t lane = 0; lane < rows.size(); ++lane) {
            scale[lane] = std::ldexp(1.0, -std::ilogb(is_scenario[lane] ? largest_profit : largest[lane]));
            largest_[lane] = T(largest[lane] * scale[lane]);
        }
        for (int item = 0; item < core.items; ++item)
            for (size_t lane = 0; lane < rows.size(); ++lane) {
                double gain = exact_gains_[size_t(item) * width + lane] =
                    double(core.gains_of(item)[rows[lane]]);
                gains[size_t(item) * width + lane] = T(gain * scale[lane]);
            }
    }

    void aim_at(const Core &core, int64_t target) {
        for (size_t lane = 0; lane < rows.size(); ++lane) needs[lane] = double(core.need(rows[lane], target));
    }

    void add_gains(int item, Buffer<double> &totals) const {
        using D = Simd<double>;
        const int count = width / D::kLanes;
        for (int chunk = 0; chunk < count; ++chunk)
            D::at(totals, chunk) += D::at(exact_gains_, size_t(item) * count + chunk);
    }

    // The item of zeros. Lists of items are padded with it to a whole vector.
    int nothing() const { return items_; }

    // An upper bound on the left side above. `totals` are exact; `items` are the free ones, in `count`
    // vectors.
    double surplus(const Buffer<double> &totals, const int *items, int count) {
        using D = Simd<double>;
        for (int chunk = 0; chunk < chunks; ++chunk) {
            Vec &y = S::at(multipliers, chunk);
            y = (y > 0) & (y < T(1e15)) ? y : Vec{};
        }
        typename D::Vec fixed{}, fixed_size{};
        for (int chunk = 0; chunk < width / D::kLanes; ++chunk) {
            typename D::Vec y;
            const T *from = multipliers.span(chunk * D::kLanes, D::kLanes);
            for (int lane = 0; lane < D::kLanes; ++lane) y[lane] = from[lane];
            auto term = y * D::at(scale, chunk) * (D::at(totals, chunk) - D::at(needs, chunk));
            fixed += term, fixed_size += D::abs(term);
        }
        Vec size{};
        for (int chunk = 0; chunk < chunks; ++chunk)
            size += S::at(multipliers, chunk) * S::at(largest_, chunk);
        // One rounding for the data, one per product and sum, four across the lanes, and some to spare.
        constexpr T kRounding = std::numeric_limits<T>::epsilon() / 2;
        error = T(chunks + 8) * kRounding * S::sum(size) + T(1e-30);
        Vec hope{};
        for (int group = 0; group < count; ++group) {
            Vec sums = products(items + group * kLanes);
            S::at(reduced, group) = sums;
            hope += S::max(Vec{}, sums + error);
        }
        double rounding = (width + 8) * 0x1p-52 * D::sum(fixed_size);
        return D::sum(fixed) + rounding + double(S::sum(hope)) * (1 + (count + 8) * 2.0 * kRounding);
    }

private:
    Buffer<T> largest_;
    Buffer<double> exact_gains_;
    int items_;

    Vec products(const int *items) const {
        Vec partial[kLanes];
        Vec y = S::at(multipliers, 0);
#pragma GCC unroll 16
        for (int i = 0; i < kLanes; ++i) partial[i] = y * S::at(gains, size_t(items[i]) * chunks);
        for (int chunk = 1; chunk < chunks; ++chunk) {
            y = S::at(multipliers, chunk);
#pragma GCC unroll 16
            for (int i = 0; i < kLanes; ++i)
                partial[i] += y * S::at(gains, size_t(items[i]) * chunks + chunk);
        }
        return S::sums(partial);
    }
};
