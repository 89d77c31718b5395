"""Decomposed compact models beside GCG and HiGHS, as Markdown tables. Times include building or reading.

FOLDER holds answers.csv, whose rows are `file,optimum`, and the LP or MPS files with their .dec files.
"""

import common  # isort: skip

import argparse
import json
import statistics
import subprocess
import sys
from collections.abc import Iterator
from time import perf_counter

import published_sets

import mmkp

#: The examples' functions with their sizes.
CLASSICS = {
    "lot_sizing": [(5, 6), (10, 10), (20, 15)],
    "facility_location": [(8, 25), (15, 50)],
    "p_median": [(30, 4), (60, 8)],
    "max_min_allocation": [(4, 16), (6, 30)],
}
SEEDS = range(11, 14)
_GCG = """
import json, sys, time, pygcgopt
model, began = pygcgopt.Model(), time.perf_counter()
model.hideOutput()
model.readProblem(sys.argv[1])
model.readProblem(sys.argv[2])
model.setParam("limits/time", float(sys.argv[3]))
model.optimize()
print(json.dumps([model.getStatus() == "optimal", time.perf_counter() - began]))
"""


def shown(runs: list[tuple[bool, float]]) -> str:
    """The geometric mean of the seconds, in which a run without a proof counts at its limit."""
    unproved = sum(not is_proved for is_proved, _ in runs)
    mean = common.seconds(statistics.geometric_mean(seconds for _, seconds in runs))
    return f"{mean} ({unproved} unproved)" if unproved else mean


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gcg", metavar="PYTHON", help="an interpreter that has pygcgopt")
    args, optima = published_sets.parse(parser, seconds=30)
    example, failed = published_sets.example("cvxpy_models"), []
    mmkp.solve(mmkp.from_cvxpy(*example["lot_sizing"](2, 2)))  # This keeps imports out of the times.

    def files() -> Iterator[list[object]]:
        for name, optimum in optima.items():
            paths, began = (args.folder / name, (args.folder / name).with_suffix(".dec")), perf_counter()
            result = mmkp.solve(mmkp.read_decomposed(*paths), **args.settings)
            row = [f"`{name}`", result.value, shown([(result.status == "optimal", perf_counter() - began)])]
            failed.extend([name] * published_sets.contradicts(result, optimum))
            if args.gcg:
                command = [args.gcg, "-c", _GCG, *paths, str(args.time_limit)]
                printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
                row.append(shown([json.loads(printed.splitlines()[-1])]))
            yield row

    def classics() -> Iterator[list[object]]:
        for name, sizes in ((name, sizes) for name, listed in CLASSICS.items() for sizes in listed):
            ours, theirs = [], []
            for seed in SEEDS:
                (problem, linking), began = example[name](*sizes, seed), perf_counter()
                result = mmkp.solve(mmkp.from_cvxpy(problem, linking), **args.settings)
                ours.append((result.status == "optimal", perf_counter() - began))
                began = perf_counter()
                value = problem.solve("HIGHS", mip_rel_gap=0, time_limit=args.time_limit)
                theirs.append((problem.status == "optimal", perf_counter() - began))
                if ours[-1][0] and theirs[-1][0] and abs(result.value - value) > 1e-5 * abs(value):
                    failed.append(f"{name}{sizes}")
            yield [f"`{name}`", " × ".join(map(str, sizes)), shown(ours), shown(theirs)]

    header = ["Model", "Value", "mmkp (s)", *["GCG (s)"] * bool(args.gcg)]
    common.print_table(common.machine("cvxpy"), header, files())
    common.print_table("Seeded models in cvxpy", ["Model", "Size", "mmkp (s)", "HiGHS (s)"], classics())
    return published_sets.exit_code(failed)


if __name__ == "__main__":
    sys.exit(main())
