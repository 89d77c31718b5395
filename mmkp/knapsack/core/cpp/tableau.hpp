// A small dense dual-simplex tableau, stored by columns so that one vector holds many rows.
//
// Each column j is a variable t_j >= 0 that is now 0. Lane i holds a basic variable, value_i + sum cell_ij
// t_j, and z = objective - sum cost_j t_j. A variable is named by a literal: 2 * item for the item, 2 * item
// + 1 for one minus the item, and -1 - lane for the slack of that lane's row.
#include "certificate.hpp"

template <class T>
struct Tableau {
    using S = Simd<T>;
    using Vec = typename S::Vec;
    static constexpr int kLanes = S::kLanes;
    static constexpr T kHuge = T(1e30);
    static constexpr T kTiny = sizeof(T) == 4 ? T(1e-7) : T(1e-14);
    static constexpr T kPivot = sizeof(T) == 4 ? T(2e-4) : T(1e-11);
    static constexpr T kFeasible = sizeof(T) == 4 ? T(1e-4) : T(1e-11);

    int chunks = 0, columns = 0, room = 0;
    Buffer<T> cells;  // chunk, then column, then lane
    Buffer<T> value, upper, norm, cost;
    Buffer<int> basic, nonbasic;
    T objective = 0;

    // Makes room; returns the bytes that took.
    size_t reserve(int lane_chunks, int wanted) {
        // Rows are read in whole vectors of columns. The one spare column keeps chunks off each other's cache
        // sets.
        if (wanted < room) return 0;
        size_t before = cells.size();
        chunks = lane_chunks, room = S::chunks(wanted + wanted / 4) * kLanes + 1;
        cells.reset(size_t(chunks) * room * kLanes), cost.reset(room + kLanes),
            nonbasic.reset(room + 2 * kLanes);
        for (Buffer<T> *lanes : {&value, &upper, &norm}) lanes->reset(chunks * kLanes);
        basic.reset((chunks + 1) * kLanes);
        return (cells.size() - before) * sizeof(T) * 9 / 8;
    }

    Vec &cell(int chunk, int column) const { return S::at(cells, size_t(chunk) * room + column); }
    Vec *chunk_cells(int chunk) const { return S::span(cells, size_t(chunk) * room, columns); }

    // Lane `lane` of the first `groups` vectors of columns, one in every kLanes numbers.
    const T *row_cells(int lane, int groups) const {
        return reinterpret_cast<const T *>(S::span(cells, size_t(lane / kLanes) * room, groups * kLanes)) +
               lane % kLanes;
    }

    // Replace an item's column by that of its complement, as if the item had moved to its other bound.
    void complement(int column) {
        for (int chunk = 0; chunk < chunks; ++chunk) cell(chunk, column) = -cell(chunk, column);
        cost[column] = -cost[column], nonbasic[column] ^= 1;
    }

    void copy(const Tableau &from) {
        columns = from.columns, objective = from.objective;
        for (int chunk = 0; chunk < chunks; ++chunk)
            std::copy_n(from.chunk_cells(chunk), columns, chunk_cells(chunk));
        const int lanes = chunks * kLanes;
        value.copy(from.value, lanes), upper.copy(from.upper, lanes), norm.copy(from.norm, lanes);
        basic.copy(from.basic, lanes), cost.copy(from.cost, columns), nonbasic.copy(from.nonbasic, columns);
    }

    // Move a column's variable from 0 to 1.
    void raise(int column) {
        for (int chunk = 0; chunk < chunks; ++chunk) S::at(value, chunk) += cell(chunk, column);
        objective -= cost[column];
    }

    void drop(int column) {
        int last = --columns;
        for (int chunk = 0; chunk < chunks; ++chunk) cell(chunk, column) = cell(chunk, last);
        cost[column] = cost[last], nonbasic[column] = nonbasic[last];
    }

    // The lane furthest outside its bounds, by steepest edge; -1 if all are within. An item may be
    // outside by `tolerance`.
    int leaving_lane(T tolerance) const {
        typename S::ArgMax worst(chunks * kLanes - 1);
        for (int chunk = 0; chunk < chunks; ++chunk) {
            Vec now = S::at(value, chunk), excess = S::max(-now, now - S::at(upper, chunk));
            Vec score = excess * excess * S::rough_inverse(S::at(norm, chunk));
            worst.see(
                excess > (S::at(upper, chunk) < 2 ? S::all(tolerance) : S::all(kFeasible)) ? score : Vec{},
                chunk);
        }
        return worst.place();
    }
};
