"""The loops over the master's rows and columns."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp
from libcpp.vector cimport vector

from mmkp.common.spans cimport (
    Span, bools, doubles, new_double_table, new_doubles, new_wholes, require_size, wholes,
)
from mmkp.model.sparse_lines cimport SparseLines


@cython.final
@cython.auto_pickle(False)
cdef class RunningTotals:
    """Products with a `matrix` of whole numbers. Good solutions are alike, so each updates the one before."""

    cdef Span[int64_t] matrix
    cdef vector[uint8_t] last
    cdef vector[int64_t] totals, changed, signs

    def __init__(self, matrix):
        self.matrix = wholes(matrix)
        self.last.resize(self.matrix.width)
        self.totals.resize(self.matrix.rows)

    def of(self, solutions):
        """`solutions @ matrix.T` in doubles, for rows of booleans."""
        cdef Span[uint8_t] rows = bools(solutions)
        cdef Span[double] result = new_double_table(rows.rows, self.matrix.rows)
        cdef Py_ssize_t solution, row, place, width = self.matrix.width
        cdef int64_t change
        require_size(rows.width, width)
        self.changed.reserve(width)
        self.signs.reserve(width)
        for solution in range(rows.rows):
            self._move_to(rows.data + solution * width)
            for row in range(self.matrix.rows):
                change = 0
                for place in range(<Py_ssize_t> self.changed.size()):
                    change += self.signs[place] * self.matrix[row * width + self.changed[place]]
                self.totals[row] += change
                result[solution * result.width + row] = self.totals[row]
        return result.array()

    cdef void _move_to(self, const uint8_t *x) noexcept:
        cdef Py_ssize_t first, j, width = self.matrix.width
        self.changed.clear()
        self.signs.clear()
        for first in range(0, width, 8):
            if first + 8 <= width and not memcmp(x + first, self.last.data() + first, 8):
                continue
            for j in range(first, min(first + 8, width)):
                if (x[j] != 0) != self.last[j]:
                    self.last[j] = x[j] != 0
                    self.changed.push_back(j)
                    self.signs.push_back(2 * self.last[j] - 1)


def record_columns(pool, Py_ssize_t block, Py_ssize_t now, list new, objectives, activities):
    """Write the columns at the places `new` behind those of the `pool`, whose arrays have room for them."""
    cdef Span[int64_t] blocks = wholes(pool.blocks), serials = wholes(pool.serials), used = wholes(pool.used)
    cdef Span[double] scores = doubles(pool.objectives), given = doubles(objectives)
    cdef Span[double] rows = doubles(activities)
    cdef SparseLines lines = pool.activities
    cdef Py_ssize_t place = pool.count, serial = pool.added, source
    require_size(rows.size, given.size * lines.width)
    if place + len(new) > blocks.size:
        raise ValueError("the pool has no room for the columns")
    for source in new:
        blocks[place], serials[place], used[place], scores[place] = block, serial, now, given[source]
        lines.append_line(rows.data + source * rows.width)
        place, serial = place + 1, serial + 1
    pool.count, pool.added = place, serial


def append_to_lp(
    SparseLines lp not None, costs, pool, Py_ssize_t first, Py_ssize_t end, extra, centre, active, units,
    double cost_unit,
):
    """Append the `pool`'s columns from `first` to before `end` to the `lp`, and write their `costs`.

    `extra` has their entries in the extra rows, or is None. The other arguments are as in `MasterLp`.
    """
    cdef SparseLines activities = pool.activities
    cdef Span[int64_t] blocks = wholes(pool.blocks), held = wholes(active)
    cdef Span[double] objectives = doubles(pool.objectives), gains = doubles(costs), unit = doubles(units)
    cdef Span[double] shifts = doubles(centre.activities), own = doubles(centre.objectives), extras
    cdef vector[double] totals = vector[double](activities.width), line = vector[double](lp.width)
    cdef Py_ssize_t column, entry, row, block, first_linking = lp.width - held.size
    if extra is not None:
        extras = doubles(extra)
    require_size(extras.size, (end - first) * (first_linking - own.size))
    require_size(unit.size, lp.width)
    for column in range(first, end):
        activities._check(column)
        block = blocks[column]
        for entry in range(activities.starts[column], activities.starts[column + 1]):
            totals[activities.positions[entry]] += activities.values[entry]
        for row in range(extras.width):
            line[own.size + row] = extras[(column - first) * extras.width + row] / unit[own.size + row]
        for row in range(held.size):
            line[first_linking + row] = totals[held[row]] - shifts[block * shifts.width + held[row]]
            line[first_linking + row] /= unit[first_linking + row]
        gains[lp.starts.size() - 1] = (objectives[column] - own[block]) / cost_unit
        line[block] = 1
        lp.append_line(line.data())
        line[block] = 0
        for entry in range(activities.starts[column], activities.starts[column + 1]):
            totals[activities.positions[entry]] = 0


def upper_bounds(head, compatible):
    """The bounds in `head`, and then infinity for each column that is `compatible` and 0 for any other."""
    cdef Span[double] first = doubles(head)
    cdef Span[uint8_t] is_allowed = bools(compatible)
    cdef Span[double] upper = new_doubles(first.size + is_allowed.size)
    cdef Py_ssize_t j
    for j in range(first.size):
        upper[j] = first[j]
    for j in range(is_allowed.size):
        upper[first.size + j] = INFINITY if is_allowed[j] else 0
    return upper.array()


def columns_in_use(values, compatible, pool, Py_ssize_t blocks, double least, Py_ssize_t now):
    """The places and the shares of the `compatible` columns whose `values` exceed `least`.

    They are marked in the `pool` as used `now`. With a number of `blocks`, the shares of each are made to add
    up to 1, and the answer is None if one has no column.
    """
    cdef Span[double] amounts = doubles(values)
    cdef Span[uint8_t] is_allowed = bools(compatible)
    cdef Span[int64_t] owners = wholes(pool.blocks), used = wholes(pool.used)
    cdef vector[double] totals = vector[double](blocks)
    cdef vector[Py_ssize_t] found
    cdef Py_ssize_t j
    require_size(is_allowed.size, amounts.size)
    for j in range(amounts.size):
        if amounts[j] > least and is_allowed[j]:
            found.push_back(j)
            if blocks:
                totals[owners[j]] += amounts[j]
    for j in range(blocks):
        if not totals[j]:
            return None
    cdef Span[int64_t] places = new_wholes(found.size())
    cdef Span[double] shares = new_doubles(found.size())
    for j in range(places.size):
        places[j], used[found[j]] = found[j], now
        shares[j] = amounts[found[j]] / (totals[owners[found[j]]] if blocks else 1)
    return places.array(), shares.array()


def spread_duals(row_duals, units, double factor, places, Py_ssize_t first_linking, Py_ssize_t length):
    """So many duals: 0, but for those of the LP's rows from `first_linking` on, at their `places`."""
    cdef Span[double] given = doubles(row_duals), unit = doubles(units), duals = new_doubles(length)
    cdef Span[int64_t] held = wholes(places)
    cdef Py_ssize_t row
    require_size(given.size, first_linking + held.size)
    for row in range(held.size):
        duals[held[row]] = given[first_linking + row] / unit[first_linking + row] * factor
    return duals.array()


def limit_terms(duals, lower, upper, sizes):
    """What the rows' limits add to a bound at these `duals`, the magnitude of all terms, and their number.

    A row's terms on the variables have magnitudes that add up to at most its entry in `sizes`.
    """
    cdef Span[double] rates = doubles(duals), low = doubles(lower), high = doubles(upper)
    cdef Span[double] size = doubles(sizes)
    cdef double offset = 0, magnitude = 0, limit
    cdef Py_ssize_t row, count = 0
    require_size(rates.size, size.size)
    for row in range(size.size):
        # Only the limit on the dual's side enters the sum, so only that one can add rounding error.
        limit = low[row] if rates[row] > 0 else high[row]
        offset -= rates[row] * limit
        magnitude += fabs(rates[row]) * (size[row] + fabs(limit))
        count += rates[row] != 0
    return offset, magnitude, count
