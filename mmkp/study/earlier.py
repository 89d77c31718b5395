"""Keeping a folder's study when it is about to be replaced by one with other runs."""

import os
import shutil
from itertools import count
from pathlib import Path
from typing import Any

from mmkp.errors import InputError
from mmkp.study.store import Store

_FOLDER = "earlier"
_COPIED = ("plan.json", "runs.csv", "report.html", "tables", "figures", "optima")


def keep_earlier_study(store: Store, plan: dict[str, Any]) -> Path | None:
    """Copy the stored study to a folder of its own, if some of its finished runs would leave the report.

    That happens after a change of settings, of plugins or of mmkp itself. The runs' files would stay in any
    case, but only the old plan says what they belong to.

    Args:
        store: The study's folder, which the caller has locked.
        plan: The plan that is about to be written.

    Returns:
        The new folder, or None if nothing had to be kept.
    """
    if not (store.folder / "plan.json").exists():
        return None
    listed = store.read_plan().get("runs")
    ids = set(map(str, listed)) if isinstance(listed, list) else set()
    stored = [path for path in store.folder.glob("runs/*.json") if path.stem in ids]
    if {path.stem for path in stored} <= set(plan["runs"]):
        return None
    parent = store.make(_FOLDER)
    # The copy gets its name only once it is whole, so a kill leaves no half of a study.
    unfinished = parent / ".unfinished"
    kept = next(path for number in count(1) if not (path := parent / str(number)).exists())
    try:
        shutil.rmtree(unfinished, ignore_errors=True)
        (unfinished / "runs").mkdir(parents=True)
        for path in stored:
            _link_or_copy(path, unfinished / "runs" / path.name)
        for name in _COPIED:
            if (source := store.folder / name).exists():
                (shutil.copytree if source.is_dir() else shutil.copyfile)(source, unfinished / name)
        unfinished.rename(kept)
    except OSError as error:
        raise InputError(f"cannot keep the folder's earlier study in {kept}: {error}") from error
    return kept


def _link_or_copy(source: Path, target: Path) -> None:
    # A link takes no space, and is safe because a run's file is only ever replaced, never written into.
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
