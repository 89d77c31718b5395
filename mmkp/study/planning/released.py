"""Finding the runs that an earlier release has stored, under ids that covered its own built-in strategies."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from mmkp.common.identity import digest_of
from mmkp.loading.choices import parse
from mmkp.results.config import Config
from mmkp.study.job import FAILURES
from mmkp.study.planning.plan import Run, run_id
from mmkp.study.store import Store


def with_earlier_cases(runs: Sequence[Run], width: int, store: Store, retry_failed: bool) -> list[Run]:
    """The `runs`, with their old ids in each case that an earlier release has finished in the `store`.

    A case that it left unfinished is run again as a whole, since times of two releases do not compare.

    Args:
        runs: The study's runs, case by case.
        width: The number of runs in a case.
        store: The study's folder.
        retry_failed: Whether a case with a failed run counts as unfinished.
    """
    stored, found = store.run_ids(), list(runs)
    for first in range(0, len(runs) if stored else 0, width):
        case = runs[first : first + width]
        if all(run.id in stored for run in case):
            continue
        for release in _releases():
            ids = [_id_in(release, run) for run in case]
            records = (store.read_run(one) if one in stored else None for one in ids)
            if all(record and not (retry_failed and record["status"] in FAILURES) for record in records):
                found[first : first + width] = (replace(r, id=one) for r, one in zip(case, ids, strict=True))
                break
    return found


@cache
def _releases() -> list[dict[str, Any]]:
    """The kinds, the presets and the digests of the built-in strategies of each, the latest first."""
    return json.loads(Path(__file__).with_name("released.json").read_bytes())


def _id_in(release: dict[str, Any], run: Run) -> str:
    """The id that `run` had in this `release`, or "" if that could not make it."""
    settings, now = run.configuration.settings, run.configuration.config
    usual = release["presets"][now.preset]
    given = {key: getattr(now, key) for key, value in settings.items() if value is not None}
    is_later = any(given[key] != getattr(Config, key) for key in given.keys() - usual.keys())
    if is_later or run.job.permutation or run.optimum or run.problem.reader:
        return ""
    config = {key: given.get(key, value) for key, value in usual.items()}
    digests = {f"{kind} {name}": digest for kind, name, digest in run.job.sources} | release["sources"]
    named = [
        (kind, choice.name, digests.get(f"{kind} {choice.name}"))
        for kind in release["kinds"]
        for choice in parse(kind, settings[kind] if kind in given else config[kind])
        if choice.target is None
    ]
    return run_id(run.problem.key, digest_of([config, named, run.own]), run.job.seed)
