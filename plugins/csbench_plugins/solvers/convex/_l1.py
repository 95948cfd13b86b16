"""Least |x|_1 subject to |A x - y| <= radius, by the best method that the problem allows."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

import csbench
from csbench_plugins.solvers._linear import entries, least_squares, norm, orthonormalize
from csbench_plugins.solvers.convex._certificate import CERTIFICATE_PRODUCTS, shortfall
from csbench_plugins.solvers.convex._homotopy import follow_path
from csbench_plugins.solvers.convex._primal_dual import primal_dual
from csbench_plugins.solvers.convex._simplex import simplex

TOL, MAX_ITERATIONS = 1e-7, 5000

_EXACT = 1e-8
#: A real operator of up to this many entries is written out, since the homotopy is exact and faster.
_SMALL_OPERATOR = 2**22


def noise_radius(m: int, noise_std: float | None, radius: float | None) -> float:
    """`radius` if it is given, else the root mean square of the noise's norm."""
    return (noise_std or 0.0) * math.sqrt(m) if radius is None else radius


def least_l1(
    A: Any, y: np.ndarray, radius: float, tol: float = TOL, max_iterations: int = MAX_ITERATIONS
) -> csbench.Recovery:
    """The minimiser. If no x is feasible, the one of least |x|_1 among those of least residual."""
    length = norm(y)
    if length <= radius:
        return csbench.Recovery(np.zeros(A.shape[1], y.dtype), iterations=0, products=0, converged=True)
    y, radius = y / length, radius / length
    if y.dtype.kind == "c" or not (isinstance(A, np.ndarray) or math.prod(A.shape) <= _SMALL_OPERATOR):
        found = _general(A, y, radius, tol, max_iterations)
        return replace(found, x=found.x * length)
    written = 0 if isinstance(A, np.ndarray) else len(y)
    A = entries(A)
    x, z, residuals = follow_path(A, y, radius)
    if shortfall(A, y, radius, x, z) > _EXACT:
        found = _general(A, y, radius, tol, max_iterations)
        return replace(found, x=found.x * length)
    return csbench.Recovery(
        x * length,
        iterations=len(residuals),
        products=written + len(residuals) + CERTIFICATE_PRODUCTS,
        converged=True,
        trace={"residual": residuals * length},
    )


def _general(A: Any, y: np.ndarray, radius: float, tol: float, max_iterations: int) -> csbench.Recovery:
    if not isinstance(A, np.ndarray):
        return replace(primal_dual(A, y, radius, tol, max_iterations), products=None)  # A counts them.
    y, radius = attainable(A, y, radius)
    if norm(y) <= max(radius, 1e-14):
        return csbench.Recovery(np.zeros(A.shape[1], y.dtype), iterations=0, converged=True)
    if not radius:
        if y.dtype.kind != "c" and (found := simplex(A, y)).converged:
            return found
        A, y = orthonormalize(A, y)
    length = norm(y)
    found = primal_dual(A, y / length, radius / length, tol, max_iterations)
    return replace(found, x=found.x * length)


def attainable(A: np.ndarray, y: np.ndarray, radius: float) -> tuple[np.ndarray, float]:
    """The part of y that A can fit, and what the other part leaves of the radius."""
    fitted = A @ least_squares(A, y)
    return fitted, math.sqrt(max(radius**2 - norm(y - fitted) ** 2, 0.0))
