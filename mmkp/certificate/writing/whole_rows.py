"""Rows as the search needs them: lower limits on whole terms without a common divisor."""

import math
from typing import NamedTuple

from mmkp.certificate.checking.rows import Terms
from mmkp.certificate.checking.statement import whole_multiple
from mmkp.certificate.checking.words import Number

#: The search adds up a row's magnitudes in 64 bits, with some to spare.
LARGEST_ROW = 2**59


class WholeTerms(NamedTuple):
    """A row's left side in whole numbers.

    Attributes:
        terms: The original terms times the `factor`.
        least: Their least sum within the items' limits.
        most: Their greatest sum.
        size: The sum of their magnitudes at the upper limits.
    """

    terms: dict[int, int]
    factor: Number
    least: int
    most: int
    size: int

    @classmethod
    def of(cls, terms: Terms, limits: tuple[list[int], list[int]], sign: int = 1) -> "WholeTerms":
        """The `terms` times the `sign`, for items between these `limits`."""
        factor, whole = whole_multiple(terms)
        whole = {item: sign * value for item, value in whole.items()}
        least = sum(value * limits[value < 0][item] for item, value in whole.items())
        most = sum(value * limits[value > 0][item] for item, value in whole.items())
        size = sum(abs(value) * max(limits[1][item], 1) for item, value in whole.items())
        return cls(whole, sign * factor, least, most, size)

    def side_for(self, limit: Number) -> int:
        """The least sum that the original terms' `limit` allows, or one more than the most if none does."""
        return min(math.ceil(self.factor * limit), self.most + 1)
