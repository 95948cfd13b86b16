"""The operators of the SPARCO problems, which map a problem's coefficients to its data.

The table in `problems.py` calls each with m, n and a random generator, whether or not it needs all three.
"""

import math
from typing import Any

import numpy as np

from csbench_plugins._operator import Products, linear_operator
from csbench_plugins.measurements import dense
from csbench_plugins.measurements._partial_transforms import partial_transform_products
from csbench_plugins.measurements.blur import convolution_products
from csbench_plugins.signals._bases import wavelet_products

HAAR_LEVELS = 5
#: In pixels, how far the blur of an image reaches from its centre.
_BLUR_RADIUS = 4
#: In samples, the standard deviation of the seismic pulse's Gaussian, and where the pulse is cut off.
_PULSE_STD = 8
_PULSE_RADIUS = 48


def haar_basis(m: int, n: int, rng: np.random.Generator) -> Any:
    """Build the operator that turns Haar coefficients into a signal."""
    return linear_operator((m, n), haar_products(n))


def haar_products(n: int) -> Products:
    """Return the synthesis and the analysis of the Haar transform."""
    return wavelet_products("haar", (n,), HAAR_LEVELS)


def cosines_and_identity(m: int, n: int, rng: np.random.Generator) -> Any:
    """Build the dictionary [C, I], in which the columns of C are the m cosines of the DCT."""
    from scipy.fft import dct, idct

    def forward(x: np.ndarray) -> np.ndarray:
        return idct(x[:m], norm="ortho") + x[m:]

    def adjoint(y: np.ndarray) -> np.ndarray:
        return np.concatenate([dct(y, norm="ortho"), y])

    return linear_operator((m, n), Products(forward, adjoint))


def gaussian_of_dictionary(m: int, n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw the matrix G [C, I], where G is Gaussian and [C, I] is the dictionary of cosines and spikes."""
    from scipy.fft import dct

    G = dense.gaussian(m, n // 2, rng)
    return np.hstack([dct(G, norm="ortho"), G])


def steps(m: int, n: int, rng: np.random.Generator) -> Any:
    """Build the Heaviside operator, whose column j steps from 0 to 1 at entry j. It is a cumulative sum."""
    return _scaled_steps(n, 1.0)


def normalized_steps(m: int, n: int, rng: np.random.Generator) -> Any:
    """Build the Heaviside operator with columns of unit length."""
    return _scaled_steps(n, step_lengths(n))


def step_lengths(n: int) -> np.ndarray:
    """Return the Euclidean lengths of the Heaviside operator's columns."""
    return np.sqrt(np.arange(n, 0, -1))


def _scaled_steps(n: int, column_divisors: np.ndarray | float) -> Any:
    def forward(x: np.ndarray) -> np.ndarray:
        return np.cumsum(x / column_divisors)

    def adjoint(y: np.ndarray) -> np.ndarray:
        sums_from_the_end = np.cumsum(y[::-1])[::-1]
        return sums_from_the_end / column_divisors

    return linear_operator((n, n), Products(forward, adjoint))


def image_blur(m: int, n: int, rng: np.random.Generator) -> Any:
    """Build a periodic blur of a square image, with weights that fall as 1 / (1 + distance^2)."""
    squared_offsets = np.arange(-_BLUR_RADIUS, _BLUR_RADIUS + 1) ** 2
    weights = 1 / (1 + squared_offsets + squared_offsets[:, None])
    weights /= weights.sum()
    side = math.isqrt(n)
    return linear_operator((m, n), convolution_products(weights, (side, side), periodic=True))


def jittered_dct(m: int, n: int, rng: np.random.Generator) -> Any:
    """Draw m rows of the DCT, one at random from each of m equal intervals."""
    interval = n // m
    rows = np.arange(0, n, interval) + rng.integers(0, interval, m)
    return linear_operator((m, n), partial_transform_products("dct", rows, (n,)))


def seismic_convolution(m: int, n: int, rng: np.random.Generator) -> Any:
    """Build the convolution with a Ricker pulse, which is minus the second derivative of a Gaussian."""
    t = np.arange(-_PULSE_RADIUS, _PULSE_RADIUS + 1) / _PULSE_STD
    pulse = (1 - t**2) * np.exp(-(t**2) / 2)
    pulse /= np.linalg.norm(pulse)
    return linear_operator((m, n), convolution_products(pulse, (n,), periodic=False))
