// Turns a tableau's duals into the multipliers of a certificate.
#include "pivot.hpp"

template <class T>
class Auditor {
    using S = Simd<T>;
    using Whole = Simd<float>;  // for its vectors of 32-bit literals
    using Literals = typename Whole::Ints;

public:
    Auditor(Certificate<T> &proof, const Pivot<T> &pivot)
        : proof_(proof), pivot_(pivot), items_(proof.nothing() + 2 * proof.width + 4 * Whole::kLanes) {}

    // The certificate's surplus for the tableau's duals, moved along the pivot row if `stepped`. The item
    // `except` counts as fixed. Afterwards the certificate has the reduced cost of each column in its place.
    double surplus(const Tableau<T> &table, const Buffer<double> &totals, bool stepped, int except) {
        const int nothing = proof_.nothing(), columns = table.columns;
        const T ratio = stepped ? pivot_.ratio : 0;
        for (int chunk = 0; chunk < proof_.chunks; ++chunk)
            S::at(proof_.multipliers, chunk) = typename S::Vec{};
        int *items = items_.span(0, columns + proof_.width + 2 * Whole::kLanes);
        for (int first = 0; first < columns; first += Whole::kLanes) {
            Literals literals = load(table.nonbasic, first, columns, 2 * nothing);
            *reinterpret_cast<Literals *>(items + first) = literals < 0 ? nothing : literals >> 1;
            for (unsigned slacks = Whole::negative(literals); slacks; slacks &= slacks - 1) {
                int j = first + __builtin_ctz(slacks);
                proof_.multipliers[-1 - table.nonbasic[j]] = table.cost[j] - ratio * pivot_.row[j];
            }
        }
        if (stepped && table.basic[pivot_.lane] < 0)
            proof_.multipliers[-1 - table.basic[pivot_.lane]] = ratio;
        int count = columns;
        for (int first = 0; first < proof_.width; first += Whole::kLanes)
            count +=
                Whole::append_others(items + count, load(table.basic, first, proof_.width, -1) >> 1, except);
        std::fill_n(items + count, S::kLanes, nothing);
        return proof_.surplus(totals, items, S::chunks(count));
    }

private:
    Certificate<T> &proof_;
    const Pivot<T> &pivot_;
    Buffer<int> items_;

    static Literals load(const Buffer<int> &literals, int first, int end, int padding) {
        Literals loaded = *reinterpret_cast<Literals *>(literals.span(first, Whole::kLanes));
        return Whole::lane_ints() < end - first ? loaded : padding;
    }
};
