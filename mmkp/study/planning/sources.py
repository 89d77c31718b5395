"""The code behind a configuration's strategies, which a run's id has to cover."""

import ctypes
import hashlib
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mmkp.common.compiled import is_compiled
from mmkp.common.identity import digest_of, module_digest, source_digest
from mmkp.knapsack.core.compiled_rule import address_of
from mmkp.loading.choices import parse
from mmkp.loading.discovery import Entry, Registry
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
            digest, plugin = named_source(registry.find(kind, choice.name), plugins)
            named.append((kind, choice.name, digest))
            files |= {plugin: None} if plugin else {}
    return Sources(tuple(named), tuple(files), own)


def named_source(entry: Entry, plugins: Sequence[PluginFile]) -> tuple[str, PluginFile | None]:
    """A digest of the code of the strategy `entry`, and that of the `plugins` which defines it, if any."""
    target = entry.load()
    plugin = next((file for file in plugins if file.path == entry.origin), None)
    if plugin is not None:
        digests = [source_digest(plugin.content)]
    else:
        # A compiled function gives the compiler's module as its own.
        defined_in = None if is_compiled(target) else getattr(target, "__module__", None)
        digests = [module_digest(name) for name in dict.fromkeys((entry.module, defined_in or entry.module))]
    if is_compiled(target):
        digests.append(_library_digest(address_of(f"{entry.kind} {entry.name!r}", target)))
    return digests[0] if len(digests) == 1 else digest_of(digests), plugin


def _library_digest(address: int) -> str:
    """The digest of the shared library that holds the code at `address`, if one does."""
    found = (ctypes.c_char_p * 4)()  # The system's Dl_info, which begins with the library's path.
    with suppress(OSError, AttributeError):
        if ctypes.CDLL(None).dladdr(ctypes.c_void_p(address), found) and found[0]:
            return hashlib.sha256(Path(os.fsdecode(found[0])).read_bytes()).hexdigest()
    return ""
