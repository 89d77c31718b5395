"""Memory follows the non-zeros, and what is past a limit is refused before it is built.

These tests count the bytes that are asked for, which no other work on the machine changes.
"""

import gzip
import tracemalloc

import numpy as np
import openpyxl
import pytest
import scipy.sparse

import mmkp
from mmkp.formats import content


def megabytes(call, refusal=None):
    tracemalloc.start()
    try:
        if refusal is None:
            call()
        else:
            with pytest.raises(mmkp.InputError, match=refusal):
                call()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def pairs(items):
    return [mmkp.Constraint.at_most(1, [2 * j, 2 * j + 1]) for j in range(items // 2)]


def test_rules_are_counted_before_any_is_built():
    rules = pairs(60_000)
    assert (
        megabytes(lambda: mmkp.Instance([1] * 60_000, [1] * 60_000, 9, constraints=rules), "30,000 con") < 9
    )


def test_sparse_rules_stay_sparse_through_a_solve():
    profits, rules = np.random.default_rng(0).integers(1, 1000, 3000), pairs(3000)
    results = []

    def solve():
        results.append(mmkp.solve(mmkp.Instance(profits, [1] * 3000, 9, constraints=rules)))

    mmkp.solve(mmkp.Instance(profits[:9], [1] * 9, 4, constraints=rules[:2]))
    assert megabytes(solve) < 12, "a dense matrix of them takes 34"
    assert results[0].value == np.sort(profits.reshape(-1, 2).max(axis=1))[-9:].sum()


def test_sparse_rules_give_the_same_tree(monkeypatch):
    instance = mmkp.generate("uncorrelated", 30, 4, seed=1)
    ruled = mmkp.Instance(instance.profits, instance.weights, instance.capacity, constraints=pairs(30))
    dense = mmkp.solve(ruled, preset="tree")
    monkeypatch.setattr("mmkp.knapsack.model._DENSE_CELLS", 0)
    monkeypatch.setattr("mmkp.knapsack.model._SPARSE_COST", 0)
    assert scipy.sparse.issparse(mmkp.KnapsackModel(ruled).blocks[0].matrix)
    assert mmkp.solve(ruled, preset="tree").value == mmkp.solve(ruled).value == dense.value


def test_regret_needs_no_copy_of_the_profits(ticking):
    rng = np.random.default_rng(0)
    instance = mmkp.Instance(rng.integers(1, 100, (500, 4000)), rng.integers(1, 100, 4000), 10**5)
    mmkp.solve(mmkp.generate("weak", 9), objective="regret")
    assert megabytes(lambda: mmkp.solve(instance, objective="regret", time_limit=0)) < 8, (
        "the profits take 15"
    )


def test_subset_sum_keeps_both_limits(ticking):
    weights = np.random.default_rng(0).integers(10**12, 10**13, 42)
    instance, results = mmkp.Instance(weights, weights, int(weights.sum()) // 2), []
    assert megabytes(lambda: results.append(mmkp.solve(instance, memory_limit=10, time_limit=0.1))) < 10
    assert results[0].status == "time-limit"
    assert mmkp.solve(instance, time_limit=0.02).status == "time-limit"


def test_set_up_makes_no_python_object_for_each_variable():
    rng, items = np.random.default_rng(0), 10_000
    pricers = [mmkp.KnapsackPricer(rng.integers(1, 100, items), 500) for _ in range(20)]
    blocks = [mmkp.Block(rng.integers(1, 100, items), scipy.sparse.eye_array(items), p) for p in pricers]
    model = mmkp.Model(blocks, 0, 1, sense="max")
    assert megabytes(lambda: mmkp.solve(model, time_limit=0)) < 25


def test_highs_is_told_the_time_left(ticking, monkeypatch):
    import highspy
    from problems import example

    told, setting = [], highspy.Highs.setOptionValue

    def spy(highs, name, value):
        told.append((name, value))
        return setting(highs, name, value)

    monkeypatch.setattr(highspy.Highs, "setOptionValue", spy)
    model = example("bin_packing").packing_model(list(range(20, 60)), 100)
    mmkp.solve(model, heuristic="restricted-mip", time_limit=1000, node_limit=1)
    after_nodes = told[[name for name, _ in told].index("mip_max_nodes") :]
    assert 900 < next(value for name, value in after_nodes if name == "time_limit") < 1000


def test_a_long_table_that_lacks_most_profits(tmp_path):
    lines = ["item,scenario,weight,profit", *(f"i{j % 2000},s{j},2,3" for j in range(2001))]
    (path := tmp_path / "long.csv").write_text("\n".join(lines))
    assert megabytes(lambda: mmkp.read(path, capacity=50), "no row gives the profit of 'i1' in 's0'") < 8


def test_a_compressed_file_is_measured_before_it_is_kept(tmp_path, monkeypatch):
    (path := tmp_path / "zeros.csv.gz").write_bytes(gzip.compress(b"0" * 10**6) * 60)
    monkeypatch.setattr(content, "MAX_FILE_BYTES", 50 * 10**6)
    monkeypatch.setattr(content, "_UNMEASURED_BYTES", 10)
    assert megabytes(lambda: mmkp.read(path, capacity=50), "unpacked, the file is larger") < 8
    path.write_bytes(gzip.compress(b"item,weight,profit\nPump,2,3\nFan,4,5\n"))
    assert mmkp.read(path, capacity=50).weights.tolist() == [2, 4]


def test_cells_far_to_the_right_of_a_sheet(tmp_path, monkeypatch):
    book, path = openpyxl.Workbook(), tmp_path / "wide.xlsx"
    book.active.append(["item", "weight", "s1", "s2"])
    for row in range(2, 102):
        for column, cell in enumerate([f"i{row}", row, 2 + row % 7, 3 + row % 5], 1):
            book.active.cell(row, column, cell)
        book.active.cell(row, 16384).number_format = "0.00"
    book.save(path)
    assert mmkp.read(path, capacity=50).profits.shape == (2, 100)
    assert megabytes(lambda: mmkp.read(path, capacity=50)) < 4
    for row in range(2, 102):
        book.active.cell(row, 16384, "a remark")
    book.save(path)
    monkeypatch.setattr("mmkp.formats.workbook._MOST_GAPS", 10**5)
    assert megabytes(lambda: mmkp.read(path, capacity=50), "far to the right of the others, such as XFD2") < 4
