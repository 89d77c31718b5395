"""Runs that a limit stopped are bounds, not measurements."""

import math

import pytest
from study.support import needs_a_tree

from mmkp.study import Study
from mmkp.study.planning.configurations import title
from mmkp.study.reports.data import StudyData
from mmkp.study.reports.export import to_latex, to_markdown, to_text
from mmkp.study.reports.statistics import effects
from mmkp.study.reports.tables import confounding_warnings, effects_table, narrow_effects_table, summary_table

LIMIT = 99.0


def done(size, status="optimal", core_nodes=0):
    """A run whose time and nodes are `size` once they are shifted by 1."""
    return {"status": status, "seconds": size - 1, "nodes": size - 1, "core_nodes": core_nodes, "gap": 0.0}


def stopped(nodes=100):
    return done(nodes, "time-limit") | {"seconds": LIMIT + 0.3}


def study_of(cases, configs=({}, {})):
    """Each case is a run of the baseline "a" and one of the option "b"."""
    configurations = [
        {"name": name, "levels": {"configuration": name}, "config": {"time_limit": LIMIT} | config}
        for name, config in zip("ab", configs, strict=True)
    ]
    plan = {"configurations": configurations, "baseline": 0, "time_shift": 1.0, "node_shift": 1.0}
    return StudyData(plan, [], cases=[[run | {"key": key} for run in case] for key, case in enumerate(cases)])


def shown(cases):
    """The option's row of the effects table, from the censored pairs on."""
    return effects_table(effects(study_of(cases))).rows[0][3:]


def test_finished_runs_get_a_whole_interval_and_no_caution():
    data = study_of([(done(2), done(4)), (done(3), done(6))])
    assert effects_table(effects(data)).rows[0][3:] == ["0 of 2", "2", *["2.00", "2.00 to 2.00"] * 2]
    assert effects_table(effects(data)).notes == summary_table(data).notes == ()


def test_when_every_run_times_out_there_is_no_estimate():
    assert shown([(stopped(), stopped(7))] * 3) == ["3 of 3", "0", "–", "–", "–", "–"]


def test_time_outs_on_one_side_give_a_bound_with_a_one_ended_interval():
    cases = [(done(size), stopped()) for size in (5, 10, 20)]
    # The ratios are at least 20, 10 and 5, and t(0.975, 2) is 4.302653.
    low = 10 / math.exp(4.302653 * math.log(2) / math.sqrt(3))
    assert shown(cases) == ["3 of 3", "3", *["≥10.0", f"above {low:.2f}"] * 2]
    assert shown([case[::-1] for case in cases]) == ["3 of 3", "3", *["≤0.100", f"below {1 / low:.3f}"] * 2]
    assert shown(cases[1:2]) == ["1 of 1", "1", *["≥10.0", "–"] * 2]


def test_a_rule_that_times_out_on_its_large_trees_does_not_seem_to_need_fewer_nodes():
    cases = [(done(10), done(5))] * 2 + [(done(10), stopped(nodes=320))] * 2
    assert shown(cases)[4] == "≥4.00"


def test_time_outs_on_both_sides_bound_nothing():
    cases = [(done(2), done(4))] * 4 + [(done(2), stopped()), (stopped(), done(2))]
    assert shown(cases) == ["2 of 6", "6", "–", "–", "–", "–"]


def test_pairs_that_nobody_finished_do_not_pull_the_ratio_towards_one():
    finished, neither = [(done(2), done(8))] * 2, [(stopped(), stopped())]
    assert shown(finished + 2 * neither)[:3] == ["2 of 4", "2", "4.00"]
    assert shown(finished + 3 * neither)[:3] == ["3 of 5", "2", "–"]


@pytest.mark.parametrize(
    ("status", "time", "nodes"),
    [
        ("node-limit", "≥0.500", "≥0.500"),
        ("gap-limit", "0.500", "0.500"),
        ("memory-limit", "≥25.0", "≥0.500"),
    ],
)
def test_only_the_gap_limit_is_a_goal(status, time, nodes):
    assert shown([(done(4), done(2, status))])[2::2] == [time, nodes]


def test_a_failed_run_has_no_nodes_to_compare():
    crashed = done(1, "crashed") | {"nodes": None, "core_nodes": None}
    assert shown([(done(4), done(4)), (done(4), crashed)])[2::2] == ["≥5.00", "–"]


def test_every_format_marks_a_mean_that_is_a_bound():
    table = summary_table(study_of([(done(4), done(1)), (done(25), stopped())]))
    assert [row[3] for row in table.shown_rows()] == ["9.00", "≥9.00"]
    for write, sign in ((to_text, ">="), (to_markdown, "≥"), (to_latex, r"$\geq$")):
        assert write(table).count(f"{sign}9.00") == 1
        assert "only the 1 of 2 cases" in write(table)


def test_the_summary_gives_no_nodes_for_a_few_survivors():
    table = summary_table(study_of([(done(4), done(2))] + [(done(4), stopped())] * 2))
    assert [row[table.header.index("Nodes")] for row in table.rows] == ["–", "–"]


def test_core_nodes_are_compared_where_both_sides_have_them():
    data = study_of([(done(2, core_nodes=99), done(2, core_nodes=299))] * 2)
    summary = summary_table(data)
    assert [row[summary.header.index("Core nodes")] for row in summary.rows] == ["99.0", "299"]
    for table in (effects_table(effects(data)), narrow_effects_table(effects(data))):
        assert table.rows[0][table.header.index("Core node ratio")] == "3.00"
    assert shown([(done(2, core_nodes=99), done(2))] * 2)[-2:] == ["–", "–"]


def test_a_core_rule_is_titled_like_a_rule_unless_both_kinds_vary():
    assert title("core_branching", "random", ["core_branching", "k"]) == "random"
    assert title("core_branching", "random", ["core_branching", "branching"]) == "core_branching=random"


@pytest.mark.parametrize(
    ("changes", "warnings"),
    [({"branching": "strong", "master": "cvxpy"}, 1), ({"branching": "strong"}, 0), ({"master": "cvxpy"}, 0)],
)
def test_a_rule_compared_under_another_master_is_confounded(changes, warnings):
    usual = {"branching": "reduced-cost", "master": "highs"}
    found = effects(study_of([(done(2), done(4))], (usual, usual | changes)))
    assert len(confounding_warnings(found)) == len(narrow_effects_table(found).notes) - 1 == warnings


def test_a_real_study_of_time_outs_says_so_everywhere(tmp_path):
    named = {"a": {}, "b": {"branching": "random", "master": "highs+highs"}}
    report = Study([needs_a_tree(1), needs_a_tree(2)], configurations=named, time_limit=0).run(tmp_path)
    assert {row["status"] for row in report.rows} == {"time-limit"}
    files = ("report.html", "tables/effects.md", "tables/effects.tex")
    for text in (str(report), *((tmp_path / name).read_text(encoding="utf-8") for name in files)):
        assert "2 of 2" in text and "differ in their master" in text
        assert "1.00" not in text
