"""The warnings that say when a study's comparison means little or nothing."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property

from mmkp.engine.tally import FALLBACK
from mmkp.results.config import KINDS, OFF
from mmkp.study.reports.data import FINISHED, Row, StudyData

#: Runs that agree in all of these made the same search.
_COURSE = ("value", "nodes", "iterations", "columns", "core_nodes")
#: The kind of strategy that has to be asked for a setting to matter.
_MATTERS_TO = {"k": "pricer", "converge": "master"} | {kind: kind for kind in KINDS}
_ADVICE = {
    "branching": "only a tree that branches asks it, so use the preset 'tree' and harder instances",
    "core_branching": "only a finisher's core search proves anything with it, so use the preset 'fast'",
}
_ADVICE["order"] = _ADVICE["branching"]


def warnings_on(data: StudyData) -> list[str]:
    """A sentence without its full stop for each reason to doubt the comparison in `data`."""
    study = _Study(data)
    found = [f"the plugin file {name} was never used" for name in data.plan.get("unused_plugins", ())]
    if data.unproved:
        found.append(
            f"no optimum was proved for {_listed(data.unproved)}, so their runs start from the best solution "
            "that was found"
        )
    checks = (_unused, _seldom_deciding, _identical, _ending_at_root, _settled_at_root, _kept_probes, _hidden)
    return found + [sentence for check in checks for sentence in check(study)] if data.cases else found


class _Study:
    def __init__(self, data: StudyData) -> None:
        self.data, self._configurations = data, data.plan["configurations"]
        #: The runs of each configuration that have a result.
        self.runs = {
            name: [case[place] for case in data.cases if "config" in case[place]]
            for place, name in enumerate(data.names)
        }

    @cached_property
    def varied(self) -> list[str]:
        """The settings that the study itself varies."""
        first = self._configurations[0]["options"]
        return [key for key in first if any(c["options"][key] != first[key] for c in self._configurations)]

    def pairs(self, changed: list[int], unchanged: list[int]) -> list[tuple[Row, Row]]:
        pairs = (
            (case[a], case[b]) for case in self.data.cases for a, b in zip(changed, unchanged, strict=True)
        )
        return [pair for pair in pairs if all("config" in run for run in pair)]


def _listed(names: Iterable[str], most: int = 6) -> str:
    quoted = [f'"{name}"' for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if len(quoted) > most else "")


def _may_have_used(run: Row, kind: str) -> bool:
    if kind == "core_branching" and (run["config"]["finisher"] == OFF or not run["core_nodes"]):
        return False  # At most a heuristic has asked it.
    if run["asked"] is None:  # An earlier release did not record this.
        return run["branchings"] > 0 or kind not in ("branching", "order")
    return run["config"][kind] == OFF or any(label.startswith(f"{kind} ") for label in run["asked"])


def _unused(study: _Study) -> Iterator[str]:
    for key in study.varied:
        if (kind := _MATTERS_TO.get(key)) is None:
            continue
        idle = [
            n for n, runs in study.runs.items() if runs and not any(_may_have_used(r, kind) for r in runs)
        ]
        if idle:
            advice = f"; {_ADVICE[key]}" if key in _ADVICE else ""
            yield f"the option {key} was never used in {_listed(idle)}{advice}"


def _seldom_deciding(study: _Study) -> Iterator[str]:
    for name, runs in study.runs.items():
        counts: Counter[str] = Counter()
        for run in runs:
            counts.update(run["decided_by"])
        if not counts:
            continue
        rule, total = next(iter(counts)), counts.total()
        if 2 * counts[rule] < total and ("branching" in study.varied or 2 * counts[FALLBACK] > total):
            busiest = max(counts.keys() - {rule}, key=counts.__getitem__)
            other = "the fallback" if busiest == FALLBACK else f"the rule {busiest}"
            yield (
                f'in "{name}" the rule {rule} decided {100 * counts[rule] // total}% of the {total} '
                f"branchings, so the figures mostly describe {other}"
            )


def _identical(study: _Study) -> Iterator[str]:
    alike = []
    for label, against, changed, unchanged in study.data.contrasts():
        pairs = [
            pair for pair in study.pairs(changed, unchanged) if all(r["status"] in FINISHED for r in pair)
        ]
        same = sum(all(one[count] == other[count] for count in _COURSE) for one, other in pairs)
        if 2 * same > len(pairs):
            alike.append(f'"{label}" and "{against}" in {same} of {len(pairs)} pairs')
    if alike:
        yield f"the searches were identical for {', '.join(alike)}, where only overhead and noise differ"


def _ending_at_root(study: _Study) -> Iterator[str]:
    data = study.data
    instances = [[run for case in cases for run in data.cases[case]] for cases in data.instances()]
    at_root = sum(
        all(run["status"] in FINISHED and not run["branchings"] for run in runs) for runs in instances
    )
    if at_root and {"branching", "order"} & set(study.varied):
        yield f"{at_root} of {len(instances)} instances end at the root, where no rule or order matters"


def _settled_at_root(study: _Study) -> Iterator[str]:
    cases = study.data.cases
    settled = sum(
        any(run["status"] in FINISHED for run in case)
        and all(run.get("best") is not None and run["best"] == _value_at_root(run) for run in case)
        for case in cases
    )
    if "order" in study.varied and 2 * settled > len(cases):
        yield (
            f"the root already had the optimum in {settled} of {len(cases)} cases, where the node "
            "orders cannot differ by more than chance"
        )


def _value_at_root(run: Row) -> float | None:
    if run["asked"] is not None:
        return run["value_after_root"]
    return next((point.value for point in reversed(run["history"]) if point.nodes <= 1), None)


def _kept_probes(study: _Study) -> Iterator[str]:
    keeping = [name for name, runs in study.runs.items() if any(run["kept_probes"] for run in runs)]
    if keeping and "branching" in study.varied:
        yield (
            f"the probes of {_listed(keeping)} were kept, which shrinks a tree whatever the rule decides; to "
            "compare nodes, probe with keep=false"
        )


def _hidden(study: _Study) -> Iterator[str]:
    """A preset may choose one strategy according to another, as when a named rule displaces a finisher."""
    for label, against, changed, unchanged in study.data.contrasts():
        configs = [(one["config"], other["config"]) for one, other in study.pairs(changed, unchanged)]
        alike = [(one, other) for one, other in configs if one["preset"] == other["preset"]]
        options = study.data.plan["configurations"][0]["options"]
        if kinds := [
            k for k in KINDS if k not in options and any(one[k] != other[k] for one, other in alike)
        ]:
            yield (
                f'"{label}" and "{against}" also differ in their {" and ".join(kinds)}, which the study does '
                "not vary, so the comparison is confounded; set that for the whole study"
            )
