"""A study: its description, from Python or a file, and running what is missing of it."""

import codecs
import os
import tomllib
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
from mmkp.solver import configure
from mmkp.study.earlier import keep_earlier_study
from mmkp.study.planning.checks import listed, positive, table, whole
from mmkp.study.planning.configurations import SETTINGS, expand, find_baseline
from mmkp.study.planning.optima import with_optima
from mmkp.study.planning.plan import Run, plan_runs, read_plugin
from mmkp.study.planning.problems import collect
from mmkp.study.planning.released import with_earlier_cases
from mmkp.study.reports.reporting import Report, report
from mmkp.study.running import cluster
from mmkp.study.running import progress as display
from mmkp.study.running.execution import Execution, missing_optima, missing_runs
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
        permutations: The number of permutations.
        optima: The solves that must first find the optima. The seconds include them.
        unread: A sentence for each file on which a reader has failed.
    """

    instances: int
    configurations: tuple[str, ...]
    seeds: int
    runs: int
    missing: int
    longest_seconds: float
    longest_run: float
    permutations: int = 1
    optima: int = 0
    unread: tuple[str, ...] = ()


class Study:
    """Instances × configurations × seeds × permutations. It takes a study file's keys, and `instances`.

    Args:
        instances: Instances and Models, as a list or by name.
        files: Paths or patterns of instance files. A dict adds a `reader` or reading options to its `path`.
        generate: Dicts of arguments for `mmkp.generate`. Lists in them give every combination.
        grid: A list of values for each setting to vary.
        configurations: The settings of each named configuration. They are crossed with the grid.
        ablate: True adds the preset with each of its aids off in turn. A list names the aids.
        baseline: A configuration's name, or values of the grid. The default is the first configuration.
        seeds: The solver's seeds. The default is 0 alone.
        permutations: In how many orders each instance is solved.
        initial: With "optimum", each instance is solved once, and all its runs start from that solution.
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
        permutations: int = 1,
        initial: str | None = None,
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
        if initial not in (None, "optimum"):
            raise InputError(f'initial can only be "optimum" in a study, not {initial!r:.60}')
        self._permutations, self._initial = whole("permutations", permutations), initial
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
            runs = with_earlier_cases(runs, len(plan["configurations"]), store, retry_failed)
        missing = missing_runs(runs, store, retry_failed)
        optima = missing_optima(missing, store, retry_failed)
        limits = [run.config.time_limit for run in (*optima, *missing)]
        seconds = [float("inf") if limit is None else limit for limit in limits]
        names = tuple(configuration["name"] for configuration in plan["configurations"])
        size = (len(plan["instances"]), names, len(self._seeds), len(runs), len(missing))
        more = (self._permutations, len(optima), tuple(plan["unread"]))
        return DryRun(*size, sum(seconds), max(seconds, default=0.0), *more)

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
            runs = with_earlier_cases(runs, len(plan["configurations"]), store, retry_failed)
            plan["runs"] = [run.id for run in runs]
            earlier = keep_earlier_study(store, plan)
            store.write_plan(plan)
            for sentence in plan["unread"]:
                say(sentence)
            execution = Execution(jobs, client, say, progress)
            execution.complete(runs, store, retry_failed)
            written = report(out)
        reasons = [f"{count} not run: {reason}" for reason, count in execution.not_run.items()]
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
            # A mistake in the settings is reported before any large file is read.
            configure(plugins=paths, **self._settings)
            unread: list[str] = []
            problems = collect(self._instances, self._files, self._generate, self._folder, unread)
            configurations = expand(self._settings, self._named, self._ablate, self._grid, paths, problems)
            baseline = find_baseline(self._baseline, configurations)
            runs = plan_runs(problems, configurations, self._seeds, plugins, self._grace, self._permutations)
            if self._initial:
                runs = with_optima(runs, self._settings, plugins, self._grace)
        used = {file for run in runs for file in run.job.plugins}
        return runs, {
            **self._reading,
            "instances": [
                {field: getattr(problem, field) for field in ("name", "key", "file", "items", "scenarios")}
                for problem in problems
            ],
            # One entry in each of these two for every case of an instance.
            "seeds": [seed for seed in self._seeds for _ in range(self._permutations)],
            "permutations": [*range(self._permutations)] * len(self._seeds),
            "configurations": [
                {"name": c.name, "levels": c.levels, "options": c.options, "config": run.config.to_dict()}
                for c, run in zip(configurations, runs, strict=False)
            ],
            "baseline": baseline,
            "runs": [run.id for run in runs],
            "optima": list({run.optimum.id: None for run in runs if run.optimum}),
            "unread": unread,
            "unused_plugins": [Path(file.path).name for file in plugins if file not in used],
        }


_KEYS = [key for key in signature(Study).parameters if key not in ("instances", "settings")]


def check_jobs(jobs: Any) -> None:
    """Refuse a number of `jobs` that is not a whole number of at least 1."""
    whole("jobs", jobs)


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
