"""The writing of a certificate under a time limit, with progress and Ctrl-C."""

import os
from collections.abc import Callable
from typing import TextIO

from mmkp.certificate.writing.certify import write_certificate
from mmkp.checkpoint.keeper import stopping_at_sigterm
from mmkp.common.clock import Clock
from mmkp.common.files import StrPath
from mmkp.common.status import Status
from mmkp.errors import InputError, NotCertified
from mmkp.knapsack.instance import Instance
from mmkp.results.result import Result
from mmkp.running.progress_display import StatusLine

_QUIET_SECONDS, _LOG_EVERY = 0.5, 5.0
_STOPS = {
    Status.TIME_LIMIT: "the time limit was reached",
    Status.MEMORY_LIMIT: "the memory ran out",
    Status.INTERRUPTED: "the writing was interrupted",
}


def run_certification(
    instance: Instance,
    result: Result,
    path: StrPath,
    solve: Callable[..., Result],
    time_limit: float | None,
    progress: bool | TextIO,
) -> None:
    """As `mmkp.certify`, where `solve` is `mmkp.solve`."""
    clock, line, due = Clock(time_limit), StatusLine(progress) if progress else None, _QUIET_SECONDS
    is_written = False

    def report(text: str) -> None:
        nonlocal due
        if line and clock.seconds() >= due:
            line.show(f"{clock.seconds():6.1f}s  certificate  {text}")
            due = 0 if line.is_terminal else clock.seconds() + _LOG_EVERY

    def best_counts(part: Instance) -> list[int] | None:
        found = solve(part, time_limit=clock.seconds_left(), memory_limit=result.config.memory_limit)
        if found.status not in (Status.OPTIMAL, Status.INFEASIBLE):
            clock.stop(found.status)
        if clock.should_stop():
            raise NotCertified("the search was stopped")
        return None if found.x is None else found.x.astype(int).tolist()

    def not_written(cause: object) -> str:
        is_stale = os.path.isfile(path)
        return f"no certificate was written: {cause}" + f"; {path} is an older file" * is_stale

    def write() -> None:
        nonlocal is_written
        write_certificate(instance, result, path, best_counts, clock, report)
        is_written = True

    try:
        with stopping_at_sigterm():
            clock.run(write)
        if not is_written:
            raise NotCertified
    except NotCertified as error:
        raise NotCertified(not_written(_STOPS.get(clock.reason, error) if clock.reason else error)) from None
    except InputError as error:
        raise InputError(not_written(error)) from error
    finally:
        if line:
            line.close()
