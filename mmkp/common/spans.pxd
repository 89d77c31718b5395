# Arrays for loops that are called often and on little data. Each function converts its argument if it has to,
# so one that is written to must be contiguous and of the right type already.

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t


cdef extern from "mmkp/common/cpp/span.hpp" namespace "mmkp":
    cdef cppclass Span[T]:
        T *data
        Py_ssize_t size, rows, width
        T &operator[](Py_ssize_t) noexcept nogil
        object array()
        object frozen()

    Span[double] doubles "mmkp::Span<double>::of"(object) except *
    Span[int64_t] wholes "mmkp::Span<int64_t>::of"(object) except *
    Span[int32_t] short_wholes "mmkp::Span<int32_t>::of"(object) except *
    Span[uint64_t] words "mmkp::Span<uint64_t>::of"(object) except *
    Span[int8_t] fixings "mmkp::Span<int8_t>::of"(object) except *
    Span[uint8_t] bools "mmkp::Span<uint8_t>::of"(object) except *

    Span[double] new_doubles "mmkp::Span<double>::zeros"(Py_ssize_t) except *
    Span[double] new_double_table "mmkp::Span<double>::zeros"(Py_ssize_t, Py_ssize_t) except *
    Span[int64_t] new_wholes "mmkp::Span<int64_t>::zeros"(Py_ssize_t) except *
    Span[int64_t] new_whole_table "mmkp::Span<int64_t>::zeros"(Py_ssize_t, Py_ssize_t) except *
    Span[int32_t] new_short_wholes "mmkp::Span<int32_t>::zeros"(Py_ssize_t) except *
    Span[int8_t] new_fixings "mmkp::Span<int8_t>::zeros"(Py_ssize_t) except *
    Span[uint8_t] new_bools "mmkp::Span<uint8_t>::zeros"(Py_ssize_t) except *
    Span[uint8_t] new_bool_table "mmkp::Span<uint8_t>::zeros"(Py_ssize_t, Py_ssize_t) except *


cdef inline int require_size(Py_ssize_t size, Py_ssize_t wanted) except -1:
    if size != wanted:
        raise ValueError(f"expected {wanted} entries, not {size}")
    return 0
