"""The released paths of the built-in strategies' modules, in the form of `mmkp.old_paths.MOVED`."""

from mmkp.old_paths import moved_whole

MOVED = {
    "branching": "branching.simple",
    "cliques": "cuts.cliques",
    "compact_lp": "aids.compact_lp mmkp.services.requirements",
    "copy_branching": "branching.copies",
    "core_ladders": "core.schedule Ladders=CoreSchedule",
    "core_parts": "core.ranges Part=CardinalityRange parts_of=ranges_of",
    "core_sweeps": "core.passes Sweep=TargetPass",
    "core_rules": "core.branching",
    "lookahead": "branching.lookahead",
    "lp_interrupts": "master.lp_interrupts",
    "presolve_divisors": "presolve.divisors presolve.lattice SharedProfit=Lattice",
    "pseudocosts": "mmkp.services.pseudocosts",
    **moved_whole("core_", "core.", "search targets"),
    **moved_whole("master_", "master.on_", "cvxpy highs"),
    **moved_whole("presolve_", "presolve.", "clusters outliers"),
    **moved_whole("", "aids.", "diving lazy_rows linked_knapsacks pegging restricted_mip"),
    **moved_whole("", "aids.", "separate_groups smoothing subgradient subset_sum"),
}
