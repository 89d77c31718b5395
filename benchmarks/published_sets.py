"""What the benchmarks of general models share: an example script, a folder of instances, and their optima."""

import argparse
import csv
import re
import runpy
import sys
from decimal import Decimal
from pathlib import Path
from typing import Any

import mmkp


def example(name: str) -> dict[str, Any]:
    """The names that the script `name` in examples/ defines."""
    return runpy.run_path(str(Path(__file__).parents[1] / "examples" / f"{name}.py"))


def parse(parser: argparse.ArgumentParser, seconds: float) -> tuple[argparse.Namespace, dict[str, Any]]:
    """Add the common options to `parser`. Returns the arguments, and the optimum of each file to run.

    `seconds` is the default time limit.
    """
    parser.add_argument("folder", metavar="FOLDER", type=Path)
    parser.add_argument("--time-limit", type=float, default=seconds, metavar="SECONDS")
    parser.add_argument("--only", default="", metavar="PATTERN", help="run the files whose names match")
    parser.add_argument("--set", action="append", default=[], metavar="KIND=STRATEGY", help="or preset=NAME")
    args = parser.parse_args()
    if not (args.folder / "answers.csv").is_file():
        parser.error(f"{args.folder} has no answers.csv")
    if not all("=" in setting for setting in args.set):
        parser.error("--set takes KIND=STRATEGY, such as heuristic=none")
    args.settings = {"time_limit": args.time_limit} | dict(setting.split("=", 1) for setting in args.set)
    rows = csv.DictReader((args.folder / "answers.csv").read_text().splitlines())
    return args, {row["file"]: Decimal(row["optimum"]) for row in rows if re.search(args.only, row["file"])}


def solve(model: mmkp.Model, settings: dict[str, Any]) -> mmkp.Result:
    """Solve `model` with these `settings`. Importing the strategies is kept out of the time."""
    mmkp.configure(model, **settings)
    return mmkp.solve(model, **settings)


def contradicts(result: mmkp.Result, optimum: int) -> bool:
    """Whether the value or the bound of `result` is on the wrong side of the least cost `optimum`."""
    return (
        result.bound is None
        or result.bound > optimum
        or (result.value is not None and result.value < optimum)
    )


def exit_code(failed: list[str]) -> int:
    """Name the instances whose result contradicts the published one, and return 1 if there are any."""
    if failed:
        print("FAILED:", *failed, file=sys.stderr)
    return 1 if failed else 0
