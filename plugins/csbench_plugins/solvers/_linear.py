"""Small pieces of linear algebra that several built-in solvers share."""

from typing import Any

import numpy as np

from csbench import Skip
from csbench.toolkit import entries, gram, spectral_norm

#: The most entries of an operator that are written out in order to factorise it.
_MAX_FACTORIZED_ENTRIES = 2**24
#: The largest Gram matrix, by its side, whose eigenvalues are computed directly.
_MAX_EIGENVALUE_SIDE = 512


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


def lipschitz_constant(A: Any) -> float:
    """Return L, the largest eigenvalue of A^H A. The gradient of |A x - y|^2 / 2 is L-Lipschitz.

    It is exact for a small matrix. For a large matrix or an operator it is good to about six digits.
    If A is zero, any positive number is a Lipschitz constant, and the result is 1.
    """
    m, n = A.shape
    if isinstance(A, np.ndarray) and min(m, n) <= _MAX_EIGENVALUE_SIDE:
        smaller_gram = gram(A if m <= n else A.T)
        largest_eigenvalue = float(np.linalg.eigvalsh(smaller_gram, UPLO="L")[-1])
    else:
        largest_eigenvalue = spectral_norm(A) ** 2
    return largest_eigenvalue or 1.0


def as_kernel_input(values: np.ndarray) -> np.ndarray:
    """Return the values as a read-only array in C order, copying them only if their order differs.

    Numba compiles a kernel again for each memory layout, and again for writable arrays. This avoids both.
    """
    values = np.ascontiguousarray(values)
    if values.flags.writeable:
        values = values.view()
        values.setflags(write=False)
    return values
