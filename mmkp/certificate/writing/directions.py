"""Sums of items that are worth splitting on, where splits on single items would never end."""

from collections.abc import Iterator, Sequence

import numpy as np

from mmkp.knapsack.core.directions import clusters_among, thin_directions

#: So many of the items that are cheapest to move are compared, by so many rows.
_MOST_ITEMS, _MOST_ROWS = 600, 32
#: A divisor is looked for in so many stretches of a row, one of which should lack the items that break it.
_STRETCHES, _SHORTEST_STRETCH = 4, 6


def directions(
    goals: Sequence[dict[int, int]], others: Sequence[dict[int, int]], costs: Sequence[float]
) -> Iterator[dict[int, int]]:
    """The directions for the rows `goals` and `others`. Items whose `costs` exceed 1 cannot move."""
    items = np.flatnonzero(np.array(costs) <= 1)
    if len(items) < 3:
        return
    yield dict.fromkeys(items.tolist(), 1)
    gains, uses = (_table(rows[:_MOST_ROWS], items) for rows in (goals, others))
    found = [*thin_directions(np.vstack([uses[:1], gains])), *_quotients(np.vstack([gains, uses]))]
    cheapest = np.argsort(np.array(costs)[items], kind="stable")[:_MOST_ITEMS]
    labels = np.full(len(items), -1)
    if (clusters := clusters_among(gains[:, cheapest], uses[:, cheapest])) is not None:
        labels[cheapest] = clusters
    found += [(labels == label).astype(np.int64) for label in sorted(set(labels.tolist()) - {-1})]
    for values in found:
        if (values != 1).any():
            yield dict(zip(items[values != 0].tolist(), values[values != 0].tolist(), strict=True))


def _table(rows: Sequence[dict[int, int]], items: np.ndarray) -> np.ndarray:
    listed = items.tolist()
    return np.array([[row.get(item, 0) for item in listed] for row in rows], np.int64).reshape(-1, len(items))


def _quotients(table: np.ndarray) -> Iterator[np.ndarray]:
    """For each row whose entries mostly differ by multiples of a number, how many of those each has."""
    if table.shape[1] < _STRETCHES * _SHORTEST_STRETCH:
        return
    for row in table:
        stretches = np.array_split(row, _STRETCHES)
        divisor, first = max((int(np.gcd.reduce(part - part[0])), int(part[0])) for part in stretches)
        if divisor > 1 and np.mean((row - first) % divisor == 0) > 1 - 1 / _STRETCHES:
            yield (row - first % divisor + divisor // 2) // divisor
