"""The fast iterative shrinkage-thresholding algorithm (FISTA) for the lasso:

    minimise |A x - y|^2 / 2 + lam |x|_1.

This file has two versions. `_textbook_fista` is the algorithm as Beck & Teboulle (2009) print it; read that
one first. `RestartedFista` is the faster default, which adds restarts and an adaptive step size. `bp` and
`lasso` use it too.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, adjoint, forward, norm
from csbench_plugins.solvers._linear import lipschitz_constant
from csbench_plugins.solvers._whitening import whiten_rows
from csbench_plugins.solvers.l1._default_lam import (
    default_lam,
    smallest_lam_with_zero_solution,
    squared_column_lengths,
)
from csbench_plugins.solvers.l1._fista_steps import (
    extrapolate,
    forward_and_adjoint,
    proximal_gradient_step,
    update_residual,
)
from csbench_plugins.solvers.l1._iteration_log import IterationLog
from csbench_plugins.solvers.l1._penalty import L1Penalty, PenalizedSystem, Weights, penalized_system

#: From one stage of continuation to the next, lam is multiplied by about this.
_LAM_FACTOR = 0.2
#: A stage before the last ends when its optimality conditions hold to this fraction of its lam.
_STAGE_TOL = 0.01
#: It may use the remaining iterations divided by this, or by the number of stages left if smaller.
_MAX_BUDGET_DIVISOR = 4

#: The step size is multiplied by the first factor in each iteration, and by the second if it was too long.
_STEP_GROWTH = 1.03
_STEP_SHRINKAGE = 0.6


@csbench.solver(
    cite="Beck & Teboulle 2009; O'Donoghue & Candes 2015",
    matrix_free=True,
    complex_data=True,
    added=("weights", "nonnegative", "whiten", "textbook"),
)
def fista(
    A: Any,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    lam: Positive | None = None,
    tol: Positive = 1e-3,
    max_iterations: Count = 5000,
    weights: Weights | None = None,
    nonnegative: bool = False,
    whiten: bool = False,
    textbook: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """The lasso, min |A x - y|^2 / 2 + lam |x|_1, by FISTA with restarts and continuation.

    Each step takes a gradient step from an extrapolated point, and soft-thresholds the result.

    Unless `textbook` is true, it departs from Beck & Teboulle in four ways, none of which changes the
    minimiser. The momentum restarts when it points uphill (O'Donoghue & Candes). lam falls in stages from
    max|A'y|. The step size is found by backtracking, and may grow again. The step of each entry is scaled to
    the length of its column.

    Parameters
    ----------
    lam
        The penalty's factor. Without noise it defaults to 1e-6 max|A'y|, which approaches basis pursuit.
        With noise it is noise_std times the columns' root mean square length, times sqrt(log(n/m)) where
        that exceeds 1.
    tol
        It stops, and has converged, when the optimality conditions hold to this share of lam.
    max_iterations
        The most steps, over all stages.
    weights
        The w of the penalty sum w|x|, as for `bp`: an array, or a file that holds one.
    nonnegative
        Whether x is real and at least zero.
    whiten
        Whether to make the rows orthonormal first, which helps with an ill-conditioned A and nearly exact
        data. The misfit, and so lam, is then that of the new rows.
    textbook
        Whether to run the algorithm exactly as Beck & Teboulle print it: from x = 0, at one lam, without
        restarts, and with the constant step size 1/L, where L is the largest eigenvalue of A'A. One
        iteration is then one step of the paper.
    """
    log = IterationLog(A, callback)
    if whiten:
        A, y, noise_std = whiten_rows(A, y, noise_std)
    system = penalized_system(A, y, weights, nonnegative)
    if textbook and lam is not None:
        return _textbook_fista(system, lam, tol, max_iterations, log)

    lam_max = smallest_lam_with_zero_solution(system)
    log.count_products(system.A, 1)
    if lam is None:
        lam = default_lam(A, noise_std, lam_max)
    if textbook:
        return _textbook_fista(system, lam, tol, max_iterations, log)
    return _fista_with_continuation(system, lam, lam_max, tol, max_iterations, log)


def _textbook_fista(
    system: PenalizedSystem, lam: float, tol: float, max_iterations: int, log: IterationLog
) -> csbench.Recovery:
    """Run Beck & Teboulle's "FISTA with constant stepsize". Their extrapolated point y_k is called v here."""
    A, y, penalty = system
    L = lipschitz_constant(A)
    x = v = np.zeros(A.shape[1], y.dtype)
    A_x = A_v = np.zeros_like(y)
    t = 1.0

    for _ in range(max_iterations):
        # 1. Take a gradient step from v, and soft-threshold it.
        gradient = adjoint(A)(A_v - y)
        x_new = penalty.soft_threshold(v - gradient / L, lam / L)
        violation = L * np.max(np.abs(x_new - v) / penalty.positive_weights)

        # 2. Update t.
        t_new = (1 + math.sqrt(1 + 4 * t**2)) / 2

        # 3. Extrapolate. A v follows by linearity, so an iteration takes only two products.
        momentum = (t - 1) / t_new
        v = x_new + momentum * (x_new - x)
        A_x_new = forward(A)(x_new).copy()  # An operator may reuse the array that it returns.
        A_v = A_x_new + momentum * (A_x_new - A_x)

        x = x_new
        A_x = A_x_new
        t = t_new
        log.count_products(A, 2)
        log.record_step(norm(y - A_x), x.copy)
        if violation <= tol * lam:
            return log.recovery(x, converged=True)
    return log.recovery(x, converged=False)


def _fista_with_continuation(
    system: PenalizedSystem, lam: float, lam_max: float, tol: float, max_iterations: int, log: IterationLog
) -> csbench.Recovery:
    """Solve roughly at values that fall from `lam_max` towards lam, and then precisely at lam itself."""
    A, y, penalty = system
    all_entries_penalized = len(penalty.unpenalized) == 0
    if lam_max == 0 or (lam_max <= lam and all_entries_penalized):
        return log.recovery(np.zeros(A.shape[1], y.dtype), converged=True)

    stage_count = max(math.ceil(math.log(lam / lam_max) / math.log(_LAM_FACTOR)), 1)
    intermediate_lams = np.geomspace(lam_max, lam, stage_count + 1)[1:-1].tolist()
    solver = RestartedFista(A, y, penalty, log)
    for stage, stage_lam in enumerate(intermediate_lams):
        # A stage gets only a part of the remaining iterations, so that the last lam is always reached.
        budget_divisor = min(stage_count - stage, _MAX_BUDGET_DIVISOR)
        solver.minimize(stage_lam, _STAGE_TOL, (max_iterations - log.steps) // budget_divisor)
    converged = solver.minimize(lam, tol, max_iterations - log.steps)
    return log.recovery(solver.solution(), converged)


class RestartedFista:
    """FISTA with restarts and backtracking. It keeps its state, so that it can go on with another lam.

    Attributes
    ----------
    x
        The current iterate.
    residual
        The residual y - A x.
    y_shift
        None, or a vector that is added to y in the objective. The method of multipliers sets it.
    log
        The record of steps and products.
    """

    def __init__(self, A: Any, y: np.ndarray, penalty: L1Penalty, log: IterationLog) -> None:
        self.residual = y.copy()
        self.y_shift: np.ndarray | None = None
        self.log = log
        self._y = y
        self._step_size = 1.0
        self._t = 1.0
        self.set_columns(A, penalty, np.zeros(A.shape[1], y.dtype))

    def set_columns(self, A: Any, penalty: L1Penalty, x: np.ndarray) -> None:
        """Go on with another matrix, from an x that leaves the residual as it is."""
        self.x = x
        self._A = A
        self._penalty = penalty
        self._multiply, self._multiply_adjoint = forward_and_adjoint(A)
        self._squared_lengths = squared_column_lengths(A)
        self._v = x.copy()  # The extrapolated point.
        self._v_residual = self.residual.copy()

    def solution(self) -> np.ndarray:
        """Return the current x."""
        return self.x

    def shifted_residual(self) -> np.ndarray:
        """Return y + y_shift - A x."""
        return self.residual if self.y_shift is None else self.residual + self.y_shift

    def minimize(self, lam: float, tol: float, max_steps: int) -> bool:
        """Iterate until the optimality conditions hold to `tol * lam`. Return whether they do."""
        x_new = np.empty_like(self.x)
        new_residual = np.empty_like(self.residual)
        for _ in range(max_steps):
            # 1. Take a gradient step from v, and soft-threshold it.
            residual_norm, violation, alignment = self._backtracking_step(lam, x_new, new_residual)

            # 2. Update t. It restarts from 1 if the momentum points uphill (O'Donoghue & Candes 2015).
            t = 1.0 if alignment < 0 else self._t
            self._t = (1 + math.sqrt(1 + 4 * t * t)) / 2

            # 3. Extrapolate. The residual of v follows by linearity, which saves a product.
            momentum = (t - 1) / self._t
            extrapolate(x_new, self.x, momentum, self._v)
            extrapolate(new_residual, self.residual, momentum, self._v_residual)

            # Swap the arrays, so that the next iteration writes into the old ones.
            self.x, x_new = x_new, self.x
            self.residual, new_residual = new_residual, self.residual
            self.log.record_step(residual_norm, self.solution)
            if violation <= tol * lam:
                return True
        return False

    def _backtracking_step(
        self, lam: float, x_new: np.ndarray, new_residual: np.ndarray
    ) -> tuple[float, float, float]:
        """Write the next iterate and its residual, reducing the step size until the curvature allows it.

        Return the norm of the residual, and the violation and alignment of `proximal_gradient_step`.
        """
        penalty = self._penalty
        v_residual = self._v_residual if self.y_shift is None else self._v_residual + self.y_shift
        negative_gradient = self._multiply_adjoint(v_residual)
        products = 1
        self._step_size *= _STEP_GROWTH
        while True:
            squared_move, violation, alignment = proximal_gradient_step(
                self._v,
                negative_gradient,
                self._step_size,
                lam,
                self._squared_lengths,
                penalty.weights,
                penalty.positive_weights,
                penalty.nonnegative,
                self.x,
                x_new,
            )
            A_x_new = self._multiply(x_new)
            products += 1
            residual_norm, squared_A_move = update_residual(self._y, A_x_new, self._v_residual, new_residual)
            is_too_long = self._step_size * squared_A_move > squared_move
            if not is_too_long:  # An overflow to NaN ends the loop here too.
                self.log.count_products(self._A, products)
                return residual_norm, violation, alignment
            self._step_size *= _STEP_SHRINKAGE
