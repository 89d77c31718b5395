"""A solve that is stopped again and again ends like one that never was."""

import itertools
import threading

import numpy as np
import pytest
from copies import assert_optimal, counted_model, counted_optimum, partition_model
from problems import (
    example,
    general_model,
    general_optimum,
    knapsack,
    listed,
    optimum,
    pair_rule,
)
from routes import PLAIN, routed, routing

import mmkp
from mmkp.common.clock import Clock

HARD = ("deviation", 500, 25, 0.25, 2, 0.9)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "solve.checkpoint"


def parts(problem, path, **settings):
    """The result of each call, until one ends the solve."""
    for _ in range(500):
        yield (result := mmkp.solve(problem, checkpoint=path, **settings))
        if result.status in ("optimal", "infeasible"):
            return
    pytest.fail("the solve makes no progress")


def assert_valid(results, best, sense="max"):
    sign = 1 if sense == "max" else -1
    assert (results[-1].status, results[-1].value) == ("optimal", pytest.approx(best))
    for earlier, later in itertools.pairwise(results):
        assert sign * earlier.bound >= sign * later.bound >= sign * best - 1e-9
        assert earlier.value is None or sign * earlier.value <= sign * later.value
        for count in ("seconds", "nodes", "core_nodes", "iterations", "branchings", "columns"):
            assert getattr(earlier.stats, count) <= getattr(later.stats, count)


class Interrupter:
    """Ends each solve at its nth look at the clock: by a plain stop, or as a Ctrl-C that strikes anywhere."""

    def __init__(self, monkeypatch, looks, raising):
        self.left, self._looks, ask = 0, looks, Clock.should_stop

        def should_stop(budget):
            self.left -= 1
            if self.left == 0:
                budget.stop(mmkp.Status.INTERRUPTED)
                if raising:
                    raise KeyboardInterrupt
            return ask(budget)

        monkeypatch.setattr(Clock, "should_stop", should_stop)

    def mmkp_setup(self, context):
        self.left = next(self._looks)


def at_random(seed, most):
    rng = np.random.default_rng(seed)
    return (int(rng.integers(1, most + part)) for part in itertools.count(1))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"order": "best-bound"},
        {"order": "plunging", "branching": "cardinality+most-fractional"},
        {"order": "best-estimate", "branching": "reliability"},
        {"branching": "random", "order": "fifo"},
    ],
)
def test_a_tree_goes_on_node_by_node(path, settings):
    instance = knapsack(6, 14, 6)
    results = list(parts(instance, path, preset="tree", heuristic="none", node_limit=1, **settings))
    assert_valid(results, optimum(instance))
    assert len(results) > 3
    assert [result.stats.nodes for result in results[:-1]] == list(range(1, len(results)))


@pytest.mark.parametrize("raising", [False, True])
@pytest.mark.parametrize("threads", [1, 2])
def test_the_core_search_goes_on_from_anywhere(path, monkeypatch, raising, threads):
    instance = mmkp.generate(*HARD)
    plain = mmkp.solve(instance)
    monkeypatch.setattr("mmkp_plugins.core.schedule._LONGEST_TURN", 5000)
    monkeypatch.setattr("mmkp_plugins.core.passes._WORTH_SAVING", 500)
    observer = Interrupter(monkeypatch, at_random(threads, 24), raising)
    results = list(parts(instance, path, observers=[observer], threads=threads))
    assert_valid(results, plain.value)
    assert len(results) > 5
    assert raising or results[-1].stats.core_nodes < 1.5 * plain.stats.core_nodes


@pytest.mark.parametrize("seed", range(12))
def test_no_branch_with_the_optimum_is_lost(path, monkeypatch, seed):
    """Without the heuristic cores, it is the saved branches that have to yield the optimum."""
    instance = mmkp.generate("deviation", 400, 25, 0.25, seed, 0.9)
    best = mmkp.solve(instance).value
    monkeypatch.setattr("mmkp_plugins.core.schedule._LONGEST_TURN", 1000)
    monkeypatch.setattr("mmkp_plugins.core.passes._WORTH_SAVING", 1)
    observer = Interrupter(monkeypatch, at_random(seed, 15), seed % 2)
    settings = {"finisher": "core-search:cores=false", "heuristic": "none", "threads": 1 + seed // 2 % 2}
    assert_valid(list(parts(instance, path, observers=[observer], **settings)), best)


@pytest.mark.parametrize("family", ["clustered", "sparse", "opposed", "strong", "votes"])
def test_the_structural_methods_go_on(tmp_path, monkeypatch, family):
    instances = [mmkp.generate(family, 60, 6, seed=seed) for seed in range(3)]
    optima = [mmkp.solve(instance).value for instance in instances]
    monkeypatch.setattr("mmkp_plugins.core.search._BRIEF_AT_MOST", float("inf"))
    monkeypatch.setattr("mmkp_plugins.core.search._EFFORT_BEFORE_PRESOLVE", 0)
    monkeypatch.setattr("mmkp_plugins.core.passes._WORTH_SAVING", 2)
    observer = Interrupter(monkeypatch, at_random(0, 20), False)
    for seed, (instance, best) in enumerate(zip(instances, optima, strict=True)):
        assert_valid(list(parts(instance, tmp_path / str(seed), observers=[observer])), best)


@pytest.mark.parametrize("raising", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_general_models_equal_brute_force(tmp_path, monkeypatch, seed, raising):
    observer = Interrupter(monkeypatch, at_random(seed, 25), raising)
    settings = {"observers": [observer], "heuristic": "none"}
    for name, make in (("counted", counted_model), ("partition", partition_model)):
        model = make(seed)
        *_, last = parts(model, tmp_path / name, **settings)
        assert_optimal(model, last, counted_optimum(model))
    model = general_model(seed, continuous=seed % 2)
    *_, last = parts(model, tmp_path / "binary", **settings)
    assert last.value == pytest.approx(general_optimum(model))


def test_the_search_of_linked_knapsacks_goes_on(path, monkeypatch):
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 101, (5, 40))
    costs, room = 111 - weights + rng.integers(-10, 11, weights.shape), weights.sum(axis=1) * 4 // 25
    model = example("generalized_assignment").assignment_model(costs, weights, room)
    plain = mmkp.solve(model)
    results = list(parts(model, path, observers=[Interrupter(monkeypatch, itertools.count(90, 5), False)]))
    assert_valid(results, plain.value, "min")
    assert len(results) > 2 and results[-1].stats.core_nodes < 1.5 * plain.stats.core_nodes


def test_regret_keeps_the_scenarios_optima(path, monkeypatch):
    instance = mmkp.generate("uncorrelated", 40, 12, seed=1)
    plain = mmkp.solve(instance, objective="regret")
    unproved = mmkp.solve(instance, objective="regret", checkpoint=path, time_limit=0)
    assert unproved.status == "time-limit"
    first = mmkp.solve(instance, objective="regret", checkpoint=path, preset="tree", node_limit=2)
    assert first.status == "node-limit" and first.scenario_optima == plain.scenario_optima
    monkeypatch.setattr("mmkp.running.scenario_optima.solve_auxiliary", None)
    assert_valid([first, *parts(instance, path, objective="regret")], plain.value, "min")


def test_a_finished_solve_gives_its_result_again(path):
    instance = mmkp.generate(*HARD)
    first, again = (mmkp.solve(instance, checkpoint=path) for _ in range(2))
    assert (again.status, again.indices, again.stats.core_nodes) == (
        "optimal",
        first.indices,
        first.stats.core_nodes,
    )
    assert first.stats.core_nodes == mmkp.solve(instance).stats.core_nodes
    assert again.history[: len(first.history) - 1] == first.history[:-1]
    assert again.notes[0].startswith(f"resumed from {path}")


def test_a_call_without_time_loses_nothing(path, monkeypatch):
    instance = mmkp.generate(*HARD)
    observer = Interrupter(monkeypatch, iter([50]), False)
    monkeypatch.setattr("mmkp_plugins.core.passes._WORTH_SAVING", 500)
    assert mmkp.solve(instance, checkpoint=path, observers=[observer]).status == "interrupted"
    copy = path.with_name("copy")
    copy.write_bytes(path.read_bytes())
    mmkp.solve(instance, checkpoint=path, time_limit=0)
    assert len({mmkp.solve(instance, checkpoint=file).stats.core_nodes for file in (path, copy)}) == 1


def test_other_settings_are_noted_and_the_record_of_the_tree_is_whole(path):
    instance, settings = knapsack(6, 14, 6), {"preset": "tree", "heuristic": "none", "record_tree": True}
    mmkp.solve(instance, checkpoint=path, node_limit=3, **settings)
    result = mmkp.solve(instance, checkpoint=path, branching="most-fractional", **settings)
    assert "a part that ran with branching reduced-cost" in result.notes[1]
    assert sorted(record.id for record in result.tree) == list(range(2 * result.stats.branchings + 1))
    assert "open" not in {record.outcome for record in result.tree}


def test_a_tree_that_was_not_recorded_cannot_be_drawn(path):
    settings = {"checkpoint": path, "preset": "tree", "heuristic": "none"}
    mmkp.solve(knapsack(6, 14, 6), node_limit=3, **settings)
    with pytest.raises(mmkp.InputError, match="first part was not"):
        mmkp.solve(knapsack(6, 14, 6), record_tree=True, **settings)


class Counting:
    def __init__(self, wrap=lambda count: count):
        self.count, self.wrap = 0, wrap

    def mmkp_on_node(self, node):
        self.count += 1

    def mmkp_save_state(self, context):
        return {"count": self.count, "extra": self.wrap(self.count)}

    def mmkp_restore_state(self, saved):
        self.count = saved.state["count"]


def test_a_plugin_keeps_its_state(path):
    settings = {"checkpoint": path, "preset": "tree", "heuristic": "none", "node_limit": 2}
    for _ in range(2):
        result = mmkp.solve(knapsack(6, 14, 6), observers=[observer := Counting()], **settings)
    assert observer.count == result.stats.nodes == 4
    assert "was not used" in mmkp.solve(knapsack(6, 14, 6), **settings).notes[1]


def test_a_state_that_cannot_be_saved_is_noted(path):
    settings = {"checkpoint": path, "preset": "tree", "heuristic": "none"}
    observer = Counting(lambda count: (n for n in range(count)))
    first = mmkp.solve(knapsack(6, 14, 6), observers=[observer], node_limit=2, **settings)
    assert "will start afresh: a generator cannot be pickled" in first.notes[0]
    assert mmkp.solve(knapsack(6, 14, 6), **settings).value == optimum(knapsack(6, 14, 6))


def test_a_users_own_decisions_need_trust(path):
    instance, settings = knapsack(1, 9, 4), {"branching": pair_rule, "node_limit": 2}
    first = mmkp.solve(listed(instance), checkpoint=path, **settings)
    assert "trust_checkpoint" in first.notes[-1]
    content = path.read_bytes()
    with pytest.raises(mmkp.InputError, match="can run code"):
        mmkp.solve(listed(instance), checkpoint=path, **settings)
    assert path.read_bytes() == content
    assert_valid(
        [first, *parts(listed(instance), path, trust_checkpoint=True, **settings)], optimum(instance)
    )


def test_decisions_that_cannot_be_saved_restart_the_tree(path, monkeypatch):
    instance = knapsack(1, 9, 4)
    monkeypatch.setattr("cloudpickle.dumps", lambda value: 1 / 0)
    first = mmkp.solve(listed(instance), checkpoint=path, branching=pair_rule, node_limit=2)
    assert "starts at the root" in first.notes[-1]
    assert_valid([first, *parts(listed(instance), path, branching=pair_rule)], optimum(instance))


@pytest.mark.parametrize("raising", [False, True])
def test_a_routing_solve_goes_on_from_anywhere(tmp_path, monkeypatch, raising):
    interrupter, calls = Interrupter(monkeypatch, itertools.count(5, 4), raising), 0
    for seed in (1, 5, 7):
        data, expected = routed(seed, 12)
        results = list(parts(routing.routing_model(*data), tmp_path / str(seed), observers=[interrupter]))
        assert_valid(results, expected, "min")
        assert routing.check([column.payload for column in results[-1].columns], *data) == expected
        assert all(note.startswith("resumed from") for result in results for note in result.notes)
        calls += len(results)
    assert calls > 8


@pytest.mark.parametrize("cuts", ["none", "capacity:progress=10,batch=1+subset-rows:progress=10,batch=1"])
def test_a_routing_tree_goes_on_node_by_node(tmp_path, cuts):
    calls = 0
    for seed in (1, 3, 7, 11):
        (data, expected), settings = routed(seed, 12), PLAIN | {"cuts": cuts, "node_limit": 1}
        results = list(parts(routing.routing_model(*data), tmp_path / str(seed), **settings))
        assert_valid(results, expected, "min")
        assert all(note.startswith("resumed from") for result in results for note in result.notes)
        calls += len(results)
    assert calls > 8


def test_a_payload_that_cannot_be_saved_restarts_the_solve(path):
    class Unsaveable:
        sparse_columns, fingerprint = True, "one column"
        column = mmkp.SparseColumn([0], payload=threading.Lock())

        def price(self, request):
            return mmkp.Priced([self.column], request.profit_of(self.column))

        def contains(self, column):
            return column == self.column

    model = mmkp.Model([mmkp.Block([3], [[1]], Unsaveable(), count=(0, 5))], 2, 2, sense="min")
    for _ in range(2):
        result = mmkp.solve(model, checkpoint=path)
        assert (result.status, result.value) == ("optimal", 6)
        assert any("payload cannot be saved" in note for note in result.notes)
