"""Small general models with generous bounds, huge costs and near-ties, and their exact optima."""

import itertools
import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from copies import BoundedListPricer, within
from scipy.sparse import csr_array

import mmkp

SIZES = (1, 1, 10**6, 10**10, 10**13, 10**15, 10**17)


class Part(NamedTuple):
    """A block, with the brute force's own copy of its numbers."""

    block: mmkp.Block
    #: The cost and the row totals of each thing that the block's copies can do together.
    outcomes: list[tuple[Any, tuple[Any, ...]]]


class Case(NamedTuple):
    model: mmkp.Model
    optimum: Any
    is_whole: bool


def exact(numbers):
    return np.frompyfunc(lambda n: n if isinstance(n, int) else Fraction(n), 1, 1)(np.array(numbers, object))


class Costs:
    """Draws small costs, and then shifts them all, scales them all, or makes a few of them huge."""

    def __init__(self, rng):
        self.rng, self.size = rng, SIZES[rng.integers(len(SIZES))]
        self.style = rng.choice(["shifted", "signed", "scaled", "outliers"])
        self.is_whole = rng.random() < 0.8

    def __call__(self, count, low=-9):
        return [self.one(low) for _ in range(count)]

    def one(self, low):
        rng = self.rng
        small = int(rng.integers(low, 10)) if self.is_whole else float(rng.uniform(low, 10))
        sign = -1 if low < 0 and rng.random() < 0.5 else 1
        factors = {
            "shifted": 1,
            "signed": sign,
            "scaled": int(small),
            "outliers": sign * int(rng.random() < 0.2),
        }
        return small + self.size * factors[self.style]


def part(costs, matrix, pricer, solutions, rng, *, upper=None, count=(1, 1), fixed_cost=0):
    sums, outcomes = {(0,) * len(costs)}, []
    for copies in range(count[1] + 1):
        if copies >= count[0]:
            outcomes += [(x, copies) for x in sums]
        sums = {tuple(np.add(x, y).tolist()) for x in sums for y in solutions}
    return with_outcomes(
        outcomes, costs, matrix, pricer, rng, upper=upper, count=count, fixed_cost=fixed_cost
    )


def with_outcomes(outcomes, costs, matrix, pricer, rng, **options):
    block = mmkp.Block(costs, csr_array(matrix) if rng.random() < 0.3 else matrix, pricer, **options)
    prices, rows, (fixed,) = exact(costs), exact(matrix), exact([options["fixed_cost"]])
    amounts = [(np.array(x, object), copies) for x, copies in outcomes]
    return Part(block, [(prices @ x + fixed * copies, tuple(rows @ x)) for x, copies in amounts])


def some_pricer(rng, upper):
    if rng.random() < 0.4:
        solutions = rng.permutation(within(upper))[: rng.integers(2, 10)]
        return BoundedListPricer(solutions), solutions
    pricer = mmkp.KnapsackPricer(rng.integers(0, 10, len(upper)), int(rng.integers(3, 16)))
    return pricer, within(upper)[within(upper) @ pricer.weights <= pricer.capacity]


def limits_around(rng, parts):
    """Some models have no solution."""
    met = sum(np.array(own.outcomes[rng.integers(len(own.outcomes))][1], object) for own in parts)
    met = [int(total) + int(rng.integers(-2, 3)) * (rng.random() < 0.2) for total in met]
    spans = (0, 0, 2, math.inf)
    return [[total + sign * spans[rng.integers(4)] for total in met] for sign in (-1, 1)]


def small_parts(rng, costs, *, counted, rows):
    parts, huge_rows = [], rng.random() < 0.15
    for _ in range(rng.integers(1, 3 if counted else 4)):
        upper = rng.integers(1, 4 if counted else 2, rng.integers(2, 4 if counted else 5))
        fewest = int(rng.integers(2))
        options = {
            "count": (fewest, fewest + int(rng.integers(3))),
            "fixed_cost": costs(1)[0],
            "upper": upper,
        }
        matrix = rng.integers(-3, 7, (rows, len(upper)))
        matrix += huge_rows * min(costs.size, 10**17) * rng.integers(-1, 2, matrix.shape)
        parts.append(
            part(costs(len(upper)), matrix, *some_pricer(rng, upper), rng, **options if counted else {})
        )
    return parts


def any_rows(rng, costs):
    parts = small_parts(rng, costs, counted=rng.random() < 0.5, rows=rng.integers(1, 4))
    return parts, *limits_around(rng, parts), []


def with_variables(rng, costs):
    rows = rng.integers(1, 4)
    parts = small_parts(rng, costs, counted=rng.random() < 0.3, rows=rows)[:2]
    reach = (2, 10**9, 10**18)[rng.integers(3)]
    variables = [
        (int(rng.integers(-3, 4)), rng.integers(-2, 3, rows).tolist(), -reach * int(rng.integers(2)), reach)
        for _ in range(rng.integers(1, 3))
    ]
    return parts, *limits_around(rng, parts), variables


def shared_items(rng, costs):
    """Knapsacks that share their items, as in an assignment."""
    items = rng.integers(3, 5)
    pricers = [some_pricer(rng, [1] * items) for _ in range(rng.integers(2, 4))]
    parts = [part(costs(items), np.eye(items, dtype=int), *pair, rng) for pair in pricers]
    return parts, [int(rng.integers(2))] * items, [1] * items, []


def conflicts(rng, costs):
    """Pairs that exclude each other, which clique cuts join."""
    sizes = rng.integers(2, 5, 2)
    pairs = [pair for pair in itertools.combinations(range(sizes.sum()), 2) if rng.random() < 0.6] or [(0, 1)]
    matrix = np.array([np.bincount(pair, minlength=sizes.sum()) for pair in pairs])
    parts = [
        part(costs(size, low=1), own, mmkp.KnapsackPricer([1] * size, size), within([1] * size), rng)
        for size, own in zip(sizes, np.split(matrix, sizes[:1], axis=1), strict=True)
    ]
    return parts, [-math.inf] * len(pairs), [1] * len(pairs), []


def generous(rng, costs):
    """Counts and bounds far beyond what the rows and the pricers allow."""
    demands, covering = rng.integers(1, 5, rng.integers(2, 4)), rng.random() < 0.3
    sign, parts = int(rng.choice([1, -1])), []
    for _ in range(rng.integers(1, 3)):
        pricer = mmkp.KnapsackPricer(rng.integers(1, 12, len(demands)), int(rng.integers(8, 25)))
        patterns = within(demands)[within(demands) @ pricer.weights <= pricer.capacity]
        count = (int(rng.integers(2)), 10 ** int(rng.choice([3, 6, 9, 9])))
        # The fewest copies for each sum. Any further copies are idle, so only the two ends can be best.
        fewest, sums = {}, {(0,) * len(demands)}
        for copies in range(demands.sum() + 1):
            fewest = dict.fromkeys(sums, copies) | fewest
            sums = {tuple(np.minimum(x + y, demands).tolist()) for x in sums for y in patterns}
        outcomes = [(x, n) for x, least in fewest.items() for n in (max(least, count[0]), count[1])]
        options = {"upper": 10 ** int(rng.choice([1, 6, 9])), "count": count}
        options["fixed_cost"] = costs(1, low=1)[0] * int(rng.random() < 0.8)
        matrix = sign * np.eye(len(demands), dtype=int)
        prices = costs(len(demands), low=1 if covering else -9)
        parts.append(with_outcomes(outcomes, prices, matrix, pricer, rng, **options))
    ends = [demands.tolist(), [math.inf if covering else demand for demand in demands.tolist()]]
    lower, upper = ends if sign > 0 else [[-end for end in side] for side in ends[::-1]]
    return parts, lower, upper, [], "min"


def best_vertex(variables, lower, upper, sign):
    """The best cost of one or two continuous variables, from all crossings of their limits."""
    size = len(variables)
    lines = [*np.eye(size, dtype=int).tolist(), *zip(*(v[1] for v in variables), strict=True)]
    lower, upper = [v[2] for v in variables] + lower, [v[3] for v in variables] + upper
    planes = [
        (a, b) for a, *ends in zip(lines, lower, upper, strict=True) for b in ends if abs(b) != math.inf
    ]
    points = [[Fraction(b, a[0])] for a, b in planes if a[0]] if size == 1 else []
    for (a, b), (c, d) in itertools.combinations(planes, 2) if size == 2 else ():
        if determinant := a[0] * c[1] - a[1] * c[0]:
            points.append(
                [Fraction(b * c[1] - a[1] * d, determinant), Fraction(a[0] * d - b * c[0], determinant)]
            )
    rows = list(zip(lines, lower, upper, strict=True))
    met = [y for y in points if all(low <= sum(map(Fraction.__mul__, y, a)) <= high for a, low, high in rows)]
    return max(
        (sign * sum(v[0] * value for v, value in zip(variables, y, strict=True)) for y in met), default=None
    )


def block_case(rng, costs, parts, lower, upper, variables, sense=None):
    sense = sense or str(rng.choice(["max", "min"]))
    sign, best = 1 if sense == "max" else -1, {(0,) * len(lower): 0}
    for own in parts:
        before, best = best, {}
        for (totals, score), (cost, added) in itertools.product(before.items(), set(own.outcomes)):
            key = tuple(a + b for a, b in zip(totals, added, strict=True))
            best[key] = max(best.get(key, -math.inf), score + sign * cost)
    scores = []
    for totals, score in best.items():
        least, most = (
            [end - total for end, total in zip(side, totals, strict=True)] for side in (lower, upper)
        )
        if variables and (extra := best_vertex(variables, least, most, sign)) is not None:
            scores.append(score + extra)
        elif not variables and max(least) <= 0 <= min(most):
            scores.append(score)
    continuous = [mmkp.Variable(*variable) for variable in variables]
    model = mmkp.Model([own.block for own in parts], lower, upper, sense=sense, variables=continuous)
    return Case(model, sign * max(scores) if scores else None, costs.is_whole)


def scenario_case(rng, costs):
    items = rng.integers(3, 8)
    table, (pricer, solutions) = (
        [costs(items) for _ in range(rng.integers(1, 5))],
        some_pricer(rng, [1] * items),
    )
    totals = solutions.astype(object) @ exact(table).T
    if rng.random() < 0.5:
        return Case(mmkp.max_min(table, pricer), totals.min(axis=1).max(), costs.is_whole)
    return Case(mmkp.min_max(table, pricer), totals.max(axis=1).min(), costs.is_whole)


def awkward_case(seed):
    rng = np.random.default_rng(seed)
    costs = Costs(rng)
    kind = (any_rows, generous, shared_items, None, conflicts, with_variables, generous, any_rows)[seed % 8]
    return block_case(rng, costs, *kind(rng, costs)) if kind else scenario_case(rng, costs)
