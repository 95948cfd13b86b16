"""An l1 problem in either of its forms, and the proof that a point solves it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from csbench.toolkit import adjoint, forward, norm
from csbench_plugins.solvers.l1._log import Log
from csbench_plugins.solvers.l1._penalty import Penalty

_ROUNDING, _ORTHOGONAL = 1e-9, 1e-8


class Attempt(NamedTuple):
    """Where a method ended: x, a dual point, and whether they passed the certificate."""

    x: np.ndarray
    z: np.ndarray
    optimal: bool


@dataclass
class Task:
    """With `lam`, min |A x - y|^2 / 2 + lam penalty(x). Else min penalty(x) with |A x - y| <= `radius`."""

    A: Any
    y: np.ndarray
    penalty: Penalty
    log: Log
    tol: float
    radius: float = 0.0
    lam: float = 0.0

    def judged(self, x: np.ndarray, z: np.ndarray, tol: float | None = None) -> Attempt:
        return Attempt(x, z, self.shortfall(x, z) <= (tol or self.tol))

    def shortfall(self, x: np.ndarray, z: np.ndarray) -> float:
        """The larger of x's relative duality gap against z and its infeasibility as a share of |y|.

        Scaled so that it pulls no entry by more than 1, any z bounds the optimum from below by
        Re z'y - radius |z|. The gap is that of the problem whose data or radius x meets exactly, so that
        infeasibility is not counted twice. Where no x is feasible, those of least residual count as feasible.
        """
        self.log.spend(self.A, 2)
        r, correlations = self.y - forward(self.A)(x), adjoint(self.A)(z)
        if self.lam:
            return self.lasso_gap(x, r, z * self.lam, correlations * self.lam)
        distance, objective = norm(r), self.penalty(x)
        peak, stray, bound = self._dual_terms(x, correlations)
        excess = (distance - self.radius) / norm(self.y)
        if excess > _ROUNDING and self._fits_best(x, r):
            excess = 0.0
        elif self.radius:
            bound += np.vdot(z, r).real - max(distance, self.radius) * norm(z)
        if not objective:
            return excess
        return max(1 - bound / (peak * objective), stray / peak, excess) if peak > 0 else math.inf

    def lasso_gap(self, x: np.ndarray, r: np.ndarray, u: np.ndarray, correlations: np.ndarray) -> float:
        """The relative duality gap of x, with residual r, against the dual point u, given A'u."""
        peak, stray, bound = self._dual_terms(x, correlations)
        shrink, cost = self.lam / max(peak, self.lam), self.lam * self.penalty(x)
        gap = norm(r - shrink * u) ** 2 / 2 + cost - shrink * bound
        return max(gap / (norm(r) ** 2 / 2 + cost + _ROUNDING**2), stray / self.lam)

    def _dual_terms(self, x: np.ndarray, correlations: np.ndarray) -> tuple[float, float, float]:
        """The largest pull; the largest on an entry of weight zero, which should feel none; and Re x'A'z."""
        pulls, free = self.penalty.pulls(correlations), self.penalty.free
        bound, stray = np.vdot(correlations, x).real, 0.0
        if len(free):
            bound -= np.vdot(correlations[free], x[free]).real
            stray = self._slopes(x, correlations)[free].max() / self.penalty.divisors.max()
        return float(pulls.max()), float(stray), float(bound)

    def _slopes(self, x: np.ndarray, correlations: np.ndarray) -> np.ndarray:
        """The sizes of the correlations, where x may move along them."""
        return np.abs(correlations) * ((x > 0) | (correlations > 0) if self.penalty.nonnegative else 1)

    def _fits_best(self, x: np.ndarray, r: np.ndarray) -> bool:
        self.log.spend(self.A, 2)
        back = adjoint(self.A)
        return norm(self._slopes(x, back(r))) / norm(r) <= _ORTHOGONAL * norm(back(self.y)) / norm(self.y)
