"""A study's progress on stderr: a bar on a terminal or in a notebook, and now and then a line in a log."""

import sys
import time

from tqdm import tqdm

from mmkp.common.text import printable

_FORMAT = "{percentage:3.0f}%|{bar}| {n}/{total} runs, {elapsed} gone, {remaining} left{postfix}"
#: The time between two lines in a log. Less gives fresher news and a longer log.
_LINE_SECONDS = 10.0


def say(message: str) -> None:
    """Print `message` to standard error without breaking a progress bar."""
    tqdm.write(f"mmkp: {printable(message)}", file=sys.stderr)


class ProgressBar:
    """Counts the runs that have ended.

    Args:
        total: The number of runs to do.
        shown: Whether to print anything.
    """

    def __init__(self, total: int, shown: bool) -> None:
        live = shown and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        # Runs differ so much in length that only the mean of all of them predicts the time left.
        self._bar = tqdm(total=total, disable=not live, bar_format=_FORMAT, smoothing=0, miniters=1)
        self._lines = shown and not live
        self._total, self._done, self._failed = total, 0, 0
        self._began = self._last_line = time.monotonic()

    def advance(self, failed: bool) -> None:
        """Count one more run, and whether it `failed`."""
        self._done += 1
        self._failed += failed
        postfix = f"{self._failed} failed" if self._failed else ""
        self._bar.set_postfix_str(postfix, refresh=False)
        self._bar.update()
        now = time.monotonic()
        if self._lines and (now - self._last_line >= _LINE_SECONDS or self._done == self._total):
            self._last_line = now
            layout = _FORMAT.replace("|{bar}|", "")
            line = tqdm.format_meter(
                self._done, self._total, now - self._began, bar_format=layout, postfix=postfix
            )
            print(line, file=sys.stderr, flush=True)

    def close(self) -> None:
        """End the bar's line."""
        self._bar.close()
