"""Cutting stock by branch-and-price: cut the ordered pieces from the fewest rolls of one width.

    python cutting_stock.py FILE [--time-limit SECONDS]

FILE is in BPPLIB's format: the number of orders, the width of a roll, and for each order a line with the
width of its pieces and their number. Widths may be decimals.
The last line printed is the number of rolls, or "none".
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.sparse import eye_array

import mmkp

sys.path.append(str(Path(__file__).parent))  # For when another program loads this file.
from script_tools import Length, numbered_lines, numbers, solve_file, whole_units


def cutting_model(widths: list[Length], demands: list[int], roll: Length) -> mmkp.Model:
    """Identical rolls that cost 1 each, and a row for each order: cut exactly its pieces.

    A solution of the block is a pattern, which says how many pieces of each order one roll gives.
    """
    roll, *widths = whole_units([roll, *widths])
    fitting = [roll // width if width else max(demands) for width in widths]
    rolls = mmkp.Block(
        np.zeros(len(widths)),
        eye_array(len(widths)),
        mmkp.KnapsackPricer(widths, roll),
        upper=np.minimum(demands, fitting),
        count=(0, sum(demands)),
        fixed_cost=1,
    )
    return mmkp.Model([rolls], row_lower=demands, row_upper=demands, sense="min")


def read(path: str | Path) -> tuple[list[Length], list[int], Length]:
    """The orders' widths, their demands, and the width of a roll."""
    kinds = [["count"], ["length"], ["length", "count"]]
    rows = [numbers(*line, *kinds[min(place, 2)]) for place, line in enumerate(numbered_lines(path))]
    if len(rows) < 2 or not rows[0][0]:
        raise ValueError("it must start with the number of orders, which is at least 1, and the roll's width")
    (count,), (roll,), *orders = rows
    if len(orders) != count:
        raise ValueError(f"it announces {count} orders, but has {len(orders)}")
    return [width for width, _ in orders], [demand for _, demand in orders], roll


def describe(result: mmkp.Result, widths: list[Length], demands: list[int], roll: Length) -> Iterator[str]:
    for column in result.columns:
        pieces = zip(widths, column.solution, strict=True)
        yield f"{column.times} rolls: " + ", ".join(f"{count} x {width}" for width, count in pieces if count)


def main() -> int:
    return solve_file("Solve a cutting stock problem.", read, cutting_model, describe)


if __name__ == "__main__":
    sys.exit(main())
