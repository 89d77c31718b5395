// A numpy array as a pointer and a shape. On short arrays a Cython memoryview costs more than the loop over
// it.
#pragma once

#include <Python.h>

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#define NPY_TARGET_VERSION NPY_2_0_API_VERSION
#include <numpy/ndarrayobject.h>

#include <cstdint>
#include <cstdlib>
#include <type_traits>
#include <utility>

namespace mmkp {

// It keeps its array alive, so it may be copied and destroyed only under the GIL. An empty one stands for a
// Python exception.
template <class T>
class Span {
public:
    T *data = nullptr;
    Py_ssize_t size = 0, rows = 0, width = 0;  // a vector is a single row

    Span() = default;
    Span(const Span &other) { *this = other; }
    ~Span() { Py_XDECREF(owner_); }
    Span &operator=(const Span &other) {
        Py_XINCREF(other.owner_);
        Py_XDECREF(owner_);
        owner_ = other.owner_, data = other.data, size = other.size, rows = other.rows, width = other.width;
        return *this;
    }

    // The `array` itself if it is contiguous and of this type, and else a copy that is.
    static Span of(PyObject *array) {
        if (PyArray_ImportNumPyAPI() < 0) return {};
        auto *given = reinterpret_cast<PyArrayObject *>(array);
        if (PyArray_CheckExact(array) && PyArray_TYPE(given) == kType && PyArray_ISCARRAY_RO(given))
            return Span(Py_NewRef(array));
        return Span(PyArray_FROM_OTF(array, kType, NPY_ARRAY_IN_ARRAY | NPY_ARRAY_FORCECAST));
    }

    // A new vector of zeros, or a table if it has a `width`.
    static Span zeros(npy_intp length, npy_intp width = -1) {
        if (PyArray_ImportNumPyAPI() < 0) return {};
        npy_intp shape[] = {length, width};
        return Span(PyArray_ZEROS(width < 0 ? 1 : 2, shape, kType, 0));
    }

    T &operator[](Py_ssize_t place) const {
#if MMKP_CHECKED
        if (place < 0 || place >= size) std::abort();
#endif
        return data[place];
    }

    PyObject *array() const { return Py_NewRef(owner_); }
    PyObject *frozen() const {
        PyArray_CLEARFLAGS(reinterpret_cast<PyArrayObject *>(owner_), NPY_ARRAY_WRITEABLE);
        return array();
    }

private:
    static constexpr int kType = std::is_same_v<T, double>    ? NPY_DOUBLE
                                 : std::is_same_v<T, uint8_t> ? NPY_BOOL
                                 : std::is_unsigned_v<T>      ? NPY_UINT64
                                 : sizeof(T) == 1             ? NPY_INT8
                                 : sizeof(T) == 4             ? NPY_INT32
                                                              : NPY_INT64;
    PyObject *owner_ = nullptr;

    explicit Span(PyObject *owner) : owner_(owner) {
        if (!owner) return;
        auto *array = reinterpret_cast<PyArrayObject *>(owner);
        const int dimensions = PyArray_NDIM(array);
        data = static_cast<T *>(PyArray_DATA(array));
        rows = width = 1;
        for (int axis = 0; axis < dimensions; ++axis)
            (axis + 1 < dimensions ? rows : width) *= PyArray_DIM(array, axis);
        size = rows * width;
    }
};

}  // namespace mmkp
