"""Cutting off Python code that runs past a time limit without asking whether to stop.

One watching thread serves all solves, and ends soon after the last. It raises an exception in the solving
thread, as Ctrl-C does, so it cannot cut into a single long call of compiled code.
"""

import ctypes
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from types import CodeType, FrameType

#: Seconds between two looks at the clock. Less would take the interpreter from the solve more often.
_POLL = 0.03
#: The watcher ends after so many looks without a solve. Fewer would start more threads in a loop of solves.
_IDLE_POLLS = 10

#: A study turns the alarm off in its workers, because it reports a run that hangs, with its stack.
is_enabled = True

_lock = threading.Lock()
_armed: set["Alarm"] = set()
_watcher: threading.Thread | None = None


class Overdue(BaseException):
    """The time is up. Like `KeyboardInterrupt`, it passes a plugin's `except Exception`."""


class Alarm:
    """Raises `Overdue` in the thread that creates it, once, unless it is disarmed first.

    Args:
        must_wait: Whether that thread is doing something that has to be finished.
    """

    def __init__(self, must_wait: Callable[[], bool]) -> None:
        self.thread, self.must_wait = threading.get_ident(), must_wait
        self.due = 0.0

    def arm(self, seconds: float) -> None:
        """Ring after so many `seconds`."""
        global _watcher
        if not is_enabled:
            return
        self.due = time.monotonic() + seconds
        with _lock:
            _armed.add(self)
            if _watcher is None:
                _watcher = threading.Thread(target=_watch, name="mmkp alarm", daemon=True)
                _watcher.start()

    def disarm(self) -> None:
        """An exception that is on its way arrives in here, and none after."""
        with _lock:
            _armed.discard(self)
        # Python looks for it on entering a function. Withdrawing it instead hangs 3.11 under a profiler.
        (lambda: None)()


def is_importing(frame: FrameType | None) -> bool:
    """Whether `frame` is part of an import. An exception there would leave a library half loaded."""
    return any(code.co_filename.startswith("<frozen importlib") for code in _callers(frame))


def _callers(frame: FrameType | None) -> Iterator[CodeType]:
    """Those within the solve, which may itself have been started by an import."""
    while frame is not None and frame.f_code.co_qualname != "Clock.run":
        yield frame.f_code
        frame = frame.f_back


def _may_ring(alarm: Alarm) -> bool:
    frame = sys._current_frames().get(alarm.thread)  # noqa: SLF001
    # A hook that is told of an event may be writing a file.
    is_observing = any(code.co_name.startswith("mmkp_on_") for code in _callers(frame))
    return not (is_observing or is_importing(frame) or alarm.must_wait())


def _watch() -> None:
    global _watcher
    idle = 0
    while True:
        time.sleep(_POLL)
        with _lock:
            idle = 0 if _armed else idle + 1
            if idle > _IDLE_POLLS:
                _watcher = None
                return
            for alarm in [alarm for alarm in _armed if alarm.due < time.monotonic()]:
                if _may_ring(alarm):
                    _armed.remove(alarm)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(alarm.thread), ctypes.py_object(Overdue)
                    )


def _forget_parent() -> None:
    global _lock, _watcher
    _lock, _watcher = threading.Lock(), None
    _armed.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_parent)
