"""Comparing configurations: shifted geometric means, paired effects and contradictions."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmkp.results.result import Status
from mmkp.study.planning.configurations import RULES
from mmkp.study.reports.censoring import Censoring, count_censoring
from mmkp.study.reports.data import FINISHED, PROVED, Row, StudyData

CONFIDENCE = 0.95
#: What rounding may do to a float, in units of its last place. More would hide small contradictions.
_ROUNDING = 16
#: Log ratios that differ by less are equal, and their interval is a point.
_EQUAL_WITHIN = 1e-12


class Ratio(NamedTuple):
    """A ratio to the baseline, with its confidence interval. One instance gives no interval.

    Attributes:
        estimate: The geometric mean of the pairs' ratios.
        low: The interval's lower end, or None. It is 0 if the estimate is only an upper bound.
        high: The interval's upper end, or None. It is infinite if the estimate is only a lower bound.
    """

    estimate: float
    low: float | None
    high: float | None


class Effect(NamedTuple):
    """What one value of an option does, compared with the baseline's value.

    Attributes:
        label: The value's title.
        against: The title of the baseline's value.
        proved: How many more runs were proved than with the baseline's value.
        time: The ratio of times, or None if stopped runs leave it unknown.
        nodes: The ratio of nodes over only those pairs in which both runs finished. It flatters the side
            that was stopped more often, so reports show `counts["nodes"]`.
        time_instances: The number of instances behind `time` and `counts`.
        node_instances: The number of instances behind `nodes`.
        counts: The ratios of "nodes", and where they matter of "fair_nodes" and "core_nodes", or None.
        censoring: How many pairs hold a stopped run.
        confounded: Whether the two sides differ in their master as well as in a rule.
    """

    label: str
    against: str
    proved: int
    time: Ratio | None
    nodes: Ratio | None
    time_instances: int
    node_instances: int
    counts: Mapping[str, Ratio | None] | None = None
    censoring: Censoring = Censoring()
    confounded: bool = False

    @property
    def ratios(self) -> dict[str, Ratio | None]:
        """The ratios that a report shows, by measure."""
        return {"time": self.time, **(self.counts or {"nodes": self.nodes})}


def shifted_geometric_mean(values: NDArray[np.float64], shift: float) -> float | None:
    """The geometric mean of `values` plus `shift`, less `shift`; None if there are no values."""
    from scipy.stats import gmean

    if not values.any():
        return 0.0 if len(values) else None
    return max(float(gmean(values + shift)) - shift, 0.0)


def paired_ratio(logs: NDArray[np.float64], instances: Sequence[str]) -> tuple[Ratio | None, int]:
    """The geometric mean of ratios with Student's interval, and the number of instances behind it.

    Runs on one instance are not independent, so each instance counts once, with the mean of its pairs.

    Args:
        logs: The ratios' logarithms, with a row for each case and NaN where there is no pair.
        instances: The instance of each row.
    """
    from scipy import stats

    pooled: dict[str, list[float]] = defaultdict(list)
    for instance, row in zip(instances, logs, strict=True):
        pooled[instance] += row[~np.isnan(row)].tolist()
    means = np.array([np.mean(pairs) for pairs in pooled.values() if pairs])
    if len(means) < 2:
        return (Ratio(math.exp(means[0]), None, None) if len(means) else None), len(means)
    centre = low = high = float(means.mean())
    if np.ptp(means) > _EQUAL_WITHIN:
        low, high = stats.t.interval(CONFIDENCE, len(means) - 1, centre, stats.sem(means))
    return Ratio(math.exp(centre), math.exp(low), math.exp(high)), len(means)


def counted_measures(data: StudyData) -> list[str]:
    """The kinds of node that tell something about the runs in `data`."""
    return ["nodes", *["fair_nodes"] * data.has_fair_nodes, *["core_nodes"] * data.has_core_nodes]


def effects(data: StudyData) -> list[Effect]:
    """For each level of each factor in `data`, its runs against those that have the baseline's instead."""
    return [_effect(data, *contrast) for contrast in data.contrasts()]


def _effect(data: StudyData, label: str, against: str, changed: list[int], unchanged: list[int]) -> Effect:
    """The effect between two lists of configurations, which are paired by position."""
    proved, finished = data.having(PROVED), data.having(FINISHED)
    option, baseline = finished[:, changed], finished[:, unchanged]
    censoring, informative = count_censoring(option, baseline), option | baseline
    instances = [case[0]["key"] for case in data.cases]

    def compare(
        values: NDArray[np.float64], shift: float, used: NDArray[np.bool_]
    ) -> tuple[Ratio | None, int]:
        logs = np.log(values[:, changed] + shift) - np.log(values[:, unchanged] + shift)
        return paired_ratio(np.where(used, logs, np.nan), instances)

    counts = {}
    for measure in counted_measures(data):
        values = data.array(measure)
        sides = (values[:, changed][informative], values[:, unchanged][informative])
        # A run that failed has no count, and a side that never used the core search has nothing to compare.
        known = all(not np.isnan(side).any() and side.any() for side in sides)
        ratio = compare(values, data.plan["node_shift"], informative)[0] if known else None
        counts[measure] = _censored(ratio, censoring)
    time, timed = compare(data.charged_seconds(), data.plan["time_shift"], informative)
    nodes, counted = compare(data.array("nodes"), data.plan["node_shift"], option & baseline)
    gained = int(proved[:, changed].sum() - proved[:, unchanged].sum())
    configs = [configuration["config"] for configuration in data.plan["configurations"]]
    confounded = any(_confounded(configs[a], configs[b]) for a, b in zip(changed, unchanged, strict=True))
    return Effect(
        label,
        against,
        gained,
        _censored(time, censoring),
        nodes,
        timed,
        counted,
        counts,
        censoring,
        confounded,
    )


def _censored(ratio: Ratio | None, censoring: Censoring) -> Ratio | None:
    """What is left of a ratio in which stopped runs counted with what they had used."""
    if ratio is None or not censoring.allows_ratio:
        return None
    if censoring.option:
        return ratio._replace(high=math.inf)
    return ratio._replace(low=0.0) if censoring.baseline else ratio


def _confounded(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """Masters return different optimal solutions, so they alone change the tree that a rule builds."""
    differing = {kind for kind in ("master", *RULES) if first.get(kind) != second.get(kind)}
    return "master" in differing and len(differing) > 1


def by_instance(rows: Sequence[Row], field: str) -> list[list[Row]]:
    """Those `rows` that have a result, grouped by `field` and by objective, so that values compare."""
    groups = defaultdict(list)
    for row in rows:
        if "sense" in row:
            groups[row[field], row.get("objective")].append(row)
    return list(groups.values())


def extremes(rows: Sequence[Row]) -> tuple[Row | None, Row | None]:
    """Of the `rows` of one instance, the run with the best value and the run with the tightest bound."""
    best, tightest = (max, min) if rows[0]["sense"] == "max" else (min, max)
    return (
        best((row for row in rows if row["value"] is not None), key=lambda r: r["value"], default=None),
        tightest((row for row in rows if row["bound"] is not None), key=lambda r: r["bound"], default=None),
    )


def contradictions(rows: Sequence[Row]) -> list[str]:
    """A sentence for each instance on which one of the `rows` has a better solution than another allows."""
    found = []
    for runs in by_instance(rows, "key"):
        best, tightest = extremes(runs)
        if best is None:
            continue
        claim = f"{best['instance']}: {_who(best)} found the value {best['value']}, but"
        denial = next((run for run in runs if run["status"] == Status.INFEASIBLE), None)
        if denial is not None:
            found.append(f"{claim} {_who(denial)} says that there is no solution.")
        elif tightest is not None and _exceeds(best, tightest):
            what = "optimum" if tightest["status"] == Status.OPTIMAL else "bound"
            found.append(f"{claim} {_who(tightest)} gives {tightest['bound']} as the {what}.")
    return found


def _exceeds(best: Row, tightest: Row) -> bool:
    value, bound = best["value"], tightest["bound"]
    excess = value - bound if best["sense"] == "max" else bound - value
    exact = isinstance(value, int) and isinstance(bound, int)
    rounding = 0 if exact else _ROUNDING * math.ulp(value)
    return bool(excess > max(best["tolerance"], tightest["tolerance"]) + rounding)


def _who(row: Row) -> str:
    shuffled = f", permutation {row['permutation']}" if row.get("permutation") else ""
    return f'"{row["configuration"]}" (seed {row["seed"]}{shuffled}, run {row["id"]})'
