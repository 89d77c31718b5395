"""Running a study's jobs on a Dask distributed cluster."""

import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from mmkp.cluster.connection import connect as connect  # mmkp 0.1.0 had it here.
from mmkp.errors import InputError, MmkpError
from mmkp.study.job import NOT_RUN, Job, Outcome
from mmkp.study.planning.plan import Run
from mmkp.study.running.process import Worker

#: Bytes. A larger problem goes to the scheduler once, and not with each of its runs.
_LARGEST_INLINE = 200_000
_WAITING_PER_THREAD = 4
_LEAST_SUBMITTED = 32


def run_on_cluster(
    tasks: Iterator[tuple[Run, bytes]],
    client: Any,
    done: Callable[[Run, Outcome], None],
    say: Callable[[str], None],
) -> None:
    """Run a study's tasks on a cluster.

    Args:
        tasks: Each run with its pickled problem.
        client: A Dask client.
        done: Called in this thread with each run that ends, and its outcome.
        say: Shows a message to the user.
    """
    import distributed

    study = uuid.uuid4().hex
    running: dict[Any, Run] = {}
    shared: dict[str, Any] = {}
    finished = distributed.as_completed(loop=client.loop)

    def submit() -> int:
        threads = sum(client.nthreads().values())
        room = max(_LEAST_SUBMITTED, _WAITING_PER_THREAD * threads) - len(running)
        for run, problem in islice(tasks, max(room, 0)):
            key = run.problem.key
            if len(problem) > _LARGEST_INLINE and key not in shared:
                # A task and not scattered data, which would be lost with the worker that holds it.
                shared.clear()
                shared[key] = client.submit(bytes, problem, key=f"problem-{study}{key}")
            future = client.submit(_run, study, run.job, shared.get(key, problem), key=f"run-{study}{run.id}")
            running[future] = run
            finished.add(future)
        return threads

    try:
        with _needing_the_scheduler(client):
            if not submit():
                say("the scheduler has no workers yet; the runs start when one joins")
            for batch in finished.batches():
                for future in batch:
                    done(running.pop(future), _outcome(future))
                    future.release()
                submit()
    finally:
        if client.status == "running":
            # The client may close at any moment, and that must not hide why the study ended.
            with suppress(Exception):
                client.cancel(list(running))
                client.run(_end_study, study, on_error="ignore")


@contextmanager
def _needing_the_scheduler(client: Any) -> Iterator[None]:
    """Report an error as the loss of the scheduler if that is what it comes from, and no other error."""
    from distributed.comm import CommClosedError

    try:
        yield
    except MmkpError:
        raise
    except Exception as error:
        # What a closed client raises depends on the version of Dask, so its state is asked instead.
        if isinstance(error, CancelledError | CommClosedError) or not _is_connected(client):
            raise InputError(
                "lost the Dask scheduler; the finished runs are stored, and the same command does the rest"
            ) from error
        raise


def _is_connected(client: Any) -> bool:
    try:
        return client.status == "running" and client.nthreads() is not None
    except Exception:
        return False


def _outcome(future: Any) -> Outcome:
    import distributed

    try:
        return dict(future.result())
    except distributed.KilledWorker:
        return {"status": NOT_RUN, "error": "every Dask worker that took the run was lost"}
    except Exception as error:
        if future.status != "error":
            raise  # The task did not fail; fetching its result did.
        hint = "; is mmkp installed there?" if not isinstance(error, OSError) else ":"
        raise InputError(f"a Dask worker cannot run the study{hint} {error!r}") from error


# What follows runs in Dask's workers. Each of their threads solves in a process of its own, so that a crash
# or a hang costs neither the Dask worker nor the other runs on it.
_workers: dict[int, tuple[str, Worker, threading.Lock]] = {}


def _run(study: str, job: Job, problem: bytes) -> Outcome:
    thread = threading.get_ident()
    if thread not in _workers or _workers[thread][0] != study:
        # A process from another study may hold modules that have been edited since.
        if thread in _workers:
            _retire(*_workers[thread][1:])
        _workers[thread] = (study, Worker(), threading.Lock())
    _, worker, busy = _workers[thread]
    with busy:
        return worker.run(job, problem)


def _end_study(study: str) -> None:
    for owner, worker, busy in list(_workers.values()):
        if owner == study:
            _retire(worker, busy)


def _retire(worker: Worker, busy: threading.Lock) -> None:
    worker.cancel()
    with busy:
        worker.close()
