"""From a preset and the user's settings to the configuration and the plugins of one solve."""

import dataclasses
from functools import lru_cache
from typing import Any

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


def choose(
    registry: Registry, settings: dict[str, Any], model: Model | None = None
) -> tuple[Config, list[Plugin]]:
    """The configuration and the plugins, in the order of their kinds.

    Args:
        registry: Where the strategies' names are looked up.
        settings: The user's settings. None stands for the preset's choice.
        model: The model that the preset should suit, if it is known.
    """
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
    return Config(**merged), [recipe.build() for recipe in recipes]


def _resolved(kind: str, setting: Any, registry: Registry) -> tuple[str, list[Recipe]]:
    choices = parse(kind, setting)
    return describe(choices), [Recipe(kind, choice, registry) for choice in choices]


@lru_cache(maxsize=_CACHED_SETTINGS)
def _built_in(kind: str, setting: str) -> tuple[str, list[Recipe]] | None:
    """The same for a setting that names only built-in strategies, and so means the same in every solve."""
    are_built_in = all(is_built_in(kind, choice.name) for choice in parse(kind, setting))
    return _resolved(kind, setting, Registry()) if are_built_in else None
