"""Compiled routines for knapsacks and for sparse tables."""

from mmkp.common.loops import compressed
from mmkp.knapsack.pricing.linked import LinkedKnapsacks
from mmkp.knapsack.pricing.pegging import peg
from mmkp.knapsack.pricing.sums import greatest_totals, meeting_point, reachable
from mmkp.model.sparse_lines import SparseLines

__all__ = [
    "LinkedKnapsacks",
    "SparseLines",
    "compressed",
    "greatest_totals",
    "meeting_point",
    "peg",
    "reachable",
]
