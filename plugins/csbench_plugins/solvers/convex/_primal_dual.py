"""Least |x|_1 subject to |A x - y| <= radius, from products alone: real or complex, dense or not.

The step is Chambolle & Pock's (2011). It is reflected, anchored by Halpern's rule and restarted, and the
ratio of its two step sizes follows the distances travelled (Applegate et al. 2021; Lu & Yang 2024).
"""

import math
from typing import Any

import numpy as np

import csbench
from csbench_plugins.solvers._linear import adjoint, forward, norm, spectral_norm
from csbench_plugins.solvers.convex._certificate import CERTIFICATE_PRODUCTS, shortfall

_CHECK_EVERY = 10
_SAFETY = 0.99
# Restart once the step has shrunk by the first factor, or by the second and stalled, or after a long epoch.
_SUFFICIENT, _NECESSARY, _LONG_EPOCH = 0.2, 0.6, 0.2


def _shrink(v: np.ndarray, threshold: float) -> np.ndarray:
    if v.dtype.kind == "c":
        return v * (1 - threshold / np.maximum(np.abs(v), threshold))
    return v - v.clip(-threshold, threshold)


def _anchored(new: np.ndarray, old: np.ndarray, anchor: np.ndarray, age: int) -> np.ndarray:
    """Halpern's average of the anchor and the reflection of `old` in `new`."""
    point = new - old
    point += new
    point *= age / (age + 1)
    point += anchor * (1 / (age + 1))
    return point


def _rebalanced(balance: float, primal_distance: float, dual_distance: float) -> float:
    if min(primal_distance, dual_distance) < 1e-14:
        return balance
    return math.sqrt(balance * dual_distance / primal_distance)


def primal_dual(A: Any, y: np.ndarray, radius: float, tol: float, max_iterations: int) -> csbench.Recovery:
    """Iterate, for unit y, until infeasibility and the relative duality gap are both below `tol`."""
    apply, back = forward(A), adjoint(A)
    x_new = x = x_anchor = np.zeros(A.shape[1], y.dtype)
    z = z_anchor = np.zeros_like(y)
    if not (largest := spectral_norm(A)):
        return csbench.Recovery(x, iterations=0, converged=True)
    step, balance = _SAFETY / largest, math.sqrt(len(x))
    age, first, last = 0, math.inf, math.inf
    errors: list[float] = []
    for iteration in range(1, max_iterations + 1):
        x_new = _shrink(x + back(z * (step / balance)), step / balance)
        z_new = z + step * balance * (y - apply(2 * x_new - x))
        if radius:
            z_new *= 1 - step * balance * radius / max(norm(z_new), step * balance * radius)
        age += 1
        checking = iteration % _CHECK_EVERY == 0
        if checking or age == 1:
            moved = math.hypot(balance * norm(x_new - x), norm(z_new - z))
            first = moved if age == 1 else first
            stalled, last = last < moved <= _NECESSARY * first, moved
        if checking and (stalled or moved <= _SUFFICIENT * first or age >= _LONG_EPOCH * iteration):
            errors.append(shortfall(A, y, radius, x_new, z_new))
            if errors[-1] <= tol:
                break
            balance = _rebalanced(balance, norm(x_new - x_anchor), norm(z_new - z_anchor))
            x = x_anchor = x_new
            z = z_anchor = z_new
            age = 0
        else:
            x, z = _anchored(x_new, x, x_anchor, age), _anchored(z_new, z, z_anchor, age)
    return csbench.Recovery(
        x_new,
        iterations=iteration,
        products=2 * iteration + CERTIFICATE_PRODUCTS * len(errors),
        converged=bool(errors) and errors[-1] <= tol,
        trace={"optimality": errors},
    )
