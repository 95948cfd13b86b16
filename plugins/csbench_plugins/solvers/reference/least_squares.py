"""The two least-squares fits that bracket every sparse solver: told nothing, and told the support."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import adjoint, forward, least_squares


@csbench.solver(
    matrix_free=True,
    complex_data=True,
    cite="Penrose 1956",
    waives={"easy recovery": "it is a baseline that ignores sparsity"},
)
def l2(A: Any, y: np.ndarray) -> csbench.Recovery:
    """The minimum-norm solution, which ignores sparsity: the floor for every other solver.

    Of all x that minimise |A x - y| it returns the shortest: directly for a matrix, by LSQR for an operator.
    """
    return _fit(A, y)


@csbench.solver(matrix_free=True, complex_data=True, cite="Candes & Tao 2007")
def oracle(A: Any, y: np.ndarray, *, support: np.ndarray) -> csbench.Recovery:
    """Least squares on the true support: the error that remains when the search is done perfectly."""
    fit = _fit(A[:, support] if isinstance(A, np.ndarray) else _columns(A, support), y)
    x = np.zeros(A.shape[1], y.dtype)
    x[support] = fit.x
    return csbench.Recovery(x, iterations=fit.iterations, products=fit.products, converged=fit.converged)


def _columns(A: Any, support: np.ndarray) -> Any:
    from scipy.sparse.linalg import LinearOperator

    def spread(values: np.ndarray) -> np.ndarray:
        x = np.zeros(A.shape[1], A.dtype)
        x[support] = values
        return forward(A)(x)

    shape = A.shape[0], len(support)
    return LinearOperator(shape, spread, lambda r: adjoint(A)(r)[support], dtype=A.dtype)


def _fit(A: Any, y: np.ndarray) -> csbench.Recovery:
    if isinstance(A, np.ndarray):
        return csbench.Recovery(least_squares(A, y), iterations=1, converged=True)
    from scipy.sparse.linalg import lsqr

    size = float(np.linalg.norm(y)) or 1.0  # LSQR's stopping tests hold an absolute epsilon.
    limit = 100 + 10 * min(A.shape)
    x, reason, steps = lsqr(A, y / size, atol=1e-13, btol=1e-13, conlim=0, iter_lim=limit)[:3]
    return csbench.Recovery(size * x.astype(y.dtype), iterations=steps, converged=reason not in (6, 7))
