"""The proof that a point minimises |x|_1 subject to |A x - y| <= radius."""

from typing import Any

import numpy as np

from csbench.toolkit import adjoint, forward
from csbench_plugins.solvers._linear import norm

#: Products with A that `shortfall` usually takes.
CERTIFICATE_PRODUCTS = 2

_ROUNDING, _ORTHOGONAL = 1e-9, 1e-8


def shortfall(A: Any, y: np.ndarray, radius: float, x: np.ndarray, z: np.ndarray) -> float:
    """The larger of x's infeasibility, as a share of |y|, and its relative duality gap against z.

    Scaled so that |A'z| <= 1, any z bounds the optimum from below by Re z'y - radius |z|. The gap is that
    of the problem whose data or radius x meets exactly, so that infeasibility is not counted twice.
    Where no x is feasible, those with the least residual count as feasible.
    """
    back = adjoint(A)
    fitted, correlations = forward(A)(x), back(z)
    residual = y - fitted
    distance, objective, peak = norm(residual), np.abs(x).sum(), np.abs(correlations).max()
    excess, bound = (distance - radius) / norm(y), np.vdot(correlations, x).real
    if excess > _ROUNDING and norm(back(residual)) / distance < _ORTHOGONAL * norm(back(y)) / norm(y):
        excess = 0.0
    elif radius:
        bound += np.vdot(z, residual).real - max(distance, radius) * norm(z)
    return float(max(1 - bound / (peak * objective), excess)) if peak * objective > 0 else np.inf
