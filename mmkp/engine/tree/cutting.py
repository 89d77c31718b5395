"""The rows that a node gains without branching: cuts, and the model's lazy rows."""

import math
from dataclasses import replace

import numpy as np

from mmkp.common.arrays import frozen
from mmkp.engine.solve_state import SolveState
from mmkp.errors import PluginError
from mmkp.loading.dispatch import blaming
from mmkp.model.domains.decision_faults import fault_of_row
from mmkp.model.domains.extra_rows import ExtraRow, row_totals
from mmkp.views.node import Node
from mmkp.views.node_state import Centre, NodeState

#: A row must be broken by this share of its largest coefficient. Less would add rows over the LP's noise.
_LEAST_VIOLATION = 1e-5
#: Up to so many cuts, a node keeps those that do not bind. More would slow each master solve.
_FEW_CUTS = 30


def broken_rows(work: SolveState, node: NodeState) -> list[ExtraRow]:
    """The rows that the master's solution at `node` of the solve `work` breaks, and that `node` lacks."""
    rows = _broken(work, node, list(work.lazy_rows.rows)) if work.lazy_rows.rows else []
    if rows or "mmkp_separate" not in work.hooks:
        return rows
    for answer in work.hooks.call.mmkp_separate(Node(work, node)):
        with blaming(answer.plugin, "reading its cuts failed"):
            cuts = list(answer.value)
        for fault in filter(None, (fault_of_row(cut, work.model) for cut in cuts)):
            raise PluginError(answer.plugin, fault)
        rows += [ExtraRow.of(cut)._replace(is_cut=True) for cut in cuts]
    return _broken(work, node, rows)


def _broken(work: SolveState, node: NodeState, rows: list[ExtraRow]) -> list[ExtraRow]:
    assert node.mixture is not None
    held, found = {row.key: row for row in node.domain.rows}, []
    others = [row for row in rows if not row.is_linear]
    totals = iter(row_totals(work.model, others, node.mixture.columns() if others else ()).tolist())
    for row in rows:
        total = row.coefficients @ node.mixture.x if row.is_linear else next(totals)
        slack, old = _LEAST_VIOLATION * np.abs(row.coefficients).max(initial=1), held.get(row.key)
        is_new = old is None or row.lower > old.lower or row.upper < old.upper
        if is_new and not row.lower - slack <= total <= row.upper + slack:
            found.append(row)
    return found


def add_rows(work: SolveState, node: NodeState, rows: list[ExtraRow]) -> None:
    """Give `node` of the solve `work` the `rows`, in place of the cuts that do not bind."""
    assert node.mixture is not None
    linking, old, value = work.model.rows, node.domain.rows, node.mixture.value
    stays = np.ones(linking + len(old), dtype=np.bool_)
    # Dropping only after progress rules out cycles.
    if sum(row.is_cut for row in old) > _FEW_CUTS and value < node.value_at_last_drop:
        node.value_at_last_drop = value - _LEAST_VIOLATION * abs(value)
        stays[linking:] = [not row.is_cut for row in old] | (node.mixture.duals[linking:] != 0)
    kept = tuple(row for row, stay in zip(old, stays[linking:], strict=True) if stay)
    duals = work.duals_of(node)[stays]
    node.domain = replace(node.domain, rows=kept).with_rows(rows)
    node.duals = frozen(np.append(duals, np.zeros(len(node.domain.rows) - len(kept))))
    node.centre = Centre(node.duals, node.relaxation_bound) if work.prices_quickly else None
    # The relaxations have no duals for the new rows. Their bound stays with the node.
    node.relaxation, node.last_relaxation, node.relaxation_bound, node.mixture = None, None, math.inf, None


def add_cuts(work: SolveState, node: NodeState) -> bool:
    """Give `node` of the solve `work` the rows that its master's solution breaks, or return False."""
    if rows := broken_rows(work, node):
        add_rows(work, node, rows)
    return bool(rows)
