"""Connects the solve's `core_branching` strategies to one search of the kernel."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cached_property, partial
from numbers import Integral
from typing import Any, NamedTuple, NoReturn

import numpy as np

from mmkp.common.arrays import Bools, Floats, Indices
from mmkp.common.compiled import is_compiled
from mmkp.common.vectors import extremes
from mmkp.errors import PluginError
from mmkp.knapsack.core._kernel import UNLABELLED, Search, ShortSearch, WrongAnswerError
from mmkp.knapsack.core.rows import Bundles
from mmkp.loading.dispatch import blaming
from mmkp.model.decisions import Fix
from mmkp.views.context import Context
from mmkp.views.core_node import CoreNode


class KernelRule(NamedTuple):
    """Stands in for the hook `mmkp_core_branch` of a rule that is built into the kernel.

    Attributes:
        name: "stiffest", "reduced-cost", "most-fractional", "pseudocost", "random", "few-items" or
            "meet-in-the-middle".
    """

    name: str


FEW_ITEMS = KernelRule("few-items")
#: The rule "few-items" is asked only if the capacity is below so many times the greatest weight.
_FEW_WEIGHTS = 7


class RuleSetup(NamedTuple):
    """The rules as the kernel takes them: their `kinds`, the `labels` of its items, and a `seed`."""

    kinds: list[tuple[str, int]]
    labels: list[Any]
    seed: int


class CoreRules:
    """The rules of one solve, in the order in which they are asked.

    Args:
        context: The solve.
    """

    def __init__(self, context: Context) -> None:
        strategies = context.strategies("core_branching")
        # Such a rule would decline every core, after the kernel had been told about all of its items.
        strategies = [pair for pair in strategies if pair[1] is not FEW_ITEMS or _may_hold_few(context)]
        self._strategies, self._kinds = strategies, [_kind(*pair) for pair in strategies]
        self._searches = 0
        names = {kind for kind, _ in self._kinds}
        self._needs_labels = not names <= UNLABELLED
        #: Whether the kernel has them all, so that they run on any machine.
        self.are_built_in = names.isdisjoint(("compiled", "interpreted"))

    @classmethod
    def of(cls, context: Context) -> "CoreRules":
        """The rules of the solve `context`."""
        if cls not in context.shared:
            context.shared[cls] = cls(context)
        return context.shared[cls]

    def attach(self, kernel: Search, context: Context, rounded: Bools, bundles: Bundles) -> None:
        """Make `kernel` branch by these rules.

        Args:
            kernel: A search that has not run yet.
            context: The solve.
            rounded: The solution in which no item of the core is flipped.
            bundles: For each item of the kernel, the equal items of the model that it flips.
        """
        if (setup := self.setup(context, rounded, bundles)) is not None:
            ask = None if self.are_built_in else partial(self._ask, context, _Core(rounded, bundles))
            kernel.set_rules(*setup, ask)

    def setup(self, context: Context, rounded: Bools, bundles: Bundles) -> RuleSetup | None:
        """What `attach` tells the kernel, given `context`, `rounded` and `bundles`; None for its default."""
        if not self._kinds or self._kinds[0][0] == "stiffest":
            return None
        if not self._needs_labels:
            return RuleSetup(self._kinds, [], 0)
        core = _Core(rounded, bundles)
        items = core.representatives
        columns = (items, context.model.weights[items], core.sizes, rounded[items])
        labels = list(zip(*(column.tolist() for column in columns), strict=True))
        return RuleSetup(self._kinds, labels, self._next_seed(context))

    def attach_to_whole(self, search: ShortSearch, context: Context) -> None:
        """Make `search`, of all the items of the solve `context`, branch by these rules."""
        # It is too short for meeting in the middle to pay.
        if not self._needs_labels or self._kinds[0][0] == "stiffest":
            return
        size, ask = context.model.size, None
        if not self.are_built_in:
            each_alone = Bundles(np.arange(size), np.arange(size + 1))
            ask = partial(self._ask, context, _Core(np.zeros(size, dtype=np.bool_), each_alone))
        search.set_rules(self._kinds, self._next_seed(context), ask)

    def _next_seed(self, context: Context) -> int:
        self._searches += 1
        return (context.config.seed * 1_000_003 + self._searches) * 1024 % 2**64

    def blaming(self) -> AbstractContextManager[None]:
        """Raise the faults of the rules, in a run of the kernel inside this block, as their errors."""
        return nullcontext() if self.are_built_in else self._blaming()

    @contextmanager
    def _blaming(self) -> Iterator[None]:
        compiled = [place for place, (kind, _) in enumerate(self._kinds) if kind == "compiled"]
        with ExitStack() as stack:
            errors: list[BaseException] = []
            if compiled:
                from mmkp.knapsack.core.compiled_rule import swallowed_by_numba

                errors = stack.enter_context(swallowed_by_numba())
            try:
                yield
            except WrongAnswerError as error:
                if not errors:
                    self.blame(*error.args)
        for swallowed in errors:
            raise PluginError(
                self._strategies[compiled[0]][0], f"it raised an exception: {swallowed!r}"
            ) from swallowed

    def blame(self, place: int, problem: str) -> NoReturn:
        """Raise the `problem` as an error of the rule at this `place`."""
        raise PluginError(self._strategies[place][0], problem) from None

    def _ask(
        self,
        context: Context,
        core: "_Core",
        place: int,
        candidates: int,
        depth: int,
        shown: bytes,
        chosen: bytes,
    ) -> tuple[int, int] | None:
        node = CoreNode(context, depth, candidates, shown, partial(core.point, chosen))
        label, hook = self._strategies[place]
        try:
            answer = hook(node)
        except (Exception, SystemExit):
            with blaming(label, "mmkp_core_branch raised"):
                raise
        if answer is None:
            return None
        if isinstance(answer, Fix):
            item, side = answer.variable, answer.value
        elif isinstance(answer, Integral) and type(answer) is not bool:
            item, side = int(answer), -1
        else:
            self.blame(place, f"expected an item's position, a Fix or None, not {answer!r:.60}")
        if not 0 <= item < len(core.rounded):
            self.blame(place, f"there is no item {item}; the model has {len(core.rounded)}")
        return item, side


class _Core:
    """Translates between the kernel's items and the model's. A bundle is shown as its first item."""

    def __init__(self, rounded: Bools, bundles: Bundles) -> None:
        self.rounded = rounded
        self.sizes, self._members = np.diff(bundles.starts), bundles.members
        self.representatives = bundles.members[bundles.starts[:-1]]

    @cached_property
    def _unflipped(self) -> Floats:
        return self.rounded.astype(np.float64)

    def point(self, chosen: bytes, free: Indices, values: Floats) -> Floats:
        x, flipped = self._unflipped.copy(), self.representatives[np.frombuffer(chosen, np.intc)]
        x[flipped] = 1 - x[flipped]
        x[free] = values
        if len(self._members) > len(self.sizes):
            x[self._members] = x[self.representatives].repeat(self.sizes)
        return x


def _may_hold_few(context: Context) -> bool:
    model: Any = context.model
    return bool(model.side.count or model.pricer.capacity < _FEW_WEIGHTS * extremes(model.pricer.weights)[1])


def _kind(label: str, hook: Callable[[CoreNode], Any] | KernelRule) -> tuple[str, int]:
    if isinstance(hook, KernelRule):
        return hook.name, 0
    if not is_compiled(hook):
        return "interpreted", 0
    from mmkp.knapsack.core.compiled_rule import address_of

    return "compiled", address_of(label, hook)
