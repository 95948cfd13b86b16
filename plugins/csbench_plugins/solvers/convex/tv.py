"""Least total variation."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

import csbench
from csbench_plugins._compiled import kernel
from csbench_plugins._options import Count, NonNegative, Positive
from csbench_plugins.solvers._gradient import add_adjoint, differences, row_width
from csbench_plugins.solvers._linear import adjoint, forward, norm, orthonormalize, spectral_norm
from csbench_plugins.solvers._scalars import abs2
from csbench_plugins.solvers.convex._l1 import attainable, noise_radius

_RELAXATION = 1.9
#: The data constraint's share of the bound on the product of the step sizes; the rest is the gradient's.
_DATA_SHARE = 0.3
_CHECK_EVERY = 10
#: The steps are rebalanced each time the count of iterations has grown by this factor: ever more rarely.
_REBALANCE = 1.15


@kernel
def _descend(x: np.ndarray, slope: np.ndarray, tau: float, ahead: np.ndarray) -> None:
    """The relaxed primal step, and the point twice the plain step away, at which the duals ascend."""
    for i in range(len(x)):
        ahead[i] = x[i] - 2 * tau * slope[i]
        x[i] -= _RELAXATION * tau * slope[i]


@kernel
def _ascend(dual: np.ndarray, field: np.ndarray, sigma: float) -> tuple[float, float]:
    """The relaxed step of the gradient's dual, projected pixel by pixel on the unit ball.

    Returns the plain step's length, and the field's.
    """
    down, across, field_down, field_across = dual[0], dual[1], field[0], field[1]
    moved = size = 0.0
    for i in range(len(down)):
        a, b = down[i] + sigma * field_down[i], across[i] + sigma * field_across[i]
        shrink = 1 / math.sqrt(max(1.0, abs2(a) + abs2(b)))
        a, b = shrink * a - down[i], shrink * b - across[i]
        down[i] += _RELAXATION * a
        across[i] += _RELAXATION * b
        moved += abs2(a) + abs2(b)
        size += abs2(field_down[i]) + abs2(field_across[i])
    return math.sqrt(moved), math.sqrt(size)


def _data_step(z: np.ndarray, misfit: np.ndarray, rho: float, radius: float) -> np.ndarray:
    """The plain step of the data constraint's dual."""
    if not radius:
        return rho * misfit
    target = z + rho * misfit
    return target * (1 - rho * radius / max(norm(target), rho * radius)) - z


def _primal_dual(
    A: Any, y: np.ndarray, radius: float, width: int, tol: float, max_iterations: int
) -> csbench.Recovery:
    """Iterate until the primal and the dual residual, each as a relative figure, are below `tol`."""
    n = A.shape[1]
    apply, back = forward(A), adjoint(A)
    x, z = back(y), np.zeros_like(y)
    if norm(y) <= radius or not x.any():
        return csbench.Recovery(np.zeros_like(x), iterations=0, products=1, converged=True)
    A_norm, D_square = spectral_norm(A), 8 if 1 < width < n else 4
    x /= A_norm**2
    ahead, dual, field = np.empty_like(x), np.zeros((2, n), y.dtype), np.empty((2, n), y.dtype)
    tau, flat, rebalance_at = 0.1 * norm(x) / math.sqrt(n), 1e-6 * norm(x), 2.0 * _CHECK_EVERY
    errors: list[float] = []
    for iteration in range(1, max_iterations + 1):
        sigma, rho = (1 - _DATA_SHARE) / (D_square * tau), 0.99 * _DATA_SHARE / (A_norm**2 * tau)
        slope = back(z)
        add_adjoint(dual, None, 1.0, width, slope)
        _descend(x, slope, tau, ahead)
        differences(ahead, width, field)
        moved, variation = _ascend(dual, field, sigma)
        z_step = _data_step(z, apply(ahead) - y, rho, radius)
        z += _RELAXATION * z_step
        if iteration % _CHECK_EVERY:
            continue
        primal_error = norm(slope) / math.sqrt(n)
        dual_error = math.hypot(moved / sigma, norm(z_step) / (rho * A_norm)) / max(variation, flat)
        errors.append(max(primal_error, dual_error))
        if errors[-1] <= tol:
            break
        if iteration >= rebalance_at:
            rebalance_at = _REBALANCE * iteration
            tau *= min(2.0, max(0.5, math.sqrt(primal_error / max(dual_error, tol**2))))
    return csbench.Recovery(
        x,
        iterations=iteration,
        products=2 * iteration + 1,
        converged=bool(errors) and errors[-1] <= tol,
        trace={"optimality": errors},
    )


@csbench.solver(
    cite="Romberg 2008; Chambolle & Pock 2011", matrix_free=True, complex_data=True, domain="signal"
)
def tv(
    A: Any,
    y: np.ndarray,
    *,
    shape: tuple[int, ...] | None = None,
    noise_std: float | None = None,
    radius: NonNegative | None = None,
    tol: Positive = 1e-4,
    max_iterations: Count = 5000,
) -> csbench.Recovery:
    """The least total variation with |A x - y| <= radius, for images and 1-D signals.

    The variation is isotropic: the sum over pixels of the length of the two forward differences. Without
    `shape` the signal is 1-D. The radius defaults to noise_std sqrt(m), and to zero if the noise is not
    given. If A is blind to constants, the answer has mean zero.

    The problem is Romberg's; the method is not his log-barrier one, but Chambolle & Pock's primal-dual
    iteration, over-relaxed, with step sizes that balance its two residuals. A dense A without noise has
    its rows orthonormalised first.
    """
    width, radius = row_width(shape, A.shape[1]), noise_radius(len(y), noise_std, radius)
    if not isinstance(A, np.ndarray):
        found = _primal_dual(A, y, radius, width, tol, max_iterations)
        return replace(found, products=None)  # A counts them.
    y, radius = attainable(A, y, radius) if radius else (y, radius)
    A, y = (A, y) if radius else orthonormalize(A, y)
    return _primal_dual(A, y, radius, width, tol, max_iterations)
