"""The best solution and the best bound so far."""

import math

from mmkp.common.arrays import Bools
from mmkp.common.clock import Clock
from mmkp.common.status import Status
from mmkp.model.domains.reach import Reach
from mmkp.model.domains.room import Taken
from mmkp.model.general import Model
from mmkp.model.magnitudes import EXACT_SUMS
from mmkp.old_paths import formerly
from mmkp.results.result import Progress
from mmkp.views.values import Incumbent

#: At this length the history loses every other point. More would draw finer plots and make results larger.
_LONGEST_HISTORY = 4000


class Scoreboard:
    """Valid between any two statements, so that an interrupt may come at any time.

    Args:
        model: The problem.
        clock: The solve's clock, which is stopped once the gap is small enough.
        gap_limit: That gap, or None.
    """

    @formerly(budget="clock")
    def __init__(self, model: Model, clock: Clock, gap_limit: float | None) -> None:
        self._model, self._clock, self._gap_limit = model, clock, gap_limit
        #: The incumbent, and its columns unless the model is binary. One assignment changes both.
        self.best: tuple[Incumbent | None, tuple[Taken, ...]] = (None, ())
        #: The least score that would be an improvement. A node whose bound is below it is pruned.
        self.target: float
        #: No solution that reaches the target has a higher score.
        self.open_bound: float
        self.target, self.open_bound = model.score_range()
        if not model.is_binary or len(model.variables) > 1:
            self.target = max(self.target, min(Reach(model).least_score(), self.open_bound))
        #: A bound below this shows that there is no solution at all.
        self.least_score = self.target
        self.nodes = 0
        self.history: list[Progress] = []
        #: The bound of the last change, as a score and in the user's units.
        self._shown = math.nan, math.nan

    @property
    def incumbent(self) -> Incumbent | None:
        """The best solution so far."""
        return self.best[0]

    def rounded(self, bound: float) -> float:
        """The highest score that is possible under `bound`."""
        step = self._model.step
        if not step or not math.isfinite(bound):
            return bound
        score = math.floor(bound) // step * step
        return score if abs(score) > EXACT_SUMS else float(score)

    def improve(self, x: Bools, score: float, columns: tuple[Taken, ...] = ()) -> None:
        """Make `x`, which has this `score` and is made of these `columns`, the incumbent."""
        self.best = Incumbent(x, score, self._model.to_user(score)), columns
        self.target = score + (self._model.step or self.tolerance())
        self._changed(self.bound())

    def tolerance(self) -> float:
        """By how much a solution must beat the incumbent to count as better."""
        incumbent = self.best[0]
        return 0.0 if incumbent is None or self._model.step else self._model.score_tolerance(incumbent.score)

    def resolution(self) -> float:
        """The least difference of two scores that matters."""
        return self._model.step or self._model.score_tolerance(
            self.incumbent.score if self.incumbent else 0.0
        )

    def window(self) -> tuple[float, float]:
        """The least and the greatest score of a solution that is as good as the incumbent."""
        return self.incumbent.score if self.incumbent else self.target, max(self.open_bound, self.target)

    def lower_bound_to(self, bound: float) -> None:
        """Note that no open node has a bound above `bound`."""
        if bound < self.open_bound:
            self.open_bound = bound
            if (overall := self.bound()) != self._shown[0]:
                self._changed(overall)

    def closed(self) -> bool:
        """Whether it is proved that nothing beats the incumbent."""
        return self.open_bound < self.target

    def bound(self) -> float:
        """A bound on every solution's score; -inf if there is proof that none exists."""
        if (incumbent := self.best[0]) is None:
            return -math.inf if self.open_bound < self.target else self.rounded(self.open_bound)
        if self._model.step:
            return max(self.rounded(self.open_bound), incumbent.score)
        return max(self.open_bound, incumbent.score + self.tolerance())

    def progress(self) -> Progress:
        """The state of the solve now, in the user's units."""
        return self._point(self.bound())

    def _point(self, bound: float) -> Progress:
        value = None if (incumbent := self.best[0]) is None else incumbent.value
        shown, converted = self._shown
        converted = converted if bound == shown else self._model.bound_to_user(bound)
        return Progress(self._clock.seconds(), self.nodes, value, converted)

    def _changed(self, bound: float) -> None:
        point = self._point(bound)
        self._shown = bound, point.bound
        if math.isinf(point.bound):
            return
        if len(self.history) >= _LONGEST_HISTORY:
            self.history = self.history[::2]
        self.history.append(point)
        if self._gap_limit is not None and point.gap <= self._gap_limit and not self.closed():
            self._clock.stop(Status.GAP_LIMIT)
