"""The problems of a study. Those from files and generators are loaded when needed, not all held at once."""

import glob
import math
import os
import pickle
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import product
from pathlib import Path
from typing import Any

from mmkp.common.identity import ObjectDigest
from mmkp.errors import InputError, PluginError, at
from mmkp.formats import read_all
from mmkp.knapsack.generators.generate import generate
from mmkp.knapsack.instance import Instance
from mmkp.model.general import Model
from mmkp.study.planning.checks import check_count, distinct, listed, table
from mmkp.study.planning.readers import find_reader, read_models

_GENERATOR_KEYS = ("family", "items", "scenarios", "ratio", "seed", "delta")


@dataclass(frozen=True)
class Problem:
    """An instance or a model of a study.

    Attributes:
        name: How the report calls it.
        key: A digest of its content.
        load: Reads, generates or returns it.
        file: The file that it comes from, if any.
        items: An instance's number of items.
        scenarios: An instance's number of scenarios.
        frozen: A model, or what a reader made, pickled as it was when the study began.
        reader: A digest of the code of the user's reader, if one has read it.
    """

    name: str
    key: str
    load: Callable[[], Instance | Model]
    file: str | None = None
    items: int | None = None
    scenarios: int | None = None
    frozen: bytes | None = None
    reader: str | None = None

    @property
    def is_model(self) -> bool:
        """Whether it is a general model, whose presets depend on its structure."""
        return self.items is None

    def pickled(self) -> bytes:
        """The problem as a worker gets it. Raises an InputError if its file has changed."""
        if self.frozen is not None:
            return self.frozen
        instance = self.load()
        if instance.fingerprint != self.key:
            raise InputError(f"{self.file} changed while the study was running; run the study again")
        return pickle.dumps(instance)


def freeze(value: Any, what: str) -> tuple[bytes, str]:
    """The user's object `value` pickled with its code, and its digest. Errors call it `what`."""
    import cloudpickle

    by_value = []
    try:
        digest = ObjectDigest(value)
        names = digest.modules - {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        for module in filter(None, map(sys.modules.get, names)):
            cloudpickle.register_pickle_by_value(module)
            by_value.append(module)
        return cloudpickle.dumps(value), digest.text
    except Exception as error:
        raise InputError(f"{what} cannot be sent to a worker process: {error}") from error
    finally:
        for module in by_value:
            cloudpickle.unregister_pickle_by_value(module)


def collect(
    instances: Any,
    files: Sequence[Any],
    generators: Sequence[Any],
    folder: Path,
    unread: list[str] | None = None,
) -> list[Problem]:
    """Load every problem once, to check it and learn its content, and give each a name of its own.

    Args:
        instances: Instances and models from Python, as a list or by name.
        files: Paths or patterns, or tables with a `path` and a `reader` or reading options.
        generators: Tables of arguments for `generate`, each of which may be a list.
        folder: The folder that relative paths start from.
        unread: Gets a sentence for each file on which a user's reader fails.
    """
    unread = [] if unread is None else unread
    found = list(_given(instances))
    with at("files"):
        for entry in files:
            found += _from_files(
                dict(entry) if isinstance(entry, Mapping) else {"path": entry}, folder, unread
            )
    for number, generator in enumerate(generators, 1):
        found += _generated(generator, f"generate {number}")
    if not found and unread:
        raise InputError(f"no instance could be read; {unread[0]}")
    if not found:
        raise InputError("the study has no instances: give `files` or `generate`, or from Python `instances`")
    problems = list({(p.name, p.key, p.file, p.reader): p for p in found}.values())
    count = Counter(problem.name for problem in problems)
    names = distinct(f"{p.name} ({p.file})" if count[p.name] > 1 and p.file else p.name for p in problems)
    return [replace(problem, name=name) for problem, name in zip(problems, names, strict=True)]


def _describe(
    instance: Instance, name: str, load: Callable[[], Instance], file: str | None = None
) -> Problem:
    scenarios, items = instance.profits.shape
    return Problem(name, instance.fingerprint, load, file, items, scenarios)


def _given(instances: Mapping[str, Any] | Sequence[Any]) -> Iterator[Problem]:
    pairs = instances.items() if isinstance(instances, Mapping) else [(None, given) for given in instances]
    for number, (label, given) in enumerate(pairs, 1):
        if not isinstance(given, Instance | Model):
            hint = "; paths belong in `files`" if isinstance(given, str | os.PathLike) else ""
            kind = type(given).__name__
            raise InputError(f"instance {number} is a {kind}, not an mmkp.Instance or mmkp.Model{hint}")
        name = str(given.name or f"instance-{number}") if label is None else str(label)
        yield (
            _describe(given, name, partial(_same, given))
            if isinstance(given, Instance)
            else _frozen(given, name)
        )


def _same(value: Any) -> Any:
    return value


def _frozen(problem: Instance | Model, name: str, file: str | None = None) -> Problem:
    """A problem that cannot simply be read again, and so is held from now on."""
    if isinstance(problem, Instance):
        frozen = pickle.dumps(problem)
        return replace(_describe(problem, name, partial(pickle.loads, frozen), file), frozen=frozen)
    frozen, digest = freeze(problem, f"the model {name!r}")
    return Problem(name, digest, partial(pickle.loads, frozen), file, frozen=frozen)


def _from_files(options: dict[str, Any], folder: Path, unread: list[str]) -> Iterator[Problem]:
    files = _matches(options.pop("path", None), folder)
    reader = find_reader(options.pop("reader"), folder) if "reader" in options else None
    for file in files:
        if reader is not None:
            try:
                made = [_frozen(one, name, file) for name, one in reader.problems(folder / file, options)]
            except PluginError as error:
                unread.append(f"{error.plugin} failed on {file}: {error.problem}")
            else:
                yield from (replace(problem, reader=reader.digest) for problem in made)
        elif models := read_models(folder / file, options, folder):
            yield from (_frozen(model, name, file) for name, model in models)
        else:
            instances = _KnapsackFile(folder / file, options)
            for position, instance in enumerate(_read_lately(instances)):
                name = instance.name or Path(file).stem
                yield _describe(instance, name, partial(instances.load, position), file)


@dataclass(eq=False)
class _KnapsackFile:
    path: Path
    options: dict[str, Any]

    def load(self, position: int) -> Instance:
        instances = _read_lately(self)
        return instances[min(position, len(instances) - 1)]


# Runs go instance by instance, so remembering one file is enough to read each only once more.
@lru_cache(maxsize=1)
def _read_lately(file: _KnapsackFile) -> list[Instance]:
    return read_all(file.path, **file.options)


def _matches(pattern: Any, folder: Path) -> list[str]:
    if not isinstance(pattern, str | os.PathLike) or "\0" in os.fspath(pattern):
        raise InputError(f"each entry must be a path, or a table with a `path`; found {pattern!r}")
    text = os.path.expanduser(pattern)
    if any(os.path.isfile(folder / file) for file in (text, text.rpartition("#")[0])):
        return [text]
    files = [file for file in glob.glob(text, root_dir=folder, recursive=True) if (folder / file).is_file()]
    if not files:
        raise InputError(f"no file matches {text!r} in {folder}")
    return sorted(files)


def _generated(generator: Any, place: str) -> Iterator[Problem]:
    given = table(place, generator, _GENERATOR_KEYS)
    with at(place):
        for key in ("family", "items"):
            if key not in given:
                raise InputError(f"`{key}` is missing")
        lists = [listed(key, values) for key, values in given.items()]
        check_count(math.prod(map(len, lists)))
        for values in product(*lists):
            load = partial(generate, **dict(zip(given, values, strict=True)))
            instance = load()
            yield _describe(instance, str(instance.name), load)
