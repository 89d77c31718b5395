import csv
import sys

import numpy as np
import pytest
from problems import assignment, assignment_optimum, example

import mmkp

gap = example("generalized_assignment")


@pytest.fixture
def run(monkeypatch, capsys):
    def run(path):
        monkeypatch.setattr(sys, "argv", ["generalized_assignment.py", str(path), "--time-limit", "600"])
        code, printed = gap.main(), capsys.readouterr()
        return code, printed.out.splitlines(), printed.err

    return run


def test_equals_brute_force():
    statuses = set()
    for seed in range(30):
        costs, weights, capacities = data = assignment(seed, room=(0.5, 0.65, 0.9)[seed % 3])
        result = mmkp.solve(gap.assignment_model(*data), **gap.SETTINGS)
        assert result.value == result.bound == assignment_optimum(*data)
        statuses.add(result.status)
        if result.x is not None:
            x = result.x.reshape(costs.shape)
            assert (x.sum(axis=0) == 1).all()
            assert ((x * weights).sum(axis=1) <= capacities).all()
    assert statuses == {"optimal", "infeasible"}


def test_proves_the_published_optima(data_dir, run):
    answers = dict(csv.reader((data_dir / "gap" / "answers.csv").read_text().splitlines()))
    names = [name for name in answers if name.startswith("cattrysse1994/")]
    assert names
    for name in names:
        code, lines, _ = run(data_dir / "gap" / name)
        assert (code, lines[0], lines[-1]) == (0, "status: optimal", answers[name])


def test_an_infeasible_problem_is_reported(tmp_path, run):
    # Three jobs of weight 2 fit a total capacity of 6 only in fractions.
    np.savetxt(tmp_path / "tight", [2, 3, *[1] * 6, *[2] * 6, 3, 3], "%d")
    assert run(tmp_path / "tight")[:2] == (0, ["status: infeasible", "none"])


@pytest.mark.parametrize("text", ["", "2 2 1 1", "1 1 x 1 1", "1 1 5 -1 3", f"1 1 {10**30} 1 1", "0 0", None])
def test_a_bad_file_is_refused(tmp_path, run, text):
    if text is not None:
        (tmp_path / "bad").write_text(text)
    code, lines, error = run(tmp_path / "bad")
    assert (code, lines) == (2, [])
    assert error.startswith(str(tmp_path / "bad"))
