"""Measures that set a run against the best that any run knows of its instance."""

import math
from collections.abc import Sequence

from mmkp.results.result import Progress
from mmkp.study.reports.data import PROVED, Row, StudyData
from mmkp.study.reports.statistics import by_instance, extremes

#: A smaller gap at the root is rounding, and leaves nothing to close.
_NO_GAP = 1e-9


def add_measures(data: StudyData) -> None:
    """Give the rows of `data` their gaps at the root and their integrals."""
    limits = [configuration["config"]["time_limit"] for configuration in data.plan["configurations"]]
    horizon = max(limits) if None not in limits else max((row["seconds"] for row in data.rows), default=0)
    for row in data.rows:
        row["primal_integral"] = row["dual_integral"] = horizon  # What a run that failed keeps.
    for runs in by_instance(data.rows, "key"):
        best = (extremes(runs)[0] or {}).get("value")
        first_gaps = [abs(run["root_bound"] - best) for run in runs if None not in (run["root_bound"], best)]
        widest = max(first_gaps, default=0)
        for run in runs:
            end = min(run["seconds"], horizon) if run["status"] in PROVED else horizon
            run["primal_integral"] = gap_integral(run["history"], "value", best, end)
            run["dual_integral"] = gap_integral(run["history"], "bound", best, end)
            run["best"] = best
            _add_root_gaps(run, best, widest)


def _add_root_gaps(run: Row, best: float | None, widest: float) -> None:
    if best is not None and (bound := run["bound_after_root"]) is not None:
        run["root_gap"] = _gap(bound, best)
        if widest > _NO_GAP * max(1, abs(best)):
            run["root_gap_closed"] = max(0.0, 1 - abs(bound - best) / widest)


def gap_integral(history: Sequence[Progress], side: str, best: float | None, end: float) -> float:
    """Berthold's integral, in seconds.

    Args:
        history: A run's progress.
        side: "value" for the primal integral, and "bound" for the dual one.
        best: The best value that is known.
        end: The time up to which the gap between the two counts.
    """
    total, since, gap = 0.0, 0.0, 1.0
    for point in history:
        until = min(point.seconds, end)
        total, since, gap = total + gap * (until - since), until, _gap(getattr(point, side), best)
    return total + gap * (end - since)


def _gap(number: float | None, best: float | None) -> float:
    """From 0 to 1, which is also the gap of having nothing."""
    if number is None or best is None or not math.isfinite(number) or number * best < 0:
        return 1.0
    return 0.0 if number == best else abs(number - best) / max(abs(number), abs(best))
