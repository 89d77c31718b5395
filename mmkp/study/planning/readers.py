"""What a study's files hold: knapsack instances, decomposed models, or whatever a user's reader makes."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mmkp.common.files import is_model_file
from mmkp.common.identity import ObjectDigest, source_digest
from mmkp.common.text import unknown_name
from mmkp.errors import InputError, PluginError
from mmkp.knapsack.instance import Instance
from mmkp.loading.discovery import importable, run_file
from mmkp.model.general import Model

#: The problems of one file, each with its name.
Named = list[tuple[str, Instance | Model]]
_MODEL_ENDINGS = (".lp", ".mps", ".lp.gz", ".mps.gz")


class Reader(NamedTuple):
    """A user's function from a file to its problems.

    Attributes:
        name: How messages call it.
        digest: Changes with its code.
        read: Takes a file's path and the options of its entry.
    """

    name: str
    digest: str
    read: Callable[..., Any]

    def problems(self, path: Path, options: Mapping[str, Any]) -> Named:
        """What it makes of the file at `path` with these `options`. Raises a PluginError if it fails."""
        try:
            return _named(self.read(path, **options), path.stem)
        except (Exception, SystemExit) as error:
            cause = error.problem if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
            raise PluginError(f"the reader {self.name!r}", cause) from error


def find_reader(reference: Any, folder: Path) -> Reader:
    """The reader that `reference` is, or that it names as FILE.py:FUNCTION from this `folder`."""
    if callable(reference):
        return Reader(getattr(reference, "__name__", "reader"), ObjectDigest(reference).text, reference)
    file, _, function = reference.rpartition(":") if isinstance(reference, str) else ("", "", "")
    if not file or not function.isidentifier() or "\0" in file:
        raise InputError(f'a reader is written as "FILE.py:FUNCTION", not {reference!r}')
    path = (folder / os.path.expanduser(file)).resolve()
    source = _source(path)

    def read(*arguments: Any, **options: Any) -> Any:
        with importable(path.parent):
            return getattr(run_file(str(path), source, "reader"), function)(*arguments, **options)

    # A file that cannot be loaded fails again for each file that it is to read, and is reported there.
    with suppress(PluginError):
        names = vars(run_file(str(path), source, "reader"))
        if not callable(names.get(function)):
            own = [name for name, value in names.items() if callable(value) and not name.startswith("_")]
            raise InputError(f"{file}: {unknown_name('function', function, own)}")
    with importable(path.parent):
        return Reader(reference, source_digest(source) + function, read)


def read_models(path: Path, options: Mapping[str, Any], folder: Path) -> Named | None:
    """The general models in the file at `path`, or None if it is to be read as a knapsack.

    Args:
        path: A Python file, a `.dec` file, or an LP or MPS file.
        options: Those of its entry. `dec` names the `.dec` file, if that is not beside the model.
        folder: Where a relative `dec` starts from.
    """
    if "format" in options:
        return None
    if path.suffix == ".py":
        return _defined_in(path)
    if path.suffix.lower() == ".dec":
        model = next(filter(Path.is_file, map(path.with_suffix, _MODEL_ENDINGS)), None)
        if model is None:
            raise InputError(f"{path.name} needs an LP or MPS file of the same name beside it")
        path, options = model, {"dec": path, **options}
    elif not is_model_file(path.name) and "dec" not in options:
        return None
    for option in options.keys() - {"dec"}:
        raise InputError(f"{path.name}: `{option}` is for knapsack instances, and not for a model")
    beside = path.with_name(path.name.removesuffix(".gz")).with_suffix(".dec")
    if not isinstance(dec := options.get("dec", beside), str | os.PathLike):
        raise InputError(f"{path.name}: `dec` must be the path of a file, not {dec!r}")
    if "dec" not in options and not beside.is_file():
        raise InputError(f"{path.name} needs its blocks: put {beside.name} beside it, or give `dec`")
    from mmkp.decomposing.from_files import read_decomposed

    return [(beside.stem, read_decomposed(path, folder / dec))]


def _source(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def _defined_in(path: Path) -> Named:
    names = vars(run_file(str(path.resolve()), _source(path), "model"))
    found = {name: value for name, value in names.items() if isinstance(value, Instance | Model)}
    if not found:
        hint = f'{{ path = "data/*", reader = "{path.name}:FUNCTION" }}'
        raise InputError(f"no variable of {path.name} holds a model; to read files with it, write {hint}")
    return _named(found if len(found) > 1 else found.popitem()[1], path.stem)


def _named(made: Any, stem: str) -> Named:
    if isinstance(made, Instance | Model):
        return [(stem, made)]
    is_list = isinstance(made, Iterable) and not isinstance(made, str | bytes)
    pairs = list(made.items() if isinstance(made, Mapping) else enumerate(made, 1) if is_list else ())
    if not pairs or not all(isinstance(problem, Instance | Model) for _, problem in pairs):
        raise TypeError(f"it must return an mmkp.Model or mmkp.Instance, or several, not {made!r:.60}")
    return [(f"{stem}#{label}", problem) for label, problem in pairs]
