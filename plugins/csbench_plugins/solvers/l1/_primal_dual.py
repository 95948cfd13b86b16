"""The least penalty subject to |A x - y| <= radius, from products alone: real or complex, dense or not.

The step is Chambolle & Pock's (2011). It is reflected, anchored by Halpern's rule and restarted, and the
ratio of its two step sizes follows the distances travelled (Applegate et al. 2021; Lu & Yang 2024).
"""

import math
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, forward, norm
from csbench_plugins.solvers._data_constraint import solve_secular_equation
from csbench_plugins.solvers.l1._task import Attempt, Task

_CHECK_EVERY = 10
_SAFETY = 0.99
# Restart once the step has shrunk by the first factor, or by the second and stalled, or after a long epoch.
_SUFFICIENT, _NECESSARY, _LONG_EPOCH = 0.2, 0.6, 0.2


def _shrink_together(v: np.ndarray, thresholds: Any) -> np.ndarray:
    """The proximal point of the Euclidean norm, with one step size or with one for each entry."""
    if np.ndim(thresholds) == 0:
        return v * (1 - thresholds / max(norm(v), thresholds))
    length = solve_secular_equation(np.abs(v) ** 2, thresholds)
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


def primal_dual(task: Task, gains: Any, steps: int, start: Attempt | None = None) -> Attempt:
    """Iterate until the certificate holds, for at most so many steps.

    `gains`, one number or one per row, must divide the rows of A down to a spectral norm of 1.
    """
    A, y, log, apply, back = task.A, task.y, task.log, forward(task.A), adjoint(task.A)
    found = start or Attempt(np.zeros(A.shape[1], y.dtype), np.zeros_like(y), False)
    if not np.any(gains):
        return found._replace(optimal=True)
    x_new = x = x_anchor = found.x
    z_new = z = z_anchor = found.z
    x_unit, z_unit = norm(y / gains), task.penalty.divisors.mean()
    balance, age, first, last = math.sqrt(len(x)), 0, math.inf, math.inf
    for iteration in range(1, steps + 1):
        ratio = balance * z_unit / x_unit
        x_step, z_step = _SAFETY / ratio, _SAFETY * ratio / gains**2
        x_new = task.penalty.shrink(x + back(z * x_step), x_step)
        residual = y - apply(2 * x_new - x)
        z_new = z + z_step * residual
        if task.radius:
            z_new = _shrink_together(z_new, z_step * task.radius)
        log.spend(A, 2)
        log.step(norm(residual), x_new.view)
        age += 1
        checking = iteration % _CHECK_EVERY == 0
        if checking or age == 1:
            moved = math.hypot(ratio * norm(x_new - x), norm(gains * (z_new - z)))
            first = moved if age == 1 else first
            stalled, last = last < moved <= _NECESSARY * first, moved
        if checking and (stalled or moved <= _SUFFICIENT * first or age >= _LONG_EPOCH * iteration):
            if (found := task.judged(x_new, z_new)).optimal:
                return found
            travelled = norm(x_new - x_anchor) / x_unit, norm(gains * (z_new - z_anchor)) / z_unit
            balance = _rebalanced(balance, *travelled)
            x = x_anchor = x_new
            z = z_anchor = z_new
            age = 0
        else:
            x, z = _anchored(x_new, x, x_anchor, age), _anchored(z_new, z, z_anchor, age)
    return Attempt(x_new, z_new, False)
