"""The branching rules that are built into the core search. Their code is in the kernel's `branching.hpp`."""

from mmkp.services.core_search import FEW_ITEMS, KernelRule


class Stiffest:
    """The fractional item that the other variables can move least, with the nearer value first."""

    mmkp_core_branch = KernelRule("stiffest")


class FewItems:
    """Where at most six items fit and scenarios are many, list the sets. It declines other cores."""

    mmkp_core_branch = FEW_ITEMS


class MeetInTheMiddle:
    """Where few rows bind, close a node whose subtree proves large by looking up sets in a table."""

    mmkp_core_branch = KernelRule("meet-in-the-middle")


class ReducedCost:
    """The paper's rule: the packed item with the least priced profit per weight, packed first."""

    mmkp_core_branch = KernelRule("reduced-cost")


class MostFractional:
    """The item nearest to one half, with the nearer value first."""

    mmkp_core_branch = KernelRule("most-fractional")


class Pseudocost:
    """The fractional item whose past branchings lowered both children's bounds most."""

    mmkp_core_branch = KernelRule("pseudocost")


class Random:
    """A random fractional item, and a random value first."""

    mmkp_core_branch = KernelRule("random")
