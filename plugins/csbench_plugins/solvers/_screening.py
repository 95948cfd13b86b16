"""Correlations with every column of a real matrix, from a quarter of its bytes.

Pursuit methods spend their time on A'r, which is bound by memory. `scan` reads a 16-bit copy of the
unit columns and bounds its own error. That rules out all but a column or two, and the caller settles
those in double precision, so the choice is the one that a full product would make.
"""

from typing import NamedTuple

import numpy as np

from csbench.toolkit import kernel

_FULL_SCALE = 32767.0
_SINGLE_EPS = 2.0**-23
_ROUNDER = 1.5 * 2.0**52


class Columns(NamedTuple):
    """A, the factors that make its columns unit (0 for a zero column), and their 16-bit copy."""

    A: np.ndarray
    scale: np.ndarray
    coarse: np.ndarray


def screened(A: np.ndarray) -> Columns:
    """Prepare a real matrix for `scan` and `load`."""
    m, n = A.shape
    A = np.ascontiguousarray(A, dtype=float).view()
    A.setflags(write=False)  # Numba would compile once more for a writable array.
    columns = Columns(A, np.zeros(n), np.empty((m, n), np.int16))
    _quantize(*columns)
    return columns


@kernel
def _quantize(A: np.ndarray, scale: np.ndarray, coarse: np.ndarray) -> None:
    m, n = A.shape
    for i in range(m % 4):
        for j in range(n):
            scale[j] += A[i, j] * A[i, j]
    for i in range(m % 4, m, 4):
        a, b, c, d = A[i], A[i + 1], A[i + 2], A[i + 3]
        for j in range(n):
            scale[j] += a[j] * a[j] + b[j] * b[j] + c[j] * c[j] + d[j] * d[j]
    for j in range(n):
        scale[j] = 1 / np.sqrt(scale[j]) if scale[j] > 0 else 0.0
    gain = scale * _FULL_SCALE
    for i in range(m):
        for j in range(n):  # Adding 1.5 * 2^52 rounds to a whole number, and leaves it in the low bits.
            coarse[i, j] = np.float64(A[i, j] * gain[j] + _ROUNDER).view(np.int64)


@kernel
def scan(coarse: np.ndarray, r: np.ndarray, length: float, out: np.ndarray) -> float:
    """Set float32 `out` to the columns' cosines with r, of norm `length`. Returns their error bound."""
    m, n = coarse.shape
    single, unit = np.float32, 1 / (length * _FULL_SCALE)
    for j in range(n):
        out[j] = 0
    for i in range(m % 4):
        a = single(r[i] * unit)
        for j in range(n):
            out[j] += a * single(coarse[i, j])
    for i in range(m % 4, m, 4):
        a, b = single(r[i] * unit), single(r[i + 1] * unit)
        c, d = single(r[i + 2] * unit), single(r[i + 3] * unit)
        for j in range(n):
            upper = a * single(coarse[i, j]) + b * single(coarse[i + 1, j])
            out[j] += upper + c * single(coarse[i + 2, j]) + d * single(coarse[i + 3, j])
    # Each entry is off by half a unit at most, and |r|_1 <= sqrt(m) |r|. The rest covers the float32 sum.
    return 0.5 * np.sqrt(m) / _FULL_SCALE + (m + 4) * _SINGLE_EPS


@kernel
def load(columns: Columns, j: int, out: np.ndarray) -> None:
    """Copy unit column j, in full precision, to the start of `out`."""
    A, factor = columns.A, columns.scale[j]
    for i in range(A.shape[0]):
        out[i] = A[i, j] * factor
