"""Every hook. A strategy is a function that stands for its kind's hook, or an object with such methods.

Each hook takes one argument, which later releases may give more attributes. Where several strategies of a
kind are listed, they are asked in that order, and returning None passes the question on.
"""

from collections.abc import Iterable
from typing import Any

import pluggy

from mmkp.common.arrays import Fixings, Floats
from mmkp.model.decisions import Decision, Fix, LinearBound
from mmkp.model.pricing import Priced, PricingRequest
from mmkp.results.result import Result
from mmkp.views.answers import Start
from mmkp.views.context import Context, SavedState
from mmkp.views.core_node import CoreNode
from mmkp.views.core_problem import CoreProblem, PresolveRequest
from mmkp.views.master import MasterProblem, MasterSolution, Rows
from mmkp.views.node import Child, Node, WorkingNode
from mmkp.views.values import Incumbent

hookspec = pluggy.HookspecMarker("mmkp")

#: The hook that each kind of strategy must have, then those that only this kind may have.
HOOKS_OF_KIND = {
    "master": ("mmkp_solve_master",),
    "init": ("mmkp_initial_columns",),
    "branching": ("mmkp_branch",),
    "order": ("mmkp_priority", "mmkp_dive"),
    "pricer": ("mmkp_price", "mmkp_price_quickly"),
    "start": ("mmkp_start",),
    "stabilisation": ("mmkp_stabilise",),
    "rows": ("mmkp_select_rows",),
    "cuts": ("mmkp_separate",),
    "fixing": ("mmkp_fix",),
    "heuristic": ("mmkp_find_solution", "mmkp_find_last_solution"),
    "finisher": ("mmkp_finish",),
}
#: The same for the kinds that the core search asks, and the engine never does.
CORE_HOOKS_OF_KIND = {"core_branching": ("mmkp_core_branch",), "presolve": ("mmkp_presolve",)}
ALL_HOOKS_OF_KIND = HOOKS_OF_KIND | CORE_HOOKS_OF_KIND
#: Open to every strategy, and to observers.
COMMON_HOOKS = ("mmkp_setup", "mmkp_on_iteration", "mmkp_on_node", "mmkp_on_incumbent", "mmkp_on_end")
#: Open to them likewise, and called only in a solve with a checkpoint.
CHECKPOINT_HOOKS = ("mmkp_save_state", "mmkp_restore_state")


@hookspec
def mmkp_setup(context: Context) -> None:
    """Before the solve starts. Raise `NotApplicable` if the strategy cannot work on `context.model`."""


@hookspec(firstresult=True)
def mmkp_solve_master(problem: MasterProblem) -> MasterSolution | None:
    """Solve the restricted master `problem`. With no answer, the node is branched on the bound it has."""


@hookspec
def mmkp_initial_columns(context: Context) -> Iterable[tuple[int, Any]] | None:
    """Yield pairs of a block's position and one or several of its solutions, for `context.model`."""


@hookspec(firstresult=True)
def mmkp_branch(node: Node) -> int | Decision | None:
    """Return the decision for the first child of `node`; the second gets its opposite.

    A position j means `Fix(j, 1)`. If every rule declines, the most fractional variable is taken or, in a
    model that is not binary, a fractional count of copies.
    """


@hookspec(firstresult=True)
def mmkp_priority(child: Child) -> float | tuple[float, ...] | None:
    """The key of the new node `child`. The lowest key is taken next, and of equal keys the oldest."""


@hookspec(firstresult=True)
def mmkp_dive(child: Child) -> bool | None:
    """Return True to take `child` next, whatever its key."""


@hookspec(firstresult=True)
def mmkp_price(request: PricingRequest) -> Priced | None:
    """Solve `request`, the pricing problem of one block."""


@hookspec(firstresult=True)
def mmkp_price_quickly(request: PricingRequest) -> Any:
    """Return good solutions for `request`, found cheaply. `mmkp_price` is asked only if none is of use."""


@hookspec(firstresult=True)
def mmkp_start(node: WorkingNode) -> Start | None:
    """Give duals and columns to begin the column generation of `node` with."""


@hookspec(firstresult=True)
def mmkp_stabilise(node: Node) -> Floats | None:
    """The duals to price at in place of `node.master_duals`. Asked again if that yields no column."""


@hookspec(firstresult=True)
def mmkp_select_rows(rows: Rows) -> Any:
    """The positions of the linking `rows` to add to the master. With no answer, it gets them all."""


@hookspec
def mmkp_separate(node: Node) -> Iterable[LinearBound] | None:
    """Return cuts that `node.x` breaks. They hold from `node` down, and its master is solved again.

    No solution of the node that reaches `node.target` may be lost.
    """


@hookspec
def mmkp_fix(node: Node) -> Fixings | None:
    """Return `node.fixed` with more variables fixed. No solution that reaches `node.target` may be lost."""


@hookspec
def mmkp_find_solution(node: WorkingNode) -> Any:
    """Return a solution, or call `node.offer`. Called before a node's column generation and after it."""


@hookspec
def mmkp_find_last_solution(node: WorkingNode) -> Any:
    """The same, once, with the root as `node`, when a solve has ended without a proof. It must be quick."""


@hookspec
def mmkp_finish(node: WorkingNode) -> float | None:
    """Search `node`, offer what is found, and return a bound as for `node.tighten`.

    Called before a node's column generation and after it. If the bound still reaches `node.target`, the
    node goes on to the branching rule.
    """


@hookspec(firstresult=True)
def mmkp_core_branch(node: CoreNode) -> int | Fix | None:
    """Return a free item of a `node` of the core search, or a `Fix` to choose the value that comes first.

    The hook may also be a compiled function. If every rule declines, the stiffest item is taken.
    """


@hookspec
def mmkp_presolve(request: PresolveRequest) -> Iterable[CoreProblem] | None:
    """Return problems that are easier for the core search than `request.problem`, or None to leave it.

    Each solution that reaches the node's target must be in one of them with the same score, or be matched by
    one that is as good. They may hold no infeasible solution, and no score that is too high.
    """


@hookspec
def mmkp_on_iteration(node: Node) -> None:
    """After each round of column generation at `node`."""


@hookspec
def mmkp_on_node(node: Node) -> None:
    """After `node` has been evaluated, before it is branched. `node.outcome` says what becomes of it."""


@hookspec
def mmkp_on_incumbent(incumbent: Incumbent) -> None:
    """When `incumbent`, a better solution, has been found and checked."""


@hookspec
def mmkp_on_end(result: Result) -> None:
    """When the solve has ended with `result`."""


@hookspec
def mmkp_save_state(context: Context) -> Any:
    """Return what the checkpoint of the solve `context` should keep for this plugin, or None.

    It may be called whenever the plugin, or any other, asks `should_stop()`, and after Ctrl-C.
    """


@hookspec
def mmkp_restore_state(saved: SavedState) -> None:
    """After `mmkp_setup`, if the solve resumes from a checkpoint with a `saved` state for this plugin."""
