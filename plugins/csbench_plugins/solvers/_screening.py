"""Fast approximate correlations of a residual with every column of a real matrix.

Orthogonal matching pursuit and the homotopy spend most of their time on the product A'r, whose speed is
limited by memory. `approximate_cosines` reads a 16-bit copy of A instead, which is a quarter of the bytes,
and returns a bound on its error. That rules out all but a column or two. The caller then compares those in
double precision, so it chooses the same column as it would with the exact product.
"""

from typing import NamedTuple

import numpy as np

from csbench.toolkit import kernel

#: The 16-bit integer that stands for 1.
_INT16_ONE = 32767.0
_FLOAT32_EPS = 2.0**-23
#: Adding this to a double rounds it to a whole number, and leaves that number in the low bits of the sum.
_ROUNDING_OFFSET = 1.5 * 2.0**52


class ScreenedMatrix(NamedTuple):
    """A real matrix together with a 16-bit copy of its normalised columns.

    Attributes
    ----------
    A
        The matrix in double precision.
    column_factors
        The factors that scale the columns to unit length. A column that is zero has the factor zero.
    quantized
        The unit columns, rounded to 16-bit integers.
    """

    A: np.ndarray
    column_factors: np.ndarray
    quantized: np.ndarray


@kernel
def screen_matrix(A: np.ndarray) -> ScreenedMatrix:
    """Make the 16-bit copy of a real matrix, which must be in C order."""
    m, n = A.shape
    column_factors = _unit_length_factors(A)
    multipliers = np.empty(n)
    for j in range(n):
        multipliers[j] = column_factors[j] * _INT16_ONE

    quantized = np.empty((m, n), np.int16)
    for i in range(m):
        for j in range(n):
            rounded = np.float64(A[i, j] * multipliers[j] + _ROUNDING_OFFSET)
            quantized[i, j] = rounded.view(np.int64)  # The lowest 16 bits hold the rounded value.
    return ScreenedMatrix(A, column_factors, quantized)


@kernel
def _unit_length_factors(A: np.ndarray) -> np.ndarray:
    """Return the reciprocals of the column lengths, with zero for a column that is zero."""
    m, n = A.shape
    squares = np.zeros(n)
    for i in range(m % 4):
        for j in range(n):
            squares[j] += A[i, j] * A[i, j]
    for i in range(m % 4, m, 4):  # Four rows at a time need fewer passes over `squares`.
        a, b, c, d = A[i], A[i + 1], A[i + 2], A[i + 3]
        for j in range(n):
            squares[j] += a[j] * a[j] + b[j] * b[j] + c[j] * c[j] + d[j] * d[j]

    factors = np.empty(n)
    for j in range(n):
        factors[j] = 1 / np.sqrt(squares[j]) if squares[j] > 0 else 0.0
    return factors


@kernel
def approximate_cosines(quantized: np.ndarray, r: np.ndarray, r_norm: float, cosines: np.ndarray) -> float:
    """Write the cosine of each column with r into the float32 array `cosines`, and return an error bound."""
    m, n = quantized.shape
    single = np.float32
    factor = 1 / (r_norm * _INT16_ONE)
    for j in range(n):
        cosines[j] = 0
    for i in range(m % 4):
        a = single(r[i] * factor)
        for j in range(n):
            cosines[j] += a * single(quantized[i, j])
    for i in range(m % 4, m, 4):  # Four rows at a time need fewer passes over `cosines`.
        a = single(r[i] * factor)
        b = single(r[i + 1] * factor)
        c = single(r[i + 2] * factor)
        d = single(r[i + 3] * factor)
        for j in range(n):
            first_two = a * single(quantized[i, j]) + b * single(quantized[i + 1, j])
            cosines[j] += first_two + c * single(quantized[i + 2, j]) + d * single(quantized[i + 3, j])

    # Each 16-bit entry is off by at most a half, and |r|_1 <= sqrt(m) |r|.
    quantization_error = 0.5 * np.sqrt(m) / _INT16_ONE
    summation_error = (m + 4) * _FLOAT32_EPS
    return quantization_error + summation_error


@kernel
def load_unit_column(matrix: ScreenedMatrix, j: int, out: np.ndarray) -> None:
    """Write column j, in double precision and scaled to unit length, into the first m entries of `out`."""
    A = matrix.A
    factor = matrix.column_factors[j]
    for i in range(A.shape[0]):
        out[i] = A[i, j] * factor
