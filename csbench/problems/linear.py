"""Linear algebra on a matrix or an operator: real or complex, by Cholesky where that is safe."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from csbench.errors import Skip

Product = Callable[[np.ndarray], np.ndarray]

#: An operator or a sparse matrix is made dense, for a solver that needs that, up to this many bytes.
DENSE_LIMIT = 2 * 10**9
#: Reciprocal condition numbers of a Gram matrix. Above the first, one Cholesky pass is accurate to about
#: 1e-12; above the second, two passes are; below it the rank is in doubt.
_ONE_PASS, _TWO_PASSES = 1e-5, 1e-11
#: The most entries of an operator that are written out in order to factorise it.
_MOST_FACTORIZED = 2**24


def norm(v: np.ndarray) -> float:
    """The Euclidean length of a vector, at a third of the call cost of `np.linalg.norm`."""
    return math.sqrt(np.vdot(v, v).real)


def forward(A: Any) -> Product:
    """The function x -> A x, alike for a matrix and an operator.

    Parameters
    ----------
    A : ndarray or LinearOperator
        The matrix, as a solver gets it.

    Returns
    -------
    callable
        It takes a vector of n entries, and returns one of m.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> toolkit.forward(np.array([[1.0, 2.0]]))(np.ones(2))
    array([3.])
    """
    return A.dot if isinstance(A, np.ndarray) else A.matvec


def adjoint(A: Any) -> Product:
    """The function r -> A^H r, with the conjugate if A is complex. It does not copy A.

    Parameters
    ----------
    A : ndarray or LinearOperator
        The matrix, as a solver gets it.

    Returns
    -------
    callable
        It takes a vector of m entries, and returns one of n.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> toolkit.adjoint(np.array([[1 + 2j]]))(np.ones(1))
    array([1.-2.j])
    """
    if not isinstance(A, np.ndarray):
        return A.rmatvec
    if A.dtype.kind == "c":
        return lambda r: r.conj().dot(A).conj()
    return A.T.dot


def column_lengths(A: Any) -> np.ndarray:
    """The Euclidean length of each column.

    Parameters
    ----------
    A : ndarray or LinearOperator
        The matrix. An operator costs m products, but is not written out.

    Returns
    -------
    ndarray
        n real numbers.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> toolkit.column_lengths(np.array([[3.0, 0.0], [4.0, 2.0]]))
    array([5., 2.])
    """
    if not isinstance(A, np.ndarray):
        return np.sqrt(sum(np.abs(row) ** 2 for row in _rows(A)))
    parts = (A.real, A.imag) if A.dtype.kind == "c" else (A,)
    return np.sqrt(sum(np.einsum("ij,ij->j", part, part) for part in parts))


def probe_vector(size: int, dtype: Any) -> np.ndarray:
    """A random unit vector, the same on every call."""
    v = np.random.default_rng(20_111_109).standard_normal(size)
    return (v / norm(v)).astype(dtype, copy=False)


def common_row_length(A: Any) -> float | None:
    """The c > 0 with A A^H = c^2 I, or None if there is none. It costs two products."""
    r = probe_vector(A.shape[0], A.dtype)
    image = forward(A)(adjoint(A)(r))
    square = norm(image)
    return math.sqrt(square) if norm(image - square * r) < 1e-10 * square else None


def gram(A: np.ndarray) -> np.ndarray:
    """The lower triangle of A A^H, in Fortran order."""
    from scipy.linalg import blas

    if A.dtype.kind != "c":
        return blas.dsyrk(1.0, A, lower=1) if A.flags.f_contiguous else blas.dsyrk(1.0, A.T, trans=1, lower=1)
    if A.flags.f_contiguous:
        return blas.zherk(1.0, A, lower=1)
    G = blas.zherk(1.0, A.T, trans=2, lower=1)
    return np.conjugate(G, out=G)


def lapack(name: str, like: np.ndarray) -> Any:
    """The LAPACK routine `name` for the type of `like`."""
    from scipy.linalg import lapack

    return getattr(lapack, ("z" if like.dtype.kind == "c" else "d") + name)


def _cholesky(A: np.ndarray) -> tuple[np.ndarray, float]:
    """L with L L^H = A A^H, and that product's reciprocal condition number: 0 if it is singular."""
    G = gram(A)
    largest = G.diagonal().real.max()
    L, failed = lapack("potrf", G)(G, lower=1, overwrite_a=1, clean=0)
    return L, 0.0 if failed else float(lapack("pocon", L)(L, largest, uplo="L")[0])


def _divide(L: np.ndarray, A: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """L^-1 A in C order, and L^-1 y."""
    from scipy.linalg import get_blas_funcs

    trmm, trmv = get_blas_funcs(("trmm", "trmv"), (L, y))
    inverse = lapack("trtri", L)(L, lower=1, overwrite_c=1)[0]
    return trmm(1.0, inverse, A.T, side=1, lower=1, trans_a=1).T, trmv(inverse, y, lower=1)


def truncated_svd(A: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """U, s and V^H, without the singular values that are rounding error."""
    U, s, Vh = np.linalg.svd(A, full_matrices=False)
    rank = np.count_nonzero(s > s[0] * max(A.shape) * np.finfo(float).eps)
    return U[:, :rank], s[:rank], np.ascontiguousarray(Vh[:rank])


def entries(A: Any, limit: float = DENSE_LIMIT) -> np.ndarray:
    """A as a dense matrix. An operator is written out a row at a time, by m products.

    Parameters
    ----------
    A : ndarray or LinearOperator
        The matrix, as a solver gets it.
    limit : float, default 2e9
        The most bytes that an operator's entries may take.

    Returns
    -------
    ndarray
        A itself, if it is one.

    Raises
    ------
    Skip
        If they would take more.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> from scipy.sparse.linalg import aslinearoperator
    >>> toolkit.entries(aslinearoperator(np.array([[1.0, 2.0]])))
    array([[1., 2.]])
    """
    if isinstance(A, np.ndarray):
        return A
    m, n = A.shape
    if (size := m * n * A.dtype.itemsize) > limit:
        raise Skip(f"it needs a dense matrix, and {m} x {n} would take {size / 1e9:.3g} GB")
    dense = np.empty(A.shape, A.dtype)
    for i, row in enumerate(_rows(A)):
        dense[i] = row
    return dense


def _rows(A: Any) -> Iterator[np.ndarray]:
    m = A.shape[0]
    return (A.rmatvec(np.eye(1, m, i, dtype=A.dtype)[0]).conj() for i in range(m))


def factorizable(A: Any) -> np.ndarray:
    """The entries of A, for methods that are matrix-free on orthogonal rows of one length only."""
    m, n = A.shape
    if not isinstance(A, np.ndarray) and m * n > _MOST_FACTORIZED:
        raise Skip(f"it needs orthonormal rows, or a matrix smaller than {m} x {n} to factorise")
    return entries(A)


def orthonormalize(A: Any, y: np.ndarray) -> tuple[Any, np.ndarray]:
    """Q with orthonormal rows, and z, such that Q x = z exactly where x minimises |A x - y|.

    Parameters
    ----------
    A : ndarray or LinearOperator
        The matrix, as a solver gets it.
    y : ndarray
        The measurements, of A's dtype.

    Returns
    -------
    Q : ndarray or LinearOperator
        It has one row per unit of A's rank, so none if A is zero. An operator stays one if its rows are
        orthogonal and of one length; any other is written out.
    z : ndarray
        One entry for each row of Q.

    Raises
    ------
    Skip
        If an operator must be written out, and is too large for that.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> toolkit.orthonormalize(np.array([[3.0, 4.0]]), np.array([10.0]))
    (array([[0.6, 0.8]]), array([2.]))
    """
    if not isinstance(A, np.ndarray) and (length := common_row_length(A)):
        return (A, y) if abs(length - 1) < 1e-12 else (A * (1 / length), y / length)
    A = factorizable(A)
    if A.shape[0] <= A.shape[1]:
        L, rcond = _cholesky(A)
        if rcond > _TWO_PASSES:
            Q, z = _divide(L, A, y)
            return (Q, z) if rcond > _ONE_PASS else _divide(_cholesky(Q)[0], Q, z)
    U, s, Vh = truncated_svd(A)
    return Vh, adjoint(U)(y) / s


def least_squares(A: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The shortest x that minimises |A x - y|, for a dense A of any shape and rank."""
    m, n = A.shape
    if not A.size:
        return np.zeros(n, y.dtype)
    L, rcond = _cholesky(A if m <= n else A.conj().T)
    if rcond < math.sqrt(_ONE_PASS * _TWO_PASSES):
        return np.linalg.lstsq(A, y)[0]
    potrs, back = lapack("potrs", L), adjoint(A)

    def solve(r: np.ndarray) -> np.ndarray:
        return back(potrs(L, r, lower=1)[0]) if m <= n else potrs(L, back(r), lower=1)[0]

    x = solve(y)
    return x + solve(y - A @ x)  # One refinement wins back the digits that the normal equations lose.


def spectral_norm(A: Any) -> float:
    """The largest singular value, by Lanczos' method.

    Parameters
    ----------
    A : ndarray or LinearOperator
        The matrix, as a solver gets it.

    Returns
    -------
    float
        An estimate from below, good to about six digits.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> round(toolkit.spectral_norm(np.diag([1.0, 3.0, 2.0])), 6)
    3.0
    """
    from scipy.linalg.lapack import dsterf

    first, second = (adjoint(A), forward(A)) if A.shape[0] <= A.shape[1] else (forward(A), adjoint(A))
    v = before = probe_vector(min(A.shape), A.dtype)
    diagonal, beside = [], [0.0]
    top = 0.0
    for step in range(1, 301):
        w = second(first(v)) - beside[-1] * before
        diagonal.append(np.vdot(v, w).real)
        w -= diagonal[-1] * v
        length = norm(w)
        exhausted = length <= 1e-10 * max(diagonal)
        if exhausted or step % 4 == 0:
            last, top = top, dsterf(diagonal, beside[1:])[0][-1] if step > 1 else diagonal[0]
            if exhausted or top - last <= 1e-6 * top:
                break
        beside.append(length)
        before, v = v, w / length
    return math.sqrt(top)
