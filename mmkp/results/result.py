"""What a solve returns."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.files import StrPath, write_text
from mmkp.common.status import Status
from mmkp.errors import InputError
from mmkp.results.config import Config
from mmkp.results.records import ChosenColumn, NodeRecord, Progress, Solution, Stats, relative_gap
from mmkp.results.result_json import FORMAT as FORMAT
from mmkp.results.result_json import FORMAT_VERSION as FORMAT_VERSION
from mmkp.results.result_json import fields_from_json, to_json
from mmkp.results.result_text import summary_of
from mmkp.results.use import Use

#: An item's or scenario's name, or its position from 0 where the problem has no names.
Label = str | int


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The best solution found and a bound on the optimum that is valid whatever the status.

    `value` and `x` are None if no solution was found; `bound` is None only for an infeasible problem.
    """

    #: Why the solve ended.
    status: Status
    #: The solution's objective: for an instance, its worst scenario's total or its greatest regret.
    value: float | None
    #: No solution has a better value.
    bound: float | None
    #: The solution, with an entry for each item or variable.
    x: NDArray[Any] | None
    #: What the solve cost.
    stats: Stats
    #: The settings that it ran with.
    config: Config
    #: "max" or "min".
    sense: str = "max"
    #: The chosen items.
    items: tuple[Label, ...] = ()
    #: For max-min problems: every scenario, and its total under `x`.
    scenarios: tuple[Label, ...] = ()
    scenario_totals: tuple[float, ...] = ()
    #: The scenario that decides the value.
    worst_scenario: Label | None = None
    #: For knapsacks: the weight of the chosen items, and the capacity.
    weight: float | None = None
    capacity: float | None = None
    #: How far an "optimal" value may lie from the optimum. 0 unless the data are arbitrary floats.
    tolerance: float = 0.0
    #: The instance's fingerprint, which ties the result to its data.
    fingerprint: str | None = None
    #: Remarks for the user, such as a branching rule that was never consulted.
    notes: tuple[str, ...] = ()
    #: Value and bound each time one of them changed.
    history: tuple[Progress, ...] = ()
    #: The search tree, if the solve had `record_tree=True`.
    tree: tuple[NodeRecord, ...] | None = None
    #: If the solve ended early, the last fractional solution that it computed, with one entry per variable.
    fractional_x: tuple[float, ...] | None = None
    #: For a general model, the solutions of its blocks that were chosen, and how often.
    columns: tuple[ChosenColumn, ...] = ()
    #: For an instance with further rules: the use of the capacity, and then of each constraint.
    uses: tuple[Use, ...] = ()
    #: For the objective "regret": each scenario's own optimum, and how far its total falls short of that.
    #: Like `value`, they are upper bounds if a limit kept an optimum from being proved. A note says so.
    scenario_optima: tuple[float, ...] = ()
    scenario_regrets: tuple[float, ...] = ()
    #: For an infeasible instance: rules that cannot all hold, if they were cheap to find.
    clash: tuple[str, ...] = ()
    #: For a decomposed model: each variable of the compact model by its name, in the order of `x`.
    values: dict[str, float] = field(default_factory=dict)
    #: With the setting `solutions`: the selections after the best, in order.
    next_best: tuple[Solution, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle. A result from mmkp 0.1.0 has no `values`."""
        vars(self).update({"values": {}} | state)

    @property
    def gap(self) -> float:
        """|bound - value| / max(|bound|, |value|)."""
        return 0.0 if self.status == Status.INFEASIBLE else relative_gap(self.value, self.bound)

    @property
    def solutions(self) -> tuple[Solution, ...]:
        """The best selection, if there is one, and then `next_best`."""
        is_proved = (
            self.status == Status.OPTIMAL
            or bool(self.next_best)
            or (self.config.is_ranking and self.gap == 0)
        )
        return () if self.x is None else (Solution.of(self, is_proved), *self.next_best)

    @property
    def indices(self) -> list[int]:
        """Positions, from 0, of the chosen items."""
        return [] if self.x is None else np.flatnonzero(self.x).tolist()

    def __repr__(self) -> str:
        return f"Result(status={self.status!r}, value={self.value}, bound={self.bound})"

    def __str__(self) -> str:
        return summary_of(self)

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON values, in the format that `save` writes."""
        return to_json(self)

    def save(self, path: StrPath) -> None:
        """Write the result to `path` as JSON, atomically."""
        write_text(path, json.dumps(self.to_dict(), allow_nan=False) + "\n")

    @classmethod
    def from_dict(cls, data: Any, source: str = "the result") -> "Result":
        """The inverse of `to_dict`.

        Args:
            data: What `to_dict` returned.
            source: What an error message calls the data.
        """
        return cls(**fields_from_json(data, source))

    @classmethod
    def load(cls, path: StrPath) -> "Result":
        """Read the result that `save`, or `mmkp solve --json`, wrote to `path`."""
        try:
            data = json.loads(Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not valid JSON: {error}") from error
        return cls.from_dict(data, str(path))
