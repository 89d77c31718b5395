"""Digests of users' code and objects, equal from one process to the next and different after any edit."""

import ast
import dis
import hashlib
import importlib.util
import json
import sys
import sysconfig
import types
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from mmkp.old_paths import DIGESTED_AS

_OWN_PACKAGES = ("mmkp", "mmkp_plugins")
_LIBRARY_FOLDERS = ("site-packages", "dist-packages")
#: What Python keeps in a class or module about where it came from, or as a cache.
_BOOKKEEPING = frozenset(
    """__module__ __dict__ __weakref__ __doc__ __firstlineno__ __static_attributes__ __slotnames__ _abc_impl
    __annotations__ __annotate_func__ __annotations_cache__ __dataclass_fields__ __dataclass_params__
    __orig_bases__ __parameters__ __builtins__ __spec__ __loader__ __file__ __cached__ __path__
    __warningregistry__""".split()  # noqa: SIM905
)


def digest_of(value: Any) -> str:
    """The digest of `value`, which consists of plain JSON values."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def source_digest(source: bytes, package: str = "") -> str:
    """The digest of Python `source`, and of the modules it imports from `package` or the user's folders."""
    digests, seen = [], set()
    pending = [(source, package)]
    while pending:
        text, parent = pending.pop()
        digests.append(hashlib.sha256(text).hexdigest())
        for name in _imports(text, parent):
            top = name.partition(".")[0]
            if name in seen or top == "mmkp" or not (top == package.partition(".")[0] or _is_users(top)):
                continue
            seen.add(name)
            if found := _source(name):
                pending.append(found)
    return digest_of(digests)


def module_digest(name: str) -> str:
    """The `source_digest` of the importable module called `name`."""
    return source_digest(*_source(name) or (name.encode(), ""))


def _source(name: str) -> tuple[bytes, str] | None:
    """A module's file and its package; None where the name is an attribute and no module."""
    try:
        spec = importlib.util.find_spec(name)
        return (Path(spec.origin).read_bytes(), spec.parent or "") if spec and spec.origin else None
    except (ImportError, ValueError, AttributeError, OSError):
        return None


def _imports(source: bytes, package: str) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # A compiled module.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield module
            yield from (f"{module}.{alias.name}" for alias in node.names)


def _is_users(module: str | None) -> bool:
    """Whether a module is the user's work, as opposed to Python's, mmkp's or an installed library's."""
    top = (module or "__main__").partition(".")[0]
    if top in _OWN_PACKAGES or top in sys.builtin_module_names:
        return False
    if top == "__main__":
        return True
    if module in sys.modules:
        file = getattr(sys.modules[module or ""], "__file__", None)
        return file is not None and not _in_library(file)
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return True
    places = [*(spec.submodule_search_locations or ()), spec.origin] if spec else []
    return not any(place == "frozen" or _in_library(place) for place in places if place)


@cache
def _in_library(file: str) -> bool:
    path = Path(file)
    return path.is_relative_to(sysconfig.get_path("stdlib")) or any(f in path.parts for f in _LIBRARY_FOLDERS)


class ObjectDigest:
    """The digest of an object's state and of all the user's code that it can reach.

    Pickles will not do: they name classes without their code, and differ between processes.

    Args:
        value: The object. Its digest is then in `text`.
    """

    def __init__(self, value: Any) -> None:
        #: The user's modules met on the way. Sent by value, they run as digested whatever is on the disk.
        self.modules: set[str] = set()
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, Any]] = {}
        self._add(value)
        self.text = self._hash.hexdigest()

    def _word(self, *words: object) -> None:
        self._hash.update(ascii(words).encode())

    def _add(self, root: Any) -> None:
        # A stack of its own, since linked data can be deeper than Python's.
        pending = [root]
        while pending:
            value = pending.pop()
            if value is None or value is ... or type(value) in (bool, int, float, complex, str, bytes):
                self._word(value)
            elif type(value) is tuple:
                self._word("tuple", len(value))
                pending.extend(value)
            elif id(value) in self._seen:
                self._word("again", self._seen[id(value)][0])
            else:
                # Holding the value keeps its id from being given to another.
                self._seen[id(value)] = (len(self._seen), value)
                pending.append(self._parts(value))

    def _parts(self, value: Any) -> tuple[Any, ...]:
        if type(value) is list:
            return ("list", *value)
        if type(value) in (dict, types.MappingProxyType):
            return ("dict", *value.items())
        if isinstance(value, set | frozenset):
            return (type(value), *sorted(value, key=self._set_order))
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return ("array", str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest())
        if isinstance(value, types.CodeType):
            arity = (value.co_argcount, value.co_kwonlyargcount)
            return (value.co_code, value.co_consts, value.co_names, value.co_varnames, arity)
        if isinstance(value, types.ModuleType):
            return self._namespace(value, value.__name__, value.__name__)
        if isinstance(value, type):
            return (self._namespace(value, value.__module__, value.__qualname__), value.__bases__)
        if isinstance(value, types.FunctionType):
            return self._function(value)
        if isinstance(value, property):
            return ("property", value.fget, value.fset)
        if isinstance(value, cached_property):
            return ("cached property", value.func)
        if callable(value) and "__wrapped__" in getattr(value, "__dict__", ()):
            state = {name: part for name, part in vars(value).items() if not name.startswith("__")}
            return (type(value), value.__wrapped__, state)
        if isinstance(value, staticmethod | classmethod):
            return (type(value), value.__func__)
        return self._reduced(value)

    def _set_order(self, member: Any) -> str:
        """A key that does not depend on hashes or addresses. Ties cost a reuse at worst."""
        state = getattr(member, "__dict__", {}).values()
        plain = [part for part in state if isinstance(part, int | float | str)]
        return repr((plain, repr(member) if type(member).__repr__ is not object.__repr__ else ""))

    def _namespace(self, holder: Any, module: str, name: str) -> tuple[Any, ...]:
        if not _is_users(module):
            return self._library(module, name)
        file = getattr(sys.modules.get(module), "__file__", None) or ".py"
        if module != "__main__" and not file.endswith(".py"):
            return (name, module_digest(module))
        self.modules.add(module)
        return (name, *(item for item in vars(holder).items() if item[0] not in _BOOKKEEPING))

    def _library(self, module: str, name: str) -> tuple[Any, ...]:
        top = module.partition(".")[0]
        if top == "mmkp_plugins":
            return (module, name, module_digest(module))
        version = None if top == "mmkp" else getattr(sys.modules.get(top), "__version__", None)
        return (DIGESTED_AS.get(module, module), name, str(version))

    def _function(self, function: types.FunctionType) -> tuple[Any, ...]:
        # `functools.wraps` overwrites __module__, but not the globals.
        module = function.__globals__.get("__name__")
        cells = tuple(_content(cell) for cell in function.__closure__ or ())
        if not _is_users(module):
            return (self._library(str(module), function.__qualname__), cells)
        self.modules.add(str(module))
        used, imported = {}, []
        for step in _instructions(function.__code__):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
                used[step.argval] = function.__globals__[step.argval]
            elif step.opname == "IMPORT_NAME" and step.argval and _is_users(step.argval):
                imported.append(module_digest(step.argval))
        defaults = (function.__defaults__, function.__kwdefaults__)
        return (function.__code__, defaults, cells, used, imported, vars(function))

    def _reduced(self, value: Any) -> tuple[Any, ...]:
        import cloudpickle

        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        parts = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(parts, str):
            return ("global", type(value), parts)
        if len(parts) > 2 and type(parts[2]) is dict:
            state = {name: part for name, part in parts[2].items() if not _is_our_cache(type(value), name)}
            parts = (*parts[:2], state, *parts[3:])
        # The fourth and fifth parts are iterators over a container's content.
        return (*parts[:3], *(None if content is None else list(content) for content in parts[3:5]))


def _is_our_cache(holder: type, name: Any) -> bool:
    """A model that has been solved is still the same model."""
    attribute = getattr(holder, name, None) if isinstance(name, str) else None
    return isinstance(attribute, cached_property) and attribute.func.__module__.startswith("mmkp.")


def _content(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)
