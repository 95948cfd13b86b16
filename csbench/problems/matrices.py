"""Convert a user's or a plugin's matrix to one of the two forms that solvers get.

The forms are a dense NumPy array and an `operators.Operator`. The module `operators` needs SciPy, which is
slow to import, so it is imported only when an operator turns up.
"""

from typing import Any, TypeAlias

import numpy as np

from csbench.errors import InputError
from csbench.problems.arrays import as_numbers, is_sparse, require_finite

#: A two-dimensional array, or an `operators.Operator`.
Matrix: TypeAlias = Any


def as_matrix(value: Any, name: str = "A") -> Matrix:
    """Check a matrix, and return it as a contiguous array.

    A sparse matrix or an operator becomes an `Operator`.

    Error messages call the matrix by `name`.
    """
    if isinstance(value, np.ndarray):
        matrix = _as_dense_matrix(value, name)
    elif is_sparse(value) or hasattr(value, "matvec"):
        from csbench.problems.operators import as_operator

        matrix = as_operator(value, name)
    elif _looks_like_an_operator(value):
        raise InputError(
            f"{name} has no matvec; wrap it as scipy.sparse.linalg.LinearOperator((m, n), matvec=forward, "
            "rmatvec=adjoint, dtype=float), where both are functions of a flat vector"
        )
    else:
        matrix = _as_dense_matrix(value, name)

    if 0 in matrix.shape:
        raise InputError(f"{name} is empty: it has shape {matrix.shape}")
    return matrix


def _as_dense_matrix(value: Any, name: str) -> Matrix:
    matrix = as_numbers(value, name)
    if matrix.ndim != 2:
        raise InputError(f"{name} must be a matrix, but has shape {matrix.shape}")
    if not matrix.flags.forc:  # Either Fortran's order or C's will do.
        matrix = np.ascontiguousarray(matrix)
    require_finite(matrix, name)
    return matrix


def _looks_like_an_operator(value: Any) -> bool:
    """Say whether `value` is a function, a few functions, or an operator of a class that we cannot use."""
    if hasattr(value, "__array__") or isinstance(value, memoryview):
        return False
    if isinstance(value, dict):
        return any(callable(item) for item in value.values())
    if isinstance(value, list | tuple):
        return any(callable(item) for item in value[:3])
    operator_attributes = ("shape", "forward", "adjoint", "__matmul__")
    return callable(value) or any(hasattr(value, attribute) for attribute in operator_attributes)


def same_dtype(A: Matrix, vector: np.ndarray) -> tuple[Matrix, np.ndarray]:
    """Make both A and the vector complex if one of them is."""
    if A.dtype == vector.dtype:
        return A, vector
    vector = vector.astype(complex, copy=False)
    if isinstance(A, np.ndarray):
        return A.astype(complex, copy=False), vector

    from csbench.problems.operators import as_complex

    return as_complex(A), vector


def multiply(A: Matrix, x: np.ndarray) -> np.ndarray:
    """Return A x, even if only one of the two is complex."""
    if isinstance(A, np.ndarray):
        return A @ x
    A, x = same_dtype(A, x)
    return A.matvec(x)


def multiply_by_adjoint(A: Matrix, r: np.ndarray) -> np.ndarray:
    """Return A^H r, even if only one of the two is complex."""
    if isinstance(A, np.ndarray):
        return (r.conj() @ A).conj()
    A, r = same_dtype(A, r)
    return A.rmatvec(r)


def matrix_product(Phi: Matrix, Psi: Matrix) -> Matrix:
    """Return Phi Psi, which is a dense array if Phi is one, and otherwise an operator."""
    if isinstance(Phi, np.ndarray) and isinstance(Psi, np.ndarray):
        return Phi @ Psi

    from csbench.problems.operators import as_operator, compose

    return compose(Phi, as_operator(Psi, "the basis"))
