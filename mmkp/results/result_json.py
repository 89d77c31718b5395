"""A result's JSON form.

Version 2 adds budgets, regret and clashing rules, version 3 sparse columns and named or continuous values,
and version 4 costs, ties and the next best selections. Each is written only for a result that needs it, so
that an older reader refuses what it would misread and opens the rest.
"""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.sparse_column import SparseColumn
from mmkp.common.status import Status
from mmkp.common.version import VERSION
from mmkp.errors import InputError
from mmkp.results.config import Config
from mmkp.results.records import ChosenColumn, NodeRecord, Progress, Solution, Stats
from mmkp.results.use import Use

FORMAT = "mmkp-result"
FORMAT_VERSION = 1
_LATEST_VERSION = 4

_PLAIN_FIELDS = (
    "value",
    "bound",
    "sense",
    "worst_scenario",
    "weight",
    "capacity",
    "tolerance",
    "fingerprint",
)
_TUPLE_FIELDS = ("items", "scenarios", "scenario_totals", "notes")
_LARGEST_SIZE = 10**8
_SETTINGS_OF_VERSION_1 = frozenset(
    [
        "preset",
        "master",
        "init",
        "branching",
        "order",
        "pricer",
        "start",
        "stabilisation",
        "rows",
        "fixing",
        "heuristic",
        "finisher",
        "k",
        "converge",
        "time_limit",
        "node_limit",
        "gap_limit",
        "memory_limit",
        "threads",
        "seed",
    ]
)
#: Later settings that a solve has unasked. Any other is written only if it differs from its default.
_SET_BY_PRESETS = frozenset(("presolve", "core_branching"))
#: Counts that stand beside "stats", since earlier readers would stumble over them there.
_FURTHER_STATS = (
    "decided_by",
    "probes",
    "kept_probes",
    "fair_nodes",
    "asked",
    "value_after_root",
    "bound_after_root",
)
_FIELDS_OF_VERSION_2 = ("uses", "scenario_optima", "scenario_regrets", "clash")


def to_json(result: Any) -> dict[str, Any]:
    """The `Result` `result` as JSON values."""
    x, config, stats = result.x, result.config.to_dict(), asdict(result.stats)
    further = {name: _plain(stats.pop(name)) for name in _FURTHER_STATS}
    for name in ("permutation", "solutions", "tie_break"):
        if config[name] == getattr(Config, name):
            del config[name]
    data = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "mmkp_version": VERSION,
        "status": str(result.status),
        **{name: getattr(result, name) for name in _PLAIN_FIELDS},
        "gap": result.gap if math.isfinite(result.gap) else None,
        **{name: list(getattr(result, name)) for name in _TUPLE_FIELDS},
        "size": None if x is None else len(x),
        **_sparse(x),
        "stats": stats,
        **({} if result.stats.asked is None else {"further_stats": further}),
        "config": config,
        "history": [list(point) for point in result.history],
        "tree": None if result.tree is None else [list(node) for node in result.tree],
        **({} if result.fractional_x is None else {"fractional_x": list(result.fractional_x)}),
        **({"columns": [[b, _column_to_json(y), n] for b, y, n in result.columns]} if result.columns else {}),
    }
    later = {name: list(getattr(result, name)) for name in _FIELDS_OF_VERSION_2}
    is_sparse = any(isinstance(column.solution, SparseColumn) for column in result.columns)
    is_third = is_sparse or result.values or (x is not None and x.dtype.kind == "f")
    is_fourth = result.config.is_ranking or config["objective"] == "min-max"
    if is_third or is_fourth or any(later.values()) or config["objective"] != Config.objective:
        data |= later | {"version": 2, "uses": [use._asdict() for use in result.uses]}
        if is_fourth:
            others = [_plain(one._replace(x=_sparse(one.x))._asdict()) for one in result.next_best]
            return data | {"version": 4, "next_best": others}
        return data | ({"version": 3, "values": result.values} if is_third else {})
    # A reader of version 1 stumbles over a setting that it does not know, but passes over a key beside them.
    later_settings = {name: config.pop(name) for name in config.keys() - _SETTINGS_OF_VERSION_1}
    changed = {
        name: value for name, value in sorted(later_settings.items()) if value != getattr(Config, name)
    }
    config.update({name: changed.pop(name) for name in changed.keys() - _SET_BY_PRESETS})
    return data | ({"further_config": changed} if changed else {})


def _sparse(x: Any) -> dict[str, Any]:
    indices = [] if x is None else np.flatnonzero(x).tolist()
    return {"indices": indices} | ({} if x is None or _is_binary(x) else {"amounts": x[indices].tolist()})


def fields_from_json(data: Any, source: str) -> dict[str, Any]:
    """The fields of the `Result` that `data` describes. Error messages call the data `source`."""
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f'{source} is not a saved mmkp result: it lacks "format": "{FORMAT}"')
    version = data.get("version")
    if version not in range(FORMAT_VERSION, _LATEST_VERSION + 1):
        raise InputError(f"{source} has format version {version!r}; this mmkp reads 1 to {_LATEST_VERSION}")
    try:
        return _fields_of_version_1(data) | ({} if version == FORMAT_VERSION else _fields_of_version_2(data))
    except KeyError as error:
        raise InputError(f"{source} lacks the field {error}, which version {version} has") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{source} is damaged: {error}") from error


def _fields_of_version_1(data: dict[str, Any]) -> dict[str, Any]:
    for name in ("value", "bound", "weight", "capacity", "tolerance"):
        _check_number(name, data[name], optional=name != "tolerance")
    for total in data["scenario_totals"]:
        _check_number("scenario_totals", total, optional=False)
    return {
        "status": Status(data["status"]),
        "x": _solution(data["size"], data["indices"], data.get("amounts"), data["version"] < 3),
        "values": dict(data.get("values", {})),
        "stats": Stats(**data["stats"], **_with_tuples(data.get("further_stats", {}))),
        "config": Config(**data["config"], **data.get("further_config", {})),
        "history": tuple(Progress(*point) for point in data["history"]),
        "tree": None if data["tree"] is None else tuple(NodeRecord(*node) for node in data["tree"]),
        "fractional_x": tuple(map(float, data["fractional_x"])) if "fractional_x" in data else None,
        "columns": tuple(
            ChosenColumn(b, _column_from_json(x), times) for b, x, times in data.get("columns", ())
        ),
        **{name: data[name] for name in _PLAIN_FIELDS},
        **{name: tuple(data[name]) for name in _TUPLE_FIELDS},
    }


def _fields_of_version_2(data: dict[str, Any]) -> dict[str, Any]:
    fields = {name: tuple(data[name]) for name in _FIELDS_OF_VERSION_2}
    fields["uses"] = tuple(Use(**use) for use in fields["uses"])
    for use in fields["uses"]:
        for name in ("total", "lower", "upper"):
            _check_number(name, getattr(use, name), optional=name != "total")
    for name in ("scenario_optima", "scenario_regrets"):
        if (fields["scenario_optima"] or fields[name]) and len(fields[name]) != len(data["scenario_totals"]):
            raise ValueError(f'"{name}" must hold one number for each scenario')
        for number in fields[name]:
            _check_number(name, number, optional=False)
    others = [Solution(**_with_tuples(one)) for one in data.get("next_best", ())]
    for number in (number for one in others for number in (one.value, one.weight, *one.scenario_totals)):
        _check_number("next_best", number, optional=False)
    xs = (_solution(data["size"], list(one.x["indices"]), one.x.get("amounts"), True) for one in others)
    return fields | {"next_best": tuple(one._replace(x=x) for one, x in zip(others, xs, strict=True))}


def _column_to_json(solution: Any) -> Any:
    if not isinstance(solution, SparseColumn):
        return list(solution)
    return {name: _plain(getattr(solution, name)) for name in SparseColumn.__slots__}


def _column_from_json(data: Any) -> Any:
    return SparseColumn(**_with_tuples(data)) if isinstance(data, dict) else tuple(data)


def _plain(value: Any) -> Any:
    """`value` as JSON. What JSON cannot hold becomes its `repr`."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {key: _plain(part) for key, part in value.items()}
    is_number = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
    return value if value is None or is_number or isinstance(value, str) else repr(value)


def _with_tuples(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_tuples(part) for key, part in value.items()}
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value


def _check_number(name: str, value: Any, *, optional: bool) -> None:
    if not (optional and value is None) and (type(value) not in (int, float) or not math.isfinite(value)):
        raise ValueError(f'"{name}" holds {value!r} where a number belongs')


def _is_binary(x: NDArray[Any]) -> bool:
    return x.dtype.kind != "f" and bool(((x == 0) | (x == 1)).all())


def _solution(size: Any, indices: Any, amounts: Any, is_whole: bool) -> NDArray[Any] | None:
    if size is None:
        return None
    if type(size) is not int or not 0 <= size <= _LARGEST_SIZE:
        raise ValueError(f'"size" is {size!r}')
    if any(type(j) is not int or not 0 <= j < size for j in indices) or len(set(indices)) < len(indices):
        raise ValueError(f'"indices" must hold distinct positions from 0 to {size - 1}')
    kind = float if not is_whole and float in map(type, amounts or ()) else int
    if amounts is not None and [type(amount) for amount in amounts] != [kind] * len(indices):
        raise ValueError('"amounts" must hold one whole number for each of the "indices"')
    x = np.zeros(size, dtype=np.float64 if kind is float else np.int64)
    x[indices] = 1 if amounts is None else amounts
    return x
