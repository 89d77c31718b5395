"""Setting up a solve for the objective that the user chose."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TextIO

from mmkp.common.clock import Clock
from mmkp.common.status import Status
from mmkp.engine.workspace import Workspace
from mmkp.errors import InputError
from mmkp.knapsack.costs import CostModel
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.model import KnapsackModel
from mmkp.knapsack.regret import RegretModel, ScenarioOptima
from mmkp.loading.discovery import Registry
from mmkp.loading.settings import choose
from mmkp.model.general import Model
from mmkp.old_paths import formerly
from mmkp.results.config import Config
from mmkp.running.given_solution import initial_solution
from mmkp.running.preparation import prepare
from mmkp.running.scenario_optima import OptimaSearch

if TYPE_CHECKING:
    from mmkp.checkpoint.keeper import Keeper


@formerly(budget="clock")
def prepare_for_objective(
    problem: Any,
    files: Any,
    observers: Iterable[Any],
    settings: dict[str, Any],
    initial: Any = None,
    progress: bool | TextIO = False,
    keeper: "Keeper | None" = None,
    clock: Clock | None = None,
) -> Workspace:
    """The state of a solve that is ready to start. For regret, this first finds the scenarios' optima.

    Args:
        problem: A knapsack instance or a general model.
        files: Python files with named strategies.
        observers: Objects with hooks.
        settings: The user's settings.
        initial: The user's first solution, or None.
        progress: Whether, or where, to print the progress.
        keeper: The checkpoint, which keeps the scenarios' optima.
        clock: The solve's clock, if it is running already.
    """
    clock = clock or Clock(None)
    if not wants_regret(problem, settings):
        is_costs = settings.get("objective") == "min-max" and isinstance(problem, Instance)
        return prepare(CostModel(problem) if is_costs else problem, files, observers, settings, clock)
    # Mistakes should show before the optima have taken their time.
    files = list(files) if isinstance(files, Iterator) else files
    config = choose(Registry(files), settings)[0]
    if initial is not None and not problem.fits(initial_solution(KnapsackModel(problem), initial)):
        raise InputError("the initial solution is infeasible")

    _ = problem.fingerprint  # As in `Run.start`, which comes only after most of the time has gone.

    def watch(optima: ScenarioOptima) -> None:
        if keeper is not None:
            keeper.watch_optima(optima)
        if clock.reason == Status.INTERRUPTED:
            raise KeyboardInterrupt

    optima = OptimaSearch(problem, config, clock.began, progress).run(
        keeper.known_optima() if keeper else None, watch
    )
    work = prepare(RegretModel(problem, optima), files, observers, settings, clock)
    work.core_nodes += optima.core_nodes
    if optima.infeasible:
        work.scoreboard.lower_bound_to(-math.inf)
    if optima.limit == Status.INTERRUPTED:
        work.clock.stop(optima.limit)
    return work


def wants_regret(problem: Any, settings: dict[str, Any]) -> bool:
    """Whether the `settings` ask for the least regret. Refuses those that do not suit the `problem`."""
    if isinstance(problem, Model):
        for name in ("objective", "solutions", "tie_break"):
            value = settings.get(name)
            if value is not None and value != getattr(Config, name):
                own = "; a model states its own objective" * (name == "objective")
                raise InputError(f"the {name} {value!r} needs an mmkp.Instance{own}")
    return settings.get("objective") == "regret" and isinstance(problem, Instance)


def refuse_ranking(settings: dict[str, Any], what: str) -> None:
    """Refuse `settings` that take several solves, for `what` does only one."""
    if any(settings.get(name) not in (None, getattr(Config, name)) for name in ("solutions", "tie_break")):
        raise InputError(f"solutions and tie_break take several solves, so they cannot go with {what}")


def limit_on_optima(model: Model) -> Status | None:
    """The limit that left a scenario's optimum unproved, if `model` is about regret and one did."""
    if isinstance(model, RegretModel) and model.optima.doubt and not model.optima.infeasible:
        return model.optima.limit
    return None
