"""Finding each scenario's own optimum, from which its regret is measured."""

import math
import sys
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import TextIO

from mmkp.common.arrays import Bools
from mmkp.common.status import Status
from mmkp.errors import MmkpError
from mmkp.knapsack.instance import Instance, lone_scenario
from mmkp.knapsack.regret import ScenarioOptima
from mmkp.loading.discovery import Registry
from mmkp.loading.settings import choose
from mmkp.results.config import Config
from mmkp.running.auxiliary import solve_auxiliary

#: The optima may take this share of the time limit. The rest buys a good solution even if some are unproved.
_SHARE_OF_TIME = 0.9
#: A scenario may take this many times its even share of the time left. More lets one hard scenario leave the
#: others with poor bounds, and less has more searches cut short and repeated.
_EVEN_SHARES = 2
#: In seconds. Shorter turns would be spent on setting up, and longer ones reach fewer scenarios.
_SHORTEST_TURN = 0.1
#: The solutions that are kept to start from. Each costs a pass over all the profits.
_KEPT_SOLUTIONS = 8
#: Seconds between two lines of progress.
_LOG_EVERY = 2.0


class OptimaSearch:
    """One solve for each scenario, under the instance's constraints and within the user's limits.

    Args:
        instance: The knapsack instance.
        config: The settings of the user's solve.
        began: The reading of `perf_counter` from which the time limit counts.
        progress: Whether, or where, to print the progress.
    """

    def __init__(self, instance: Instance, config: Config, began: float, progress: bool | TextIO) -> None:
        self._instance, self._config, self._began, self._last_line = instance, config, began, began
        self._stream = (sys.stderr if isinstance(progress, int) else progress) if progress else None
        self._deadline = math.inf if config.time_limit is None else began + _SHARE_OF_TIME * config.time_limit
        self._optima = ScenarioOptima.at_a_glance(instance)
        #: The best solutions of the scenarios that have run out of time.
        self._unfinished: dict[int, Bools] = {}
        self._watch: Callable[[ScenarioOptima], None] | None = None

    def run(
        self, known: ScenarioOptima | None = None, watch: Callable[[ScenarioOptima], None] | None = None
    ) -> ScenarioOptima:
        """What could be learnt. Its bounds hold whatever limit strikes.

        Args:
            known: What an earlier part of the solve has learnt.
            watch: Is shown what is known, a few times a second.
        """
        optima = self._optima = known or self._optima
        self._watch = watch
        try:
            if self._deadline < math.inf:
                # This takes its time, so it comes before the limit rather than after it.
                optima.tighten_by_pricing_weight(self._instance)
            self._search()
        except KeyboardInterrupt:
            optima.limit = Status.INTERRUPTED
        except MemoryError:
            optima.limit = Status.MEMORY_LIMIT
        if optima.limit is not None and self._deadline == math.inf:
            optima.tighten_by_pricing_weight(self._instance)
        return optima

    def _search(self) -> None:
        optima = self._optima
        waiting = [place for place, reached in enumerate(optima.reached) if reached < optima.upper[place]]
        while waiting and not optima.infeasible:
            out_of_time = []
            for done, scenario in enumerate(waiting):
                seconds_left = self._deadline - perf_counter()
                if seconds_left <= 0:
                    optima.limit = Status.TIME_LIMIT
                    return
                share = min(1.0, _EVEN_SHARES / (len(waiting) - done + 1))
                reason = self._solve(scenario, min(seconds_left, max(share * seconds_left, _SHORTEST_TURN)))
                if reason == Status.TIME_LIMIT:
                    out_of_time.append(scenario)
                elif reason is not None:
                    optima.limit = reason
                if optima.infeasible or reason == Status.INTERRUPTED:
                    return
            waiting = out_of_time

    def _solve(self, scenario: int, seconds: float) -> Status | None:
        """Tighten what is known of one optimum. Returns Ctrl-C, or the limit that prevented a proof."""
        optima, report = self._optima, partial(self._report, scenario)
        report()
        known = [self._unfinished.pop(scenario)] if scenario in self._unfinished else optima.solutions[:1]
        work = solve_auxiliary(lone_scenario(self._instance, scenario), self._config, seconds, known, report)
        best, closed, reason = work.incumbent, work.scoreboard.closed(), work.clock.reason
        optima.core_nodes += work.core_nodes
        if best is None and closed:
            optima.infeasible = True
        else:
            optima.upper[scenario] = min(optima.upper[scenario], int(work.scoreboard.bound()))
        if best is not None:
            optima.reached[scenario] = max(optima.reached[scenario], best.score)
            optima.solutions = [best.x, *optima.solutions][:_KEPT_SOLUTIONS]
            if not closed:
                self._unfinished[scenario] = best.x
        return None if closed and reason != Status.INTERRUPTED else reason

    def _report(self, scenario: int) -> None:
        if self._watch is not None:
            self._watch(self._optima)
        now = perf_counter()
        if self._stream is not None and now - self._last_line >= _LOG_EVERY:
            self._last_line = now
            doing = f"finding the optimum of scenario {scenario + 1} of {len(self._optima.upper)}"
            print(f"{now - self._began:6.1f}s  {doing}", file=self._stream, flush=True)


def proved_optima(instance: Instance) -> list[float]:
    """The optimum of each scenario of `instance`, without its offset; any numbers if it is infeasible."""
    instance = instance.binary
    optima = OptimaSearch(instance, choose(Registry(), {})[0], perf_counter(), False).run()
    if optima.limit == Status.INTERRUPTED:
        raise KeyboardInterrupt
    if optima.doubt and not optima.infeasible:
        raise MmkpError(f"the scenarios' optima could not be proved: the search ended at its {optima.limit}")
    return list(map(instance.searched.to_user, optima.upper.tolist()))
