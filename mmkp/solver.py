"""The entry points: from a problem and settings to a result."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from importlib import import_module
from time import perf_counter
from typing import Any, TextIO

from mmkp.common.clock import Clock
from mmkp.common.files import StrPath
from mmkp.common.status import Status
from mmkp.engine.branch_and_bound import Tree
from mmkp.engine.column_generation import generate_columns
from mmkp.engine.summary import summarise_root
from mmkp.engine.tree.first_columns import add_initial_columns
from mmkp.errors import InputError
from mmkp.knapsack.instance import Instance
from mmkp.loading.discovery import Registry
from mmkp.loading.settings import choose
from mmkp.model.general import Model
from mmkp.results.config import Config
from mmkp.results.result import Result
from mmkp.results.root import Root
from mmkp.running.objective import limit_on_optima, prepare_for_objective, wants_regret
from mmkp.running.preparation import check_problem, prepare
from mmkp.running.run import Run
from mmkp.running.shuffle import Shuffle


def solve(
    problem: Instance | Model,
    *,
    plugins: Iterable[StrPath] = (),
    observers: Iterable[Any] = (),
    initial: Any = None,
    progress: bool | TextIO = False,
    record_tree: bool = False,
    checkpoint: StrPath | None = None,
    checkpoint_every: float | None = None,
    trust_checkpoint: bool = False,
    scheduler: Any = None,
    **settings: Any,
) -> Result:
    """Solve a knapsack instance or a general model.

    Args:
        problem: What to solve.
        plugins: Python files with named strategies.
        observers: Objects with hooks such as `mmkp_on_node`.
        initial: A solution to start from: a result, its file, a 0/1 array or a list of items.
        progress: True prints the progress to standard error. A stream gets it instead.
        record_tree: Whether to keep every node in `result.tree`.
        checkpoint: A file to save the solve in, and to resume it from if the file exists. Limits then count
            for this call alone, and the result's times and counts for all calls together.
        checkpoint_every: The seconds between two saves. The default is a minute, or more if saving is slow.
        trust_checkpoint: Whether the file may hold pickled objects of your plugins, which can run code.
        scheduler: The address of a Dask scheduler, a cluster or a client. Its workers share the core search.
        **settings: The fields of `Config`. They are `preset` ("fast", "tree" or "paper"), the strategies
            (`master`, `init`, `branching`, `order`, ...), `k`, `time_limit`, `node_limit`, `gap_limit`,
            `memory_limit`, `threads`, `seed` and `permutation`. A strategy is a name, a function, a class or
            an object.
            For an instance, `objective="regret"` minimises the greatest shortfall from each scenario's own
            optimum, in place of "max-min".

    Returns:
        The best solution found, and a bound that is valid whatever the status.
    """
    if checkpoint is None and checkpoint_every is not None:
        raise InputError("checkpoint_every needs a checkpoint: the file to save the solve in")
    if shuffle := Shuffle.of(problem, settings):
        problem, initial = shuffle.instance, shuffle.initial(initial)
    clock = Clock(None)
    with ExitStack() as stack:
        keeper = None
        if checkpoint is not None:
            from mmkp.checkpoint.keeper import Keeper, stopping_at_sigterm

            stack.enter_context(stopping_at_sigterm())
        stack.enter_context(clock.listening())
        if checkpoint is not None:
            check_problem(problem)
            # Mistakes in the settings should show before the file is made.
            plugins = list(plugins) if isinstance(plugins, Iterator) else plugins
            objective = choose(Registry(plugins), settings)[0].objective
            wants_regret(problem, settings)
            keeper = Keeper(checkpoint, problem, objective, checkpoint_every, trust_checkpoint)
            stack.callback(keeper.close)
        work = prepare_for_objective(problem, plugins, observers, settings, initial, progress, keeper, clock)
        run = Run(work, settings, initial, progress, record_tree, shuffle)
        with _sharing(run, scheduler):
            with run.working():
                for remark in keeper.resume(run.tree) if keeper else ():
                    run.say(remark)
                run.start()
                clock.run(run.tree.run)
            if keeper:
                keeper.save_last()
                run.notes += keeper.notes
        return run.finish()


def _sharing(run: Run, scheduler: Any) -> AbstractContextManager[None]:
    if scheduler is None:
        return nullcontext()
    from mmkp.running.on_cluster import sharing

    return sharing(run, scheduler)


def solve_root(problem: Instance | Model, *, plugins: Iterable[StrPath] = (), **settings: Any) -> Root:
    """Solve the master's linear program at the root to the end, without branching or fixing.

    Args:
        problem: A knapsack instance or a general model.
        plugins: Python files with named strategies.
        **settings: As for `solve`. Only `objective` changes the value, unless a limit strikes.
    """
    if shuffle := Shuffle.of(problem, settings):
        problem = shuffle.instance
    with (clock := Clock(None)).listening():
        work = prepare_for_objective(problem, plugins, (), settings | {"converge": True}, clock=clock)
        root = Tree(work, record=False).root

        def solve_master() -> None:
            add_initial_columns(work)
            generate_columns(work, root)

        if work.is_set_up:
            clock.run(solve_master)
        solved, limit = summarise_root(work, root), limit_on_optima(work.model)
    solved = shuffle.restored_root(solved) if shuffle else solved
    return replace(solved, status=limit) if limit and solved.status == Status.OPTIMAL else solved


def configure(
    problem: Instance | Model | None = None, *, plugins: Iterable[StrPath] = (), **settings: Any
) -> Config:
    """The configuration that `solve` would run, or the error it would start with.

    This imports the strategies, so that a later solve does not spend its time on that.

    Args:
        problem: If it is given, the strategies are also checked against it.
        plugins: Python files with named strategies.
        **settings: As for `solve`.
    """
    import_module("highspy")  # The default master waits with this until it is needed.
    if problem is None:
        return choose(Registry(plugins), settings)[0]
    wants_regret(problem, settings)
    return prepare(problem, plugins, (), settings, perf_counter()).config
