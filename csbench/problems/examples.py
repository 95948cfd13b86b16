"""Made-up problems outside a study: easy ones that any sparse solver should solve, and ones to train on."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from csbench.components.component import Component
from csbench.errors import InputError, notice
from csbench.problems.linear import forward

M, N, BLOCK_SIZE = 48, 64, 2

Examples = Callable[[int], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Example:
    A: np.ndarray
    x: np.ndarray
    y: np.ndarray
    shape: tuple[int, ...]
    block_size: int

    def scaled(self, A: float = 1.0, y: float = 1.0) -> "Example":
        return replace(self, A=A * self.A, y=y * self.y)

    def hints(self, solver: Component) -> Mapping[str, Any]:
        """Fresh values of the hints that the solver names."""
        support = np.flatnonzero(self.x)
        hints = {
            "k": len(support),
            "noise_std": 0.0,
            "block_size": self.block_size,
            "shape": self.shape,
            "known": support[: min(self.block_size, len(support) // 2)].copy(),
            "support": support,
            "rng": np.random.default_rng(0),
        }
        return {name: hints[name] for name in solver.inputs}


def example(
    solver: Component, seed: int = 0, is_complex: bool = False, A: Any = None, k: int | None = None
) -> Example:
    """k nonzero entries in blocks of two; for a solver of the signal domain, a flat patch on a dark picture.

    Without A, the seed also draws the matrix.
    """
    rng = np.random.default_rng(seed)
    if A is None:
        A = _gentle_matrix(rng, is_complex)
    elif is_complex:
        A = A.astype(complex, copy=False)
    n, k = A.shape[1], k or 2 ** min(len(A) // 20, 2)
    shape = (side, side) if (side := math.isqrt(n)) ** 2 == n and side >= 8 else (n,)
    size = BLOCK_SIZE if k % BLOCK_SIZE == n % BLOCK_SIZE == 0 else 1
    signs = rng.permutation(np.resize([-1.0, -1.0, 1.0, 1.0], k)) if A.dtype.kind != "c" else _phases(rng, k)
    x = np.zeros(n, A.dtype)
    if solver.domain == "signal":
        row, column = 2 * rng.integers(3, size=2)
        patch = (slice(row % n, row % n + 2), slice(column, column + 4))[: len(shape)]
        x.reshape(shape)[patch] = signs[0] if A.dtype.kind == "c" else 1
    else:
        blocks = rng.choice(n // size, k // size, replace=False)
        x.reshape(-1, size)[blocks] = (signs * rng.uniform(1, 2, k)).reshape(-1, size)
    return Example(A, x, A @ x, shape, size)


def _gentle_matrix(rng: np.random.Generator, is_complex: bool) -> np.ndarray:
    """Well conditioned, or plain iterative thresholding would stall; yet the rows are not orthonormal."""
    A = rng.standard_normal((M, 2 * N)).view(complex) if is_complex else rng.standard_normal((M, N))
    U, singular_values, Vh = np.linalg.svd(A, full_matrices=False)
    A = U * singular_values**0.15 @ Vh
    return A / np.linalg.norm(A, axis=0)


def _phases(rng: np.random.Generator, count: int) -> np.ndarray:
    return np.exp(2j * np.pi * rng.random(count))


def pairs_from(draw: Callable[[], tuple[np.ndarray, np.ndarray]]) -> Examples:
    """The `examples` of a set-up, from a function that gives a new x and y on each call."""

    def examples(count: int) -> tuple[np.ndarray, np.ndarray]:
        if not isinstance(count, int | np.integer) or count < 1:
            raise InputError(f"examples takes a count of at least 1, not {count!r}")
        X, Y = zip(*(draw() for _ in range(count)), strict=True)
        return np.array(X), np.array(Y)

    return examples


def sparse_examples(A: Any, hints: Mapping[str, Any]) -> Examples:
    """Examples for a user's matrix: k standard normal entries, with the blocks and noise of the hints."""
    (m, n), size, rng = A.shape, hints.get("block_size", 1), np.random.default_rng(1)
    if (k := hints.get("k")) is None:
        k = min(max(m // 5, 1), n)
        notice(f"the set-up's examples have {k} nonzero entries; set k to choose another number")

    def normal(count: int) -> np.ndarray:
        if A.dtype.kind == "c":
            return rng.standard_normal(2 * count).view(complex) / math.sqrt(2)
        return rng.standard_normal(count)

    def draw() -> tuple[np.ndarray, np.ndarray]:
        blocks = rng.choice(n // size, min(-(-k // size), n // size), replace=False)
        x = np.zeros(n, A.dtype)
        x[(size * blocks[:, None] + np.arange(size)).ravel()] = normal(size * len(blocks))
        return x, forward(A)(x) + hints.get("noise_std", 0.0) * normal(m)

    return pairs_from(draw)
