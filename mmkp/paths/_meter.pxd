# How the kernels on paths count their steps, and ask Python whether to stop.

from libc.stdint cimport int64_t
from libcpp cimport bool as cpp_bool


cdef extern from "cpp/network.hpp" namespace "mmkp::paths" nogil:
    cdef cppclass Meter:
        cpp_bool (*should_stop)(void *) noexcept nogil
        void *context
        double most_bytes
        int64_t most_steps, steps


# `context` is a list that holds `should_stop`, and gains whatever that raises.
cdef inline cpp_bool ask(void *context) noexcept nogil:
    with gil:
        try:
            return (<list> context)[0]()
        except BaseException as error:
            (<list> context).append(error)
            return True
