"""The checker refuses whatever does not follow, and says where."""

import gzip
import math
import random
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import ruled
from problems import knapsack

import mmkp
from mmkp import Constraint, Instance
from mmkp.certificate.checking import words
from mmkp.certificate.checking.verify import verify_certificate
from mmkp.cli import main

SAMPLES = Path(__file__).parent / "samples"
TINY = Instance([[3, 1], [1, 2]], [2, 3], 3)
MODEL = """VER 1.0
VAR 3 x0 x1 z
INT 3 0 1 2
OBJ max 1 2 1
CON 7 4
lo0 G 0 1 0 1
up0 L 1 1 0 1
lo1 G 0 1 1 1
up1 L 1 1 1 1
capacity L 3 2 0 2 1 3
s0 L 0 3 0 -3 1 -1 2 1
s1 L 0 3 0 -1 1 -2 2 1
"""
#: The start of a false proof that the empty selection is the best.
FALSE = MODEL + "RTP range 0 0\nSOL 1 empty 0\n"


@pytest.fixture
def check(tmp_path):
    def check(text, instance=TINY):
        (path := tmp_path / "proof.vipr").write_bytes(text if isinstance(text, bytes) else text.encode())
        return mmkp.verify(instance, path)

    return check


def written(instance, folder, **settings):
    mmkp.solve(instance, certificate=folder / "own.vipr", **settings)
    return (folder / "own.vipr").read_text()


def follows(text):
    """A second opinion on the derived rows of a maximisation, which keeps every row as `terms >= side`."""
    lines = [line.split() for line in text.splitlines()]
    size, whole, count = int(lines[1][1]), list(map(int, lines[4])), int(lines[7][1])
    claim = lines[8 + count]

    def row_in(own):
        sign, terms = 1 if own[1] == "G" else -1, np.zeros(size, object)
        listed = (
            ["1", str(size - 1), "1"] if own[3] == "OBJ" else own[3 : own.index("{") if "{" in own else None]
        )
        places = list(map(int, listed[1::2]))
        assert len(set(places)) == len(places) == int(listed[0]) and min(places, default=0) >= 0
        terms[places] = list(map(Fraction, listed[2::2]))
        return sign, sign * terms, sign * Fraction(own[2])

    def gives(row, stated):
        return (not row[1].any() and row[2] > 0) or (
            row[0] == stated[0] and (row[1] == stated[1]).all() and row[2] >= stated[2]
        )

    def is_whole(terms):
        return all(value == 0 or (place in whole and value % 1 == 0) for place, value in enumerate(terms))

    known = {index: (*row_in(own), set(), math.inf) for index, own in enumerate(lines[8 : 8 + count])}
    try:
        for index, own in enumerate([line for line in lines if "{" in line], count):
            stated, (kind, *cited) = row_in(own), own[own.index("{") + 1 : -2]
            if kind == "asm":
                rests_on = {index}
            elif kind == "uns":
                used = first, low, second, high = [known[int(word)] for word in cited]
                assert gives(first, stated) and gives(second, stated) and is_whole(low[1]) and low[2] % 1 == 0
                assert low[0] != high[0] and not (low[1] + high[1]).any() and low[2] + high[2] == 1
                rests_on = first[3] - {int(cited[1])} | second[3] - {int(cited[3])}
            else:
                assert len(set(cited[1::2])) == len(cited[1::2]) == int(cited[0])
                parts = [(known[int(i)], Fraction(y)) for i, y in zip(cited[1::2], cited[2::2], strict=True)]
                used = [row for row, factor in parts if factor]
                (sign,) = {row[0] * (1 if factor > 0 else -1) for row, factor in parts if factor}
                terms, side = (sum(abs(factor) * row[part] for row, factor in parts) for part in (1, 2))
                assert kind == "lin" or is_whole(terms)
                assert gives((sign, terms, side if kind == "lin" else math.ceil(side)), stated)
                rests_on = set().union(*(row[3] for row in used))
            assert int(own[-1]) >= -1 and (kind == "asm" or all(row[4] >= index for row in used))
            known[index] = (*stated, rests_on, math.inf if own[-1] == "-1" else int(own[-1]))
        goal = row_in(["", "G", "1", "0"] if claim[1] == "infeas" else ["", "L", claim[2], "OBJ"])
        return gives(known[index], goal) and not known[index][3]
    except (AssertionError, KeyError, IndexError, ValueError):
        return False


def changes_of(word):
    if word in ("L", "G"):
        return ["L" if word == "G" else "G"]
    if word in ("lin", "rnd"):
        return ["lin" if word == "rnd" else "rnd"]
    if re.fullmatch(r"-?\d+(/\d+)?", word):
        return {str(new) for new in (Fraction(word) + 1, Fraction(word) - 1, -Fraction(word))} - {word}
    return []


def altered(text, first, last=None):
    """The text with one word changed in the lines from `first` to `last`, and that line's number."""
    lines = text.splitlines()
    for number, line in list(enumerate(lines))[first:last]:
        for place, word in enumerate(own := line.split()):
            for new in changes_of(word):
                changed = " ".join([*own[:place], new, *own[place + 1 :]])
                yield number + 1, "\n".join([*lines[:number], changed, *lines[number + 1 :]])


@pytest.mark.parametrize("instance", [knapsack(5, items=5, scenarios=2), ruled.case(3, items=5).instance])
def test_a_changed_step_is_refused_exactly_if_it_does_not_follow(tmp_path, check, instance):
    text, refused = written(instance, tmp_path), 0
    assert follows(text) and " uns " in text
    for line, other in altered(text, text[: text.index("\nDER")].count("\n") + 2):
        verdict = check(other, instance)
        assert verdict.holds == follows(other), other
        refused += not verdict
        assert verdict or int(re.match(r"line (\d+): ", verdict.failed[0])[1]) >= line
    assert refused > 300


@pytest.mark.parametrize("objective", ["max-min", "min-max", "regret"])
def test_a_changed_model_or_claim_is_refused(tmp_path, check, objective):
    instance = Instance([[3, 1, 4], [1, 2.5, 1]], [2, 3, 4], 6, constraints=[Constraint([1, 1, 2], lb=2)])
    text = written(instance, tmp_path, objective=objective)
    first_row, last_row = 8, text[: text.index("\nSOL")].count("\n") + 1
    for line, other in altered(text, first_row, last_row):
        is_only_doubled = re.fullmatch(r"lo\d G 0 1 \d 2", other.splitlines()[line - 1])
        assert is_only_doubled or not check(other, instance)
    assert check(text, instance)


def test_a_proof_of_another_instance_is_refused(tmp_path, check):
    given = {"profits": [[3, 1], [1, 2]], "weights": [2, 3], "capacity": 3}
    for other in [
        {"profits": [[3, 1], [1, 3]]},
        {"profits": [[3, 1]]},
        {"profits": [[1, 3], [2, 1]], "weights": [3, 2]},
        {"profits": [[3, 1, 0], [1, 2, 0]], "weights": [2, 3, 0]},
        {"capacity": 4},
        {"offsets": [0, 1]},
        {"exclude": [1]},
        {"quantities": [2, 1]},
        {"constraints": [Constraint([1, 1], ub=5)]},
    ]:
        foreign = Instance(**given | other)
        for text, instance in ((written(foreign, tmp_path), TINY), (written(TINY, tmp_path), foreign)):
            assert "for another model" in check(text, instance).failed[0]


def test_z_may_be_whole_only_if_the_totals_are(tmp_path, check):
    instance = Instance([[1.5]], [1], 1)
    text = written(instance, tmp_path)
    assert "z is whole" in check(text.replace("INT 1\n0", "INT 2\n0 1"), instance).failed[0]
    assert "not every item" in check(text.replace("INT 1\n0", "INT 0"), instance).failed[0]


def test_regret_needs_the_proof_and_the_solution_of_each_optimum(tmp_path, check):
    text = written(TINY, tmp_path, objective="regret")
    assert "no solution reaches the optimum of scenario 1" in str(
        check(re.sub(r"\nown1 .*", "", text).replace("SOL 3", "SOL 2"))
    )
    # With an optimum of 1 for the second scenario, the first item would have no regret at all.
    model = MODEL.replace("max", "min").partition("s0")[0]
    rows = "regret0 G 3 3 0 3 1 1 2 1\nregret1 G 1 3 0 1 1 2 2 1\nRTP range 0 0 SOL 1 best 1 0 1\n"
    rows += "DER 6\nout L 0 1 0 1 { asm } -1\nin G 1 1 0 1 { asm } -1\n"
    rows += "a G 0 OBJ { lin 3 5 1 7 -3 3 -1 } -1\nb L 0 1 1 1 { rnd 2 4 1/3 8 -2/3 } -1\n"
    rows += "c G 0 OBJ { lin 3 5 1 1 -3 10 -1 } -1\nd G 0 OBJ { uns 9 7 11 8 } -1\n"
    assert "no row proves the optimum" in check(model + rows).failed[0]


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ([], "the proof is empty"),
        (["L 0 OBJ { asm } -1"], "rests on an assumption"),
        (["L 4 OBJ { lin 3 5 1 1 3 3 1 } -1"], "the left side is <= 4, not <= 0"),
        (["L 0 OBJ { lin 3 5 1 0 3 2 1 } -1"], "mix >= with <="),
        (["L 0 OBJ { lin 1 7 1 } -1"], "expected a row from 0 to 6"),
        (["L 0 OBJ { lin 1 -1 1 } -1"], "expected a row from 0 to 6"),
        (["L 0 OBJ { lin 2 5 1 5 1 } -1"], "appears twice"),
        (["L 0 OBJ { lin 0 } -1"], "variable 2 has the coefficient 0, not 1"),
        (["L 0 OBJ { lin weak { 0 } 1 5 1 } -1"], "the left side is <= 4, not <= 0"),
        (["L 0 OBJ { sol } -1"], "the left side is >= 1, not <= 0"),
        (["G 2 OBJ { sol } -1"], "the left side is >= 1, not >= 2"),
        (["L 0 1 0 1/2 { rnd 1 1 1/2 } -1"], "whole coefficients"),
        (
            ["L 0 OBJ { asm } -1", "G 1 OBJ { asm } -1", "L 0 OBJ { uns 7 7 7 8 } -1"],
            "rests on an assumption",
        ),
        (["L 0 OBJ { asm } -1", "G 2 OBJ { asm } -1", "L 0 OBJ { uns 7 7 7 8 } -1"], "do not cover all"),
        (["L 1/2 OBJ { asm } -1", "G 3/2 OBJ { asm } -1", "L 1 OBJ { uns 7 7 7 8 } -1"], "do not cover all"),
        (["L 0 OBJ { asm } -1", "L 0 OBJ { uns 7 7 7 7 } -1"], "do not cover all"),
        (["L 0 OBJ { asm } 7", "L 0 OBJ { lin 1 7 1 } -1"], "after its last use"),
        (
            [
                "L 0 1 0 1 { asm } -1 global",
                "L 0 1 1 1 { asm } -1 global",
                "L 0 OBJ { lin weak { 0 } 1 5 1 } -1",
            ],
            "rests on an",
        ),
    ],
)
def test_false_proofs(check, steps, reason):
    text = FALSE + f"DER {len(steps)}\n" + "".join(f"r{place} {step}\n" for place, step in enumerate(steps))
    (failure,) = check(text).failed
    assert failure.startswith(f"line {15 + len(steps)}: ") and reason in failure


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "ends too early"),
        ("VER 2.0", "expected 1.0 or 1.1"),
        ("VER 1.0 VAR 99999999999999 x", "ends too early"),
        ("VER 1.0 VAR " + "9" * 100, "expected a count"),
        ("VER 1.0 VAR 1 z INT 999999999999 0", "expected a count from 0 to 1"),
        (MODEL.replace("CON 7", "CON 99999999999999"), "ends too early"),
        (MODEL.replace("capacity L 3", "capacity L 1e999999999"), "expected a number"),
        (MODEL.replace("capacity L 3", "capacity L 3/0"), "expected a number"),
        (MODEL.replace("capacity L 3", "capacity L 0_3"), "expected a number"),
        (MODEL.replace("capacity L 3", "capacity L " + "9" * 10**6), "more than 4000 characters"),
        (MODEL.replace("capacity L 3", "\x1b[2J L 4"), "no row like \\x1b[2J"),
        (MODEL + "RTP range 1 2", "a range of values"),
        (MODEL + "RTP range 1 1 SOL 0", "no solution is listed"),
        (MODEL + "RTP infeas SOL 1 empty 0", "has the value 0"),
        (MODEL + "RTP range 1 1 SOL 1 half 2 0 1/2 2 1", "is not whole"),
        (MODEL + "RTP range 3 3 SOL 1 all 3 0 1 1 1 2 3", "breaks the row capacity"),
        (MODEL + "RTP infeas SOL 0 DER 1 r G 1 0 { sol } -1", "no solution to cite"),
        (FALSE + "DER 99999999999999", "ends too early"),
        (FALSE + "DER 0 more", "goes on after"),
        (
            FALSE
            + "DER 8"
            + "".join(f" r L 1/{10**3000 + i} 0 {{ asm }} -1" for i in range(7))
            + " s L 1 0 { lin 7 7 1 8 1 9 1 10 1 11 1 12 1 13 1",
            "absurdly long",
        ),
    ],
    ids=lambda value: value[-25:],
)
def test_absurd_files(check, text, reason):
    assert reason in str(verdict := check(text)) and not verdict


def test_every_truncation_is_refused(tmp_path, check):
    text = written(TINY, tmp_path).rstrip()
    assert check(text) and not any(check(text[:length]) for length in range(len(text)))


def test_layout_does_not_matter(tmp_path, check, monkeypatch):
    text = written(TINY, tmp_path)
    for size in (3, 7, 1 << 16):
        monkeypatch.setattr(words, "_PIECE_BYTES", size)
        for gap in ("\n", " ", "\t\r\n "):
            assert check("% a comment\n%\n" + gap.join(text.split()))


def test_fuzzed_files_never_crash_and_never_prove_a_wrong_value(tmp_path):
    rng, instance = random.Random(1), knapsack(5, items=5, scenarios=2)
    text, value = written(instance, tmp_path).encode(), mmkp.solve(instance).value
    odd = [
        *text.split(),
        *b"- / . 1/ -0 +1 1.5 inf nan OBJ sol weak global % \0 \xff E \xd9\xa3".split(),
        b"9" * 3999,
        b"\n",
    ]
    for _ in range(1500):
        data = bytearray(gzip.compress(text, mtime=0) if rng.random() < 0.1 else text)
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(data))
            data[place : place + rng.choice([0, 1, 1, 2, 20])] = rng.choice(odd) + b" " * rng.randint(0, 1)
        (path := tmp_path / "fuzzed").write_bytes(data)
        verdict = verify_certificate(instance, path)
        assert not verdict or verdict.passed[1].endswith(f" {value}")


def test_a_certificate_by_exact_scip():
    instance = mmkp.generate("uncorrelated", 12, 3, seed=7)
    text = (SAMPLES / "scip-10.1.vipr").read_text()
    assert all(reason in text for reason in ("{ sol", "{ lin weak", "{ uns", "OBJ min"))
    verdict = mmkp.verify(instance, SAMPLES / "scip-10.1.vipr")
    assert verdict and verdict.passed[1].endswith(f" {mmkp.solve(instance).value}")


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    mmkp.write(knapsack(1), "own.csv"), mmkp.write(knapsack(2), "other.csv")
    for objective in ("max-min", "regret", "min-max"):
        assert main(["solve", "own.csv", "--objective", objective, "--certificate", "proof"]) == 0
        assert capsys.readouterr().out.endswith("proof     written to proof\n")
        assert main(["verify", "own.csv", "proof"]) == 0
        assert f"with the objective {objective}\n" in capsys.readouterr().out
    assert main(["verify", "other.csv", "proof"]) == 1
    assert "FAILED       line 29: " in capsys.readouterr().out
    assert main(["verify", "own.csv", "missing.vipr"]) == 2
    assert main(["solve", "own.csv", "--certificate", "own.csv"]) == 2
    assert main(["solve", "own.csv", "--certificate", "no.vipr", "--solutions", "2"]) == 2
    assert capsys.readouterr().out.count("status") == 0
    assert main(["solve", "own.csv", "--certificate", "no.vipr", "--time-limit", "0"]) == 0
    assert "no certificate was written" in capsys.readouterr().err and not Path("no.vipr").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no full device")
def test_a_full_disk_leaves_the_result(tmp_path, capsys):
    mmkp.write(knapsack(1), source := tmp_path / "own.json")
    assert (
        main(["solve", str(source), "--certificate", "/dev/full", "-o", str(tmp_path / "result.json")]) == 2
    )
    printed = capsys.readouterr()
    assert "optimal" in printed.out and "no certificate was written: cannot write /dev/full" in printed.err
    assert mmkp.verify(knapsack(1), tmp_path / "result.json")
