"""Live progress: one line that is redrawn on a terminal, plain lines anywhere else."""

import math
import sys
from contextlib import suppress
from typing import TextIO

from mmkp.common.text import printable
from mmkp.engine.workspace import Workspace
from mmkp.results.result import Progress

_QUIET_SECONDS = 0.5
_LOG_CHANGES_EVERY = 1.0
_LOG_ANYWAY_EVERY = 10.0


class ProgressDisplay:
    def __init__(self, work: Workspace, stream: bool | TextIO) -> None:
        self._stream = sys.stderr if isinstance(stream, int) else stream
        self._terminal = self._stream.isatty()
        self._work = work
        self._shown: Progress | None = None
        work.clock.on_tick = self._tick

    def say(self, text: str) -> None:
        if text and self._terminal and self._shown is not None:
            self._write("\r\x1b[K")
        self._write(f"{printable(text)}\n")

    def close(self) -> None:
        self._work.clock.on_tick = None
        if self._shown is not None:
            self._show(self._work.scoreboard.progress())
            if self._terminal:
                self.say("")

    def _tick(self) -> None:
        now, shown = self._work.scoreboard.progress(), self._shown
        if shown is None:
            due = now.seconds >= _QUIET_SECONDS
        else:
            wait = _LOG_ANYWAY_EVERY if now[2:] == shown[2:] else _LOG_CHANGES_EVERY
            due = self._terminal or round(now.seconds - shown.seconds, 2) >= wait
        if due:
            self._show(now)

    def _show(self, now: Progress) -> None:
        self._shown = now
        value = "-" if now.value is None else f"{now.value:.12g}"
        gap = f"{100 * now.gap:.3g}%" if math.isfinite(now.gap) else "-"
        core = f"+{self._work.core_nodes:.3g}" if self._work.core_nodes else ""
        effort = f"{now.seconds:6.1f}s  nodes {now.nodes}{core}"
        line = f"{effort}  incumbent {value}  bound {now.bound:.12g}  gap {gap}"
        self._write(f"\r{line}\x1b[K" if self._terminal else f"{line}\n")

    def _write(self, text: str) -> None:
        # A terminal that has been closed must not cost the solve its result.
        with suppress(OSError):
            self._stream.write(text)
            self._stream.flush()
