"""The runs of a study, each with the id under which it is stored."""

import math
import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import mmkp
from mmkp.common.identity import digest_of
from mmkp.errors import InputError, at
from mmkp.solver import configure
from mmkp.study.job import Job, PluginFile
from mmkp.study.planning.checks import check_count
from mmkp.study.planning.configurations import Configuration
from mmkp.study.planning.problems import Problem, freeze
from mmkp.study.planning.sources import strategy_sources

#: How long a run may outlast its limit by default: a share of the limit, and at least some seconds. More
#: spares runs that are slow to stop, and wastes more time on those that hang.
_GRACE_SHARE, _LEAST_GRACE = 0.1, 10.0
#: The hex digits of a run's id. Fewer would shorten file names and risk two runs with one id.
_ID_DIGITS = 24


@dataclass(frozen=True)
class Run:
    """One solve of a study.

    Attributes:
        id: A digest of all that can change its result. The run is stored under it.
        problem: What it solves.
        configuration: How it solves it.
        job: What a worker is sent beside the problem.
    """

    id: str
    problem: Problem
    configuration: Configuration
    job: Job


def plan_runs(
    problems: Sequence[Problem],
    configurations: Sequence[Configuration],
    seeds: Sequence[int],
    plugins: Sequence[PluginFile],
    grace: float | None,
) -> list[Run]:
    """Problem by problem, then seed by seed, so that an unfinished study already holds whole comparisons.

    Args:
        problems: The study's problems.
        configurations: Its configurations.
        seeds: The solver's seeds.
        plugins: The files that define the user's strategies.
        grace: The seconds past its time limit after which a run is killed, or None for the default.
    """
    check_count(len(problems) * len(configurations) * len(seeds))
    prepared = [(configuration, *_prepare(configuration, plugins, grace)) for configuration in configurations]
    _check_fit(problems, [(configuration.name, job) for configuration, job, _ in prepared])
    return [
        Run(digest_of([problem.key, key, seed])[:_ID_DIGITS], problem, configuration, replace(job, seed=seed))
        for problem in problems
        for seed in seeds
        for configuration, job, key in prepared
    ]


def with_problems(runs: Sequence[Run]) -> Iterator[tuple[Run, bytes]]:
    """Each of the `runs` with its pickled problem."""
    problem, pickled = None, b""
    for run in runs:
        if run.problem is not problem:
            problem, pickled = run.problem, run.problem.pickled()
        yield run, pickled


def read_plugin(path: Path) -> PluginFile:
    """The plugin file at `path`, as it is now."""
    try:
        return PluginFile(str(path), path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the plugin file {path}: {error.strerror}") from error


def _check_fit(problems: Sequence[Problem], jobs: Sequence[tuple[str, Job]]) -> None:
    """Set up every strategy on every model. On copies, since a changed object would get another id."""
    # Knapsacks all make the same kind of model, so one of them stands for the rest.
    models = [problem for problem in problems if problem.frozen is not None]
    for problem in models + [problem for problem in problems if problem.frozen is None][:1]:
        loaded = pickle.loads(problem.pickled())
        for name, job in jobs:
            with at(f"configuration {name!r} on {problem.name!r}"):
                configure(loaded, plugins=[file.path for file in job.plugins], **pickle.loads(job.settings))


def _prepare(
    configuration: Configuration, plugins: Sequence[PluginFile], grace: float | None
) -> tuple[Job, str]:
    """The job of a configuration, and a digest of all in it that can change a result."""
    config = configuration.config
    sources = strategy_sources(config, configuration.settings, plugins)
    what = f"configuration {configuration.name!r}"
    settings, _ = freeze(configuration.settings, what)
    own = freeze(sources.own, what)[1] if sources.own else None
    limit = math.inf if config.time_limit is None else config.time_limit
    kill_after = limit + (max(_LEAST_GRACE, _GRACE_SHARE * limit) if grace is None else grace)
    job = Job(settings, sources.files, sources.named, kill_after, mmkp.__version__)
    return job, digest_of([config.to_dict(), sources.named, own])
