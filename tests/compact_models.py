"""Seeded compact models in blocks, and what HiGHS says of them as a whole."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_diag, csr_array

import mmkp

INF = np.inf


def _limits(rng, totals):
    """Rows of every sense that the `totals` meet."""
    ends = np.array([(0, 0), (-INF, 0), (-INF, 3), (-2, INF), (0, INF), (-1, 2)])
    return (totals[:, None] + ends[rng.integers(6, size=len(totals))]).T


def _block(rng, decimals, linking):
    """A table with a column for each variable, the block's rows and their limits, and a solution."""
    size, kind = int(rng.integers(2, 5)), rng.integers(4)
    is_whole = rng.random(size) < (0.6 if kind > 1 else 1)
    lower = rng.integers(-3, 2, size) * (kind > 0) * 1.0
    upper = lower + rng.integers(1, 5, size)
    matrix = rng.integers(-4, 6, (rng.integers(1, 4), size)) * (0.5 if decimals else 1)
    x = rng.integers(lower, upper + 1) * 1.0
    limits = _limits(rng, matrix @ x)
    if kind == 0:
        matrix, x, upper[0] = np.array([[-9.0, *rng.integers(1, 7, size - 1)]]), 0 * x, 1
        limits = np.array([[-INF], [0]])
    elif rng.random() < 0.4:
        # Only rows bound the first variable.
        matrix = np.vstack([matrix, np.eye(size)[0] + np.eye(size)[1]])
        limits = np.hstack([limits, matrix[-1:] @ x + np.array([[-2], [3]])])
        lower[0], upper[0] = -INF, INF
    costs = rng.integers(-9, 10, size) + decimals * rng.random(size)
    links = rng.integers(-3, 6, (linking, size)) * (rng.random((linking, size)) < 0.7)
    return np.vstack([costs, lower, upper, is_whole, x, links]), matrix, limits


def random_compact(seed):
    """A `Mip`, each row's block, the sense and the constant. Some are infeasible, and some unbounded."""
    rng = np.random.default_rng(seed)
    linking, parts = int(rng.integers(1, 4)), []
    for _ in range(rng.integers(1, 4)):
        table, matrix, limits = _block(rng, seed % 3 == 0, linking)
        for _copy in range(rng.choice([1, 1, 2, 3])):
            rows, variables = map(rng.permutation, matrix.shape)
            parts.append((table[:, variables], matrix[rows][:, variables], limits[:, rows]))
    tables, matrices, limits = zip(*parts, strict=True)
    ranges = [(-INF, INF), (0, INF), (-INF, 2), (-2, 3), (0, 1)]
    loose = [
        [rng.integers(-4, 5), *ranges[rng.integers(5)], rng.integers(2), 0, *rng.integers(-2, 3, linking)]
        for _ in range(rng.integers(3))
    ]
    table = np.hstack([*tables, np.reshape(loose, (-1, 5 + linking)).T])
    (costs, lower, upper, is_whole, x), links = table[:5], table[5:]
    inner = np.pad(block_diag(matrices).toarray(), ((0, 0), (0, len(loose))))
    of_rows = np.repeat(np.arange(len(parts)), list(map(len, matrices)))
    limits = np.hstack([*limits, _limits(rng, links @ x + rng.integers(-3, 4, linking) * (seed % 5 == 0))])
    if seed % 4 == 1:
        # The last block shares a variable of the first.
        inner[-1, 1] += 1
        limits[:, len(inner) - 1] += x[1]
    names, matrix = [f"v{place}" for place in range(len(x))], csr_array(np.vstack([inner, links]))
    mip = mmkp.Mip(names, costs, lower, upper, is_whole > 0, matrix, *limits)
    return (
        mip,
        np.append(of_rows, [-1] * linking),
        str(rng.choice(["min", "max"])),
        int(rng.integers(-50, 50)),
    )


def highs_optimum(mip, sense, constant=0):
    """The optimum, None if there is no solution, or "unbounded"."""
    sign, rows = 1 if sense == "min" else -1, LinearConstraint(mip.matrix, mip.row_lower, mip.row_upper)

    def within(reach):
        bounds = Bounds(np.maximum(mip.lower, -reach), np.minimum(mip.upper, reach))
        options = {"mip_rel_gap": 0, "presolve": False}
        answer = milp(
            sign * mip.costs, constraints=rows, integrality=mip.is_whole, bounds=bounds, options=options
        )
        assert answer.status in (0, 2)
        return None if answer.status else sign * answer.fun + constant

    near, far = within(2000), within(4000)
    return near if near is None or abs(near - far) < 1 else "unbounded"


def assert_solves(mip, result, expected, constant=0):
    """The value is `expected`, and the named values meet the compact model."""
    if expected is None:
        assert (result.status, result.value, result.values) == ("infeasible", None, {})
        return
    assert result.status == "optimal" and abs(result.value - expected) <= 1e-5 * (1 + abs(expected))
    sign = 1 if result.sense == "max" else -1
    assert all(sign * (point.bound - expected) > -1e-4 for point in result.history)
    x = np.array([result.values[name] for name in mip.names])
    assert (x == result.x).all() and abs(mip.costs @ x + constant - result.value) < 1e-7
    assert all(type(result.values[name]) is int for name in np.array(mip.names)[mip.is_whole])
    assert (mip.lower - 1e-6 <= x).all() and (x <= mip.upper + 1e-6).all()
    assert (mip.row_lower - 1e-5 <= mip.matrix @ x).all() and (mip.matrix @ x <= mip.row_upper + 1e-5).all()
