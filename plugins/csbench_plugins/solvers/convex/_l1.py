"""Least |x|_1 subject to |A x - y| <= radius, by the best method that the problem allows."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import adjoint, entries, orthonormalize, spectral_norm
from csbench_plugins.solvers._linear import norm, truncated_svd
from csbench_plugins.solvers.convex._certificate import CERTIFICATE_PRODUCTS, shortfall
from csbench_plugins.solvers.convex._homotopy import follow_path
from csbench_plugins.solvers.convex._primal_dual import primal_dual
from csbench_plugins.solvers.convex._simplex import simplex

TOL = 1e-7

_EXACT = 1e-8
#: A real operator of up to this many entries is written out, since the homotopy is exact and faster.
_SMALL_OPERATOR = 2**22


def noise_radius(m: int, noise_std: float | None, radius: float | None) -> float:
    """`radius` if it is given, else the root mean square of the noise's norm."""
    return (noise_std or 0.0) * math.sqrt(m) if radius is None else radius


def least_l1(
    A: Any, y: np.ndarray, radius: float, tol: float = TOL, max_iterations: int | None = None
) -> csbench.Recovery:
    """The minimiser. If no x is feasible, the one of least |x|_1 among those of least residual."""
    if norm(y) <= radius:
        return zero(A)
    if isinstance(A, np.ndarray):
        return _exact(A, y, radius) or _dense_fallback(A, y, radius, tol, max_iterations)
    if y.dtype.kind != "c" and math.prod(A.shape) <= _SMALL_OPERATOR:
        found = least_l1(entries(A), y, radius, tol, max_iterations)
        return replace(found, products=None if found.products is None else found.products + len(y))
    if not adjoint(A)(y).any():
        return zero(A)
    found = primal_dual(A, y, radius, spectral_norm(A), tol, max_iterations)
    return replace(found, products=None)  # An operator counts its own.


def zero(A: Any) -> csbench.Recovery:
    """The answer where x = 0 fits y as well as is asked, or as well as any x does."""
    return csbench.Recovery(np.zeros(A.shape[1], A.dtype), iterations=0, products=0, converged=True)


def _exact(A: np.ndarray, y: np.ndarray, radius: float) -> csbench.Recovery | None:
    """The end of the homotopy, if the data are real and its dual point proves it optimal."""
    if y.dtype.kind == "c":
        return None
    length = norm(y)
    y, radius = y / length, radius / length
    x, z, residuals = follow_path(A, y, radius)
    if not shortfall(A, y, radius, x, z) <= _EXACT:
        return None
    return csbench.Recovery(
        x * length,
        iterations=len(residuals),
        products=len(residuals) + CERTIFICATE_PRODUCTS,
        converged=True,
        trace={"residual": (residuals * length).tolist()},
    )


def _dense_fallback(
    A: np.ndarray, y: np.ndarray, radius: float, tol: float, max_iterations: int | None
) -> csbench.Recovery:
    """The simplex method for a linear program; else primal-dual steps, on rows made orthogonal."""
    fitted, radius = attainable(A, y, radius)
    length = norm(fitted)
    if length <= max(radius, 1e-14 * norm(y)):
        return zero(A)
    if radius:
        U, s, Vh = truncated_svd(A)
        gains = np.maximum(s, s[0] * radius / length)  # Weaker directions hold only noise.
        return primal_dual(s[:, None] * Vh, adjoint(U)(y), radius, gains, tol, max_iterations)
    if y.dtype.kind != "c" and (found := simplex(A, fitted)).converged:
        return found
    found = primal_dual(*orthonormalize(A, y), 0.0, 1.0, tol, max_iterations)
    # If A is nearly singular, a fit to the orthonormal rows can be a poor one to A's own.
    return found if norm(A @ found.x - fitted) <= 100 * tol * length else replace(found, converged=False)


def attainable(A: np.ndarray, y: np.ndarray, radius: float) -> tuple[np.ndarray, float]:
    """The part of y that A can fit, and what the other part leaves of the radius."""
    basis = orthonormalize(A.conj().T, np.zeros(A.shape[1], A.dtype))[0]
    fitted = adjoint(basis)(basis @ y)
    return fitted, math.sqrt(max(radius**2 - norm(y - fitted) ** 2, 0.0))
