"""Refutations of whole rows, as the text of a VIPR certificate. The C++ is in cpp/."""

from libc.stdint cimport int64_t
from libcpp.string cimport string
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from mmkp.common.asking cimport Poll, ask


cdef extern from "cpp/prover.hpp" namespace "mmkp" nogil:
    cdef cppclass Term:
        int variable
        int64_t value

    cdef cppclass Ledger:
        int64_t rows
        string text
        vector[pair[int64_t, int64_t]] late
        void take_away()
        int64_t copy(const string &) except +

    cdef cppclass Kernel "mmkp::Prover":
        Ledger ledger
        void begin(vector[int64_t], vector[int64_t], int64_t, double, Poll) except +
        int add(const vector[Term] &, int64_t, const string &) except +
        int64_t index_of(int)
        int refute(const vector[int] &, int, const vector[int] &, int64_t &) except +
        vector[double] costs_of_moving(const vector[int] &, int) except +


REFUTED, INTERRUPTED, SOLVABLE, TOO_DEEP = range(4)


cdef class Prover:
    """Rows over items between `least` and `most`, after a model of so many `rows`.

    `should_stop` is called at each node, and may take the text away.
    """

    cdef Kernel kernel
    cdef list asking
    cdef int items, added

    def __init__(self, least, most, int64_t rows, double memory_bytes, should_stop):
        if len(least) != len(most):
            raise ValueError("expected two limits for each item")
        cdef Poll poll
        self.asking, self.items = [should_stop], len(least)
        poll.ask, poll.context = ask, <void *> self.asking
        self.kernel.begin(least, most, rows, memory_bytes, poll)

    @property
    def rows(self):
        """How many rows the certificate has so far."""
        return self.kernel.ledger.rows

    @property
    def waiting_bytes(self):
        """The length of the text that has not been taken away."""
        return self.kernel.ledger.text.size()

    def take_text(self):
        """Return the new text, and pairs of a place in earlier text and the number that belongs there."""
        taken = self.kernel.ledger.text, self.kernel.ledger.late
        self.kernel.ledger.take_away()
        return taken

    def write(self, str row):
        """Write a `row`, given from its sense to the end of its reason, and return its index."""
        return self.kernel.ledger.copy(row.encode())

    def add(self, dict terms, int64_t side, str reason):
        """Return a number for the row `terms >= side`, which is written with its `reason` if it gets used."""
        cdef vector[Term] own
        cdef Term term
        for item, value in terms.items():
            if not 0 <= item < self.items:
                raise ValueError(f"there is no item {item}")
            term.variable, term.value = item, value
            own.push_back(term)
        self.added += 1
        return self.kernel.add(own, side, reason.encode())

    def index_of(self, int row):
        """The index in the certificate of an added `row`, or -1 if it has not been used."""
        return self.kernel.index_of(self._checked([row])[0])

    def refute(self, goals, others, directions):
        """Show that the rows `goals` and `others` have no whole solution. Return the outcome and an index.

        The relaxation maximises the least surplus of the goals. The search may split on the `directions`.
        """
        cdef vector[int] rows = self._checked(goals) + self._checked(others, True)
        cdef vector[int] sums = self._checked(directions, True)
        cdef int count = len(goals), outcome
        cdef int64_t index = -1
        with nogil:
            outcome = self.kernel.refute(rows, count, sums, index)
        self._reraise()
        return outcome, index

    def costs_of_moving(self, goals, others):
        """What each item costs to move from that relaxation's point, as a share of the surplus."""
        costs = self.kernel.costs_of_moving(self._checked(goals) + self._checked(others, True), len(goals))
        self._reraise()
        return costs

    def _checked(self, rows, may_be_empty=False):
        if not (rows or may_be_empty) or not all([0 <= row < self.added for row in rows]):
            raise ValueError("expected rows that have been added")
        return list(rows)

    def _reraise(self):
        if len(self.asking) > 1:
            raise self.asking[1]
