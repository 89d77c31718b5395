"""The counts that tell whether a comparison of strategies is fair."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from mmkp.common.arrays import Fixings
from mmkp.model.decisions import Fix
from mmkp.results.records import Progress
from mmkp.views.node_state import NodeState

#: What decides a branching when no rule does.
FALLBACK = "fallback"
#: Without the probe, the tree would have had to branch there.
_NODES_OF_A_BRANCHING = 2


@dataclass
class Tally:
    """The fields without a comment are those of `Stats`."""

    decided_by: Counter[str] = field(default_factory=Counter)
    probes: int = 0
    kept_probes: int = 0
    #: The nodes that the tree would have needed for what probes have shown.
    spared_nodes: int = 0
    value_after_root: float | None = None
    bound_after_root: float | None = None

    def note_fixings(self, node: NodeState, fixed: Fixings) -> None:
        """Charge for the variables that probes at `node` have settled, and that `fixed` is about to fix."""
        settled = {decision.variable for decision in node.refuted if isinstance(decision, Fix)}
        newly = sum(node.domain.fixed[variable] != fixed[variable] for variable in settled)
        self.spared_nodes += _NODES_OF_A_BRANCHING * int(newly)

    def note_end(self, node: NodeState) -> None:
        """Charge for `node` if it needs no branching, now that probes have refuted some of its children."""
        if node.refuted and node.outcome not in ("open", "branched"):
            self.spared_nodes += _NODES_OF_A_BRANCHING

    def note_root(self, reached: Progress) -> None:
        """Keep what the solve has `reached` when it is done with the root."""
        self.value_after_root = reached.value
        self.bound_after_root = reached.bound if math.isfinite(reached.bound) else None

    def saved(self) -> dict[str, Any]:
        """The counts as a checkpoint holds them."""
        return vars(self) | {"decided_by": dict(self.decided_by)}

    @classmethod
    def restored(cls, saved: dict[str, Any] | None, branchings: int) -> "Tally":
        """The counts that were `saved`. An older checkpoint has only its number of `branchings`."""
        saved = saved or {"decided_by": {"unknown": branchings} if branchings else {}}
        counts = {name: count for name, count in saved.items() if name != "decided_by"}
        return cls(Counter(saved["decided_by"]), **counts)
