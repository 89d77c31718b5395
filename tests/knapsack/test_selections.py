"""Quantities, quotas, costs, ties and the next best selections, against enumeration."""

import itertools
import json
import math
import pickle
from fractions import Fraction
from pathlib import Path

import highspy
import numpy as np
import pytest
from problems import ROOT

import mmkp
from mmkp import Constraint, Instance
from mmkp.knapsack.listing import Listing
from mmkp.running import window as windows

OBJECTIVES = ["max-min", "min-max", "regret"]
SAMPLES = Path(__file__).parents[1] / "formats" / "samples"


def case(seed, counted):
    """A small instance with rules, and the exact totals of each of its selections."""
    rng, unit = np.random.default_rng(seed), (1, 10)[seed % 3 == 0]
    n = int(rng.integers(3, 6 if counted else 10))
    profits, offsets = (
        rng.integers(-3, (5, 30)[seed % 2], (int(rng.integers(1, 4)), n)),
        rng.integers(-2, 3, 3),
    )
    weights, most = rng.integers(0, 9, n), rng.integers(0, 7, n) if counted else np.ones(n, int)
    capacity, groups, jobs = int(weights @ most * 0.6), rng.integers(0, 2, n), rng.integers(0, 5, n)
    least, has = int(jobs @ most) // 4, rng.random(4) < 0.5
    rules = [
        Constraint(jobs / unit, lb=least / unit),
        Constraint.quotas(groups, at_most=4),
        Constraint.requires(0, 1),
    ]
    offsets = offsets[: len(profits)]
    instance = Instance(
        profits / unit,
        weights / unit,
        capacity / unit,
        quantities=most,
        offsets=offsets / unit,
        constraints=list(itertools.compress(rules, has)),
        include=[2] * int(has[3]),
    )
    totals = {}
    for x in map(np.array, itertools.product(*(range(own + 1) for own in most))):
        met = [jobs @ x >= least, np.bincount(groups, x).max() <= 4, x[1] or not x[0], x[2] > 0]
        if weights @ x <= capacity and all(itertools.compress(met, has)):
            totals[tuple(x.tolist())] = [Fraction(int(total), unit) for total in profits @ x + offsets]
    return instance, totals


def ranks(totals, objective):
    """For each selection: its value, and a key by which the best and then the best mean comes first."""
    optima = [max(column) for column in zip(*totals.values(), strict=True)]
    for x, own in totals.items():
        value = {"max-min": min(own), "min-max": max(own)}.get(
            objective, max(map(Fraction.__sub__, optima, own))
        )
        yield (
            x,
            (
                float(value),
                (
                    -value if objective == "max-min" else value,
                    sum(own) if objective == "min-max" else -sum(own),
                ),
            ),
        )


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    ("counted", "more"), [(False, {}), (False, {"preset": "tree"}), (True, {"permutation": 1})]
)
def test_the_best_selections_equal_enumeration(objective, counted, more):
    for seed in range(24):
        instance, totals = case(seed, counted)
        known, wanted, tie_break = (
            dict(ranks(totals, objective)),
            (1, 4, 9)[seed // 8],
            ("none", "mean")[seed // 2 % 2],
        )
        result = mmkp.solve(instance, objective=objective, solutions=wanted, tie_break=tie_break, **more)
        assert result.status == ("optimal" if totals else "infeasible"), seed
        found = [tuple(one.x.tolist()) for one in result.solutions]
        assert len(set(found)) == min(wanted, len(totals)) and all(one.is_proved for one in result.solutions)
        assert [one.value for one in result.solutions] == [known[x][0] for x in found]
        length = 1 + (tie_break == "mean")
        assert [known[x][1][:length] for x in found] == sorted(key[:length] for _, key in known.values())[
            :wanted
        ]
        saved = mmkp.Result.from_dict(json.loads(json.dumps(result.to_dict())))
        assert mmkp.verify(instance, saved) and str(saved) == str(result), seed


@pytest.mark.parametrize("tie_break", ["none", "mean"])
def test_one_search_lists_what_further_solves_find(monkeypatch, tie_break):
    endings, run = [], Listing.run
    monkeypatch.setattr(Listing, "run", lambda *given: endings.append(run(*given)) or endings[-1])
    for seed, family in enumerate(["deviation", "strong", "weak", "uncorrelated"]):
        instance, settings = mmkp.generate(family, 40, 3, seed=seed), {"solutions": 6, "tie_break": tie_break}
        listed = mmkp.solve(instance, **settings).solutions
        with monkeypatch.context() as patch:
            patch.setattr(Listing, "run", lambda *given: False)
            solved = mmkp.solve(instance, **settings).solutions
        keys = [
            [(one.value, sum(one.scenario_totals) * (tie_break == "mean")) for one in own]
            for own in (listed, solved)
        ]
        assert keys[0] == keys[1]
    assert sum(endings) >= 3


def test_too_many_ties_are_broken_by_a_solve():
    instance = Instance([[1] * 30, [1] * 30, range(10, 40)], [1] * 30, 15)
    assert mmkp.solve(instance, tie_break="mean").indices == list(range(15, 30))


def test_a_limit_says_how_many_are_proved():
    instance = mmkp.generate("uncorrelated", 30, 4, seed=3)
    values = [one.value for one in mmkp.solve(instance, solutions=8).solutions]
    nodes = mmkp.solve(instance, preset="tree").stats.nodes
    result = mmkp.solve(instance, preset="tree", solutions=8, node_limit=nodes)
    proved = [one.value for one in result.solutions if one.is_proved]
    assert result.status == "node-limit" and 0 < len(proved) < 8 and proved == values[: len(proved)]
    assert f"{len(proved)} of the best 8 selections are proved" in result.notes and mmkp.verify(
        instance, result
    )


def test_each_further_solve_resumes_from_its_checkpoint(tmp_path):
    rng = np.random.default_rng(2)
    instance = Instance(rng.integers(1, 99, (3, 9)), rng.integers(5, 40, 9), 250, quantities=5)
    settings = {"solutions": 3, "tie_break": "mean", "objective": "regret"}
    for calls in itertools.count(1):
        result = mmkp.solve(instance, preset="tree", node_limit=15, checkpoint=tmp_path / "saved", **settings)
        if result.status == "optimal" or calls > 300:
            break
    expected = mmkp.solve(instance, **settings).solutions
    assert calls > 2 and [sorted(one.scenario_totals) for one in result.solutions] == [
        sorted(one.scenario_totals) for one in expected
    ]


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize("preset", ["fast", "paper"])
def test_no_item_that_only_adds_profit_is_left_out(counted, preset):
    for seed in range(0, 60, 2):
        instance, totals = case(seed, counted)
        if totals:
            x = mmkp.solve(instance, preset=preset, master="highs").x
            gains = np.flatnonzero((instance.profits >= 0).all(axis=0) & instance.profits.any(axis=0))
            assert not any(tuple(x + (np.arange(len(x)) == j)) in totals for j in gains), seed
    votes = Instance([[1, 0, 0, 0], [0, 1, 1, 1]], [1] * 4, 9, constraints=[Constraint.requires(2, 3)])
    assert mmkp.solve(votes, preset=preset, initial=[0, 1]).indices == [0, 1, 2, 3]


def highs_optimum(instance, path, objective):
    mmkp.write(instance, path, objective=objective)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_exported_models_have_the_same_optimum(tmp_path, suffix, objective):
    for seed in range(12):
        instance, totals = case(seed, counted=seed % 4 > 0)
        best = min((rank for _, rank in ranks(totals, objective)), key=lambda rank: rank[1], default=[None])[
            0
        ]
        assert highs_optimum(instance, tmp_path / f"model.{suffix}", objective) == pytest.approx(
            best, abs=1e-5
        )


@pytest.mark.parametrize("objective", ["max-min", "min-max"])
def test_large_quantities_are_narrowed_and_keep_their_optimum(monkeypatch, objective):
    widths, find = [], windows.window_of

    def watched(*given):
        window = find(*given)
        widths.append(window and np.max(window.instance.quantities))
        return window

    monkeypatch.setattr(windows, "window_of", watched)
    counts = np.array(list(itertools.product(range(701), range(602), range(3))))
    for seed in range(12):
        rng, unit = np.random.default_rng(seed), (1, 4)[seed % 2]
        profits, (weights, jobs) = rng.integers(-20, 99, (2, 3)), rng.integers(1, 40, (2, 3))
        capacity, least = int(weights[:2].sum()) * 350, int(jobs[:2].sum()) * 150
        rules = {"quantities": [700, 601, 2], "constraints": [Constraint(jobs, lb=least)], "include": [1]}
        result = mmkp.solve(
            Instance(profits / unit, weights / unit, capacity / unit, **rules), objective=objective
        )
        totals = (
            counts[(counts @ weights <= capacity) & (counts @ jobs >= least) & (counts[:, 1] > 0)] @ profits.T
        )
        assert (
            result.value
            == (totals.min(axis=1).max() if objective == "max-min" else totals.max(axis=1).min()) / unit
        )
    assert sum(width is not None and width < 200 for width in widths) >= 8


def test_huge_and_unlimited_quantities():
    instance = Instance(
        [[3, 5], [4, 1]], [2, 3], 10**12 + 1, quantities=[math.inf, 10**9], item_names=list("ab")
    )
    result = mmkp.solve(instance, initial=["a", "a", "b"])
    assert len(instance.binary.weights) < 80 and mmkp.verify(instance, result)
    # Each b gains 0.5 on the a that it displaces, and an odd number of them fills the capacity.
    assert result.value == 3 * ((10**12 + 1 - 3 * (10**9 - 1)) // 2) + 5 * (10**9 - 1)
    assert f"b x {result.x[1]}" in str(result)


@pytest.mark.parametrize("suffix", ["csv", "json", "npz"])
def test_quantities_survive_every_format(tmp_path, suffix):
    rules = [Constraint.requires("Jam", "Soap"), Constraint([1, -1, 0], ub=0)]
    names = {"item_names": ["Jam", "Honey", "Soap"], "scenario_names": ["quantity", "winter"]}
    instance = Instance(
        [[4, 7, 1], [2, 9, 3]], [3, 4, 1], 20, quantities={"Jam": 4, "Honey": 2}, constraints=rules, **names
    )
    mmkp.write(instance, path := tmp_path / f"version-3.{suffix}")
    for again in (mmkp.read(path), mmkp.read(SAMPLES / path.name), pickle.loads(pickle.dumps(instance))):
        assert again.fingerprint == instance.fingerprint and again.quantities.tolist() == [4, 2, 1]
    assert Instance([1], [1], 1, quantities=[1]).is_plain


def test_a_stored_result_of_version_4():
    result = mmkp.Result.load(Path(__file__).parents[1] / "results" / "samples" / "result-version-4.json")
    assert mmkp.verify(instance := mmkp.read(SAMPLES / "version-3.json"), result)
    assert [one.value for one in result.solutions] == [
        one.value for one in mmkp.solve(instance, solutions=3).solutions
    ]
    assert mmkp.solve(instance).to_dict()["version"] == 2


def test_verify_finds_a_wrong_count_or_a_wrong_next_best():
    instance = mmkp.read(SAMPLES / "version-3.json")
    data = mmkp.solve(instance, solutions=3).to_dict()
    second, third = data["next_best"]
    for change in (
        {"amounts": [9] * len(data["indices"])},
        {"next_best": [second, second]},
        {"next_best": [second | {"value": second["value"] - 1}, third]},
    ):
        assert not mmkp.verify(instance, mmkp.Result.from_dict(data | change))


def test_quotas_for_some_groups():
    rules = Constraint.quotas(
        {"a": "north", "b": "north", "c": "south", "d": None}, at_most={"north": 1}, at_least=1
    )
    result = mmkp.solve(Instance([5, 4, -1, 2], [1] * 4, 4, item_names=list("abcd"), constraints=rules))
    assert result.items == ("a", "c", "d") and result.uses[1] == ("north", 1, 1, 1)
    with pytest.raises(mmkp.InputError, match="Did you mean 'north'"):
        Constraint.quotas(["north"], exactly={"nort": 1})


ONE = Instance([1, 2], [0, 1], 1)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Instance([1], [1], 1, quantities=[1.5]), "whole number"),
        (lambda: Instance([1], [1], 1, quantities=[-1]), "whole number"),
        (lambda: Instance([1], [1], 1, quantities=[1, 2]), "each of 1 items"),
        (lambda: Instance([1], [0], 1, quantities=math.inf), "only an item with a weight"),
        (lambda: mmkp.solve(ONE, solutions=0), "solutions must be"),
        (lambda: mmkp.solve(ONE, tie_break="sum"), "mean"),
        (lambda: mmkp.solve(ONE, solutions=2, gap_limit=0.1), "gap_limit"),
        (lambda: mmkp.solve_root(ONE, solutions=2), "several solves"),
        (lambda: mmkp.SteppedSolve(ONE, tie_break="mean"), "several solves"),
        (lambda: mmkp.solve(mmkp.KnapsackModel(ONE), solutions=2), "needs an mmkp.Instance"),
        (lambda: mmkp.solve(mmkp.KnapsackModel(ONE), objective="min-max"), "its own objective"),
    ],
)
def test_what_has_no_meaning_is_refused(attempt, message):
    with pytest.raises(mmkp.InputError, match=message):
        attempt()


def test_the_manuals_example(tmp_path, monkeypatch, capsys):
    code = (ROOT / "docs" / "selections.md").read_text().split("```python\n")[1].split("```")[0]
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert f"# {capsys.readouterr().out}" in code and (tmp_path / "plan.xlsx").exists()
