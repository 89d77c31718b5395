"""The master on HiGHS, warm-started."""

from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mmkp import MasterProblem, MasterSolution
from mmkp.services.kernels import compressed

if TYPE_CHECKING:
    from highspy import Highs, HighsBasis

#: HiGHS runs in slices of this many seconds, so that limits and Ctrl-C are noticed.
_SLICE = 0.2
#: A solve that cycles is given up after so many pivots. Fewer would give up on large sound masters.
_MOST_PIVOTS = 200_000
#: With fewer rows, a fresh start takes less time than carrying a basis over.
_FEW_ROWS = 15
#: Values of HiGHS's option `simplex_strategy`.
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


class _Kept(NamedTuple):
    basis: "HighsBasis"
    row_keys: Any
    column_keys: Any


def _counted(starts: np.ndarray, positions: np.ndarray, values: np.ndarray) -> tuple[Any, ...]:
    return len(values), starts, positions, values


class HighsMaster:
    """HiGHS through highspy, keeping its basis from solve to solve."""

    def __init__(self) -> None:
        self._highs: Highs | None = None
        self._epoch = -1
        self._strategy = _DUAL_SIMPLEX
        self._last: _Kept | None = None

    def mmkp_solve_master(self, problem: MasterProblem) -> MasterSolution | None:
        """The optimal values and duals of `problem`, or None if HiGHS failed twice or had to stop."""
        for _attempt in range(2):
            highs = self._update(problem)
            # HiGHS reports a rejected row or column by a status alone, and would solve what is left.
            complete = (highs.getNumRow(), highs.getNumCol()) == (len(problem.row_lower), len(problem.costs))
            if complete and self._run(highs, problem):
                solution = highs.getSolution()
                if problem.row_keys is not None and len(problem.row_keys) >= _FEW_ROWS:
                    self._last = problem.memo[self] = _Kept(
                        highs.getBasis(), problem.row_keys, problem.column_keys
                    )
                return MasterSolution(
                    *(np.fromiter(v, float, len(v)) for v in (solution.col_value, solution.row_dual))
                )
            # A basis can go bad numerically; a fresh start usually mends that.
            self._epoch, self._last = -1, None
            if problem.should_stop():
                break
        return None

    def _run(self, highs: "Highs", problem: MasterProblem) -> bool:
        import highspy

        seconds = _SLICE
        while True:
            highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
            highs.run()
            status = highs.getModelStatus()
            if status != highspy.HighsModelStatus.kTimeLimit or problem.should_stop():
                return status == highspy.HighsModelStatus.kOptimal
            if highs.getInfo().simplex_iteration_count <= 0:
                seconds *= 2

    def _restart(self, problem: MasterProblem) -> "Highs":
        # Most solves end without a master, and in less time than this import takes.
        import highspy

        if self._highs is None:
            self._highs = highspy.Highs()
            self._highs.setOptionValue("output_flag", False)
            self._highs.setOptionValue("presolve", "off")
            self._highs.setOptionValue("solver", "simplex")
            self._highs.setOptionValue("simplex_iteration_limit", _MOST_PIVOTS)
        self._highs.clearModel()
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._epoch = problem.epoch
        self._upper = self._row_lower = self._row_upper = np.zeros(0)
        return self._highs

    def _carry_over(self, highs: "Highs", kept: "_Kept", problem: MasterProblem) -> None:
        """Give `highs` the `kept` basis, for the rows and columns of `problem`. It mends what has gone."""
        import highspy

        assert problem.row_keys is not None and problem.column_keys is not None
        basis, status = highspy.HighsBasis(), highspy.HighsBasisStatus
        of_row = dict(zip(kept.row_keys.tolist(), kept.basis.row_status, strict=True))
        of_column = dict(zip(kept.column_keys.tolist(), kept.basis.col_status, strict=True))
        basis.row_status = list(map(of_row.get, problem.row_keys.tolist(), repeat(status.kBasic)))
        basis.col_status = list(map(of_column.get, problem.column_keys.tolist(), repeat(status.kLower)))
        highs.setBasis(basis)

    def _update(self, problem: MasterProblem) -> "Highs":
        """Tell HiGHS what has changed since the last solve."""
        is_new = self._highs is None or problem.epoch != self._epoch
        kept = (problem.start or {}).get(self) or (self._last if is_new else None)
        highs = self._restart(problem) if self._highs is None or is_new else self._highs
        rows, columns = len(self._row_lower), len(self._upper)
        lower, upper = problem.lower, problem.upper
        row_lower, row_upper = problem.row_lower, problem.row_upper
        changed = (upper[:columns] != self._upper).nonzero()[0]
        if len(changed):
            highs.changeColsBounds(len(changed), changed.astype(np.int32), lower[changed], upper[changed])
        moved = ((row_lower[:rows] != self._row_lower) | (row_upper[:rows] != self._row_upper)).nonzero()[0]
        for row in moved.tolist():
            highs.changeRowBounds(row, row_lower[row], row_upper[row])
        if new_rows := len(row_lower) - rows:
            entries = _counted(
                *compressed(problem.matrix[rows:, :columns] if columns else np.zeros((new_rows, 0)))
            )
            highs.addRows(new_rows, row_lower[rows:], row_upper[rows:], *entries)
        if columns < len(upper):
            entries = _counted(*problem.sparse_columns(columns))
            highs.addCols(
                len(upper) - columns, problem.costs[columns:], lower[columns:], upper[columns:], *entries
            )
        # New columns alone leave the basis feasible, which suits the primal method.
        strategy = _DUAL_SIMPLEX if len(changed) or len(moved) or rows < len(row_lower) else _PRIMAL_SIMPLEX
        if kept is not None and self._last is not None:
            self._carry_over(highs, kept, problem)
            only_columns_went = kept is self._last and np.array_equal(
                kept.row_keys, np.asarray(problem.row_keys)
            )
            strategy = _PRIMAL_SIMPLEX if only_columns_went else _DUAL_SIMPLEX
        if strategy != self._strategy:
            highs.setOptionValue("simplex_strategy", strategy)
            self._strategy = strategy
        self._upper, self._row_lower, self._row_upper = upper.copy(), row_lower.copy(), row_upper.copy()
        return highs
