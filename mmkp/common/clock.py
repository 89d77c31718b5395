"""When a solve has to stop."""

import _signal  # `signal` wraps it in enums, at ten times the cost.
import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from time import perf_counter
from types import FrameType

from mmkp.common.alarm import Alarm, Overdue, is_importing
from mmkp.common.status import Status

_TICK_SECONDS = 0.1
#: Code that has not returned so many seconds after the time limit is cut off, though never before it has run
#: for the second number. Less would cut off code that is about to hand back what it has found.
_GRACE, _LEAST_TURN = 0.2, 0.1
#: Where an interrupt has to wait, another one this many seconds later does not.
_INSISTING = 2.0
#: Ctrl-C, and what batch systems and closed terminals send before they end a process.
ENDING_SIGNALS = tuple(
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU")
    if hasattr(signal, name)
)
#: The solves under way in the main thread, the innermost last.
_listening: list["Clock"] = []


def is_main_thread() -> bool:
    """Whether this is the one thread that may handle signals."""
    return threading.current_thread() is threading.main_thread()


class Clock:
    """The clock of one solve, and the first reason it was given to stop.

    Args:
        time_limit: Seconds, or None for no limit.
        began: The `perf_counter` time from which they count. The default is now.
    """

    def __init__(self, time_limit: float | None, began: float | None = None) -> None:
        self.began = perf_counter() if began is None else began
        self.limit_to(time_limit)
        self.reason: Status | None = None
        #: Called a few times a second, also from inside the kernels.
        self.on_tick: Callable[[], None] | None = None
        #: Further functions that are called with `on_tick`.
        self.watchers: list[Callable[[], None]] = []
        #: The time that the solve had used before it was resumed. The limit does not count it.
        self.earlier_seconds = 0.0
        self._next_tick = self.began + _TICK_SECONDS
        self._is_deferring = self._is_running = False
        self._interrupted_at, self._ended = math.inf, 0.0

    def limit_to(self, time_limit: float | None) -> None:
        """Allow `time_limit` seconds from the beginning, or any time if it is None."""
        self.deadline = math.inf if time_limit is None else self.began + time_limit

    def seconds(self) -> float:
        """The time used so far."""
        return self.earlier_seconds + (self._ended or perf_counter()) - self.began

    def stop_clock(self) -> None:
        """Keep `seconds` as it is now."""
        self._ended = perf_counter()

    def seconds_left(self) -> float:
        """The time until the limit, which may be infinite."""
        return max(0.0, self.deadline - perf_counter())

    def stop(self, reason: Status) -> None:
        """Ask the solve to stop for this `reason`, unless it has one already."""
        self.reason = self.reason or reason

    def should_stop(self) -> bool:
        """Whether there is a reason to stop. Long loops call this often."""
        now = perf_counter()
        if now >= self.deadline and self.reason is None:
            self.reason = Status.TIME_LIMIT
        if now >= self._next_tick:
            self._next_tick = now + _TICK_SECONDS
            for tick in filter(None, (self.on_tick, *self.watchers)):
                tick()
        return self.reason is not None

    def run(self, action: Callable[[], object]) -> None:
        """Call `action`, and cut it off at Ctrl-C, for lack of memory, or soon after the time limit.

        So the limit holds for any plugin, whether it asks `should_stop` or not. The action must leave the
        solve valid between any two of its statements.
        """
        alarm = Alarm(lambda: self._is_deferring)
        if self not in _listening and is_main_thread():
            with self.listening():
                return self.run(action)
        try:
            try:
                if self.deadline < math.inf:
                    alarm.arm(max(self.deadline - perf_counter() + _GRACE, _LEAST_TURN))
                self._is_running = True
                if self.reason != Status.INTERRUPTED:
                    action()
            finally:
                self._is_running = False
                alarm.disarm()
        except (KeyboardInterrupt, MemoryError, Overdue) as error:
            self.stop(_reason_of(error))

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Inside this block Ctrl-C is a reason to stop, and outside of `run` it is no more than that.

        Any of the `ENDING_SIGNALS` counts as Ctrl-C if it has been given the same handler.
        """
        if not is_main_thread() or self in _listening:
            yield
            return
        ours = [
            number for number in ENDING_SIGNALS if _signal.getsignal(number) is signal.default_int_handler
        ]
        try:
            _listening.append(self)
            for number in ours:
                _signal.signal(number, _on_signal)
            yield
        finally:
            _listening.remove(self)
            for number in ours:
                _signal.signal(number, signal.default_int_handler)

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Like `listening`. An interrupt or a lack of memory that ends the block is a reason to stop too."""
        with nullcontext() if self in _listening else self.listening():
            try:
                yield
            except (KeyboardInterrupt, MemoryError, Overdue) as error:
                self.stop(_reason_of(error))

    @contextmanager
    def deferring_interrupts(self) -> Iterator[None]:
        """Let this block finish, even within `run`: an interrupt only asks the solve to stop."""
        before, self._is_deferring = self._is_deferring, True
        try:
            yield
        finally:
            self._is_deferring = before

    def interrupt(self, frame: FrameType | None) -> None:
        """Stop this solve and those around it. Raises `KeyboardInterrupt` if `frame` may be cut off."""
        # Code that is asking whether to stop gets a yes, so that it can hand back what it has found.
        is_asking = self.reason is None and frame is not None and frame.f_code is Clock.should_stop.__code__
        # The reason is set in any case, since a library or a finaliser may swallow the exception.
        for clock in _listening:
            clock.stop(Status.INTERRUPTED)
        now = perf_counter()
        self._interrupted_at = min(self._interrupted_at, now)
        is_safe = self._is_running and not is_asking and not is_importing(frame)
        if (is_safe or now - self._interrupted_at > _INSISTING) and not self._is_deferring:
            raise KeyboardInterrupt


def _on_signal(number: int, frame: FrameType | None) -> None:
    if _listening:
        _listening[-1].interrupt(frame)


def _reason_of(error: BaseException) -> Status:
    if isinstance(error, KeyboardInterrupt):
        return Status.INTERRUPTED
    return Status.MEMORY_LIMIT if isinstance(error, MemoryError) else Status.TIME_LIMIT
