"""One solve's plugin manager. Each call goes through a guard that knows the plugin's name."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import pluggy

import mmkp.hookspecs as hookspecs
from mmkp.common.arrays import Bools
from mmkp.common.text import unknown_name
from mmkp.errors import NotApplicable, PluginError

_hookimpl = pluggy.HookimplMarker("mmkp")
_SPECS = {name: spec for name, spec in vars(hookspecs).items() if name.startswith("mmkp_")}
#: pluggy matches arguments by name. These give a guard its hook's, so a plugin may use any name it likes.
_TAKING: dict[str, Callable[[Any], Any]] = {
    "child": lambda guard: lambda child: guard(child),
    "context": lambda guard: lambda context: guard(context),
    "incumbent": lambda guard: lambda incumbent: guard(incumbent),
    "node": lambda guard: lambda node: guard(node),
    "problem": lambda guard: lambda problem: guard(problem),
    "request": lambda guard: lambda request: guard(request),
    "result": lambda guard: lambda result: guard(result),
    "rows": lambda guard: lambda rows: guard(rows),
    "saved": lambda guard: lambda saved: guard(saved),
}
#: These pass a guard as they are: they have a name already, or end the solve with a result.
_PASSING = (PluginError, MemoryError)


class Answer(NamedTuple):
    """What a hook returned, and who returned it.

    Attributes:
        plugin: The plugin's label.
        value: Its answer, which is never None.
    """

    plugin: str
    value: Any


class Plugin(NamedTuple):
    """A strategy or an observer, ready for one solve.

    Attributes:
        label: How errors name it.
        kind: The kind of strategy, such as "branching", or "observer".
        hooks: Its functions, by the hook's name.
    """

    label: str
    kind: str
    hooks: dict[str, Callable[[Any], Any]]


class Hooks:
    """The hooks of one solve. `call.mmkp_x(...)` gives an `Answer`, or a list of them.

    Args:
        plugins: The solve's plugins, in the order in which they are asked.
    """

    def __init__(self, plugins: Iterable[Plugin]) -> None:
        self._plugins = listed = list(plugins)
        self._present = {name for plugin in listed for name in plugin.hooks}
        self.call: Any = _Callers(listed)

    def __contains__(self, hook: str) -> bool:
        return hook in self._present

    def each(self, hook: str) -> dict[str, Callable[[Any], Answer | None]]:
        """The guarded `hook` of each plugin that has it, by a name that tells equal plugins apart."""
        found, seen = {}, Counter[str]()
        for plugin in self._plugins:
            seen[plugin.label] += 1
            if hook in plugin.hooks:
                name = plugin.label if seen[plugin.label] == 1 else f"{plugin.label} {seen[plugin.label]}"
                found[name] = _guard(plugin.label, hook, plugin.hooks[hook])
        return found

    def of_kind(self, kind: str) -> list[tuple[str, Any]]:
        """The label and the unguarded main hook of each strategy of this `kind`."""
        name = hookspecs.ALL_HOOKS_OF_KIND[kind][0]
        return [(plugin.label, plugin.hooks[name]) for plugin in self._plugins if plugin.kind == kind]


class _Callers:
    """Prepares each hook at its first call. A short solve uses few, and all would cost it a millisecond."""

    def __init__(self, plugins: list[Plugin]) -> None:
        self._plugins = plugins

    def __getattr__(self, name: str) -> Any:
        if name not in _SPECS:
            raise AttributeError(name)
        guards = [
            _guard(plugin.label, name, plugin.hooks[name]) for plugin in self._plugins if name in plugin.hooks
        ]
        caller = vars(self)[name] = _alone(name, *guards) if len(guards) == 1 else _managed(name, guards)
        return caller


def _alone(name: str, guard: Callable[[Any], Answer | None]) -> Any:
    """A hook with one plugin has no order to manage, and pluggy would only add its time."""
    if _takes_first_answer(name):
        return _with_argument_of(name, guard)
    return _with_argument_of(name, lambda argument: [answer] if (answer := guard(argument)) else [])


@cache
def _takes_first_answer(name: str) -> bool:
    """Without plugins, such a hook gives None and any other an empty list."""
    return _managed(name, [])(**{_SPECS[name].__code__.co_varnames[0]: None}) is None


def _managed(name: str, guards: list[Callable[[Any], Answer | None]]) -> Any:
    manager = pluggy.PluginManager("mmkp")
    manager.add_hookspecs(_Holder({name: _SPECS[name]}))  # type: ignore[arg-type]
    for guard in reversed(guards):
        manager.register(_Holder({name: _hookimpl(_with_argument_of(name, guard))}))
    return getattr(manager.hook, name)


def _with_argument_of(name: str, function: Callable[[Any], Any]) -> Any:
    return _TAKING[_SPECS[name].__code__.co_varnames[0]](function)


class _Holder:
    """Shows pluggy the hooks and nothing else, which saves it a scan of thirty attributes."""

    def __init__(self, hooks: dict[str, Any]) -> None:
        vars(self).update(hooks)

    def __dir__(self) -> list[str]:
        return list(vars(self))


def _guard(label: str, name: str, hook: Callable[[Any], Any]) -> Callable[[Any], Answer | None]:
    def guarded(argument: Any) -> Answer | None:
        try:
            value = hook(argument)
        except _PASSING:
            raise
        except NotApplicable as error:
            raise NotApplicable(f"{label} does not apply: {error}") from error
        except (Exception, SystemExit) as error:
            raise PluginError(label, f"{name} raised {_summary(error)}") from error
        return None if value is None else Answer(label, value)

    return guarded


@contextmanager
def blaming(label: str, doing: str) -> Iterator[None]:
    """Name the plugin in whatever its code raises outside a hook.

    Args:
        label: The plugin's label.
        doing: What failed, such as "it cannot be created".
    """
    try:
        yield
    except _PASSING:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(label, f"{doing}: {_summary(error)}") from error


def _summary(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def allowed_by(decision: Any, solutions: Bools) -> list[bool]:
    """For each row of `solutions`, whether `decision`, which is of the user's own type, allows it."""
    with blaming(f"decision {type(decision).__name__}", "allows() failed"):
        return [bool(decision.allows(x)) for x in solutions]


def _is_meant_as_hook(name: str) -> bool:
    """Also true for a mistyped prefix, as in mmpk_on_node."""
    prefix, _, rest = name.lower().partition("_")
    return prefix.startswith("mmkp") or (f"mmkp_{rest}" in _SPECS and set(prefix) == set("mkp"))


def _public_names(plugin: object) -> list[str]:
    """Those of `dir(plugin)`, without its cost of listing and sorting all that `object` has."""
    if isinstance(plugin, type) or type(plugin).__dir__ is not object.__dir__:
        return [name for name in dir(plugin) if name[0] != "_"]
    spaces = (getattr(plugin, "__dict__", ()), *map(vars, type(plugin).__mro__[:-1]))
    return sorted({name for space in spaces for name in space if name[0] != "_"})


def hook_methods(label: str, kind: str, plugin: object) -> dict[str, Callable[[Any], Any]]:
    """The object's hooks, checked against those that its kind may have.

    Args:
        label: How errors name the plugin.
        kind: The kind of strategy, or "observer".
        plugin: The object whose `mmkp_` methods are wanted.
    """
    own = hookspecs.ALL_HOOKS_OF_KIND.get(kind, ())
    allowed = (*own, *hookspecs.COMMON_HOOKS, *hookspecs.CHECKPOINT_HOOKS)
    found = {}
    for name in _public_names(plugin):
        if _is_meant_as_hook(name):
            if name not in allowed:
                raise PluginError(label, unknown_name("hook", name, allowed))
            found[name] = getattr(plugin, name)
        elif name.startswith("on_") and f"mmkp_{name}" in allowed and not hasattr(plugin, f"mmkp_{name}"):
            raise PluginError(label, f"the method {name} would never be called; name it mmkp_{name}")
    if own and own[0] not in found:
        raise PluginError(label, f"a {kind} strategy must be a function or have the method {own[0]}")
    if not found:
        raise PluginError(label, f"an observer needs one of the methods {', '.join(allowed)}")
    return found
