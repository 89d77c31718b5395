"""The reasons why a solve ends."""

from enum import StrEnum


class Status(StrEnum):
    """Why the solve ended. Each member equals its string."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time-limit"
    NODE_LIMIT = "node-limit"
    GAP_LIMIT = "gap-limit"
    MEMORY_LIMIT = "memory-limit"
    INTERRUPTED = "interrupted"
    #: A hook, or the caller of a stepped solve, asked for the end.
    STOPPED = "stopped"
    #: Rounding kept the optimum from being proved to the tolerance that "optimal" stands for.
    IMPRECISE = "imprecise"
    #: Only for `solve_root`: the master solver gave no usable answer.
    STALLED = "stalled"

    def __repr__(self) -> str:
        return repr(self.value)
