"""SciPy operators from plain functions of a vector."""

from collections.abc import Callable
from typing import Any

import numpy as np

Shape = tuple[int, ...]
Product = Callable[[np.ndarray], np.ndarray]
#: Multiplication by a matrix, and by its adjoint.
Products = tuple[Product, Product]


def operator(shape: tuple[int, int], products: Products, dtype: type = float) -> Any:
    """A `LinearOperator` whose two products meet only flat, contiguous vectors of `dtype`."""
    from scipy.sparse.linalg import LinearOperator

    def on_any_vector(product: Product) -> Product:
        def apply(vector: np.ndarray) -> np.ndarray:
            if dtype is float and vector.dtype.kind == "c":
                return apply(vector.real) + 1j * apply(vector.imag)
            return product(np.ascontiguousarray(vector, dtype).reshape(-1))

        return apply

    forward, adjoint = map(on_any_vector, products)
    return LinearOperator(shape, matvec=forward, rmatvec=adjoint, dtype=dtype)


def with_mask(A: Any, mask: np.ndarray) -> Any:
    """A sampling operator that carries its mask, for the Trial view. A mask of k-space is centred."""
    A.mask = mask
    return A
