"""Permutations, probes without side effects, and the counts that show what a strategy really did."""

import dataclasses
import json
import pickle

import numpy as np
import pytest
from problems import assignment, example, knapsack, optimum
from routes import random_stops, routing

import mmkp
from mmkp.services.sums import Sums
from mmkp_plugins.aids.smoothing import SelfAdjusting

gap, packing = example("generalized_assignment"), example("bin_packing")
TREE = mmkp.generate("uncorrelated", 50, 6, seed=3)


def ruled(seed):
    rng = np.random.default_rng(seed)
    names = {"item_names": list("abcdefghijkl"), "scenario_names": list("wxyz")} if seed % 2 else {}
    rules = [mmkp.Constraint.at_most(1, [1, 4, 7]), mmkp.Constraint(rng.integers(0, 9, 12) / 2, ub=14)]
    data = rng.integers(1, 10**6, (4, 12)), rng.integers(1, 30, 12), 90
    return mmkp.Instance(*data, constraints=rules, offsets=[5, 0, 9, 1], include=[2], exclude=[9], **names)


@pytest.mark.parametrize("objective", ["max-min", "regret"])
@pytest.mark.parametrize("seed", range(4))
def test_a_shuffled_solve_gives_the_same_result_in_the_users_order(seed, objective):
    instance = ruled(seed)
    plain, shuffled = (mmkp.solve(instance, objective=objective, permutation=k) for k in (0, seed + 1))
    own = {"stats": None, "config": None, "history": None}
    assert vars(shuffled) | own | {"x": shuffled.indices} == vars(plain) | own | {"x": plain.indices}
    assert mmkp.verify(instance, shuffled)
    assert mmkp.Result.from_dict(json.loads(json.dumps(shuffled.to_dict()))).config.permutation == seed + 1


def test_all_that_names_an_item_is_in_the_users_order():
    start, seen = mmkp.solve(TREE), []

    def rule(node):
        seen.append(node.model.weights[node.candidates[0]])
        return int(node.candidates[0])

    settings = {"preset": "tree", "heuristic": "none", "permutation": 2, "record_tree": True}
    result = mmkp.solve(TREE, initial=start, branching=rule, node_limit=1, **settings)
    assert result.value == start.value and TREE.totals(result.x) == start.scenario_totals
    item = int(result.tree[1].decision.split("[")[1].split("]")[0])
    assert TREE.weights[item] == seen[0] and 0 < result.fractional_x[item] < 1
    plain, shuffled = (mmkp.solve_root(TREE, permutation=k) for k in (0, 2))
    assert shuffled.x == pytest.approx(plain.x, abs=1e-6)
    assert shuffled.duals == pytest.approx(plain.duals, abs=1e-6)
    assert all(TREE.fits(column.solution) for column in shuffled.columns)


def models():
    weights = np.random.default_rng(4).integers(25, 50, 27).tolist()
    return {
        "knapsack": (TREE, {}),
        "assignment": (gap.assignment_model(*assignment(2, agents=4, jobs=22)), {"heuristic": "none"}),
        "packing": (packing.packing_model(weights, 100), {"heuristic": "none"}),
        "routing": (routing.routing_model(*random_stops(7, 12)), {"heuristic": "none", "cuts": "none"}),
    }


def course(result):
    stats = result.stats
    return result.value, stats.nodes, stats.iterations, stats.columns, result.tree, result.indices


@pytest.mark.parametrize("name", models())
def test_permutations_change_the_search_and_repeat(name):
    problem, settings = models()[name]
    results = [mmkp.solve(problem, preset="tree", permutation=k, **settings) for k in (0, 1, 2, 3, 1)]
    assert {(result.status, result.value) for result in results} == {("optimal", results[0].value)}
    assert course(results[1]) == course(results[4])
    assert len({course(result)[1:4] for result in results}) > 1


@pytest.mark.parametrize("permutation", [-1, 1.5, True, "2"])
def test_a_permutation_is_a_whole_number(permutation):
    with pytest.raises(mmkp.InputError, match="permutation must be a whole number"):
        mmkp.solve(TREE, permutation=permutation)


def probing(keep):
    def rule(node):
        found = Sums(node.model).candidates(node)
        for place in range(min(3, len(found.slots))):
            if (up := found.rounded_up(place)) is not None and node.is_split_by(up):
                assert node.probe(up, keep=keep) <= node.bound
                node.estimate(up.opposite(), 2, keep=keep)

    return rule


@pytest.mark.parametrize("name", models())
def test_probes_that_are_not_kept_leave_the_search_as_it_was(name):
    problem, settings = models()[name]
    if name == "assignment":
        settings = settings | {"stabilisation": SelfAdjusting(), "master": "highs"}
    results = []
    for first in ([], [probing(False)], [probing(True)]):
        own = pickle.loads(pickle.dumps(settings)) | {"branching": [*first, "random", "pseudocost"]}
        results.append(mmkp.solve(problem, preset="tree", record_tree=True, node_limit=25, **own))
    without, unkept, kept = results
    assert course(unkept) == course(without) != course(kept)
    assert unkept.stats.probes > 0 == unkept.stats.kept_probes
    assert kept.stats.kept_probes == kept.stats.probes


def test_a_probe_that_is_not_kept_gives_the_childs_bound():
    differences = []

    def rule(node):
        item = int(node.candidates[0])
        bounds = [max(node.probe(item, keep=keep), node.target - 1) // 1 for keep in (False, True)]
        differences.append(bounds[0] - bounds[1])

    mmkp.solve(TREE, preset="tree", branching=rule, initial=mmkp.solve(TREE), node_limit=15)
    assert len(differences) > 5 and not any(differences)


def test_what_probes_fix_is_charged_for():
    def fixing(node):
        fixed = node.fixed.copy()
        for item in node.candidates.tolist():
            if node.probe(mmkp.Fix(item, 1), keep=False) < node.target:
                fixed[item] = 0
        return fixed

    plain, probed = (mmkp.solve(TREE, preset="tree", fixing=one) for one in ("none", fixing))
    assert plain.value == probed.value and plain.stats.fair_nodes == plain.stats.nodes
    assert probed.stats.nodes < plain.stats.nodes and probed.stats.fair_nodes > 1.5 * probed.stats.nodes


def test_each_branching_is_counted_for_the_rule_that_decided_it(tmp_path):
    def never(node):
        return None

    def sometimes(node):
        return int(node.candidates[0]) if node.depth % 2 else None

    settings = {"preset": "tree", "branching": [never, sometimes], "checkpoint": tmp_path / "saved"}
    first = mmkp.solve(TREE, node_limit=5, **settings).stats
    result = mmkp.solve(TREE, **settings)
    counts = result.stats.decided_by
    assert list(counts) == ["never", "sometimes", "fallback"] and counts["never"] == 0 < counts["sometimes"]
    assert sum(counts.values()) == result.stats.branchings > first.branchings
    data = json.loads(json.dumps(result.to_dict()))
    assert mmkp.Result.from_dict(data).stats == result.stats and "decided_by" not in data["stats"]
    stepped = mmkp.SteppedSolve(TREE)
    stepped.branch(int(stepped.node.candidates[0]))
    stepped.branch()
    assert stepped.stop().stats.decided_by == {"reduced-cost": 1, "caller": 1}


def test_a_result_lists_the_strategies_that_were_asked():
    fast, tree = (set(mmkp.solve(TREE, preset=preset).stats.asked) for preset in ("fast", "tree"))
    assert "finisher 'core-search'" in fast - tree and {"order 'lifo'", "master 'dense'"} <= tree - fast
    assert "master 'highs'" not in tree


def test_a_rule_that_displaces_a_finisher_says_so():
    model = models()["assignment"][0]
    for settings, notes in (({}, 1), ({"preset": "tree"}, 0), ({"finisher": "linked-search"}, 0)):
        result = mmkp.solve(model, order="lifo", **settings)
        assert sum("switched the finisher 'linked-search' off" in note for note in result.notes) == notes


def test_without_its_heuristic_the_core_search_grows_no_cores():
    instance = knapsack(1, 16, 8)
    usual, off, no_turns = (
        mmkp.solve(instance, finisher=f"core-search:cores={cores}", heuristic=heuristic)
        for cores, heuristic in (("true", "growing-cores"), ("true", "none"), ("false", "none"))
    )
    assert usual.value == off.value == optimum(instance)
    assert dataclasses.astuple(off.stats)[:5] == dataclasses.astuple(no_turns.stats)[:5]
    assert off.stats.core_nodes != usual.stats.core_nodes
