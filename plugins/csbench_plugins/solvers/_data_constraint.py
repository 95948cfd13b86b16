"""Helpers for the data constraint |A x - y| <= radius, which the l1 and total variation solvers share."""

import math

import numpy as np

from csbench.toolkit import adjoint, norm, orthonormalize

_MAX_NEWTON_STEPS = 50
_NEWTON_TOL = 1e-13


def noise_radius(m: int, noise_std: float | None, radius: float | None) -> float:
    """Return the bound on |A x - y| for m measurements.

    This is `radius` if the user gave one. Otherwise it is noise_std sqrt(m), the root mean square of the norm
    of the noise, or zero if the noise level is unknown.
    """
    if radius is not None:
        return radius
    if noise_std is None:
        return 0.0
    return noise_std * math.sqrt(m)


def attainable_constraint(A: np.ndarray, y: np.ndarray, radius: float) -> tuple[np.ndarray, float]:
    """Return the y and the radius of an equivalent constraint that some x is sure to satisfy.

    The new y is the projection of y on the range of A. No x can fit the rest of y, so that part uses up some
    of the radius. If it uses up all of it, the new radius is zero, which selects the least-squares solutions.
    """
    range_basis, _ = orthonormalize(A.conj().T, np.zeros(A.shape[1], A.dtype))
    projection = adjoint(range_basis)(range_basis @ y)
    squared_radius = radius**2 - norm(y - projection) ** 2
    return projection, math.sqrt(max(squared_radius, 0.0))


def solve_secular_equation(squares: np.ndarray, poles: np.ndarray) -> float:
    """Find the smallest s >= 0 with sum(squares / (s + poles)^2) <= 1, by Newton's method.

    The poles must be positive. The root is the Lagrange multiplier of a projection on an ellipsoid.
    """
    root = 0.0
    for _ in range(_MAX_NEWTON_STEPS):
        reciprocals = 1 / (root + poles)
        terms = squares * reciprocals**2
        total = terms.sum()
        if total <= 1 + _NEWTON_TOL:
            break
        # Newton's step for 1 / sqrt(total) = 1, an equation that is almost linear in s.
        root += (math.sqrt(total) - 1) * total / terms.dot(reciprocals)
    return root
