"""Sparse, block-sparse and compressible vectors."""

from pathlib import Path
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, Whole
from csbench_plugins._operator import Shape
from csbench_plugins.signals._bases import Basis, basis_misfit, synthesis

Amplitudes = Literal["gaussian", "sign", "uniform", "complex", "positive"]


def _amplitudes(kind: Amplitudes, count: int, rng: np.random.Generator) -> np.ndarray:
    if kind == "gaussian":
        return rng.standard_normal(count)
    if kind == "positive":
        return np.abs(rng.standard_normal(count))
    if kind == "sign":
        return 2.0 * rng.integers(0, 2, count) - 1
    if kind == "uniform":
        return rng.uniform(-1, 1, count)
    return rng.standard_normal(2 * count).view(complex) / np.sqrt(2)


def _place(values: np.ndarray, support: np.ndarray, n: int, energy: float | None) -> np.ndarray:
    x = np.zeros(n, values.dtype)
    x[support] = values
    return x if energy is None or not len(values) else x * (np.sqrt(energy) / np.linalg.norm(values))


def _separated(n: int, k: int, separation: int, rng: np.random.Generator) -> np.ndarray:
    """k places, uniform among all whose neighbours are `separation` or more apart."""
    slack = separation - 1
    places = rng.choice(n - max(k - 1, 0) * slack, k, replace=False)
    return places + slack * places.argsort().argsort() if slack else places


def _shape(n: int, width: int | None) -> Shape:
    return (n // width, width) if width else (n,)


def _sparse_misfit(
    n: int, k: int, separation: int, width: int | None, basis: str | Path, basis_variable: str | None
) -> str | None:
    if (k - 1) * separation >= n:
        return "k entries do not fit in n at this separation"
    if width and n % width:
        return "n must be a multiple of width"
    return basis_misfit(_shape(n, width), basis, basis_variable)


def _sparse_sizes(n: int | None, width: int | None) -> dict[str, Any]:
    return {"shape": _shape(n, width)} if n and width and not n % width else {}


@csbench.signal(
    sizes=_sparse_sizes, rejects=_sparse_misfit, added=("separation", "width", "basis", "basis_variable")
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
    x = _place(_amplitudes(amplitudes, k, rng), _separated(n, k, separation, rng), n, energy)
    if basis == "identity" and not width:
        return x
    shape = _shape(n, width)
    return csbench.Signal(x, basis=synthesis(shape, basis, basis_variable), shape=shape)


def _misfit(n: int, k: int, block_size: int, known_blocks: int) -> str | None:
    if n % block_size or k % block_size:
        return "n and k must be multiples of block_size"
    return "known_blocks exceeds the nonzero blocks" if known_blocks * block_size > k else None


@csbench.signal(rejects=_misfit)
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
    support = (blocks[:, None] * block_size + np.arange(block_size)).ravel()
    x = _place(_amplitudes(amplitudes, k, rng), support, n, energy)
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
    values = _amplitudes("sign", n, rng) * np.arange(1.0, n + 1) ** -decay
    return _place(values, rng.permutation(n), n, energy)
