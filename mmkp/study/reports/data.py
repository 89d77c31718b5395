"""A study's stored runs, read back as rows and as arrays."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmkp.errors import InputError
from mmkp.results.result import Status
from mmkp.study.planning.configurations import title
from mmkp.study.store import Record, Store

Row = dict[str, Any]
PROVED = (Status.OPTIMAL, Status.INFEASIBLE)
#: Runs that reached the goal that the user set. All others were stopped, and their measures are censored.
FINISHED = (*PROVED, Status.GAP_LIMIT)
_MEASURES = ("status", "value", "bound", "gap", "seconds", "nodes")
_DETAILS = (
    *("root_bound", "columns", "iterations", "branchings", "core_nodes"),
    *("pricing_seconds", "master_seconds", "other_seconds"),
    *("items", "scenarios", "file", "error", "host", "mmkp_version", "finished", "id"),
    *("permutation", "fair_nodes", "probes", "rule_share", "bound_after_root"),
    *("root_gap", "root_gap_closed", "primal_integral", "dual_integral"),
)
#: The least time that a run counts as, in seconds. It is below any solve's, and keeps ratios finite.
_SHORTEST = 1e-6


class Contrast(NamedTuple):
    """Two lists of configurations, by position, that differ pair by pair in the level of one factor.

    Attributes:
        label: The title of the level.
        against: The title of the baseline's level.
        changed: The configurations with the level.
        unchanged: Those with the baseline's.
    """

    label: str
    against: str
    changed: list[int]
    unchanged: list[int]


@dataclass
class StudyData:
    """What a study's folder holds.

    Attributes:
        plan: The content of plan.json.
        columns: The columns of runs.csv.
        rows: One for each stored run: its `columns`, the rest of its `Stats`, and "key", "objective",
            "sense", "tolerance", "config", "history" and "details".
        cases: For each instance, seed and permutation on which every configuration has run, the row of each.
        machines: The number of runs on each hardware with each set of versions.
        remarks: How often each configuration's solves made each remark.
        unproved: The instances whose runs were to start from an optimum, which could not be proved.
    """

    plan: dict[str, Any]
    columns: list[str]
    rows: list[Row] = field(default_factory=list)
    cases: list[list[Row]] = field(default_factory=list)
    machines: Counter[tuple[str, str]] = field(default_factory=Counter)
    remarks: Counter[tuple[str, str]] = field(default_factory=Counter)
    unproved: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        """The configurations' names."""
        return [configuration["name"] for configuration in self.plan["configurations"]]

    @property
    def missing(self) -> int:
        """The number of runs that are not stored."""
        return len(self.plan["runs"]) - len(self.rows)

    @property
    def has_core_nodes(self) -> bool:
        """Whether the core search had a part in any run that is compared."""
        return bool((self.array("core_nodes") > 0).any())

    @property
    def has_fair_nodes(self) -> bool:
        """Whether any run that is compared has probed."""
        return bool((self.array("probes") > 0).any())

    def instances(self) -> list[list[int]]:
        """For each instance, the positions of its cases."""
        positions = defaultdict(list)
        for position, case in enumerate(self.cases):
            positions[case[0]["key"]].append(position)
        return list(positions.values())

    def contrasts(self) -> Iterator[Contrast]:
        """Each level of each factor, beside the baseline's."""
        cells = [configuration["levels"] for configuration in self.plan["configurations"]]
        varied = {factor for cell in cells for factor in cell if cell[factor] != cells[0][factor]}
        for factor, usual in cells[self.plan["baseline"]].items():
            # The design is a full product, so the cells of each level come in the same order.
            positions = defaultdict(list)
            for position, cell in enumerate(cells):
                positions[cell[factor]].append(position)
            for level, changed in positions.items():
                if level != usual:
                    titles = title(factor, level, varied), title(factor, usual, varied)
                    yield Contrast(*titles, changed, positions[usual])

    def array(self, column: str) -> NDArray[np.float64]:
        """The runs' numbers in `column` as cases × configurations, NaN where a run has none."""
        values = [[row.get(column) for row in case] for case in self.cases]
        return np.array(values, dtype=float).reshape(len(self.cases), len(self.names))

    def having(self, statuses: tuple[str, ...]) -> NDArray[np.bool_]:
        """Whether each run has one of the `statuses`, as cases × configurations."""
        flags = [[row["status"] in statuses for row in case] for case in self.cases]
        return np.array(flags, dtype=bool).reshape(len(self.cases), len(self.names))

    def charged_seconds(self) -> NDArray[np.float64]:
        """Times in which failing fast earns nothing: such runs, like time-outs, count at the time limit."""
        seconds = np.maximum(self.array("seconds"), _SHORTEST)
        limits = [configuration["config"]["time_limit"] for configuration in self.plan["configurations"]]
        penalties = [seconds.max(initial=0) if limit is None else limit for limit in limits]
        return np.where(self.having((*FINISHED, Status.NODE_LIMIT)), seconds, penalties)


def load(store: Store) -> StudyData:
    """Read the plan and every stored run from `store`."""
    plan = store.read_plan()
    try:
        return _gather(store, plan)
    except (KeyError, TypeError, IndexError, StopIteration, AttributeError) as error:
        raise InputError(f"the study in {store.folder} is damaged ({error!r}); run it again") from error


def _gather(store: Store, plan: dict[str, Any]) -> StudyData:
    configurations = plan["configurations"]
    options = configurations[plan["baseline"]]["options"]
    columns = ["instance", "configuration", *options, "seed", *_MEASURES, *_DETAILS]
    data = StudyData(plan, list(dict.fromkeys(columns)))
    optima = filter(None, map(store.optima.read_run, plan.get("optima", ())))
    data.unproved = [record["instance"] for record in optima if record["status"] not in PROVED]
    ids = iter(plan["runs"])
    for instance, seed in product(plan["instances"], plan["seeds"]):
        case = []
        for configuration in configurations:
            record = store.read_run(next(ids))
            if record is None:
                continue
            row: Row = dict.fromkeys(data.columns) | instance | configuration["options"] | _measures(record)
            case.append(row | {"instance": instance["name"], "configuration": configuration["name"]})
            case[-1] |= {"seed": seed, "objective": configuration["config"].get("objective")}
            if "machine" in record:
                data.machines[_machine(record)] += 1
            if record["result"] is not None:
                data.remarks.update((configuration["name"], note) for note in record["result"].notes)
        data.rows += case
        if len(case) == len(configurations):
            data.cases.append(case)
    return data


def _measures(record: Record) -> Row:
    row = {name: record.get(name) for name in ("status", "seconds", "error", "finished", "id")}
    row["host"] = record.get("machine", {}).get("host")
    row["mmkp_version"] = record.get("versions", {}).get("mmkp")
    row["permutation"] = record.get("config", {}).get("permutation", 0)
    result = record["result"]
    if result is None:
        return row | {"details": record.get("traceback", "") + record.get("output", "")}
    row |= {name: getattr(result, name) for name in ("value", "bound", "sense", "tolerance", "history")}
    row["config"] = result.config.to_dict()
    if result.stats.decided_by:
        row["rule_share"] = next(iter(result.stats.decided_by.values())) / result.stats.branchings
    return row | asdict(result.stats) | {"gap": result.gap if math.isfinite(result.gap) else None}


def _machine(record: Record) -> tuple[str, str]:
    machine, versions = record["machine"], record["versions"]
    hardware = f"{machine['processor']}, {machine['cores']} cores, {machine['system']}"
    return hardware, ", ".join(f"{package} {version}" for package, version in versions.items())
