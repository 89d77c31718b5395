"""The built-in simplex method against HiGHS."""

import numpy as np
import pytest
from problems import knapsack, optimum
from scipy.optimize import LinearConstraint, milp

import mmkp
from mmkp.services.kernels import DenseSimplex, compressed


def random_program(rng, rows, columns):
    """Feasible at `point` and bounded, with free, fixed and degenerate variables and rows."""
    matrix = rng.integers(-2, 4, (rows, columns)) * (rng.random((rows, columns)) < rng.uniform(0.1, 1))
    matrix[0] = 1
    point = rng.integers(0, 2, columns) * (rng.random(columns) < 0.3)
    row_lower = matrix @ point - rng.choice([0, 0, 2, np.inf], rows)
    row_upper = matrix @ point + rng.choice([0, 0, 1, np.inf], rows)
    row_lower[0], row_upper[0] = 0, point.sum() + 1
    lower = np.append(-np.inf, np.zeros(columns - 1))
    return matrix.astype(float), point, lower, row_lower, row_upper


@pytest.mark.parametrize("seed", range(12))
def test_warm_solves_equal_highs(seed):
    rng = np.random.default_rng(seed)
    rows, columns = 2 + 4 * seed, 12 + 10 * seed
    matrix, point, lower, row_lower, row_upper = random_program(rng, rows, columns)
    # The free variable has a row of its own.
    matrix[1], row_lower[1], row_upper[1] = np.eye(columns)[0], -3, 5
    costs, simplex = rng.integers(-3, 4, columns).astype(float), DenseSimplex(rows)
    for step in range(6):
        count = max(np.flatnonzero(point).max(initial=0) + 1, columns * (step + 1) // 6)
        upper = np.where(point, 1, rng.choice([0, 2, np.inf], columns))[:count]
        simplex.add_columns(*compressed(matrix.T[simplex.columns : count]))
        if step == 3:
            simplex.basis = rng.random(rows + count) < 0.5
        own = matrix[:, :count]
        values, duals = simplex.maximise(costs[:count], lower[:count], upper, row_lower, row_upper, bool)
        rows_held = LinearConstraint(own, row_lower, row_upper)
        expected = -milp(-costs[:count], constraints=rows_held, bounds=(lower[:count], upper)).fun
        assert costs[:count] @ values == pytest.approx(expected, abs=1e-6)
        assert min(map(np.min, rows_held.residual(values))) > -1e-6
        rates = np.append(duals, costs[:count] - duals @ own).round(7)
        limits = np.where(rates > 0, np.append(row_upper, upper), np.append(row_lower, lower[:count]))
        assert rates[rates != 0] @ limits[rates != 0] == pytest.approx(expected, abs=1e-4)


def test_an_infeasible_or_unbounded_program_gets_no_answer():
    simplex = DenseSimplex(1)
    simplex.add_columns(*compressed(np.ones((1, 1))))
    assert simplex.maximise([1], [0], [1], [2], [3], bool) is None
    assert simplex.maximise([1], [0], [np.inf], [0], [np.inf], bool) is None
    assert simplex.maximise([1], [0], [np.inf], [0], [4], bool)[0].tolist() == [4]


def test_wrong_shapes_are_refused():
    simplex = DenseSimplex(1)
    with pytest.raises(IndexError, match="no row 1"):
        simplex.add_columns(*compressed(np.ones((1, 2))))
    with pytest.raises(ValueError, match="expected 0 entries"):
        simplex.maximise([1], [0], [1], [0], [1], bool)


def test_a_master_with_more_rows_goes_to_the_next_solver():
    instance, asked = knapsack(2, 12, 6), []
    for rows in (3, 800):
        asked.append(0)

        def counting(problem):
            asked[-1] += 1

        result = mmkp.solve(instance, preset="tree", master=[f"dense:rows={rows}", counting, "highs"])
        assert (result.value, result.notes) == (optimum(instance), ())
    assert asked[0] > 0 == asked[1]
