"""Four classic problems, written plainly in cvxpy and solved by branch-and-price with no pricer to write.

    python cvxpy_models.py

Each function returns a seeded problem, and its linking constraints.
"""

from typing import Any

import cvxpy as cp
import numpy as np

import mmkp

Decomposed = tuple[cp.Problem, list[Any]]


def lot_sizing(products: int = 5, periods: int = 6, seed: int = 0) -> Decomposed:
    """Make products in lots, on a machine whose time set-ups and production use. A block is a product."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(10, 100, (products, periods)) * (rng.random((products, periods)) < 0.85)
    setup_cost, setup_time, holding_cost = rng.integers([100, 10, 1], [500, 40, 5], (products, 3)).T
    hours = np.ceil(max(demand.sum(axis=0).cumsum() / np.arange(1, periods + 1))) + setup_time.sum()

    made, stock = cp.Variable(demand.shape, nonneg=True), cp.Variable(demand.shape, nonneg=True)
    is_set_up = cp.Variable(demand.shape, boolean=True)
    machine = cp.sum(made, axis=0) + setup_time @ is_set_up <= hours
    constraints = [
        stock[:, 0] == made[:, 0] - demand[:, 0],
        stock[:, 1:] == stock[:, :-1] + made[:, 1:] - demand[:, 1:],
        made <= cp.multiply(demand.sum(axis=1, keepdims=True), is_set_up),
        machine,
    ]
    return cp.Problem(cp.Minimize(cp.sum(setup_cost @ is_set_up + holding_cost @ stock)), constraints), [
        machine
    ]


def facility_location(sites: int = 8, customers: int = 25, seed: int = 0) -> Decomposed:
    """Open sites, and serve each customer from a single one. A block is a site."""
    rng = np.random.default_rng(seed)
    distance, demand = _distances(rng, sites, customers), rng.integers(5, 36, customers)
    capacity, opening_cost = rng.integers(1.5 * demand.sum() / sites, 3.5 * demand.sum() / sites, sites), 300

    serves, is_open = cp.Variable(distance.shape, boolean=True), cp.Variable(sites, boolean=True)
    served = cp.sum(serves, axis=0) == 1
    cost = cp.sum(cp.multiply(distance, serves)) + (opening_cost + capacity) @ is_open
    return cp.Problem(cp.Minimize(cost), [served, serves @ demand <= cp.multiply(capacity, is_open)]), [
        served
    ]


def p_median(places: int = 30, medians: int = 4, seed: int = 0) -> Decomposed:
    """Choose some medians of limited capacity, and assign every place to one. A block is a median."""
    rng = np.random.default_rng(seed)
    distance, demand = _distances(rng, places, places), rng.integers(1, 20, places)

    serves, is_median = cp.Variable(distance.shape, boolean=True), cp.Variable(places, boolean=True)
    linking = [cp.sum(serves, axis=0) == 1, cp.sum(is_median) == medians]
    room = serves @ demand <= int(1.2 * demand.sum() / medians) * is_median
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(distance, serves))), [*linking, room]), linking


def max_min_allocation(agents: int = 4, goods: int = 16, seed: int = 0) -> Decomposed:
    """Share out goods so that the worst-off agent does best. A block is what one agent can carry."""
    rng = np.random.default_rng(seed)
    value, weight = rng.integers(1, 50, (agents, goods)), rng.integers(1, 20, goods)

    gets, worst = cp.Variable(value.shape, boolean=True), cp.Variable()
    linking = [cp.sum(gets, axis=0) <= 1, cp.sum(cp.multiply(value, gets), axis=1) >= worst]
    return cp.Problem(
        cp.Maximize(worst), [*linking, gets @ weight <= int(0.8 * weight.sum() / agents)]
    ), linking


def _distances(rng: np.random.Generator, some: int, others: int) -> np.ndarray:
    points = rng.integers(0, 100, (others, 2))
    sources = points if some == others else rng.integers(0, 100, (some, 2))
    return np.linalg.norm(sources[:, None] - points, axis=2).round()


if __name__ == "__main__":
    for build in (lot_sizing, facility_location, p_median, max_min_allocation):
        problem, linking = build()
        result = mmkp.solve(mmkp.from_cvxpy(problem, linking))
        print(build.__name__, result.status, result.value, f"({result.stats.nodes} nodes)")
