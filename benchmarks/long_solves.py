"""What checkpoints cost, what a cluster of two gains, and ten minutes on the open instances of set II."""

import common  # isort: skip

import argparse
import statistics
import tempfile
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path
from time import perf_counter
from typing import Any

import sets
from sets import Recipe

import mmkp
from mmkp.checkpoint.keeper import Keeper

Rows = Iterator[list[object]]
#: Each takes from 18 to 35 s on one thread.
PROOFS = [
    Recipe("deviation", 1000, size, 0.25, seed, 0.9) for size, seed in ((50, 1), (50, 2), (50, 11), (60, 6))
]
#: Each takes a few seconds.
RESUMED = [
    (Recipe("deviation", 1000, 40, 0.25, 2, 0.9), {}),
    (Recipe("deviation", 5000, 1000, 0.5, 1, 0.3), {}),
    (Recipe("unit", 100, 24, 0.5, 1), {}),
    (Recipe("deviation", 200, 20, 0.25, 2, 0.9), {"preset": "tree"}),
]
STOPS = 10


def cost(folder: Path) -> None:
    """The time inside the checkpoint's own code is measured, since whole runs differ by more than that."""
    spent = []

    def timed(name: str) -> None:
        method = getattr(Keeper, name)

        def wrapper(*arguments: Any) -> Any:
            began = perf_counter()
            try:
                return method(*arguments)
            finally:
                spent.append(perf_counter() - began)

        setattr(Keeper, name, wrapper)

    def rows() -> Rows:
        for recipe, settings in (
            (Recipe("deviation", 20_000, 1000, 0.5, 1, 0.3), {}),
            (Recipe("deviation", 1000, 30, 0.25, 1, 0.9), {"preset": "tree", "order": "best-bound"}),
        ):
            spent.clear()
            path = folder / f"{recipe.items}"
            result = mmkp.solve(mmkp.generate(*recipe), checkpoint=path, time_limit=125, **settings)
            share = f"{100 * sum(spent) / result.stats.seconds:.2f}%"
            size = f"{path.stat().st_size / 1e6:.2f}"
            yield [recipe, result.config.preset, len(spent) - 1, common.seconds(sum(spent)), share, size]

    timed("__init__")
    timed("_save")
    header = ["Instance", "Preset", "Saves", "Seconds", "Share", "MB"]
    common.print_table("Checkpoints at the default interval, in 125 s", header, rows())


def resuming(folder: Path) -> None:
    def rows() -> Rows:
        for number, (recipe, settings) in enumerate(RESUMED):
            instance, path = mmkp.generate(*recipe), folder / f"resumed {number}"
            plain = mmkp.solve(instance, **settings)
            count = attrgetter("stats.nodes" if settings else "stats.core_nodes")
            limit = plain.stats.seconds / (3 * STOPS)
            for stop in range(1, STOPS + 1):
                part = mmkp.solve(instance, checkpoint=path, time_limit=limit, **settings)
                if part.status == "optimal":
                    raise SystemExit(f"{recipe} ended before stop {stop}")
                # The stops are spread over the nodes that are left, at the pace so far.
                pace = part.stats.seconds / max(count(part), 1)
                limit = min(2 * limit, pace * (count(plain) - count(part)) / (STOPS - stop + 2))
            last = mmkp.solve(instance, checkpoint=path, **settings)
            assert (last.status, last.value) == (plain.status, plain.value)
            nodes = [count(plain), count(last)]
            yield [recipe, plain.config.preset, *(f"{n:,}" for n in nodes), f"{nodes[1] / nodes[0]:.2f}"]

    header = ["Instance", "Preset", "Nodes in one go", "Nodes in eleven parts", "Ratio"]
    common.print_table("Stopped and resumed ten times", header, rows())


def cluster(folder: Path) -> None:
    """The scheduler, both workers and the solve share this machine. The times include connecting."""
    import distributed

    ratios = []

    def rows(address: str) -> Rows:
        for recipe in PROOFS:
            instance = mmkp.generate(*recipe)
            results = [mmkp.solve(instance, scheduler=scheduler) for scheduler in (None, address) * 2]
            assert len({(result.status, result.value, result.notes) for result in results}) == 1
            one, two = (min(results[side::2], key=lambda r: r.stats.seconds) for side in (0, 1))
            ratios.append(one.stats.seconds / two.stats.seconds)
            times = [common.seconds(result.stats.seconds) for result in (one, two)]
            yield [recipe, *times, f"{ratios[-1]:.2f}", f"{two.stats.core_nodes / one.stats.core_nodes:.2f}"]

    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, local_directory=folder
    ) as local:
        header = ["Instance", "One thread", "Two workers", "Speed-up", "Ratio of nodes"]
        common.print_table(
            "Seconds to a proof, the better of two runs", header, rows(local.scheduler_address)
        )
    print(f"\nGeometric mean: {statistics.geometric_mean(ratios):.2f}")


def set_two(folder: Path) -> None:
    """The sampled instances that a minute on one thread leaves open. It takes twenty minutes."""

    def rows() -> Rows:
        for recipe in [
            Recipe("deviation", 10_000, 500, 0.5, 2, 0.3),
            *sets.set_two(seeds=2, sizes=(20_000,)),
        ]:
            path = folder / f"{recipe.items} {recipe.scenarios} {recipe.seed}"
            instance = mmkp.generate(*recipe)
            used = mmkp.solve(instance, checkpoint=path, time_limit=0).stats.seconds
            result = mmkp.solve(instance, checkpoint=path, threads=2, time_limit=max(180 - used, 0))
            outcome = [result.status, result.value, result.bound - result.value]
            yield [
                *recipe[1:3],
                recipe.seed,
                *outcome,
                f"{result.stats.seconds:.0f}",
                f"{result.stats.core_nodes:.2g}",
            ]

    header = ["n", "S", "Seed", "Status", "Value", "Gap", "Seconds", "Core nodes"]
    common.print_table("Three minutes on two threads", header, rows())


def main() -> None:
    parts = {part.__name__.replace("_", "-"): part for part in (cost, resuming, cluster, set_two)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--folder", type=Path, help="keep the checkpoints here, so that set-two can resume")
    args = parser.parse_args()
    print(common.machine("distributed"))
    mmkp.configure()
    with tempfile.TemporaryDirectory() as temporary:
        for name in args.parts:
            parts[name](args.folder or Path(temporary))


if __name__ == "__main__":
    main()
