"""CoSaMP, subspace pursuit and hard thresholding pursuit: three rules for revising a support of k columns.

All three depart from print in the same two ways. They work on unit columns. And none stops at the first
rise of the residual: each goes on until it repeats itself, or `patience` steps bring no better fit, and
returns its best.
"""

from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, adjoint
from csbench_plugins.solvers._linear import least_squares, norm
from csbench_plugins.solvers.greedy._thresholding import column_factors, largest

#: A support, and the values on it.
Fitted = tuple[np.ndarray, np.ndarray]
#: From unit columns, y, k, the current x and its gradient A^H (y - A x), the next x.
Revision = Callable[[np.ndarray, np.ndarray, int, np.ndarray, np.ndarray], Fitted]

_ZERO_RESIDUAL = 1e-12
_MERGED_SHARE = 0.7


@csbench.solver(cite="Needell & Tropp 2009", complex_data=True)
def cosamp(
    A: np.ndarray, y: np.ndarray, *, k: int, max_iterations: Count = 300, patience: Count = 30
) -> csbench.Recovery:
    """Compressive sampling matching pursuit.

    Each step fits y on the support and the 2k columns that best match the residual, and keeps the k
    largest entries. It adds fewer than 2k where the fit would use over 70% of m columns, since a nearly
    square fit amplifies whatever it cannot explain.
    """

    def revise(A: np.ndarray, y: np.ndarray, k: int, x: np.ndarray, gradient: np.ndarray) -> Fitted:
        room = int(_MERGED_SHARE * len(y)) - k
        return _pruned(A, y, k, x, largest(gradient, min(2 * k, max(room, k // 4, 1), len(x))))

    return _iterate(revise, A, y, k, max_iterations, patience)


@csbench.solver(cite="Dai & Milenkovic 2009", complex_data=True)
def sp(
    A: np.ndarray, y: np.ndarray, *, k: int, max_iterations: Count = 300, patience: Count = 30
) -> csbench.Recovery:
    """Subspace pursuit.

    Each step fits y on the support and the k columns that best match the residual, keeps the k largest
    entries, and fits again.
    """

    def revise(A: np.ndarray, y: np.ndarray, k: int, x: np.ndarray, gradient: np.ndarray) -> Fitted:
        return _refitted(A, y, _pruned(A, y, k, x, largest(gradient, k))[0])

    return _iterate(revise, A, y, k, max_iterations, patience)


@csbench.solver(cite="Foucart 2011", complex_data=True)
def htp(
    A: np.ndarray,
    y: np.ndarray,
    *,
    k: int,
    step: Positive = 1.0,
    max_iterations: Count = 300,
    patience: Count = 30,
) -> csbench.Recovery:
    """Hard thresholding pursuit.

    Each step keeps the k largest entries of x + step A^H (y - A x), and fits y on their columns.
    """

    def revise(A: np.ndarray, y: np.ndarray, k: int, x: np.ndarray, gradient: np.ndarray) -> Fitted:
        return _refitted(A, y, largest(x + step * gradient, k))

    return _iterate(revise, A, y, k, max_iterations, patience)


def _refitted(A: np.ndarray, y: np.ndarray, support: np.ndarray) -> Fitted:
    support = np.sort(support)
    return support, least_squares(A[:, support], y)


def _pruned(A: np.ndarray, y: np.ndarray, k: int, x: np.ndarray, added: np.ndarray) -> Fitted:
    merged, values = _refitted(A, y, np.union1d(x.nonzero()[0], added))
    kept = largest(values, min(k, len(values)))
    return merged[kept], values[kept]


def _iterate(
    revise: Revision, A: np.ndarray, y: np.ndarray, k: int, max_iterations: int, patience: int
) -> csbench.Recovery:
    scale = column_factors(A)
    A = A * scale
    back, k = adjoint(A), min(k, len(y))
    best = x = np.zeros(A.shape[1], y.dtype)
    residual, norms, best_at = y, [norm(y)], 0
    done = not (k and norms[0])
    while not done and len(norms) <= min(max_iterations, best_at + patience):
        support, values = revise(A, y, k, x, back(residual))
        x = np.zeros_like(x)
        x[support] = values
        residual = y - A @ x
        length = norm(residual)
        # A residual's length that was met before marks a fixed point or a cycle.
        done = length <= _ZERO_RESIDUAL * norms[0] or length in norms
        if length < norms[best_at]:
            best, best_at = x, len(norms)
        norms.append(length)
    return csbench.Recovery(
        best * scale,
        iterations=len(norms) - 1,
        products=2 * (len(norms) - 1),
        converged=done,
        trace={"residual": norms[1:]},
    )
