"""A least-squares fit of y by a changing set of columns, kept as a QR factorisation.

Adding or removing one column updates the factorisation in place, which costs O(m k) for k columns instead of
the O(m k^2) of a new one. Orthogonal matching pursuit, the homotopy and the active-set method are built on
it. All data are real, and all functions are compiled kernels.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import dot

#: A residual below this fraction of |y| is rounding error.
ZERO_RESIDUAL = 1e-13
#: A column whose cosine with the residual is below this cannot improve the fit.
ZERO_COSINE = 1e-10

#: A unit column depends on the chosen ones if its part orthogonal to them is shorter than this.
_DEPENDENT_LENGTH = 1e-11
#: If that part is shorter than this, cancellation has cost digits, and Gram-Schmidt is run a second time.
_REORTHOGONALIZE_LENGTH = 0.1
#: The number of doubles in a cache line, and in the widest vector register.
_VECTOR_WIDTH = 8

#: Numba gives each integer literal a type of its own, and would compile a kernel again for it. This
#: conversion prevents that.
_plain_int = cast(Callable[[int], int], np.intp)


class IncrementalQR(NamedTuple):
    """The QR factorisation of the chosen columns, and the fit of y by them.

    With k = size[0], the matrix of chosen columns is Q[:k].T @ R[:k, :k]. Vectors of length m are aligned in
    memory and padded with zeros, so that loops over them vectorise without a remainder.

    Attributes
    ----------
    size
        The number of chosen columns, in an array of length 1 so that kernels can change it.
    indices
        The index in A of each chosen column. Its length is the capacity: the most columns that fit.
    Q
        The orthonormal basis, with one vector in each row.
    R
        The upper triangular factor.
    rhs
        Two right-hand sides for R. The first is Q y. The caller may use the second, which is rotated along
        with the first when a column is removed.
    solution
        The two solutions of R solution = rhs, as computed by `back_substitute`.
    residual
        The part of y that the chosen columns do not explain.
    new_column
        The buffer into which the caller writes a column before it calls `append_column`.
    projections
        The coordinates in Q of the column that was appended last.
    """

    size: np.ndarray
    indices: np.ndarray
    Q: np.ndarray
    R: np.ndarray
    rhs: np.ndarray
    solution: np.ndarray
    residual: np.ndarray
    new_column: np.ndarray
    projections: np.ndarray


@kernel
def empty_qr(y: np.ndarray, capacity: int) -> IncrementalQR:
    """Return the fit of y by no columns, with room for `capacity` of them."""
    rows = _aligned_rows(capacity + 2, len(y))
    residual = rows[0]
    new_column = rows[1]
    for i in range(len(residual)):
        residual[i] = y[i] if i < len(y) else 0.0
        new_column[i] = 0.0
    return IncrementalQR(
        size=np.zeros(1, np.intp),
        indices=np.empty(capacity, np.intp),
        Q=rows[2:],
        R=np.empty((capacity, capacity)),
        rhs=np.zeros((2, capacity)),
        solution=np.empty((2, capacity)),
        residual=residual,
        new_column=new_column,
        projections=np.empty(capacity),
    )


@kernel
def _aligned_rows(count: int, min_length: int) -> np.ndarray:
    """Allocate a matrix in which each row starts on a cache line and fills a whole number of them."""
    length = (min_length + _VECTOR_WIDTH - 1) // _VECTOR_WIDTH * _VECTOR_WIDTH
    memory = np.empty(count * length + _VECTOR_WIDTH)
    address_in_doubles = _plain_int(memory.ctypes.data) // memory.itemsize
    start = -address_in_doubles % _VECTOR_WIDTH
    return memory[start : start + count * length].reshape(count, length)


@kernel
def orthogonalize(Q: np.ndarray, size: int, v: np.ndarray, projections: np.ndarray) -> float:
    """Make v orthogonal to the rows Q[:size] by Gram-Schmidt, and return its new norm.

    The coordinates of the part that is removed are added to `projections`.
    """
    for i in range(size % 4):
        a = 0.0
        for j in range(len(v)):
            a += Q[i, j] * v[j]
        for j in range(len(v)):
            v[j] -= a * Q[i, j]
        projections[i] += a

    # Four rows at a time: they are read from memory once, and the four sums can run side by side.
    for i in range(size % 4, size, 4):
        a = b = c = d = 0.0
        for j in range(len(v)):
            a += Q[i, j] * v[j]
            b += Q[i + 1, j] * v[j]
            c += Q[i + 2, j] * v[j]
            d += Q[i + 3, j] * v[j]
        for j in range(len(v)):
            v[j] -= a * Q[i, j] + b * Q[i + 1, j] + c * Q[i + 2, j] + d * Q[i + 3, j]
        projections[i] += a
        projections[i + 1] += b
        projections[i + 2] += c
        projections[i + 3] += d
    return np.sqrt(dot(v, v))


@kernel
def append_column(qr: IncrementalQR, index: int) -> bool:
    """Add the unit vector in `qr.new_column`, which is column `index` of A, and update the residual.

    Return False, and add nothing, if there is no room or if the column depends on the chosen ones.
    """
    size = qr.size[0]
    if size == len(qr.indices):
        return False

    column = qr.new_column
    for i in range(size):
        qr.projections[i] = 0
    length = orthogonalize(qr.Q, size, column, qr.projections)
    if length < _REORTHOGONALIZE_LENGTH:
        length = orthogonalize(qr.Q, size, column, qr.projections)
    if length < _DEPENDENT_LENGTH:
        return False

    y_coordinate = dot(column, qr.residual) / length
    for j in range(len(column)):
        basis_entry = column[j] * (1 / length)
        qr.Q[size, j] = basis_entry
        qr.residual[j] -= y_coordinate * basis_entry
    for i in range(size):
        qr.R[i, size] = qr.projections[i]
    qr.R[size, size] = length
    qr.rhs[0, size] = y_coordinate
    qr.indices[size] = index
    qr.size[0] = size + 1
    return True


@kernel
def remove_column(qr: IncrementalQR, position: int) -> None:
    """Remove the column at `position` among the chosen ones, and update the residual."""
    R = qr.R
    last = qr.size[0] - 1

    # Move the later columns of R to the left. Unsigned indices let the loop vectorise.
    one = np.uintp(1)
    for i in range(last + 1):
        for j in range(np.uintp(max(position, i - 1)), np.uintp(last)):
            R[i, j] = R[i, j + one]

    # Each of them has an entry below the diagonal, which a Givens rotation makes zero.
    for i in range(position, last):
        qr.indices[i] = qr.indices[i + 1]
        length = np.sqrt(R[i, i] * R[i, i] + R[i + 1, i] * R[i + 1, i])
        cos = R[i, i] / length
        sin = R[i + 1, i] / length
        _rotate_rows(R, i, i, last, cos, sin)
        _rotate_rows(qr.Q, i, _plain_int(0), len(qr.residual), cos, sin)
        for side in range(2):
            upper = qr.rhs[side, i]
            lower = qr.rhs[side, i + 1]
            qr.rhs[side, i] = cos * upper + sin * lower
            qr.rhs[side, i + 1] = cos * lower - sin * upper

    # The last basis vector is no longer needed, so the part of y along it returns to the residual.
    y_coordinate = qr.rhs[0, last]
    for j in range(len(qr.residual)):
        qr.residual[j] += y_coordinate * qr.Q[last, j]
    qr.size[0] = last


@kernel
def _rotate_rows(M: np.ndarray, i: int, start: int, stop: int, cos: float, sin: float) -> None:
    """Apply a Givens rotation to rows i and i + 1 of M, in the columns from `start` up to `stop`."""
    for j in range(np.uintp(start), np.uintp(stop)):  # Unsigned indices let the loop vectorise.
        upper = M[i, j]
        lower = M[i + 1, j]
        M[i, j] = cos * upper + sin * lower
        M[i + 1, j] = cos * lower - sin * upper


@kernel
def back_substitute(qr: IncrementalQR) -> None:
    """Solve R solution = rhs for both right-hand sides. `qr.solution[0]` is then the fit's coefficients."""
    R = qr.R
    solution = qr.solution
    size = qr.size[0]
    for i in range(size - 1, -1, -1):
        first = qr.rhs[0, i]
        second = qr.rhs[1, i]
        for j in range(np.uintp(i + 1), np.uintp(size)):
            first -= R[i, j] * solution[0, j]
            second -= R[i, j] * solution[1, j]
        reciprocal = 1 / R[i, i]
        solution[0, i] = first * reciprocal
        solution[1, i] = second * reciprocal
