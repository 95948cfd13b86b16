"""The default of the option `lam`, which all the lasso solvers share.

The default is relative to the data, so that multiplying A or y by a constant only scales the answer.
"""

import math
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, column_lengths, probe_vector
from csbench_plugins.solvers.l1._penalty import PenalizedSystem

#: Without noise, lam is this fraction of max|A^H y|. The lasso is then close to basis pursuit.
_NOISELESS_FRACTION = 1e-6


def smallest_lam_with_zero_solution(system: PenalizedSystem) -> float:
    """Return max|A^H y| / w. At this lam and above, x = 0 solves the lasso, if no weight is zero."""
    correlations = adjoint(system.A)(system.y)
    return float(system.penalty.dual_norms(correlations).max())


def default_lam(
    A: Any, noise_std: float | None, lam_max: float, min_fraction: float = _NOISELESS_FRACTION
) -> float:
    """Return about the correlation of the noise with a column, but at least `min_fraction * lam_max`.

    `lam_max` is the smallest lam at which x = 0 is the solution: max|A^H y| for the plain lasso.
    """
    lam = min_fraction * lam_max
    if noise_std:
        m, n = A.shape
        log_factor = max(1, math.log(n / m))
        lam = max(lam, noise_std * math.sqrt(squared_column_lengths(A).mean() * log_factor))
    return lam or 1.0  # If A^H y is zero, any positive lam gives x = 0.


def squared_column_lengths(A: Any) -> np.ndarray:
    """Return the squared column lengths of a dense matrix, a SciPy sparse matrix or an operator.

    None of them is zero: a zero column gets the mean. The columns of an operator are taken to have equal
    lengths, which are estimated from one product.
    """
    m, n = A.shape
    if hasattr(A, "matvec"):
        correlations = A.rmatvec(probe_vector(m, A.dtype))
        mean_square = m * np.mean(np.abs(correlations) ** 2)
        return np.full(n, mean_square or 1.0)

    if isinstance(A, np.ndarray):
        squares = column_lengths(A) ** 2
    else:
        squared_entries = abs(A).power(2)
        squares = np.ravel(squared_entries.sum(axis=0))
    replacement = squares.mean() if squares.any() else 1.0
    return np.where(squares > 0, squares, replacement)
