# How the kernels on paths count their steps and their memory.

from libc.stdint cimport int64_t
from libcpp cimport bool as cpp_bool


cdef extern from "cpp/network.hpp" namespace "mmkp::paths" nogil:
    cdef cppclass Meter:
        cpp_bool (*should_stop)(void *) noexcept nogil
        void *context
        double most_bytes
        int64_t most_steps, steps
