"""Least total variation."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, adjoint, forward, orthonormalize, spectral_norm
from csbench_plugins._compiled import kernel
from csbench_plugins.solvers._gradient import add_adjoint, differences, row_width
from csbench_plugins.solvers._linear import norm
from csbench_plugins.solvers._scalars import abs2
from csbench_plugins.solvers.convex._l1 import attainable, noise_radius

_RELAXATION = 1.9
#: The data constraint's share of the bound on the product of the step sizes; the rest is the gradient's.
_DATA_SHARE = 0.3
_CHECK_EVERY = 10
#: An epoch lasts this share of the iterations so far. Then the steps are rebalanced and, if it held enough
#: checks, the iteration restarts from their average, which stops it circling the solution.
_EPOCH, _FEWEST_AVERAGED = 0.13, 5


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


class _Saddle:
    """The image x and the duals of its gradient and of the data, as views of one vector `state`."""

    def __init__(self, A: Any, y: np.ndarray, radius: float, width: int, back_projection: np.ndarray) -> None:
        m, n = A.shape
        self.apply, self.back, self.y, self.radius, self.width = forward(A), adjoint(A), y, radius, width
        self.A_norm, self.D_square = spectral_norm(A), 8 if 1 < width < n else 4
        self.state = np.zeros(3 * n + m, y.dtype)
        self.x, self.dual, self.z = self.state[:n], self.state[n:-m].reshape(2, n), self.state[-m:]
        self.x[:] = back_projection / self.A_norm**2
        self.ahead, self.field = np.empty_like(self.x), np.empty_like(self.dual)
        self.tau, self.flat = 0.1 * norm(self.x) / math.sqrt(n), 1e-6 * norm(self.x)

    def iterate(self, count: int) -> tuple[float, float]:
        """Take `count` steps. Returns the last one's primal and dual residual, as relative figures."""
        sigma = (1 - _DATA_SHARE) / (self.D_square * self.tau)
        rho = 0.99 * _DATA_SHARE / (self.A_norm**2 * self.tau)
        for _ in range(count):
            slope = np.array(self.back(self.z))
            add_adjoint(self.dual, self.width, slope)
            _descend(self.x, slope, self.tau, self.ahead)
            differences(self.ahead, self.width, self.field)
            moved, variation = _ascend(self.dual, self.field, sigma)
            z_step = _data_step(self.z, self.apply(self.ahead) - self.y, rho, self.radius)
            self.z += _RELAXATION * z_step
        unmet = math.hypot(moved / sigma, norm(z_step) / (rho * self.A_norm))
        return norm(slope) / math.sqrt(len(slope)), unmet / max(variation, self.flat)


def _primal_dual(
    A: Any, y: np.ndarray, radius: float, width: int, tol: float, max_iterations: int
) -> csbench.Recovery:
    if norm(y) <= radius or not (back_projection := adjoint(A)(y)).any():
        return csbench.Recovery(np.zeros(A.shape[1], y.dtype), iterations=0, converged=True)
    saddle = _Saddle(A, y, radius, width, back_projection)
    total, checks, iterations = np.zeros_like(saddle.state), 0, 0
    errors: list[float] = []
    while True:
        primal, dual = saddle.iterate(count := min(_CHECK_EVERY, max_iterations - iterations))
        errors.append(max(primal, dual))
        iterations += count
        if errors[-1] <= tol or iterations == max_iterations:
            break
        total += saddle.state
        checks += 1
        if checks >= _EPOCH * len(errors):
            if checks >= _FEWEST_AVERAGED:
                saddle.state[:] = total / checks
            saddle.tau *= min(2.0, max(0.5, math.sqrt(primal / max(dual, tol**2))))
            total[:] = checks = 0
    return csbench.Recovery(
        saddle.x.copy(),
        iterations=iterations,
        products=2 * iterations + 1,
        converged=errors[-1] <= tol,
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
    iteration, over-relaxed and restarted, with step sizes that balance its two residuals. It stops when
    both are below `tol`. A dense A without noise has its rows orthonormalised first.
    """
    width, radius = row_width(shape, A.shape[1]), noise_radius(len(y), noise_std, radius)
    if not isinstance(A, np.ndarray):
        found = _primal_dual(A, y, radius, width, tol, max_iterations)
        return replace(found, products=None)  # A counts them.
    y, radius = attainable(A, y, radius) if radius else (y, radius)
    A, y = (A, y) if radius else orthonormalize(A, y)
    return _primal_dual(A, y, radius, width, tol, max_iterations)
