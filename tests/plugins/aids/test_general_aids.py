"""The strategies for general models: cuts, heuristics, starts, quick pricing and linked knapsacks."""

import itertools

import numpy as np
import pytest
from copies import assert_optimal, counted_optimum, partition_model
from problems import BARE, assignment, assignment_optimum, example, vectors

import mmkp
from mmkp.testing import check_strategy

gap, packing = example("generalized_assignment"), example("bin_packing")


def conflict_model(seed, items=12, least=-np.inf):
    """A knapsack with a row for each pair in conflict and one for the number of items, and its optimum."""
    rng = np.random.default_rng(seed)
    pairs = [pair for pair in itertools.combinations(range(items), 2) if rng.random() < 0.5]
    rows = np.array([np.isin(range(items), pair) for pair in pairs] + [np.ones(items)])
    profits, weights = rng.integers(20, 40, items), rng.integers(1, 9, items)
    lower, upper = [-np.inf] * len(pairs) + [least], [1] * len(pairs) + [np.inf]
    model = mmkp.Model(
        [mmkp.Block(profits, rows, mmkp.KnapsackPricer(weights, 25))], lower, upper, sense="max"
    )
    every = vectors(items)
    totals = every @ rows.T
    fits = (every @ weights <= 25) & ((lower <= totals) & (totals <= upper)).all(axis=1)
    return model, max((every[fits] @ profits).tolist(), default=None)


def test_clique_cuts_save_nodes_and_lose_no_solution():
    nodes, statuses = {"cliques": 0, "none": 0}, set()
    for seed, cuts in itertools.product(range(8), nodes):
        model, expected = conflict_model(seed, least=(-np.inf, 5)[seed % 2])
        result = mmkp.solve(model, **BARE | {"cuts": cuts, "k": 5})
        assert_optimal(model, result, expected)
        nodes[cuts] += result.stats.nodes
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}
    assert 2 * nodes["cliques"] < nodes["none"]


def test_cuts_of_ones_own_on_whole_numbers():
    block = mmkp.Block([1, 1], [[2, 2]], mmkp.KnapsackPricer([1, 1], 3), upper=3, count=(0, 4))
    model = mmkp.Model([block], 0, 7, sense="max")
    result = mmkp.solve(model, **BARE | {"cuts": lambda node: [mmkp.LinearBound([1, 1], at_most=3)]})
    assert_optimal(model, result, 3)
    with pytest.raises(mmkp.PluginError, match="a cut is a LinearBound on 2 variables"):
        mmkp.solve(model, **BARE | {"cuts": lambda node: [mmkp.Fix(0)]})


@pytest.mark.parametrize("heuristic", ["diving", "restricted-mip"])
@pytest.mark.parametrize("covering", [False, True])
def test_a_heuristic_packs_bins_at_the_root(heuristic, covering):
    weights = np.random.default_rng(0).integers(20, 100, 60).tolist()
    model = packing.packing_model(weights, 150)
    if covering:
        model = mmkp.Model(model.blocks, model.row_lower, np.inf, sense="min")
    without, result = (mmkp.solve(model, heuristic=name, node_limit=1) for name in ("none", heuristic))
    assert without.status == "node-limit"
    assert result.value - result.bound <= (heuristic == "restricted-mip")
    assert without.value is None or result.value < without.value


def test_a_dive_counts_what_it_has_taken():
    model, seen = packing.packing_model([6, 6, 6, 4, 4, 4], 10), []

    def heuristic(node):
        if not seen:
            rest = node.assume([(0, [2, 0], 1)], converge=True)
            seen.append((rest.bound, rest.x.tolist(), node.assume([(0, [0, 0], 7)]).bound))

    assert mmkp.solve(model, heuristic=heuristic).value == 3
    assert seen == [(pytest.approx(-4), pytest.approx([1, 3]), -np.inf)]


def test_pricing_more_saves_master_solves():
    # The compiled master's choice among optimal duals depends on how the compiler rounds.
    plain, solves = {"master": "highs", "start": "none", "stabilisation": "none"}, np.zeros(3)
    for seed in range(3):
        model = gap.assignment_model(*assignment(seed, agents=8, jobs=80))
        roots = [
            mmkp.solve_root(model, **plain | extra)
            for extra in ({}, {"start": "subgradient"}, {"stabilisation": "self-adjusting"})
        ]
        assert [root.value for root in roots] == pytest.approx([roots[0].value] * 3)
        solves += [root.iterations for root in roots]
    assert max(solves[1:]) < 0.8 * solves[0]


@pytest.mark.parametrize(
    "settings",
    [
        {"finisher": "linked-search:above=0"},
        {"fixing": "linked-pegging", "heuristic": "diving"},
        {"start": "subgradient", "stabilisation": "self-adjusting", "heuristic": "restricted-mip"},
        {"branching": "ryan-foster"},
    ],
    ids=str,
)
def test_assignments_equal_brute_force(settings):
    statuses = set()
    for seed in range(18):
        data = assignment(seed, room=(0.5, 0.65, 0.9)[seed % 3])
        result = mmkp.solve(gap.assignment_model(*data), **BARE | settings)
        assert result.value == result.bound == assignment_optimum(*data)
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def shared_items(seed):
    """Rows that are required or optional, variables in no row, weights of 0 and gains of either sign."""
    rng = np.random.default_rng(seed)
    blocks = [
        mmkp.Block(
            (1, 7, 10**9 + 1)[seed % 3] * rng.integers(-5, 20, 5) + seed % 2,
            np.eye(6)[:5, rng.permutation(6)[:5]],
            mmkp.KnapsackPricer(rng.integers(0, 9, 5), int(rng.integers(3, 12))),
        )
        for _ in range(3)
    ]
    return mmkp.Model(blocks, rng.integers(0, 2, 5), 1, sense=("max", "min")[seed % 5 == 0])


@pytest.mark.parametrize(
    "settings", [{"finisher": "linked-search:above=0"}, {"fixing": "linked-pegging"}], ids=str
)
def test_linked_knapsacks_of_any_shape(settings):
    check_strategy(problems=map(shared_items, range(15)), **settings)


def test_linked_pegging_fixes_more_than_pegging():
    model, free = gap.assignment_model(*assignment(2, agents=4, jobs=16)), {}
    best = mmkp.solve(model)
    for fixing in ("pegging", "linked-pegging"):
        node = mmkp.SteppedSolve(model, initial=best, **BARE | {"fixing": fixing}).node
        free[fixing] = 0 if node is None else len(node.free)
    assert free["linked-pegging"] < free["pegging"]


def test_the_exact_pricer_waits_until_the_quick_one_fails():
    calls = []

    class Logging(mmkp.KnapsackPricer):
        def price(self, request):
            calls.append("exact")
            return super().price(request)

        def price_quickly(self, request):
            calls.append("quick")
            return super().price(request).solutions[:1]

    weights = np.random.default_rng(0).integers(20, 70, 10)
    block = mmkp.Block(np.zeros(10), np.eye(10), Logging(weights, 100), count=(0, 10), fixed_cost=1)
    model = mmkp.Model([block], 1, 1, sense="min")
    result = mmkp.solve(model, heuristic="none")
    assert_optimal(model, result, counted_optimum(model))
    assert (result.config.pricer, calls[0]) == ("quick-first", "quick")
    assert 0 < calls.count("exact") < calls.count("quick")


@pytest.mark.parametrize(
    ("kind", "name", "reason"),
    [
        ("branching", "reduced-cost", "use a rule such as reliability, ryan-foster"),
        ("branching", "ryan-foster", "at most once"),
        ("order", "best-estimate", "binary"),
        ("fixing", "pegging", "binary"),
        ("cuts", "cliques", "binary"),
        ("finisher", "linked-search", "binary"),
    ],
)
def test_a_strategy_that_cannot_work_is_refused_with_the_reason(kind, name, reason):
    model = packing.packing_model([3, 3, 4, 4], 10)
    with pytest.raises(mmkp.NotApplicable, match=f"{kind} '{name}' does not apply: .*{reason}"):
        mmkp.configure(model, **{kind: name})


def test_presets_suit_the_model():
    assert mmkp.configure(partition_model(0)).branching == "ryan-foster+copy-count"
    assert mmkp.configure(packing.packing_model([3, 3, 4, 4], 10)).branching == "copy-count"
    jobs = gap.assignment_model(*assignment(0))
    finishers = [
        mmkp.configure(jobs, **s).finisher for s in ({}, {"preset": "tree"}, {"branching": "random"})
    ]
    assert finishers == ["linked-search", "none", "none"]


def first_fit_decreasing(weights, capacity):
    rooms = []
    for weight in sorted(weights, reverse=True):
        place = next((place for place, room in enumerate(rooms) if room >= weight), len(rooms))
        rooms[place : place + 1] = [(rooms[place] if place < len(rooms) else capacity) - weight]
    return len(rooms)


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"time_limit": 0.05}, {"node_limit": 0}])
def test_at_any_limit_a_packing_is_no_worse_than_greedy(ticking, limit):
    weights = np.random.default_rng(0).integers(1, 500, 400).tolist()
    result = mmkp.solve(packing.packing_model(weights, 1000), **limit)
    assert result.value <= first_fit_decreasing(weights, 1000)
    assert sorted(itertools.chain(*packing.bins_of(result, weights))) == list(range(1, 401))


def test_the_search_may_start_with_the_greedy_packing():
    weights = np.random.default_rng(1).integers(20, 100, 60).tolist()
    result = mmkp.solve(packing.packing_model(weights, 150), heuristic="first-fit:at_start=true")
    first = next(point for point in result.history if point.value is not None)
    assert first.value == first_fit_decreasing(weights, 150)
