"""The solvers `l2` and `oracle`: two least-squares fits against which sparse solvers are compared.

`l2` knows nothing about the signal, so every sparse solver should beat it. `oracle` is given the true
support, so a sparse solver can hardly beat it.
"""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import adjoint, forward, least_squares

#: The relative tolerance of both of LSQR's stopping tests.
_LSQR_TOL = 1e-13
#: The stop codes with which SciPy's LSQR gives up: A is too ill-conditioned, or the iterations ran out.
_LSQR_FAILURE_CODES = (6, 7)


@csbench.solver(
    matrix_free=True,
    complex_data=True,
    cite="Penrose 1956",
    waives={"easy recovery": "it is a baseline that ignores sparsity"},
)
def l2(A: Any, y: np.ndarray) -> csbench.Recovery:
    """The minimum-norm solution, which ignores sparsity: the floor for every other solver.

    Among all x that minimise |A x - y|, it returns the one of least Euclidean norm. A matrix is factorised,
    and an operator is solved by LSQR.
    """
    return _min_norm_least_squares(A, y)


@csbench.solver(matrix_free=True, complex_data=True, cite="Candes & Tao 2007")
def oracle(A: Any, y: np.ndarray, *, support: np.ndarray) -> csbench.Recovery:
    """Least squares on the true support: the error that remains when the search is done perfectly.

    It minimises |A x - y| over the x that are zero outside the true support.
    """
    fit = _min_norm_least_squares(_select_columns(A, support), y)
    x = np.zeros(A.shape[1], y.dtype)
    x[support] = fit.x
    return csbench.Recovery(x, iterations=fit.iterations, products=fit.products, converged=fit.converged)


def _select_columns(A: Any, columns: np.ndarray) -> Any:
    """Return these columns of A: as a matrix if A is one, and otherwise as an operator."""
    if isinstance(A, np.ndarray):
        return A[:, columns]
    from scipy.sparse.linalg import LinearOperator

    m, n = A.shape

    def apply(values: np.ndarray) -> np.ndarray:
        x = np.zeros(n, A.dtype)
        x[columns] = values
        return forward(A)(x)

    def apply_adjoint(residual: np.ndarray) -> np.ndarray:
        return adjoint(A)(residual)[columns]

    return LinearOperator((m, len(columns)), apply, apply_adjoint, dtype=A.dtype)


def _min_norm_least_squares(A: Any, y: np.ndarray) -> csbench.Recovery:
    """Find the x of least norm among those that minimise |A x - y|."""
    if isinstance(A, np.ndarray):
        return csbench.Recovery(least_squares(A, y), iterations=1, converged=True)
    from scipy.sparse.linalg import lsqr

    # LSQR's stopping tests contain an absolute epsilon, so y is scaled to unit norm first.
    y_norm = float(np.linalg.norm(y)) or 1.0
    # Without rounding, min(m, n) iterations would be enough. This limit leaves ample room for it.
    max_iterations = 100 + 10 * min(A.shape)
    x, stop_code, iterations, *_ = lsqr(
        A, y / y_norm, atol=_LSQR_TOL, btol=_LSQR_TOL, conlim=0, iter_lim=max_iterations
    )
    converged = stop_code not in _LSQR_FAILURE_CODES
    return csbench.Recovery(y_norm * x.astype(y.dtype), iterations=iterations, converged=converged)
