"""The path pricer alone, against every path of small graphs."""

import itertools
import math
import os
import pickle
from dataclasses import replace

import numpy as np
import pytest
from routes import every_path, random_graph

import mmkp
from mmkp.testing import check_pricer

#: The variable MMKP_GRAPHS asks for a longer run.
SEEDS = range(int(os.environ.get("MMKP_GRAPHS", 30)))
VARIANTS = [{}, {"neighbours": 0}, {"neighbours": 2, "both_ends": False}, {"completion_bounds": False}]


def request_for(pricer, profits, **changes):
    free = np.full(len(profits), -1, dtype=np.int8)
    request = mmkp.PricingRequest(0, pricer, np.array(profits, float), free, (), 5, bool, math.inf, 2.0**30)
    return replace(request, **changes)


def complete_graph(nodes, seed=0, **options):
    """A pricer on which long paths are feasible, and profits that favour them."""
    rng, arcs = np.random.default_rng(seed), list(itertools.permutations(range(nodes), 2))
    pricer = mmkp.PathPricer(arcs, [mmkp.Resource(rng.integers(1, 9, len(arcs)), 0, 4 * nodes)], **options)
    return pricer, rng.normal(2, 10, len(arcs))


def test_its_list_of_paths_is_that_of_the_definition():
    counts = []
    for seed in SEEDS:
        graph = random_graph(seed)
        pricer, paths = mmkp.PathPricer(**graph), every_path(**graph)
        columns = list(pricer.all_columns())
        assert sorted(column.variables for column in columns) == sorted(paths), seed
        assert all(map(pricer.contains, columns))
        rng = np.random.default_rng(seed)
        for path in paths[:20]:
            changed = (*path[:-1], *rng.integers(len(graph["arcs"]), size=rng.integers(3)).tolist())
            assert pricer.contains(mmkp.SparseColumn(changed)) == (changed in paths)
        counts.append(len(paths))
    assert max(counts) > 100


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_it_equals_enumeration_under_bounds_cuts_and_thresholds(options):
    for seed in SEEDS[VARIANTS.index(options) % 2 :: 1 if not options else 3]:
        graph = random_graph(seed)
        check_pricer(mmkp.PathPricer(**graph, **options), len(graph["arcs"]), upper=1 + seed % 3, trials=30)


def test_graphs_with_more_nodes_than_a_word_has_bits():
    rng, nodes = np.random.default_rng(0), 140
    arcs = [(tail, int(head)) for tail in range(nodes) for head in rng.choice(nodes, 3)]
    arcs += [(node, 0) for node in range(1, nodes)] + [(node + 1, node) for node in range(1, nodes - 1)]
    pricer = mmkp.PathPricer(arcs, [mmkp.Resource(1, 0, 7)], neighbours=1)
    assert sum(1 for _ in pricer.all_columns()) > 1000
    check_pricer(pricer, len(arcs), trials=20)


def test_completion_bounds_fire_and_keep_the_best_path():
    pruned = 0
    for seed in range(10):
        pricer, profits = complete_graph(7, seed, neighbours=0)
        request = request_for(pricer, profits)
        best = max(map(request.profit_of, pricer.all_columns()))
        columns, bound = pricer.price(request := replace(request, threshold=best - 1))
        assert max(map(request.profit_of, columns)) == pytest.approx(best)
        assert best <= bound
        pruned += request.memo["pruned"]
    assert pruned


def test_useless_arcs_are_found_and_lie_on_no_good_path():
    for seed in range(10):
        pricer, profits = complete_graph(7, seed)
        request, columns = request_for(pricer, profits), list(pricer.all_columns())
        threshold = sorted(map(request.profit_of, columns))[-3] - 1e-6
        good = {arc for c in columns if request.profit_of(c) >= threshold for arc in c.variables}
        useless = pricer.useless_variables(replace(request, threshold=threshold))
        assert set(np.flatnonzero(~useless).tolist()) == good and useless.any()


def test_the_heuristic_rounds_return_many_proper_paths():
    pricer, profits = complete_graph(40)
    request = request_for(pricer, profits, k=30, threshold=0.0, memo={"pause": 5})
    columns = list(pricer.price_quickly(request))
    assert len({column.payload for column in columns}) >= 6
    assert all(pricer.contains(column) and request.profit_of(column) > 0 for column in columns)


def test_a_call_that_is_cut_short_gives_no_bound():
    pricer, profits = complete_graph(60, neighbours=60)
    looks = itertools.count()
    answer = pricer.price(request_for(pricer, profits, should_stop=lambda: next(looks) > 5))
    assert (len(answer.solutions), answer.bound, next(looks)) == (0, math.inf, 7)


def test_ctrl_c_and_the_memory_limit_end_a_search():
    pricer, profits = complete_graph(60, neighbours=60)

    def press():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pricer.price(request_for(pricer, profits, should_stop=press))
    with pytest.raises(MemoryError):
        pricer.price(request_for(pricer, profits, memory_bytes=2e6))
    assert pricer.useless_variables(request_for(pricer, profits, memory_bytes=2e6, threshold=0.0)) is None


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1e12, 1e150])
def test_profits_of_any_size(scale):
    pricer, profits = complete_graph(6)
    profits[3] = -1e30
    request = request_for(pricer, profits * scale)
    best = max(map(request.profit_of, pricer.all_columns()))
    assert best <= pricer.price(request).bound
    assert pricer.price(replace(request, threshold=best * 0.999)).bound == pytest.approx(best, 1e-9, 0)


def test_a_column_and_a_pricer_survive_pickling():
    pricer, _ = complete_graph(5)
    again, column = pickle.loads(pickle.dumps((pricer, pricer.column([0, 2, 1, 0]))))
    assert again.fingerprint == pricer.fingerprint != complete_graph(5, seed=1)[0].fingerprint
    assert column == pricer.column([0, 2, 1, 0]) and again.contains(column)
    assert not again.contains(mmkp.SparseColumn(column.variables, payload=(0, 1, 2, 0)))
    assert not again.contains(mmkp.SparseColumn(column.variables, cost=1))


TRIANGLE = [(0, 1), (1, 2), (2, 1), (2, 0)]
TIME = mmkp.Resource(1, 0, 9)


@pytest.mark.parametrize(
    ("arcs", "resources", "options", "message"),
    [
        (TRIANGLE, [mmkp.Resource([1, 0, 0, 1], 0, 9)], {}, "the cycle 1 -> 2 -> 1 uses no resource"),
        ([], [TIME], {}, "at least one arc"),
        ([(0, 1, 2)], [TIME], {}, "pairs"),
        ([(0, -1)], [TIME], {}, "pairs"),
        ([(0, 1.5)], [TIME], {}, "pairs"),
        (TRIANGLE, [], {}, "one or more mmkp.Resource"),
        (TRIANGLE, [mmkp.Resource(1)], {}, "resource 0: upper must be finite at the sink"),
        (TRIANGLE, [TIME, mmkp.Resource([1, 2], 0, 3)], {}, "resource 1: uses has 2 entries for 4 arcs"),
        (TRIANGLE, [mmkp.Resource(1, [0, 5, 0], [9, 4, 9])], {}, "the window of node 1 is empty"),
        (TRIANGLE, [mmkp.Resource([1, -1, 2, 1], 0, 9)], {}, "arc 1 uses -1"),
        (TRIANGLE, [mmkp.Resource([1, math.nan, 2, 1], 0, 9)], {}, "uses"),
        (TRIANGLE, [mmkp.Resource(1, 0, 1e30)], {}, "at most 1e\\+17"),
        (TRIANGLE, [TIME], {"sink": 3}, "sink names 3"),
        (TRIANGLE, [TIME], {"once": [True, False]}, "once names True"),
        (TRIANGLE, [TIME], {"neighbours": -1}, "neighbours"),
    ],
)
def test_a_bad_graph_is_refused_with_the_cause(arcs, resources, options, message):
    with pytest.raises(mmkp.InputError, match=message):
        mmkp.PathPricer(arcs, resources, **options)
