"""What the tests of studies share."""

import csv
import subprocess
import sys
import time

import numpy as np
import psutil

import mmkp

#: A rule that logs its process, and waits at its gate once that many runs have begun.
GATED = """
import os, time
from pathlib import Path
import mmkp

FOLDER = Path({folder!r})

@mmkp.strategy("branching", "gated")
def gated(node):
    if node.depth == 0:
        with open(FOLDER / "begun", "a") as log:
            print(os.getpid(), os.getppid(), file=log)
        while len((FOLDER / "begun").read_text().splitlines()) > {free} and not (FOLDER / "open").exists():
            time.sleep(0.02)
    return int(node.candidates[0])
"""


def needs_a_tree(seed):
    """Each item pays in one of two scenarios and three fit, so a mixture of solutions beats any solution."""
    extra = np.random.default_rng(seed).integers(0, 10, (2, 8))
    return mmkp.Instance(100 * np.tile(np.eye(2, dtype=int), 4) + extra, [1] * 8, 3)


def write_study(folder, head="", tail="", seeds=(1, 2)):
    for seed in seeds:
        mmkp.write(needs_a_tree(seed), folder / f"instance-{seed}.json")
    files = "" if "files =" in head else 'files = ["instance-*.json"]'
    path = folder / "study.toml"
    path.write_text(f"{head}\n{files}\n{tail}", encoding="utf-8")
    return path


def write_gated_study(folder, free, seeds):
    (folder / "gated.py").write_text(GATED.format(folder=str(folder), free=free))
    return write_study(folder, 'plugins = ["gated.py"]\nbranching = "gated"\nheuristic = "none"', seeds=seeds)


def begun(folder):
    """The worker's process and its parent, for each run of the gated rule."""
    log = folder / "begun"
    return [tuple(map(int, line.split())) for line in log.read_text().splitlines()] if log.exists() else []


def start(*arguments, **options):
    command = [sys.executable, "-m", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.02)


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def stored(out):
    return {path.name: path.read_bytes() for path in out.glob("runs/*.json")}


def csv_rows(out):
    with open(out / "runs.csv", encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def outcomes(rows):
    return [(row["status"], float(row["value"]), int(row["nodes"])) for row in rows]


def direct_outcomes(seeds):
    """What the gated study must find, from plain solves in this process."""
    settings = {"preset": "tree", "heuristic": "none", "branching": lambda node: int(node.candidates[0])}
    results = [mmkp.solve(needs_a_tree(seed), **settings) for seed in seeds]
    return [(result.status, result.value, result.stats.nodes) for result in results]
