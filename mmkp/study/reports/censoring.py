"""What can still be said of a ratio when some runs were stopped before they finished.

A stopped run would have needed at least the time and the nodes that it used: its measures are *censored*.
Counting them as they are would pull every ratio towards 1. Leaving their pairs out would drop just the cases
on which one side did worst. So they count as the bounds that they are.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

#: The least share of the cases that a figure must rest on. Less would give figures for more studies, but
#: they would describe only the easiest cases.
LEAST_COVERAGE = 0.5


class Censoring(NamedTuple):
    """How many pairs of runs, an option's and the baseline's, hold a stopped run.

    Attributes:
        pairs: The number of all pairs.
        option: The pairs in which only the option's run was stopped. Their true ratios are higher.
        baseline: The pairs in which only the baseline's run was stopped. Their true ratios are lower.
        both: The pairs in which both were stopped. They say nothing about a ratio, and are left out.
    """

    pairs: int = 0
    option: int = 0
    baseline: int = 0
    both: int = 0

    @property
    def touched(self) -> int:
        """The number of pairs with a stopped run."""
        return self.option + self.baseline + self.both

    @property
    def allows_ratio(self) -> bool:
        """Whether enough pairs are left, and their errors all point one way."""
        return self.pairs - self.both >= LEAST_COVERAGE * self.pairs and not (self.option and self.baseline)


def count_censoring(option: NDArray[np.bool_], baseline: NDArray[np.bool_]) -> Censoring:
    """The censoring of pairs, where `option` and `baseline` say for each pair whether that run finished."""
    groups = (~option & baseline, option & ~baseline, ~option & ~baseline)
    return Censoring(option.size, *(int(group.sum()) for group in groups))
