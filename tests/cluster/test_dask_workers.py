"""One solve on a real Dask scheduler, on loopback."""

import io
import json
import math
import os
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from problems import knapsack, listed
from study.support import start, wait_until

import mmkp
from mmkp.cluster.dask_workers import DaskWorkers

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses signals")

#: Its proof takes about a second.
HARD = ("deviation", 800, 30, 0.25, 108, 0.9)
#: Its proof takes far longer than any test.
ENDLESS = ("uncorrelated", 500, 60, 0.5, 1)
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
#: The workers read in a file what to do with each task, so that no test has to race a search.
DIRECTED = """
import os, time
from pathlib import Path
import mmkp.cluster.channel as channel
from mmkp.knapsack.core.workers import Report

def directed(assignment, task, search=channel.carry_out):
    while (order := Path("order").read_text()) in ("block", ""):
        time.sleep(0.02)
    if order == "die":
        os._exit(1)
    if order in ("MemoryError", "OSError"):
        raise getattr(__import__("builtins"), order)
    if order == "dawdle":
        time.sleep(0.05)
        return Report(task.branches, None, "stopped", 1, 1, 0)
    return search(assignment, task)

channel.carry_out = directed
"""


class Cluster:
    def __init__(self, folder):
        self.folder, contact = folder, folder / "scheduler.json"
        (folder / "directed.py").write_text(DIRECTED)
        self.order("search")
        self.processes = [
            start("dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", contact, cwd=folder)
        ]
        wait_until(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
        self.address = json.loads(contact.read_text())["address"]

    def order(self, what):
        (self.folder / "order").write_text(what)

    def add_worker(self):
        options = [*LOOPBACK, "--nthreads", 1, "--no-nanny", "--local-directory", self.folder]
        options += ["--preload", "directed.py"]
        self.processes.append(start("dask", "worker", self.address, *options, cwd=self.folder))
        return self.processes[-1]


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.setattr("mmkp.cluster.dask_workers._BEFORE_CONNECTING", 0)
    monkeypatch.setattr("mmkp.cluster.dask_workers._PATIENCE", math.inf)
    cluster = Cluster(tmp_path)
    yield cluster
    for process in reversed(cluster.processes):
        process.kill()
        process.communicate()


@pytest.fixture
def unforgiving(monkeypatch):
    """A scheduler that is started after this gives a task up once it has lost one worker."""
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")


@pytest.fixture
def waiting(monkeypatch):
    """A solve waits for its first worker, where it would otherwise go on alone and might end meanwhile."""
    slots = DaskWorkers.slots

    def patient_slots(workers):
        if not vars(workers).setdefault("has_waited", False):
            workers.has_waited = True
            wait_until(lambda: slots(workers))
        return slots(workers)

    monkeypatch.setattr(DaskWorkers, "slots", patient_slots)


def busy(client):
    """How many workers have a search to do."""
    return sum(any("mmkp_search" in key for key in keys) for keys in client.processing().values())


class Watcher:
    def mmkp_setup(self, context):
        self.stop = context.stop


def test_workers_die_and_join_and_the_solve_is_stopped_and_resumed(cluster, waiting, tmp_path):
    instance, watcher = mmkp.generate(*HARD), Watcher()
    best = mmkp.solve(instance).value
    settings = {"scheduler": cluster.address, "checkpoint": tmp_path / "saved"}
    workers = [cluster.add_worker(), cluster.add_worker()]
    with distributed.Client(cluster.address, set_as_default=False) as client, ThreadPoolExecutor() as pool:
        client.wait_for_workers(2)
        cluster.order("dawdle")
        solving = pool.submit(mmkp.solve, instance, observers=[watcher], core_branching="random", **settings)
        wait_until(lambda: busy(client) == 2)
        workers[0].kill()
        wait_until(lambda: len(client.nthreads()) == 1)
        cluster.add_worker()
        wait_until(lambda: busy(client) == 2)
        watcher.stop()
        first = solving.result()
        assert first.status == "stopped" and first.value <= best <= first.bound
        solving = pool.submit(mmkp.solve, instance, **settings | {"scheduler": client})
        wait_until(lambda: busy(client))
        workers[1].kill()
        cluster.order("search")
        last = solving.result()
        assert (last.status, last.value) == ("optimal", best)
        assert last.stats.core_nodes > first.stats.core_nodes and client.status == "running"
        wait_until(lambda: not busy(client))


def test_without_its_scheduler_the_search_goes_on_here(cluster, waiting, monkeypatch):
    instance, is_shared = mmkp.generate(*HARD), threading.Event()
    cluster.add_worker()
    with distributed.Client(cluster.address, set_as_default=False) as client, ThreadPoolExecutor() as pool:
        client.wait_for_workers(1)
        with monkeypatch.context() as patch:
            # The limit strikes once the cluster has work.
            patch.setattr("mmkp.common.clock.perf_counter", lambda: 1.0 + 100 * is_shared.is_set())
            solving = pool.submit(mmkp.solve, mmkp.generate(*ENDLESS), scheduler=client, time_limit=50)
            wait_until(lambda: busy(client))
            is_shared.set()
            limited = solving.result()
        assert (limited.status, limited.notes) == ("time-limit", ())
        wait_until(lambda: not busy(client))
        cluster.order("dawdle")
        solving = pool.submit(mmkp.solve, instance, scheduler=cluster.address, core_branching="pseudocost")
        wait_until(lambda: busy(client))
        client.close()
        cluster.processes[0].kill()
        result = solving.result()
    assert (result.status, result.value) == ("optimal", mmkp.solve(instance).value)
    assert any("the scheduler was lost" in note for note in result.notes)


def test_a_worker_with_another_version_is_an_error(cluster):
    cluster.add_worker()
    with distributed.Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(1)
        client.run(exec, "import mmkp.cluster.channel as channel; channel.VERSION = '0.0.1'")
        with pytest.raises(mmkp.InputError, match=r"it has mmkp 0\.0\.1") as caught:
            mmkp.solve(mmkp.generate(*ENDLESS), scheduler=client)
    assert caught.value.result.value > 0


@pytest.mark.parametrize(
    ("order", "reason"),
    [
        ("block", "busy or paused"),
        ("MemoryError", "ran out of memory"),
        ("OSError", "kept failing with OSError"),
        ("die", "kept killing their workers"),
    ],
)
def test_a_cluster_in_trouble_costs_no_proof(unforgiving, cluster, waiting, monkeypatch, order, reason):
    instance = mmkp.generate("deviation", 500, 25, 0.25, 2, 0.9)
    best = mmkp.solve(instance).value
    monkeypatch.setattr("mmkp.cluster.dask_workers._PATIENCE", 0.2 if order == "block" else math.inf)
    monkeypatch.setattr("mmkp.knapsack.core.job_run.BEFORE_SHARING", 3000)
    # The only worker dies of its first task, and the next count of workers must not come first.
    monkeypatch.setattr("mmkp.cluster.dask_workers._MOST_FAILURES", 1 if order == "die" else 3)
    monkeypatch.setattr("mmkp.cluster.dask_workers._COUNT_AT_MOST_EVERY", 600)
    cluster.order(order)
    cluster.add_worker()
    result = mmkp.solve(instance, scheduler=cluster.address)
    assert (result.status, result.value) == ("optimal", best)
    assert any(reason in note for note in result.notes)


def solve_until(condition, scheduler):
    """An endless solve, stopped once the condition holds of what it has printed."""
    watcher, printed = Watcher(), io.StringIO()
    with ThreadPoolExecutor() as pool:
        options = {"observers": [watcher], "progress": printed, "scheduler": scheduler}
        solving = pool.submit(mmkp.solve, mmkp.generate(*ENDLESS), **options)
        try:
            wait_until(lambda: condition(printed.getvalue()))
        finally:
            watcher.stop()
        return solving.result()


def test_a_worker_that_is_busy_from_the_start_gets_nothing(cluster, monkeypatch):
    monkeypatch.setattr("mmkp.cluster.dask_workers._PATIENCE", 0.1)
    cluster.add_worker()
    with distributed.Client(cluster.address, set_as_default=False) as client:
        hog = client.submit(time.sleep, 3600)
        wait_until(lambda: any(client.processing().values()))
        result = solve_until(lambda printed: "busy or paused" in printed, client)
        assert result.status == "stopped" and not busy(client) and not hog.done()


def test_an_adaptive_cluster_is_made_to_grow():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False, "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **options) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="50ms")
        assert solve_until(lambda printed: cluster.workers, cluster).status == "stopped"


@pytest.fixture
def closed_port():
    """An address on loopback that is ours, and on which nothing listens."""
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{ours.getsockname()[1]}"


def test_a_wrong_address_is_an_error_and_the_work_is_saved(closed_port, tmp_path):
    import dask

    instance, path = mmkp.generate(*ENDLESS), tmp_path / "saved"
    quick = dask.config.set({"distributed.comm.timeouts.connect": "0.2s"})
    with quick, pytest.raises(mmkp.InputError, match="cannot reach a Dask scheduler"):
        mmkp.solve(instance, scheduler=closed_port, checkpoint=path)
    assert mmkp.solve(instance, checkpoint=path, time_limit=0).stats.core_nodes


def test_an_easy_instance_never_imports_dask(closed_port):
    script = f"""if True:
        import sys, mmkp, mmkp.cluster.dask_workers as workers
        workers.perf_counter = lambda: 0.0
        result = mmkp.solve(mmkp.generate("weak", 50), scheduler={closed_port!r})
        print(result.status, "distributed" in sys.modules, *result.notes)"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert printed == "optimal False the solve ended before any of it was given to the cluster\n"


def test_a_solve_that_cannot_be_shared_says_so(closed_port):
    for problem, settings in (
        (listed(knapsack(1, 6)), {}),
        (knapsack(1), {"preset": "tree"}),
        (knapsack(1), {"core_branching": lambda node: None}),
    ):
        result = mmkp.solve(problem, scheduler=closed_port, **settings)
        assert result.status == "optimal" and result.notes[0].startswith("the cluster is not used")
    with pytest.raises(mmkp.InputError, match="scheduler must be"):
        mmkp.solve(knapsack(1), scheduler=8786)
