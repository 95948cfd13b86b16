"""Measurements that take random rows of a fast transform: DCT, Fourier, Hadamard or noiselets.

None of them forms a matrix, so they suit large signals. This file draws the rows. The multiplications are
in `_partial_transforms.py` and `_walsh.py`.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Le

import csbench
from csbench_plugins._operator import Products, Shape, linear_operator
from csbench_plugins.measurements._partial_transforms import (
    dct_rows_by_frequency,
    fourier_rows_by_frequency,
    lowest_dct_products,
    partial_transform_products,
)
from csbench_plugins.measurements._sizes import rejects_m_above_n
from csbench_plugins.measurements._walsh import hadamard_products, noiselet_products

#: The type of the option `lowpass`, a share from 0 to 1.
Lowpass = Annotated[float, Ge(0), Le(1)]
#: Keeps a product that rounding error has lifted just over a whole number from being rounded up to the next.
_ROUNDING_MARGIN = 1e-9


def _frequency_rejects(m: int, n: int, lowpass: float, scramble: bool) -> str | None:
    """Return why `dct` or `fourier` cannot have these sizes and options, or None if it can."""
    if lowpass and scramble:
        return "give lowpass or scramble, not both"
    return rejects_m_above_n(m, n)


def _walsh_rejects(m: int, n: int) -> str | None:
    """Return why a measurement that uses the Walsh-Hadamard transform cannot have these sizes, or None."""
    is_power_of_two = n & (n - 1) == 0
    if not is_power_of_two:
        return "n must be a power of two"
    return rejects_m_above_n(m, n)


@csbench.measurement(matrix_free=True, rejects=_frequency_rejects)
def dct(
    m: int,
    n: int,
    rng: np.random.Generator,
    shape: Shape | None = None,
    *,
    lowpass: Lowpass = 0.0,
    scramble: bool = False,
) -> Any:
    """Random rows of the orthonormal DCT-II, in two dimensions for an image.

    Parameters
    ----------
    lowpass
        The share of the rows that goes to the lowest frequencies.
    scramble
        First flip the signal's signs at random, which makes the rows incoherent with every fixed basis.
    """
    shape = shape or (n,)
    rows = _draw_rows_with_lowpass(m, shape, lowpass, dct_rows_by_frequency, rng)
    signs = _draw_signs(n, rng) if scramble else None
    return linear_operator((m, n), partial_transform_products("dct", rows, shape, signs))


@csbench.measurement(matrix_free=True, rejects=_frequency_rejects)
def fourier(
    m: int,
    n: int,
    rng: np.random.Generator,
    shape: Shape | None = None,
    *,
    lowpass: Lowpass = 0.0,
    scramble: bool = False,
) -> Any:
    """Random rows of the unitary Fourier matrix, in two dimensions for an image.

    Parameters
    ----------
    lowpass
        The share of the rows that goes to the lowest frequencies.
    scramble
        First flip the signal's signs at random, which makes the rows incoherent with every fixed basis.
    """
    shape = shape or (n,)
    rows = _draw_rows_with_lowpass(m, shape, lowpass, fourier_rows_by_frequency, rng)
    signs = _draw_signs(n, rng) if scramble else None
    return linear_operator((m, n), partial_transform_products("fft", rows, shape, signs), complex)


@csbench.measurement(matrix_free=True, rejects=_walsh_rejects)
def hadamard(m: int, n: int, rng: np.random.Generator, *, scramble: bool = False) -> Any:
    """Random rows of the orthonormal Hadamard matrix.

    Parameters
    ----------
    scramble
        First flip the signal's signs at random, which makes the rows incoherent with every fixed basis.
    """
    rows = _draw_rows(m, n, rng)
    signs = _draw_signs(n, rng) if scramble else np.ones(n)
    return linear_operator((m, n), hadamard_products(rows, signs))


@csbench.measurement(matrix_free=True, rejects=_walsh_rejects, cite="Coifman, Geshwind & Meyer 2001")
def noiselet(m: int, n: int, rng: np.random.Generator) -> Any:
    """Random rows of the real, orthonormal noiselet matrix, which is incoherent with wavelets."""
    rows = _draw_rows(m, n, rng)
    return linear_operator((m, n), noiselet_products(rows, n))


@csbench.measurement(matrix_free=True, rejects=_walsh_rejects, cite="Romberg 2008")
def dct_noiselet(
    m: int, n: int, rng: np.random.Generator, shape: Shape | None = None, *, lowpass: Lowpass = 1 / 21
) -> Any:
    """The lowest DCT coefficients, in zigzag order, and then random noiselets.

    Each part has orthonormal rows, but the two together do not.

    Parameters
    ----------
    lowpass
        The share of the rows that are DCT coefficients.
    """
    dct_count = round(lowpass * m)
    dct_part = lowest_dct_products(dct_count, shape or (n,))
    noiselet_part = noiselet_products(_draw_rows(m - dct_count, n, rng), n)

    def forward(x: np.ndarray) -> np.ndarray:
        return np.concatenate([dct_part.forward(x), noiselet_part.forward(x)])

    def adjoint(y: np.ndarray) -> np.ndarray:
        x = noiselet_part.adjoint(y[dct_count:])
        x += dct_part.adjoint(y[:dct_count])
        return x

    return linear_operator((m, n), Products(forward, adjoint))


def _draw_rows(m: int, n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw m different rows out of n, and return them in increasing order."""
    return np.sort(rng.choice(n, m, replace=False))


def _draw_rows_with_lowpass(
    m: int,
    shape: Shape,
    lowpass: float,
    rows_by_frequency: Callable[[Shape], np.ndarray],
    rng: np.random.Generator,
) -> np.ndarray:
    """Choose m rows: the share `lowpass` of them from the lowest frequencies, and the rest at random."""
    if lowpass == 0:
        return _draw_rows(m, math.prod(shape), rng)
    lowpass_count = math.ceil(lowpass * m - _ROUNDING_MARGIN)
    lowest_rows, other_rows = np.split(rows_by_frequency(shape), [lowpass_count])
    random_rows = rng.choice(other_rows, m - len(lowest_rows), replace=False)
    return np.sort(np.concatenate([lowest_rows, random_rows]))


def _draw_signs(n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.choice([-1.0, 1.0], n)
