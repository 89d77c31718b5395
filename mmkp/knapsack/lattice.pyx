"""Lattice reduction after Lenstra, Lenstra and Lovász, in doubles. Its answers only steer a search."""

from libc.math cimport rint

import numpy as np

#: Two vectors are swapped if that shortens the first by this factor. Nearer to 1 is slower, and better.
cdef double _PROGRESS = 0.95
#: Rounding could make it cycle, so it ends after so many steps for each pair of vectors.
cdef Py_ssize_t _STEPS_PER_PAIR = 200


def short_combinations(basis):
    """Rows of whole numbers that combine the independent rows of `basis` into short vectors."""
    cdef Py_ssize_t n = len(basis), k = 1, j, steps = _STEPS_PER_PAIR * n * n
    triangle = np.linalg.qr(np.transpose(basis), mode="r")
    # Gram and Schmidt's coefficients, and the squared lengths of the orthogonal parts.
    cdef double[:, ::1] mu = np.ascontiguousarray(triangle.T / triangle.diagonal())
    cdef double[::1] squares = triangle.diagonal() ** 2
    result = np.eye(n)
    cdef double[:, ::1] combinations = result
    while k < n and steps:
        steps -= 1
        _subtract(mu, combinations, k, k - 1)
        if squares[k] < (_PROGRESS - mu[k, k - 1] * mu[k, k - 1]) * squares[k - 1]:
            _swap(mu, squares, combinations, k)
            k = max(k - 1, 1)
        else:
            for j in range(k - 2, -1, -1):
                _subtract(mu, combinations, k, j)
            k += 1
    return result


cdef void _subtract(double[:, ::1] mu, double[:, ::1] combinations, Py_ssize_t k, Py_ssize_t j) noexcept:
    """Take the nearest whole multiple of vector j from vector k."""
    cdef double times = rint(mu[k, j])
    cdef Py_ssize_t i
    if times:
        for i in range(j + 1):
            mu[k, i] -= times * mu[j, i]
        for i in range(combinations.shape[1]):
            combinations[k, i] -= times * combinations[j, i]


cdef void _swap(double[:, ::1] mu, double[::1] squares, double[:, ::1] combinations, Py_ssize_t k) noexcept:
    cdef double old = mu[k, k - 1], joint = squares[k] + old * old * squares[k - 1], later
    cdef Py_ssize_t i
    mu[k, k - 1] = old * squares[k - 1] / joint
    squares[k], squares[k - 1] = squares[k - 1] * squares[k] / joint, joint
    for i in range(combinations.shape[1]):
        combinations[k, i], combinations[k - 1, i] = combinations[k - 1, i], combinations[k, i]
    for i in range(k - 1):
        mu[k, i], mu[k - 1, i] = mu[k - 1, i], mu[k, i]
    for i in range(k + 1, mu.shape[0]):
        later = mu[i, k]
        mu[i, k] = mu[i, k - 1] - old * later
        mu[i, k - 1] = later + mu[k, k - 1] * mu[i, k]
