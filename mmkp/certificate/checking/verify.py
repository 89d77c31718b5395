"""Checking that a certificate is about an instance, and that its proof holds."""

import bz2
import gzip
import lzma
import os
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from typing import Any

from mmkp.certificate.checking import statement
from mmkp.certificate.checking.rows import AT_MOST, EQUAL, Row, holds, total
from mmkp.certificate.checking.vipr import Certificate
from mmkp.certificate.checking.words import Flaw, Number, Words, shown
from mmkp.common.files import StrPath
from mmkp.errors import InputError
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.verifying.verdict import Verdict

#: How to open a file that begins with these bytes.
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MEANINGS = {
    "max-min": "no selection has a greater worst total",
    "min-max": "no selection has a smaller greatest total",
    "regret": "no selection has a smaller greatest regret",
}
#: An upper limit, the variables, and their coefficients.
_NormalForm = tuple[Number, tuple[int, ...], tuple[int, ...]]


class _ProofVerdict(Verdict):
    ENDINGS = ("The certificate does NOT hold.", "The certificate holds.")


def verify_certificate(instance: Instance, path: StrPath) -> Verdict:
    """Check the certificate at `path` against the `instance`, step by step and in exact arithmetic."""
    verdict = _ProofVerdict()
    try:
        with _words_in(path) as words:
            _check(instance, words, verdict.passed)
    except Flaw as flaw:
        verdict.failed.append(str(flaw))
    return verdict


def objective_in(path: StrPath) -> str | None:
    """The objective that the certificate at `path` is about, if that can be read and read again."""
    if os.path.isfile(path):
        with suppress(Flaw), _words_in(path) as words:
            return _objective_of(Certificate(words))
    return None


@contextmanager
def _words_in(path: StrPath) -> Iterator[Words]:
    """The words of a plain or compressed file. A flaw in the block is given the line that was last read."""
    with ExitStack() as stack:
        try:
            stream = stack.enter_context(open(path, "rb"))
            beginning = stream.peek(8)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        unpackers = [unpack for magic, unpack in _UNPACKERS.items() if beginning.startswith(magic)]
        words = Words(stack.enter_context(unpackers[0](stream)) if unpackers else stream)
        try:
            yield words
        except Flaw as flaw:
            raise Flaw(f"line {max(words.line, 1)}: {flaw}") from None
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise Flaw(f"line {words.line + 1}: the file is damaged: {error}") from None


def _objective_of(certificate: Certificate) -> str:
    """This only selects the rows that the model must have."""
    if certificate.better * sum(certificate.objective.values()) > 0:
        return "max-min"
    return "regret" if any(one.name == b"regret0" for one in certificate.model) else "min-max"


def _check(instance: Instance, words: Words, passed: list[str]) -> None:
    certificate = Certificate(words)
    objective, z = _objective_of(certificate), len(instance.weights)
    sides = {name: Fraction(row.side, row.terms[z]) for row, name, _ in certificate.model if z in row.terms}
    optima = [sides.get(b"regret%d" % place, 0) for place in range(len(instance.profits))]
    scenarios = statement.scenario_rows(instance, objective, optima)
    _compare_variables(certificate, z, list(scenarios.values()))
    _compare_rows(
        certificate, statement.bound_rows(instance) | statement.rule_rows(instance) | scenarios, words
    )
    passed.append(f"the certificate's model is this instance, with the objective {objective}")
    certificate.check_solutions()
    if certificate.optimum is not None:
        value = _as_decimal(certificate.optimum * certificate.objective[z])
        passed.append(f"the certificate's selection meets every rule and has the value {value}")
    # A regret's optima are numbers in the model, so each needs a solution that reaches it, and a proof.
    unproved: dict[_NormalForm, int] = {}
    for place, optimum in enumerate(optima if objective == "regret" else ()):
        profits = statement.terms_of(instance.profits[place])
        if all(total(profits, point) != optimum for point in certificate.solutions):
            raise Flaw(f"no solution reaches the optimum of scenario {place}")
        unproved |= dict.fromkeys(_normal_forms(Row(AT_MOST, optimum, profits)), place)
    for row in certificate.steps():
        for form in _normal_forms(row) if unproved else ():
            unproved.pop(form, None)
    if unproved:
        raise Flaw(f"no row proves the optimum of scenario {min(unproved.values())}")
    meaning = "no selection meets every rule" if certificate.optimum is None else _MEANINGS[objective]
    passed.append(f"all {certificate.derived} steps of the proof hold, so {meaning}")


def _compare_variables(certificate: Certificate, z: int, scenarios: list[Row]) -> None:
    numbers = (number for row in scenarios for number in (row.side, *row.terms.values()))
    if len(certificate.names) != z + 1:
        problem = f"it has {len(certificate.names)} variables, and the instance has {z} items and z"
    elif certificate.objective not in ({z: 1}, {z: -1}):
        problem = "its objective is not the last variable"
    elif certificate.whole - {z} != set(range(z)):
        problem = "not every item is whole"
    elif z in certificate.whole and any(number.denominator != 1 for number in numbers):
        problem = "z is whole, but the scenarios' totals need not be"
    else:
        return
    raise Flaw(f"the certificate is for another model: {problem}")


def _compare_rows(certificate: Certificate, expected: dict[str, Row], words: Words) -> None:
    """The rows may come in any order, and each may be multiplied by a number."""
    names = {form: name for name, row in expected.items() for form in _normal_forms(row)}
    missing = dict(names)
    for row, name, line in certificate.model:
        for form in _normal_forms(row):
            if form not in names:
                words.line = line
                raise Flaw(
                    f"the certificate is for another model: the instance has no row like {shown(name)}"
                )
            missing.pop(form, None)
    if missing:
        raise Flaw(f"the certificate is for another model: it lacks the row {next(iter(missing.values()))}")


def _normal_forms(row: Row) -> Iterator[_NormalForm]:
    """The `row` as one or two upper limits on whole terms without a common divisor. 0 <= 1 gives none."""
    factor, whole = statement.whole_multiple(row.terms)
    variables = tuple(sorted(whole))
    for sign in (1, -1) if row.sense == EQUAL else (-row.sense,):
        if whole or not holds(row.sense, 0, row.side):
            yield sign * factor * row.side, variables, tuple(sign * whole[variable] for variable in variables)


def _as_decimal(value: Number) -> str:
    is_short = (
        value.denominator > 1 and -(10**15) < value < 10**15 and statement.number(float(value)) == value
    )
    return repr(float(value)) if is_short else shown(value)
