"""An instance's rules as JSON values, which version 2 of the JSON and npz formats adds."""

import json
from typing import Any

from mmkp.common.text import unknown_name
from mmkp.errors import InputError, at
from mmkp.formats.draft import quoted
from mmkp.knapsack.constraint import Constraint, Item, Terms, listed
from mmkp.knapsack.inputs.constraints import group_of, limits_of, requirement_of
from mmkp.knapsack.instance import RULE_ARGUMENTS, Instance

_SPELLINGS = {
    "name": ("name",),
    "coefficients": ("coefficients", "a", "costs", "weights"),
    "items": ("items", "of", "group"),
    "item": ("item",),
    "requires": ("requires",),
    "at_least": ("atleast", "lb", "lower", "min"),
    "at_most": ("atmost", "ub", "upper", "max", "budget", "capacity", "limit"),
    "exactly": ("exactly",),
}
_FIELDS = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings}
_EXAMPLES = (
    '{"coefficients": [4, 1], "at_most": 4}, {"items": ["a", "b"], "at_most": 1} '
    'or {"item": "a", "requires": "b"}'
)


def simplified(key: str) -> str:
    """A JSON `key` without case or punctuation."""
    return "".join(filter(str.isalnum, key.casefold()))


def rules_to_json(instance: Instance) -> dict[str, Any]:
    """The rules of `instance`. Items go by name where that tells them apart."""
    names = instance.item_names or ()
    labels: Any = names if names and len(set(names)) == len(names) else range(len(instance.weights))
    stated = {
        "weight_name": instance.weight_name,
        "offsets": instance.offsets.tolist() if instance.offsets.any() else None,
        "quantities": None if instance.quantities is None else instance.quantities.tolist(),
        "include": [labels[item] for item in instance.include],
        "exclude": [labels[item] for item in instance.exclude],
    }
    constraints = [
        _constraint_to_json(constraint, labels, instance.quantities) for constraint in instance.constraints
    ]
    return {key: value for key, value in stated.items() if value} | {"constraints": constraints}


def _constraint_to_json(constraint: Constraint, labels: list[Item], quantities: Any) -> dict[str, Any]:
    named = {} if constraint.name is None else {"name": constraint.name}
    if (pair := requirement_of(constraint)) and (quantities is None or quantities[pair[0]] <= 1):
        return named | {"item": labels[pair[0]], "requires": labels[pair[1]]}
    group, (lower, upper) = group_of(constraint), limits_of(constraint)
    limits = (
        {"at_most": upper}
        if lower is None
        else {"at_least": lower}
        if upper is None
        else {"at_least": lower, "at_most": upper}
    )
    terms = {"items": [labels[item] for item in group]} if group else {"coefficients": constraint.A.tolist()}
    return named | limits | terms


def take_rules(data: Any) -> dict[str, Any]:
    """Remove the rules from the JSON object `data`, and return them as arguments of `Instance`."""
    arguments = {simplified(name): name for name in RULE_ARGUMENTS} | {
        "rules": "constraints",
        "quantity": "quantities",
    }
    rules: dict[str, Any] = {}
    for key in list(data) if isinstance(data, dict) else ():
        name, value = arguments.get(simplified(key)), data[key]
        # Files from elsewhere may hold a count of the constraints, or a sentence about them.
        if name is None or (name == "constraints" and not isinstance(value, list | dict)):
            continue
        if name in rules:
            raise InputError(f"{quoted(key)} is given twice, in different spellings; keep one")
        rules[name] = data.pop(key)
    if "constraints" in rules:
        entries = rules["constraints"]
        rules["constraints"] = []
        for number, entry in enumerate([entries] if isinstance(entries, dict) else entries):
            with at(f"constraints[{number}]"):
                rules["constraints"] += _constraints_from_json(entry)
    return rules


def take_quantity(record: dict[str, Any]) -> Any:
    """Remove the quantity from an item's `record`, and return it. It is 1 unless it is stated."""
    return next((record.pop(key) for key in list(record) if simplified(key) == "quantity"), 1)


def _constraints_from_json(entry: Any) -> list[Constraint]:
    if not isinstance(entry, dict):
        raise InputError(f"expected an object such as {_EXAMPLES}, not {quoted(json.dumps(entry))}")
    fields: dict[str, Any] = {}
    for key, value in entry.items():
        field = _FIELDS.get(simplified(key))
        # Ignoring a misspelt limit would change the problem.
        if field is None:
            raise InputError(unknown_name("key", key, _SPELLINGS))
        if field in fields:
            raise InputError(f'"{field}" is given twice, in different spellings; keep one')
        fields[field] = value
    name = fields.pop("name", None)
    if fields.keys() == {"item", "requires"}:
        return [
            Constraint.requires(fields["item"], needed, name=name) for needed in listed(fields["requires"])
        ]
    limits = {field: fields.pop(field) for field in ("at_least", "at_most", "exactly") if field in fields}
    if (
        fields.keys() not in ({"items"}, {"coefficients"})
        or not limits
        or ("exactly" in limits and len(limits) > 1)
    ):
        raise InputError(f"a constraint looks like {_EXAMPLES}")
    terms = Terms(listed(fields["items"])) if "items" in fields else fields["coefficients"]
    exactly = limits.get("exactly")
    return [Constraint(terms, limits.get("at_least", exactly), limits.get("at_most", exactly), name)]
