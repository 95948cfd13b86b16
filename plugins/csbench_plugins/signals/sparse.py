"""Sparse, block-sparse and compressible vectors."""

from typing import Literal

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, Whole

Amplitudes = Literal["gaussian", "sign", "uniform", "complex"]


def _amplitudes(kind: Amplitudes, count: int, rng: np.random.Generator) -> np.ndarray:
    if kind == "gaussian":
        return rng.standard_normal(count)
    if kind == "sign":
        return 2.0 * rng.integers(0, 2, count) - 1
    if kind == "uniform":
        return rng.uniform(-1, 1, count)
    return rng.standard_normal(2 * count).view(complex) / np.sqrt(2)


def _place(values: np.ndarray, support: np.ndarray, n: int, energy: float | None) -> np.ndarray:
    x = np.zeros(n, values.dtype)
    x[support] = values
    return x if energy is None or not len(values) else x * (np.sqrt(energy) / np.linalg.norm(values))


@csbench.signal
def sparse(
    n: int,
    k: int,
    rng: np.random.Generator,
    *,
    amplitudes: Amplitudes = "gaussian",
    energy: Positive | None = None,
) -> np.ndarray:
    """k nonzero entries at random places; `energy` fixes the squared norm."""
    return _place(_amplitudes(amplitudes, k, rng), rng.choice(n, k, replace=False), n, energy)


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
    """k / block_size nonzero blocks at random aligned places, of which solvers may know `known_blocks`."""
    blocks = rng.choice(n // block_size, k // block_size, replace=False)
    support = (blocks[:, None] * block_size + np.arange(block_size)).ravel()
    x = _place(_amplitudes(amplitudes, k, rng), support, n, energy)
    known = np.sort(support[: known_blocks * block_size]) if known_blocks else None
    return csbench.Signal(x, block_size=block_size, known=known)


@csbench.signal
def compressible(
    n: int, rng: np.random.Generator, *, decay: Positive = 1.5, energy: Positive | None = None
) -> np.ndarray:
    """A power law: the i-th largest entry is +-i^-decay. The k largest count as its support."""
    values = _amplitudes("sign", n, rng) * np.arange(1.0, n + 1) ** -decay
    return _place(values, rng.permutation(n), n, energy)
