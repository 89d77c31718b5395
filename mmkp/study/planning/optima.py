"""`initial = "optimum"`: one solve of each problem, from whose solution all of its runs start."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from mmkp.study.job import PluginFile
from mmkp.study.planning.configurations import DEFAULTS, expand
from mmkp.study.planning.plan import Run, plan_runs, run_id
from mmkp.study.store import Store

#: That solve may take so many times the study's time limit.
_PATIENCE = 10


def with_optima(
    runs: Sequence[Run], common: Mapping[str, Any], plugins: Sequence[PluginFile], grace: float | None
) -> list[Run]:
    """The `runs`, each with the solve that finds its optimum.

    Args:
        runs: The study's runs.
        common: The settings that hold for the whole study.
        plugins: The files that define the user's strategies.
        grace: As for the runs.
    """
    limit = common.get("time_limit", DEFAULTS["time_limit"])
    settings = {"preset": "fast", "time_limit": None if limit is None else _PATIENCE * limit}
    settings |= {key: common[key] for key in ("pricer", "memory_limit") if key in common}
    problems = list({id(run.problem): run.problem for run in runs}.values())
    solves: dict[tuple[int, str], Run] = {}
    for objective in {run.config.objective for run in runs}:
        solver = expand(settings | {"objective": objective}, {}, False, {}, [file.path for file in plugins])
        solves |= {(id(s.problem), objective): s for s in plan_runs(problems, solver, [0], plugins, grace)}
    paired = ((run, solves[id(run.problem), run.config.objective]) for run in runs)
    return [replace(run, id=run_id(run.id, solve.id), optimum=solve) for run, solve in paired]


def started(runs: Iterable[Run], optima: Store, not_run: Counter[str]) -> Iterator[Run]:
    """Each of the `runs` with its solution from the stored `optima`. `not_run` counts those that get none."""
    for _, own in groupby(runs, lambda run: run.optimum and run.optimum.id):
        group = list(own)
        if (solve := group[0].optimum) is None:
            yield from group
        elif (record := optima.read_run(solve.id)) is None or record["result"] is None:
            why = "was not run" if record is None else f"failed: {record['error']}"
            not_run[f"the solve for the optimum of {solve.problem.name} {why}"] += len(group)
        else:
            initial = None if record["result"].x is None else json.dumps(record["result"].to_dict())
            yield from (replace(run, job=replace(run.job, initial=initial)) for run in group)
