"""From a chosen strategy to the plugin of one solve: its options are checked and its hooks found."""

import inspect
from collections.abc import Iterable
from copy import deepcopy
from functools import lru_cache, partial
from typing import Any

import numpy as np

from mmkp.common.compiled import is_compiled
from mmkp.common.text import unknown_name
from mmkp.errors import InputError, PluginError
from mmkp.hookspecs import ALL_HOOKS_OF_KIND
from mmkp.loading.choices import Choice, name_of
from mmkp.loading.discovery import Registry
from mmkp.loading.dispatch import Plugin, blaming, hook_methods

#: Signatures remembered between solves. More would keep more of the user's functions alive.
_CACHED_SIGNATURES = 256


def _is_function(target: Any) -> bool:
    return (
        callable(target)
        and not isinstance(target, type)
        and not any(n.startswith("mmkp") for n in dir(target))
    )


def options_of(target: Any) -> dict[str, inspect.Parameter]:
    """The options of `target`: a class's parameters, or a function's parameters after the first."""
    if isinstance(target, type) or inspect.isfunction(target):
        return _cached_options(target)
    return _options(target) if _is_function(target) and not is_compiled(target) else {}


def _options(target: Any) -> dict[str, inspect.Parameter]:
    # For such a class, `signature` spends milliseconds on reading object's own.
    if isinstance(target, type) and all(
        {"__init__", "__new__"}.isdisjoint(vars(c)) for c in target.__mro__[:-1]
    ):
        return {}
    try:
        parameters = list(inspect.signature(target).parameters.values())
    except ValueError:
        return {}
    return {p.name: p for p in parameters[not isinstance(target, type) :] if p.kind != p.VAR_POSITIONAL}


_cached_options = lru_cache(maxsize=_CACHED_SIGNATURES)(_options)


def _checked_options(label: str, target: Any, given: dict[str, Any]) -> dict[str, Any]:
    known = options_of(target)
    renamed = getattr(getattr(target, "__init__", None), "renamed", {})
    given = {name if renamed.get(name) in given else renamed.get(name, name): given[name] for name in given}
    options = dict(given)
    for name, parameter in known.items():
        if (
            name not in given
            and parameter.default is parameter.empty
            and parameter.kind != parameter.VAR_KEYWORD
        ):
            raise InputError(f"{label} needs the option {name}")
    for name, value in given.items():
        if name not in known:
            if any(parameter.kind == parameter.VAR_KEYWORD for parameter in known.values()):
                continue
            raise InputError(f"{label}: {unknown_name('option', name, known)}")
        wanted = type(known[name].default)
        if known[name].annotation in (float, "float"):
            wanted = float
        if isinstance(value, np.generic):
            options[name] = value = value.item()
        if wanted is int and isinstance(value, float) and value.is_integer():
            options[name] = value = int(value)
        accepted: Any = {bool: bool, int: int, float: int | float, str: str}.get(wanted, object)
        no_number = wanted in (int, float) and (type(value) is bool or value != value)
        if no_number or not isinstance(value, accepted):
            raise InputError(
                f"{label}: the option {name} takes a value of type {wanted.__name__}, not {value!r}"
            )
    return options


def build(kind: str, choice: Choice, registry: Registry) -> Plugin:
    """The plugin for one solve. A class is instantiated anew, so that its state lives for that solve.

    Args:
        kind: The kind of strategy, such as "branching", or "observer".
        choice: The strategy and its options.
        registry: Where a strategy that was chosen by name is looked up.
    """
    return Recipe(kind, choice, registry).build()


class Recipe:
    """A chosen strategy whose options have been checked. The arguments are those of `build`."""

    def __init__(self, kind: str, choice: Choice, registry: Registry) -> None:
        self.kind, self._label = kind, (label := f"{kind} {choice.name!r}")
        self._target = target = (
            registry.find(kind, choice.name).load() if choice.target is None else choice.target
        )
        self._is_compiled = not inspect.isclass(target) and is_compiled(target)
        if self._is_compiled and (kind != "core_branching" or choice.options):
            raise InputError(f"{label}: a compiled function has no options, and is for core_branching only")
        self._options = {} if self._is_compiled else _checked_options(label, target, choice.options)
        #: The hooks that its first plugin had, if that was an object.
        self._hooks: tuple[str, ...] = ()

    def hook_names(self) -> Iterable[str]:
        """The hooks of the plugin, for a strategy that is a class or a function."""
        if isinstance(self._target, type):
            return hook_methods(self._label, self.kind, self._target)
        return self.build().hooks

    def build(self) -> Plugin:
        """A new plugin."""
        kind, label, target, options = self.kind, self._label, self._target, self._options
        if isinstance(target, type):
            target, options = self._instance(), {}
        if self._hooks:
            return Plugin(label, kind, {name: getattr(target, name) for name in self._hooks})
        if not (self._is_compiled or inspect.isfunction(target) or _is_function(target)):
            self._hooks = tuple(hooks := hook_methods(label, kind, target))
            return Plugin(label, kind, hooks)
        if kind not in ALL_HOOKS_OF_KIND:
            raise PluginError(
                label, "an observer is an object with methods such as mmkp_on_node, not a function"
            )
        return Plugin(
            label, kind, {ALL_HOOKS_OF_KIND[kind][0]: partial(target, **options) if options else target}
        )

    def build_another(self, shared: Iterable[object]) -> tuple[Plugin, bool]:
        """A plugin with a state of its own, and whether it still has to be set up.

        The user's object is copied as it is now, but for the `shared` objects that it may refer to.
        """
        if isinstance(self._target, type) or not self._hooks:
            return self.build(), True
        try:
            target = deepcopy(self._target, {id(one): one for one in shared})
        except Exception:
            target = self._target
        return Plugin(self._label, self.kind, hook_methods(self._label, self.kind, target)), False

    def _instance(self) -> Any:
        try:
            return self._target(**self._options)
        except InputError as error:
            raise InputError(f"{self._label}: {error}") from error
        except (Exception, SystemExit):
            with blaming(self._label, "it cannot be created"):
                raise


def build_observer(observer: Any, registry: Registry) -> Plugin:
    """The plugin for the user's `observer`, an object or a class. `registry` is as for `build`."""
    return build("observer", Choice(name_of(observer), {}, observer), registry)
