"""When a solve is saved: at its start, at intervals, and at its end."""

import math
import signal
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from numbers import Real
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any

from mmkp.checkpoint import file
from mmkp.checkpoint.encoding import Encoder
from mmkp.checkpoint.fingerprint import fingerprint_of
from mmkp.checkpoint.lock import locked
from mmkp.checkpoint.state import encoded_solve, restore_solve
from mmkp.common.clock import ENDING_SIGNALS, is_main_thread
from mmkp.common.files import StrPath
from mmkp.common.status import Status
from mmkp.engine.branch_and_bound import Tree
from mmkp.errors import InputError
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.regret import RegretModel, ScenarioOptima
from mmkp.model.general import Model

#: The default interval in seconds, which is about what a kill costs.
_EVERY = 60.0
#: By default the interval is also at least this many times as long as the last write took.
_WAIT_PER_WRITE = 100


@contextmanager
def stopping_at_sigterm() -> Iterator[None]:
    """Treat SIGTERM and its like as Ctrl-C, except those that the program handles or ignores."""
    ours = [n for n in ENDING_SIGNALS[1:] if is_main_thread() and signal.getsignal(n) == signal.SIG_DFL]
    try:
        for number in ours:
            signal.signal(number, signal.default_int_handler)
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)


class Keeper:
    """The checkpoint of one solve. Creating it locks the file until `close`, and reads it if there is one.

    Args:
        path: The file.
        problem: What is solved.
        objective: The solve's objective.
        every: The seconds between two writes, or None for the default.
        trusted: Whether the file may run code.

    Attributes:
        notes: Remarks for the result.
    """

    def __init__(
        self, path: StrPath, problem: Instance | Model, objective: str, every: float | None, trusted: bool
    ) -> None:
        if not isinstance(path, str | PathLike) or not str(path):
            raise InputError(f"checkpoint must be the path of a file, not {path!r}")
        if every is not None and (isinstance(every, bool) or not isinstance(every, Real) or not every >= 0):
            raise InputError(f"checkpoint_every must be a number of at least 0, not {every!r}")
        self._name, self._path, self._every = path, Path(path).absolute(), every
        self._subject = file.Subject(fingerprint_of(problem), objective)
        self.notes: list[str] = []
        self._tree: Tree | None = None
        self._began = perf_counter()
        self._due = self._began + (_EVERY if every is None else every)
        with ExitStack() as held:
            held.enter_context(locked(Path(path)))
            self._saved = file.read(Path(path), self._subject, trusted)
            if self._saved is None:
                self._saved = {}
                file.write(Path(path), self._subject, Encoder(), Encoder().encode({}))
            self._held = held.pop_all()

    def close(self) -> None:
        """Let other solves use the file."""
        self._held.close()

    def known_optima(self) -> ScenarioOptima | None:
        """What the file says of the scenarios' optima, for regret."""
        saved = self._saved and self._saved.get("optima")
        return ScenarioOptima(*saved) if saved else None

    def watch_optima(self, optima: ScenarioOptima) -> None:
        """Save the `optima` if that is due. It is called while they are being found, before any search."""
        assert self._saved is not None
        if perf_counter() >= self._due:
            encoder, began = Encoder(), perf_counter()
            seconds = self._saved.get("optima_seconds", 0.0) + began - self._began
            effort = {
                "optima_seconds": seconds,
                "optima_nodes": self._saved.get("optima_nodes", 0) + optima.core_nodes,
            }
            self._write(encoder, encoder.encode(self._saved | effort | {"optima": _plain(optima)}), began)

    def resume(self, tree: Tree) -> list[str]:
        """Make the new `tree` go on from the file, and save it from now on. Returns what to tell the user."""
        work, saved, remarks = tree.work, self._saved or {}, []
        if (
            "nodes" in saved
            and tree.records is not None
            and saved["records"] is None
            and saved["created"] > 1
        ):
            raise file.refusal(Path(self._name), "the tree is to be recorded, but its first part was not")
        work.is_resumable = True
        with work.clock.deferring_interrupts():
            if "nodes" in saved:
                remarks = restore_solve(tree, saved)
            work.clock.earlier_seconds += saved.get("optima_seconds", 0.0)
            work.core_nodes += saved.get("optima_nodes", 0)
            self._saved = None
            # Without its plugins, the solve would save less than the file holds.
            if work.is_set_up:
                self._tree = tree
                work.clock.watchers.append(self._tick)
        resumed = f"resumed from {self._name} after {work.clock.earlier_seconds:.1f} s"
        return [resumed, *remarks] if saved else []

    def save_last(self) -> None:
        """Save the solve that has ended. Further interrupts wait for that."""
        if self._tree is not None:
            clock = self._tree.work.clock
            clock.watchers.remove(self._tick)
            # The file cannot count what comes after it, so the result must not: times would run backwards.
            clock.stop_clock()
            with clock.catching_interrupts():
                self._save(self._tree)

    def _tick(self) -> None:
        if self._tree is not None and perf_counter() >= self._due:
            self._save(self._tree)

    def _save(self, tree: Tree) -> None:
        # A plugin's hook may look at the clock, which must not start another write.
        work, encoder, began, self._due = tree.work, Encoder(), perf_counter(), math.inf
        with work.clock.deferring_interrupts():
            self.notes = []
            try:
                parts = encoded_solve(tree, encoder, self.notes)
                if isinstance(work.model, RegretModel):
                    parts["optima"] = encoder.encode(_plain(work.model.optima))
                self._write(encoder, {"dict": list(parts.items())}, began)
            except MemoryError:
                self._complain("there was not enough memory")
                work.clock.stop(Status.MEMORY_LIMIT)

    def _write(self, encoder: Encoder, state: Any, began: float) -> None:
        try:
            file.write(self._path, self._subject, encoder, state)
        except InputError as error:
            self._complain(str(error))
        if encoder.pickled:
            self.notes.append("the checkpoint holds Python objects, so resuming needs trust_checkpoint=True")
        now = perf_counter()
        self._due = now + (
            max(_EVERY, _WAIT_PER_WRITE * (now - began)) if self._every is None else self._every
        )

    def _complain(self, reason: str) -> None:
        """A full disk must not end a long solve, whose result may still be had."""
        self.notes = [f"the checkpoint is not up to date: {reason}"]
        warnings.warn(self.notes[0], RuntimeWarning, stacklevel=2)


def _plain(optima: ScenarioOptima) -> list[Any]:
    return [optima.reached, optima.upper, optima.solutions, None, optima.infeasible]
