"""Run the generalised assignment example on OR-Library instances and print a Markdown table.

FOLDER holds answers.csv, whose rows are `file,optimum`, and the files it names. Exits with 1 if a result
contradicts a published optimum, or if an instance under cattrysse1994/ is not proved in time.
"""

import common  # isort: skip

import argparse
import multiprocessing
import statistics
import sys
from collections.abc import Iterator
from time import perf_counter

import highspy
import numpy as np
import published_sets

EXAMPLE = published_sets.example("generalized_assignment")
#: Smaller instances take milliseconds with either solver, and stay out of the mean.
FEWEST_JOBS = 100


def by_highs(costs: np.ndarray, weights: np.ndarray, room: np.ndarray, limit: float) -> tuple[bool, float]:
    """Whether HiGHS proves the compact model's optimum on one thread within `limit`, and its seconds."""
    highs = highspy.Highs()
    # Whole costs let HiGHS round its bound, as mmkp does. Its default gap would accept a worse solution.
    for option, value in (
        ("output_flag", False),
        ("threads", 1),
        ("mip_rel_gap", 0.0),
        ("time_limit", limit),
    ):
        highs.setOptionValue(option, value)
    places = np.arange(costs.size, dtype=np.int32).reshape(costs.shape)
    highs.addVars(costs.size, np.zeros(costs.size), np.ones(costs.size))
    highs.changeColsCost(costs.size, places.ravel(), costs.ravel().astype(float))
    highs.changeColsIntegrality(costs.size, places.ravel(), np.ones(costs.size, dtype=np.uint8))
    for job in places.T:
        highs.addRow(1, 1, len(job), job.copy(), np.ones(len(job)))
    for agent, weight, capacity in zip(places, weights, room, strict=True):
        highs.addRow(-np.inf, float(capacity), len(agent), agent, weight.astype(float))
    began = perf_counter()
    highs.run()
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, perf_counter() - began


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--highs", action="store_true", help="also time HiGHS on the compact model")
    args, optima = published_sets.parse(parser, seconds=30)
    failed, ratios = [], []

    def rows() -> Iterator[list[object]]:
        for name, published in optima.items():
            data = EXAMPLE["read"](args.folder / name)
            result = published_sets.solve(EXAMPLE["assignment_model"](*data), args.settings)
            unproved = name.startswith("cattrysse1994/") and result.status != "optimal"
            if published_sets.contradicts(result, published) or unproved:
                failed.append(name)
            stats, shape = result.stats, " × ".join(map(str, data[0].shape))
            row = [name, shape, published, result.status, result.value, result.bound, stats.nodes]
            row += [stats.core_nodes, stats.iterations, common.seconds(stats.seconds)]
            if args.highs:
                # HiGHS fixes its number of threads at its first run in a process.
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    proved, seconds = pool.apply(by_highs, (*data, args.time_limit))
                row.append(common.seconds(seconds) + ("" if proved else " (unproved)"))
                if data[0].shape[1] >= FEWEST_JOBS and proved and result.status == "optimal":
                    ratios.append(seconds / stats.seconds)
            yield row

    header = ["Instance", "Agents × jobs", "Published", "Status", "Cost", "Bound", "Nodes", "Core nodes"]
    common.print_table(common.machine(), [*header, "Masters", "Seconds", *["HiGHS"] * args.highs], rows())
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"\nHiGHS ÷ mmkp on {len(ratios)} with {FEWEST_JOBS} or more jobs, proved by both: {mean:.3g}")
    return published_sets.exit_code(failed)


if __name__ == "__main__":
    sys.exit(main())
