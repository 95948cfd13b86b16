"""The true coefficients of the SPARCO problems.

The table in `problems.py` calls every public function here with n and a random generator, even if the
function draws nothing. A spike is a single nonzero entry at a random place.
"""

import math

import numpy as np

from csbench_plugins.sparco._operators import haar_products, step_lengths

#: Where Donoho & Johnstone's piecewise constant signal Blocks jumps, in hundredths of its length.
_JUMP_POSITIONS = (10, 13, 15, 23, 25, 40, 44, 65, 76, 78, 81)
_JUMP_HEIGHTS = (4, -5, 3, -4, 5, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2)
#: A computed coefficient that is no larger than this is rounding error, and would be zero without it.
_ROUNDING_ERROR = 1e-10


def blocks_in_haar(n: int, rng: np.random.Generator) -> np.ndarray:
    """Return the Haar coefficients of the signal Blocks."""
    return _without_rounding_error(haar_products(n).adjoint(_blocks_signal(n)))


def blocks_in_steps(n: int, rng: np.random.Generator) -> np.ndarray:
    """Return the jumps of the signal Blocks, which are its coefficients in a basis of steps."""
    return _without_rounding_error(np.diff(_blocks_signal(n), prepend=0))


def blocks_in_normalized_steps(n: int, rng: np.random.Generator) -> np.ndarray:
    """Return the coefficients of the signal Blocks in a basis of steps that have unit length."""
    return blocks_in_steps(n, rng) * step_lengths(n)


def two_cosines_and_spikes(n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw 2 cosines and 120 spikes."""
    return _draw_cosines_and_spikes(n, rng, cosine_count=2, spike_count=120)


def three_cosines_and_spikes(n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw 3 cosines and 60 spikes."""
    return _draw_cosines_and_spikes(n, rng, cosine_count=3, spike_count=60)


def sign_spikes(n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw 20 spikes of height +-1."""
    return _scatter(_draw_signs(20, rng), n, rng)


def complex_spikes(n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw 20 spikes of magnitude 1 and random phase."""
    return _scatter(np.exp(2j * np.pi * rng.random(20)), n, rng)


def gaussian_spikes(n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw 32 spikes with standard normal heights."""
    return _scatter(rng.standard_normal(32), n, rng)


def wide_range_spikes(n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw 300 spikes whose magnitudes are spread from 1 to 1000, evenly on a logarithmic scale."""
    signs = _draw_signs(300, rng)
    magnitudes = 1000 ** rng.random(300)
    return _scatter(signs * magnitudes, n, rng)


def image_of_spikes(n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw a square image in which one pixel in a hundred is +-1."""
    side = math.isqrt(n)
    signs = _draw_signs(round(n / 100), rng)
    return _scatter(signs, n, rng).reshape(side, side)


def three_spikes(n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw 3 spikes with standard normal heights."""
    return _scatter(rng.standard_normal(3), n, rng)


def seismic_reflections(n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw 12 spikes with standard normal heights."""
    return _scatter(rng.standard_normal(12), n, rng)


def _blocks_signal(n: int) -> np.ndarray:
    """Sample the signal Blocks at n points. A point that falls exactly on a jump gets half of it."""
    # Both are in hundredths of a sample, so that they are whole numbers and compare exactly.
    sample_positions = 100 * np.arange(1, n + 1)
    jump_positions = n * np.array(_JUMP_POSITIONS)
    unit_steps = (1 + np.sign(sample_positions[:, None] - jump_positions)) / 2
    return unit_steps @ _JUMP_HEIGHTS


def _without_rounding_error(x: np.ndarray) -> np.ndarray:
    return np.where(np.abs(x) > _ROUNDING_ERROR, x, 0.0)


def _draw_cosines_and_spikes(
    n: int, rng: np.random.Generator, *, cosine_count: int, spike_count: int
) -> np.ndarray:
    """Draw n / 2 DCT coefficients, followed by n / 2 entries with spikes.

    The cosines are slow, and about as high as the spikes. That makes their coefficients much larger.
    """
    unit_height = math.sqrt(n / 4)  # The coefficient of a cosine of height 1.
    heights = rng.uniform(1, 4, cosine_count)
    frequencies = 1 + rng.choice(n // 16, cosine_count, replace=False)
    cosines = np.zeros(n // 2)
    cosines[frequencies] = unit_height * heights
    spikes = _scatter(rng.standard_normal(spike_count), n // 2, rng)
    return np.concatenate([cosines, spikes])


def _scatter(values: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """Put the values at random places in a vector of n zeros."""
    x = np.zeros(n, values.dtype)
    x[rng.choice(n, len(values), replace=False)] = values
    return x


def _draw_signs(count: int, rng: np.random.Generator) -> np.ndarray:
    return rng.choice([-1.0, 1.0], count)
