"""The configurations of a study: its named list and ablations, crossed with its grid."""

import math
import pickle
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any

from mmkp.common.files import StrPath
from mmkp.common.text import unknown_name
from mmkp.errors import InputError, at
from mmkp.results.config import AID_KINDS, OFF, Config
from mmkp.solver import configure
from mmkp.study.planning.checks import check_count, distinct, listed, table
from mmkp.study.planning.problems import Problem, freeze

SETTINGS = tuple(field.name for field in fields(Config) if field.name != "seed")
#: Unlike a single solve, a study defaults to the preset that consults the rule, and to a time limit.
DEFAULTS = {"preset": "tree", "time_limit": 60.0, "threads": 1}
#: The factor whose levels are the named configurations and ablations.
NAMED = "configuration"
#: The settings that choose how the search branches and where it goes next.
RULES = ("branching", "core_branching", "order")


@dataclass(frozen=True)
class Configuration:
    """One cell of a study's design.

    Attributes:
        name: How the report calls it.
        settings: Its arguments for `solve`, which may hold the user's own objects.
        config: The full configuration that these give on a knapsack.
        levels: Its place in the design: the level of each factor.
        options: Its value of each option that the study varies.
    """

    name: str
    settings: dict[str, Any]
    config: Config
    levels: dict[str, str]
    options: dict[str, Any]


def expand(
    common: Mapping[str, Any],
    named: Any,
    ablate: Any,
    grid: Any,
    plugins: Sequence[StrPath],
    problems: Sequence[Problem] = (),
) -> list[Configuration]:
    """Every configuration, checked. The first has the first level of every factor.

    Args:
        common: The settings that hold for the whole study.
        named: The settings of each named configuration.
        ablate: True to switch off each of the preset's aids in turn, a list of aids, or False.
        grid: A list of values for each setting to vary.
        plugins: The files that define the user's strategies.
        problems: The study's problems, on which it depends what aids the preset has.
    """
    base = {**DEFAULTS, **common}
    full = configure(plugins=plugins, **base)
    lists = {key: listed(f"grid.{key}", values) for key, values in table("grid", grid, SETTINGS).items()}
    variants = {}
    if ablate is not False:
        configs = [config_on(problem, base, plugins) if problem.is_model else full for problem in problems]
        variants = _ablations(ablate, configs or [full])
    for name, settings in table("configurations", named).items():
        if str(name) in variants:
            raise InputError(f"configurations: `ablate` already makes one named {name!r}")
        variants[str(name)] = table(f"configuration {name!r}", settings, SETTINGS)
    for place, settings in [("the whole study", common), *((repr(n), s) for n, s in variants.items())]:
        for key in lists.keys() & settings.keys():
            raise InputError(f"{key} is set both in the grid and for {place}; keep one")
    check_count(math.prod(map(len, lists.values())) * max(len(variants), 1))

    factors = {NAMED: variants} if variants else {}
    factors |= {key: _levels(key, values, base, plugins) for key, values in lists.items()}
    varied = [factor for factor in factors if len(factors[factor]) > 1] or list(factors)
    cells = []
    for labels in product(*factors.values()):
        levels = dict(zip(factors, labels, strict=True))
        settings = dict(base)
        for factor, label in levels.items():
            settings |= factors[factor][label]
        name = ", ".join(title(factor, levels[factor], varied) for factor in varied) or str(base["preset"])
        with at(f"configuration {name!r}"):
            cells.append(Configuration(name, settings, configure(plugins=plugins, **settings), levels, {}))

    keys = dict.fromkeys([*(key for settings in variants.values() for key in settings), *lists])
    names = distinct(cell.name for cell in cells)
    return [
        replace(cell, name=name, options={key: _option(cell, key) for key in keys})
        for cell, name in zip(cells, names, strict=True)
    ]


def find_baseline(baseline: Any, configurations: Sequence[Configuration]) -> int:
    """The position of the first of `configurations` that `baseline`, a name or grid levels, fits."""
    if baseline is None:
        return 0
    if isinstance(baseline, Mapping):
        wanted = {key: _text(value) for key, value in baseline.items()}
        for position, configuration in enumerate(configurations):
            if wanted.items() <= configuration.levels.items():
                return position
        raise InputError(f"baseline: no configuration has {baseline!r}")
    for position, configuration in enumerate(configurations):
        if baseline in (configuration.name, configuration.levels.get(NAMED)):
            return position
    names = [repr(configuration.name) for configuration in configurations]
    raise InputError(f"baseline: no configuration is named {baseline!r}. There are {', '.join(names)}")


def config_on(problem: Problem, settings: Mapping[str, Any], plugins: Sequence[StrPath]) -> Config:
    """What these `settings` and `plugins` come to on `problem`."""
    # Setting up may change the user's objects, which would then get another id. So it works on copies.
    copies = pickle.loads(freeze(dict(settings), "a setting")[0])
    return configure(problem.load(), plugins=plugins, **copies)


def _ablations(ablate: Any, configs: Sequence[Config]) -> dict[str, dict[str, Any]]:
    full = configs[0]
    active = [kind for kind in AID_KINDS if any(getattr(config, kind) != OFF for config in configs)]
    kinds = active if ablate is True else listed("ablate", ablate)
    if not kinds:
        raise InputError(f"ablate: the preset {full.preset!r} has no aid to switch off")
    for kind in kinds:
        if kind not in active:
            hint = "write `ablate = true`, or list aids that the preset uses"
            raise InputError(f"ablate: {hint}; {unknown_name('aid', kind, active)}")
    return {full.preset: {}, **{f"no {kind}": {kind: OFF} for kind in kinds}}


def _levels(key: str, values: list[Any], base: dict[str, Any], plugins: Sequence[StrPath]) -> dict[str, Any]:
    labels = []
    for value in values:
        with at(f"grid.{key}"):
            config = configure(plugins=plugins, **{**base, key: value})
        label = _text(value if isinstance(value, str | int | float) else getattr(config, key))
        if label in labels and isinstance(value, str | int | float):
            raise InputError(f"grid.{key} lists {value!r} twice")
        labels.append(label)
    return {label: {key: value} for label, value in zip(distinct(labels), values, strict=True)}


def _text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) or value is None else str(value)


def title(factor: str, level: str, factors: Collection[str] = ()) -> str:
    """How reports name a level. A rule's name speaks for itself; a number or an aid's name does not.

    Args:
        factor: The setting that is varied.
        level: One of its values.
        factors: All settings that the study varies. The two kinds of branching rule share names, so a
            study that varies both says which is meant.
    """
    ambiguous = factor == "core_branching" and "branching" in factors
    speaks = factor in (NAMED, "preset", "master", *RULES) and not ambiguous
    return level if speaks else f"{factor}={level}"


def _option(cell: Configuration, key: str) -> Any:
    value = getattr(cell.config, key)
    return cell.levels.get(key, value) if isinstance(value, str) else value
