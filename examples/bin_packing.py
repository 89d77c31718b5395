"""Bin packing by branch-and-price: put items into the fewest bins of one capacity.

    python bin_packing.py FILE [--time-limit SECONDS]

FILE is in BPPLIB's format, with one number a line: the number of items, the capacity, and each item's weight.
Those may be decimals. The last line printed is the number of bins, or "none".
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.sparse import eye_array

import mmkp

sys.path.append(str(Path(__file__).parent))  # For when another program loads this file.
from script_tools import Length, numbered_lines, numbers, solve_file, whole_units


def packing_model(weights: list[Length], capacity: Length) -> mmkp.Model:
    """Identical bins, each a knapsack that costs 1, and a row for each weight: pack all its items.

    Items of equal weight share a variable. That keeps the master small, and spares the search from trying
    them in each other's places.
    """
    room, *whole = whole_units([capacity, *weights])
    sizes, counts = np.unique(np.array(whole, dtype=np.int64), return_counts=True)
    bins = mmkp.Block(
        np.zeros(len(sizes)),
        eye_array(len(sizes)),
        mmkp.KnapsackPricer(sizes, room),
        upper=counts,
        count=(0, len(weights)),
        fixed_cost=1,
    )
    return mmkp.Model([bins], row_lower=counts, row_upper=counts, sense="min")


def bins_of(result: mmkp.Result, weights: list[Length]) -> list[list[int]]:
    """The items in each bin, numbered from 1."""
    waiting: dict[Length, list[int]] = {weight: [] for weight in sorted(weights)}
    for item, weight in enumerate(weights, 1):
        waiting[weight].append(item)
    bins = []
    for column in result.columns:
        contents = np.repeat(np.array(list(waiting), dtype=object), column.solution)
        bins += [sorted(waiting[weight].pop() for weight in contents) for _ in range(column.times)]
    return sorted(bins)


def read(path: str | Path) -> tuple[list[Length], Length]:
    """The weights and the capacity."""
    lines = numbered_lines(path)
    found = [numbers(*line, "length" if place else "count")[0] for place, line in enumerate(lines)]
    if len(found) < 2 or not found[0]:
        raise ValueError("it must start with the number of items, which is at least 1, and the capacity")
    count, capacity, *weights = found
    if len(weights) != count:
        raise ValueError(f"it announces {count} items, but has {len(weights)} weights")
    return weights, capacity


def describe(result: mmkp.Result, weights: list[Length], capacity: Length) -> Iterator[str]:
    for number, items in enumerate(bins_of(result, weights), 1):
        yield f"bin {number}: items {' '.join(map(str, items))}"


def main() -> int:
    return solve_file("Solve a bin packing problem.", read, packing_model, describe)


if __name__ == "__main__":
    sys.exit(main())
