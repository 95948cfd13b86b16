"""Small arithmetic functions for use inside compiled kernels.

Each is a plain loop that Numba can vectorise. For short vectors that is faster than a call to BLAS.
"""

import numpy as np

from csbench.toolkit import kernel


@kernel
def abs2(z: complex) -> float:
    """Return |z|^2 for a real or complex number, without taking a square root."""
    return z.real * z.real + z.imag * z.imag


@kernel
def squared_norm(v: np.ndarray) -> float:
    """Return the squared Euclidean norm of a real or complex vector."""
    total = 0.0
    for i in range(len(v)):
        total += abs2(v[i])
    return total


@kernel
def dot(u: np.ndarray, v: np.ndarray) -> float:
    """Return the inner product of two real vectors. Entries of v beyond the length of u are ignored."""
    total = 0.0
    for i in range(len(u)):
        total += u[i] * v[i]
    return total
