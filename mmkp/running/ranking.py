"""Breaking ties and finding the next best selections.

One search that lists them is tried first. Where that stalls, further solves each exclude what is known.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from mmkp.common.arrays import Bools
from mmkp.common.clock import Clock
from mmkp.common.status import Status
from mmkp.knapsack.constraint import CheckedConstraint, Constraint, Nonzeros
from mmkp.knapsack.core.compact_model import Limits
from mmkp.knapsack.inputs.canonical import exact
from mmkp.knapsack.instance import Instance, changed
from mmkp.knapsack.listing import Listing
from mmkp.knapsack.model import KnapsackModel
from mmkp.results.config import OFF
from mmkp.results.records import Solution, Stats
from mmkp.results.result import Result
from mmkp.running.selection import with_selection

#: Solves a 0/1 instance for max-min, from a solution or None, with these limits.
SolveAgain = Callable[[Instance, Bools | None, dict[str, Any]], Result]
#: The listing gives up after so many nodes for each selection, and so many times those of the first solve.
_LEAST_EFFORT, _PATIENCE = 20_000, 100
_ADDED_UP = """nodes columns iterations branchings core_nodes probes kept_probes fair_nodes
    seconds pricing_seconds master_seconds other_seconds"""


def ranked(
    instance: Instance, first: Result, solve_again: SolveAgain, began: float, is_saved: bool
) -> Result:
    """The `first` result of the `instance`, with its ties broken and its next best selections, as it asks.

    Args:
        instance: The user's instance.
        first: The result of the plain solve.
        solve_again: Does a further solve.
        began: The reading of `perf_counter` from which the time limit counts.
        is_saved: Whether the solves have checkpoints, which a listing would not.
    """
    if first.x is None:
        return first
    ranking = _Ranking(instance, first, solve_again, began)
    try:
        is_open = ranking.status == Status.OPTIMAL and (is_saved or not ranking.list_at_once())
        while is_open:
            is_open = ranking.go_on() and ranking.status == Status.OPTIMAL
    except KeyboardInterrupt:
        ranking.status = Status.INTERRUPTED
    return ranking.result()


class _Ranking:
    def __init__(self, instance: Instance, first: Result, solve_again: SolveAgain, began: float) -> None:
        self._instance, self._first, self._solve_again, self._began = instance, first, solve_again, began
        self._config, self.status, self._stages = first.config, first.status, list[Result]()
        self._found: list[Bools] = [self._binary(first.x)]
        #: How many of those are proved to hold their place, their ties included.
        self._proved, self._is_exhausted, self._listed_nodes = 0, False, 0
        #: The instance as one of max-min, with the constraints that exclude the proved selections.
        self._rest = _as_max_min(instance.binary, first)
        self._uniquely_made: set[int] = set()

    def list_at_once(self) -> bool:
        """Try one search that keeps all good solutions. Returns whether that has ended the ranking."""
        rest, config = self._rest, self._config
        if (
            config.finisher == OFF
            or self._instance.pieces
            or rest.searched.has_cut_losses
            or not len(rest.weights)
        ):
            return False
        model, clock = KnapsackModel(rest), Clock(config.time_limit, self._began)
        effort = _LEAST_EFFORT * config.solutions + _PATIENCE * self._first.stats.core_nodes
        listing = Listing(model, Limits(config, clock.should_stop), effort)
        first, score = self._found[0], int(model.score(self._found[0]) or 0)
        listing.found[first.tobytes()] = score
        with clock.listening():
            is_complete = listing.run(score)
        self._listed_nodes = listing.nodes
        if not is_complete and clock.reason is None:
            return False
        best = listing.best()
        if config.tie_break == OFF:
            best = [first, *(x for x in best if (x != first).any())][: config.solutions]
        self._found, self._proved = best, len(best) if is_complete else int(config.tie_break == OFF)
        self._is_exhausted = is_complete and len(best) < config.solutions
        self.status = self.status if is_complete or clock.reason is None else clock.reason
        return True

    def go_on(self) -> bool:
        """Settle the latest selection's place, and look for the next. Returns whether there is one."""
        if self._config.tie_break != OFF:
            self._found[-1] = self._solved(_best_mean(self._rest, self._found[-1]), self._found[-1])
            if self.status != Status.OPTIMAL:
                return False
        self._proved += 1
        if self._proved == self._config.solutions:
            return False
        self._rest = changed(
            self._rest, constraints=[*self._rest.constraints, *self._excluding(self._found[-1])]
        )
        following = self._solved(self._rest, None)
        if self.status == Status.INFEASIBLE:
            self.status, self._is_exhausted = Status.OPTIMAL, True
        self._found += [] if following is None else [following]
        return following is not None

    def _solved(self, instance: Instance, start: Bools | None) -> Any:
        limits: dict[str, Any] = {}
        if self._config.time_limit is not None:
            limits["time_limit"] = max(0.0, self._began + self._config.time_limit - perf_counter())
        self._stages.append(result := self._solve_again(instance, start, limits))
        self.status = result.status
        return start if result.x is None else self._binary(self._counts(result.x))

    def _counts(self, x: Any) -> Any:
        return x if self._instance.pieces is None else self._instance.pieces.counts(x)

    def _binary(self, counts: Any) -> Bools:
        return (
            counts.astype(np.bool_) if self._instance.pieces is None else self._instance.pieces.chosen(counts)
        )

    def _excluding(self, x: Bools) -> list[Constraint]:
        """Some item must differ. Other pieces that make the same counts must not pass for a difference."""
        rows: list[Constraint] = [
            CheckedConstraint(Nonzeros.of(2 * x.astype(np.int64) - 1), ub=int(x.sum()) - 1)
        ]
        if (pieces := self._instance.pieces) is not None:
            counts, has_rest = pieces.counts(x), pieces.most & (pieces.most + 1) != 0
            items = set(np.flatnonzero(has_rest & (counts > 0) & (counts < pieces.most)).tolist())
            rows += map(pieces.unique_way, sorted(items - self._uniquely_made))
            self._uniquely_made |= items
        return rows

    def result(self) -> Result:
        best, *others = (with_selection(self._first, self._instance, self._counts(x)) for x in self._found)
        wanted, stats = self._config.solutions, _added_up([self._first, *self._stages])
        seconds = max(stats.seconds, perf_counter() - self._began)
        other = seconds - stats.pricing_seconds - stats.master_seconds
        stats = replace(
            stats, seconds=seconds, other_seconds=other, core_nodes=stats.core_nodes + self._listed_nodes
        )
        notes = [
            f"only {len(self._found)} of the {wanted} selections that were asked for exist"
        ] * self._is_exhausted
        if self.status != Status.OPTIMAL and wanted > 1:
            notes.append(f"{self._proved} of the best {wanted} selections are proved")
        if self.status != Status.OPTIMAL == self._first.status and not self._proved:
            notes.append(
                "the value is proved optimal, but a selection with that value may have a better mean"
            )
        following = tuple(Solution.of(one, place < self._proved) for place, one in enumerate(others, 1))
        return replace(
            best, status=self.status, stats=stats, next_best=following, notes=(*best.notes, *notes)
        )


def _added_up(results: list[Result]) -> Stats:
    sums: dict[str, Any] = {
        name: sum(getattr(one.stats, name) for one in results) for name in _ADDED_UP.split()
    }
    decided_by: Counter[str] = Counter()
    for one in results:
        decided_by.update(one.stats.decided_by)
    return replace(results[0].stats, **sums, decided_by=dict(decided_by))


def _as_max_min(instance: Instance, first: Result) -> Instance:
    if first.config.objective == "min-max":
        return changed(instance, profits=0 - instance.profits, offsets=0 - instance.offsets)
    if first.scenario_optima:
        pairs = zip(instance.offsets.tolist(), first.scenario_optima, strict=True)
        return changed(instance, offsets=[float(exact(offset) - exact(optimum)) for offset, optimum in pairs])
    return instance


def _best_mean(instance: Instance, x: Bools) -> Instance:
    """The knapsack of the scenarios' sum, among the selections that are as good as `x`."""
    profits, offsets = instance.searched.profits, instance.searched.offsets
    offsets = np.zeros(len(profits), dtype=np.int64) if offsets is None else offsets
    floors = Constraint(profits, lb=((profits @ x + offsets).min() - offsets).tolist())
    sums = profits.sum(axis=0, dtype=np.float64)
    return changed(
        instance, profits=sums, offsets=None, scenario_names=None, constraints=[*instance.constraints, floors]
    )
