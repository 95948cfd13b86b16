"""The one normaliser: whatever users hold becomes what solvers are promised."""

from typing import Any

import numpy as np

from csbench.errors import InputError
from csbench.problems.arrays import as_vector, is_sparse, numbers, require_finite


def as_matrix(value: Any, name: str = "A") -> Any:
    """A finite, contiguous 2-D array; or a `LinearOperator`, for sparse matrices and operators."""
    if not isinstance(value, np.ndarray) and (is_sparse(value) or hasattr(value, "matvec")):
        from csbench.problems.operators import as_operator

        matrix: Any = as_operator(value, name)
    elif _is_unwrapped(value):
        raise InputError(
            f"{name} has no matvec; wrap it as scipy.sparse.linalg.LinearOperator((m, n), matvec=forward, "
            "rmatvec=adjoint, dtype=float), where both are functions of a flat vector"
        )
    else:
        matrix = numbers(value, name)
        if matrix.ndim != 2:
            raise InputError(f"{name} must be a matrix, but has shape {matrix.shape}")
        if not matrix.flags.forc:
            matrix = np.ascontiguousarray(matrix)
        require_finite(matrix, name)
    if 0 in matrix.shape:
        raise InputError(f"{name} is empty: it has shape {matrix.shape}")
    return matrix


def _is_unwrapped(value: Any) -> bool:
    """Whether `value` is a function, some functions, or an operator of a class that csbench does not know."""
    if hasattr(value, "__array__") or isinstance(value, memoryview):
        return False
    if isinstance(value, dict):
        return any(map(callable, value.values()))
    if isinstance(value, list | tuple):
        return any(map(callable, value[:3]))
    return callable(value) or any(
        hasattr(value, key) for key in ("shape", "forward", "adjoint", "__matmul__")
    )


def normalize(A: Any, y: Any) -> tuple[Any, np.ndarray]:
    """A and y, checked against each other and brought to one dtype."""
    A, y = as_matrix(A), as_vector(y, "y")
    if getattr(A, "stacked", False):
        from csbench.problems.operators import stack

        if len(y) == A.shape[0] // 2:
            y = stack(y)
        elif len(y) != A.shape[0] or y.dtype.kind == "c":
            raise InputError(f"y has {len(y)} entries, but A gives {A.shape[0] // 2} complex samples")
    if len(y) != A.shape[0]:
        advice = "; is A transposed?" if len(y) == A.shape[1] else ""
        raise InputError(f"y has {len(y)} entries, but A of shape {A.shape} has {A.shape[0]} rows{advice}")
    if y.dtype.kind == "c" and not y.imag.any() and isinstance(A, np.ndarray) and not A.imag.any():
        return np.ascontiguousarray(A.real), y.real.copy()
    return same_dtype(A, y)


def same_dtype(A: Any, y: np.ndarray) -> tuple[Any, np.ndarray]:
    if A.dtype == y.dtype:
        return A, y
    if isinstance(A, np.ndarray):
        return A.astype(complex, copy=False), y.astype(complex, copy=False)
    from csbench.problems.operators import as_complex

    return as_complex(A), y.astype(complex, copy=False)
