"""A Dask cluster as the workers of one solve."""

import math
import sys
import threading
import weakref
from collections.abc import Callable
from time import perf_counter
from typing import Any

from mmkp.cluster.channel import DaskChannel, OtherVersionError, greet
from mmkp.cluster.connection import connect, require_dask
from mmkp.errors import InputError
from mmkp.knapsack.core.workers import Assignment, Channel, Workers

#: A solve that ends within so many seconds never imports Dask, which alone would take longer.
_BEFORE_CONNECTING = 0.3
#: Seconds between two counts of the workers, for each thousand of them and at the least.
_COUNT_EVERY, _COUNT_AT_MOST_EVERY = 10.0, 1.0
#: Seconds that the end of a solve waits for the connection to close.
_CLOSING = 0.2
#: Seconds without an answer after which the search goes on in this process. They double each time, up to
#: the second number, in case the workers are merely slow.
_PATIENCE, _MOST_PATIENCE = 2.0, 8.0
#: The cluster is given up after so many tasks have failed. Dask has tried each on several workers by then.
_MOST_FAILURES = 3
#: Seconds between two looks for the answer to a greeting.
_GREETING_POLL = 0.01
_LOST = "the scheduler was lost"


class DaskWorkers(Workers):
    """Connects in the background once the search asks for workers, so that the search never waits for that.

    The search is handed over only once a worker has answered a greeting, and taken back when answers cease.

    Args:
        scheduler: An address, a cluster or a `distributed.Client`.
        say: Shows the user a remark, and keeps it for the result.
        stop: Ends the solve. It is called once there is an `error`.

    Attributes:
        error: Why the cluster cannot be used at all, or None.
        was_used: Whether any search was shared.
    """

    def __init__(self, scheduler: Any, say: Callable[[str], None], stop: Callable[[], None]) -> None:
        require_dask()
        is_dasks = any(hasattr(scheduler, name) for name in ("scheduler_address", "scheduler"))
        if not is_dasks and not (isinstance(scheduler, str) and scheduler):
            raise InputError(f"scheduler must be an address, a Dask cluster or a client, not {scheduler!r}")
        self._scheduler, self._say, self._stop = scheduler, say, stop
        self.error: InputError | None = None
        self.was_used = False
        self._connect_at = perf_counter() + (0 if "distributed" in sys.modules else _BEFORE_CONNECTING)
        self._patience, self._has_been_late = _PATIENCE, False
        self._ended = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="mmkp cluster", daemon=True)
        self._client: Any = None
        self._channels: weakref.WeakSet[DaskChannel] = weakref.WeakSet()
        #: The threads of each worker, as the watcher last saw them.
        self._threads: dict[str, int] | None = None
        #: Since when the search has been waiting for a worker's answer, or None while workers do answer.
        self._waiting_since: float | None = math.inf
        self._failures = 0
        #: Why the cluster is no longer used.
        self._given_up: str | None = None
        self._said: set[str] = set()

    def slots(self) -> int:
        """The threads of all workers. It is 0 whenever the cluster cannot be counted on."""
        if self._watcher.ident is None and perf_counter() > self._connect_at:
            self._watcher.start()
        if self.error is not None:
            self._stop()
            return 0
        if self._client is not None and self._client.status != "running":
            self._given_up = self._given_up or _LOST
        if self._given_up is not None:
            self._say_once(f"{self._given_up}, so the search went on without the cluster")
            return 0
        waiting_since = self._waiting_since
        if self._threads == {}:
            self._say_once("the scheduler had no workers for a while, so the search went on without them")
        elif waiting_since is not None and perf_counter() - waiting_since >= _PATIENCE:
            self._say_once("the workers were busy or paused for a while, so the search went on without them")
        return 0 if waiting_since is not None else sum((self._threads or {}).values())

    def open(self, assignment: Assignment) -> Channel:
        """A channel for the search of this `assignment`."""
        channel = DaskChannel(
            self._client, assignment, self._addresses, self._note_failure, self._patience, self._note_delay
        )
        self._channels.add(channel)
        self.was_used = True
        return channel

    def close(self) -> None:
        """Call off all tasks, and close the connection unless it is the user's own."""
        for channel in list(self._channels):
            channel.close()
        self._ended.set()
        if self._client is not None:
            self._watcher.join(_CLOSING)

    def _addresses(self) -> list[str]:
        # Once a worker has let its tasks wait, Dask had better place them all.
        return [] if self._has_been_late else list(self._threads or ())

    def _note_failure(self, error: BaseException) -> None:
        """Only a wrong installation is for the user to mend. Any other failure is survived."""
        from distributed import KilledWorker

        self._failures += 1
        if isinstance(error, OtherVersionError | ImportError | AttributeError):
            self.error = InputError(
                f"a Dask worker cannot search; is the same mmkp installed there? {error!r}"
            )
        elif isinstance(error, MemoryError):
            self._given_up = "a worker ran out of memory"
        elif self._failures >= _MOST_FAILURES and self._given_up is None:
            is_deadly = isinstance(error, KilledWorker)
            self._given_up = (
                "its tasks kept killing their workers"
                if is_deadly
                else f"its tasks kept failing with {error!r}"
            )

    def _note_delay(self, is_silent: bool) -> None:
        self._has_been_late = True
        if is_silent:
            self._waiting_since = perf_counter() - self._patience
            self._patience = min(2 * self._patience, _MOST_PATIENCE)

    def _say_once(self, remark: str) -> None:
        if remark not in self._said:
            self._said.add(remark)
            self._say(remark)

    def _watch(self) -> None:
        try:
            with connect(self._scheduler) as client:
                self._waiting_since, self._client = perf_counter(), client
                self._serve()
        except InputError as error:
            self.error = error
        except Exception as error:
            if self._client is None:
                self.error = InputError(f"cannot reach a Dask scheduler at {self._scheduler}: {error!r}")
            self._given_up = _LOST

    def _serve(self) -> None:
        """Count the workers, and greet them while they are silent, until the solve ends."""
        greeting, count_at = None, 0.0
        while not self._ended.is_set():
            if greeting is None and self._waiting_since is not None and self.error is None:
                greeting = greet(self._client)
            is_answered = greeting is not None and greeting.done()
            if is_answered or perf_counter() >= count_at:
                self._threads = threads = self._client.nthreads() or {}
                count_at = perf_counter() + max(_COUNT_AT_MOST_EVERY, _COUNT_EVERY * len(threads) / 1000)
            if is_answered:
                self._waiting_since, greeting = None, None
            self._ended.wait(_COUNT_AT_MOST_EVERY if greeting is None else _GREETING_POLL)
