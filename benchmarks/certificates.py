"""The time, size and memory of certificates, and exact SCIP beside them.

python benchmarks/certificates.py [kinds] [sizes] [medium] [scip --scip PROGRAM]
"""

import argparse
import multiprocessing
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean, median
from time import perf_counter
from typing import Any, NamedTuple

import sets
from common import machine, peak_megabytes, print_table, seconds
from sets import Recipe

# Only after `common`.
import numpy as np  # isort: skip

import mmkp  # isort: skip

SEEDS = range(101, 106)
HEADER = [
    "Certified",
    "Solve (s)",
    "Writing (s)",
    "Slowest (s)",
    "Size (MB)",
    "Largest (MB)",
    "Check (s)",
    "Memory (MB)",
]
#: Presolve changes the model, and cuts leave steps that the checker cannot complete.
CHECKABLE = ["set presolving emphasis off", "set separating emphasis off"]


class Run(NamedTuple):
    solving: float
    writing: float
    megabytes: float
    memory: float


def build(recipe: Recipe) -> mmkp.Instance:
    if recipe.family != "divisors":
        return mmkp.generate(*recipe)
    plain = mmkp.generate("uncorrelated", *recipe[1:])
    divisors = np.resize([7, 10, 12, 25], recipe.scenarios)[:, None]
    return mmkp.Instance(
        (plain.profits // divisors + 1) * divisors, 6 * plain.weights, 6 * plain.capacity + 5
    )


def write(recipe: Recipe, path: Path, limit: float) -> Run | None:
    mmkp.solve(mmkp.generate("weak", 50), certificate=path)  # This loads the modules.
    instance, began = build(recipe), perf_counter()
    result = mmkp.solve(instance, time_limit=limit)
    solved = perf_counter()
    try:
        mmkp.certify(instance, result, path, time_limit=limit - (solved - began))
    except mmkp.NotCertified:
        return None
    return Run(solved - began, perf_counter() - solved, path.stat().st_size / 1e6, peak_megabytes())


def check(recipe: Recipe, path: Path) -> tuple[float, float]:
    instance, began = build(recipe), perf_counter()
    if not (verdict := mmkp.verify(instance, path)):
        raise SystemExit(f"{recipe}: {verdict}")
    return perf_counter() - began, peak_megabytes()


def alone(function: Callable[..., Any], *arguments: object) -> Any:
    """In a process of its own, so that the peak of memory is this call's."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def summary(name: str, recipes: list[Recipe], folder: Path, limit: float) -> list[object]:
    """Medians over the certified instances, and the greatest memory of writing and of checking."""
    runs, checks = [], []
    for recipe in recipes:
        if run := alone(write, recipe, folder / "own.vipr", limit):
            runs.append(run)
            checks.append(alone(check, recipe, folder / "own.vipr"))
    if not runs:
        return [name, f"0 of {len(recipes)}"]
    solving, writing, sizes, memory = zip(*runs, strict=True)
    checking, checkers_memory = zip(*checks, strict=True)
    slowest = max(run.solving + run.writing for run in runs)
    figures = (median(solving), median(writing), slowest, median(sizes), max(sizes), median(checking))
    peaks = f"{max(memory):.0f} and {max(checkers_memory):.0f}"
    return [name, f"{len(runs)} of {len(recipes)}", *map(seconds, figures), peaks]


def families(shapes: list[tuple[str, int, int]]) -> dict[str, list[Recipe]]:
    return {
        f"`{family}`, {items} × {scenarios}": [Recipe(family, items, scenarios, 0.5, seed) for seed in SEEDS]
        for family, items, scenarios in shapes
    }


def timed(command: list[object]) -> float:
    began = perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return perf_counter() - began


def beside_scip(items: int, program: str, folder: Path) -> list[object]:
    """Geometric means. SCIP runs with its defaults, and with the settings whose proof mmkp can check."""
    rows, accepted, path = [], 0, folder / "proof.vipr"
    for seed in SEEDS:
        instance = build(recipe := Recipe("deviation", items, 10, 0.5, seed))
        mmkp.write(instance, model := folder / "model.lp")
        mmkp.write(instance, source := folder / "instance.json")
        own = alone(write, recipe, path, 60)
        whole = timed([sys.executable, "-m", "mmkp", "solve", source, "--certificate", path])
        row = [own.solving + own.writing, whole, own.megabytes]
        for settings in ([], CHECKABLE):
            steps = ["set exact enable TRUE", *settings, f"set certificate filename {path}", f"read {model}"]
            took = timed([program, *(word for step in (*steps, "optimize", "quit") for word in ("-c", step))])
            row += [took, path.stat().st_size / 1e6]
        accepted += mmkp.verify(instance, path).holds
        rows.append(row)
    return [items, *(seconds(geometric_mean(column)) for column in zip(*rows, strict=True)), accepted]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["kinds", "sizes", "medium", "scip"])
    parser.add_argument("--scip", default="scip", help="a build of SCIP 10 with the exact mode")
    parser.add_argument("--limit", type=float, default=60, help="seconds for a solve and its certificate")
    args = parser.parse_args()
    kinds = [("weak", 500, 2), ("strong", 500, 2), ("deviation", 80, 40), ("uncorrelated", 80, 40)]
    kinds += [("sharing", 200, 10), ("divisors", 200, 4)]
    sizes = [
        (family, n, s)
        for family, s in (("weak", 2), ("strong", 2), ("deviation", 10))
        for n in (1000, 10_000)
    ]
    medium: dict[str, list[Recipe]] = {}
    for recipe in sets.medium():
        medium.setdefault(f"Medium, {recipe.items} items", []).append(recipe)
    groups = {"kinds": families(kinds), "sizes": families(sizes), "medium": medium}
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for part in args.parts:
            if part == "scip":
                header = [
                    "Items",
                    "mmkp (s)",
                    "Whole command (s)",
                    "MB",
                    "SCIP (s)",
                    "MB",
                    "Checkable (s)",
                    "MB",
                    "Accepted",
                ]
                print_table(
                    part, header, (beside_scip(items, args.scip, folder) for items in (60, 100, 150, 200))
                )
            else:
                rows = (
                    summary(label, recipes, folder, args.limit) for label, recipes in groups[part].items()
                )
                print_table(part, ["Instances", *HEADER], rows)


if __name__ == "__main__":
    main()
