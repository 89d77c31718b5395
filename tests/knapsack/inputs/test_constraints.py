"""What an instance makes of constraints, offsets and lists of items."""

import math
import pickle
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from ruled import case
from scipy.optimize import LinearConstraint
from scipy.sparse import csr_array

import mmkp
from mmkp import Constraint, InputError, Instance, Status


def instance(**rules):
    names = {"item_names": list("abcd"), "scenario_names": ["dry", "wet"]}
    return Instance([[6, 1, 4, 3], [1, 7, 4, 3]], [2, 2, 3, 1], 6, **names | rules)


@pytest.mark.parametrize(
    "spelling",
    [
        Constraint.at_most(1, ["a", "c"]),
        Constraint.at_most(1, np.array([2, 0])),
        Constraint.budget({"c": 1, "a": 1.0}, 1),
        Constraint(pd.Series({"c": 1, "a": 1}), None, 1),
        Constraint(pd.DataFrame({"c": [1], "a": [1]}), ub=1),
        LinearConstraint([[1, 0, 1, 0]], ub=1),
        LinearConstraint(csr_array([[1, 0, 1, 0]]), -np.inf, [1]),
        SimpleNamespace(A=[True, False, True, False], lb=-math.inf, ub=1),
    ],
)
def test_spellings_of_one_rule_agree(spelling):
    built = instance(constraints=[spelling])
    (row,) = built.constraints
    assert (row.A.tolist(), row.lb, row.ub) == ([1, 0, 1, 0], -math.inf, 1)
    assert built.fingerprint == instance(constraints=Constraint([1, 0, 1, 0], ub=1)).fingerprint


def test_labels_that_are_numbers_match_as_they_do_for_the_weights():
    costs = pd.Series({2: 5, 1: 7})
    built = Instance({1: 3, 2: 4}, {1: 1, 2: 1}, 2, constraints=[Constraint.budget(costs, 6)])
    assert built.constraints[0].A.tolist() == [7, 5]


def test_fingerprints_tell_every_rule_apart_and_leave_plain_instances_alone():
    first, second = Constraint.requires("a", "b"), Constraint.budget([1, 2, 3, 4], 5)
    variants = [
        {},
        {"offsets": [0, 1]},
        {"offsets": [1, 0]},
        {"include": ["a"]},
        {"exclude": ["a"]},
        {"constraints": [first]},
        {"constraints": [second]},
        {"constraints": [replace(second, lb=5)]},
        {"constraints": [first, second]},
    ]
    assert len({instance(**rules).fingerprint for rules in variants}) == len(variants)
    assert instance(constraints=[second, first]).fingerprint == instance(**variants[-1]).fingerprint
    assert instance(constraints=[], offsets=[0, 0.0], include=[]).fingerprint == instance().fingerprint


@pytest.mark.parametrize("seed", range(6))
def test_fits_totals_and_pickles_agree_with_brute_force(seed):
    built, totals = case(seed, items=5)
    again = pickle.loads(pickle.dumps(built))
    assert again.fingerprint == built.fingerprint
    for x in np.ndindex((2,) * 5):
        assert again.fits(x) == (x in totals)
        assert x not in totals or again.totals(x) == tuple(map(float, totals[x]))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"include": ["aa"]}, "include: no item is named 'aa'. Did you mean 'a'"),
        ({"exclude": [4]}, "exclude: there is no position 4"),
        ({"include": {"a": False}}, "neither the name nor the position"),
        ({"exclude": [-1]}, "no position -1"),
        ({"include": [True, False, False, False]}, "neither the name nor the position"),
        ({"include": ["a"], "item_names": list("aacd")}, "several items are named 'a'"),
        ({"offsets": [1]}, "each of 2 scenarios"),
        ({"offsets": [1, math.nan]}, r"offsets\[1\] is NaN"),
        ({"offsets": {"damp": 1}}, "no scenario is named 'damp'"),
        ({"constraints": [[1, 1, 0, 0]]}, r"constraints\[0\]: expected an mmkp.Constraint"),
        ({"constraints": [Constraint([1, 1], ub=1, name="staff")]}, r"\('staff'\): each row of A needs"),
        ({"constraints": [Constraint([1, 1, math.inf, 0], ub=1)]}, r"A\[2\] is infinite"),
        ({"constraints": [Constraint([1, 1, 0, 0], 2, 1)]}, "lb is 2, which is above ub"),
        ({"constraints": [Constraint([1, 1, 0, 0], ub=math.nan)]}, "ub is NaN"),
        ({"constraints": [Constraint(np.eye(4), ub=[1, 1])]}, "each of the 4 rows"),
        ({"constraints": [Constraint([10**15, 1, 0, 0], ub=1)]}, "larger unit"),
    ],
)
def test_bad_rules_are_refused(rules, message):
    with pytest.raises(InputError, match=message):
        instance(**rules)


@pytest.mark.parametrize(
    ("row", "value", "rounded"),
    [
        (Constraint([0.1, 0.2, 0.4], 0.3, 0.3), 3, False),
        (Constraint([0.1, 0.2000000000001, 0.4], ub=0.3), 2, False),
        (Constraint([0.1, 0.7, 0.9], ub=0.1 + 0.7), 3, True),
        (Constraint([0.1, 0.2, 0.0], lb=0.1 + 0.2), 7, True),
        (Constraint([1 / 3, 1 / 7, 1.0], 1 / 3 + 1 / 7, 1 / 3 + 1 / 7), 3, True),
        (Constraint([2, 4, 6], 5, 5), None, False),
        (Constraint([4 * 10**17, 4 * 10**17, 8 * 10**17], ub=8 * 10**17 - 1), 2, False),
    ],
)
def test_decimals_are_exact_and_other_floats_lose_no_solution(row, value, rounded):
    built = Instance([1, 2, 4], [1, 1, 1], 3, constraints=[row])
    result = mmkp.solve(built)
    assert (result.value, bool(result.notes)) == (value, rounded)
    assert 0 <= built.constraint_tolerances[0] < 1e-13
    assert mmkp.verify(built, result).failed == []


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"x": np.array([1, 0, 1, 1])}, "'a, c' totals 2, not at most 1"),
        ({"x": np.array([1, 1, 0, 0])}, "d must be in"),
        ({"x": np.array([0, 1, 0, 1])}, "stated uses"),
        ({"scenario_totals": (10, 11)}, "'dry' totals -10"),
        ({"bound": -11}, "below -10"),
        ({"status": Status.INFEASIBLE}, "the set of included items meets every rule"),
    ],
)
def test_verify_catches_a_broken_rule(change, expected):
    built = instance(constraints=[Constraint.at_most(1, ["a", "c"])], include="d", offsets={"dry": -20})
    result = mmkp.solve(built)
    assert result.value == -10 and mmkp.verify(built, result)
    assert any(expected in failure for failure in mmkp.verify(built, replace(result, **change)).failed)
