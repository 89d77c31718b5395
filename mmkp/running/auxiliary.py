"""The small solves that serve the user's: for a scenario's optimum, or to find the rules that clash."""

import math
from collections.abc import Callable, Iterable
from time import perf_counter

import numpy as np

from mmkp.common.arrays import Bools
from mmkp.engine.branch_and_bound import Tree
from mmkp.engine.workspace import Workspace
from mmkp.knapsack.instance import Instance
from mmkp.results.config import Config
from mmkp.running.preparation import prepare


def solve_auxiliary(
    instance: Instance,
    config: Config,
    seconds: float,
    known: Iterable[Bools] = (),
    on_tick: Callable[[], None] | None = None,
) -> Workspace:
    """Solve by the preset "fast", unseen by the user's plugins, and return the solve's final state.

    Args:
        instance: What to solve.
        config: The settings of the user's solve, whose threads, node limit and memory limit hold here too.
        seconds: The time limit.
        known: Solutions to start from.
        on_tick: Is called a few times a second.
    """
    shared = {name: getattr(config, name) for name in ("threads", "node_limit", "memory_limit")}
    settings = shared | {"preset": "fast", "time_limit": None if math.isinf(seconds) else max(seconds, 0.0)}
    work = prepare(instance, (), (), settings, perf_counter())
    work.clock.on_tick = on_tick
    tree = Tree(work, record=False)
    with work.clock.catching_interrupts():
        for x in (*known, np.zeros(work.model.size, dtype=np.bool_)):
            work.offer(x)
        work.clock.run(tree.run)
    return work
