"""The open nodes of the search tree as plain data. What nodes share is stored once."""

from collections.abc import Callable
from typing import Any

from mmkp.common.arrays import frozen
from mmkp.engine.branch_and_bound import Tree
from mmkp.engine.tree.open_nodes import OpenNodes
from mmkp.model.domains.domain import Domain, ExtraRow
from mmkp.views.node_state import NodeState


class _Table:
    """Numbers the objects that it is shown, and keeps what `describe` says of each."""

    def __init__(self, describe: Callable[[Any], Any]) -> None:
        self.entries: list[Any] = []
        self._describe, self._places = describe, dict[int, int]()

    def __contains__(self, value: Any) -> bool:
        return id(value) in self._places

    def place(self, value: Any) -> int | None:
        if value is not None and value not in self:
            entry = self._describe(value)
            self._places[id(value)] = len(self.entries)
            self.entries.append(entry)
        return self._places.get(id(value))


def saved_nodes(tree: Tree) -> dict[str, Any]:
    """All that `tree` has left to search. A node that is being evaluated will be evaluated again."""
    current = tree.work.current
    entries = list(tree.open_nodes)
    if current is not None:
        others = (entry for entry in entries if entry[0] is not current and entry[0].parent != current.id)
        entries = [(current, (), True), *((node, key, False) for node, key, _ in others)]
    values, rows = _Table(lambda value: value), _Table(_plain_row)
    paths: _Table = _Table(lambda path: [paths.place(path[0]), values.place(path[1])])
    domains = _Table(
        lambda domain: [
            values.place(domain.fixed),
            list(map(rows.place, domain.rows)),
            list(map(values.place, domain.custom)),
        ]
    )
    nodes = []
    for node, key, is_next in entries:
        _add_ancestors(paths, node.path)
        places = [domains.place(node.domain), values.place(node.duals), paths.place(node.path)]
        numbers = [node.parent, node.parent_bound, node.depth, node.number, node.idle_levels]
        nodes.append([node.id, node.bound, *places, *numbers, list(map(_plain, key)), is_next])
    tables = {"values": values, "rows": rows, "paths": paths, "domains": domains}
    return {name: table.entries for name, table in tables.items()} | {"nodes": nodes}


def _add_ancestors(paths: _Table, path: Any) -> None:
    """From the root down, because a tree can be deeper than Python's stack."""
    missing = []
    while path is not None and path not in paths:
        missing.append(path)
        path = path[0]
    for step in reversed(missing):
        paths.place(step)


def _plain_row(row: ExtraRow) -> tuple[Any, ...]:
    """Format 1 does not say which rows are cuts. Without that, they merely stay."""
    return tuple(row) if row.terms else row[:-1]


def _plain(number: Any) -> float:
    return number if type(number) is int else float(number)


def restore_nodes(tree: Tree, saved: dict[str, Any]) -> None:
    """Put the nodes that were `saved` in the place of the root of `tree`."""
    values, room = saved["values"], tree.work.whole.room
    rows = [ExtraRow(*row) for row in saved["rows"]]
    domains = [
        Domain(frozen(values[fixed]), tuple(rows[row] for row in own), tuple(values[d] for d in custom), room)
        for fixed, own, custom in saved["domains"]
    ]
    paths: list[Any] = []
    for earlier, decision in saved["paths"]:
        paths.append((None if earlier is None else paths[earlier], values[decision]))
    open_nodes, tree.root.outcome = OpenNodes(), "branched"
    for id, bound, domain, duals, path, *numbers, key, is_next in saved["nodes"]:
        node = NodeState(id, domains[domain], bound, None if duals is None else frozen(values[duals]))
        node.parent, node.parent_bound, node.depth, node.number, node.idle_levels = numbers
        node.path = None if path is None else paths[path]
        if node.path is None:
            tree.root = node
        open_nodes.push(node, tuple(key), dive=is_next)
    tree.open_nodes = open_nodes
