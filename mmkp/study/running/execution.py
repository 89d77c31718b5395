"""Doing the runs that a study's folder lacks, and storing each as it ends."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from mmkp.study.job import FAILURES, NOT_RUN, Outcome
from mmkp.study.planning.optima import started
from mmkp.study.planning.plan import Run, with_problems
from mmkp.study.running import cluster
from mmkp.study.running.local import run_locally
from mmkp.study.running.progress import ProgressBar
from mmkp.study.store import Store


def missing_runs(runs: Iterable[Run], store: Store | None, retry_failed: bool) -> list[Run]:
    """Those `runs` that the `store` lacks or, with `retry_failed`, holds as failed; one for each id."""
    missing = []
    for run in {run.id: run for run in runs}.values():
        record = None if store is None else store.read_run(run.id)
        if record is None or (retry_failed and record["status"] in FAILURES):
            missing.append(run)
    return missing


def missing_optima(missing: Iterable[Run], store: Store | None, retry_failed: bool) -> list[Run]:
    """The solves that must come before the `missing` runs. `store` and `retry_failed` are as above."""
    return missing_runs(filter(None, (run.optimum for run in missing)), store and store.optima, retry_failed)


class Execution:
    """Where runs are done.

    Args:
        jobs: The number of local processes.
        client: A Dask client to send the runs to instead, or None.
        say: Shows a message to the user.
        progress: Whether to show a progress bar.

    Attributes:
        not_run: The number of runs that were not done, for each reason.
    """

    def __init__(self, jobs: int, client: Any, say: Callable[[str], None], progress: bool) -> None:
        self._jobs, self._client, self._say, self._progress = jobs, client, say, progress
        self.not_run: Counter[str] = Counter()

    def complete(self, runs: Sequence[Run], store: Store, retry_failed: bool) -> None:
        """Do what is missing of the `runs` in this `store`, and with `retry_failed` what has failed."""
        missing = missing_runs(runs, store, retry_failed)
        if optima := missing_optima(missing, store, retry_failed):
            self._say(f"first {len(optima)} solves, for the optima")
            store.make("optima")
            self._do(optima, store.optima)
        self._say(f"{len(runs)} runs, {len(missing)} to do")
        self._do(list(started(missing, store.optima, self.not_run)), store)

    def _do(self, runs: Sequence[Run], store: Store) -> None:
        bar = ProgressBar(len(runs), shown=self._progress and bool(runs))

        def done(run: Run, outcome: Outcome) -> None:
            if outcome["status"] == NOT_RUN:
                self.not_run[outcome["error"]] += 1
            else:
                config = run.config.to_dict() | {"seed": run.job.seed, "permutation": run.job.permutation}
                known_by = {"instance": run.problem.name, "content": run.problem.key, "config": config}
                store.write_run(run.id, known_by | outcome)
            bar.advance(failed=outcome["status"] in FAILURES)

        try:
            if self._client is None:
                run_locally(with_problems(runs), min(self._jobs, len(runs)), done)
            elif runs:
                cluster.run_on_cluster(with_problems(runs), self._client, done, self._say)
        finally:
            bar.close()
