"""The worker process: reads jobs from its standard input, and answers each with its outcome."""

import faulthandler
import hashlib
import importlib
import json
import linecache
import math
import os
import pickle
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.util import decode_source
from pathlib import Path
from typing import Any

import mmkp
import mmkp.common.alarm as alarm
from mmkp.errors import InputError
from mmkp.loading.discovery import Registry, is_built_in
from mmkp.results.result import Status
from mmkp.solver import configure, solve
from mmkp.study.job import ERROR, NOT_RUN, STARTED, Job, Outcome, PluginFile
from mmkp.study.planning.sources import named_source

_REHEARSAL = mmkp.Instance([[9, 1, 8, 2], [1, 9, 2, 8]], [2, 2, 2, 2], 7)
#: Enough for a rehearsal to reach every import. More would only delay the first run.
_REHEARSAL_NODES, _REHEARSAL_SECONDS = 3, 5
#: A hung run's stack is printed this long before the kill, in seconds, or after this share of a short run.
#: Later would risk losing the stack, and earlier would print it for runs that still end.
_STACK_LEAD, _STACK_SHARE = 0.5, 0.9
#: In seconds. Much longer delays overflow faulthandler's clock.
_LONGEST_DELAY = 1e9


def serve() -> None:
    """Answer jobs until the standard input ends."""
    # The pipes move aside, so that a plugin's print or input cannot get into them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()
    alarm.is_enabled = False
    folder = Path(sys.argv[2])

    def reply(message: Any) -> None:
        pickle.dump(message, replies)
        replies.flush()

    with suppress(EOFError, BrokenPipeError):
        while True:
            job, problem = pickle.load(requests)
            reply(_run(job, problem, folder, reply))


def _run(job: Job, pickled: bytes, folder: Path, reply: Callable[[Any], None]) -> Outcome:
    try:
        plugins = _warm_up(replace(job, seed=0, permutation=0, initial=None), folder)
        problem, settings = pickle.loads(pickled), pickle.loads(job.settings)
        settings["permutation"] = job.permutation
        if job.initial is not None:
            settings["initial"] = mmkp.Result.from_dict(json.loads(job.initial))
        _settle(problem)
    except Exception as error:
        return {"status": NOT_RUN, "error": f"the worker could not prepare the run: {_summary(error)}"}
    reply(STARTED)
    if math.isfinite(job.kill_after):
        # Shortly before a hung run is killed, print where it hangs.
        delay = max(_STACK_SHARE * job.kill_after, job.kill_after - _STACK_LEAD)
        faulthandler.dump_traceback_later(min(delay, _LONGEST_DELAY))
    began = time.perf_counter()
    try:
        result = solve(problem, plugins=plugins, seed=job.seed, **settings)
    except (Exception, SystemExit) as error:
        outcome = {"status": ERROR, "seconds": time.perf_counter() - began, "error": _summary(error)}
        return outcome | {"traceback": traceback.format_exc()}
    finally:
        faulthandler.cancel_dump_traceback_later()
    if result.status == Status.INTERRUPTED:
        return {"status": NOT_RUN, "error": "the solve was interrupted"}
    return {"status": str(result.status), "seconds": result.stats.seconds, "result": result.to_dict()}


@cache
def _warm_up(job: Job, folder: Path) -> list[str]:
    """Import what the job needs, and check that it is the code that the run's id stands for."""
    if job.mmkp_version != mmkp.__version__:
        raise InputError(f"it has mmkp {mmkp.__version__} and the study has {job.mmkp_version}")
    files = [PluginFile(str(_place(plugin, folder)), plugin.content) for plugin in job.plugins]
    paths, settings = [file.path for file in files], pickle.loads(job.settings)
    config, registry = configure(plugins=paths, **settings), Registry(paths)
    for kind, name, digest in job.sources:
        if named_source(registry.find(kind, name), files)[0] != digest:
            raise InputError(f"its code of the {kind} strategy {name!r} is not the code the study began with")
    _rehearse(config.preset, config.master)
    return paths


@cache
def _rehearse(preset: str, master: str) -> None:
    """Solvers import more on first use. No user's code takes part, since it may log or count its calls."""
    limits: dict[str, Any] = {"node_limit": _REHEARSAL_NODES, "time_limit": _REHEARSAL_SECONDS}
    for one in master.split("+"):
        with suppress(Exception):
            is_ours = is_built_in("master", one.partition(":")[0])
            solve(_REHEARSAL, preset=preset, master=one if is_ours else None, permutation=1, **limits)


def _settle(problem: mmkp.Instance | mmkp.Model) -> None:
    """Do before the clock starts what belongs to reading the problem."""
    if isinstance(problem, mmkp.Instance):
        _ = problem.fingerprint
    elif problem.variables and not isinstance(problem, mmkp.MaxMinModel):
        importlib.import_module("scipy.optimize")


def _place(plugin: PluginFile, folder: Path) -> Path:
    """A private file that runs the plugin as it was sent, whatever happens to the original from now on."""
    path = folder / hashlib.sha256(repr(plugin).encode()).hexdigest()[:16] / Path(plugin.path).name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"from {__name__} import run_plugin\nrun_plugin(globals(), *{tuple(plugin)!a})\n")
    return path


def run_plugin(namespace: dict[str, Any], path: str, content: bytes) -> None:
    """Run a plugin's content under its own path, so that it finds the modules and data beside it.

    Args:
        namespace: The globals to run it in.
        path: Where the file lay when the study began.
        content: Its bytes at that time.
    """
    namespace["__file__"] = path
    # An entry without a date is never checked against the disk, so tracebacks show the lines that ran.
    linecache.cache[path] = (len(content), None, decode_source(content).splitlines(keepends=True), path)
    sys.path.append(os.path.dirname(path))
    try:
        exec(compile(content, path, "exec"), namespace)
    finally:
        sys.path.remove(os.path.dirname(path))


def _summary(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
