"""What a checkpoint holds of a running solve, and how a new solve takes it over."""

import math
from typing import Any

import numpy as np

from mmkp.checkpoint.encoding import Encoder, UnsaveableError
from mmkp.checkpoint.open_nodes import restore_nodes, saved_nodes
from mmkp.common.arrays import EPSILON
from mmkp.common.identity import digest_of
from mmkp.engine.branch_and_bound import Tree
from mmkp.engine.tally import Tally
from mmkp.engine.workspace import Workspace
from mmkp.errors import InputError, PluginError
from mmkp.knapsack.model import KnapsackModel
from mmkp.model.column_batch import ColumnBatch
from mmkp.model.magnitudes import EXACT_SUMS
from mmkp.model.matrices import is_sparse
from mmkp.results.config import KINDS
from mmkp.results.result import NodeRecord, Progress
from mmkp.views.context import Context, SavedState

#: The settings that shape the search, so that a change between two parts of a solve is worth a note.
_METHOD = (*KINDS, "k", "converge", "seed", "permutation")
#: The most variables over all stored columns. Older columns are left out, and priced again if need be.
_MOST_CELLS = 2 * 10**7
#: A sparse column takes about as long to store as so many variables of a dense one.
_SPARSE_CELLS = 10**4


def encoded_solve(tree: Tree, encoder: Encoder, notes: list[str]) -> dict[str, Any]:
    """The parts of the solve that `tree` belongs to, each put through `encoder`. `notes` gets any loss."""
    work = tree.work
    try:
        nodes = encoder.encode(saved_nodes(tree))
    except UnsaveableError as error:
        nodes = None
        notes.append(f"the checkpoint lacks the open nodes, so a resumed solve starts at the root: {error}")
    plugins = []
    for name, hook in work.hooks.each("mmkp_save_state").items():
        try:
            answer = hook(Context(work))
            plugins += [] if answer is None else [[name, encoder.encode(answer.value)]]
        except (UnsaveableError, PluginError) as error:
            notes.append(f"the checkpoint lacks the state of {name}, which will start afresh: {error}")
    incumbent, columns = work.scoreboard.best
    plain = {
        "units": _units(work),
        "tolerance": work.scoreboard.tolerance(),
        "bound": work.scoreboard.open_bound,
        "root_bound": work.root_bound,
        "history": work.scoreboard.history,
        "records": None if tree.records is None else list(tree.records.values()),
        "created": tree.created,
        "effort": _effort(tree),
        "method": _method(work),
        "rng": work.rng.bit_generator.state if "rng" in vars(work) else None,
    }
    state = {name: encoder.encode(part) for name, part in plain.items()} | {
        "nodes": nodes,
        "plugins": plugins,
    }
    try:
        state["incumbent"] = encoder.encode(None if incumbent is None else list(columns) or incumbent.x)
        state["columns"] = encoder.encode(_columns(work))
    except UnsaveableError as error:
        # What has been pruned rests on the incumbent.
        state |= {"incumbent": None, "columns": [], "nodes": None, "bound": math.inf, "history": []}
        notes.append(f"a column's payload cannot be saved, so a resumed solve starts anew: {error}")
    return state


def restore_solve(tree: Tree, saved: dict[str, Any]) -> list[str]:
    """Make the new `tree` go on from what was `saved`. Returns remarks for the user."""
    work, notes = tree.work, []
    _add_effort(tree, saved["effort"])
    try:
        if saved["incumbent"] is not None:
            work.offer_checked(saved["incumbent"])
    except InputError:
        return [
            "the checkpoint's solution misses a row when that is checked exactly, so the search starts anew"
        ]
    if saved["units"] != _units(work):
        return ["scores are measured anew, so of the checkpoint's search only the best solution was kept"]
    if _was_too_rough(work, saved):
        return ["the checkpoint's search had too wide a tolerance, so only its best solution was kept"]
    work.scoreboard.lower_bound_to(saved["bound"])
    work.scoreboard.history = list(map(Progress._make, saved["history"]))
    work.root_bound, tree.root.bound = saved["root_bound"], work.scoreboard.open_bound
    # Without its nodes, the tree starts again. Ids go on, since plugins' states may mention them.
    tree.created = saved["created"]
    if saved["nodes"] is not None:
        restore_nodes(tree, saved["nodes"])
        if saved["records"] is not None:
            tree.records = {record[0]: NodeRecord._make(record) for record in saved["records"]}
    for block, solutions in saved["columns"]:
        work.pool.add(work.admit("the checkpoint", block, solutions), 0)
    work.pool.added = saved["effort"]["columns"]
    if saved["rng"] is not None:
        work.rng.bit_generator.state = saved["rng"]
    hooks = work.hooks.each("mmkp_restore_state")
    for name, state in saved["plugins"]:
        if name in hooks:
            hooks[name](SavedState(state, Context(work)))
        elif work.is_set_up:
            notes.append(f"the saved state of {name} was not used, since no such plugin restores it")
    now = _method(work)
    if changed := [f"{name} {was}" for name, was in saved["method"].items() if now.get(name) != was]:
        notes.append(f"the counts and times include a part that ran with {', '.join(changed)}")
    return notes


def _units(work: Workspace) -> tuple[Any, ...]:
    """What a score means. For regret, it changes while the scenarios' optima are still being proved."""
    model = work.model
    if isinstance(model, KnapsackModel):
        return str(model.instance.searched.unit), model.offsets.tolist()
    # The fingerprint covers the numbers as doubles, and this the digits that those have lost.
    exact = [block.exact(name) for block in model.blocks for name in ("costs", "matrix", "fixed_cost")]
    exact += [model.exact_limits(), *(variable.exact_numbers for variable in model.variables)]
    digits = [lost for numbers in exact if (lost := _lost_digits(numbers))]
    return (digest_of(digits),) if digits else ()


def _lost_digits(numbers: Any) -> list[tuple[int, int]]:
    """The place and the value of each whole number that differs from its double."""
    values = np.ravel(numbers.data if is_sparse(numbers) else numbers)
    large = np.flatnonzero(values.dtype != np.float64 and np.abs(values) > EXACT_SUMS)
    pairs = zip(large.tolist(), values[large].tolist(), strict=True)
    return [(place, value) for place, value in pairs if value != float(value)]


def _was_too_rough(work: Workspace, saved: dict[str, Any]) -> bool:
    """A file that states no tolerance was pruned with one that grew with the model's declared bounds."""
    model, incumbent = work.model, work.incumbent
    if "tolerance" in saved or model.sums_are_exact or incumbent is None:
        return False
    rounding = 16 * (model.size + model.rows + 8) * EPSILON * model.objective_magnitude
    return max(rounding, 1e-9 * abs(incumbent.score)) > model.allowed_tolerance(incumbent.value)


def _method(work: Workspace) -> dict[str, Any]:
    return {name: getattr(work.config, name) for name in _METHOD}


def _effort(tree: Tree) -> dict[str, Any]:
    work = tree.work
    return {
        "seconds": work.clock.seconds(),
        "nodes": work.scoreboard.nodes,
        "branchings": tree.branchings,
        "tally": work.tally.saved(),
        "asked": sorted(work.hooks.call.asked),
        "core_nodes": work.core_nodes,
        "iterations": work.iterations,
        "columns": work.pool.added,
        "pricing_seconds": work.pricing_seconds,
        "master_seconds": work.master.seconds if "master" in vars(work) else 0.0,
    }


def _add_effort(tree: Tree, effort: dict[str, Any]) -> None:
    work = tree.work
    work.clock.earlier_seconds = effort["seconds"]
    work.scoreboard.nodes = tree.earlier_nodes = effort["nodes"]
    tree.branchings, work.iterations = effort["branchings"], effort["iterations"]
    work.tally = Tally.restored(effort.get("tally"), effort["branchings"])
    work.hooks.call.asked.update(effort.get("asked", ()))
    work.core_nodes += effort["core_nodes"]
    work.pricing_seconds = effort["pricing_seconds"]
    if effort["master_seconds"]:
        work.master.seconds = effort["master_seconds"]


def _columns(work: Workspace) -> list[tuple[int, Any]]:
    pool = work.pool
    if pool.is_changing:
        return []
    sizes = (min(b.size, _SPARSE_CELLS) if b.has_sparse_columns else b.size for b in work.model.blocks)
    places = np.sort(np.argsort(-pool.used[: pool.count], kind="stable")[: _MOST_CELLS // max(1, *sizes)])
    blocks = pool.blocks[places]
    unpacked = ((block, pool.unpack(places[blocks == block], block)) for block in np.unique(blocks).tolist())
    return [(block, list(own) if isinstance(own, ColumnBatch) else own) for block, own in unpacked]
