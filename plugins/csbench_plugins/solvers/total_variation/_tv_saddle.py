"""Least total variation for any A, by Chambolle & Pock's (2011) iteration, over-relaxed and restarted."""

import math
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, forward, kernel, norm, spectral_norm
from csbench_plugins.solvers._arithmetic import abs2
from csbench_plugins.solvers._gradient import add_adjoint, differences

_RELAXATION = 1.9
#: The data constraint's share of the bound on the product of the step sizes; the rest is the gradient's.
_DATA_SHARE = 0.3
#: An epoch lasts this share of the iterations so far. Then the steps are rebalanced and, if it held enough
#: checks, the iteration restarts from their average, which stops it circling the solution.
_EPOCH, _FEWEST_AVERAGED = 0.13, 5
#: The dual's drift is this many times the root of the shortfall that it stands for.
_DRIFT = 3.0


@kernel
def _descend(x: np.ndarray, slope: np.ndarray, tau: float, ahead: np.ndarray) -> None:
    """The relaxed primal step, and the point twice the plain step away, at which the duals ascend."""
    for i in range(len(x)):
        ahead[i] = x[i] - 2 * tau * slope[i]
        x[i] -= _RELAXATION * tau * slope[i]


@kernel
def _ascend(dual: np.ndarray, field: np.ndarray, sigma: float) -> tuple[float, float, float]:
    """The relaxed step of the gradient's dual, projected pixel by pixel on the unit ball.

    Returns the plain step's length, the field's, and the sum of the field's lengths at the pixels.
    """
    down, across, field_down, field_across = dual[0], dual[1], field[0], field[1]
    moved = size = variation = 0.0
    for i in range(len(down)):
        a, b = down[i] + sigma * field_down[i], across[i] + sigma * field_across[i]
        shrink = 1 / math.sqrt(max(1.0, abs2(a) + abs2(b)))
        a, b = shrink * a - down[i], shrink * b - across[i]
        down[i] += _RELAXATION * a
        across[i] += _RELAXATION * b
        moved += abs2(a) + abs2(b)
        square = abs2(field_down[i]) + abs2(field_across[i])
        size += square
        variation += math.sqrt(square)
    return math.sqrt(moved), math.sqrt(size), variation


def _data_step(z: np.ndarray, misfit: np.ndarray, rho: float, radius: float) -> np.ndarray:
    """The plain step of the data constraint's dual."""
    if not radius:
        return rho * misfit
    target = z + rho * misfit
    return target * (1 - rho * radius / max(norm(target), rho * radius)) - z


class Saddle:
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
        self.total, self.averaged, self.checks = np.zeros_like(self.state), 0, 0
        self.z_before, self.drift = self.z.copy(), 1.0
        self.products = int(isinstance(A, np.ndarray))  # An operator counts its own.
        self.cost = 2 * self.products

    def step(self) -> None:
        self.sigma = (1 - _DATA_SHARE) / (self.D_square * self.tau)
        self.rho = 0.99 * _DATA_SHARE / (self.A_norm**2 * self.tau)
        self.slope = np.array(self.back(self.z))
        add_adjoint(self.dual, self.width, self.slope)
        _descend(self.x, self.slope, self.tau, self.ahead)
        differences(self.ahead, self.width, self.field)
        self.moved, self.size, self.variation = _ascend(self.dual, self.field, self.sigma)
        self.z_step = _data_step(self.z, self.apply(self.ahead) - self.y, self.rho, self.radius)
        self.z += _RELAXATION * self.z_step
        self.products += self.cost

    def shortfall(self) -> float:
        """The largest of the last step's relative primal and dual residuals, and of two further signs.

        Along A's weak directions a small misfit buys much variation: up to its length times the dual's.
        And where they are very weak, as in tomography, x can rest far from the minimiser with every residual
        small. Then only the data's dual shows it, by drifting on.
        """
        n, misfit = len(self.x), norm(self.z_step) / self.rho
        self.primal = norm(self.slope) / math.sqrt(n)
        unmet = math.hypot(self.moved / self.sigma, misfit / self.A_norm) / max(self.size, self.flat)
        worth = norm(self.z) * misfit / max(self.variation, self.flat * math.sqrt(n))
        self.unmet = max(unmet, worth)
        return max(self.primal, self.unmet, (self.drift / _DRIFT) ** 2)

    def adapt(self) -> None:
        """After a check: at the end of an epoch, rebalance the steps and restart."""
        self.total += self.state
        self.averaged, self.checks = self.averaged + 1, self.checks + 1
        if self.averaged >= _EPOCH * self.checks:
            if self.averaged >= _FEWEST_AVERAGED:
                self.state[:] = self.total / self.averaged
            self.tau *= min(2.0, max(0.5, math.sqrt(self.primal / max(self.unmet, 1e-12))))
            moved = norm(self.z - self.z_before) / max(norm(self.z), 1 / self.A_norm)
            self.z_before[:], self.drift = self.z, moved * self.checks / self.averaged
            self.total[:] = self.averaged = 0
