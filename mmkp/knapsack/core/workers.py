"""What the core search asks of a cluster, and what a worker does with a request."""

from abc import ABC, abstractmethod
from time import perf_counter
from typing import NamedTuple, Protocol

from mmkp.knapsack.core.job import Branch, CoreJob, branches_of, resume
from mmkp.knapsack.core.rules import RuleSetup


class Assignment(NamedTuple):
    """What all the tasks of one search have in common. It is sent once.

    Attributes:
        job: What is searched.
        rules: The built-in branching rules, or None for the default.
        memory_bytes: What one task may take.
    """

    job: CoreJob
    rules: RuleSetup | None
    memory_bytes: float


class Task(NamedTuple):
    """Search these `branches` for the `target`, and report after so many `seconds` at the latest."""

    branches: list[Branch]
    target: int
    seconds: float
    single_precision: bool


class Report(NamedTuple):
    """A worker's answer to a task.

    Attributes:
        branches: What is left of the task's branches.
        flipped: The best solution that reached the target, or None.
        ending: Why the kernel returned.
        nodes: The nodes that were searched.
        spent: Their cost, in units of effort.
        seconds: The time that they took.
    """

    branches: list[Branch]
    flipped: list[int] | None
    ending: str
    nodes: int
    spent: float
    seconds: float


class Channel(Protocol):
    """Carries the tasks of one search to the workers, and their reports back."""

    def submit(self, number: int, task: Task) -> None:
        """Have some worker carry out `task`, whose report will bear this `number`."""

    def reports(self) -> list[tuple[int, Report | None]]:
        """The numbered reports that come in within a moment. None stands for a task that was lost."""

    def close(self) -> None:
        """Call off the tasks that have not begun."""


class Workers(ABC):
    """A cluster. The core search uses the one that it finds in `context.shared[Workers]`."""

    @abstractmethod
    def slots(self) -> int:
        """How many tasks can run at once now. While it is 0, the search stays in this process."""

    @abstractmethod
    def open(self, assignment: Assignment) -> Channel:
        """Send the `assignment`, for tasks to follow."""


def carry_out(assignment: Assignment, task: Task) -> Report:
    """Do one `task` of this `assignment`. A solution ends it early, so that the others soon hear of it."""
    began = perf_counter()
    kernel = assignment.job.kernel()
    if assignment.rules is not None:
        kernel.set_rules(*assignment.rules, None)
    resume(kernel, task.branches)
    found: list[list[int]] = []
    deadline = perf_counter() + task.seconds
    ending, nodes, spent = kernel.run(
        task.target,
        budget=float("inf"),
        memory_bytes=assignment.memory_bytes,
        threads=1,
        single_precision=task.single_precision,
        should_stop=lambda: bool(found) or perf_counter() > deadline,
        on_solution=found.append,
    )
    # After any other ending the kernel has dropped branches without searching them.
    left = branches_of(kernel) if ending in ("complete", "stopped") else task.branches
    return Report(left, found[-1] if found else None, ending, nodes, spent, perf_counter() - began)
