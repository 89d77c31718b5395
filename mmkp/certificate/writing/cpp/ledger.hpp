// The rows of a proof as text. A row is written when it is first needed, and learns its last use later.
#pragma once

#include <charconv>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace mmkp {

using Wide = __int128;

// The non-zeros of a left side.
struct Term {
    int variable;
    int64_t value;
};
using Terms = std::vector<Term>;

class Ledger;

// A row of the proof, which may not have been written yet.
struct Fact {
    Ledger &ledger;
    std::function<void(Fact &)> write;
    int64_t index = -1, last_use = -1;
    int64_t slot = -1;  // the place in the text for its last use, or -1 if it is kept to the end

    Fact(Ledger &ledger, std::function<void(Fact &)> write) : ledger(ledger), write(std::move(write)) {}
    Fact(const Fact &) = delete;
    ~Fact();
    bool is_written() const { return index >= 0; }
};
using Ref = std::shared_ptr<Fact>;
using Combination = std::vector<std::pair<Fact *, Wide>>;

class Ledger {
public:
    // A slot is so wide. What it leaves over holds zero bytes, which are dropped from the finished file.
    static constexpr size_t kSlot = 12;

    int64_t rows = 0;
    std::string text;                               // what has not been taken away yet
    std::vector<std::pair<int64_t, int64_t>> late;  // slots in the text taken away, and what belongs there

    void take_away() { taken_ += int64_t(text.size()), text.clear(), late.clear(); }

    Ref when_needed(std::function<void(Fact &)> write) {
        return std::make_shared<Fact>(*this, std::move(write));
    }

    Ref at(int64_t index) {
        Ref fact = when_needed(nullptr);
        fact->index = index;
        return fact;
    }

    // A row is begun with `state`, once the rows of its reason exist, and ended by one of the reasons.
    // `names` has each variable's number in the certificate.
    void state(char sense, int64_t side, const Terms &terms, const std::vector<int> &names) {
        begin(), text += ' ', text += sense;
        put(side), put(int64_t(terms.size()));
        for (const Term &term : terms) put(names[term.variable]), put(term.value);
    }
    void state_contradiction() { begin(), text += " G 1 0"; }

    static void provide(const Combination &combination) {
        for (auto [fact, factor] : combination)
            if (!fact->is_written()) fact->write(*fact);
    }

    void because(Fact &fact, const std::string &reason) { text += " { ", text += reason, end(fact); }

    void because(Fact &fact, const Combination &combination) {
        text += " { lin", put(int64_t(combination.size()));
        for (auto [used, factor] : combination) cite(*used), put(factor);
        end(fact);
    }

    void by_rounding(Fact &fact, Fact &source, int64_t divisor) {
        text += " { rnd 1", cite(source), text += " 1/" + std::to_string(divisor), end(fact);
    }

    void by_cases(Fact &fact, Fact &first, Fact &first_case, Fact &second, Fact &second_case) {
        text += " { uns", cite(first), cite(first_case), cite(second), cite(second_case), end(fact);
    }

    // A row that is given as text, from its sense to the end of its reason, and is kept to the end.
    int64_t copy(const std::string &row) {
        begin(), text += ' ', text += row, text += " -1\n";
        return rows++;
    }

    void close(const Fact &fact) {
        if (fact.slot < 0 || fact.last_use < 0) return;
        if (fact.slot < taken_) {
            late.emplace_back(fact.slot, fact.last_use);
            return;
        }
        char *slot = &text[fact.slot - taken_];
        slot[1] = 0, std::to_chars(slot, slot + kSlot, fact.last_use);
    }

private:
    int64_t taken_ = 0;

    void begin() { text += 'r', digits(uint64_t(rows)); }
    void cite(Fact &fact) { put(fact.index), fact.last_use = rows; }

    void end(Fact &fact) {
        text += " } ";
        fact.slot = taken_ + int64_t(text.size()), fact.index = rows++;
        text += "-1", text.append(kSlot - 2, 0), text += '\n';
    }

    void put(Wide number) {
        constexpr uint64_t kBlock = 10'000'000'000'000'000'000u;
        text += number < 0 ? " -" : " ";
        if (number < 0) number = -number;
        if (number < kBlock) return digits(uint64_t(number));
        const std::string low = std::to_string(uint64_t(number % kBlock));
        digits(uint64_t(number / kBlock)), text.append(19 - low.size(), '0'), text += low;
    }

    void digits(uint64_t number) {
        char buffer[20];
        text.append(buffer, std::to_chars(buffer, buffer + 20, number).ptr - buffer);
    }
};

inline Fact::~Fact() { ledger.close(*this); }

}  // namespace mmkp
