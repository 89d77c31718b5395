"""The tables for a closer look: subsets by difficulty, the root's gap, and the integrals."""

import numpy as np

from mmkp.study.reports.data import FINISHED, StudyData
from mmkp.study.reports.statistics import shifted_geometric_mean
from mmkp.study.reports.tables import Table, number

#: In seconds.
_THRESHOLDS = (0.01, 0.1, 1, 10, 100, 1000)
#: The column of the runs and the factor behind each heading.
_MEANS = {
    "Rule's share %": ("rule_share", 100),
    "Root gap %": ("root_gap", 100),
    "Closed at root %": ("root_gap_closed", 100),
    "Primal integral": ("primal_integral", 1),
    "Dual integral": ("dual_integral", 1),
}


def subsets_table(data: StudyData) -> Table:
    """The mean seconds in `data` on ever harder instances. No configuration has more say in those."""
    seconds, finished, instances = data.charged_seconds(), data.having(FINISHED), data.instances()
    solvable = [cases for cases in instances if finished[cases].any()]
    # The slowest configuration decides. Going by any one of them would favour all the others.
    slowest = [np.exp(np.log(seconds[cases]).mean(axis=0)).max() for cases in solvable]
    subsets = {"All": instances}
    for least in _THRESHOLDS:
        hard = [cases for cases, took in zip(solvable, slowest, strict=True) if took >= least]
        if hard and hard not in subsets.values():
            subsets[f"From {least} s"] = hard
    members = [[case for cases in subset for case in cases] for subset in subsets.values()]
    rows, stopped = [], set()
    for row, name in enumerate(data.names):
        means = (shifted_geometric_mean(seconds[cases, row], data.plan["time_shift"]) for cases in members)
        rows.append([name, *map(number, means)])
        stopped |= {
            (row, column) for column, cases in enumerate(members, 1) if not finished[cases, row].all()
        }
    header = ["Configuration", *(f"{name} (n={len(subset)})" for name, subset in subsets.items())]
    return Table(header, rows, lower_bounds=frozenset(stopped))


def measures_table(data: StudyData) -> Table:
    """Means in `data` over the cases that have the measure for every configuration that has it at all."""
    columns = []
    for measure, factor in _MEANS.values():
        values = factor * data.array(measure)
        shared = values[~np.isnan(values[:, ~np.isnan(values).all(axis=0)]).any(axis=1)]
        columns.append([number(None if np.isnan(own).all() else own.mean()) for own in shared.T])
    return Table(["Configuration", *_MEANS], [list(row) for row in zip(data.names, *columns, strict=True)])
