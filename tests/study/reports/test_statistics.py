import math

import numpy as np
import pytest

from mmkp.study.reports.data import StudyData
from mmkp.study.reports.statistics import contradictions, effects, paired_ratio, shifted_geometric_mean
from mmkp.study.reports.tables import number, summary_table


def study_data(levels, cases, baseline=0):
    """`cases` holds (status, seconds, nodes) for each instance and configuration; the time limit is 99 s."""
    configurations = [
        {"name": "/".join(cell.values()), "levels": cell, "config": {"time_limit": 99.0}} for cell in levels
    ]
    plan = {"configurations": configurations, "baseline": baseline, "time_shift": 1.0, "node_shift": 10.0}
    gaps = {"optimal": 0.0, "time-limit": 0.04}
    rows = [
        [{"key": key, "status": s, "seconds": t, "nodes": n, "gap": gaps.get(s)} for s, t, n in case]
        for key, case in enumerate(cases)
    ]
    return StudyData(plan, [], cases=rows)


def test_shifted_geometric_mean():
    assert shifted_geometric_mean(np.array([0.0, 90.0, 990.0]), 10) == pytest.approx(90)
    assert shifted_geometric_mean(np.array([]), 10) is None


def test_interval_is_students_over_instances_not_runs():
    logs = np.array([[0.5], [1.5], [2.0], [math.nan], [3.0], [math.nan]])
    ratio, instances = paired_ratio(logs, ["a", "a", "b", "b", "c", "d"])
    # The instances' means are 1, 2 and 3, and t(0.975, 2) is 4.302653 in the tables.
    reach = 4.302653 / math.sqrt(3)
    assert instances == 3
    assert np.log(ratio) == pytest.approx([2, 2 - reach, 2 + reach], abs=1e-5)


def test_degenerate_intervals():
    assert paired_ratio(np.zeros((3, 1)), "abc") == ((1, 1, 1), 3)
    assert paired_ratio(np.zeros((2, 1)), "aa") == ((1, None, None), 1)
    assert paired_ratio(np.full((2, 1), math.nan), "ab") == (None, 0)


def test_effects_pair_runs_that_differ_in_one_option():
    levels = [{"rule": rule, "order": order} for rule in "ab" for order in "xy"]
    # Shifted, rule b doubles the time and order y triples it; only order y changes the nodes.
    cases = [
        [("optimal", size * factor - 1, nodes) for factor, nodes in ((1, 10), (3, 30), (2, 10), (6, 30))]
        for size in (2, 5)
    ]
    rule, order = effects(study_data(levels, cases, baseline=1))
    assert (rule.label, rule.against, order.label, order.against) == ("rule=b", "rule=a", "x", "y")
    assert [*rule.time, *rule.nodes] == pytest.approx([2, 2, 2, 1, 1, 1])
    assert [order.time.estimate, order.nodes.estimate] == pytest.approx([1 / 3, 1 / 2])


def test_failing_fast_earns_nothing():
    cases = [
        [("optimal", 3, 10), ("optimal", 0, 90), ("crashed", 0.1, None)],
        [("optimal", 24, 5000), ("time-limit", 99.3, 7), ("error", 0.1, None)],
    ]
    data = study_data([{"rule": rule} for rule in "abc"], cases)
    assert summary_table(data).rows == [
        ["a", "2/2", "0", "9.00", "10.0", "0", "0"],
        ["b", "1/2", "0", "9.00", "90.0", "2.00", "4.00"],
        ["c", "0/2", "2", "99.0", "–", "100", "100"],
    ]
    b, c = effects(data)
    assert (b.proved, b.node_instances, c.proved, c.nodes) == (-1, 1, -2, None)
    assert [b.nodes.estimate, c.time.estimate] == pytest.approx([5, 10])


@pytest.mark.parametrize(
    ("sense", "tolerance", "first", "second", "contradict"),
    [
        ("max", 0, ("optimal", 10, 10), ("optimal", 10, 10), False),
        ("max", 0, ("optimal", 10, 10), ("optimal", 11, 11), True),
        ("max", 0, ("optimal", 10**17, 10**17), ("optimal", 10**17 + 1, 10**17 + 1), True),
        ("max", 0, ("optimal", 10, 10), ("time-limit", 8, 12), False),
        ("max", 0, ("optimal", 10, 10), ("time-limit", None, 9), True),
        ("max", 0, ("time-limit", 5, 7), ("node-limit", 8, 12), True),
        ("min", 0, ("optimal", 10, 10), ("time-limit", 12, 8), False),
        ("min", 0, ("optimal", 10, 10), ("time-limit", 9, 8), True),
        ("min", 0, ("infeasible", None, None), ("time-limit", 9, 8), True),
        ("min", 0, ("infeasible", None, None), ("time-limit", None, 8), False),
        ("max", 0, ("optimal", 0.3, 0.3), ("optimal", 0.1 + 0.2, 0.1 + 0.2), False),
        ("max", 0.01, ("optimal", 1.0, 1.0), ("optimal", 1.005, 1.005), False),
        ("max", 0.01, ("optimal", 1.0, 1.0), ("optimal", 1.02, 1.02), True),
    ],
)
def test_contradictions(sense, tolerance, first, second, contradict):
    common = {"key": "k", "instance": "i", "configuration": "c", "seed": 0, "id": "0"}
    rows = [
        {**common, "sense": sense, "tolerance": tolerance, "status": status, "value": value, "bound": bound}
        for status, value, bound in (first, second)
    ]
    assert len(contradictions(rows)) == len(contradictions(rows[::-1])) == contradict


def test_numbers():
    values = [None, 0, 0.012345, 1, 99.96, 12345.6]
    assert list(map(number, values)) == ["–", "0", "0.0123", "1.00", "100", "12346"]


def test_runs_with_different_objectives_do_not_contradict_each_other():
    common = {"key": "k", "instance": "i", "configuration": "c", "seed": 0, "id": "0", "tolerance": 0}
    rows = [
        {
            **common,
            "objective": objective,
            "sense": sense,
            "status": "optimal",
            "value": value,
            "bound": value,
        }
        for objective, sense, value in (("max-min", "max", 695), ("regret", "min", 40))
    ]
    assert contradictions(rows) == []


def test_the_shifted_mean_of_zeros_is_zero():
    assert shifted_geometric_mean(np.zeros(32), 10) == 0
