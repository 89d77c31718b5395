import json
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from study.support import (
    begun,
    direct_outcomes,
    gone,
    needs_a_tree,
    outcomes,
    start,
    wait_until,
    write_gated_study,
)

from mmkp import InputError
from mmkp.knapsack.generators.generate import generate
from mmkp.study import Study

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses signals")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler's address, and a function that starts a worker process for it."""
    folder = tmp_path_factory.mktemp("dask")
    contact = folder / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = [start("dask", "scheduler", *loopback, "--port", 0, "--scheduler-file", contact, cwd=folder)]

    def add_worker():
        options = [*loopback, "--nthreads", 1, "--no-nanny", "--local-directory", folder]
        processes.append(start("dask", "worker", address, *options, cwd=folder))
        return processes[-1]

    try:
        wait_until(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        yield address, add_worker
    finally:
        for process in reversed(processes):
            process.kill()
            process.communicate()


def test_a_lost_worker_changes_nothing(cluster, tmp_path):
    address, add_worker = cluster
    seeds = range(1, 9)
    study = Study.load(write_gated_study(tmp_path, free=2, seeds=seeds))
    workers = [add_worker(), add_worker()]
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(study.run, tmp_path / "out", scheduler=address)
        try:
            wait_until(lambda: len(begun(tmp_path)) == 4 or running.done())
            # The other worker's next process has only the copy of the plugin that was sent to it.
            (tmp_path / "gated.py").unlink()
            os.kill(begun(tmp_path)[2][0], signal.SIGKILL)
            solver, dask_worker = begun(tmp_path)[3]
            next(worker for worker in workers if worker.pid == dask_worker).send_signal(signal.SIGKILL)
            wait_until(lambda: gone(solver))
        finally:
            (tmp_path / "open").touch()
        report = running.result()
    assert {parent for _, parent in begun(tmp_path)} == {worker.pid for worker in workers}
    assert outcomes(report.rows) == direct_outcomes(seeds)
    wait_until(lambda: all(gone(solver) for solver, _ in begun(tmp_path)))


def test_crashes_hangs_and_large_instances(cluster, tmp_path):
    address, add_worker = cluster
    instance = needs_a_tree(1)

    def crashes(node):
        os._exit(3)

    def hangs(node):
        while True:
            pass

    # Long names make it one that is sent once for all its runs.
    names = [f"{item}{'x' * 50_000}" for item in range(8)]
    large = type(instance)(instance.profits, instance.weights, instance.capacity, item_names=names)
    grid = {"branching": [crashes, hangs, lambda node: int(node.candidates[0])]}
    study = Study([large], grid=grid, heuristic="none", time_limit=4, grace=0.3)
    with distributed.Client(address, set_as_default=False) as client:
        if not client.nthreads():
            add_worker()
            client.wait_for_workers(1, timeout=60)
        workers = client.nthreads()
        report = study.run(tmp_path, scheduler=client)
        assert client.nthreads() == workers
    assert [row["status"] for row in report.rows[:2]] == ["crashed", "hung"]
    assert outcomes(report.rows[2:]) == direct_outcomes([1])


def test_without_dask_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\.\[dask\]"):
        Study([generate("weak", 5)]).run(tmp_path / "out", scheduler="tcp://127.0.0.1:0")
    assert not (tmp_path / "out").exists()
