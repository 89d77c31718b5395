"""The code behind a configuration's strategies, which a run's id has to cover."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mmkp.common.identity import module_digest, source_digest
from mmkp.loading.choices import parse
from mmkp.loading.discovery import Registry
from mmkp.results.config import KINDS, Config
from mmkp.study.job import PluginFile


class Sources(NamedTuple):
    """The code that one configuration runs.

    Attributes:
        named: The kind, name and digest of the source of each strategy that is given by name.
        files: The plugin files that define them. The run gets no others, so editing those cannot affect it.
        own: The user's objects among the strategies and their options.
    """

    named: tuple[tuple[str, str, str], ...]
    files: tuple[PluginFile, ...]
    own: list[Any]


def strategy_sources(config: Config, settings: Mapping[str, Any], plugins: Sequence[PluginFile]) -> Sources:
    """Find the code behind each strategy of a configuration.

    Args:
        config: The full configuration.
        settings: The settings that it was made from, which hold the user's own objects.
        plugins: All of the study's plugin files.
    """
    named, own = [], []
    files: dict[PluginFile, None] = {}
    registry = Registry([plugin.path for plugin in plugins])
    for kind in KINDS:
        setting = settings.get(kind)
        for choice in parse(kind, getattr(config, kind) if setting is None else setting):
            plain = all(isinstance(value, str | int | float | None) for value in choice.options.values())
            if choice.target is not None or not plain:
                own.append((kind, choice.target, sorted(choice.options.items())))
            if choice.target is not None:
                continue
            entry = registry.find(kind, choice.name)
            plugin = next((file for file in plugins if file.path == entry.origin), None)
            if plugin is None:
                named.append((kind, choice.name, module_digest(entry.load().__module__)))
            else:
                named.append((kind, choice.name, source_digest(plugin.content)))
                files[plugin] = None
    return Sources(tuple(named), tuple(files), own)
