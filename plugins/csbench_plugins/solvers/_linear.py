"""The small pieces of linear algebra that built-in solvers share beyond `csbench.toolkit`.

The toolkit is built from them, so they live in the core. This is the one module that imports them.
"""

import numpy as np

from csbench.problems.linear import (
    Product,
    common_row_length,
    factorizable,
    gram,
    lapack,
    least_squares,
    norm,
    probe,
    truncated_svd,
)
from csbench.toolkit import column_lengths

__all__ = [
    "Product",
    "common_row_length",
    "factorizable",
    "gram",
    "lapack",
    "least_squares",
    "norm",
    "probe",
    "truncated_svd",
    "unit_columns",
]


def unit_columns(A: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A with columns of unit length, and the factors that made them so: zero for columns that are zero."""
    lengths = column_lengths(A)
    factors = 1 / np.where(lengths > 1e-14 * lengths.max(), lengths, np.inf)
    return A * factors, factors
