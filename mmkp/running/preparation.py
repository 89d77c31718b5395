"""Setting up a solve: the model, its configuration and its plugins."""

import dataclasses
import weakref
from collections.abc import Container, Iterable
from itertools import compress
from typing import Any

import numpy as np

from mmkp.common.clock import Clock
from mmkp.engine.workspace import Workspace
from mmkp.errors import InputError, NotApplicable
from mmkp.hookspecs import HOOKS_OF_KIND
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.model import KnapsackModel
from mmkp.loading.building import Recipe, build_observer
from mmkp.loading.discovery import Registry
from mmkp.loading.dispatch import Hooks, Later, Plugin, blaming
from mmkp.loading.settings import plan_for
from mmkp.model.general import Model
from mmkp.results.config import AID_KINDS, OFF, Config
from mmkp.views.context import Context

#: The kinds that Algorithm 1 asks.
_KINDS_OF_A_PROBE = ("master", "pricer", "start", "stabilisation", "rows")
_MAY_STEP_BACK = {*AID_KINDS, "branching"}


def prepare(
    problem: Any, files: Any, observers: Iterable[Any], settings: dict[str, Any], began: float | Clock
) -> Workspace:
    """The state of a solve that is ready to start.

    Args:
        problem: A knapsack instance or a general model.
        files: Python files with named strategies.
        observers: Objects with hooks.
        settings: The user's settings.
        began: The solve's clock, or the reading of `perf_counter` from which the time limit counts.
    """
    check_problem(problem)
    registry = Registry(files)
    plan = plan_for(registry, settings, problem if isinstance(problem, Model) else None)
    config, strategies = plan.config, [recipe.build() for recipe in plan.now]
    if not isinstance(observers, Iterable):
        observers = [observers]
    watching = [build_observer(observer, registry) for observer in observers]
    clock = began if isinstance(began, Clock) else Clock(None, began)
    clock.limit_to(config.time_limit)
    model = KnapsackModel(problem) if isinstance(problem, Instance) else problem
    later = Later(plan.later_hooks, lambda: _built_later(plan.later, weak_work()))
    work = Workspace(model, config, Hooks(strategies + watching, later), clock)
    # A cycle would hold on to the instance after the solve.
    weak_work: Any = weakref.ref(work)
    work.make_twin = lambda: _twin_of(weak_work(), [*plan.now, *plan.later])
    if config.permutation and not isinstance(model, KnapsackModel):
        # Pricers and plugins know a model's variables by their positions, so only the orders of use change.
        positions = max(model.size + len(model.blocks), model.rows)
        work.order_keys = np.random.default_rng(config.permutation).random(positions)
    # A strategy that only the preset asked for steps back where it does not apply.
    optional = _MAY_STEP_BACK - {kind for kind, value in settings.items() if value is not None}
    applying, ready = _set_up_all(strategies, work, optional), _set_up_all(watching, work, ())
    if applying is None or ready is None:
        # The solve has ended already, and no plugin that is half set up may be asked anything.
        work.is_set_up, work.hooks = False, Hooks(ready or ())
    elif len(applying) < len(strategies):
        work.config, work.hooks = _with_only(applying, strategies, config), Hooks(applying + ready, later)
    return work


def _twin_of(work: Workspace, recipes: Iterable[Recipe]) -> Workspace:
    twin = Workspace(work.model, dataclasses.replace(work.config, gap_limit=None), Hooks(()), work.clock)
    twin.order_keys, plugins = work.order_keys, []
    for recipe in recipes:
        if recipe.kind in _KINDS_OF_A_PROBE:
            plugin, is_new = recipe.build_another((work, work.model, work.clock))
            if not is_new or _set_up(plugin, Context(twin), optional=True):
                own = HOOKS_OF_KIND[recipe.kind]
                plugins.append(plugin._replace(hooks={n: plugin.hooks[n] for n in own if n in plugin.hooks}))
    twin.hooks = Hooks(plugins)
    return twin


def _built_later(recipes: Iterable[Recipe], work: Workspace) -> list[Plugin]:
    return [plugin for recipe in recipes if _set_up(plugin := recipe.build(), Context(work), optional=False)]


def _set_up_all(plugins: list[Plugin], work: Workspace, optional: Container[str]) -> list[Plugin] | None:
    """Those of the `plugins` that apply, or None if their set-up was cut off."""
    applies: list[bool] = []
    if plugins:
        context = Context(work)
        work.clock.run(lambda: applies.extend([_set_up(p, context, p.kind in optional) for p in plugins]))
    return list(compress(plugins, applies)) if len(applies) == len(plugins) else None


def check_problem(problem: Any) -> None:
    """Refuse a `problem` that is neither an instance nor a model."""
    if not isinstance(problem, Instance | Model):
        hint = "; mmkp.read() turns a file into one" if isinstance(problem, str) else ""
        raise InputError(f"expected an mmkp.Instance or mmkp.Model, not {type(problem).__name__}{hint}")


def _with_only(applying: list[Plugin], plugins: list[Plugin], config: Config) -> Config:
    """`config` without those of its `plugins` that are not among the `applying` ones."""
    changes: dict[str, Any] = {}
    for kind in {plugin.kind for plugin in plugins if plugin not in applying}:
        own = zip((p for p in plugins if p.kind == kind), getattr(config, kind).split("+"), strict=True)
        changes[kind] = "+".join(text for plugin, text in own if plugin in applying) or OFF
    return dataclasses.replace(config, **changes)


def _set_up(plugin: Plugin, context: Context, optional: bool) -> bool:
    if "mmkp_setup" not in plugin.hooks:
        return True
    with blaming(plugin.label, "mmkp_setup failed"):
        try:
            plugin.hooks["mmkp_setup"](context)
            return True
        except NotApplicable as error:
            reason = error
    if optional:
        return False
    raise NotApplicable(f"{plugin.label} does not apply: {reason}")
