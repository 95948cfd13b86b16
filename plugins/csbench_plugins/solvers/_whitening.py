"""The option `whiten`, which replaces A x = y by an equivalent system whose rows are orthonormal."""

import math
from typing import Any, NamedTuple

import numpy as np

from csbench.toolkit import adjoint, common_row_length, norm, orthonormalize, truncated_svd
from csbench_plugins.solvers._linear import factorizable


class WhitenedSystem(NamedTuple):
    """The system W A x = W y, where the matrix W makes the rows of W A orthonormal.

    Attributes
    ----------
    A
        The matrix or operator W A.
    y
        The measurements W y.
    noise_std
        The root mean square of the noise in W y, or None if the noise level is unknown.
    """

    A: Any
    y: np.ndarray
    noise_std: float | None


def whiten_rows(A: Any, y: np.ndarray, noise_std: float | None = None) -> WhitenedSystem:
    """Make the rows of A orthonormal, and transform y and the noise level to match.

    This amplifies the noise along the weak directions of A, so it suits exact or nearly exact data.
    """
    row_length = common_row_length(A)
    if row_length is not None:  # The rows are orthogonal already, so an operator can stay an operator.
        scaled_noise_std = None if noise_std is None else noise_std / row_length
        return WhitenedSystem(A * (1 / row_length), y / row_length, scaled_noise_std)

    A = factorizable(A)
    if not A.any():
        return WhitenedSystem(A, y, noise_std)
    if not noise_std:
        rows, measurements = orthonormalize(A, y)
        return WhitenedSystem(rows, measurements, noise_std)

    # The new noise level depends on the singular values, which the cheaper `orthonormalize` does not give.
    U, singular_values, Vh = truncated_svd(A)
    new_noise_std = noise_std * norm(1 / singular_values) / math.sqrt(len(singular_values))
    return WhitenedSystem(Vh, adjoint(U)(y) / singular_values, new_noise_std)


def total_products(original_A: Any, A: Any, solver_products: int) -> int:
    """Count the products of a solver that was given `original_A` and worked with A, possibly whitened.

    An operator counts its own products. But whitening may write it out, and then the solver's count adds to
    the products that writing it out took.
    """
    operator_products = getattr(original_A, "products", 0)
    if isinstance(A, np.ndarray):
        return operator_products + solver_products
    return operator_products
