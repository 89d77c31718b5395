"""Branching rules in the core search."""

import ctypes
import subprocess
import sys
import sysconfig
import traceback
from itertools import pairwise

import numpy as np
import pytest
from problems import assert_solved, knapsack
from scipy import LowLevelCallable

import mmkp
from mmkp.cli import main
from mmkp.knapsack.core.compiled_rule import CTYPES_RULE, NUMBA_SIGNATURE

BUILT_IN = ["stiffest", "reduced-cost", "most-fractional", "pseudocost", "random"]
LONG = mmkp.generate("uncorrelated", 150, 30, seed=1)


def heaviest(node):
    return mmkp.Fix(node.candidates[node.weights[node.candidates].argmax()], 0)


def heaviest_in_c_form(candidates, count, depth, items, x, reduced_costs, weights, profits, answer):
    best = 0
    for place in range(candidates):
        if weights[place] > weights[best]:
            best = place
    answer[0], answer[1] = best, 0


def compiled(function):
    return pytest.importorskip("numba").cfunc(NUMBA_SIGNATURE)(function)


RULES = {
    **{name: name for name in BUILT_IN},
    "python": heaviest,
    "ctypes": CTYPES_RULE(heaviest_in_c_form),
    "any free item": lambda node: mmkp.Fix(node.rng.choice(node.free), node.rng.integers(2)),
    "declining": [lambda node: None if node.depth % 2 else node.free[-1], "pseudocost"],
}


@pytest.fixture(scope="module")
def small():
    instances = [knapsack(seed, 14, 2 + 3 * seed, low=-20 * (seed % 2)) for seed in range(12)]
    copies = knapsack(0, 5, 4)
    return [
        *instances,
        mmkp.Instance(copies.profits.repeat(3, 1), copies.weights.repeat(3), 3 * copies.capacity),
    ]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("name", RULES)
def test_every_rule_gives_the_optimum(name, threads, small):
    for instance in small:
        assert_solved(instance, mmkp.solve(instance, core_branching=RULES[name], threads=threads))
    # Only a longer search starts a second thread.
    longer = mmkp.generate("unit", 26, 12, seed=1) if name in ("any free item", "declining") else LONG
    result = mmkp.solve(longer, core_branching=RULES[name], threads=threads)
    assert (result.status, result.value) == ("optimal", mmkp.solve(longer).value)


def test_rules_give_different_searches_and_repeat_exactly():
    def nodes(rule, seed=0):
        return mmkp.solve(LONG, core_branching=rule, seed=seed).stats.core_nodes

    counts = [nodes(rule) for rule in BUILT_IN]
    assert len({*counts, nodes("random", 1)}) == len(BUILT_IN) + 1
    assert counts == [nodes(rule) for rule in BUILT_IN]
    assert nodes(lambda node: None) == counts[0] == mmkp.solve(LONG).stats.core_nodes


def test_one_rule_in_every_form_gives_one_search():
    numba_rule = compiled(heaviest_in_c_form)
    forms = [heaviest, numba_rule, numba_rule.ctypes, LowLevelCallable(numba_rule.ctypes)]
    assert len({mmkp.solve(LONG, core_branching=rule).stats.core_nodes for rule in forms}) == 1
    assert mmkp.solve(LONG, core_branching=numba_rule, threads=2).value == mmkp.solve(LONG).value


def test_a_cython_rule(tmp_path, monkeypatch):
    pytest.importorskip("Cython")
    (tmp_path / "first_rule.pyx").write_text(
        "from libc.stdint cimport int64_t\n"
        "cdef api void first(int64_t candidates, int64_t count, int64_t depth, int64_t *items, double *x,\n"
        "        double *reduced_costs, double *weights, double *profits, int64_t *answer) noexcept nogil:\n"
        "    answer[0] = 0\n"
    )
    subprocess.run([sys.executable, "-m", "cython", "-3", "first_rule.pyx"], cwd=tmp_path, check=True)
    link = [*sysconfig.get_config_var("LDSHARED").split(), "-fPIC", f"-I{sysconfig.get_path('include')}"]
    subprocess.run([*link, "first_rule.c", "-o", "first_rule.so"], cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    module = __import__("first_rule")
    forms = [LowLevelCallable.from_cython(module, "first"), module.__pyx_capi__["first"]]
    searches = [mmkp.solve(LONG, core_branching=rule) for rule in [*forms, lambda node: node.candidates[0]]]
    assert len({result.stats.core_nodes for result in searches}) == 1


def test_a_node_shows_a_solution_of_its_relaxation():
    instance, depths = mmkp.generate("uncorrelated", 60, 4, seed=3), []

    def rule(node):
        x, free, candidates = node.x, node.free, node.candidates
        assert ((x[candidates] > 0) & (x[candidates] < 1)).all()
        assert set(np.delete(x, candidates)) <= {0, 1}
        # An item may be a little outside its bounds, and is shown at the bound.
        assert instance.weights @ x <= instance.capacity + 0.1 * instance.weights.max()
        assert (np.abs(node.profits[free]) <= instance.profits[:, free].max(axis=0) * 1.001).all()
        assert (node.reduced_costs[candidates] == 0).all()
        assert (node.reduced_costs[free] * (x[free] - 0.5) >= -1e-2).all()
        # The reduced cost is the priced profit less one price for the weight, and one for being an item.
        prices = node.profits[free] - node.reduced_costs[free]
        uses = np.c_[node.weights[free], np.ones(len(free))]
        assert uses @ np.linalg.lstsq(uses, prices)[0] == pytest.approx(prices, abs=0.1)
        assert np.isnan(np.delete(node.profits, free)).all()
        depths.append(node.depth)

    mmkp.solve(instance, core_branching=rule)
    assert len(depths) > 30
    assert set(depths) == set(range(max(depths) + 1))


def test_the_rules_side_comes_first():
    for value in (0, 1):
        seen = []

        def rule(node, value=value, seen=seen):
            seen.append((node.depth, node.candidates[0], node.x))
            return mmkp.Fix(node.candidates[0], value)

        mmkp.solve(LONG, core_branching=rule, finisher="core-search:effort=3000", node_limit=1)
        firsts = [x[item] for (above, item, _), (depth, _, x) in pairwise(seen) if depth > above]
        # The second child comes right after its parent only if the first was pruned at once.
        assert np.mean(np.equal(firsts, value)) > 0.55


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda node: -1, "there is no item -1"),
        (lambda node: 10**30, "there is no item"),
        (lambda node: np.setdiff1d(range(150), node.free)[0], "is not free"),
        (lambda node: True, "expected an item's position"),
        (lambda node: 0.5, "expected an item's position"),
        (lambda node: sys.exit(), "SystemExit"),
        (CTYPES_RULE(lambda *arguments: None), "without setting"),
        (CTYPES_RULE(lambda *arguments: arguments[-1].__setitem__(0, arguments[1])), "a position below"),
        (
            CTYPES_RULE(lambda *arguments: [arguments[-1].__setitem__(j, 2 * j) for j in (0, 1)] and None),
            "0 or 1",
        ),
        (ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)(abs), "signature"),
    ],
)
def test_a_wrong_answer_is_a_plugin_error(rule, message, threads):
    with pytest.raises(mmkp.PluginError, match=f"core_branching.*{message}"):
        mmkp.solve(LONG, core_branching=rule, threads=threads)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_late_exception_keeps_its_traceback(threads):
    calls = iter(range(5000))

    def failing(node):
        next(calls)

    with pytest.raises(mmkp.PluginError, match=r"core_branching 'failing'.*StopIteration") as caught:
        mmkp.solve(LONG, core_branching=failing, threads=threads)
    assert traceback.extract_tb(caught.value.__cause__.__traceback__)[-1].name == "failing"


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_exception_in_numba_is_a_plugin_error():
    def dividing(candidates, count, depth, items, x, reduced_costs, weights, profits, answer):
        answer[0] = 0 // depth

    with pytest.raises(mmkp.PluginError, match="raised an exception"):
        mmkp.solve(LONG, core_branching=compiled(dividing))


def test_a_rule_can_stop_the_solve():
    result = mmkp.solve(LONG, core_branching=lambda node: node.stop() if node.depth > 8 else None)
    assert result.status == "stopped"
    assert result.value <= mmkp.solve(LONG).value <= result.bound


def test_a_rule_that_was_never_asked_is_noted():
    assert "never consulted" in mmkp.solve(knapsack(0, 6), preset="paper", core_branching="random").notes[0]


def test_the_command_line_names_a_rule(tmp_path, capsys):
    mmkp.write(knapsack(0), tmp_path / "small.json")
    assert main(["solve", str(tmp_path / "small.json"), "--core-branching", "pseudocost"]) == 0
    assert "core_branching pseudocost" in capsys.readouterr().out


def test_an_exception_after_numba_has_answered_is_a_plugin_error_too(capfd):
    def late(candidates, count, depth, items, x, reduced_costs, weights, profits, answer):
        answer[0] = 0
        raise ValueError("too late")

    before = sys.unraisablehook
    with pytest.raises(mmkp.PluginError, match=r"raised an exception.*too late"):
        mmkp.solve(LONG, core_branching=compiled(late))
    assert sys.unraisablehook is before and "Exception ignored" not in capfd.readouterr().err
