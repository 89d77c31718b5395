"""A study: its description, from Python or a file, and running what is missing of it."""

import codecs
import os
import tomllib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from inspect import signature
from numbers import Integral
from pathlib import Path
from typing import Any

from mmkp.common.files import StrPath
from mmkp.common.text import unknown_name
from mmkp.errors import InputError, at
from mmkp.study.earlier import keep_earlier_study
from mmkp.study.job import FAILURES, NOT_RUN, Outcome
from mmkp.study.planning.checks import listed, positive, table
from mmkp.study.planning.configurations import SETTINGS, expand, find_baseline
from mmkp.study.planning.plan import Run, plan_runs, read_plugin, with_problems
from mmkp.study.planning.problems import collect
from mmkp.study.reports.reporting import Report, report
from mmkp.study.running import cluster
from mmkp.study.running import progress as display
from mmkp.study.running.local import run_locally
from mmkp.study.store import Store


@dataclass(frozen=True)
class DryRun:
    """The size of a study. The seconds are for one job, and infinite without a time limit.

    Attributes:
        instances: The number of instances.
        configurations: The configurations' names.
        seeds: The number of seeds.
        runs: The number of all runs.
        missing: The number of runs that are not stored yet.
        longest_seconds: The time that they take if each uses its whole time limit.
        longest_run: The highest time limit of a missing run.
    """

    instances: int
    configurations: tuple[str, ...]
    seeds: int
    runs: int
    missing: int
    longest_seconds: float
    longest_run: float


class Study:
    """Instances × configurations × seeds. The arguments are the keys of a study file, and `instances`.

    Args:
        instances: Instances and Models, as a list or by name.
        files: Paths or patterns of instance files. A dict adds reading options to its `path`.
        generate: Dicts of arguments for `mmkp.generate`. Lists in them give every combination.
        grid: A list of values for each setting to vary.
        configurations: The settings of each named configuration. They are crossed with the grid.
        ablate: True adds the preset with each of its aids off in turn. A list names the aids.
        baseline: A configuration's name, or values of the grid. The default is the first configuration.
        seeds: The solver's seeds. The default is 0 alone.
        plugins: Python files with your strategies.
        title: The report's heading.
        grace: The seconds past its time limit after which a run is killed. The default is a tenth of the
            limit, and at least 10.
        time_shift: Seconds added to each time in means and ratios. More lets short runs count less.
        node_shift: The same for nodes and core nodes.
        **settings: Settings of `mmkp.solve` for every configuration. They default to the preset "tree" and a
            time limit of 60 seconds.
    """

    def __init__(
        self,
        instances: Iterable[Any] | Mapping[str, Any] = (),
        *,
        files: Any = (),
        generate: Any = (),
        grid: Mapping[str, Any] | None = None,
        configurations: Mapping[str, Mapping[str, Any]] | None = None,
        ablate: bool | Sequence[str] = False,
        baseline: str | Mapping[str, Any] | None = None,
        seeds: int | Iterable[int] | None = None,
        plugins: Any = (),
        title: str = "Study",
        grace: float | None = None,
        time_shift: float = 0.01,
        node_shift: float = 10,
        **settings: Any,
    ) -> None:
        self._grid = table("grid", {} if grid is None else grid)
        self._seeds = _seeds(seeds, settings.pop("seed", None), self._grid.pop("seed", None))
        for key in settings.keys() - SETTINGS:
            raise InputError(unknown_name("key", key, [*_KEYS, *SETTINGS]))
        if not isinstance(title, str):
            raise InputError(f"title must be text, not {title!r}")
        self._settings, self._ablate, self._baseline = settings, ablate, baseline
        self._named = {} if configurations is None else configurations
        self._instances = instances if isinstance(instances, Mapping) else _entries(instances)
        self._files, self._generate, self._plugins = _entries(files), _entries(generate), _entries(plugins)
        for plugin in self._plugins:
            if not isinstance(plugin, str | Path) or "\0" in str(plugin):
                raise InputError(f"plugins must list paths of Python files, not {plugin!r}")
        self._grace = None if grace is None else positive("grace", grace)
        self._reading = {
            "title": title,
            "time_shift": positive("time_shift", time_shift),
            "node_shift": positive("node_shift", node_shift),
        }
        self._folder, self._file = Path.cwd(), ""

    @classmethod
    def load(cls, path: StrPath) -> "Study":
        """Read the study file at `path`. The paths in it are relative to the file."""
        with at(str(path)):
            try:
                keys = tomllib.loads(_text_of(Path(path).read_bytes()))
            except OSError as error:
                raise InputError(f"cannot read the file: {error.strerror}") from error
            except (ValueError, RecursionError) as error:
                raise InputError(f"not valid TOML: {error}") from error
            if (version := keys.pop("version", 1)) != 1:
                raise InputError(f"the file has version {version!r}; this mmkp reads 1")
            for key in keys.keys() & {"self", "instances"}:
                raise InputError(f"unknown key {key!r}; instances come from `files` and `[[generate]]`")
            study = cls(**{"title": Path(path).stem, **keys})
        study._folder, study._file = Path(path).absolute().parent, str(path)
        return study

    def dry_run(self, out: StrPath | None = None, *, retry_failed: bool = False) -> DryRun:
        """Check everything and count the runs. Nothing is written.

        Args:
            out: A study folder, whose stored runs do not count as missing.
            retry_failed: Whether stored runs that raised, crashed or hung count as missing.
        """
        runs, plan = self._plan()
        store = None if out is None else Store(out)
        if store is not None:
            store.check()
        missing = _missing(runs, store, retry_failed)
        limits = [run.configuration.config.time_limit for run in missing]
        seconds = [float("inf") if limit is None else limit for limit in limits]
        names = tuple(configuration["name"] for configuration in plan["configurations"])
        size = (len(plan["instances"]), names, len(self._seeds))
        return DryRun(*size, len(runs), len(missing), sum(seconds), max(seconds, default=0.0))

    def run(
        self,
        out: StrPath,
        *,
        jobs: int = 1,
        scheduler: Any = None,
        retry_failed: bool = False,
        progress: bool = False,
    ) -> Report:
        """Do the runs that a folder lacks, then write the report there.

        Args:
            out: The study's folder.
            jobs: The number of local processes.
            scheduler: A Dask address, cluster or client to send the runs to instead.
            retry_failed: Whether to repeat stored runs that raised, crashed or hung.
            progress: Whether to show progress on standard error.
        """
        check_jobs(jobs)
        if scheduler is not None and jobs != 1:
            raise InputError("give jobs or a scheduler, not both")
        runs, plan = self._plan()
        store = Store(out)
        say: Callable[[str], None] = display.say if progress else lambda message: None
        with nullcontext() if scheduler is None else cluster.connect(scheduler) as client, store.locked(say):
            earlier = keep_earlier_study(store, plan)
            store.write_plan(plan)
            missing = _missing(runs, store, retry_failed)
            say(f"{len(runs)} runs, {len(missing)} to do")
            bar = display.ProgressBar(len(missing), shown=progress and bool(missing))
            not_run: Counter[str] = Counter()

            def done(run: Run, outcome: Outcome) -> None:
                if outcome["status"] == NOT_RUN:
                    not_run[outcome["error"]] += 1
                else:
                    store.write_run(run.id, _identification(run) | outcome)
                bar.advance(failed=outcome["status"] in FAILURES)

            try:
                if client is None:
                    run_locally(with_problems(missing), min(jobs, len(missing)), done)
                elif missing:
                    cluster.run_on_cluster(with_problems(missing), client, done, say)
            finally:
                bar.close()
            written = report(out)
        reasons = [f"{count} not run: {reason}" for reason, count in not_run.items()]
        if earlier is not None:
            reasons.append(
                f"some stored runs are no longer part of the study; it is kept as it was in {earlier}"
            )
        return replace(written, notes=(*written.notes, *reasons))

    def _plan(self) -> tuple[list[Run], dict[str, Any]]:
        """The runs, and what the report needs to know of them as JSON values."""
        with at(self._file) if self._file else nullcontext():
            paths = list(
                dict.fromkeys((self._folder / os.path.expanduser(p)).resolve() for p in self._plugins)
            )
            plugins = [read_plugin(path) for path in paths]
            configurations = expand(self._settings, self._named, self._ablate, self._grid, paths)
            baseline = find_baseline(self._baseline, configurations)
            problems = collect(self._instances, self._files, self._generate, self._folder)
            runs = plan_runs(problems, configurations, self._seeds, plugins, self._grace)
        return runs, {
            **self._reading,
            "instances": [
                {field: getattr(problem, field) for field in ("name", "key", "file", "items", "scenarios")}
                for problem in problems
            ],
            "seeds": self._seeds,
            "configurations": [
                {"name": c.name, "levels": c.levels, "options": c.options, "config": c.config.to_dict()}
                for c in configurations
            ],
            "baseline": baseline,
            "runs": [run.id for run in runs],
        }


_KEYS = [key for key in signature(Study).parameters if key not in ("instances", "settings")]


def check_jobs(jobs: Any) -> None:
    """Refuse a number of `jobs` that is not a whole number of at least 1."""
    if isinstance(jobs, bool) or not isinstance(jobs, Integral) or int(jobs) < 1:
        raise InputError(f"jobs must be a whole number of at least 1, not {jobs!r}")


def _text_of(content: bytes) -> str:
    # PowerShell's `>` writes UTF-16.
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8").removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8; save the file as UTF-8") from error


def _entries(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else [value]


def _seeds(*spellings: Any) -> list[int]:
    given = [value for value in spellings if value is not None]
    if len(given) > 1:
        raise InputError("the seeds are given twice; keep `seeds` and drop `seed`")
    seeds = listed("seeds", given[0]) if given else [0]
    for seed in seeds:
        if isinstance(seed, bool) or not isinstance(seed, Integral) or not 0 <= int(seed) < 2**63:
            raise InputError(f"seeds must be whole numbers of at least 0, not {seed!r}")
    if len(set(seeds)) < len(seeds):
        raise InputError("seeds lists a seed twice")
    return [int(seed) for seed in seeds]


def _missing(runs: Sequence[Run], store: Store | None, retry_failed: bool) -> list[Run]:
    """The runs to do; only one of those that share an id."""
    missing = []
    for run in {run.id: run for run in runs}.values():
        record = None if store is None else store.read_run(run.id)
        if record is None or (retry_failed and record["status"] in FAILURES):
            missing.append(run)
    return missing


def _identification(run: Run) -> dict[str, Any]:
    config = run.configuration.config.to_dict() | {"seed": run.job.seed}
    return {"instance": run.problem.name, "content": run.problem.key, "config": config}
