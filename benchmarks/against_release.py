"""This mmkp beside another release, which is installed for another Python. The two take turns on one core."""

import common  # isort: skip

import argparse
import json
import statistics
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import sets
import solvers
import wide_set
from sets import Recipe

import mmkp

Rows = Iterator[list[object]]
#: Proofs that took from 1 to 60 s when they were chosen. These have no structure that mmkp knows.
PLAIN = [
    Recipe("deviation", 1000, 40, 0.25, 2, 0.9),
    Recipe("deviation", 10_000, 100, 0.5, 1, 0.3),
    Recipe("deviation", 5000, 1000, 0.5, 1, 0.3),
    Recipe("uncorrelated", 300, 20, 0.5, 1),
    Recipe("weak", 300, 10, 0.5, 1),
    Recipe("unit", 100, 20, 0.5, 1),
    Recipe("large", 1200, 5, 0.5, 1),
    (wide_set.few_fit, 400, 40, 1),
]
#: And these have one.
STRUCTURED = [
    Recipe("clustered", 64, 4, 0.5, 1),
    Recipe("sharing", 130, 10, 0.5, 1),
    (wide_set.copies, 80, 5, 4),
    (wide_set.own_weight, 60, 6, 1),
]
#: The instances of examples/studies/branching.toml.
OF_THE_STUDY = [
    Recipe(*size, 0.5, seed)
    for size in (("uncorrelated", 60, 5), ("weak", 60, 3), ("deviation", 200, 10))
    for seed in range(1, 9)
]
_CHILD = """
import json, sys, mmkp
recipes, settings = json.load(sys.stdin)
mmkp.configure(**settings)
results = [mmkp.solve(mmkp.generate(*recipe), time_limit=60, **settings) for recipe in recipes[:1] + recipes]
assert all(result.status == "optimal" for result in results)
print(json.dumps([result.stats.seconds for result in results[1:]]))
"""


def hard(release: str) -> None:
    ratios: dict[str, list[float]] = {"none": [], "some": []}

    def rows() -> Rows:
        for structure, recipes in (("none", PLAIN), ("some", STRUCTURED)):
            for recipe in recipes:
                instance = mmkp.generate(*recipe) if isinstance(recipe, Recipe) else wide_set.make(*recipe)
                old, new = (solvers.run("mmkp", instance, 60, python) for python in (release, ""))
                assert old.proved and new.proved and old.value == new.value
                ratios[structure].append(old.seconds / new.seconds)
                times = map(common.seconds, (old.seconds, new.seconds))
                yield [instance.name, structure, *times, f"{ratios[structure][-1]:.3g}"]

    common.print_table("Seconds to a proof", ["Instance", "Structure", "Other", "This", "Ratio"], rows())
    for name, some in (*ratios.items(), ("all", ratios["none"] + ratios["some"])):
        print(f"Geometric mean, structure {name}: {statistics.geometric_mean(some):.3g}")


def whole_sets(release: str) -> None:
    def seconds(python: str, recipes: list[Recipe], settings: dict[str, Any]) -> list[float]:
        # -P keeps the working folder's mmkp from hiding the installed one.
        command, given = [python, "-P", "-c", _CHILD], json.dumps([recipes, settings])
        return json.loads(
            subprocess.run(command, input=given, capture_output=True, text=True, check=True).stdout
        )

    def rows() -> Rows:
        for name, recipes, settings in (
            ("I strong", sets.set_one("strong"), {}),
            ("I weak", sets.set_one("weak"), {}),
            ("medium", sets.medium(), {}),
            ("`branching.toml` under `tree`", OF_THE_STUDY, {"preset": "tree"}),
        ):
            turns = [seconds(python, recipes, settings) for python in (release, sys.executable) * 3]
            best = [list(map(min, *turns[side::2])) for side in (0, 1)]
            means = (f"{1e3 * statistics.geometric_mean(times):.2f}" for times in best)
            yield [name, len(recipes), *(common.seconds(sum(times)) for times in best), *means]

    header = ["Set", "Instances", "Seconds in all, other", "This", "Geometric mean in ms, other", "This"]
    common.print_table("The best of three runs of each instance", header, rows())


def main() -> None:
    parts = {"hard": hard, "whole-sets": whole_sets}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", metavar="PYTHON", help="an interpreter that has the other release")
    parser.add_argument("parts", nargs="+", choices=parts)
    args = parser.parse_args()
    print(common.machine())
    for name in args.parts:
        parts[name](args.python)


if __name__ == "__main__":
    main()
