"""Problems written in cvxpy."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
from problems import example

import mmkp
from mmkp.study import Study

classics = example("cvxpy_models")


def solved(problem, linking, **settings):
    """The result, which equals HiGHS's and has left a feasible solution in the variables."""
    result = mmkp.solve(mmkp.from_cvxpy(problem, linking=linking), **settings)
    assert result.status == "optimal" and problem.objective.value == pytest.approx(result.value)
    assert max(np.max(constraint.violation()) for constraint in problem.constraints) < 1e-6
    assert result.value == pytest.approx(problem.solve(cp.HIGHS, mip_rel_gap=0), 1e-5)
    return result


@pytest.mark.parametrize(
    ("build", "sizes", "pricer"),
    [
        (classics.lot_sizing, (5, 6, 3), "MipPricer"),
        (classics.facility_location, (4, 10), "InUseKnapsack"),
        (classics.p_median, (12, 3), "InUseKnapsack"),
        (classics.max_min_allocation, (3, 10), "KnapsackPricer"),
    ],
)
def test_classic_models_equal_highs(build, sizes, pricer):
    model = mmkp.from_cvxpy(*build(*sizes))
    assert [type(block.pricer).__name__ for block in model.blocks] == [pricer] * sizes[0]
    assert type(solved(*build(*sizes)).value) is int


def test_branching_on_the_costliest_variable_settles_the_sites_first():
    model, settings = (
        mmkp.from_cvxpy(*classics.facility_location(4, 10)),
        {"record_tree": True, "heuristic": "none"},
    )
    result = mmkp.solve(model, branching="costliest", **settings)
    variable = int(result.tree[1].decision.split("[")[1].split("]")[0])
    assert -model.objective[variable] > 300


def packing(weights=(5, 4, 4, 3, 3, 1), bins=5):
    x, y = (
        cp.Variable((bins, len(weights)), boolean=True, name="x"),
        cp.Variable(bins, boolean=True, name="y"),
    )
    once, room = cp.sum(x, axis=0) == 1, x @ np.array(weights) <= 7 * y
    return cp.Problem(cp.Minimize(cp.sum(y) + 10), [room, once, x[:, 0] <= y]), [once]


def test_identical_blocks_are_joined_and_the_log_says_so(capsys):
    (block,) = mmkp.from_cvxpy(*packing()).blocks
    assert (block.count, block.fixed_cost, block.size, type(block.pricer)) == (
        (0, 5),
        1,
        6,
        mmkp.KnapsackPricer,
    )
    result = solved(*packing(), progress=True)
    assert "found 5 blocks (1 distinct) and 6 linking rows\nthe compiled knapsack" in capsys.readouterr().err
    assert result.notes[-1] == "the root's bound is 12.8571429, and the compact LP's 12.8571429"
    assert result.value == 13 and sum(result.values[f"y[{place}]"] for place in range(5)) == 3


def test_identical_blocks_in_any_order_and_blocks_that_only_look_so():
    def ring(order, step):
        x = cp.Variable(6, integer=True)
        edges = [x[order[i]] + x[order[(i + step) % 6]] for i in order]
        return x, [x >= 0, x <= 2, *(edge <= 3 if order[0] else -edge >= -3 for edge in edges)]

    rings = [ring(list(range(6)), 1), ring([3, 0, 5, 1, 4, 2], 1), ring(list(range(6)), 2)]
    total = sum(cp.sum(x) for x, _ in rings)
    problem = cp.Problem(
        cp.Maximize(total), [limit := total <= 40, *(row for _, rows in rings for row in rows)]
    )
    # The last is two triangles, which have the same rows at each variable as a ring of six.
    assert [block.count[1] for block in mmkp.from_cvxpy(problem, limit).blocks] == [2, 2]
    assert solved(problem, limit).value == 26


def test_attributes_parameters_and_piecewise_linear_atoms():
    x, free = cp.Variable((2, 3), integer=True), cp.Variable(2, bounds=[-3, np.array([4, 1])])
    loss, price = cp.Variable(nonpos=True), cp.Parameter(value=2.5)
    linking = [cp.sum(x, axis=0) <= 4, [free == x[:, 0] - 0.5, loss <= 3 - x[0, 1]]]
    blocks = [cp.sum(cp.abs(x), axis=1) <= np.array([7, 8])]
    goal = cp.min(x @ np.array([3, 2, 1])) - cp.norm1(free) + price * loss - cp.pos(x[1, 2] - 1) + 7
    result = solved(cp.Problem(cp.Maximize(goal), [linking[0], *linking[1], *blocks]), linking)
    assert len(result.x) == len(result.values) == 9 and "tolerances" in "".join(result.notes)


@pytest.mark.parametrize("axis", [0, 1])
def test_a_cumulative_sum_adds_no_variables(axis):
    x, profits = cp.Variable((3, 4), boolean=True), np.arange(12).reshape(3, 4) % 5
    limit, totals = cp.cumsum(cp.sum(x, axis=1 - axis)) <= 4, cp.cumsum(x, axis=axis)
    problem = cp.Problem(cp.Maximize(cp.sum(cp.multiply(profits, totals))), [limit, totals <= 2])
    assert mmkp.from_cvxpy(problem, limit).size == 12
    solved(problem, limit)


def test_slacks_that_only_their_costs_bound():
    x, over, under = cp.Variable((2, 3), boolean=True), cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    balance = cp.sum(x @ np.array([4, 7, 9])) + under - over == 21.5
    solved(cp.Problem(cp.Minimize(3 * over + under), [balance, cp.sum(x, axis=1) <= 2]), balance)


def test_free_variables_that_drift_together_at_no_cost():
    x, one, other = cp.Variable((2, 3), boolean=True), cp.Variable(integer=True), cp.Variable(integer=True)
    balance = cp.sum(x @ np.array([4, 7, 9])) + 6 * one - 9 * other == 2
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [balance, cp.sum(x, axis=1) <= 2])
    for permutation in range(4):
        assert solved(problem, balance, permutation=permutation, node_limit=300).value == 4


def test_a_large_coefficient_lets_nothing_through():
    made, is_on = cp.Variable(3, nonneg=True), cp.Variable(3, boolean=True)
    demand, costs = cp.sum(made) >= 0.5, np.array([50, 60, 70]) @ is_on + np.array([9, 2, 1]) @ made
    problem = cp.Problem(cp.Minimize(costs), [demand, made <= 1e8 * is_on])
    result = mmkp.solve(mmkp.from_cvxpy(problem, demand))
    assert (result.status, result.value, is_on.value.tolist()) == ("optimal", 54.5, [1, 0, 0])


@pytest.mark.parametrize("fault", ["linking", "block", "bounds", "parity"])
def test_an_infeasible_problem_clears_its_variables(fault):
    x, slack = cp.Variable((2, 2), integer=True), cp.Variable()
    rows = {"block": cp.sum(x[0]) >= 9, "bounds": x[0, 0] == 0.5, "parity": 2 * x[0, 0] - 2 * x[0, 1] == 1}
    linking = [cp.sum(x) >= (99 if fault == "linking" else 1), slack <= x[1, 1]]
    problem = cp.Problem(
        cp.Minimize(-slack), [*linking, x >= 0, cp.sum(x, axis=1) <= 5, rows.get(fault, x <= 9)]
    )
    x.value = np.ones((2, 2))
    assert mmkp.solve(mmkp.from_cvxpy(problem, linking)).status == "infeasible" and x.value is None


X = cp.Variable((2, 2), integer=True, name="x")
LINK, ROWS = cp.sum(X) <= 3, [X >= 0, cp.sum(X, axis=1) <= 2]
GOAL = cp.Maximize(cp.sum(X))


@pytest.mark.parametrize(
    ("goal", "rows", "linking", "message"),
    [
        (cp.Minimize(cp.sum_squares(X)), ROWS, LINK, "not linear: the objective"),
        (GOAL, [*ROWS, X[0, 0] * X[0, 1] <= 1], LINK, "not linear: constraint 3"),
        (GOAL, [*ROWS, cp.norm(X[0]) <= 1], LINK, "not linear: constraint 3"),
        (GOAL, [*ROWS, cp.abs(X[0, 0]) >= 1], LINK, "not linear: constraint 3"),
        (GOAL, ROWS, [LINK, cp.sum(X) <= 3], r"linking\[1\], .* is not in the problem"),
        (GOAL, ROWS, [0], r"linking\[0\], 0, is not in the problem"),
        (GOAL, ROWS, [LINK, ROWS], "there is no block"),
        (cp.Minimize(X[0, 0]), [X[:, 0] <= X[:, 1]], LINK, r"the variable x\[\d,\d\] is unbounded"),
        (GOAL, [*ROWS, X[0, 0] <= cp.Parameter(name="p")], LINK, "the parameter p has no value"),
        (GOAL, [*ROWS, cp.Variable((2, 2), symmetric=True, name="s") <= X], LINK, "s is declared symmetric"),
        (cp.Maximize(np.inf * X[0, 0]), ROWS, LINK, "finite"),
    ],
)
def test_bad_input_is_refused_with_the_cause(goal, rows, linking, message):
    with pytest.raises(mmkp.InputError, match=message):
        mmkp.from_cvxpy(cp.Problem(goal, [LINK, *rows]), linking)


def test_a_single_block_gets_a_hint():
    gets, worst = cp.Variable((3, 5), boolean=True), cp.Variable(name="worst")
    once = cp.sum(gets, axis=0) <= 1
    result = solved(cp.Problem(cp.Maximize(worst), [once, gets @ np.arange(1, 6) >= worst]), once)
    assert any("try the rows of worst as linking rows" in note for note in result.notes)


def test_a_pricer_of_ones_own_replaces_one_block():
    class Counting(mmkp.MipPricer):
        calls = 0

        def price_quickly(self, request):
            Counting.calls += 1
            return super().price_quickly(request)

    problem, linking = classics.lot_sizing(3, 4)
    model = mmkp.from_cvxpy(
        problem, linking, pricers=lambda b: Counting(b) if "[1,0]" in b.names[0] else None
    )
    result = mmkp.solve(model)
    assert result.value == solved(problem, linking).value and Counting.calls
    assert "Counting prices 1 block" in result.notes


def test_results_checkpoints_and_studies(tmp_path):
    problem, linking = classics.lot_sizing(3, 5, seed=3)
    model, settings = mmkp.from_cvxpy(problem, linking), {"heuristic": "none", "node_limit": 2}
    parts = [mmkp.solve(model, checkpoint=tmp_path / "saved", **settings) for _ in range(8)]
    whole = mmkp.solve(pickle.loads(pickle.dumps(model)))
    assert (parts[0].status, parts[-1].status, parts[-1].value) == ("node-limit", "optimal", whole.value)
    whole.save(tmp_path / "result.json")
    loaded = mmkp.Result.load(tmp_path / "result.json")
    assert (loaded.values, loaded.columns, loaded.x.tolist()) == (
        whole.values,
        whole.columns,
        whole.x.tolist(),
    )
    assert mmkp.solve(model, initial=loaded, time_limit=0).value == whole.value
    rows = Study({"lots": model}, grid={"branching": ["pseudocost"]}).run(tmp_path / "study").rows
    assert [row["value"] for row in rows] == [whole.value]
