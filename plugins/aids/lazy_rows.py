"""Lazy scenario rows."""

import numpy as np

from mmkp import Context, InputError, MaxMinModel, NotApplicable, Rows


class LazyRows:
    """With more than `above` scenarios, add only the most violated ones, `batch` at a time.

    Args:
        batch: The most rows added at a time. More save master solves and make each one larger.
        above: With at most this many scenarios, the master gets all rows at once.
    """

    def __init__(self, batch: int = 5, above: int = 16) -> None:
        if batch < 1:
            raise InputError("batch must be at least 1")
        self._batch, self._above = batch, above

    def mmkp_setup(self, context: Context) -> None:
        """Decline unless `context.model` has scenarios, or inequalities on one continuous variable."""
        model = context.model
        if isinstance(model, MaxMinModel):
            self._is_scenario = np.arange(model.rows) < len(model.scenarios)
        elif len(model.variables) == 1 and model.variables[0].cost and model.is_binary:
            self._is_scenario = (model.variables[0].coefficients != 0) & (model.row_lower < model.row_upper)
        else:
            raise NotApplicable("the model has no scenarios")
        self._is_lazy = np.count_nonzero(self._is_scenario) > self._above

    def mmkp_select_rows(self, rows: Rows) -> np.ndarray:
        """The positions of those `rows` that should enter the master."""
        if not self._is_lazy:
            return np.flatnonzero(~rows.active)
        worst = np.argsort(-rows.violations, kind="stable")[: self._batch]
        # The other constraints all enter at once.
        constraints = np.flatnonzero(~rows.active & ~self._is_scenario)
        return np.concatenate([worst[rows.violations[worst] > 0], constraints])
