"""Small graphs and routing problems, and answers to them that owe nothing to the solver."""

import itertools
import math
from functools import cache

import numpy as np
from problems import example

import mmkp

routing = example("vehicle_routing")
#: Leaves all the work to column generation and branching.
PLAIN = dict.fromkeys(("start", "stabilisation", "cuts", "fixing", "heuristic"), "none")


def random_graph(seed):
    """Arguments of `PathPricer`, with parallel arcs, loops, revisits, decimals and falling resources."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(3, 8))
    arcs = [pair for pair in itertools.product(range(nodes), repeat=2) if rng.random() < 0.7]
    arcs += [(0, nodes - 1), *(arcs[place] for place in rng.integers(len(arcs), size=2))]
    once = [node for node in range(nodes) if seed % 3 or rng.random() < 0.6]
    opens = rng.integers(0, 12, nodes) * (seed % 2)
    opens[0] = 0
    closes = np.minimum(opens + rng.integers(5, 30, nodes), 20)
    closes[[0, -1]] = 20
    unit = 4 if seed % 7 == 0 else 1
    times = rng.integers(0 if seed % 5 == 0 else 3, 9, len(arcs))
    resources = [mmkp.Resource(times / unit, opens / unit, closes / unit)]
    if seed % 5 == 0:
        resources.append(mmkp.Resource(1, 0, 5))
    if seed % 4 == 1:
        resources.append(mmkp.Resource(rng.integers(0, 6, len(arcs)), 0, 10))
    if seed % 4 == 2:
        resources.append(mmkp.Resource(rng.integers(-4, 6, len(arcs)), 0, rng.integers(3, 9, nodes)))
    return {"arcs": arcs, "resources": resources, "sink": int(rng.choice([0, nodes - 1])), "once": once}


def every_path(arcs, resources, sink, once):
    """The arcs of each path from node 0, straight from the definition."""
    nodes = max(map(max, arcs)) + 1
    uses = np.transpose([np.broadcast_to(resource.uses, len(arcs)) for resource in resources])
    lower, upper = (np.transpose([np.broadcast_to(r[side], nodes) for r in resources]) for side in (1, 2))

    def extended(path, visited, used):
        for arc, (tail, head) in enumerate(arcs):
            after = np.maximum(used + uses[arc], lower[head])
            if tail != visited[-1] or (after > upper[head]).any():
                continue
            if head == sink:
                yield (*path, arc)
            elif head != 0 and not (head in once and head in visited):
                yield from extended((*path, arc), (*visited, head), after)

    return list(extended((), (0,), lower[0]))


def random_stops(seed, customers=8, vehicles=None):
    """The arguments of `routing_model`. Some have no solution."""
    rng = np.random.default_rng(seed)
    stops = [routing.Stop(20, 20, 0, 0, 260, 0)]
    for _ in range(customers):
        x, y, demand, ready = map(int, rng.integers([0, 0, 2, 0], [41, 41, 9, 120]))
        stops.append(routing.Stop(x, y, demand, ready, ready + int(rng.integers(30, (60, 200)[seed % 2])), 5))
    return stops, vehicles or int(rng.integers(customers // 3, customers)), int(rng.integers(12, 24))


def least_distance(stops, vehicles, capacity, allows=lambda route: True):
    """In tenths, or None. It lists every route, and then the best way to serve each set of customers."""
    tenths = [[math.isqrt(100 * ((a.x - b.x) ** 2 + (a.y - b.y) ** 2)) for b in stops] for a in stops]
    shortest, waiting = {}, [((0,), 0, 0, 0)]
    while waiting:
        route, time, load, length = waiting.pop()
        for stop, place in zip(stops, itertools.count()):
            leg = tenths[route[-1]][place]
            start = max(time + 10 * stops[route[-1]].service + leg, 10 * stop.ready)
            if start > 10 * stop.due or load + stop.demand > capacity:
                continue
            if place not in route:
                waiting.append(((*route, place), start, load + stop.demand, length + leg))
            elif place == 0 and len(route) > 1 and allows((*route, 0)):
                served = frozenset(route[1:])
                shortest[served] = min(shortest.get(served, math.inf), length + leg)

    @cache
    def best(left, fleet):
        if not left:
            return 0
        ways = (s for s in shortest if fleet and min(left) in s and s <= left)
        return min((shortest[s] + best(left - s, fleet - 1) for s in ways), default=math.inf)

    total = best(frozenset(range(1, len(stops))), vehicles)
    return None if total == math.inf else total


def assert_routed(data, result, expected):
    """The value is `expected`, no bound excludes it, and the routes meet the data."""
    if expected is None:
        assert (result.status, result.value) == ("infeasible", None)
        return
    assert (result.status, result.value) == ("optimal", expected)
    assert all(point.bound <= expected for point in result.history)
    assert routing.check([column.payload for column in result.columns], *data) == expected


@cache
def routed(seed, customers=8):
    """A seeded problem with its optimum."""
    data = random_stops(seed, customers)
    return data, least_distance(*data)
