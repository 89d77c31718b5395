"""The examples with identical blocks: bin packing, cutting stock and graph colouring."""

import csv
import itertools
import sys

import numpy as np
import pytest
from copies import assert_optimal, counted_optimum
from problems import BARE, example

import mmkp
from mmkp.study import Study
from mmkp.testing import check_pricer

packing, cutting, colouring = map(example, ("bin_packing", "cutting_stock", "graph_colouring"))


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def run(module, content):
        path = tmp_path / "instance"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        monkeypatch.setattr(sys, "argv", ["example.py", str(path)])
        code, printed = module.main(), capsys.readouterr()
        return code, printed.out.splitlines(), printed.err

    return run


def random_graph(seed, size, density):
    upper = np.triu(np.random.default_rng(seed).random((size, size)) < density, 1)
    return upper | upper.T


@pytest.mark.parametrize("settings", [{}, BARE], ids=["default", "bare"])
def test_packing_and_cutting_equal_an_explicit_master(settings):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        weights = rng.integers(15, 60, 9).tolist()
        model = packing.packing_model(weights, 100)
        result = mmkp.solve(model, **settings)
        assert_optimal(model, result, counted_optimum(model))
        bins = packing.bins_of(result, weights)
        assert sorted(itertools.chain(*bins)) == list(range(1, 10))
        assert max(sum(weights[item - 1] for item in items) for items in bins) <= 100
        model = cutting.cutting_model(weights[:4], rng.integers(0, 6, 4).tolist(), 100)
        assert_optimal(model, mmkp.solve(model, **settings), counted_optimum(model))


@pytest.mark.parametrize("density", [0.2, 0.6])
def test_colouring_and_its_pricer_equal_brute_force(density):
    check_pricer(colouring.IndependentSets(random_graph(0, 9, density)), 9, trials=150)
    for seed in range(4):
        model = colouring.colouring_model(random_graph(seed, 8, density))
        assert_optimal(model, mmkp.solve(model), counted_optimum(model))


def test_a_study_runs_these_models(tmp_path):
    models = {
        "few": cutting.cutting_model([6, 4], [3, 5], 10),
        "more": cutting.cutting_model([6, 4], [4, 5], 10),
    }
    rows = Study(models, grid={"heuristic": ["diving", "none"]}).run(tmp_path).rows
    assert (
        sorted((row["status"], row["value"]) for row in rows) == [("optimal", 4)] * 2 + [("optimal", 5)] * 2
    )


@pytest.mark.parametrize(
    ("module", "text", "ending"),
    [
        (packing, "3\n10\n6\n5\n4\n", ("status: optimal", "2")),
        (packing, "2\r\n10\r\n\r\n0\r\n0".encode("utf-16"), ("status: optimal", "1")),
        (packing, "2\n10\n11\n4\n", ("status: infeasible", "none")),
        (cutting, "\ufeff2\n10\n6\t3\n4 5\n", ("status: optimal", "4")),
        (cutting, "1\n10\n6 0\n", ("status: optimal", "0")),
        (colouring, "c a triangle\np edge 4 3\ne 1 2\ne 2 3\ne 3 1\n", ("status: optimal", "3")),
    ],
)
def test_the_scripts_read_their_formats(run, module, text, ending):
    code, lines, _ = run(module, text)
    assert (code, lines[0], lines[-1]) == (0, *ending)


def test_decimal_lengths_are_exact(run):
    assert run(packing, "3\n0.3\n0.1\n.2\n0.30\n")[1][-3:] == ["bin 1: items 1 2", "bin 2: items 3", "2"]
    assert run(packing, "2\n0.3\n0.1\n0.2000001\n")[1][-1] == "2"
    assert run(cutting, "1\n3.3\n1.1 6\n")[1][-2:] == ["2 rolls: 3 x 1.1", "2"]
    assert mmkp.solve(packing.packing_model([0.1, 0.2], 0.3)).value == 1


@pytest.mark.parametrize(
    ("module", "text", "message"),
    [
        (packing, "", "must start with"),
        (packing, "3\n10\n6\n5\n", "announces 3 items, but has 2"),
        (packing, "2\n10\n6\n-5\n", "line 4"),
        (packing, "2\n10\n6 1\n5 1\n", "line 3"),
        (cutting, "2\n10\n6\n5\n", "line 3"),
        (cutting, "2\n10\n6 1.5\n5 1\n", "line 3"),
        (cutting, "2\n10\n6 1\n", "announces 2 orders, but has 1"),
        (colouring, "e 1 2\n", "line 1"),
        (colouring, "c nothing\n", "no `p` line"),
        (colouring, "p edge 2 1\ne 1 3\n", "line 2"),
        (colouring, "p edge 2 1\ne 1 1\n", "line 2"),
        (colouring, "p edge 3 3\ne 1 2\n", "announces 3 edges, but has 1"),
        (colouring, "p edge 3 2\ne 1 2\n", "announces 2 edges, but has 1"),
    ],
)
def test_a_malformed_file_is_refused(run, module, text, message):
    code, lines, error = run(module, text)
    assert (code, lines) == (2, [])
    assert message in error


@pytest.mark.parametrize(
    ("module", "folder", "name"),
    [
        (packing, "binpacking", "Falkenauer_t120_00.txt"),
        (packing, "binpacking", "Falkenauer_u1000_00.txt"),
        (cutting, "cuttingstock", "N3C2W2_R.txt"),
        (colouring, "colouring", "myciel3.col"),
        (colouring, "colouring", "queen6_6.col"),
    ],
)
def test_published_optima(data_dir, run, module, folder, name):
    answers = dict(csv.reader((data_dir / folder / "answers.csv").read_text().splitlines()))
    code, lines, _ = run(module, (data_dir / folder / name).read_bytes())
    assert (code, lines[0], lines[-1]) == (0, "status: optimal", answers[name])
