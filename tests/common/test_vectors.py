"""The compiled loops against numpy, on every length around a word and on arrays that need converting."""

import numpy as np
import pytest

from mmkp.common import loops, vectors
from mmkp.engine.master.loops import RunningTotals
from mmkp.services.kernels import greedy_fill, rounded_down


@pytest.mark.parametrize("size", [1, 7, 8, 9, 63, 64, 65, 130])
def test_the_loops_equal_numpy(size):
    rng = np.random.default_rng(size)
    table, rows = rng.integers(-99, 99, (size, 3)).T, (rng.random((size, 8)) < 0.5).T[::2]
    vector, factors = table[0] / 4, np.array([0.5, 0, -2])
    running = RunningTotals(table)
    pairs = [
        (vectors.total(vector), vector.sum()),
        (vectors.dot(vector, table[1]), vector @ table[1]),
        (vectors.largest_magnitude(table), abs(table).max()),
        (vectors.largest_finite([*vector, np.inf]), abs(vector).max()),
        (vectors.extremes(table), (table.min(initial=0), table.max(initial=0))),
        (vectors.row_minima(table), table.min(axis=1)),
        (vectors.place_of_greatest(vector), vector.argmax()),
        (vectors.places_above(vector, 1), np.flatnonzero(vector > 1)),
        (vectors.plus_rows(vector, factors, table), vector + factors @ table),
        (vectors.chosen_totals(rows, vector), rows @ vector),
        (vectors.whole_totals(table, rows[0]), table @ rows[0]),
        (vectors.whole_row_sums(table), [table.clip(0).sum(axis=1), (-table).clip(0).sum(axis=1)]),
        (vectors.greatest_whole_total(rows, table[0]), (rows @ table[0]).max(initial=0)),
        (running.of(rows), rows @ table.T),
        (running.of(~rows), ~rows @ table.T),
    ]
    for found, expected in pairs:
        np.testing.assert_array_equal(found, expected)
    bits = np.zeros((4, size // 64 + 1), dtype=np.uint64)
    new = loops.pack_new(rows, bits, 0, {}, 0)
    assert len(new) == len(np.unique(rows, axis=0))
    mixed = loops.mix(bits, [0] * 4, range(len(new)), [0.25] * len(new), [0, size])
    np.testing.assert_array_equal(mixed, rows[new].sum(axis=0) / 4)


def test_lengths_that_differ_are_refused():
    for loop in (vectors.dot, vectors.chosen_totals, vectors.whole_totals, loops.breaks_fixings):
        with pytest.raises(ValueError, match="expected"):
            loop(np.ones(3), np.ones(4))


def test_the_greedy_fill_takes_each_item_that_still_fits():
    rng = np.random.default_rng(0)
    for _ in range(30):
        profits, weights = rng.integers(-100, 10**6, (2, 40)), rng.integers(1, 50, 40)
        room = capacity = int(rng.integers(0, 1200))
        expected = np.zeros(40, dtype=bool)
        for item in np.argsort(-profits.sum(axis=0) / weights):
            expected[item] = weights[item] <= room
            room -= weights[item] * expected[item]
        np.testing.assert_array_equal(greedy_fill(profits, weights, capacity), expected)


def test_a_point_is_rounded_down_level_by_level_as_far_as_it_fits():
    rows = rounded_down(np.array([0.2, 1, 0.7, 0]), np.array([3, 3, 3, 3]), 6, 5)
    assert rows.astype(int).tolist() == [[0, 1, 0, 0], [0, 1, 1, 0]]
