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


class StatusLine:
    """A line on the `stream`, or on standard error if that is True."""

    def __init__(self, stream: bool | TextIO) -> None:
        self._stream = sys.stderr if isinstance(stream, int) else stream
        self.is_terminal = self._stream.isatty()
        self._is_open = False

    def show(self, line: str) -> None:
        """Let this `line` take the place of the last one."""
        self._is_open = self.is_terminal
        self._write(f"\r{line}\x1b[K" if self.is_terminal else f"{line}\n")

    def say(self, text: str) -> None:
        """Print a `text` that stays."""
        self._write("\r\x1b[K" * (bool(text) and self._is_open) + f"{printable(text)}\n")

    def close(self) -> None:
        """Leave the last line standing."""
        if self._is_open:
            self.say("")

    def _write(self, text: str) -> None:
        # A terminal that has been closed must not cost the solve its result.
        with suppress(OSError):
            self._stream.write(text)
            self._stream.flush()


class ProgressDisplay(StatusLine):
    def __init__(self, work: Workspace, stream: bool | TextIO) -> None:
        super().__init__(stream)
        self._work = work
        self._shown: Progress | None = None
        work.clock.on_tick = self._tick

    def close(self) -> None:
        self._work.clock.on_tick = None
        if self._shown is not None:
            self._show(self._work.scoreboard.progress())
        super().close()

    def _tick(self) -> None:
        now, shown = self._work.scoreboard.progress(), self._shown
        if shown is None:
            due = now.seconds >= _QUIET_SECONDS
        else:
            wait = _LOG_ANYWAY_EVERY if now[2:] == shown[2:] else _LOG_CHANGES_EVERY
            due = self.is_terminal or round(now.seconds - shown.seconds, 2) >= wait
        if due:
            self._show(now)

    def _show(self, now: Progress) -> None:
        self._shown = now
        value = "-" if now.value is None else f"{now.value:.12g}"
        gap = f"{100 * now.gap:.3g}%" if math.isfinite(now.gap) else "-"
        core = f"+{self._work.core_nodes:.3g}" if self._work.core_nodes else ""
        effort = f"{now.seconds:6.1f}s  nodes {now.nodes}{core}"
        self.show(f"{effort}  incumbent {value}  bound {now.bound:.12g}  gap {gap}")
