"""Scheduling on identical machines, for the least weighted sum of the jobs' completion times.

    python machine_scheduling.py FILE [--time-limit SECONDS]

FILE has a line "jobs machines", and then a line "duration weight" for each job. The last line printed is the
weighted sum.

A machine does best to take its jobs in the order of weight per duration. So a column is a set of jobs, whose
cost is not linear in them. The method is that of van den Akker, Hoogeveen and van de Velde (1999).
"""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

import numpy as np

import mmkp

sys.path.append(str(Path(__file__).parent))  # For when another program loads this file.
from script_tools import numbered_lines, numbers, solve_file

#: The most cells of the pricer's table, which has a row for each job and a column for each time.
MOST_CELLS = 10**8


@dataclass(frozen=True)
class Ends:
    """The decision that a job ends by some time or, if `after` is set, later than that."""

    job: int
    time: int
    after: bool = False

    def opposite(self) -> "Ends":
        return replace(self, after=not self.after)

    def allows(self, column: mmkp.SparseColumn) -> bool:
        return all((end > self.time) == self.after for job, end in column.payload if job == self.job)


class MachinePricer:
    """The schedules of one machine. A column's payload has its jobs, each with the time at which it ends."""

    sparse_columns = True
    honours = (Ends,)

    def __init__(self, durations: list[int], weights: list[int], machines: int) -> None:
        self.durations, self.weights = durations, weights
        ratios = [Fraction(w, d) if d else math.inf for d, w in zip(durations, weights, strict=True)]
        self.order = sorted(range(len(durations)), key=lambda job: -ratios[job])
        # No machine is idle before a job starts, or else the job would do better there.
        total = sum(durations)
        self.deadlines = [(total - duration) // machines + duration for duration in durations]

    def column(self, jobs: list[int]) -> mmkp.SparseColumn:
        """The schedule of these `jobs`, in the order given."""
        ends = list(zip(jobs, accumulate(self.durations[job] for job in jobs), strict=True))
        return mmkp.SparseColumn(
            jobs, cost=sum(self.weights[j] * end for j, end in ends), payload=tuple(ends)
        )

    def contains(self, column: mmkp.SparseColumn) -> bool:
        chosen = set(column.variables)
        is_right = column == self.column([job for job in self.order if job in chosen])
        return is_right and all(end <= self.deadlines[job] for job, end in column.payload)

    def price(self, request: mmkp.PricingRequest) -> mmkp.Priced:
        """A dynamic program over the jobs in order, with the best profit for each time that they take."""
        earliest, latest = list(self.durations), list(self.deadlines)
        for decision in request.decisions:
            if decision.after:
                earliest[decision.job] = max(earliest[decision.job], decision.time + 1)
            else:
                latest[decision.job] = min(latest[decision.job], decision.time)
        best = np.append(0.0, np.full(max(self.deadlines), -np.inf))
        is_taken = np.zeros((len(self.order), len(best)), dtype=bool)
        lower, upper = request.lower, request.upper
        for job in self.order:
            ends = np.arange(earliest[job], latest[job] + 1 if upper[job] else 0)
            with_job = best[ends - self.durations[job]] + request.profits[job] - self.weights[job] * ends
            if lower[job]:
                best[:] = -np.inf
            is_taken[job, ends] = with_job > best[ends]
            best[ends] = np.maximum(best[ends], with_job)
        times = [time for time in np.argsort(-best)[: request.k].tolist() if best[time] > request.threshold]
        return mmkp.Priced([self._traced(is_taken, time) for time in times], best.max())

    def _traced(self, is_taken: np.ndarray, time: int) -> mmkp.SparseColumn:
        jobs = []
        for job in reversed(self.order):
            if is_taken[job, time]:
                jobs.append(job)
                time -= self.durations[job]
        return self.column(jobs[::-1])


def on_completion_times(node: mmkp.Node) -> Ends | None:
    """Split on the job whose completion time varies most among the master's schedules, by its weight."""
    ends: dict[int, list[tuple[int, float]]] = {}
    for column in node.columns:
        for job, end in column.payload:
            ends.setdefault(job, []).append((end, column.share))
    choice, most = None, 1e-6
    for job, pairs in ends.items():
        times, shares = np.transpose(pairs)
        mean = np.average(times, weights=shares)
        spread = node.model.blocks[0].pricer.weights[job] * (shares @ np.abs(times - mean))
        if spread > most:
            choice, most = Ends(job, min(math.floor(mean), int(times.max()) - 1)), spread
    return choice


def list_schedule(node: mmkp.WorkingNode) -> list[mmkp.ChosenColumn] | None:
    """A first solution: each job in turn goes to the machine that is free first."""
    if node.incumbent is not None:
        return None
    block = node.model.blocks[0]
    machines: list[list[int]] = [[] for _ in range(block.count[1])]
    for job in block.pricer.order:
        min(machines, key=lambda jobs: sum(block.pricer.durations[j] for j in jobs)).append(job)
    return [mmkp.ChosenColumn(0, block.pricer.column(jobs), 1) for jobs in machines if jobs]


def scheduling_model(durations: list[int], weights: list[int], machines: int) -> mmkp.Model:
    """Identical machines, each with a schedule that carries its cost, and a row for each job: do it once."""
    pricer, jobs = MachinePricer(durations, weights, machines), len(durations)
    if jobs * max(pricer.deadlines) > MOST_CELLS:
        raise ValueError("the durations are too long for the pricer's table; use a coarser unit of time")
    dearest = sum(weight * end for weight, end in zip(weights, pricer.deadlines, strict=True))
    block = mmkp.Block(np.zeros(jobs), np.eye(jobs), pricer, count=(0, machines), own_costs=(0, dearest))
    return mmkp.Model([block], row_lower=1, row_upper=1, sense="min")


def read(path: str | Path) -> tuple[list[int], list[int], int]:
    """The durations, the weights, and the number of machines."""
    rows = [numbers(*line, "count", "count") for line in numbered_lines(path)]
    if not rows or not all(rows[0]):
        raise ValueError("it must start with the numbers of jobs and of machines, which are at least 1")
    (count, machines), *jobs = rows
    if len(jobs) != count:
        raise ValueError(f"it announces {count} jobs, but has {len(jobs)}")
    return [duration for duration, _ in jobs], [weight for _, weight in jobs], min(machines, count)


def describe(result: mmkp.Result, durations: list[int], weights: list[int], machines: int) -> Iterator[str]:
    for number, column in enumerate(result.columns, 1):
        yield f"machine {number}: jobs {' '.join(str(job + 1) for job, _ in column.payload)}"


def main() -> int:
    description = "Schedule jobs on identical machines, for the least weighted completion time."
    strategies = {"branching": on_completion_times, "heuristic": list_schedule}
    return solve_file(description, read, scheduling_model, describe, **strategies)


if __name__ == "__main__":
    sys.exit(main())
