"""Random signals: sparse, block-sparse and compressible vectors.

The order in which a function draws from `rng` must not change, or released studies would get other signals.
"""

from pathlib import Path
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, Whole
from csbench_plugins._operator import Shape
from csbench_plugins.signals._bases import Basis, basis_operator, basis_rejects

Amplitudes = Literal["gaussian", "sign", "uniform", "complex", "positive"]


def _sparse_sizes(n: int | None, width: int | None) -> dict[str, Any]:
    """Return the shape of the signal, if `width` makes it an image."""
    if n and width and n % width == 0:
        return {"shape": _signal_shape(n, width)}
    return {}


def _sparse_rejects(
    n: int, k: int, separation: int, width: int | None, basis: str | Path, basis_variable: str | None
) -> str | None:
    """Return why no sparse signal has these sizes and options, or None if one does."""
    if (k - 1) * separation >= n:
        return "k entries do not fit in n at this separation"
    if width and n % width != 0:
        return "n must be a multiple of width"
    return basis_rejects(_signal_shape(n, width), basis, basis_variable)


@csbench.signal(
    sizes=_sparse_sizes, rejects=_sparse_rejects, added=("separation", "width", "basis", "basis_variable")
)
def sparse(
    n: int,
    k: int,
    rng: np.random.Generator,
    *,
    amplitudes: Amplitudes = "gaussian",
    energy: Positive | None = None,
    separation: Count = 1,
    width: Count | None = None,
    basis: Literal["dct2"] | Basis = "identity",
    basis_variable: str | None = None,
) -> np.ndarray | csbench.Signal:
    """k nonzero coefficients at random places.

    Parameters
    ----------
    amplitudes
        The nonzero entries: standard normal, +-1, uniform on [-1, 1], complex normal, or the sizes of
        normal numbers.
    energy
        The squared norm to which the signal is scaled.
    separation
        The least distance between the indices of two nonzero entries.
    width
        Makes the signal an image with this many columns.
    basis
        The orthonormal basis of the coefficients: `dct`, `dct2`, `identity`, an orthogonal wavelet (`haar`,
        `dbN`, `symN`, `coifN`), or a file whose n x n matrix has the basis vectors as columns.
    basis_variable
        The array to take, if the basis file holds several.
    """
    values = _draw_amplitudes(amplitudes, k, rng)
    support = _draw_support(n, k, separation, rng)
    x = _assemble_vector(n, support, values, energy)
    if basis == "identity" and not width:
        return x
    shape = _signal_shape(n, width)
    return csbench.Signal(x, basis=basis_operator(shape, basis, basis_variable), shape=shape)


def _block_sparse_rejects(n: int, k: int, block_size: int, known_blocks: int) -> str | None:
    """Return why no block-sparse signal has these sizes and options, or None if one does."""
    if n % block_size != 0 or k % block_size != 0:
        return "n and k must be multiples of block_size"
    if known_blocks * block_size > k:
        return "known_blocks exceeds the nonzero blocks"
    return None


@csbench.signal(rejects=_block_sparse_rejects)
def block_sparse(
    n: int,
    k: int,
    rng: np.random.Generator,
    *,
    block_size: Count = 4,
    known_blocks: Whole = 0,
    amplitudes: Amplitudes = "gaussian",
    energy: Positive | None = None,
) -> csbench.Signal:
    """k / block_size nonzero blocks at random aligned places.

    Parameters
    ----------
    block_size
        The length of a block.
    known_blocks
        How many of the nonzero blocks solvers are told, by the hint `known`.
    amplitudes
        The nonzero entries: standard normal, +-1, uniform on [-1, 1], complex normal, or the sizes of
        normal numbers.
    energy
        The squared norm to which the signal is scaled.
    """
    blocks = rng.choice(n // block_size, k // block_size, replace=False)
    block_starts = blocks * block_size
    support = (block_starts[:, None] + np.arange(block_size)).ravel()
    values = _draw_amplitudes(amplitudes, k, rng)
    x = _assemble_vector(n, support, values, energy)
    # The blocks were drawn in random order, so the first ones are a random choice among them.
    known = np.sort(support[: known_blocks * block_size]) if known_blocks else None
    return csbench.Signal(x, block_size=block_size, known=known)


@csbench.signal
def compressible(
    n: int, rng: np.random.Generator, *, decay: Positive = 1.5, energy: Positive | None = None
) -> np.ndarray:
    """A power law: the i-th largest entry is +-i^-decay. The k largest count as its support.

    Parameters
    ----------
    decay
        The exponent of the power law.
    energy
        The squared norm to which the signal is scaled.
    """
    signs = _draw_amplitudes("sign", n, rng)
    magnitudes = np.arange(1.0, n + 1) ** -decay
    positions = rng.permutation(n)
    return _assemble_vector(n, positions, signs * magnitudes, energy)


def _draw_amplitudes(distribution: Amplitudes, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw the values of `count` nonzero entries."""
    if distribution == "gaussian":
        return rng.standard_normal(count)
    if distribution == "positive":
        return np.abs(rng.standard_normal(count))
    if distribution == "sign":
        return 2.0 * rng.integers(0, 2, count) - 1
    if distribution == "uniform":
        return rng.uniform(-1, 1, count)
    # What remains is "complex". The real and the imaginary part each have variance 1/2.
    return rng.standard_normal(2 * count).view(complex) / np.sqrt(2)


def _draw_support(n: int, k: int, separation: int, rng: np.random.Generator) -> np.ndarray:
    """Draw k of n indices, uniformly among all choices whose neighbours are `separation` or more apart."""
    if separation == 1:
        return rng.choice(n, k, replace=False)
    # Draw from a shorter range, and then insert the required gap between each pair of neighbours.
    gap = separation - 1
    gap_count = max(k - 1, 0)
    indices = rng.choice(n - gap_count * gap, k, replace=False)
    ranks = indices.argsort().argsort()
    return indices + gap * ranks


def _assemble_vector(n: int, support: np.ndarray, values: np.ndarray, energy: float | None) -> np.ndarray:
    """Put the values at `support` in a vector of n zeros, and scale it to the squared norm `energy`."""
    x = np.zeros(n, values.dtype)
    x[support] = values
    if energy is not None and len(values) > 0:
        x *= np.sqrt(energy) / np.linalg.norm(values)
    return x


def _signal_shape(n: int, width: int | None) -> Shape:
    return (n // width, width) if width else (n,)
