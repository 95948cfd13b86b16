"""The option `whiten`: an equivalent system whose rows are orthonormal."""

import math
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, common_row_length, norm, orthonormalize, truncated_svd
from csbench_plugins.solvers._linear import factorizable


def whitened(A: Any, y: np.ndarray, noise_std: float | None = None) -> tuple[Any, np.ndarray, float | None]:
    """W A with orthonormal rows, W y, and the root mean square of the noise in W y.

    W amplifies the noise along A's weak directions, so it suits exact or nearly exact data.
    """
    if length := common_row_length(A):
        return A * (1 / length), y / length, noise_std and noise_std / length
    A = factorizable(A)
    if not A.any():
        return A, y, noise_std
    if not noise_std:
        return *orthonormalize(A, y), noise_std
    U, s, Vh = truncated_svd(A)
    return Vh, adjoint(U)(y) / s, noise_std * norm(1 / s) / math.sqrt(len(s))
