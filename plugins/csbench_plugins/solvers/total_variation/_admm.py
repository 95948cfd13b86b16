"""The steps of ADMM for total variation (Goldstein & Osher 2009), for an A'A that the FFT diagonalises.

The solver `tv` runs the loop. ADMM gives the image's differences D x a variable of their own, the field d:

    minimise  sum over pixels of |d|  subject to  d = D x  and  |A x - y| <= radius.

It updates x, then d, and then u, the scaled dual variable of the constraint d = D x.

The FFT diagonalises D'D only if the differences are periodic. So the field also holds the differences that
wrap round the edges of the image. They are not penalised, which leaves the problem unchanged.
"""

import math
from dataclasses import dataclass

import numpy as np

from csbench.toolkit import kernel, norm
from csbench_plugins.solvers._arithmetic import abs2
from csbench_plugins.solvers._data_constraint import solve_secular_equation
from csbench_plugins.solvers.total_variation._fourier import FourierDiagonalization

#: The factor of over-relaxation. Plain ADMM has 1.
_RELAXATION = 1.5
#: The threshold is doubled or halved when one residual is this many times the other.
_MAX_IMBALANCE = 5.0
#: The threshold changes at most this often, so that ADMM ends with a fixed one and converges.
_MAX_THRESHOLD_CHANGES = 30
#: Differences below this fraction of the image's norm count as those of a flat image.
_FLAT_IMAGE = 1e-6


@dataclass(frozen=True)
class TvAdmmResiduals:
    """Three relative measures of how far ADMM is from the solution.

    Attributes
    ----------
    primal
        The violation of the constraint d = D x.
    dual
        The violation of the optimality condition for x.
    gap
        The fraction of the image's total variation that the dual variable does not account for.
    """

    primal: float
    dual: float
    gap: float

    @property
    def largest(self) -> float:
        return float(max(self.primal, self.dual, self.gap))


class TvAdmm:
    """The variables of ADMM, and the steps that update them.

    Attributes
    ----------
    x
        The image, as a 2-D array. It satisfies the data constraint after every step.
    d
        The field of differences, with the shape (2, rows, columns): vertical, then horizontal.
    u
        The dual variable of d = D x, multiplied by the threshold.
    threshold
        The amount by which the update of d shrinks it. It is the inverse of ADMM's penalty parameter.
    """

    def __init__(
        self, gram: FourierDiagonalization, y: np.ndarray, radius: float, back_projection: np.ndarray
    ) -> None:
        """Start from the smoothest image that satisfies the data constraint. `back_projection` is A' y."""
        self._fft = gram.fft
        laplacian = _laplacian_eigenvalues(gram)
        self._inverse_laplacian = 1 / np.where(laplacian > 0, laplacian, np.inf)
        back_projection_spectrum = self._fft.forward(back_projection)
        self._constraint = _SpectralConstraint(gram, laplacian, back_projection_spectrum, y, radius)

        spectrum = np.zeros_like(back_projection_spectrum)
        self._constraint.project(spectrum)
        self.x = self._fft.inverse(spectrum)
        self.d = _periodic_differences(self.x)
        self.u = np.zeros_like(self.d)
        self._violation = np.empty_like(self.d)  # D x - d, as it was before the last update of d.

        self._flat_norm = _FLAT_IMAGE * norm(self.x) or 1.0
        self.threshold = max(norm(self.d), self._flat_norm) / math.sqrt(self.x.size)
        self._threshold_changes = 0

    @property
    def products(self) -> int:
        """The number of FFTs so far. Each counts as one product."""
        return self._fft.count

    def update_image(self) -> None:
        """Set x to the image that minimises |D x - (d - u)|, subject to the data constraint."""
        spectrum = self._fft.forward(_periodic_adjoint(self.d - self.u)) * self._inverse_laplacian
        self._constraint.project(spectrum)
        self.x = self._fft.inverse(spectrum)

    def update_field_and_dual(self) -> None:
        """Set d to the soft thresholding of D x + u, and u to the part that the thresholding removed."""
        _shrink_field(self.x, self.d, self.u, self.threshold, self._violation)

    def residuals(self) -> TvAdmmResiduals:
        """Measure how far the last iteration was from the solution."""
        sqrt_n = math.sqrt(self.x.size)
        field = _periodic_differences(self.x)
        field[0, -1, :] = 0  # The differences that wrap round are no part of the total variation.
        field[1, :, -1] = 0
        variation = np.sqrt((np.abs(field) ** 2).sum(axis=0)).sum()
        dual_value = np.vdot(field, self.u).real / self.threshold
        return TvAdmmResiduals(
            primal=norm(self._violation) / max(norm(field), self._flat_norm),
            dual=norm(_periodic_adjoint(self._violation)) / (self.threshold * sqrt_n),
            gap=(variation - dual_value) / max(variation, self._flat_norm * sqrt_n),
        )

    def balance(self, residuals: TvAdmmResiduals) -> None:
        """Double or halve the threshold, if that is needed to bring the two residuals closer together."""
        if self._threshold_changes >= _MAX_THRESHOLD_CHANGES:
            return
        if residuals.dual > _MAX_IMBALANCE * residuals.primal:
            factor = 2.0
        elif residuals.primal > _MAX_IMBALANCE * residuals.dual:
            factor = 0.5
        else:
            return
        self.threshold *= factor
        self.u *= factor
        self._threshold_changes += 1


class _SpectralConstraint:
    """The constraint |A x - y| <= radius, written for the spectrum X of the image.

    Over the measured frequencies k, it reads

        sum_k weights_k |X_k - fit_k|^2 <= slack,

    where `fit` is the least-squares solution, and `slack` is what that solution leaves of radius^2.
    """

    def __init__(
        self,
        gram: FourierDiagonalization,
        laplacian: np.ndarray,
        back_projection_spectrum: np.ndarray,
        y: np.ndarray,
        radius: float,
    ) -> None:
        self._measured = np.flatnonzero(gram.eigenvalues)
        eigenvalues = gram.eigenvalues.take(self._measured)
        self._fit = back_projection_spectrum.take(self._measured) / eigenvalues
        self._weights = eigenvalues * _multiplicities(gram).take(self._measured)

        fitted_energy = self._weights.dot(np.abs(self._fit) ** 2)
        least_squared_misfit = max(norm(y) ** 2 - fitted_energy, 0.0)
        self._slack = radius**2 - least_squared_misfit

        # At each frequency, this compares the cost of changing D x with the cost of changing A x. The mean
        # of the image costs nothing in D x, so it always equals its fit, and any positive ratio will do.
        self._cost_ratios = np.where(laplacian > 0, laplacian, 1).take(self._measured) / eigenvalues
        self._is_not_mean = self._measured > 0

    def project(self, spectrum: np.ndarray) -> None:
        """Make a spectrum satisfy the constraint, in place, while changing the image's differences least."""
        if self._slack <= 0:
            spectrum.put(self._measured, self._fit)
            return
        # With a Lagrange multiplier, each deviation from the fit shrinks by ratio / (multiplier + ratio).
        # The secular equation gives the smallest multiplier for which the constraint holds.
        numerators = (spectrum.take(self._measured) - self._fit) * self._cost_ratios * self._is_not_mean
        relative_energies = self._weights * np.abs(numerators) ** 2 / self._slack
        multiplier = solve_secular_equation(relative_energies, self._cost_ratios)
        spectrum.put(self._measured, self._fit + numerators / (multiplier + self._cost_ratios))


def _laplacian_eigenvalues(gram: FourierDiagonalization) -> np.ndarray:
    """Return the eigenvalue of D'D at each frequency, for periodic differences D."""
    rows, columns = gram.fft.shape
    vertical = np.arange(rows)[:, None]
    horizontal = np.arange(gram.eigenvalues.shape[1])
    return 4 * np.sin(np.pi * vertical / rows) ** 2 + 4 * np.sin(np.pi * horizontal / columns) ** 2


def _multiplicities(gram: FourierDiagonalization) -> np.ndarray:
    """Return how many frequencies of the full spectrum each stored frequency stands for.

    In the half spectrum of a real image, a column also stands for its mirror image, unless it is its own.
    """
    multiplicities = np.ones(gram.eigenvalues.shape)
    if gram.fft.is_real:
        width = gram.fft.shape[1]
        horizontal = np.arange(gram.eigenvalues.shape[1])
        has_mirror_image = 2 * horizontal % width > 0
        multiplicities[:, has_mirror_image] = 2
    return multiplicities


def _periodic_differences(image: np.ndarray) -> np.ndarray:
    """Return D image: the differences to the pixels below and on the right, wrapping round at the edges."""
    return np.array([np.roll(image, -1, axis) - image for axis in (0, 1)])


def _periodic_adjoint(field: np.ndarray) -> np.ndarray:
    """Return D' field, for the D of `_periodic_differences`."""
    vertical, horizontal = field
    image = np.roll(vertical, 1, axis=0)
    image -= vertical
    image += np.roll(horizontal, 1, axis=1)
    image -= horizontal
    return image


@kernel
def _shrink_field(
    x: np.ndarray, d: np.ndarray, u: np.ndarray, threshold: float, violation: np.ndarray
) -> None:
    """Write D x - d into `violation`, and then take the over-relaxed steps of d and u, pixel by pixel."""
    rows, columns = x.shape
    for i in range(rows):
        for j in range(columns):
            has_below = i + 1 < rows
            has_right = j + 1 < columns
            i_below = i + 1 if has_below else 0
            j_right = j + 1 if has_right else 0
            violation[0, i, j] = x[i_below, j] - x[i, j] - d[0, i, j]
            violation[1, i, j] = x[i, j_right] - x[i, j] - d[1, i, j]

            # This pair is to be thresholded. Without over-relaxation it would be D x + u.
            vertical = d[0, i, j] + u[0, i, j] + _RELAXATION * violation[0, i, j]
            horizontal = d[1, i, j] + u[1, i, j] + _RELAXATION * violation[1, i, j]

            # A difference that wraps round is not penalised, so nothing is removed from it.
            vertical_square = abs2(vertical) if has_below else 0.0
            horizontal_square = abs2(horizontal) if has_right else 0.0
            removed_fraction = threshold / max(math.sqrt(vertical_square + horizontal_square), threshold)
            u[0, i, j] = removed_fraction * vertical if has_below else 0.0
            u[1, i, j] = removed_fraction * horizontal if has_right else 0.0
            d[0, i, j] = vertical - u[0, i, j]
            d[1, i, j] = horizontal - u[1, i, j]
