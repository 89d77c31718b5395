"""Keeps released module paths, names and keywords working, for programs and for the pickles that name them.

A path whose content moved whole becomes another name for the new module. Any other path gets a stand-in that
holds the names of the modules that share the old content. Nothing is imported before it is asked for.
"""

import sys
from collections.abc import Callable
from functools import partial, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])


def moved_whole(old: str, new: str, names: str) -> dict[str, str]:
    """The entries for modules with these `names`, whose paths began with `old` and now begin with `new`."""
    return {old + name: new + name for name in names.split()}


#: The paths below `mmkp` that the last release with the number 0.1.0 had, and their present ones.
_LATER = {
    "common.budget": "common.clock Budget=Clock",
    "engine.waiting_nodes": "engine.tree.open_nodes WaitingNodes=OpenNodes",
    "knapsack.rules": "knapsack.inputs.constraints",
    "knapsack.scaling": "knapsack.scaling.integer_form",
    "knapsack.verify_rules": "knapsack.verifying.constraints",
    "formats.json_rules": "formats.json_constraints",
    "engine.linking_rows": "engine.master.linking_rows",
    **moved_whole("engine.", "engine.pricing.", "block_pricing divided_pricing lagrangian"),
    **moved_whole("engine.", "engine.rounds.", "column_steps stopping"),
    **moved_whole("engine.", "engine.tree.", "branching first_columns node_bounding"),
    "engine.node_aids": "engine.tree.node_aids engine.tree.cutting",
    **moved_whole("engine.", "running.", "given_solution progress_display"),
    **moved_whole("model.", "model.domains.", "copy_classes decision_faults domain room"),
    **moved_whole("knapsack.", "knapsack.inputs.", "canonical labels"),
    **moved_whole("knapsack.", "knapsack.scaling.", "rescue side_scaling"),
    **moved_whole("knapsack.", "knapsack.generators.", "families generate"),
    **moved_whole("knapsack.", "knapsack.verifying.", "allowances verdict verify"),
    **moved_whole("knapsack.", "knapsack.pricing.", "pricer general_pricing bounded linked pegging sums"),
    **moved_whole("formats.", "formats.tables.", "amounts body cells middle rules_writer scanning"),
    **moved_whole("formats.", "formats.tables.", "table_rules table_writer"),
    **moved_whole("formats.", "formats.tables.layouts.", "long long_keys transposed wide"),
    **moved_whole("formats.", "formats.tables.roles.", "columns doubts header headings item_references"),
    **moved_whole("formats.", "formats.tables.roles.", "limit_rows parts rule_columns rule_words totals"),
    **moved_whole("study.", "study.planning.", "checks configurations plan problems sources"),
    **moved_whole("study.", "study.running.", "cluster environment local process progress worker"),
    **moved_whole("study.", "study.reports.", "censoring data export latex reporting statistics tables"),
}
#: For each old path below `mmkp`, the modules that now hold its content. `Old=New` marks a renamed name.
MOVED = _LATER | {
    "arrays": "common.arrays",
    "branching": "engine.tree.branching",
    "budget": "common.clock Budget=Clock",
    "colgen": "engine.column_generation",
    "columns": "engine.master.column_pool",
    "config": "results.config",
    "continuous": "model.continuous",
    "decisions": "model.decisions",
    "domain": "common.loops model.domains.domain",
    "files": "common.files",
    "frontier": "engine.tree.open_nodes Frontier=OpenNodes",
    "hooks": "loading.dispatch",
    "initial": "engine.tree.first_columns running.given_solution",
    "knapsack._core": "knapsack.core._kernel",
    "knapsack.arrays": "knapsack.inputs.canonical",
    "knapsack.compact": "knapsack.core.compact_model knapsack.core.core_run",
    "knapsack.core_rows": "knapsack.core.rows",
    "knapsack.formats": "formats",
    "knapsack.formats.columns": "formats.tables.roles.columns formats.tables.roles.header",
    "knapsack.formats.draft": "formats.draft formats.options",
    "lagrangian": "engine.pricing.lagrangian",
    "layout": "engine.master.linear_program Layout=MasterLp",
    "ledger": "engine.scoreboard Ledger=Scoreboard",
    "lp": "views.master",
    "master": "engine.master.restricted",
    "maxmin": "model.maxmin",
    "model": "model.general model.blocks model.magnitudes",
    "node": "views.node views.context views.answers",
    "presets": "loading.presets",
    "pricing": "model.pricing",
    "progress": "running.progress_display",
    "registry": "loading.discovery",
    "result": "results.result",
    "search": "engine.workspace Search=Workspace",
    "state": "views.node_state",
    "strategies": "loading.choices loading.building",
    "study.identity": "common.identity",
    "text": "common.text",
    "tree": "engine.branch_and_bound",
    **moved_whole("knapsack.formats.", "formats.tables.", "body cells table_writer"),
    **moved_whole(
        "knapsack.formats.",
        "formats.",
        "content delimited json_file literature models npz_file table workbook",
    ),
    **moved_whole("knapsack.formats.", "formats.tables.roles.", "headings totals"),
}
#: The path by which a moved module is known in the digests that checkpoints store.
DIGESTED_AS = {f"mmkp.{new.split()[0]}": f"mmkp.{old}" for old, new in _LATER.items()}
#: Today's packages below `mmkp` that an old path lay in, or was.
_PACKAGES = (".common", ".engine", ".formats", ".knapsack", ".knapsack.scaling", ".model")
#: The entries of all tables, by the whole old path.
_entries: dict[str, list[str]] = {}


def keep_old_paths() -> None:
    """Make the old paths importable, and reachable as attributes, as in `mmkp.config.Config`."""
    sys.meta_path.insert(0, _OldPathImporter())
    add_old_paths("mmkp", MOVED)
    for package in _PACKAGES:
        vars(sys.modules[f"mmkp{package}"])["__getattr__"] = partial(old_attribute, f"mmkp{package}")


def add_old_paths(root: str, moved: dict[str, str]) -> None:
    """Keep the `moved` paths below the package `root`. An entry that starts with `mmkp.` is a whole path."""
    for old, entries in moved.items():
        _entries[f"{root}.{old}"] = [
            entry if "=" in entry or entry.startswith("mmkp.") else f"{root}.{entry}"
            for entry in entries.split()
        ]


def formerly(**renamed: str) -> Callable[[_Function], _Function]:
    """A decorator for a function with `renamed` parameters, given as `old="new"`. It accepts both names."""

    def decorate(function: _Function) -> _Function:
        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            if not keywords:
                return function(*arguments)
            for old, new in renamed.items():
                if old in keywords and new not in keywords:
                    keywords[new] = keywords.pop(old)
            return function(*arguments, **keywords)

        vars(call)["renamed"] = renamed
        return cast(_Function, call)

    return decorate


class _OldPathImporter:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        # A module that has become a package of the same name is imported as usual.
        is_old = name in _entries and not _entries[name][0].startswith(f"{name}.")
        return ModuleSpec(name, self) if is_old else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        path = module.__name__
        first, *others = (entry for entry in _entries[path] if "=" not in entry)
        if not others:
            # The import system hands out whatever stands here once this method has returned.
            module = sys.modules[path] = import_module(first)
        vars(module).update(_content(path))


def _content(path: str) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for entry in _entries.get(path, ()):
        old, renamed, new = entry.partition("=")
        if renamed:
            content[old] = content[new]
        else:
            content |= {name: value for name, value in vars(import_module(entry)).items() if name[0] != "_"}
    return content


def old_attribute(package: str, name: str) -> Any:
    """What `name` meant in `package`. This serves as the package's `__getattr__`."""
    if f"{package}.{name}" in _entries:
        return import_module(f"{package}.{name}")
    content = _content(package)
    if name == "__all__" and content:
        return list(content)
    if name not in content:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return content[name]
