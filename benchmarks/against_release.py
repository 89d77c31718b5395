"""This mmkp beside another release, which is installed for another Python. The two take turns on one core."""

import common  # isort: skip

import argparse
import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from statistics import geometric_mean
from typing import Any, NamedTuple

import awkward
import sets
import wide_set
from sets import Recipe

import mmkp

#: Proofs without a structure that took from 1 to 60 s when they were chosen.
HARD = [
    Recipe("deviation", 1000, 40, 0.25, 2, 0.9),
    Recipe("deviation", 10_000, 100, 0.5, 1, 0.3),
    Recipe("deviation", 5000, 1000, 0.5, 1, 0.3),
    Recipe("uncorrelated", 300, 20, 0.5, 1),
    Recipe("weak", 300, 10, 0.5, 1),
    Recipe("unit", 100, 20, 0.5, 1),
]
#: Families, items and scenarios.
TREES = [("uncorrelated", 80, 4), ("uncorrelated", 100, 5), ("weak", 100, 3), ("deviation", 200, 10)]
TREES += [("uncorrelated", 300, 3), ("deviation", 500, 20), ("deviation", 1000, 10)]
SMALL = [("uncorrelated", 20, 3), ("weak", 20, 5), ("weak", 50, 2), ("deviation", 60, 10), ("strong", 100, 2)]
SMALL += [("uncorrelated", 100, 2), ("deviation", 200, 10), ("strong", 500, 2), ("weak", 500, 2)]
SMALL += [("deviation", 500, 10)]
#: A small solve takes at most so many seconds in the other release.
_FEW_MILLISECONDS = 0.01
_CHILD = """
import pickle, sys, time, mmkp
mmkp.configure()
while task := pickle.load(sys.stdin.buffer):
    began = time.perf_counter()
    result = mmkp.solve(mmkp.Instance(*task[0]), **task[1])
    answer = time.perf_counter() - began, result.status == "optimal", result.value, result.stats.nodes
    pickle.dump(answer, sys.stdout.buffer), sys.stdout.flush()
"""


class Timing(NamedTuple):
    seconds: float
    proved: bool
    value: int
    nodes: int


class Pair:
    """A process for each of the two. A time includes building the `Instance`."""

    def __init__(self, release: str) -> None:
        # -P keeps the working folder's mmkp from hiding the installed one.
        commands = ([python, "-P", "-c", _CHILD] for python in (release, sys.executable))
        self._children = [
            subprocess.Popen(c, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for c in commands
        ]
        self.time(mmkp.generate("weak", 40, 3, seed=1), 2, preset="tree")

    def time(self, instance: mmkp.Instance, repeats: int, **settings: Any) -> tuple[Timing, Timing]:
        """The best of so many runs, of the other release and of this one."""
        task = (instance.profits, instance.weights, instance.capacity), settings
        old, new = (min(self._ask(child, task) for _ in range(repeats)) for child in self._children)
        assert old.value == new.value or not (old.proved and new.proved), instance
        return old, new

    @staticmethod
    def _ask(child: Any, task: Any) -> Timing:
        pickle.dump(task, child.stdin)
        child.stdin.flush()
        return Timing(*pickle.load(child.stdout))

    def close(self) -> None:
        for child in self._children:
            child.communicate(pickle.dumps(None))


def report(title: str, groups: Iterator[tuple[str, Sequence[tuple[Timing, Timing]]]]) -> None:
    ratios: list[float] = []

    def rows() -> Iterator[list[object]]:
        for name, pairs in groups:
            ratios.extend(own := [new.seconds / old.seconds for old, new in pairs])
            sides = list(zip(*pairs, strict=True))
            times = [common.seconds(geometric_mean(run.seconds for run in side)) for side in sides]
            counts = [
                sum(getattr(run, what) for run in side) for what in ("proved", "nodes") for side in sides
            ]
            yield [name, len(pairs), *times, f"{geometric_mean(own):.2f}", f"{max(own):.2f}", *counts]

    header = ["Kind", "Instances", "Other", "This", "Ratio", "Worst", "Proved", "This", "Nodes", "This"]
    common.print_table(f"{title}: seconds, as geometric means", header, rows())
    print(f"\nThis ÷ other: {geometric_mean(ratios):.3f}")


def generated(size: tuple[str, int, int], seeds: range) -> Iterator[mmkp.Instance]:
    return (mmkp.generate(*size, seed=seed) for seed in seeds)


def trees(pair: Pair, seed: int) -> None:
    def proofs(size: tuple[str, int, int], rule: str) -> list[tuple[Timing, Timing]]:
        instances = generated(size, range(seed, seed + 8))
        pairs = [pair.time(one, 2, preset="tree", branching=rule, time_limit=5) for one in instances]
        return [(old, new) for old, new in pairs if old.proved]

    for rule in ("reduced-cost", "most-fractional"):
        report(f"Proofs under `tree` by `{rule}`", (("{} {}x{}".format(*s), proofs(s, rule)) for s in TREES))


def small(pair: Pair, seed: int) -> None:
    def solves(size: tuple[str, int, int]) -> list[tuple[Timing, Timing]]:
        pairs = [pair.time(one, 5) for one in generated(size, range(seed, seed + 20))]
        return [(old, new) for old, new in pairs if old.seconds <= _FEW_MILLISECONDS]

    report("Small solves", (("{} {}x{}".format(*size), solves(size)) for size in SMALL))


def kinds(pair: Pair, seed: int) -> None:
    def runs(kind: Any, n: int, s: int) -> list[tuple[Timing, Timing]]:
        return [pair.time(wide_set.make(kind, n, s, seed + more), 1, time_limit=30) for more in range(3)]

    sizes = ((kind, *size) for kind, own in awkward.SIZES.items() for size in own)
    report("Awkward kinds, within 30 s", ((f"{k.__name__} {n}x{s}", runs(k, n, s)) for k, n, s in sizes))


def wide(pair: Pair, seed: int) -> None:
    instances = wide_set.instances(seed)
    report("The wide set", ((str(one.name), [pair.time(one, 2, time_limit=10)]) for one in instances))


def hard(pair: Pair, seed: int) -> None:
    report("Hard proofs", ((str(one), [pair.time(mmkp.generate(*one), 1, time_limit=60)]) for one in HARD))


def whole_sets(pair: Pair, seed: int) -> None:
    named = {"I strong": sets.set_one("strong"), "I weak": sets.set_one("weak"), "medium": sets.medium()}
    report(
        "Whole sets", ((name, [pair.time(mmkp.generate(*r), 2) for r in own]) for name, own in named.items())
    )


def main() -> None:
    parts = {part.__name__.replace("_", "-"): part for part in (trees, small, kinds, wide, hard, whole_sets)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", metavar="PYTHON", help="an interpreter that has the other release")
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--seed", type=int, default=1, help="the first seed, where instances are not fixed")
    args = parser.parse_args()
    print(common.machine())
    pair = Pair(args.python)
    for name in args.parts:
        parts[name](pair, args.seed)
    pair.close()


if __name__ == "__main__":
    main()
