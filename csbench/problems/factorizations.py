"""Factorisations and least squares, for real or complex matrices.

Cholesky's method is several times as fast as the SVD, so it is used wherever the matrix is conditioned well
enough. Solvers get these functions from `csbench.toolkit`.
"""

import math
from typing import Any

import numpy as np

from csbench.errors import Skip
from csbench.problems.linear import adjoint, common_row_length, entries

#: If the reciprocal condition number of A A^H is above this, one Cholesky pass is accurate to about 1e-12.
_RCOND_FOR_ONE_PASS = 1e-5

#: Above this, two passes are. Below it, the rank of A is in doubt.
_RCOND_FOR_TWO_PASSES = 1e-11

#: The most entries of an operator that are written out in order to factorise it.
_MAX_FACTORIZED_ENTRIES = 2**24


def gram(A: np.ndarray) -> np.ndarray:
    """Compute the lower triangle of A A^H, in half the time of the whole product.

    Parameters
    ----------
    A : ndarray
        A dense matrix of m rows.

    Returns
    -------
    ndarray
        An m x m matrix in Fortran order, with zeros above its diagonal.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> toolkit.gram(np.array([[1.0, 0.0], [1.0, 2.0]]))
    array([[1., 0.],
           [1., 5.]])
    """
    from scipy.linalg import blas

    # BLAS would copy a matrix that is in C order. Its transpose is in Fortran order, and needs no copy.
    if A.dtype.kind != "c":
        if A.flags.f_contiguous:
            return blas.dsyrk(1.0, A, lower=1)
        return blas.dsyrk(1.0, A.T, trans=1, lower=1)
    if A.flags.f_contiguous:
        return blas.zherk(1.0, A, lower=1)
    conjugate = blas.zherk(1.0, A.T, trans=2, lower=1)
    return np.conjugate(conjugate, out=conjugate)


def truncated_svd(A: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Compute the singular value decomposition, without the singular values that are rounding error.

    Parameters
    ----------
    A : ndarray
        A dense matrix.

    Returns
    -------
    U, s, Vh : ndarray
        The factors of ``A = U @ np.diag(s) @ Vh``. The length of `s` is the rank of A.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> U, s, Vh = toolkit.truncated_svd(np.ones((2, 2)))
    >>> s
    array([2.])
    """
    U, s, Vh = np.linalg.svd(A, full_matrices=False)
    rounding_error = s[0] * max(A.shape) * np.finfo(float).eps
    rank = np.count_nonzero(s > rounding_error)
    return U[:, :rank], s[:rank], np.ascontiguousarray(Vh[:rank])


def orthonormalize(A: Any, y: np.ndarray) -> tuple[Any, np.ndarray]:
    """Find Q with orthonormal rows, and z, such that Q x = z exactly where x minimises |A x - y|.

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
    m, n = A.shape
    if not isinstance(A, np.ndarray):
        length = common_row_length(A)
        if length and abs(length - 1) < 1e-12:
            return A, y
        if length:
            return A * (1 / length), y / length
        if m * n > _MAX_FACTORIZED_ENTRIES:
            raise Skip(f"it needs orthonormal rows, or a matrix smaller than {m} x {n} to factorise")
        A = entries(A)

    if m <= n:
        L, rcond = _cholesky_of_gram(A)
        if rcond > _RCOND_FOR_ONE_PASS:
            return _left_divide(L, A, y)
        if rcond > _RCOND_FOR_TWO_PASSES:
            Q, z = _left_divide(L, A, y)
            L, _ = _cholesky_of_gram(Q)
            return _left_divide(L, Q, z)

    U, s, Vh = truncated_svd(A)
    return Vh, adjoint(U)(y) / s


def least_squares(A: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Find the shortest x that minimises |A x - y|.

    Parameters
    ----------
    A : ndarray
        A dense matrix of any shape and rank.
    y : ndarray
        A vector of A's dtype.

    Returns
    -------
    ndarray
        One entry for each column of A.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> toolkit.least_squares(np.array([[1.0, 1.0]]), np.array([4.0]))
    array([2., 2.])
    """
    m, n = A.shape
    if not A.size:
        return np.zeros(n, y.dtype)
    L, rcond = _cholesky_of_gram(A if m <= n else A.conj().T)
    if rcond < math.sqrt(_RCOND_FOR_ONE_PASS * _RCOND_FOR_TWO_PASSES):
        return np.linalg.lstsq(A, y)[0]

    solve_with_factor = _lapack("potrs", L)
    AH = adjoint(A)

    def solve_normal_equations(r: np.ndarray) -> np.ndarray:
        if m <= n:
            return AH(solve_with_factor(L, r, lower=1)[0])
        return solve_with_factor(L, AH(r), lower=1)[0]

    x = solve_normal_equations(y)
    # One step of refinement wins back the digits that the normal equations lose.
    return x + solve_normal_equations(y - A @ x)


def _cholesky_of_gram(A: np.ndarray) -> tuple[np.ndarray, float]:
    """Return L with L L^H = A A^H, and the reciprocal condition number of that, or 0 if it is singular."""
    G = gram(A)
    largest_entry = G.diagonal().real.max()
    L, failed = _lapack("potrf", G)(G, lower=1, overwrite_a=1, clean=0)
    if failed:
        return L, 0.0
    rcond, _ = _lapack("pocon", L)(L, largest_entry, uplo="L")
    return L, float(rcond)


def _left_divide(L: np.ndarray, A: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return L^-1 A in C order, and L^-1 y. The lower triangular L is overwritten."""
    from scipy.linalg import get_blas_funcs

    times_matrix, times_vector = get_blas_funcs(("trmm", "trmv"), (L, y))
    inverse, _ = _lapack("trtri", L)(L, lower=1, overwrite_c=1)
    transposed_result = times_matrix(1.0, inverse, A.T, side=1, lower=1, trans_a=1)
    return transposed_result.T, times_vector(inverse, y, lower=1)


def _lapack(name: str, like: np.ndarray) -> Any:
    """Return the LAPACK routine `name` in double precision, complex if the array `like` is."""
    from scipy.linalg import lapack

    prefix = "z" if like.dtype.kind == "c" else "d"
    return getattr(lapack, prefix + name)
