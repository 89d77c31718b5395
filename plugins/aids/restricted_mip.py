"""The restricted master as a mixed-integer program."""

from contextlib import suppress

import highspy
import numpy as np

from mmkp import InputError, Model, WorkingNode
from mmkp.services.kernels import SparseLines

#: Entries of the columns that are held densely at a time. More would save calls and cost memory.
_CHUNK = 1 << 18


class RestrictedMip:
    """Let HiGHS choose the best whole combination of the columns that the master knows.

    Args:
        nodes: The most nodes that HiGHS may search in one call.
        every: It runs at the root, and then at every node whose number is a multiple of this.
    """

    def __init__(self, nodes: int = 200, every: int = 100) -> None:
        if not (1 <= nodes < 2**31 and every >= 1):
            raise InputError("nodes and every must be at least 1, and nodes below 2**31")
        self._nodes, self._every = nodes, every

    def mmkp_find_solution(self, node: WorkingNode) -> None:
        """Offer the best combination of the columns that `node` allows."""
        if not node.master_solved or (node.depth and node.number % self._every):
            return
        model = node.model
        known = [node.known_solutions(block) for block in range(len(model.blocks))]
        highs = _program(model, known)
        highs.setOptionValue("mip_max_nodes", self._nodes)
        # HiGHS minimises the negated score.
        highs.setOptionValue("objective_bound", model.step / 2 - node.target)
        for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt):
            callback.subscribe(lambda event: setattr(event.data_in, "user_interrupt", node.should_stop()))
        # Parts of HiGHS's search never call back, but do look at its own clock.
        highs.setOptionValue("time_limit", node.seconds_left)
        highs.run()
        if not highs.getSolution().value_valid:
            return
        times = np.rint(highs.getSolution().col_value[len(model.variables) :]).astype(int).tolist()
        columns = [(block, x) for block, solutions in enumerate(known) for x in solutions]
        # HiGHS meets rows only within its tolerance, and its answer is of no use if the data disagree.
        with suppress(InputError):
            node.offer([(*column, count) for column, count in zip(columns, times, strict=True) if count > 0])


def _program(model: Model, known: list[np.ndarray]) -> highspy.Highs:
    """The continuous variables, then a whole number for each of the `known` solutions of each block."""
    highs, blocks, continuous = highspy.Highs(), len(model.blocks), model.continuous
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    fewest, most = np.array([block.count for block in model.blocks], dtype=np.float64).T
    lower, upper = np.concatenate([fewest, model.row_lower]), np.concatenate([most, model.row_upper])
    highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), dtype=np.int32), [], np.zeros(0))
    lines, height = SparseLines(len(lower)), _CHUNK // max(len(lower), *(b.size for b in model.blocks)) + 1
    lines.append(np.hstack([np.zeros((len(model.variables), blocks)), continuous.matrix]))
    scores, floors, caps = [continuous.objective], [continuous.lower], [continuous.upper]
    for place, (block, solutions) in enumerate(zip(model.blocks, known, strict=True)):
        for start in range(0, len(solutions), height):
            chunk = np.asarray(solutions[start : start + height], dtype=np.float64)
            counts = np.tile(np.arange(blocks) == place, (len(chunk), 1))
            lines.append(np.hstack([counts, (block.matrix @ chunk.T).T]))
        own = model.sign * getattr(solutions, "costs", 0)
        scores.append(solutions @ model.objective[model.slices[place]] + model.fixed_scores[place] + own)
        floors.append(np.zeros(len(solutions)))
        caps.append(np.full(len(solutions), most[place]))
    gains, least, greatest = map(np.concatenate, (scores, floors, caps))
    highs.addCols(len(lines), -gains, least, greatest, lines.nonzeros, *lines.compressed(0))
    whole = np.arange(len(model.variables), len(lines), dtype=np.int32)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
    return highs
