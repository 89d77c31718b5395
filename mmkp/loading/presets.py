"""The named configurations, and how they adapt to the model."""

from collections.abc import Container
from typing import Any

from mmkp.model.general import Model
from mmkp.model.maxmin import MaxMinModel

_PAPER: dict[str, Any] = {
    "master": "cvxpy",
    "init": "singletons",
    "branching": "reduced-cost",
    "order": "lifo",
    "pricer": "model",
    "core_branching": "stiffest",
    "converge": True,
}
_TREE = _PAPER | {
    "master": "dense+highs",
    "init": "greedy",
    "start": "compact-lp",
    "stabilisation": "smoothing",
    "rows": "lazy",
    "fixing": "pegging",
    "heuristic": "growing-cores",
    "converge": False,
}
_FAST = _TREE | {
    "core_branching": "few-items+meet-in-the-middle+stiffest",
    "presolve": "outliers+divisors+lattice+clusters",
    "finisher": "subset-sum+separate-groups+core-search",
}
PRESETS = {"paper": _PAPER, "tree": _TREE, "fast": _FAST}
DEFAULT_PRESET = "fast"

#: For a binary model with several blocks.
_SEVERAL_BLOCKS: dict[str, Any] = {
    "branching": "most-fractional",
    "order": "plunging",
    "start": "subgradient",
    "cuts": "cliques",
    "fixing": "linked-pegging+pegging",
    "heuristic": "diving",
    "k": 3,
}
#: For a model with identical blocks or whole-number variables.
_COPIES: dict[str, Any] = {
    "init": "singletons",
    "branching": "ryan-foster+copy-count",
    "order": "plunging",
    "start": "subgradient:steps=0",
    "heuristic": "diving+first-fit",
    "k": 50,
}
#: For a model with sparse columns, such as routes or schedules.
_SPARSE: dict[str, Any] = {
    "branching": "strong:candidates=3,rounds=4,screened=12",
    "order": "best-bound",
    "start": "subgradient",
    "stabilisation": "self-adjusting",
    "cuts": "capacity+subset-rows",
    "fixing": "by-pricer",
    "heuristic": "ruin-and-recreate+diving:discrepancies=0,effort=0.5,quickly=true,gap=0.1",
    "k": 20,
}
#: For a decomposed model without identical blocks. Its blocks tend to be many, so each round is dear.
_DECOMPOSED: dict[str, Any] = {
    "branching": "costliest+most-fractional",
    "order": "plunging",
    "start": "subgradient:steps=0",
    "stabilisation": "none",
    "heuristic": "restricted-mip:nodes=10",
    "k": 3,
}
#: Exact pricing is dear where a pricer has a quick method, and a start or smoothing adds to its calls.
_QUICK: dict[str, Any] = {"pricer": "quick-first", "start": "none", "stabilisation": "none"}
_QUICK_AND_SPARSE = {"pricer": "quick-first", "start": "subgradient:steps=0", "k": 100}


def preset_for(name: str, model: Model | None, given: Container[str] = ()) -> dict[str, Any]:
    """The settings of a preset for one model.

    Args:
        name: The preset's name.
        model: The model. With None, the settings are those for a knapsack.
        given: The names of the settings that the user chose.
    """
    settings = PRESETS[name]
    if model is None:
        return settings
    if name == "paper":
        # The paper's rule fixes a binary variable.
        return settings if model.is_binary else settings | {"branching": "copy-count"}
    if not model.is_binary:
        settings = settings | _COPIES
    elif len(model.blocks) > 1:
        settings = settings | _SEVERAL_BLOCKS
        # A finisher would leave nothing for the user's own rule or order to do.
        if name == "fast" and "branching" not in given and "order" not in given:
            settings["finisher"] = "linked-search"
    elif not isinstance(model, MaxMinModel):
        settings = settings | {"cuts": "cliques"}
    if model.has_sparse_columns:
        settings = settings | _SPARSE
    if any(hasattr(block.pricer, "price_quickly") for block in model.blocks):
        settings = settings | (_QUICK_AND_SPARSE if model.has_sparse_columns else _QUICK)
    if model.is_decomposed and all(block.count[1] == 1 for block in model.blocks):
        settings = settings | _DECOMPOSED
    return settings


def displaced_finisher(name: str, model: Model, given: Container[str]) -> str | None:
    """The finisher that the preset of this `name` has for the `model`, but for the other `given` settings."""
    if "finisher" in given:
        return None
    usual = preset_for(name, model).get("finisher")
    return None if usual == preset_for(name, model, given).get("finisher") else usual
