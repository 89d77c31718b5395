// The inverse of a basis, as a dense matrix less the products of a few pairs of vectors.
// Folding in several pivots at once reads the matrix less often, and that is most of a pivot's time.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace mmkp {

inline __attribute__((always_inline)) void add_multiple(double *__restrict to, double factor,
                                                        const double *__restrict from, size_t size) {
    for (size_t i = 0; i < size; ++i) to[i] += factor * from[i];
}

class Inverse {
public:
    // That of minus the identity.
    void reset(int size) {
        m_ = size, pending_ = 0;
        cells_.assign(size_t(m_) * m_, 0), downs_.resize(kPending * m_), acrosses_.resize(kPending * m_);
        for (int i = 0; i < m_; ++i) cells_[size_t(i) * m_ + i] = -1;
    }

    // Its product with a sparse vector.
    void times(const int32_t *positions, const double *entries, size_t count, double *result) const {
        std::fill_n(result, m_, 0);
        for (size_t at = 0; at < count; ++at)
            add_multiple(result, entries[at], &cells_[size_t(positions[at]) * m_], m_);
        for (int pair = 0; pair < pending_; ++pair) {
            double factor = 0;
            for (size_t at = 0; at < count; ++at)
                factor += acrosses_[pair * m_ + positions[at]] * entries[at];
            if (factor != 0) add_multiple(result, -factor, &downs_[pair * m_], m_);
        }
    }

    void row(int place, double *result) const {
        for (int i = 0; i < m_; ++i) result[i] = cells_[size_t(i) * m_ + place];
        for (int pair = 0; pair < pending_; ++pair)
            if (const double factor = downs_[pair * m_ + place]; factor != 0)
                add_multiple(result, -factor, &acrosses_[pair * m_], m_);
    }

    const double *column(int i) {
        if (pending_) fold();
        return &cells_[size_t(i) * m_];
    }

    // Replace the basis's column at `place`, given that `row` and the inverse's product with the
    // `new_column`.
    void exchange(int place, const double *row, const double *new_column) {
        double *down = &downs_[pending_ * m_], *across = &acrosses_[pending_ * m_];
        const double factor = 1 / new_column[place];
        // Noise would fill the zeros, and end in the slow numbers next to 0.
        for (int i = 0; i < m_; ++i) across[i] = std::abs(row[i] * factor) > 1e-20 ? row[i] * factor : 0;
        std::copy_n(new_column, m_, down), down[place] -= 1;
        if (++pending_ == kPending) fold();
    }

private:
    static constexpr int kPending = 8;
    int m_ = 0, pending_ = 0;
    std::vector<double> cells_;  // by columns
    std::vector<double> downs_, acrosses_;

    inline __attribute__((always_inline)) void fold_inline() {
        const size_t m = m_;
        const double *__restrict downs = downs_.data();
        for (size_t j = 0; j < m; ++j) {
            double *__restrict cells = &cells_[j * m], factors[kPending];
            int used = 0;
            for (int pair = 0; pair < kPending; ++pair)
                used += (factors[pair] = pair < pending_ ? acrosses_[pair * m + j] : 0) != 0;
            for (int pair = 0; used <= 2 && pair < pending_; ++pair)
                if (factors[pair] != 0) add_multiple(cells, -factors[pair], downs + pair * m, m);
            for (size_t i = 0, end = used > 2 ? m : 0; i < end; ++i) {
                double cell = cells[i];
#pragma GCC unroll 8
                for (size_t pair = 0; pair < kPending; ++pair) cell -= factors[pair] * downs[pair * m + i];
                cells[i] = cell;
            }
        }
        pending_ = 0;
    }

#if defined(__x86_64__)
    __attribute__((target("avx2,fma"))) void fold_widely() { fold_inline(); }
    void fold() {
        __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? fold_widely() : fold_inline();
    }
#else
    void fold() { fold_inline(); }
#endif
};

}  // namespace mmkp
