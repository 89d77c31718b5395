"""Time reading large CSV tables against numpy.loadtxt, and a small solve against importing its libraries.

Exits with 1 if mmkp takes over twice as long in any of them.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from mmkp.formats import read, write
from mmkp.knapsack.generators.generate import generate
from mmkp.knapsack.instance import Instance

TARGET = 2.0
#: Items and scenarios. The first table shows the cost of a cell, and the second that of a row.
SHAPES = [(20_000, 1000), (200_000, 2)]
EXAMPLE = Path(__file__).parents[1] / "examples" / "projects.csv"


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def ratio_for(label: str, instance: Instance, path: Path, repeats: int) -> float:
    """Print and return the best time of mmkp over the best of numpy, which skips the names."""
    write(instance, path)
    if read(path).fingerprint != instance.fingerprint:
        raise SystemExit(f"{label}: the table was misread")
    columns = None if instance.item_names is None else range(1, len(instance.profits) + 2)
    ours, numpys = [], []
    for _ in range(repeats):
        ours.append(seconds(lambda: read(path)))
        numpys.append(seconds(lambda: np.loadtxt(path, delimiter=",", skiprows=2, usecols=columns)))
    ratio = min(ours) / min(numpys)
    megabytes = path.stat().st_size / 1e6
    print(f"{label:<22}{megabytes:>8.0f}{min(ours):>10.3f}{min(numpys):>13.3f}{ratio:>8.2f}", flush=True)
    return ratio


def table_ratios(items: int, scenarios: int, folder: str, repeats: int) -> list[float]:
    """Print and return the ratios for three kinds of table of this size."""
    plain = generate("deviation", items, scenarios, seed=1)
    names = [f"Project {j}" for j in range(items)]
    cases = {
        "whole numbers": plain,
        "with item names": Instance(plain.profits, plain.weights, plain.capacity, item_names=names),
        "names and decimals": Instance(plain.profits / 100, plain.weights, plain.capacity, item_names=names),
    }
    print(f"\nn={items}, S={scenarios}, best of {repeats}, numpy {np.__version__}")
    print(f"{'table':<22}{'MB':>8}{'mmkp (s)':>10}{'loadtxt (s)':>13}{'ratio':>8}")
    path = Path(folder) / "table.csv"
    return [ratio_for(label, instance, path, repeats) for label, instance in cases.items()]


def start_up_ratio(folder: str, repeats: int) -> float:
    """Print and return the median time of a whole `mmkp solve` process over that of the imports alone."""
    script = shutil.which("mmkp", path=sysconfig.get_path("scripts"))
    if script is None:
        raise SystemExit("the mmkp command is not installed beside this Python")
    commands = {
        "mmkp solve examples/projects.csv": [script, "solve", str(EXAMPLE)],
        'python -c "import numpy, highspy"': [sys.executable, "-c", "import numpy, highspy"],
    }
    # Both run from cached bytecode, as after an install. The first round fills the cache.
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
    times: dict[str, list[float]] = {label: [] for label in commands}
    for _ in range(repeats + 1):
        for label, command in commands.items():
            run = partial(subprocess.run, command, env=env, cwd=folder, check=True, capture_output=True)
            times[label].append(seconds(run))
    medians = [statistics.median(taken[1:]) for taken in times.values()]
    print(f"\nwhole process, median of {repeats}")
    for label, median in zip(commands, medians, strict=True):
        print(f"{label:<36}{median:>8.3f} s")
    print(f"{'ratio':<36}{medians[0] / medians[1]:>8.2f}")
    return medians[0] / medians[1]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, help="time one table of this many items, and not the usual two")
    parser.add_argument("--scenarios", type=int, help="time one table of this many scenarios")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--starts", type=int, default=15, help="runs of each command")
    args = parser.parse_args()
    shapes = SHAPES
    if args.items or args.scenarios:
        shapes = [(args.items or SHAPES[0][0], args.scenarios or SHAPES[0][1])]
    with tempfile.TemporaryDirectory() as folder:
        ratios = [ratio for shape in shapes for ratio in table_ratios(*shape, folder, args.repeats)]
        ratios.append(start_up_ratio(folder, args.starts))
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    raise SystemExit(main())
