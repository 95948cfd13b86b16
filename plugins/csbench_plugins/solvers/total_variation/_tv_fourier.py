"""Least total variation where the FFT diagonalises A'A, by ADMM (Goldstein & Osher 2009).

The differences D x are split off as a field d. The FFT needs them periodic, so the field also holds those
that wrap round the image's edges; they cost nothing, which leaves the problem as it was.
"""

import math
from typing import Any

import numpy as np

from csbench.toolkit import kernel, norm, probe_vector
from csbench_plugins.solvers._arithmetic import abs2
from csbench_plugins.solvers._data_constraint import solve_secular_equation

_RELAXATION = 1.5
#: How far A'A may be from a convolution, which allows for an operator in single precision.
_MISMATCH = 1e-5
#: A frequency whose gain is below this share of the largest, or below the mismatch, is not measured.
_UNSEEN = 1e-11
#: The threshold is halved or doubled when one residual is this many times the other, but only so often.
_IMBALANCE, _ADAPTATIONS = 5.0, 30


class Spectrum:
    """A counted, unitary FFT of images, and the gains of A'A under it. Real images need half of it."""

    def __init__(self, response: np.ndarray) -> None:
        self.shape, self.real, self.transforms = response.shape, response.dtype.kind != "c", 0
        self.gains = self.of(response).real * math.sqrt(response.size)

    def of(self, image: np.ndarray) -> np.ndarray:
        from scipy import fft

        self.transforms += 1
        return (fft.rfft2 if self.real else fft.fft2)(image.reshape(self.shape), norm="ortho")

    def image(self, spectrum: np.ndarray) -> np.ndarray:
        from scipy import fft

        self.transforms += 1
        return (fft.irfft2 if self.real else fft.ifft2)(spectrum, self.shape, norm="ortho", overwrite_x=True)


def diagonalized(A: Any, width: int) -> Spectrum | None:
    """The spectrum of A'A, if that acts on a random image as the convolution with its impulse response."""
    n = A.shape[1]
    impulse, trial = np.eye(1, n, dtype=A.dtype)[0], probe_vector(n, A.dtype)
    spectrum = Spectrum(A.rmatvec(A.matvec(impulse)).reshape(-1, width))
    seen = spectrum.of(A.rmatvec(A.matvec(trial)))
    mismatch = norm(seen - spectrum.gains * spectrum.of(trial)) / (norm(seen) or 1.0)
    if not mismatch < _MISMATCH:
        return None
    spectrum.gains[spectrum.gains <= max(10 * mismatch, _UNSEEN) * spectrum.gains.max()] = 0
    return spectrum


@kernel
def _split(x: np.ndarray, d: np.ndarray, u: np.ndarray, threshold: float, unmet: np.ndarray) -> None:
    """unmet = D x - d. Then the relaxed steps of d and of u, which is the dual field times `threshold`."""
    rows, columns = x.shape
    for i in range(rows):
        for j in range(columns):
            below, right = i + 1 < rows, j + 1 < columns
            unmet[0, i, j] = x[i + 1 if below else 0, j] - x[i, j] - d[0, i, j]
            unmet[1, i, j] = x[i, j + 1 if right else 0] - x[i, j] - d[1, i, j]
            a = d[0, i, j] + u[0, i, j] + _RELAXATION * unmet[0, i, j]
            b = d[1, i, j] + u[1, i, j] + _RELAXATION * unmet[1, i, j]
            share = threshold / max(math.sqrt(below * abs2(a) + right * abs2(b)), threshold)
            u[0, i, j], u[1, i, j] = below * share * a, right * share * b
            d[0, i, j], d[1, i, j] = a - u[0, i, j], b - u[1, i, j]


def _differences(x: np.ndarray) -> np.ndarray:
    return np.array([np.roll(x, -1, axis) - x for axis in (0, 1)])


def _adjoint(field: np.ndarray) -> np.ndarray:
    """The adjoint of the periodic `_differences`."""
    down, across = field
    out = np.roll(down, 1, 0)
    out -= down
    out += np.roll(across, 1, 1)
    out -= across
    return out


class Splitting:
    """The image x, which always meets the data; its field d; and the scaled dual u."""

    def __init__(self, spectrum: Spectrum, y: np.ndarray, radius: float, back_projection: np.ndarray) -> None:
        self.spectrum, gains, (rows, columns) = spectrum, spectrum.gains, spectrum.shape
        down, across = np.ogrid[: gains.shape[0], : gains.shape[1]]
        laplacian = 4 * np.sin(np.pi * down / rows) ** 2 + 4 * np.sin(np.pi * across / columns) ** 2
        self.inverse = 1 / np.where(laplacian > 0, laplacian, np.inf)
        # |A x - y|^2 is sum(energies |spectrum of x - fit|^2) over the measured frequencies, plus a constant.
        self.measured, projected = np.flatnonzero(gains), spectrum.of(back_projection)
        self.fit = projected.take(self.measured) / gains.take(self.measured)
        energies = (gains * (1 + (spectrum.real & (2 * across % columns > 0)))).take(self.measured)
        self.room = radius**2 - max(norm(y) ** 2 - energies.dot(np.abs(self.fit) ** 2), 0.0)
        # The mean is free to fit the data, and its departure is zero whatever its pole.
        self.energies, self.poles = energies, np.where(laplacian > 0, laplacian, 1).take(self.measured)
        self.poles /= gains.take(self.measured)
        self.x = self._nearest(np.zeros_like(projected))
        self.d = _differences(self.x)
        self.u, self.unmet = np.zeros_like(self.d), np.empty_like(self.d)
        self.flat = 1e-6 * norm(self.x) or 1.0
        self.threshold, self.adaptations = max(norm(self.d), self.flat) / math.sqrt(self.x.size), 0

    @property
    def products(self) -> int:
        return self.spectrum.transforms

    def _nearest(self, wanted: np.ndarray) -> np.ndarray:
        """Of the images that meet the data, the one whose differences are nearest to this spectrum's."""
        values = self.fit
        if self.room > 0:
            departure = (wanted.take(self.measured) - self.fit) * self.poles * (self.measured > 0)
            multiplier = solve_secular_equation(
                self.energies * np.abs(departure) ** 2 / self.room, self.poles
            )
            values = self.fit + departure / (multiplier + self.poles)
        wanted.put(self.measured, values)
        return self.spectrum.image(wanted)

    def step(self) -> None:
        self.x = self._nearest(self.spectrum.of(_adjoint(self.d - self.u)) * self.inverse)
        _split(self.x, self.d, self.u, self.threshold, self.unmet)

    def shortfall(self) -> float:
        """The largest of the relative primal and dual residuals, and of the gap between x and u."""
        field, root = _differences(self.x), math.sqrt(self.x.size)
        field[0, -1] = field[1, :, -1] = 0
        variation = np.sqrt((np.abs(field) ** 2).sum(axis=0)).sum()
        gap = (variation - np.vdot(field, self.u).real / self.threshold) / max(variation, self.flat * root)
        self.primal = norm(self.unmet) / max(norm(field), self.flat)
        self.dual = norm(_adjoint(self.unmet)) / (self.threshold * root)
        return float(max(self.primal, self.dual, gap))

    def adapt(self) -> None:
        """After a check: bring the two residuals closer together."""
        low, high = sorted((self.primal, self.dual))
        if high > _IMBALANCE * low and self.adaptations < _ADAPTATIONS:
            factor = 2.0 if self.dual > self.primal else 0.5
            self.threshold, self.adaptations = factor * self.threshold, self.adaptations + 1
            self.u *= factor
