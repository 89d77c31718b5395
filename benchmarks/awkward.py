"""Kinds of knapsack that are hard for their size, in the form of the wide set's families."""

import numpy as np
from wide_set import Data, Draw


def _share(weights: np.ndarray, share: float) -> int:
    return int(share * weights.sum())


def near_multiples(draw: Draw, n: int, s: int) -> Data:
    """Every item is nearly a small multiple of one item."""
    times = draw(1, 7, n)
    weights = 1000 * times + draw(0, 8, n)
    return times * draw(900, 1099, (s, 1)) + draw(0, 8, (s, n)), weights, _share(weights, 0.4321)


def near_combinations(draw: Draw, n: int, s: int) -> Data:
    """Every item is nearly a small combination of two."""
    table = draw(500, 1500, (s + 1, 2)) @ draw(0, 4, (2, n)) + draw(1, 9, (s + 1, n))
    return table[1:], table[0], _share(table[0], 0.4321)


def near_round_weights(draw: Draw, n: int, s: int) -> Data:
    """Only the weights are near multiples of one number."""
    weights = 1000 * draw(1, 7, n) + draw(0, 8, n)
    return weights // 10 + draw(0, 200, (s, n)), weights, _share(weights, 0.4321)


def multiples_and_strays(draw: Draw, n: int, s: int) -> Data:
    """Near multiples, of which three are replaced by random items."""
    profits, weights, _ = near_multiples(draw, n, s)
    profits[:, :3], weights[:3] = draw(1000, 7000, (s, 3)), draw(1000, 7000, 3)
    return profits, weights, _share(weights, 0.4321)


def five_fit(draw: Draw, n: int, s: int) -> Data:
    """Room for five items of the heaviest kind."""
    return draw(1, 1000, (s, n)), draw(800, 1000, n), 5000


def large_numbers(draw: Draw, n: int, s: int) -> Data:
    """Profits and weights up to ten million."""
    return draw(1, 10**7, (s, n)), draw(1, 10**7, n)


def pareto_sizes(draw: Draw, n: int, s: int) -> Data:
    """A few items are far larger than all others."""
    rng = np.random.default_rng(draw(0, 2**32))
    weights = np.ceil(100 * rng.pareto(1.2, n)).astype(np.int64) + 1
    return np.rint(weights * rng.lognormal(0, 0.5, (s, n))).astype(np.int64), weights, _share(weights, 0.4)


def shifts(draw: Draw, n: int, s: int) -> Data:
    """Each item profits two to six neighbouring scenarios, on a ring."""
    lag, weights = (np.arange(s)[:, None] - draw(0, s - 1, n)) % s, draw(10, 99, n)
    return draw(1, 19, (s, n)) * (lag < draw(2, 6, n)), weights, _share(weights, 0.35)


SIZES = {
    near_multiples: [(100, 4)],
    five_fit: [(1000, 30), (2000, 50)],
    large_numbers: [(1200, 5), (3000, 4)],
    pareto_sizes: [(1000, 30)],
    shifts: [(500, 48)],
}
RELATIVES = {
    near_combinations: [(300, 5)],
    near_round_weights: [(300, 6)],
    multiples_and_strays: [(500, 6)],
}
