"""Search directions for the continuation solvers: conjugate gradients and BFGS.

Both methods learn from earlier steps. The objective changes from stage to stage, so a solver calls `restart`
when a stage begins, and then `direction` once for each step.
"""

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import dot
from csbench_plugins.solvers._penalties import SmoothedPenalty

#: BFGS learns from a step only if the slope rose by this fraction along it. Less may be rounding error.
_MIN_SLOPE_RISE = 1e-2
#: The number of BFGS updates for which there is room at first. The room doubles whenever it is full.
_INITIAL_CAPACITY = 16


class FletcherReeves:
    """Conjugate-gradient directions: d = -g + beta * (the last d), with beta = |g|^2 / |the last g|^2.

    These are (3.29) to (3.31) in Pant 2012.

    Attributes
    ----------
    slope
        The inner product of the last direction and its gradient.
    """

    def __init__(self, n: int) -> None:
        self.slope = 0.0
        self._d = np.zeros(n)
        self._gradient_square = 0.0

    def restart(self) -> None:
        """Forget the earlier steps, so that the next direction is -g."""
        self._gradient_square = 0.0

    def direction(self, g: np.ndarray) -> np.ndarray:
        """Return the direction for the gradient g, in an array that the next call overwrites."""
        self._gradient_square, self.slope = _update_conjugate_direction(self._d, g, self._gradient_square)
        return self._d


class Bfgs:
    """Quasi-Newton directions d = -H g, where H is the BFGS estimate of the inverse Hessian.

    After a restart, H is the identity divided by the penalty's largest curvature. H is never formed as a
    matrix. Instead, all its updates are stored, which gives the same directions with O(n) memory per step.
    An update is left out unless the curvature along its step is clearly positive.

    Attributes
    ----------
    slope
        The inner product of the last direction and its gradient.
    """

    def __init__(self, n: int, penalty: SmoothedPenalty) -> None:
        self.slope = 0.0
        self._penalty = penalty
        self._d = np.zeros(n)
        self._last_gradient = np.zeros(n)
        self._last_alpha = 0.0
        self._initial_scale = 1.0
        # Update j consists of a step of x, the change of the gradient over it, and their inner product.
        self._update_count = 0
        self._steps = np.empty((_INITIAL_CAPACITY, n))
        self._gradient_changes = np.empty((_INITIAL_CAPACITY, n))
        self._inner_products = np.empty(_INITIAL_CAPACITY)

    def restart(self) -> None:
        """Forget the earlier steps."""
        self._update_count = 0
        self._last_alpha = 0.0

    def record_step(self, alpha: float) -> None:
        """Note that x has moved by alpha times the last direction."""
        self._last_alpha = alpha

    def direction(self, g: np.ndarray) -> np.ndarray:
        """Return the direction for the gradient g, in an array that the next call overwrites."""
        if self._last_alpha:
            self._add_update(g)
        else:
            self._initial_scale = 1 / self._penalty.factors.max()
        self._last_gradient[:] = g
        inner_products = self._inner_products[: self._update_count]
        self.slope = _two_loop_recursion(
            self._d, g, self._steps, self._gradient_changes, inner_products, self._initial_scale
        )
        return self._d

    def _add_update(self, g: np.ndarray) -> None:
        """Store the update for the last step, which ended at the gradient g, if its curvature is positive."""
        index = self._update_count
        if index == len(self._steps):
            self._double_capacity()
        step = np.multiply(self._d, self._last_alpha, out=self._steps[index])
        gradient_change = np.subtract(g, self._last_gradient, out=self._gradient_changes[index])
        slope_rise = step.dot(gradient_change)
        if slope_rise > _MIN_SLOPE_RISE * abs(step.dot(self._last_gradient)):
            self._inner_products[index] = slope_rise
            self._update_count += 1

    def _double_capacity(self) -> None:
        self._steps = np.concatenate([self._steps, self._steps])
        self._gradient_changes = np.concatenate([self._gradient_changes, self._gradient_changes])
        self._inner_products = np.concatenate([self._inner_products, self._inner_products])


@kernel
def add_multiple(x: np.ndarray, alpha: float, d: np.ndarray) -> float:
    """Add alpha * d to x in place, and return the squared norm of alpha * d."""
    d_square = 0.0
    for i in range(len(x)):
        x[i] += alpha * d[i]
        d_square += d[i] * d[i]
    return alpha * alpha * d_square


@kernel
def _update_conjugate_direction(d: np.ndarray, g: np.ndarray, last_square: float) -> tuple[float, float]:
    """Replace d by -g + beta * d, and return g'g and g'd.

    `last_square` is g'g for the last gradient. If it is zero, the new direction is -g.
    """
    square = dot(g, g)
    beta = square / last_square if last_square > 0 else 0.0
    slope = 0.0
    for i in range(len(g)):
        d[i] = beta * d[i] - g[i]
        slope += g[i] * d[i]
    return square, slope


@kernel
def _two_loop_recursion(
    d: np.ndarray,
    g: np.ndarray,
    steps: np.ndarray,
    gradient_changes: np.ndarray,
    inner_products: np.ndarray,
    initial_scale: float,
) -> float:
    """Write -H g into d, and return g'd.

    H is the matrix that BFGS builds from `initial_scale` times the identity, by one update for each entry
    of `inner_products`.
    """
    update_count = len(inner_products)
    coefficients = np.empty(update_count)
    for i in range(len(d)):
        d[i] = -g[i]

    # From the newest update to the oldest.
    for j in range(update_count - 1, -1, -1):
        coefficients[j] = dot(steps[j], d) / inner_products[j]
        add_multiple(d, -coefficients[j], gradient_changes[j])

    d *= initial_scale

    # From the oldest update to the newest.
    for j in range(update_count):
        correction = coefficients[j] - dot(gradient_changes[j], d) / inner_products[j]
        add_multiple(d, correction, steps[j])
    return dot(g, d)
