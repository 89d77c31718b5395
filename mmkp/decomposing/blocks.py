"""From a compact model and the blocks of its rows to the parts of a `Model`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import Floats, Indices
from mmkp.decomposing.knapsacks import InUseKnapsack, as_knapsack
from mmkp.decomposing.mip import Mip
from mmkp.decomposing.mip_pricer import MipPricer
from mmkp.decomposing.partition import LINKING, Partition
from mmkp.decomposing.symmetry import identical_blocks
from mmkp.errors import at
from mmkp.knapsack.pricing.pricer import KnapsackPricer
from mmkp.model.blocks import Block

#: Takes a block, and returns its pricer or None for the usual one.
ChoosePricer = Callable[[Mip], Any]
#: A block's linking rows are kept as a dense array up to so many entries, which is quicker.
_DENSE_ENTRIES = 20_000


class Placed(NamedTuple):
    """A block of the model, and where its variables lie in the partition's program.

    Attributes:
        block: The block.
        places: A row of positions for each of its copies.
        in_use: For each copy, the position of a variable that only says whether it is used, or else nothing.
        kind: What prices it, in words.
    """

    block: Block
    places: Indices
    in_use: Indices
    kind: str


def offsets_of(partition: Partition) -> Floats:
    """What is taken off each variable, so that those of blocks start at 0 or a little above."""
    mip, is_loose = partition.mip, partition.of_variables == LINKING
    is_moved = np.where(
        is_loose, mip.is_whole, (mip.lower < 0) | (mip.upper > 2 * (mip.upper - mip.lower) + 1)
    )
    return np.where(is_moved, np.floor(mip.lower), 0)


def placed_blocks(partition: Partition, choose_pricer: ChoosePricer | None) -> Iterator[Placed]:
    """The blocks of `partition`, whose variables start at 0, with identical ones joined."""
    mip, _, of_rows, of_variables = partition
    linking = mip.matrix[of_rows == LINKING].tocsc().sorted_indices()
    numbers = np.unique(of_rows[of_rows != LINKING])
    members = [np.flatnonzero(of_variables == number) for number in numbers]
    parts = [mip.with_rows(of_rows == n).with_variables(own) for n, own in zip(numbers, members, strict=True)]
    columns = [linking[:, own] for own in members]
    for group in identical_blocks(parts, columns):
        first, places = min(group), np.array([members[place][order] for place, order in group.items()])
        with at(f"the block of {parts[first].names[0]}"):
            placed = _placed(parts[first], columns[first], places, choose_pricer)
        yield placed
    # A whole variable outside all blocks is a knapsack of one item that weighs nothing.
    for place in np.flatnonzero((of_variables == LINKING) & mip.is_whole)[:, None]:
        pricer, names = KnapsackPricer([0], 0), [mip.names[place[0]]]
        block = Block(
            mip.costs[place], linking[:, place].toarray(), pricer, upper=mip.upper[place], names=names
        )
        yield Placed(block, place[None], place[:0], "")


def _placed(part: Mip, linking: Any, places: Indices, choose_pricer: ChoosePricer | None) -> Placed:
    copies, in_use, fixed_cost = len(places), places[0, :0], None
    if choose_pricer and (pricer := choose_pricer(part)) is not None:
        kind = type(pricer).__name__
    elif (knapsack := as_knapsack(part)) is None:
        pricer, kind = MipPricer(part), "a MIP solver"
    else:
        weights, capacity, upper, switch = knapsack
        part, kind = replace(part, upper=upper), "the compiled knapsack"
        if switch is not None and copies > 1 and not linking[:, [switch]].nnz:
            # A count of the copies in use says the same, and gives better bounds while pricing goes on.
            others = np.delete(np.arange(len(weights)), switch)
            in_use, fixed_cost, switch = places[:, switch], part.costs[switch], None
            part, weights = part.with_variables(others), weights[others]
            linking, places = linking[:, others], places[:, others]
        pricer = KnapsackPricer(_whole_if_so(weights), _whole_if_so(np.array(capacity)).item())
        pricer = pricer if switch is None else InUseKnapsack(pricer, switch)
    may_idle = (
        copies > 1 and not part.lower.any() and (part.row_lower <= 0).all() and (part.row_upper >= 0).all()
    )
    block = Block(
        part.costs,
        linking.toarray() if np.prod(linking.shape) <= _DENSE_ENTRIES else linking,
        pricer,
        names=part.names,
        upper=part.upper,
        count=(0 if may_idle or len(in_use) else copies, copies),
        fixed_cost=fixed_cost,
        continuous=~part.is_whole,
    )
    return Placed(block, places, in_use, kind)


def _whole_if_so(numbers: Floats) -> Any:
    return numbers if (numbers % 1).any() or np.abs(numbers).max() >= 2**62 else numbers.astype(np.int64)
