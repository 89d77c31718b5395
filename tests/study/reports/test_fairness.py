"""Permutations, a given optimum, the warnings and the further measures, on real runs."""

import math

import numpy as np
import pytest
from problems import assignment, example, optimum
from study.support import needs_a_tree, stored

import mmkp
from mmkp.results.result import Progress
from mmkp.study import Study
from mmkp.study.reports import data as study_data
from mmkp.study.reports.chance import chance_alone
from mmkp.study.reports.measures import gap_integral
from mmkp.study.reports.statistics import effects, paired_ratio
from mmkp.study.store import Store

TREES = [mmkp.generate("uncorrelated", 30, 5, seed=seed) for seed in (1, 2, 3)]


def warnings(tmp_path, instances=TREES, **keys):
    report = Study(instances, **keys).run(tmp_path)
    return "\n".join(note for note in report.notes if note.startswith("warning: "))


def test_permutations_are_runs_of_one_instance(tmp_path):
    rules = {"branching": ["reduced-cost", "strong:keep=false"]}
    study = Study(TREES, grid=rules, permutations=3, initial="optimum", heuristic="none")
    assert (study.dry_run().runs, study.dry_run().optima) == (18, 3)
    report = study.run(tmp_path)
    assert [row["permutation"] for row in report.rows] == [0, 0, 1, 1, 2, 2] * 3
    settings = {"preset": "tree", "heuristic": "none", "permutation": 2, "initial": mmkp.solve(TREES[0])}
    assert report.rows[4]["nodes"] == mmkp.solve(TREES[0], **settings).stats.nodes
    assert [row["value"] for row in report.rows[::6]] == [mmkp.solve(one).value for one in TREES]
    (effect,) = effects(data := study_data.load(Store(tmp_path)))
    assert (
        effect.time_instances == 3 and effect.counts["fair_nodes"].estimate >= effect.counts["nodes"].estimate
    )
    assert all(run["history"][0].value in (None, run["value"]) for run in data.rows)
    assert not any(note.startswith("warning") for note in report.notes)
    assert (
        "hance alone" in str(report) and "Chance alone" in (tmp_path / "tables" / "effects.tex").read_text()
    )
    logs = np.log(data.array("nodes")[:, 0] + 10).reshape(3, 3)
    assert chance_alone(data)["nodes"].single == pytest.approx(
        math.exp(math.sqrt(2 * logs.var(1, ddof=1).mean()))
    )
    before = stored(tmp_path)
    assert study.dry_run(tmp_path).optima == 0 and study.run(tmp_path).rows and stored(tmp_path) == before
    assert Study(TREES, grid=rules, permutations=3, heuristic="none").dry_run(tmp_path).missing == 18


def test_a_configuration_differs_from_itself_no_more_often_than_the_level_allows():
    settings = {"preset": "tree", "heuristic": "none", "branching": "random"}
    instances = [mmkp.generate("uncorrelated", 16, 4, seed=seed) for seed in range(24)]
    nodes = [[mmkp.solve(one, permutation=k, **settings).stats.nodes for k in range(12)] for one in instances]
    logs, rng, different = np.log(np.add(nodes, 10)), np.random.default_rng(1), 0
    assert (logs.std(axis=1) > 0).mean() > 0.8
    for _ in range(400):
        chosen = rng.choice(24, 12, replace=False)
        sides = rng.permuted(logs[chosen], axis=1)
        ratio, count = paired_ratio((sides[:, :3] - sides[:, 3:6]).reshape(-1, 1), np.repeat(chosen, 3))
        different += not ratio.low <= 1 <= ratio.high
    # Of 400 fair trials at 5%, more than 31 come out once in 150 times.
    assert count == 12 and 0 < different <= 31


def test_an_option_or_a_plugin_that_is_never_used(tmp_path):
    (tmp_path / "idle.py").write_text("import mmkp\nrule = mmkp.strategy('order', 'idle')(lambda child: 0)")
    grid = {"core_branching": ["stiffest", "random"]}
    said = warnings(tmp_path / "out", grid=grid, plugins=[tmp_path / "idle.py"])
    assert 'option core_branching was never used in "stiffest", "random"' in said
    assert "plugin file idle.py was never used" in said
    assert "never used" in (tmp_path / "out" / "tables" / "effects.md").read_text()
    assert "never used" not in warnings(tmp_path / "out", grid=grid, preset="fast")


def test_a_rule_that_declines_or_only_probes(tmp_path):
    def never(node):
        return None

    def probing(node):
        node.probe(int(node.candidates[0]))

    easy = mmkp.Instance([[2, 1], [2, 1]], [1, 1], 1)
    said = warnings(tmp_path, [*TREES, easy], grid={"branching": ["most-fractional", never, probing]})
    assert 'in "never" the rule never decided 0% of' in said and '"most-fractional" the rule' not in said
    assert 'identical for "never" and "most-fractional" in 4 of 4 pairs,' in said
    assert 'the probes of "probing" were kept' in said and "1 of 4 instances end at the root" in said


def test_orders_when_the_root_has_the_optimum(tmp_path):
    grid = {"order": ["lifo", "best-bound"]}
    assert "the root already had the optimum in 3 of 3 cases" in warnings(tmp_path, grid=grid)
    assert "optimum" not in warnings(
        tmp_path, [mmkp.generate("uncorrelated", 100, 5, seed=3)], grid=grid, heuristic="none"
    )


def test_a_rule_that_displaces_a_finisher(tmp_path):
    model = example("generalized_assignment").assignment_model(*assignment(2, agents=3, jobs=12))
    named = {"usual": {}, "named": {"order": "plunging"}}
    assert "also differ in their finisher" in warnings(tmp_path, [model], preset="fast", configurations=named)


def test_runs_wait_for_an_optimum_that_failed(tmp_path):
    class Broken(mmkp.KnapsackPricer):
        def price(self, request):
            raise ValueError("torn")

    report = Study([mmkp.max_min([[1, 2], [2, 1]], Broken([1, 1], 1))], initial="optimum").run(tmp_path)
    assert report.missing == 1 and "the optimum of instance-1 failed" in str(report)


def test_integrals():
    history = [Progress(1, 0, None, 200), Progress(2, 1, 50, 125), Progress(4, 5, 100, 125)]
    assert gap_integral(history, "value", 100, 10) == 2 + 2 * 0.5
    assert gap_integral(history, "bound", 100, 10) == pytest.approx(1 + 0.5 + 8 * 0.2)
    assert gap_integral(history, "value", -100, 3) == gap_integral([], "value", None, 3) == 3


def test_root_gaps_subsets_and_runs_that_did_not_finish(tmp_path):
    instance = needs_a_tree(1)
    named = {"whole": {}, "stopped": {"node_limit": 1}, "finished": {"finisher": "core-search"}}
    whole, stopped, finished = Study([instance], configurations=named, time_limit=100).run(tmp_path).rows
    gap = 1 - optimum(instance) / stopped["bound"]
    assert whole["root_gap"] == stopped["root_gap"] == pytest.approx(gap) and finished["root_gap"] == 0
    assert whole["root_gap_closed"] < 0.1 and finished["root_gap_closed"] == 1
    assert whole["dual_integral"] <= whole["seconds"] and stopped["dual_integral"] >= 100 * gap
    lines = (tmp_path / "tables" / "subsets.md").read_text().splitlines()
    assert "All (n=1)" in lines[0] and ["≥" in line for line in lines[2:]] == [False, True, False]


@pytest.mark.parametrize("keys", [{"permutations": 0}, {"permutations": [1]}, {"initial": "best"}])
def test_wrong_keys(keys):
    with pytest.raises(mmkp.InputError, match=next(iter(keys))):
        Study(TREES, **keys)
