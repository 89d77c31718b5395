cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector


@cython.final
cdef class SparseLines:
    cdef readonly Py_ssize_t width
    cdef vector[Py_ssize_t] starts
    cdef vector[int32_t] positions
    cdef vector[double] values

    cdef int _check(self, Py_ssize_t line) except -1
    cdef int append_line(self, const double *line) except -1
