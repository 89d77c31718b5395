"""The compiled search of a knapsack's core, and of its groups of scenarios."""

from mmkp.knapsack.core.core_run import CoreRun
from mmkp.knapsack.core.directions import clusters_among, thin_directions
from mmkp.knapsack.core.groups import SPARSE_SCENARIOS, Group, scenarios_served, separate
from mmkp.knapsack.core.job_run import JobRun
from mmkp.knapsack.core.presolve import presolve
from mmkp.knapsack.core.rules import FEW_ITEMS, KernelRule
from mmkp.knapsack.core.short_run import search_briefly
from mmkp.knapsack.core.workers import Workers

__all__ = [
    "FEW_ITEMS",
    "SPARSE_SCENARIOS",
    "CoreRun",
    "Group",
    "JobRun",
    "KernelRule",
    "Workers",
    "clusters_among",
    "presolve",
    "scenarios_served",
    "search_briefly",
    "separate",
    "thin_directions",
]
