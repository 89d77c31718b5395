// The labels of one node in order of cost, each with a signature that rules most of them out as dominators.
#pragma once

#include <cstdint>
#include <vector>

#include "network.hpp"

namespace mmkp::paths {

// A label can dominate another only if its signature has no bit that the other's lacks.
using Signature = std::uint32_t;

class Rivals {
public:
    static constexpr int BYTES = sizeof(Number) + sizeof(Signature) + sizeof(int);

    // The next labels to be tested come in order of cost, from any cost on.
    void rewind() { dearer_ = int(costs_.size()); }

    // Whether `dominates(index)` holds for a label of at most this cost. `work` counts the effort.
    template <class Test>
    bool any(Number cost, Signature signature, Test dominates, Number &work) {
        constexpr int BLOCK = 16;
        while (dearer_ > 0 && costs_[dearer_ - 1] <= cost) --dearer_;
        const Signature lacking = ~signature, *signatures = signatures_.data();
        int end = int(costs_.size());
        while (end > dearer_) {
            const int first = end - dearer_ >= BLOCK ? end - BLOCK : dearer_;
            // The compiler turns this loop into a few vector instructions.
            unsigned hits = end - first < BLOCK;
            if (!hits)
                for (int place = 0; place < BLOCK; ++place)
                    hits |= (signatures[first + place] & lacking) == 0;
            ++work;
            for (int place = end - 1; hits && place >= first; --place) {
                if (signatures[place] & lacking) continue;
                ++work;
                if (dominates(labels_[place])) return true;
            }
            end = first;
        }
        return false;
    }

    // Add the label that `any` was last asked about.
    void add(Number cost, Signature signature, int index) {
        costs_.insert(costs_.begin() + dearer_, cost);
        signatures_.insert(signatures_.begin() + dearer_, signature);
        labels_.insert(labels_.begin() + dearer_, index);
    }

private:
    // The dearest come first, since new labels tend to be among the cheapest.
    std::vector<Number> costs_;
    std::vector<Signature> signatures_;
    std::vector<int> labels_;
    int dearer_ = 0;
};

}  // namespace mmkp::paths
