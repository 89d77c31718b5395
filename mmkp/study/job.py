"""What is sent to a worker, and what comes back."""

from dataclasses import dataclass
from typing import Any, NamedTuple

#: A run's `status` and `seconds`, with its `result` or its `error`, as JSON values.
Outcome = dict[str, Any]

ERROR, CRASHED, HUNG = FAILURES = ("error", "crashed", "hung")
#: Says nothing about the configuration, so it is never stored and the next command tries again.
NOT_RUN = "not-run"
#: A worker's message that the run's clock has started.
STARTED = "started"


class PluginFile(NamedTuple):
    """A plugin file as it was when the study began.

    Attributes:
        path: Where the file lay.
        content: Its bytes.
    """

    path: str
    content: bytes


@dataclass(frozen=True)
class Job:
    """A configuration and a seed, with all that a worker on another machine needs to run them.

    Attributes:
        settings: The pickled settings, so that each run starts with fresh copies of the user's objects.
        plugins: The plugin files that the configuration uses.
        sources: The kind, name and digest of the source of each strategy that is given by name.
        kill_after: The seconds after which the run counts as hung.
        mmkp_version: The version that the worker must have.
        seed: The solver's seed.
        permutation: The solve's permutation.
        initial: The result that it starts from, in JSON.
    """

    settings: bytes
    plugins: tuple[PluginFile, ...]
    sources: tuple[tuple[str, str, str], ...]
    kill_after: float
    mmkp_version: str
    seed: int = 0
    permutation: int = 0
    initial: str | None = None
