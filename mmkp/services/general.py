"""Parts for strategies on general models: branching on copies, and subgradients."""

import numpy as np

from mmkp.model.domains.copy_classes import WHOLE_WITHIN, fractional_decision
from mmkp.model.domains.room import Room
from mmkp.model.general import Model
from mmkp.model.pricing import honours

__all__ = ["WHOLE_WITHIN", "Room", "fractional_decision", "honours", "shortfalls"]


def shortfalls(model: Model, totals: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """The direction in which `duals` lower the bound of `model`, if pricing gave these row `totals`."""
    # A node's cuts and decisions have duals too, after those of the linking rows.
    duals = duals[: model.rows]
    nearest = np.clip(totals, model.row_lower, model.row_upper)
    return np.where(duals > 0, model.row_lower, np.where(duals < 0, model.row_upper, nearest)) - totals
