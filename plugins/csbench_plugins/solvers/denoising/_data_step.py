"""The step that pulls an image towards the measurements, for any matrix or operator."""

import math
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, common_row_length, forward, norm, truncated_svd

#: The number of random vectors from which the size of an operator's entries is estimated.
_PROBES = 8
#: A dense matrix is factorised if its shorter side is at most this long.
_MAX_FACTORIZED_SIDE = 512
#: Conjugate gradients stop when the gradient has fallen to this fraction of its size without any correction.
_CG_TOLERANCE = 1e-3
_MAX_CG_STEPS = 20


def rms_row_length(A: Any) -> float:
    """Return the root mean square of the lengths of A's rows. For an operator it is an estimate."""
    m = A.shape[0]
    if isinstance(A, np.ndarray):
        return float(np.linalg.norm(A)) / math.sqrt(m)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, m)).astype(A.dtype)
    squared_lengths = [norm(adjoint(A)(probe)) ** 2 for probe in signs]
    return math.sqrt(np.mean(squared_lengths) / m)


class DataStep:
    """Finds the x that minimises |A x - y|^2 / c^2 + weight |x - v|^2, where c is the length of a row of A.

    With a weight of zero, that is the projection of v on the solutions of A x = y. The answer is exact if the
    rows are orthogonal and of one length, or if A is a small dense matrix. Otherwise it comes from conjugate
    gradients, which start from the correction x - v of the previous call.

    Attributes
    ----------
    row_length
        c. It converts the noise in y to the units of the image.
    """

    def __init__(self, A: Any, y: np.ndarray) -> None:
        self._A = A
        self._y = y
        self._dense_products = 0
        common_length = common_row_length(A)
        self._has_orthogonal_rows = common_length is not None
        self.row_length = common_length or rms_row_length(A)
        self._correction = np.zeros(A.shape[1], y.dtype)
        self._svd = None
        is_small_matrix = isinstance(A, np.ndarray) and min(A.shape) <= _MAX_FACTORIZED_SIDE
        if is_small_matrix and not self._has_orthogonal_rows:
            self._svd = truncated_svd(A)

    @property
    def products(self) -> int:
        """The number of products with A or its adjoint so far. An operator counts its own."""
        return getattr(self._A, "products", self._dense_products)

    def __call__(self, v: np.ndarray, weight: float) -> np.ndarray:
        """Return the minimiser, in the shape of v."""
        residual = self.residual(v)
        shift = weight * self.row_length**2
        if self._has_orthogonal_rows:
            correction = self._apply_adjoint(residual) / (self.row_length**2 + shift)
        elif self._svd:
            U, s, Vh = self._svd
            self._dense_products += 1  # The factors take the place of A's adjoint.
            correction = adjoint(Vh)(adjoint(U)(residual) * s / (s**2 + shift))
        else:
            correction = self._conjugate_gradients(residual, shift)
        return v + correction.reshape(v.shape)

    def residual(self, image: np.ndarray) -> np.ndarray:
        """Return y - A x for an image x."""
        return self._y - self._apply(image.ravel())

    def _conjugate_gradients(self, residual: np.ndarray, shift: float) -> np.ndarray:
        """Minimise |A d - residual|^2 + shift |d|^2 over the correction d."""
        small_gradient = _CG_TOLERANCE * norm(self._apply_adjoint(residual))
        if small_gradient == 0:
            return np.zeros_like(self._correction)

        d = self._correction
        misfit = residual - self._apply(d)
        descent = self._apply_adjoint(misfit) - shift * d
        descent_norm = norm(descent)
        direction = descent
        for _ in range(_MAX_CG_STEPS):
            if descent_norm <= small_gradient:
                break
            measured_direction = self._apply(direction)
            curvature = norm(measured_direction) ** 2 + shift * norm(direction) ** 2
            step = descent_norm**2 / curvature
            d = d + step * direction
            misfit = misfit - step * measured_direction

            previous_norm = descent_norm
            descent = self._apply_adjoint(misfit) - shift * d
            descent_norm = norm(descent)
            direction = descent + (descent_norm / previous_norm) ** 2 * direction
        self._correction = d
        return d

    def _apply(self, x: np.ndarray) -> np.ndarray:
        self._dense_products += 1
        return forward(self._A)(x)

    def _apply_adjoint(self, r: np.ndarray) -> np.ndarray:
        self._dense_products += 1
        return adjoint(self._A)(r)
