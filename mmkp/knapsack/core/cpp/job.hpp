// One search of a core: its data, and what its threads share.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <limits>
#include <mutex>
#include <numeric>
#include <set>
#include <thread>
#include <utility>
#include <vector>

#include "buffer.hpp"
#include "poll.hpp"
#include "rules.hpp"

namespace mmkp {

// Choose items so that no row's total is negative, and every scenario row's reaches the target.
struct Core {
    const int64_t *gains;  // items x rows
    const int64_t *base;   // each row's total with no item chosen
    int items, rows;
    int side_rows;     // the first rows; the rest are scenarios
    int tableau_rows;  // the others are looked at only when a solution turns up
    int64_t step;      // values are multiples of this
    // The last side rows come in so many pairs, the lower and the upper slack of a sum to branch on.
    int sums = 0;
    const int64_t *divisors = nullptr;  // of each scenario row's gains, if any is greater than `step`
    const Label *labels = nullptr;

    const int64_t *gains_of(int item) const { return gains + size_t(item) * rows; }
    int first_sum_row() const { return side_rows - 2 * sums; }

    // The least total that the row can take and that is enough.
    int64_t need(int row, int64_t target) const {
        if (row < side_rows) return 0;
        if (!divisors) return target;
        int64_t excess = (base[row] - target) % divisors[row];
        return target + (excess < 0 ? excess + divisors[row] : excess);
    }
};

// A side row must keep this much to spare.
using Tightening = std::pair<int, int64_t>;

// A subtree: the items that are still free, those already chosen, and the splits on sums above it.
struct Task {
    std::vector<int> free, chosen;
    std::vector<Tightening> tightened;
    int depth = 0;
};

constexpr int64_t kNoAnswer = std::numeric_limits<int64_t>::min();
struct WrongAnswer {
    int rule = -1;
    int64_t position = 0, side = 0, count = 0;
};

// Up to kStopped, the open branches are kept for the next run.
enum Ending { kComplete, kOutOfBudget, kStopped, kOutOfMemory, kImprecise, kFailed };

class Job {
public:
    Core core{};
    int64_t budget = 0;  // of `work`, which counts vector operations
    double memory = 0;
    int threads = 1;
    Poll should_stop{};
    std::vector<Rule> rules{Rule{}};
    uint64_t seed = 0;
    WrongAnswer wrong_answer;
    std::atomic<int64_t> target{0}, nodes{0}, work{0}, bytes{0};
    std::atomic<int> ending{kComplete}, hungry{0};

    // With `wanted`, so many of the best solutions are listed, each with the negative of its value. With
    // `most_ties`, so are those that equal the last one, and more than so many end the search.
    size_t wanted = 0, most_ties = 0;
    std::set<std::pair<int64_t, std::vector<int>>> listed;

    // Keep the solution if it reaches the target, which then moves past it.
    void propose(const std::vector<int> &chosen, int64_t value) {
        std::lock_guard<std::mutex> lock(mutex_);
        if (value < target) return;
        if (wanted) return list(chosen, value);
        best_ = chosen, has_news_ = true;
        target = value + core.step;
    }

    bool take_news(std::vector<int> &chosen) {
        std::lock_guard<std::mutex> lock(mutex_);
        chosen = best_;
        return std::exchange(has_news_, false);
    }

    bool is_lost() const { return ending.load(std::memory_order_relaxed) > kStopped; }
    bool is_urgent() const { return ending.load(std::memory_order_relaxed) >= kStopped; }
    bool is_paused() const { return ending == kOutOfBudget || ending == kStopped; }

    // The gravest reason counts, so that a loss of branches never passes for a pause.
    void end(Ending reason) {
        for (int now = ending; now < reason && !ending.compare_exchange_weak(now, reason);) {
        }
    }

    void reject(WrongAnswer answer) {
        end(kFailed);
        std::lock_guard<std::mutex> lock(mutex_);
        wrong_answer = answer;
    }

    // The open branches of a paused search. Setting them makes the next run go on from there.
    const std::vector<Task> &open_tasks() const { return tasks_; }
    void resume_from(std::vector<Task> tasks) { tasks_ = std::move(tasks), ending = kOutOfBudget; }

    RuleMemory &memory_of(int thread) { return memories_[thread]; }
    // For a job that goes on to another core.
    void forget_rules_memory() { memories_.clear(), ++seed; }

    // Count a thread's effort. Only the first thread talks to Python.
    void report(int64_t new_nodes, int64_t new_work, bool first_thread) {
        nodes += new_nodes;
        if ((work += new_work) > budget) end(kOutOfBudget);
        if (!first_thread) return;
        if (should_stop()) end(kStopped);
        if (helpers_.empty() && threads > 1 && ending == kComplete)
            for (int thread = 1; thread < threads; ++thread)
                helpers_.emplace_back([this, thread] { guarded(thread); });
    }

    void give(Task task) {
        std::lock_guard<std::mutex> lock(mutex_);
        tasks_.push_back(std::move(task));
        --hungry, ++unfinished_;
        changed_.notify_one();
    }

    // Wait for a task; false once the search is over.
    bool take(Task &task, bool first_thread) {
        std::unique_lock<std::mutex> lock(mutex_);
        ++hungry;
        while (tasks_.empty() && unfinished_ && ending == kComplete) {
            bool quiet = changed_.wait_for(lock, std::chrono::milliseconds(5)) == std::cv_status::timeout;
            if (quiet && first_thread) lock.unlock(), report(0, 0, true), lock.lock();
        }
        if (tasks_.empty() || ending != kComplete) return false;
        task = std::move(tasks_.back());
        tasks_.pop_back();
        return true;
    }

    void finish_task() {
        std::lock_guard<std::mutex> lock(mutex_);
        if (!--unfinished_ || ending != kComplete) changed_.notify_all();
    }

    // Go on from a pause, or else start from the beginning.
    void run(void (*worker)(Job &, int)) {
        while (int(memories_.size()) < threads) {
            memories_.emplace_back();
            memories_.back().random = seed + memories_.size();
        }
        if (!is_paused()) {
            tasks_.assign(1, Task{});
            tasks_[0].free.resize(core.items);
            std::iota(tasks_[0].free.begin(), tasks_[0].free.end(), 0);
        }
        worker_ = worker, ending = kComplete, nodes = work = 0;
        unfinished_ = int(tasks_.size()), hungry = -unfinished_;
        guarded(0);
        for (std::thread &helper : helpers_) helper.join();
        helpers_.clear();
        if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
    }

private:
    void list(std::vector<int> chosen, int64_t value) {
        std::sort(chosen.begin(), chosen.end());
        listed.emplace(-value, std::move(chosen));
        if (listed.size() < wanted) return;
        const int64_t last = -std::next(listed.begin(), wanted - 1)->first;
        target = most_ties ? last : last + core.step;
        while (listed.size() > wanted && -listed.rbegin()->first < target) listed.erase(--listed.end());
        if (listed.size() > wanted + most_ties) end(kOutOfMemory);
    }

    void guarded(int thread) {
        try {
            worker_(*this, thread);
        } catch (...) {
            end(kFailed);
            std::lock_guard<std::mutex> lock(mutex_);
            failure_ = std::current_exception();
        }
    }

    void (*worker_)(Job &, int) = nullptr;
    std::vector<RuleMemory> memories_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::vector<Task> tasks_;
    std::vector<std::thread> helpers_;
    std::vector<int> best_;
    std::exception_ptr failure_;
    int unfinished_ = 0;
    bool has_news_ = false;
};

}  // namespace mmkp
