// The selection within a long-step ratio test, in linear time.
#pragma once

#include <algorithm>
#include <cstddef>

namespace mmkp {

// Flipping the `column` lessens a row's shortfall by `reach`, at this `ratio` of cost to help.
struct Step {
    double ratio, reach;
    int column;

    bool operator<(const Step &other) const {
        return (ratio < other.ratio) | ((ratio == other.ratio) & (column < other.column));
    }
};

// A step to split the others by: the least of so many evenly spread `samples`, or the median of three.
inline Step *splitting_step(Step *first, Step *end, ptrdiff_t samples) {
    if (samples < 2 || end - first < 4 * samples) {
        Step *three[] = {first, first + (end - first) / 2, end - 1};
        if (*three[1] < *three[0]) std::swap(three[0], three[1]);
        return *three[1] < *three[2] ? three[1] : *three[0] < *three[2] ? three[2] : three[0];
    }
    Step *least = first;
    for (ptrdiff_t sample = 1; sample < samples; ++sample)
        if (Step *step = first + sample * ((end - first) / samples); *step < *least) least = step;
    return least;
}

// The step at which the cheapest ones make up the `shortfall`, or else the dearest. The cheaper come before
// it.
inline Step *last_step(Step *first, Step *end, double shortfall) {
    // Most tests flip few columns, so the first splits take off only the cheap end.
    for (ptrdiff_t samples = 12; end - first > 1; samples /= 4) {
        std::swap(*splitting_step(first, end, samples), end[-1]);
        const Step split = end[-1];
        Step *middle = first;
        for (Step *step = first; step < end - 1; ++step) {
            if (step->ratio <= split.ratio && *step < split) std::swap(*step, *middle++);
        }
        std::swap(*middle, end[-1]);
        double taken = 0;
        for (const Step *step = first; step < middle; ++step) taken += step->reach;
        if (middle > first && !(taken < shortfall)) end = middle;
        else if (middle == end - 1 || !(taken + split.reach < shortfall)) return middle;
        else shortfall -= taken + split.reach, first = middle + 1;
    }
    return first;
}

}  // namespace mmkp
