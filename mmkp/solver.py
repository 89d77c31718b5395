"""The entry points: from a problem and settings to a result."""

import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from importlib import import_module
from time import perf_counter
from typing import Any, NamedTuple, TextIO

from mmkp.common.clock import Clock
from mmkp.common.files import StrPath
from mmkp.common.status import Status
from mmkp.engine.branch_and_bound import Tree
from mmkp.engine.column_generation import generate_columns
from mmkp.engine.summary import summarise_root
from mmkp.engine.tree.first_columns import add_initial_columns
from mmkp.errors import InputError, MmkpError
from mmkp.knapsack.instance import Instance
from mmkp.loading.discovery import Registry
from mmkp.loading.settings import choose
from mmkp.model.general import Model
from mmkp.results.config import Config
from mmkp.results.result import Result
from mmkp.results.root import Root
from mmkp.running.objective import limit_on_optima, prepare_for_objective, refuse_ranking, wants_regret
from mmkp.running.preparation import check_problem, prepare
from mmkp.running.restating import Restatement
from mmkp.running.run import Run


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
    certificate: StrPath | None = None,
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
        certificate: A file for a proof that anyone can check, as `certify` writes it. The time limit covers
            the solve and the writing. If no certificate comes about, the result's `notes` say why.
        **settings: The fields of `Config`. They are `preset` ("fast", "tree" or "paper"), the strategies
            (`master`, `init`, `branching`, `order`, ...), `k`, `time_limit`, `node_limit`, `gap_limit`,
            `memory_limit`, `threads`, `seed` and `permutation`. A strategy is a name, a function, a class or
            an object.
            For an instance, `objective="regret"` minimises the greatest shortfall from each scenario's own
            optimum, and "min-max" the greatest total. `solutions=5` finds the best five selections, and
            `tie_break="mean"` prefers the best mean among selections of one value.

    Returns:
        The best solution found, and a bound that is valid whatever the status.
    """
    if checkpoint is None and checkpoint_every is not None:
        raise InputError("checkpoint_every needs a checkpoint: the file to save the solve in")
    plugins, began = list(plugins) if isinstance(plugins, Iterator) else plugins, perf_counter()
    saving = _Saving(checkpoint, checkpoint_every, trust_checkpoint)
    if certificate is not None:
        from mmkp.certificate.writing.certify import check_certifiable

        check_certifiable(problem, choose(Registry(plugins), settings)[0], certificate)
    result = _solve(problem, plugins, settings, initial, saving, scheduler, observers, progress, record_tree)
    if certificate is not None and isinstance(problem, Instance):
        from mmkp.running.certifying import run_certification

        limit = result.config.time_limit
        left = None if limit is None else limit - (perf_counter() - began)
        try:
            run_certification(problem, result, certificate, solve, left, progress)
        except MmkpError as error:
            return replace(result, notes=(*result.notes, str(error)))
    if not (result.config.is_ranking and isinstance(problem, Instance)):
        return result
    from mmkp.running.ranking import ranked

    def solve_again(instance: Instance, start: Any, limits: dict[str, Any]) -> Result:
        # Each of these solves has a checkpoint of its own, which is named after its instance.
        own = saving._replace(path=checkpoint and f"{os.fspath(checkpoint)}.{instance.fingerprint[:8]}")
        plain = settings | limits | dict.fromkeys(("objective", "solutions", "tie_break"))
        return _solve(instance, plugins, plain, start, own, scheduler, explain=False)

    return ranked(problem, result, solve_again, began, checkpoint is not None)


def certify(
    instance: Instance,
    result: Result,
    path: StrPath,
    *,
    time_limit: float | None = None,
    progress: bool | TextIO = False,
) -> None:
    """Write a VIPR certificate that a result is optimal, or that its instance is infeasible.

    The file appears only when it is complete. A limit, Ctrl-C or an unproved result raises `NotCertified`.

    Args:
        instance: The knapsack instance that was solved.
        result: Its result.
        path: The file, which is compressed if its name ends in .gz, .bz2 or .xz.
        time_limit: The seconds that the writing may take.
        progress: True prints the progress to standard error. A stream gets it instead.
    """
    from mmkp.certificate.writing.certify import check_certifiable
    from mmkp.running.certifying import run_certification

    if not isinstance(result, Result):
        raise InputError(f"certify needs an Instance and then a Result, not {type(result).__name__}")
    check_certifiable(instance, result.config, path)
    if result.fingerprint not in (None, instance.fingerprint):
        raise InputError("the result is for other data: the fingerprints differ")
    run_certification(instance, result, path, solve, time_limit, progress)


class _Saving(NamedTuple):
    path: StrPath | None
    every: float | None
    is_trusted: bool


def _solve(
    problem: Instance | Model,
    plugins: Iterable[StrPath],
    settings: dict[str, Any],
    initial: Any,
    saving: _Saving,
    scheduler: Any,
    observers: Iterable[Any] = (),
    progress: bool | TextIO = False,
    record_tree: bool = False,
    explain: bool = True,
) -> Result:
    clock = Clock(None)
    with ExitStack() as stack:
        keeper = None
        if saving.path is not None:
            from mmkp.checkpoint.keeper import Keeper, stopping_at_sigterm

            stack.enter_context(stopping_at_sigterm())
        stack.enter_context(clock.listening())
        if restated := Restatement.of(problem, settings):
            # A checkpoint needs an instance that no other machine's rounding can change.
            if restated.pieces is not None and saving.path is None:
                restated.narrow(choose(Registry(plugins), settings)[0], clock)
            problem, initial = restated.instance, restated.initial(initial)
        if saving.path is not None:
            check_problem(problem)
            # Mistakes in the settings should show before the file is made.
            objective = choose(Registry(plugins), settings)[0].objective
            wants_regret(problem, settings)
            keeper = Keeper(saving.path, problem, objective, saving.every, saving.is_trusted)
            stack.callback(keeper.close)
        work = prepare_for_objective(problem, plugins, observers, settings, initial, progress, keeper, clock)
        run = Run(work, settings, initial, progress, record_tree, restated)
        with _sharing(run, scheduler):
            with run.working():
                for remark in keeper.resume(run.tree) if keeper else ():
                    run.say(remark)
                run.start()
                clock.run(run.tree.run)
            if keeper:
                keeper.save_last()
                run.notes += keeper.notes
        return run.finish(explain)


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
    refuse_ranking(settings, "solve_root")
    if restated := Restatement.of(problem, settings):
        problem = restated.instance
    with (clock := Clock(None)).listening():
        work = prepare_for_objective(problem, plugins, (), settings | {"converge": True}, clock=clock)
        root = Tree(work, record=False).root

        def solve_master() -> None:
            add_initial_columns(work)
            generate_columns(work, root)

        if work.is_set_up:
            clock.run(solve_master)
        solved, limit = summarise_root(work, root), limit_on_optima(work.model)
    solved = restated.restored_root(solved) if restated else solved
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
    problem = problem.binary if isinstance(problem, Instance) else problem
    return prepare(problem, plugins, (), settings, perf_counter()).config
