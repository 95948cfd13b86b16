"""The system y = A x + noise in the coordinates of the singular vectors of A, for the solver `vamp`.

With the SVD A = U diag(s) V, the system becomes z = V x + noise, where z = U^H y / s. The rows of V are
orthonormal, and the entries of the noise are independent. So VAMP's linear estimator needs no matrix
inverse, and works entry by entry.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, common_row_length, gram, norm, truncated_svd
from csbench_plugins.solvers._columns import unit_columns
from csbench_plugins.solvers._linear import factorizable

#: Rows whose length is this close to 1 are not rescaled.
_UNIT_LENGTH_TOL = 1e-12
#: The eigenvectors of A A^H give an accurate SVD if its eigenvalues are all above this fraction of the
#: largest.
_MIN_EIGENVALUE_RATIO = 1e-6


@dataclass(frozen=True)
class SvdSystem:
    """The system z = V x + noise, scaled so that z has a mean square of 1.

    Attributes
    ----------
    V
        A matrix or an operator with orthonormal rows, one for each unit of the rank of A.
    z
        The measurements in these coordinates.
    noise_gains
        The noise in z_i has a variance of `noise_gains[i]` times a common noise variance.
    pure_noise_count
        The number of measurements beyond the rank of A. They contain only noise.
    pure_noise_energy
        The sum of their squares, on the scale of the common noise variance.
    x_scale
        The factor, or the factor for each entry, that converts a solution back to the original units.
    """

    V: Any
    z: np.ndarray
    noise_gains: np.ndarray
    pure_noise_count: int
    pure_noise_energy: float
    x_scale: np.ndarray | float


def to_svd_system(A: Any, y: np.ndarray) -> SvdSystem | None:
    """Transform y = A x + noise. Return None if y has no part in the range of A, so that x is zero.

    If the rows of A are orthogonal and of equal length, they are only scaled, and an operator stays an
    operator. Any other A gets columns of unit length, and is factorised.
    """
    column_factors: np.ndarray | float
    row_length = common_row_length(A)
    if row_length:
        column_factors = 1 / row_length
        V = A if abs(row_length - 1) < _UNIT_LENGTH_TOL else A * column_factors
        singular_values = np.ones(len(y))
        y_in_range = y
        norm_outside_range = 0.0
    else:
        A, column_factors = unit_columns(factorizable(A))
        U, singular_values, V = _fast_svd(A)
        y_in_range = adjoint(U)(y)
        norm_outside_range = norm(y - U @ y_in_range)

    rank = len(singular_values)
    z = y_in_range / singular_values
    z_rms = norm(z) / math.sqrt(max(rank, 1))
    if z_rms == 0:
        return None
    median_singular_value = float(singular_values[rank // 2])
    return SvdSystem(
        V=V,
        z=z / z_rms,
        noise_gains=(median_singular_value / singular_values) ** 2,
        pure_noise_count=len(y) - rank,
        pure_noise_energy=(norm_outside_range / median_singular_value / z_rms) ** 2,
        x_scale=z_rms * column_factors,
    )


def _fast_svd(A: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return U, s and V with A = U diag(s) V, and with the singular values s in sorted order.

    The eigenvectors of A A^H give them faster than a full SVD, and are used unless that would cost accuracy.
    """
    from scipy.linalg import get_blas_funcs

    m, n = A.shape
    if m <= n:
        eigenvalues, U = np.linalg.eigh(gram(A))
        if eigenvalues[0] > _MIN_EIGENVALUE_RATIO * eigenvalues[-1]:
            s = np.sqrt(eigenvalues)
            # V = (U / s)^H A. It is computed as a transpose, because BLAS works in Fortran order.
            (gemm,) = get_blas_funcs(("gemm",), (A,))
            V = gemm(1.0, A.T, (U / s).conj()).T
            return U, s, V
    return truncated_svd(A)
