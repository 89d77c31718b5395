"""From a proved result to its certificate."""

import os
from collections.abc import Callable
from itertools import chain

import numpy as np

from mmkp.certificate.checking import statement
from mmkp.certificate.checking.rows import Row, Terms, holds, total
from mmkp.certificate.checking.words import Number
from mmkp.certificate.writing import draft
from mmkp.certificate.writing._prover import Prover
from mmkp.certificate.writing.proof import Proof, Solve
from mmkp.certificate.writing.text import head_lines
from mmkp.certificate.writing.whole_rows import LARGEST_ROW, WholeTerms
from mmkp.common.clock import Clock
from mmkp.common.files import StrPath
from mmkp.common.status import Status
from mmkp.errors import InputError, NotCertified
from mmkp.knapsack.instance import Instance, changed
from mmkp.results.config import Config
from mmkp.results.result import Result

#: What the exact model and the search's copies of it take.
_BYTES_PER_NONZERO = 200


def check_certifiable(problem: object, config: Config, path: StrPath) -> None:
    """Raise now if a solve of the `problem` under the `config` could not end in a certificate at `path`."""
    if not isinstance(problem, Instance):
        raise InputError("a certificate is written for a knapsack instance, and not for a general model")
    if config.is_ranking:
        raise InputError(
            "a certificate proves the best value alone, so it cannot go with solutions or tie_break"
        )
    if problem.tolerance or problem.weight_tolerance or any(problem.constraint_tolerances):
        raise InputError(
            "a certificate needs numbers that the solve can handle exactly, and these have too many digits; "
            "round them to fewer decimal places"
        )
    limits = statement.item_limits(problem)
    scenarios = ((f"s{place}", statement.terms_of(row)) for place, row in enumerate(problem.profits))
    for name, terms in chain(
        ((name, row.terms) for name, row in statement.rule_rows(problem).items()), scenarios
    ):
        if WholeTerms.of(terms, limits).size >= LARGEST_ROW:
            raise InputError(
                f"the numbers of the row {name} are too large for a certificate; "
                "remove the items that cannot fit, and lower the quantities to what fits"
            )
    if os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder")
    try:
        draft.nameless_file(path).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def write_certificate(
    instance: Instance,
    result: Result,
    path: StrPath,
    solve: Solve,
    clock: Clock,
    report: Callable[[str], None],
) -> None:
    """Write the certificate, or raise `NotCertified` or, if the disk fails, `InputError`.

    Args:
        instance: It has passed `check_certifiable`.
        result: Its result.
        path: The file, which is left alone unless the certificate is complete.
        solve: Solves the smaller instances that the proof needs.
        clock: Says when to stop.
        report: Is told of the progress a few times a second.
    """
    if result.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        raise NotCertified(f"the solve ended with the status {result.status}")
    nonzeros = np.count_nonzero(instance.profits) + sum(
        len(rule.nonzeros.items) for rule in instance.constraints
    )
    if (megabytes := nonzeros * _BYTES_PER_NONZERO / 1e6) > result.config.memory_limit:
        raise NotCertified(f"the model needs about {megabytes:.3g} MB, which is above the memory limit")
    objective, z = result.config.objective, len(instance.weights)
    if result.x is None and objective == "regret":
        objective = "max-min"  # Without a solution, no scenario has an optimum.
    sign = 1 if objective == "max-min" else -1
    points = {} if result.x is None else {"best": Terms(enumerate(result.x.astype(int).tolist()))}
    optima = _own_optima(instance, solve, points) if objective == "regret" else []
    scenarios = statement.scenario_rows(instance, objective, optima)
    model = statement.bound_rows(instance) | statement.rule_rows(instance) | scenarios
    for point in points.values():
        point[z] = sign * min(row.side - total(row.terms, point) for row in scenarios.values())
        _check_point(point, model)
    optimum = points["best"][z] if points else None

    def should_stop() -> bool:
        if prover.waiting_bytes > draft.PIECE_BYTES:
            draft.append(body, *prover.take_text())
        return clock.should_stop()

    def raise_if_stopped() -> None:
        if clock.should_stop():
            raise NotCertified("the search was stopped")

    prover = Prover(
        *statement.item_limits(instance), len(model), result.config.memory_limit * 1e6, should_stop
    )
    try:
        with draft.nameless_file(path) as body:
            clock.on_tick = lambda: report(f"{prover.rows - len(model)} steps  {body.tell() / 1e6:.0f} MB")
            proof = Proof(instance, model, prover, solve)
            if objective == "regret":
                proof.show_own_optima()
            if optimum is None:
                proof.show_infeasible()
            else:
                proof.show_optimal(optimum)
            draft.append(body, *prover.take_text())
            size = body.tell()
            clock.on_tick = lambda: report(
                f"{prover.rows - len(model)} steps  {body.tell() / size:.0%} copied"
            )
            head = chain(head_lines(z, sign, model, optimum, points), [f"DER {prover.rows - len(model)}"])
            draft.publish(path, head, body, raise_if_stopped)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        clock.on_tick = None


def _own_optima(instance: Instance, solve: Solve, points: dict[str, Terms]) -> list[Number]:
    """Each scenario's optimum without its offset. A solution that reaches it is added to the `points`."""
    optima = []
    for place, profits in enumerate(instance.profits):
        counts = solve(changed(instance, profits=profits[None], offsets=None, scenario_names=None)) or []
        point = points[f"own{place}"] = Terms(enumerate(counts))
        optima.append(total(statement.terms_of(profits), point))
    return optima


def _check_point(point: Terms, model: dict[str, Row]) -> None:
    for name, row in model.items():
        if not holds(row.sense, total(row.terms, point), row.side):
            raise NotCertified(f"the selection breaks the row {name} in exact arithmetic")
