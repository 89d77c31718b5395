"""One pass over the plainest lines of a table, and over its names.

`numpy.loadtxt` needs the text split into lines first, and a second try for decimals. On a table of few
columns that takes three times as long as this. Whatever is not plain is left to numpy.
"""

from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int64_t, uint8_t, uint64_t

import numpy as np


cdef extern from "Python.h":
    const char *PyUnicode_AsUTF8AndSize(object text, Py_ssize_t *size) except NULL


cdef enum:
    MOST_DIGITS = 15  # such a number and its power of ten are exact, so their quotient is correctly rounded
    SKIP = -1
    NAME = -2

cdef double[MOST_DIGITS + 1] POWERS
POWERS[:] = [float(10**places) for places in range(MOST_DIGITS + 1)]


def scan(str text, Py_ssize_t lines, str delimiter, str mark, wanted, Py_ssize_t width, name):
    """The `wanted` columns as rows of floats, the column `name`, and whether a decimal `mark` was met.

    `text` has so many `lines`, each with its line end. The answer is None unless each has `width` cells, and
    every wanted one is digits, with perhaps a minus sign and the mark. An empty `mark` allows no decimals.
    """
    cdef Py_ssize_t size, line, column, role
    cdef const char *at
    try:
        at = PyUnicode_AsUTF8AndSize(text, &size)
    except UnicodeError:
        return None
    if not text.endswith("\n") or name in wanted:
        return None
    cdef const char *end = at + size
    roles_array = np.full(width, SKIP, dtype=np.intp)
    roles_array[wanted] = np.arange(len(wanted))
    if name is not None:
        roles_array[name] = NAME
    if np.count_nonzero(roles_array >= 0) != len(wanted):
        return None
    table = np.empty((len(wanted), lines))
    cdef const Py_ssize_t[::1] roles = roles_array
    cdef double[:, ::1] values = table
    cdef char gap = ord(delimiter), point = ord(mark or "0")
    cdef const char *start
    cdef bint has_decimals = False
    cdef list names = []
    for line in range(lines):
        if at == end:
            return None
        for column in range(width):
            role, start = roles[column], at
            if role >= 0:
                at = _number(at, point, &values[role, line], &has_decimals)
                if at == NULL:
                    return None
            else:
                while at[0] != gap and at[0] != c"\n":
                    at += 1
                if role == NAME:
                    names.append(PyUnicode_DecodeUTF8(start, at - start, NULL))
            if at[0] != (gap if column + 1 < width else c"\n"):
                return None
            at += 1
    return (table, names, has_decimals) if at == end else None


cdef inline const char *_number(const char *at, char point, double *value, bint *has_decimals) noexcept:
    """Read a number, and return the place after it, or NULL. A digit as the `point` never matches."""
    cdef bint negative = at[0] == c"-"
    cdef int64_t whole = 0
    cdef int digits = 0, before_point = -1
    at += negative
    while digits <= MOST_DIGITS:
        if c"0" <= at[0] <= c"9":
            whole, digits = 10 * whole + (at[0] - c"0"), digits + 1
        elif at[0] == point and before_point < 0:
            before_point, has_decimals[0] = digits, True
        else:
            break
        at += 1
    if not 0 < digits <= MOST_DIGITS or before_point == 0 or before_point == digits:
        return NULL
    value[0] = -whole if negative else whole
    if before_point > 0:
        value[0] /= POWERS[digits - before_point]
    return at


def survey(list names, Py_ssize_t letters):
    """A hash of each of the `names`, its first `letters` bytes, and whether it may need trimming."""
    hashes_array = np.empty(len(names), dtype=np.uint64)
    starts_array = np.zeros((letters, len(names)), dtype=np.uint8)
    ragged_array = np.zeros(len(names), dtype=np.uint8)
    cdef uint64_t[::1] hashes = hashes_array
    cdef uint8_t[:, ::1] starts = starts_array
    cdef uint8_t[::1] ragged = ragged_array
    cdef Py_ssize_t place, size, i
    cdef const uint8_t *text
    cdef uint64_t digest
    for place in range(len(names)):
        text = <const uint8_t *> PyUnicode_AsUTF8AndSize(names[place], &size)
        digest = 14695981039346656037ULL  # This is the hash FNV-1a.
        for i in range(size):
            digest = (digest ^ text[i]) * 1099511628211ULL
        hashes[place] = digest
        for i in range(min(letters, size)):
            starts[i, place] = text[i]
        ragged[place] = size and not (32 < text[0] < 128 and 32 < text[size - 1] < 128)
    return hashes_array, starts_array, ragged_array.view(np.bool_)


def holds_any(str text, stems):
    """Whether the ASCII `text` may hold one of the lower-case `stems`, by their first three letters."""
    cdef uint8_t[::1] is_start = np.zeros(1 << 15, dtype=np.uint8)
    for stem in stems:
        is_start[(ord(stem[0]) & 31) << 10 | (ord(stem[1]) & 31) << 5 | ord(stem[2]) & 31] = True
    cdef Py_ssize_t size, i
    cdef const char *at = PyUnicode_AsUTF8AndSize(text, &size)
    cdef unsigned int window = 0
    for i in range(size):
        window = window << 5 | at[i] & 31
        if is_start[window & 0x7FFF]:
            return True
    return False
