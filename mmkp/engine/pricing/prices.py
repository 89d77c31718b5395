"""What a solution of one block gains at some duals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mmkp.common.arrays import Floats
from mmkp.engine.pricing.divided_pricing import Bonus, gains_of
from mmkp.model.column_batch import ColumnBatch, Solutions, own_totals
from mmkp.model.column_rows import Coefficient, coefficients_of
from mmkp.model.domains.domain import Domain
from mmkp.model.general import Model
from mmkp.views.values import Relaxation


class Prices(NamedTuple):
    """The first three fields are those of a `PricingRequest`. The pricer is not told of the `bonuses`."""

    profits: Floats
    cost_sign: int
    rows: tuple[tuple[Coefficient, float], ...] = ()
    bonuses: Sequence[Bonus] = ()

    @classmethod
    def of(cls, model: Model, block: int, relaxation: Relaxation, domain: Domain) -> "Prices":
        """Those of the `block` of `model`, in a `relaxation` of `domain`."""
        profits = relaxation.profits[model.slices[block]]
        if domain.room is None or not domain.rows:
            return cls(profits, model.sign)
        pairs = zip(domain.rows, relaxation.duals[model.rows :].tolist(), strict=True)
        rows = tuple((f, dual) for row, dual in pairs if dual for own, f in row.terms if own == block)
        return cls(profits, model.sign, rows, bonuses_of(block, domain, relaxation.duals))

    def requested(self, solutions: Solutions) -> Floats:
        """The profit of each of the `solutions`, as their pricer sees it."""
        profits = own_totals(solutions, self.profits, self.cost_sign)
        if self.rows:
            functions, duals = zip(*self.rows, strict=True)
            batch = ColumnBatch.of(solutions, len(self.profits))
            profits += coefficients_of(functions, batch) @ np.array(duals)
        return profits

    def gains(self, solutions: Solutions) -> Floats:
        """The same with the bonuses."""
        return gains_of(solutions, self.requested, self.bonuses)

    @property
    def greatest_bonus(self) -> float:
        """The most that the bonuses can add to a solution."""
        return sum(amount for conditions, amount in self.bonuses if amount > 0 or not conditions)


def bonuses_of(block: int, domain: Domain, duals: Floats) -> list[Bonus]:
    """What the counts of `domain` add to some solutions of `block`, at these `duals` of all rows."""
    pairs = zip(domain.rows, duals[len(duals) - len(domain.rows) :].tolist(), strict=True)
    return [Bonus(row.conditions, dual) for row, dual in pairs if dual and row.block == block]
