"""A primal-dual method for basis pursuit: the method "primal-dual" of `bp` and `bpdn`.

It minimises penalty(x) subject to |A x - y| <= radius. It needs only products with A and its adjoint, so it
takes any matrix or operator, real or complex.

The step is that of Chambolle & Pock (2011). Three additions make it converge faster (Applegate et al. 2021;
Lu & Yang 2024): the step is reflected and averaged with an anchor point by Halpern's rule, the anchor is
reset from time to time, and at each such restart the ratio of the two step sizes is adapted.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from csbench.toolkit import adjoint, forward, norm
from csbench_plugins.solvers._data_constraint import solve_secular_equation
from csbench_plugins.solvers.l1._problem import L1Problem, L1Solution

_METHOD = "primal-dual"

#: Each step size is this fraction of the largest one for which the method converges.
_STEP_SAFETY = 0.99
#: A restart is considered once in this many iterations.
_CHECK_INTERVAL = 10
#: It is due if the moves have shrunk by the first factor since the last restart, or by the second and have
#: begun to grow again.
_SUFFICIENT_DECAY = 0.2
_NECESSARY_DECAY = 0.6
#: It is also due if this fraction of all iterations has passed since the last restart.
_MAX_EPOCH_FRACTION = 0.2
#: A relative distance below this is rounding error, and says nothing about the best ratio of step sizes.
_MIN_DISTANCE = 1e-14
#: If no x is feasible, z grows without bound, and this keeps the ratio of step sizes finite.
_MAX_BALANCE = 1e12


def primal_dual(
    problem: L1Problem, row_scales: np.ndarray | float, max_steps: int, start: L1Solution | None = None
) -> L1Solution:
    """Iterate from `start`, or from zero, until a solution is certified or `max_steps` are used up.

    `row_scales` is one number, or one for each row. Dividing the rows of A by it must give a matrix whose
    spectral norm is at most 1.
    """
    A = problem.A
    y = problem.y
    if start is None:
        start = L1Solution(np.zeros(A.shape[1], y.dtype), np.zeros_like(y), is_optimal=False, method=_METHOD)
    if not np.any(row_scales):  # A is zero, so no step can change anything.
        return replace(start, is_optimal=True)

    x = x_new = x_anchor = start.x
    z = z_new = z_anchor = start.z
    x_scale = norm(y / row_scales)
    z_scale = problem.penalty.positive_weights.mean()
    balance = math.sqrt(len(x))  # The expected size of z over that of x, each relative to its scale.
    restart_rule = _RestartRule()
    epoch_length = 0  # The number of iterations since the last restart.

    for iteration in range(1, max_steps + 1):
        # 1. Take a step of Chambolle & Pock's method.
        step_ratio = balance * z_scale / x_scale
        x_new, z_new = _chambolle_pock_step(problem, x, z, step_ratio, row_scales)
        epoch_length += 1

        # 2. Now and then, measure the move and decide whether to restart.
        is_check = iteration % _CHECK_INTERVAL == 0
        if is_check or epoch_length == 1:
            move = math.hypot(step_ratio * norm(x_new - x), norm(row_scales * (z_new - z)))
            restart_rule.observe(move, is_first=epoch_length == 1)

        if is_check and restart_rule.is_due(epoch_length, iteration):
            # 3a. Stop if the new point is optimal. Otherwise rebalance the steps, and make it the anchor.
            solution = problem.certify(x_new, z_new, _METHOD)
            if solution.is_optimal:
                return solution
            x_distance = norm(x_new - x_anchor) / x_scale
            z_distance = norm(row_scales * (z_new - z_anchor)) / z_scale
            balance = _updated_balance(balance, x_distance, z_distance)
            x = x_anchor = x_new
            z = z_anchor = z_new
            epoch_length = 0
        else:
            # 3b. Reflect the step, and average the result with the anchor.
            x = _halpern_average(x_new, x, x_anchor, epoch_length)
            z = _halpern_average(z_new, z, z_anchor, epoch_length)
    return L1Solution(x_new, z_new, is_optimal=False, method=_METHOD)


def _chambolle_pock_step(
    problem: L1Problem, x: np.ndarray, z: np.ndarray, step_ratio: float, row_scales: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the next x and z, and record the step in the log."""
    A = problem.A
    x_step = _STEP_SAFETY / step_ratio
    z_step = _STEP_SAFETY * step_ratio / row_scales**2

    x_new = problem.penalty.soft_threshold(x + adjoint(A)(z * x_step), x_step)
    extrapolated_residual = problem.y - forward(A)(2 * x_new - x)
    z_new = z + z_step * extrapolated_residual
    if problem.radius:
        z_new = _shrink_norm(z_new, z_step * problem.radius)

    problem.log.count_products(A, 2)
    problem.log.record_step(norm(extrapolated_residual), lambda: x_new)
    return x_new, z_new


def _shrink_norm(v: np.ndarray, thresholds: np.ndarray | float) -> np.ndarray:
    """Apply the proximal operator of the Euclidean norm, with one step size or with one for each entry."""
    if isinstance(thresholds, np.ndarray):
        new_norm = solve_secular_equation(np.abs(v) ** 2, thresholds)
        return v * (new_norm / (new_norm + thresholds))
    return v * (1 - thresholds / max(norm(v), thresholds))


def _halpern_average(new: np.ndarray, old: np.ndarray, anchor: np.ndarray, k: int) -> np.ndarray:
    """Return k / (k + 1) (2 new - old) + anchor / (k + 1), with few temporary arrays."""
    average = new - old
    average += new
    average *= k / (k + 1)
    average += anchor * (1 / (k + 1))
    return average


def _updated_balance(balance: float, x_distance: float, z_distance: float) -> float:
    """Return the geometric mean of the old balance and the ratio of the distances that z and x travelled."""
    if min(x_distance, z_distance) < _MIN_DISTANCE:
        return balance
    return min(math.sqrt(balance * z_distance / x_distance), _MAX_BALANCE)


@dataclass
class _RestartRule:
    """Decides when to restart, from the lengths of the moves of (x, z).

    Attributes
    ----------
    first_move
        The length of the first move after the last restart.
    previous_move, latest_move
        The last two lengths that were observed.
    """

    first_move: float = math.inf
    previous_move: float = math.inf
    latest_move: float = math.inf

    def observe(self, move: float, is_first: bool) -> None:
        """Note the length of a move, and whether it is the first after a restart."""
        if is_first:
            self.first_move = move
        self.previous_move = self.latest_move
        self.latest_move = move

    def is_due(self, epoch_length: int, iteration: int) -> bool:
        """Return whether to restart, `epoch_length` iterations after the last restart."""
        has_shrunk = self.latest_move <= _SUFFICIENT_DECAY * self.first_move
        has_stalled = self.previous_move < self.latest_move <= _NECESSARY_DECAY * self.first_move
        is_overdue = epoch_length >= _MAX_EPOCH_FRACTION * iteration
        return has_shrunk or has_stalled or is_overdue
