"""The solver `pnp`: plug-and-play ADMM with any denoiser. Its loop is in `_admm`."""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Denoiser, Positive
from csbench_plugins.solvers.denoising._admm import NoiseSchedule, plug_and_play


@csbench.solver(
    cite="Venkatakrishnan, Bouman & Wohlberg 2013; Chan, Wang & Elgendy 2017",
    matrix_free=True,
    complex_data=True,
    domain="signal",
)
def pnp(
    A: Any,
    y: np.ndarray,
    *,
    shape: tuple[int, ...] | None = None,
    noise_std: float | None = None,
    denoiser: Denoiser = "tv",
    steps: Count = 80,
    first_sigma: Positive = 1.0,
    last_sigma: Positive = 0.03,
    noise_weight: Positive = 0.4,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Plug-and-play: ADMM in which any denoiser takes the place of a penalty.

    With u = 0 at the start, it repeats

        v = denoiser(x + u, sigma),
        x = argmin |A x - y|^2 / (noise_weight noise_std^2) + |x - (v - u)|^2 / sigma^2,
        u = u + x - v,

    while sigma falls geometrically. Without noise, the second step projects on the solutions of A x = y. It
    is exact if the rows of A are orthogonal and of one length, or if A is a small matrix. Otherwise it takes
    up to 20 steps of conjugate gradients. The schedule is fixed, so there is no stopping test.

    Departures from print:
    - The first x is a smooth image that fits the data, from 30 rounds of blurring and fitting.
    - Sigma is relative to the standard deviation of that image, so the scale of the data does not matter.
      With noise, the variance that it has in the units of the image is added to the first and last sigma^2.

    Parameters
    ----------
    denoiser
        A name from `csbench list denoisers`, or a table with a `name` and that denoiser's options.
    steps
        The number of iterations. Each calls the denoiser once.
    first_sigma, last_sigma
        Sigma in the first and the last iteration, as fractions of the image's standard deviation.
    noise_weight
        The factor on the variance of the noise. A larger one gives a smoother image from noisy data.
    """
    schedule = NoiseSchedule(steps, first_sigma, last_sigma, noise_weight)
    return plug_and_play(A, y, shape, noise_std, denoiser, schedule, callback)
