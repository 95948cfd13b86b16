"""Continuation for any l1 problem: the method "continuation" of `bp`, `bpdn` and `lasso`.

It solves a sequence of lassos, called stages. FISTA solves each one roughly, starting from the answer to the
one before. How lam changes from stage to stage depends on the problem:

- For the lasso, lam falls to the given value.
- For `bpdn`, a secant search finds the lam at which |A x - y| equals the radius.
- For `bp`, the method of multipliers drives the residual to zero.

This needs few products if the columns of the support are well conditioned. Otherwise it is slow, so the
caller can make it give up early.
"""

import math
import sys

import numpy as np

from csbench.toolkit import norm
from csbench_plugins.solvers.l1._problem import L1Problem, L1Solution
from csbench_plugins.solvers.l1._working_sets import WorkingSetFista
from csbench_plugins.solvers.l1.fista import RestartedFista

_METHOD = "continuation"

#: Every stage meets its optimality conditions to this fraction of its lam, or better.
_LOOSEST_STAGE_TOL = 0.5
#: If a certificate fails, the tolerance of the next stage is divided by this.
_TOL_DIVISOR = 4
#: When lam falls, it is multiplied by this. It is also the most that the secant search lowers it by.
_LAM_FACTOR = 0.3
#: The secant search multiplies lam by at most this.
_MAX_LAM_GROWTH = 2.0
#: Below this fraction of the first lam, rounding error spoils the dual point.
_MIN_LAM_FRACTION = 1e-9
#: In the method of multipliers, lam falls whenever a stage has not cut the residual to this fraction.
_REQUIRED_PROGRESS = 0.05
#: The tolerance of the next stage is this fraction of the relative change of lam^2, in the secant search,
_SECANT_TOL_FRACTION = 0.03
#: or this fraction of the relative change of the dual point, in the method of multipliers.
_MULTIPLIER_TOL_FRACTION = 0.1


class LassoContinuation:
    """A sequence of stages that can be given up, and resumed later from where it stopped."""

    def __init__(self, problem: L1Problem) -> None:
        self._problem = problem
        self._fista, correlations = _start_fista(problem)
        self._lam_max = float(problem.penalty.dual_norms(correlations).max()) or 1.0

        self._lam = max(_LAM_FACTOR * self._lam_max, problem.lam)
        self._stage_tol = _LOOSEST_STAGE_TOL

        # The start, x = 0, counts as a stage at lam_max. Its residual is y, which has unit length.
        self._previous_lam = self._lam_max
        self._previous_residual_norm = 1.0
        self._previous_stage_tol = _LOOSEST_STAGE_TOL
        self._previous_z = np.zeros_like(problem.y)

    def run(self, max_steps: int, max_stage_steps: int = sys.maxsize) -> L1Solution:
        """Take up to `max_steps` steps, but give up at a stage that needs more than `max_stage_steps`."""
        problem = self._problem
        fista = self._fista
        last_step = problem.log.steps + max_steps

        while problem.lam or self._lam > _MIN_LAM_FRACTION * self._lam_max:
            # 1. Solve the lasso of this stage.
            allowed_steps = min(max_stage_steps, last_step - problem.log.steps)
            if not fista.minimize(self._lam, self._stage_tol, allowed_steps):
                break
            was_precise = self._stage_tol <= problem.tol
            z = fista.shifted_residual() / self._lam

            # 2. Choose the next stage, and measure how far this one was from the problem itself.
            if problem.lam:
                mismatch = self._lower_lam()
            elif problem.radius:
                mismatch = self._take_secant_step(norm(fista.residual))
            else:
                mismatch = self._update_multipliers(z, norm(fista.residual))

            # 3. If this stage should have solved the problem, check its certificate.
            if was_precise and mismatch <= problem.tol:
                solution = problem.certify(fista.solution(), z, _METHOD)
                if solution.is_optimal:
                    return solution
                self._stage_tol = min(self._stage_tol, self._previous_stage_tol) / _TOL_DIVISOR
            self._previous_z = z
            self._previous_stage_tol = self._stage_tol
        return L1Solution(fista.solution(), self._previous_z, is_optimal=False, method=_METHOD)

    def _lower_lam(self) -> float:
        """For the lasso: move lam towards its final value. Return the relative excess of this stage's lam."""
        final_lam = self._problem.lam
        mismatch = self._lam / final_lam - 1
        self._lam = max(_LAM_FACTOR * self._lam, final_lam)
        self._set_stage_tol(_LOOSEST_STAGE_TOL if self._lam > final_lam else 0.0)
        return mismatch

    def _take_secant_step(self, residual_norm: float) -> float:
        """For `bpdn`: aim lam at the radius. Return the distance of this stage's residual from the radius.

        While the support stays the same, |y - A x|^2 is a linear function of lam^2.
        """
        lam = self._lam
        radius = self._problem.radius

        slope = 0.0
        if lam != self._previous_lam:
            slope = (residual_norm**2 - self._previous_residual_norm**2) / (lam**2 - self._previous_lam**2)
        max_slope = (residual_norm / lam) ** 2  # That of a line through the origin.
        if not 0 < slope < max_slope:
            slope = max_slope or 1.0

        squared_factor = 1 + (radius**2 - residual_norm**2) / (slope * lam**2)
        squared_factor = min(max(squared_factor, _LAM_FACTOR**2), _MAX_LAM_GROWTH**2)
        self._previous_lam = lam
        self._previous_residual_norm = residual_norm
        self._lam = lam * math.sqrt(squared_factor)
        self._set_stage_tol(_SECANT_TOL_FRACTION * abs(squared_factor - 1))
        return abs(residual_norm - radius)

    def _update_multipliers(self, z: np.ndarray, residual_norm: float) -> float:
        """For `bp`: add lam z to y, which undoes the lasso's shrinkage. Return this stage's residual norm."""
        if residual_norm > max(_REQUIRED_PROGRESS * self._previous_residual_norm, self._problem.tol):
            self._lam *= _LAM_FACTOR
        self._previous_residual_norm = residual_norm
        self._fista.y_shift = self._lam * z
        self._set_stage_tol(_MULTIPLIER_TOL_FRACTION * norm(z - self._previous_z) / (norm(z) or 1.0))
        return residual_norm

    def _set_stage_tol(self, tol: float) -> None:
        """Set the tolerance of the next stage, but no tighter than half of the problem's own."""
        self._stage_tol = min(max(tol, self._problem.tol / 2), _LOOSEST_STAGE_TOL)


def _start_fista(problem: L1Problem) -> tuple[RestartedFista, np.ndarray]:
    """Return the solver for the stages, and A^H y. A dense or sparse matrix is solved on working sets."""
    A = problem.A
    stored_matrix = A if isinstance(A, np.ndarray) else getattr(A, "sparse", None)
    if stored_matrix is None:
        return RestartedFista(A, problem.y, problem.penalty, problem.log), A.rmatvec(problem.y)
    fista = WorkingSetFista(stored_matrix, problem.y, problem.penalty, problem.log)
    return fista, fista.correlations
