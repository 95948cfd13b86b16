"""Small pieces of linear algebra that several built-in solvers share."""

from typing import Any

import numpy as np

from csbench import Skip
from csbench.toolkit import entries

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
