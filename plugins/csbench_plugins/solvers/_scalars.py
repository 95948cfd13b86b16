"""Arithmetic that kernels share."""

import numpy as np

from csbench.toolkit import kernel


@kernel
def abs2(z: complex) -> float:
    """|z|^2, without the square root."""
    return z.real * z.real + z.imag * z.imag


@kernel
def squared_length(v: np.ndarray) -> float:
    total = 0.0
    for i in range(len(v)):
        total += abs2(v[i])
    return total


@kernel
def dot(u: np.ndarray, v: np.ndarray) -> float:
    """For real vectors."""
    total = 0.0
    for i in range(len(u)):
        total += u[i] * v[i]
    return total
