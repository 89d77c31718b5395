"""Which rows and which variables form each block."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mmkp.common.arrays import Bools, Indices
from mmkp.decomposing.mip import Mip

#: Stands for the block of a linking row, or of a variable that occurs in linking rows alone.
LINKING = -1


class Partition(NamedTuple):
    """A program in which no variable occurs in two blocks.

    Attributes:
        mip: The program. The further copies of shared variables come last, as do the rows that tie them.
        origins: For each of its variables, the one of the compact model that it stands for.
        of_rows: Each row's block.
        of_variables: Each variable's block.
    """

    mip: Mip
    origins: Indices
    of_rows: Indices
    of_variables: Indices


def blocks_by_shared_variables(mip: Mip, is_linking: Bools) -> Indices:
    """The block of each row of `mip`: rows that share a variable and are not linking stay together."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    rows, count = mip.row_of_entries(), len(is_linking)
    own, size = ~is_linking[rows], count + len(mip.costs)
    graph = csr_array((np.ones(own.sum()), (rows[own], count + mip.matrix.indices[own])), shape=(size, size))
    return np.where(is_linking, LINKING, connected_components(graph, directed=False)[1][:count])


def partitioned(mip: Mip, of_rows: Indices) -> Partition:
    """`mip`, whose rows lie in the blocks `of_rows`, with a copy of a variable for each block that has it."""
    from scipy.sparse import csr_array, vstack

    size, blocks = len(mip.costs), of_rows[mip.row_of_entries()]
    span, is_own = int(of_rows.max(initial=0)) + 1, blocks != LINKING
    pairs, places = np.unique(
        mip.matrix.indices[is_own] * np.int64(span) + blocks[is_own], return_inverse=True
    )
    variables, owners = np.divmod(pairs, span)
    is_further = np.diff(variables, prepend=-1) == 0
    shared, count = variables[is_further], int(is_further.sum())
    copies = np.where(is_further, size + is_further.cumsum() - 1, variables)
    of_variables = np.full(size + count, LINKING)
    of_variables[copies] = owners

    indices, origins = mip.matrix.indices.copy(), np.append(np.arange(size), shared)
    indices[is_own] = copies[places]
    own = csr_array((mip.matrix.data, indices, mip.matrix.indptr), shape=(len(of_rows), size + count))
    tied = np.tile(np.arange(count), 2), np.append(shared, copies[is_further])
    ties, zeros = (
        csr_array((np.repeat([1.0, -1.0], count), tied), shape=(count, size + count)),
        np.zeros(count),
    )
    extended = replace(
        mip.with_variables(origins),
        costs=np.append(mip.costs, zeros),
        matrix=vstack([own, ties], format="csr").sorted_indices(),
        row_lower=np.append(mip.row_lower, zeros),
        row_upper=np.append(mip.row_upper, zeros),
    )
    return Partition(extended, origins, np.append(of_rows, np.full(count, LINKING)), of_variables)
