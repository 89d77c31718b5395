"""The compact model as LP and MPS files, for other solvers.

For max-min it is max z with z <= each scenario's total. For regret it is min z with z >= each scenario's
optimum less its total, and for costs with z >= each total. Variables are x1, x2, ... and rows s1, s2, ...
and c1, c2, ... whatever the names, which appear only in comments.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from mmkp.knapsack.inputs.canonical import Numbers
from mmkp.knapsack.inputs.constraints import limits_of
from mmkp.knapsack.instance import Instance

#: With these, every line stays under the 255 characters that the strictest readers allow.
_TERMS_PER_LINE = 6
_LONGEST_NAME = 200
#: The free format, since the fixed one has room for only 12 characters a number. FREE tells CBC so.
_MPS_NAME = "NAME mmkp FREE"
_ROW_TYPES = {"<=": "L", ">=": "G", "=": "E"}
#: For regret, each scenario's own optimum without its offset. None asks for max-min, and none for min-max.
Optima = Sequence[float] | None


class _Row(NamedTuple):
    name: str
    coefficients: Numbers
    relation: str
    limit: float
    #: The items that the coefficients belong to, or None for all.
    items: Any = None


def write_lp(instance: Instance, stream: BinaryIO, optima: Optima = None) -> None:
    """Write the model of `instance` to `stream` in the LP format, for regret if there are `optima`."""
    sense, sign = ("Maximize", "-") if optima is None else ("Minimize", "+")
    _write(stream, _comments(instance, "\\", optima))
    _write(stream, [sense, " worst: z", "Subject To"])
    for row in _scenario_rows(instance, optima):
        _write(stream, [f" {row.name}: {sign} z", *_terms(row), f"  >= {row.limit}"])
    for row in (_capacity_row(instance), *_rule_rows(instance)):
        terms = list(_terms(row)) or ["  0 z"]
        _write(stream, [f" {row.name}:", *terms, f"  {row.relation} {row.limit}"])
    quantities = [] if instance.quantities is None else instance.quantities.tolist()
    _write(stream, ["Bounds", " z free", *(f" 0 <= x{j} <= {most}" for j, most in enumerate(quantities, 1))])
    if len(instance.weights):
        _write(
            stream,
            [
                "General" if quantities else "Binary",
                *(f" x{item}" for item in range(1, len(instance.weights) + 1)),
            ],
        )
    _write(stream, ["End"])


def write_mps(instance: Instance, stream: BinaryIO, optima: Optima = None) -> None:
    """Write the model of `instance` to `stream` as MPS. Without `optima`, a section says to maximise."""
    advice = "* CBC ignores OBJSENSE, so give it -max. GLPK refuses it: write the file with --to plain-mps"
    _write_mps(instance, stream, optima, [advice, _MPS_NAME, "OBJSENSE", "    MAX"])


def write_plain_mps(instance: Instance, stream: BinaryIO, optima: Optima = None) -> None:
    """As `write_mps` with its `instance`, `stream` and `optima`, but without OBJSENSE, which GLPK refuses."""
    advice = "* This file cannot say that z is to be maximised: use glpsol --freemps --max, or cbc -max"
    _write_mps(instance, stream, optima, [advice, _MPS_NAME])


def _write_mps(instance: Instance, stream: BinaryIO, optima: Optima, to_maximise: list[str]) -> None:
    scenarios, rules = list(_scenario_rows(instance, optima)), list(_rule_rows(instance))
    rows = [_capacity_row(instance), *scenarios, *rules]
    _write(stream, _comments(instance, "*", optima))
    _write(stream, [*(to_maximise if optima is None else [_MPS_NAME]), "ROWS", " N worst"])
    _write(stream, [*(f" {_ROW_TYPES[row.relation]} {row.name}" for row in rows), "COLUMNS", "    z worst 1"])
    _write(stream, (f"    z {row.name} {-1 if optima is None else 1}" for row in scenarios))
    _write(stream, ["    MARKER 'MARKER' 'INTORG'"])
    dense = [row.name for row in rows[: 1 + len(scenarios)]]
    in_rules = defaultdict(list)
    for row in rules:
        for j, value in zip(row.items.tolist(), row.coefficients.tolist(), strict=True):
            in_rules[j].append((row.name, value))
    for j, weight in enumerate(instance.weights.tolist()):
        profits = 0 - instance.profits[:, j] if _are_costs(optima) else instance.profits[:, j]
        entries = [*zip(dense, [weight, *profits.tolist()], strict=True)]
        entries += in_rules.get(j, ())
        _write(stream, (f"    x{j + 1} {name} {value}" for name, value in entries))
    _write(stream, ["    MARKER 'MARKER' 'INTEND'", "RHS"])
    _write(stream, (f"    RHS {row.name} {row.limit}" for row in rows if row.limit or row is rows[0]))
    bounds = (f" BV BOUND x{j + 1}" for j in range(len(instance.weights)))
    if instance.quantities is not None:
        bounds = (f" UP BOUND x{j} {most}" for j, most in enumerate(instance.quantities.tolist(), 1))
    _write(stream, ["BOUNDS", " FR BOUND z", *bounds])
    _write(stream, ["ENDATA"])


def _capacity_row(instance: Instance) -> _Row:
    return _Row("capacity", instance.weights, "<=", instance.capacity)


def _are_costs(optima: Optima) -> bool:
    return optima is not None and not len(optima)


def _scenario_rows(instance: Instance, optima: Optima) -> Iterator[_Row]:
    sign = -1 if _are_costs(optima) else 1
    limits = list(optima if optima is not None and sign > 0 else (0 - sign * instance.offsets).tolist())
    for number, (profits, limit) in enumerate(zip(instance.profits, limits, strict=True), 1):
        yield _Row(f"s{number}", 0 + sign * profits, ">=", limit)


def _rule_rows(instance: Instance) -> Iterator[_Row]:
    """Solvers disagree on how to write a range, so it takes two rows."""
    for number, constraint in enumerate(instance.constraints, 1):
        (lower, upper), (used, values, _) = limits_of(constraint), constraint.nonzeros
        if upper is not None:
            yield _Row(f"c{number}", values, "=" if lower == upper else "<=", upper, used)
        if lower is not None and lower != upper:
            yield _Row(f"c{number}" + ("" if upper is None else "_lower"), values, ">=", lower, used)
    is_counted = instance.quantities is not None
    for item in instance.include if is_counted else ():
        yield _Row(f"include{item + 1}", np.ones(1, dtype=np.int64), ">=", 1, np.array([item]))
    for name, items, total in (
        ("include", () if is_counted else instance.include, len(instance.include)),
        ("exclude", instance.exclude, 0),
    ):
        if items:
            yield _Row(name, np.ones(len(items), dtype=np.int64), "=", total, np.array(items))


def _write(stream: BinaryIO, lines: Iterable[str]) -> None:
    stream.write("".join(f"{line}\n" for line in lines).encode("ascii"))


def _terms(row: _Row) -> Iterator[str]:
    items = range(len(row.coefficients)) if row.items is None else row.items.tolist()
    terms = [
        f"{'-' if value < 0 else '+'} {abs(value)} x{item + 1}"
        for item, value in zip(items, row.coefficients.tolist(), strict=True)
    ]
    for start in range(0, len(terms), _TERMS_PER_LINE):
        yield "  " + " ".join(terms[start : start + _TERMS_PER_LINE])


def _comments(instance: Instance, mark: str, optima: Optima) -> Iterator[str]:
    def escaped(name: str) -> str:
        # Some LP readers take a backslash and a star, inside a comment too, as the start of a block comment.
        return json.dumps(name).replace("*", "\\u002a").replace("\x7f", "\\u007f")[:_LONGEST_NAME]

    yield f"{mark} Max-min knapsack written by mmkp, fingerprint {instance.fingerprint}"
    if instance.name is not None:
        yield f"{mark} instance {escaped(instance.name)}"
    if _are_costs(optima):
        yield f"{mark} z is the greatest cost"
    elif optima is not None:
        yield f"{mark} z is the greatest regret. Each s row's limit is its scenario's optimum, found by mmkp"
    rules = [constraint.name for constraint in instance.constraints]
    for prefix, names in (("x", instance.item_names), ("s", instance.scenario_names), ("c", rules)):
        for position, name in enumerate(names or (), 1):
            if name is not None:
                yield f"{mark} {prefix}{position} is {escaped(name)}"
