"""The Dantzig-Wolfe model: blocks, linking rows and a few continuous variables outside the blocks."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmkp.common.arrays import EPSILON, Bools, Floats, frozen, numbers, unrounded
from mmkp.common.labels import check_one_order, labels_of
from mmkp.common.tolerance import VALUE_SHARE, allowed_tolerance, least_magnitude
from mmkp.common.vectors import divided, largest_finite, largest_magnitude
from mmkp.errors import InputError
from mmkp.model.blocks import Block, Variable
from mmkp.model.continuous import ContinuousPart, SingleVariable, best_continuous
from mmkp.model.exact import ExactScores
from mmkp.model.magnitudes import EXACT_SUMS, ROW_TOLERANCE, common_step, is_whole
from mmkp.model.matrices import Entries, entries_of, magnitudes_of, whole_rows

#: For data that are not whole numbers: the tolerance, relative to the score. Less tells closer solutions
#: apart and searches more nodes that merely tie.
_TOLERANCE = 1e-9
#: On whole data it is at most this, so that no unit is lost.
_WHOLE_TOLERANCE = 0.5
#: Continuous variables are settled in fractions up to so many coefficients. Beyond that it takes too long,
#: and the LP solver is trusted while their terms are at most the second number times the score.
_FEW_COEFFICIENTS, _TRUSTED_CANCELLATION = 400, 1e3
#: The least tolerance, as a multiple of a sum's rounding error. It trades accuracy near 0 for pruning ties.
_ROUNDING_FACTOR = 16
#: A row with a block's continuous variables may be missed by this share of their largest coefficient.
_MIXED_ROW_MISS = 1e-6
#: Products with duals must not overflow.
_LARGEST = 1e100
#: LP solvers take a limit from this size on for infinite, and so do their users.
_AS_GOOD_AS_INFINITE = 1e20


class Model:
    """Pick one solution of each block, so that `row_lower <= linking rows <= row_upper`, at the best cost.

    The blocks' variables are numbered one block after the other. Where a block has several copies, each
    copy picks a solution and the variables are the sums over them. The framework always maximises a
    *score*: the objective for sense "max", and its negative for "min".

    Args:
        blocks: One or more `Block`s, all with the same number of linking rows.
        row_lower: Each linking row's lower limit, or one number for all. It may be -inf.
        row_upper: Each linking row's upper limit, or one number for all. It may be inf.
        sense: "max" or "min".
        variables: Continuous `Variable`s.
        name: A name for results to carry.
        lazy_rows: For rows that are too many to list. It is called with the `x` and the `columns` of each
            solution that would become the incumbent, and returns `LinearBound`s or `ColumnRow`s. A solution
            that breaks one is rejected, and the masters that break it get the row.
    """

    lazy_rows: Callable[[Any, Any], Iterable[Any] | None] | None = None
    #: Whether it was made from a compact model.
    is_decomposed = False
    #: The rows' lower and upper limits as they were given, where doubles do not hold them.
    _unrounded_limits: NDArray[Any] | None = None

    def __init__(
        self,
        blocks: Iterable[Block],
        row_lower: Any,
        row_upper: Any,
        *,
        sense: str,
        variables: Iterable[Variable] = (),
        name: str | None = None,
        lazy_rows: Callable[[Any, Any], Iterable[Any] | None] | None = None,
    ) -> None:
        if lazy_rows is not None:
            if not callable(lazy_rows):
                raise InputError(f"lazy_rows must be a function of x and the columns, not {lazy_rows!r:.60}")
            self.lazy_rows = lazy_rows
        self.blocks, self.variables, self.sense, self.name = tuple(blocks), tuple(variables), sense, name
        if sense not in ("max", "min"):
            raise InputError(f"sense must be 'max' or 'min', not {sense!r}")
        if not self.blocks or not all(isinstance(block, Block) for block in self.blocks):
            raise InputError("a model needs a list of one or more mmkp.Block")
        self.rows = self.blocks[0].matrix.shape[0]
        heights = [b.matrix.shape[0] for b in self.blocks] + [len(v.coefficients) for v in self.variables]
        if set(heights) != {self.rows}:
            raise InputError(f"blocks and variables must agree on the number of rows, but have {heights}")
        self._check_labels(labels_of(row_lower), labels_of(row_upper))
        self.row_lower = self._row_bounds(row_lower, "row_lower", math.inf)
        self.row_upper = self._row_bounds(row_upper, "row_upper", -math.inf)
        # Only such limits can have lost digits, or stand for no limit.
        has_huge_limits = max(map(largest_finite, (self.row_lower, self.row_upper))) >= 2.0**53
        if has_huge_limits:
            limits = [
                np.broadcast_to(np.array(side, dtype=object), self.rows) for side in (row_lower, row_upper)
            ]
            self._unrounded_limits = unrounded(limits, [self.row_lower, self.row_upper])
        if 1 in (self.row_lower > self.row_upper).tobytes():
            raise InputError(
                f"row {np.argmax(self.row_lower > self.row_upper)} has row_lower above row_upper"
            )
        ends = [0, *accumulate(block.size for block in self.blocks)]
        self.size = ends[-1]
        #: Where each block's variables lie.
        self.slices = tuple(slice(*pair) for pair in pairwise(ends))
        self._sign = 1 if sense == "max" else -1
        #: Each variable's share of the score.
        self.objective: Floats = frozen(divided(np.concatenate([b.costs for b in self.blocks]), self._sign))
        self.continuous = continuous = ContinuousPart(self.variables, self._sign, self.rows)
        parts: tuple[Any, ...] = (
            self.objective,
            self.row_magnitudes,
            continuous.objective,
            continuous.matrix.ravel(),
            continuous.reach,
            [block.fixed_cost for block in self.blocks],
        )
        if max(map(largest_magnitude, parts)) > _LARGEST:
            raise InputError(f"costs, rows and bounds must stay below {_LARGEST:.0e} in magnitude")
        if has_huge_limits:
            self._drop_endless_limits()
        if len(self.variables) == 1 and not self.rows_always_met:
            continuous.narrow_single(self.row_lower, self.row_upper, self.row_magnitudes)

    def _check_labels(self, lower: list[Any] | None, upper: list[Any] | None) -> None:
        labelled = {}
        kinds: dict[str, Sequence[Block | Variable]] = {"block": self.blocks, "variable": self.variables}
        for kind, parts in kinds.items():
            for place, part in enumerate(parts):
                if part.row_labels is not None:
                    labelled[f"{kind} {place}"] = part.row_labels
        if labelled or lower:
            check_one_order({**labelled, "row_lower": lower, "row_upper": upper})

    @cached_property
    def weights(self) -> Floats:
        """The blocks' `weights`, one after the other."""
        return frozen(np.concatenate([block.weights for block in self.blocks]).astype(np.float64))

    def _drop_endless_limits(self) -> None:
        """Make limits such as 1e30 infinite where they cannot bind, so that they swell no tolerance."""
        reach = self.row_magnitudes + self.continuous.reach @ np.abs(self.continuous.matrix)
        endless = np.maximum(2 * reach, _AS_GOOD_AS_INFINITE)
        self.row_lower = frozen(np.where(self.row_lower <= -endless, -math.inf, self.row_lower))
        self.row_upper = frozen(np.where(self.row_upper >= endless, math.inf, self.row_upper))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle. A model from mmkp 0.1.0 holds its continuous variables in another form."""
        vars(self).update(state)
        if "continuous" not in state:
            self.continuous = ContinuousPart(self.variables, self._sign, self.rows)

    def _row_bounds(self, values: Any, what: str, impossible: float) -> Floats:
        if type(values) in (int, float) and (abs(values) < _LARGEST or values == -impossible):
            return frozen(np.array([float(values)] * self.rows))
        bounds = numbers(np.atleast_1d(values), what, 1, infinite=True)
        if len(bounds) not in (1, self.rows) or (bounds == impossible).any():
            raise InputError(f"{what} must be one number or {self.rows}, none of them {impossible}")
        return frozen(np.zeros(self.rows) + bounds)

    def score(self, x: NDArray[Any], counts: Any = None, own_cost: Any = 0) -> float | None:
        """The score of a solution of the blocks; None if the linking rows cannot be met.

        On whole data it is exact, and an int where a float might not hold it.

        Args:
            x: The variables' values, summed over the copies of each block.
            counts: How many copies of each block are used. Only their fixed costs depend on it.
            own_cost: The sum of the columns' own costs, as an int or a fraction.
        """
        score = self._score_in_doubles(x, counts) + self._sign * float(own_cost)
        if self.sums_are_exact or self.has_continuous_blocks or self._is_accurate(score):
            return None if score == -math.inf else score
        exact = self._exact.score([x[part] for part in self.slices], counts)
        if exact is None:
            return None
        return (int if self.step else float)(exact + self._sign * own_cost)

    def _score_in_doubles(self, x: NDArray[Any], counts: Any) -> float:
        is_few = len(self.variables) > 1 and self.continuous.matrix.size <= _FEW_COEFFICIENTS
        if is_few and not self.has_continuous_blocks:
            return math.nan
        parts = zip(self.blocks, self.slices, strict=True)
        if largest_magnitude(self.row_magnitudes) > EXACT_SUMS:
            x = x.astype(np.float64)  # Sums of integers could overflow.
        activity = sum(block.matrix @ x[part] for block, part in parts)
        objective = self.objective @ x + (0 if counts is None else self.fixed_scores @ counts)
        return float(self.scores_of(np.array([objective]), np.array([activity], dtype=np.float64))[0])

    def _is_accurate(self, score: float) -> bool:
        """Whether rounding cannot have moved this `score` by much of its tolerance."""
        if self.step or math.isnan(score):
            return False
        if len(self.variables) > 1:
            sizes = self._usual_magnitude
            return sizes <= _TRUSTED_CANCELLATION * abs(score) and not (
                self._is_whole and sizes > 1 / _TOLERANCE
            )
        rows_are_certain = self.rows_always_met or not (self.variables or self.row_tolerance.any())
        return rows_are_certain and self._rounding <= _TOLERANCE * abs(score)

    @cached_property
    def _exact(self) -> ExactScores:
        return ExactScores(self.blocks, self.variables, self.exact_limits(), self.row_tolerance, self._sign)

    def exact_limits(self) -> NDArray[Any]:
        """Two rows, with each linking row's lower and its upper limit, and all of their digits."""
        limits = np.array([self.row_lower, self.row_upper])
        return limits if self._unrounded_limits is None else self._unrounded_limits

    @property
    def sign(self) -> int:
        """The score of one unit of the objective: 1, or -1 if the model minimises."""
        return self._sign

    def to_user(self, score: float) -> float:
        """`score` in the user's sense and units."""
        return self._sign * (int(score) if self.step and float(score).is_integer() else float(score)) + 0

    @cached_property
    def step(self) -> int:
        """Every score is a multiple of this; 0 if scores need not be whole."""
        if self.has_continuous_blocks:
            if self.objective[self.is_continuous].any() or self.continuous.objective.any():
                return 0
        elif self.variables and not (len(self.variables) == 1 and self._single.is_whole):
            return 0
        if self.has_own_costs and not self._own_costs_are_whole:
            return 0
        costs = [block.exact("costs") for block in self.blocks] + [np.array([int(self.has_own_costs)])]
        costs += [np.array([block.exact("fixed_cost") for block in self.blocks], dtype=object)]
        costs += [variable.exact_numbers[:1] for variable in self.variables]
        return common_step(costs, max(self.objective_magnitude, np.abs(self.objective).max(initial=0)))

    @cached_property
    def sums_are_exact(self) -> bool:
        """Whether doubles hold every solution's score and row totals exactly."""
        return bool(self.step and self.objective_magnitude <= EXACT_SUMS and not self.row_tolerance.any())

    @cached_property
    def is_binary(self) -> bool:
        """Whether every block is one copy with binary variables, so that each variable can be fixed."""
        return all(block.is_binary for block in self.blocks)

    @cached_property
    def is_continuous(self) -> Bools:
        """Which of the blocks' variables need not be whole."""
        marks = [
            np.zeros(b.size, dtype=np.bool_) if b.continuous is None else b.continuous for b in self.blocks
        ]
        return frozen(np.concatenate(marks))

    @cached_property
    def has_continuous_blocks(self) -> bool:
        """Whether some block has a continuous variable, so that rows are met only within a tolerance."""
        return any(block.continuous is not None for block in self.blocks)

    @cached_property
    def is_fixable(self) -> Bools:
        """Which variables a `Fix` can settle: the binary ones of the blocks that are a single vector."""
        are_single = (b.count == (1, 1) and not b.has_sparse_columns for b in self.blocks)
        marks = [
            (block.upper == 1) & is_single for block, is_single in zip(self.blocks, are_single, strict=True)
        ]
        return frozen(np.concatenate(marks) & ~self.is_continuous)

    @cached_property
    def pricing_tolerance(self) -> float:
        """The greatest `bound_tolerance` that a pricer declares for its bounds, as a share of its profits."""
        return max(float(getattr(block.pricer, "bound_tolerance", 0)) for block in self.blocks)

    @cached_property
    def has_sparse_columns(self) -> bool:
        """Whether the solutions of some block are `SparseColumn`s."""
        return any(block.has_sparse_columns for block in self.blocks)

    @cached_property
    def has_own_costs(self) -> bool:
        """Whether the columns of some block carry costs of their own."""
        return any(any(block.own_costs) for block in self.blocks)

    @property
    def _own_costs_are_whole(self) -> bool:
        return all(type(block.own_costs[0]) is int for block in self.blocks if any(block.own_costs))

    @property
    def fingerprint(self) -> str | None:
        """A digest of the data, where there is one. A pricer is code, so a general model has none."""
        return None

    # The rest is for the engine, and for plugins that compute bounds of their own.

    @cached_property
    def fixed_scores(self) -> Floats:
        """What one copy of each block adds to the score, whatever its solution."""
        return frozen(np.array([self._sign * block.fixed_cost for block in self.blocks]))

    @cached_property
    def own_scores(self) -> Floats:
        """Two rows: the least and the most that its own cost adds to the score of a copy of each block."""
        return frozen(np.sort(self._sign * np.transpose([b.own_costs for b in self.blocks]), axis=0) + 0.0)

    def own_totals(self) -> Floats:
        """The same for all the copies of each block together."""
        ends = self.own_scores[:, None] * np.transpose([block.count for block in self.blocks])
        return np.array([ends[0].min(axis=0), ends[1].max(axis=0)])

    def totals_at_most(self) -> Floats:
        """Each variable's greatest value, summed over its block's copies, from the blocks alone."""
        totals = np.concatenate([block.upper * float(block.count[1]) for block in self.blocks])
        return np.where(totals > EXACT_SUMS, np.nextafter(totals, math.inf), totals)

    def entries(self) -> Entries:
        """The non-zeros of the linking rows over the blocks' variables: `rows`, `variables` and `values`."""
        parts = [entries_of(block.matrix) for block in self.blocks]
        variables = [part.variables + place.start for part, place in zip(parts, self.slices, strict=True)]
        rows, _, values = map(np.concatenate, zip(*parts, strict=True))
        return Entries(rows, np.concatenate(variables), values)

    @cached_property
    def bounding_matrices(self) -> list[Any]:
        """Each block's matrix for masters and bounds. No score is lower under it than under the real one."""
        return [block.matrix for block in self.blocks]

    def score_tolerance(self, score: float) -> float:
        """By how much a solution must beat `score` to count as better. 0 when scores are whole."""
        if self.step:
            return 0.0
        if self.pricing_tolerance or self.has_continuous_blocks:
            return max(self.allowed_tolerance(score) / 2, math.ulp(score))
        # Above the bounds' margin for rounding, or nodes that tie with the incumbent would all be searched.
        wanted = max(_TOLERANCE * abs(score), _ROUNDING_FACTOR * self._rounding)
        if wanted > min(VALUE_SHARE * abs(score), _WHOLE_TOLERANCE):
            wanted = min(wanted, self.allowed_tolerance(score))
        return max(wanted, math.ulp(score))

    def allowed_tolerance(self, value: float) -> float:
        """The greatest tolerance with which `value` is called optimal."""
        allowed = allowed_tolerance(value, self._least_number)
        return min(allowed, _WHOLE_TOLERANCE) if self._is_whole else allowed

    @cached_property
    def _least_number(self) -> float:
        rows = [self.entries().values] if self.variables else []
        return least_magnitude([self.objective, self.fixed_scores, self.continuous.objective, *rows])

    @cached_property
    def _is_whole(self) -> bool:
        """Whether all the data are whole numbers, though continuous variables may make a score fractional."""
        numbers = [self.objective, self.fixed_scores, self.continuous.objective, self.continuous.matrix]
        are_whole = all(map(is_whole, [*numbers, self.row_lower, self.row_upper]))
        return are_whole and self.has_whole_rows and self._own_costs_are_whole

    @cached_property
    def _rounding(self) -> float:
        """The most that adding up a score in doubles can be off."""
        return (self.size + self.rows + 8) * EPSILON * self._usual_magnitude

    @cached_property
    def _usual_magnitude(self) -> float:
        return self._blocks_magnitude + float(np.abs(self.continuous.objective) @ self.continuous_sizes)

    @cached_property
    def _blocks_magnitude(self) -> float:
        return float(np.abs(self._extreme_terms()).max(axis=0).sum())

    def _extreme_terms(self) -> Floats:
        """Two rows with the least and the greatest amount of each term of the blocks' share of the score."""
        if self.is_binary:
            return np.array([np.zeros(self.size), self.objective])
        variables = np.outer([0, 1], self.objective * self.totals_at_most())
        copies = np.transpose([block.count for block in self.blocks]) * self.fixed_scores
        return np.hstack([variables, copies, *([self.own_totals()] if self.has_own_costs else [])])

    @cached_property
    def _single(self) -> SingleVariable:
        return SingleVariable(self)

    @cached_property
    def objective_magnitude(self) -> float:
        """The greatest sum of magnitudes that a score is made of. Rounding errors are relative to it."""
        return self._blocks_magnitude + float(np.abs(self.continuous.objective) @ self.continuous.reach)

    @cached_property
    def continuous_sizes(self) -> Floats:
        """The sizes that the rows suggest. Tolerances follow these, so generous bounds cost no accuracy."""
        limits = np.abs(np.nan_to_num([self.row_lower, self.row_upper], posinf=0, neginf=0)).max(axis=0)
        entries = np.where(self.continuous.matrix == 0, math.inf, np.abs(self.continuous.matrix))
        return np.minimum(
            self.continuous.reach, ((self.row_magnitudes + limits) / entries).max(axis=1, initial=0)
        )

    @cached_property
    def row_magnitudes(self) -> Floats:
        """The greatest sum of magnitudes that the blocks' variables can add to each linking row."""
        total: Floats = np.zeros(self.rows)
        for block in self.blocks:
            most = None if block.is_binary else block.upper.astype(np.float64) * block.count[1]
            total += magnitudes_of(block.matrix, most)
        return total

    @cached_property
    def has_whole_rows(self) -> bool:
        """Whether the blocks' coefficients in the linking rows are all whole."""
        return bool(self._whole_rows.all())

    @cached_property
    def _whole_rows(self) -> Bools:
        return np.all([whole_rows(block.matrix) for block in self.blocks], axis=0) & ~(self._mixed_sizes > 0)

    @cached_property
    def _mixed_sizes(self) -> Floats:
        """Each linking row's greatest coefficient on a continuous variable of a block."""
        sizes = np.zeros(self.rows)
        if self.has_continuous_blocks:
            rows, variables, values = self.entries()
            np.maximum.at(sizes, rows, np.abs(values) * self.is_continuous[variables])
        return sizes

    @cached_property
    def row_tolerance(self) -> Floats:
        """By how much each linking row's total in doubles may miss its limits. `score` is stricter."""
        exact = (self.row_magnitudes <= EXACT_SUMS) & self._whole_rows
        sizes = self.row_magnitudes
        if not self.is_binary:
            # Generous counts and bounds must not loosen a row. Near its limit, its sum is about that limit.
            limits = np.abs(np.nan_to_num([self.row_lower, self.row_upper], posinf=0, neginf=0))
            nearest = np.where(limits > 0, limits, limits.max(axis=0)).min(axis=0)
            sizes = np.minimum(sizes, nearest + sum(magnitudes_of(b.matrix, None) for b in self.blocks))
        return np.where(exact, 0, ROW_TOLERANCE * sizes) + _MIXED_ROW_MISS * self._mixed_sizes

    def score_range(self) -> tuple[float, float]:
        """A lower and an upper bound on every score, from the coefficients alone."""
        continuous = self.continuous.objective * [self.continuous.lower, self.continuous.upper]
        ends = np.hstack([self._extreme_terms(), continuous])
        margin = 0.0 if self.sums_are_exact else (ends.shape[1] + 4) * EPSILON * self.objective_magnitude
        return float(ends.min(axis=0).sum() - margin), float(ends.max(axis=0).sum() + margin)

    def scores_of(self, objectives: Floats, activities: Floats) -> Floats:
        """The scores of several solutions in doubles; -inf for those that cannot meet the linking rows.

        Args:
            objectives: Each solution's `objective @ x`.
            activities: What the blocks' variables add to the rows, as solutions x linking rows.
        """
        if len(self.variables) == 1:
            return objectives + self._single.best(activities)
        lower, upper = self.row_lower - activities, self.row_upper - activities
        if not self.variables:
            met = ((lower <= self.row_tolerance) & (upper >= -self.row_tolerance)).all(axis=1)
            return np.where(met, objectives, -math.inf)
        scores = np.array([best_continuous(self, *pair) for pair in zip(lower, upper, strict=True)])
        for place in np.flatnonzero(~np.isfinite(scores)) if self.has_continuous_blocks else ():
            wider = lower[place] - self.row_tolerance, upper[place] + self.row_tolerance
            scores[place] = np.fmax(best_continuous(self, *wider), -math.inf)
        return objectives + scores

    def repaired_duals(self, duals: Floats) -> Floats:
        """Duals near `duals` (linking rows first) whose bound is likely to be better."""
        return duals

    def first_duals(self) -> Floats:
        """The duals to price with before any master has been solved."""
        return np.zeros(self.rows)

    @property
    def rows_always_met(self) -> bool:
        """Whether every choice of the blocks' solutions meets the linking rows."""
        return False

    def bound_to_user(self, bound: float) -> float:
        """`bound`, a bound on the score, in the user's sense and units, and valid for the user's data."""
        return self.to_user(bound)

    def variable_labels(self) -> list[str | int]:
        """Each variable's name, or its position if it has none."""
        parts = zip(self.blocks, self.slices, strict=True)
        return [label for block, part in parts for label in block.names or range(part.start, part.stop)]

    def result_fields(self, x: Bools, score: float) -> dict[str, Any]:
        """The fields of a result that depend on the solution `x` and its `score`."""
        items: list[Any] = x.nonzero()[0].tolist()
        if any(block.names for block in self.blocks):
            items = list(map(self.variable_labels().__getitem__, items))
        return {"value": self.to_user(score), "items": tuple(items)}

    def final_fields(self, columns: Sequence[Any] | None) -> dict[str, Any]:
        """Fields that replace those of the result, whose solution has these `columns` or is None."""
        return {}

    def settled(self, columns: list[Any]) -> list[Any]:
        """Columns with the whole values of these `columns`, and continuous ones that are no worse."""
        return columns

    def remarks(self) -> Iterator[str]:
        """What the log says of the model when a solve starts."""
        return iter(())

    def remarks_on_root(self, bound: float) -> Iterator[str]:
        """What it says of the root's `bound`, which is in the user's units."""
        return iter(())
