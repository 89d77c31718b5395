"""The study folder: `plan.json`, which lists the runs, and one file in `runs/` for each finished run."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mmkp.common.files import StrPath, write_text
from mmkp.common.version import VERSION
from mmkp.errors import InputError
from mmkp.results.result import Result
from mmkp.study.job import FAILURES

PLAN_FORMAT, RUN_FORMAT, FORMAT_VERSION = "mmkp-study", "mmkp-run", 1
_WRITTEN = ("runs", "optima", "runs.csv", "report.html", "tables", "figures")

Record = dict[str, Any]


class Store:
    """A study's folder. Files are replaced atomically, so readers need no lock and a kill leaves none half
    written.

    Args:
        folder: Its path. It need not exist yet.
        runs: The subfolder with the runs.
    """

    def __init__(self, folder: StrPath, runs: str = "runs") -> None:
        self.folder, self._runs = Path(folder), runs
        self._plan = self.folder / "plan.json"

    @property
    def optima(self) -> "Store":
        """The solves that found the solutions from which the study's runs start."""
        return Store(self.folder, "optima")

    def check(self) -> None:
        """Refuse a folder in which a study would overwrite files that are not a study's."""
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder} is a file; a study needs a folder")
        # Listed before the plan is looked for, which a study starting just now writes first.
        taken = [name for name in _WRITTEN if (self.folder / name).exists()]
        if self._plan.exists():
            self.read_plan()
        elif taken and not (self.folder / ".lock").exists():
            raise InputError(f"{self.folder} holds {taken[0]} but no study; choose another folder")

    @contextmanager
    def locked(self, say: Callable[[str], None]) -> Iterator[None]:
        """Make the folder, and wait until no other command is running a study in it, telling `say` if so."""
        self.check()
        self.make(".")
        try:
            lock = (self.folder / ".lock").open("ab")
        except OSError as error:
            raise InputError(f"cannot write in {self.folder}: {error.strerror}") from error
        with lock:
            # Where there are no locks, two commands may repeat each other's runs, which does no harm.
            with suppress(ImportError, OSError):
                import fcntl

                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    say(f"another command is running a study in {self.folder}; waiting for it to end")
                    fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def make(self, name: str) -> Path:
        """The subfolder called `name`, made if need be."""
        path = self.folder / name
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {path}: {error.strerror}") from error
        return path

    def write_plan(self, plan: dict[str, Any]) -> None:
        """Store `plan`, which lists the study's runs, in place of any earlier one."""
        header = {"format": PLAN_FORMAT, "version": FORMAT_VERSION, "mmkp_version": VERSION}
        write_text(self._plan, json.dumps(header | plan) + "\n")
        self.make("runs")

    def read_plan(self) -> dict[str, Any]:
        """The stored plan. Raises an InputError if it is missing, damaged or of a later format."""
        try:
            plan = json.loads(self._plan.read_bytes())
        except OSError as error:
            raise InputError(f"{self.folder} holds no study: {self._plan}: {error.strerror}") from error
        except (ValueError, RecursionError):
            plan = None
        if not isinstance(plan, dict) or plan.get("format") != PLAN_FORMAT:
            raise InputError(
                f"{self._plan} is damaged or not a study's plan; move it away and run the study again"
            )
        if (found := plan.get("version")) != FORMAT_VERSION:
            raise InputError(f"{self._plan} has format version {found!r}; this mmkp reads {FORMAT_VERSION}")
        return plan

    def write_run(self, run_id: str, record: Record) -> None:
        """Store `record`, which holds JSON values, as the run `run_id`."""
        finished = datetime.now(UTC).isoformat(timespec="seconds")
        head = {"format": RUN_FORMAT, "version": FORMAT_VERSION, "id": run_id, "finished": finished}
        write_text(self._run_file(run_id), json.dumps(head | record) + "\n")

    def read_run(self, run_id: str) -> Record | None:
        """The run `run_id` with its `result` as a Result; None if missing or damaged, so still to do."""
        try:
            record = json.loads(self._run_file(run_id).read_bytes())
            if (record["format"], record["version"], record["id"]) != (RUN_FORMAT, FORMAT_VERSION, run_id):
                return None
            record["seconds"] = float(record["seconds"])
            if record["status"] in FAILURES:
                return record | {"result": None, "error": str(record["error"])}
            return record | {"result": Result.from_dict(record["result"])}
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None

    def run_ids(self) -> set[str]:
        """The ids of all runs that have a file."""
        return {path.stem for path in (self.folder / self._runs).glob("*.json")}

    def _run_file(self, run_id: str) -> Path:
        return self.folder / self._runs / f"{run_id}.json"
