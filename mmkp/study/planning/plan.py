"""The runs of a study, each with the id under which it is stored."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import mmkp
from mmkp.common.identity import digest_of
from mmkp.errors import InputError, at
from mmkp.results.config import Config
from mmkp.study.job import Job, PluginFile
from mmkp.study.planning.checks import check_count
from mmkp.study.planning.configurations import Configuration, config_on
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
        on_model: What the configuration comes to if the problem is a general model.
        own: A digest of the user's objects among the settings, if there are any.
        optimum: The solve whose solution it starts from, if any.
    """

    id: str
    problem: Problem
    configuration: Configuration
    job: Job
    on_model: Config | None = None
    own: str | None = None
    optimum: "Run | None" = None

    @property
    def config(self) -> Config:
        """The full configuration for the problem at hand."""
        return self.on_model or self.configuration.config


def plan_runs(
    problems: Sequence[Problem],
    configurations: Sequence[Configuration],
    seeds: Sequence[int],
    plugins: Sequence[PluginFile],
    grace: float | None,
    permutations: int = 1,
) -> list[Run]:
    """Problem by problem, then case by case, so that an unfinished study already holds whole comparisons.

    Args:
        problems: The study's problems.
        configurations: Its configurations.
        seeds: The solver's seeds.
        plugins: The files that define the user's strategies.
        grace: The seconds past its time limit after which a run is killed, or None for the default.
        permutations: The number of permutations, which count up from a configuration's own.
    """
    check_count(len(problems) * len(configurations) * len(seeds) * permutations)
    paths, runs = [file.path for file in plugins], []
    prepared: dict[tuple[str, Config], tuple[Job, str | None, str]] = {}
    # Knapsacks all make the same kind of model, so one of them stands for the rest.
    for knapsack in [problem for problem in problems if not problem.is_model][:1]:
        for configuration in configurations:
            _checked_on(knapsack, configuration, paths)
    for problem in problems:
        cells = []
        for configuration in configurations:
            config = configuration.config
            if problem.is_model:
                config = _checked_on(problem, configuration, paths)
            if (configuration.name, config) not in prepared:
                prepared[configuration.name, config] = _prepare(configuration, config, plugins, grace)
            cells.append((configuration, config, *prepared[configuration.name, config]))
        for seed, step, (configuration, config, job, own, key) in product(seeds, range(permutations), cells):
            job = replace(job, seed=seed, permutation=config.permutation + step)
            identity = run_id(problem.key, key, seed, job.permutation, problem.reader)
            runs.append(Run(identity, problem, configuration, job, config, own))
    return runs


def run_id(*parts: object) -> str:
    """The name under which a run is stored that these `parts` describe."""
    return digest_of(parts)[:_ID_DIGITS]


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


def _checked_on(problem: Problem, configuration: Configuration, plugins: Sequence[str]) -> Config:
    with at(f"configuration {configuration.name!r} on {problem.name!r}"):
        return config_on(problem, configuration.settings, plugins)


def _prepare(
    configuration: Configuration, config: Config, plugins: Sequence[PluginFile], grace: float | None
) -> tuple[Job, str | None, str]:
    """The job of a configuration, and digests of the user's objects and of all that can change a result."""
    sources = strategy_sources(config, configuration.settings, plugins)
    what = f"configuration {configuration.name!r}"
    settings, _ = freeze(configuration.settings, what)
    own = freeze(sources.own, what)[1] if sources.own else None
    limit = math.inf if config.time_limit is None else config.time_limit
    kill_after = limit + (max(_LEAST_GRACE, _GRACE_SHARE * limit) if grace is None else grace)
    job = Job(settings, sources.files, sources.named, kill_after, mmkp.__version__)
    return job, own, digest_of([replace(config, permutation=0).to_dict(), sources.named, own])
