"""Whole solves on paths, against enumeration. Each cut and each way to prune must also be seen to act."""

import itertools
import math
import os

import numpy as np
import pytest
from routes import PLAIN, assert_routed, least_distance, random_graph, random_stops, routed, routing

import mmkp
from mmkp.testing import brute_force, check_strategy
from mmkp_plugins.aids.pricer_fixing import PricerFixing
from mmkp_plugins.cuts.capacity import RoundedCapacity
from mmkp_plugins.cuts.subset_rows import SubsetRows

#: The variable MMKP_GRAPHS asks for a longer run.
SEEDS = range(int(os.environ.get("MMKP_GRAPHS", 20)))


def solved(seeds, customers=8, **settings):
    results = []
    for seed in seeds:
        data, expected = routed(seed, customers)
        results.append(mmkp.solve(routing.routing_model(*data), **settings))
        assert_routed(data, results[-1], expected)
    return results


def counting(strategy, hook):
    """A subclass of `strategy` that keeps the answers of its `hook`."""

    def call(self, node):
        if (answer := getattr(strategy, hook)(self, node)) is not None and len(answer):
            counted.answers.append(answer)
        return answer

    counted = type(strategy.__name__, (strategy,), {hook: call, "answers": []})
    return counted


@pytest.mark.parametrize("settings", [{}, PLAIN, {"preset": "paper"}], ids=["default", "plain", "paper"])
def test_routing_equals_enumeration(settings):
    results = solved(SEEDS[: 6 if "preset" in settings else None], **settings)
    assert "preset" in settings or {result.status for result in results} == {"optimal", "infeasible"}


def on_vehicles_then_arcs(node):
    (vehicles,) = node.counts
    if abs(vehicles - round(vehicles)) > 1e-5:
        return mmkp.CopyCount((), at_least=math.ceil(vehicles))
    return int(np.abs(node.x % 1 - 0.5).argmin())


@pytest.mark.parametrize(
    "rule",
    ["most-fractional", "pseudocost", "strong", "reliability", "random", "copy-count", on_vehicles_then_arcs],
)
def test_rules_on_sums(rule):
    results = solved(SEEDS[1::2], 10, branching=rule, **PLAIN)
    assert sum(result.stats.branchings for result in results) > 5


@pytest.mark.parametrize(
    ("separator", "options"),
    [(RoundedCapacity, {}), *((SubsetRows, {"memory": memory}) for memory in ("variables", "rows", "all"))],
)
def test_cuts_fire_and_save_branchings(separator, options):
    cuts = counting(separator, "mmkp_separate")
    plain, cut = (solved(SEEDS, **PLAIN | {"cuts": given}) for given in ("none", {"name": cuts, **options}))
    assert cuts.answers
    assert sum(r.stats.branchings for r in cut) < sum(r.stats.branchings for r in plain)


def test_arc_fixing_fires():
    fixing = counting(PricerFixing, "mmkp_fix")
    solved(SEEDS, **PLAIN | {"fixing": fixing, "heuristic": "ruin-and-recreate:rounds=1"})
    assert len(fixing.answers) > 3


def test_many_cuts_with_fixing_on_larger_problems():
    cuts = counting(SubsetRows, "mmkp_separate")
    solved((1, 3, 5, 7, 11, 13), 12, cuts=cuts, heuristic="diving")
    assert sum(map(len, cuts.answers)) > 60


def test_the_local_search_gives_routes_before_any_master():
    data, expected = routed(3)
    result = mmkp.solve(routing.routing_model(*data), observers=[StopAtFirstSolution()])
    assert (result.status, result.stats.iterations) == ("stopped", 0)
    assert result.bound <= expected <= routing.check([c.payload for c in result.columns], *data)


class StopAtFirstSolution:
    def mmkp_setup(self, context):
        self.stop = context.stop

    def mmkp_on_incumbent(self, incumbent):
        self.stop()


def path_model(seed):
    """One or two fleets on general graphs, with rows of any sense on the visits and one on the arcs."""
    rng, blocks = np.random.default_rng(seed), []
    for place in range(1 + seed % 2):
        graph = random_graph(100 * place + seed)
        graph["resources"].append(mmkp.Resource(1, 0, 3))
        pricer, size = mmkp.PathPricer(**graph), len(graph["arcs"])
        matrix = np.vstack([pricer.visits(range(1, 5)).toarray(), rng.integers(0, 3, size)])
        count = (int(rng.random() < 0.3), 3 - 2 * place)
        costs, upper = rng.integers(-6, 20, size), int(rng.integers(1, 3))
        blocks.append(mmkp.Block(costs, matrix, pricer, upper=upper, count=count, fixed_cost=seed % 3))
    lower, upper = np.transpose([[(1, 1), (0, 1), (1, 2), (0, 1)][kind] for kind in rng.integers(4, size=4)])
    sense = str(rng.choice(["min", "max"]))
    return mmkp.Model(blocks, [*lower, rng.integers(5)], [*upper, rng.integers(5, 9)], sense=sense)


@pytest.mark.parametrize("settings", [{"preset": "fast"}, {"branching": "most-fractional"}], ids=str)
def test_general_graphs_equal_brute_force(settings):
    models = list(map(path_model, range(len(SEEDS) + 10)))
    check_strategy(problems=models, **settings)
    assert None in map(brute_force, models)


def test_lazy_rows_forbid_routes():
    def is_allowed(route):
        return not any(a % 3 == b % 3 for a, b in itertools.pairwise(route[1:-1]))

    asked = []
    for seed in range(5):
        data = random_stops(seed, 7, vehicles=7)
        (fleet,) = routing.routing_model(*data).blocks

        def lazy_rows(x, columns, fleet=fleet):
            bad = [column.solution for column in columns if not is_allowed(column.payload)]
            asked.extend(bad)
            return [mmkp.LinearBound(np.asarray(route), at_most=len(route.variables) - 1) for route in bad]

        result = mmkp.solve(mmkp.Model([fleet], 1, 1, sense="min", lazy_rows=lazy_rows))
        assert_routed(data, result, least_distance(*data, is_allowed))
    assert len(asked) > 10


@pytest.mark.parametrize("limit", [0.001 * 3**power for power in range(7)])
def test_a_time_limit_leaves_a_valid_bound(ticking, limit):
    data, expected = routed(5, 12)
    result = mmkp.solve(routing.routing_model(*data), time_limit=limit)
    assert result.status == "time-limit" or result.value == expected
    assert result.bound <= expected <= (result.value or math.inf)


def test_the_memory_limit_leaves_routes_and_a_valid_bound():
    data, expected = routed(5, 12)
    result = mmkp.solve(routing.routing_model(*data), memory_limit=0.05)
    assert result.status == "memory-limit" and result.bound <= expected <= result.value


def test_a_result_starts_another_solve_and_keeps_its_routes_in_a_file(tmp_path):
    data, expected = routed(3)
    model = routing.routing_model(*data)
    (result := mmkp.solve(model)).save(tmp_path / "routes.json")
    assert mmkp.Result.load(tmp_path / "routes.json").columns == result.columns
    for initial in (result, result.columns, tmp_path / "routes.json"):
        assert mmkp.solve(model, initial=initial, time_limit=0).value == expected
