"""Giving a solve a cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mmkp.cluster.dask_workers import DaskWorkers
from mmkp.knapsack.core.rules import CoreRules
from mmkp.knapsack.core.workers import Workers
from mmkp.knapsack.model import KnapsackModel
from mmkp.results.config import OFF
from mmkp.running.run import Run
from mmkp.views.context import Context


@contextmanager
def sharing(run: Run, scheduler: Any) -> Iterator[None]:
    """Inside this block, the core search of `run` may use the workers of the `scheduler`."""
    context = Context(run.work)
    workers = DaskWorkers(scheduler, run.say, context.stop)
    if obstacle := _obstacle(context):
        run.say(f"the cluster is not used: {obstacle}")
    else:
        context.shared[Workers] = workers
    try:
        yield
    finally:
        workers.close()
    if workers.error is not None and not run.work.scoreboard.closed():
        workers.error.result = run.finish()
        raise workers.error
    if workers.error is not None:
        run.notes.append(str(workers.error))
    elif not workers.was_used and not obstacle:
        run.notes.append("the solve ended before any of it was given to the cluster")


def _obstacle(context: Context) -> str | None:
    if not isinstance(context.model, KnapsackModel) or context.config.finisher == OFF:
        return "it shares the core search of a knapsack, and this solve has none"
    if not CoreRules.of(context).are_built_in:
        return f"core_branching {context.config.core_branching!r} is your own code, which runs only here"
    return None
