"""The tasks of one core search as Dask tasks. Dask places them, and repeats those of a lost worker."""

import math
import pickle
import queue
import threading
import uuid
import zlib
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from time import perf_counter
from typing import Any

from mmkp.common.version import VERSION
from mmkp.knapsack.core.workers import Assignment, Report, Task, carry_out

#: Seconds that `reports` waits. Limits and progress are looked at so often.
_MOMENT = 0.05
#: A task may wait for one other, and each may take twice its span.
_SPANS_ALLOWED = 4


class DaskChannel:
    """Carries one search.

    Args:
        client: A Dask client.
        assignment: What its tasks have in common.
        addresses: Gives the workers that should each be suggested a first task.
        on_error: Is told of a task that failed, or that kept killing its workers.
        patience: The seconds beyond their spans after which tasks count as stuck.
        on_delay: Is told that some tasks are stuck, and whether no other has been answered either.
    """

    def __init__(
        self,
        client: Any,
        assignment: Assignment,
        addresses: Callable[[], list[str]],
        on_error: Callable[[BaseException], None],
        patience: float = math.inf,
        on_delay: Callable[[bool], object] = bool,
    ) -> None:
        self._client, self._addresses, self._on_error = client, addresses, on_error
        self._patience, self._on_delay = patience, on_delay
        #: For each task that is out, when it should have been answered, and its future.
        self._out: dict[int, tuple[float, Future[Report]]] = {}
        self._heard_at = perf_counter()
        self._name = uuid.uuid4().hex
        self._packed = zlib.compress(pickle.dumps(assignment), 1)
        self._assignment: Any = None
        self._executor = client.get_executor(pure=False)
        self._greeted: set[str] = set()
        self._done: queue.SimpleQueue[tuple[int, Future[Report] | None]] = queue.SimpleQueue()

    def submit(self, number: int, task: Task) -> None:
        """Hand Dask the `task` with this `number`."""
        try:
            if self._assignment is None or self._assignment.cancelled() or self._assignment.status == "error":
                # A task and not scattered data, which would be lost with the workers that hold it.
                key = f"mmkp_core-{uuid.uuid4().hex}"
                self._assignment = self._client.submit(_unpack, VERSION, self._packed, key=key)
            future = self._executor.submit(
                _search,
                self._assignment,
                pickle.dumps(task),
                key=f"mmkp_search-{self._name}{number:08}",
                **self._placement(),
            )
        except Exception:
            # What a client raises as it loses its scheduler depends on the version of Dask.
            if self._client.status == "running":
                raise
            self._done.put((number, None))
        else:
            done, self._out[number] = self._done, (perf_counter() + _SPANS_ALLOWED * task.seconds, future)
            future.add_done_callback(lambda future: done.put((number, future)))

    def _placement(self) -> dict[str, Any]:
        """Dask keeps tasks where their data are, so each worker's first task is suggested to it."""
        new = next((address for address in self._addresses() if address not in self._greeted), None)
        if new is None:
            return {}
        self._greeted.add(new)
        return {"workers": [new], "allow_other_workers": True}

    def reports(self) -> list[tuple[int, Report | None]]:
        """The reports that have come, or that come within a moment. A task that is stuck counts as lost."""
        done = []
        with suppress(queue.Empty):
            done.append(self._done.get(timeout=_MOMENT))
            while True:
                done.append(self._done.get_nowait())
        # A task that was given up has been dealt out again, and its late answer is dropped.
        reports = [
            (n, self._report(future))
            for n, future in done
            if self._out.pop(n, None) is not None or future is None
        ]
        if any(report for _, report in reports):
            self._heard_at = perf_counter()
        return reports + [(number, None) for number in self._give_up_stuck()]

    def _give_up_stuck(self) -> list[int]:
        """Dask counts the threads of a busy or paused worker like any others, and lets their tasks wait."""
        long_ago = perf_counter() - self._patience
        stuck = [
            number for number, (due, future) in self._out.items() if due < long_ago and not future.done()
        ]
        for number in stuck:
            del self._out[number]
        if stuck:
            self._on_delay(self._heard_at < long_ago)
        return stuck

    def _report(self, future: "Future[Report] | None") -> Report | None:
        if future is None or future.cancelled():
            return None
        error = future.exception()
        if error is None:
            return future.result()
        if self._client.status == "running":
            self._on_error(error)
        return None

    def close(self) -> None:
        """Call off the tasks. One that is running ends by itself within its span."""
        # That waits for the scheduler, which may never answer.
        threading.Thread(target=self._call_off, name="mmkp channel", daemon=True).start()

    def _call_off(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):
                self._executor.shutdown(wait=False)


def greet(client: Any) -> Any:
    """A tiny task for `client`. It makes an adaptive cluster grow, and its answer shows a free worker."""
    # A built-in function, since importing mmkp there would delay the answer.
    return client.submit(bool, key=f"mmkp_greeting-{uuid.uuid4().hex}")


class OtherVersionError(RuntimeError):
    """A worker has another version of mmkp."""


# What follows runs in Dask's workers. Arguments come as bytes, because Dask would search a tuple for tasks.
def _unpack(version: str, packed: bytes) -> Assignment:
    if version != VERSION:
        raise OtherVersionError(f"it has mmkp {VERSION}, and the solve has {version}")
    return pickle.loads(zlib.decompress(packed))


def _search(assignment: Assignment, task: bytes) -> Report:
    return carry_out(assignment, pickle.loads(task))
