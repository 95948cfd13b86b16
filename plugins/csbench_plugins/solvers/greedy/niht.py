"""Normalised iterative hard thresholding."""

from typing import Any

import numpy as np

import csbench
from csbench_plugins._options import Count, Positive
from csbench_plugins.solvers._linear import adjoint, forward, norm
from csbench_plugins.solvers.greedy._thresholding import largest, unit_columns

# The paper's c and kappa: the margin that a step must keep, and what divides a step that does not.
_MARGIN, _SHRINK = 0.01, 2.0


@csbench.solver(cite="Blumensath & Davies 2010", matrix_free=True, complex_data=True)
def niht(
    A: Any, y: np.ndarray, *, k: int, tol: Positive = 1e-8, max_iterations: Count = 3000
) -> csbench.Recovery:
    """Normalised iterative hard thresholding.

    Each step keeps the k largest entries of x + mu A^H (y - A x). The step mu is the best one on the current
    support, and is cut back if the support changes and the residual could rise. It stops when a step
    changes A x by under `tol` |y|. Unlike in print, the columns are first scaled to unit length; an
    operator's lengths are estimated from 32 products.
    """
    x, least_change = np.zeros(A.shape[1], y.dtype), tol * norm(y)
    if not (k and least_change):
        return csbench.Recovery(x, iterations=0, products=0, converged=True)
    A, scale = unit_columns(A)
    apply, back = forward(A), adjoint(A)
    residual, products, converged = y.copy(), 0, False
    norms: list[float] = []
    while not converged and len(norms) < max_iterations:
        gradient = back(residual)
        if not norms:
            support = _kept(gradient, k)
        direction = gradient * support
        image = apply(direction)
        products += 2
        slope, curvature = norm(direction), norm(image)
        step = (slope / curvature) ** 2 if curvature else 1.0
        while True:
            proposal = x + step * gradient
            kept = _kept(proposal, k)
            proposal *= kept
            if kept.tobytes() == support.tobytes():
                change, size = step * image, step * curvature
                break
            move = proposal - x
            change = apply(move)
            products += 1
            size = norm(change)
            if not step * size**2 > (1 - _MARGIN) * norm(move) ** 2:  # Overflow must end the loop too.
                break
            step /= _SHRINK * (1 - _MARGIN)
        x, support, converged = proposal, kept, size <= least_change
        residual -= change
        norms.append(norm(residual))
    return csbench.Recovery(
        x * scale,
        iterations=len(norms),
        products=products if isinstance(A, np.ndarray) else None,  # An operator counts its own.
        converged=converged,
        trace={"residual": norms},
    )


def _kept(v: np.ndarray, k: int) -> np.ndarray:
    mask = np.zeros(len(v), bool)
    mask[largest(v, k)] = True
    return mask
