"""An l1 problem in either of its two forms, and the duality gap that certifies a solution.

Every method behind `bp`, `bpdn` and `lasso` takes an `L1Problem` and returns an `L1Solution`. No method is
trusted to be right: `L1Problem.certify` checks its answer against a dual point.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from csbench.toolkit import adjoint, forward, norm
from csbench_plugins.solvers.l1._iteration_log import IterationLog
from csbench_plugins.solvers.l1._penalty import L1Penalty

#: A residual below this fraction of |y| is rounding error.
_NEGLIGIBLE_RESIDUAL = 1e-9
#: A residual counts as orthogonal to the columns if it correlates with them this many times as much as y.
_ORTHOGONALITY_TOL = 1e-8

#: By default a method may take this number divided by n steps, so that a large image takes seconds and not
#: minutes. The result is kept between the two limits below.
_DEFAULT_WORK = 2**27
_MIN_DEFAULT_STEPS = 1000
_MAX_DEFAULT_STEPS = 10_000


@dataclass(slots=True)
class L1Solution:
    """The point at which one method ended.

    Attributes
    ----------
    x
        The primal point, which is the answer.
    z
        The dual point. For the lasso its optimal value is (y - A x) / lam.
    is_optimal
        Whether x is certified as a solution.
    method
        The name of the method, which is reported as `Recovery.method`.
    """

    x: np.ndarray
    z: np.ndarray
    is_optimal: bool
    method: str


class _DualTerms(NamedTuple):
    """The parts of a duality gap that depend on the correlations c = A^H z.

    Attributes
    ----------
    dual_norm
        The largest |c| / w. Dividing z by this makes it feasible for the dual problem.
    unpenalized_violation
        The largest correlation on an entry of weight zero, where an optimal z has none.
    inner_product
        The real part of c^H x, over the entries of positive weight.
    """

    dual_norm: float
    unpenalized_violation: float
    inner_product: float


@dataclass(slots=True)
class L1Problem:
    """One l1 problem, together with the log and the limits of its solve.

    If `lam` is positive, it is the lasso:   minimise |A x - y|^2 / 2 + lam penalty(x).
    Otherwise it is basis pursuit:           minimise penalty(x) subject to |A x - y| <= radius.

    Attributes
    ----------
    A, y
        The matrix or operator, and the measurements. The methods expect y to have about unit length.
    penalty
        The weighted l1 norm.
    log
        The record of steps and products, which all methods share.
    tol
        The largest optimality error that is certified.
    radius, lam
        The parameter of either form. At most one of them is positive.
    max_iterations
        The user's limit on the steps, or None.
    """

    A: Any
    y: np.ndarray
    penalty: L1Penalty
    log: IterationLog
    tol: float
    radius: float = 0.0
    lam: float = 0.0
    max_iterations: int | None = None

    def step_limit(self) -> int:
        """Return the user's limit on the steps, or else the default limit for one method."""
        if self.max_iterations is not None:
            return self.max_iterations
        steps = _DEFAULT_WORK // self.A.shape[1]
        return min(max(steps, _MIN_DEFAULT_STEPS), _MAX_DEFAULT_STEPS)

    def remaining_steps(self) -> int:
        """Return how many steps the next method may take.

        All methods share a limit that the user gave. Without one, each method gets the whole default.
        """
        if self.max_iterations is None:
            return self.step_limit()
        return self.max_iterations - self.log.steps

    def certify(self, x: np.ndarray, z: np.ndarray, method: str, tol: float | None = None) -> L1Solution:
        """Check x against the dual point z, to the problem's tolerance unless another is given."""
        is_optimal = self.optimality_error(x, z) <= (tol or self.tol)
        return L1Solution(x, z, is_optimal, method)

    def optimality_error(self, x: np.ndarray, z: np.ndarray) -> float:
        """Return the larger of the relative duality gap of (x, z) and the infeasibility of x over |y|."""
        self.log.count_products(self.A, 2)
        residual = self.y - forward(self.A)(x)
        correlations = adjoint(self.A)(z)
        if self.lam:
            return self.lasso_gap(x, residual, z * self.lam, correlations * self.lam)
        return self._basis_pursuit_error(x, residual, z, correlations)

    def lasso_gap(
        self, x: np.ndarray, residual: np.ndarray, u: np.ndarray, correlations: np.ndarray
    ) -> float:
        """Return the lasso's relative duality gap, for the dual point u = lam z with correlations A^H u."""
        terms = self._dual_terms(x, correlations)
        shrinkage = self.lam / max(terms.dual_norm, self.lam)  # This factor makes u feasible.
        penalty_term = self.lam * self.penalty.value(x)
        objective = norm(residual) ** 2 / 2 + penalty_term
        gap = norm(residual - shrinkage * u) ** 2 / 2 + penalty_term - shrinkage * terms.inner_product
        relative_gap = gap / (objective + _NEGLIGIBLE_RESIDUAL**2)
        return max(relative_gap, terms.unpenalized_violation / self.lam)

    def _basis_pursuit_error(
        self, x: np.ndarray, residual: np.ndarray, z: np.ndarray, correlations: np.ndarray
    ) -> float:
        """Return the optimality error for basis pursuit.

        Any z with |A^H z| <= w gives Re z^H y - radius |z| as a lower bound on the optimum. The gap is taken
        for the nearby problem whose data or radius x meets exactly, so that infeasibility is not counted
        twice. If no x is feasible, those with the smallest residual count as feasible.
        """
        terms = self._dual_terms(x, correlations)
        residual_norm = norm(residual)
        infeasibility = (residual_norm - self.radius) / norm(self.y)
        lower_bound = terms.inner_product
        if infeasibility > _NEGLIGIBLE_RESIDUAL and self._minimizes_residual(x, residual):
            infeasibility = 0.0
        elif self.radius:
            lower_bound += np.vdot(z, residual).real - max(residual_norm, self.radius) * norm(z)

        objective = self.penalty.value(x)
        if objective == 0:
            return infeasibility
        if terms.dual_norm > 0:
            relative_gap = 1 - lower_bound / (terms.dual_norm * objective)
            return max(relative_gap, terms.unpenalized_violation / terms.dual_norm, infeasibility)
        return math.inf

    def _dual_terms(self, x: np.ndarray, correlations: np.ndarray) -> _DualTerms:
        dual_norm = self.penalty.dual_norms(correlations).max()
        inner_product = np.vdot(correlations, x).real
        violation = 0.0
        unpenalized = self.penalty.unpenalized
        if len(unpenalized):
            inner_product -= np.vdot(correlations[unpenalized], x[unpenalized]).real
            slopes = self._feasible_slopes(x, correlations)
            violation = slopes[unpenalized].max() / self.penalty.positive_weights.max()
        return _DualTerms(float(dual_norm), float(violation), float(inner_product))

    def _feasible_slopes(self, x: np.ndarray, correlations: np.ndarray) -> np.ndarray:
        """Return the sizes of the correlations, with zero where x >= 0 forbids a move along them."""
        slopes = np.abs(correlations)
        if self.penalty.nonnegative:
            can_move = (x > 0) | (correlations > 0)
            return np.where(can_move, slopes, 0.0)
        return slopes

    def _minimizes_residual(self, x: np.ndarray, residual: np.ndarray) -> bool:
        """Return whether x is a least-squares solution, so that no allowed move lowers the residual."""
        self.log.count_products(self.A, 2)
        multiply_adjoint = adjoint(self.A)
        slope_at_x = norm(self._feasible_slopes(x, multiply_adjoint(residual))) / norm(residual)
        slope_at_zero = norm(multiply_adjoint(self.y)) / norm(self.y)
        return slope_at_x <= _ORTHOGONALITY_TOL * slope_at_zero
