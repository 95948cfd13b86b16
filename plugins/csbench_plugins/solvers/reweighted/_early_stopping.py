"""Weighted least squares from products alone, regularised by stopping conjugate gradients early."""

import math
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, forward, kernel
from csbench_plugins.solvers._arithmetic import abs2


@kernel
def _turn(direction: np.ndarray, gradient: np.ndarray, spread: np.ndarray, previous: float) -> float:
    """Make `direction` the next conjugate one. Returns the gradient's weighted energy."""
    size = 0.0
    for j in range(len(gradient)):
        size += spread[j] * abs2(gradient[j])
    keep = size / previous
    for j in range(len(gradient)):
        direction[j] = spread[j] * gradient[j] + keep * direction[j]
    return size


@kernel
def _advance(
    x: np.ndarray,
    direction: np.ndarray,
    residual: np.ndarray,
    image: np.ndarray,
    weighted: np.ndarray,
    weights: np.ndarray,
    size: float,
    most: float,
) -> float:
    """Take the exact step if that leaves a weighted misfit under `most`. Returns that misfit.

    `image` is A direction, and `weighted` is kept at weights * residual.
    """
    curvature = misfit = 0.0
    for i in range(len(image)):
        curvature += weights[i] * abs2(image[i])
    length = size / curvature
    for i in range(len(image)):
        misfit += weights[i] * abs2(residual[i] - length * image[i])
    if misfit < most:
        for i in range(len(image)):
            residual[i] -= length * image[i]
            weighted[i] = weights[i] * residual[i]
        for j in range(len(x)):
            x[j] += length * direction[j]
    return misfit


class EarlyStoppedFit:
    """Least squares by conjugate gradients, up to the first minimum of |residual|^2 / (m - steps)^2."""

    def __init__(self, A: Any, y: np.ndarray, most_steps: int) -> None:
        self._forward, self._back, self._y = forward(A), adjoint(A), y
        self._freedom = [max(len(y) - step, 0.5) ** 2 for step in range(1, min(most_steps, len(y)) + 1)]
        self.products = 0

    def __call__(self, spread: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """x and y - A x, for the misfit sum weights |y - A x|^2 and the variables x / sqrt(spread)."""
        ahead, back = self._forward, self._back
        x, direction = np.zeros((2, len(spread)), self._y.dtype)
        residual, weighted = self._y.copy(), weights * self._y
        score, size, floor = math.inf, math.inf, 0.0
        for freedom in self._freedom:
            size = _turn(direction, back(weighted), spread, size)
            self.products += 1
            if size <= floor:
                break
            floor = floor or 1e-28 * size
            most = score * freedom
            misfit = _advance(x, direction, residual, ahead(direction), weighted, weights, size, most)
            self.products += 1
            if not misfit < most:
                break
            score = misfit / freedom
        return x, residual
