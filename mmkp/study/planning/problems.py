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
from mmkp.errors import InputError, at
from mmkp.formats import read_all
from mmkp.knapsack.generators.generate import generate
from mmkp.knapsack.instance import Instance
from mmkp.model.general import Model
from mmkp.study.planning.checks import check_count, distinct, listed, table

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
        frozen: A model, pickled as it was when the study began.
    """

    name: str
    key: str
    load: Callable[[], Instance | Model]
    file: str | None = None
    items: int | None = None
    scenarios: int | None = None
    frozen: bytes | None = None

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


def collect(instances: Any, files: Sequence[Any], generators: Sequence[Any], folder: Path) -> list[Problem]:
    """Load every problem once, to check it and learn its content, and give each a name of its own.

    Args:
        instances: Instances and models from Python, as a list or by name.
        files: Paths or patterns, or tables with a `path` and reading options.
        generators: Tables of arguments for `generate`, each of which may be a list.
        folder: The folder that relative paths start from.
    """
    found = [*_given(instances), *_from_files(files, folder)]
    for number, generator in enumerate(generators, 1):
        found += _generated(generator, f"generate {number}")
    if not found:
        raise InputError("the study has no instances: give `files` or `generate`, or from Python `instances`")
    problems = list({(problem.name, problem.key, problem.file): problem for problem in found}.values())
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
        if isinstance(given, Instance):
            yield _describe(given, name, partial(_same, given))
        else:
            frozen, digest = freeze(given, f"the model {name!r}")
            yield Problem(name, digest, partial(_same, given), frozen=frozen)


def _same(value: Any) -> Any:
    return value


def _from_files(entries: Sequence[Any], folder: Path) -> Iterator[Problem]:
    # Runs go instance by instance, so remembering one file is enough to read each only once more.
    @lru_cache(maxsize=1)
    def read(entry: int, file: str) -> list[Instance]:
        return read_all(folder / file, **options[entry])

    def load(entry: int, file: str, position: int) -> Instance:
        instances = read(entry, file)
        return instances[min(position, len(instances) - 1)]

    options = [dict(entry) if isinstance(entry, Mapping) else {"path": entry} for entry in entries]
    for entry, given in enumerate(options):
        with at("files"):
            for file in _matches(given.pop("path", None), folder):
                for position, instance in enumerate(read(entry, file)):
                    name = instance.name or Path(file).stem
                    yield _describe(instance, name, partial(load, entry, file, position), file)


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
