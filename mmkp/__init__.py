"""An exact solver for the multiscenario max-min knapsack problem, on a branch-and-price framework."""

import gc
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if find_spec("mmkp._dp") is None:
    raise ImportError(
        f"the copy of mmkp in {__path__[0]} has no compiled extensions. In a source folder it hides an "
        "installed copy: work from another folder, or build in place with `pip install -e .`"
    )

# Imports make many objects and no garbage, so the collector would only add a tenth to their time.
_was_collecting = gc.isenabled()
gc.disable()
try:
    from mmkp.certificate.recheck import verify
    from mmkp.common.sparse_column import SparseColumn
    from mmkp.common.status import Status
    from mmkp.common.version import VERSION
    from mmkp.errors import InputError, MmkpError, NotApplicable, NotCertified, PluginError
    from mmkp.formats import read, read_all, write
    from mmkp.knapsack.constraint import Constraint
    from mmkp.knapsack.generators.generate import generate
    from mmkp.knapsack.instance import Instance
    from mmkp.knapsack.model import KnapsackModel
    from mmkp.knapsack.pricing.pricer import KnapsackPricer, kbest
    from mmkp.loading.discovery import strategy
    from mmkp.model.blocks import Block, Variable
    from mmkp.model.column_rows import ColumnRow, SubsetRow
    from mmkp.model.copy_decisions import Apart, CopyCount, Together
    from mmkp.model.decisions import Decision, Fix, LinearBound
    from mmkp.model.general import Model
    from mmkp.model.maxmin import MaxMinModel, max_min, min_max
    from mmkp.model.pricing import Priced, Pricer, PricingRequest
    from mmkp.old_paths import keep_old_paths, old_attribute
    from mmkp.results.config import Config
    from mmkp.results.result import ChosenColumn, Result, Solution, Stats
    from mmkp.results.root import Column, Root
    from mmkp.running.stepping import SteppedSolve
    from mmkp.solver import certify, configure, solve, solve_root
    from mmkp.views.answers import Start
    from mmkp.views.context import Context, SavedState
    from mmkp.views.core_node import CoreNode
    from mmkp.views.core_problem import CoreProblem, PresolveRequest
    from mmkp.views.master import MasterProblem, MasterSolution, Rows
    from mmkp.views.node import Child, Node, WorkingNode
    from mmkp.views.snapshot import NodeSnapshot
    from mmkp.views.values import Incumbent, Relaxation
finally:
    if not gc.get_freeze_count():
        # This makes the objects old without a look at them, which the next collection would otherwise take.
        gc.freeze()
        gc.unfreeze()
    if _was_collecting:
        gc.enable()

keep_old_paths()

#: The names whose modules most programs do not need, and so are loaded on first use.
_MODULE_OF = {
    "from_cvxpy": "decomposing.from_cvxpy",
    "read_decomposed": "decomposing.from_files",
    "Mip": "decomposing.mip",
    "MipPricer": "decomposing.mip_pricer",
    "DecomposedModel": "decomposing.model",
    "Resource": "paths.graph",
    "PathPricer": "paths.pricer",
    "write_plan": "formats.plan",
}

if TYPE_CHECKING:
    from mmkp.decomposing.from_cvxpy import from_cvxpy
    from mmkp.decomposing.from_files import read_decomposed
    from mmkp.decomposing.mip import Mip
    from mmkp.decomposing.mip_pricer import MipPricer
    from mmkp.decomposing.model import DecomposedModel
    from mmkp.formats.plan import write_plan
    from mmkp.paths.graph import Resource
    from mmkp.paths.pricer import PathPricer
else:

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            return old_attribute("mmkp", name)
        return globals().setdefault(name, getattr(import_module(f"mmkp.{_MODULE_OF[name]}"), name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *_MODULE_OF})


__version__ = VERSION

__all__ = [
    "Apart",
    "Block",
    "Child",
    "ChosenColumn",
    "Column",
    "ColumnRow",
    "Config",
    "Constraint",
    "Context",
    "CopyCount",
    "CoreNode",
    "CoreProblem",
    "Decision",
    "DecomposedModel",
    "Fix",
    "Incumbent",
    "InputError",
    "Instance",
    "KnapsackModel",
    "KnapsackPricer",
    "LinearBound",
    "MasterProblem",
    "MasterSolution",
    "MaxMinModel",
    "Mip",
    "MipPricer",
    "MmkpError",
    "Model",
    "Node",
    "NodeSnapshot",
    "NotApplicable",
    "NotCertified",
    "PathPricer",
    "PluginError",
    "PresolveRequest",
    "Priced",
    "Pricer",
    "PricingRequest",
    "Relaxation",
    "Resource",
    "Result",
    "Root",
    "Rows",
    "SavedState",
    "Solution",
    "SparseColumn",
    "Start",
    "Stats",
    "Status",
    "SteppedSolve",
    "SubsetRow",
    "Together",
    "Variable",
    "WorkingNode",
    "certify",
    "configure",
    "from_cvxpy",
    "generate",
    "kbest",
    "max_min",
    "min_max",
    "read",
    "read_all",
    "read_decomposed",
    "solve",
    "solve_root",
    "strategy",
    "verify",
    "write",
    "write_plan",
]
