"""The one operator type that matrix-free solvers meet."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from csbench.errors import InputError
from csbench.problems.arrays import as_vector, is_sparse, require_finite

Product = Callable[[np.ndarray], np.ndarray]


class Operator(LinearOperator):
    """A `LinearOperator` from two functions of a vector. It counts its products."""

    def __init__(self, shape: tuple[int, int], dtype: Any, forward: Product, adjoint: Product) -> None:
        super().__init__(dtype, shape)
        self._forward, self._backward = forward, adjoint
        self.products = 0

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        self.products += 1
        return self._forward(x if x.ndim == 1 else np.asarray(x).ravel())

    def _rmatvec(self, r: np.ndarray) -> np.ndarray:
        self.products += 1
        return self._backward(r if r.ndim == 1 else np.asarray(r).ravel())

    def fresh(self) -> "Operator":
        """The same products, without the count or anything that a solver left on the object."""
        return Operator(self.shape, self.dtype, self._forward, self._backward)


def as_operator(value: Any, name: str) -> Operator:
    """Wrap an array, a sparse matrix, or anything with `shape`, `matvec` and `rmatvec`."""
    if isinstance(value, Operator):
        return value.fresh()
    if len(getattr(value, "shape", ())) != 2:
        raise InputError(f"{name} must be a matrix, but has shape {getattr(value, 'shape', None)}")
    dtype = np.complex128 if np.dtype(getattr(value, "dtype", float)).kind == "c" else np.float64
    if is_sparse(value):
        value = value.tocsr().astype(dtype)
        require_finite(value.data, f"the stored part of {name}")
    if not hasattr(value, "matvec"):
        return Operator(value.shape, dtype, value.dot, value.conj().T.dot)
    m, n = value.shape
    _probe(value, "rmatvec", _probe(value, "matvec", np.ones(n, dtype), m, name), n, name)
    return Operator(
        value.shape,
        dtype,
        lambda x: np.asarray(value.matvec(x), dtype=np.result_type(dtype, x)).reshape(-1),
        lambda r: np.asarray(value.rmatvec(r), dtype=np.result_type(dtype, r)).reshape(-1),
    )


def _probe(operator: Any, method: str, vector: np.ndarray, length: int, name: str) -> np.ndarray:
    """One product of a user's operator, checked."""
    where = f"the {method} of the operator for {name}"
    try:
        product = getattr(operator, method)(vector)
    except Exception as error:
        if method == "rmatvec" and isinstance(error, NotImplementedError | AttributeError):
            raise InputError(f"the operator for {name} has no adjoint; give it an rmatvec") from None
        raise InputError(f"{where} fails on a vector of length {len(vector)}: {error!r}") from error
    product = as_vector(product, f"the result of {where}")
    if len(product) != length:
        raise InputError(f"{where} gives {len(product)} entries, not {length}")
    if product.dtype.kind != vector.dtype.kind and product.imag.any():
        raise InputError(f"{where} gives complex numbers; give the operator dtype=complex")
    return product.astype(complex) if vector.dtype.kind == "c" else np.ascontiguousarray(product.real)


def as_complex(A: Operator) -> Operator:
    """A real operator, extended to complex vectors."""
    if A.dtype.kind == "c":
        return A

    def both(product: Product) -> Product:
        return lambda v: product(np.ascontiguousarray(v.real)) + 1j * product(np.ascontiguousarray(v.imag))

    return Operator(A.shape, np.complex128, both(A._forward), both(A._backward))


def compose(Phi: Any, Psi: Operator) -> Any:
    """Phi Psi: dense if Phi is."""
    if Phi.dtype.kind == "c":
        Psi = as_complex(Psi)
    if isinstance(Phi, np.ndarray):
        return np.array([Psi.rmatvec(row.conj()).conj() for row in Phi])
    if Psi.dtype.kind == "c":
        Phi = as_complex(Phi)
    return Operator(
        Phi.shape,
        Phi.dtype,
        lambda x: Phi._forward(Psi._forward(x)),
        lambda r: Psi._backward(Phi._backward(r)),
    )
