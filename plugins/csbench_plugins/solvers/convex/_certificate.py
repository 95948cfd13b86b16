"""The proof that a point minimises |x|_1 subject to |A x - y| <= radius, for unit y."""

from typing import Any

import numpy as np

from csbench_plugins.solvers._linear import adjoint, forward, norm

#: Products with A that `shortfall` usually takes.
CERTIFICATE_PRODUCTS = 2


def shortfall(A: Any, y: np.ndarray, radius: float, x: np.ndarray, z: np.ndarray) -> float:
    """The larger of x's infeasibility and its relative duality gap against z, from A itself.

    Scaled so that |A'z| <= 1, any z bounds the optimum from below by Re z'y - radius |z|. The gap is that
    of the problem whose data or radius x meets exactly, so that infeasibility is not counted twice.
    Where no x is feasible, those with the least residual count as feasible.
    """
    back = adjoint(A)
    fitted, correlations = forward(A)(x), back(z)
    residual = y - fitted
    distance, objective, peak = norm(residual), np.abs(x).sum(), np.abs(correlations).max()
    excess, bound = distance - radius, np.vdot(correlations, x).real
    if excess > 1e-9 and (slope := norm(back(residual))) < 1e-9 * norm(back(y)):
        excess = slope / norm(back(y))
    elif radius:
        bound += np.vdot(z, residual).real - max(distance, radius) * norm(z)
    return float(max(1 - bound / (peak * objective), excess)) if peak * objective > 0 else np.inf
