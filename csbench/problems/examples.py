"""A small problem that any sparse solver should solve, with every hint that one may ask for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from csbench.components.component import Component

M, N, SHAPE, BLOCK_SIZE = 48, 64, (8, 8), 2


@dataclass(frozen=True)
class Example:
    A: np.ndarray
    x: np.ndarray
    y: np.ndarray

    def scaled(self, A: float = 1.0, y: float = 1.0) -> "Example":
        return replace(self, A=A * self.A, y=y * self.y)

    def hints(self, solver: Component) -> Mapping[str, Any]:
        """Fresh values of the hints that the solver names."""
        support = np.flatnonzero(self.x)
        hints = {
            "k": len(support),
            "noise_std": 0.0,
            "block_size": BLOCK_SIZE,
            "shape": SHAPE,
            "known": support[:BLOCK_SIZE].copy(),
            "support": support,
            "rng": np.random.default_rng(0),
        }
        return {name: hints[name] for name in solver.inputs}


def example(solver: Component, seed: int = 0, is_complex: bool = False) -> Example:
    """Two nonzero blocks; for a solver of the signal domain, a flat patch on a dark picture."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((M, 2 * N)).view(complex) if is_complex else rng.standard_normal((M, N))
    # Well conditioned, or plain iterative thresholding would stall; yet the rows are not orthonormal.
    U, singular_values, Vh = np.linalg.svd(A, full_matrices=False)
    A = U * singular_values**0.15 @ Vh
    A /= np.linalg.norm(A, axis=0)
    signs = np.exp(2j * np.pi * rng.random(4)) if is_complex else rng.permutation([-1.0, -1.0, 1.0, 1.0])
    x = np.zeros(N, A.dtype)
    if solver.domain == "signal":
        row, column = 2 * rng.integers(3, size=2)
        x.reshape(SHAPE)[row : row + 2, column : column + 4] = signs[0] if is_complex else 1
    else:
        blocks = rng.choice(N // BLOCK_SIZE, 2, replace=False)
        x.reshape(-1, BLOCK_SIZE)[blocks] = (signs * rng.uniform(1, 2, 4)).reshape(2, BLOCK_SIZE)
    return Example(A, x, A @ x)
