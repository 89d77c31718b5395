"""Data from pandas is matched by its labels, or refused. It is never matched by position against them."""

import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint

import mmkp
from mmkp import Constraint, Instance

ROWS = pd.DataFrame([[1, 0], [0, 1]], index=["a", "b"])
PROFITS = pd.Series([9, 5, 1], index=[1, 2, 3])


def value(*arguments, **rules):
    return mmkp.solve(Instance(*arguments, **rules)).value


@pytest.mark.parametrize("rows", [ROWS, [row for _, row in ROWS.iterrows()]])
@pytest.mark.parametrize("limits", [pd.Series({"b": 0, "a": 1}), {"b": 0, "a": 1}, [1, 0]])
def test_limits_go_with_the_rows_of_their_labels(rows, limits):
    assert value([9, 1], [1, 1], 2, constraints=[Constraint(rows, ub=limits)]) == 9


def test_numbered_limits_in_another_order():
    rule = Constraint(ROWS.reset_index(drop=True), ub=pd.Series([0, 1], index=[1, 0]))
    assert value([9, 1], [1, 1], 2, constraints=[rule]) == 9


@pytest.mark.parametrize("limits", [{"b": 0}, {"b": 0, "c": 1}, {"x": 0, "y": 1}])
def test_limits_with_other_labels_are_refused(limits):
    with pytest.raises(mmkp.InputError, match="give them the same labels"):
        Instance([9, 1], [1, 1], 2, constraints=[Constraint(ROWS, ub=pd.Series(limits))])


@pytest.mark.parametrize("names", [None, ["x", "y", "z"]])
def test_an_index_lists_labels(names):
    data = (PROFITS, PROFITS * 0 + 1, 1)
    assert value(*data, include=PROFITS.index[:1], item_names=names) == 9
    assert value(*data, exclude=pd.Series([1, 2]), item_names=names) == 1
    assert value(*data, constraints=[Constraint.at_most(0, PROFITS.index[:1])], item_names=names) == 5
    assert value(*data, constraints=[Constraint({1: 1}, ub=0)], item_names=names) == 5


def test_a_number_that_is_one_label_and_another_position_is_refused():
    for rules in (
        {"include": [1]},
        {"exclude": PROFITS.idxmax()},
        {"constraints": Constraint.requires(1, 2)},
    ):
        with pytest.raises(
            mmkp.InputError, match="could be the label of one item or the position of another"
        ):
            Instance(PROFITS, PROFITS * 0 + 1, 1, **rules)
    instance = Instance(PROFITS, PROFITS * 0 + 1, 1, include=["2"])
    assert mmkp.solve(pickle.loads(pickle.dumps(instance))).value == 5


@pytest.mark.parametrize("mask", [pd.Series([0, 1, 1]), np.array([0, 1, 1]), [0, 1, 1]])
def test_a_mask_is_not_read_as_positions(mask):
    for rules in ({"include": mask}, {"exclude": mask}, {"constraints": [Constraint.at_most(1, mask)]}):
        with pytest.raises(mmkp.InputError, match=r"numpy\.flatnonzero\(mask\)"):
            Instance([9, 5, 1], [1, 1, 1], 2, **rules)
    assert value([9, 5, 1], [1, 1, 1], 2, include=np.flatnonzero(mask)) == 6
    assert value([9, 5, 1], [1, 1, 1], 3, constraints=[Constraint.at_most(1, np.flatnonzero(mask))]) == 14


def test_what_is_matched_by_position_must_be_in_one_order():
    ab, ba = pd.Series({"a": 1, "b": 2}), pd.Series({"b": 2, "a": 1})
    table, pricer = pd.DataFrame([[1, 2], [3, 4]], ["a", "b"], ["a", "b"]), mmkp.KnapsackPricer(ab, 2)
    for build in (
        lambda: mmkp.kbest(ab, ba, 2, 1),
        lambda: mmkp.max_min(table, mmkp.KnapsackPricer(ba, 2)),
        lambda: mmkp.Block(ba, table, pricer),
        lambda: mmkp.Model([mmkp.Block(ab, table, pricer)], 0, ba, sense="max"),
        lambda: Instance(ab, ab, 2).totals(ba - 1),
        lambda: Instance(ab, ab, 2, constraints=[Constraint(np.eye(2), lb=ab - 1, ub=ba)]),
    ):
        with pytest.raises(mmkp.InputError, match="same labels in different orders"):
            build()
    assert mmkp.solve(mmkp.Model([mmkp.Block(ab, table, pricer)], 0, 9 * ab, sense="max")).value == 2


@pytest.mark.parametrize("endless", [1e20, 1e30, sys.maxsize])
def test_a_limit_that_stands_for_none_is_none(endless):
    rules = [LinearConstraint([[1, 1, 1]], 1, endless), Constraint([1, 1, 0], -endless, 1)]
    assert value([9, 5, 1], [1, 1, 1], 2, constraints=rules) == 10
    with pytest.raises(mmkp.InputError, match="too large"):
        Instance([9, 5, 1], [1, 1, 1], 2, constraints=[Constraint([1, 1, 1], lb=endless)])
