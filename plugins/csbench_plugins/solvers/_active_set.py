"""A least-squares fit of y that is updated as columns come and go: a QR factorisation, in place."""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import dot

#: A residual below this share of |y| is rounding error.
ZERO_RESIDUAL = 1e-13
#: A column whose cosine with the residual is below this cannot improve the fit.
ZERO_COSINE = 1e-10

#: Numba gives each integer literal a type of its own, and would compile a callee once more for it.
plain_int = cast(Callable[[int], int], np.intp)

_DEPENDENT = 1e-11
_CANCELLED = 0.1
_LANES = 8  # Doubles in a cache line, and in the widest vector register.


class Fit(NamedTuple):
    """The first `size` chosen columns are Q[:size].T @ R[:size, :size]; callers keep count of `size`.

    `rhs` holds two right-hand sides for R. The first is Q y; the second is the caller's, and is rotated
    with it. Vectors of length m are aligned and padded with zeros, so that their loops vectorise whole.
    """

    Q: np.ndarray
    R: np.ndarray
    rhs: np.ndarray
    solution: np.ndarray
    chosen: np.ndarray
    residual: np.ndarray
    column: np.ndarray
    overlap: np.ndarray


def empty_fit(y: np.ndarray, capacity: int) -> Fit:
    """The fit of y by no columns, with room for `capacity`."""
    width = -(-len(y) // _LANES) * _LANES
    memory = np.empty((capacity + 2) * width + _LANES)
    start = -(memory.ctypes.data // memory.itemsize) % _LANES
    rows = memory[start : start - _LANES].reshape(capacity + 2, width)
    rows[:2] = 0
    rows[0, : len(y)] = y
    return Fit(
        Q=rows[2:],
        R=np.empty((capacity, capacity)),
        rhs=np.zeros((2, capacity)),
        solution=np.empty((2, capacity)),
        chosen=np.empty(capacity, np.intp),
        residual=rows[0],
        column=rows[1],
        overlap=np.empty(capacity),
    )


@kernel
def project_out(Q: np.ndarray, size: int, v: np.ndarray, overlap: np.ndarray) -> float:
    """Move v's part along Q[:size] into `overlap`, and return the norm of what is left.

    Gram-Schmidt, four rows at a time: Q leaves memory once, and the four sums hide each other's latency.
    """
    for i in range(size % 4):
        a = 0.0
        for j in range(len(v)):
            a += Q[i, j] * v[j]
        for j in range(len(v)):
            v[j] -= a * Q[i, j]
        overlap[i] += a
    for i in range(size % 4, size, 4):
        a = b = c = d = 0.0
        for j in range(len(v)):
            a += Q[i, j] * v[j]
            b += Q[i + 1, j] * v[j]
            c += Q[i + 2, j] * v[j]
            d += Q[i + 3, j] * v[j]
        for j in range(len(v)):
            v[j] -= a * Q[i, j] + b * Q[i + 1, j] + c * Q[i + 2, j] + d * Q[i + 3, j]
        overlap[i] += a
        overlap[i + 1] += b
        overlap[i + 2] += c
        overlap[i + 3] += d
    return np.sqrt(dot(v, v))


@kernel
def append(fit: Fit, size: int, index: int) -> bool:
    """Add the unit vector in `fit.column` as column `index`, unless it depends on those already chosen."""
    Q, R, rhs, _, chosen, residual, column, overlap = fit
    for i in range(size):
        overlap[i] = 0
    length = project_out(Q, size, column, overlap)
    if length < _CANCELLED:
        length = project_out(Q, size, column, overlap)
    if length < _DEPENDENT:
        return False
    share = dot(column, residual) / length
    for j in range(len(column)):
        Q[size, j] = entry = column[j] * (1 / length)
        residual[j] -= share * entry
    for i in range(size):
        R[i, size] = overlap[i]
    R[size, size], rhs[0, size], chosen[size] = length, share, index
    return True


@kernel
def _rotate(M: np.ndarray, i: int, start: int, stop: int, cos: float, sin: float) -> None:
    for j in range(np.uintp(start), np.uintp(stop)):  # Unsigned indices let the loop vectorise.
        upper, lower = M[i, j], M[i + 1, j]
        M[i, j], M[i + 1, j] = cos * upper + sin * lower, cos * lower - sin * upper


@kernel
def remove(fit: Fit, size: int, place: int) -> None:
    """Drop the column at `place`, and restore R's triangle by Givens rotations."""
    Q, R, rhs, _, chosen, residual, _, _ = fit
    last, one = size - 1, np.uintp(1)
    for i in range(size):
        for j in range(np.uintp(max(place, i - 1)), np.uintp(last)):
            R[i, j] = R[i, j + one]
    for i in range(place, last):
        chosen[i] = chosen[i + 1]
        length = np.sqrt(R[i, i] * R[i, i] + R[i + 1, i] * R[i + 1, i])
        cos, sin = R[i, i] / length, R[i + 1, i] / length
        _rotate(R, i, i, last, cos, sin)
        _rotate(Q, i, plain_int(0), len(residual), cos, sin)
        for side in range(2):
            upper, lower = rhs[side, i], rhs[side, i + 1]
            rhs[side, i], rhs[side, i + 1] = cos * upper + sin * lower, cos * lower - sin * upper
    share = rhs[0, last]
    for j in range(len(residual)):
        residual[j] += share * Q[last, j]


@kernel
def back_substitute(fit: Fit, size: int) -> None:
    """Solve R solution = rhs for both right-hand sides. `solution[0]` is then the fit's coefficients."""
    R, rhs, solution = fit.R, fit.rhs, fit.solution
    for i in range(size - 1, -1, -1):
        first, second = rhs[0, i], rhs[1, i]
        for j in range(np.uintp(i + 1), np.uintp(size)):
            first -= R[i, j] * solution[0, j]
            second -= R[i, j] * solution[1, j]
        inverse = 1 / R[i, i]
        solution[0, i], solution[1, i] = first * inverse, second * inverse
