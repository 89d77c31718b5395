"""The exceptions that mmkp raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class MmkpError(Exception):
    """Base class of every error raised by mmkp."""


class InputError(MmkpError, ValueError):
    """Bad data, a bad file or a bad option. The message names the cause and the place."""

    #: If the fault showed only in the middle of a solve, the `Result` that had been reached.
    result: Any = None


class NotApplicable(InputError):
    """Raised by a strategy's `mmkp_setup` when it cannot work on the model at hand."""


class NotCertified(MmkpError):
    """No certificate was written, because a limit struck or the result is not a proved one."""


class PluginError(MmkpError):
    """A strategy, pricer or observer raised or broke its contract. `__cause__` keeps the traceback.

    Args:
        plugin: The name of the plugin at fault, such as "branching 'strong'".
        problem: What it did wrong.
    """

    def __init__(self, plugin: str, problem: str) -> None:
        super().__init__(plugin, problem)
        self.plugin = plugin
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.plugin}: {self.problem}"


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put `place`, such as a file's name, before the message of any InputError raised in the block."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise
