"""Where strategies are found: mmkp's entry points, other packages' entry points, and plugin files."""

import hashlib
import os
import pkgutil
import re
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatch
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from mmkp.common.files import StrPath
from mmkp.common.text import unknown_name
from mmkp.errors import InputError, MmkpError
from mmkp.loading.dispatch import blaming
from mmkp.results.config import KINDS, OFF

BUILT_IN = "built-in"
_GROUPS = frozenset(f"mmkp.{kind}" for kind in KINDS)
_MARK = "_mmkp_strategy"
_Target = TypeVar("_Target")


def strategy(kind: str, name: str) -> Callable[[_Target], _Target]:
    """A decorator that names a function or a class in a plugin file.

    Args:
        kind: The kind of strategy, such as "branching".
        name: The name that selects it in the settings.
    """
    if kind not in KINDS:
        raise InputError(unknown_name("kind of strategy", kind, KINDS))
    if not isinstance(name, str) or name in ("", OFF) or set(name) & set(":+,= "):
        raise InputError(f"{name!r} cannot name a strategy: avoid 'none', spaces and the characters :+,=")

    def mark(target: _Target) -> _Target:
        setattr(target, _MARK, (kind, name))
        return target

    return mark


def marked(target: object) -> tuple[str, str] | None:
    """The kind and name that `strategy` gave `target`. A subclass does not inherit them."""
    return getattr(target, "__dict__", {}).get(_MARK)


class Entry(NamedTuple):
    """A strategy's `kind`, `name` and `origin`, and the function to `load` it."""

    kind: str
    name: str
    #: "built-in", a package's name and version, or a plugin file's path.
    origin: str
    load: Callable[[], Any]
    #: The module that an entry point names.
    module: str = ""


class Registry:
    """The strategies that one solve can name, those in `plugin_files` included. No two share a name."""

    def __init__(self, plugin_files: Iterable[StrPath] | StrPath = ()) -> None:
        self._from_files: dict[tuple[str, str], Entry] = {}
        for path in [plugin_files] if isinstance(plugin_files, str | os.PathLike) else plugin_files:
            for entry in _file_entries(str(path)):
                key = entry.kind, entry.name
                other = _built_in().get(key) or self._from_files.setdefault(key, entry)
                if other.origin != entry.origin:
                    raise InputError(
                        f"{path}: the {entry.kind} name {entry.name!r} is taken ({other.origin})"
                    )

    def find(self, kind: str, name: str) -> Entry:
        """The strategy of this `kind` and `name`."""
        entry = _built_in().get((kind, name)) or self._from_files.get((kind, name))
        if entry is not None:
            return entry
        found = [entry for entry in _installed() if entry[:2] == (kind, name)]
        if len(found) > 1:
            raise InputError(
                f"the {kind} name {name!r} is claimed by {' and '.join(e.origin for e in found)}"
            )
        if not found:
            names = {entry.name for entry in self.entries() if entry.kind == kind}
            raise InputError(unknown_name(f"{kind} strategy", name, names))
        return found[0]

    def entries(self) -> list[Entry]:
        """Every strategy, the built-in ones first."""
        return [*_built_in().values(), *_installed(), *self._from_files.values()]


def is_built_in(kind: str, name: str) -> bool:
    """Whether mmkp itself has a strategy of this `kind` and `name`."""
    return (kind, name) in _built_in()


def _entry(group: str, name: str, reference: str, origin: str) -> Entry:
    kind = group.removeprefix("mmkp.")

    @cache
    def load() -> Any:
        with blaming(f"{kind} {name!r}", f"cannot load {reference}"):
            return pkgutil.resolve_name(reference.partition("[")[0].replace(" ", ""))

    return Entry(kind, name, origin, load, reference.partition(":")[0].strip())


@cache
def _built_in() -> dict[tuple[str, str], Entry]:
    entries, group = {}, ""
    for line in _own_entry_points().splitlines():
        name, equals, reference = (part.strip() for part in line.partition("="))
        if not equals:
            group = name.strip("[]")
        elif group in _GROUPS:
            entry = _entry(group, name, reference, BUILT_IN)
            entries[entry.kind, name] = entry
    if not entries:
        raise MmkpError(
            "mmkp's strategies are found through its entry points; install it with `pip install .`"
        )
    return entries


def _own_entry_points() -> str:
    # Importing importlib.metadata would add a tenth to the time of a small solve from the command line.
    for folder in sys.path:
        with suppress(OSError, StopIteration):
            info = next(name for name in os.listdir(folder or ".") if fnmatch(name, "mmkp-*.dist-info"))
            return Path(folder, info, "entry_points.txt").read_text(encoding="utf-8")
    from importlib.metadata import distributions

    return "".join(package.read_text("entry_points.txt") or "" for package in distributions(name="mmkp"))


@cache
def _installed() -> list[Entry]:
    from importlib.metadata import distributions

    found: dict[str, list[Entry]] = {}
    for package in distributions():
        try:
            # Of two copies of a package, Python imports the one that comes first on the path.
            name = re.sub(r"[-_.]+", "-", package.name).lower()
            if name not in found and name != "mmkp":
                origin = f"{package.name} {package.version}"
                points = [point for point in package.entry_points if point.group in _GROUPS]
                found[name] = [_entry(point.group, point.name, point.value, origin) for point in points]
        except Exception:
            continue  # Another package's damaged metadata must not stop us.
    return [entry for entries in found.values() for entry in entries]


def _itself(target: Any) -> Any:
    return target


def _file_entries(path: str) -> list[Entry]:
    try:
        source = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the plugin file {path}: {error.strerror}") from error
    module = run_file(str(Path(path).resolve()), source)
    found = {id(value): (mark, value) for value in vars(module).values() if (mark := marked(value))}
    entries = [Entry(*mark, path, partial(_itself, value)) for mark, value in found.values()]
    if not entries:
        raise InputError(f'{path} names no strategy; mark one with @mmkp.strategy("branching", "my-rule")')
    if len({entry[:2] for entry in entries}) < len(entries):
        raise InputError(f"{path} gives two strategies of one kind the same name")
    return entries


@cache
def run_file(path: str, source: bytes, role: str = "plugin") -> types.ModuleType:
    """The module of the user's file at `path`, which holds `source`. Errors call it a file in this `role`.

    Each version of a file runs once.
    """
    module = types.ModuleType(
        "mmkp_plugin_" + hashlib.sha256(path.encode(errors="replace") + source).hexdigest()[:12]
    )
    module.__file__ = path
    sys.modules[module.__name__] = module
    with importable(Path(path).parent), blaming(f"{role} file {path}", "it cannot be loaded"):
        exec(compile(source, path, "exec"), vars(module))
    return module


@contextmanager
def importable(folder: Path) -> Iterator[None]:
    """Let the code in this block import from `folder`, as a script can from its own."""
    sys.path.append(str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
