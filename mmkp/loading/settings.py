"""From a preset and the user's settings to the configuration and the plugins of one solve."""

import dataclasses
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from mmkp.common.text import unknown_name
from mmkp.errors import InputError
from mmkp.loading.building import Recipe
from mmkp.loading.choices import describe, parse
from mmkp.loading.discovery import Registry, is_built_in
from mmkp.loading.dispatch import Plugin
from mmkp.loading.presets import DEFAULT_PRESET, PRESETS, preset_for
from mmkp.model.general import Model
from mmkp.results.config import KINDS, OFF, Config

_SETTINGS = tuple(field.name for field in dataclasses.fields(Config))
#: Settings that are remembered between solves. More would only matter to a grid over many options.
_CACHED_SETTINGS = 256
_PLAIN_VALUES = frozenset({str, int, float, bool, type(None)})
#: The kinds that every solve asks. An easy knapsack ends before it needs any other.
_NEEDED_AT_ONCE = ("init", "heuristic", "core_branching", "finisher")


def choose(
    registry: Registry, settings: dict[str, Any], model: Model | None = None
) -> tuple[Config, list[Plugin]]:
    """The configuration and the plugins, in the order of their kinds.

    Args:
        registry: Where the strategies' names are looked up.
        settings: The user's settings. None stands for the preset's choice.
        model: The model that the preset should suit, if it is known.
    """
    config, recipes = resolve(registry, settings, model)
    return config, [recipe.build() for recipe in recipes]


class Plan(NamedTuple):
    """A configuration, and how to build its plugins.

    Attributes:
        config: The settings.
        now: The plugins that are built and set up before the solve.
        later: Those that are left until one of them is asked.
        later_hooks: Their hooks.
    """

    config: Config
    now: Sequence[Recipe]
    later: Sequence[Recipe] = ()
    later_hooks: frozenset[str] = frozenset()


def plan_for(registry: Registry, settings: dict[str, Any], model: Model | None) -> Plan:
    """The plan for a `model`, or for a knapsack if that is None. `registry` and `settings` are as above."""
    if model is not None:
        return Plan(*resolve(registry, settings, model))
    kinds = tuple(map(type, settings.values()))
    is_plain = _PLAIN_VALUES.issuperset(kinds)
    return (is_plain and _remembered(tuple(settings.items()), kinds)) or _knapsack_plan(registry, settings)


@lru_cache(maxsize=_CACHED_SETTINGS)
def _remembered(items: tuple[tuple[str, Any], ...], kinds: tuple[type, ...]) -> Plan | None:
    """The `kinds` of the values tell 1 from True."""
    are_built_in = all(
        name not in KINDS or value is None or (type(value) is str and _built_in(name, value))
        for name, value in items
    )
    return _knapsack_plan(Registry(), dict(items)) if are_built_in else None


def _knapsack_plan(registry: Registry, settings: dict[str, Any]) -> Plan:
    """A preset's own strategies suit every knapsack, so there is no error to wait for."""
    config, recipes = resolve(registry, settings, None)
    later = [r for r in recipes if r.kind not in _NEEDED_AT_ONCE and settings.get(r.kind) is None]
    hooks = frozenset(name for recipe in later for name in recipe.hook_names()) - {"mmkp_setup"}
    return Plan(config, [recipe for recipe in recipes if recipe not in later], later, hooks)


def resolve(registry: Registry, settings: dict[str, Any], model: Model | None) -> tuple[Config, list[Recipe]]:
    """As `choose`, with the same `registry`, `settings` and `model`, but no plugin is built yet."""
    for name in settings:
        if name not in _SETTINGS:
            raise InputError(unknown_name("setting", name, _SETTINGS))
    given = {name: value for name, value in settings.items() if value is not None}
    preset = given.setdefault("preset", DEFAULT_PRESET)
    if not isinstance(preset, str) or preset not in PRESETS:
        raise InputError(unknown_name("preset", preset, PRESETS))
    merged = preset_for(preset, model, given) | given
    recipes: list[Recipe] = []
    for kind in KINDS:
        setting = merged.get(kind, OFF)
        merged[kind], own = (type(setting) is str and _built_in(kind, setting)) or _resolved(
            kind, setting, registry
        )
        recipes += own
    return Config(**merged), recipes


def _resolved(kind: str, setting: Any, registry: Registry) -> tuple[str, list[Recipe]]:
    choices = parse(kind, setting)
    return describe(choices), [Recipe(kind, choice, registry) for choice in choices]


@lru_cache(maxsize=_CACHED_SETTINGS)
def _built_in(kind: str, setting: str) -> tuple[str, list[Recipe]] | None:
    """The same for a setting that names only built-in strategies, and so means the same in every solve."""
    are_built_in = all(is_built_in(kind, choice.name) for choice in parse(kind, setting))
    return _resolved(kind, setting, Registry()) if are_built_in else None
