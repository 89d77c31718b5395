"""Finding the blocks that are the same in some order of their rows and variables.

Each variable gets a colour from its own data, and colours are refined by those of the variables that share
its rows. That suggests an order. Blocks count as identical only if they are equal in it, so a poor order can
miss a match but never make a false one.
"""

import zlib
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import Indices
from mmkp.decomposing.mip import Mip

_Colours = NDArray[np.uint64]


def identical_blocks(blocks: Sequence[Mip], linking: Sequence[Any]) -> list[dict[int, Indices]]:
    """Groups of positions of `blocks`, each with its variables in the order of those of the group's first.

    Args:
        blocks: The blocks.
        linking: Each block's coefficients in the linking rows, as a sparse array in the form CSC.
    """
    alike: dict[Hashable, list[int]] = defaultdict(list)
    keys = list(map(_keys_of_variables, blocks, linking))
    for place, own in enumerate(keys):
        alike[frozenset(own), len(own)].append(place)
    groups: dict[Hashable, dict[int, Indices]] = defaultdict(dict)
    for places in alike.values():
        for place in places:
            if len(places) == 1:
                order, form = np.arange(len(keys[place])), place
            else:
                order, form = _canonical(blocks[place], keys[place])
            groups[form][place] = order
    ordered = sorted(groups.values(), key=min)
    return [
        {place: order[np.argsort(group[min(group)])] for place, order in group.items()} for group in ordered
    ]


def _keys_of_variables(block: Mip, linking: Any) -> list[bytes]:
    # Adding 0 makes -0.0 into 0.0.
    own = np.column_stack([block.costs, block.lower, block.upper, block.is_whole]) + 0
    entries, starts = (
        np.column_stack([linking.indices, linking.data]).tobytes(),
        (16 * linking.indptr).tolist(),
    )
    return [
        data.tobytes() + entries[start:end] for data, start, end in zip(own, starts, starts[1:], strict=False)
    ]


def _canonical(block: Mip, keys: list[bytes]) -> tuple[Indices, Any]:
    """An order of the variables of `block`, and all its data in that order."""
    matrix, limits = block.upper_limits()
    colours = _mixed(np.array([zlib.crc32(key) for key in keys], dtype=np.uint64))
    while (tied := _first_tied(colours)) is not None:
        refined = _refined(colours, matrix, limits)
        if len(np.unique(refined)) == len(np.unique(colours)):
            # The rows treat the tied variables alike, so any of them can come first.
            refined[tied] = _mixed(refined[tied : tied + 1])[0]
        colours = refined
    order = np.argsort(colours)
    table = matrix.tocsr()[:, order]
    table.sort_indices()
    entries, starts = np.column_stack([table.indices, table.data]).tobytes(), (16 * table.indptr).tolist()
    rows = frozenset(
        zip(limits.tolist(), map(entries.__getitem__, map(slice, starts, starts[1:])), strict=True)
    )
    return order, (tuple(keys[place] for place in order.tolist()), rows)


def _first_tied(colours: _Colours) -> int | None:
    _, firsts, counts = np.unique(colours, return_index=True, return_counts=True)
    return int(firsts[counts > 1][0]) if counts.max() > 1 else None


def _refined(colours: _Colours, matrix: Any, limits: Any) -> _Colours:
    of_rows, of_entries = _mixed((limits + 0).view(np.uint64)), _mixed(matrix.data.view(np.uint64))
    np.add.at(of_rows, matrix.row, _mixed(of_entries ^ colours[matrix.col]))
    refined = _mixed(colours)
    np.add.at(refined, matrix.col, _mixed(of_entries + of_rows[matrix.row]))
    return refined


def _mixed(values: _Colours) -> _Colours:
    values = (values ^ values >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    values = (values ^ values >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)
    return values ^ values >> np.uint64(32)
