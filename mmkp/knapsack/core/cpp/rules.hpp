// What a branching rule of the core search is, and what it is shown.
#pragma once

#include <cstdint>
#include <vector>

namespace mmkp {

// A rule of the user's. Each array has one entry for each of the `count` free items, and the first
// `candidates` of those are fractional. The rule sets answer[0] to a position in the arrays, or to -1 to
// decline. It may set answer[1] to the value that the item takes first.
using CompiledRule = void (*)(int64_t candidates, int64_t count, int64_t depth, int64_t *items, double *x,
                              double *reduced_costs, double *weights, double *profits, int64_t *answer);

// The free items of a node, in the terms of the whole problem.
struct NodeView {
    int64_t candidates = 0, count = 0, depth = 0, answer[2] = {};
    std::vector<int64_t> items;
    std::vector<double> x, reduced_costs, weights, profits;
    std::vector<int> sources;  // the lane of a basic item; -1 - column for the others
    const std::vector<int> *chosen = nullptr;
};

enum RuleKind {
    kStiffest,
    kReducedCost,
    kMostFractional,
    kPseudocost,
    kRandom,
    kFewItems,
    kMeeting,
    kCompiled,
    kInterpreted
};

struct Rule {
    int kind = kStiffest;
    CompiledRule compiled = nullptr;
    // Sets `view.answer` like a compiled rule, or returns false if it has raised an exception.
    bool (*interpreted)(void *context, int rule, NodeView &view) = nullptr;
    void *context = nullptr;
};

// A core item stands for `copies` equal items of the whole problem, and choosing it flips them.
struct Label {
    int64_t item;
    double weight, copies;
    bool packed;  // before the flip
};

// What the built-in rules carry from node to node. Each thread has its own.
struct RuleMemory {
    uint64_t random = 0;
    // For each item and side, and in the last place for all items together.
    std::vector<float> losses, trials;
    // Grows whenever meeting in the middle has had to be given up.
    double distrust = 1;

    uint64_t next_random() {
        uint64_t bits = random += 0x9E3779B97F4A7C15;
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
        return bits ^ bits >> 31;
    }
};

}  // namespace mmkp
