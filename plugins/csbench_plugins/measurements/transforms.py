"""Rows of fast transforms. None of them forms a matrix."""

import math
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Le

import csbench
from csbench_plugins._operator import Products, Shape, operator
from csbench_plugins.measurements._walsh import hadamard_rows, noiselet_rows

Lowpass = Annotated[float, Ge(0), Le(1)]


def _misfit(m: int, n: int, lowpass: float = 0.0, scramble: bool = False) -> str | None:
    if lowpass and scramble:
        return "give lowpass or scramble, not both"
    return "m > n" if m > n else None


def _dyadic_misfit(m: int, n: int) -> str | None:
    return "n must be a power of two" if n & (n - 1) else _misfit(m, n)


def _zigzag(shape: Shape) -> np.ndarray:
    """The flat indices of DCT coefficients from the lowest frequency up, in JPEG's order."""
    index = np.indices(shape, dtype=np.int32).reshape(len(shape), -1)
    diagonal = index.sum(axis=0)
    return np.lexsort((np.where(diagonal % 2, index[0], -index[0]), diagonal))


def _outwards(shape: Shape) -> np.ndarray:
    """The flat indices of Fourier coefficients by their distance from frequency zero."""
    grid = np.meshgrid(*(np.fft.fftfreq(side) ** 2 for side in shape), indexing="ij", sparse=True)
    return np.argsort(sum(grid), axis=None, kind="stable")


def _random_rows(m: int, n: int, rng: np.random.Generator) -> np.ndarray:
    return np.sort(rng.choice(n, m, replace=False))


def _rows(
    m: int, shape: Shape, rng: np.random.Generator, lowpass: float, order: Callable[[Shape], np.ndarray]
) -> np.ndarray:
    """m rows: the share `lowpass` from the start of `order`, and the rest at random."""
    if not lowpass:
        return _random_rows(m, math.prod(shape), rng)
    low, high = np.split(order(shape), [math.ceil(lowpass * m - 1e-9)])
    return np.sort(np.concatenate([low, rng.choice(high, m - len(low), replace=False)]))


def _signs(n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.choice([-1.0, 1.0], n)


def transform_rows(name: str, rows: np.ndarray, shape: Shape, signs: np.ndarray | None = None) -> Products:
    """Products with `rows` of SciPy's transform `name`, whose columns have these `signs`."""
    import scipy.fft

    suffix = "n" if len(shape) > 1 else ""
    transform, inverse = (getattr(scipy.fft, prefix + name + suffix) for prefix in ("", "i"))

    def forward(x: np.ndarray) -> np.ndarray:
        return transform((x if signs is None else signs * x).reshape(shape), norm="ortho").take(rows)

    def adjoint(y: np.ndarray) -> np.ndarray:
        spectrum = np.zeros(math.prod(shape), y.dtype)
        spectrum[rows] = y
        x = inverse(spectrum.reshape(shape), norm="ortho", overwrite_x=True).reshape(-1)
        return x if signs is None else signs * x

    return forward, adjoint


def _lowest_dct(count: int, shape: Shape) -> Products:
    """Products with the first `count` zigzag DCT rows.

    They fill a small corner of an image's spectrum, which two thin matrices reach several times faster
    than the whole transform.
    """
    rows = _zigzag(shape)[:count]
    if len(shape) != 2 or not count:
        return transform_rows("dct", rows, shape)
    down, across = np.unravel_index(rows, shape)
    left, right = _cosines(down.max() + 1, shape[0]), _cosines(across.max() + 1, shape[1])
    corner = down * len(right) + across

    def adjoint(y: np.ndarray) -> np.ndarray:
        spectrum = np.zeros((len(left), len(right)))
        spectrum.put(corner, y)
        return (left.T @ (spectrum @ right)).reshape(-1)

    return lambda x: (left @ x.reshape(shape) @ right.T).take(corner), adjoint


def _cosines(count: int, side: int) -> np.ndarray:
    """The first `count` rows of the orthonormal DCT-II matrix."""
    from scipy.fft import idct

    return idct(np.eye(count, side), norm="ortho")


@csbench.measurement(matrix_free=True, rejects=_misfit)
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
    rows = _rows(m, shape or (n,), rng, lowpass, _zigzag)
    return operator((m, n), transform_rows("dct", rows, shape or (n,), _signs(n, rng) if scramble else None))


@csbench.measurement(matrix_free=True, rejects=_misfit)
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
    rows = _rows(m, shape or (n,), rng, lowpass, _outwards)
    products = transform_rows("fft", rows, shape or (n,), _signs(n, rng) if scramble else None)
    return operator((m, n), products, complex)


@csbench.measurement(matrix_free=True, rejects=_dyadic_misfit)
def hadamard(m: int, n: int, rng: np.random.Generator, *, scramble: bool = False) -> Any:
    """Random rows of the orthonormal Hadamard matrix.

    Parameters
    ----------
    scramble
        First flip the signal's signs at random, which makes the rows incoherent with every fixed basis.
    """
    rows = _random_rows(m, n, rng)
    return operator((m, n), hadamard_rows(rows, _signs(n, rng) if scramble else np.ones(n)))


@csbench.measurement(matrix_free=True, rejects=_dyadic_misfit, cite="Coifman, Geshwind & Meyer 2001")
def noiselet(m: int, n: int, rng: np.random.Generator) -> Any:
    """Random rows of the real, orthonormal noiselet matrix, which is incoherent with wavelets."""
    return operator((m, n), noiselet_rows(_random_rows(m, n, rng), n))


@csbench.measurement(matrix_free=True, rejects=_dyadic_misfit, cite="Romberg 2008")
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
    count = round(lowpass * m)
    coarse, coarse_adjoint = _lowest_dct(count, shape or (n,))
    fine, fine_adjoint = noiselet_rows(_random_rows(m - count, n, rng), n)

    def adjoint(y: np.ndarray) -> np.ndarray:
        x = fine_adjoint(y[count:])
        x += coarse_adjoint(y[:count])
        return x

    return operator((m, n), (lambda x: np.concatenate([coarse(x), fine(x)]), adjoint))
