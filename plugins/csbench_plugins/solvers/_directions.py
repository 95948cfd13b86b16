"""Descent directions. Each is called with the gradient and the last step's length, 0 as a stage begins."""

from collections.abc import Callable

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import dot
from csbench_plugins.solvers._penalties import Penalty

#: (gradient, last step length) -> (direction, its product with the gradient)
Direction = Callable[[np.ndarray, float], tuple[np.ndarray, float]]

#: BFGS learns from a step only if the slope rose by this share along it. Less may be rounding error.
_RISE = 1e-2


@kernel
def _conjugate(g: np.ndarray, d: np.ndarray, before: float) -> tuple[float, float]:
    """d = -g + d g'g / `before`, or -g if `before` is 0. Returns g'g and g'd."""
    square = slope = 0.0
    for i in range(len(g)):
        square += g[i] * g[i]
    beta = square / before if before > 0 else 0.0
    for i in range(len(g)):
        d[i] = beta * d[i] - g[i]
        slope += g[i] * d[i]
    return square, slope


def fletcher_reeves(n: int) -> Direction:
    """Conjugate gradients: d = -g + d |g|^2 / |last g|^2."""
    d, square = np.zeros(n), 0.0

    def direction(g: np.ndarray, last_step: float) -> tuple[np.ndarray, float]:
        nonlocal square
        square, slope = _conjugate(g, d, square if last_step else 0.0)
        return d, slope

    return direction


@kernel
def add_multiple(x: np.ndarray, times: float, d: np.ndarray) -> float:
    """x += times * d. Returns the squared length of what was added."""
    square = 0.0
    for i in range(len(x)):
        x[i] += times * d[i]
        square += d[i] * d[i]
    return times * times * square


@kernel
def _two_loops(g: np.ndarray, d: np.ndarray, pairs: np.ndarray, inner: np.ndarray, scale: float) -> float:
    """d = -H g, for the H that BFGS builds from scale * I and the pairs (step, change of gradient)."""
    shares = np.empty(len(pairs))
    for i in range(len(d)):
        d[i] = -g[i]
    for j in range(len(pairs) - 1, -1, -1):
        shares[j] = dot(pairs[j, 0], d) / inner[j]
        add_multiple(d, -shares[j], pairs[j, 1])
    d *= scale
    for j in range(len(pairs)):
        add_multiple(d, shares[j] - dot(pairs[j, 1], d) / inner[j], pairs[j, 0])
    return dot(g, d)


class Bfgs:
    """BFGS, begun anew at each stage from the inverse of the penalty's largest curvature.

    The inverse Hessian is kept as its updates, all of them: the same directions as from the matrix, in
    O(n) memory per step. An update without clearly positive curvature is left out.
    """

    def __init__(self, n: int, penalty: Penalty) -> None:
        self._penalty = penalty
        self._d, self._before = np.zeros(n), np.zeros(n)
        self._pairs, self._inner = np.empty((16, 2, n)), np.empty(16)
        self._count, self._scale = 0, 1.0

    def __call__(self, g: np.ndarray, last_step: float) -> tuple[np.ndarray, float]:
        if last_step:
            self._update(g, last_step)
        else:
            self._count, self._scale = 0, 1 / self._penalty.terms.factors.max()
        self._before[:] = g
        return self._d, _two_loops(g, self._d, self._pairs[: self._count], self._inner, self._scale)

    def _update(self, g: np.ndarray, last_step: float) -> None:
        if self._count == len(self._pairs):
            self._pairs, self._inner = (np.concatenate([part, part]) for part in (self._pairs, self._inner))
        step = np.multiply(self._d, last_step, out=self._pairs[self._count, 0])
        change = np.subtract(g, self._before, out=self._pairs[self._count, 1])
        self._inner[self._count] = inner = step.dot(change)
        if inner > _RISE * abs(step.dot(self._before)):
            self._count += 1
