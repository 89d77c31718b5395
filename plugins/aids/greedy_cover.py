"""A first solution from pricing alone, for models whose first master takes long."""

from contextlib import suppress

import numpy as np

from mmkp import Context, InputError, NotApplicable, WorkingNode


class GreedyCover:
    """Take the column that meets the most of what the rows still ask for, until they ask for nothing."""

    def mmkp_setup(self, context: Context) -> None:
        """Refuse a `context` whose rows do not simply ask for amounts."""
        self._entries, self._is_due = context.model.entries(), True
        if (self._entries.values < 0).any() or not (context.model.row_lower > 0).any():
            raise NotApplicable("it needs rows with a lower limit above 0, and no negative coefficient")

    def mmkp_find_solution(self, node: WorkingNode) -> None:
        """Offer the solution to the first `node`, unless that has one already."""
        if not self._is_due or node.incumbent is not None:
            return
        self._is_due, model, (rows, variables, values) = False, node.model, self._entries
        reward = 2 * max(np.abs(model.objective).max(initial=0), np.abs(model.own_scores).max()) + 1
        x, columns, spare = np.zeros(model.size), [], [block.count[1] for block in model.blocks]
        while not node.should_stop():
            totals = np.bincount(rows, values * x[variables], model.rows)
            if not (lacking := np.maximum(model.row_lower - totals, 0)).any():
                with suppress(InputError):
                    node.offer(columns)
                return
            helps = np.bincount(variables, np.minimum(values, lacking[rows]), model.size)
            overfills = np.bincount(variables, totals[rows] + values > model.row_upper[rows], model.size) > 0
            profits = np.where(overfills, -reward * (1 + helps.sum()), model.objective + reward * helps)
            found = [
                (float(np.asarray(solution) @ helps[part]), block, solution)
                for block, part in enumerate(model.slices)
                if spare[block]
                for solution in node.price(profits[part], block, quickly=True)
            ]
            gain, block, solution = max(found, key=lambda entry: entry[0], default=(0, 0, None))
            if gain <= 0:
                return
            columns.append((block, solution, 1))
            x[model.slices[block]] += np.asarray(solution)
            spare[block] -= 1
