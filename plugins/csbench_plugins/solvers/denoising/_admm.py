"""Plug-and-play ADMM with a falling noise level. The solvers `pnp` and `nonlocal` share it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import norm
from csbench_plugins.solvers.denoising._data_step import DataStep

#: The first estimate takes this many rounds of blurring, by a Gaussian that is this many pixels wide.
_BLURRING_ROUNDS = 30
_BLUR_WIDTH = 1.0
#: The blurred images are assumed to be wrong by this fraction of the size of the measurements.
_BLURRING_ERROR = 0.1


@dataclass(frozen=True)
class NoiseSchedule:
    """The values of sigma that the denoiser gets, and how they are weighed against the noise in y.

    Attributes
    ----------
    steps
        The number of values. They fall geometrically.
    first_sigma, last_sigma
        The first and the last value on exact data, as fractions of the image's standard deviation.
    noise_weight
        The factor on the variance of the noise in y. A larger one trusts the measurements less.
    """

    steps: int
    first_sigma: float
    last_sigma: float
    noise_weight: float

    def sigmas(self, contrast: float, image_noise: float) -> np.ndarray:
        """Return the values for an image of this standard deviation. None lies under the noise level."""
        first = math.hypot(self.first_sigma * contrast, image_noise)
        last = math.hypot(self.last_sigma * contrast, image_noise)
        return np.geomspace(last, first, self.steps)[::-1]


def plug_and_play(
    A: Any,
    y: np.ndarray,
    shape: tuple[int, ...] | None,
    noise_std: float | None,
    denoiser: Callable[[np.ndarray, float], np.ndarray],
    schedule: NoiseSchedule,
    callback: Callable[..., object] | None,
) -> csbench.Recovery:
    """Run ADMM in which the denoiser takes the place of a penalty's proximal map."""
    n = A.shape[1]
    fit_data = DataStep(A, y)
    if fit_data.row_length == 0 or not y.any():
        return csbench.Recovery(np.zeros(n, y.dtype), iterations=0)
    image_noise = (noise_std or 0.0) / fit_data.row_length

    x = _smooth_estimate(fit_data, y, shape or (n,), image_noise)
    contrast = float(x.std())
    if contrast == 0:  # A constant image has nothing to denoise.
        return csbench.Recovery(x.ravel(), iterations=0, products=fit_data.products)

    u = np.zeros_like(x)
    disagreements = []
    for sigma in schedule.sigmas(contrast, image_noise):
        v = denoiser(x + u, sigma)
        x = fit_data(v - u, schedule.noise_weight * (image_noise / sigma) ** 2)
        u += x - v

        disagreements.append(norm(x - v) / (contrast * math.sqrt(n)))
        if callback:
            callback(x.flatten(), products=fit_data.products)
    return csbench.Recovery(
        x.ravel(),
        iterations=schedule.steps,
        products=fit_data.products,
        trace={"disagreement": disagreements},
    )


def _smooth_estimate(
    fit_data: DataStep, y: np.ndarray, shape: tuple[int, ...], image_noise: float
) -> np.ndarray:
    """Find a smooth image that fits the data, by blurring and fitting in turn, with Nesterov's momentum."""
    from scipy.ndimage import gaussian_filter

    typical_pixel = norm(y) / (fit_data.row_length * math.sqrt(len(y)))
    weight = (image_noise / (_BLURRING_ERROR * typical_pixel)) ** 2
    x = fit_data(np.zeros(shape, y.dtype), weight)
    previous = x
    for step in range(_BLURRING_ROUNDS):
        extrapolated = x + step / (step + 3) * (x - previous)
        previous = x
        x = fit_data(gaussian_filter(extrapolated, _BLUR_WIDTH), weight)
    return x
