"""Small pieces of linear algebra that several built-in solvers share."""

from typing import Any

import numpy as np

from csbench import Skip
from csbench.toolkit import column_lengths, entries

#: The most entries of an operator that are written out in order to factorise it.
_MAX_FACTORIZED_ENTRIES = 2**24


def lapack(name: str, like: np.ndarray) -> Any:
    """Return the LAPACK routine `name` for the type of the array `like`."""
    from scipy.linalg import get_lapack_funcs

    return get_lapack_funcs(name, dtype=like.dtype)


def factorizable(A: Any) -> np.ndarray:
    """Return the entries of A, or skip the problem if A is an operator that is too large to factorise."""
    m, n = A.shape
    if not isinstance(A, np.ndarray) and m * n > _MAX_FACTORIZED_ENTRIES:
        raise Skip(f"it needs orthonormal rows, or a matrix smaller than {m} x {n} to factorise")
    return entries(A)


def unit_columns(A: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scale the columns of A to unit length, and return the result with the factors.

    A column that is zero gets the factor zero.
    """
    lengths = column_lengths(A)
    is_nonzero = lengths > 1e-14 * lengths.max()
    factors = 1 / np.where(is_nonzero, lengths, np.inf)
    return A * factors, factors
