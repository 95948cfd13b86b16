"""A system in the coordinates of its singular vectors, where vector AMP's linear step is entrywise."""

import math
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, common_row_length, forward, gram, norm, truncated_svd
from csbench_plugins.solvers._columns import unit_columns
from csbench_plugins.solvers._linear import factorizable


class Rotated:
    """y = A x + noise, as z = V x' + noise with orthonormal rows V and z of unit power.

    Here x = x' factors unit, and the noise in z_i has `gains[i]` times a common variance. Measurements
    beyond the rank of A hold only noise: `spare` has their number, and their energy on that scale.
    """

    def __init__(self, A: Any, y: np.ndarray) -> None:
        self.factors: np.ndarray | float
        if length := common_row_length(A):
            self.V, self.factors = (A if abs(length - 1) < 1e-12 else A * (1 / length)), 1 / length
            s, inside, outside = np.ones(len(y)), y, 0.0
        else:
            A, self.factors = unit_columns(factorizable(A))
            U, s, self.V = _factorize(A)
            inside = adjoint(U)(y)
            outside = norm(y - U @ inside)
        self.unit = norm(inside / s) / math.sqrt(max(len(s), 1))
        if self.unit:
            typical = float(s[len(s) // 2])
            self.z, self.gains = inside / s / self.unit, (typical / s) ** 2
            self.spare = len(y) - len(s), (outside / typical / self.unit) ** 2
            self.apply, self.back = forward(self.V), adjoint(self.V)

    def restored(self, x: np.ndarray) -> np.ndarray:
        return x * (self.unit * self.factors)


def _factorize(A: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The SVD: from the eigenvectors of A A^H, which is faster, unless that would cost accuracy."""
    from scipy.linalg import get_blas_funcs

    if A.shape[0] <= A.shape[1]:
        values, U = np.linalg.eigh(gram(A))
        if values[0] > 1e-6 * values[-1]:
            s = np.sqrt(values)
            (gemm,) = get_blas_funcs(("gemm",), (A,))
            return U, s, gemm(1.0, A.T, (U / s).conj()).T
    return truncated_svd(A)
