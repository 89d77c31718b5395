"""Vehicle routing with time windows: serve every customer once, and drive the least distance.

    python vehicle_routing.py FILE [--customers N] [--time-limit SECONDS] [--draw PICTURE]

FILE is in Solomon's format. Each distance, which is also the travel time, is cut off after one decimal. The
last line printed is the total distance, or "none".
"""

import math
import sys
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise, permutations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import mmkp

sys.path.append(str(Path(__file__).parent))  # For when another program loads this file.
from script_tools import Length, numbered_lines, numbers, solve_file


class Stop(NamedTuple):
    """The depot or a customer. Service may start from `ready` until `due`."""

    x: Length
    y: Length
    demand: Length
    ready: Length
    due: Length
    service: Length


def routing_model(stops: list[Stop], vehicles: int, capacity: Length, **pricer_options: Any) -> mmkp.Model:
    """Identical vehicles, each on a path from the depot and back, and a row for each customer: visit it.

    Distances and times are in tenths. That makes the objective whole, so that bounds can be rounded up.
    """
    arcs = list(permutations(range(len(stops)), 2))
    tails, heads = np.transpose(arcs)
    distances = np.array([tenths_between(stops[tail], stops[head]) for tail, head in arcs])
    _, _, demand, ready, due, service = np.array(stops, dtype=float).T
    time = mmkp.Resource(10 * service[tails] + distances, 10 * ready, 10 * due)
    load = mmkp.Resource(np.where(heads > 0, demand[heads], 0), 0, float(capacity))
    pricer = mmkp.PathPricer(arcs, [time, load], **pricer_options)
    fleet = mmkp.Block(distances, pricer.visits(range(1, len(stops))), pricer, count=(0, vehicles))
    return mmkp.Model([fleet], row_lower=1, row_upper=1, sense="min")


def tenths_between(one: Stop, other: Stop) -> int:
    """The distance in tenths, rounded down exactly."""
    return math.isqrt(math.floor(100 * ((one.x - other.x) ** 2 + (one.y - other.y) ** 2)))


def read(path: str | Path, customers: int | None = None) -> tuple[list[Stop], int, Length]:
    """The depot and the first so many `customers`, the number of vehicles, and their capacity."""
    # The first line is a name. Headings are the other lines that hold no digit.
    lines = [line for line in numbered_lines(path)[1:] if any(map(str.isdigit, "".join(line[1])))]
    if len(lines) < 3:
        raise ValueError("it needs a name, the vehicles and their capacity, the depot, and a customer")
    vehicles, capacity = numbers(*lines[0], "count", "length")
    stops = []
    for line, words in lines[1:]:
        number, *fields = numbers(line, words, "count", *["coordinate"] * 2, *["length"] * 4)
        if number != len(stops):
            raise ValueError(f"line {line}: expected the number {len(stops)}, not {number}")
        stops.append(Stop(*fields))
        if stops[-1].ready > stops[-1].due:
            raise ValueError(f"line {line}: the ready time is after the due date")
    if customers is not None and not 1 <= customers < len(stops):
        raise ValueError(f"--customers must be from 1 to {len(stops) - 1}, not {customers}")
    return stops[: None if customers is None else customers + 1], vehicles, capacity


def read_model(path: str | Path, customers: int | None = None) -> mmkp.Model:
    """The model of a file, as a study's `reader` returns it."""
    return routing_model(*read(path, customers))


def check(routes: list[tuple[int, ...]], stops: list[Stop], vehicles: int, capacity: Length) -> int:
    """The length of the `routes` in tenths, from the file's data alone. Raises if they break any rule."""
    if sorted(stop for route in routes for stop in route[1:-1]) != list(range(1, len(stops))):
        raise RuntimeError("the routes do not serve each customer once")
    if len(routes) > vehicles:
        raise RuntimeError("there are more routes than vehicles")
    total = 0
    for route in routes:
        if route[0] or route[-1] or sum(stops[stop].demand for stop in route[1:-1]) > capacity:
            raise RuntimeError(f"the route {route} misses the depot or carries too much")
        time = Fraction(stops[0].ready)
        for here, there in pairwise(stops[stop] for stop in route):
            total += (tenths := tenths_between(here, there))
            time = max(time + Fraction(here.service) + Fraction(tenths, 10), Fraction(there.ready))
            if time > there.due:
                raise RuntimeError(f"the route {route} is late")
    return total


def describe(result: mmkp.Result, stops: list[Stop], vehicles: int, capacity: Length) -> Iterator[str]:
    routes = sorted(column.payload for column in result.columns)
    if check(routes, stops, vehicles, capacity) != result.value:
        raise RuntimeError("the routes do not have the length that was reported")
    for number, route in enumerate(routes, 1):
        yield f"route {number}: {' '.join(map(str, route))}"


def why_infeasible(stops: list[Stop], vehicles: int, capacity: Length) -> str:
    for customer in range(1, len(stops)):
        try:
            check([(0, 1, 0)], [stops[0], stops[customer]], 1, capacity)
        except RuntimeError:
            return (
                f"customer {customer} is too heavy, or too far for the time windows, even for a route alone"
            )
    return f"each customer can be served, but not all of them with {vehicles} vehicles"


def draw(result: mmkp.Result, stops: list[Stop], *_: object) -> Any:
    from matplotlib.figure import Figure

    figure, points = Figure(figsize=(6, 6), layout="tight"), np.array(stops, dtype=float)[:, :2]
    axes = figure.subplots(subplot_kw={"aspect": "equal"})
    for column in result.columns:
        axes.plot(*points[list(column.payload)].T, marker="o", markersize=4, linewidth=1)
    axes.plot(*points[0], "ks")
    axes.set_title(f"{len(result.columns)} routes of length {result.value / 10} ({result.status})")
    return figure


def main() -> int:
    counts = {"customers": "take only the first N customers"}
    description = "Solve a vehicle routing problem with time windows."
    extras = {"counts": counts, "decimals": 1, "draw": draw, "why_infeasible": why_infeasible}
    return solve_file(description, read, routing_model, describe, **extras)


if __name__ == "__main__":
    sys.exit(main())
