"""The one normaliser: whatever users hold becomes what solvers are promised."""

import sys
from typing import Any

import numpy as np

from csbench.errors import InputError, Skip

#: An operator or a sparse matrix is made dense, for a solver that needs that, up to this many bytes.
DENSE_LIMIT = 2 * 10**9


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.setflags(write=False)
    return view


def numbers(value: Any, name: str) -> np.ndarray:
    """`value` as a float64 or complex128 array, copied only if it must be."""
    if type(value) is np.ndarray and value.dtype in (np.float64, np.complex128):
        return value
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; fill or remove them")
    try:
        array = np.asarray(value.toarray() if is_sparse(value) else value)
        if array.dtype == object and value is not None:
            array = array.astype(complex)
            array = array if array.imag.any() else array.real
    except (ValueError, TypeError):
        raise InputError(f"{name} is not a rectangular array of numbers") from None
    if array.dtype.kind not in "biufc":
        found = "text" if array.dtype.kind in "US" else type(value).__name__
        raise InputError(f"{name} must hold numbers, not {found}")
    return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)


def require_finite(array: np.ndarray, name: str) -> None:
    flat = array.ravel("K")
    # One BLAS pass clears nearly every input; only overflow or a bad entry needs the slow look.
    if abs(np.vdot(flat, flat)) < np.inf or np.isfinite(array).all():
        return
    index = np.argwhere(~np.isfinite(array))[0]
    what = "NaN" if np.isnan(array[tuple(index)]) else "infinity"
    raise InputError(f"{name} must be finite, but holds {what} at index {index.tolist()}")


def as_vector(value: Any, name: str) -> np.ndarray:
    """A finite vector from a row, a column or a list."""
    array = numbers(value, name)
    if array.ndim != 1:
        if array.size != max(array.shape, default=1):
            raise InputError(f"{name} must be a vector, but has shape {array.shape}")
        array = array.reshape(-1)
    require_finite(array, name)
    return np.ascontiguousarray(array)


def as_matrix(value: Any, name: str = "A") -> Any:
    """A finite, contiguous 2-D array; or a `LinearOperator`, for sparse matrices and operators."""
    if not isinstance(value, np.ndarray) and (is_sparse(value) or hasattr(value, "matvec")):
        from csbench.problems.operators import as_operator

        matrix: Any = as_operator(value, name)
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


def normalize(A: Any, y: Any) -> tuple[Any, np.ndarray]:
    """A and y, checked against each other and brought to one dtype."""
    A, y = as_matrix(A), as_vector(y, "y")
    if len(y) != A.shape[0]:
        advice = "; is A transposed?" if len(y) == A.shape[1] else ""
        raise InputError(f"y has {len(y)} entries, but A of shape {A.shape} has {A.shape[0]} rows{advice}")
    return same_dtype(A, y)


def same_dtype(A: Any, y: np.ndarray) -> tuple[Any, np.ndarray]:
    if A.dtype == y.dtype:
        return A, y
    if isinstance(A, np.ndarray):
        return A.astype(complex, copy=False), y.astype(complex, copy=False)
    from csbench.problems.operators import as_complex

    return as_complex(A), y.astype(complex, copy=False)


def densify(A: Any, limit: float = DENSE_LIMIT) -> np.ndarray:
    """The entries of A; skips if they would take more than `limit` bytes."""
    if isinstance(A, np.ndarray):
        return A
    m, n = A.shape
    if (size := m * n * A.dtype.itemsize) > limit:
        raise Skip(f"it needs a dense matrix, and {m} x {n} would take {size / 1e9:.3g} GB")
    from csbench.problems.operators import entries

    return entries(A)
