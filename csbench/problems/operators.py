"""The one operator type that matrix-free solvers meet."""

import copy
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from csbench.errors import InputError
from csbench.problems.arrays import is_sparse, read_only, require_finite
from csbench.problems.linear import Product
from csbench.problems.vetting import vet


class Operator(LinearOperator):
    """A `LinearOperator` from two functions of a vector. It counts its products.

    `sparse` is the CSR or CSC matrix behind it, if there is one. `mask` marks the places that a sampling
    operator reads. A `stacked` one stands for an operator from real x to complex samples: its rows give their
    real parts, and then their imaginary parts.
    """

    def __init__(
        self,
        shape: tuple[int, int],
        dtype: Any,
        forward: Product,
        adjoint: Product,
        *,
        sparse: Any = None,
        mask: np.ndarray | None = None,
        stacked: bool = False,
    ) -> None:
        super().__init__(dtype, shape)
        self._forward, self._backward = forward, adjoint
        self.sparse, self.mask, self.stacked = sparse, mask, stacked
        self.products = 0

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        self.products += 1
        return self._forward(x if x.ndim == 1 else np.asarray(x).ravel())

    def _rmatvec(self, r: np.ndarray) -> np.ndarray:
        self.products += 1
        return self._backward(r if r.ndim == 1 else np.asarray(r).ravel())

    def fresh(self) -> "Operator":
        """The same products, without the count or anything that a solver left on the object."""
        known = {"sparse": self.sparse, "mask": self.mask, "stacked": self.stacked}
        return Operator(self.shape, self.dtype, self._forward, self._backward, **known)


def as_operator(value: Any, name: str) -> Operator:
    """Wrap an array, a sparse matrix, or anything with `shape`, `matvec` and `rmatvec`."""
    if isinstance(value, Operator):
        return value.fresh()
    if len(getattr(value, "shape", ())) != 2:
        raise InputError(f"{name} must be a matrix, but has shape {getattr(value, 'shape', None)}")
    dtype = np.complex128 if np.dtype(getattr(value, "dtype", float)).kind == "c" else np.float64
    if is_sparse(value):
        matrix = _shared(value, dtype, name)
        return Operator(matrix.shape, dtype, matrix.dot, matrix.conj(copy=False).T.dot, sparse=matrix)
    if not hasattr(value, "matvec"):
        return Operator(value.shape, dtype, value.dot, value.conj().T.dot)
    (m, n), mask = value.shape, getattr(value, "mask", None)
    mask = mask if isinstance(mask, np.ndarray) and mask.dtype == bool else None
    if vet(value, dtype, name) == "real to complex":
        forward, adjoint = _typed(value.matvec, np.complex128), _typed(value.rmatvec, np.complex128)
        return Operator(
            (2 * m, n),
            np.float64,
            lambda x: stack(forward(x)),
            lambda r: adjoint(r[:m] + 1j * r[m:]).real.copy(),
            mask=mask,
            stacked=True,
        )
    return Operator((m, n), dtype, _typed(value.matvec, dtype), _typed(value.rmatvec, dtype), mask=mask)


def _shared(sparse: Any, dtype: type, name: str) -> Any:
    """A read-only CSR or CSC matrix without duplicate entries, copied only if it must be."""
    matrix = (sparse if sparse.format == "csc" else sparse.tocsr()).astype(dtype, copy=False)
    matrix = copy.copy(matrix) if matrix.has_canonical_format else matrix.copy()
    matrix.sum_duplicates()
    require_finite(matrix.data, f"the stored part of {name}")
    matrix.data, matrix.indices, matrix.indptr = map(read_only, (matrix.data, matrix.indices, matrix.indptr))
    return matrix


def _typed(product: Product, dtype: type) -> Product:
    return lambda vector: np.asarray(product(vector), dtype=np.result_type(dtype, vector)).reshape(-1)


def stack(samples: np.ndarray) -> np.ndarray:
    """Complex samples as the rows of a stacked operator give them."""
    return np.concatenate([samples.real, samples.imag])


def as_complex(A: Operator) -> Operator:
    """A real operator, extended to complex vectors."""
    if A.dtype.kind == "c":
        return A
    if A.stacked:
        raise InputError(
            "the operator is linear over the reals only, so the signal and its basis must be real"
        )

    def both(product: Product) -> Product:
        return lambda v: product(np.ascontiguousarray(v.real)) + 1j * product(np.ascontiguousarray(v.imag))

    return Operator(A.shape, np.complex128, both(A._forward), both(A._backward), sparse=A.sparse, mask=A.mask)


def compose(Phi: Any, Psi: Operator) -> Any:
    """Phi Psi: dense if Phi is."""
    if Phi.dtype.kind == "c":
        Psi = as_complex(Psi)
    if isinstance(Phi, np.ndarray):
        return np.array([Psi.rmatvec(row.conj()).conj() for row in Phi])
    if Psi.dtype.kind == "c":
        Phi = as_complex(Phi)
    return Operator(
        (Phi.shape[0], Psi.shape[1]),
        Phi.dtype,
        lambda x: Phi._forward(Psi._forward(x)),
        lambda r: Psi._backward(Phi._backward(r)),
        stacked=Phi.stacked,
    )
