"""The report's tables, with their numbers already written as text."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from mmkp.study.job import FAILURES
from mmkp.study.reports.censoring import LEAST_COVERAGE
from mmkp.study.reports.data import FINISHED, PROVED, StudyData
from mmkp.study.reports.statistics import (
    Effect,
    Ratio,
    by_instance,
    counted_measures,
    extremes,
    shifted_geometric_mean,
)

NOTHING = "–"
#: Numbers outside this range get an exponent. A wider range would widen the columns.
_PLAIN_FROM, _PLAIN_BELOW = 1e-4, 1e9
_RATIO_HEADINGS = {"time": "Time ratio", "nodes": "Node ratio"}
_RATIO_HEADINGS |= {"fair_nodes": "Fair node ratio", "core_nodes": "Core node ratio"}


class Table(NamedTuple):
    """A table of the report, in no particular format.

    Attributes:
        header: The columns' headings.
        rows: The cells, row by row.
        text_columns: How many columns at the left hold text; the rest hold numbers.
        lower_bounds: The row and column of each number that is to be shown as "at least".
        notes: Sentences without which the table would mislead. Every format shows them below it.
        rows_per_entry: How many rows in succession belong together.
    """

    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    lower_bounds: frozenset[tuple[int, int]] = frozenset()
    notes: tuple[str, ...] = ()
    rows_per_entry: int = 1

    def shown_rows(self) -> list[list[str]]:
        """The rows, with a sign before each lower bound."""
        return [
            [f"≥{cell}" if (place, column) in self.lower_bounds else cell for column, cell in enumerate(row)]
            for place, row in enumerate(self.rows)
        ]


def summary_table(data: StudyData) -> Table:
    """A row for each configuration in `data`, with its proofs, mean time, mean nodes and gaps."""
    proved, finished, failed = data.having(PROVED), data.having(FINISHED), data.having(FAILURES)
    seconds, gaps = data.charged_seconds(), data.array("gap")
    gaps[np.isnan(gaps)] = 1.0
    counts = {name.replace("_", " ").capitalize(): data.array(name) for name in counted_measures(data)}
    common = comparable_cases(data)
    enough = common.sum() >= LEAST_COVERAGE * len(common)
    rows = []
    for column, name in enumerate(data.names):
        counted = common if enough and finished[:, column].any() else np.zeros_like(common)
        means = (
            shifted_geometric_mean(seconds[:, column], data.plan["time_shift"]),
            *(shifted_geometric_mean(c[counted, column], data.plan["node_shift"]) for c in counts.values()),
            *(100 * statistic(gaps[:, column]) if data.cases else None for statistic in (np.mean, np.max)),
        )
        outcomes = [f"{proved[:, column].sum()}/{len(data.cases)}", str(failed[:, column].sum())]
        rows.append([name, *outcomes, *map(number, means)])
    header = ["Configuration", "Proved", "Failed", "Seconds", *counts, "Mean gap %", "Max gap %"]
    if finished.all():
        return Table(header, rows)
    stopped = frozenset((int(row), header.index("Seconds")) for row in np.flatnonzero(~finished.all(axis=0)))
    coverage = f"{common.sum()} of {len(common)} cases"
    notes = (
        "≥ marks a mean with runs that were stopped before they finished. Such means cannot be ranked.",
        f"Nodes cover only the {coverage} on which the trees can be compared, which flatters a configuration "
        "that was stopped on the others."
        if enough
        else f"Nodes are not given, because the trees can be compared on only {coverage}.",
    )
    return Table(header, rows, lower_bounds=stopped, notes=notes)


def comparable_cases(data: StudyData) -> np.ndarray:
    """Whether each case in `data` was finished by every configuration that finished any."""
    finished = data.having(FINISHED)
    return np.asarray(finished[:, finished.any(axis=0)].all(axis=1) & finished.any(axis=1))


def effects_table(effects: list[Effect]) -> Table:
    """A row for each of the `effects`, with its ratios and their intervals."""
    header = ["Option", "Against", "Proved +/-", "Censored pairs", "n"]
    for heading in _ratio_headings(effects):
        header += [heading, "95% interval"]
    rows = []
    for effect in effects:
        ratios = [cell for ratio in effect.ratios.values() for cell in (_estimate(ratio), _interval(ratio))]
        rows.append([effect.label, effect.against, *_counts(effect), *ratios])
    return Table(header, rows, 2, notes=_effect_notes(effects))


def narrow_effects_table(effects: list[Effect]) -> Table:
    """The table of `effects` for a printed page: the baseline and the intervals go on a second row."""
    rows = []
    for effect in effects:
        ratios = effect.ratios.values()
        rows.append([effect.label, *_counts(effect), *map(_estimate, ratios)])
        rows.append([f"vs {effect.against}", "", "", "", *(_interval(ratio, "–") for ratio in ratios)])
    header = ["Option", "Proved +/-", "Censored pairs", "n", *_ratio_headings(effects)]
    notes = ("Below each ratio is its 95% interval over n instances.", *_effect_notes(effects))
    return Table(header, rows, notes=notes, rows_per_entry=2)


def confounding_warnings(effects: list[Effect]) -> list[str]:
    """A sentence, without its full stop, for each of the `effects` that changes a rule and the master."""
    return [
        f"{effect.label} and {effect.against} differ in their master as well as in a rule. The master "
        "alone changes the tree, so this is no fair comparison of the rules; give both the same master"
        for effect in effects
        if effect.confounded
    ]


def _ratio_headings(effects: list[Effect]) -> list[str]:
    return [_RATIO_HEADINGS[measure] for measure in (effects[0].ratios if effects else ("time", "nodes"))]


def _counts(effect: Effect) -> list[str]:
    proved = f"{effect.proved:+}" if effect.proved else "0"
    return [proved, f"{effect.censoring.touched} of {effect.censoring.pairs}", str(effect.time_instances)]


def _effect_notes(effects: list[Effect]) -> tuple[str, ...]:
    censorings = [effect.censoring for effect in effects if effect.censoring.touched]
    given = [censoring for censoring in censorings if censoring.allows_ratio]
    sentences = {
        "A pair is censored if a limit or a failure stopped one of its runs, or both.": censorings,
        "≥ and ≤ mark ratios that are only bounds, because runs of one side were stopped.": [
            censoring for censoring in given if censoring.option or censoring.baseline
        ],
        "Pairs in which both runs were stopped are left out, so the ratios describe the easier cases.": [
            censoring for censoring in given if censoring.both
        ],
        "No ratio is given where each side was stopped in some pair that the other finished, or where both "
        "were stopped in most pairs.": len(given) < len(censorings),
    }
    notes = [sentence for sentence, applies in sentences.items() if applies]
    return (*notes, *(f"Warning: {warning}." for warning in confounding_warnings(effects)))


def instances_table(data: StudyData) -> Table:
    """A row for each instance in `data`, with the best that any run found."""
    rows = []
    objectives = Counter(c["config"].get("objective") for c in data.plan["configurations"])
    for runs in by_instance(data.rows, "instance"):
        objective = runs[0].get("objective")
        best, tightest = extremes(runs)
        proofs = [run for run in runs if run["status"] in PROVED]
        fastest = min(proofs, key=lambda run: run["seconds"], default=None)
        rows.append(
            [
                runs[0]["instance"] + (f" ({objective})" if len(objectives) > 1 else ""),
                fastest["configuration"] if fastest else NOTHING,
                number(fastest["seconds"] if fastest else None),
                f"{len(proofs)}/{objectives[objective] * len(data.plan['seeds'])}",
                str(best["value"]) if best else NOTHING,
                str(tightest["bound"]) if tightest else NOTHING,
            ]
        )
    return Table(["Instance", "Fastest proof", "Seconds", "Proved", "Best value", "Best bound"], rows, 2)


def number(value: float | None) -> str:
    """`value` with three significant digits, and all of its whole part."""
    if value is None:
        return NOTHING
    if value == 0 or not _PLAIN_FROM <= value < _PLAIN_BELOW:
        return f"{value:.2g}"
    return f"{value:.0f}" if value >= 99.95 else f"{value:#.3g}"


def _estimate(ratio: Ratio | None) -> str:
    if ratio is None:
        return NOTHING
    sign = "≥" if ratio.high == math.inf else "≤" if ratio.low == 0 else ""
    return sign + number(ratio.estimate)


def _interval(ratio: Ratio | None, between: str = " to ") -> str:
    if ratio is None or ratio.low is None or ratio.high is None:
        return NOTHING
    if ratio.high == math.inf:
        return f"above {number(ratio.low)}"
    return (
        f"below {number(ratio.high)}" if ratio.low == 0 else number(ratio.low) + between + number(ratio.high)
    )
