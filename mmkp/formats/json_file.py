"""Instances as JSON: the versioned form that mmkp writes, and plainer ones written by hand."""

import json
from typing import Any, BinaryIO

from mmkp.errors import InputError
from mmkp.formats.draft import Draft, listing, plain_number, quoted
from mmkp.formats.json_constraints import rules_to_json, simplified, take_quantity, take_rules
from mmkp.formats.options import Options
from mmkp.knapsack.inputs.canonical import scalar
from mmkp.knapsack.instance import Instance

FORMAT = "mmkp-instance"
FORMAT_VERSION = 1
#: Written only for an instance with rules, which a reader of version 1 would ignore.
_VERSION_WITH_RULES = 2
_VERSION_WITH_QUANTITIES = 3

_SPELLINGS = {
    "profits": ("profits", "profit", "values", "value"),
    "weights": ("weights", "weight", "costs", "cost"),
    "capacity": ("capacity", "budget"),
    "item_names": ("itemnames", "items", "names"),
    "scenario_names": ("scenarionames", "scenarios"),
    "name": ("name", "item"),
    "format": ("format",),
    "version": ("version",),
}
_FIELDS = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings}
_EXAMPLE = '{"profits": [[3, 5], [4, 1]], "weights": [2, 3], "capacity": 4}'


def header(instance: Instance) -> dict[str, Any]:
    """Everything of the `instance` but the arrays."""
    names = {
        field: getattr(instance, field) for field in ("name", "capacity", "item_names", "scenario_names")
    }
    if instance.is_plain:
        return {"format": FORMAT, "version": FORMAT_VERSION, **names}
    version = _VERSION_WITH_RULES if instance.quantities is None else _VERSION_WITH_QUANTITIES
    return {"format": FORMAT, "version": version, **names, **rules_to_json(instance)}


def write_json(instance: Instance, stream: BinaryIO) -> None:
    """Write the `instance` to `stream`, with one line for each constraint and each scenario."""
    fields = header(instance)
    texts = {key: json.dumps(value) for key, value in fields.items()}
    if fields.get("constraints"):
        texts["constraints"] = "[\n    " + ",\n    ".join(map(json.dumps, fields["constraints"])) + "\n  ]"
    lines = [f"  {json.dumps(key)}: {text},\n" for key, text in texts.items()]
    stream.write(f'{{\n{"".join(lines)}  "weights": {instance.weights.tolist()},\n  "profits": ['.encode())
    for position, row in enumerate(instance.profits):
        stream.write(f"{',' if position else ''}\n    {row.tolist()}".encode())
    stream.write(b"\n  ]\n}\n")


def read(text: str, options: Options) -> Draft:
    """The instance in a JSON `text`. None of the `options` applies to it."""
    data = parse(text)
    if isinstance(data, list) and data and all(isinstance(record, dict) for record in data):
        data = {"items": data}
    ignored: dict[str, None] = {}
    rules = take_rules(data)
    fields = known_fields(data, ignored) | {"rules": rules}
    records = fields.get("item_names")
    if isinstance(records, list) and records and all(isinstance(record, dict) for record in records):
        if "profits" in fields or "weights" in fields:
            raise InputError('give profits and weights either inside each of "items" or beside it, not both')
        counts = [take_quantity(record) for record in records]
        rules |= {"quantities": counts} if any(count != 1 for count in counts) else {}
        fields |= _from_records(records, ignored)
    for name in ("profits", "weights"):
        if name not in fields:
            raise InputError(f'"{name}" is missing; an instance looks like {_EXAMPLE}')
        if not isinstance(fields[name], list | dict):
            raise InputError(f'"{name}" must be a list, not {quoted(json.dumps(fields[name]))}')
        fields[name] = _numbers(fields[name], name, depth=2 if name == "profits" else 1)
    _check_counts(fields)
    draft = draft_from(fields)
    if ignored:
        draft.notes.append(f"keys that were ignored: {listing([quoted(key) for key in ignored])}")
    profits = draft.profits
    square = isinstance(profits, list) and len(profits) == len(draft.weights) > 1
    if square and isinstance(profits[0], list) and not draft.versioned and "records" not in fields:
        draft.notes.append('each inner list of "profits" was taken as one scenario, not as one item')
    return draft


def _check_counts(fields: dict[str, Any]) -> None:
    """Where "items" or "scenarios" is a count instead of names, it must be that of the arrays."""
    profits = fields["profits"]
    rows = list(profits.values()) if isinstance(profits, dict) else profits
    scenarios = len(rows) if rows and isinstance(rows[0], list | dict) else 1
    for what, count in (("item", len(fields["weights"])), ("scenario", scenarios)):
        stated = fields.get(f"{what}_names")
        if type(stated) is int and stated != count:
            raise InputError(f'"{what}s" is {quoted(stated)}, but the arrays hold {count}')


def parse(text: str | bytes) -> Any:
    """The value of a JSON `text`, in which no object may repeat a key."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON: {error}") from error


def known_fields(data: Any, ignored: dict[str, None]) -> dict[str, Any]:
    """The entries of the object `data` under their standard names. Other keys are added to `ignored`."""
    if not isinstance(data, dict):
        raise InputError(f"expected a JSON object such as {_EXAMPLE}")
    if data.get("format") == "mmkp-result":
        raise InputError("this is a saved result, not an instance")
    fields: dict[str, Any] = {}
    keys: dict[str, str] = {}
    for key, value in data.items():
        name = _FIELDS.get(simplified(key))
        if name is None:
            ignored[key] = None
        elif name in fields:
            raise InputError(f"both {quoted(keys[name])} and {quoted(key)} are given; keep one")
        elif value is not None:
            fields[name], keys[name] = value, key
    return fields


def draft_from(fields: dict[str, Any]) -> Draft:
    """Check the version, the names and the capacity among `fields`, and leave the arrays as they are."""
    format = str(fields.get("format", FORMAT))
    if format.strip().casefold() != FORMAT:
        raise InputError(f'"format" is {quoted(format)}, not "{FORMAT}"')
    version = fields.get("version", FORMAT_VERSION)
    rules = fields.get("rules", {})
    if "format" in fields and version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        if str(version).removesuffix(".0") not in (str(_VERSION_WITH_RULES), str(_VERSION_WITH_QUANTITIES)):
            raise InputError(f"the format version is {quoted(version)}; this mmkp reads versions 1 to 3")
        is_third = str(version).startswith(str(_VERSION_WITH_QUANTITIES))
        if not rules or (is_third and "quantities" not in rules):
            lacking = "quantities" if is_third else "constraints"
            raise InputError(f'the format version is {quoted(version)}, but its "{lacking}" are missing')
    names = {}
    for field in ("item_names", "scenario_names"):
        value = fields.get(field)
        names[field] = None if type(value) is int else value
        if isinstance(value, dict) or (isinstance(value, list) and {list, dict} & set(map(type, value))):
            raise InputError(f'"{field}" must be a list of names')
    capacity, name = fields.get("capacity"), fields.get("name")
    return Draft(
        fields["profits"],
        fields["weights"],
        None if capacity is None else _number(capacity, "capacity"),
        names["item_names"],
        names["scenario_names"],
        None if name is None else str(name),
        versioned="format" in fields,
        rules=rules,
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise InputError(f"the key {quoted(key)} appears twice in one object")
        data[key] = value
    return data


def _from_records(records: list[Any], ignored: dict[str, None]) -> dict[str, Any]:
    """The arrays, from one object per item with a name, a weight and a list or object of profits."""
    items = [known_fields(record, ignored) for record in records]
    rows = []
    for position, item in enumerate(items):
        if "weights" not in item or "profits" not in item:
            raise InputError(f'items[{position}] needs a "weight" and "profits"')
        profits = item["profits"]
        if not isinstance(profits, dict):
            profits = dict(enumerate(profits if isinstance(profits, list) else [profits]))
        rows.append(profits)
        if profits.keys() != rows[0].keys():
            raise InputError(f"items[{position}] has profits for other scenarios than items[0]")
    fields = {
        "records": True,
        "weights": [item["weights"] for item in items],
        "profits": [[row[scenario] for row in rows] for scenario in rows[0]],
        "item_names": None,
    }
    if not rows[0]:
        raise InputError("items[0] has no profits")
    if any("name" in item for item in items):
        fields["item_names"] = [item.get("name", position) for position, item in enumerate(items)]
    if isinstance(items[0]["profits"], dict):
        fields["scenario_names"] = list(rows[0])
    return fields


def _numbers(value: Any, place: str, depth: int) -> Any:
    """Nested lists and objects with every leaf checked to be a number."""
    if depth and isinstance(value, list):
        if set(map(type, value)) <= {int, float}:
            return value
        return [_numbers(entry, f"{place}[{position}]", depth - 1) for position, entry in enumerate(value)]
    if depth and isinstance(value, dict):
        return {key: _numbers(entry, f"{place}[{quoted(key)}]", depth - 1) for key, entry in value.items()}
    return _number(value, place)


def _number(value: Any, place: str) -> float:
    number = plain_number(value.strip()) if isinstance(value, str) else value
    if type(number) not in (int, float):
        shown = "a list" if isinstance(value, list) else "an object" if isinstance(value, dict) else None
        raise InputError(f"{place} is {shown or json.dumps(value)[:50]}, which is not a number")
    return scalar(number, place)
