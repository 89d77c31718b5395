"""The columns that the root starts with."""

from numbers import Integral

from mmkp.engine.solve_state import SolveState
from mmkp.errors import PluginError
from mmkp.loading.dispatch import blaming
from mmkp.views.context import Context

#: Batches without a new column, beyond one for each variable and row, that end a generator which repeats
#: itself.
_MOST_REPEATS = 2000
#: The share of the working memory that the first columns may fill.
_MEMORY_SHARE = 1 / 8


def add_initial_columns(work: SolveState) -> None:
    """Put the columns of every `init` plugin into the pool of `work`."""
    model = work.model
    for answer in work.hooks.call.mmkp_initial_columns(Context(work)):
        patience = model.size + model.rows + _MOST_REPEATS
        with blaming(answer.plugin, "reading its pairs (block, solutions) failed"):
            for block, solutions in answer.value:
                if not isinstance(block, int | Integral) or not 0 <= int(block) < len(model.blocks):
                    raise PluginError(answer.plugin, f"there is no block {block!r}")
                patience -= not work.add_first_columns(answer.plugin, int(block), solutions)
                full = work.columns_added > 1 and work.pool.bytes > _MEMORY_SHARE * work.memory_bytes
                if full or not patience or work.clock.should_stop():
                    break
