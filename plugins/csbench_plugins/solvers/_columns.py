"""Scaling of the columns of A to a common length, for solvers that compare columns with each other."""

from typing import Any

import numpy as np

from csbench.toolkit import column_lengths, entries, probe_vector

#: A column that is shorter than this fraction of the longest one counts as zero.
_ZERO_LENGTH = 1e-14
#: The same for the squared lengths that are estimated for an operator.
_ZERO_SQUARED_LENGTH = 1e-24
#: Two columns make the same angle with a vector if their cosines differ by less than this.
_SAME_COSINE = 1e-14
#: The number of random vectors from which the column lengths of an operator are estimated.
_PROBE_COUNT = 32


def unit_columns(A: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scale the columns of A to unit length, and return the result with the factors.

    A column that is zero gets the factor zero.
    """
    lengths = column_lengths(A)
    is_nonzero = lengths > _ZERO_LENGTH * lengths.max()
    factors = 1 / np.where(is_nonzero, lengths, np.inf)
    return A * factors, factors


def column_scale_factors(A: Any) -> np.ndarray:
    """Return the factors that would scale the columns of a matrix or an operator to unit length.

    A column that is zero gets the factor zero. If a matrix has parallel columns, all but one of them get
    zero too, because each copy would take one of the k places in a support. For an operator with many rows
    the factors are estimates.
    """
    if not isinstance(A, np.ndarray):
        return _reciprocal_or_zero(_estimate_column_lengths(A))
    factors = _reciprocal_or_zero(column_lengths(A))
    factors[_duplicate_columns(A, factors)] = 0
    return factors


def _reciprocal_or_zero(lengths: np.ndarray) -> np.ndarray:
    return 1 / np.where(lengths > 0, lengths, np.inf)


def _duplicate_columns(A: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Return the indices of all but one column of each group of parallel columns.

    Columns count as parallel if they make the same angles with two random vectors. Sorting by the first
    angle makes them neighbours, so there is no need to compare all pairs.
    """
    # A complex matrix needs complex vectors. A real vector makes the same angle with a column as with its
    # conjugate, and Fourier matrices contain both.
    reals_per_entry = 2 if A.dtype.kind == "c" else 1
    random_numbers = probe_vector(2 * reals_per_entry * len(A), float)
    first_probe, second_probe = random_numbers.view(A.dtype).reshape(2, -1)

    first_cosines = np.abs(A.T.dot(first_probe)) * factors
    same_first = np.diff(np.sort(first_cosines)) < _SAME_COSINE
    if not same_first.any():
        return np.empty(0, np.intp)

    order = first_cosines.argsort()
    second_cosines = np.abs(A.T.dot(second_probe)) * factors
    same_second = np.abs(np.diff(second_cosines[order])) < _SAME_COSINE
    return order[1:][same_first & same_second]


def _estimate_column_lengths(A: Any) -> np.ndarray:
    """Estimate the column lengths of an operator from the products of its adjoint with random vectors.

    The estimates are shrunk towards their mean, by the fraction of their spread that is sampling noise.
    If the operator has few rows, the exact lengths cost little more and are returned instead.
    """
    m, n = A.shape
    if m <= 2 * _PROBE_COUNT:
        return column_lengths(entries(A))

    rng = np.random.default_rng(0)
    squares = np.zeros(n)
    for _ in range(_PROBE_COUNT):
        probe = rng.standard_normal(m).astype(A.dtype)
        squares += np.abs(A.rmatvec(probe)) ** 2
    squares /= _PROBE_COUNT

    lengths = np.zeros(n)
    is_nonzero = squares > _ZERO_SQUARED_LENGTH * squares.max()
    if is_nonzero.any():
        logs = np.log(squares[is_nonzero])
        sampling_variance = 2 / (_PROBE_COUNT - 1)  # That of the logarithm of a chi-squared variable.
        reliability = 1 - sampling_variance / max(logs.var(), sampling_variance)
        shrunk_logs = logs.mean() + reliability * (logs - logs.mean())
        lengths[is_nonzero] = np.exp(shrunk_logs / 2)
    return lengths
