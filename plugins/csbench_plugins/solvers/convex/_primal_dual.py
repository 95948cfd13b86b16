"""Least |x|_1 subject to |A x - y| <= radius, from products alone: real or complex, dense or not.

The step is Chambolle & Pock's (2011). It is reflected, anchored by Halpern's rule and restarted, and the
ratio of its two step sizes follows the distances travelled (Applegate et al. 2021; Lu & Yang 2024).
"""

import math
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import adjoint, forward
from csbench_plugins.solvers._linear import norm
from csbench_plugins.solvers.convex._certificate import CERTIFICATE_PRODUCTS, shortfall

# The default limit on iterations falls with n, so that a large image takes seconds rather than minutes.
_BUDGET, _FEWEST, _MOST = 2**27, 1000, 10_000
_CHECK_EVERY = 10
_SAFETY = 0.99
_NEWTON_STEPS = 50
# Restart once the step has shrunk by the first factor, or by the second and stalled, or after a long epoch.
_SUFFICIENT, _NECESSARY, _LONG_EPOCH = 0.2, 0.6, 0.2


def _shrink(v: np.ndarray, threshold: float) -> np.ndarray:
    if v.dtype.kind == "c":
        return v * (1 - threshold / np.maximum(np.abs(v), threshold))
    return v - v.clip(-threshold, threshold)


def _shrink_together(v: np.ndarray, thresholds: Any) -> np.ndarray:
    """The proximal point of the Euclidean norm, with one step size or with one for each entry."""
    if np.ndim(thresholds) == 0:
        return v * (1 - thresholds / max(norm(v), thresholds))
    squares, length = np.abs(v) ** 2, 0.0
    for _ in range(_NEWTON_STEPS):  # The answer's length makes |v / (length + thresholds)| equal 1.
        inverse = 1 / (length + thresholds)
        terms = squares * inverse**2
        total = terms.sum()
        if total <= 1 + 1e-13:
            break
        length += (math.sqrt(total) - 1) * total / terms.dot(inverse)
    return v * (length / (length + thresholds))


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
    return min(math.sqrt(balance * dual_distance / primal_distance), 1e12)  # z is unbounded if no x fits.


def primal_dual(
    A: Any, y: np.ndarray, radius: float, gains: Any, tol: float, max_iterations: int | None
) -> csbench.Recovery:
    """Iterate until relative infeasibility and the relative duality gap are both below `tol`.

    `gains`, one number or one per row, must divide the rows of A down to a spectral norm of 1.
    """
    length = norm(y / gains)
    y, radius = y / length, radius / length
    max_iterations = max_iterations or min(max(_BUDGET // A.shape[1], _FEWEST), _MOST)
    apply, back = forward(A), adjoint(A)
    x_new = x = x_anchor = np.zeros(A.shape[1], y.dtype)
    z = z_anchor = np.zeros_like(y)
    balance, age, first, last = math.sqrt(len(x)), 0, math.inf, math.inf
    errors: list[float] = []
    for iteration in range(1, max_iterations + 1):
        x_step, z_step = _SAFETY / balance, _SAFETY * balance / gains**2
        x_new = _shrink(x + back(z * x_step), x_step)
        z_new = z + z_step * (y - apply(2 * x_new - x))
        if radius:
            z_new = _shrink_together(z_new, z_step * radius)
        age += 1
        checking = iteration % _CHECK_EVERY == 0
        if checking or age == 1:
            moved = math.hypot(balance * norm(x_new - x), norm(gains * (z_new - z)))
            first = moved if age == 1 else first
            stalled, last = last < moved <= _NECESSARY * first, moved
        if checking and (stalled or moved <= _SUFFICIENT * first or age >= _LONG_EPOCH * iteration):
            errors.append(shortfall(A, y, radius, x_new, z_new))
            if errors[-1] <= tol:
                break
            balance = _rebalanced(balance, norm(x_new - x_anchor), norm(gains * (z_new - z_anchor)))
            x = x_anchor = x_new
            z = z_anchor = z_new
            age = 0
        else:
            x, z = _anchored(x_new, x, x_anchor, age), _anchored(z_new, z, z_anchor, age)
    return csbench.Recovery(
        x_new * length,
        iterations=iteration,
        products=2 * iteration + CERTIFICATE_PRODUCTS * len(errors),
        converged=bool(errors) and errors[-1] <= tol,
        trace={"optimality": errors},
    )
