"""Weighted least squares by conjugate gradients that stop early: the inner solver of `lp-lq`.

The first steps of conjugate gradients fit the signal, and later steps fit the noise. Stopping early
therefore regularises the solution. Generalised cross-validation (GCV) chooses when to stop, and needs no
noise level. The method uses only products with A, so it is matrix-free.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, forward, kernel
from csbench_plugins.solvers._arithmetic import abs2

#: A fit is exact when the squared norm of the gradient has fallen to this fraction of its first value.
_VANISHED_GRADIENT = 1e-28
#: After m steps, m - steps is zero. GCV then divides by the square of this number instead.
_MIN_DEGREES_OF_FREEDOM = 0.5


@dataclass(frozen=True)
class EarlyStoppedFit:
    """The result of one run of conjugate gradients.

    Attributes
    ----------
    x
        The solution.
    residual
        y - A x, without weights.
    """

    x: np.ndarray
    residual: np.ndarray


class EarlyStoppedCg:
    """A solver for one system A x = y, under weights that change from call to call.

    It runs conjugate gradients from x = 0, up to the first minimum of the GCV score, which is the weighted
    squared residual divided by (m - steps)^2.

    Attributes
    ----------
    products
        The number of products with A or its adjoint so far.
    """

    def __init__(self, A: Any, y: np.ndarray, max_steps: int) -> None:
        self.products = 0
        self._forward = forward(A)
        self._adjoint = adjoint(A)
        self._y = y
        m = len(y)
        step_numbers = range(1, min(max_steps, m) + 1)
        self._gcv_divisors = [max(m - step, _MIN_DEGREES_OF_FREEDOM) ** 2 for step in step_numbers]

    def solve(self, column_weights: np.ndarray, row_weights: np.ndarray) -> EarlyStoppedFit:
        """Fit x to the misfit sum_i row_weights_i |y - A x|_i^2.

        The steps are those of conjugate gradients in the variables x_j / sqrt(column_weights_j). So the
        entries with large column weights are fitted first.
        """
        x = np.zeros(len(column_weights), self._y.dtype)
        d = np.zeros_like(x)
        residual = self._y.copy()
        weighted_residual = row_weights * self._y

        best_score = math.inf
        gradient_square = math.inf  # This gives the first direction no share of an earlier one.
        vanished_square = 0.0
        for gcv_divisor in self._gcv_divisors:
            # Find the next conjugate direction.
            downhill = self._adjoint(weighted_residual)
            self.products += 1
            gradient_square = _update_direction(d, downhill, column_weights, gradient_square)
            if gradient_square <= vanished_square:
                break
            if not vanished_square:
                vanished_square = _VANISHED_GRADIENT * gradient_square

            # Step to the minimum along it, unless that would raise the GCV score.
            A_d = self._forward(d)
            self.products += 1
            misfit_limit = best_score * gcv_divisor
            misfit = _step_if_below_limit(
                x, d, A_d, residual, weighted_residual, row_weights, gradient_square, misfit_limit
            )
            if not misfit < misfit_limit:  # In this form, NaN also ends the loop.
                break
            best_score = misfit / gcv_divisor
        return EarlyStoppedFit(x, residual)


@kernel
def _update_direction(
    d: np.ndarray, downhill: np.ndarray, column_weights: np.ndarray, last_square: float
) -> float:
    """Replace d by the next conjugate direction, and return the weighted squared norm of the gradient.

    `downhill` is minus the gradient, and `last_square` is what the previous call returned.
    """
    square = 0.0
    for j in range(len(downhill)):
        square += column_weights[j] * abs2(downhill[j])
    beta = square / last_square
    for j in range(len(downhill)):
        d[j] = column_weights[j] * downhill[j] + beta * d[j]
    return square


@kernel
def _step_if_below_limit(
    x: np.ndarray,
    d: np.ndarray,
    A_d: np.ndarray,
    residual: np.ndarray,
    weighted_residual: np.ndarray,
    row_weights: np.ndarray,
    gradient_square: float,
    misfit_limit: float,
) -> float:
    """Return the least weighted misfit along d. If it is below the limit, move x and both residuals there."""
    curvature = 0.0
    for i in range(len(A_d)):
        curvature += row_weights[i] * abs2(A_d[i])
    alpha = gradient_square / curvature

    misfit = 0.0
    for i in range(len(A_d)):
        misfit += row_weights[i] * abs2(residual[i] - alpha * A_d[i])

    if misfit < misfit_limit:
        for i in range(len(A_d)):
            residual[i] -= alpha * A_d[i]
            weighted_residual[i] = row_weights[i] * residual[i]
        for j in range(len(x)):
            x[j] += alpha * d[j]
    return misfit
