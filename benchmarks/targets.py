"""mmkp's own speed and memory. The parts on set II take up to half an hour, the others minutes."""

import argparse
import csv
import os
import statistics
import time
import timeit
from collections.abc import Iterator
from functools import cache, partial
from itertools import product
from pathlib import Path

import awkward
import sets
import wide_set
from common import machine, peak_megabytes, print_table, seconds
from sets import Recipe
from solvers import PEERS, run
from stalls import stalls

# Only after `common`.
import numpy as np  # isort: skip
import mmkp  # isort: skip

Rows = Iterator[list[object]]


def pricing() -> None:
    def rows() -> Rows:
        for k in (1, 10, 100):
            times, ratios = [], []
            for ratio, seed in product(sets.RATIOS, range(1, 11)):
                instance = mmkp.generate("weak", 20_000, 2, ratio, seed)
                profits = np.random.default_rng(seed).dirichlet([1, 1]) @ instance.profits
                price = partial(mmkp.kbest, profits, instance.weights, instance.capacity, k)
                sort = partial(np.argsort, profits / instance.weights)
                times.append(min(timeit.repeat(price, number=1, repeat=5)))
                ratios.append(times[-1] / min(timeit.repeat(sort, number=1, repeat=5)))
            yield [
                k,
                seconds(statistics.median(times)),
                f"{statistics.median(ratios):.1f}",
                f"{max(ratios):.1f}",
            ]

    header = ["k", "median seconds", "median ÷ argsort", "worst ÷ argsort"]
    print_table("`kbest` on 30 weak instances, n=20,000, with random duals", header, rows())
    recipe = Recipe("weak", 20_000, 2, 0.5, 1)
    peaks = [
        [name, f"{run('mmkp', recipe, 60, preset=name, node_limit=1).megabytes:.0f}"]
        for name in ("paper", "tree", "fast")
    ]
    print_table(f"The root of {recipe}", ["preset", "peak MB of the process"], peaks)


def proofs() -> None:
    def rows() -> Rows:
        named = {"I strong": sets.set_one("strong"), "I weak": sets.set_one("weak"), "medium": sets.medium()}
        for name, recipes in named.items():
            results = [mmkp.solve(mmkp.generate(*recipe), time_limit=60) for recipe in recipes]
            times = [result.stats.seconds for result in results]
            proved = sum(result.status == "optimal" for result in results)
            yield [
                name,
                f"{proved} of {len(results)}",
                seconds(statistics.median(times)),
                seconds(max(times)),
            ]

    print_table("Limit 60 s", ["set", "proved", "median seconds", "slowest"], rows())


@cache
def _set_two_groups() -> list[list[tuple[Recipe, mmkp.Result]]]:
    runs = [(recipe, mmkp.solve(mmkp.generate(*recipe), time_limit=60)) for recipe in sets.set_two(seeds=2)]
    return [runs[first : first + 2] for first in range(0, len(runs), 2)]


def set_two() -> None:
    def rows() -> Rows:
        for group in _set_two_groups():
            results = [result for _, result in group]
            early = [[point for point in result.history if point.seconds <= 5][-1] for result in results]
            yield [
                *group[0][0][1:3],
                ", ".join(str(result.value) for result in results),
                ", ".join(seconds(r.stats.seconds) if r.status == "optimal" else "–" for r in results),
                ", ".join(str(point.bound - point.value) for point in early),
                ", ".join(str(result.bound - result.value) for result in results),
            ]

    header = ["n", "S", "values", "seconds to a proof", "gap at 5 s", "gap at 60 s"]
    print_table("Set II, seeds 1 and 2; gaps in profit units", header, rows())
    print(f"\nPeak memory of the process: {peak_megabytes():.0f} MB")


def set_two_peers() -> None:
    """Where mmkp has a proof, no peer can have a better value."""

    def rows() -> Rows:
        for group in _set_two_groups():
            for recipe, ours in [pair for pair in group if pair[1].status != "optimal"][:1]:
                values = [run(peer, recipe, 60).value for peer in PEERS]
                yield [recipe, *("–" if value is None else value - ours.value for value in values)]

    title = "Set II, each group's first unproved instance: a peer's value at 60 s, less ours"
    print_table(title, ["instance", *PEERS], rows())


def structures() -> None:
    """Small instances that stall a plain search, and one whose proof is out of reach."""

    def rows() -> Rows:
        for instances in zip(*map(stalls, range(6)), strict=True):
            results = [mmkp.solve(instance, time_limit=10) for instance in instances]
            proved = sum(result.status == "optimal" for result in results)
            yield [instances[0].name, f"{proved} of 6", seconds(max(r.stats.seconds for r in results))]

    print_table("Six seeds of each", ["instance", "proved", "slowest"], rows())
    result = mmkp.solve(mmkp.generate("large", 3000, 5, seed=1), time_limit=16)
    points = ([point for point in result.history if point.seconds <= limit][-1] for limit in (1, 2, 4, 8, 16))
    print(
        "\nGaps of large n=3000 S=5 at 1, 2, 4, 8 and 16 s:", *(point.bound - point.value for point in points)
    )


def awkward_kinds() -> None:
    def rows() -> Rows:
        sizes = [(kind, *size) for kind, own in (awkward.SIZES | awkward.RELATIVES).items() for size in own]
        for size in sizes:
            instances = [wide_set.make(*size, seed) for seed in (101, 102, 103)]
            results = [mmkp.solve(instance, time_limit=30) for instance in instances]
            shown = (
                seconds(r.stats.seconds) if r.status == "optimal" else f"gap {r.gap:.2g}" for r in results
            )
            yield [instances[0].name, *shown]

    print_table("Seconds to a proof, or the relative gap at 30 s", ["instance", *"123"], rows())


def threads() -> None:
    def rows() -> Rows:
        found = 0
        for seed in range(1, 100):
            recipe = Recipe("deviation", 1000, 40, 0.25, seed, 0.9)
            instance = mmkp.generate(*recipe)
            one = mmkp.solve(instance, time_limit=25)
            if one.status == "optimal" and one.stats.seconds > 5:
                two = mmkp.solve(instance, threads=2)
                assert (two.status, two.value) == (one.status, one.value)
                times = [one.stats.seconds, two.stats.seconds]
                yield [recipe, *map(seconds, times), f"{times[0] / times[1]:.2f}"]
                if (found := found + 1) == 5:
                    return

    print_table(
        "The first five proofs that take 5 to 25 s", ["instance", "1 thread", "2 threads", "ratio"], rows()
    )


def tree() -> None:
    def rows() -> Rows:
        recipes = [
            Recipe("deviation", 200, 10, 0.5, seed, delta)
            for delta in (0.3, 0.6, 0.9)
            for seed in range(1, 11)
        ]
        instances = [mmkp.generate(*recipe) for recipe in recipes]
        for settings in ({}, {"start": "none"}):
            stats = [
                mmkp.solve(instance, preset="tree", time_limit=10, **settings).stats for instance in instances
            ]
            nodes, total = sum(s.nodes for s in stats), sum(s.seconds for s in stats)
            parts = [
                sum(getattr(s, f"{part}_seconds") for s in stats) for part in ("pricing", "master", "other")
            ]
            name = settings.get("start", "default")
            yield [name, nodes, f"{nodes / total:.0f}", *(f"{1e6 * part / nodes:.0f}" for part in parts)]

    header = ["start", "nodes", "nodes a second", "pricing µs", "master µs", "other µs"]
    print_table("Preset `tree` on 30 deviation instances, n=200, S=10; times per node", header, rows())


def scaling() -> None:
    def rows() -> Rows:
        for items in (20_000, 200_000):
            runs = [
                run("mmkp", Recipe("weak", items, 2, ratio, seed), 60)
                for ratio in sets.RATIOS
                for seed in (1, 2, 3)
            ]
            mean = statistics.geometric_mean(one.seconds for one in runs)
            yield [
                items,
                sum(one.proved for one in runs),
                seconds(mean),
                f"{max(one.megabytes for one in runs):.0f}",
            ]

    print_table(
        "Nine weak instances", ["n", "proved", "seconds (geometric mean)", "peak MB of the process"], rows()
    )


def public() -> None:
    """The published instances in the folder MMKP_DATA, against their published optima."""
    read_all = cache(mmkp.read_all)

    def rows() -> Rows:
        for name in ("mobkp", "voptlib", "simple", "pisinger", "jooken", "sharing"):
            folder, times, proved = Path(os.environ["MMKP_DATA"], name), [], 0
            for row in csv.DictReader((folder / "answers.csv").read_text().splitlines()):
                (file, _, part), optimum = row["file"].partition("#"), float(row["optimum"])
                (instance,) = (
                    instance for instance in read_all(folder / file) if part in ("", instance.name)
                )
                began = time.perf_counter()
                result = mmkp.solve(instance, time_limit=60, memory_limit=4000)
                times.append(time.perf_counter() - began)
                assert round(result.value, 4) <= optimum <= round(result.bound, 4), (row, result)
                proved += result.status == "optimal"
            yield [name, f"{proved} of {len(times)}", seconds(statistics.median(times)), seconds(max(times))]

    print_table("Limits 60 s and 4000 MB", ["collection", "proved", "median seconds", "slowest"], rows())
    print(f"\nPeak memory of the process: {peak_megabytes():.0f} MB")


def main() -> None:
    functions = (
        pricing,
        proofs,
        set_two,
        set_two_peers,
        structures,
        awkward_kinds,
        threads,
        tree,
        scaling,
        public,
    )
    parts = {part.__name__.replace("_", "-"): part for part in functions}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    names = parser.parse_args().parts
    if "public" in names and "MMKP_DATA" not in os.environ:
        parser.error("set MMKP_DATA to the folder of the published instances")
    print(machine())
    mmkp.configure()
    mmkp.solve(mmkp.generate("weak", 20))
    for name in names:
        parts[name]()


if __name__ == "__main__":
    main()
