"""`Operator`, the one type of linear operator that matrix-free solvers get."""

import copy
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from csbench.errors import InputError
from csbench.problems.arrays import is_complex, is_sparse, read_only, require_finite
from csbench.problems.linear import Product
from csbench.problems.operator_checks import Field, check_operator


class Operator(LinearOperator):
    """A SciPy `LinearOperator` that is made of two functions, and counts how often it is applied.

    Attributes
    ----------
    forward_product, adjoint_product
        The functions x -> A x and r -> A^H r. Calling them directly is not counted.
    products
        The number of products with A or its adjoint so far.
    sparse
        The CSR or CSC matrix that the operator stands for, or None.
    mask
        For an operator that takes samples, a Boolean array that marks where. Otherwise None.
    stacked
        Whether it stands for an operator from a real x to complex samples. Solvers need one type for x
        and y, so its rows give first the real parts of the samples and then their imaginary parts.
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
        self.forward_product = forward
        self.adjoint_product = adjoint
        self.products = 0
        self.sparse = sparse
        self.mask = mask
        self.stacked = stacked

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        self.products += 1
        return self.forward_product(x if x.ndim == 1 else np.asarray(x).ravel())

    def _rmatvec(self, r: np.ndarray) -> np.ndarray:
        self.products += 1
        return self.adjoint_product(r if r.ndim == 1 else np.asarray(r).ravel())

    def fresh(self) -> "Operator":
        """Return a new object for the same operator, with a count of zero and nothing that a solver added."""
        return Operator(
            self.shape,
            self.dtype,
            self.forward_product,
            self.adjoint_product,
            sparse=self.sparse,
            mask=self.mask,
            stacked=self.stacked,
        )


def as_operator(value: Any, name: str) -> Operator:
    """Wrap an array, a sparse matrix, or any object with `shape`, `matvec` and `rmatvec`.

    Error messages call the value by `name`.
    """
    if isinstance(value, Operator):
        return value.fresh()
    if len(getattr(value, "shape", ())) != 2:
        raise InputError(f"{name} must be a matrix, but has shape {getattr(value, 'shape', None)}")

    declared_dtype = np.dtype(getattr(value, "dtype", float))
    dtype = np.complex128 if declared_dtype.kind == "c" else np.float64
    if is_sparse(value):
        return _from_sparse_matrix(value, dtype, name)
    if hasattr(value, "matvec"):
        return _from_foreign_operator(value, dtype, name)
    return Operator(value.shape, dtype, value.dot, value.conj().T.dot)


def _from_sparse_matrix(sparse: Any, dtype: type, name: str) -> Operator:
    """Wrap a read-only CSR or CSC matrix without duplicate entries. Its data are copied only if necessary."""
    matrix = sparse if sparse.format == "csc" else sparse.tocsr()
    matrix = matrix.astype(dtype, copy=False)
    # Summing duplicates works in place, so it needs a true copy unless there are none.
    matrix = copy.copy(matrix) if matrix.has_canonical_format else matrix.copy()
    matrix.sum_duplicates()
    require_finite(matrix.data, f"the stored part of {name}")

    matrix.data = read_only(matrix.data)
    matrix.indices = read_only(matrix.indices)
    matrix.indptr = read_only(matrix.indptr)
    return Operator(matrix.shape, dtype, matrix.dot, matrix.conj(copy=False).T.dot, sparse=matrix)


def _from_foreign_operator(operator: Any, dtype: type, name: str) -> Operator:
    """Check an operator that a user or a plugin wrote, and wrap it."""
    m, n = operator.shape
    mask = getattr(operator, "mask", None)
    if not (isinstance(mask, np.ndarray) and mask.dtype == bool):
        mask = None

    if check_operator(operator, dtype, name) is Field.AS_DECLARED:
        forward = _returning_vectors(operator.matvec, dtype)
        adjoint = _returning_vectors(operator.rmatvec, dtype)
        return Operator((m, n), dtype, forward, adjoint, mask=mask)

    complex_forward = _returning_vectors(operator.matvec, np.complex128)
    complex_adjoint = _returning_vectors(operator.rmatvec, np.complex128)

    def stacked_forward(x: np.ndarray) -> np.ndarray:
        return stack_parts(complex_forward(x))

    def stacked_adjoint(r: np.ndarray) -> np.ndarray:
        return complex_adjoint(r[:m] + 1j * r[m:]).real.copy()

    return Operator((2 * m, n), np.float64, stacked_forward, stacked_adjoint, mask=mask, stacked=True)


def _returning_vectors(product: Product, dtype: type) -> Product:
    """Wrap a product so that it always returns a flat array of double precision."""

    def converted_product(vector: np.ndarray) -> np.ndarray:
        return np.asarray(product(vector), dtype=np.result_type(dtype, vector)).reshape(-1)

    return converted_product


def stack_parts(samples: np.ndarray) -> np.ndarray:
    """Put the real parts of complex samples above their imaginary parts, as a stacked operator does."""
    return np.concatenate([samples.real, samples.imag])


def as_complex(A: Operator) -> Operator:
    """Extend a real operator to complex vectors. A complex operator is returned as it is."""
    if is_complex(A):
        return A
    if A.stacked:
        raise InputError(
            "the operator is linear over the reals only, so the signal and its basis must be real"
        )
    forward = _on_both_parts(A.forward_product)
    adjoint = _on_both_parts(A.adjoint_product)
    return Operator(A.shape, np.complex128, forward, adjoint, sparse=A.sparse, mask=A.mask)


def _on_both_parts(real_product: Product) -> Product:
    def complex_product(vector: np.ndarray) -> np.ndarray:
        real_part = real_product(np.ascontiguousarray(vector.real))
        imaginary_part = real_product(np.ascontiguousarray(vector.imag))
        return real_part + 1j * imaginary_part

    return complex_product


def compose(Phi: np.ndarray | Operator, Psi: Operator) -> np.ndarray | Operator:
    """Return Phi Psi, which is a dense array if Phi is one."""
    if is_complex(Phi):
        Psi = as_complex(Psi)
    if isinstance(Phi, np.ndarray):
        return np.array([Psi.rmatvec(row.conj()).conj() for row in Phi])
    if is_complex(Psi):
        Phi = as_complex(Phi)

    def forward(x: np.ndarray) -> np.ndarray:
        return Phi.forward_product(Psi.forward_product(x))

    def adjoint(r: np.ndarray) -> np.ndarray:
        return Psi.adjoint_product(Phi.adjoint_product(r))

    return Operator((Phi.shape[0], Psi.shape[1]), Phi.dtype, forward, adjoint, stacked=Phi.stacked)
