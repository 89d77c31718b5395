"""The result of a search that has ended."""

import math
from typing import Any

import numpy as np

from mmkp.common.status import Status
from mmkp.engine.branch_and_bound import Tree
from mmkp.engine.solution_checks import as_columns, chosen_columns
from mmkp.engine.workspace import Workspace
from mmkp.loading.dispatch import name_in
from mmkp.model.maxmin import MaxMinModel
from mmkp.results.result import Result, Stats
from mmkp.results.root import Root
from mmkp.views.node_state import NodeState


def summarise(tree: Tree, notes: tuple[str, ...]) -> Result:
    """The result of the search `tree`, with the given `notes` for the user."""
    work = tree.work
    model, scoreboard, best = work.model, work.scoreboard, work.scoreboard.incumbent
    if scoreboard.closed():
        status = Status.INFEASIBLE if best is None else Status.OPTIMAL
    else:
        assert work.clock.reason is not None
        status = work.clock.reason
    fields: dict[str, Any] = {"value": None, "x": None, "tolerance": scoreboard.tolerance()}
    if best is not None:
        x = best.x.copy() if model.has_continuous_blocks else best.x.astype(np.int64)
        fields |= model.result_fields(best.x, best.score) | {"x": x}
        if not isinstance(model, MaxMinModel):
            fields["columns"] = chosen_columns(scoreboard.best[1] or as_columns(model, best.x))
    if not scoreboard.closed() and work.last_fractional is not None:
        fields["fractional_x"] = tuple(work.last_fractional.tolist())
    last, fingerprint = scoreboard.progress(), model.fingerprint
    fields |= model.final_fields(fields.get("columns"))
    root = work.root_bound
    if not tree.branchings:
        work.tally.note_root(last)
    if root is not None and best is not None:
        root = max(root, best.score) if tree.root.outcome != "branched" else root
    master = work.master.seconds if "master" in vars(work) else 0.0
    seconds = work.clock.seconds()
    stats = Stats(
        nodes=scoreboard.nodes,
        columns=work.columns_added,
        iterations=work.iterations,
        branchings=tree.branchings,
        core_nodes=work.core_nodes,
        root_bound=None if root is None or math.isinf(root) else float(model.bound_to_user(root)),
        seconds=seconds,
        pricing_seconds=work.pricing_seconds,
        master_seconds=master,
        other_seconds=seconds - work.pricing_seconds - master,
        decided_by=_decided_by(work),
        probes=work.tally.probes,
        kept_probes=work.tally.kept_probes,
        fair_nodes=scoreboard.nodes + work.tally.spared_nodes,
        asked=tuple(sorted(work.hooks.call.asked)),
        value_after_root=work.tally.value_after_root,
        bound_after_root=work.tally.bound_after_root,
    )
    return Result(
        status=status,
        bound=None if status == Status.INFEASIBLE else last.bound,
        stats=stats,
        config=work.config,
        sense=model.sense,
        fingerprint=fingerprint,
        notes=(*notes, *(() if stats.root_bound is None else model.remarks_on_root(stats.root_bound))),
        history=(*scoreboard.history, last) if math.isfinite(last.bound) else tuple(scoreboard.history),
        tree=None if tree.records is None else tuple(tree.records.values()),
        **fields,
    )


def _decided_by(work: Workspace) -> dict[str, int]:
    """Once there is a branching, the rules that decided none are listed too."""
    counts = work.tally.decided_by
    rules = [name_in(label) for label in work.hooks.labels_of("branching")] if counts else []
    return dict.fromkeys(rules, 0) | counts


def summarise_root(work: Workspace, root: NodeState) -> Root:
    """The master of `root`, once the column generation of the solve `work` has ended."""
    model, mixture = work.model, root.mixture
    if root.bound < work.scoreboard.least_score:
        return Root(status=Status.INFEASIBLE, iterations=root.iterations)
    status = Status.OPTIMAL if root.solved else work.clock.reason or Status.STALLED
    bound = float(model.bound_to_user(root.bound))
    if mixture is None or not mixture.feasible:
        return Root(status=status, bound=bound, iterations=root.iterations)
    # A degenerate master has other optimal duals than these, but those need not price all columns out.
    duals = work.duals_of(root) if root.solved else mixture.duals
    return Root(
        status=status,
        value=float(model.to_user(mixture.value)),
        bound=bound,
        x=mixture.x,
        duals=duals,
        columns=mixture.columns(),
        iterations=root.iterations,
    )
