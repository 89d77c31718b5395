"""Refusing, in `mmkp_setup`, a model that a strategy cannot work on."""

from mmkp.errors import NotApplicable
from mmkp.knapsack.model import KnapsackModel
from mmkp.views.context import Context

__all__ = ["FixesVariables", "OnKnapsacks", "require_blocks_alone", "require_knapsack"]


def require_knapsack(context: Context) -> KnapsackModel:
    """The model of `context`. Raises `NotApplicable` unless it is a max-min knapsack."""
    if not isinstance(context.model, KnapsackModel):
        raise NotApplicable("it needs a max-min knapsack instance")
    return context.model


class OnKnapsacks:
    """The base of a strategy that has nothing to set up, but needs a max-min knapsack."""

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` without a knapsack."""
        require_knapsack(context)


def require_blocks_alone(context: Context) -> None:
    """Refuse a `context` with continuous variables, whose jumps make subgradients useless."""
    if context.model.variables:
        raise NotApplicable("it needs a model without continuous variables")


class FixesVariables:
    """The base of the rules that fix one variable."""

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` whose variables cannot be fixed one by one."""
        if not context.model.is_binary:
            raise NotApplicable(
                "it fixes a binary variable, but a block has a count, a fixed cost or bounds other than "
                "0 and 1; use a rule such as reliability, ryan-foster or copy-count"
            )
