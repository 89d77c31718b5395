"""How far awkward inputs overrun a time limit, and how their memory grows with their size.

    python benchmarks/limits.py [NAME ...]

Each recipe runs in a fresh process, at its size and at a tenth of it. Memory is the growth of the process's
peak during the call, and an overrun is the call's wall time less its limit.
"""

import gzip
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

import mmkp

#: What to call, and its time limit.
Recipe = tuple[Callable[[], Any], float | None]

rng = np.random.default_rng(0)
held = ExitStack()


def solving(problem: Any, limit: float, **settings: Any) -> Recipe:
    return lambda: mmkp.solve(problem, time_limit=limit, **settings), limit


def reading(name: str, content: bytes) -> Recipe:
    path = Path(held.enter_context(tempfile.TemporaryDirectory()), name)
    path.write_bytes(content)
    return lambda: mmkp.read(path, capacity=50), None


def many_blocks(share: float) -> Recipe:
    items = int(100_000 * share)
    pricers = [mmkp.KnapsackPricer(rng.integers(1, 100, items), 500) for _ in range(20)]
    blocks = [mmkp.Block(rng.integers(1, 100, items), scipy.sparse.eye_array(items), p) for p in pricers]
    return solving(mmkp.Model(blocks, 0, 1, sense="max"), 0.1)


def restricted_mip(share: float) -> Recipe:
    orders = int(300 * share)
    widths, demands = rng.integers(100, 400, orders), rng.integers(1, 100, orders)
    pricer, count = mmkp.KnapsackPricer(widths, 1000), (0, demands.sum())
    rolls = mmkp.Block(np.zeros(orders), np.eye(orders), pricer, upper=demands, count=count, fixed_cost=1)
    return solving(mmkp.Model([rolls], demands, demands, sense="min"), 2, heuristic="restricted-mip")


def subset_sum(share: float) -> Recipe:
    weights = rng.integers(10**12, 10**13, int(42 * share))
    return solving(mmkp.Instance(weights, weights, int(weights.sum()) // 2), 0.1, memory_limit=10)


def regret(share: float) -> Recipe:
    weights = rng.integers(1, 100, int(20_000 * share))
    instance = mmkp.Instance(rng.integers(1, 100, (1000, len(weights))), weights, int(weights.sum()) // 2)
    return solving(instance, 1, objective="regret", memory_limit=100)


def deaf_plugin(share: float) -> Recipe:
    def rule(node: mmkp.Node) -> None:
        while True:
            pass

    return solving(
        mmkp.generate("deviation", int(600 * share), 20, seed=1), 0.5, preset="tree", branching=rule
    )


def pairs(items: int, profits: Any) -> mmkp.Instance:
    rules = [mmkp.Constraint.at_most(1, [2 * j, 2 * j + 1]) for j in range(items // 2)]
    return mmkp.Instance(profits, [1] * items, items // 100, constraints=rules)


def rules(share: float) -> Recipe:
    return lambda: pairs(int(10_000 * share), [1] * int(10_000 * share)), None


def too_many_rules(share: float) -> Recipe:
    return rules(6 * share)


def solve_with_rules(share: float) -> Recipe:
    return solving(pairs(int(10_000 * share), rng.integers(1, 1000, (10, int(10_000 * share)))), 0.5)


def long_table(share: float) -> Recipe:
    rows = int(7000 * share)
    lines = ["item,scenario,weight,profit", *(f"i{j % rows},s{j},2,3" for j in range(rows + 1))]
    return reading("long.csv", "\n".join(lines).encode())


def workbook(share: float) -> Recipe:
    import io

    import openpyxl

    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["item", "weight", "s1", "s2"])
    for row in range(2, int(1000 * share) + 2):
        for column, value in enumerate([f"i{row}", *rng.integers(2, 100, 3).tolist()], 1):
            book.active.cell(row, column, value)
        book.active.cell(row, 16384).number_format = "0.00"
    book.save(content)
    return reading("wide.xlsx", content.getvalue())


def compressed(share: float) -> Recipe:
    return reading("zeros.csv.gz", gzip.compress(b"0" * 10**7) * int(2100 * share))


@contextmanager
def one_worker(**settings: Any) -> Iterator[Any]:
    import dask
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        dask.config.set(settings),
        LocalCluster(n_workers=1, threads_per_worker=1, memory_limit="4GB", **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def busy_cluster(share: float, paused: bool = False) -> Recipe:
    client = held.enter_context(one_worker(**{"distributed.worker.memory.pause": 1e-4} if paused else {}))
    held.callback(client.submit(time.sleep, 8).cancel)
    return solving(mmkp.generate("deviation", int(1000 * share), 50, 0.25, 1, 0.9), 5, scheduler=client)


def paused_cluster(share: float) -> Recipe:
    return busy_cluster(share, paused=True)


RECIPES = {
    recipe.__name__: recipe
    for recipe in (
        *(many_blocks, restricted_mip, subset_sum, regret, deaf_plugin, solve_with_rules),
        *(busy_cluster, paused_cluster, rules, too_many_rules, long_table, workbook, compressed),
    )
}


def megabytes(field: str) -> float:
    return int(Path("/proc/self/status").read_text().split(field)[1].split()[0]) / 1024


def measure(name: str, share: float) -> dict[str, Any]:
    with held:
        call, limit = RECIPES[name](share)
        mmkp.configure()
        Path("/proc/self/clear_refs").write_text("5")  # The peak starts anew.
        before, began, outcome = megabytes("VmRSS:"), time.perf_counter(), "refused"
        with suppress(mmkp.InputError):
            outcome = getattr(call(), "status", "read")
        seconds = time.perf_counter() - began
        return {
            "outcome": outcome,
            "seconds": seconds,
            "limit": limit,
            "memory": megabytes("VmHWM:") - before,
        }


def main() -> None:
    print("| Recipe | Outcome | Seconds | Overrun | MB | MB at a tenth |\n|---|---|---|---|---|---|")
    for name in sys.argv[1:] or RECIPES:
        commands = ([sys.executable, __file__, "--measure", name, share] for share in ("1", "0.1"))
        full, tenth = (json.loads(subprocess.check_output(command)) for command in commands)
        overrun = "" if full["limit"] is None else f"{max(full['seconds'] - full['limit'], 0):.2f}"
        cells = f"{full['seconds']:.2f} | {overrun} | {full['memory']:.1f} | {tenth['memory']:.1f}"
        print(f"| `{name}` | {full['outcome']} | {cells} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print(json.dumps(measure(sys.argv[2], float(sys.argv[3]))))
    else:
        main()
