"""Certificates of every kind of instance hold, and agree with brute force."""

import errno
import io
import math
import re
import signal
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import ruled
from problems import knapsack, optimum

import mmkp
from mmkp import Constraint, Instance
from mmkp.certificate.checking.vipr import Certificate
from mmkp.certificate.checking.words import Words
from mmkp.certificate.writing import draft
from mmkp.common import clock
from mmkp.running import certifying


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.vipr"


def certified(instance, path, **settings):
    """The optimum that the certificate claims, once it has been checked."""
    result = mmkp.solve(instance, certificate=path, **settings)
    assert not [note for note in result.notes if "certificate" in note]
    assert (verdict := mmkp.verify(instance, path)), str(verdict)
    claim = re.search(r"^RTP (?:infeas|range (\S+) \1)$", path.read_text(), re.MULTILINE)[1]
    return claim and Fraction(claim)


def best(totals, objective):
    optima = [max(column) for column in zip(*totals, strict=True)]
    if objective == "regret":
        totals = [[own - total for own, total in zip(optima, row, strict=True)] for row in totals]
    return (
        max(map(min, totals), default=None) if objective == "max-min" else min(map(max, totals), default=None)
    )


def proof_lines(path):
    return path.read_text().partition("\nDER ")[2].splitlines()[1:]


@pytest.mark.parametrize("objective", ["max-min", "min-max", "regret"])
def test_rules_decimals_and_negative_profits(path, objective):
    cases = list(map(ruled.case, range(60)))
    for instance, totals in cases:
        assert certified(instance, path, objective=objective) == best(totals.values(), objective)
    assert any(not totals for _, totals in cases)


@pytest.mark.parametrize("objective", ["max-min", "min-max", "regret"])
def test_quantities(path, objective):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        profits, weights, most = rng.integers(-9, 40, (3, 4)), rng.integers(0, 20, 4), rng.integers(0, 7, 4)
        jobs, capacity = rng.integers(0, 9, 4), int(weights @ most * 0.6)
        rule = Constraint(jobs, lb=(least := int(jobs @ most * 0.4)))
        counts = np.array(list(product(*(range(own + 1) for own in most))))
        totals = counts[(counts @ weights <= capacity) & (counts @ jobs >= least)] @ profits.T
        instance = Instance(profits, weights, capacity, quantities=most, constraints=[rule])
        assert certified(instance, path, objective=objective) == best(totals.tolist(), objective)


def test_huge_quantities(path):
    instance = Instance([[3, 5], [4, 1]], [2, 3], 10**12 + 1, quantities=[math.inf, 10**9])
    assert certified(instance, path) == 3 * ((10**12 + 1 - 3 * (10**9 - 1)) // 2) + 5 * (10**9 - 1)


@pytest.mark.parametrize("high", [1, 3, 100, 10**7, 10**13])
def test_small_and_large_numbers(path, high):
    for seed in range(10):
        instance = knapsack(seed, items=12, low=0, high=high)
        assert certified(instance, path) == optimum(instance)


@pytest.mark.parametrize(
    ("instance", "value"),
    [
        (Instance(np.zeros((2, 0), int), [], 5), 0),
        (Instance([[0, 0], [1, 2]], [1, 1], 5), 0),
        (Instance([[4, 5]], [0, 0], 0), 9),
        (Instance([[4, 5]], [7, 10**15], 3), 0),
        (Instance([[4, 5], [1, 1]], [1, 1], 1, offsets=[0.25, 10**12]), Fraction(21, 4)),
        (Instance([[4, 5]], [1, 1], 2, constraints=[Constraint([0, 0], lb=1)]), None),
        (Instance([[4, 5]], [1, 1], 2, constraints=[Constraint([2, 2], lb=1, ub=1)]), None),
        (Instance([[4, 5]], [2, 2], 3, include=[0, 1]), None),
    ],
)
def test_corner_cases(path, instance, value):
    assert certified(instance, path) == value


def has_a_split_on(path, is_wanted):
    """Whether some assumption inside the tree, whose last use is given, has coefficients that are wanted."""
    splits = (line.split() for line in proof_lines(path) if re.search(r"{ asm } \d", line))
    return any(is_wanted(list(map(int, words[5:-4:2]))) for words in splits)


def structured(kind, seed, items=16):
    rng = np.random.default_rng(seed)
    weights, profits = rng.integers(20, 60, items), rng.integers(1, 100, (3, items))
    if kind == "strong":
        profits = weights + 30 + profits % 3
    elif kind == "clusters":
        weights, profits = (numbers[..., np.arange(items) % 3] for numbers in (weights, profits))
    elif kind == "divisors":
        profits = profits // 8 * np.array([[7], [11], [13]])
    elif kind == "sharing":
        profits = profits * (np.arange(items) % 3 == np.arange(3)[:, None])
    return Instance(profits, weights, int(weights.sum()) // 2)


@pytest.mark.parametrize(
    ("kind", "has_fired"),
    [
        ("plain", lambda path: has_a_split_on(path, lambda values: set(values) == {1, -1})),
        ("strong", lambda path: has_a_split_on(path, lambda values: values.count(1) == len(values) > 8)),
        ("clusters", lambda path: has_a_split_on(path, lambda values: values in ([1] * 5, [1] * 6))),
        ("divisors", lambda path: re.search(r"{ lin 2 \d+ 1 \d+ -(7|11|13) }", path.read_text())),
        ("sharing", lambda path: re.search(r"{ uns (\d+) \1 ", path.read_text())),
    ],
)
def test_each_shortcut_fires_and_equals_brute_force(path, kind, has_fired):
    fired = 0
    for seed in range(8):
        instance = structured(kind, seed)
        assert certified(instance, path) == optimum(instance)
        fired += bool(has_fired(path))
    assert fired


def test_a_divisor_that_shows_once_items_are_fixed(path):
    profits = 6 * np.random.default_rng(1).integers(5, 12, (2, 16))
    profits[:, :6] = [[1001], [1003]]
    instance = Instance(profits, [1] * 6 + list(range(20, 30)), 130)
    assert certified(instance, path) == optimum(instance)
    assert re.search(r"{ rnd 1 \d+ 1/6 }", path.read_text())


@pytest.mark.parametrize("family", ["deviation", "weak", "strong", "sharing", "clustered", "votes"])
def test_larger_instances(path, family):
    instance = mmkp.generate(family, 150, 2 if family == "weak" else 4, seed=3)
    assert certified(instance, path) == mmkp.solve(instance, preset="fast").value


def test_rows_are_forgotten_also_after_their_text_has_left_the_memory(path, monkeypatch):
    instance = mmkp.generate("uncorrelated", 60, 10, seed=2)
    certified(instance, path)
    whole = path.read_bytes()
    monkeypatch.setattr(draft, "PIECE_BYTES", 100)
    certified(instance, path)
    assert path.read_bytes() == whole
    certificate = Certificate(Words(io.BytesIO(whole)))
    certificate.check_solutions(), list(certificate.steps())
    assert certificate.most_held < certificate.derived / 5


def test_the_model_is_the_instances_own(path):
    certified(Instance([[3, 1], [1, 2.5]], [2, 3], 3.5, exclude=[0]), path)
    assert path.read_text().partition("\nDER")[0].splitlines() == [
        *("VER 1.0", "VAR 3", "x0 x1 z", "INT 2", "0 1", "OBJ max", "1 2 1", "CON 7 4"),
        *("lo0 G 0 1 0 1", "up0 L 0 1 0 1", "lo1 G 0 1 1 1", "up1 L 1 1 1 1", "capacity L 7/2 2 0 2 1 3"),
        *("s0 L 0 3 0 -3 1 -1 2 1", "s1 L 0 3 0 -1 1 -5/2 2 1", "RTP range 1 1", "SOL 1", "best 2 1 1 2 1"),
    ]


@pytest.mark.parametrize(("suffix", "magic"), [("gz", b"\x1f\x8b"), ("bz2", b"BZh"), ("xz", b"\xfd7z")])
def test_compression(tmp_path, suffix, magic):
    path, instance = tmp_path / f"proof.vipr.{suffix}", knapsack(1)
    mmkp.solve(instance, certificate=path)
    packed = path.read_bytes()
    assert packed.startswith(magic) and mmkp.verify(instance, path)
    path.write_bytes(packed[:-9])
    assert "damaged" in mmkp.verify(instance, path).failed[0]


@pytest.mark.parametrize(
    ("problem", "settings", "message"),
    [
        (Instance([[math.pi, math.e]], [1, 1], 1), {}, "too many digits"),
        (Instance([[1, 2]], [math.pi, math.e], 4), {}, "too many digits"),
        (Instance([[1, 2]], [1000, 1], 9, quantities=[10**15, 1]), {}, "capacity are too large"),
        (knapsack(1), {"solutions": 2}, "best value alone"),
        (knapsack(1), {"tie_break": "mean"}, "best value alone"),
        (mmkp.KnapsackModel(knapsack(1)), {}, "not for a general model"),
        (knapsack(1), {"certificate": "no/such/folder.vipr"}, "cannot write no/such"),
    ],
)
def test_what_cannot_be_certified_is_refused_before_the_solve(path, monkeypatch, problem, settings, message):
    monkeypatch.setattr(mmkp.solver, "_solve", None)
    with pytest.raises(mmkp.InputError, match=message):
        mmkp.solve(problem, **{"certificate": path} | settings)


def test_a_wrong_result_gets_no_certificate(path):
    instance = knapsack(2)
    result = mmkp.solve(instance)
    for wrong, message in [
        (replace(result, x=0 * result.x), "not optimal"),
        (replace(result, x=0 * result.x + 1), "breaks the row capacity"),
        (replace(result, x=None, status=mmkp.Status.INFEASIBLE), "not optimal"),
    ]:
        with pytest.raises(mmkp.NotCertified, match=message):
            mmkp.certify(instance, wrong, path)
    with pytest.raises(mmkp.InputError, match="other data"):
        mmkp.certify(knapsack(3), result, path)
    assert not list(path.parent.iterdir())


def test_limits_leave_the_result_and_no_file(path):
    instance = mmkp.generate("uncorrelated", 60, 10, seed=2)
    result = mmkp.solve(instance, certificate=path, preset="tree", node_limit=1)
    assert result.notes[-1] == "no certificate was written: the solve ended with the status node-limit"
    assert result.value and not path.exists()
    assert "above the memory limit" in mmkp.solve(instance, certificate=path, memory_limit=0.1).notes[-1]
    path.write_text("older")
    with pytest.raises(mmkp.NotCertified, match=r"the time limit was reached; .* is an older file"):
        mmkp.certify(instance, mmkp.solve(instance), path, time_limit=0)
    assert [file.read_text() for file in path.parent.iterdir()] == ["older"]


@pytest.fixture
def hearing_ctrl_c():
    """A process that was started in the background ignores it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def fill_the_disk():
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.usefixtures("hearing_ctrl_c")
@pytest.mark.parametrize("stage", ["append", "publish"])
@pytest.mark.parametrize(
    ("mishap", "message"),
    [
        (lambda: signal.raise_signal(signal.SIGINT), "interrupted"),
        (lambda: signal.raise_signal(signal.SIGTERM), "interrupted"),
        (fill_the_disk, "No space left"),
    ],
)
def test_mishaps_leave_the_result_and_no_file(path, monkeypatch, stage, mishap, message):
    publish = draft.publish
    monkeypatch.setattr(draft, "PIECE_BYTES", 100)
    if stage == "append":
        monkeypatch.setattr(draft, "append", lambda *_: mishap())
    else:
        monkeypatch.setattr(
            draft, "publish", lambda *given: publish(*given[:3], lambda: (mishap(), given[3]()))
        )
    result = mmkp.solve(mmkp.generate("uncorrelated", 60, 10, seed=2), certificate=path)
    assert result.status == "optimal" and re.match(
        f"no certificate was written: .*{message}", result.notes[-1]
    )
    assert not list(path.parent.iterdir())


def test_progress_is_shown(path, monkeypatch):
    monkeypatch.setattr(clock, "_TICK_SECONDS", 0)
    monkeypatch.setattr(certifying, "_QUIET_SECONDS", 0)
    mmkp.certify(instance := knapsack(1), mmkp.solve(instance), path, progress=(shown := io.StringIO()))
    assert re.match(r" *\d+\.\ds  certificate  \d+ steps  0 MB\n", shown.getvalue())
