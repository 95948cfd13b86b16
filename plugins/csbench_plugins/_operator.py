"""Build a SciPy `LinearOperator` from two plain functions, one for A x and one for A^H y.

Fast transforms and bases use this, so that they never have to form a matrix.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

Shape = tuple[int, ...]
#: A function that multiplies a flat vector by a matrix.
Product = Callable[[np.ndarray], np.ndarray]


class Products(NamedTuple):
    """The two multiplications that define a linear operator A.

    Attributes
    ----------
    forward
        The function x -> A x.
    adjoint
        The function y -> A^H y.
    """

    forward: Product
    adjoint: Product


def linear_operator(shape: tuple[int, int], products: tuple[Product, Product], dtype: type = float) -> Any:
    """Wrap a forward and an adjoint product as a `LinearOperator` of this shape.

    The operator accepts any vector, but the products are only ever given flat, contiguous ones of `dtype`.
    """
    from scipy.sparse.linalg import LinearOperator

    forward, adjoint = products
    return LinearOperator(
        shape,
        matvec=_for_any_vector(forward, dtype),
        rmatvec=_for_any_vector(adjoint, dtype),
        dtype=dtype,
    )


def _for_any_vector(product: Product, dtype: type) -> Product:
    """Extend a product to columns, to strided vectors and to vectors of any number type."""

    def apply(vector: np.ndarray) -> np.ndarray:
        if dtype is float and vector.dtype.kind == "c":
            return apply(vector.real) + 1j * apply(vector.imag)
        return product(np.ascontiguousarray(vector, dtype).reshape(-1))

    return apply


def with_mask(A: Any, mask: np.ndarray) -> Any:
    """Attach its sampling mask to an operator, from where it reaches figures and the hint `acquisition`.

    A mask of k-space must have frequency zero at its centre.
    """
    A.mask = mask
    return A


def with_acquisition(A: Any, **facts: Any) -> Any:
    """Attach facts to an operator for the hint `acquisition`.

    Unlike a `csbench.Measurement`, the result is still an operator, as other plugins that call ours expect.
    """
    A.acquisition = facts
    return A
