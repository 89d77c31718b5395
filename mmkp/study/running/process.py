"""Running jobs in a child process that is killed and replaced when a run crashes or hangs."""

import contextlib
import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from typing import Any

from mmkp.study.job import CRASHED, HUNG, NOT_RUN, STARTED, Job, Outcome
from mmkp.study.running.environment import environment

#: Seconds that imports and unpickling may take before a run's own clock starts.
SETUP_LIMIT = 600.0
_TICK = 0.1
_OUTPUT_KEPT = 4000
_ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "BLIS_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMEXPR_NUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)
# Not multiprocessing: it would run the user's script again, and Dask's workers may not use it.
# It runs with -P, or a json.py in the current folder would be imported before the path is set.
_WORKER = """import json, sys; sys.path[:] = json.loads(sys.argv[1])
from mmkp.study.running.worker import serve; serve()"""
# The guard's input closes when we die, however that happens. It is a process of its own because a thread
# in the worker would never get its turn beside compiled code that hangs.
_GUARD = "import os, sys; sys.stdin.read(); getattr(os, 'killpg', os.kill)(int(sys.argv[1]), 9)"
_SILENT, _ENDED = "silent", "ended"


class Worker:
    """Runs one job at a time, and starts a process whenever it has none."""

    def __init__(self) -> None:
        self._child: _Child | None = None
        self._cancelled = threading.Event()

    def run(self, job: Job, problem: bytes) -> Outcome:
        """The outcome of the `job` on its pickled `problem`, whatever becomes of the process."""
        outcome = self._attempt(job, problem)
        # The process may have been killed from outside, or damaged by an earlier run.
        if outcome.pop("died", False):
            outcome = self._attempt(job, problem)
            outcome.pop("died", None)
        return outcome | environment()

    def cancel(self) -> None:
        """From any thread: make `run` return at once, now and in future."""
        self._cancelled.set()

    def close(self) -> None:
        """End the process, if there is one."""
        child, self._child = self._child, None
        if child is not None:
            child.kill()
            child.output.close()

    def _attempt(self, job: Job, problem: bytes) -> Outcome:
        child = self._child = self._child or _Child()
        child.requests.put((job, problem))
        reply = self._await(child, SETUP_LIMIT)
        started, began = reply == STARTED, time.perf_counter()
        if started:
            reply = self._await(child, job.kill_after)
        if isinstance(reply, dict):
            return {**reply, "output": child.take_output()}
        seconds = time.perf_counter() - began
        ending = child.kill()
        output = child.take_output()
        self.close()
        if self._cancelled.is_set():
            return {"status": NOT_RUN, "error": "the study was interrupted"}
        if reply == _ENDED:
            status, error = CRASHED, f"the process {ending}"
        else:
            status, error = HUNG, f"killed after {job.kill_after if started else SETUP_LIMIT:g} s"
        if not started:
            status, error = NOT_RUN, f"{error} before the solve began\n{output}".strip()
        return {
            "status": status,
            "error": error,
            "seconds": seconds,
            "output": output,
            "died": reply == _ENDED,
        }

    def _await(self, child: "_Child", limit: float) -> Any:
        # Counting ticks leaves out any time for which the study itself was suspended.
        ticks = 0
        while ticks * _TICK < limit and not self._cancelled.is_set():
            with contextlib.suppress(queue.Empty):
                return child.replies.get(timeout=_TICK)
            if child.process.poll() is not None and child.replies.empty():
                return _ENDED
            child.limit_output()
            ticks += 1
        return _SILENT


class _Child:
    """A worker process, its guard, and a thread that talks to it so that nobody else can block."""

    def __init__(self) -> None:
        self.requests: queue.SimpleQueue[tuple[Job, bytes] | None] = queue.SimpleQueue()
        self.replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.output = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        self._folder = tempfile.TemporaryDirectory(prefix="mmkp-worker-", ignore_cleanup_errors=True)
        # In a session of its own, the worker does not hear Ctrl-C and can be killed with all it started.
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-u",
                "-P",
                "-c",
                _WORKER,
                json.dumps(list(map(str, sys.path))),
                self._folder.name,
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.output,
            env={**os.environ, **_ONE_THREAD, "PYTHONHASHSEED": "0"},
            start_new_session=True,
        )
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARD, str(self.process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        threading.Thread(target=self._talk, daemon=True).start()

    def _talk(self) -> None:
        writer, reader = self.process.stdin, self.process.stdout
        assert writer is not None and reader is not None
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), writer, reader:
            while (request := self.requests.get()) is not None:
                pickle.dump(request, writer)
                writer.flush()
                while (reply := pickle.load(reader)) == STARTED:
                    self.replies.put(reply)
                self.replies.put(reply)
        self.replies.put(_ENDED)

    def kill(self) -> str:
        """End the process and all it started, and say how it ended."""
        if self._guard.returncode is None:
            self.requests.put(None)
            # Closing the guard's input is the same signal as our death.
            self._guard.communicate()
            self.process.kill()
            self._folder.cleanup()
        code = self.process.wait()
        if code >= 0:
            return f"exited with code {code}"
        return f"was ended by signal {-code} ({signal.strsignal(-code)})"

    def take_output(self) -> str:
        """The end of what the process has printed since the last call."""
        size = self.output.seek(0, os.SEEK_END)
        self.output.seek(max(0, size - _OUTPUT_KEPT))
        text = self.output.read(_OUTPUT_KEPT)
        self.output.truncate(0)
        self.output.seek(0)
        return text.decode("utf-8", "replace")

    def limit_output(self) -> None:
        """Keep a run that prints for ever from filling the disk."""
        if os.fstat(self.output.fileno()).st_size > 250 * _OUTPUT_KEPT:
            self.output.write(self.take_output().encode())
