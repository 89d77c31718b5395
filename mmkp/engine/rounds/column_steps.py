"""The steps of Algorithm 1, with the safeguards that keep its bounds valid.

In each function, `work` is the solve and `node` is the node whose columns are being generated.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mmkp.common.arrays import Floats, frozen
from mmkp.common.vectors import dot, place_of_greatest, places_above, total
from mmkp.engine.pricing.block_pricing import BlockPricing, PricedBlock
from mmkp.engine.pricing.prices import Prices
from mmkp.engine.rounds.stopping import is_settled
from mmkp.engine.rounds.whole_masters import NEARLY_WHOLE, offer_if_whole
from mmkp.engine.solution_checks import no_solutions
from mmkp.engine.solve_state import SolveState
from mmkp.errors import PluginError
from mmkp.loading.dispatch import Answer, blaming
from mmkp.views.answers import Start
from mmkp.views.node import Node, WorkingNode
from mmkp.views.node_state import Centre, NodeState
from mmkp.views.values import Mixture, Relaxation

#: After so many fruitless calls at stabilised duals, the master's own are priced. Each call may improve the
#: bound, but delays the next column.
_MOST_MISPRICINGS = 8
#: A column is attractive if it gains more than this share of the master's own profit, plus `_GAIN_STEPS` of a
#: profit unit. Less would let rounding errors add columns for ever.
_GAIN_SHARE, _GAIN_STEPS = 1e-13, 1e-9


class SolvedSubproblem(NamedTuple):
    """A subproblem and what the pricers found. The list ends early at a needed block without a solution."""

    subproblem: Relaxation
    blocks: list[PricedBlock]
    quickly: bool = False


def initialise(work: SolveState, node: NodeState, rounds: float = math.inf) -> float:
    """Give `node` of the solve `work` duals and columns for so many `rounds`.

    Returns:
        The most master solves worth making.
    """
    # A node that is solved again, after a fixing, goes on from where it was.
    again, node.solved = node.solved, False
    last_round = math.inf if again or node.is_assumed else _take_start(work, node)
    has_new_duals = node.duals is not None and not again
    if is_settled(work, node):
        return last_round
    # With several blocks, a round of pricing costs more than the master solve that its bound might spare.
    is_worth_a_round = len(work.model.blocks) == 1 or not rounds or last_round < math.inf
    needs_centre = (has_new_duals and is_worth_a_round) or (_needs_estimates(work) and node.centre is None)
    if not work.master.has_columns(node.domain):
        price_once(work, node, work.duals_of(node))
    elif needs_centre and not (node.only_estimates and rounds <= 1):
        price_once(work, node, work.duals_of(node), quickly=work.prices_quickly)
    return last_round


def price_once(
    work: SolveState, node: NodeState, duals: Floats, keep: bool = True, quickly: bool = False
) -> None:
    """Price `node` of the solve `work` at admissible `duals`, `quickly` or exactly.

    With `keep`, the master gets the columns.
    """
    subproblem = work.lagrangian.relax(duals, node.domain)
    priced = solve_subproblem(work, node, subproblem, None, quickly)
    for block in priced.blocks if keep else ():
        work.master.add(block.columns, node.domain)
    update_best(work, node, priced)


def price_at_any(work: SolveState, node: NodeState, duals: Floats, keep: bool) -> None:
    """`price_once`, with the same arguments, for a plugin's `duals` of the linking rows."""
    price_once(work, node, work.lagrangian.admissible(duals, node.domain.rows), keep)


def solve_master(work: SolveState, node: NodeState) -> Mixture | None:
    """Solve the restricted master of `node` in the solve `work`. Returns None if no solver had an answer."""
    mixture = work.master.solve(node.domain, work.duals_of(node), node.master_memo)
    if mixture is None:
        return None
    node.master_memo = mixture.memo
    node.iterations += 1
    work.iterations += 1
    duals = work.lagrangian.admissible(mixture.duals, node.domain.rows)
    node.mixture = Mixture(mixture.value, mixture.x, duals, *mixture[3:])
    if node is work.current and mixture.feasible:
        work.last_fractional = mixture.x
    if mixture.feasible and mixture.value >= work.target - 0.5:
        offer_if_whole(work, node, mixture)
    return node.mixture


def attempts_at_pricing(work: SolveState, node: NodeState, mixture: Mixture) -> Iterator[tuple[Floats, bool]]:
    """The duals to price `node` of the solve `work` at, each with whether a quick answer will do.

    The last are those of the master's solution `mixture`, priced exactly unless the node only estimates.
    """
    node.mispricings = 0
    while "mmkp_stabilise" in work.hooks and node.mispricings < _MOST_MISPRICINGS:
        answer = work.hooks.call.mmkp_stabilise(Node(work, node))
        if answer is None:
            break
        yield from _attempts_at(work, node, _checked_duals(work, node, answer, len(mixture.duals)))
        node.mispricings += 1
    yield from _attempts_at(work, node, mixture.duals)


def _attempts_at(work: SolveState, node: NodeState, duals: Floats) -> Iterator[tuple[Floats, bool]]:
    if work.prices_quickly:
        yield duals, True
        last = node.last_relaxation
        if node.only_estimates or (last is not None and math.inf not in last.block_bounds):
            return
    yield duals, False


def solve_subproblem(
    work: SolveState, node: NodeState, subproblem: Relaxation, mixture: Mixture | None, quickly: bool = False
) -> SolvedSubproblem:
    """Ask each block's pricer for its k best solutions.

    Args:
        work: The solve.
        node: The node whose decisions the solutions must respect.
        subproblem: The profits to maximise.
        mixture: The master's solution, if there is one. A pricer's bound is checked against it.
        quickly: Whether to ask for good solutions only, without a bound.
    """
    blocks, domain, room = [], node.domain, node.domain.room
    for block, own in enumerate(work.model.blocks):
        if room is not None and room.most[block] <= 0:
            blocks.append(PricedBlock(work.pool.measure(block, no_solutions(own)), np.zeros(0), 0.0, 0.0))
            continue
        prices = Prices.of(work.model, block, subproblem, domain)
        pricing = BlockPricing(work, block, prices, domain, work.config.k, quickly)
        blocks.append(pricing.solve(_known_profit(work, node, mixture, block, prices)))
        if _lacks_solution(node, blocks[-1]):
            break
    return SolvedSubproblem(subproblem, blocks, quickly)


def _known_profit(
    work: SolveState, node: NodeState, mixture: Mixture | None, block: int, prices: Prices
) -> float:
    """A profit that some solution of `block` reaches at `node`."""
    if prices.rows or work.model.blocks[block].has_sparse_columns:
        return float(prices.requested(work.master.columns_of(node.domain, block)).max(initial=-math.inf))
    if mixture is None:
        return -math.inf
    # What a copy takes on average will do, if the master uses enough of the block to tell.
    count = 1.0 if mixture.counts is None else float(mixture.counts[block])
    return (
        dot(mixture.x[work.model.slices[block]], prices.profits) / count
        if count > NEARLY_WHOLE
        else -math.inf
    )


def _lacks_solution(node: NodeState, priced: PricedBlock) -> bool:
    room = node.domain.room
    return priced.bound == -math.inf and (room is None or room.fewest[priced.columns.block] > 0)


def add_attractive_columns(
    work: SolveState, node: NodeState, priced: SolvedSubproblem, mixture: Mixture
) -> bool:
    """Add the columns whose reduced cost is positive, and return whether one of them was new.

    Args:
        work: The solve.
        node: The node that was priced.
        priced: The pricers' answers.
        mixture: The master's solution, at whose duals the reduced costs are taken.
    """
    at_master = priced.subproblem
    if at_master.duals is not mixture.duals:
        at_master = work.lagrangian.relax(mixture.duals, node.domain)
    added, blocks = 0, priced.blocks
    if work.order_keys is not None:
        blocks = [blocks[place] for place in work.shuffled(np.arange(len(blocks)))]
    for columns, profits, *_ in blocks:
        part = work.model.slices[columns.block]
        if at_master is not priced.subproblem:
            profits = Prices.of(work.model, columns.block, at_master, node.domain).gains(columns.solutions)
        if mixture.levels is None:
            # The mixture's own profit is the convexity row's dual, without relying on the solver for it.
            level = dot(mixture.x[part], at_master.profits[part])
        else:
            level = float(mixture.levels[columns.block] - work.model.fixed_scores[columns.block])
        attractive = places_above(profits, level + _GAIN_SHARE * abs(level) + _GAIN_STEPS * work.model.step)
        if attractive:
            are_all = len(attractive) == len(profits)
            added += work.master.add(columns if are_all else columns.take(attractive), node.domain)
    return added > 0


def update_best(work: SolveState, node: NodeState, priced: SolvedSubproblem) -> None:
    """Let the solutions in `priced` improve the incumbent of `work`, and their bound that of `node`."""
    subproblem, blocks, _ = priced
    if _lacks_solution(node, blocks[-1]):
        work.tighten(node, -math.inf)
        return
    for block in blocks:
        work.offer_best_of(block.columns)
    best = _best_solution(work, node, blocks)
    node.profits, node.solution = subproblem.profits, frozen(best)

    # The master's value is no bound before pricing has converged, but these are bounds for any duals.
    bounds = [block.bound for block in blocks]
    node.last_relaxation = work.lagrangian.solved(subproblem, bounds, node.domain)
    for relaxation in (node.last_relaxation, *work.lagrangian.rescaled(subproblem, bounds, node.domain)):
        bound = relaxation.offset + sum(relaxation.block_bounds)
        if bound <= node.relaxation_bound and (bound < math.inf or not priced.quickly):
            node.duals, node.relaxation_bound, node.relaxation = relaxation.duals, bound, relaxation
            node.centre = Centre(relaxation.duals, bound)
            work.tighten(node, bound)
    if priced.quickly and node.relaxation is None and _needs_estimates(work):
        _estimate(work, node, priced)
    joins_blocks = len(blocks) > 1 and node.domain.room is None
    if joins_blocks and min(node.bound, work.model.objective @ best) >= work.target:
        work.offer(best)


def _best_solution(work: SolveState, node: NodeState, blocks: list[PricedBlock]) -> Any:
    """The best solution of each of the `blocks`, or where there is none the variables that are fixed to 1."""
    model = work.model
    if model.is_binary and len(blocks) == 1 and len(blocks[0].profits):
        return blocks[0].columns.solutions[place_of_greatest(blocks[0].profits)].copy()
    best = node.domain.fixed == 1
    if not model.is_binary:
        best = best.astype(np.float64 if model.has_continuous_blocks else np.int64)
    for (columns, profits, *_), part in zip(blocks, model.slices, strict=True):
        if len(profits):
            best[part] = columns.solutions[profits.argmax()]
    return best


def _needs_estimates(work: SolveState) -> bool:
    return work.prices_quickly and "mmkp_stabilise" in work.hooks


def _estimate(work: SolveState, node: NodeState, priced: SolvedSubproblem) -> None:
    """Quick answers prove nothing, but they do show which duals are good to stabilise around."""
    subproblem, estimates = priced.subproblem, [block.estimate for block in priced.blocks]
    solved = work.lagrangian.solved(subproblem, estimates, node.domain)
    for relaxation in (solved, *work.lagrangian.rescaled(subproblem, estimates, node.domain)):
        estimate = relaxation.offset + sum(relaxation.block_bounds)
        if -math.inf < estimate < (math.inf if node.centre is None else node.centre.bound):
            node.centre = Centre(relaxation.duals, estimate)


def _take_start(work: SolveState, node: NodeState) -> float:
    """Take up the start plugin's duals and columns; return how many master solves it thinks worth it."""
    answer = "mmkp_start" in work.hooks and work.hooks.call.mmkp_start(WorkingNode(work, node))
    if not answer:
        return math.inf
    start = answer.value
    if not isinstance(start, Start):
        raise PluginError(answer.plugin, f"expected mmkp.Start or None, not {type(start).__name__}")
    if start.duals is not None:
        node.duals = _checked_duals(work, node, Answer(answer.plugin, start.duals), work.model.rows)
    with blaming(answer.plugin, "its start is malformed"):
        if len(start.columns):
            work.master.add(work.admit(answer.plugin, 0, start.columns), None)
        return math.inf if start.rounds is None or work.config.converge else float(start.rounds)


def _checked_duals(work: SolveState, node: NodeState, answer: Answer, length: int) -> Floats:
    with blaming(answer.plugin, "its duals are not numbers"):
        duals = np.array(answer.value, dtype=np.float64)
    if duals.shape != (length,) or not math.isfinite(total(duals)):
        raise PluginError(answer.plugin, f"expected {length} finite duals; their shape is {duals.shape}")
    return work.lagrangian.admissible(duals, node.domain.rows)
