"""The master on cvxpy."""

import cvxpy
import numpy as np

from mmkp import InputError, MasterProblem, MasterSolution
from mmkp_plugins.master.lp_interrupts import run_interruptibly

_TIME_LIMIT_OPTION = {
    "HIGHS": "time_limit",
    "CLARABEL": "time_limit",
    "SCS": "time_limit_secs",
    "OSQP": "time_limit",
}


class CvxpyMaster:
    """cvxpy with ECOS, or with any other installed LP `solver`."""

    def __init__(self, solver: str = "ECOS") -> None:
        self._solver = solver.upper()
        # Listing the installed solvers imports them all, so ask about this one first.
        known = cvxpy.reductions.solvers.defines
        found = known.SOLVER_MAP_CONIC.get(self._solver) or known.SOLVER_MAP_QP.get(self._solver)
        if found is None or not found.is_installed():
            raise InputError(f"no solver {solver!r}; installed are {', '.join(cvxpy.installed_solvers())}")

    def mmkp_solve_master(self, problem: MasterProblem) -> MasterSolution | None:
        """The values and duals of the master `problem`, or None if the solver finds none."""
        used = np.flatnonzero((problem.lower != 0) | (problem.upper != 0))
        matrix, lower, upper = problem.matrix[:, used], problem.lower[used], problem.upper[used]
        v = cvxpy.Variable(len(used))
        equal = problem.row_lower == problem.row_upper
        below, above = np.isfinite(problem.row_upper) & ~equal, np.isfinite(problem.row_lower) & ~equal
        floored, capped = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
        # Every inequality is written with <=, whose dual cvxpy reports as the rate of change.
        inequalities = np.vstack([matrix[below], -matrix[above]])
        limits = np.concatenate([problem.row_upper[below], -problem.row_lower[above]])
        constraints = [matrix[equal] @ v == problem.row_lower[equal], v[floored] >= lower[floored]]
        if len(capped):
            constraints.append(v[capped] <= upper[capped])
        if len(limits):
            constraints.append(inequalities @ v <= limits)
        if not self._solve(cvxpy.Problem(cvxpy.Maximize(problem.costs[used] @ v), constraints), problem):
            return None
        values, duals = np.zeros(len(problem.costs)), np.zeros(len(equal))
        values[used], duals[equal] = v.value, constraints[0].dual_value
        if len(limits):
            rates = np.atleast_1d(constraints[-1].dual_value)
            duals[below] += rates[: below.sum()]
            duals[above] -= rates[below.sum() :]
        return MasterSolution(values, duals)

    def _solve(self, program: cvxpy.Problem, problem: MasterProblem) -> bool:
        options = {}
        if self._solver in _TIME_LIMIT_OPTION and problem.seconds_left < 1e9:
            options[_TIME_LIMIT_OPTION[self._solver]] = max(problem.seconds_left, 1e-3)
        try:
            data, chain, inverse = program.get_problem_data(self._solver, solver_opts=options)
            answer = run_interruptibly(
                self._solver, lambda: chain.solve_via_data(program, data, solver_opts=options)
            )
        except cvxpy.SolverError:
            return False
        # `unpack_results` would warn of an inaccurate answer, which the engine allows for anyway.
        solution = chain.invert(answer, inverse)
        if solution.status not in (cvxpy.OPTIMAL, cvxpy.OPTIMAL_INACCURATE):
            return False
        program.unpack(solution)
        return all(row.dual_value is not None for row in program.constraints)
