// One thread's depth-first search. The tableau steers it; only the certificate prunes or fixes.
#include "meeting.hpp"

template <class T>
class Dfs {
    using S = Simd<T>;
    using Vec = typename S::Vec;
    using Table = Tableau<T>;
    static constexpr int kLanes = S::kLanes;

    // An item that is outside its bounds by less than this is left there while others are fractional. More
    // saves pivots, and costs nodes through weaker bounds.
    static constexpr T kRoughlyFeasible = T(0.03);
    // The work between two reports to the job: about a millisecond.
    static constexpr int64_t kReportEvery = 1 << 20;
    // What a node costs beside its pivots, in vector operations.
    static constexpr int64_t kNodeWork = 300;

    struct Level {
        Table table;
        Buffer<double> totals;  // of each lane's row, over the chosen items and less its tightening; exact
        size_t chosen = 0, tightened = 0;
        int depth = 0;
        // The first child is in the level below, and the other is solved here afterwards.
        Branch branch;
        bool other_is_ours = false;
        bool fresh = false;  // built from the original data at this very node
        // To save memory, the level below has the table, and the other branch starts again from these items.
        bool lent = false;
        std::vector<int> others;
        MeetingOutlook outlook;
    };
    enum Verdict { kPruned, kOpen, kDoubtful };

public:
    Dfs(Job &job, std::vector<int> rows, int thread, bool shares)
        : job_(job),
          core_(job.core),
          proof_(core_, std::move(rows)),
          pivot_(core_.items + 1),
          auditor_(proof_, pivot_),
          brancher_(job, proof_, job.memory_of(thread)),
          origin_(job.target),
          thread_(thread),
          shares_(shares),
          has_users_rule_(std::any_of(job.rules.begin(), job.rules.end(),
                                      [](const Rule &rule) { return rule.kind >= kCompiled; })),
          meets_(std::any_of(job.rules.begin(), job.rules.end(),
                             [](const Rule &rule) { return rule.kind == kMeeting; })),
          slack_(T(proof_.rows.size() + 16) * 6 * std::numeric_limits<T>::epsilon()) {
        claim(proof_.gains.size() * (sizeof(T) + sizeof(double)));
        aim();
    }
    ~Dfs() { job_.bytes -= bytes_, job_.nodes += nodes_, job_.work += work_; }

    void run(const Task &task) {
        Verdict verdict = begin(task);
        const int64_t first_target = target_;
        for (int depth = 0; !job_.is_lost();) {
            if (meets_ && spent_ >= next_review_) {
                if (const int closed = close_by_meeting(depth); closed >= 0)
                    depth = closed, verdict = kPruned;
                next_review_ = spent_ + MeetingOutlook::kReviewEvery;
            }
            // The tableaus hold each scenario's need as rounded for one target, so a new one starts afresh.
            const bool stale = core_.divisors && target_ != first_target;
            if (verdict != kPruned && (stale || job_.ending.load(std::memory_order_relaxed) != kComplete))
                return pause(depth);
            if (verdict != kPruned && prepare_branch(*levels_[depth], verdict)) {
                Level &child = level_below(depth);
                verdict = enter(*levels_[depth], child, levels_[depth]->branch.first);
                ++depth;
                if (shares_ && job_.hungry.load(std::memory_order_relaxed) > 0) share(depth);
                continue;
            }
            do {
                if (!depth--) return;
                if (levels_[depth]->lent) std::swap(levels_[depth]->table, levels_[depth + 1]->table);
            } while (!levels_[depth]->other_is_ours);
            Level &parent = *levels_[depth];
            verdict = enter(parent, parent, !parent.branch.first);
        }
    }

private:
    Job &job_;
    const Core core_;
    Certificate<T> proof_;
    Pivot<T> pivot_;
    Auditor<T> auditor_;
    Brancher<T> brancher_;
    std::vector<std::unique_ptr<Level>> levels_;
    std::vector<int> chosen_, free_;
    std::vector<Tightening> tightened_;
    const int64_t origin_;  // z is measured from here
    int64_t target_ = 0, nodes_ = 0, work_ = 0, bytes_ = 0, doubts_ = 0;
    const int thread_;
    int64_t spent_ = 0, next_review_ = MeetingOutlook::kReviewEvery;
    const bool shares_, has_users_rule_, meets_;
    std::chrono::steady_clock::time_point last_poll_ = std::chrono::steady_clock::now();
    const T slack_;  // a prune is tried only once it should survive the certificate's margin
    T floor_ = 0, floor_of_target_ = 0;

    Verdict begin(const Task &task) {
        chosen_.clear(), tightened_.clear();
        Level &root = level(0, int(task.free.size()) + 1);
        for (size_t lane = 0; lane < proof_.rows.size(); ++lane)
            root.totals[lane] = double(core_.base[proof_.rows[lane]]);
        for (int item : task.chosen) choose(root, item);
        for (Tightening tightening : task.tightened) tighten(root, tightening);
        free_ = task.free, root.depth = task.depth;
        return rebuild(root);
    }

    void claim(size_t bytes) {
        bytes_ += bytes;
        if (double(job_.bytes += bytes) > job_.memory) job_.end(kOutOfMemory);
    }

    Level &level(size_t depth, int columns) {
        if (depth == levels_.size()) {
            levels_.push_back(std::make_unique<Level>());
            levels_.back()->totals.reset(proof_.width);
        }
        if (size_t bytes = levels_[depth]->table.reserve(proof_.chunks, columns)) claim(bytes);
        return *levels_[depth];
    }

    Level &level_below(size_t depth) {
        Level &child = level(depth + 1, 0), &parent = *levels_[depth];
        const int columns = parent.table.columns;
        parent.lent = child.table.room < columns && columns > 64 && bytes_ > std::min(3e7, job_.memory / 4);
        if (!parent.lent) return level(depth + 1, columns);
        size_t before = parent.others.capacity();
        parent.others.reserve(columns);
        claim((parent.others.capacity() - before) * sizeof(int));
        list_free(parent.table, parent.branch.item, parent.others);
        std::swap(parent.table, child.table);
        return child;
    }

    void aim() {
        target_ = job_.target.load(std::memory_order_relaxed);
        floor_ = floor_of_target_ = T(double(target_ - origin_) * proof_.scale[0]) - slack_;
        proof_.aim_at(core_, target_);
    }

    void begin_node() {
        ++nodes_;
        if (job_.target.load(std::memory_order_relaxed) != target_) aim();
        floor_ = floor_of_target_;
        spend(kNodeWork);
        if (has_users_rule_ && thread_ == 0) poll_by_clock();
    }

    // A user's rule may take any time, so work is no measure of it. The budget is left alone, so that runs
    // repeat.
    void poll_by_clock() {
        if (std::chrono::steady_clock::now() - last_poll_ < std::chrono::milliseconds(5)) return;
        if (job_.should_stop()) job_.end(kStopped);
        last_poll_ = std::chrono::steady_clock::now();
    }

    void spend(int64_t work) {
        spent_ += work;
        if ((work_ += work) >= kReportEvery) report();
    }

    void report() {
        job_.report(nodes_, work_, thread_ == 0);
        work_ = nodes_ = 0;
    }

    void choose(Level &at, int item) {
        chosen_.push_back(item);
        proof_.add_gains(item, at.totals);
    }

    // The row of a sum lies in the lane of the same number.
    void tighten(Level &at, Tightening tightening) {
        tightened_.push_back(tightening);
        at.totals[tightening.first] -= double(tightening.second);
    }

    void list_free(const Table &table, int except, std::vector<int> &list) const {
        list.clear();
        for (int j = 0; j < table.columns; ++j)
            if (table.nonbasic[j] >= 0 && table.nonbasic[j] / 2 != except)
                list.push_back(table.nonbasic[j] / 2);
        for (int lane = 0; lane < proof_.width; ++lane)
            if (table.basic[lane] >= 0 && table.basic[lane] / 2 != except)
                list.push_back(table.basic[lane] / 2);
    }

    // Build the tableau of `free_` from the original data, with z = the first row's total, and solve it.
    Verdict rebuild(Level &at) {
        Table &table = at.table;
        const int count = int(free_.size()), width = proof_.width;
        if (size_t bytes = table.reserve(proof_.chunks, count + 1)) claim(bytes);
        begin_node();
        table.columns = count + 1;
        const double first_spare = at.totals[0] - proof_.needs[0];
        table.objective = T((first_spare + double(target_ - origin_)) * proof_.scale[0]);
        for (int lane = 0; lane < width; ++lane) {
            const double spare = at.totals[lane] - proof_.needs[lane];
            table.value[lane] = T((spare - proof_.is_scenario[lane] * first_spare) * proof_.scale[lane]);
            table.upper[lane] = Table::kHuge, table.norm[lane] = 1, table.basic[lane] = -1 - lane;
            table.cell(lane / kLanes, count)[lane % kLanes] = lane ? T(proof_.is_scenario[lane]) : 0;
        }
        table.cost[count] = 1, table.nonbasic[count] = -1;
        for (int j = 0; j < count; ++j) {
            T first = proof_.gains[size_t(free_[j]) * width];
            table.cost[j] = -first, table.nonbasic[j] = 2 * free_[j];
            for (int chunk = 0; chunk < proof_.chunks; ++chunk) {
                Vec cells = S::at(proof_.gains, size_t(free_[j]) * proof_.chunks + chunk) -
                            first * table.cell(chunk, count);
                table.cell(chunk, j) = cells;
                if (chunk == 0) table.cell(0, j)[0] = 0;
                if (first > 0) S::at(table.value, chunk) += table.cell(chunk, j);
            }
            if (first > 0) table.objective += first, table.complement(j);
        }
        at.fresh = true;
        return solve(at, Table::kFeasible);
    }

    Verdict solve(Level &at, T tolerance) {
        Table &table = at.table;
        for (int left = 10 * proof_.width + 50; left && !job_.is_urgent(); --left) {
            int lane = table.leaving_lane(tolerance);
            if (lane < 0) break;
            Verdict verdict =
                choose_pivot(table, at.totals, lane, T(table.value[lane] > table.upper[lane]), -1);
            if (verdict != kOpen) return verdict;
            pivot_.apply(table, table);
        }
        return kOpen;
    }

    Verdict choose_pivot(const Table &table, const Buffer<double> &totals, int lane, T goal, int except) {
        for (int tries = 3; tries; --tries) {
            bool chosen = pivot_.choose(table, lane, goal, floor_);
            spend(int64_t(table.columns) * (1 + table.chunks + std::min(pivot_.flipped(), 64) / kLanes));
            if (chosen) return kOpen;
            double spare = auditor_.surplus(table, totals, true, except);
            if (spare < 0) return kPruned;
            // A miss by no more than the certificate's margin is no sign of a bad tableau: go further.
            if (!(spare < slack_ + 2 * proof_.error * (table.columns + proof_.width))) break;
            floor_ -= T(2 * spare) + slack_;
        }
        return kDoubtful;
    }

    // Descend, and let a rule that learns see what the branch has cost.
    Verdict enter(Level &parent, Level &child, bool value) {
        if (!brancher_.learns() || parent.lent || parent.branch.item < 0 || parent.branch.lane < 0)
            return descend(parent, child, value);
        const T before = parent.table.objective, share = Brancher<T>::share(parent.table, parent.branch.lane);
        const Verdict verdict = descend(parent, child, value);
        const T after = verdict == kOpen ? child.table.objective : floor_;
        brancher_.learn(parent.branch.item, value, value ? 1 - share : share, before - after);
        return verdict;
    }

    // Take one side of the parent's branch, and solve the result in `child`, which may be the parent itself.
    Verdict descend(Level &parent, Level &child, bool value) {
        const Branch &branch = parent.branch;
        const bool in_place = &parent == &child;
        parent.other_is_ours = !in_place;
        child.depth = parent.depth + 1;
        chosen_.resize(parent.chosen), tightened_.resize(parent.tightened);
        using D = Simd<double>;
        for (int chunk = 0; chunk < proof_.width / D::kLanes; ++chunk)
            D::at(child.totals, chunk) = D::at(parent.totals, chunk);
        if (branch.item < 0) tighten(child, branch.tightenings[value]);
        else if (value) choose(child, branch.item);

        if (!(parent.lent && in_place) && std::max(branch.lane, branch.column) >= 0) {
            begin_node();
            const Verdict verdict = step_into(parent.lent ? child.table : parent.table, branch, value, child);
            if (verdict == kPruned) return verdict;
            child.fresh = false;
            if (verdict == kOpen) return solve(child, kRoughlyFeasible);
            doubt();
        }
        free_ = free_below(parent);
        return rebuild(child);
    }

    // Make the child's tableau from `source`, with the branch carried out.
    Verdict step_into(const Table &source, const Branch &branch, bool value, Level &child) {
        if (branch.column >= 0) {
            if (&source != &child.table) child.table.copy(source);
            if (value != (source.nonbasic[branch.column] & 1)) child.table.raise(branch.column);
            child.table.drop(branch.column);
            return kOpen;
        }
        const bool on_sum = branch.item < 0;
        const int lane = on_sum && !value ? branch.upper_lane : branch.lane;
        const T goal = on_sum ? T(double(tightened_.back().second) * proof_.scale[tightened_.back().first])
                              : T(value != (source.basic[lane] & 1));
        const Verdict verdict = choose_pivot(source, child.totals, lane, goal, branch.item);
        if (verdict != kOpen) return verdict;
        pivot_.apply(source, child.table);
        if (!on_sum) child.table.drop(pivot_.column);
        return kOpen;
    }

    const std::vector<int> &free_below(Level &at) const {
        if (!at.lent) list_free(at.table, at.branch.item, at.others);
        return at.others;
    }

    void doubt() {
        if (sizeof(T) == 4 && ++doubts_ > 30 + (job_.nodes + nodes_) / 100) job_.end(kImprecise);
    }

    // Fix by reduced cost and pick the branch. False if the node turns out to be closed.
    bool prepare_branch(Level &at, Verdict verdict, bool is_exact = false) {
        Table &table = at.table;
        double spare = verdict == kOpen ? auditor_.surplus(table, at.totals, false, -1) : 0;
        if (spare < 0) return false;
        T expected = table.objective - floor_;
        if (verdict == kDoubtful ||
            !(spare < 1.25 * expected + 4 * proof_.error * (table.columns + proof_.width))) {
            doubt();
            if (!at.fresh) {
                list_free(table, -1, free_);
                verdict = rebuild(at);
                return verdict != kPruned && prepare_branch(at, verdict, true);
            }
        }
        if (verdict == kOpen) fix_columns(at, T(spare * (1 + 1e-6)) + 2 * proof_.error);
        at.chosen = chosen_.size(), at.tightened = tightened_.size();
        at.outlook = MeetingOutlook(spent_, verdict == kOpen);
        if (verdict == kOpen && brancher_.choose(table, at.totals, chosen_, at.depth, at.branch)) return true;
        if (verdict == kOpen && !is_exact && table.leaving_lane(Table::kFeasible) >= 0) {
            verdict = solve(at, Table::kFeasible);
            return verdict != kPruned && prepare_branch(at, verdict, true);
        }
        return branch_at_whole_point(at);
    }

    void fix_columns(Level &at, T beyond) {
        Table &table = at.table;
        for (int group = S::chunks(table.columns); group--;) {
            unsigned hits = S::at_least(S::abs(S::at(proof_.reduced, group)), S::all(beyond));
            hits &= ~0u >> (32 - std::min(kLanes, table.columns - group * kLanes));
            while (hits) {
                int bit = 31 - __builtin_clz(hits), column = group * kLanes + bit;
                hits ^= 1u << bit;
                bool value = proof_.reduced[column] > 0;
                if (value != (table.nonbasic[column] & 1)) continue;
                if (value) choose(at, table.nonbasic[column] >> 1);
                table.drop(column);
            }
        }
    }

    // The tableau's point has no fractional item, or cannot be trusted: check it, then branch on any item.
    bool branch_at_whole_point(Level &at) {
        const Table &table = at.table;
        std::vector<int> point = chosen_;
        for (int j = 0; j < table.columns; ++j)
            if (table.nonbasic[j] >= 0 && table.nonbasic[j] & 1) point.push_back(table.nonbasic[j] >> 1);
        for (int lane = 0; lane < proof_.width; ++lane)
            if (table.basic[lane] >= 0 && (table.value[lane] > T(0.5)) != (table.basic[lane] & 1))
                point.push_back(table.basic[lane] >> 1);
        std::vector<int> missing = check(point);
        list_free(table, -1, free_);
        begin_node();
        if (free_.empty() || auditor_.surplus(table, at.totals, false, -1) < 0) return false;
        if (!missing.empty()) {
            missing.insert(missing.begin(), proof_.rows.begin(), proof_.rows.end());
            Dfs(job_, std::move(missing), thread_, false).run(Task{free_, chosen_, tightened_, at.depth});
            return false;
        }
        at.branch = Branch{free_.back(), std::find(point.begin(), point.end(), free_.back()) == point.end()};
        return true;
    }

    // Propose the point if it is a solution. Return the poorest scenarios that the tableau lacks and needs.
    std::vector<int> check(const std::vector<int> &point) {
        std::vector<int64_t> totals(core_.base, core_.base + core_.rows);
        for (int item : point) {
            const int64_t *gains = core_.gains_of(item);
            for (int row = 0; row < core_.rows; ++row) totals[row] += gains[row];
        }
        spend(int64_t(point.size() + 8) * core_.rows / 4);
        auto scenarios = totals.begin() + core_.side_rows;
        if (*std::min_element(totals.begin(), scenarios) < 0) return {};
        job_.propose(point, *std::min_element(scenarios, totals.end()));
        int64_t target = job_.target;
        for (int row : proof_.rows)
            if (row >= core_.side_rows && totals[row] < target) return {};
        std::vector<int> missing;
        for (int row = core_.side_rows; row < core_.rows; ++row)
            if (totals[row] < target) missing.push_back(row);
        std::sort(missing.begin(), missing.end(),
                  [&](int a, int b) { return std::pair(totals[a], a) < std::pair(totals[b], b); });
        missing.resize(std::min(missing.size(), 8 + proof_.rows.size() / 4));
        return missing;
    }

    // What a meeting in the middle needs of the search.
    struct MeetingHost {
        Dfs &search;
        const SlackSpace &space;
        const size_t chosen;  // so many of the search's chosen items are the node's
        int64_t target = 0;

        SlackSpace::Point start() { return space.start(search.core_, target = search.job_.target); }
        bool has_new_target() const { return search.job_.target.load(std::memory_order_relaxed) != target; }
        bool spend(int64_t work) { return search.spend(work), !search.job_.is_urgent(); }
        int64_t check(std::vector<int> items) {
            items.insert(items.end(), search.chosen_.begin(), search.chosen_.begin() + chosen);
            const int64_t before = search.spent_;
            search.check(items), search.spend(4 * int64_t(space.flips.size()));
            return search.spent_ - before;
        }
    };

    // The level that has been closed by meeting in the middle, or -1. Only the first likely one is planned.
    int close_by_meeting(int depth) {
        double &distrust = job_.memory_of(thread_).distrust;
        for (int above = 0; above < depth; ++above) {
            Level &at = *levels_[above];
            const int undecided = first_children(above, depth);
            if (!at.other_is_ours || at.lent || !at.outlook.is_due(spent_, undecided, distrust, job_.budget))
                continue;
            SlackSpace space;
            auditor_.surplus(at.table, at.totals, false, -1), list_free(at.table, -1, free_);
            if (!space.set_up(core_, proof_, at.totals, free_, target_)) return at.outlook.give_up(), -1;
            const int64_t gap = std::max(SlackSpace::sum(space.start(core_, target_)), int64_t(0));
            const MeetingPlan plan(space, gap, (job_.memory - double(job_.bytes)) / job_.threads);
            at.outlook.note(plan, space.size);
            if (!at.outlook.is_due(spent_, undecided, distrust, job_.budget)) return -1;
            if (meet(space, plan, MeetingHost{*this, space, at.chosen})) return above;
            at.outlook.give_up(), distrust *= job_.is_urgent() ? 1 : 4;
            return -1;
        }
        return -1;
    }

    // How many levels in a row, from `above` down, have both their children still open.
    int first_children(int above, int depth) const {
        int below = above;
        while (below + 1 < depth && levels_[below + 1]->depth == levels_[below]->depth + 1) ++below;
        return below - above + 1;
    }

    // Hand back all that is open, so that the search can go on in the same order.
    void pause(int depth) {
        while (share(depth)) {
        }
        list_free(levels_[depth]->table, -1, free_);
        job_.give(Task{free_, chosen_, tightened_, levels_[depth]->depth});
    }

    // Give away the open branch nearest the root, if there is one.
    bool share(int depth) {
        for (int above = 0; above < depth; ++above) {
            Level &at = *levels_[above];
            if (!at.other_is_ours) continue;
            Task task{free_below(at),
                      {chosen_.begin(), chosen_.begin() + at.chosen},
                      {tightened_.begin(), tightened_.begin() + at.tightened},
                      at.depth + 1};
            if (at.branch.item < 0) task.tightened.push_back(at.branch.tightenings[!at.branch.first]);
            else if (!at.branch.first) task.chosen.push_back(at.branch.item);
            at.other_is_ours = false;
            job_.give(std::move(task));
            return true;
        }
        return false;
    }
};

template <class T>
void work(Job &job, int thread) {
    std::vector<int> rows(job.core.tableau_rows);
    std::iota(rows.begin(), rows.end(), 0);
    std::swap(rows[0], rows[job.core.side_rows]);
    Dfs<T> search(job, std::move(rows), thread, true);
    for (Task task; job.take(task, thread == 0); job.finish_task()) search.run(task);
}
