"""Compiled routines for knapsacks, sparse tables and small linear programs."""

from mmkp.common.loops import compressed
from mmkp.engine.master.dense_simplex import DenseSimplex
from mmkp.knapsack.pricing.linked import LinkedKnapsacks
from mmkp.knapsack.pricing.pegging import greedy_fill, peg, rounded_down
from mmkp.knapsack.pricing.sums import greatest_totals, meeting_point, reachable
from mmkp.model.sparse_lines import SparseLines

__all__ = [
    "DenseSimplex",
    "LinkedKnapsacks",
    "SparseLines",
    "compressed",
    "greatest_totals",
    "greedy_fill",
    "meeting_point",
    "peg",
    "reachable",
    "rounded_down",
]
