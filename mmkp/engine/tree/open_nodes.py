"""The open nodes, which wait for evaluation."""

import heapq
import math
from collections.abc import Iterator
from typing import Any

from mmkp.views.node_state import NodeState

#: The heap of bounds is rebuilt once it holds this many stale entries more than live ones.
_STALE_BOUNDS = 64


class OpenNodes:
    """A queue by the node order's keys, which also knows its best bound."""

    def __init__(self) -> None:
        self._queue: list[tuple[Any, int, NodeState]] = []
        self._next: NodeState | None = None
        self._entries: dict[int, tuple[Any, int, NodeState]] = {}
        # Holds (-bound, id), also of nodes that have left; those are skipped when they reach the top.
        self._bounds: list[tuple[float, int]] = []

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[tuple[NodeState, Any, bool]]:
        """Each node with its key, and whether it is next whatever its key."""
        return ((node, key, node is self._next) for key, _, node in self._entries.values())

    def push(self, node: NodeState, key: Any, *, dive: bool = False) -> None:
        """Add `node` with this `key`. With `dive` it is next, unless another is already."""
        entry = (key, node.id, node)
        if dive and self._next is None:
            self._next = node
        else:
            heapq.heappush(self._queue, entry)
        self._entries[node.id] = entry
        heapq.heappush(self._bounds, (-node.bound, node.id))
        if len(self._bounds) > 2 * len(self._entries) + _STALE_BOUNDS:
            self._bounds = sorted((-node.bound, id) for _, id, node in self._entries.values())

    def peek(self) -> NodeState:
        """The node that is next."""
        return self._next or self._queue[0][2]

    def next_key(self) -> Any:
        """The key of the node that is next."""
        return self._entries[self.peek().id][0]

    def pop(self) -> NodeState:
        """Remove the node that is next, and return it."""
        node, self._next = self._next or heapq.heappop(self._queue)[2], None
        del self._entries[node.id]
        return node

    def bound(self) -> float:
        """The best bound of any node, or -inf."""
        while self._bounds and self._bounds[0][1] not in self._entries:
            heapq.heappop(self._bounds)
        return -self._bounds[0][0] if self._bounds else -math.inf
