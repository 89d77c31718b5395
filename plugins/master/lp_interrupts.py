"""Getting Ctrl-C back from the LP solvers that replace the process's handler of it while they run."""

import ctypes
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

#: For each such solver, whether its answer says that it was interrupted. OSQP's code for that has changed
#: between versions, and its text has not.
_REPORTS_INTERRUPT: dict[str, Callable[[Any], bool]] = {
    "ECOS": lambda answer: answer["info"]["exitFlag"] == -4,
    "ECOS_BB": lambda answer: answer["info"]["exitFlag"] == -4,
    "SCS": lambda answer: answer["info"]["status_val"] == -5,
    "OSQP": lambda answer: answer.info.status == "interrupted",
}
#: A Ctrl-C after a solver's last look goes unreported, but stays in a flag: its module and function.
_FLAGS = {"ECOS": ("_ecos", "check_ctrlc"), "OSQP": ("osqp.ext_builtin", "osqp_is_interrupted")}
#: They keep the previous handler in one global, so two solves at once would lose Python's for good.
_ONE_AT_A_TIME = threading.Lock()
#: Seconds between looks at whether the main thread is listening yet. Each solve loses about one such pause.
_PAUSE = 0.0001
#: Seconds after which it solves without a listener, as it must where the kernel does not show one.
_LONGEST_WAIT = 1.0
#: Seconds that a solve may go on after Ctrl-C. Most end sooner, and need not be cut short.
_GRACE = 0.1


def run_interruptibly(solver: str, solve: Callable[[], Any]) -> Any:
    """The answer of `solve`, which runs cvxpy's `solver`. A Ctrl-C that the solver took is passed on."""
    if solver not in _REPORTS_INTERRUPT:
        return solve()
    with _ONE_AT_A_TIME:
        while True:
            answer, pressed = _run(solver, solve)
            cut_short = _REPORTS_INTERRUPT[solver](answer)
            if pressed or cut_short:
                signal.raise_signal(signal.SIGINT)
            # Getting here after a Ctrl-C means that it was for another thread, or is to be ignored.
            if not cut_short:
                return answer


def _run(solver: str, solve: Callable[[], Any]) -> tuple[Any, bool]:
    """The answer, and whether Ctrl-C is known to have been pressed meanwhile."""
    flag = _flag(solver)
    if flag is not None:
        return solve(), bool(flag())
    if sys.platform == "linux" and threading.current_thread() is threading.main_thread():
        return _run_while_listening(solve)
    return solve(), False


@cache
def _flag(solver: str) -> Callable[[], int] | None:
    """The function that reads the solver's flag, if its build exports one."""
    try:
        module, function = _FLAGS[solver]
        return getattr(ctypes.PyDLL(sys.modules[module].__file__), function)
    except (KeyError, AttributeError, OSError):
        return None


def _run_while_listening(solve: Callable[[], Any]) -> tuple[Any, bool]:
    """Solve in another thread. Linux hands a signal to a main thread that waits for it, past any handler."""
    main = threading.get_ident()

    def work() -> Any:
        _await_listener()
        return solve()

    # SIGURG says that the solve is over. It is ignored by default, so a late one does no harm.
    awaited, pressed = {signal.SIGINT, signal.SIGURG}, False
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    with ThreadPoolExecutor(1) as thread:
        try:
            signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
            future = thread.submit(work)
            future.add_done_callback(lambda _: signal.pthread_kill(main, signal.SIGURG))
            while not (pressed or future.done()):
                pressed = signal.sigwaitinfo(awaited).si_signo == signal.SIGINT
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        # Only the solver's own handler can cut a long solve short.
        while pressed and wait([future], _GRACE).not_done:
            signal.raise_signal(signal.SIGINT)
    return future.result(), pressed


def _await_listener() -> None:
    """Return once the main thread waits for SIGINT, which shows in that it has stopped blocking it."""
    status, deadline = Path("/proc/self/status"), time.monotonic() + _LONGEST_WAIT
    with suppress(OSError, IndexError):
        while time.monotonic() < deadline:
            blocked = int(status.read_bytes().split(b"SigBlk:")[1].split()[0], 16)
            if not blocked >> (signal.SIGINT - 1) & 1:
                return
            time.sleep(_PAUSE)
