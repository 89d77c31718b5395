"""Reading a solution of the model off a master whose whole variables are whole."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from mmkp.common.sparse_column import SparseColumn
from mmkp.engine.solve_state import SolveState
from mmkp.model.blocks import Block
from mmkp.model.domains.room import Taken
from mmkp.model.general import Model
from mmkp.results.root import Column
from mmkp.views.node import FRACTIONAL
from mmkp.views.node_state import NodeState
from mmkp.views.values import Mixture

#: A master's solution this near to whole numbers is rounded and tried. More would only waste checks.
NEARLY_WHOLE = 10 * FRACTIONAL


def offer_if_whole(work: SolveState, node: NodeState, mixture: Mixture) -> None:
    """Offer the solve `work` the master's solution `mixture` at `node`, if it makes a solution."""
    model, room = work.model, node.domain.room
    # With one binary block, a whole solution of the master is a single column, which was offered already.
    if room is None and len(model.blocks) == 1 and model.lazy_rows is None:
        return
    if not _are_whole(mixture.x[~model.is_continuous] if model.has_continuous_blocks else mixture.x):
        return
    if room is None:
        work.offer(mixture.x > 0.5)
        return
    if _are_whole(mixture.shares):
        columns = mixture.columns()
    elif any(map(_may_join, model.blocks)):
        columns = _joined(model, mixture.columns())
    else:
        return
    if _are_whole([column.share for column in columns]):
        work.offer([*room.taken, *(Taken(b, x, round(share)) for b, x, share in columns if share > 0.5)])


def _are_whole(values: Any) -> bool:
    return bool(np.abs(values - np.rint(values)).max(initial=0) < NEARLY_WHOLE)


def _may_join(block: Block) -> bool:
    return block.has_sparse_columns or block.continuous is not None or block.count == (1, 1)


def _joined(model: Model, columns: Sequence[Column]) -> tuple[Column, ...]:
    """`columns`, of which those that agree in the whole variables, or form a single copy, become one."""
    groups: dict[Hashable, list[Column]] = {}
    for column in columns:
        groups.setdefault((column.block, _key(model.blocks[column.block], column.solution)), []).append(
            column
        )
    return tuple(_mixed(model, group) for group in groups.values())


def _key(block: Block, x: Any) -> Hashable:
    if isinstance(x, SparseColumn):
        return tuple(sorted(zip(x.variables, x.amounts, strict=True)))
    if block.count == (1, 1):
        return None
    return (x if block.continuous is None else x[~block.continuous]).tobytes()


def _mixed(model: Model, group: list[Column]) -> Column:
    places, solutions, shares = zip(*group, strict=True)
    block = model.blocks[places[0]]
    if block.has_sparse_columns:
        return Column(places[0], max(solutions, key=lambda x: model.sign * x.cost), sum(shares))
    mean = np.clip(np.average(solutions, axis=0, weights=shares), 0, block.upper)
    mean = np.where(model.is_continuous[model.slices[places[0]]], mean, np.rint(mean))
    return Column(places[0], mean.astype(block.dtype), sum(shares))
