import numpy as np
import pytest

from mmkp.errors import InputError
from mmkp.knapsack.generators.generate import FAMILIES, generate

ITEMS = 20_000


def assert_uniform(values, low, high):
    counts = np.bincount(np.ravel(values) - low)
    assert len(counts) == high - low + 1 and counts.min() > 0
    chi_square = ((counts - counts.mean()) ** 2).sum() / counts.mean()
    assert chi_square < len(counts) + 5 * np.sqrt(2 * len(counts))


@pytest.mark.parametrize("family", ["uncorrelated", "weak", "strong"])
def test_ranges_and_capacity(family):
    instance = generate(family, ITEMS, 3, ratio=0.25, seed=1)
    assert_uniform(instance.weights, 1, 1000)
    assert instance.capacity == 125 * ITEMS
    drawn = instance.profits - (0 if family == "uncorrelated" else instance.weights)
    if family == "strong":
        assert (drawn[0] == 100).all()
        drawn = drawn[1:]
    for row in drawn:
        assert_uniform(row, *((1, 1000) if family == "uncorrelated" else (0, 200)))
    assert np.abs(np.corrcoef([instance.weights, *drawn]) - np.eye(len(drawn) + 1)).max() < 0.04


@pytest.mark.parametrize("tenths", [3, 6, 9, 10])
def test_deviation(tenths):
    flat = generate("deviation", 2000, 300, ratio=1 / 3, seed=1, delta=0)
    base = flat.profits[0]
    assert (flat.profits == base).all()
    assert_uniform(base, 1, 100)
    assert_uniform(flat.weights, 1, 100)
    assert flat.capacity == flat.weights.sum() // 3
    profits = generate("deviation", 2000, 300, seed=1, delta=tenths / 10).profits
    for b in (1, 10, 37, 100):
        assert_uniform(profits[:, base == b], max(1, -(-(10 - tenths) * b // 10)), (10 + tenths) * b // 10)


@pytest.mark.parametrize(
    ("family", "fingerprint"),
    [
        ("uncorrelated", "65e1538fa0eade0f"),
        ("weak", "4457c06cd94e6c61"),
        ("strong", "4f37d8e0b73cf53c"),
        ("deviation", "f3d33c6592daeaa5"),
    ],
)
def test_a_seed_gives_the_same_instance_in_every_release(family, fingerprint):
    assert generate(family, 50, 3, seed=1).fingerprint.startswith(fingerprint)
    assert not generate(family, 50, 3, seed=2).fingerprint.startswith(fingerprint)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_items(family):
    assert generate(family, 0).profits.shape == (2, 0)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"family": "week"}, "Did you mean 'weak'"),
        ({"items": -1}, "items"),
        ({"items": 2.5}, "items"),
        ({"items": 10**12}, "limit"),
        ({"scenarios": 0}, "scenarios"),
        ({"seed": -1}, "seed"),
        ({"ratio": 1.5}, "ratio"),
        ({"ratio": float("nan")}, "ratio"),
        ({"delta": 0.3}, "deviation"),
    ],
)
def test_bad_arguments(change, expected):
    with pytest.raises(InputError, match=expected):
        generate(**{"family": "weak", "items": 5} | change)
