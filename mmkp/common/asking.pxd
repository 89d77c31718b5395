# How a kernel that runs without the GIL asks Python whether to stop.

from libcpp cimport bool as cpp_bool


# Each kernel's own headers define it.
cdef extern from * namespace "mmkp" nogil:
    cdef cppclass Poll:
        cpp_bool (*ask)(void *) noexcept nogil
        void *context


# `context` is a list that holds `should_stop`, and gains whatever that raises.
cdef inline cpp_bool ask(void *context) noexcept nogil:
    with gil:
        try:
            return (<list> context)[0]()
        except BaseException as error:
            (<list> context).append(error)
            return True
