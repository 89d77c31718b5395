"""One solve's plugin manager. Each call goes through a guard that knows the plugin's name."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

import pluggy

import mmkp.hookspecs as hookspecs
from mmkp.common.arrays import Bools
from mmkp.common.text import unknown_name
from mmkp.errors import NotApplicable, PluginError

_hookimpl = pluggy.HookimplMarker("mmkp")
_SPECS = {name: spec for name, spec in vars(hookspecs).items() if name.startswith("mmkp_")}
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


_Guard = Callable[..., Answer | None]


def name_in(label: str) -> str:
    """The strategy's own name, from a `label` such as "branching 'strong'"."""
    return label.partition(" ")[2][1:-1]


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


class Later(NamedTuple):
    """Plugins that are built only when one of their `hooks` is needed. No other plugin has these hooks."""

    hooks: frozenset[str] = frozenset()
    build: Callable[[], list[Plugin]] = list


class Hooks(frozenset[str]):
    """The names of the hooks that one solve has. `call.mmkp_x(...)` gives an `Answer`, or a list of them.

    Args:
        plugins: The solve's plugins, in the order in which they are asked.
        later: Further ones.
    """

    call: Any

    def __new__(cls, plugins: Iterable[Plugin], later: Later = Later()) -> "Hooks":  # noqa: B008
        listed = list(plugins)
        hooks = super().__new__(cls, later.hooks.union(*[plugin.hooks for plugin in listed]))
        hooks.call = _Callers(listed, later)
        return hooks

    def each(self, hook: str) -> dict[str, Callable[[Any], Answer | None]]:
        """The guarded `hook` of each plugin that has it, by a name that tells equal plugins apart."""
        found, seen = {}, Counter[str]()
        for plugin in self.call.plugins_for(hook):
            seen[plugin.label] += 1
            if hook in plugin.hooks:
                name = plugin.label if seen[plugin.label] == 1 else f"{plugin.label} {seen[plugin.label]}"
                found[name] = _guard(plugin.label, hook, plugin.hooks[hook], set())
        return found

    def labels_of(self, kind: str) -> list[str]:
        """The labels of the strategies of this `kind`."""
        plugins = self.call.plugins_for(hookspecs.ALL_HOOKS_OF_KIND[kind][0])
        return [plugin.label for plugin in plugins if plugin.kind == kind]

    def of_kind(self, kind: str) -> list[tuple[str, Any]]:
        """The label and the unguarded main hook of each strategy of this `kind`."""
        name = hookspecs.ALL_HOOKS_OF_KIND[kind][0]
        found = [(p.label, p.hooks[name]) for p in self.call.plugins_for(name) if p.kind == kind]
        self.call.asked.update(label for label, _ in found)
        return found


class _Callers:
    """Prepares each hook at its first call, since a short solve uses few."""

    def __init__(self, plugins: list[Plugin], later: Later) -> None:
        self._plugins, self._later = plugins, later
        #: The labels of the strategies that were asked to do their job, and not just told of an event.
        self.asked: set[str] = set()

    def plugins_for(self, hook: str) -> list[Plugin]:
        """The plugins, among which are all that have this `hook`."""
        if hook in self._later.hooks:
            self._plugins, self._later = self._plugins + self._later.build(), Later()
        return self._plugins

    def __getattr__(self, name: str) -> Any:
        if name not in _SPECS:
            raise AttributeError(name)
        asked = set() if name in hookspecs.COMMON_HOOKS else self.asked
        guards = [
            _guard(p.label, name, p.hooks[name], asked) for p in self.plugins_for(name) if name in p.hooks
        ]
        caller = vars(self)[name] = _caller(name, guards)
        return caller


def _caller(name: str, guards: list[_Guard]) -> Callable[..., Any]:
    """A function of the hook's argument, which may be given by its name, that asks the `guards`."""
    takes_first = _takes_first_answer(name)
    if takes_first and len(guards) == 1:
        return guards[0]
    # The first plugin usually settles the call, and pluggy would only add its time.
    first, others = guards[0] if guards else _declining, guards[1:]
    managed = _managed(takes_first, len(others)) if others else None

    def call(argument: Any = None, **named: Any) -> Any:
        answer = first(argument, **named) if named else first(argument)
        if managed is None or (takes_first and answer):
            return answer if takes_first else [answer] if answer else []
        more = managed(guards=others, argument=named.popitem()[1] if named else argument)
        return [answer, *more] if answer else more

    return call


def _declining(argument: Any = None, **named: Any) -> None:
    return None


@cache
def _takes_first_answer(name: str) -> bool:
    manager = pluggy.PluginManager("mmkp")
    return bool((manager.parse_hookspec_opts(hookspecs, name) or {}).get("firstresult"))  # type: ignore


@cache
def _managed(takes_first: bool, count: int) -> Any:
    """pluggy's caller of so many guards. All solves share it, since registering takes longer than many do."""
    manager = pluggy.PluginManager("mmkp")
    spec = pluggy.HookspecMarker("mmkp")(lambda guards, argument: None, firstresult=takes_first)
    manager.add_hookspecs(type("Spec", (), {"ask": staticmethod(spec)}))
    for place in reversed(range(count)):
        ask = _hookimpl(lambda guards, argument, place=place: guards[place](argument))
        manager.register(type("Place", (), {"ask": staticmethod(ask)}), str(place))
    return manager.hook.ask


def _guard(label: str, name: str, hook: Callable[[Any], Any], asked: set[str]) -> _Guard:
    def guarded(argument: Any = None, **named: Any) -> Answer | None:
        asked.add(label)
        try:
            value = hook(*named.values()) if named else hook(argument)
        except _PASSING:
            raise
        except NotApplicable as error:
            raise NotApplicable(f"{label} does not apply: {error}") from error
        except (Exception, SystemExit) as error:
            raise PluginError(label, f"{name} raised {_summary(error)}") from error
        return None if value is None else Answer(label, value)

    return guarded


class blaming:
    """A context manager that names the plugin in whatever its code raises outside a hook.

    Args:
        label: The plugin's label.
        doing: What failed, such as "it cannot be created".
    """

    __slots__ = ("_doing", "_label")

    def __init__(self, label: str, doing: str) -> None:
        self._label, self._doing = label, doing

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if kind and isinstance(error, Exception | SystemExit) and not isinstance(error, _PASSING):
            raise PluginError(self._label, f"{self._doing}: {_summary(error)}") from error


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
