"""Finite bounds for every variable, within which the model keeps an optimal solution.

Each way to find them is dearer than the one before, and serves only the variables that still need it.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from mmkp.common.arrays import Bools, Floats
from mmkp.decomposing.mip import Mip, run, solution_of
from mmkp.errors import InputError

#: A bound from this size on is taken for a stand-in for none. Generous bounds cost the master its accuracy.
_GENEROUS = 1e4
#: The widest range of a block's variable.
_WIDEST = 1e9
#: Passes over the rows. Longer chains of rows are left to the LP solver.
_PASSES = 50
#: A bound that rounding, or the LP solver, may have moved is widened by this share of its terms.
_ROUNDING, _LP_ERROR = 1e-12, 1e-6
#: The nodes in which HiGHS has to find some solution. More would delay the message that bounds are missing.
_MOST_NODES = 1000


def with_rows_as_bounds(mip: Mip, rows: Bools) -> Mip:
    """`mip` with the bounds that these `rows` of one variable state, and whole bounds on whole variables."""
    own, lower, upper = mip.with_rows(rows), mip.lower.copy(), mip.upper.copy()
    ends = np.array([own.row_lower, own.row_upper]) / own.matrix.data
    np.maximum.at(lower, own.matrix.indices, ends.min(axis=0))
    np.minimum.at(upper, own.matrix.indices, ends.max(axis=0))
    lower, upper = (np.where(mip.is_whole, _nearly_floor(side), side) for side in (-lower, upper))
    return replace(mip, lower=0 - lower, upper=upper)


def _nearly_floor(values: Floats) -> Floats:
    """A quotient such as 0.3 / 0.1 falls just short of the whole number that is meant."""
    return np.floor(values + np.minimum(_ROUNDING * np.abs(values), 0.5))


def with_finite_bounds(mip: Mip, is_linking: Bools) -> Mip:
    """`mip`, which minimises, with bounds on all variables. Those that blocks imply come first."""
    for rows in (~is_linking, np.ones_like(is_linking)):
        mip = _propagated(mip, mip.with_rows(rows), by_need=False)
    mip = _propagated(mip, mip, by_need=True)
    is_loose = ~np.isin(np.arange(len(mip.costs)), mip.matrix[~is_linking].indices)
    mip = _by_linear_programs(mip, mip, is_loose)
    if not _is_wanted(mip, is_loose).any():
        return mip
    is_empty, x = _some_solution(mip)
    if is_empty:
        lower = np.where(_is_open(mip)[0], np.minimum(mip.upper, 0), mip.lower)
        return replace(mip, lower=lower, upper=np.where(_is_open(mip)[1], np.maximum(lower, 0), mip.upper))
    if x is not None:
        mip = _by_linear_programs(mip, _as_good_as(mip, x), is_loose)
    if _is_open(mip).any() and run(mip.in_highs(relaxed=True)) == "Optimal":
        mip = _near_a_vertex(mip)
    for side, variable in np.argwhere(_is_open(mip))[:1].tolist():
        raise InputError(
            f"the variable {mip.names[variable]} is unbounded: no row and no cost keeps it "
            f"{('above -', 'below ')[side]}{_WIDEST:.0e}. Give it a bound, or a coarser unit"
        )
    return mip


def _is_open(mip: Mip) -> Bools:
    """Two rows, which say where the lower and the upper bound are missing or of no use."""
    is_wide = mip.upper - mip.lower > _WIDEST
    return is_wide & (np.abs([mip.lower, mip.upper]) > _WIDEST / 2)


def _is_wanted(mip: Mip, is_loose: Bools) -> Bools:
    """Those, and the generous sides of the variables in no block, which multiply the error of the duals."""
    is_generous = (np.array([-mip.lower, mip.upper]) >= _GENEROUS) & (mip.upper - mip.lower >= _GENEROUS)
    return np.asarray(_is_open(mip) | (is_generous & is_loose))


def _tightened(mip: Mip, lower: Floats, upper: Floats) -> Mip:
    """`mip` with these bounds in place of its generous ones. They are made whole, as data often are."""
    lower, upper = (np.where(mip.is_whole, np.floor(side), np.ceil(side)) for side in (-lower, upper))
    lower = np.where(mip.lower <= -_GENEROUS, np.clip(-lower, mip.lower, np.floor(mip.upper)), mip.lower)
    upper = np.where(
        mip.upper >= _GENEROUS, np.minimum(np.maximum(upper, np.ceil(lower)), mip.upper), mip.upper
    )
    return replace(mip, lower=lower + 0, upper=upper)


def _propagated(mip: Mip, rows: Mip, by_need: bool) -> Mip:
    """`mip` with what the `rows` allow and, `by_need`, with no more of a variable than they can ask for."""
    if max(-mip.lower.min(), mip.upper.max()) < _GENEROUS:
        return mip
    matrix, limits = rows.upper_limits()
    variables, is_positive = matrix.col, matrix.data > 0
    for _ in range(_PASSES):
        before, (lower, upper) = mip, np.outer([-np.inf, np.inf], np.ones(len(mip.costs)))
        allowed = _ends(mip, matrix, limits, others_help=True)
        np.minimum.at(upper, variables[is_positive], allowed[is_positive])
        np.maximum.at(lower, variables[~is_positive], allowed[~is_positive])
        mip = _tightened(mip, lower, upper)
        if by_need:
            mip = _tightened(mip, *_needed(mip, matrix, limits))
        if (before.lower == mip.lower).all() and (before.upper == mip.upper).all():
            break
    return mip


def _needed(mip: Mip, matrix: Any, limits: Floats) -> tuple[Floats, Floats]:
    """Bounds that keep an optimum: a move that gains nothing is of use only as far as a row asks for it."""
    least, most, is_positive = mip.upper.copy(), mip.lower.copy(), matrix.data > 0
    needed = _ends(mip, matrix, limits, others_help=False)
    np.minimum.at(least, matrix.col[is_positive], np.floor(needed[is_positive]))
    np.maximum.at(most, matrix.col[~is_positive], np.ceil(needed[~is_positive]))
    # Where no row and no bound asks for anything, 0 will do.
    least, most = np.where(least < np.inf, least, 0), np.where(most > -np.inf, most, 0)
    least, most = np.where(mip.costs <= 0, least, -np.inf), np.where(mip.costs >= 0, most, np.inf)
    is_idle = least > most
    return np.where(is_idle, most, least), np.where(is_idle, least, most)


def _ends(mip: Mip, matrix: Any, limits: Floats, others_help: bool) -> Floats:
    """For each entry of `matrix`, the value that makes its row tight, with the others at their bounds."""
    rows, variables, values = matrix.row, matrix.col, matrix.data
    terms = values * np.where((values > 0) == others_help, mip.lower[variables], mip.upper[variables])
    is_endless = np.isinf(terms)
    terms[is_endless] = 0
    others = np.bincount(rows, terms, len(limits))[rows] - terms
    sizes = np.bincount(rows, np.abs(terms), len(limits)) + np.abs(limits)
    doubt = np.where(
        np.bincount(rows, is_endless, len(limits))[rows] > is_endless, np.inf, _ROUNDING * sizes[rows]
    )
    return np.asarray((limits[rows] - others + (doubt if others_help else -doubt)) / values)


def _by_linear_programs(mip: Mip, rows: Mip, is_loose: Bools) -> Mip:
    """`mip` with the least and the greatest value that the relaxation of `rows` leaves where wanted."""
    if not (wanted := np.argwhere(_is_wanted(mip, is_loose)).tolist()):
        return mip
    size, ends = len(mip.costs), np.array([mip.lower, mip.upper])
    highs = replace(rows, costs=np.zeros(size)).in_highs(relaxed=True)
    highs.setOptionValue("presolve", "off")
    for side, variable in wanted:
        highs.changeColCost(variable, (1, -1)[side])
        if run(highs) == "Optimal":
            end = solution_of(highs)[variable]
            ends[side, variable] = end + (-1, 1)[side] * _LP_ERROR * (1 + abs(end))
        highs.changeColCost(variable, 0)
    return _propagated(_tightened(mip, *ends), mip, by_need=True)


def _some_solution(mip: Mip) -> tuple[bool, Floats | None]:
    """Whether `mip` surely has no solution, and else one with its best continuous values, if found soon."""
    highs = replace(mip, costs=0 * mip.costs).in_highs()
    highs.setOptionValue("mip_max_nodes", _MOST_NODES)
    if (status := run(highs)) != "Optimal":
        return status in ("Infeasible", "UnboundedOrInfeasible"), None
    x = solution_of(highs)
    lower, upper = (np.where(mip.is_whole, np.rint(x), side) for side in (mip.lower, mip.upper))
    highs = replace(mip, lower=lower, upper=upper).in_highs(relaxed=True)
    return False, solution_of(highs) if run(highs) == "Optimal" else x


def _as_good_as(mip: Mip, x: Floats) -> Mip:
    """`mip` with a row that leaves only the solutions that cost no more than `x`."""
    from scipy.sparse import csr_array, vstack

    limit = mip.costs @ x + _LP_ERROR * (1 + np.abs(mip.costs) @ np.abs(x))
    matrix = vstack([mip.matrix, csr_array(mip.costs[None])], format="csr")
    row_lower, row_upper = np.append(mip.row_lower, -np.inf), np.append(mip.row_upper, limit)
    return replace(mip, matrix=matrix, row_lower=row_lower, row_upper=row_upper)


def _near_a_vertex(mip: Mip) -> Mip:
    """`mip`, whose open variables can drift together at no cost, with the bounds of Cramer's rule.

    With whole coefficients, some optimum lies within one step along each ray from a vertex. Hadamard's
    inequality limits the determinants that both are made of.
    """
    is_open, (matrix, limits) = _is_open(mip).any(axis=0), mip.upper_limits()
    columns, ends = matrix.tocsc()[:, is_open], np.abs([mip.lower, mip.upper])
    if (columns.data % 1).any():
        return mip
    sizes = np.where(_is_open(mip), 0, ends).max(axis=0)
    largest = max((np.abs(limits) + abs(matrix) @ (sizes * ~is_open)).max(initial=0), sizes[is_open].max())
    with np.errstate(over="ignore"):
        reach = is_open.sum() * (largest + 1) * np.sqrt(np.maximum(columns.power(2).sum(axis=0), 1)).prod()
    reach = np.where(is_open, reach + 1, np.inf)
    return _tightened(mip, -reach, reach)
