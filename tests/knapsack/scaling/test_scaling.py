"""The integer form against rational arithmetic, over every subset of small instances."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mmkp.errors import InputError
from mmkp.knapsack.instance import Instance

seeded = settings(max_examples=120, derandomize=True, database=None, deadline=None)


def meant(number):
    return Fraction(repr(number))


def total(numbers, x):
    return sum(meant(number) for number, chosen in zip(numbers, x, strict=True) if chosen)


def check_every_subset(profits, weights, capacity):
    instance = Instance(profits, weights, capacity)
    scaled = instance.scaled
    assert scaled.weights.sum() <= 10**15 and np.abs(scaled.profits).sum(axis=1).max() <= 10**15
    for x in itertools.product((0, 1), repeat=len(weights)):
        excess = total(weights, x) - meant(capacity)
        if not instance.fits(x):
            assert excess > 0
            continue
        assert excess <= instance.weight_tolerance
        for row, units, reported in zip(profits, scaled.profits, instance.totals(x), strict=True):
            true, seen = total(row, x), int(units @ np.array(x, dtype=int))
            assert abs(seen * scaled.unit - true) <= Fraction(instance.tolerance) / 2
            if instance.tolerance:
                assert meant(scaled.bound_to_user(seen)) >= true
            else:
                assert reported == scaled.to_user(seen) == scaled.bound_to_user(seen) == float(true)
    return instance


@st.composite
def data(draw, numbers):
    size = draw(st.integers(0, 5))
    row = st.lists(numbers, min_size=size, max_size=size)
    weights = list(map(abs, draw(row)))
    tight = float(total(weights, draw(st.lists(st.booleans(), min_size=size, max_size=size))))
    return draw(st.lists(row, min_size=1, max_size=2)), weights, draw(st.just(tight) | numbers.map(abs))


@seeded
@given(data(st.builds(lambda k, places: k / 10**places, st.integers(-(10**7), 10**7), st.integers(0, 6))))
def test_decimals_are_exact(drawn):
    instance = check_every_subset(*drawn)
    assert instance.tolerance == instance.weight_tolerance == 0


@seeded
@given(data(st.floats(-1e12, 1e12) | st.floats(-1, 1)))
@example(([[0.0, 0.0, 0.0]], [0.0, 0.0, 2.2250738585e-313], 2.2250738585e-313))
def test_any_floats_stay_within_the_reported_tolerances(drawn):
    check_every_subset(*drawn)


@pytest.mark.parametrize("magnitude", [1e-200, 1e-9, 1, 1e12])
@pytest.mark.parametrize("size", [1, 6, 5000])
def test_tolerances_are_as_small_as_documented(magnitude, size):
    rng = np.random.default_rng(size)
    profits, weights = rng.normal(size=(3, size)) * magnitude, rng.random(size) * magnitude
    instance = Instance(profits, weights, weights.sum() * (0.5 if size > 1 else 2))
    assert 0 < instance.tolerance <= 3e-12 * (size + 2) * np.abs(profits).sum(axis=1).max()
    assert instance.weight_tolerance <= 4e-15 * (size + 2) * weights.sum()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_tenth_and_two_tenths_fit_three_tenths(dtype):
    values = np.array([0.1, 0.2], dtype=dtype)
    instance = Instance(values, values, dtype(0.3))
    assert instance.fits([1, 1])
    assert (instance.totals([1, 1]), instance.weight_of([1, 1])) == ((0.3,), 0.3)
    assert instance.tolerance == instance.weight_tolerance == 0
    assert not Instance(values, values, 0.2999999999).fits([1, 1])


def test_capacity_added_up_in_floats_holds_its_items():
    instance = Instance([1, 1], [0.1, 0.7], 0.1 + 0.7)
    assert instance.capacity < 0.8 and instance.fits([1, 1])
    assert 0 < instance.weight_tolerance < 1e-15


@pytest.mark.parametrize(
    ("profits", "weights", "capacity"),
    [
        ([[]], [], 0),
        ([[0, -3], [0, -3]], [0, 0], 0),
        ([[1, 2]], [5, 6], 4.5),
        ([[1, 2]], [1, 2], 10**18),
        ([[1, 10**18]], [1, 10**18], 5),
        ([[0.5, np.pi]], [0.5, np.pi], 1),
        ([[10**17, 3 * 10**17]], [10**17, 2 * 10**17], 25 * 10**16),
        ([[10**15 - 1, 1]], [10**15 - 1, 1], 10**15 - 1),
    ],
)
def test_degenerate_and_extreme_data_are_exact(profits, weights, capacity):
    instance = check_every_subset(profits, weights, capacity)
    assert instance.tolerance == instance.weight_tolerance == 0


def test_whole_numbers_are_refused_rather_than_rounded():
    with pytest.raises(InputError, match=r"profits of scenario 1 .* larger unit"):
        Instance([[1, 1], [10**15, 1]], [1, 1], 2)
    with pytest.raises(InputError, match=r"weights add up .* larger unit"):
        Instance([1, 1], [10**15, 1], 10**15)
