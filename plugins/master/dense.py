"""The master on a built-in simplex method, for few rows."""

from typing import NamedTuple

import numpy as np

from mmkp import MasterProblem, MasterSolution
from mmkp.services.kernels import DenseSimplex


class _Kept(NamedTuple):
    """A basis by its keys: the rows that bind, and the columns that are basic."""

    rows: np.ndarray
    columns: np.ndarray


class DenseMaster:
    """A built-in simplex method, which is several times as quick as HiGHS on small masters.

    It declines a larger master, and one on which it fails, so name another solver after it.

    Args:
        rows: The most rows of a master that it takes.
    """

    def __init__(self, rows: int = 800) -> None:
        self._most_rows = rows
        self._simplex: DenseSimplex | None = None
        self._epoch = -1
        self._last: _Kept | None = None

    def mmkp_solve_master(self, problem: MasterProblem) -> MasterSolution | None:
        """The optimal values and duals of `problem`, or None if it is declined."""
        rows, simplex = len(problem.row_lower), self._simplex
        if rows > self._most_rows:
            return None
        kept = problem.start and problem.start.get(self)
        if simplex is None or problem.epoch != self._epoch or rows != simplex.rows:
            simplex = self._simplex = DenseSimplex(rows)
            self._epoch, kept = problem.epoch, kept or self._last
        simplex.add_columns(*problem.sparse_columns(simplex.columns))
        if kept and problem.row_keys is not None and problem.column_keys is not None:
            binds, is_basic = np.isin(problem.row_keys, kept.rows), np.isin(problem.column_keys, kept.columns)
            simplex.basis = np.concatenate([~binds, is_basic])
        bounds = problem.lower, problem.upper, problem.row_lower, problem.row_upper
        answer = simplex.maximise(problem.costs, *bounds, problem.should_stop)
        if answer is None:
            self._simplex = None
            return None
        if problem.row_keys is not None and problem.column_keys is not None:
            basis = simplex.basis
            self._last = _Kept(problem.row_keys[~basis[:rows]], problem.column_keys[basis[rows:]])
            problem.memo[self] = self._last
        return MasterSolution(*answer)
