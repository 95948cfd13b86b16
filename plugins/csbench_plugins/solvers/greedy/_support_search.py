"""What CoSaMP, subspace pursuit and hard thresholding pursuit share.

All three revise a support of k columns again and again. This module has their least-squares fit, their
pruning step, and `SupportSearch`, which keeps the best iterate and decides when to stop.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import csbench
from csbench.toolkit import adjoint, least_squares, norm, truncated_svd
from csbench_plugins.solvers._columns import column_scale_factors
from csbench_plugins.solvers.greedy._thresholding import MAX_COEFFICIENT_RATIO, largest_entries

#: A residual below this fraction of |y| is rounding error.
_ZERO_RESIDUAL = 1e-12


@dataclass(slots=True)
class SupportFit:
    """A sparse vector that comes from a least-squares fit.

    Attributes
    ----------
    support
        The indices of its entries.
    values
        The entries at those indices.
    is_stable
        False if the fit was nearly singular, so that its weakest directions were left out.
    """

    support: np.ndarray
    values: np.ndarray
    is_stable: bool


class SupportSearch:
    """The state of a solver that revises its support: the current x, the best x so far, and when to stop.

    Attributes
    ----------
    A
        The matrix with unit columns. Of each group of parallel columns, all but one are set to zero.
    k
        The size of the support, which is at most m.
    x
        The current iterate, as coefficients of the unit columns.
    """

    def __init__(
        self,
        A: np.ndarray,
        y: np.ndarray,
        k: int,
        max_iterations: int,
        patience: int,
        callback: Callable[..., object] | None,
    ) -> None:
        self._column_factors = column_scale_factors(A)
        self.A = A * self._column_factors
        self.k = min(k, len(y))
        self.x = np.zeros(A.shape[1], y.dtype)

        self._y = y
        self._y_norm = norm(y)
        self._max_iterations = max_iterations
        self._patience = patience
        self._callback = callback

        self._residual = y
        self._residual_norms = [self._y_norm]  # The first entry is for x = 0.
        self._iterations = 0
        self._best_x = self.x
        self._best_iteration = 0
        self._best_is_stable = True
        self._at_fixed_point = self.k == 0 or self._y_norm == 0
        self._is_cycling = False

    def should_continue(self) -> bool:
        """Return False at a fixed point, in a cycle, at the iteration limit, or when patience has run out."""
        if self._at_fixed_point or self._is_cycling:
            return False
        return self._iterations < min(self._max_iterations, self._best_iteration + self._patience)

    def correlations(self) -> np.ndarray:
        """Return A^H (y - A x), the correlation of each column with the current residual."""
        return adjoint(self.A)(self._residual)

    def fit(self, support: np.ndarray) -> SupportFit:
        """Fit y by least squares on the given columns.

        If the fit is nearly singular, its weakest directions are left out so that it stays bounded.
        """
        support = np.sort(support)
        columns = self.A[:, support]
        values = least_squares(columns, self._y)
        max_norm = MAX_COEFFICIENT_RATIO * self._y_norm
        if norm(values) <= max_norm:
            return SupportFit(support, values, is_stable=True)

        # An exact fit by fewer than m columns leaves nothing that it could amplify.
        if len(support) < len(self._y) and norm(self._y - columns @ values) <= _ZERO_RESIDUAL * self._y_norm:
            return SupportFit(support, values, is_stable=True)

        U, singular_values, Vh = truncated_svd(columns)
        components = adjoint(U)(self._y) / singular_values
        squared_norms_so_far = np.cumsum(np.abs(components) ** 2)
        components[squared_norms_so_far > max_norm**2] = 0
        return SupportFit(support, adjoint(Vh)(components), is_stable=False)

    def prune(self, fit: SupportFit) -> SupportFit:
        """Keep the k largest entries of a fit."""
        kept = largest_entries(fit.values, min(self.k, len(fit.values)))
        return SupportFit(fit.support[kept], fit.values[kept], fit.is_stable)

    def move_to(self, fit: SupportFit) -> None:
        """End an iteration: make the fit the current x, and update the residual and the best iterate."""
        self.x = np.zeros_like(self.x)
        self.x[fit.support] = fit.values
        self._residual = self._y - self.A @ self.x
        self._iterations += 1
        if self._callback:
            self._callback(self.x * self._column_factors, products=2 * self._iterations)

        # A residual norm that has occurred before shows that the same iterate has occurred before.
        residual_norm = norm(self._residual)
        is_exact = residual_norm <= _ZERO_RESIDUAL * self._y_norm
        self._at_fixed_point = is_exact or residual_norm == self._residual_norms[-1]
        self._is_cycling = residual_norm in self._residual_norms

        if residual_norm < self._residual_norms[self._best_iteration]:
            self._best_x = self.x
            self._best_iteration = self._iterations
            self._best_is_stable = fit.is_stable
        self._residual_norms.append(residual_norm)

    def recovery(self) -> csbench.Recovery:
        """Return the iterate with the smallest residual, in the units of the original columns."""
        return csbench.Recovery(
            self._best_x * self._column_factors,
            iterations=self._iterations,
            products=2 * self._iterations,
            converged=self._at_fixed_point and self._best_is_stable,
            trace={"residual": self._residual_norms[1:]},
        )
